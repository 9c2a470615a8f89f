"""All schedules on a set of ages, compared by dynamic programming over consecutive pairs."""

import math
from dataclasses import dataclass

import numpy as np

from ....data.laws import Array
from ....data.problems.delay_time import DelayTimeCase, Policy
from ...settings import Clock
from .evaluation import Priced, Process

_ERROR = 1e-10
_BATCH = 4000
_TRIALS = 40


@dataclass(frozen=True)
class Ranking:
    """The best schedules on a lattice."""

    by_count: dict[int, Priced]
    """For each number of inspections, the best that was seen to keep the limits."""
    guide: Array
    """The best of those; if there is none, the schedule that came last in trying."""


class Lattice:
    """Each age may follow the start of the cycle, or any of the `window` ages before it."""

    def __init__(self, process: Process, ages: Array, window: int, clock: Clock) -> None:
        self.process, self.clock = process, clock
        self.ages = ages = np.union1d(0.0, ages)
        places = np.arange(len(ages))[:, None] - np.arange(min(window, len(ages)) + 1)
        self.before = np.maximum(places, 0)
        self.before[:, 0] = 0
        gaps = ages[:, None] - ages[self.before]
        least, most = process.case.limits.gaps
        self.allowed = (places > 0) & (gaps >= least * (1 - 1e-9)) & (gaps <= most * (1 + 1e-9))
        self.steps = np.zeros((4, *gaps.shape))
        pairs = np.argwhere(self.allowed)
        for start in range(0, len(pairs), _BATCH):
            rows, columns = pairs[start : start + _BATCH].T
            if clock.expired:
                self.allowed[rows, columns] = False
            else:
                previous = ages[self.before[rows, columns]]
                self.steps[:, rows, columns] = process.steps(previous, ages[rows], _ERROR)
        self.endings = process.endings(ages, process.case.counts[0], _ERROR)

    def _lightest(self, weights: Array, least: int, most: int) -> tuple[Array, Array, list[Array]]:
        """By count from `least` on, the lightest schedule's weight, totals and ages."""
        arcs = np.where(self.allowed, np.tensordot(weights, self.steps, 1), np.inf)
        endings, places = weights @ self.endings, np.arange(len(self.ages))
        distance, totals = np.where(places == 0, 0.0, np.inf), np.zeros_like(self.endings)
        found, previous = [], np.zeros((most + 1, len(places)), dtype=np.int32)
        for count in range(most + 1):
            if count:
                through = distance[self.before] + arcs
                columns = through.argmin(axis=1)
                distance, previous[count] = through[places, columns], self.before[places, columns]
                totals = totals[:, previous[count]] + self.steps[:, places, columns]
            last = (distance + endings).argmin()
            weight = distance[last] + endings[last]
            if count >= least and weight < math.inf:
                found.append([count, last, weight, *(totals[:, last] + self.endings[:, last])])
        table = np.array(found).reshape(-1, 7).T
        counts, at = table[:2].astype(int)
        paths = np.zeros((len(counts), most + 1))
        for count in range(most, 0, -1):
            paths[:, count] = self.ages[at]
            at = np.where(counts >= count, previous[count, at], at)
        return table[2], table[3:], [row[1 : n + 1] for row, n in zip(paths, counts, strict=True)]

    def rank(self, least: int, most: int, rate: float) -> Ranking:
        """The best schedules of `least` to `most` inspections, from a guess at their rate.

        A schedule beats a rate if its cost less that rate times its length is below 0. A limit on
        risk is charged for, and the charge is raised or lowered until the limit only just holds.
        """
        case = self.process.case
        costs, charges = case.costs, _Charges(case)
        spread = costs.corrective - costs.preventive
        by_count: dict[int, Priced] = {}
        guide = np.zeros(0)
        for _ in range(_TRIALS):
            weights = np.array([spread, costs.inspection, costs.defect, -rate]) + charges.weights
            sums, totals, schedules = self._lightest(weights, least, min(most, len(self.ages)))
            if not schedules:
                break
            keeps = (charges.excesses(totals) <= 0).all(axis=0)
            for k in np.flatnonzero(keeps):
                priced = Priced(case, Policy.at(schedules[k]), *totals[:, k].tolist())
                if priced.count not in by_count or priced.rate < by_count[priced.count].rate:
                    by_count[priced.count] = priced
            guide, reached = schedules[sums.argmin()], totals[:, sums.argmin()]
            lowest = min((each.rate for each in by_count.values()), default=math.inf)
            settled = not math.isfinite(lowest) or abs(lowest - rate) <= 1e-8 * rate
            rate = lowest if math.isfinite(lowest) else rate
            if (charges.adjust(reached) and settled) or self.clock.expired:
                break
        if by_count:
            guide = np.array(min(by_count.values(), key=lambda each: each.rate).policy.times)
        return Ranking(by_count, guide)


class _Charges:
    """Lagrange multipliers of the limits on risk, each found by doubling and then bisection."""

    def __init__(self, case: DelayTimeCase) -> None:
        chance, share = case.limits.max_failure_probability, case.limits.max_defect_share
        rows = [] if chance is None else [[1, 0, 0, 0, chance]]
        if share is not None:
            rows.append([0, 0, 1 / case.delay.expectation, -share / case.delay.expectation, 0])
        self._rows = np.array(rows, dtype=float).reshape(-1, 5)
        self._money = case.stakes
        self._levels, self._signs = np.zeros((2, len(rows)))
        self._steps = np.full(len(rows), 0.5)

    @property
    def weights(self) -> Array:
        """What the charges add to the weight of each total."""
        return 0.1 * self._money * np.expm1(self._levels) @ self._rows[:, :4]

    def excesses(self, totals: Array) -> Array:
        """How far each column of totals is above each limit."""
        return self._rows[:, :4] @ totals - self._rows[:, 4:]

    def adjust(self, totals: Array) -> bool:
        """Move the charges towards where these totals meet the limits. True if none need move."""
        signs = np.where(self.excesses(totals[:, None])[:, 0] > 0, 1.0, -1.0)
        self._steps *= np.where(signs == -self._signs, 0.45, 1.2)
        self._steps = np.minimum(self._steps, 2.0)
        levels = np.clip(self._levels + signs * self._steps, 0.0, 20.0)
        still = bool((np.abs(levels - self._levels) < 1e-4).all())
        self._levels, self._signs = levels, signs
        return still
