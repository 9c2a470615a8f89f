"""Build and solve the `grid` formulation."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ....data.errors import InputError
from ....data.problems.delay_time import DelayTimeCase, Policy
from ....data.result import Result
from ....formulations.delay_time import grid as grid_model
from ....formulations.delay_time.arcs import Path
from ....formulations.delay_time.kernels import Kernels
from ... import backends
from ...backends.outcome import Outcome
from ...conflicts import explain, is_feasible
from ...edits import Edits
from ...fractional import Fraction, dinkelbach
from ...reference.delay_time.evaluation import Priced, Process, never_inspect
from ...settings import Clock, Settings
from .results import contradictory, infeasible, result_of
from .survey import survey

_LP_ARCS = 20_000
_MILP_ARCS = 4000
_MILP_GAP = 1e-4
"""The grid itself is no more exact, and late inspections make a closer proof very slow."""


def build(case: DelayTimeCase, clock: Clock) -> pyo.ConcreteModel:
    """The model on a grid that suits the case."""
    if case.schedule == "periodic":
        raise InputError(
            f"{case.source}: schedule: the grid formulation has no periodic schedule. "
            "Allowed: ratio, dinkelbach."
        )
    kernels = Kernels(case)
    if contradictory(case):
        # No grid can help, so the coarsest will do to show the conflict.
        clock = Clock(0.0)
    found = survey(kernels, clock, fine=True)
    arcs = found.arcs(_MILP_ARCS if len(found.paths) > 1 or grid_model.mixes(case) else _LP_ARCS)
    model = grid_model.build(found.grid, arcs)
    model._known = [found.grid.ages[path].tolist() for path in found.paths]
    return model


def heaviest_path(model: pyo.ConcreteModel) -> tuple[Path, float]:
    """The path that most of a solved model's flow takes, and the least share on any of its arcs."""
    onward: dict[int, tuple[float, int]] = {j: (stop.value, 0) for j, stop in model.stop.items()}
    for (start, end), flow in model.flow.items():
        onward[start] = max(onward[start], (flow.value, end))
    share, place = onward[0]
    path = []
    while place:
        path.append(place)
        share, place = min(share, onward[place][0]), onward[place][1]
    return np.array(path, dtype=np.intp), share / model.cycles.value


def solve(
    case: DelayTimeCase, model: pyo.ConcreteModel, edits: Edits, settings: Settings
) -> Result:
    """Solve the model as built, or by Dinkelbach's iteration if a user has changed it."""
    process = Process(case)
    if settings.gap is None:
        settings = replace(settings, gap=_MILP_GAP)
    if not edits:
        outcome = backends.run(model, settings)
        if outcome.status == "no_solution" and settings.clock.expired:
            return _best_known(process, model, outcome, settings)
        if not outcome.found and contradictory(case):
            solver = outcome.solver("grid")
            return infeasible(case, lambda fewer: not contradictory(fewer), solver=solver)
        if not outcome.found:
            return explain(case, model, edits, settings, outcome)
        path = heaviest_path(model)[0]
    else:
        with _per_cycle(model):
            outcome = _iterate(case, model, edits, settings)
            if not outcome.found:
                return explain(
                    case, model, edits, settings, outcome, lambda: _feasible(model, settings)
                )
            path = heaviest_path(model)[0]
        _per_unit_time(model)

    priced = process.price(Policy.at([model.age[place] for place in path]))
    if not edits and case.inspections is None:
        priced = _trimmed(process, priced)
    note = f"the best schedule on a grid of {len(model.points) - 1} ages"
    bound = None if outcome.bound is None or edits.objective else min(outcome.bound, priced.rate)
    return result_of(
        priced,
        outcome.status,
        bound=bound,
        model_objective=outcome.objective,
        solver=outcome.solver("grid"),
        message=outcome.message or f"{note}; the ratio formulation is free of the grid",
        warnings=[text for key, text in priced.broken.items() if key not in edits.relaxed],
    )


