"""The NLP, solved from several starts, with each local optimum costed exactly."""

import math
from dataclasses import replace
from functools import cache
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
from ...reference.buffer_pm.chain import Chain
from ...reference.buffer_pm.enumeration import Point, cheapest
from ...settings import Settings
from . import results
from .descent import Descent, Optimum
from .region import Region
from .starts import find_starts

POINT = 0.01
_MODEL_ERROR = 0.02
"""A larger difference between the model's cost and the true cost earns a warning."""


class _Search:
    """The descents of one solve."""

    def __init__(
        self, model: pyo.ConcreteModel, region: Region, edits: Edits, settings: Settings
    ) -> None:
        self._model, self._clock = model, settings.clock
        self.descent = Descent(model, region, edits, settings)
        self.cost = cache(Chain(region.case).cost)
        self.descents = 0
        restated = (model.component(name) for name in edits.relaxed)
        self.true_objective = not edits.objective and not any(
            isinstance(each, pyo.Expression) for each in restated
        )

    def best(self, region: Region, most: int | None = None) -> Optimum | None:
        """The best of the local optima that the starts in a region lead to."""
        starts = find_starts(region, self._clock, by_cost=self.true_objective)[:most]
        found: list[Optimum] = []
        for boxed in (True, False):
            for start in starts:
                if self.descents and self._clock.expired:
                    break
                self.descents += 1
                if optimum := self.descent.run(start, boxed=boxed):
                    found.append(optimum)
            if found:
                return self._choose(found, region)
        return None

    def _choose(self, found: list[Optimum], region: Region) -> Optimum:
        points = [tidied(each.point, region) for each in found]
        if self.true_objective:
            scores = [self.cost(*point) for point in points]
        else:
            sense = int(structure.objective_of(self._model).sense)
            scores = [sense * (each.outcome.objective or 0.0) for each in found]
        # An unfinished descent must be clearly better to be preferred.
        unfinished = [each.outcome.status == "feasible" for each in found]
        scores = [x + 1e-3 * abs(x) * flag for x, flag in zip(scores, unfinished, strict=True)]
        index = cheapest(region.case, points, scores)
        return replace(found[index], point=points[index])


def tidied(point: Point, region: Region) -> Point:
    """A solution without the traces that an interior-point method leaves at its bounds."""
    ranges = region.ranges()
    if region.allows_never and point.pm_age >= region.oldest * (1 - 1e-6):
        point = point._replace(pm_age=math.inf)
    if not ranges:
        return point
    age = point.pm_age
    ages = min(ranges, key=lambda ends: 0 if ends[0] <= age <= ends[1] else _apart(age, ends))
    buffer = point.buffer * (point.buffer > 1e-4 * region.units.stock)
    build_age = point.build_age * (point.build_age > 1e-4 * min(age, region.units.age))
    for tidy in (Point(age, build_age * (buffer > 0), buffer), Point(age, build_age, buffer)):
        if tidy[1:] == (build_age, buffer) or region.complete:
            if region.allows(clipped := region.clipped(tidy, ages)):
                return clipped
    return point


def _apart(age: float, ends: tuple[float, float]) -> float:
    return min(abs(age - end) for end in ends)


def solve(case: BufferCase, model: pyo.ConcreteModel, edits: Edits, settings: Settings) -> Result:
    """Solve a model as it stands."""
    structure.objective_of(model)
    if settings.solver in ("highs", "cbc", "glpk"):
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
    search = _Search(model, region, edits, settings if on_ipopt else Settings(clock=settings.clock))
    best = search.best(region)
    if best is None:
        outcome = search.descent.last or replace(nothing, status="no_solution")
        if settings.clock.expired:
            outcome = replace(outcome, status="no_solution", message=settings.clock.reason)
        return conflicts.explain(case, model, edits, settings, outcome, feasible)

    point, outcome = best.point, replace(best.outcome, iterations=search.descent.iterations)
    descents = search.descents
    step = _one_more_point(search, region, curve, point, settings)
    search.descent.load(best)
    if not on_ipopt:
        outcome = backends.run(model, settings)
        if not outcome.found:
            return conflicts.explain(case, model, edits, settings, outcome, feasible)
        point = tidied(Point(*(each.value for each in region.decisions)), region)
    result = results.priced(case, point, curve)
    warnings = [each for each in result.warnings if not each.startswith(_waived(edits))]
    if search.true_objective:
        warnings += _doubts(result.objective, outcome.objective)
    return replace(
        result,
        # A global solver proves the optimum of the model, which only approximates the process.
        status="locally_optimal" if outcome.status == "optimal" else outcome.status,
        model_objective=outcome.objective,
        message=outcome.message,
        metrics=result.metrics | {"one_more_point": step},
        solver=outcome.solver(settings.formulation) | {"starts": descents},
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
    search: _Search, region: Region, curve: AvailabilityCurve, point: Point, settings: Settings
) -> dict[str, Any] | None:
    """The best policy with a point more of availability, and what it costs more than `point`."""
    if settings.clock.expired or not search.true_objective:
        return None
    wanted = curve(point.pm_age) + POINT
    better = search.best(region.within(curve.reaching(wanted)), most=2)
    if settings.clock.expired:
        return None
    if better is None:
        return {"availability": wanted, "cost": None}
    extra = search.cost(*better.point) - search.cost(*point)
    return {"availability": wanted, "cost": extra, **better.point._asdict()}
