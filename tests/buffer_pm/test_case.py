import subprocess
import sys

import pytest

import maintopt
from maintopt import InputError
from support.buffer_pm import line, policy


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"machine.max_rate": 1.5}, r"machine.max_rate.*above the largest demand \(1.5\)"),
        ({"demand": {"law": "exponential", "mean": 1}}, "demand.*no largest value"),
        ({"machine.life": 100}, "machine.life.*continuous"),
        ({"costs.holding": -1}, "costs.holding"),
        ({"costs.backlog": float("nan")}, "costs.backlog"),
        ({"limits.min_availability": 70}, "limits.min_availability"),
        ({"limits.max_bufer": 5}, "max_buffer"),
        ({"unmet": "forgotten"}, "unmet"),
        ({"policy": policy(0, 0, 1)}, "policy.pm_age"),
    ],
)
def test_bad_input_is_refused_by_key(change, words):
    with pytest.raises(InputError, match=words):
        line(change)


def test_evaluation_needs_a_policy(cli):
    run = cli("evaluate", "production-line")
    assert run.status == 2 and "policy" in run.err


def test_linear_solvers_are_refused():
    with pytest.raises(InputError, match="nonlinear"):
        maintopt.solve(line({"costs.shortage": 0, "costs.backlog": 0}), "highs")


def test_references_run_without_pyomo():
    script = f"""
import sys, maintopt
maintopt.evaluate("production-line", {policy(45, 0, 0)})
maintopt.simulate("production-line", {policy(45, 10, 25)}, runs=100)
maintopt.solve("production-line", "enumeration", time_limit=0.01)
assert not [name for name in sys.modules if name.startswith(("pyomo", "maintopt.formulations"))]
"""
    subprocess.run([sys.executable, "-c", script], check=True)
