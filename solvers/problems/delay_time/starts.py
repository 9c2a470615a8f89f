"""Warm starts: the schedule that sized the model, moved to where the user's rows allow it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice, pairwise, product
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import replace_expressions

from ....data.errors import InputError
from ....data.laws import Array
from ....data.problems.delay_time import DelayTimeCase
from ....formulations.delay_time import grid, values
from ... import backends
from ...certificate import first_violation
from ...expressions import variables_in
from ...hooks import Advice, Run
from ...points import Assignment, assign, members, values_kept
from ...task import Task
from . import nlp
from .models import settle
from .results import kept_by, kernels_of
from .scope import scope

_MOST_CHOICES = 16
"""For a global solver's start, Ipopt tries up to so many values of the user's integers."""


def warm_starts(task: Task[DelayTimeCase]) -> Advice:
    """Whole points of the model. A solver other than Ipopt gets Ipopt's best local optimum."""
    model = task.model
    if task.formulation == "grid":
        kernels, starts = kernels_of(task, task.case), []
        for times in model._fit.starts:
            with suppress(InputError):
                starts.append(grid.values_for(model, kernels, times))
        return Advice(starts)
    if task.private and model._fit.unbuilt:
        return Advice()
    if task.solver in backends.IPOPTS:
        return Advice(list(_points(task)))
    whole = [each for each in task.edits.new_variables if each.is_integer() and not each.fixed]
    settings = replace(task.quiet, solver="ipopt", clock=task.clock.share(0.5))
    found, local = [], replace(task, solver="ipopt", settings=settings)
    for choice in _choices(whole) if not task.edits.others else ():
        with values_kept(model), nlp.fixed(zip(whole, choice, strict=True)), suppress(InputError):
            for point in list(_points(local)) if not local.clock.expired else ():
                assign(point)
                if (outcome := nlp.optimise(local, Run(model, settings, {}))).found:
                    found.append((task.objective.sense * outcome.objective, _present(model)))
    return Advice([point for _, point in sorted(found, key=lambda each: each[0])[:1]])


def _choices(whole: list[Any]) -> Iterator[tuple[float, ...]]:
    ranges = []
    for each in whole:
        low = each.lb if each.lb is not None else min(each.ub or 0, 0) - 2
        high = low + 3 if each.ub is None else min(low + 3, each.ub)
        ranges.append(range(int(low), int(high) + 1))
    return islice(product(*ranges), _MOST_CHOICES)


def _present(model: Any) -> Assignment:
    return [(each, each.value) for each in members(model, pyo.Var) if each.value is not None]


def _points(task: Task[DelayTimeCase]) -> Iterator[Assignment]:
    model, tied = task.model, scope(task).tied
    present = np.array([each.value for each in model.time.values()], dtype=float)
    if task.memo.get("refits") or not len(present):
        yield _present(model)
        return
    schedules = list(model._fit.starts)
    left = kept_by(task).get("schedule")
    known = (each for each in (*schedules, left) if each is not None and len(each) == len(present))
    if np.isfinite(present).all() and not any(np.array_equal(present, each) for each in known):
        schedules.append(present)  # The user has set these values.
    tried: list[Array] = []
    for schedule in schedules:
        for times, own in _projections(task, schedule) if tied else [(schedule, [])]:
            if not any(np.allclose(times, other, rtol=3e-3, atol=0) for other in tried):
                tried.append(times)
                with values_kept(model):
                    assign(own)
                    settle(model, times)
                    point = _present(model)
                yield point


def _projections(task: Task[DelayTimeCase], times: Array) -> Iterator[tuple[Array, Assignment]]:
    """The nearest schedules, by a few measures, that meet the rows on times alone.

    Once the onset is past, the rate is flat. From a start that breaks a row, Ipopt may stride out
    there and stay.
    """
    model, unit = task.model, 1 / task.model.scaling_factor.get(task.model.time, 1.0)
    decisions, periodic = values.decisions(model), task.case.schedule == "periodic"
    start = [times[0], times[1] - times[0]] if periodic else times.tolist()
    small = pyo.ConcreteModel()
    small.x, small.rows = pyo.VarList(), pyo.ConstraintList()
    small.scaling_factor, copies = pyo.Suffix(), {}
    for each in (*model.time.values(), *decisions[: 2 * periodic], *task.edits.new_variables):
        copy = copies[id(each)] = small.x.add()
        copy.bounds, copy.fixed = each.bounds, each.fixed
        copy.set_value(each.value, skip_validation=True)
    own = (model.component(name) for name in ("order", "periodic", "min_gap", "max_gap"))
    rows = [row for each in own if each is not None for row in each.values() if row.active]
    for row in (*rows, *task.edits.constraints):
        if all(id(each) in copies for each in variables_in(row.expr)) and variables_in(row.expr):
            small.rows.add(replace_expressions(row.expr, copies))
    schedule, moving = ([copies[id(x)] for x in each] for each in (model.time.values(), decisions))
    small.scaling_factor.update((x, 1 / unit) for x in (*schedule, *moving))
    origin = list(zip([*schedule, *moving], [*times.tolist(), *start], strict=True))
    assign(origin)
    if not (task.edits.new_variables or any(x.fixed for x in moving) or first_violation(small)):
        yield times, []
        return

    moves = [(x - value) / unit for x, value in zip(moving, start, strict=True)]
    if periodic:
        interval = copies[id(model.interval)] / start[1]
        distances = [moves[0] ** 2 + (interval / k - 1) ** 2 for k in (1, 0.3, 3, 9)]
    else:
        # One keeps the gaps and shifts the schedule; the other leaves each time in place if it can.
        shifts = sum(each**2 for each in moves)
        stretches = sum((after - before) ** 2 for before, after in pairwise(moves))
        distances = [stretches + 1e-3 * shifts, shifts + 1e-3 * stretches]
    small.distance, (low, high) = pyo.Objective(expr=0), task.case.onset.support
    for distance in distances:
        small.distance.expr = distance
        assign(origin)
        found = backends.run(small, replace(task.quiet, solver="ipopt"), tuning={"tol": 1e-9}).found
        moved = np.array([each.value for each in schedule])
        # A time that has only just passed the end of a bounded onset is put back on it.
        moved[(moved > high) & (moved < high + (high - low) / 100)] = high
        yield moved, [(each, copies[id(each)].value) for each in task.edits.new_variables]
        if not found or np.allclose(moved, times, rtol=1e-4, atol=0):
            return
