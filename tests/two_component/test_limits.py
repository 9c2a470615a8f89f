"""Limits, a user's changes to the model, and the conflicts among them."""

import pyomo.environ as pyo
import pytest

import maintopt
from support.two_component import calendar, substation

LIMITS = {
    "min_gap": 3,
    "max_gap": 2,
    "max_inspections": 3,
    "no_inspection": [4.8, 6],
    "min_availability": 0.94,
}
CONFLICTS = [
    ({"min_gap": 5, "max_gap": 4, "no_inspection": [1]}, ["min_gap", "max_gap"]),
    ({"min_gap": 1, "max_gap": 2, "max_inspections": 5}, ["max_gap", "max_inspections"]),
    ({"max_inspections": 3, "min_availability": 0.93}, ["max_inspections", "min_availability"]),
    ({"min_gap": 1, "no_inspection": [12]}, ["no_inspection"]),
    ({"min_gap": 13, "max_inspections": 3}, ["min_gap"]),
]
WAYS = [
    (substation, {}),
    (substation, {"solver": "enumeration"}),
    (calendar, {"formulation": "calendar"}),
    (calendar, {"formulation": "big-m"}),
    (calendar, {"solver": "enumeration"}),
]
either_calendar = pytest.mark.parametrize("formulation", ["calendar", "big-m"])


def times(model):
    return maintopt.solve(model).policy["times"]


@pytest.mark.parametrize(("key", "count"), list(zip(LIMITS, [4, 6, 3, 7, 8], strict=True)))
def test_each_limit_moves_the_periodic_optimum(key, count):
    assert len(times(substation({"limits": {key: LIMITS[key]}}))) == count


@pytest.mark.parametrize("key", LIMITS)
def test_each_limit_moves_the_calendar_and_can_be_lifted(key):
    case = calendar({"limits": {key: LIMITS[key]}})
    (warning,) = maintopt.evaluate(case, {"times": [4, 6, 8, 10, 12]}).warnings
    assert f"breaks limits.{key}" in warning
    best = maintopt.solve(case, "enumeration").policy["times"]
    for formulation in ("calendar", "big-m"):
        model = maintopt.build(case, formulation)
        assert times(model) == best
        model.component(key).deactivate()
        assert times(model) == [4, 6, 8, 10, 12]


@pytest.mark.parametrize(("make", "how"), WAYS)
@pytest.mark.parametrize(("limits", "keys"), CONFLICTS)
def test_conflicting_limits_are_named(make, how, limits, keys):
    result = maintopt.solve(make({"limits": limits}), **how)
    assert (result.status, result.objective) == ("infeasible", None)
    assert result.conflicts == [f"limits.{key}" for key in keys]


def test_a_users_changes_to_the_periodic_model_hold_on_each_solve():
    model = maintopt.build("substation")
    model.budget = pyo.Constraint(expr=model.cost["inspection"] <= 60)
    assert times(model) == [4, 8, 12]
    model.budget.deactivate()
    model.choose[5].fix(0)
    assert len(times(model)) == 6
    model.choose[5].unfix()
    assert len(times(model)) == 5


@either_calendar
def test_a_users_changes_to_a_calendar_hold_on_each_solve(formulation):
    model = maintopt.build(calendar(), formulation)
    model.holiday = pyo.Constraint(expr=model.inspect[6] + model.inspect[8] == 0)
    barred = maintopt.solve(calendar({"limits.no_inspection": [6, 8]}), "enumeration")
    assert times(model) == barred.policy["times"]
    model.holiday.deactivate()
    model.inspect[1].fix(1)
    assert times(model)[0] == 1
    model.inspect[1].unfix()
    assert times(model) == [4, 6, 8, 10, 12]


@either_calendar
def test_a_user_can_cap_the_chance_of_an_unseen_failure(formulation):
    model = maintopt.build(calendar(), formulation)
    model.risk = pyo.Constraint(model.times, rule=lambda model, t: model.unseen[t] <= 0.17)
    result = maintopt.solve(model)
    assert result.status == "optimal"
    assert max(result.metrics["found"]) <= 0.17
    found = [pyo.value(model.found[t]) for t in result.policy["times"]]
    assert found == pytest.approx(result.metrics["found"], rel=1e-5)


def test_a_users_constraint_is_named_in_a_conflict():
    model = maintopt.build(calendar({"limits.min_gap": 2}))
    model.harmless = pyo.Constraint(expr=model.inspect[9] == 0)
    model.audit = pyo.Constraint(expr=model.inspect[3] == 1)
    model.inspect[4].fix(1)
    assert maintopt.solve(model).conflicts == ["limits.min_gap", "audit", "inspect[4] fixed at 1"]


def test_a_users_objective_is_kept_apart_from_the_cost():
    model = maintopt.build(calendar({"limits.max_inspections": 3}))
    model.objective.deactivate()
    model.uptime = pyo.Objective(expr=model.availability, sense=pyo.maximize)
    result = maintopt.solve(model)
    assert result.model_objective == pytest.approx(result.metrics["availability"], rel=1e-6)
    assert result.objective == pytest.approx(maintopt.evaluate(calendar(), result).objective)
    assert "your own" in result.warnings[0]


def test_a_relaxation_is_not_called_optimal():
    model = maintopt.build(calendar(), "big-m")
    pyo.TransformationFactory("core.relax_integer_vars").apply_to(model)
    result = maintopt.solve(model)
    assert result.status == "feasible"
    assert result.bound < 362
    assert "fractional" in result.message


@pytest.mark.parametrize("solver", ["highs", "enumeration"])
@pytest.mark.parametrize("step", [1.3333, 1.3334])
def test_limits_may_be_rounded_as_the_step_is(step, solver):
    limits = {"min_gap": step, "max_gap": 2 * step, "no_inspection": [2 * step]}
    result = maintopt.solve(calendar({"step": step, "limits": limits}), solver)
    assert result.policy["times"][:2] == pytest.approx([4 / 3, 4])
    assert result.warnings == []


def test_a_barred_time_off_the_calendar_gets_a_warning():
    (warning,) = maintopt.solve(calendar({"limits.no_inspection": [6, 7.5]})).warnings
    assert "no effect at 7.5:" in warning


def test_naming_a_conflict_leaves_the_model_as_it_was():
    model = maintopt.build(calendar({"limits": {"max_gap": 2, "max_inspections": 5}}))
    assert maintopt.solve(model).status == "infeasible"
    assert all(row.active for row in model.component_data_objects(pyo.Constraint))
