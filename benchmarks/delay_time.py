"""The default solve of delay-time cases, against the paper's method and against enumeration.

Run `python benchmarks/delay_time.py`. It exits with 1 if the example misses a target against
the paper's method, or if a time limit is overrun.
"""

import sys
import time

from measure import command
from second_solves import new_row, second_solves, sweep

import maintopt

SPEED_UP, RATE_EXCESS = 10, 1e-4
CASES = {
    "`engine-oil`": {},
    "periodic": {"schedule": "periodic"},
    "failure at most 10%": {"limits.max_failure_probability": 0.1},
    "exponential onset": {"onset": {"law": "exponential", "mean": 1000}, "costs.inspection": 200},
}
LONG = {
    "problem": "delay-time",
    "onset": {"law": "weibull", "shape": 0.7, "scale": 100},
    "delay": {"law": "gamma", "shape": 3, "scale": 6.667},
    "wait": 4,
    "costs": {"corrective": 1000, "preventive": 0, "inspection": 2, "defect": 1},
}
CHANGES = {
    "A price, by 2%": lambda m: m.inputs.costs_inspection.set_value(510),
    "A price, by 20%, and so the count": lambda m: m.inputs.costs_inspection.set_value(600),
    "A bound on a time": lambda m: m.time[1].setub(1000),
    "A row on a total, and so the count": new_row(lambda m: m.defect_share <= 0.053),
}


def time_limits():
    """Whether each solve of a schedule of 461 inspections ends within 1.1 T + 2 seconds."""
    print("\n| Method | Time limit | Seconds | Rate |\n|---|---|---|---|")
    kept = True
    for method, limit in (("ratio", 1), ("ratio", 10), ("grid", 2), ("enumeration", 1)):
        how = {"solver" if method == "enumeration" else "formulation": method}
        started = time.perf_counter()
        result = maintopt.solve(LONG, time_limit=limit, **how)
        seconds = time.perf_counter() - started
        print(f"| `{method}` | {limit} | {seconds:.1f} | {result.objective:.4f} |")
        kept &= seconds <= 1.1 * limit + 2
    return kept


def timed(changes, solver=None, repeats=1):
    """The result, and the least CPU time that it took."""
    case, seconds = maintopt.load("engine-oil", changes), []
    for _ in range(repeats):
        started = time.process_time()
        result = maintopt.solve(case, solver)
        seconds.append(time.process_time() - started)
    return result, min(seconds)


def row(name, method, result, seconds):
    count = len(result.policy["times"]) if "times" in result.policy else "endless"
    print(f"| {name} | {method} | {count} | {result.objective:.6f} | {seconds:.2f} |")


def main():
    for solver in (None, "nelder-mead"):
        timed({"inspections": 1}, solver)  # Imports are left out of the table.
    print("| Case | Method | Inspections | Rate | CPU seconds |\n|---|---|---|---|---|")
    papers, slow = timed({}, "nelder-mead")
    row("`engine-oil`", "`nelder-mead`", papers, slow)
    for name, changes in CASES.items():
        result, seconds = timed(changes, repeats=1 if changes else 3)
        row(name, "default", result, seconds)
        row(name, "`enumeration`", *timed(changes, "enumeration"))
        if not changes:
            speed_up, excess = slow / seconds, result.objective / papers.objective - 1

    whole = min((command("solve", "engine-oil") for _ in range(3)), key=lambda run: run.seconds)
    print(
        f"\nOn the example, the default is {speed_up:.0f} times as fast as `nelder-mead`, and its "
        f"rate is {max(excess, 0):.4%} higher.\nThe whole command `maintopt solve engine-oil` "
        f"takes {whole.seconds:.1f} s and {whole.megabytes:.0f} MB."
    )
    print("", *second_solves("engine-oil", CHANGES), "", sep="\n")
    print(sweep("engine-oil", "costs.inspection", range(300, 801, 50)))
    in_time = time_limits()
    return int(speed_up < SPEED_UP or excess > RATE_EXCESS or whole.status != 0 or not in_time)


if __name__ == "__main__":
    sys.exit(main())
