"""Building a model at the size that its case needs, and fitting it again after a change."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from time import perf_counter
from typing import Any

import numpy as np

from ....data.laws import Array
from ....data.problems.delay_time import DelayTimeCase
from ....formulations.delay_time import continuous, grid, values
from ....formulations.delay_time.ages import thinned
from ....formulations.delay_time.arcs import Grid
from ....formulations.delay_time.mesh import Accuracy
from ...backends.cache import cache_of
from ...edits import find_edits
from ...expressions import value_of
from ...origin import origin_of
from ...tape import replayed
from ...task import Task
from .goal import Goal
from .results import kept_by, kernels_of
from .scope import last_named, scope
from .sizing import Sizing, even_times, size

_WIDE_MESH = 40
"""Up to this many inspections, a user's model gets cells that also serve far-off schedules."""
_FEW = 4
"""An NLP of so many inspections is built even when time is up."""
_MODEL_ARCS, _LEAST_WINDOW = 20_000, 8
_ARCS_A_SECOND = 8000
"""A grid that would take much longer to build than the time that is left holds one schedule."""


@dataclass(frozen=True)
class Fit:
    """What a model was last sized for. It is plain data, kept as `model._fit`."""

    case: DelayTimeCase
    """The case that its count or its grid suits."""
    goal: Any
    """The mark of the goal that `starts` were found for."""
    starts: list[Array]
    feasible: bool
    free: bool = True
    """Whether the count is the best for that goal; for a grid, whether every arc is there."""
    unbuilt: tuple[DelayTimeCase, Array] | None = None
    """A case and its schedule, if there was no time to build the NLP of that schedule."""


def _aided(task: Task[DelayTimeCase]) -> bool:
    return task.settings.accelerate or task.formulation == "grid"


def _mark(task: Task[DelayTimeCase], goal: Goal) -> Any:
    probes = goal.typical[:, None] * [[1, 0.3, 0.1], [1, 2, 5], [1, 0.7, 0.2], [1, 0.9, 0.8]]
    return goal.case, goal(probes).round(9).tolist(), _aided(task)


def in_time(task: Task[DelayTimeCase], count: int) -> Callable[[], None]:
    """Gives up a build that leaves no time to solve and check the model, which take longer."""
    started = perf_counter()

    def proceed() -> None:
        if count > _FEW and task.clock.remaining <= 4 * (perf_counter() - started):
            raise TimeoutError

    return proceed


def _accuracy(task: Task[DelayTimeCase], sizing: Sizing) -> Accuracy:
    near = task.private and task.settings.accelerate and len(sizing.starts) == 1
    count = len(sizing.starts[0])
    return Accuracy(wide=not near and count <= _WIDE_MESH, proceed=in_time(task, count))


