"""Speed and memory of buffer-pm: `python benchmarks/buffer_pm.py`.

With the argument `accuracy`, the errors of its model and of its policies instead.
"""

import gc
import sys
import time
from collections.abc import Callable, Iterator
from statistics import median
from typing import Any

import numpy as np
from measure import command
from second_solves import new_row, second_solves, sweep

import maintopt
from maintopt.studies.problems.buffer_pm.generator import generate

LATE_BUILD = {
    "machine.max_rate": 3,
    "machine.life.shape": 4,
    "costs.shortage": 20,
    "costs.backlog": 10,
}
TIMED = {"As shipped": {}, "Late build": LATE_BUILD}
CONSTANTS = {"demand": 1, "machine.preventive_time": 10, "machine.corrective_time": 20}
HARD = TIMED | {
    "Lost sales": {"unmet": "lost"},
    "97% load": {"machine.max_rate": 1.25, "demand": 1},
    "Falling hazard": {"machine.life.shape": 0.8},
    "Constant demand and stops": CONSTANTS,
}
RANDOM_SEEDS = range(13, 31)
CHANGES: dict[str, Callable[[Any], None]] = {
    "A price, by 25%": lambda model: model.inputs.costs_holding.set_value(2.5),
    "A bound": lambda model: model.buffer.setub(17),
    "A row": new_row(lambda model: model.buffer <= 15),
}


def timed(function: Callable[..., Any], *arguments: Any) -> tuple[float, Any]:
    gc.collect()
    started = time.process_time()
    result = function(*arguments)
    return time.process_time() - started, result


def against_enumeration() -> Iterator[str]:
    yield "| Case | NLP, CPU s | `--solver enumeration` | Times sooner | Cost against it |"
    yield "|---|---|---|---|---|"
    for name, changes in TIMED.items():
        case = maintopt.load("production-line", changes)
        ours, result = timed(maintopt.solve, case)
        theirs, best = timed(maintopt.solve, case, "enumeration")
        excess = result.objective / best.objective - 1
        yield f"| {name} | {ours:.2f} | {theirs:.2f} | {theirs / ours:.1f} | {excess:+.3%} |"


def speed() -> Iterator[str]:
    maintopt.solve(maintopt.load("production-line", {"costs.shortage": 0, "costs.backlog": 0}))
    yield from against_enumeration()
    yield ""
    yield from second_solves("production-line", CHANGES)
    yield "\n" + sweep("production-line", "costs.holding", np.linspace(1, 3, 6).tolist())
    run = command("solve", "production-line")
    assert run.status == 0
    yield f"\nThe whole command `maintopt solve production-line` takes {run.seconds:.1f} s"
    yield f"and {run.megabytes:.0f} MB."


def errors(case: maintopt.Case) -> tuple[float, float, float, float, bool]:
    """Of the model, of the policy, and of the cost; the simulation's own; and any correction."""
    result = maintopt.solve(case)
    best = maintopt.solve(case, "enumeration")
    simulated = maintopt.simulate(case, result, runs=2_000_000)
    found = (
        result.model_objective / result.objective - 1,
        result.objective / best.objective - 1,
        result.objective / simulated.objective - 1,
        simulated.std_error / simulated.objective,
        result.solver["found_by"] == "chain search",
    )
    print(result.status, result.policy, found, file=sys.stderr)
    return found


def accuracy() -> Iterator[str]:
    def row(name: str, model: float, policy: float, cost: float, noise: float) -> str:
        return f"| {name} | {model:+.2%} | {policy:+.2%} | {cost:+.2%} ± {noise:.2%} |"

    yield "| Case | Model against chain | Policy against enumeration | Chain against simulation |"
    yield "|---|---|---|---|"
    for name, changes in HARD.items():
        *figures, corrected = errors(maintopt.load("production-line", changes))
        yield row(name + " (corrected)" * corrected, *figures)
    cases = (generate(1 + seed * 4 % 9, np.random.default_rng(seed)) for seed in RANDOM_SEEDS)
    *columns, corrected = zip(*(errors(maintopt.load(case)) for case in cases), strict=True)
    yield row(f"{len(corrected)} random cases, median", *map(median, columns))
    model, policy, cost, noise = columns
    furthest = int(np.argmax(np.abs(cost)))
    yield row("The same, worst", max(model, key=abs), max(policy), cost[furthest], noise[furthest])
    yield f"\nThe chain corrected {sum(corrected)} of the random cases."


if __name__ == "__main__":
    for line in accuracy() if sys.argv[1:] == ["accuracy"] else speed():
        print(line, flush=True)
