"""One unit as a subproblem of the fleet."""

import math

import numpy as np

from ....data.laws import Array
from ....data.problems.fleet.case import FleetCase
from ....data.problems.inspection_plan.case import InspectionPlanCase
from ....data.problems.inspection_plan.strategy import Visit
from ... import jit
from ...decomposition import Answer, Column, Request
from ...settings import Clock
from ..inspection_plan.dp.calendar import Calendar
from ..inspection_plan.dp.pricing import Pricing
from ..inspection_plan.dp.profile import Machine
from . import kernel, size

_MOST_COMPILED = 200_000
"""Periods times the square of the longest gap. Past it, dp's bounds on long gaps pay off."""
_ROUNDING = 1e-11
_WAITING_SHARE = 0.25


def is_compiled(case: FleetCase, clock: Clock) -> bool:
    """Whether a fleet is priced by the compiled sweep. If that is not ready in time, dp serves."""
    return not size.is_small(case) and jit.is_ready(kernel.sweep, clock.share(_WAITING_SHARE))


class UnitPricing(Pricing):
    """The oracle of a unit. Its last positions are the spend in each period."""

    def __init__(self, case: InspectionPlanCase, compiled: bool) -> None:
        calendar = Calendar.of(case)
        super().__init__(Machine(case, calendar.longest), calendar)
        self._pm_cost = np.array(case.maintenance.cost)
        self._compiled = compiled and case.periods * calendar.longest**2 <= _MOST_COMPILED
        self.spend_positions = range(self.size, self.size + case.periods)
        self.size += case.periods

    def folded(self, prices: Array) -> Array:
        first = self.spend_positions.start
        folded = super().folded(prices)
        if prices[first:].any():
            self.machine.parts(folded).pm_in_state[1:] += np.outer(prices[first:], self._pm_cost)
        return folded

    def values(self, profile: Array) -> Array:
        spend = self.machine.parts(profile).pm_in_state[1:] @ self._pm_cost
        return np.concatenate([super().values(profile), spend])

    def highest(self) -> Array:
        return np.append(super().highest(), [self._pm_cost.max()] * self.machine.periods)

    def __call__(self, request: Request) -> Answer:
        prices = request.weight * self.costs + self.folded(self.by_position(request))
        return self.quickly(prices, request.lower, request.upper) or super().__call__(request)

    def quickly(self, prices: Array, lower: Array, upper: Array) -> Answer | None:
        """By the compiled sweep, within bounds on the entries. None where that does not serve."""
        if not self._compiled:
            return None
        calendar, periods = self.calendar, self.machine.periods
        usable = calendar.usable.copy()
        usable[1:][upper[:periods] == 0] = False
        if (must := np.flatnonzero(lower[1:periods]) + 2).size:
            every = np.arange(periods + 1)
            due = np.append(must, periods + 1)[np.searchsorted(must, every, "right")]
            usable &= np.arange(usable.shape[1]) <= (due - every)[:, None]
        pm_open = calendar.pm_open.copy()
        pm_open[1:] &= upper[periods : 2 * periods] > 0
        bound, until, pms, profile = kernel.best_plan(self.machine, usable, pm_open, prices)
        plan = np.flatnonzero(until).tolist()
        if math.isnan(bound) or len(plan) > calendar.most_inspections:
            return None
        if bound == math.inf:
            return Answer([], bound)
        untils, pms = np.zeros_like(pms[plan]) + until[plan, None, None], pms[plan]
        rule = dict(zip(map(Visit, plan), zip(untils, pms, strict=True), strict=True))
        column = Column(float(self.costs @ profile), self.values(profile)[self.positions], rule)
        return Answer([column], bound - _ROUNDING * float(abs(prices) @ profile))
