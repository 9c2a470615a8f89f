"""Solves that are stopped before their model is built, or before the solver starts."""

import logging

import pyomo.environ as pyo
import pytest

import maintopt
from maintopt.solvers import jit, unbuilt
from maintopt.solvers.backends import linear
from maintopt.solvers.problems import condition_policy, replacement
from maintopt.solvers.problems.fleet import size
from maintopt.solvers.settings import Clock
from support.fleet import trio
from support.inspection_plan import LONG, turbine

PLAN = maintopt.load(turbine(LONG))
SHORT = {"time_limit": 1e-6}


@pytest.fixture
def no_time_to_build(monkeypatch):
    monkeypatch.setattr(unbuilt, "_LEAST_SECONDS", -1e9)
    monkeypatch.setattr(Clock.with_grace, "__defaults__", (600.0,))  # For a busy machine.


@pytest.mark.usefixtures("no_time_to_build")
class TestUnbuilt:
    @pytest.mark.slow
    def test_an_edit_that_wants_few_inspections_finds_long_gaps(self):
        def edit(m):
            m.few = pyo.Constraint(expr=sum(m.inspect.values()) <= 2)

        result = maintopt.solve(maintopt.load(PLAN, {"periods": 52}), edit=edit, **SHORT)
        assert result.status == "feasible" and len(result.policy["inspections"]) <= 2

    @pytest.mark.parametrize(
        "period", [3, pytest.param(2, marks=pytest.mark.slow)], ids=["on the grid", "off it"]
    )
    def test_an_edit_is_honoured_by_a_smaller_model_that_proves_nothing(self, period, caplog):
        def edit(m):
            m.inputs.maintenance_cost[1] = 900
            m.audit = pyo.Constraint(expr=m.inspect[period] == 1)

        result = maintopt.solve(PLAN, edit=edit, **SHORT)
        assert (result.status, result.bound, result.gap) == ("feasible", None, None)
        assert period in result.policy["inspections"] and "smaller one" in result.message
        assert (result.case.limits, result.case.maintenance.cost[1]) == (PLAN.limits, 900)
        assert maintopt.evaluate(result.case, result).objective == pytest.approx(result.objective)
        assert result.objective < 1.5 * maintopt.solve(result.case, "dp").objective
        assert not [each for each in caplog.records if each.levelno >= logging.WARNING]

    @pytest.mark.parametrize(
        ("edit", "cause"),
        [
            (lambda m: m.gap[2, 21].fix(1), "KeyError"),
            (lambda m: m.no_inspection.deactivate(), "changes limits.no_inspection"),
        ],
    )
    def test_an_edit_that_needs_the_whole_model_gets_no_verdict(self, edit, cause):
        result = maintopt.solve(PLAN, edit=edit, verify=True, **SHORT)
        assert result.status == "no_solution" and cause in result.message

    def test_a_fleet_falls_back_on_columns_unless_blocks_was_asked_for(self, monkeypatch):
        def edit(m):
            next(iter(m.unit.values())).inspect[2].fix(1)

        case = maintopt.load(trio())
        best = maintopt.solve(case, edit=edit).objective
        monkeypatch.setattr(size, "is_small", lambda case: False)
        monkeypatch.setattr(jit, "is_ready", lambda load, clock: False)
        result = maintopt.solve(case, edit=edit, time_limit=600, gap=0.01)
        assert result.solver["formulation"] == "columns"
        assert result.bound <= best * (1 + 1e-9) <= result.objective * (1 + 2e-9)
        assert maintopt.solve(case, formulation="blocks", time_limit=600).status == "no_solution"

    def test_a_condition_policy_comes_from_dp_if_it_meets_the_limits(self, monkeypatch, cli):
        monkeypatch.setattr(condition_policy, "_MANY_MOVES", 0)
        best = maintopt.solve("daily-check", "dp")
        result = maintopt.solve("daily-check", time_limit=600, verify=True)
        assert (result.status, result.solver["found_by"]) == ("feasible", "dp")
        assert result.objective == pytest.approx(best.objective) == result.bound
        assert all(each["passed"] is not False for each in result.verification)
        assert "too short" in cli("solve", "daily-check", "--time-limit", 600).out
        assert not maintopt.solve(limited(best), time_limit=600).found

    def test_a_register_keeps_the_intervals_of_its_scan(self, monkeypatch):
        monkeypatch.setattr(replacement, "_MANY_PARTS", 0)
        result = maintopt.solve("pump-seal", time_limit=600)
        assert (result.status, result.solver["found_by"]) == ("feasible", "scan")
        best = maintopt.solve("pump-seal", "enumeration")
        assert result.objective == pytest.approx(best.objective, rel=1e-5)
        unmet = maintopt.load(
            "pump-seal", {"limits": {"min_interval": 1e9, "max_failure_probability": 0.01}}
        )
        assert not maintopt.solve(unmet, time_limit=600).found


