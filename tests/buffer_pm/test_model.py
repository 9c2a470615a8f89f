"""The Pyomo model as a user reads, changes and exports it."""

import pyomo.environ as pyo
import pytest
from pytest import approx

import maintopt
from support import nl
from support.buffer_pm import NO_PENALTY, SMALL, line, policy


@pytest.fixture(scope="module")
def free():
    return maintopt.solve(line(SMALL))


@pytest.fixture
def model():
    return maintopt.build(line(SMALL))


def test_every_component_has_a_doc():
    model = maintopt.build(line({"limits.max_buffer": 30}))
    assert [each.name for each in model.component_objects() if not each.doc] == []


def test_a_fixed_policy_costs_the_same_in_the_model_and_in_the_chain():
    model = maintopt.build("production-line")
    for name, value in policy(45, 10, 25).items():
        model.component(name).fix(value)
    result = maintopt.solve(model)
    assert result.policy == policy(45, 10, 25)
    assert pyo.value(model.availability) == approx(result.metrics["availability"], rel=1e-6)
    assert pyo.value(model.objective) == approx(59.33, rel=3e-3)
    for kind, cost in result.costs.items():
        assert pyo.value(model.cost[kind]) == approx(cost, abs=3e-3 * result.objective)


@pytest.mark.parametrize(
    ("changes", "name", "sense", "limit"),
    [
        (SMALL, "buffer", 1, 6),
        (SMALL, "build_age", 1, 2),
        (NO_PENALTY, "pm_age", -1, 70),
        (NO_PENALTY, "availability", -1, 0.81),
    ],
)
def test_a_constraint_on_a_decision_binds(changes, name, sense, limit):
    model = maintopt.build(line(changes))
    quantity = model.component(name)
    model.mine = pyo.Constraint(expr=quantity <= limit if sense > 0 else quantity >= limit)
    result = maintopt.solve(model)
    reached = (result.policy | result.metrics)[name]
    assert result.status == "locally_optimal"
    assert reached == approx(limit, rel=1e-6) and sense * (reached - limit) <= 1e-9
    assert pyo.value(quantity) == approx(limit, rel=1e-5)


def test_a_constraint_may_tie_decisions_together():
    model = maintopt.build(line(NO_PENALTY))
    model.mine = pyo.Constraint(expr=model.buffer == 0.1 * model.pm_age)
    result = maintopt.solve(model)
    assert result.policy["buffer"] == approx(0.1 * result.policy["pm_age"], rel=1e-6)
    assert result.policy["pm_age"] < maintopt.solve(line(NO_PENALTY)).policy["pm_age"] - 1


def test_a_constraint_on_a_cost_is_honoured(model, free):
    budget = free.costs["holding"] / 2
    model.mine = pyo.Constraint(expr=model.cost["holding"] <= budget)
    result = maintopt.solve(model)
    assert result.objective == approx(result.model_objective, rel=0.01)
    assert result.objective > free.objective
    assert pyo.value(model.cost["holding"]) == approx(budget)


def test_fixing_and_unfixing_equals_a_fresh_build(model, free):
    for name, value in policy(45, 10, 3).items():
        model.component(name).fix(value)
    assert maintopt.solve(model).policy == policy(45, 10, 3)
    for decision in (model.pm_age, model.build_age, model.buffer):
        decision.unfix()
    assert maintopt.solve(model).policy == approx(free.policy, rel=1e-6)


def test_a_limit_can_be_deactivated():
    model = maintopt.build(line(NO_PENALTY, {"limits.min_availability": 0.85}))
    assert maintopt.solve(model).status == "infeasible"
    model.min_availability.deactivate()
    result = maintopt.solve(model)
    assert result.objective == approx(maintopt.solve(line(NO_PENALTY, {"limits": {}})).objective)
    assert not result.warnings


def test_the_objective_can_be_replaced():
    model = maintopt.build(line(NO_PENALTY))
    model.objective.deactivate()
    model.uptime = pyo.Objective(expr=model.availability, sense=pyo.maximize)
    result = maintopt.solve(model)
    assert result.policy["pm_age"] == approx(109.08, abs=0.05)
    assert result.model_objective == approx(0.82091, abs=1e-5)


def test_the_floor_has_a_dual():
    def solved(floor):
        model = maintopt.build(line(NO_PENALTY, {"limits.min_availability": floor}))
        model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
        return maintopt.solve(model).objective, model.dual[model.min_availability]

    (cost, price), (higher, _) = solved(0.8), solved(0.80001)
    assert price == approx((higher - cost) / 1e-5, rel=5e-3)


def test_conflicting_constraints_are_named(model):
    model.early = pyo.Constraint(expr=model.pm_age <= 20)
    model.harmless = pyo.Constraint(expr=model.buffer <= 50)
    result = maintopt.solve(model)
    assert result.status == "infeasible"
    assert result.conflicts == ["limits.min_availability", "early"]


def test_enumeration_refuses_a_changed_model(model):
    model.mine = pyo.Constraint(expr=model.buffer <= 5)
    with pytest.raises(maintopt.InputError, match="mine"):
        maintopt.solve(model, "enumeration")


def test_the_nl_file_has_readable_names(model, tmp_path):
    file, rows, columns = maintopt.export(model, tmp_path / "line.nl")
    variables, constraints = map(int, file.read_text().splitlines()[1].split()[:2])
    assert len(columns.read_text().splitlines()) == variables
    assert len(rows.read_text().splitlines()) == constraints + 1
    assert {"pm_age", "build_age", "buffer"} <= set(columns.read_text().splitlines())
    assert "min_availability" in rows.read_text().splitlines()


def test_the_nl_file_has_the_same_optimum(model, free, tmp_path):
    path, *_ = maintopt.export(model, tmp_path / "line.nl")
    assert nl.optimum(path) == approx(free.model_objective, rel=1e-5)


def test_only_nl_fits(cli, tmp_path):
    run = cli("export", "production-line", tmp_path / "line.lp")
    assert run.status == 2 and "nonlinear" in run.err and "Only .nl" in run.err
    assert not list(tmp_path.iterdir())
