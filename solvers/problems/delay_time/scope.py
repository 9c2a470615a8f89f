"""What a user's edits mean for the count of inspections, and for the ages of the grid."""

import functools
import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import replace_expressions

from ....data.errors import InputError
from ....data.problems.delay_time import DelayTimeCase
from ....formulations.delay_time import grid, values
from ...backends.compiled import Formulas
from ...expressions import variables_in
from ...origin import origin_of
from ...points import members
from ...task import Task
from .goal import Function, Goal


@dataclass(frozen=True)
class Scope:
    """Rows on a cycle's totals mean the same for any count and on any grid. Others do not."""

    goal: Goal
    """The case without its lifted limits, with the edits that use nothing but totals."""
    tied: bool = False
    """Whether an edit names single inspections or places, or rewrites the model's own rows."""
    partial: bool = False
    """Whether some edit is missing from the goal."""


def scope(task: Task[DelayTimeCase]) -> Scope:
    """It is worked out once for each state of the edits."""
    if task.memo.get("scope", (None,))[0] is not task.edits:
        task.memo["scope"] = task.edits, _scope(task)
    return task.memo["scope"][1]


def _scope(task: Task[DelayTimeCase]) -> Scope:
    edits, case = task.edits, task.relaxation
    if "fixed_count" in edits.relaxed:
        case = case.model_copy(update={"inspections": None})
    plain = Goal(case)
    if not edits:
        return Scope(plain)
    module = grid if task.formulation == "grid" else values
    at_totals = functools.partial(module.total_values, task.model, case)
    totals = {id(each) for each, _ in at_totals(plain.typical[:, None])}
    users = {id(each) for each in edits.new_variables}
    rewritten = set(edits.relaxed) - {*edits.lifted, "fixed_count", "rate", "trial_length"}
    tied, partial = bool(rewritten or edits.others), False

    def function(expression: Any) -> Function:
        formula = Formulas([replace_expressions(expression, values.trial_formulas(task.model))])
        return lambda columns: np.nan_to_num(formula(at_totals(columns))[0], nan=1e30)

    def on_totals(*expressions: Any) -> bool:
        nonlocal tied, partial
        used = {id(each) for each in variables_in(*expressions)}
        tied, partial = tied or not used <= totals | users, partial or not used <= totals
        return used <= totals and not rewritten

    sides = [row.expr.args for row in edits.constraints]
    sides += [row.expr.args[::-1] for row in edits.constraints if row.equality]
    sides += [(v.value, v, v.value) if v.fixed else (v.lb, v, v.ub) for v in edits.variables]
    pairs = [(a, b) for each in sides for a, b in pairwise(each) if not (a is None or b is None)]
    rows = [(function(left), function(right)) for left, right in pairs if on_totals(left, right)]
    on_totals(*edits.variables)
    objective, own = task.objective, None
    if edits.objective and on_totals(objective.expr):
        own = function(int(objective.sense) * objective.expr)
    return Scope(Goal(case, own, rows), tied, partial or tied)


def _named_by_user(model: Any) -> list[Any]:
    """The variables and Expressions in what the user added, whether or not that is active."""
    if (origin := origin_of(model)) is None:
        return []
    record = origin.record
    own = {id(each) for each, _ in (*record.rows, *record.objectives, *record.expressions)}
    kinds = (pyo.Constraint, pyo.Objective, pyo.Expression)
    pending = [each.expr for kind in kinds for each in members(model, kind) if id(each) not in own]
    seen: dict[int, Any] = {}
    while pending:
        if id(node := pending.pop()) not in seen:
            seen[id(node)] = node
            pending += getattr(node, "args", ())
    return [each for each in seen.values() if hasattr(each, "parent_component")]


def names_quadrature(model: Any) -> bool:
    """Whether a new quadrature would leave a component of the user's on the old one."""
    return any(each.parent_block() is model.quadrature for each in _named_by_user(model))


def last_named(model: Any) -> float:
    """The last inspection that a component of the user's names; infinite for a place or a cell."""
    named = _named_by_user(model)
    owners = {id(owner) for x in named for owner in (x.parent_component(), x.parent_block())}
    sized = (model.component(name) for name in ("flow", "stop", "chosen", "quadrature"))
    if any(each is not None and id(each) in owners for each in sized):
        return math.inf
    times = (each for each in named if each.parent_component() is model.component("time"))
    return max((each.index() for each in times), default=0)


def refuse(task: Task[DelayTimeCase]) -> None:
    """Refuse what the model cannot honour."""
    if task.case.published and "fixed_count" in task.edits.relaxed:
        raise InputError("the published formula needs fixed_count; set `inspections` in the case")
    for row in (*task.edits.constraints, task.objective) if task.edits else ():
        if any(each.parent_component() is None for each in variables_in(row.expr)):
            raise InputError(
                f"{row.name} uses an inspection or a place that an earlier solve took out of the "
                "model. Write it again on the model's present variables."
            )