def _best_known(
    process: Process, model: pyo.ConcreteModel, outcome: Outcome, settings: Settings
) -> Result:
    """The best path that laying the grid turned up, for a solver that was stopped without one."""
    case = process.case
    least, most = case.counts
    known = [process.price(Policy.at(times)) for times in model._known]
    known = [
        each for each in (*known, never_inspect(case)) if least <= each.count <= most
        if not each.broken
    ]  # fmt: skip
    if not known:
        return explain(case, model, Edits(), settings, outcome)
    message = f"{settings.clock.reason}; this schedule was found in laying the grid"
    best = min(known, key=lambda each: each.rate)
    return result_of(best, "feasible", solver=outcome.solver("grid"), message=message)


def _trimmed(process: Process, priced: Priced) -> Priced:
    """Drop the last inspections, as long as they change the rate by less than an LP can tell."""
    best, ages = priced, priced.policy.times or ()
    for count in range(len(ages) - 1, -1, -1):
        if process.case.onset.sf(ages[count - 1] if count else ages[0]) > 1e-4:
            break
        shorter = process.price(Policy.at(ages[:count]))
        if shorter.broken or shorter.rate > priced.rate * (1 + 1e-7):
            break
        best = shorter
    return best


@contextmanager
def _per_cycle(model: pyo.ConcreteModel) -> Iterator[None]:
    """Count one cycle in place of one unit of time, which makes a user's constraints linear."""
    was_active, was_fixed, value = model.unit_time.active, model.cycles.fixed, model.cycles.value
    model.unit_time.deactivate()
    model.cycles.fix(1.0)
    model._single = pyo.Block()
    if model.component("chosen") is None:
        grid_model.one_path(model, model._single)
    try:
        yield
    finally:
        model.del_component(model._single)
        if was_fixed:
            model.cycles.fix(value)
        else:
            model.cycles.unfix()
        if was_active:
            model.unit_time.activate()


def _per_unit_time(model: pyo.ConcreteModel) -> None:
    """Scale the solution for one cycle back to the model's own variables."""
    cycles = 1 / model.total["length"].value
    for variable in (
        *model.flow.values(),
        *model.stop.values(),
        *model.total.values(),
        model.cycles,
    ):
        if not variable.fixed:
            variable.set_value(variable.value * cycles, skip_validation=True)


def _feasible(model: pyo.ConcreteModel, settings: Settings) -> bool | None:
    return is_feasible(model, replace(settings, gap=1.0))


def _iterate(
    case: DelayTimeCase, model: pyo.ConcreteModel, edits: Edits, settings: Settings
) -> Outcome:
    if edits.objective:
        return backends.run(model, settings)
    outcomes: list[Outcome] = []
    cost, length = sum(model.cost.values()), model.total["length"]
    variables = list(model.component_data_objects(pyo.Var))

    def minimise(rate: float) -> Fraction[Any] | None:
        model._single.objective.expr = rate + cost - rate * length
        outcomes.append(outcome := backends.run(model, settings, warm_start=bool(outcomes)))
        if not outcome.found:
            return None
        solution = outcome, [variable.value for variable in variables]
        return Fraction(solution, pyo.value(cost), length.value)

    model._single.objective = pyo.Objective(expr=cost)
    model.objective.deactivate()
    try:
        found = dinkelbach(minimise, never_inspect(case).rate, stop=lambda: settings.clock.expired)
    finally:
        model._single.del_component("objective")
        model.objective.activate()
    if found.best is None:
        return outcomes[-1]
    outcome, values = found.best.solution
    for variable, value in zip(variables, values, strict=True):
        variable.set_value(value, skip_validation=True)
    last, rate = outcomes[-1], found.best.ratio
    if found.converged and last.status == "optimal":
        return replace(last, objective=rate, bound=last.bound)
    message = last.message or settings.clock.reason
    return replace(outcome, status="feasible", objective=rate, bound=None, message=message)
