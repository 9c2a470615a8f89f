"""The best move after every finding, by backward recursion.

On a whole calendar this is the best adaptive schedule. On the calendar of one plan, it is the
best PM rule for that plan.
"""

from bisect import bisect_left
from collections.abc import Sequence

import numpy as np

from ....data.laws import Array
from ....data.problems.inspection_plan.strategy import (
    Move,
    Strategy,
    Visit,
    check_findings,
    in_use,
)
from .calendar import Calendar
from .evaluation import Evaluation, evaluate
from .process import Process

_TIE = 1e-12


def best_moves(process: Process, calendar: Calendar, numbers: int | None = None) -> Strategy:
    """The best move at every visit that can occur, with no limit on spending.

    Inspections are counted up to `numbers`, which by default is as far as the calendar needs.
    On a tie, no PM is preferred, and then a later one.
    """
    case, cap = process.case, calendar.most_inspections
    numbers = numbers or calendar.max_inspections or 1
    check_findings(case, numbers * int(calendar.usable.any(axis=1).sum()))
    number = np.arange(1, numbers + 1)
    onward = np.minimum(number, numbers - 1)
    values = {case.periods + 1: np.zeros((numbers, case.states))}
    with_pm, without = process.inspection_period()
    strategy: Strategy = {}
    for period in range(case.periods, 0, -1):
        lengths = [n for n in calendar.lengths(period).tolist()[::-1] if period + n in values]
        if not lengths:
            continue
        waiting, at_once, waits = [], [], []
        for length in lengths:
            until = period + length
            futures = process.futures(values[until][onward], calendar.pm_open[period:until], period)
            if calendar.max_inspections is not None:
                futures[number + calendar.fewest_from[until] > cap] = np.inf
            waiting.append(futures[:, :0:-1])
            waits.append(np.arange(length, 0, -1))
            at_once.append(futures[:, :1])
        untils = period + np.array(lengths)
        wait_until, delay = np.repeat(untils, lengths), np.concatenate(waits)
        wait_pm = np.where(period + delay == wait_until, 0, period + delay)
        order = np.argsort(wait_pm > 0, kind="stable")
        wait, wait_cost = _first_best(np.concatenate(waiting, axis=1)[:, order])
        now, now_cost = _first_best(np.concatenate(at_once, axis=1))
        wait_cost, now_cost = wait_cost[..., None] + without, now_cost[..., None] + with_pm
        is_now = now_cost < wait_cost * (1 - _TIE * np.sign(wait_cost))
        until_of = np.where(is_now, untils[now][..., None], wait_until[order][wait][..., None])
        pm_of = np.where(is_now, period, wait_pm[order][wait][..., None])
        best = np.where(is_now, now_cost, wait_cost)
        possible = np.isfinite(best.max(axis=(1, 2)))
        values[period] = np.where(np.isfinite(best), best, 0.0) @ process.chances_in(period)
        for layer in np.flatnonzero(possible[:period]).tolist():
            strategy[Visit(period, layer + 1)] = _as_shares(until_of[layer], pm_of[layer])
    return strategy


def _first_best(costs: Array) -> tuple[np.ndarray, Array]:
    """Along the second axis: the first entry that ties with the least, and the least."""
    least = costs.min(axis=1)
    return (costs <= (least + _TIE * abs(least))[:, None]).argmax(axis=1), least


def _as_shares(until: np.ndarray, pm: np.ndarray) -> dict[Move, Array]:
    pairs = set(zip(until.ravel().tolist(), pm.ravel().tolist(), strict=True))
    return {Move(u, p or None): ((until == u) & (pm == p)).astype(float) for u, p in sorted(pairs)}


def best_rule(process: Process, calendar: Calendar, plan: Sequence[int]) -> Evaluation:
    """The best PM rule for a fixed plan."""
    return best_strategy(process, calendar.following(plan))[0]


def best_strategy(
    process: Process, calendar: Calendar, numbers: int | None = None
) -> tuple[Evaluation, float]:
    """The best strategy within all limits, and the price of the limit on spending.

    That limit is one linear constraint on a Markov decision process. So at its price two rules
    tie, one on each side of it, and a lottery at a single finding meets it exactly.
    """

    def at(price: float) -> Evaluation:
        return evaluate(process, best_moves(process.pricing_spend(price), calendar, numbers))

    budget, low, high = calendar.max_spend, 0.0, 1.0
    best = over = at(low)
    if budget is not None and over.spend > budget:
        while (under := at(high)).spend > budget and high < 1e250:
            low, over, high = high, under, 4 * high * max(1.0, high**0.25)
        # Both rules must be best at the price even where neither goes, so close in on it.
        aims: list[float] = []
        while high - low > 1e-10 * (1 + high):
            if not aims:
                crossing = (under.total - over.total) / (over.spend - under.spend)
                nudge = 4e-11 * (1 + crossing)
                aims = [np.sqrt((1 + low) * (1 + high)) - 1, crossing + nudge, crossing - nudge]
            if low < (price := aims.pop()) < high:
                if (trial := at(price)).spend > budget:
                    low, over = price, trial
                else:
                    high, under = price, trial
        best = _between(process, under, over, budget)
    price = high if best is not over else 0.0
    return evaluate(process, in_use(best.strategy, calendar.periods)), price


def _between(process: Process, under: Evaluation, over: Evaluation, budget: float) -> Evaluation:
    """Go from one rule to the other a finding at a time, and stop where the budget is spent."""
    first, second = under.strategy, over.strategy
    differing = []
    for visit in sorted(first):
        same = sum(share * second[visit].get(move, 0.0) for move, share in first[visit].items())
        differing += [(visit, tuple(cell)) for cell in np.argwhere(np.equal(same, 0))]

    def mixed(steps: float) -> Evaluation:
        towards: dict[Visit, Array] = {}
        for step, (visit, cell) in enumerate(differing):
            blank = np.zeros_like(process.loss_inspected)
            towards.setdefault(visit, blank)[cell] = min(max(steps - step, 0.0), 1.0)
        strategy = dict(first)
        for visit, part in towards.items():
            one, other = first[visit], second[visit]
            strategy[visit] = {
                move: (1 - part) * one.get(move, 0.0) + part * other.get(move, 0.0)
                for move in one | other
            }
        return evaluate(process, strategy)

    past = bisect_left(range(len(differing)), True, key=lambda steps: mixed(steps).spend > budget)
    below, above = mixed(past - 1), mixed(past)
    share = (budget - below.spend) / (above.spend - below.spend)
    return below if share < 1e-10 else mixed(past - 1 + share)
