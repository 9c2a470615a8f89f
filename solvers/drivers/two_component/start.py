"""A good calendar to start the MILP from, by local search on the model's own coefficients."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pyomo.environ as pyo
from scipy.linalg import solve_triangular, toeplitz

from ....data.laws import Array
from ....data.problems.two_component import Limits, TwoComponentCase
from ...edits import Edits
from ...settings import Clock

Calendar = tuple[int, ...]
"""The positions in `model.times` of the inspections."""
Rank = tuple[float, float]
"""How far a calendar breaks the restrictions, and then its cost."""

_MOST_TRIALS = 20_000


class Start:
    """Searches among calendars, and writes one into the model's variables."""

    def __init__(self, case: TwoComponentCase, model: pyo.ConcreteModel, edits: Edits) -> None:
        self._model, self._costs, self._rate = model, case.costs, case.hard.failure_rate
        self._times = list(model.times)
        self._neglected = np.array(list(model.neglected.values()))
        self._saving = np.array(list(model.saving.values()))
        self._relief = np.tril(toeplitz(list(model.relief.values())))
        limits = [model.component(key) for key in Limits.model_fields]
        self._rows = [
            *edits.constraints,
            *(row for each in limits if each is not None for row in each.values() if row.active),
        ]
        self._restricted = edits.variables
        self._wanted: dict[int, float] = {}
        self._path: list[tuple[float, float]] = []
        for variable in self._flows("follows"):
            self._set(variable, 0)

    def search(self, clock: Clock) -> Calendar | None:
        """Write the best calendar found into the model, and return it if it breaks nothing."""
        steps = len(self._times)
        even = [
            tuple(round(steps * k / count) - 1 for k in range(1, count + 1))
            for count in range(1, steps + 1)
        ]
        best, standing = even[0], (math.inf, math.inf)
        for calendar in sorted(even, key=self._cost):
            if (rank := (self._violation(calendar), self._cost(calendar))) < standing:
                best, standing = calendar, rank
            if not standing[0]:
                break
        # Most of the time is left to the solver.
        share, trials = Clock(clock.remaining / 4), iter(range(_MOST_TRIALS))

        def may_go_on() -> bool:
            return next(trials, None) is not None and not (clock.expired or share.expired)

        first = len(best)
        standing, best = self._descend(best, may_go_on)
        # One inspection more or fewer pays only once all the others have moved.
        for counts in (range(first + 1, steps + 1), range(first - 1, 0, -1)):
            for count in counts:
                rank, calendar = self._descend(even[count - 1], may_go_on, keep_count=True)
                if rank >= standing:
                    break
                standing, best = rank, calendar
        self._write(best)
        self._write_flows(best)
        return None if standing[0] else best

    def _descend(
        self, best: Calendar, may_go_on: Callable[[], bool], *, keep_count: bool = False
    ) -> tuple[Rank, Calendar]:
        """Move inspections for as long as that pays, and only then add or drop one."""
        standing = self._violation(best), self._cost(best)
        while True:
            before = best
            for neighbours in (_moved,) if keep_count else (_moved, _toggled):
                for step in range(len(self._times) - 1):
                    for calendar in neighbours(best, step):
                        if not may_go_on():
                            return standing, best
                        cost = self._cost(calendar)
                        if (0, cost) >= standing:
                            continue
                        if (rank := (self._violation(calendar), cost)) < standing:
                            best, standing = calendar, rank
                if best != before:
                    break
            else:
                return standing, best

    def breaks_nothing(self) -> bool:
        """Whether every restriction can be computed from the values written, and holds."""
        return all(excess == 0 for excess in self._excesses())

    def _found(self, calendar: Calendar) -> Array:
        at = list(calendar)
        found = np.zeros(len(self._times))
        found[at] = solve_triangular(
            self._relief[np.ix_(at, at)], self._neglected[at], lower=True, check_finite=False
        )
        return found

    def _cost(self, calendar: Calendar) -> float:
        """The part of the cost that depends on the calendar."""
        costs = self._costs
        per_found = costs.repair - (costs.downtime + costs.repair * self._rate) * self._saving
        varying = pyo.value(self._model.peak) * per_found @ self._found(calendar)
        return costs.inspection * len(calendar) + varying

    def _violation(self, calendar: Calendar) -> float:
        self._write(calendar)
        return sum(excess or 0.0 for excess in self._excesses())

    def _excesses(self) -> Iterator[float | None]:
        """How far each restriction is broken, as a share of its size; None if it is unknown."""
        for row in self._rows:
            yield _excess(pyo.value(row.body, exception=False), row.lb, row.ub)
        for variable in self._restricted:
            bounds = (variable.value,) * 2 if variable.fixed else variable.bounds
            yield _excess(self._wanted.get(id(variable)), *bounds)

    def _write(self, calendar: Calendar) -> None:
        model, found = self._model, self._found(calendar)
        missed = (self._neglected - self._relief @ found).tolist()
        for k, t in enumerate(self._times):
            self._set(model.inspect[t], int(k in calendar))
            self._set(model.scaled_found[t], max(float(found[k]), 0.0))
            self._set(model.scaled_missed[t], 0.0 if k in calendar else max(missed[k], 0.0))
        if model.component("follows") is not None:
            for gap in self._path:
                self._set(model.follows[gap], 0)
            times = [self._times[k] for k in calendar]
            self._path = list(zip([0, *times], times, strict=False))
            for gap in self._path:
                self._set(model.follows[gap], 1)

    def _write_flows(self, calendar: Calendar) -> None:
        found, path = dict(zip(self._times, self._found(calendar), strict=True)), set(self._path)
        for variable in self._flows("carried"):
            renewed, *gap = variable.index()
            self._set(variable, max(float(found[renewed]), 0.0) if tuple(gap) in path else 0.0)

    def _flows(self, name: str) -> list[Any]:
        component = self._model.component(name)
        return [] if component is None else list(component.values())

    def _set(self, variable: Any, value: float) -> None:
        self._wanted[id(variable)] = value
        if not variable.fixed:
            variable.set_value(value, skip_validation=True)


def _excess(value: float | None, low: float | None, high: float | None) -> float | None:
    if value is None:
        return None
    excess = max(0.0 if low is None else low - value, 0.0 if high is None else value - high, 0.0)
    share = excess / max(abs(value), abs(low or 0), abs(high or 0)) if excess else 0.0
    return share if share > 1e-9 else 0.0


def _moved(calendar: Calendar, step: int) -> Iterator[Calendar]:
    """Move the inspection at `step`, if there is one: alone, or with all before or after it."""
    if step not in calendar:
        return
    chosen, end = set(calendar[:-1]), calendar[-1]
    for shift in (-1, 1):
        for changed in (
            chosen - {step} | {step + shift},
            {k + shift * (k >= step) for k in chosen},
            {k + shift * (k <= step) for k in chosen},
        ):
            yield (*sorted(k for k in changed if 0 <= k < end), end)


def _toggled(calendar: Calendar, step: int) -> Iterator[Calendar]:
    """Add or drop the inspection at `step`."""
    yield tuple(sorted(set(calendar) ^ {step}))
