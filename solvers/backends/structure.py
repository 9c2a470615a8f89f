"""Questions about the form of a Pyomo model."""

from typing import Any

import pyomo.environ as pyo

from ...data.errors import InputError


def objective_of(model: pyo.ConcreteModel) -> Any:
    """The model's one active objective."""
    active = list(model.component_data_objects(pyo.Objective, active=True))
    if len(active) != 1:
        names = "".join(f", {each.name}" for each in active)
        raise InputError(
            f"the model must have exactly one active objective, but has {len(active)}{names}. "
            "To use your own, call model.objective.deactivate() and add it."
        )
    return active[0]


def constraints_of(model: pyo.ConcreteModel) -> list[Any]:
    """The model's active constraints."""
    return list(model.component_data_objects(pyo.Constraint, active=True))


def first_nonlinear(model: pyo.ConcreteModel) -> str | None:
    """The name of an active objective or constraint that is not linear, if there is one."""
    for each in model.component_data_objects((pyo.Objective, pyo.Constraint), active=True):
        body = each.body if each.ctype is pyo.Constraint else each.expr
        if hasattr(body, "polynomial_degree") and body.polynomial_degree() not in (0, 1):
            return str(each.name)
    return None


def is_linear(model: pyo.ConcreteModel) -> bool:
    """Whether the model is an LP or a MILP."""
    return first_nonlinear(model) is None


def fixed_outside_bounds(model: pyo.ConcreteModel) -> str | None:
    """Say which variable is fixed at a value that its bounds or domain rule out, if any is."""
    for variable in model.component_data_objects(pyo.Var):
        if variable.fixed and (value := variable.value) is not None:
            low, high = variable.bounds
            slack = 1e-9 * abs(value) + 1e-12
            if (
                (low is not None and value < low - slack)
                or (high is not None and value > high + slack)
                or (variable.is_integer() and abs(value - round(value)) > 1e-6)
            ):
                return f"{variable.name} is fixed at {value:g}, which it cannot take"
    return None


def dual_suffix(model: pyo.ConcreteModel) -> Any:
    """`model.dual`, emptied, if the user asked for duals with it; else None."""
    suffix = model.component("dual")
    if not isinstance(suffix, pyo.Suffix) or not suffix.import_enabled():
        return None
    suffix.clear_all_values()
    return suffix
