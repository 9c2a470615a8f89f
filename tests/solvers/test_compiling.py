"""What is kept with a model between solves never goes stale."""

import pickle

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import milp

import maintopt
from maintopt.solvers.backends import structure, terms
from maintopt.solvers.backends.cache import cache_of
from maintopt.solvers.backends.matrix import compile_linear
from maintopt.solvers.backends.terms import TermCache
from support.solvers import run


def random_edits(seed):
    """Yield one model again and again, each time after another edit."""
    rng, m = np.random.default_rng(seed), pyo.ConcreteModel()

    def number(least=-3):
        return int(rng.integers(least, 4))

    def pick(component):
        return list(component.values())[rng.integers(len(component))]

    def term(named):
        x, p, dial = pick(m.x), pick(m.p), m.dial
        kinds = [x, number() * x, p * x, -(p + 1) * (x - p), x / (1 + p**2), dial * x, p, 0 * x]
        kinds += [pyo.Expr_if(p >= 1, x, -x), x**m.one, pyo.exp(dial) * x, m.rate * x]
        kinds += [p * each for each in named]
        return kinds[rng.integers(len(kinds))]

    def expression(named):
        return pick(m.x) + sum(term(named) for _ in range(rng.integers(1, 4)))

    m.p = pyo.Param(range(3), initialize=lambda m, _: number(), mutable=True)
    m.one = pyo.Param(initialize=1, mutable=True)
    m.x = pyo.Var(pyo.Any, dense=False, bounds=(0, 4))
    for j in range(6):
        m.x[j].domain = pyo.Integers if j % 2 else pyo.Reals
    m.dial = pyo.Var()
    m.dial.fix(1)
    m.rate = pyo.Expression(expr=2 * m.p[0])
    m.inner = pyo.Expression(expr=expression([]))
    m.outer = pyo.Expression(expr=expression([m.inner]))
    m.objective, m.rows = pyo.Objective(expr=expression([m.outer])), pyo.ConstraintList()
    named = [m.inner, m.outer]

    def row():
        body, side = expression(named), number(0)
        rows = [body <= side, body >= pick(m.p), (-side, body, side + m.p[1] ** 2)]
        rows += [pick(m.x) + pick(m.x) == pick(m.x), pick(m.x) <= 1000 * m.x[1]]
        return rows[rng.integers(len(rows))]

    m.rows.add(row())
    edits = [
        lambda: m.rows.add(row()),
        lambda: m.rows.add(row()),
        lambda: pick(m.rows).set_value(row()),
        lambda: pick(m.rows).deactivate(),
        lambda: pick(m.rows).activate(),
        lambda: pick(m.p).set_value(number()),
        lambda: m.one.set_value(1 - m.one.value),
        lambda: m.dial.fix(number(-1) / 2),
        lambda: m.rate.set_value(number() * pick(m.p)),
        lambda: m.inner.set_value(expression([])),
        lambda: m.outer.set_value(expression([m.inner])),
        lambda: m.objective.set_value(m.objective.expr + expression(named)),
        lambda: m.objective.set_sense(-m.objective.sense),
        lambda: pick(m.x).fix(number(0) // 2, skip_validation=True),
        lambda: pick(m.x).unfix(),
        lambda: pick(m.x).setub(pick(m.p) ** 2),
        lambda: pick(m.x).setlb(number() // 2),
        lambda: setattr(pick(m.x), "domain", [pyo.Reals, pyo.Binary][rng.integers(2)]),
        lambda: m.x[len(m.x)],
    ]
    while True:
        yield m
        edits[rng.integers(len(edits))]()


def by_evaluation(model):
    """The optimum by SciPy, with coefficients from the rows' values; None if there is none."""
    rows = [row for row in model.rows.values() if row.active]
    variables, bodies = list(model.x.values()), [model.objective, *(row.body for row in rows)]
    saved, bounds = [each.value for each in variables], [each.bounds for each in variables]
    for j, each in enumerate(variables):
        if each.fixed:
            bounds[j] = max(bounds[j][0], each.value), min(bounds[j][1], each.value)
    if any(low > high for low, high in bounds):
        return None

    def at(point):
        for variable, value in zip(variables, point, strict=True):
            variable.set_value(value, skip_validation=True)
        return np.array([pyo.value(body) for body in bodies])

    constants = at([0] * len(variables))
    matrix = np.array([at(unit.tolist()) - constants for unit in np.eye(len(variables))]).T
    at([value or 0 for value in saved])
    sides = [(-np.inf, np.inf), *((row.lb, row.ub) for row in rows)]
    low, high = np.array(sides, dtype=float).T - constants
    sense = int(model.objective.sense)
    found = milp(
        sense * matrix[0],
        integrality=[each.is_integer() for each in variables],
        bounds=tuple(np.transpose(bounds)),
        constraints=(matrix, np.fmax(low, -np.inf), np.fmin(high, np.inf)),
        options={"mip_rel_gap": 0, "presolve": False},
    )
    return sense * found.fun + constants[0] if found.success else None


@pytest.mark.parametrize("seeds", [range(6), pytest.param(range(6, 200), marks=pytest.mark.slow)])
def test_random_edits_give_the_optimum_of_the_model_as_it_stands(seeds):
    for seed in seeds:
        for _, model in zip(range(25), random_edits(seed), strict=False):
            expected, outcome = by_evaluation(model), run(model)
            assert outcome.status == ("infeasible" if expected is None else "optimal"), seed
            assert outcome.objective == pytest.approx(expected, abs=1e-5), seed


def test_a_second_solve_reads_only_what_changed(monkeypatch):
    model, read, original = maintopt.build("wind-turbine"), [], TermCache._read
    first = run(model).objective
    monkeypatch.setattr(TermCache, "_read", lambda *a: read.append(a[1]) or original(*a))
    model.inspect[3].fix(0)
    model.mine = pyo.Constraint(expr=model.inspect[2] == 0)
    assert run(model).objective > first
    assert len(read) == 1 and read[0] is model.mine.expr


def test_a_product_is_linear_only_while_one_factor_is_fixed():
    model = next(random_edits(0))
    model.mine = pyo.Constraint(expr=model.dial * model.x[0] <= 3)
    model.objective.expr, model.rows[1] = model.x[0], model.x[0] >= 0
    assert structure.is_linear(model)
    model.dial.unfix()
    assert structure.first_nonlinear(model) == "mine"


def test_bounds_hold_for_one_run_only():
    model = maintopt.build("wind-turbine")
    first = run(model).objective
    closed = [(model.gap[t, u], None, 0.0) for t, u in model.gaps if u - t != 1]
    assert run(model, bounds=closed).objective > first
    assert [each.value for each in model.inspect.values()] == [1] * len(model.inspect)
    model.inspect[2].fix(1)
    assert run(model, bounds=[(model.inspect[2], None, 0)]).status == "infeasible"
    model.inspect[2].unfix()
    assert run(model).objective == pytest.approx(first)


def test_a_long_chain_of_expressions_and_a_circle():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(1, 2))
    m.stock = pyo.Expression(range(1500), rule=lambda m, t: m.x + (m.stock[t - 1] if t else 0))
    m.objective = pyo.Objective(expr=m.stock[1499])
    assert run(m).objective == 1500
    m.stock[0] = m.stock[5] + 1
    with pytest.raises(maintopt.InputError, match="defined by itself"):
        run(m)


def test_the_cache_is_neither_pickled_nor_cloned():
    model = pyo.ConcreteModel()
    cache_of(model)["compiled"] = lambda: None
    assert not cache_of(model.clone())
    assert not cache_of(pickle.loads(pickle.dumps(model)))
    assert "compiled" in cache_of(model)


def test_a_look_at_a_few_rows_does_not_drop_the_terms_of_the_others(monkeypatch):
    monkeypatch.setattr(terms, "_SPARE_TERMS", 0)
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(50), bounds=(0, 1))
    m.rows = pyo.Constraint(range(9), rule=lambda m, i: sum(m.x.values()) >= i)
    m.objective = pyo.Objective(expr=m.x[0])
    compile_linear(m)
    monkeypatch.setattr(TermCache, "_read", lambda *_: pytest.fail("a row was read again"))
    assert structure.first_nonlinear(m, among=[m.objective]) is None
    assert len(compile_linear(m).program.constraints) == 9
