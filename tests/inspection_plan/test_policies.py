"""Evaluating and simulating a given policy."""

import pytest

import maintopt
from maintopt import InputError
from support.inspection_plan import turbine

# Each period, a new machine fails with chance 1/2, and a failed one loses 100.
COIN = {
    "problem": "inspection-plan",
    "periods": 3,
    "period_length": 1,
    "discount": 0.5,
    "lost_output_cost": 10,
    "machine": {"output": [10, 0], "transition": [[0.5, 0.5], [0, 1]]},
    "inspection": {"cost": 8, "duration": 0.1},
    "maintenance": {"cost": [4, 12], "duration": [0.1, 0.3]},
}


def test_costs_worked_by_hand():
    policy = {"inspections": [1], "maintenance": [{"inspection": 1, "state": 0, "period": 2}]}
    expected = {
        "inspection": 8,
        "maintenance": 0.5 * (4 + 12) / 2,
        "lost_output": 10 + 0.5 * (10 + 30) / 2 + 0.25 * 100 / 2,
    }
    assert maintopt.evaluate(COIN, policy).costs == pytest.approx(expected)
    assert maintopt.simulate(COIN, policy).costs == pytest.approx(expected, rel=0.01)


def test_a_plan_alone_gets_its_best_rule():
    result = maintopt.evaluate(turbine(policy={"inspections": [1, 4]}))
    assert (result.status, result.objective) == ("feasible", pytest.approx(88_102.99, abs=0.005))


def test_the_rule_covers_findings_that_the_plan_never_meets():
    result = maintopt.solve("wind-turbine")
    assert len(result.policy["maintenance"]) == len(result.to_frame()) == 3 * 5 * 4
    first = [rule for rule in result.policy["maintenance"] if rule["inspection"] == 1]
    assert {rule["period"] for rule in first if rule["state"] == 4} == {1}


def test_a_tie_goes_to_no_maintenance():
    free = COIN | {"lost_output_cost": 0, "maintenance": {"cost": [0, 0]}}
    for way in ({}, {"formulation": "flow"}, {"formulation": "big-m"}, {"solver": "dp"}):
        rules = maintopt.solve(free, **way).policy["maintenance"]
        assert {rule["period"] for rule in rules} == {None}


def test_a_policy_that_breaks_a_limit_gets_a_warning():
    result = maintopt.evaluate(turbine(limits={"no_inspection": [4]}), {"inspections": [1, 4]})
    assert result.warnings == ["the policy breaks limits.no_inspection"]


def test_a_seed_repeats():
    first, again, other = (
        maintopt.simulate(COIN, {"inspections": [1, 2]}, seed=seed, runs=500).objective
        for seed in (1, 1, 2)
    )
    assert first == again != other


@pytest.mark.parametrize(
    ("policy", "said"),
    [
        ({"inspections": [2]}, "must hold period 1"),
        ({"inspections": [1, 9]}, "the periods are 1 to 3"),
        ({"inspections": [1], "maintenance": [{"inspection": 1, "state": 2}]}, "from 0 to 1"),
        (
            {"inspections": [1, 2], "maintenance": [{"inspection": 1, "state": 0, "period": 2}]},
            r"policy.maintenance\[0\]",
        ),
    ],
)
def test_a_policy_that_does_not_fit_is_refused(policy, said):
    with pytest.raises(InputError, match=said):
        maintopt.evaluate(COIN, policy)
