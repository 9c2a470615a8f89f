"""The chain, the availability and the simulator: against each other, and against hand sums."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import maintopt
from maintopt.data.problems.buffer_pm import Policy
from maintopt.solvers.simulation.buffer_pm import follow
from support.buffer_pm import line, policy, random_case, weibull

CLOCKWORK = {
    "demand": 1,
    "machine.max_rate": 3,
    "machine.life": {"law": "uniform", "low": 50, "high": 60},
    "machine.preventive_time": 10,
    "limits": {},
}
"""Before age 50 nothing fails, so every cycle is the same."""


@pytest.mark.parametrize("method", [maintopt.evaluate, maintopt.simulate])
@pytest.mark.parametrize(
    ("unmet", "decisions", "held", "short", "owed"),
    [
        # From 2, wait 20, rise to 12 in 5, stay 15, and fall back in 10.
        ("backlog", (40, 20, 12), 2 * 20 + 7 * 5 + 12 * 15 + 7 * 10, 0, 0),
        # From -4, catch up in 2, wait, rise to 6 in 3, stay 17, and run out after 6.
        ("backlog", (40, 20, 6), 3 * 3 + 6 * 17 + 3 * 6, 4, 2 * 2 + 2 * 4),
        ("lost", (40, 20, 6), 3 * 3 + 6 * 17 + 3 * 6, 4, 0),
        # Building starts too late to fill the buffer: it reaches 4.
        ("backlog", (40, 38, 30), 2 * 2 + 2 * 4, 6, 3 * 3 + 3 * 6),
        ("backlog", (40, 0, 0), 0, 10, 5 * 5 + 5 * 10),
    ],
)
def test_a_cycle_without_chance_costs_what_a_hand_sum_gives(
    method, unmet, decisions, held, short, owed
):
    runs = {"runs": 100} if method is maintopt.simulate else {}
    result = method(line(CLOCKWORK, {"unmet": unmet}), policy(*decisions), **runs)
    amounts = {"preventive": 300, "corrective": 0, "holding": 2 * held}
    amounts |= {"shortage": 250 * short, "backlog": 100 * owed}
    assert result.costs == approx({kind: x / 50 for kind, x in amounts.items()}, abs=1e-6)
    assert result.metrics["availability"] == approx(0.8)


def test_a_known_policy_has_its_known_cost():
    result = maintopt.evaluate("production-line", policy(45, 10, 25))
    assert result.objective == approx(59.33, rel=1e-3)
    assert result.metrics["availability"] == approx(0.7808, abs=5e-5)
    assert sum(result.metrics["scenarios"].values()) == approx(1)


def test_a_buffer_too_small_to_square_is_as_none():
    costs = [maintopt.evaluate(line(), policy(45, 0, each)).objective for each in (1e-224, 0)]
    assert costs[0] == approx(costs[1])


@settings(max_examples=10)
@given(st.integers(1, 8), st.integers(0, 10_000), st.floats(0, 1), st.floats(0, 3))
def test_the_chain_agrees_with_simulation(load, seed, lateness, cover):
    case = random_case(load, seed)
    age = float(case.machine.life.ppf(0.4))
    chosen = policy(age, lateness * age, cover * case.mean_draw("corrective"))
    exact, simulated = (
        maintopt.evaluate(case, chosen),
        maintopt.simulate(case, chosen, runs=300_000),
    )
    assert exact.found == simulated.found
    if exact.found:
        assert abs(exact.objective - simulated.objective) <= 4 * simulated.std_error
        assert exact.metrics["scenarios"] == approx(simulated.metrics["scenarios"], abs=0.015)
        assert exact.metrics["availability"] == approx(simulated.metrics["availability"], abs=2e-3)


def test_the_simulated_stock_follows_the_rule_of_the_process():
    path = follow(line(), Policy(**policy(45, 10, 12)), np.random.default_rng(0), 2000)
    assert (path.times >= -1e-9).all() and path.stocks.max() == approx(12)
    assert path.stocks[1:, 0] == approx(path.stocks[:-1, -1])
    assert path.times[~path.failed, :4].sum(axis=1) == approx(45)
    started_building = path.times[:, 2] > 1e-9
    assert (path.times[started_building, :2].sum(axis=1) >= 10 - 1e-9).all()


def test_a_seed_repeats_a_simulation():
    first, again, other = (
        maintopt.simulate(line(), policy(45, 10, 25), seed=seed, runs=1000) for seed in (3, 3, 4)
    )
    assert first.objective == again.objective != other.objective


def test_two_intervals_of_pm_age_can_meet_the_floor():
    # A lognormal hazard rises and then falls, so availability dips before it recovers.
    life = {"law": "lognormal", "log_mean": 4, "log_sd": 1}
    case = line({"machine.life": life, "machine.preventive_time": 1}, {"limits": {}})

    def metrics(case, age):
        return maintopt.evaluate(case, policy(age, age, 0)).metrics

    case = line(case.to_dict(), {"limits.min_availability": 0.8178, "unmet": "lost"})
    (low, high), (again, last) = metrics(case, 50)["feasible_pm_ages"]
    assert last is None
    assert [metrics(case, age)["availability"] for age in (low, high, again)] == approx(
        [0.8178] * 3
    )
    assert metrics(case, (high + again) / 2)["availability"] < 0.8178


@pytest.mark.parametrize("method", [maintopt.evaluate, maintopt.simulate])
def test_a_policy_that_cannot_keep_up_has_no_cost(method):
    result = method(line(), policy(5, 0, 10))
    assert result.status == "infeasible" and "grows without end" in result.message


def test_a_policy_that_breaks_limits_is_costed_with_warnings():
    result = maintopt.evaluate(line({"limits.max_buffer": 5}), policy(20, 0, 10))
    assert result.status == "feasible"
    assert [each.split()[0] for each in result.warnings] == [
        "limits.min_availability",
        "limits.max_buffer",
    ]


def test_enumeration_stops_at_its_time_limit_with_a_policy():
    result = maintopt.solve(line({"machine.life": weibull(3)}), "enumeration", time_limit=1e-6)
    assert result.status == "feasible" and "time limit" in result.message
    assert result.metrics["availability"] >= 0.7
