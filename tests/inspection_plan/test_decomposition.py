"""Edited models through branch and price, and dp as its pricing."""

import numpy as np
import pyomo.environ as pyo
import pytest

import maintopt
from maintopt.solvers.decomposition import Master, branch_and_price
from maintopt.solvers.models import task_of
from maintopt.solvers.problems.inspection_plan.dp import fronts, rules
from maintopt.solvers.problems.inspection_plan.dp.calendar import Calendar
from maintopt.solvers.problems.inspection_plan.dp.pricing import Pricing
from maintopt.solvers.problems.inspection_plan.dp.profile import Machine
from maintopt.solvers.problems.inspection_plan.dp.stages import Stages
from maintopt.solvers.problems.inspection_plan.edited import edited
from maintopt.solvers.reference.inspection_plan.enumeration import Plans
from maintopt.solvers.settings import Clock, Settings
from support.inspection_plan import random_case, turbine

LONG = {"periods": 24, "discount": 0.985, "machine.rates_per": 600}


@pytest.fixture(scope="module")
def hiring():
    model = maintopt.build(turbine(LONG))
    model.hire = pyo.Var(range(4), within=pyo.Binary)
    model.crew = pyo.Constraint(
        range(2, 25), rule=lambda m, t: m.inspect[t] <= m.hire[(t - 1) // 6]
    )
    model.objective.expr += 30_000 * sum(model.hire.values())
    return model


def test_hiring_by_season_is_proved_before_the_solver_starts(hiring):
    result = maintopt.solve(hiring)
    assert result.status == "optimal"
    assert result.model_objective == pytest.approx(227_913.62, abs=0.005)
    assert result.solver["found_by"] == "branch-and-price"
    assert result.solver["name"] == "highs" and result.solver["nodes"] <= 1


def test_a_limit_on_the_mean_risk_is_proved_by_branching_on_the_number_of_inspections():
    model = maintopt.build(turbine(LONG | {"limits.max_gap": 8}))
    model.risk = pyo.Constraint(expr=sum(model.state_probability[:, 4]) <= 0.02)
    master = edited(task_of(model, Settings())).master
    found = branch_and_price(master, Clock(), 1e-5, stop=lambda progress: progress.nodes > 10)
    assert found.gap <= 1e-5
    assert maintopt.solve(model).objective == pytest.approx(found.value, rel=1e-5)


def test_a_stopped_solve_has_a_sensible_policy_and_a_true_bound(hiring):
    result = maintopt.solve(hiring, time_limit=1e-6)
    assert (result.status, result.message) == ("feasible", "stopped at the time limit")
    assert 150_000 < result.bound <= 227_913.62 <= result.model_objective + 0.005 < 300_000


@pytest.mark.parametrize("far_gaps_by_a_bound", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_a_sweep_is_exact_under_prices_of_either_sign(seed, far_gaps_by_a_bound, monkeypatch):
    monkeypatch.setattr(fronts, "_ALL_AT_ONCE", 0 if far_gaps_by_a_bound else 1e9)
    monkeypatch.setattr(fronts, "_NEAR", 1)
    case = maintopt.load(random_case(seed, (6, 6), states=4) | {"limits": {"no_maintenance": [3]}})
    calendar, machine = Calendar.of(case), Machine(case, 6)
    prices = np.random.default_rng(seed).normal(size=machine.size)
    stages, through, plans = Stages(machine, calendar, prices), np.full((7, 7), np.inf), Plans(case)
    for plan in map(plans.plan, range(32)):
        cost = prices @ rules.profile_of(machine, rules.best_rule(stages, calendar.following(plan)))
        gaps = plan, np.diff([*plan, 7])
        through[gaps] = np.minimum(through[gaps], cost)
    for width in (1, 64):
        found = fronts.sweep(stages, calendar, width, Clock())
        assert (found.through <= through + 1e-9).all()
        assert found.bound - 1e-9 <= through.min() <= found.cost + 1e-9
    assert (found.cost, found.bound) == pytest.approx((through.min(),) * 2)


@pytest.mark.parametrize(
    ("rows", "most", "cost"), [(slice(1, 6), 1, 323_034.42), (slice(6, 12), 1.2, 328_283.35)]
)
def test_three_machines_share_a_limit_on_inspections_or_on_pms(rows, most, cost):
    matrix, units = np.eye(12)[rows], []
    for changes in ({}, {"initial_state": 1}, {"machine.rates_per": 120}):
        case = maintopt.load("wind-turbine", changes)
        units.append(Pricing(Machine(case, 6), Calendar.of(case)).subproblem(matrix))
    sides = np.full((2, len(matrix)), [[-np.inf], [most]])
    found = branch_and_price(Master(units, *sides, np.zeros((len(matrix), 0))), Clock(), 1e-8)
    assert (found.value, found.bound) == pytest.approx((cost, cost), abs=0.01)
