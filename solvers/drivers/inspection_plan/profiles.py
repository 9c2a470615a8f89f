"""A model's objective and side constraints, where they are linear in a policy's profile.

The profile is `inspect`, `maintain` and `cost`. A constraint on anything else is left out, which
weakens a bound and never falsifies it.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import replace_expressions
from pyomo.repn import generate_standard_repn

from ....data.laws import Array
from ...backends.structure import objective_of
from ...edits import Edits

_MOST_ROWS = 2_000
_LIMITS = ("max_inspections", "max_maintenance_spend")


class Profiles:
    """Reads one model."""

    def __init__(self, model: pyo.ConcreteModel, edits: Edits) -> None:
        self._model, self._edits = model, edits
        self._costs = pyo.Var(list(model.kinds))
        self._costs.construct()
        self._stand_ins = {id(model.cost[kind]): self._costs[kind] for kind in model.kinds}
        entries = (*model.inspect.values(), *model.maintain.values(), *self._costs.values())
        self._position = {id(each): position for position, each in enumerate(entries)}

    def objective(self) -> tuple[Array, float] | None:
        """Its coefficients and constant, if it is minimised and none of them is negative."""
        objective = objective_of(self._model)
        form = self._form(objective.expr) if objective.is_minimizing() else None
        return form if form and min(form[0].min(), form[1]) >= 0 else None

    def constraints(self) -> tuple[Array, Array]:
        """`rows` and `most`, for which rows · profile ≤ most."""
        found = [
            np.append(sign * form[0], sign * (side - form[1]))
            for form, low, high in self._ranges()
            for sign, side in ((-1, low), (1, high))
            if form and side is not None and form[0].any()
        ]
        table = np.reshape(found[:_MOST_ROWS], (-1, len(self._position) + 1))
        return table[:, :-1], table[:, -1]

    def _ranges(self) -> Iterator[tuple[tuple[Array, float] | None, float | None, float | None]]:
        limits = (self._model.component(name) for name in _LIMITS)
        own = [row for each in limits if isinstance(each, pyo.Constraint) for row in each.values()]
        for row in (*own, *self._edits.constraints):
            if row.active:
                yield self._form(row.body), row.lb, row.ub
        for variable in self._edits.variables:
            if (position := self._position.get(id(variable))) is not None:
                unit = np.eye(1, len(self._position), position)[0]
                low, high = (variable.value,) * 2 if variable.fixed else variable.bounds
                yield (unit, 0.0), low, high

    def _form(self, expression: Any) -> tuple[Array, float] | None:
        form = generate_standard_repn(
            replace_expressions(expression, self._stand_ins), quadratic=False
        )
        positions = [self._position.get(id(each)) for each in form.linear_vars]
        if not form.is_linear() or None in positions:
            return None
        coefficients = np.zeros(len(self._position))
        coefficients[np.array(positions, dtype=int)] = form.linear_coefs
        finite = np.isfinite(coefficients).all() and np.isfinite(form.constant)
        return (coefficients, float(form.constant)) if finite else None
