"""The best fixed plan of a calendar, with bounds on the plans through each gap."""

from dataclasses import replace

import numpy as np

from .....data.laws import Array
from ....settings import Clock
from .calendar import Calendar
from .fronts import Sweep, sweep
from .profile import Machine
from .rules import best_rule, profile_of
from .stages import Stages

PROVED = 1e-9
"""The relative distance at which a bound and a cost count as equal."""
WIDTHS = (32, 256, 2048)
"""How many vectors a front may keep, in one sweep after another until there is a proof."""
_PRICE_STEPS = 10


def best_plan(
    machine: Machine,
    calendar: Calendar,
    prices: Array,
    clock: Clock,
    gap: float = PROVED,
    slack: float = 0.0,
    widths: tuple[int, ...] = WIDTHS,
    stages: Stages | None = None,
) -> Sweep:
    """Search until the bound is within a relative `gap` of the cost, or within `slack`.

    Counting inspections multiplies the work. So a cap is first priced into each inspection, which
    rules out most gaps, and counted only on the gaps that are left. Other `stages` than those
    of the prices are for a calendar with no cap.
    """
    stages = stages or Stages(machine, calendar, prices)
    search = _Search(stages, calendar, prices, clock, gap, slack)
    uncapped = replace(calendar, max_inspections=None)
    cost, excess = search.sweep(uncapped, widths[0])
    if excess > 0:
        search.price_the_cap(uncapped, widths[0], (cost, excess))
    for width in widths[1:] or widths[: excess > 0]:
        if search.fitting_fee and not search.done:
            search.sweep(uncapped, width, search.fitting_fee)
        if not search.done:
            search.sweep(calendar, width)
    return search.best


class _Search:
    """The best plan and the best bounds of all sweeps so far."""

    def __init__(
        self,
        stages: Stages,
        calendar: Calendar,
        prices: Array,
        clock: Clock,
        gap: float,
        slack: float,
    ) -> None:
        self.machine, self.calendar, self.prices = stages.machine, calendar, prices
        self.clock, self.gap, self.slack = clock, gap, slack
        self.stages, self.cap = stages, calendar.most_inspections
        self.best = Sweep([], np.inf, -np.inf, np.where(calendar.usable, -np.inf, np.inf))
        self.fitting_fee = 0.0
        """A fee at which the best plan has exactly as many inspections as the cap."""

    @property
    def done(self) -> bool:
        best = self.best
        if not best.plan:
            return best.bound == np.inf
        close = best.cost - best.bound <= max(self.gap * abs(best.cost), self.slack)
        return close or self.clock.expired

    def sweep(self, within: Calendar, width: int, fee: float = 0.0) -> tuple[float, int]:
        """Sweep with a `fee` on each inspection. Give its plan's cost, and excess over the cap."""
        best, machine, stages = self.best, self.machine, self.stages
        allowed = best.through <= best.cost + PROVED * abs(best.cost)
        within = replace(within, usable=within.usable & allowed)
        if fee:
            prices = self.prices.copy()
            machine.parts(prices).inspect[1:] += fee
            stages = Stages(machine, within, prices)
        found = sweep(stages, within.within() if best.plan else within, width, self.clock)
        # A fee that dwarfs the costs rounds them away, which the bounds must allow for.
        refund = fee * self.cap * (1 + 1e-12)
        # A plan that leaves the gaps swept costs at least the bound of a gap that it leaves by.
        left_out = best.through[self.calendar.usable & ~allowed].min(initial=np.inf)
        best = replace(
            best,
            bound=max(best.bound, min(found.bound - refund, best.cost)),
            through=np.maximum(best.through, np.minimum(found.through - refund, left_out)),
        )
        cost = found.cost
        if fee:
            rule = best_rule(self.stages, within.following(found.plan))
            cost = float(self.prices @ profile_of(machine, rule))
            self.fitting_fee = fee if len(found.plan) == self.cap else self.fitting_fee
        if len(found.plan) <= self.cap and cost <= best.cost:
            best = replace(best, plan=found.plan, cost=cost, pms=found.pms)
        self.best = best
        return cost, len(found.plan) - self.cap

    def price_the_cap(self, uncapped: Calendar, width: int, over: tuple[float, int]) -> None:
        """Seek the fee that gives the best Lagrangian bound, from a plan that is `over` the cap."""
        fee = (abs(over[0]) or 1.0) / (self.cap + over[1]) / 2
        for step in range(40):
            if self.done or (under := self.sweep(uncapped, width, fee))[1] <= 0:
                break
            over, fee = under, fee * 4 * 2**step
        else:
            return
        for _ in range(_PRICE_STEPS):
            if self.done or over[1] <= under[1]:
                return
            trial = self.sweep(uncapped, width, max((under[0] - over[0]) / (over[1] - under[1]), 0))
            if trial[1] in (over[1], under[1]):
                return
            over, under = (trial, under) if trial[1] > 0 else (over, trial)
