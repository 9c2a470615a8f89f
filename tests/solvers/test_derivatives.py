"""The compiled values and derivatives of an NLP, against Pyomo's, and under edits."""

import pickle

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.core.expr.calculus.derivatives import differentiate
from pytest import approx

import maintopt
from maintopt.solvers.backends import compiled, derivatives
from maintopt.solvers.backends.cache import cache_of
from maintopt.solvers.backends.compiled import Nlp

SMOOTH = "exp log log10 sqrt sin cos tan sinh cosh tanh asin acos atan asinh atanh"


def small_model():
    model = pyo.ConcreteModel()
    x = model.x = pyo.Var(range(4), initialize=lambda _, i: 0.3 + i / 10)
    model.p = pyo.Param(initialize=1.5, mutable=True)
    model.shared = pyo.Expression(expr=x[0] * x[1] + model.p)
    model.rows = pyo.ConstraintList()
    model.rows.add(model.shared**2 / x[2] <= model.p)
    model.rows.add(x[3] ** x[0] == model.shared * (2 * model.p + 1))
    model.objective = pyo.Objective(expr=model.shared * x[3] - x[2] ** 0.5)
    return model


def dense(nlp, multipliers):
    """The values, the Jacobian and the Lagrangian's Hessian, with the objective as row 0."""
    x = nlp.start
    jacobian, hessian = np.zeros((len(nlp.rows), len(x))), np.zeros((len(x), len(x)))
    jacobian[nlp.jacobianstructure()] = nlp.jacobian(x)
    hessian[nlp.hessianstructure()] = nlp.hessian(x, multipliers[1:], multipliers[0])
    values = np.append(nlp.objective(x), nlp.constraints(x))
    return values, np.vstack([nlp.gradient(x), jacobian]), hessian + np.tril(hessian, -1).T


def assert_matches_finite_differences(model):
    nlp = Nlp(model)
    (objective,) = model.component_data_objects(pyo.Objective, active=True)
    bodies = [int(objective.sense) * objective.expr, *(row.body for row in nlp.rows)]
    weights = np.linspace(1, 2, len(bodies))
    values, jacobian, hessian = dense(nlp, weights)
    assert values == approx([pyo.value(body) for body in bodies], rel=1e-12)
    for column, variable in enumerate(nlp.variables):
        middle, sides = variable.value, []
        for step in (1e-6, -1e-6):
            variable.value = middle + step
            pyomos = np.array([pyo.value(body) for body in bodies])
            sides.append((pyomos, weights @ dense(Nlp(model), weights)[1]))
        variable.value = middle
        first, second = ((high - low) / 2e-6 for high, low in zip(*sides, strict=True))
        assert jacobian[:, column] == approx(first, rel=1e-6, abs=1e-6)
        assert hessian[:, column] == approx(second, rel=1e-6, abs=1e-6)


def test_each_operator():
    model = small_model()
    x = model.x
    for name in SMOOTH.split():
        model.rows.add(getattr(pyo, name)(x[0] * x[3]) <= 1)
    model.rows.add(pyo.acosh(1 + x[0] * x[1]) + abs(x[0] - x[1]) * x[2] + 2 ** x[1] <= 1)
    model.rows.add(pyo.floor(5 * x[0]) * x[1] - (-x[2]) ** 3 + x[1] * x[1] + x[2] ** model.p <= 1)
    model.rows.add(pyo.Expr_if(x[0] < x[1], x[2] ** 3, x[3] ** 4) <= 1)
    assert_matches_finite_differences(model)


def test_first_derivatives_equal_pyomos_own():
    model = small_model()
    nlp = Nlp(model)
    theirs = differentiate(model.objective.expr, wrt_list=nlp.variables)
    assert nlp.gradient(nlp.start) == approx(theirs, rel=1e-14)


def test_a_term_that_is_switched_off_may_be_undefined():
    model = small_model()
    x = model.x
    model.rows.add(pyo.Expr_if(x[0] <= 1, x[1] ** 2, pyo.sqrt(x[0] * x[1] - 1)) <= 1)
    model.rows.add(pyo.sqrt(x[3] * x[1]) + x[2] ** 2 <= 1)
    model.rows[2].deactivate()
    x[3].fix(0)
    nlp = Nlp(model)
    _, jacobian, hessian = dense(nlp, np.array([0, 0, 1, 1]))
    order = np.argsort([each.index() for each in nlp.variables])
    assert jacobian[2:, order] == approx(np.array([[0, 0.8, 0], [0, 0, 1]]))
    assert hessian[np.ix_(order, order)] == approx(np.diag([0, 2, 2]))


