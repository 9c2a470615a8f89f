"""Taking out free column singletons keeps a model's optimum, and the values of its sums."""

import random

import pyomo.environ as pyo
import pytest

import maintopt
from maintopt.solvers.backends import linear, substitution
from support import edits, solvers
from support.inspection_plan import rare_case


@pytest.fixture(autouse=True)
def removed(monkeypatch):
    """How many variables each run lost. Small models count as large."""
    counts = []

    def counting(program, wanted):
        found = substitution.substituted(program, wanted)
        counts.append(int((~found.kept).sum()))
        return found

    monkeypatch.setattr(substitution, "_FEWEST_ENTRIES", 0)
    monkeypatch.setattr(linear, "substituted", counting)
    return counts


def with_sums(seed):
    """A small MILP with a chain of defined sums, some of which other rows use."""
    rng, m = random.Random(seed), pyo.ConcreteModel()
    m.x = pyo.Var(range(4), bounds=(-1, 3))
    m.x[0].domain = pyo.Integers
    m.sums, m.rows, known = pyo.Var(range(5)), pyo.ConstraintList(), list(m.x.values())

    def some(count):
        return sum(rng.choice([-2, 0.5, 3]) * each for each in rng.sample(known, count))

    for each in m.sums.values():
        m.rows.add(rng.choice([1, -4]) * each == some(3) + rng.choice([0, 2]))
        known.append(each)
    for _ in range(seed % 3):
        m.rows.add(some(2) <= 3)
    m.objective = pyo.Objective(expr=some(6), sense=rng.choice([pyo.minimize, pyo.maximize]))
    return m


@solvers.each()
def test_chains_of_sums(solver, removed):
    pytest.importorskip("pyscipopt")
    for seed in range(9):
        result = maintopt.solve(model := with_sums(seed), solver)
        assert result.status in ("optimal", "infeasible")
        edits.Linear(None, None).judge(model, result, f"seed {seed}")
    assert max(removed) == 5 and len(set(removed)) > 1


def test_duals_need_every_row(removed):
    model = with_sums(0)
    model.x[0].domain, model.dual = pyo.Reals, pyo.Suffix(direction=pyo.Suffix.IMPORT)
    assert maintopt.solve(model).status == "optimal"
    assert len(model.dual) == 5 and removed == [0]


@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 150))]
)
def test_rare_wear(seed, removed):
    case = rare_case(seed, (4, 7))
    best, result = maintopt.solve(case, "enumeration"), maintopt.solve(case, accelerate=False)
    assert (result.status, result.objective) == ("optimal", pytest.approx(best.objective, rel=1e-6))
    assert min(removed) > 0
