"""Pricing a machine that pays for *set-ups*: once for any inspection or PM in a span of periods.

Like the plan, the set-ups are chosen before the state is found. So a gap gives one value vector for
each set of them. The sets grow by one set-up at a time, until a bound on all larger sets is
dominated. A vector's *group* is 1 if it has paid for a set-up that earlier PMs could share.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .....data.laws import Array
from ....decomposition import Answer, Request
from .calendar import Calendar
from .pricing import Pricing
from .profile import Machine
from .search import best_plan
from .stages import ANY_PERIOD, Candidates, Stages

_LARGEST_SET = 5
_MOST_NUMBERS = 2_000_000
"""In the sets of one size. Past either limit, the larger sets are left to their bound."""
_LEADERS = 16


class SetUps(NamedTuple):
    """By period, from 0 to K + 1: the set-up that an inspection needs, and that a PM needs.

    They count from 1, and 0 is none. A set-up's periods follow each other, and if it serves both
    kinds of work, it does so in the same periods.
    """

    inspection: np.ndarray
    pm: np.ndarray

    def used(self, inspected: np.ndarray, maintained: np.ndarray) -> np.ndarray:
        """By set-up, from 0: whether work in some periods needs it."""
        needed = np.append(self.inspection[inspected], self.pm[maintained])
        return np.bincount(needed, minlength=np.max(self) + 1) > 0


class SetUpPricing(Pricing):
    """Its last positions are 1 for the set-ups that a policy needs. Their prices are at least 0."""

    def __init__(self, plain: Pricing, set_ups: SetUps) -> None:
        super().__init__(plain.machine, plain.calendar)
        self.costs, self._set_ups, self._first = plain.costs, set_ups, self.size
        self.size += int(np.max(set_ups))
        self.show([*plain.positions, *range(self._first, self.size)])

    def values(self, profile: Array) -> Array:
        chance = self.machine.parts(profile)
        used = self._set_ups.used(np.flatnonzero(chance.inspect), np.flatnonzero(chance.maintain))
        return np.append(super().values(profile), used[1:])

    def highest(self) -> Array:
        return np.append(super().highest(), np.ones(self.size - self._first))

    def __call__(self, request: Request) -> Answer:
        fees, set_ups = np.append(0.0, self.by_position(request)[self._first :]), self._set_ups
        if not fees.any():
            return super().__call__(request)
        prices, calendar, clock = self.posed(request)
        stages = SetUpStages(self.machine, calendar, prices, set_ups, fees)
        found = best_plan(self.machine, calendar, prices, clock, slack=request.slack, stages=stages)
        if not found.plan:
            return Answer([], np.inf)
        paid = set_ups.used(np.array(found.plan), np.array(found.pms, dtype=int)) | (fees == 0)
        chosen = replace(calendar, pm_open=calendar.pm_open & paid[set_ups.pm[:-1]])
        columns = self.exactly(prices, chosen.following(found.plan), 1).columns
        return Answer(columns, found.bound, np.maximum(found.through, found.bound))


class SetUpStages(Stages):
    """A *choice* holds as its digits a delay, plus 1, for each set-up that a gap pays for."""

    def __init__(
        self, machine: Machine, calendar: Calendar, prices: Array, set_ups: SetUps, fees: Array
    ) -> None:
        super().__init__(machine, calendar, prices)
        # A set-up that costs nothing is none.
        self._inspection, self._pm_needs = (each * (fees[each] > 0) for each in set_ups)
        self._fees, self._base = fees, calendar.longest + 1

    def pm_periods(self, period: int, until: int, choice: int) -> Iterable[int]:
        if choice == ANY_PERIOD:
            return range(period, until)
        digits = (choice // self._base**k % self._base for k in range(_LARGEST_SET))
        return [period + digit - 1 for digit in digits if digit]

    def shared(self, period: int, untils: np.ndarray) -> Array:
        needed = self._pm_needs[period]
        return self._fees[needed] * (self._pm_needs[untils] == needed)

    def candidates(
        self, period: int, lengths: np.ndarray, later: Candidates, seen: Callable[[Array], Array]
    ) -> Candidates:
        after_pm, by_delay = self.options(period, lengths, later.values)
        needs = self._pm_needs[period : period + len(by_delay)]
        starts = np.flatnonzero(np.diff(needs, prepend=-1))
        waiting, by_delay[0] = by_delay[0].T.copy(), np.inf
        # From here on, options and fees are by gap, and by the runs of delays with one set-up.
        options = np.minimum.reduceat(by_delay, starts).transpose(2, 0, 1)
        paid, fees = self._owed(period, period + lengths, later.group, needs[starts])
        at_once, free = fees[:, 0] == 0, fees == 0
        waiting = np.minimum(waiting, np.where(free[..., None], options, np.inf).min(axis=1))
        fees[free | (starts >= lengths[:, None])] = np.inf
        best_from, cheapest_from = _least_from(options), _least_from(fees)
        is_shared = needs[0] > 0 and needs[0] == self._pm_needs[period - 1]

        def valued(waiting: Array, at_once: np.ndarray, paid: Array, choice: Array) -> Candidates:
            values = self.best_values(period, np.where(at_once, after_pm[gap], np.inf), waiting)
            return Candidates(
                values + paid[:, None], later.onward[gap], at_once * is_shared, choice
            )

        def compared(each: Candidates) -> Array:
            return np.column_stack([seen(each.values), each.group, 1 - each.group])

        gap, first, choice = np.arange(len(lengths)), 0 * lengths, 0 * lengths
        exact, bounds, leaders = [], [], compared(later)[:0]
        for size in range(_LARGEST_SET + 1):
            exact.append(valued(waiting, at_once, paid, choice))
            leaders = _leaders(np.concatenate([leaders, compared(exact[-1])]))
            can_grow = cheapest_from[gap, first] < np.inf
            larger = valued(
                np.minimum(waiting, best_from[gap, first]),
                at_once | (first == 0),
                paid + np.where(can_grow, cheapest_from[gap, first], 0.0),
                np.full(len(gap), ANY_PERIOD),
            )
            grows = can_grow & np.all((compared(larger)[:, None] < leaders).any(axis=2), axis=1)
            if size == _LARGEST_SET or grows.sum() * options[0].size > _MOST_NUMBERS:
                grows[:] = False
            bounds.append(Candidates(*(each[can_grow & ~grows] for each in larger)))

            # A later set-up joins a set only if it saves more than its fee after some finding.
            sets = np.flatnonzero(grows)
            saving = (waiting[sets, None] - options[gap[sets]]).max(axis=2)
            saving[:, 0] = np.inf
            joins = (saving > fees[gap[sets]]) & (np.arange(len(starts)) >= first[sets, None])
            which, run = joins.nonzero()
            if not (sets := sets[which]).size:
                break
            gap, first, at_once = gap[sets], run + 1, at_once[sets] | (run == 0)
            waiting = np.minimum(waiting[sets], options[gap, run])
            paid, choice = paid[sets] + fees[gap, run], choice[sets] * self._base + starts[run] + 1
        return Candidates.joined([*exact, *bounds])

    def _owed(
        self, period: int, untils: np.ndarray, groups: np.ndarray, needs: np.ndarray
    ) -> tuple[Array, Array]:
        """By gap: the fee for its inspection, and what each set-up in `needs` would add."""
        own = self._inspection[period]
        later = self._inspection[untils, None], (self._pm_needs[untils] * groups)[:, None]
        asked = np.append(own, needs)
        fees = self._fees[asked] * ((asked != later[0]) & (asked != later[1]))
        return fees[:, 0], fees[:, 1:] * (needs != own)


def _least_from(table: Array) -> Array:
    """Along the second axis: the least from each place on, and infinity past the last."""
    padded = np.concatenate([table, np.full_like(table[:, :1], np.inf)], axis=1)
    return np.minimum.accumulate(padded[:, ::-1], axis=1)[:, ::-1]


def _leaders(vectors: Array) -> Array:
    """A few vectors that dominate many of the others."""
    vectors, found = vectors[np.argsort(vectors.sum(axis=1))], list[Array]()
    while len(vectors) and len(found) < _LEADERS:
        found.append(vectors[0])
        vectors = vectors[(vectors < vectors[0]).any(axis=1)]
    return np.array(found)