def new_objective(model):
    model.objective.deactivate()
    model.other = pyo.Objective(expr=model.shared**3, sense=pyo.maximize)


def new_variable(model):
    model.y = pyo.Var(initialize=2)
    model.rows.add(model.y * model.shared >= model.x[3])


EDITS = [
    lambda model: model.p.set_value(2.5),
    lambda model: model.x[1].fix(0.7),
    lambda model: model.x[1].unfix(),
    lambda model: model.shared.set_value(model.shared.expr + model.x[2] ** 3),
    lambda model: model.shared.set_value(4),
    lambda model: model.rows[1].set_value(pyo.exp(model.x[0] * model.x[3]) <= 2),
    lambda model: model.rows[2].deactivate(),
    lambda model: model.rows[2].activate(),
    lambda model: model.objective.set_value(model.objective.expr * model.x[0]),
    new_objective,
    new_variable,
]


@pytest.mark.parametrize(("seed", "large"), [(0, False), (1, True), (2, True), (3, False)])
def test_what_is_kept_follows_every_edit(seed, large, monkeypatch):
    if large:
        monkeypatch.setattr(compiled, "_WORTH_KEEPING", 0)
    model = small_model()
    Nlp(model)
    for index in np.random.default_rng(seed).permutation(len(EDITS)):
        EDITS[index](model)
        assert_matches_finite_differences(model)


def test_params_bounds_and_fixing_compile_nothing_and_a_row_is_walked_alone(monkeypatch):
    model = small_model()
    Nlp(model)
    graph = cache_of(model)["nlp"]._graph
    size = len(graph.nodes)
    with monkeypatch.context() as patch:
        patch.delattr(derivatives.Functions, "__init__")
        patch.delattr(derivatives.Derivatives, "__init__")
        model.p, model.x[0].bounds = 3, (0, 1)
        model.x[1].fix()
        assert len(Nlp(model).variables) == 3
    model.rows.add(model.shared * model.x[0] <= 1)
    assert len(Nlp(model).rows) == 3 and len(graph.nodes) == size + 1


def test_new_rows_of_a_large_model_are_compiled_apart(monkeypatch):
    monkeypatch.setattr(compiled, "_WORTH_KEEPING", 0)
    model = small_model()
    model.later = pyo.Constraint(expr=model.shared <= 9)
    Nlp(model)
    new_variable(model)
    model.again = pyo.Constraint(expr=model.shared >= 0)
    assert_matches_finite_differences(model)
    assert [len(roots) for roots in cache_of(model)["nlp"]._planned] == [4, 2]


def test_a_copy_has_derivatives_of_its_own():
    model = small_model()
    model.x._rule_init = None
    before = Nlp(model).objective(np.ones(4))
    for copy in (model.clone(), pickle.loads(pickle.dumps(model))):
        copy.p = 2.5
        assert Nlp(copy).objective(np.ones(4)) == before + 1
    assert Nlp(model).objective(np.ones(4)) == before


def test_deep_nesting_needs_no_recursion():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(initialize=1)
    nested = model.x
    for _ in range(520):
        nested = -(nested + 1)
    model.objective = pyo.Objective(expr=nested**2)
    assert dense(Nlp(model), [1.0])[2] == approx(np.array([[2]]))


def test_what_has_no_value_is_named_and_can_be_mended():
    model = small_model()
    model.later = pyo.Expression()
    model.q = pyo.Param(mutable=True)
    model.rows.add(model.later * model.q <= 1)
    with pytest.raises(maintopt.InputError, match="later has no value"):
        Nlp(model)
    model.later = model.x[0] ** 2
    with pytest.raises(maintopt.InputError, match="q has no value"):
        Nlp(model)
    model.q = 2
    assert_matches_finite_differences(model)


def test_derivatives_past_the_limit_are_refused(monkeypatch):
    monkeypatch.setattr(derivatives, "MOST_ENTRIES", 10)
    with pytest.raises(maintopt.InputError, match="too large"):
        Nlp(small_model())
