"""Means and ratios of runs, with 95% intervals."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....data.laws import Array
from ....data.problems.network.case import NetworkCase
from . import layout
from .accounts import Accounts
from .runs import Runs


@dataclass(frozen=True)
class Estimate:
    """A figure, and each run's pull on it, from which the delta method gives its error."""

    value: float
    pulls: Array

    @classmethod
    def of(cls, values: Array, per: Array | float = 1.0) -> "Estimate":
        """The mean of `values` over the mean of `per`; NaN if that is 0."""
        divisor = float(np.mean(per))
        if divisor <= 0:
            return cls(math.nan, np.full(len(values), math.nan))
        value = float(values.mean()) / divisor
        return cls(value, (values - value * per) / divisor)

    def __sub__(self, other: "Estimate") -> "Estimate":
        """The difference of two figures from the same seeds."""
        return Estimate(self.value - other.value, self.pulls - other.pulls)

    def share_of(self, whole: "Estimate") -> "Estimate":
        """The ratio of two figures from the same seeds."""
        return Estimate.of(self.value + self.pulls, whole.value + whole.pulls)

    @property
    def std_error(self) -> float:
        """NaN for a single run."""
        runs = len(self.pulls)
        return float(self.pulls.std(ddof=1)) / math.sqrt(runs) if runs > 1 else math.nan

    @property
    def interval(self) -> tuple[float, float]:
        """Student's 95% interval."""
        from scipy.special import stdtrit

        half = float(stdtrit(len(self.pulls) - 1, 0.975)) * self.std_error
        return self.value - half, self.value + half


def pick(tree: Mapping[str, Any], attribute: str) -> dict[str, Any]:
    """Nested tables of estimates, with each replaced by its `value` or its `interval`."""
    return {
        key: getattr(each, attribute) if isinstance(each, Estimate) else pick(each, attribute)
        for key, each in tree.items()
    }


def objective(accounts: Accounts) -> Estimate:
    """The case's objective."""
    return Estimate.of(accounts.cost, accounts.divisor)


def costs(accounts: Accounts) -> dict[str, Estimate]:
    """The objective by kind of cost."""
    return {kind: Estimate.of(each, accounts.divisor) for kind, each in accounts.costs.items()}


def metrics(case: NetworkCase, runs: Runs, accounts: Accounts) -> dict[str, Any]:
    """Service, earnings, and the work of machines and mechanics. Counts are per run."""
    time = case.simulation.horizon - case.simulation.warm_up
    other, passed_on = case.subcontractor, accounts.subcontracted
    lead_time = other.lead_time.expectation if other else 0.0
    joint_margin = case.demand.price - other.unit_cost if other else 0.0

    def stops(tallies: Array) -> dict[str, Estimate]:
        kinds = {"failures": layout.REPAIR, "pms": layout.PM, "replacements": layout.REPLACEMENT}
        return {key: Estimate.of(tallies[:, column]) for key, column in kinds.items()}

    def machine(tallies: Array) -> dict[str, Estimate]:
        stopped = tallies[:, layout.WAIT_TIME] + tallies[:, layout.SERVICE_TIME]
        return {
            "utilisation": Estimate.of(tallies[:, layout.WORK_TIME], time),
            "stopped_share": Estimate.of(stopped, time),
            "pieces": Estimate.of(tallies[:, layout.PIECES]),
            **stops(tallies),
            "mean_stock": Estimate.of(tallies[:, layout.STOCK_TIME], time),
        }

    together = runs.machines.sum(axis=1)
    return {
        "cost_rate": Estimate.of(accounts.cost),
        "earnings_rate": Estimate.of(accounts.earnings),
        "cost_per_profit": Estimate.of(accounts.cost, accounts.earnings),
        "cost_per_contract_profit": Estimate.of(accounts.cost, joint_margin * passed_on / time),
        "demand_rate": Estimate.of(runs.demanded, time),
        "fill_rate": Estimate.of(runs.served, runs.demanded),
        "lost_share": Estimate.of(accounts.lost, runs.demanded),
        "subcontracted_share": Estimate.of(passed_on, runs.demanded),
        "mean_wait": Estimate.of(lead_time * passed_on, runs.served + passed_on),
        "machines": {name: machine(runs.machines[:, m]) for m, name in enumerate(case.machines)},
        "mechanics": {
            "utilisation": Estimate.of(together[:, layout.SERVICE_TIME], time * case.mechanics),
            **stops(together),
            "mean_queue": Estimate.of(together[:, layout.WAIT_TIME], time),
        },
    }
