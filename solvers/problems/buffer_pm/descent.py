"""Runs of Ipopt on the model: its tuning, the corners of the life, and a trust region."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

from ....data.problems.buffer_pm import BufferCase
from ....formulations.buffer_pm import has_stock_law
from ....formulations.buffer_pm.life import corners_of, oldest_age
from ....formulations.buffer_pm.outcomes import Units
from ....formulations.buffer_pm.policy import decisions_of
from ... import backends
from ...backends.outcome import Outcome
from ...hooks import Run
from ...points import Snapshot
from ...reference.buffer_pm.availability import Interval
from ...task import Task

_FROM_FAR = {
    "tol": 1e-7,
    "constr_viol_tol": 1e-9,
    "acceptable_tol": 1e-4,
    "acceptable_constr_viol_tol": 1e-9,
    "acceptable_iter": 5,
    "max_iter": 80,
    "mu_init": 1e-2,
    "bound_push": 1e-4,
    "bound_frac": 1e-4,
    "bound_relax_factor": 1e-10,
    "bound_mult_init_method": "mu-based",
    "constr_mult_init_max": 1e8,
    "nlp_scaling_method": "none",
    # Far from their balance the stock's weights mean nothing, and can make any cost look low.
    "theta_max_fact": 0.05,
}
_FROM_NEAR = _FROM_FAR | {"mu_init": 1e-5, "bound_push": 1e-6, "bound_frac": 1e-6}
_WITH_FIXED_DECISIONS = _FROM_NEAR | {"max_iter": 25}
_MOVES = 12
_CONTINUATION = (5, 1)
"""The corners are rounded so many times as widely as in the model, stage by stage."""


def run_by_sides(task: Task[BufferCase], run: Run) -> Outcome:
    """The final run. If the life's law has corners, there is one on each side that matters.

    Newton's method cannot cross a corner, and the best PM age often lies on one.
    """
    age, held = task.model.pm_age, _without_effect(task)
    tuning = _FROM_NEAR if task.settings.accelerate else _FROM_FAR | {"max_iter": 500}
    if run.hints.get("first_solution"):
        tuning = tuning | {"max_iter": 10}  # It is only a second opinion on a proof.
    ends = [0, *(end for pair in corners_of(task.case.machine.life) for end in pair), math.inf]
    if len(ends) == 2 or age.fixed:
        return run(tuning=tuning, bounds=held)
    sides = list(zip(ends[::2], ends[1::2], strict=True))
    sides.sort(key=lambda side: max(side[0] - age.value, age.value - side[1]))
    start, found, landscape = Snapshot(task.model), [], task.memo.get("landscape")
    for low, high in sides:
        outcome = run(tuning=tuning, bounds=[*held, (age, low, high if high < math.inf else None)])
        if outcome.found:
            found.append((_value(task, outcome), outcome, Snapshot(task.model)))
            inside = low * (1 + 1e-4) < age.value < high * (1 - 1e-4)
            # An exact multistart has compared the sides already.
            if inside or (landscape and landscape.exact) or task.clock.expired:
                break
        start.restore()
    if not found:
        return run(tuning=tuning)
    _, outcome, point = min(found, key=lambda each: each[0])
    point.restore()
    return outcome


def _without_effect(task: Task[BufferCase]) -> list[backends.Bounds]:
    """Bounds on the decisions that have no effect at the start, which Ipopt would let drift."""
    case, model, landscape = task.case, task.model, task.memo.get("landscape")
    if not (landscape and landscape.exact and task.edits.keeps_cost):
        return []
    idle = [] if case.stock_matters or case.costs.holding else [model.buffer]
    if model.buffer.value == 0 or not has_stock_law(model):
        idle.append(model.build_age)
    held: list[backends.Bounds] = [(each, each.value, each.value) for each in idle]
    oldest = oldest_age(case.machine.life)
    return [*held, (model.pm_age, oldest, None)] if model.pm_age.value > oldest else held


def _value(task: Task[BufferCase], outcome: Outcome) -> float:
    return int(task.objective.sense) * (outcome.objective or 0.0)


def complete(task: Task[BufferCase]) -> bool:
    """Solve for the user's variables, with the decisions fixed. False if their rows forbid that."""
    pins = [(each, each.value, each.value) for each in decisions_of(task.model)]
    settings = replace(task.quiet, solver=task.solver)
    return backends.run(task.model, settings, bounds=pins, tuning=_WITH_FIXED_DECISIONS).found


def descend(task: Task[BufferCase], ages: Interval, near: bool, warm: bool = False) -> float | None:
    """Move the variables to a local optimum with a PM age in a range, and return its objective.

    The cost is flat in the tail of the life and has near corners elsewhere, so a Newton step can
    go far astray. Each run is therefore kept to a box around its start, which moves on until the
    solution lies inside it. Unless the start is `near`, a smoothing continuation rounds the corners
    widely at first. A `warm` start gets a weak barrier, which keeps it in its own basin.
    """
    model, units, value = task.model, Units.of(task.case), None
    run = partial(backends.run, model, replace(task.quiet, solver=task.solver))
    limits = [(model.pm_age, ages[0], ages[1] if ages[1] < math.inf else None)]
    smoothing = model.component("smoothing")
    for widening in (1,) if near or smoothing is None or smoothing.fixed else _CONTINUATION:
        tuning, value = _FROM_FAR if value is None and not warm else _FROM_NEAR, None
        with _widened(smoothing, widening):
            for move in range(_MOVES):
                age, buffer, reach = model.pm_age.value, model.buffer.value, 1.6 ** min(move + 1, 4)
                box = [
                    (model.pm_age, age / min(reach, 2.5), age * reach),
                    (model.buffer, buffer / 2 - units.stock / 4, buffer * 2 + units.stock / 2),
                ]
                outcome = run(bounds=[*limits, *box], tuning=tuning)
                if not outcome.found and value is None:
                    # Rows that the multistart could not see may rule out the whole box.
                    outcome = run(bounds=limits, tuning=_FROM_FAR | {"mu_init": 1e-1})
                if not outcome.found:
                    break
                before, value = value, _value(task, outcome)
                held = any(abs(x.value - end) <= 2e-3 * x.value for x, *ends in box for end in ends)
                if not held or (before is not None and before - value <= 1e-7 * abs(value)):
                    break
    return value


@contextmanager
def _widened(smoothing: Any, factor: float) -> Iterator[None]:
    if factor == 1:
        yield
        return
    own = smoothing.lower, smoothing.upper
    smoothing.bounds = [None if end is None else end * factor for end in smoothing.bounds]
    try:
        yield
    finally:
        smoothing.bounds = own
