"""How soon a stopped solve ends: `python benchmarks/time_limits.py [CASE ...]`.

Each solve runs in a new process, once for each limit and once with Ctrl-C. A cell holds the seconds
from the limit, or from Ctrl-C, to the result, and in brackets the CPU seconds among them. It exits
with 1 if the first are over 10% of the limit plus 2 s, or if a solve returns no policy. A whole run
takes about ten minutes.
"""

import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from importlib import import_module
from typing import Any

import numba
import numpy as np
import pyomo.environ as pyo
from plan_edits import hire_by_season

import maintopt

LIMITS, CTRL_C = (0.001, 5.0), 3.0
COLD = ", first use"
"""A case of this name starts with nothing compiled."""


def long_plan(periods: int) -> Any:
    changes = {"periods": periods, "machine.rates_per": 600, "discount": 0.985}
    return maintopt.load("wind-turbine", changes)


def hiring(m: Any) -> None:
    m.mine = pyo.Block()
    m.objective.expr += hire_by_season(m, m.mine)


def one_rest(m: Any) -> None:
    m.rest = pyo.Constraint(expr=sum(unit.inspect[5] for unit in m.unit.values()) == 0)


def hidden(states: int) -> dict[str, Any]:
    """A machine that wears through many states, and an inspection with five unsure readings."""
    wear = np.arange(states) / (states - 1)
    ahead = np.triu(np.exp(-8 * abs(wear - wear[:, None]) / 0.3))
    ahead /= ahead.sum(axis=1, keepdims=True)
    reading = np.exp(-((wear[:, None] - np.linspace(0, 1, 5)) ** 2) / 0.05)
    reading /= reading.sum(axis=1, keepdims=True)
    actions = {
        "run": {"cost": 30 * wear**3, "transition": ahead},
        "inspect": {"cost": 0.3 + 30 * wear**3, "transition": ahead, "observation": reading},
        "replace": {"cost": 40 + 20 * wear, "transition": ahead[[0] * states]},
    }
    case = {"problem": "condition-policy", "hidden": True, "discount": 0.97, "actions": actions}
    return case | {"states": list(range(states))}


def generated(problem: str, size: int, **how: Any) -> Callable[[], dict[str, Any]]:
    return lambda: {"subject": maintopt.generate(problem, size, seed=1), **how}


CASES: dict[str, Callable[[], dict[str, Any]]] = {
    **{
        f"plan of 24 periods, {solver}": lambda solver=solver: {
            "subject": maintopt.load(long_plan(24), {"dp_presolve": False}),
            "solver": solver,
        }
        for solver in ("highs", "scip", "cbc", "glpk")
    },
    "plan of 52 periods as flow": lambda: {
        "subject": maintopt.load(long_plan(52), {"limits.max_gap": 12}),
        "formulation": "flow",
    },
    "plan of 52 periods, edited": lambda: {"subject": long_plan(52), "edit": hiring},
    "plan of 104 periods, edited": lambda: {"subject": long_plan(104), "edit": hiring},
    "delay-time of 200 inspections": generated("delay-time", 200),
    "buffer-pm": lambda: {"subject": maintopt.load("production-line")},
    "two-component of 104 steps": generated("two-component", 104),
    "network of 4 machines" + COLD: lambda: {"subject": maintopt.load("four-machines")},
    "network of 50 machines": generated("network", 50),
    "condition-policy of 10,000 states": generated("condition-policy", 10_000),
    "condition-policy of 300 hidden states": lambda: {"subject": maintopt.load(hidden(300))},
    "replacement of 100 parts": generated("replacement", 100),
    "fleet of 100 units" + COLD: generated("fleet", 100),
    "fleet of 100 units": generated("fleet", 100),
    "fleet of 20 units, edited": generated("fleet", 20, edit=one_rest),
}


def solve(name: str, limit: float | None) -> dict[str, Any]:
    """One solve in this process, after the imports that a time limit does not count."""
    for module in ("highspy", "scipy.optimize", "scipy.stats", "scipy.sparse.linalg"):
        import_module(module)
    numba.njit(lambda: 0)()  # Numba imports most of itself only now.
    arguments = CASES[name]()
    due: list[float] = []

    def stop() -> None:
        due.append(time.process_time())
        if limit is None:
            os.kill(os.getpid(), signal.SIGINT)

    signal.signal(signal.SIGINT, signal.default_int_handler)
    (timer := threading.Timer(limit or CTRL_C, stop)).start()
    started = time.perf_counter()
    result = maintopt.solve(**arguments, time_limit=limit)
    late = max(time.perf_counter() - started - (limit or CTRL_C), 0)
    timer.cancel()
    return {"late": late, "cpu": time.process_time() - due[0] if due else 0, "found": result.found}


def in_a_new_process(name: str, limit: float | None) -> dict[str, Any]:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as empty:
        variables = os.environ | ({"NUMBA_CACHE_DIR": empty} if name.endswith(COLD) else {})
        command = [sys.executable, __file__, "--one", name, json.dumps(limit)]
        return json.loads(subprocess.check_output(command, env=variables))


def main(words: list[str]) -> int:
    maintopt.simulate("four-machines", runs=2)  # These two compile what the others use.
    maintopt.solve(maintopt.load("wind-farm", {"limits": None}))
    heads = [*(f"{limit:g} s" for limit in LIMITS), f"Ctrl-C at {CTRL_C:g} s"]
    print(f"| Case | {' | '.join(heads)} |\n|---{'|---' * len(heads)}|")
    missed = False
    for name in (name for name in CASES if not words or any(word in name for word in words)):
        cells = []
        for limit in (*LIMITS, None):
            run = in_a_new_process(name, limit)
            over = run["late"] > 0.1 * (limit or CTRL_C) + 2
            missed = missed or over or not run["found"]
            remarks = ", too late" * over + ", no policy" * (not run["found"])
            cells.append(f"{run['late']:.1f} ({run['cpu']:.1f}){remarks}")
        print(f"| {name} | {' | '.join(cells)} |", flush=True)
    return int(missed)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--one"]:
        print(json.dumps(solve(sys.argv[2], json.loads(sys.argv[3]))))
    else:
        sys.exit(main(sys.argv[1:]))
