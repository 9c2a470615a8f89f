"""What a model left out, and what can be proved in spite of that."""

import math
from contextlib import ExitStack
from itertools import islice

import pyomo.environ as pyo

from ....data.problems.delay_time import DelayTimeCase
from ...hooks import Infeasibility, Omission
from ...pipeline.infeasibility import relaxation_is_infeasible
from ...points import deactivated
from ...reference.delay_time.bounds import least_risks
from ...task import Task
from .linear import linearised
from .nlp import inaccuracy
from .results import process_of, proved_conflict
from .scope import scope

# The rows that another grid, or another count, could meet where this model cannot.
_ON_THE_GRID = ("adding", "fixed_count", "max_gap")
_ON_THE_GAPS = ("max_inspections", "min_gap", "max_gap")
_ON_THE_COUNT = ("failures", "inspections_paid", "defect_duration", *_ON_THE_GAPS)


def left_out(task: Task[DelayTimeCase]) -> Omission | None:
    """Other counts of inspections, a finer quadrature, or other ages and arcs."""
    if task.formulation == "grid":
        return _off_the_grid(task)
    model, seen = task.model, scope(task)
    count, case, fit = len(model.time), seen.goal.case, model._fit
    solved = math.isfinite(task.value) or not task.resizable
    if case.schedule == "periodic" and not fit.free and not task.clock.expired and solved:
        return Omission("the edits favour ever more inspections; limit them by `limits.min_gap`")
    if solved and model.cycle_length.value is not None and (omission := inaccuracy(task)):
        return omission
    if task.clock.expired and not fit.free:
        return Omission(task.clock.reason)
    chosen = fit.free and fit.case == case and not seen.partial and task.resizable
    if (case.schedule == "periodic" and count) or count == case.inspections or (solved and chosen):
        return None
    # Linear rows on times that cannot hold with this count cannot hold with a greater one.
    fits = 0 < count <= case.counts[1] and case.limits.gaps[0] <= case.limits.gaps[1]
    if task.bound == math.inf and seen.tied and fits:
        return None
    key = "inspections" if case.schedule == "sequential" else "schedule"
    return Omission(
        f"the model has {count} inspections, and another count may do better; "
        f"set `{key}` in the case to choose it"
    )


def _off_the_grid(task: Task[DelayTimeCase]) -> Omission | None:
    model, seen, fit = task.model, scope(task), task.model._fit
    ages = f"the grid's {len(model.points) - 1} ages"
    if not math.isfinite(task.value) and task.resizable:
        # Rows on places that conflict whatever the totals are would conflict on any finer grid.
        if task.bound == math.inf and seen.tied and _out_of_range(task, 1):
            return None
        return Omission(f"a schedule may lie off {ages}; the formulation ratio is free of them")
    if fit.case != seen.goal.case:
        return Omission(
            f"{ages} were chosen for other prices or limits; change them in the case, and build "
            "the model again"
        )
    if (seen.partial or fit.goal is None) and not (fit.free or task.doubts):
        return Omission(
            f"the longest arcs between {ages} are missing; a smaller `limits.max_inspections` "
            "gives a grid with every arc"
        )
    return None


def prove_infeasible(task: Task[DelayTimeCase]) -> Infeasibility | None:
    """A proof that holds for every count and every age. It is sought only if sizing failed."""
    seen, feasible = scope(task), task.model._fit.feasible
    rewritten = set(task.edits.relaxed) - {*task.edits.lifted, "fixed_count"}
    if rewritten or (feasible and (seen.tied or not seen.partial)):
        return None
    with task.stage("bounds on risk", "bound"):
        process = process_of(task, seen.goal.case)
        if not feasible and (names := proved_conflict(process, task.clock)):
            return Infeasibility(conflicts=names)
        proved = task.edits and not seen.tied and _out_of_range(task, 1 if feasible else 3)
    return Infeasibility() if proved else None


def _out_of_range(task: Task[DelayTimeCase], effort: int) -> bool:
    """Whether the user's rows fail even with totals that are free within their whole range."""
    model, case = task.model, scope(task).goal.case
    if case.published:
        return False
    *_, risks = islice(least_risks(process_of(task, case), task.clock), effort)
    failure, defective = (risks * (1 - 1e-6)).tolist()
    rows = [
        model.failure_probability >= failure,
        model.failure_probability <= 1,
        model.expected_inspections >= 0,
        model.time_defective >= defective,
        model.time_defective <= case.delay.expectation * (1 + 1e-6),
        model.cycle_length == case.onset.expectation + model.time_defective,
    ]
    sized = map(model.component, _ON_THE_GRID if task.formulation == "grid" else _ON_THE_COUNT)
    with ExitStack() as stack:
        active = [row for each in sized if each is not None for row in each.values() if row.active]
        stack.enter_context(deactivated(active))
        model._range = pyo.Constraint(range(len(rows)), rule=dict(enumerate(rows)))
        stack.callback(model.del_component, model._range)
        if task.formulation == "grid":
            stack.enter_context(linearised(task, list(model._range.values())))
        return relaxation_is_infeasible(task)
