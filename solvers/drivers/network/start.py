"""The solve of the MILP, with the wholesale price and the PM levels freed of their units.

Solvers have absolute tolerances. Given a price of 1e11 as it is, HiGHS may never finish.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import pyomo.environ as pyo
from pyomo.core.expr.visitor import identify_variables, replace_expressions

from ...backends import run
from ...backends.outcome import Outcome
from ...settings import Settings

# The relaxation is nearly whole, and presolving the options takes ten times as long as solving.
_TUNING = {"presolve": "off"}


@contextmanager
def _unit_free(model: pyo.ConcreteModel) -> Iterator[None]:
    """Put a scaled variable in the place of each one that has a `scaling_factor`."""
    scaled = [
        (variable, factor)
        for variable, factor in model.scaling_factor.items()
        if variable.is_variable_type() and variable.is_continuous() and not variable.fixed
    ]
    rows = list(model.component_data_objects((pyo.Constraint, pyo.Objective), active=True))
    block = model._unit_free = pyo.Block()
    block.scaled = pyo.VarList()
    block.constraints, block.objectives = pyo.ConstraintList(), pyo.ObjectiveList()
    swaps, replaced = {}, []
    try:
        for variable, factor in scaled:
            stand_in = block.scaled.add()
            stand_in.bounds = [None if each is None else each * factor for each in variable.bounds]
            swaps[id(variable)] = stand_in / factor
        for row in rows:
            if any(id(each) in swaps for each in identify_variables(row.expr)):
                expression = replace_expressions(row.expr, swaps)
                if row.ctype is pyo.Objective:
                    block.objectives.add(expression, sense=row.sense)
                else:
                    block.constraints.add(expression)
                row.deactivate()
                replaced.append(row)
        yield
        for (variable, factor), stand_in in zip(scaled, block.scaled.values(), strict=True):
            if stand_in.value is not None:
                variable.set_value(stand_in.value / factor, skip_validation=True)
    finally:
        model.del_component(block)
        for row in replaced:
            row.activate()


def solve_start(model: pyo.ConcreteModel, settings: Settings) -> Outcome:
    """Solve the model as it stands, and load the solution if there is one."""
    with _unit_free(model):
        return run(model, settings, highs_tuning=_TUNING)


def is_feasible(model: pyo.ConcreteModel, settings: Settings) -> bool | None:
    """Whether the model as it stands has a solution, or None if the solver cannot tell."""
    outcome = solve_start(model, replace(settings, options={}, log=False))
    return None if outcome.status == "no_solution" else outcome.found
