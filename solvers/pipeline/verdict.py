"""The status, bound and gap of a result. Nothing else sets them for a model's solve."""

import math
from dataclasses import replace
from typing import Any

from ...data.result import Result, Status, relative_gap
from .. import tolerances
from ..backends.outcome import Outcome
from ..backends.variables import open_ends
from ..hooks import Omission
from ..task import Task
from .incumbent import Incumbent

_NOTHING_FOUND = ", before any solution was found"
OWN_OBJECTIVE = (
    "the model's objective is your own: its value is model_objective, and status, bound and gap "
    "refer to it. objective is the cost of the policy."
)


def with_policy(
    incumbent: Incumbent, outcome: Outcome, omission: Omission | None, priced: Result
) -> Result:
    """The result of a solve whose incumbent is loaded and priced."""
    task, hooks, sense = incumbent.task, incumbent.hooks, incumbent.sense
    value, bound = task.value, min(task.bound, omission.bound if omission else math.inf)
    status: Status = outcome.status if outcome.found else "feasible"
    doubts = list(task.doubts)
    warnings = open_ends([*task.edits.variables, *task.edits.new_variables])
    if status == "feasible" and outcome.message:
        doubts.insert(0, outcome.message.removesuffix(_NOTHING_FOUND))
    if not outcome.found and not task.clock.expired and task.found_by != task.solver:
        warnings.append(f"{outcome.name} gave no solution, so the policy is from {task.found_by}")
    if omission and incumbent.exceeds(value, omission.bound, task.gap):
        doubts.append(omission.message)

    own: float | None = sense * value
    if priced.objective is None:
        bound = min(bound, value)
    elif task.case is None or task.edits.keeps_cost:
        exact = sense * priced.objective
        differs = incumbent.exceeds(max(exact, value), min(exact, value), hooks.tolerance)
        if hooks.approximates and not differs:
            bound += exact - value
        elif incumbent.exceeds(bound, exact, hooks.tolerance):
            doubts.append("the exact cost of the policy is below the model's bound")
            bound = -math.inf
        if (
            status == "optimal"
            and differs
            and not priced.message
            and _open(incumbent, exact, bound)
        ):
            doubts.append("the exact cost of the policy is above the model's")
        own, value = own if differs or hooks.approximates else None, exact
    elif task.edits.objective or incumbent.exceeds(abs(priced.objective - sense * value), 0.0):
        relative = abs(priced.objective - sense * value) > hooks.tolerance * abs(value)
        warnings += [OWN_OBJECTIVE] if task.edits.objective or relative else []

    bound = min(bound, value)
    if status == "optimal" and not doubts and _open(incumbent, value, bound):
        doubts += [] if priced.message else [_why_open(incumbent, outcome, value, bound)]
        status = "feasible"
    proved = sense * bound if math.isfinite(bound) else None
    if not priced.found:
        return replace(priced, status="no_solution", bound=proved, model_objective=own)
    return replace(
        priced,
        status="feasible" if doubts else status,
        bound=proved,
        gap=0.0 if 0 < value - bound <= 1e-12 * abs(value) else relative_gap(sense * value, proved),
        model_objective=own,
        message="; ".join(dict.fromkeys(filter(None, [*doubts, priced.message]))) or None,
        warnings=[*warnings, *priced.warnings],
    )


def _open(incumbent: Incumbent, value: float, bound: float) -> bool:
    """Whether the gap is too wide to call a result optimal."""
    task = incumbent.task
    widest = max(tolerances.PROVED_GAP, incumbent.hooks.default_gap(task))
    # An option of the user's may have allowed the solver any gap.
    asked = widest if task.settings.options else task.gap + tolerances.RELATIVE
    return incumbent.exceeds(value, bound, min(asked, widest))


def _why_open(incumbent: Incumbent, outcome: Outcome, value: float, bound: float) -> str:
    task = incumbent.task
    if task.settings.options or not incumbent.exceeds(value, bound, task.gap + tolerances.RELATIVE):
        return tolerances.WITHIN_GAP
    return f"{outcome.name} reports an optimum, but the bound does not prove it"


def without_policy(incumbent: Incumbent, outcome: Outcome, omission: Omission | None) -> Result:
    """The result of a solve that found no solution, and did not prove that there is none."""
    task, message = incumbent.task, outcome.message
    bound = min(task.bound, omission.bound if omission else math.inf)
    if outcome.status == "infeasible":
        message = f"{outcome.name} found no solution, which does not prove that there is none"
        if names := task.edits.names if task.case is not None else ():
            message += f". Check {', '.join(names[:10])}"
    if omission and omission.bound < math.inf and outcome.status == "infeasible":
        message = f"no solution was found, but {omission.message}"
    return Result(
        problem=None,
        status="no_solution",
        message=message,
        bound=incumbent.sense * bound if math.isfinite(bound) else None,
    )


def signed(task: Task[Any], result: Result) -> Result:
    """`result` with the record of who did the work."""
    outcome = task.outcome or Outcome(status="no_solution", name=task.solver, version="")
    solver = outcome.solver(task.formulation or None) | {"stages": task.stages}
    name = outcome.name if task.found_by == task.solver else task.found_by
    solver["found_by"] = name if result.found else None
    if notes := [*task.notes, *filter(None, [result.solver.get("note")])]:
        solver["note"] = "; ".join(dict.fromkeys(notes))
    if task.case is not None and task.edits:
        solver["changes"] = task.edits.names
    return replace(
        result,
        problem=task.case.problem if task.case is not None else None,
        solver=result.solver | solver,
        warnings=list(dict.fromkeys([*result.warnings, *task.warnings])),
    )
