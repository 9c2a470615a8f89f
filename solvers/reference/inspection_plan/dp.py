"""The best fixed plan by dynamic programming, with bounds on the plans through each gap."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ....data.laws import Array
from ...settings import Clock
from .calendar import Calendar
from .evaluation import Evaluation
from .fronts import Sweep, sweep
from .process import Process
from .rules import best_rule

PROVED = 1e-9
"""The relative distance at which a bound and a cost count as equal."""
_WIDTHS = (32, 256, 2048)
"""How many vectors a front may keep, in one sweep after another until there is a proof."""
_PRICE_STEPS = 10


@dataclass(frozen=True)
class Search:
    """The best plan found, with its rule; a bound on all plans; and one for each gap."""

    best: Evaluation
    bound: float
    through: Array


def search(process: Process, calendar: Calendar, clock: Clock, gap: float = PROVED) -> Search:
    """Search a feasible calendar until the bound is within a relative `gap` of the cost.

    Under a limit on spending, it may stay further off.
    """
    calendar, budget = calendar.within(), calendar.max_spend
    free = _proved(process, calendar, clock, _WIDTHS, gap)
    best, bound, through = best_rule(process, calendar, free.plan), free.bound, free.through
    if budget is None or best.total <= free.cost * (1 + PROVED):
        return Search(best, bound, through)

    def at(price: float) -> tuple[float, float]:
        nonlocal best, bound, through
        priced = process.pricing_spend(price)
        found = _proved(priced, calendar, clock, _WIDTHS[:1], gap) if price else free
        bound = max(bound, found.bound - price * budget)
        through = np.maximum(through, found.through - price * budget)
        if found.plan != best.plan:
            best = min(best, best_rule(process, calendar, found.plan), key=lambda e: e.total)
        unlimited = best_rule(priced, replace(calendar, max_spend=None), found.plan)
        return unlimited.total, unlimited.spend - budget

    _search_price(at, 1.0, lambda: clock.expired or bound >= best.total * (1 - gap))
    return Search(best, bound, through)


def _proved(
    process: Process, calendar: Calendar, clock: Clock, widths: tuple[int, ...], gap: float
) -> Sweep:
    """The best plan within the calendar and the cap on inspections.

    Counting inspections multiplies the work. So the cap is first priced into each inspection,
    which rules out most gaps, and counted only on the gaps that are left.
    """
    cap = calendar.most_inspections
    uncapped = replace(calendar, max_inspections=None)
    best = Sweep([], np.inf, -np.inf, np.where(calendar.usable, -np.inf, np.inf))
    fitting_fee = 0.0  # One at which the best plan has exactly `cap` inspections.

    def keep(within: Calendar, width: int, fee: float = 0.0) -> tuple[float, float]:
        nonlocal best, fitting_fee
        allowed = best.through <= best.cost * (1 + PROVED)
        found = sweep(process, within.within(allowed), width, clock, fee)
        # A fee that dwarfs the costs rounds them away, which the bounds must allow for.
        refund = fee * cap * (1 + 1e-12)
        # A plan that leaves the gaps swept costs at least the bound of a gap that it leaves by.
        left_out = best.through[calendar.usable & ~allowed].min(initial=np.inf)
        best = replace(
            best,
            bound=max(best.bound, min(found.bound - refund, best.cost)),
            through=np.maximum(best.through, np.minimum(found.through - refund, left_out)),
        )
        cost = found.cost
        if fee:
            rule = best_rule(process, replace(calendar, max_spend=None), found.plan)
            cost = rule.total + (process.pm_weight - 1) * rule.spend
        if fee and len(found.plan) == cap:
            fitting_fee = fee
        if len(found.plan) <= cap and cost <= best.cost:
            best = replace(best, plan=found.plan, cost=cost)
        return cost, len(found.plan) - cap

    def done() -> bool:
        return bool(best.plan) and (clock.expired or best.bound >= best.cost * (1 - gap))

    cost, excess = keep(uncapped, widths[0])
    if excess > 0:
        _search_price(
            lambda fee: keep(uncapped, widths[0], fee) if fee else (cost, excess),
            (cost or 1.0) / (cap + excess) / 2,
            done,
        )
    for width in widths[1:] or widths[: excess > 0]:
        if fitting_fee and not done():
            keep(uncapped, width, fitting_fee)
        if not done():
            keep(calendar, width)
    return best


def _search_price(
    at: Callable[[float], tuple[float, float]], first: float, done: Callable[[], bool]
) -> None:
    """Seek the price of a limit that gives the best Lagrangian bound.

    `at(price)` gives the cost of the best answer at that price, and its excess over the limit.
    """
    over, price = at(0.0), first
    for step in range(40):
        if done() or (under := at(price))[1] <= 0:
            break
        over, price = under, price * 4 * 2**step
    else:
        return
    for _ in range(_PRICE_STEPS):
        if done() or over[1] <= under[1]:
            return
        trial = at(max((under[0] - over[0]) / (over[1] - under[1]), 0.0))
        if trial[1] in (over[1], under[1]):
            return
        over, under = (trial, under) if trial[1] > 0 else (over, trial)
