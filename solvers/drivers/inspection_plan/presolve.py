"""What dynamic programming tells the solver: a start, and a bound on the plans through each gap."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ....data.laws import Array
from ....data.problems.inspection_plan.strategy import counted_to
from ...reference.inspection_plan import dp, lagrangian
from ...reference.inspection_plan.calendar import Calendar
from ...reference.inspection_plan.evaluation import Evaluation
from ...reference.inspection_plan.process import Process
from ...reference.inspection_plan.rules import best_strategy
from ...settings import Clock
from .profiles import Profiles


@dataclass(frozen=True)
class Presolve:
    """All of it stays true when constraints are added."""

    start: Evaluation
    value: float
    """The objective of the start."""
    bound: float
    through: Array
    """By period and length: a bound on the policies that use a gap. It is infinite if none may."""

    def within(self, cutoff: float) -> np.ndarray:
        """The gaps of the start, and those whose bound is below `cutoff`."""
        kept = self.through < cutoff
        for visit, moves in self.start.strategy.items():
            kept[visit.period, [move.until - visit.period for move in moves]] = True
        return kept

    def floor(self, kept: np.ndarray) -> float:
        """A bound on the policies that use any other gap."""
        return float(self.through[~kept].min(initial=np.inf))

    def cutoff_for(self, count: int) -> float:
        """A cutoff that keeps at least `count` gaps, or all."""
        levels = np.sort(self.through[np.isfinite(self.through)])
        return np.inf if count >= len(levels) else float(np.nextafter(levels[count - 1], np.inf))


def presolve(process: Process, calendar: Calendar, clock: Clock) -> Presolve:
    """Search a feasible calendar."""
    if process.case.schedule == "adaptive":
        calendar = calendar.within()
        start = best_strategy(process, calendar, counted_to(process.case))[0]
        return Presolve(
            start, start.total, start.total, np.where(calendar.usable, start.total, np.inf)
        )
    search = dp.search(process, calendar, clock)
    bound = min(search.bound, search.best.total)
    return Presolve(search.best, search.best.total, bound, np.maximum(search.through, bound))


def with_changes(
    known: Presolve | None, profiles: Profiles, process: Process, calendar: Calendar, clock: Clock
) -> Presolve | None:
    """Raise the bounds by a user's constraints. `known` is None for a user's own objective."""
    objective, (rows, most) = profiles.objective(), profiles.constraints()
    if objective is None or (known and (rows @ lagrangian.profile(known.start) <= most).all()):
        return known
    prices, constant = objective
    priced = lagrangian.bounds(process, calendar, prices, rows, most, clock)
    bound = max(priced.bound, 0.0) + constant
    through = np.maximum(priced.through + constant, bound)
    if known is None:
        return Presolve(priced.free, priced.free_value + constant, bound, through)
    return replace(known, bound=max(known.bound, bound), through=np.maximum(known.through, through))


def outside(kept: np.ndarray, gaps: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
    """Those of `gaps` that are not kept."""
    return [(t, u) for t, u in gaps if u - t >= kept.shape[1] or not kept[t, u - t]]
