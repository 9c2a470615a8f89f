"""The policies that a model allows as it stands, as far as that can be told without solving it."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr.visitor import identify_variables

from ....data.laws import Array
from ....data.problems.buffer_pm import DECISIONS, BufferCase
from ....formulations.buffer_pm.life import oldest_age
from ....formulations.buffer_pm.model import STABILITY_MARGIN
from ....formulations.buffer_pm.outcomes import Units
from ...edits import Edits
from ...reference.buffer_pm.availability import AvailabilityCurve, Interval, mean_run
from ...reference.buffer_pm.enumeration import Point

Box = list[Interval]
"""Bounds on the PM age, the build age and the buffer."""


@contextmanager
def bounded(variables: Sequence[Any], box: Sequence[Interval]) -> Iterator[None]:
    """Give variables other bounds for the time of a `with` block."""
    before = [(each.lower, each.upper) for each in variables]
    try:
        for variable, bounds in zip(variables, box, strict=True):
            if not variable.fixed:
                variable.bounds = bounds
        yield
    finally:
        for variable, bounds in zip(variables, before, strict=True):
            variable.bounds = bounds


class Region:
    """The bounds of the decisions, the PM ages with enough availability, and the user's rules.

    A rule is a user's constraint on the decisions and on what follows from the PM age alone, such
    as the availability. Other constraints are left to the solver, and `complete` is then false.
    """

    def __init__(
        self, case: BufferCase, model: pyo.ConcreteModel, edits: Edits, curve: AvailabilityCurve
    ) -> None:
        self.case, self.units = case, Units.of(case)
        self.decisions = [model.component(name) for name in DECISIONS]
        self.oldest = oldest_age(case.machine.life)
        self.edited = bool(edits)
        self._totals = [model.integral[name, model.position.last()] for name in model.INTEGRALS]

        def in_force(name: str) -> bool:
            constraint = model.component(name)
            return constraint is not None and constraint.active and name not in edits.relaxed

        self.floor = case.limits.min_availability if in_force("min_availability") else None
        needed = case.needed_availability * (1 + STABILITY_MARGIN)
        if not (in_force("keeps_up") or case.stock_matters):
            needed = 0.0
        self.intervals = curve.reaching(max(self.floor or 0.0, needed))
        self._ordered = in_force("build_before_pm")
        self.box: Box = [_bounds(each) for each in self.decisions]
        if in_force("max_buffer") and case.limits.max_buffer is not None:
            self.box[2] = self.box[2][0], min(self.box[2][1], case.limits.max_buffer)
        if self._ordered:
            self.box[0] = max(self.box[0][0], self.box[1][0]), self.box[0][1]

        known = {id(each) for each in (*self.decisions, *self._totals)}
        self._rules, self.complete = [], True
        for constraint in edits.constraints:
            free = list(identify_variables(constraint.body, include_fixed=False))
            if not constraint.active:
                continue
            if {id(each) for each in free} <= known:
                self._rules.append(constraint)
                self._narrow_box(constraint, free)
            else:
                self.complete = False
        if any(id(each) not in known for each in edits.variables):
            self.complete = False

    def _narrow_box(self, rule: Any, free: list[Any]) -> None:
        """Take a linear rule on one decision as its bound."""
        from pyomo.repn import generate_standard_repn

        for i, decision in enumerate(self.decisions):
            if len(free) == 1 and free[0] is decision:
                form = generate_standard_repn(rule.body, quadratic=False)
                if form.is_linear() and form.linear_coefs:
                    sides = (_or(rule.lb, -math.inf), _or(rule.ub, math.inf))
                    low, high = sorted((x - form.constant) / form.linear_coefs[0] for x in sides)
                    self.box[i] = max(self.box[i][0], low), min(self.box[i][1], high)

    def ranges(self) -> list[Interval]:
        """The ranges of PM age to search one by one. Never is the range from and to infinity."""
        if any(low > high for low, high in self.box[1:]):
            return []
        (least, most), life = self.box[0], self.case.machine.life
        found = []
        for low, high in self.intervals:
            # The cost has a corner at each end of a uniform life.
            corners = [x for x in {life.support[0], self.oldest} if low < x < high]
            ends = [low, *sorted(corners), high]
            for first, last in zip(ends, ends[1:], strict=False):
                first, last = max(first, least), min(last, most)
                if first <= last * (1 + 1e-9):
                    found.append((first, max(first, last)))
        never = self.allows_never
        if len(found) > 1 and found[-1][0] >= self.oldest and (never or not self._rules):
            found.pop()
        return [*found, (math.inf, math.inf)] if never else found

    @property
    def allows_never(self) -> bool:
        """Whether the PM age is free to grow without limit."""
        unlimited = bool(self.intervals) and math.isinf(self.intervals[-1][1])
        return unlimited and self.box[0][1] >= 1e3 * self.oldest and not self.decisions[0].fixed

    def finite(self, point: Point) -> Point:
        """`point` as the model holds it, with an age that no machine reaches for never."""
        if math.isfinite(point.pm_age):
            return point
        return point._replace(pm_age=max(self.oldest, self.box[0][0], point.build_age))

    def place(self, point: Point) -> None:
        """Set the decisions, and the integrals of the life to match."""
        point, life = self.finite(point), self.case.machine.life
        survived = float(life.sf(point.pm_age))
        failed_age = (mean_run(life, point.pm_age) - point.pm_age * survived) / self.units.age
        values = (*point, 1 - survived, failed_age, survived)
        for variable, value in zip((*self.decisions, *self._totals), values, strict=True):
            if not variable.fixed:
                variable.set_value(float(value), skip_validation=True)

    def clipped(self, point: Point, ages: Interval) -> Point:
        """The nearest policy within the bounds, with a PM age in a range."""
        age, build_age, buffer = (
            min(max(x, low), high) for x, (low, high) in zip(point, [ages, *self.box[1:]], strict=True)
        )
        return Point(age, min(build_age, age) if self._ordered else build_age, buffer)

    def _slacks(self, point: Point) -> Array:
        """By how much each side of each rule holds, relative to its size. Negative is broken."""
        self.place(point)
        slacks = []
        for rule in self._rules:
            body = pyo.value(rule.body, exception=False)
            if body is None or isinstance(body, complex):
                return np.full(2 * len(self._rules), -1e6)
            size = 1 / self.scale_of(rule)
            slacks += [min(body - _or(rule.lb, -math.inf), 1e6 * size) / size]
            slacks += [min(_or(rule.ub, math.inf) - body, 1e6 * size) / size]
        return np.array(slacks)

    def scale_of(self, rule: Any) -> float:
        """The factor that brings a rule's terms close to 1, whatever the units."""
        return 1.0

    def allows(self, point: Point, tolerance: float = 1e-7) -> bool:
        """Whether the user's rules hold at a policy."""
        return not self._rules or bool(self._slacks(point).min() >= -tolerance)

    def nearest(self, point: Point, ages: Interval) -> Point | None:
        """A policy close to `point` that keeps the rules, if one is found."""
        point = self.clipped(point, ages)
        if self.allows(point):
            return point
        from scipy.optimize import least_squares

        start = self.finite(point)
        sizes = np.array([start.pm_age, self.units.age, max(start.buffer, self.units.stock)])

        def moved(step: Array) -> Point:
            return self.clipped(Point(*(start + sizes * step).tolist()), ages)

        def broken(step: Array) -> Array:
            outside = (np.subtract(self.finite(moved(step)), start) / sizes - step) * 1e-3
            return np.append(np.minimum(self._slacks(moved(step)), 0), outside)

        found = moved(least_squares(broken, np.zeros(3), max_nfev=25, gtol=1e-15).x)
        return found if self.allows(found, 1e-6) else None


def _or(value: float | None, default: float) -> float:
    return default if value is None else value


def _bounds(variable: Any) -> Interval:
    low, high = _or(variable.lb, 0.0), _or(variable.ub, math.inf)
    return (max(low, variable.value), min(high, variable.value)) if variable.fixed else (low, high)
