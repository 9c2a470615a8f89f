"""The default solve of delay-time cases, against the paper's method and against enumeration.

Run `python benchmarks/delay_time.py`. It exits with 1 if the example misses a target.
"""

import sys
import time

from measure import command

import maintopt

SPEED_UP, RATE_EXCESS = 10, 1e-4
CASES = {
    "`engine-oil`": {},
    "periodic": {"schedule": "periodic"},
    "failure at most 10%": {"limits.max_failure_probability": 0.1},
    "exponential onset": {"onset": {"law": "exponential", "mean": 1000}, "costs.inspection": 200},
}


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
    return int(speed_up < SPEED_UP or excess > RATE_EXCESS or whole.status != 0)


if __name__ == "__main__":
    sys.exit(main())
