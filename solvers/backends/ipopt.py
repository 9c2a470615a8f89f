"""Ipopt on any continuous Pyomo model, with exact first and second derivatives."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import casadi
import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.suffix import SuffixFinder

from ...data.errors import InputError
from ...data.laws import Array
from ..settings import Settings
from . import structure
from .derivatives import Translator
from .ipopt_interfaces import Functions, Limits, Run, interface_for
from .outcome import Outcome

_FEASIBLE = 1e-6


class Program:
    """A model compiled once, which can be solved from several starts and within several bounds.

    Parameters and fixed variables are read at compilation; values and bounds at each solve.
    A `scaling_factor` suffix scales what Ipopt sees.
    """

    def __init__(self, model: pyo.ConcreteModel) -> None:
        self._model = model
        translate = Translator()
        objective = structure.objective_of(model)
        cost = translate(objective.expr)
        rows = [(each, translate(each.body)) for each in structure.constraints_of(model)]
        self._variables = translate.variables
        for variable in self._variables:
            if not variable.is_continuous():
                raise InputError(
                    f"Ipopt solves only continuous models, but {variable.name} is an integer "
                    "variable. Use the solver highs, or scip if the model is not linear."
                )
        self._constants = [(each, float(row)) for each, row in rows if row.is_constant()]
        rows = [(each, row) for each, row in rows if not row.is_constant()]
        self._constraints = [each for each, _ in rows]

        scaling = SuffixFinder("scaling_factor", 1.0, model).find
        self._cost_scale = float(scaling(objective)) * int(objective.sense)
        self._column_scale = np.array([scaling(each) for each in self._variables], dtype=float)
        self._row_scale = np.array([scaling(each) for each in self._constraints], dtype=float)
        x = casadi.vertcat(casadi.SX(0, 1), *translate.symbols)
        both = casadi.vertcat(cost, *(row for _, row in rows))
        if (self._column_scale != 1).any():
            both = casadi.substitute(both, x, x / self._column_scale)
        both = casadi.densify(both * np.append(self._cost_scale, self._row_scale))
        self._functions = Functions(x, both[0, 0], both[1:, 0])

    def solve(self, settings: Settings, *, tuning: Mapping[str, Any] | None = None) -> Outcome:
        """Solve from the variables' present values, and load the solution if there is one."""
        interface = interface_for(settings.solver)
        duals = structure.dual_suffix(self._model)
        outcome = Outcome(
            status="infeasible",
            name="ipopt",
            version=interface.version(),
            interface=interface.name,
            variables=len(self._variables),
            integers=0,
            constraints=len(self._constraints),
        )
        limits = Limits(
            *_bounds([each.bounds for each in self._variables], self._column_scale),
            *_bounds([(each.lb, each.ub) for each in self._constraints], self._row_scale),
        )
        if cause := self._plainly_infeasible(limits):
            return replace(outcome, message=cause)
        start = self._start(limits)
        if not self._variables:
            value = float(self._functions.objective(start)[0]) / self._cost_scale
            return replace(outcome, status="optimal", objective=value, bound=value)

        options = {
            "print_level": 5 if settings.log else 0,
            "sb": "yes",
            "honor_original_bounds": "yes",
            **(tuning or {}),
            **settings.options,
        }
        ran = interface.solve(self._functions, start, limits, options, settings.clock)
        outcome = self._judge(replace(outcome, iterations=ran.iterations), ran, limits, settings)
        if outcome.found:
            values = (ran.x / self._column_scale).tolist()
            for variable, value in zip(self._variables, values, strict=True):
                variable.set_value(value, skip_validation=True)
            if duals is not None:
                # As everywhere in Pyomo: the objective's change per unit of the right-hand side.
                prices = -ran.multipliers * self._row_scale / self._cost_scale
                duals.update(zip(self._constraints, prices.tolist(), strict=True))
        return outcome

    def _plainly_infeasible(self, limits: Limits) -> str | None:
        for constraint, value in self._constants:
            low, high = constraint.lb, constraint.ub
            slack = 1e-9 * abs(value) + 1e-12
            if (low is not None and value < low - slack) or (
                high is not None and value > high + slack
            ):
                return f"{constraint.name} cannot hold with its variables fixed as they are"
        for components, crossed in (
            (self._variables, limits.lower > limits.upper),
            (self._constraints, limits.row_lower > limits.row_upper),
        ):
            if crossed.any():
                return f"the lower bound of {components[crossed.argmax()].name} is above its upper"
        return structure.fixed_outside_bounds(self._model)

    def _start(self, limits: Limits) -> Array:
        values = np.array([each.value for each in self._variables], dtype=float)
        return np.clip(np.nan_to_num(values) * self._column_scale, limits.lower, limits.upper)

    def _judge(self, outcome: Outcome, ran: Run, limits: Limits, settings: Settings) -> Outcome:
        objective = float(self._functions.objective(ran.x)[0]) / self._cost_scale
        rows = self._functions.constraints(ran.x)
        excess = np.maximum(limits.row_lower - rows, rows - limits.row_upper)
        holds = bool(np.isfinite(objective) and (excess <= _FEASIBLE * (1 + abs(rows))).all())
        if ran.ending == "solved" or (ran.ending == "acceptable" and holds):
            return replace(outcome, status="locally_optimal", objective=objective)
        if ran.ending == "infeasible":
            return replace(outcome, message="Ipopt converged to a point of local infeasibility")
        stopped = ran.ending == "stopped"
        by_clock = stopped and settings.clock.expired
        message = settings.clock.reason if by_clock else f"Ipopt stopped: {ran.message}"
        if stopped and holds:
            return replace(outcome, status="feasible", objective=objective, message=message)
        return replace(outcome, status="no_solution", message=message)


def _bounds(pairs: list[tuple[float | None, float | None]], scale: Array) -> tuple[Array, Array]:
    low, high = np.array(pairs, dtype=float).reshape(-1, 2).T * scale
    return np.where(np.isnan(low), -np.inf, low), np.where(np.isnan(high), np.inf, high)
