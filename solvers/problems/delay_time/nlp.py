"""How Ipopt is run on the NLP, and how its answer is held to the exact integrals."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

import numpy as np
from pyomo.core.expr.visitor import identify_mutable_parameters

from ....data.problems.delay_time import DelayTimeCase
from ....formulations.delay_time import values
from ....formulations.delay_time.integrals import lifted, listed_times
from ....formulations.delay_time.mesh import Accuracy
from ...backends import IPOPTS
from ...backends.outcome import Outcome
from ...expressions import value_of
from ...fractional import Fraction, dinkelbach
from ...hooks import Omission, Run
from ...points import Snapshot
from ...task import Task
from .models import in_time, resize, settle
from .results import error_of, exactly, kernels_of
from .scope import names_quadrature, scope

_ACCURATE, _REFITS = 2e-6, 5
"""The share by which the model's totals may miss the exact ones, and the tries to get there."""
_STRIDES = 12
_COMMON = {"bound_relax_factor": 0.0, "tol": 1e-9, "acceptable_tol": 1e-7, "acceptable_iter": 8}
# Late inspections weigh so little that Ipopt's usual barrier would scatter a good start.
_FROM_NEAR = _COMMON | {"mu_init": 1e-9, "bound_push": 1e-8, "bound_frac": 1e-8, "max_iter": 150}
_FROM_FAR = _COMMON | {"mu_init": 1e-4, "bound_push": 1e-4, "bound_frac": 1e-4, "max_iter": 400}
_DOUBTFUL = {"expect_infeasible_problem": "yes", "max_iter": 50}
"""For a model that may well have no solution, on which Ipopt is slow to give up."""
_INTEGRALS = (
    "quadrature",
    "sound",
    "integra",
    "failures",
    "inspections_paid",
    "defect_d",
    "cycle_d",
)


@contextmanager
def fixed(assignment: Iterable[tuple[Any, float]]) -> Iterator[None]:
    """Fix free variables for a `with` block."""
    pairs = list(assignment)
    for variable, value in pairs:
        variable.fix(value)
    try:
        yield
    finally:
        for variable, _ in pairs:
            variable.unfix()


def objective_value(task: Task[DelayTimeCase]) -> float:
    """Dinkelbach's objective is the rate, once the trial rate is that of the point itself."""
    with values.at_trial_rate(task.model):
        return value_of(task.objective)


def optimise(task: Task[DelayTimeCase], run: Run) -> Outcome:
    """Solve once, or by Dinkelbach's iteration if the objective holds the trial rate."""
    model, outcomes = task.model, list[Outcome]()
    if task.private and model._fit.unbuilt:
        return Outcome(
            status="no_solution", name=task.solver, version="", message=task.clock.reason
        )
    rate, sense = model.component("rate"), int(task.objective.sense)
    if not any(each is rate for each in identify_mutable_parameters(task.objective.expr)):
        return _locally(task, run)

    def minimise(_: float) -> Fraction[Snapshot] | None:
        with values.at_trial_rate(model):
            outcomes.append(_locally(task, run, settled=bool(outcomes)))
        if not outcomes[-1].found:
            return None
        length = model.cycle_length.value
        return Fraction(Snapshot(model), sense * objective_value(task) * length, length)

    found = dinkelbach(
        minimise,
        sense * objective_value(task),
        tolerance=1e-9,
        stop=lambda: task.clock.expired or outcomes[-1].status == "feasible",
    )
    last = replace(outcomes[-1], iterations=sum(each.iterations or 0 for each in outcomes))
    if found.best is None:
        return last
    found.best.solution.restore()
    if found.converged:
        return replace(last, objective=sense * found.best.ratio)
    cause = task.clock.reason if task.clock.expired else last.message or "the rate did not settle"
    value = sense * found.best.ratio
    return replace(last, status="feasible", objective=value, bound=None, message=cause)


def _globally(task: Task[DelayTimeCase], run: Run) -> Outcome:
    with lifted(task.model):
        outcome = run()
    if outcome.found:  # The solver's tolerance on so many rows adds up.
        settle(task.model, np.array([each.value for each in task.model.time.values()]))
    return outcome


