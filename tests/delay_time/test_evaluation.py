"""The exact rate and the simulator, against each other and against plain quadrature."""

import math
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import maintopt
from support.delay_time import engine, random_case, scipy_law, true_rate


@pytest.mark.parametrize(
    ("defect", "wait", "times", "true", "published"),
    [
        (0, 0, [1199.97, 1348.29], 4.632293, 4.889017),
        (10, 0, [1185.41, 1331.80], 5.402518, 5.660012),
        (30, 0, [1167.52, 1307.51], 6.894509, 7.158865),
        (30, 10, [1173.43, 1310.37], 7.064237, 7.339418),
    ],
)
def test_the_papers_schedules_under_both_accountings(defect, wait, times, true, published):
    case = engine(costs__defect=defect, wait=wait, accounting="published", inspections=2)
    result = maintopt.evaluate(case, {"times": times})
    assert result.objective == approx(published, abs=1e-6)
    assert result.metrics["renewal_rate"] == approx(true, rel=1e-5)
    assert "not the cost of the process" in result.warnings[0]


@pytest.mark.parametrize(("defect", "rate"), [(0, 5.021975), (10, 6.077885), (30, 8.189706)])
def test_never_inspecting(defect, rate):
    result = maintopt.evaluate(engine(costs__defect=defect), {"times": []})
    assert result.objective == approx(rate, abs=1e-6)
    assert result.metrics["failure_probability"] == 1


@pytest.mark.parametrize("seed", range(35))
def test_every_law_in_every_role(seed):
    case = random_case(seed)
    times = scipy_law(case["onset"]).ppf(np.sort(np.random.default_rng(seed).random(4))) * 1.1
    result = maintopt.evaluate(case, {"times": times.tolist()})
    assert result.objective == approx(true_rate(case, times), rel=5e-6)
    assert sum(result.costs.values()) == approx(result.objective)
    simulated = maintopt.simulate(case, result, runs=100_000)
    assert simulated.objective == approx(result.objective, abs=4 * simulated.std_error)


@settings(max_examples=15)
@given(st.integers(0, 10_000), st.floats(0.05, 0.95), st.floats(0.3, 3))
def test_a_periodic_schedule_costs_what_its_times_do(seed, level, spacing):
    case = random_case(seed)
    onset = scipy_law(case["onset"])
    first, interval = onset.ppf(level), spacing * onset.std()
    times = np.arange(first, onset.isf(1e-13) + interval, interval)
    periodic = maintopt.evaluate(case, {"first": first, "interval": interval})
    listed = maintopt.evaluate(case, {"times": times.tolist()})
    assert periodic.objective == approx(listed.objective, rel=1e-8)
    simulated = maintopt.simulate(case, periodic, runs=50_000)
    assert simulated.objective == approx(periodic.objective, abs=4 * simulated.std_error)


@pytest.mark.parametrize("interval", [1e-3, 5, 400])
def test_exponential_laws_have_a_closed_form(interval):
    onset, delay = 1 / 1000, 1 / 100
    case = engine(
        onset={"law": "exponential", "rate": onset},
        delay={"law": "exponential", "rate": delay},
        wait=0,
    )
    begins = -math.expm1(-onset * interval)
    found = onset * (-math.expm1(-delay * interval) - begins) / (delay - onset) / begins
    metrics = maintopt.evaluate(case, {"first": interval, "interval": interval}).metrics
    assert metrics["failure_probability"] == approx(1 - found, rel=1e-6)
    assert metrics["expected_inspections"] == approx(1 / begins - 1 + found, rel=1e-8)
    assert metrics["cycle_length"] == approx(1 / onset + (1 - found) / delay, rel=1e-8)


def test_the_simulator_follows_the_published_accounting():
    case = engine(accounting="published", policy={"times": [1100, 1200, 1300]})
    simulated = maintopt.simulate(case, runs=200_000)
    exact = maintopt.evaluate(case).objective
    assert simulated.objective == approx(exact, abs=4 * simulated.std_error)


def test_the_standard_error_is_the_spread_over_seeds():
    case = engine(policy={"times": [1100, 1250]})
    runs = [maintopt.simulate(case, seed=seed, runs=2000) for seed in range(200)]
    assert np.std([each.objective for each in runs]) == approx(runs[0].std_error, rel=0.15)
    assert maintopt.simulate(case, seed=0, runs=2000).objective == runs[0].objective


def test_broken_limits_are_warnings():
    case = engine(limits={"max_inspections": 1, "min_gap": 200, "max_gap": 2000})
    warnings = maintopt.evaluate(case, {"times": [1100, 1250]}).warnings
    assert [text.split()[0] for text in warnings] == ["limits.max_inspections", "limits.min_gap"]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"onset": 1000}, "onset.*continuous"),
        ({"costs__inspection": -1}, "costs.inspection"),
        ({"inspections": 5000}, "inspections"),
        ({"schedule": "periodic", "inspections": 3}, "inspections.*periodic"),
        ({"schedule": "periodic", "limits__max_inspections": 3}, "max_inspections.*periodic"),
        ({"accounting": "published"}, "inspections.*must be given"),
        ({"policy": {"times": [1200, 1100]}}, r"times\[1\].*above"),
        ({"policy": {"first": 1200}}, "both first and interval"),
    ],
)
def test_bad_cases_are_refused(changes, cause):
    with pytest.raises(maintopt.InputError, match=cause):
        engine(**changes)


def test_the_checks_use_no_model():
    code = """
import sys, maintopt
case = maintopt.load("engine-oil", {"inspections": 1})
for solver in ("enumeration", "nelder-mead"):
    maintopt.simulate(case, maintopt.solve(case, solver), runs=10)
print([name for name in sys.modules if name.startswith(("pyomo", "maintopt.formulations"))])
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "[]"
