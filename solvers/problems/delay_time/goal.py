"""What a schedule is judged by: an objective and limits, as functions of a cycle's four totals."""

from collections.abc import Callable, Sequence
from copy import copy

import numpy as np

from ....data.laws import Array
from ....data.problems.delay_time import DelayTimeCase

Function = Callable[[Array], Array]
"""Takes totals in columns, and gives a value for each column."""

PENALTY = 1e4
"""The greatest multiplier of a limit. One that needs more is out of reach."""
_STENCIL = 1e-6 * np.hstack([np.zeros((4, 1)), np.eye(4), -np.eye(4)])


class Goal:
    """The case's cost rate and limits on risk, with the user's own objective and rows.

    A row is a pair of sides, of which the left may not be above the right. The objective is scaled
    to a size near 1, and a row to a share of its limit.
    """

    def __init__(
        self,
        case: DelayTimeCase,
        objective: Function | None = None,
        rows: Sequence[tuple[Function, Function]] = (),
    ) -> None:
        self.case, self.edited = case, objective is not None or bool(rows)
        self._objective, self._rows = objective or self._rate, list(rows)
        if (chance := case.limits.max_failure_probability) is not None:
            self._rows.append((lambda totals: totals[0], lambda totals: chance + 0 * totals[0]))
        if (share := case.limits.max_defect_share) is not None:
            self._rows.append((lambda totals: totals[2], lambda totals: share * totals[3]))
        delay = case.delay.expectation
        self.typical = np.array([0.9, 1.1, delay, case.onset.expectation + delay])
        self._units = np.ones(1 + len(self._rows))
        sides = np.abs([[side(self.typical[:, None])[0] for side in row] for row in self._rows])
        limits = [max(each.min(), 1e-4 * each.max()) for each in sides]
        units = np.array([np.abs(self.linear(self.typical)[1][0] * self.typical).max(), *limits])
        self._units = np.where(units > 0, units, 1.0)

    def for_count(self, count: int) -> "Goal":
        """The same goal, for a given number of inspections."""
        other = copy(self)
        other.case = self.case.model_copy(update={"inspections": count})
        return other

    def _rate(self, totals: Array) -> Array:
        return np.asarray(sum(self.case.costs.by_kind(*totals[:3]).values()) / totals[3])

    @property
    def limited(self) -> bool:
        return bool(self._rows)

    def __call__(self, totals: Array) -> Array:
        """For each column of totals: the objective, and how far each limit is passed."""
        excesses = [left(totals) - right(totals) for left, right in self._rows]
        return np.array([self._objective(totals), *excesses]) / self._units[:, None]

    def linear(self, totals: Array) -> tuple[Array, Array]:
        """The values at one set of totals, and their slopes in each total."""
        values = self(totals[:, None] + _STENCIL * self.typical[:, None])
        return values[:, 0], (values[:, 1:5] - values[:, 5:]) / (2e-6 * self.typical)
