"""One machine as a subproblem of the decomposition, priced exactly by dynamic programming."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .....data.laws import Array
from .....data.problems.inspection_plan.strategy import Flows, Strategy, counted_to, from_flows
from ....decomposition import Answer, Column, Mixture, Request, Subproblem
from ....reference.inspection_plan.evaluation import evaluate
from ....reference.inspection_plan.process import Process
from ....settings import Clock
from .calendar import Calendar
from .profile import Machine
from .rules import Rule, best_rule, profile_of, strategy_of
from .search import PROVED, best_plan
from .stages import Stages

_ROUNDING = 1e-9
_MOST_PROBES = 2_000_000
"""Rows times gaps, for which each gap is tried against each row."""


class Pricing:
    """The oracle of one machine. Its parts are the gaps, by period and length.

    A *position* is that of an entry in the profile, or past it, that of a kind of cost. The master
    sees the entries at `positions`, which begin with `inspect` and `maintain` by period.
    """

    def __init__(self, machine: Machine, calendar: Calendar, positions: Iterable[int] = ()) -> None:
        self.machine, self.calendar, kinds = machine, calendar, machine.costs()
        self._kinds = np.array(list(kinds.values()))
        self.cost_positions: Mapping[str, int] = {k: machine.size + n for n, k in enumerate(kinds)}
        self.size = machine.size + len(kinds)
        self.costs = self._kinds.sum(axis=0)
        """The prices of the profile that make up the objective."""
        self.show(positions)

    def show(self, positions: Iterable[int]) -> None:
        """Let the master see more than `inspect` and `maintain`."""
        where = self.machine.positions
        first = [*where.inspect[1:].tolist(), *where.maintain[1:].tolist()]
        self.positions: list[int] = first + sorted(set(positions) - set(first))

    def folded(self, prices: Array) -> Array:
        """Prices by position, as prices of the profile alone."""
        size = self.machine.size
        return prices[:size] + prices[size : size + len(self._kinds)] @ self._kinds

    def values(self, profile: Array) -> Array:
        """What a profile gives at each position."""
        return np.append(profile, self._kinds @ profile)

    def highest(self) -> Array:
        """A bound on the value at each position."""
        return np.append(np.ones(self.machine.size), abs(self._kinds).sum(axis=1))

    def subproblem(self, matrix: Array, count: int = 1) -> Subproblem:
        """`count` such machines, whose entries have the coefficients `matrix` in the master."""
        self._matrix, periods, order = matrix, self.machine.periods, np.arange(len(self.positions))
        upper = self.highest()[self.positions]
        binary = (order < periods) & (self.machine.case.schedule == "fixed")
        return Subproblem(
            self, matrix, binary, order < 2 * periods, 1.0 * (order == 0), upper, count
        )

    def by_position(self, request: Request) -> Array:
        """A request's prices."""
        prices = np.zeros(self.size)
        prices[self.positions] = request.prices
        return prices

    def posed(self, request: Request) -> tuple[Array, Calendar, Clock]:
        """A request as prices of the profile, the calendar that is left, and a clock."""
        prices = request.weight * self.costs + self.folded(self.by_position(request))
        calendar = self.narrowed(request.lower, request.upper, request.row_lower, request.row_upper)
        if request.allowed is not None:
            calendar = replace(calendar, usable=calendar.usable & request.allowed)
        return prices, calendar, Clock(None if request.seconds == np.inf else request.seconds)

    def __call__(self, request: Request) -> Answer:
        prices, calendar, clock = self.posed(request)
        inspect = slice(self.machine.periods)
        fixed = self.machine.case.schedule == "fixed"
        if fixed and (request.lower[inspect] == request.upper[inspect]).all():
            plan = np.flatnonzero(request.lower[inspect]) + 1
            if calendar.usable.sum() < len(plan) or len(plan) > calendar.most_inspections:
                return Answer([], np.inf)
            return self.exactly(prices, calendar.following(plan.tolist()), 1, calendar.usable)
        return self.best(prices, calendar, clock, slack=request.slack)

    def best(
        self, prices: Array, calendar: Calendar, clock: Clock, gap: float = 0.0, slack: float = 0.0
    ) -> Answer:
        """The best policy of a calendar, to within a relative `gap` or an absolute `slack`."""
        if self.machine.case.schedule == "adaptive":
            if not calendar.feasible:
                return Answer([], np.inf)
            return self.exactly(prices, calendar, counted_to(self.machine.case))
        found = best_plan(self.machine, calendar, prices, clock, max(gap, PROVED), slack)
        if not found.plan:
            return Answer([], np.inf)
        columns = self.exactly(prices, calendar.following(found.plan), 1).columns
        return Answer(columns, found.bound, np.maximum(found.through, found.bound))

    def exactly(
        self, prices: Array, calendar: Calendar, numbers: int, gaps: np.ndarray | None = None
    ) -> Answer:
        """The best rule of a calendar that leaves no plan to choose."""
        rule = best_rule(Stages(self.machine, calendar, prices), calendar, numbers)
        profile = profile_of(self.machine, rule)
        entries = self.values(profile)[self.positions]
        bound = float(prices @ profile - 1e-14 * abs(prices) @ profile)
        floors = None if gaps is None else np.where(gaps, bound, np.inf)
        return Answer([Column(float(self.costs @ profile), entries, rule)], bound, floors)

    def narrowed(self, lower: Array, upper: Array, row_lower: Array, row_upper: Array) -> Calendar:
        """The calendar without the gaps and the PMs that bounds or a single row rule out."""
        calendar, periods = self.calendar, self.machine.periods
        period, length = np.ogrid[: periods + 1, : calendar.longest + 1]
        until = np.minimum(period + length, periods + 1)
        # By period, from 0 to K + 1.
        must, may = (np.concatenate([[0], side[:periods], [1]]) > 0 for side in (lower, upper))
        usable, pm_closed = calendar.usable & may[period] & may[until], None
        if self.machine.case.schedule == "fixed":
            required = must.cumsum()
            usable &= required[until - 1] <= required[period]
            rows = np.concatenate([self._matrix, -self._matrix])
            most = np.append(row_upper, -row_lower)
            ends = np.minimum(rows * lower, rows * upper)
            room = most - ends.sum(axis=1)
            rounding = _ROUNDING * (abs(most) + abs(ends).sum(axis=1))
            # What each row gains from an inspection in a period, and from none, if both are open.
            weights = np.pad(rows[:, :periods], ((0, 0), (1, 1))) * (may & ~must)
            limits_pm = (rows * upper)[:, periods : 2 * periods] > 0
            reach = abs(weights).sum(axis=1)
            can_fill = (reach >= room) & (reach > 0) & limits_pm.any(axis=1)
            probed = np.flatnonzero((reach > room + rounding) | can_fill)
            probed = probed[: _MOST_PROBES // usable.size]
            gain = weights[probed].clip(min=0)
            skipped = (-weights[probed]).clip(min=0).cumsum(axis=1)
            added = (gain - skipped)[:, period] + gain[:, until] + skipped[:, until - 1]
            usable &= (added <= (room + rounding)[probed, None, None] * (1 + _ROUNDING)).all(axis=0)
            if can_fill.any() and usable.size * calendar.longest <= _MOST_PROBES:
                pm_closed = _closed_by_gap(added >= room[probed, None, None], limits_pm[probed])
        pm_open = calendar.pm_open & np.append(False, upper[periods : 2 * periods] > 0)
        return replace(calendar, usable=usable, pm_open=pm_open, pm_closed=pm_closed)

    def flows(self, mixture: Mixture) -> Flows:
        """The probabilities of a mixture of this machine's columns."""
        process, mixed = Process(self.machine.case, self.calendar.longest), Flows()
        for weight, column in mixture:
            for visit, moves in evaluate(process, strategy_of(column.solution)).flows.items():
                into = mixed.setdefault(visit, {})
                for move, flow in moves.items():
                    into[move] = into.get(move, 0.0) + weight * flow
        return mixed

    def strategy(self, mixture: Mixture) -> Strategy:
        """The rule with a mixture's probabilities. Other findings follow its heaviest column."""
        default: Rule = {}
        for _, column in sorted(mixture, key=lambda each: each[0]):
            default |= column.solution
        return from_flows(self.machine.case, self.flows(mixture), strategy_of(default))


def _closed_by_gap(full: np.ndarray, limits_pm: np.ndarray) -> np.ndarray:
    """By period, length and delay: the PMs that stand in a row which the gap leaves no room in.

    `full` is by row, period and length, and `limits_pm` by row and period from 1.
    """
    _, periods, lengths = full.shape
    by_delay = sliding_window_view(np.pad(limits_pm, ((0, 0), (1, lengths))), lengths - 1, axis=1)
    rows_full = full.transpose(1, 2, 0).astype(np.float32)
    return rows_full @ by_delay[:, :periods].transpose(1, 0, 2).astype(np.float32) > 0
