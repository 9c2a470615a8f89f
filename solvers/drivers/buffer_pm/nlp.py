"""The solve of the NLP as it stands, from the check of its limits to the result."""

from dataclasses import replace
from typing import Any

import pyomo.environ as pyo

from ....data.errors import InputError
from ....data.problems.buffer_pm import BufferCase
from ....data.result import Result
from ... import backends, conflicts
from ...backends import structure
from ...backends.ipopt_interfaces import interface_for
from ...backends.outcome import Outcome
from ...edits import Edits
from ...reference.buffer_pm.availability import AvailabilityCurve
from ...reference.buffer_pm.enumeration import Point
from ...settings import Settings
from . import results
from .descent import Descent
from .region import Region
from .search import Search
from .starts import find_starts

_POINT = 0.01
_MODEL_ERROR = 0.02
"""A larger difference between the model's cost and the true cost earns a warning."""


def solve(case: BufferCase, model: pyo.ConcreteModel, edits: Edits, settings: Settings) -> Result:
    """Solve a model as it stands."""
    structure.objective_of(model)
    if settings.solver in backends.LINEAR:
        raise InputError(
            f"{settings.solver} solves only linear models, and buffer-pm is nonlinear; "
            "use the solver ipopt, or enumeration"
        )
    curve = AvailabilityCurve(case.machine)
    region = Region(case, model, edits, curve)
    on_ipopt = settings.solver is None or settings.solver in backends.IPOPTS
    nothing = Outcome(status="infeasible", name=str(settings.solver), version="")
    if on_ipopt:
        interface = interface_for(settings.solver)
        nothing = replace(nothing, name="ipopt", version=interface.version())
        nothing = replace(nothing, interface=interface.name)
    if not curve.reaching(region.least_availability):
        result = results.out_of_reach(case, curve, region.floor)
        return replace(result, solver=nothing.solver(settings.formulation))

    def feasible() -> bool:
        now = Region(case, model, edits, curve)
        if not (starts := find_starts(now, settings.clock, just_one=True)) or now.complete:
            return bool(starts)
        quiet = replace(settings, solver="ipopt", options={}, log=False)
        return Descent(model, now, edits, quiet).run(starts[0], boxed=False) is not None

    if not find_starts(region, settings.clock, just_one=True):
        outcome = replace(nothing, message="no policy meets the model's constraints")
        return conflicts.explain(case, model, edits, settings, outcome, feasible)
    search = Search(model, region, edits, settings if on_ipopt else Settings(clock=settings.clock))
    best = search.best(region)
    if best is None:
        outcome = search.descent.last or replace(nothing, status="no_solution")
        if settings.clock.expired:
            outcome = replace(outcome, status="no_solution", message=settings.clock.reason)
        return conflicts.explain(case, model, edits, settings, outcome, feasible)

    point, outcome = best.point, replace(best.outcome, iterations=search.descent.iterations)
    extras: dict[str, Any] = {"starts": search.descents}
    if best.note and on_ipopt:
        extras["note"] = best.note
    step = _one_more_point(search, region, curve, point, settings)
    search.descent.load(best)
    if not on_ipopt:
        outcome = backends.run(model, settings)
        if not outcome.found:
            return conflicts.explain(case, model, edits, settings, outcome, feasible)
        point = region.tidied(region.present())
    long_run = search.long_run(*point)
    result = results.described(case, point, curve, long_run.costs, long_run.scenarios)
    warnings = [each for each in result.warnings if not each.startswith(_waived(edits))]
    if region.minimises_cost:
        warnings += _doubts(result.objective, outcome.objective)
    return replace(
        result,
        # A global solver proves the optimum of the model, which only approximates the process.
        status="locally_optimal" if outcome.status == "optimal" else outcome.status,
        model_objective=outcome.objective,
        message=outcome.message,
        metrics=result.metrics | {"one_more_point": step},
        solver=outcome.solver(settings.formulation) | extras,
        warnings=warnings,
    )


def _waived(edits: Edits) -> tuple[str, ...]:
    return tuple(f"limits.{name} " for name in edits.relaxed)


def _doubts(true: float | None, modelled: float | None) -> list[str]:
    if not true or modelled is None or abs(modelled / true - 1) <= _MODEL_ERROR:
        return []
    return [
        f"the model's own cost is {modelled / true - 1:+.1%} off the true cost of its policy, "
        "so a better policy may exist; compare with the solver enumeration"
    ]


def _one_more_point(
    search: Search, region: Region, curve: AvailabilityCurve, point: Point, settings: Settings
) -> dict[str, Any] | None:
    """The best policy with a point more of availability, and what it costs more than `point`."""
    if settings.clock.expired or not region.minimises_cost:
        return None
    wanted = curve(point.pm_age) + _POINT
    better = search.best(region.within(curve.reaching(wanted)), most=2)
    if settings.clock.expired:
        return None
    if better is None:
        return {"availability": wanted, "cost": None}
    extra = max(search.cost(better.point) - search.cost(point), 0.0)
    return {"availability": wanted, "cost": extra, **better.point._asdict()}
