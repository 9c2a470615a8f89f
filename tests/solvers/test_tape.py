"""The recorded walk of a model's rows follows every edit, and so does the certificate on it."""

import math

import pyomo.environ as pyo
import pytest
from pytest import approx

from maintopt.solvers.certificate import first_violation
from maintopt.solvers.expressions import value_of
from maintopt.solvers.tape import replayed


@pytest.fixture
def model():
    """Its rows hold, and it has a tape."""
    model = pyo.ConcreteModel()
    x = model.x = pyo.Var(range(3), initialize=lambda _, i: 1.0 + i)
    model.p = pyo.Param(initialize=1.5, mutable=True)
    model.inner = pyo.Expression(expr=x[0] * x[1] + model.p**2)
    model.outer = pyo.Expression(expr=pyo.sqrt(model.inner) - x[2] ** 0.5 + abs(x[0]) / x[1])
    model.rows = pyo.ConstraintList()
    model.rows.add(model.outer <= 1)
    model.rows.add(pyo.inequality(0, pyo.Expr_if(x[0] < x[1], model.inner, -x[2]), 9))
    replayed(model)
    assert first_violation(model) is None
    return model


@pytest.mark.parametrize(
    "edit",
    [
        lambda m: m.p.set_value(2.5),
        lambda m: m.x[2].fix(0.1),
        lambda m: m.inner.set_value(m.inner.expr + m.x[2]),
        lambda m: m.inner.set_value(8),
        lambda m: m.rows[1].set_value(m.outer**2 >= 1),
        lambda m: m.rows.add(m.inner * m.outer <= 1),
        lambda m: m.x[2].set_value(-1),
        lambda m: m.x[1].set_value(0),
        lambda m: m.x[1].set_value(None),
    ],
)
def test_an_edit_that_breaks_a_row_is_noticed(model, edit):
    edit(model)
    assert first_violation(model) is not None
    value = replayed(model)
    for row in model.rows.values():
        for side in row.expr.args:
            assert value(side) == approx(value_of(side), rel=1e-14, nan_ok=True)


def test_a_row_too_deep_to_record_is_still_evaluated(model):
    deep = model.x[0]
    for _ in range(3000):
        deep = pyo.cos(deep)
    model.rows.add(deep <= 0.7)
    fixed_point = replayed(model)(deep)
    assert fixed_point == approx(math.cos(fixed_point))
    assert first_violation(model).component is model.rows[3]
