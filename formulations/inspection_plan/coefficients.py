"""The numbers in the models, as plain lists."""

import numpy as np

from ...data.laws import Array
from ...data.problems.inspection_plan.case import InspectionPlanCase


class Coefficients:
    """Probabilities and expected costs, for gaps of up to `longest` periods.

    `loss_after` and `spend` are discounted to the inspection, and `weight[t]` takes them on to
    period 1.
    """

    def __init__(self, case: InspectionPlanCase, longest: int) -> None:
        output, length = np.array(case.machine.output), case.period_length
        demand, stop = np.minimum(case.demands, output[0]), np.array(case.pm_durations)
        look, discount = case.inspection.duration, case.discount
        matrix, chances = case.transition_matrix(), case.demand_chances()

        def lost(rate: Array, stopped: Array | float) -> Array:
            short = np.subtract.outer(demand, rate * (length - stopped) / length).T
            return case.lost_output_cost * short.clip(min=0)

        self.weight = [0.0, *(discount**k for k in range(case.periods))]
        self._chances = chances.tolist(), case.demand_chances(first=True).tolist()
        self.loss_now = lost(output, look).tolist()
        """By state and demand: the loss in an inspection's own period, with no PM in it."""
        self.loss_now_pm = lost(output[0], look + stop).tolist()

        self._law = np.array([np.linalg.matrix_power(matrix, k) for k in range(longest + 1)])
        self.law = self._law.tolist()
        """`law[k][s]`: the law of the state, k periods after it was s."""
        self._discount = discount ** np.arange(longest + 1)[:, None]
        self._spend = (self._discount * (self._law @ case.maintenance.cost)).tolist()
        self._pm_loss = self._discount * (self._law @ (lost(output[0], stop) @ chances))
        # Row n: the loss in the n periods that follow this one, if the machine is left alone.
        self._alone = np.zeros((longest, case.states))
        running = lost(output, 0.0) @ chances
        for n in range(1, longest):
            self._alone[n] = discount * matrix @ (running + self._alone[n - 1])
        self._losses: dict[int, list[list[float]]] = {}

    def chance(self, t: int) -> list[float]:
        """The probability of each demand in period t."""
        return self._chances[t == 1]

    def spend(self, t: int, s: int, p: int) -> float:
        """The expected cost of the PM."""
        return self._spend[p - t][s] if p else 0.0

    def loss_after(self, t: int, u: int, s: int, p: int) -> float:
        """The expected cost of lost output in periods t + 1 to u − 1."""
        if (length := u - t) not in self._losses:
            table = self._discount[:length] * self._alone[length - 1 :: -1, :1]
            table = np.tile(table, len(self.loss_now))
            table[1:] += self._alone[: length - 1] + self._pm_loss[1:length]
            self._losses[length] = [*table.tolist(), self._alone[length - 1].tolist()]
        return self._losses[length][p - t if p else -1][s]

    def arrival(self, t: int, u: int, s: int, p: int) -> list[float]:
        """The law of the state at the next inspection."""
        return self.law[u - p][0] if p else self.law[u - t][s]
