"""One backward sweep over all fixed plans, which keeps only the value vectors that matter.

Each way to go on from an inspection has a value, a vector by state. Since the state is not known
when the plan is fixed, no single vector is best; the *front* of a period holds those that no other
dominates. A vector that is dropped leaves a *witness* in the front, and a *slack*: the least that
it costs more than the witness, whatever came before. Slacks add up along a plan. So the shortest
way through a gap, counted in slacks, is a lower bound on every plan that uses the gap. That holds
with negative slacks too, which arise where a front is cut to a width.
"""

from dataclasses import dataclass

import numpy as np

from ....data.laws import Array
from ...settings import Clock
from .calendar import Calendar
from .process import Process

_ROUNDING = 1e-13


@dataclass(frozen=True)
class Sweep:
    """The best plan found, a bound on all plans, and one on the plans through each gap."""

    plan: list[int]
    cost: float
    bound: float
    through: Array


@dataclass(frozen=True)
class _Front:
    values: Array
    count: np.ndarray
    """Inspections from here on, where they are counted; else 0."""
    length: np.ndarray
    onward: np.ndarray
    """With `length`, the gap and the vector of the later front that each vector came from."""
    rest: Array
    """The least sum of slacks from each vector to the end."""


@dataclass(frozen=True)
class _Edges:
    """All that was considered in one period. An `onward` of -1 stands for a whole front."""

    length: np.ndarray
    onward: np.ndarray
    witness: np.ndarray
    slack: Array


def sweep(
    process: Process, calendar: Calendar, width: int, clock: Clock, fee: float = 0.0
) -> Sweep:
    """Sweep a feasible calendar, keeping at most `width` vectors for each period and count.

    Each inspection costs an undiscounted `fee` more. The limit on spending is ignored.
    """
    return _Sweeper(process, calendar, width, clock, fee).run()


