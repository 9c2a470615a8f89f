"""A model with a policy in its variables: loading one, judging it, and reading one out."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import identify_variables
from pyomo.repn import generate_standard_repn

from ....data.errors import InputError
from ....data.problems.inspection_plan.case import InspectionPlanCase, Limits
from ....data.problems.inspection_plan.strategy import Flows, Strategy, last_number, next_visit
from ....formulations.inspection_plan import solution
from ...backends.structure import objective_of
from ...edits import Edits
from ...reference.inspection_plan.evaluation import Evaluation

_NOISE = 1e-10
"""A probability from a solver that may be rounding."""
_SLACK = 1e-9
_ROUNDING = 1e-13
"""What a sum of probabilities may miss 0 by."""


@dataclass(frozen=True)
class Loaded:
    """One model, and the changes that its user made."""

    case: InspectionPlanCase
    model: pyo.ConcreteModel
    formulation: str
    edits: Edits

    @cached_property
    def _variables(self) -> list[Any]:
        return list(self.model.component_data_objects(pyo.Var))

    @property
    def linear(self) -> bool:
        """Whether the user's changes leave the model linear."""
        return all(
            not hasattr(body, "polynomial_degree") or body.polynomial_degree() in (0, 1)
            for body in self._users_expressions()
        )

    def _users_expressions(self) -> Iterator[Any]:
        yield from (constraint.body for constraint in self.edits.constraints)
        if not self.edits.only_restrict:
            yield objective_of(self.model).expr

    def values(self) -> list[float | None]:
        """The values of all variables, for `restore`."""
        return [variable.value for variable in self._variables]

    def restore(self, values: list[float | None]) -> None:
        for variable, value in zip(self._variables, values, strict=True):
            variable.set_value(value, skip_validation=True)

    def load(self, evaluation: Evaluation) -> bool:
        """Put a policy into the variables. Say whether it meets all the limits and changes."""
        fits = True
        for variable, value in solution.values_of(
            self.model, self.case, self.formulation, evaluation.flows
        ):
            if variable.fixed:
                fits = fits and abs(value - variable.value) <= _SLACK * abs(variable.value)
            else:
                variable.set_value(value, skip_validation=True)
        limits = (self.model.component(key) for key in Limits.model_fields)
        rows = [row for each in limits if isinstance(each, pyo.Constraint) for row in each.values()]
        return (
            fits
            and all(_holds(row.body, row.lb, row.ub) for row in rows if row.active)
            and all(_holds(row.body, row.lb, row.ub) for row in self.edits.constraints)
            and all(_holds(each, *each.bounds) and _whole(each) for each in self.edits.variables)
        )

    def plan(self) -> list[int] | None:
        """The periods inspected, or None if the plan is fractional."""
        values = np.array([each.value or 0.0 for each in self.model.inspect.values()])
        if np.abs(values - values.round()).max() > 1e-6 or values[0] < 0.5:
            return None
        return (np.flatnonzero(values > 0.5) + 1).tolist()

    def strategy(self, default: Strategy) -> Strategy:
        """The solver's rule, with that of `default` for the findings that it never meets."""
        flows: Flows = solution.flows_of(self.model, self.case, self.formulation)
        strategy, last, end = dict(default), last_number(default), self.case.periods + 1
        for visit in flows.keys() & default.keys():
            fixed = {move.until for move in default[visit]} if self.case.schedule == "fixed" else ()
            moves = {
                move: np.where(flow > _NOISE, flow, 0.0)
                for move, flow in flows[visit].items()
                if (move.until == end or next_visit(visit, move, last) in default)
                and (not fixed or move.until in fixed)
            }
            met = np.asarray(sum(moves.values()))
            shares = {move: share * (met == 0) for move, share in default[visit].items()}
            for move, flow in moves.items():
                shares[move] = shares.get(move, 0.0) + flow / np.where(met > 0, met, 1.0)
            strategy[visit] = shares
        return strategy

    def check_changes(self) -> None:
        """Refuse the changes that this model cannot honour."""
        model, edits, limit = self.model, self.edits, self.case.limits.max_gap
        if "max_gap" in edits.relaxed and (1, self.case.periods + 1) not in model.gaps:
            raise InputError(
                f"this model holds no gaps longer than {limit} periods, to keep it small, so "
                "max_gap cannot be lifted from it. Change limits.max_gap, and build it again."
            )
        if self.formulation != "big-m":
            return
        rule = {"choose", "to_go", "spend", "mean_to_go", "mean_spend"}
        used = [(each.name, each) for each in edits.variables]
        for row in edits.constraints:
            used += [(row.parent_component().name, each) for each in identify_variables(row.body)]
        if edits.objective:
            objective = objective_of(model)
            form = generate_standard_repn(int(objective.sense) * objective.expr, quadratic=False)
            terms = zip(form.linear_coefs, form.linear_vars, strict=True)
            others = [v for a, v in terms if a < 0 or v.parent_component() is not model.mean_to_go]
            used += [("the objective", each) for each in (*others, *form.nonlinear_vars)]
        if names := [name for name, each in used if each.parent_component().name in rule]:
            raise InputError(
                f"big-m holds the best PM rule of each plan, so it cannot honour {names[0]}, "
                "which bears on that rule. Use the default formulation."
            )


def _holds(body: Any, low: float | None, high: float | None) -> bool:
    try:
        value = pyo.value(body, exception=False)
    except (ArithmeticError, ValueError):
        return False
    return (
        isinstance(value, int | float)
        and (low is None or value >= low - _SLACK * abs(low) - _ROUNDING)
        and (high is None or value <= high + _SLACK * abs(high) + _ROUNDING)
    )


def _whole(variable: Any) -> bool:
    return variable.is_continuous() or abs(variable.value - round(variable.value)) <= _SLACK
