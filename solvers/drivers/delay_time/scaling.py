"""Scale factors for what a user adds to an NLP."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import identify_variables

from ...edits import Edits


@contextmanager
def edits_scaled(model: pyo.ConcreteModel, edits: Edits) -> Iterator[None]:
    """Scale the user's constraints and objective, which may be in any unit."""
    scale = model.scaling_factor
    rows = [(each, each.body) for each in edits.constraints]
    objectives = model.component_data_objects(pyo.Objective, active=True)
    rows += [(each, each.expr) for each in objectives]
    rows = [(row, body) for row, body in rows if row.parent_component() not in scale]
    rows = [(row, body) for row, body in rows if row not in scale]
    for row, body in rows:
        scale[row] = 1 / _sensitivity(body, scale)
    try:
        yield
    finally:
        for row, _ in rows:
            del scale[row]


def _sensitivity(expression: Any, scale: pyo.Suffix) -> float:
    """The most that an expression changes per scaled unit of one variable; 1 if unknown."""
    slopes = [0.0]
    try:
        base = pyo.value(expression, exception=False)
        for variable in list(identify_variables(expression, include_fixed=False))[:20]:
            if base is None:
                break
            value = variable.value
            step = 1e-4 / scale.get(variable.parent_component(), 1.0)
            variable.set_value(value + step, skip_validation=True)
            try:
                slopes.append(abs(pyo.value(expression) - base) / 1e-4)
            finally:
                variable.set_value(value, skip_validation=True)
    except (ArithmeticError, ValueError):
        return 1.0
    return max(slopes) or 1.0
