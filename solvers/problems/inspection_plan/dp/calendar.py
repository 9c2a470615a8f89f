"""Which inspections and PMs the limits allow."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .....data.problems.inspection_plan.case import InspectionPlanCase
from .....data.problems.inspection_plan.sizes import longest_gap


@dataclass(frozen=True)
class Calendar:
    """The limits, as the recursions use them."""

    usable: np.ndarray
    """`usable[t, l]`: whether the inspection after one in period t may come l periods later."""
    pm_open: np.ndarray
    """Whether each period is open to PM."""
    max_inspections: int | None = None
    pm_closed: np.ndarray | None = None
    """`pm_closed[t, l, d]`: whether that gap rules out a PM in period t + d."""

    @classmethod
    def of(cls, case: InspectionPlanCase) -> "Calendar":
        """The calendar of a case."""
        limits, end = case.limits, case.periods + 1
        longest = longest_gap(case)
        period, length = np.ogrid[:end, : longest + 1]
        until = period + length
        usable = (period > 0) & (length > 0) & (until <= end)
        usable &= (length >= (limits.min_gap or 1)) | (until == end)
        usable &= ~np.isin(period, limits.no_inspection) & ~np.isin(until, limits.no_inspection)
        cap = limits.max_inspections
        return cls(
            usable,
            ~np.isin(np.arange(end), limits.no_maintenance),
            cap if cap is not None and cap < case.periods else None,
        )

    @property
    def periods(self) -> int:
        return len(self.usable) - 1

    @property
    def longest(self) -> int:
        return self.usable.shape[1] - 1

    def lengths(self, period: int) -> np.ndarray:
        """The lengths that the gap after an inspection in `period` may have."""
        return self.usable[period].nonzero()[0]

    @cached_property
    def fewest_from(self) -> np.ndarray:
        """The fewest inspections from one in each period to the end; infinite if none fit."""
        fewest = np.full(self.periods + 2, np.inf)
        fewest[-1] = 0
        for period in range(self.periods, 0, -1):
            fewest[period] = 1 + fewest[period + self.lengths(period)].min(initial=np.inf)
        return fewest

    @cached_property
    def fewest_before(self) -> np.ndarray:
        """The fewest inspections before one in each period; infinite if there is no way."""
        fewest = np.full(self.periods + 2, np.inf)
        fewest[1] = 0
        for period in range(1, self.periods + 1):
            until = period + self.lengths(period)
            fewest[until] = np.minimum(fewest[until], fewest[period] + 1)
        return fewest

    @property
    def most_inspections(self) -> int:
        return self.periods if self.max_inspections is None else self.max_inspections

    @property
    def feasible(self) -> bool:
        """Whether any plan fits. Never maintaining meets every limit on PM."""
        return bool(self.fewest_from[1] <= self.most_inspections)

    def within(self, allowed: np.ndarray | bool = True) -> "Calendar":
        """This calendar with only the gaps that are `allowed` and lie on some whole plan."""
        narrowed = replace(self, usable=self.usable & allowed)
        period, length = np.ogrid[: len(self.usable), : self.usable.shape[1]]
        after = narrowed.fewest_from[np.minimum(period + length, self.periods + 1)]
        fits = narrowed.fewest_before[period] + 1 + after <= self.most_inspections
        return replace(self, usable=narrowed.usable & fits)

    def following(self, plan: Sequence[int]) -> "Calendar":
        """The calendar whose only plan is `plan`, with the same limits on PM."""
        lengths = np.diff([*plan, self.periods + 1])
        usable = np.zeros((self.periods + 1, lengths.max() + 1), dtype=bool)
        usable[list(plan), lengths] = True
        closed = self.pm_closed if lengths.max() <= self.longest else None
        return replace(self, usable=usable, max_inspections=None, pm_closed=closed)
