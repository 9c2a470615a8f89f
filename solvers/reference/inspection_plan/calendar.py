"""Which inspections and PMs the limits allow."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ....data.errors import InputError
from ....data.problems.inspection_plan.case import InspectionPlanCase, Limits

MAX_GAPS = 4_200_000


@dataclass(frozen=True)
class Calendar:
    """The limits, as the recursions use them."""

    usable: np.ndarray
    """`usable[t, l]`: whether the inspection after one in period t may come l periods later."""
    pm_open: np.ndarray
    """Whether each period is open to PM."""
    max_inspections: int | None = None
    max_spend: float | None = None

    @classmethod
    def of(
        cls, case: InspectionPlanCase, limits: Limits | None = None, required: Sequence[int] = ()
    ) -> "Calendar":
        """The calendar of a case, or of other limits, with inspections in `required` periods."""
        limits, end = limits or case.limits, case.periods + 1
        longest = min(limits.max_gap or end, case.periods)
        if case.periods * longest > MAX_GAPS:
            raise InputError(
                f"{case.source}: {case.periods:,} periods with gaps of up to {longest:,} are too "
                f"many: their product must be at most {MAX_GAPS:,}. Set limits.max_gap."
            )
        period, length = np.ogrid[:end, : longest + 1]
        until = period + length
        usable = (period > 0) & (length > 0) & (until <= end)
        usable &= (length >= (limits.min_gap or 1)) | (until == end)
        usable &= ~np.isin(period, limits.no_inspection) & ~np.isin(until, limits.no_inspection)
        stops = np.array([*sorted(required), end, end])
        usable &= until <= stops[np.searchsorted(stops, period, side="right")]
        cap = limits.max_inspections
        return cls(
            usable,
            ~np.isin(np.arange(end), limits.no_maintenance),
            cap if cap is not None and cap < case.periods else None,
            limits.max_maintenance_spend,
        )

    @property
    def periods(self) -> int:
        return len(self.usable) - 1

    @property
    def longest(self) -> int:
        return self.usable.shape[1] - 1

    def lengths(self, period: int) -> np.ndarray:
        """The lengths that the gap after an inspection in `period` may have."""
        return np.flatnonzero(self.usable[period])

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
        return replace(self, usable=usable, max_inspections=None)
