"""The `enumeration` solver's result."""

from dataclasses import replace

from ....data.problems.two_component import Limits, TwoComponentCase
from ....data.result import Result
from ...conflicts import conflict_message, smallest_conflict
from ...reference.two_component.enumeration import (
    Pricing,
    Search,
    best_calendar,
    best_periodic,
    has_calendar,
    pricing_for,
)
from ...reference.two_component.process import Process
from ...settings import Settings
from .results import beyond_reach, priced, with_alternatives


def solve(case: TwoComponentCase, settings: Settings) -> Result:
    """The best schedule, or the limits that rule out all."""
    pricing = pricing_for(case)
    if case.schedule == "calendar":
        assert isinstance(pricing, Process)
        search = best_calendar(case, pricing, settings)
    else:
        search = best_periodic(case, pricing, settings)
    if search.times is None:
        return _without_schedule(case, pricing, settings, search)
    result = with_alternatives(case, pricing, priced(case, pricing, search.times))
    result = replace(result, solver={"schedules": search.priced})
    if search.complete:
        return replace(result, status="optimal", bound=result.objective)
    floor = case.least_cost(search.priced + 1 if case.schedule == "periodic" else 1)
    message = settings.clock.reason if settings.clock.expired else beyond_reach(search.priced)
    return replace(result, bound=floor, message=message)


def _without_schedule(
    case: TwoComponentCase, pricing: Pricing, settings: Settings, search: Search
) -> Result:
    if not search.complete and settings.clock.expired:
        message = f"{settings.clock.reason}, before any schedule met the limits"
        return Result(problem=case.problem, status="no_solution", message=message)
    limits = {f"limits.{key}": value for key, value in case.limits if value not in (None, ())}

    def feasible(names: list[str]) -> bool:
        # What cannot be decided counts as feasible, which keeps the limit in the conflict.
        kept = Limits(**{name.removeprefix("limits."): limits[name] for name in names})
        looser = case.model_copy(update={"limits": kept})
        if isinstance(pricing, Process) and case.schedule == "calendar":
            return has_calendar(looser, pricing, settings) is not False
        found = best_periodic(looser, pricing, settings, any_will_do=True)
        return found.times is not None or settings.clock.expired

    names = smallest_conflict(list(limits), feasible)
    message = conflict_message(names)
    if not search.complete:
        message += f" (with up to {search.priced:,} inspections)"
    return Result(problem=case.problem, status="infeasible", conflicts=names, message=message)
