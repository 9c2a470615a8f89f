"""Speed and memory of inspection-plan: `python benchmarks/inspection_plan.py [PART ...]`.

The parts are `edits-24`, `edits-52`, `edits-104`, `unaided`, `again` and `unedited`.
Times are CPU seconds, and so are the caps, so a busy machine changes no ratio.
It needs psutil, and Linux or macOS.
"""

import math
import os
import resource
import signal
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import plan_edits
import psutil
import pyomo.environ as pyo

import maintopt
from maintopt.solvers.backends.cache import cache_of

GAP = 1e-4
OUR_CAP = float(os.environ.get("OUR_CAP", "60"))
PLAIN_CAP = float(os.environ.get("PLAIN_CAP", "600"))
"""Plain HiGHS is stopped after this long, or at ten times our own time. 0 leaves it out."""
_PLAIN = """
import highspy, resource, sys, time
highs = highspy.Highs()
highs.setOptionValue("log_to_console", False)
highs.readModel(sys.argv[1])
started = time.process_time()
resource.setrlimit(resource.RLIMIT_CPU, (int(started + float(sys.argv[2])) + 1,) * 2)

def show(value, bound):
    print(time.process_time() - started, value, bound, flush=True)

for callback in (highs.cbMipImprovingSolution, highs.cbMipInterrupt):
    callback.subscribe(lambda e: show(e.data_out.mip_primal_bound, e.data_out.mip_dual_bound))
show("inf", "-inf")
highs.run()
show(highs.getObjectiveValue(), highs.getInfo().mip_dual_bound)
"""


class Standing(NamedTuple):
    """Where a solve stood at its end, or at its cap."""

    seconds: float
    value: float
    bound: float
    proved: bool

    @classmethod
    def of(cls, seconds: float, result: maintopt.Result) -> "Standing":
        value, bound = result.model_objective or result.objective, result.bound
        return cls(seconds, value or math.inf, bound or -math.inf, result.status == "optimal")

    def __str__(self) -> str:
        if self.proved:
            return f"{self.value:,.0f} in {self.seconds:.1f} s"
        return f"{self.value:,.0f} ≥ {self.bound:,.0f} after {self.seconds:.0f} s"


def long_case(periods: int, **more: Any) -> maintopt.Case:
    """The example with slower wear. Past a year of weeks it gets a `max_gap`, to fit in memory."""
    keys = {"periods": periods, "discount": 0.985, "machine.rates_per": 600}
    return maintopt.load(
        "wind-turbine", keys | ({"limits.max_gap": 16} if periods > 52 else {}) | more
    )


def cpu_seconds() -> float:
    """Of this process and its children, since a large MILP is solved in a child."""
    total = sum(psutil.Process().cpu_times()[:4])
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            total += sum(child.cpu_times()[:4])
    return total


def timed(work: Callable[..., Any], *given: Any, **named: Any) -> tuple[float, Any]:
    started = cpu_seconds()
    outcome = work(*given, **named)
    return cpu_seconds() - started, outcome


def solved(subject: Any, *given: Any, **named: Any) -> tuple[float, maintopt.Result]:
    """A solve that is stopped, as by Ctrl-C, at the cap."""
    end = cpu_seconds() + OUR_CAP

    def stop_at_the_cap(*_: object) -> None:
        if cpu_seconds() > end:
            signal.setitimer(signal.ITIMER_REAL, 0)
            signal.raise_signal(signal.SIGINT)

    signal.signal(signal.SIGALRM, stop_at_the_cap)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_REAL, OUR_CAP, 2)
    try:
        return timed(maintopt.solve, subject, *given, gap=GAP, **named)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)


def plain_highs(model: Any, cap: float, ours: Standing) -> Standing:
    """HiGHS on its defaults, from our export. Neither solve may refute the other's bound."""
    with tempfile.TemporaryDirectory() as folder:
        maintopt.export(model, path := Path(folder, "plan.lp"))
        command = [sys.executable, "-c", _PLAIN, str(path), str(cap)]
        plain = subprocess.run(command, capture_output=True, text=True)
    assert plain.returncode <= 0, plain.stderr
    seconds, value, bound = map(float, plain.stdout.splitlines()[-1].split())
    assert max(bound, ours.bound) <= min(value, ours.value) * (1 + 1e-6), (value, bound, ours)
    return Standing(cap if plain.returncode else seconds, value, bound, not plain.returncode)


