"""The paper's method: a backward recursion for each plan in turn, many plans to an array."""

from collections.abc import Iterator

import numpy as np

from ....data.errors import InputError
from ....data.laws import Array
from ...settings import Clock
from .calendar import Calendar
from .evaluation import Evaluation
from .process import Process
from .rules import best_rule, best_strategy

MAX_PLANS = 2**25
MAX_PLANS_WITH_BUDGET = 2**16
_BATCH = 2**13


def count_plans(calendar: Calendar) -> Array:
    """The number of ways to go on from an inspection in each period, whatever their count."""
    ways = np.zeros(calendar.periods + 2)
    ways[-1] = 1
    for period in range(calendar.periods, 0, -1):
        ways[period] = min(ways[period + calendar.lengths(period)].sum(), 1e300)
    return ways


class Plans:
    """The plans of a calendar, numbered from 0, so that any of them can be written down."""

    def __init__(self, calendar: Calendar) -> None:
        self.calendar = calendar
        cap = calendar.max_inspections
        # ways[t, k]: the ways to go on from an inspection in t with at most k, where k is capped.
        self._step = int(cap is not None)
        self._ways = np.zeros((calendar.periods + 2, (cap or 0) + 1))
        self._ways[-1] = 1
        for period in range(calendar.periods, 0, -1):
            onward = self._ways[period + calendar.lengths(period)].sum(axis=0)
            self._ways[period, self._step :] = onward[: len(onward) - self._step].clip(max=1e300)
        self.count = float(self._ways[1, -1])

    def lengths(self, numbers: np.ndarray) -> np.ndarray:
        """For each period and plan, the length of the gap that starts there, or 0."""
        periods, rank = self.calendar.periods, numbers.astype(float)
        table = np.zeros((periods + 1, len(numbers)), dtype=np.int16)
        at, left = np.ones(len(numbers), dtype=int), np.full(len(numbers), self._ways.shape[1] - 1)
        for period in range(1, periods + 1):
            if (rows := np.flatnonzero(at == period)).size:
                options = self.calendar.lengths(period)
                left[rows] -= self._step
                before = np.cumsum(self._ways[period + options], axis=0)[:, left[rows]]
                choice = (before <= rank[rows]).sum(axis=0)
                rank[rows] -= np.where(choice > 0, before[choice - 1, np.arange(len(rows))], 0)
                table[period, rows] = options[choice]
                at[rows] += options[choice]
        return table

    def plan(self, number: int) -> list[int]:
        """The inspections of one plan."""
        return np.flatnonzero(self.lengths(np.array([number]))).tolist()

    def costs(self, process: Process) -> Iterator[Array]:
        """The cost of every plan under its best PM rule, a batch at a time."""
        batch = max(min(_BATCH, 2**22 // process.loss_inspected.size), 1)
        for first in range(0, int(self.count), batch):
            table = self.lengths(np.arange(first, min(first + batch, int(self.count))))
            values = np.zeros((table.shape[1], process.case.states))
            for period in range(self.calendar.periods, 0, -1):
                for length in np.flatnonzero(np.bincount(table[period])[1:]) + 1:
                    rows = np.flatnonzero(table[period] == length)
                    pm_open = self.calendar.pm_open[period : period + length]
                    futures = process.best_futures(values[rows], pm_open, period)
                    values[rows] = process.values(period, *futures)
            yield values[:, process.case.initial_state]


def check_size(source: str, calendar: Calendar) -> Plans:
    """The plans to enumerate, unless they are too many."""
    limit = MAX_PLANS if calendar.max_spend is None else MAX_PLANS_WITH_BUDGET
    count, cap = count_plans(calendar)[1], calendar.max_inspections
    plans = None
    if (cap is None and count <= limit) or (cap is not None and cap * calendar.usable.size < 1e8):
        plans = Plans(calendar)
        count = plans.count
    if plans is None or count > limit:
        size = f"{count:.3g}" if count < 1e300 else "over 1e300"
        raise InputError(
            f"{source}: there are {size} plans, too many for enumeration, whose limit is "
            f"{limit:,}. Use the solver dp or the default, or tighten limits.max_gap."
        )
    return plans


def enumerate_plans(process: Process, plans: Plans, clock: Clock) -> tuple[Evaluation, bool]:
    """The best plan of a feasible calendar, and whether all plans were tried in time."""
    if plans.calendar.max_spend is not None:
        return _within_budget(process, plans, plans.calendar.max_spend, clock)
    best, least, tried = 0, np.inf, 0
    for costs in plans.costs(process):
        if costs.min() < least * (1 - 1e-13):
            least = costs.min()
            best = tried + int((costs <= least * (1 + 1e-13)).argmax())
        tried += len(costs)
        if clock.expired:
            break
    return best_rule(process, plans.calendar, plans.plan(best)), tried == plans.count


def _within_budget(
    process: Process, plans: Plans, budget: float, clock: Clock
) -> tuple[Evaluation, bool]:
    """Solve the plans exactly, the most promising first. Each one's price bounds all the others."""
    floors, price = np.full(int(plans.count), -np.inf), 0.0
    best: Evaluation | None = None
    while True:
        priced = np.concatenate(list(plans.costs(process.pricing_spend(price))))
        floors = np.maximum(floors, priced * (1 - 1e-13) - price * budget)
        number = int(floors.argmin())
        if best is not None and (floors[number] >= best.total * (1 - 1e-10) or clock.expired):
            return best, bool(floors[number] >= best.total * (1 - 1e-10))
        found, price = best_strategy(process, plans.calendar.following(plans.plan(number)))
        floors[number] = np.inf
        if best is None or found.total < best.total:
            best = found
