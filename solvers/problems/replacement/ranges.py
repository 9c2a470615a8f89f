"""Laying each part's range of intervals where the best of the model, as edited, lies."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ....data.errors import InputError
from ....data.laws import Array
from ....data.problems.replacement import Limits, Part, ReplacementCase
from ....formulations.replacement.cycle import AMOUNTS, NEVER
from ....formulations.replacement.model import blocks_of, intervals_of, refit
from ... import backends
from ...backends.cache import cache_of
from ...backends.compiled import Formulas, intervals
from ...expressions import variables_in
from ...reference.replacement.rates import Figures, Rates, excess
from ...task import Task
from ...tolerances import DEFAULT_GAP
from .scan import SHORTEST, best_interval, by_cost, cheapest

NEAR = {"mu_init": 1e-9, "bound_push": 1e-9, "bound_frac": 1e-9, "tol": 1e-9, "max_iter": 200}
NEAR |= {"bound_relax_factor": 0.0, "acceptable_tol": 1e-7, "acceptable_iter": 5}
"""Ipopt's options for a start that is all but optimal."""
_FAR = NEAR | {"mu_init": 1e-3, "bound_push": 1e-3, "bound_frac": 1e-3, "max_iter": 80}
_TRIED = (1 / 200, 1 / 30, 1 / 5, 1, 5, math.inf)
"""Ranges to try, in median lives, where the scan cannot judge an edit."""
_MOVES, _EDGE = 12, 1e-5

Job = Task[ReplacementCase]


def lay_ranges(task: Job) -> None:
    """Refit the parts whose best interval has moved."""
    blocks, edits = blocks_of(task.model, task.case), task.edits
    if any("cycle" in name for name in edits.relaxed):
        return
    edited = [*edits.constraints, *([] if edits.keeps_cost else [task.objective])]
    unjudged = {id(each): (each, set(map(id, variables_in(each.expr)))) for each in edited}
    wanted, met, uses, limits = {}, {}, list(unjudged.values()), limits_in_force(task)
    with task.stage("scan", "start"):
        for name, part in task.case.members.items():
            if task.clock.expired:
                return
            ids = set(map(id, _variables(blocks[name], part)))
            own = [each for each, used in uses if used <= ids]
            bounded = [each for each in edits.variables if id(each) in ids]
            wanted[name], met[name] = _scanned(blocks[name], part, limits[name], own, bounded)
            for each in own:
                unjudged.pop(id(each), None)
    task.memo["met"] = all(met.values()) and not unjudged
    if unjudged:
        with task.stage("ranges", "start"):
            wanted = _best_of_descents(task, wanted)
    _refit(task, wanted)


def _refit(task: Job, wanted: Mapping[str, float]) -> None:
    """Put each part at its interval, on a new range if its own does not serve."""
    blocks, now = blocks_of(task.model, task.case), intervals_of(task.model, task.case)
    moved = {
        name: interval
        for name, interval in wanted.items()
        if interval != blocks[name].placed_at
        or not math.isclose(now[name] or 0.0, interval, rel_tol=1e-5)
    }
    if moved:
        with task.resizing():
            refit(task.model, task.case, moved)


def _variables(block: Any, part: Part) -> list[Any]:
    """Those of a part's Block that the scan has exact values for, in the order of its columns."""
    books = [block, *([block.discounted] if part.discount_rate else [])]
    amounts = [v for book in books for name in AMOUNTS for v in book.component(name).values()]
    worst = [block.worst_rate] if part.fears_the_worst else []
    return [block.interval, *block.failure_probability.values(), *amounts, *worst]


def _scanned(
    block: Any, part: Part, limits: Limits, edited: list[Any], bounded: list[Any]
) -> tuple[float, bool]:
    """A part's best interval under the edits to it alone, and whether that surely meets them."""
    if (interval := block.interval).fixed and interval.value:
        return float(interval.value), False
    if not (edited or bounded):
        return cheapest(cache_of(block), part, limits)
    rows = [each for each in edited if each.ctype is pyo.Constraint]
    objectives = [int(each.sense) * each.expr for each in edited if each.ctype is pyo.Objective]
    sides = [(x.value,) * 2 if x.fixed else x.bounds for x in bounded]
    low, high = intervals([*sides, *((row.lb, row.ub) for row in rows)])
    formulas = Formulas([*bounded, *rows, *objectives])

    def merit(at: Figures) -> tuple[Array, Array]:
        objective, broken = by_cost(limits)(at)
        columns = [np.minimum(at.intervals, NEVER * part.typical_life)[None]]
        columns += [at.failure_probability, *at.plain]
        columns += at.discounted if part.discount_rate else ()
        columns += [at.objective[None]] if part.fears_the_worst else []
        values = formulas(zip(_variables(block, part), np.concatenate(columns), strict=True))
        for least, body, most in zip(low, values, high, strict=False):
            shares = [excess(least, body)] if least > -math.inf else []
            for share in shares + ([excess(body, most)] if most < math.inf else []):
                broken = broken + np.where(share > 1e-9, share, np.isnan(share))
        return values[-1] if objectives else objective, broken

    return best_interval(Rates(part), merit, interval.bounds)


def limits_in_force(task: Job) -> dict[str, Limits]:
    """Each part's limits, but for those that the user lifted from its Block."""
    limits, model = {}, task.model
    for name, block in blocks_of(model, task.case).items():
        prefix = "" if block is model else f"{block.getname(True, relative_to=model)}."
        lifted = {key: None for key in Limits.model_fields if prefix + key in task.edits.relaxed}
        limits[name] = task.case.members[name].limits.model_copy(update=lifted)
    return limits


def at_an_edge(block: Any) -> int:
    """−1 or 1 if the interval is at the low or the high end of its range, and otherwise 0."""
    places = (each.value for each in getattr(block.cycle, "place", {}).values())
    outer = (x for x in places if x is not None and not _EDGE < x < 1 - _EDGE)
    return next((-1 if x < 0.5 else 1 for x in outer), 0)


def _best_of_descents(task: Job, first: dict[str, float]) -> dict[str, float]:
    """The best that Ipopt reaches from several ranges, each moved on while its edge binds."""
    members, best = task.case.members, (math.inf, first)
    free = {
        name for name, block in blocks_of(task.model, task.case).items() if not block.interval.fixed
    }
    others = [
        first | {name: lives * members[name].typical_life for name in free} for lives in _TRIED
    ]
    for around in (first, *others):
        reached, around = _descend(task, around)
        if reached < best[0] - DEFAULT_GAP * abs(reached):
            best = reached, around
        if task.clock.expired or (len(members) > 1 and best[0] < math.inf):
            break
    return best[1]


def _descend(task: Job, around: dict[str, float]) -> tuple[float, dict[str, float]]:
    best, sense = (math.inf, around), int(task.objective.sense)
    for _ in range(_MOVES):
        try:
            _refit(task, around)
            outcome = backends.run(task.model, task.quiet, tuning=_FAR)
        except (InputError, ArithmeticError, ValueError):
            break  # No default solver takes the edit, or the rate is not finite in this range.
        value = sense * (outcome.objective or 0.0)
        if not outcome.found or value >= best[0] - DEFAULT_GAP * abs(value):
            break
        best = value, intervals_of(task.model, task.case)
        edges = {
            name: at_an_edge(block) for name, block in blocks_of(task.model, task.case).items()
        }
        if not any(edges.values()):
            break
        around = {
            name: max(x * (1 + 1e-4 * edges[name]), SHORTEST * task.case.members[name].typical_life)
            for name, x in best[1].items()
        }
    return best
