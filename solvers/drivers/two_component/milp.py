"""From a built model to a result."""

from dataclasses import replace
from functools import partial

import pyomo.environ as pyo

from ....data.problems.two_component import TwoComponentCase
from ....data.result import Result, relative_gap
from ...backends import run
from ...backends.outcome import Outcome
from ...conflicts import explain
from ...edits import Edits
from ...reference.two_component.enumeration import pricing_for
from ...settings import Clock, Settings
from .feasibility import has_calendar, highs_tuning, short_search
from .results import beyond_reach, priced, with_alternatives
from .start import Start

_AGREEMENT = 1e-4
"""A model whose objective is further than this share from the exact cost minimises another."""


def solve(
    case: TwoComponentCase, model: pyo.ConcreteModel, edits: Edits, settings: Settings
) -> Result:
    """Solve the model as it stands, and price its schedule exactly."""
    outcome = _run(case, model, edits, settings)
    if not outcome.found:
        feasible = partial(has_calendar, model, settings) if case.schedule == "calendar" else None
        result = explain(case, model, edits, settings, outcome, feasible)
        if result.status == "infeasible" and _leaves_out_counts(case, model):
            note = f" (with up to {model.counts.last():,} inspections)"
            return replace(result, message=f"{result.message}{note}")
        return result

    pricing = pricing_for(case)
    result = with_alternatives(case, pricing, priced(case, pricing, _times(case, model)))
    result = replace(
        result,
        status=outcome.status,
        message=outcome.message,
        model_objective=outcome.objective,
        solver=outcome.solver(settings.formulation),
    )
    binaries = model.choose if case.schedule == "periodic" else model.inspect
    if any(1e-5 < (each.value or 0) < 1 - 1e-5 for each in binaries.values()):
        message = "the model's solution is fractional, and the schedule is its rounding"
        bound = None if edits.objective else outcome.bound
        return replace(result, status="feasible", bound=bound, message=message)
    return _with_bound(case, model, edits, outcome, result)


def _run(
    case: TwoComponentCase, model: pyo.ConcreteModel, edits: Edits, settings: Settings
) -> Outcome:
    """Run the solver from a start, and fall back on the start if it is stopped with nothing."""
    if case.schedule == "periodic":
        # This model takes milliseconds, and has no best so far until it is solved.
        return run(model, replace(settings, clock=Clock()) if settings.clock.expired else settings)
    start = Start(case, model, edits)
    started = start.search(settings.clock) is not None
    if not started and (searched := short_search(model, settings)):
        if not searched.found:
            return searched
        started = True
    outcome = run(model, settings, warm_start=started, highs_tuning=highs_tuning(settings))
    if outcome.status == "no_solution" and settings.clock.expired and start.breaks_nothing():
        (objective,) = model.component_data_objects(pyo.Objective, active=True)
        return replace(
            outcome,
            status="feasible",
            objective=pyo.value(objective, exception=False),
            message=f"{settings.clock.reason}; the schedule is the start, from a local search",
        )
    return outcome


def _times(case: TwoComponentCase, model: pyo.ConcreteModel) -> list[float]:
    if case.schedule == "periodic":
        return case.periodic_times(max(model.counts, key=lambda n: model.choose[n].value or 0))
    *before, end = model.times
    return [*(t for t in before if (model.inspect[t].value or 0) > 0.5), end]


def _with_bound(
    case: TwoComponentCase, model: pyo.ConcreteModel, edits: Edits, outcome: Outcome, result: Result
) -> Result:
    """Carry the solver's bound over from the model's objective to the exact cost."""
    exact, own = result.objective, outcome.objective
    assert exact is not None
    differs = own is None or abs(own - exact) > _AGREEMENT * abs(exact)
    if edits.objective or (edits and differs):
        warning = (
            "the model's objective is your own: its value is model_objective, and status and gap "
            "refer to it. objective is the expected cost of the schedule."
        )
        gap = relative_gap(own, outcome.bound)
        return replace(result, gap=gap, warnings=[*result.warnings, warning])

    bound = case.least_cost(1)
    if own is not None and outcome.bound is not None:
        bound = max(bound, exact - max(own - outcome.bound, 0))
    if (
        _leaves_out_counts(case, model)
        and (floor := case.least_cost(len(model.counts) + 1)) < exact
    ):
        message = result.message or beyond_reach(len(model.counts))
        return replace(result, status="feasible", bound=min(bound, floor), message=message)
    return replace(result, bound=min(bound, exact))


def _leaves_out_counts(case: TwoComponentCase, model: pyo.ConcreteModel) -> bool:
    """Whether the limits that are active allow more equal gaps than the model offers."""
    if case.schedule != "periodic":
        return False
    last = model.counts.last()
    caps = (model.component(key) for key in ("min_gap", "max_inspections"))
    capped = any(cap is not None and last in cap and cap[last].active for cap in caps)
    return not capped and case.most_periodic != last
