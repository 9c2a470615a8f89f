"""Known optima, and random parts against the textbook's formulas, enumeration and simulation."""

import random
from decimal import Decimal

import pytest

import maintopt
from support.replacement import RULES, random_part, textbook_rate


def weibull(shape, scale):
    return {"law": "weibull", "shape": shape, "scale": scale}


HIDDEN = {
    "rule": "failure-finding",
    "life": weibull(2, 100),
    "costs": {"inspection": 20, "corrective": 300, "downtime": 50},
}
DOUBT = {"life": [weibull(1.5, 1100), weibull(2.5, 1000), weibull(4, 700)]}
NORMAL = {
    "life": {"law": "normal", "mean": 5, "sd": 1},
    "costs": {"preventive": 5, "corrective": 10},
}
UNIFORM = {
    "life": {"law": "uniform", "low": 0, "high": 40_000},
    "costs": {"preventive": 100, "corrective": 200},
}
REPAIRED = {"rule": "minimal-repair", "costs": {"preventive": 5, "repair": 1}}


def seal(changes=None, solver=None, **arguments):
    return maintopt.solve(maintopt.load("pump-seal", changes), solver, **arguments)


@pytest.mark.parametrize("solver", [None, "vectorised", "enumeration"])
@pytest.mark.parametrize(
    ("changes", "interval", "rate"),
    [
        ({}, 493.047, 0.003462042739),
        ({"discount_rate": 0.0005}, 511.059, 0.003153481441),
        ({"rule": "block", "discount_rate": 0.0005}, 498.508, 0.00332367),
        ({"rule": "block"}, 478.413, 0.00364352),
        (REPAIRED, 1618.645, 0.005148340421),
        ({"rule": "block", **NORMAL}, 3.6539, 1.61236),
        (UNIFORM, 29_282.03, 0.00933013),
        (HIDDEN, 9.17172, 7.859204),
        (HIDDEN | {"limits.min_availability": 0.97}, 5.481816, 8.432009),
        (DOUBT, 437.58, 0.00397943),
        (DOUBT | {"criterion": "worst"}, 563.54, 0.00455073),
    ],
)
def test_known_optima(changes, interval, rate, solver):
    result = seal(changes, solver)
    assert result.status == ("feasible" if solver else "locally_optimal")
    assert result.policy["interval"] == pytest.approx(interval, rel=1e-4)
    last_digit = 10.0 ** Decimal(repr(rate)).as_tuple().exponent
    assert result.objective == pytest.approx(rate, abs=last_digit / 2 + 1e-8 * rate)
    assert sum(result.costs.values()) == pytest.approx(result.objective)
    assert result.warnings == []


@pytest.mark.parametrize("solver", [None, "vectorised"])
@pytest.mark.parametrize(
    ("changes", "rate"),
    [
        ({"life": weibull(0.5, 1000)}, 5 / 2000),
        ({"life": weibull(1, 1000), "rule": "block"}, 5 / 1000),
        ({"costs.preventive": 6, "life": UNIFORM["life"]}, 5 / 20_000),
        (REPAIRED | {"life": weibull(1, 1000)}, 1 / 1000),
        (REPAIRED | {"life": weibull(0.8, 1000)}, 0),
        (REPAIRED | {"life": [weibull(0.8, 10), weibull(0.9, 9)], "criterion": "worst"}, 0),
        (HIDDEN | {"costs.downtime": 2}, 2),
    ],
)
def test_where_nothing_beats_running_to_failure_the_answer_says_so(changes, rate, solver):
    result = seal(changes, solver)
    assert (result.policy, result.objective) == ({"interval": None}, pytest.approx(rate))
    assert result.metrics["run_to_failure_rate"] == pytest.approx(rate)


@pytest.mark.parametrize("seed", [101, 181, 229])
def test_a_discounted_block_of_many_lives_does_not_pass_for_a_saving(seed):
    case = random_part(random.Random(f"block{seed}"), "block")
    assert maintopt.solve(case).policy == {"interval": None}


