"""A linear Pyomo model as scaled matrices.

Solvers have absolute tolerances, so the objective and the rows are brought to a moderate size.
The factors are powers of two, which round nothing.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import InvalidConstraintError, InvalidExpressionError
from pyomo.repn.plugins.standard_form import (
    BoundType,
    LinearStandardFormCompiler,
    StandardFormFormat,
)

from ...data.errors import InputError
from ...data.laws import Array

_TYPICAL_COST = 1e3
_LARGEST_COST = 1e9
_ROW_SIZES = (1.0, 2.0**10)


@dataclass(frozen=True)
class LinearProgram:
    """Minimise `cost` · x + `offset`, which is `cost_scale` times the model's objective."""

    variables: list[Any]
    constraints: list[Any]
    cost: Array
    offset: float
    cost_scale: float
    """Negative if the model maximises."""
    matrix: Any
    row_lower: Array
    row_upper: Array
    row_scale: Array
    lower: Array
    upper: Array
    integer: np.ndarray

    @property
    def size(self) -> dict[str, Any]:
        """The counts that an outcome reports."""
        return {
            "variables": len(self.variables),
            "integers": int(self.integer.sum()),
            "constraints": len(self.constraints),
            "nonzeros": self.matrix.nnz,
        }


def objective_scale(cost: Array) -> float:
    """The factor that brings these objective coefficients to a moderate size."""
    sizes = np.abs(cost[cost != 0])
    if not sizes.size:
        return 1.0
    factor = min(_TYPICAL_COST / np.median(sizes), _LARGEST_COST / sizes.max())
    return float(np.exp2(np.round(np.log2(factor))))


def compile_linear(model: pyo.ConcreteModel) -> LinearProgram:
    """The matrices of `model`. Pyomo raises InfeasibleConstraintException for a false constant."""
    try:
        form = LinearStandardFormCompiler().write(
            model, format=StandardFormFormat.MIXED_STANDARD_FORM
        )
    except (InvalidConstraintError, InvalidExpressionError) as error:
        raise InputError(
            f"HiGHS solves only linear models. {error} Use the solver ipopt, or scip."
        ) from None
    except ValueError as error:
        raise InputError(str(error)) from None

    matrix = form.A.tocsr()
    cost = form.c.toarray()[0] if form.columns else np.zeros(0)
    if not (np.isfinite(matrix.data).all() and np.isfinite(cost).all()):
        raise InputError("the model has a coefficient that is not a finite number")
    largest = np.ones(len(form.rows))
    if matrix.nnz:
        largest = abs(matrix).max(axis=1).toarray().ravel()
        largest[largest == 0] = 1.0
    row_scale = np.exp2(np.round(np.log2(np.clip(largest, *_ROW_SIZES) / largest)))
    matrix.data = matrix.data * np.repeat(row_scale, np.diff(matrix.indptr))
    side = np.array([row.bound_type for row in form.rows], dtype=int)
    rhs = np.asarray(form.rhs, dtype=float) * row_scale
    bounds = np.array([variable.bounds for variable in form.columns], dtype=float).reshape(-1, 2)
    scale = objective_scale(cost)
    return LinearProgram(
        variables=form.columns,
        constraints=[row.constraint for row in form.rows],
        cost=cost * scale,
        offset=float(form.c_offset[0]) * scale,
        cost_scale=scale * int(form.objectives[0].sense),
        matrix=matrix,
        row_lower=np.where(side == BoundType.UPPER, -np.inf, rhs),
        row_upper=np.where(side == BoundType.LOWER, np.inf, rhs),
        row_scale=row_scale,
        lower=np.where(np.isnan(bounds[:, 0]), -np.inf, bounds[:, 0]),
        upper=np.where(np.isnan(bounds[:, 1]), np.inf, bounds[:, 1]),
        integer=np.array([not variable.is_continuous() for variable in form.columns], dtype=bool),
    )
