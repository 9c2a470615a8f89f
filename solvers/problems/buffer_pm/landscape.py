"""The model as it stands, seen as a function of the three decisions alone."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ....data.laws import Array
from ....data.problems.buffer_pm import DECISIONS, BufferCase, Point
from ....formulations.buffer_pm.grid import SMOOTHING
from ....formulations.buffer_pm.life import corners_of
from ....formulations.buffer_pm.policy import decisions_of, never_age
from ....formulations.buffer_pm.stock import WEIGHT_BOUNDS
from ....formulations.buffer_pm.values import Values, members
from ...backends.compiled import Formulas, intervals
from ...expressions import linear_form, variables_in
from ...reference.buffer_pm.availability import Interval
from ...task import Task
from .kept import process_of

OWN_LIMITS = ("build_before_pm", "keeps_up", "min_availability", "max_buffer")
_OUTSIDE_EQUATIONS = (*DECISIONS, "availability", "cycle_time", "amount", "cost", "smoothing")
_PENALTY = 30
"""A row that is broken by 1% of its size counts as this many percent of the objective."""
_SECTIONS = 24
_FREE = (None, None)


def side_rows(task: Task[BufferCase]) -> list[Any]:
    """The active rows that restrict a policy: the model's limits, and the user's."""
    own = (task.model.component(name) for name in OWN_LIMITS)
    rows = [*(row for row in own if row is not None and row.active), *task.edits.constraints]
    return list({id(row): row for row in rows}.values())


def implied_bounds(items: Sequence[Any], rows: Sequence[Any]) -> tuple[Array, Array]:
    """The bounds on variables or named expressions, with those of linear rows in one of them."""
    own = [
        ((x.value,) * 2 if x.fixed else x.bounds) if x.ctype is pyo.Var else _FREE for x in items
    ]
    low, high = intervals(own)
    place = {id(item): i for i, item in enumerate(items)}
    for row in rows:
        terms, constant = linear_form(row.body, place) or ([], 0.0)
        if len(terms) == 1 and (i := place.get(id(terms[0][1]))) is not None:
            ends = (np.ravel(intervals([(row.lb, row.ub)])) - constant) / terms[0][0]
            low[i], high[i] = max(low[i], ends.min()), min(high[i], ends.max())
    return low, high


def values_at(task: Task[BufferCase], policies: Array) -> Values:
    """The model's own variables at policies, which are the columns of the array."""
    width = task.model.component("smoothing")
    if width is None:
        return process_of(task).at(policies)
    return process_of(task).at(policies, (width.value if width.fixed else width.lb) or SMOOTHING)


def assignment(task: Task[BufferCase], policy: Point) -> list[tuple[Any, float]]:
    """The model's own variables, each with its value at a policy."""
    values = values_at(task, np.array(policy, dtype=float)[:, None])
    return [(variable, float(row[0])) for variable, row in members(task.model, values)]


