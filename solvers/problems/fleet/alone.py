"""What the units would cost if they shared nothing."""

import numpy as np

from ....data.problems.fleet.case import FleetCase
from ....data.problems.inspection_plan.case import InspectionPlanCase
from ...settings import Clock
from ..inspection_plan.planning import plan_case
from .pricing import UnitPricing, is_compiled

_SECONDS = 10.0
"""A unit with a budget of its own may need a long search, which this figure is not worth."""


def _best(unit: InspectionPlanCase, compiled: bool, clock: Clock) -> float | None:
    pricing = UnitPricing(unit, compiled and unit.limits.max_maintenance_spend is None)
    if not pricing.calendar.feasible:
        return None
    free = np.ones(2 * unit.periods)
    if answer := pricing.quickly(pricing.costs, 0 * free, free):
        return answer.columns[0].cost
    clock = clock.share(1.0)
    clock.time_limit = min(clock.remaining, _SECONDS)
    found = plan_case(unit, clock, 1e-7, to_the_end=True)[1]
    return found.value if found.gap <= 1e-4 else None


def cost_alone(case: FleetCase, clock: Clock) -> float | None:
    """With each unit planned alone, and no visit paid for. None if there is no time for it."""
    known, compiled = dict[int, float](), is_compiled(case, clock)
    for unit in case.members.values():
        if id(unit) not in known:
            if clock.expired or (cost := _best(unit, compiled, clock)) is None:
                return None
            known[id(unit)] = cost
    return sum(known[id(unit)] for unit in case.members.values())
