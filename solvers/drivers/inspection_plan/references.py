"""The solvers `dp` and `enumeration`."""

from ....data.errors import InputError
from ....data.problems.inspection_plan.case import InspectionPlanCase
from ....data.result import Result
from ...reference.inspection_plan import dp, enumeration
from ...reference.inspection_plan.calendar import Calendar
from ...reference.inspection_plan.process import Process
from ...reference.inspection_plan.rules import best_strategy
from ...settings import DEFAULT_GAP, Settings
from . import results
from .restrictions import Restrictions

_QUICK_ENUMERATION = 2**15


def solve(case: InspectionPlanCase, settings: Settings) -> Result:
    """Solve with `settings.solver`."""
    adaptive, clock = case.schedule == "adaptive", settings.clock
    if settings.solver == "enumeration" and adaptive:
        raise InputError(
            f"{case.source}: enumeration tries fixed plans, so it cannot honour the adaptive "
            "schedule. Use the solver dp or the default."
        )
    if settings.solver == "dp" and not adaptive and case.limits.max_maintenance_spend is not None:
        raise InputError(
            f"{case.source}: dp cannot honour limits.max_maintenance_spend on a fixed schedule. "
            "Use the default solver, or enumeration."
        )
    restrictions = Restrictions(case)
    calendar = restrictions.calendar()
    if not calendar.feasible:
        return results.infeasible(case, restrictions.conflict())
    calendar = calendar.within()
    plans = enumeration.check_size(case.source, calendar) if settings.solver != "dp" else None
    process = Process(case, calendar.longest)

    bound: float | None
    if adaptive:
        best = best_strategy(process, calendar)[0]
        bound = best.total
    elif plans is None:
        search = dp.search(process, calendar, clock, (settings.gap or 0.0) / 2 + dp.PROVED)
        best, bound = search.best, min(search.bound, search.best.total)
    else:
        best, complete = enumeration.enumerate_plans(process, plans, clock)
        bound = best.total if complete else dp.search(process, calendar, clock).bound
        if not complete:
            return results.found(
                process, best, "feasible", bound=bound, message=clock.reason, solver={}
            )
    if best.total - bound <= (settings.gap or DEFAULT_GAP) * best.total:
        return results.found(process, best, "optimal", bound=bound, solver={})
    cause = clock.reason if clock.expired else "too many value vectors to keep them all"
    return results.found(process, best, "feasible", bound=bound, message=cause, solver={})


def independent_of_the_solve(case: InspectionPlanCase) -> str:
    """Enumeration where it is quick or the only one that fits, since dp also helps the solve."""
    if case.schedule == "adaptive":
        return "dp"
    if case.limits.max_maintenance_spend is not None:
        return "enumeration"
    plans = enumeration.count_plans(Calendar.of(case))[1]
    return "enumeration" if plans <= _QUICK_ENUMERATION else "dp"
