"""What sizes a model: the count of inspections and a schedule for it, or the ages of the grid."""

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np

from ....data.laws import Array
from ....data.problems.delay_time import MAX_INSPECTIONS, DelayTimeCase
from ....formulations.delay_time import grid as grid_model
from ....formulations.delay_time.ages import first_ages, spare_ages
from ....formulations.delay_time.arcs import Grid, periodic_totals, uninspected
from ....formulations.delay_time.integrals import listed_times
from ....formulations.delay_time.kernels import Kernels
from ... import backends
from ...task import Task
from .columns import Mixture, best_mixture
from .counts import Counts, within
from .goal import Goal
from .periodic import scan
from .results import kept_by, kernels_of, process_of

NEVER = np.zeros(0)
_LONG = 50
_MOST_FOR_AN_EDIT = 200
"""An edit that asks for more inspections than this may ask for them without end."""


@dataclass(frozen=True)
class Sizing:
    starts: list[Array]
    """Schedules of the chosen count, from the best down. A periodic one lists its first times."""
    feasible: bool = True
    """Whether one that keeps the goal's limits was found."""
    settled: bool = True
    """False if the search was stopped, or if more inspections gain without end."""
    ages: Array = field(default_factory=lambda: NEVER)
    others: list[Array] = field(default_factory=list)
    """The grid that was searched, and other good schedules, of any count."""


def even_times(case: DelayTimeCase, count: int) -> Array:
    """Inspections that part the onsets evenly, within the limits on gaps."""
    times = case.onset.ppf(np.arange(1, count + 1) / (count + 1))
    return np.cumsum(np.clip(np.diff(times, prepend=0.0), *case.limits.gaps))


def size(task: Task[DelayTimeCase], goal: Goal, *, inspecting: bool = False) -> Sizing:
    """The fewest inspections whose objective is near the best; with `inspecting`, at least one."""
    case, (shortest, longest) = goal.case, goal.case.limits.gaps
    kernels, (least, most) = kernels_of(task, case), case.counts
    values = goal(uninspected(kernels)[:, None])[:, 0]
    never = values[0] if not (least or inspecting or (values[1:] > 1e-9).any()) else math.inf
    median = float(case.onset.ppf(0.5))
    some = listed_times(kernels, median, median) if inspecting else even_times(case, least)
    ages = first_ages(kernels)
    plain = Sizing([some], math.isfinite(never), True, np.append(ages, spare_ages(kernels, ages)))
    if not most or shortest > longest or _hopeless(task, goal):
        return plain
    if goal.edited and (goal.linear(goal.typical)[1][:, 1] <= 0).all() and most == MAX_INSPECTIONS:
        return replace(plain, feasible=True, settled=False)
    if case.schedule == "periodic":
        return _periodic(task, kernels, goal, never)

    cap = max(_MOST_FOR_AN_EDIT, least, 2 * len(getattr(task.model, "time", ())))
    if capped := goal.edited and most > cap:
        limits = case.limits.model_copy(update={"max_inspections": cap})
        kernels = kernels.for_case(case.model_copy(update={"limits": limits}))
    task.settings.progress(0.0, "laying the grid")
    with task.stage("grid search", "start"):
        found = best_mixture(kernels, goal, task.clock, kept_by(task).get("searched grid"))
        kept_by(task)["searched grid"] = found.grid
    paths = [found.grid.ages[path] for path in found.paths]
    sizing = Sizing([paths[0][:most]], found.excess < 1e-6, ages=found.grid.ages, others=paths)
    if found.excess > 0.1 or len(paths[0]) < least or (np.diff(paths[0], prepend=0) <= 0).any():
        sizing = replace(sizing, starts=[some], others=[some])
    if found.excess <= 0.1 and not case.published:
        with suppress(TimeoutError):
            sizing = _by_count(task, goal, found, never, sizing)
    endless = capped and len(sizing.starts[0]) > 0.9 * cap
    return replace(sizing, settled=not (endless or task.clock.expired))


def _hopeless(task: Task[DelayTimeCase], goal: Goal) -> bool:
    """Whether some limit fails at every corner of the range that the totals can have."""
    case = goal.case
    if case.counts[0] > case.counts[1] or not goal.limited or case.published:
        return case.counts[0] > case.counts[1]
    failure, defective = process_of(task, case).fate(np.zeros(1))[:, 0]
    ranges = [failure, 1.0], [0.0, 1e3 * MAX_INSPECTIONS], [defective, case.delay.expectation]
    corners = np.array(list(product(*ranges))).T
    totals = np.vstack([corners, case.onset.expectation + corners[2]])
    return bool((goal(totals)[1:] > 1e-6).all(axis=1).any())


def _by_count(
    task: Task[DelayTimeCase], goal: Goal, found: Mixture, never: float, sizing: Sizing
) -> Sizing:
    from_lp = NEVER if goal.edited or not task.private else _grid_lp(task, found)
    task.settings.progress(0.5, "comparing counts of inspections")
    with task.stage("newton", "start"):
        counts = Counts(goal, found, task.clock, from_lp)
        top = counts.best()
        feasible, others = math.isfinite(counts.value(top)), [counts.times[top], *sizing.others]
        if within(never, counts.value(top)):
            return replace(sizing, starts=[NEVER], feasible=True, others=others)
        times = counts.times[counts.fewest(top) if feasible else top]
    return replace(sizing, starts=[times], feasible=feasible, others=others)


def _grid_lp(task: Task[DelayTimeCase], found: Mixture) -> Array:
    """Solve the grid's LP on the ages beside the best paths. Return its times, unless it mixes."""
    grid = found.grid
    if task.formulation == "grid" or not task.settings.accelerate or task.clock.expired:
        return NEVER
    with task.stage("highs", "start"):
        beside = [-1, 0, 1] if len(found.paths[0]) <= _LONG else [0]
        places = np.add.outer(np.concatenate([[0], *found.paths]), beside)
        ages = grid.ages[np.unique(places.clip(0, len(grid.ages) - 1))]
        model = grid_model.build(
            Grid(grid.kernels, ages, len(beside) * len(found.paths) + 1), mixing=True
        )
        outcome = backends.run(model, replace(task.quiet, solver="highs"))
    if not outcome.found:
        return NEVER
    task.memo["start"] = {**outcome.solver("grid"), "objective": outcome.objective}
    task.notes.append(
        "the grid LP on HiGHS, and then Newton's method, gave the count and the start"
    )
    mixed = grid_model.mixes(grid.kernels.case)
    return NEVER if mixed else np.array(grid_model.schedule_of(model).times)


def _periodic(task: Task[DelayTimeCase], kernels: Kernels, goal: Goal, never: float) -> Sizing:
    task.settings.progress(0.0, "scanning periods")
    with task.stage("scan", "start"):
        found = scan(kernels, goal, task.clock)
    if within(never, found[0][0]):
        return Sizing([NEVER], settled=not task.clock.expired)
    pairs = [each[1:] for each in found if within(each[0], found[0][0], 0.01)]
    margin = 1.25 if task.private else 2.0
    periods = np.arange(max(len(listed_times(kernels, *pair, margin)) for pair in pairs))
    starts = [first + interval * periods for first, interval in pairs]
    excess = goal(periodic_totals(kernels, *np.array(pairs).T))[1:, 0]
    return Sizing(starts, bool((excess < 1e-3).all()), not task.clock.expired)
