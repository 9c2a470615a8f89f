"""Speed and memory of inspection-plan: `python benchmarks/inspection_plan.py`."""

import json
import time
from collections.abc import Callable
from typing import Any

import pyomo.environ as pyo
from measure import command

import maintopt

GAP = 1e-4
LONGEST_WAIT = 60
"""Seconds after which a solve is stopped, which makes its ratio a lower bound."""
VARIANTS = [(rates_per, limited) for rates_per in (180, 720) for limited in (False, True)]


def changes(periods: int, rates_per: int, limited: bool, **limits: int) -> dict[str, Any]:
    """Limited: every fourth period is closed, and a fifth of the inspections must then go."""
    keys: dict[str, Any] = {"periods": periods, "discount": 0.99, "machine.rates_per": rates_per}
    keys |= {f"limits.{key}": value for key, value in limits.items()}
    if limited:
        keys["limits.no_inspection"] = list(range(4, periods + 1, 4))
        free = maintopt.solve(maintopt.load("wind-turbine", keys), "dp")
        keys["limits.max_inspections"] = int(0.8 * len(free.policy["inspections"]))
    return keys


def twenty_states(rates_per: int) -> dict[str, Any]:
    """The example's wear and costs, spread over 20 states."""
    forward = [4.75 * (1 + 13 * (s / 18) ** 2) for s in range(19)]
    rates = [[0.0] * 20 for _ in range(20)]
    for s, rate in enumerate(forward):
        rates[s][s + 1] += rate
        rates[s][19] += 0.01
        rates[s][s] = -rate - 0.01
    return {
        "machine": {
            "output": [166 * (1 - s / 19) for s in range(20)],
            "rates": rates,
            "rates_per": rates_per,
        },
        "maintenance.cost": [440_400 * (s / 19) ** 3 for s in range(20)],
        "maintenance.duration": [2 * s / 19 for s in range(20)],
    }


def timed(solve: Callable[..., maintopt.Result], *given: Any, **named: Any) -> tuple[float, Any]:
    started = time.perf_counter()
    result = solve(*given, **named)
    return time.perf_counter() - started, result


def whole(keys: dict[str, Any], *more: str) -> tuple[float, float, dict[str, Any]]:
    """Seconds, megabytes and the result of a whole command."""
    flags = [word for key, value in keys.items() for word in ("--set", f"{key}={toml(value)}")]
    run = command("solve", "wind-turbine", *flags, "--gap", str(GAP), "--json", *more)
    result = json.loads(run.stdout)
    assert result["status"] == "optimal", result["message"]
    return run.seconds, run.megabytes, result


def toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {toml(each)}" for key, each in value.items()) + "}"
    return json.dumps(value)


def with_own_constraints(case: maintopt.Case) -> maintopt.Result:
    """Build the whole model, and add constraints that the best plan breaks."""
    model = maintopt.build(case)
    model.overhaul = pyo.Constraint(expr=model.maintain[20] + model.maintain[21] == 2)
    model.winter = pyo.Constraint(expr=sum(model.inspect[t] for t in range(25, 45)) <= 2)
    return maintopt.solve(model, gap=GAP, time_limit=LONGEST_WAIT)


def header(*columns: str) -> None:
    print()
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def against_the_others() -> None:
    header("`rates_per`", "Limits", "Default", "No `dp_presolve`", "`flow`", "`enumeration`")
    for rates_per, limited in VARIANTS:
        case = maintopt.load("wind-turbine", changes(24, rates_per, limited))
        ours, best = min((timed(maintopt.solve, case, gap=GAP) for _ in range(3)), key=first)
        cells = []
        for seconds, result in (
            timed(
                maintopt.solve,
                maintopt.load(case, {"dp_presolve": False}),
                gap=GAP,
                time_limit=LONGEST_WAIT,
            ),
            timed(maintopt.solve, case, formulation="flow", gap=GAP, time_limit=LONGEST_WAIT),
            timed(maintopt.solve, case, "enumeration"),
        ):
            proved = result.status == "optimal"
            assert not proved or abs(result.objective - best.objective) <= GAP * best.objective
            cells.append(f"{'' if proved else 'over '}{seconds:.3g} s, {seconds / ours:.0f}×")
        row(rates_per, "yes" if limited else "no", f"{ours:.2g} s", *cells)


def first(pair: tuple[float, Any]) -> float:
    return pair[0]


def long_horizons() -> None:
    header("`rates_per`", "Limits", "52 periods", "104, `max_gap` 12", "`dp`: 520, 20 states")
    for rates_per, limited in VARIANTS:
        big = changes(520, rates_per, False) | twenty_states(rates_per)
        if limited:
            big["limits.no_inspection"] = list(range(4, 521, 4))
            free = maintopt.solve(maintopt.load("wind-turbine", big), "dp", gap=GAP)
            big["limits.max_inspections"] = int(0.8 * len(free.policy["inspections"]))
        runs = (
            whole(changes(52, rates_per, limited)),
            whole(changes(104, rates_per, limited, max_gap=12)),
            whole(big, "--solver", "dp"),
        )
        cells = (f"{seconds:.1f} s, {megabytes:.0f} MB" for seconds, megabytes, _ in runs)
        row(rates_per, "yes" if limited else "no", *cells)


def own_constraints() -> None:
    header("`rates_per`", "52 periods", "104, `max_gap` 12")
    for rates_per in (180, 720):
        cells = []
        for keys in (changes(52, rates_per, False), changes(104, rates_per, False, max_gap=12)):
            seconds, result = timed(with_own_constraints, maintopt.load("wind-turbine", keys))
            left = "" if result.status == "optimal" else f", gap {result.gap:.2%}"
            cells.append(f"{seconds:.1f} s{left}")
        row(rates_per, *cells)


def growth_of_dp() -> None:
    header("Periods", "Solve", "Peak memory")
    for periods in (52, 130, 260, 520):
        keys = changes(periods, 720, False, max_gap=12) | twenty_states(720)
        _, megabytes, result = whole(keys, "--solver", "dp")
        row(periods, f"{result['seconds']['solve']:.2f} s", f"{megabytes:.0f} MB")


if __name__ == "__main__":
    maintopt.solve("wind-turbine")  # Imports are not timed.
    against_the_others()
    long_horizons()
    own_constraints()
    growth_of_dp()
