"""The policies that a model allows as it stands, as far as that can be told without solving it."""

import math
from copy import copy
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr.visitor import identify_variables
from pyomo.repn import generate_standard_repn

from ....data.laws import Array
from ....data.problems.buffer_pm import DECISIONS, STABILITY_MARGIN, BufferCase
from ....formulations.buffer_pm.life import oldest_age
from ....formulations.buffer_pm.outcomes import Units
from ...edits import Edits
from ...reference.buffer_pm.availability import AvailabilityCurve, Interval, mean_run, overlap
from ...reference.buffer_pm.enumeration import Point
from .rules import sides, size_of, value_of

Box = list[Interval]
"""Bounds on the PM age, the build age and the buffer."""


class Region:
    """The bounds of the decisions, the PM ages with enough availability, and the user's rules.

    A rule is a user's constraint on the decisions and on what follows from the PM age alone, such
    as the availability. Other constraints are left to the solver, and `complete` is then false.
    `bounds` are those of the variables, and `box` is what the constraints leave of them.
    `limit_ends` are the PM ages at which a constraint of the model starts to bind.
    """

    def __init__(
        self, case: BufferCase, model: pyo.ConcreteModel, edits: Edits, curve: AvailabilityCurve
    ) -> None:
        self.case, self.units = case, Units.of(case)
        self.decisions = [model.component(name) for name in DECISIONS]
        self.oldest = oldest_age(case.machine.life)
        self.edited = bool(edits)
        restated = any(isinstance(model.component(name), pyo.Expression) for name in edits.relaxed)
        self.minimises_cost = not (edits.objective or restated)
        self._totals = [model.integral[name, model.position.last()] for name in model.INTEGRALS]

        def in_force(name: str) -> bool:
            constraint = model.component(name)
            return constraint is not None and constraint.active and name not in edits.relaxed

        self.floor = case.limits.min_availability if in_force("min_availability") else None
        needed = case.needed_availability * (1 + STABILITY_MARGIN)
        if not (in_force("keeps_up") or case.stock_matters):
            needed = 0.0
        self.least_availability = max(self.floor or 0.0, needed)
        self.intervals = curve.reaching(self.least_availability)
        self._ordered = in_force("build_before_pm")
        self.bounds: Box = [_bounds(each) for each in self.decisions]
        self.box = list(self.bounds)
        if in_force("max_buffer") and case.limits.max_buffer is not None:
            self.box[2] = self.box[2][0], min(self.box[2][1], case.limits.max_buffer)
        if self._ordered:
            self.box[0] = max(self.box[0][0], self.box[1][0]), self.box[0][1]

        self._rules: list[tuple[Any, float]] = []
        self.complete = all(_among([each], self.decisions) for each in edits.variables)
        for constraint in edits.constraints:
            if constraint.active:
                self._take(constraint, size_of(model, constraint), curve)
        self.limit_ends = {end for interval in (*self.intervals, self.box[0]) for end in interval}

    def _take(self, rule: Any, size: float, curve: AvailabilityCurve) -> None:
        """Take a user's constraint as bounds or as intervals of PM age, if it amounts to that."""
        free = list(identify_variables(rule.body, include_fixed=False))
        if not _among(free, [*self.decisions, *self._totals]):
            self.complete = False
            return
        self._rules.append((rule, size))
        for i, decision in enumerate(self.decisions):
            if _among(free, [decision]) and rule.body.polynomial_degree() == 1:
                form = generate_standard_repn(rule.body, quadratic=False)
                if form.linear_coefs:
                    ends = [(x - form.constant) / form.linear_coefs[0] for x in sides(rule)]
                    self.box[i] = max(self.box[i][0], min(ends)), min(self.box[i][1], max(ends))
                    return
        if _among(free, [self.decisions[0], *self._totals]):

            def holds(side: int, age: float) -> bool:
                return bool(self._slacks(Point(age, 0, 0))[side] >= -1e-9)

            for side in (-2, -1):
                self.intervals = overlap(self.intervals, curve.where(partial(holds, side)))

    def within(self, intervals: list[Interval]) -> "Region":
        """The part of this region whose PM ages lie in `intervals`."""
        part = copy(self)
        part.intervals = overlap(self.intervals, intervals)
        return part

    def ranges(self) -> list[Interval]:
        """The ranges of PM age to search one by one. Never is the range from and to infinity."""
        if any(low > high for low, high in self.box[1:]):
            return []
        (least, most), life = self.box[0], self.case.machine.life
        found = []
        for low, high in self.intervals:
            # The cost has a corner at each end of a uniform life.
            corners = [x for x in {life.support[0], self.oldest} if low < x < high]
            for first, last in pairwise([low, *sorted(corners), high]):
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

    def present(self) -> Point:
        """The policy that the model's variables hold."""
        return Point(*(each.value for each in self.decisions))

    def same(self, one: Point, other: Point) -> bool:
        """Whether two policies differ by no more than the solver's tolerances explain."""
        sizes = np.array([0, self.units.age, self.units.stock])
        return bool(np.isclose(one, other, 3e-4, 1e-4 * sizes).all())

    def range_of(self, age: float) -> Interval | None:
        """The range that holds a PM age, or else the nearest."""
        if math.isinf(age):
            return age, age
        return min(self.ranges(), key=lambda ends: max(ends[0] - age, age - ends[1]), default=None)

    def tidied(self, point: Point) -> Point:
        """A solution without the traces that an interior-point method leaves at its bounds."""
        age, build_age, buffer = point
        if self.allows_never and age >= self.oldest * (1 - 1e-6):
            age = math.inf
        buffer *= buffer > 1e-4 * self.units.stock
        build_age *= build_age > 1e-4 * min(age, self.units.age)
        pointless = self.complete and not (buffer and self.case.stock_matters)
        if ages := self.range_of(age):
            for start in (0.0, build_age) if pointless and self.minimises_cost else (build_age,):
                if self.allows(tidy := self.clipped(Point(age, start, buffer), ages)):
                    return tidy
        return point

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
            min(max(x, low), high)
            for x, (low, high) in zip(point, [ages, *self.box[1:]], strict=True)
        )
        return Point(age, min(build_age, age) if self._ordered else build_age, buffer)

    def _slacks(self, point: Point) -> Array:
        """By how much each side of each rule holds, relative to its size. Negative is broken."""
        self.place(point)
        slacks = []
        for rule, size in self._rules:
            body, (low, high) = value_of(rule.body), sides(rule)
            slacks += [(body - low) / size, (high - body) / size]
        return np.clip(np.nan_to_num(slacks, nan=-1e6), -1e6, 1e6)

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


def _among(variables: list[Any], others: list[Any]) -> bool:
    return {id(each) for each in variables} <= {id(each) for each in others}


def _bounds(variable: Any) -> Interval:
    low, high = max(sides(variable)[0], 0.0), sides(variable)[1]
    return (max(low, variable.value), min(high, variable.value)) if variable.fixed else (low, high)
