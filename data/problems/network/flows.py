"""The flow of pieces that the demand calls for."""

from functools import lru_cache

import numpy as np

from ...laws import Array, Atomic, Law
from .case import SIZE_TAIL, NetworkCase


@lru_cache(maxsize=4)
def order_sizes(size: Law) -> tuple[Array, Array]:
    """The whole sizes that an order can have, ascending, and their probabilities."""
    if isinstance(size, Atomic):
        return size.atoms
    values = np.arange(int(size.ppf(SIZE_TAIL)), int(size.isf(SIZE_TAIL)) + 2, dtype=np.float64)
    chances = np.diff(size.cdf(values[:-1] + 0.5), prepend=0.0, append=1.0)
    return values[chances > 0], chances[chances > 0]


def mean_order(case: NetworkCase) -> float:
    """The mean units in an order."""
    values, chances = order_sizes(case.demand.size)
    return float(values @ chances)


def demand_rate(case: NetworkCase) -> float:
    """Units ordered per unit of time."""
    return mean_order(case) / case.demand.interval.expectation


def customers(case: NetworkCase) -> dict[str, dict[str, int]]:
    """For each machine, those it feeds and the pieces that each takes at once."""
    fed: dict[str, dict[str, int]] = {name: {} for name in case.machines}
    for name, machine in case.machines.items():
        for supplier, count in machine.inputs.items():
            fed[supplier][name] = count
    return fed


def required_rates(case: NetworkCase) -> dict[str, float]:
    """Pieces per unit of time that each machine makes if the plant serves all demand."""
    final, *_ = order = case.order
    rates = dict.fromkeys(case.machines, 0.0) | {final: demand_rate(case)}
    for name in order:
        for supplier, count in case.machines[name].inputs.items():
            rates[supplier] += count * rates[name]
    return rates


def least_hedging(case: NetworkCase) -> dict[str, int]:
    """The lowest hedging levels at which every machine can start a piece."""
    return {name: max(fed.values(), default=1) for name, fed in customers(case).items()}