@pytest.mark.parametrize(("formulation", "used"), [(None, "columns"), ("blocks", "blocks")])
def test_a_stop_while_a_large_model_is_read_turns_to_a_stand_in(monkeypatch, formulation, used):
    def edit(m):
        next(iter(m.unit.values())).inspect[2].fix(1)

    monkeypatch.setattr(unbuilt, "_LONG_BUILD", 0.0)
    monkeypatch.setattr(Clock.with_grace, "__defaults__", (600.0,))  # For a busy machine.
    monkeypatch.setattr(jit, "is_ready", lambda load, clock: False)
    case = maintopt.load(trio())
    result = maintopt.solve(case, edit=edit, formulation=formulation, **SHORT)
    assert (result.status, result.solver["formulation"]) == ("feasible", used)
    best = maintopt.solve(case, edit=edit)
    assert (best.status, best.solver["formulation"]) == ("optimal", "blocks")
    assert result.objective >= best.objective * (1 - 1e-9)


def test_the_scan_of_a_large_register_stops_with_the_clock(monkeypatch):
    monkeypatch.setattr(replacement, "_SCAN_GRACE", 0.0)
    monkeypatch.setattr(replacement, "cheapest", lambda *_: pytest.fail("a part was scanned"))
    result = maintopt.solve(maintopt.generate("replacement", 30, seed=1), **SHORT)
    assert result.status == "no_solution" and "too short" in result.message


def limited(best):
    """daily-check with a limit that its best rule breaks."""
    action, share = max(best.metrics["use"].items(), key=lambda each: each[1])
    return maintopt.load("daily-check", {f"limits.max_use.{action}": 0.9 * share})


def test_a_small_condition_policy_has_its_rule_at_any_limit(monkeypatch):
    monkeypatch.setattr(Clock.with_grace, "__defaults__", (600.0,))  # For a busy machine.
    best = maintopt.solve("daily-check", "dp")
    result = maintopt.solve("daily-check", **SHORT)
    assert result.objective == pytest.approx(best.objective) == result.bound
    result = maintopt.solve(case := limited(best), **SHORT)
    assert result.objective == pytest.approx(maintopt.solve(case).objective)


def test_no_solve_starts_once_the_limit_has_passed(cli, monkeypatch):
    late, answer = [], linear._answer

    def watched(solver, program, request):
        late.append(request.settings.clock.expired)
        return answer(solver, program, request)

    monkeypatch.setattr(linear, "_answer", watched)
    changes = ["--set", "periods=60", "--set", "dp_presolve=false"]
    result = cli("solve", "wind-turbine", *changes, "--time-limit", 1, "--json").json
    assert result["status"] == "feasible" and "time limit" in result["message"]
    assert not any(late) and result["solver"]["found_by"] == "dp"
    assert result["solver"].get("variables", 0) < 20_000  # The whole model has over 250,000.


def test_a_schedule_of_hundreds_of_inspections_is_not_left_to_ipopt_past_the_limit():
    changes = {
        "onset": {"law": "weibull", "shape": 0.7, "scale": 100},
        "delay": {"law": "gamma", "shape": 3, "scale": 6.667},
        "wait": 4,
        "costs": {"corrective": 1000, "preventive": 0, "inspection": 2, "defect": 1},
    }
    result = maintopt.solve(case := maintopt.load("engine-oil", changes), time_limit=0.2)
    assert result.status == "feasible" and not result.solver.get("iterations")
    assert maintopt.evaluate(case, result).objective == pytest.approx(result.objective)
