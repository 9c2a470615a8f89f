"""Integer variables that switch work on, and rows that tie PMs to inspections."""

import random
from dataclasses import replace
from itertools import product

import numpy as np
import pyomo.environ as pyo
import pytest

import maintopt
from maintopt.solvers.problems.inspection_plan import size
from maintopt.solvers.problems.inspection_plan.dp import fronts, rules, set_ups
from maintopt.solvers.problems.inspection_plan.dp.calendar import Calendar
from maintopt.solvers.problems.inspection_plan.dp.profile import Machine
from maintopt.solvers.problems.inspection_plan.dp.stages import Stages
from maintopt.solvers.settings import Clock
from support import edits
from support.inspection_plan import random_case, rare_case, turbine

LAYOUTS = [
    ([0, 0, 0, 0, 0], [1, 2, 3, 0, 4]),
    ([0, 1, 1, 2, 2], [3, 3, 3, 3, 0]),
    ([1, 1, 1, 2, 2], [1, 1, 1, 2, 2]),
    ([0, 1, 1, 1, 3], [2, 1, 1, 1, 0]),
    ([0, 0, 3, 3, 3], [1, 1, 2, 2, 2]),
]


def by_enumeration(machine, calendar, prices, needs, fees):
    """The least cost through each gap, over every plan and every choice of set-ups."""
    through = np.full(calendar.usable.shape, np.inf)
    for bought in product([False, True], repeat=len(fees) - 1):
        has = np.array([True, *bought])
        allowed = replace(calendar, pm_open=calendar.pm_open & has[needs.pm[:-1]])
        stages = Stages(machine, allowed, prices)
        for later in product([0, 1], repeat=machine.periods - 1):
            if has[needs.inspection[plan := np.flatnonzero([0, 1, *later])]].all():
                rule = rules.best_rule(stages, allowed.following(plan))
                cost = prices @ rules.profile_of(machine, rule) + fees @ has
                gaps = plan, np.diff([*plan, machine.periods + 1])
                through[gaps] = np.minimum(through[gaps], cost)
    return through


def check_a_sweep(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    case = maintopt.load(random_case(seed, (5, 5), states=4) | {"limits": {}})
    calendar, machine = Calendar.of(case), Machine(case, 5)
    needs = set_ups.SetUps(*np.pad(LAYOUTS[seed % len(LAYOUTS)], ((0, 0), (1, 1))))
    prices, count = rng.normal(size=machine.size), np.max(needs)
    fees = np.append(0, rng.exponential(size=count) * rng.choice([0, 0.1, 1, 1], count))
    through = by_enumeration(machine, calendar, prices, needs, fees)
    stages = set_ups.SetUpStages(machine, calendar, prices, needs, fees)
    monkeypatch.setattr(fronts, "_NEAR", 1)
    for largest_set, at_once, width in product((1, 5), (0, 1e9), (1, 256)):
        monkeypatch.setattr(set_ups, "_LARGEST_SET", largest_set)
        monkeypatch.setattr(fronts, "_ALL_AT_ONCE", at_once)
        found = fronts.sweep(stages, calendar, width, Clock())
        assert (found.through <= through + 1e-9).all()
        assert found.bound <= through.min() + 1e-9
        if (largest_set, width) == (5, 256):
            assert (found.cost, found.bound) == pytest.approx((through.min(),) * 2)


@pytest.mark.parametrize("seed", range(5))
def test_a_sweep_with_set_ups_agrees_with_enumeration(seed, monkeypatch):
    check_a_sweep(seed, monkeypatch)


def add_switches(model, block, rng):
    """Spans of periods, each with a variable that some work needs, in one of several spellings."""
    periods, length = list(model.periods), rng.randint(1, 3)
    kinds = rng.choice([["inspect"], ["maintain"], ["inspect", "maintain"]])
    block.on = pyo.Var(range(rng.choice([2, len(periods)])), within=pyo.Integers, bounds=(0, 2))
    block.rows, inverted = pyo.ConstraintList(), rng.random() < 0.3
    on = [2 - each if inverted else each for each in block.on.values()]
    for t in periods[rng.randint(0, 1) :]:
        work = sum(model.component(kind)[t] for kind in kinds)
        block.rows.add(work <= rng.choice([1, 2, 50]) * on[(t - 1) // length % len(on)])
    if rng.random() < 0.3:
        block.rows.add(sum(on) <= rng.randint(1, 3))
    money = pyo.value(sum(model.cost.values())) * rng.choice([0, 0.003, 0.05])
    model.objective.expr += money * sum(rng.choice([-0.2, 1, 1, 2]) * each for each in on)


def tie_pms_to_inspections(model, block, rng):
    block.rows, periods = pyo.ConstraintList(), list(model.periods)
    for t in rng.sample(periods, len(periods) - 1):
        near = [model.inspect[r] for r in periods if abs(r - t) <= 1 and rng.random() < 0.6]
        tie = rng.choice([sum(near), 0.5 * sum(near), 1 - model.inspect[t], 2 - sum(near)])
        block.rows.add(model.maintain[t] <= tie)


def check_edits(seed, monkeypatch):
    pytest.importorskip("pyscipopt")
    monkeypatch.setattr(size, "SMALL", 0)
    monkeypatch.setattr(size, "VARIABLES_PER_ROUND", 1)
    rng = random.Random(seed)
    case = rare_case(seed, (4, 5), 4) if seed % 4 == 3 else random_case(seed, (4, 6), states=3)
    model = maintopt.build(case | {"limits": {}})
    maintopt.solve(model)
    for step in range(3):
        model.add_component(f"edit_{step}", block := pyo.Block())
        rng.choice([add_switches, add_switches, tie_pms_to_inspections])(model, block, rng)
        result = maintopt.solve(model)
        edits.Linear(None, None).judge(model, result, f"seed {seed}, step {step}")
        assert result.status in ("optimal", "infeasible")
        assert not any("was not used" in each for each in result.warnings)


@pytest.mark.parametrize("seed", range(4))
def test_random_switches_and_ties_agree_with_scip(seed, monkeypatch):
    check_edits(seed, monkeypatch)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(5, 205))
def test_hundreds_of_cases(seed, monkeypatch):
    check_a_sweep(seed, monkeypatch)
    check_edits(seed, monkeypatch)


def test_a_crane_for_each_pm_is_proved_before_the_solver_starts():
    model = maintopt.build(turbine({"periods": 24, "discount": 0.985, "machine.rates_per": 600}))
    model.crane = pyo.Var(model.periods, within=pyo.Binary)
    model.lift = pyo.Constraint(model.periods, rule=lambda m, t: m.maintain[t] <= m.crane[t])
    model.objective.expr += 5_000 * sum(model.crane.values())
    result = maintopt.solve(model)
    assert (result.status, result.solver["found_by"]) == ("optimal", "branch-and-price")
    assert result.model_objective == pytest.approx(207_921.25, abs=0.005)
