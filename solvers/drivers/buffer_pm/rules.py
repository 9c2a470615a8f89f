"""A user's constraints: their scale, and how to lend them to a solve or take them away."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr.visitor import identify_variables

from ...reference.buffer_pm.availability import Interval


def sides(component: Any) -> Interval:
    """The bounds of a variable or a constraint, with infinity for none."""
    low, high = component.lb, component.ub
    return -math.inf if low is None else low, math.inf if high is None else high


def size_of(model: pyo.ConcreteModel, rule: Any) -> float:
    """The typical size of a constraint's terms, in whatever units the case has."""
    if rule in model.scaling_factor:
        return 1 / model.scaling_factor[rule]
    if size := max((abs(side) for side in sides(rule) if math.isfinite(side)), default=0):
        return size
    # With nothing on the right, it is what the left gains if one decision grows by its usual size.
    gains = [0.0]
    for variable in identify_variables(rule.body):
        if variable in model.scaling_factor and (before := variable.value) is not None:
            values = []
            for value in (before + 1 / model.scaling_factor[variable], before):
                variable.set_value(value, skip_validation=True)
                values.append(value_of(rule.body))
            gains.append(abs(values[0] - values[1]))
    return max(gain for gain in gains if math.isfinite(gain)) or 1.0


def value_of(expression: Any) -> float:
    """The value of an expression, or NaN where it is not defined."""
    try:
        return float(pyo.value(expression, exception=False))
    except (TypeError, ArithmeticError):
        return math.nan


@contextmanager
def scaled(model: pyo.ConcreteModel, rules: Sequence[Any]) -> Iterator[None]:
    """Give scaling factors to the constraints that have none, for the time of a `with` block."""
    bare = [rule for rule in rules if rule not in model.scaling_factor]
    try:
        model.scaling_factor.update([(rule, 1 / size_of(model, rule)) for rule in bare])
        yield
    finally:
        for rule in bare:
            model.scaling_factor.clear_value(rule)


@contextmanager
def bounded(variables: Sequence[Any], box: Sequence[Interval]) -> Iterator[None]:
    """Give variables other bounds for the time of a `with` block."""
    before = [(each.lower, each.upper) for each in variables]
    try:
        for variable, bounds in zip(variables, box, strict=True):
            if not variable.fixed:
                variable.bounds = bounds
        yield
    finally:
        for variable, bounds in zip(variables, before, strict=True):
            variable.bounds = bounds


@contextmanager
def slack(constraints: Sequence[Any]) -> Iterator[None]:
    """Take the bounds off constraints for a `with` block. A compiled model keeps their rows."""
    before = [each.expr for each in constraints]
    try:
        for constraint in constraints:
            constraint.set_value(constraint.body <= 1e100)
        yield
    finally:
        for constraint, expression in zip(constraints, before, strict=True):
            constraint.set_value(expression)