class Landscape:
    """The objective and the rows of the user's model, at the values that policies lead to.

    Rows in one decision become the bounds `low` and `high`, and rows in what follows from the PM
    age become its `ranges`. The others are penalised, and those in a variable of the user's own
    are left to the solver. `sees_all` tells that there is none of the last kind. `exact` tells that
    none is penalised either, and that the model's equations are those of the build.
    """

    def __init__(self, task: Task[BufferCase]) -> None:
        self.task, self.process = task, process_of(task)
        model, rows = task.model, side_rows(task)
        self.low, self.high = implied_bounds(decisions := decisions_of(model), rows)
        self.low = np.maximum(self.low, [1e-9 * self.process.units.age, 0, 0])
        self.high = np.maximum(self.high, self.low)
        order = model.component("build_before_pm")
        self.ordered = order is not None and "build_before_pm" not in task.edits.relaxed
        if self.ordered:
            self.low[0] = min(max(self.low[:2]), self.high[0])

        by_age = self.process.at_ages(np.array([self.process.units.age]))
        of_age = {id(variable) for variable, _ in members(model, by_age)}
        mine = {id(variable) for variable in task.edits.new_variables if not variable.fixed}
        hidden = {id(variable) for variable in task.edits.variables} - set(map(id, decisions))
        self.sees_all = not (mine or hidden)
        age_rows, self._penalised = [], []
        for row in rows:
            used = {id(variable) for variable in variables_in(row.body) if not variable.fixed}
            terms = (linear_form(row.body) or ([],))[0]
            bound = len(terms) == 1 and any(terms[0][1] is each for each in decisions)
            if bound or (row is order and self.ordered):
                continue
            if used <= of_age:
                age_rows.append(row)
            elif not used & mine:
                self._penalised.append(row)
        self.ranges = self._ranges(age_rows)
        if not self.ranges:
            self.ranges, self._penalised = self._ranges([]), self._penalised + age_rows
        rewritten = set(task.edits.relaxed) - {*OWN_LIMITS, *_OUTSIDE_EQUATIONS}
        self.exact = self.sees_all and not (self._penalised or rewritten)
        self._formulas = Formulas([task.objective, *self._penalised])
        self._sizes: Array | None = None

    def _ranges(self, rows: Sequence[Any]) -> list[Interval]:
        """The intervals of PM age on which rows hold, cut at the corners of the life's law."""
        life, never = self.task.case.machine.life, never_age(self.task.case)
        first, last = self.low[0], min(self.high[0], max(1e3 * never, self.low[0]))
        cuts = [first, last, *(age for pair in corners_of(life) for age in pair)]
        formulas, model = Formulas(rows), self.task.model
        sides = np.concatenate(intervals((row.lb, row.ub) for row in rows))[:, None]
        signs = np.repeat([1, -1], len(rows))[:, None]

        def slacks(ages: Array) -> Array:
            bodies = formulas(members(model, self.process.at_ages(ages)))
            return np.nan_to_num(signs * (np.tile(bodies, (2, 1)) - sides), nan=-1, posinf=1)

        chances = 1 / (1 + np.exp(np.linspace(-12, 12, 81)))
        ages = np.unique(np.clip([*life.isf(chances), *np.geomspace(first, last, 40)], first, last))
        met = slacks(ages) >= 0
        for side, i in np.argwhere(met[:, :-1] != met[:, 1:]):
            ends = ages[i : i + 2]
            for _ in range(3):
                slack = slacks(between := np.linspace(ends[0], ends[1], _SECTIONS))[side]
                at = int(np.diff(slack >= 0).argmax())
                ends, (before, after) = between[at : at + 2], slack[at : at + 2]
            cuts.append(ends[0] + (ends[1] - ends[0]) * before / (before - after or 1))
        points = np.unique(np.clip(cuts, first, last))
        middles = np.sqrt(points[:-1] * points[1:])
        met = slacks(np.concatenate([middles, points])) >= -1e-9 * np.abs(sides)
        holds = np.asarray(met.all(axis=0))
        found = [
            (low, high)
            for (low, high), inside in zip(pairwise(points.tolist()), holds, strict=False)
            if inside and (low, high) not in corners_of(life)
        ]
        alone = (age for age in points[holds[len(middles) :]].tolist())
        return found + [(a, a) for a in alone if not any(low <= a <= high for low, high in found)]

    def merit(self, policies: Array, costs: Array | None = None) -> Array:
        """The minimised objective, or else `costs`, with the penalties.

        It is infinite where the model's amounts or weights are so far off as to mean nothing.
        """
        values = values_at(self.task, policies)
        objective, *bodies = self._formulas(members(self.task.model, values))
        objective = int(self.task.objective.sense) * objective if costs is None else costs.copy()
        usable = np.isfinite(objective)
        if costs is None and "per_cycle" in values:
            weights, (least, most) = values["at_restart"][3:], WEIGHT_BOUNDS
            usable &= (values["per_cycle"] > -1e-3).all(axis=0)
            usable &= ((weights > least) & (weights < most)).all(axis=0)
        if bodies:
            low, high = (x[:, None] for x in intervals((r.lb, r.ub) for r in self._penalised))
            if self._sizes is None and usable.any():
                sides = np.nan_to_num(np.abs([low, high]), posinf=0).max(axis=0)
                typical = np.median(np.nan_to_num(np.abs(bodies))[:, usable], axis=1, keepdims=True)
                scale = np.quantile(np.abs(objective[usable]), 0.2) or 1.0
                self._sizes = np.where(sides > 0, sides, np.where(typical > 0, typical, 1)) / scale
            with np.errstate(invalid="ignore"):
                excess = np.maximum(np.fmax(low - bodies, bodies - high), 0)
            objective += _PENALTY * (excess / (1 if self._sizes is None else self._sizes)).sum(0)
        return np.where(usable & ~np.isnan(objective), objective, math.inf)

    def clipped(self, policies: Array, ages: Array) -> Array:
        """The nearest policies within the bounds. `ages` holds the range for each one's PM age."""
        policies = np.clip(policies, self.low[:, None], self.high[:, None])
        policies[0] = np.clip(policies[0], *ages)
        if self.exact and self.task.edits.keeps_cost:
            # Where no stock is built, or none is of use, the build age has no effect.
            policies[1, (policies[2] == 0) | (not self.process.with_stock)] = self.low[1]
        if self.ordered:
            policies[1] = np.minimum(policies[1], policies[0])
        return policies