def test_the_block_rule_finds_the_best_of_its_local_minima():
    case = {
        "rule": "block",
        "life": {"law": "normal", "mean": 10, "sd": 0.4},
        "costs.preventive": 2,
    }
    result = seal(case | {"limits.min_interval": 10})
    plain = result.case.to_dict()
    assert 17 < result.policy["interval"] < 20
    assert result.objective == pytest.approx(
        textbook_rate(plain, result.policy["interval"]), rel=1e-6
    )
    assert result.objective < min(textbook_rate(plain, interval) for interval in (10, 28.5))


def test_the_loss_under_each_law_is_against_its_own_optimum():
    laws = seal(DOUBT).metrics["laws"]
    assert laws[1]["best_interval"] == pytest.approx(493.047, rel=1e-5)
    rate = textbook_rate(maintopt.load("pump-seal").to_dict(), 437.58)
    assert laws[1]["regret"] == pytest.approx(rate - 0.003462042739, rel=1e-3)


@pytest.mark.parametrize("solver", [None, "vectorised", "enumeration"])
@pytest.mark.parametrize(
    ("changes", "conflicts"),
    [
        ({"limits": {"min_interval": 900, "max_failure_probability": 0.1, "max_interval": 2e3}}, 2),
        ({"durations": {"preventive": 20, "corrective": 90}, "limits.min_availability": 0.97}, 1),
    ],
)
def test_limits_that_cannot_be_met_are_named(changes, conflicts, solver):
    result = seal(changes, solver)
    assert (result.status, len(result.conflicts)) == ("infeasible", conflicts)
    assert "limits.max_interval" not in result.conflicts


def check_random_part(rule, seed):
    case = random_part(random.Random(f"{rule}{seed}"), rule)
    result, reference = maintopt.solve(case), maintopt.solve(case, "enumeration")
    if result.status == reference.status == "no_solution":
        # Only a floor within 0.1% of the best availability may be left without a proof.
        case["limits"]["min_availability"] *= 0.999
        assert maintopt.solve(case).found, case
        return
    assert result.status == ("locally_optimal" if reference.found else "infeasible"), case
    if result.found:
        assert result.objective == pytest.approx(reference.objective, rel=1e-5), case
        assert result.model_objective == pytest.approx(result.objective, rel=1e-5), case
        assert not any("breaks" in warning for warning in result.warnings), case


@pytest.mark.parametrize("rule", RULES)
def test_random_parts_match_enumeration(rule):
    for seed in range(4):
        check_random_part(rule, seed)


def test_a_discounted_block_of_five_narrow_lives_is_integrated_step_by_step():
    result = maintopt.solve(random_part(random.Random("block191"), "block"))
    assert result.objective == pytest.approx(0.01129346075, rel=1e-6)  # By enumeration.


def test_discounted_repairs_that_hardly_ever_happen_are_not_lost_to_rounding():
    result = maintopt.solve(random_part(random.Random("minimal-repair104"), "minimal-repair"))
    assert result.status == "locally_optimal"
    assert result.objective == pytest.approx(0.05225338834, rel=1e-6)  # By enumeration.


def test_a_floor_that_each_law_meets_at_other_intervals_is_infeasible():
    result = maintopt.solve(random_part(random.Random("minimal-repair367"), "minimal-repair"))
    assert (result.status, result.conflicts) == ("infeasible", ["limits.min_availability"])


@pytest.mark.slow
@pytest.mark.parametrize("rule", RULES)
def test_500_random_parts_match_enumeration(rule):
    for seed in range(500):
        check_random_part(rule, seed)


@pytest.mark.parametrize("rule", RULES)
def test_random_policies_cost_what_the_formulas_and_the_simulator_say(rule):
    rng = random.Random(rule)
    for _ in range(10):
        case = random_part(rng, rule, limits=False)
        interval = maintopt.load(case).typical_life * rng.uniform(0.3, 1.1)
        exact = maintopt.evaluate(case, {"interval": interval})
        if not exact.found or exact.metrics["failure_probability"] > 0.99:
            continue
        sample = maintopt.simulate(case, exact, runs=20_000)
        assert abs(sample.objective - exact.objective) < 4.5 * sample.std_error + 1e-9, case
        if "discount_rate" not in case and "criterion" not in case:
            assert exact.objective == pytest.approx(textbook_rate(case, interval), rel=1e-5), case
