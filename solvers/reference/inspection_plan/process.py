"""The process from one inspection to the next, as the references compute it.

A *value* is the expected cost from an inspection on, by the state found, discounted to that
inspection's own period. So late decisions are compared as precisely as early ones.
"""

from copy import copy

import numpy as np

from ....data.errors import InputError
from ....data.laws import Array
from ....data.problems.inspection_plan.case import InspectionPlanCase

_MAX_TABLE = 50_000_000


class Process:
    """Tables for gaps of up to `longest` periods. Arrays by state and demand have that order."""

    def __init__(self, case: InspectionPlanCase, longest: int) -> None:
        if longest * case.states**2 > _MAX_TABLE:
            raise InputError(
                f"{case.source}: gaps of {longest:,} periods are too long for {case.states} "
                f"states; the limit is {_MAX_TABLE // case.states**2:,}. Set limits.max_gap."
            )
        self.case = case
        self.chances, self.first_chances = case.demand_chances(), case.demand_chances(first=True)
        self.pm_cost = np.array(case.maintenance.cost)
        self.pm_weight = 1.0
        # Further prices of an inspection and of a PM, by period and in that period's money.
        self.inspection_fees, self.pm_fees = np.zeros((2, case.periods + 1))
        output, length = np.array(case.machine.output), case.period_length
        wanted = np.minimum(case.demands, output[0])

        def loss(made: Array) -> Array:
            return case.lost_output_cost * np.maximum(wanted - made[:, None], 0.0)

        left = 1 - case.inspection.duration / length
        stopped = np.array(case.pm_durations) / length
        # The loss in a period that begins with an inspection, without and with a PM.
        self.loss_inspected = loss(output * left)
        self.loss_inspected_pm = loss(output[0] * (left - stopped))

        self.transition = case.transition_matrix()
        self.law = np.empty((longest + 1, case.states, case.states))
        self.law[0] = np.eye(case.states)
        for age in range(longest):
            self.law[age + 1] = self.law[age] @ self.transition
        self.weight = case.discount ** np.arange(longest + 1.0)
        self._ahead = self.weight[:, None, None] * self.law
        # By a number of periods a, and by state: the loss strictly between now and a periods on;
        # that and the loss of a PM then; and the cost of that PM.
        running = self._ahead @ (loss(output) @ self.chances)
        running[0] = 0
        self.loss_waiting = np.concatenate([running[:1], np.cumsum(running[:-1], axis=0)])
        stop = loss(output[0] * (1 - stopped)) @ self.chances
        self.loss_until_pm = self.loss_waiting + self._ahead @ stop
        self.spend = self._ahead @ self.pm_cost

    def pricing_spend(self, price: float) -> "Process":
        """The same process, in which each unit spent on PM counts as 1 + `price`."""
        priced = copy(self)
        priced.pm_weight = 1 + price
        return priced

    def pricing(self, inspections: Array, pms: Array, kinds: Array) -> "Process":
        """The same process with other costs.

        `inspections` and `pms` are undiscounted prices by period, from period 1. `kinds` weighs the
        costs of inspection, maintenance and lost output. Any of them may be negative.
        """
        priced, case = self.pricing_spend(kinds[1] - 1), self.case
        weight = (case.discount ** np.arange(case.periods)).clip(min=1e-100)
        fees = inspections / weight + (kinds[0] - 1) * case.inspection.cost
        priced.inspection_fees, priced.pm_fees = np.append(0.0, fees), np.append(0.0, pms / weight)
        for name in ("loss_inspected", "loss_inspected_pm", "loss_waiting", "loss_until_pm"):
            setattr(priced, name, kinds[2] * getattr(self, name))
        return priced

    def chances_in(self, period: int) -> Array:
        return self.first_chances if period == 1 else self.chances

    def futures(self, values: Array, pm_open: np.ndarray, period: int | None) -> Array:
        """What follows an inspection in `period`, for a gap as long as `pm_open`.

        `values` has a row for each continuation from the next inspection. The answer is indexed
        by continuation, action and state. Action a is a PM a periods on, and the last is no PM.
        The cost of a PM at once (a = 0) belongs to the inspection's period, and is left out.
        With no `period`, the answer is a floor for all periods.
        """
        length = len(pm_open)
        ages = slice(length, 0, -1)
        renewed = self.loss_waiting[ages, 0] + values @ self._ahead[ages, 0].T
        until_pm = self.loss_until_pm[:length] + self.pm_weight * self.spend[:length]
        until_pm[0] = 0
        if period is None:
            until_pm += self.pm_fees.min()
        else:
            until_pm += (self.weight[:length] * self.pm_fees[period : period + length])[:, None]
        until_pm[~pm_open] = np.inf
        futures = np.empty((len(values), length + 1, self.case.states))
        np.add((self.weight[:length] * renewed)[:, :, None], until_pm, out=futures[:, :length])
        futures[:, length] = self.loss_waiting[length] + values @ self._ahead[length].T
        return futures

    def inspection_period(self) -> tuple[Array, Array]:
        """The cost of an inspection's own period by state and demand: with a PM, and without."""
        fee = self.case.inspection.cost
        with_pm = self.loss_inspected_pm + self.pm_weight * self.pm_cost[:, None]
        return fee + with_pm, fee + self.loss_inspected

    def values(self, period: int, after_pm: Array, otherwise: Array) -> Array:
        """The values at an inspection, from the best futures with and without a PM at once."""
        with_pm, without = self.inspection_period()
        best = np.minimum(after_pm[..., None] + with_pm, otherwise[..., None] + without)
        return best @ self.chances_in(period) + self.inspection_fees[period]

    def best_futures(
        self, values: Array, pm_open: np.ndarray, period: int | None
    ) -> tuple[Array, Array]:
        """The best of `futures` with and without a PM at once."""
        futures = self.futures(values, pm_open, period)
        return futures[:, 0], futures[:, 1:].min(axis=1)
