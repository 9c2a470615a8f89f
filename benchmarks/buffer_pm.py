"""Speed and memory of buffer-pm: `python benchmarks/buffer_pm.py`.

With the argument `accuracy`, the errors of its model and of its policies instead.
"""

import itertools
import math
import sys
import time
from collections.abc import Iterator
from statistics import median
from typing import Any

import numpy as np
from measure import command

import maintopt
from maintopt.solvers.reference.buffer_pm.chain import SEARCH, Chain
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
FINEST = 400
SAMPLE = 300


def timed(case: maintopt.Case, solver: str | None = None) -> tuple[float, maintopt.Result]:
    started = time.process_time()
    result = maintopt.solve(case, solver)
    return time.process_time() - started, result


class PlainGrid:
    """n even steps each: the feasible PM ages, A from 0 to m, and h up to 5 repairs' demand."""

    def __init__(self, case: Any, best: maintopt.Result) -> None:
        self._chain = Chain(case, SEARCH)
        self._low = np.array([best.metrics["feasible_pm_ages"][0][0], 0, 0])
        self._high = np.array([case.machine.life.isf(0.01), 1, 5 * case.mean_draw("corrective")])
        age, build_age, buffer = best.policy.values()
        self._best = (np.array([age, build_age / age, buffer]) - self._low) / self._span
        self._least = self._cost(self._best)

    @property
    def _span(self) -> np.ndarray:
        return self._high - self._low

    def _cost(self, shares: np.ndarray) -> float:
        age, lateness, buffer = (self._low + self._span * shares).tolist()
        return self._chain.cost(age, age * lateness, buffer)

    def _reaches(self, n: int, excess: float) -> bool:
        """Only the points of the grid around the best policy are costed, nearest first."""
        place = self._best * (n - 1)
        axes = [range(max(math.floor(x) - 1, 0), min(math.ceil(x) + 2, n)) for x in place]
        near = sorted(itertools.product(*axes), key=lambda index: math.dist(index, place))
        costs = (self._cost(np.array(index) / (n - 1)) for index in near)
        return any(cost <= self._least * (1 + excess) for cost in costs)

    def steps(self, excess: float) -> int:
        """The least n at which three grids in a row come within `excess`, so that it is no luck."""
        return next(
            (n for n in range(4, FINEST) if all(self._reaches(n + k, excess) for k in (2, 1, 0))),
            FINEST,
        )

    def seconds(self, n: int) -> float:
        """The time for n³ policies, scaled from a sample. A buffer's stops are costed once."""
        ages = np.random.default_rng(0).random((SAMPLE, 2))
        started = time.process_time()
        for age, lateness in ages:
            self._cost(np.array([age, lateness, self._best[2]]))
        return (time.process_time() - started) / SAMPLE * n**3


def speed() -> Iterator[str]:
    maintopt.solve(maintopt.load("production-line", {"costs.shortage": 0, "costs.backlog": 0}))
    yield "| Case | Method | Above the best cost | CPU seconds | Times the NLP's |"
    yield "|---|---|---|---|---|"
    for name, changes in TIMED.items():
        case = maintopt.load("production-line", changes)
        (ours, result), (theirs, refined) = timed(case), timed(case, "enumeration")
        best = min(result, refined, key=lambda each: each.objective)
        excess, grid = result.objective / best.objective - 1, PlainGrid(case, best)
        rows = [("NLP on Ipopt", f"{excess:.3%}", ours)]
        for within in (excess, 0.005):
            n = grid.steps(within)
            rows.append((f"Plain enumeration, {n}³ policies", f"≤ {within:.3%}", grid.seconds(n)))
        above = refined.objective / best.objective - 1
        rows.append(("`--solver enumeration`", f"{above:.3%}", theirs))
        for method, error, seconds in rows:
            yield f"| {name} | {method} | {error} | {seconds:,.1f} | {seconds / ours:.1f} |"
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
        "note" in result.solver,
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
