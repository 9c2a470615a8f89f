"""Bounds on the fixed plans through each gap, under linear constraints that dp cannot hold.

A policy's *profile* is its chance of inspection in each period, its chance of PM in each period,
and its three costs. Constraints on the profile are priced into the costs, and a sweep at any
prices gives valid bounds. Good prices are the duals of the best mixture of the policies met so far.
"""

from dataclasses import dataclass, replace

import numpy as np

from ....data.laws import Array
from ...settings import Clock
from .calendar import Calendar
from .evaluation import Evaluation, evaluate
from .fronts import sweep
from .process import Process
from .rules import best_rule

_SWEEPS = 40
_WIDTH = 32
_CLOSE = 1e-4


@dataclass(frozen=True)
class Priced:
    """The best policy with no constraints, and the bounds with them."""

    free: Evaluation
    free_value: float
    bound: float
    through: Array


def profile(evaluation: Evaluation) -> Array:
    return np.concatenate(
        [evaluation.inspected, evaluation.maintained, [*evaluation.costs.values()]]
    )


def bounds(
    process: Process, calendar: Calendar, objective: Array, rows: Array, most: Array, clock: Clock
) -> Priced:
    """Bound the least `objective` · profile for which `rows` · profile ≤ `most`."""
    calendar = replace(calendar.within(), max_inspections=None, max_spend=None)
    through = np.where(calendar.usable, -np.inf, np.inf)
    bound = -np.inf
    policies: list[Evaluation] = []
    prices = best_prices = np.zeros(len(rows))
    ceiling = 0.1
    for _ in range(_SWEEPS):
        priced = process.pricing(*np.split(objective + prices @ rows, [calendar.periods, -3]))
        found = sweep(priced, calendar, _WIDTH, clock)
        refund = float(prices @ most + 1e-12 * (prices @ abs(most) + abs(found.cost)))
        through = np.maximum(through, found.through - refund)
        if found.bound - refund > bound:
            bound, best_prices = found.bound - refund, prices
        policies.append(evaluate(process, best_rule(priced, calendar, found.plan).strategy))
        profiles = np.array([profile(each) for each in policies])
        if clock.expired or (profiles[0] @ rows.T <= most).all():
            break
        excess = profiles @ rows.T - most
        value, duals, met = _best_mixture(profiles @ objective, excess, ceiling)
        if met and bound >= value - _CLOSE * abs(value):
            break
        ceiling = ceiling if met else min(2 * ceiling, 1e3)
        # The duals swing widely, so each step goes only half way to them.
        prices = (best_prices + duals) / 2
    return Priced(policies[0], float(profile(policies[0]) @ objective), bound, through)


def _best_mixture(values: Array, excess: Array, ceiling: float) -> tuple[float, Array, bool]:
    """The least value of a mixture of policies, the rows' prices, and whether it meets them.

    An excess is allowed at a price: `ceiling` times the largest value, for the largest excess.
    """
    from scipy.optimize import linprog

    unit, sizes = abs(values).max() or 1.0, abs(excess).max(axis=0)
    sizes[sizes < 1e-12 * sizes.max()] = np.inf
    policies, rows = excess.shape
    mixture = linprog(
        np.append(values / unit, np.full(rows, ceiling)),
        A_ub=np.hstack([(excess / sizes).T, -np.eye(rows)]),
        b_ub=np.zeros(rows),
        A_eq=[np.append(np.ones(policies), np.zeros(rows))],
        b_eq=[1.0],
    )
    duals = (-mixture.ineqlin.marginals).clip(min=0) * unit / sizes
    return mixture.fun * unit, duals, bool(mixture.x[policies:].max() < 1e-9)
