"""The compiled kernel's cache, in new processes, and the kernel before it is compiled."""

import json
import os
import subprocess
import sys

import pytest

import maintopt
from maintopt.solvers.simulation.network import kernel
from support.networks import random_network
from support.studies import eventually

COMMAND = [sys.executable, "-m", "maintopt", "simulate", "four-machines", "--runs", "3", "--json"]


def objective(cache, threads):
    variables = os.environ | {"NUMBA_CACHE_DIR": str(cache), "NUMBA_NUM_THREADS": str(threads)}
    done = subprocess.run(COMMAND, env=variables, stdout=subprocess.PIPE, timeout=300, check=True)
    return json.loads(done.stdout)["objective"]


@pytest.mark.slow
def test_neither_the_cores_nor_a_damaged_cache_change_a_result(tmp_path):
    expected = maintopt.simulate("four-machines", runs=3).objective
    assert objective(tmp_path, threads=1) == expected
    (index,) = tmp_path.rglob("*.nbi")
    index.write_bytes(index.read_bytes()[:40])
    assert objective(tmp_path, threads=3) == expected


@pytest.mark.parametrize("seed", range(2))
def test_plain_python_gives_the_compiled_figures(seed, monkeypatch):
    case = maintopt.load(random_network(seed), {"simulation": {"horizon": 300, "warm_up": 30}})
    expected = maintopt.simulate(case, runs=2)
    monkeypatch.setattr(kernel, "advance", lambda: kernel.interpreted)
    result = maintopt.simulate(case, runs=2)
    assert result.metrics["events"] == expected.metrics["events"] > 100
    assert result.costs == pytest.approx(expected.costs, rel=1e-9)


@pytest.mark.slow
def test_a_stopped_solve_leaves_the_compiler_to_fill_the_cache(tmp_path):
    def warnings():
        command = [*COMMAND[:3], "solve", "four-machines", "--time-limit", "0.1", "--json"]
        variables = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        return str(json.loads(subprocess.check_output(command, env=variables))["warnings"])

    assert "before the simulator was compiled" in warnings()
    eventually(lambda: list(tmp_path.rglob("*.nbc")))
    assert "compiled" not in warnings()
