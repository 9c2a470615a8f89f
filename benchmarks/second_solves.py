"""A second solve of an NLP's model beside its first, and a sweep beside a new model at each point.

The benchmarks of the three NLPs print this. Each time is the least CPU time of three runs.
"""

import gc
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import pyomo.environ as pyo

import maintopt
from maintopt.studies.runs.reuse import solve_point

GOAL = 1 / 3
_AS_A_SWEEP = {"formulation": None, "solver": None, "accelerate": True, "time_limit": None}


def new_row(relation: Callable[[Any], Any]) -> Callable[[Any], None]:
    return lambda model: model.add_component("row", pyo.Constraint(expr=relation(model)))


def _timed(function: Callable[..., Any], *arguments: Any) -> tuple[float, Any]:
    gc.collect()
    started = time.process_time()
    result = function(*arguments)
    return time.process_time() - started, result


def _once(example: str, change: Callable[[Any], None]) -> tuple[float, float, float]:
    build, model = _timed(maintopt.build, example)
    first, before = _timed(maintopt.solve, model)
    change(model)
    second, after = _timed(maintopt.solve, model)
    assert after.found and after.objective != before.objective
    return build, first, second


def second_solves(example: str, changes: Mapping[str, Callable[[Any], None]]) -> Iterator[str]:
    yield "| Change | Build | First solve | Second | Share of the first | Of build and first |"
    yield "|---|---|---|---|---|---|"
    for name, change in changes.items():
        runs = [_once(example, change) for _ in range(3)]
        build, first, second = map(min, zip(*runs, strict=True))
        share = f"{second / first:.2f}" + " (goal missed)" * (second > GOAL * first)
        seconds = f"{build:.3f} | {first:.3f} | {second:.3f}"
        yield f"| {name} | {seconds} | {share} | {second / (build + first):.2f} |"


def sweep(example: str, key: str, values: Sequence[float]) -> str:
    """The work of a sweep's one process, without its start."""
    cases = [maintopt.load(example, {key: value}) for value in values]
    kept, ours = _timed(lambda: [solve_point(each, None, **_AS_A_SWEEP) for each in cases])
    anew, theirs = _timed(lambda: [maintopt.solve(each) for each in cases])
    worst = max(abs(a.objective / b.objective - 1) for a, b in zip(ours, theirs, strict=True))
    return (
        f"A sweep of {len(values)} values of {key}, from {values[0]:g} to {values[-1]:g}, takes "
        f"{kept:.2f} s on one model and {anew:.2f} s on new ones. Costs differ by {worst:.0e}."
    )