class _Sweeper:
    def __init__(
        self, process: Process, calendar: Calendar, width: int, clock: Clock, fee: float
    ) -> None:
        self.process, self.calendar, self.clock = process, calendar, clock
        self.width, self.fee = width, fee
        self.counted = calendar.max_inspections is not None
        case, end = process.case, calendar.periods + 1
        self.weight = case.discount ** np.arange(-1.0, end).clip(0)
        none = np.zeros(1, dtype=int)
        self.fronts = {end: _Front(np.zeros((1, case.states)), none, none, none, np.zeros(1))}
        self.edges: dict[int, _Edges] = {}
        # The least entry of each front, and its least `rest`. Infinite where there is no front.
        self.least, self.least_rest = np.full((2, end + 1), np.inf)
        self.least[end] = self.least_rest[end] = 0
        self.coarseness = _ROUNDING
        self.near = 8
        self._alone: dict[int, tuple[Array, Array]] = {}

    def run(self) -> Sweep:
        for period in range(self.calendar.periods, 0, -1):
            lengths = self.calendar.lengths(period)
            lengths = lengths[np.isfinite(self.least[period + lengths])]
            if lengths.size:
                self._visit(period, lengths)
        plan, position = [1], 0
        while (front := self.fronts[plan[-1]]).length[position]:
            plan.append(plan[-1] + int(front.length[position]))
            position = front.onward[position]
        cost = float(self._seen(1, self.fronts[1].values)[0, 0])
        return Sweep(plan[:-1], cost, cost + float(self.fronts[1].rest[0]), self._through(cost))

    def _seen(self, period: int, values: Array) -> Array:
        """What an earlier decision sees of values: they are at least one period of wear away."""
        if period == 1:
            return values[:, [self.process.case.initial_state]]
        return values @ self.process.transition.T

    def _fee(self, period: int) -> float:
        return self.fee / max(self.weight[period], 1e-100)

    def _visit(self, period: int, lengths: np.ndarray) -> None:
        """Find the front of one period. Long gaps are first tried against a cheap floor."""
        near = max(int(np.searchsorted(lengths, self.near, "right")), 1)
        if self.counted or len(lengths) < near + 8:
            near = len(lengths)
        tried, far = lengths[:near], lengths[near:]
        found = [self._extend(period, length) for length in tried.tolist()]
        if not any(len(each[0]) for each in found):
            return
        front, edges = self._prune(period, found)
        if far.size:
            floors = self._seen(period, self._floors(period, far))
            margins = self._margins(period, floors, front)
            alive = (margins.max(axis=1) < 0) & (not self.clock.expired)
            if alive.any():
                found += [self._extend(period, length) for length in far[alive].tolist()]
                front, edges = self._prune(period, found)
                far, margins = far[~alive], self._margins(period, floors[~alive], front)
            witness, slack = margins.argmax(axis=1), self.weight[period] * margins.max(axis=1)
            np.minimum.at(front.rest, witness, slack + self.least_rest[period + far])
            extra = (far, np.full(len(far), -1), witness, slack)
            edges = _Edges(*map(np.concatenate, zip(vars(edges).values(), extra, strict=True)))
        self.fronts[period], self.edges[period] = front, edges
        self.least[period] = self._seen(period, front.values).min()
        self.least_rest[period] = front.rest.min()
        self.near = max(8, 2 * int(front.length.min()))

    def _margins(self, period: int, seen: Array, front: _Front) -> Array:
        return (seen[:, None] - self._seen(period, front.values)).min(axis=2)

    def _floors(self, period: int, lengths: np.ndarray) -> Array:
        """For each gap, a vector below all that it can give: as if no wear were left at its end."""
        process = self.process
        for length in set(lengths.tolist()) - self._alone.keys():
            nothing = np.zeros((1, process.case.states))
            self._alone[length] = process.best_futures(nothing, np.ones(length, dtype=bool), None)
        after_pm, otherwise = (
            np.concatenate([self._alone[length][side] for length in lengths.tolist()])
            for side in (0, 1)
        )
        later = process.weight[lengths] * self.least[period + lengths] + self._fee(period)
        return process.values(period, after_pm, otherwise) + later[:, None]

    def _extend(self, period: int, length: int) -> tuple[np.ndarray, ...]:
        """The vectors that a gap gives with the front at its end, as the fields of a front."""
        later, calendar = self.fronts[period + length], self.calendar
        onward = np.arange(len(later.count))
        if self.counted:
            room = calendar.most_inspections - calendar.fewest_before[period]
            onward = onward[later.count < room]
        futures = self.process.best_futures(
            later.values[onward], calendar.pm_open[period : period + length], period
        )
        values = self.process.values(period, *futures) + self._fee(period)
        lengths = np.full(len(onward), length)
        return values, later.count[onward] + self.counted, lengths, onward, later.rest[onward]

    def _prune(self, period: int, found: list[tuple[np.ndarray, ...]]) -> tuple[_Front, _Edges]:
        values, count, length, onward, rest = map(np.concatenate, zip(*found, strict=True))
        seen = self._seen(period, values)
        groups = count if period > 1 else np.zeros_like(count)
        width = 1 if self.clock.expired else self.width
        self.coarseness = _ROUNDING if period == 1 else max(self.coarseness / 3, _ROUNDING)
        while (outcome := _witnesses(seen, groups, width, self.coarseness)) is None:
            self.coarseness *= 3 if self.coarseness > 1e-7 else 30
        kept, witness = np.unique(outcome[0], return_inverse=True)
        slack = self.weight[period] * outcome[1]
        least = np.zeros(len(kept))
        np.minimum.at(least, witness, slack + rest)
        front = _Front(values[kept], count[kept], length[kept], onward[kept], least)
        return front, _Edges(length, onward, witness, slack)

    def _through(self, cost: float) -> Array:
        """Carry the slacks forward. Each front has one more entry, for edges to all of it."""
        sizes = np.zeros(self.calendar.periods + 3, dtype=int)
        for period, front in self.fronts.items():
            sizes[period + 1] = len(front.rest) + 1
        start = np.cumsum(sizes) + 1
        rest = np.concatenate(
            [np.append(self.least_rest[t], self.fronts[t].rest) for t in sorted(self.fronts)]
        )
        reach = np.full(len(rest), np.inf)
        reach[start[1]] = cost
        through = np.full(self.calendar.usable.shape, np.inf)
        for period, edges in sorted(self.edges.items()):
            here = np.minimum(reach[start[period] + edges.witness], reach[start[period] - 1])
            target = start[period + edges.length] + edges.onward
            np.minimum.at(reach, target, here + edges.slack)
            np.minimum.at(through[period], edges.length, here + edges.slack + rest[target])
        return through


def _witnesses(
    vectors: Array, groups: np.ndarray, width: int, coarseness: float
) -> tuple[np.ndarray, Array] | None:
    """For each vector, one of its group that dominates it to within `coarseness`, and the slack.

    None if that takes more than `width` witnesses in a group. Of equals, the first is kept.
    """
    totals = vectors.sum(axis=1)
    sizes = abs(vectors).sum(axis=1)
    scale = sizes.min() or sizes.max() or 1.0
    alive = np.lexsort((np.round(totals / scale, 13), groups))
    witness, slack = np.empty(len(vectors), dtype=int), np.empty(len(vectors))
    mixed = groups[alive[0]] != groups[alive[-1]]
    for _ in range(width):
        first = np.searchsorted(groups[alive], groups[alive]) if mixed else 0
        witness[alive] = leader = alive[first]
        slack[alive] = margin = (vectors[alive] - vectors[leader]).min(axis=1)
        alive = alive[margin < -coarseness * scale]
        if not alive.size:
            return witness, slack
    return None
