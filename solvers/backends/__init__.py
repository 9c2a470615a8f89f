"""The solvers that take a Pyomo model, behind one function, `run`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ...data.errors import InputError, unknown
from ..settings import Settings
from .outcome import Outcome

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel

IPOPTS = ("ipopt", "ipopt-cyipopt", "ipopt-casadi")
"""`ipopt` is the first of the other two that is installed."""
LINEAR = ("highs", "cbc", "glpk")
"""Solvers that take only linear models."""
KNOWN = ("highs", *IPOPTS, "scip", "cbc", "gurobi", "cplex", "xpress")


def check_name(name: str, references: tuple[str, ...] = ()) -> None:
    """Refuse a solver that is neither a reference nor one that Pyomo knows of."""
    if name not in KNOWN and name not in references:
        from .others import is_known

        if not is_known(name):
            error = unknown("solver", name, [*KNOWN, *references])
            raise InputError(f"{error} Any other solver that Pyomo reaches also works.")


def run(
    model: "ConcreteModel",
    settings: Settings,
    *,
    warm_start: bool = False,
    tuning: Mapping[str, Any] | None = None,
    highs_tuning: Mapping[str, Any] | None = None,
) -> Outcome:
    """Solve `model` as it stands, and load the solution into it if there is one.

    `warm_start` offers HiGHS the variables' present values; Ipopt always starts from them.
    `tuning` and `highs_tuning` are options for Ipopt and for HiGHS, which the user's override.
    """
    from . import structure

    structure.objective_of(model)
    if settings.solver is None:
        settings = replace(settings, solver="highs" if structure.is_linear(model) else "ipopt")
    if settings.solver == "highs":
        from . import highs

        return highs.solve(model, settings, warm_start=warm_start, tuning=highs_tuning)
    if settings.solver in IPOPTS:
        from .ipopt import Program

        return Program(model).solve(settings, tuning=tuning)
    from . import others

    return others.solve(model, settings)
