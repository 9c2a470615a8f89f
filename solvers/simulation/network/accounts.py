"""The money of each run, per unit of time after the warm-up."""

import math
from dataclasses import dataclass

import numpy as np

from ....data.laws import Array
from ....data.problems.network.case import NetworkCase
from ....data.problems.network.decisions import Terms
from ....data.problems.network.flows import order_sizes
from . import layout
from .runs import Runs


@dataclass(frozen=True)
class Accounts:
    """One entry per run. The objective is the mean of `cost` over the mean of `divisor`."""

    costs: dict[str, Array]
    earnings: Array
    divisor: Array
    lost: Array
    subcontracted: Array
    """Units in the run, as `lost` is."""

    @property
    def cost(self) -> Array:
        return np.sum(list(self.costs.values()), axis=0)

    @property
    def objective(self) -> float:
        """Infinite if the cost is to be divided by earnings, and there are none."""
        divisor = float(self.divisor.sum())
        return float(self.cost.sum()) / divisor if divisor > 0 else math.inf


def settle(case: NetworkCase, runs: Runs, terms: Terms) -> Accounts:
    """Price runs under terms whose threshold their simulator was given."""
    time = case.simulation.horizon - case.simulation.warm_up

    def paid(key: str, tally: int) -> Array:
        prices = [getattr(machine.costs, key) for machine in case.machines.values()]
        return (runs.machines[:, :, tally] * prices).sum(axis=1)

    counts, largest, units = np.moveaxis(runs.short, 2, 0)
    passed_on = largest > terms.subcontract_threshold
    lost, subcontracted = (units * ~passed_on).sum(axis=1), (units * passed_on).sum(axis=1)
    other = case.subcontractor
    order_cost, unit_cost = (other.order_cost, other.unit_cost) if other else (0.0, 0.0)
    costs = {
        "production": paid("production", layout.PIECES),
        "holding": paid("holding", layout.STOCK_TIME),
        "corrective": paid("corrective", layout.REPAIR),
        "preventive": paid("preventive", layout.PM) + paid("pm_level", layout.REMOVED),
        "replacement": paid("replacement", layout.REPLACEMENT),
        "shortage": case.demand.shortage_cost * lost,
        "orders": order_cost * (counts * passed_on).sum(axis=1),
        "subcontracting": case.payment(terms.wholesale_price, terms.revenue_share) * subcontracted,
    }
    revenue = case.demand.price * (runs.served + subcontracted)
    earnings = (revenue - unit_cost * subcontracted) / time
    divisor = np.ones(len(runs)) if case.objective == "cost" else earnings
    rates = {kind: values / time for kind, values in costs.items()}
    return Accounts(rates, earnings, divisor, lost, subcontracted)


def _break_even(case: NetworkCase, terms: Terms, ratio: float) -> int:
    """The largest shortfall that is better lost, if a unit of earnings is worth `ratio`."""
    other = case.subcontractor
    assert other is not None
    largest = int(order_sizes(case.demand.size)[0][-1])
    gain = case.demand.shortage_cost - case.payment(terms.wholesale_price, terms.revenue_share)
    gain += ratio * (case.demand.price - other.unit_cost)
    return int(min(other.order_cost / gain * (1 + 1e-9), largest)) if gain > 0 else largest


def useful_thresholds(case: NetworkCase, terms: Terms) -> list[int]:
    """The thresholds among which the best lies, under the contract of `terms`.

    For cost it is the break-even shortfall. Earnings can only lower it; above 64, the thresholds
    tried for them are 3% apart.
    """
    if case.subcontractor is None:
        return [terms.subcontract_threshold]
    top = _break_even(case, terms, 0.0)
    if case.objective == "cost":
        return [top]
    spread = np.geomspace(64, top, int(math.log(top / 64, 1.03)) + 2) if top > 64 else np.zeros(0)
    return sorted({*range(min(top, 64)), *(round(each) for each in spread), top})


def best_terms(case: NetworkCase, runs: Runs, terms: Terms) -> tuple[float, Terms]:
    """The least objective of these runs over the useful thresholds, and the terms that give it."""
    thresholds = useful_thresholds(case, terms)
    terms = terms._replace(subcontract_threshold=thresholds[0])
    best = settle(case, runs, terms).objective, terms
    # Dinkelbach's iteration: price earnings at the best ratio so far, until that gains nothing.
    while len(thresholds) > 1 and math.isfinite(best[0]):
        wanted = _break_even(case, terms, best[0])
        terms = terms._replace(subcontract_threshold=min(thresholds, key=lambda t: abs(t - wanted)))
        objective = settle(case, runs, terms).objective
        if objective >= best[0]:
            break
        best = objective, terms
    return best
