"""Starts for a model that a user has changed.

Once the onset is past, the rate is flat. From a start that breaks a user's constraint, Ipopt may
stride out there and stay. So the start is first made to fit, and then moved in short steps.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import Any

import pyomo.environ as pyo

from ....data.laws import Law
from ...backends.ipopt import Program
from ...backends.outcome import Outcome
from ...settings import Settings

_STRIDES = 12
_FITTING = {"tol": 1e-6, "max_iter": 100, "mu_init": 1e-2, "mu_min": 1e-7}


def _decisions(model: pyo.ConcreteModel) -> list[Any]:
    periodic = model.component("first") is not None
    return [model.first, model.interval] if periodic else list(model.time.values())


def distances(model: pyo.ConcreteModel) -> list[Any]:
    """Ways to measure how far the schedule moves from its present values. Each gives a start."""
    unit = 1 / model.scaling_factor.get(model.time, 1.0)
    moves = [(time - time.value) / unit for time in _decisions(model)]
    if model.component("first") is not None:
        intervals = [(model.interval / model.interval.value - k) / k for k in (1, 0.3, 3, 9)]
        return [moves[0] ** 2 + each**2 for each in intervals]
    # One keeps the gaps and shifts the schedule; the other leaves each time in place if it can.
    shifts = sum(each**2 for each in moves)
    stretches = sum((after - before) ** 2 for before, after in pairwise(moves))
    return [stretches + 1e-3 * shifts, shifts + 1e-3 * stretches]


def fit(model: pyo.ConcreteModel, settings: Settings, distance: Any) -> bool:
    """Move the times by the least distance that the constraints on them allow, if there is one."""
    idle = [model.quadrature, *model.component_data_objects(pyo.Objective, active=True)]
    for component in idle:
        component.deactivate()
    model._distance = pyo.Objective(expr=distance)
    try:
        return Program(model).solve(settings, tuning=_FITTING).found
    finally:
        model.del_component(model._distance)
        for component in idle:
            component.activate()


def snap(model: pyo.ConcreteModel, onset: Law) -> None:
    """Put a time that has only just passed the end of a bounded onset back on it."""
    start, end = onset.support
    for time in model.time.values():
        if not time.fixed and end < time.value < end + (end - start) / 100:
            time.set_value(end, skip_validation=True)


def stride(model: pyo.ConcreteModel, onset: Law, solve: Callable[[], Outcome]) -> None:
    """Solve within a box around the times, and again for as long as they end on its edge."""
    radius = float(onset.ppf(0.75) - onset.ppf(0.25)) / 2
    for _ in range(_STRIDES):
        centres = [(time, time.value) for time in _decisions(model) if not time.fixed]
        with _boxed(centres, radius):
            found = solve().found
        if not found or all(abs(time.value - centre) < 0.99 * radius for time, centre in centres):
            return


@contextmanager
def _boxed(centres: list[tuple[Any, float]], radius: float) -> Iterator[None]:
    before = [(time, time.lower, time.upper) for time, _ in centres]
    for time, centre in centres:
        low, high = centre - radius, centre + radius
        time.bounds = max(low, time.lb or 0.0), high if time.ub is None else min(high, time.ub)
    try:
        yield
    finally:
        for time, lower, upper in before:
            time.lower, time.upper = lower, upper
