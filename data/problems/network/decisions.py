"""A policy in its two halves: the operation moves the pieces, and the terms price shortfalls."""

from typing import Any, NamedTuple

from .ageing import Life, plan_life
from .case import MAX_UNITS, NetworkCase, Policy


class Operation(NamedTuple):
    """One value per machine, in the order of the case."""

    hedging: tuple[int, ...]
    pm_count: tuple[int, ...]
    pm_level: tuple[float, ...]

    def lives(self, case: NetworkCase) -> list[Life]:
        """Each machine's life under its PM plan."""
        plans = zip(case.machines.values(), self.pm_count, self.pm_level, strict=True)
        return [plan_life(*plan, case.simulation.horizon) for plan in plans]


class Terms(NamedTuple):
    """The threshold and the contract. The default subcontracts nothing."""

    subcontract_threshold: int = 2 * MAX_UNITS
    wholesale_price: float = 0.0
    revenue_share: float = 1.0


def split(case: NetworkCase, policy: Policy) -> tuple[Operation, Terms]:
    """The halves of a checked policy."""
    tables = (getattr(policy, key) for key in Operation._fields)
    operation = Operation(*(tuple(table.get(m, 0) for m in case.machines) for table in tables))
    if case.subcontractor is None:
        return operation, Terms()
    return operation, Terms(*(getattr(policy, key) for key in Terms._fields))


def join(case: NetworkCase, operation: Operation, terms: Terms) -> dict[str, Any]:
    """The `policy` of a result."""
    tables = {
        key: dict(zip(case.machines, values, strict=True))
        for key, values in operation._asdict().items()
    }
    return tables | (terms._asdict() if case.subcontractor else {})
