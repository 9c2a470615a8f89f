"""The certificate passes over rows whose variables are all 0. It must miss nothing by that."""

import random

import pyomo.environ as pyo
import pytest

from maintopt.solvers.certificate import broken_rows, first_violation, violations
from maintopt.solvers.points import active_rows


@pytest.fixture
def model():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(4), initialize=0.0)
    m.p = pyo.Param(initialize=0.0, mutable=True)
    m.e = pyo.Expression(expr=m.x[0])
    m.balance = pyo.Constraint(expr=(m.x[0] + 2 * m.x[1]) / 3 == -m.x[2])
    m.with_parameter = pyo.Constraint(expr=m.x[3] + m.p <= 0)
    m.with_expression = pyo.Constraint(expr=m.e <= m.x[1])
    assert first_violation(m) is None
    return m


@pytest.mark.parametrize(
    ("change", "broken"),
    [
        (lambda m: m.x[2].set_value(1e-3), "balance"),
        (lambda m: m.x[2].set_value(None), "balance"),
        (lambda m: m.balance.set_value(m.x[0] >= 1), "balance"),
        (lambda m: m.p.set_value(1), "with_parameter"),
        (lambda m: m.e.set_value(m.x[0] + 1), "with_expression"),
        (lambda m: m.add_component("new", pyo.Constraint(expr=m.x[0] >= 1)), "new"),
    ],
)
def test_a_change_after_a_certificate_is_seen(model, change, broken):
    change(model)
    assert first_violation(model).component.name == broken
    assert first_violation(model.clone()).component.name == broken


def test_a_variable_of_another_model_counts():
    other, m = pyo.ConcreteModel(), pyo.ConcreteModel()
    other.y, m.x = pyo.Var(initialize=0), pyo.Var(initialize=0)
    m.link = pyo.Constraint(expr=m.x == other.y)
    assert first_violation(m) is None
    other.y.set_value(1)
    assert first_violation(m).component is m.link


@pytest.mark.parametrize("seed", range(5))
def test_it_finds_the_same_rows_as_reading_them_all(seed):
    rng, m = random.Random(seed), pyo.ConcreteModel()
    m.x, m.rows = pyo.Var(range(30)), pyo.ConstraintList()

    def side():
        total = sum(rng.choice([-2, 1, 0.5]) * m.x[j] for j in rng.sample(range(30), 2))
        return rng.choice([total, total / 3, -total, 2 * total, total + 1, pyo.exp(total)])

    for _ in range(200):
        m.rows.add(rng.choice([side() <= side(), side() == 0, (0, side(), 1), (1, side(), 2)]))
    for _ in range(5):
        m.x.set_values({j: rng.choice([0, 0, 0, 0.0, -0.0, 1]) for j in range(30)})
        assert list(violations(m)) == list(broken_rows(active_rows(m))) != []