def _grid(task: Task[DelayTimeCase], goal: Goal, sizing: Sizing) -> tuple[Grid, Fit]:
    kernels, whole = kernels_of(task, goal.case), sizing.settled
    ages = thinned(kernels, sizing.ages, [*sizing.starts, *sizing.others])
    window = min(max(_MODEL_ARCS // len(ages), _LEAST_WINDOW), len(ages))
    if len(ages) * window > _ARCS_A_SECOND * (task.clock.remaining + 2):
        ages, window, whole = np.union1d([0.0, ages[-1]], sizing.starts[0]), 1, False
    if not whole:
        task.doubts.append(f"{task.clock.reason}, before the grid was laid")
    laid, starts = Grid(kernels, ages, window), [*sizing.others[:1], *sizing.starts]
    mark = _mark(task, goal) if whole else None
    return laid, Fit(goal.case, mark, starts, sizing.feasible, laid.complete)


def _size(task: Task[DelayTimeCase], goal: Goal, *, inspecting: bool = False) -> Sizing:
    """Without accelerators, the search gives an NLP its count and no more."""
    case, aided = goal.case, _aided(task)
    if not aided and case.inspections is not None:
        return Sizing([even_times(case, case.inspections)], feasible=not goal.limited)
    sizing = size(task, goal, inspecting=inspecting)
    if aided or not (count := len(sizing.starts[0])):
        return sizing
    times = even_times(case, count)
    if case.schedule == "periodic":
        times = times[0] + max(np.diff(times).min(), case.limits.gaps[0]) * np.arange(count)
    return replace(sizing, starts=[times])


def build(task: Task[DelayTimeCase]) -> Any:
    sizing = _size(task, goal := Goal(task.case))
    if task.formulation == "grid":
        laid, fit = _grid(task, goal, sizing)
        model = grid.build(laid)
    else:
        model, fit = _nlp(task, goal, sizing)
    model._fit = fit
    cache_of(model).update(kept_by(task))
    return model


def _nlp(task: Task[DelayTimeCase], goal: Goal, sizing: Sizing) -> tuple[Any, Fit]:
    case, mark = goal.case, _mark(task, goal) if sizing.settled else None
    kernels, times = kernels_of(task, case), sizing.starts[0]
    fit = Fit(case, mark, sizing.starts, sizing.feasible, sizing.settled)
    try:
        model = continuous.build(kernels, times, task.formulation, _accuracy(task, sizing))
    except TimeoutError:
        if task.private or case.inspections is None:
            fit = Fit(case, None, [times[:_FEW]], sizing.feasible, False, (case, times))
        model = continuous.build(kernels, fit.starts[0], task.formulation, Accuracy(finer=1e-4))
    settle(model, fit.starts[0])
    continuous.tune(model, kernels)
    return model, fit


def prepare(task: Task[DelayTimeCase]) -> None:
    """Size the model for its present prices, limits and edits, as far as its edits allow."""
    model, tied, goal = task.model, scope(task).tied, scope(task).goal
    on_grid, case, fit = task.formulation == "grid", goal.case, model._fit
    periodic, count = case.schedule == "periodic", 0 if on_grid else len(model.time)
    inspecting = periodic and tied
    if task.private or (fit.goal == _mark(task, goal) and (count or not inspecting)):
        return
    if on_grid:
        if not (tied or last_named(model)):
            _lay(task, goal, size(task, goal))
        return

    feasible = True
    if periodic or not tied:
        sizing = _size(task, goal, inspecting=inspecting)
        feasible, named = sizing.feasible, max(last_named(model), count * tied)
        if periodic and 0 < len(sizing.starts[0]) < named < np.inf:
            starts = [each[0] + (each[1] - each[0]) * np.arange(named) for each in sizing.starts]
            sizing = replace(sizing, starts=starts)
        fixed = case.inspections is not None
        usable = (
            sizing.settled
            and (feasible or fixed or not goal.edited)
            and len(sizing.starts[0]) >= named
        )
        if usable:
            try:
                change_size(task, resize, task, case, sizing.starts[0], _accuracy(task, sizing))
                model._fit = Fit(case, _mark(task, goal), sizing.starts, feasible)
                return
            except TimeoutError:
                fit = replace(fit, unbuilt=(case, sizing.starts[0]))
    # The count stays. A schedule of that count, for the new prices, is still the best start.
    if count and feasible and not (periodic or task.clock.expired):
        held = _size(task, goal.for_count(count))
        fit, feasible = replace(fit, starts=held.starts), held.feasible
    model._fit = replace(fit, goal=None, feasible=feasible, free=False)


def _lay(task: Task[DelayTimeCase], goal: Goal, sizing: Sizing) -> None:
    model = task.model
    if not sizing.settled or (goal.edited and not sizing.feasible):
        model._fit = replace(model._fit, goal=None, feasible=sizing.feasible)
        task.doubts += [task.clock.reason] * task.clock.expired
        return
    laid, fit = _grid(task, goal, sizing)
    change_size(task, grid.lay, model, laid)
    model._fit = fit


def resize(task: Task[Any], case: DelayTimeCase, times: Array, accuracy: Accuracy) -> None:
    """Fit the NLP to a schedule, and give it that schedule."""
    model, kernels, quadrature = task.model, kernels_of(task, case), task.model.quadrature
    continuous.resize(model, kernels, times, accuracy)
    if model.quadrature is not quadrature:
        cache_of(model).pop("tape", None)
    settle(model, times)
    continuous.tune(model, kernels)


def settle(model: Any, times: Array) -> None:
    """Set the times that are free, and give every other variable the value that follows."""
    values.write_times(model, times)
    values.integrate(model, replayed(model))
    values.add_up(model, value_of)


def change_size(task: Task[DelayTimeCase], change: Callable[..., None], *arguments: Any) -> None:
    """Change the model as a build would. A limit that is switched off gets its rows, still off."""
    model = task.model
    limits = map(model.component, (*task.edits.lifted, "fixed_count"))
    off = [each for each in limits if each is not None and not any(r.active for r in each.values())]
    for each in off:
        each.activate()
    try:
        with task.resizing():
            change(*arguments)
    finally:
        for each in off:
            each.deactivate()
        task.edits = find_edits(model, origin_of(model)) if off else task.edits
