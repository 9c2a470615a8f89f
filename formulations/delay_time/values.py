"""The values in an NLP's variables: the schedule that they hold, and those that it gives."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ...data.errors import InputError
from ...data.laws import Array
from ...data.problems.delay_time import DelayTimeCase, Policy
from .mesh import radau
from .shared import TOTALS, has


def decisions(model: pyo.ConcreteModel) -> list[Any]:
    """The variables that make a schedule."""
    if has(model, "first") and len(model.time):
        return [model.first, model.interval]
    return list(model.time.values())


def schedule_of(model: pyo.ConcreteModel) -> Policy:
    """The schedule that the variables hold."""
    values = [each.value for each in decisions(model)]
    return Policy.every(*values) if values and has(model, "first") else Policy.at(np.unique(values))


def decisions_for(model: pyo.ConcreteModel, policy: Policy) -> list[Any]:
    """The variables that make a schedule, each with its value."""
    variables = decisions(model)
    values = policy.gaps if policy.times is None else policy.times
    if len(values) != len(variables) or (policy.times and has(model, "first")):
        raise InputError(f"the schedule does not fit the model's {len(model.time)} inspections")
    return list(zip(variables, values, strict=True))


def total_values(model: pyo.ConcreteModel, case: DelayTimeCase, totals: Array) -> list[Any]:
    """The variables that a cycle's four totals decide, each with a value for each column."""
    cost = sum(case.costs.by_kind(*totals[:3]).values())
    return [(model.cycle_cost, cost), *zip(map(model.component, TOTALS), totals, strict=True)]


def trial_formulas(model: pyo.ConcreteModel) -> dict[int, Any]:
    """By the id of each of Dinkelbach's Params, if the model has them, what it stands for."""
    if not has(model, "rate"):
        return {}
    length = model.cycle_length
    return {id(model.rate): model.cycle_cost / length, id(model.trial_length): length}


def trial_values(model: pyo.ConcreteModel) -> list[Any]:
    """Dinkelbach's Params, if the model has them, each with its value for the present cycle."""
    if not has(model, "rate") or model.cycle_cost.value is None or not model.cycle_length.value:
        return []
    length = model.cycle_length.value
    return [(model.rate, model.cycle_cost.value / length), (model.trial_length, length)]


@contextmanager
def at_trial_rate(model: pyo.ConcreteModel) -> Iterator[None]:
    """Give those Params those values for a `with` block."""
    before = [(each, each.value, value) for each, value in trial_values(model)]
    for each, _, value in before:
        each.value = value
    try:
        yield
    finally:
        for each, value, _ in before:
            each.value = value


def write_times(model: pyo.ConcreteModel, times: Array) -> None:
    """Set the times that are free."""
    pairs = list(zip(model.time.values(), times.tolist(), strict=True))
    if has(model, "first") and len(times):
        pairs += [(model.first, float(times[0])), (model.interval, float(times[1] - times[0]))]
    for variable, value in pairs:
        if not variable.fixed:
            variable.set_value(value, skip_validation=True)


def integrate(model: pyo.ConcreteModel, value: Callable[[Any], float]) -> None:
    """Set the integrands and the integrals. `value` evaluates an expression in the times."""
    (points, weights), positions = radau(), list(model.position)[1:]
    # Collocation integrates the polynomial through the integrand's values.
    powers = np.arange(len(weights))
    rises = points[:, None] ** (powers + 1) / (powers + 1)
    rises = rises @ np.linalg.inv(points[:, None] ** powers)
    for kernel in model.kernels:
        slopes = [_defined(model.quadrature.sweep[kernel, s], value) for s in positions]
        for s, rise in zip(positions, (rises @ slopes).tolist(), strict=True):
            model.integral[kernel, s].set_value(rise)


def add_up(model: pyo.ConcreteModel, value: Callable[[Any], float]) -> None:
    """Set the totals of a cycle from the integrals, each in turn."""
    for name in ("failures", "inspections_paid", "defect_duration", "cycle_duration", "charges"):
        if has(model, name) and (constraint := model.component(name)).equality:
            _defined(constraint, value)


def _defined(constraint: Any, value: Callable[[Any], float]) -> float:
    """The value on the right of an equation, which a free variable on its left is set to."""
    variable, expression = constraint.expr.args
    if math.isnan(found := value(expression)):  # A variable of the user's may have no value.
        return 0.0
    if getattr(variable, "fixed", True) is False:
        variable.set_value(found, skip_validation=True)
    return found