def header(*columns: str) -> None:
    print()
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def edits(periods: int) -> None:
    header(f"Edit, {periods} periods", "maintopt", "Plain HiGHS", "Ratio")
    model = maintopt.build(long_case(periods))
    for edit in plan_edits.EDITS:
        plan_edits.apply(edit, model)
        # With no compiled rows left, each is a first solve.
        cache_of(model).clear()
        ours, cells = Standing.of(*solved(model)), []
        if cap := min(10 * ours.seconds if ours.proved else ours.seconds, PLAIN_CAP):
            plain = plain_highs(model, cap, ours)
            ratio = f"{'' if plain.proved else 'over '}{plain.seconds / ours.seconds:.1f}"
            cells = [plain, ratio if ours.proved else ""]
        row(edit.__name__.replace("_", " "), ours, *cells)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(f"\nPeak memory: {peak / (2**20 if sys.platform == 'darwin' else 2**10):.0f} MB")


def unaided() -> None:
    header("Case", "accelerate=False", "Plain HiGHS")
    hire, cap = plan_edits.hire_by_season, plan_edits.cap_on_pms
    for periods, edit in [(24, None), (24, hire), (24, cap), (52, None), (52, hire)]:
        model = maintopt.build(long_case(periods))
        if edit is not None:
            plan_edits.apply(edit, model)
        ours = Standing.of(*solved(model, accelerate=False))
        name = edit.__name__.replace("_", " ") if edit else "unedited"
        row(f"{periods} periods, {name}", ours, plain_highs(model, OUR_CAP, ours))


def again() -> None:
    header("52 periods", "Seconds", "Share of the build")
    build, model = timed(maintopt.build, long_case(52))
    model.rest = pyo.ConstraintList()
    changes: dict[str, Callable[[int], Any]] = {
        "after a Param": lambda t: model.inputs.inspection_cost[t].set_value(1000),
        "after a bound": lambda t: model.inspect[t].setub(0),
        "after a row": lambda t: model.rest.add(model.inspect[t - 2] + model.inspect[t - 1] == 0),
    }
    row("build", f"{build:.2f}", "")
    row("first solve", f"{(seconds := solved(model)[0]):.2f}", f"{seconds / build:.2f}")
    for name, change in changes.items():
        times = []
        for period in (6, 20, 34):  # The median leaves out a collection of the build's garbage.
            change(period)
            seconds, result = solved(model)
            assert result.status == "optimal"
            times.append(seconds)
        row(name, f"{(seconds := statistics.median(times)):.2f}", f"{seconds / build:.2f}")


def twenty_states() -> dict[str, Any]:
    """The example's wear and costs, spread over 20 states."""
    forward = [4.75 * (1 + 13 * (s / 18) ** 2) for s in range(19)]
    rates = [[0.0] * 20 for _ in range(20)]
    for s, rate in enumerate(forward):
        rates[s][s + 1] += rate
        rates[s][19] += 0.01
        rates[s][s] = -rate - 0.01
    return {
        "machine.output": [166 * (1 - s / 19) for s in range(20)],
        "machine.rates": rates,
        "maintenance.cost": [440_400 * (s / 19) ** 3 for s in range(20)],
        "maintenance.duration": [2 * s / 19 for s in range(20)],
    }


def unedited() -> None:
    header("Case", "Method", "Seconds")
    free: dict[str, Any] = {"limits.max_gap": None}
    runs: list[tuple[str, maintopt.Case, dict[str, Any]]] = [
        ("24 periods", long_case(24), {}),
        ("24 periods", long_case(24), {"accelerate": False}),
        ("20 periods", long_case(20), {"solver": "enumeration"}),
        ("52 periods", long_case(52), {}),
        ("52 periods", long_case(52), {"solver": "dp"}),
        ("104 periods", long_case(104, **free), {}),
        ("520 periods, 20 states", long_case(520, **free, **twenty_states()), {"solver": "dp"}),
    ]
    for name, case, way in runs:
        seconds, result = solved(case, **way)
        assert result.status == "optimal", result.message
        row(name, way.get("solver", "unaided" if way else "default"), f"{seconds:.2f}")


PARTS: dict[str, Callable[[], None]] = {
    **{f"edits-{periods}": partial(edits, periods) for periods in (24, 52, 104)},
    "unaided": unaided,
    "again": again,
    "unedited": unedited,
}

if __name__ == "__main__":
    maintopt.solve("wind-turbine")  # Imports are not timed.
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