def _locally(task: Task[DelayTimeCase], run: Run, *, settled: bool = False) -> Outcome:
    """The best of a few ways to run Ipopt. From a start that is near, the first one will do."""
    if task.solver not in IPOPTS:
        return _globally(task, run)
    model, aided = task.model, task.settings.accelerate
    far = not (settled or task.memo.get("refits")) and (scope(task).partial or not aided)
    if run.hints.get("first_solution") or run.hints.get("bounds"):
        return run(tuning=_FROM_FAR | _DOUBTFUL)
    start, sides, ends = Snapshot(model), _sides(task), []
    doubtful = _DOUBTFUL if aided and not model._fit.feasible else {}

    def attempt(tuning: dict[str, Any], bounds: list[Any], *, striding: bool = False) -> bool:
        """Run once more, and say whether another run would be of no use."""
        if striding:
            _trust_region(task, run, bounds)
        outcome = run(tuning=tuning | doubtful, bounds=bounds)
        value = task.objective.sense * (outcome.objective or 0.0)
        ends.append(
            ((not outcome.found, outcome.status == "feasible", value), outcome, Snapshot(model))
        )
        converged = outcome.found and (outcome.status != "feasible" or bool(task.settings.options))
        return converged or task.clock.expired

    if not attempt(_FROM_NEAR, sides, striding=far):
        start.restore()
        attempt(_FROM_FAR, sides)
    if sides and not ends[-1][1].found and not task.clock.expired:
        start.restore()
        attempt(_FROM_FAR | {"max_iter": 60}, [])
        attempt(_FROM_NEAR, _sides(task))
    elif far and [each[1:] for each in _sides(task, across=True)] != [each[1:] for each in sides]:
        attempt(_FROM_NEAR, _sides(task, across=True), striding=True)
    _, outcome, point = min(ends, key=lambda each: each[0])
    (point if outcome.found else start).restore()
    return outcome


def _sides(task: Task[DelayTimeCase], *, across: bool = False) -> list[Any]:
    """Bounds that keep each time on its side of the onset's end, where the rate has a kink.

    With `across`, a time that is at the end is kept on the other side.
    """
    end, bounds = task.case.onset.support[1], list[Any]()
    below, above = end * (1 - 1e-9), end * (1 + 1e-9)
    for time in task.model.time.values():
        if not time.fixed and (time.lb or 0) < below < above < (time.ub or 2 * end):
            before = time.value <= end * (1 + 5e-10)
            before ^= across and math.isclose(time.value, end, rel_tol=1e-6)
            bounds.append((time, None, below) if before else (time, above, None))
    return bounds


def _trust_region(task: Task[DelayTimeCase], run: Run, bounds: list[Any]) -> None:
    """Solve within a box around the times, and again for as long as they end on its edge."""
    onset = task.case.onset
    radius = float(onset.ppf(0.75) - onset.ppf(0.25)) / 2
    for _ in range(_STRIDES):
        centres = [(each, each.value) for each in values.decisions(task.model) if not each.fixed]
        box = [(each, centre - radius, centre + radius) for each, centre in centres]
        found = run(tuning=_FROM_FAR, bounds=[*bounds, *box]).found
        if not found or all(abs(each.value - centre) < 0.99 * radius for each, centre in centres):
            return


def inaccuracy(task: Task[DelayTimeCase]) -> Omission | None:
    """Whether the quadrature misses the exact totals at the solution, and how to fit it there."""
    model, refits = task.model, task.memo.get("refits", 0)
    if task.clock.expired or any(name.startswith(_INTEGRALS) for name in task.edits.relaxed):
        return None
    priced = exactly(task, values.schedule_of(model))
    error, broken = error_of(task, priced), priced.broken.keys() - {"min_gap", "max_gap"}
    may_refit = task.resizable and refits < _REFITS and not names_quadrature(model)
    if error <= _ACCURATE * (1 if may_refit and refits < 3 else 50) and not broken:
        return None

    def refit() -> None:
        task.memo["refits"], kernels = refits + 1, kernels_of(task, task.relaxation)
        times = np.maximum.accumulate([each.value for each in model.time.values()])
        if task.case.schedule == "periodic" and len(times):
            listed = listed_times(kernels, model.first.value, model.interval.value, 1.25 + refits)
            times = listed if len(listed) > len(times) else times
        times = times * (1 + 1e-12 * np.arange(len(times)))
        accuracy = Accuracy(finer=4.0**refits, proceed=in_time(task, len(times)))
        with suppress(TimeoutError):
            resize(task, task.relaxation, times, accuracy)

    message = (
        f"the quadrature misses this schedule's totals by {error:.1e} of their size; state your "
        "change in the case, or build the model with `inspections` and limits near it"
    )
    return Omission(message, grow=refit if may_refit else None)
