"""One backward sweep over all fixed plans, which keeps only the value vectors that matter.

Each way to go on from an inspection has a value, a vector by state. Since the state is not known
when the plan is fixed, no single vector is best; the *front* of a period holds those that no other
dominates. A vector that is dropped leaves a *witness* in the front, and a *slack*: the least that
it costs more than the witness, whatever came before. Slacks add up along a plan. So the shortest
way through a gap, counted in slacks, is a lower bound on every plan that uses the gap. That holds
with negative slacks too, which arise where a front is cut to a width.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from .....data.laws import Array
from ....settings import Clock
from .calendar import Calendar
from .stages import ANY_PERIOD, Candidates, Stages

_ROUNDING = 1e-13
_ALL_AT_ONCE = 200_000
"""Past this many options in a period, long gaps are first tried against a cheap bound."""
_BLOCK = 1_000_000
"""The most numbers in one array of options."""
_NEAR = 8
"""Gaps of up to this length, or twice the last best, never count as long."""


@dataclass(frozen=True)
class Sweep:
    """The best plan found, a bound on all plans, and one on the plans through each gap."""

    plan: list[int]
    """Empty if there is none."""
    cost: float
    bound: float
    through: Array
    pms: Sequence[int] = ()
    """The periods for whose PMs the plan has paid."""


class _Edges(NamedTuple):
    """All that was considered in one period, by the positions of vectors in the store."""

    length: np.ndarray
    onward: np.ndarray
    witness: np.ndarray
    slack: Array


def sweep(stages: Stages, calendar: Calendar, width: int, clock: Clock) -> Sweep:
    """Sweep a calendar, keeping at most `width` vectors for each period and count."""
    return _Sweeper(stages, calendar, width, clock).run()


class _Store:
    """The fronts of all periods, one after another from the last.

    Each front is headed by its *envelope*, the least of its vectors in each state. It stands for
    the whole front where a gap is judged by a bound.
    """

    def __init__(self, states: int, end: int) -> None:
        self.values = np.zeros((256, states))
        self.rest = np.zeros(256)
        """The least sum of slacks from each vector to the end."""
        self.links = np.zeros((256, 4), dtype=int)
        """The period, group, next vector and choice. If inspections are counted, the group is
        their number from there on."""
        self.head, self.tail = np.zeros((2, end + 1), dtype=int)
        """By period: the position of the envelope, and the position past the front."""
        self.size = 0

    def add(self, period: int, values: Array, rest: Array, *links: Array) -> None:
        head, tail = self.size, self.size + 1 + len(values)
        while tail > len(self.rest):
            self.values, self.rest, self.links = (
                np.concatenate([each, np.zeros_like(each)])
                for each in (self.values, self.rest, self.links)
            )
        self.values[head], self.rest[head] = values.min(axis=0), rest.min()
        self.values[head + 1 : tail], self.rest[head + 1 : tail] = values, rest
        self.links[head + 1 : tail].T[:] = np.full(len(values), period), *links
        self.head[period], self.tail[period], self.size = head, tail, tail

    def fronts(self, periods: np.ndarray) -> np.ndarray:
        """The positions of the vectors of some periods, in their order."""
        sizes = self.tail[periods] - self.head[periods] - 1
        ends = sizes.cumsum()
        return np.arange(ends[-1]) + (self.tail[periods] - ends).repeat(sizes)


class _Sweeper:
    def __init__(self, stages: Stages, calendar: Calendar, width: int, clock: Clock) -> None:
        self.stages, self.calendar, self.width, self.clock = stages, calendar, width, clock
        self.machine, self.end = stages.machine, calendar.periods + 1
        self.counted = calendar.max_inspections is not None
        self.store = _Store(self.machine.states, self.end)
        self.store.add(self.end, np.zeros((1, self.machine.states)), *np.zeros((4, 1)))
        self.edges: dict[int, _Edges] = {}
        self.coarseness, self.near = _ROUNDING, _NEAR
        # For each gap's end, from the start of period `carried`: the cost of running on to its
        # envelope, and the same with one PM that may wait for the state that suits it.
        self.alone, self.watched = np.zeros((2, self.end + 1, self.machine.states))
        self.carried = self.end

    def run(self) -> Sweep:
        store = self.store
        for period in np.flatnonzero(self.calendar.usable.any(axis=1))[::-1].tolist():
            untils = period + self.calendar.lengths(period)
            if (untils := untils[store.tail[untils] > 0]).size:
                self._visit(period, untils)
        if not store.tail[1]:
            return Sweep([], np.inf, np.inf, np.full(self.calendar.usable.shape, np.inf))
        plan, pms, first = [], list[int](), store.head[1] + 1
        period, _, onward, choice = store.links[first].tolist()
        while period < self.end:
            plan.append(period)
            pms += self.stages.pm_periods(period, store.links[onward, 0], choice)
            period, _, onward, choice = store.links[onward].tolist()
        cost = float(store.values[first, self.machine.case.initial_state])
        return Sweep(plan, cost, cost + float(store.rest[first]), self._through(cost), pms)

    def _seen(self, period: int, values: Array) -> Array:
        """What an earlier decision sees of values: they are at least one period of wear away."""
        if period == 1:
            return values[:, [self.machine.case.initial_state]]
        return values @ self.machine.transition.T

    def _visit(self, period: int, untils: np.ndarray) -> None:
        """Find the front of one period."""
        store = self.store
        onward, far = store.fronts(untils), untils[:0]
        work = len(onward) * (untils[-1] - period) * self.machine.states
        if work > _ALL_AT_ONCE and not self.counted:
            near = max(int(np.searchsorted(untils, period + self.near, "right")), 1)
            onward, far = store.fronts(untils[:near]), untils[near:]
        if self.counted:
            room = self.calendar.most_inspections - self.calendar.fewest_before[period]
            if not (onward := onward[store.links[onward, 1] < room]).size:
                return
        found = self._extend(period, onward)
        kept, witness, slack = self._prune(period, found)
        if far.size:
            floors = self._floors(period, far) - self.stages.shared(period, far)[:, None]
            floors = self._seen(period, floors)
            margins = self._margins(period, floors, found.values[kept])
            if (alive := (margins.max(axis=1) < 0) & (not self.clock.expired)).any():
                found = Candidates.joined([found, self._extend(period, store.fronts(far[alive]))])
                kept, witness, slack = self._prune(period, found)
                far, margins = (
                    far[~alive],
                    self._margins(period, floors[~alive], found.values[kept]),
                )
            witness = np.append(witness, margins.argmax(axis=1))
            slack = np.append(slack, margins.max(axis=1))
        values, onward, group, choice = found
        lengths = np.append(store.links[onward, 0], far) - period
        onward, rest = np.append(onward, store.head[far]), np.zeros(len(kept))
        np.minimum.at(rest, witness, slack + store.rest[onward])
        store.add(
            period, values[kept], rest, group[kept] + self.counted, onward[kept], choice[kept]
        )
        self.edges[period] = _Edges(lengths, onward, store.head[period] + 1 + witness, slack)
        self.near = max(_NEAR, 2 * int(lengths[kept].min()))

    def _extend(self, period: int, onward: np.ndarray) -> Candidates:
        """The values that the gaps to some later vectors give."""
        store, states, parts = self.store, self.machine.states, []
        longest = int(store.links[onward, 0].max()) - period
        size, seen = max(_BLOCK // (states * max(longest, states)), 1), partial(self._seen, period)
        for block in (onward[first : first + size] for first in range(0, len(onward), size)):
            until, group = store.links[block, :2].T
            later = Candidates(store.values[block], block, group, np.full(len(block), ANY_PERIOD))
            parts.append(self.stages.candidates(period, until - period, later, seen))
        return Candidates.joined(parts)

    def _margins(self, period: int, seen: Array, front: Array) -> Array:
        return (seen[:, None] - self._seen(period, front)).min(axis=2)

    def _floors(self, period: int, untils: np.ndarray) -> Array:
        """For each gap, a vector below all that it can give."""
        stages, wear = self.stages, self.machine.transition.T
        for now in range(self.carried - 1, period, -1):
            ends = slice(now + 1, now + self.calendar.longest)
            alone, watched = self.alone[ends] @ wear, self.watched[ends] @ wear
            watched = np.minimum(watched, stages.pm[now] + alone[:, :1])
            self.alone[ends], self.watched[ends] = stages.running[now] + (alone, watched)
            self.alone[now] = self.watched[now] = self.store.values[self.store.head[now]]
        self.carried = period + 1
        after_pm = self.alone[untils] @ wear[:, 0]
        return stages.best_values(period, after_pm, self.watched[untils] @ wear)

    def _prune(self, period: int, found: Candidates) -> tuple[np.ndarray, ...]:
        """The vectors to keep, and for each vector its witness among them and its slack."""
        seen, groups = self._seen(period, found.values), found.group * (period > 1)
        width = 1 if self.clock.expired else self.width
        self.coarseness = _ROUNDING if period == 1 else max(self.coarseness / 3, _ROUNDING)
        while (outcome := _witnesses(seen, groups, width, self.coarseness)) is None:
            self.coarseness *= 3 if self.coarseness > 1e-7 else 30
        witness, slack = outcome
        kept = np.flatnonzero(witness == np.arange(len(witness)))
        return kept, np.searchsorted(kept, witness), slack

    def _through(self, cost: float) -> Array:
        """Carry the slacks forward. What reaches an envelope reaches all of its front."""
        store = self.store
        reach = np.full(store.size, np.inf)
        reach[store.head[1]] = cost
        through = np.full(self.calendar.usable.shape, np.inf)
        for period, edges in reversed(self.edges.items()):
            here = np.minimum(reach[edges.witness], reach[store.head[period]]) + edges.slack
            np.minimum.at(reach, edges.onward, here)
            np.minimum.at(through[period], edges.length, here + store.rest[edges.onward])
        return through


def _witnesses(
    vectors: Array, groups: np.ndarray, width: int, coarseness: float
) -> tuple[np.ndarray, Array] | None:
    """For each vector, one of its group that dominates it to within `coarseness`, and the slack.

    None if that takes more than `width` witnesses in a group. Of equals, the first is kept.
    """
    columns = np.ascontiguousarray(vectors.T)
    sizes = abs(columns).sum(axis=0)
    scale = sizes.min() or sizes.max() or 1.0
    alive = np.lexsort((np.round(columns.sum(axis=0) / scale, 13), groups))
    witness, slack = np.empty(len(vectors), dtype=int), np.empty(len(vectors))
    mixed = groups[alive[0]] != groups[alive[-1]]
    for _ in range(width):
        leader = alive[np.searchsorted(groups[alive], groups[alive]) if mixed else slice(1)]
        witness[alive] = leader
        slack[alive] = margin = (columns.take(alive, 1) - columns.take(leader, 1)).min(axis=0)
        alive = alive[margin < -coarseness * scale]
        if not alive.size:
            return witness, slack
    return None
