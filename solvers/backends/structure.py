"""Questions about the form of a Pyomo model, and the refusal of what a solver cannot take."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.external import AMPLExternalFunction
from pyomo.core.expr import ExternalFunctionExpression, polynomial_degree

from ...data.errors import InputError
from ...data.laws import Array
from ..settings import Clock
from .matrix import active_members, constraints_of, objective_of, terms_of
from .outcome import Contradiction
from .terms import NonlinearError, nodes_in
from .variables import check_domains, ranges_of, variables_of

SOS_SOLVERS = ("scip", "gurobi", "cplex", "xpress", "cbc")
_TAKEN = {
    *("Block", "Var", "Objective", "Constraint", "SOSConstraint", "Expression", "Param", "Suffix"),
    # These restrict nothing by themselves.
    *("Set", "RangeSet", "SetOf", "ContinuousSet", "BooleanVar", "Port", "Connector"),
    *("ExternalFunction", "BuildAction", "BuildCheck"),
}
_TRANSFORMATIONS = {
    "Disjunction": "gdp.bigm",
    "Disjunct": "gdp.bigm",
    "LogicalConstraint": "core.logical_to_linear",
    "Complementarity": "mpec.simple_nonlinear",
    "DerivativeVar": "dae.collocation",
    "Integral": "dae.collocation",
    "Arc": "network.expand_arcs",
    "PiecewiseLinearFunction": "contrib.piecewise.multiple_choice",
}


def first_nonlinear(
    model: pyo.ConcreteModel, among: list[Any] | None = None, clock: Clock | None = None
) -> str | None:
    """The name of an objective or constraint that is not linear, `among` some or all the active."""
    parts = active_members(model, (pyo.Objective, pyo.Constraint)) if among is None else among
    try:
        terms_of(model, parts, clock, whole=among is None)
    except NonlinearError as error:
        return str(error)
    return None


def first_beyond_quadratic(model: pyo.ConcreteModel) -> str | None:
    """The name of an active objective or constraint that is not even quadratic, if there is one."""
    parts = (objective_of(model), *constraints_of(model))
    return next(
        (each.name for each in parts if polynomial_degree(each.expr) not in (0, 1, 2)), None
    )


def is_linear(model: pyo.ConcreteModel) -> bool:
    """Whether the model is an LP or a MILP."""
    return first_nonlinear(model) is None


def plainly_infeasible(model: pyo.ConcreteModel) -> Contradiction | None:
    """A variable whose bounds cross, or that is fixed where they or its domain rule out."""
    return ranges_of(variables_of(model)).contradiction


def check_components(model: pyo.ConcreteModel, through_ampl: bool = False) -> None:
    """Refuse, by name, an active component that no solver can be given.

    An AMPL solver can call a function in a compiled library, and reads the suffix `sosno`.
    """
    objective_of(model)
    kinds = {each.ctype for each in model.component_objects(active=True)}
    for kind in sorted(kinds, key=lambda kind: kind.__name__, reverse=True):
        if kind.__name__ in _TAKEN:
            continue
        for each in model.component_data_objects(kind, active=True):
            cure = "Rewrite it as constraints, or deactivate it."
            if transformation := _TRANSFORMATIONS.get(kind.__name__):
                cure = f'First apply TransformationFactory("{transformation}") to the model.'
            raise InputError(f"{each.name} is a {kind.__name__}, which no solver takes. {cure}")
    functions = model.component_objects(pyo.ExternalFunction)
    if any(not (through_ampl and isinstance(f, AMPLExternalFunction)) for f in functions):
        for name, node in _nodes(model):
            if isinstance(node, ExternalFunctionExpression) and not node.is_fixed():
                raise InputError(
                    f"{name} calls the external function {node.getname()}, which the solver "
                    "cannot call. Write the function as a Pyomo expression, or as a Piecewise."
                )
    for suffix in model.component_objects(pyo.Suffix, active=True):
        if suffix.local_name == "sosno" and len(suffix) and not through_ampl:
            raise InputError(f"only AMPL solvers read {suffix.name}. Use an SOSConstraint instead.")


def _nodes(model: pyo.ConcreteModel) -> Iterator[tuple[str, Any]]:
    seen: dict[int, Any] = {}
    for part in (objective_of(model), *constraints_of(model)):
        name = part.name
        yield from ((name, node) for node in nodes_in(part.expr, seen))


def check_no_sos(model: pyo.ConcreteModel, solver: str) -> None:
    """Refuse a special ordered set, which is also what a Piecewise makes by default."""
    for each in model.component_data_objects(pyo.SOSConstraint, active=True):
        raise InputError(
            f"{each.name} is an SOSConstraint, which {solver} does not take. Use one of the "
            f"solvers {', '.join(SOS_SOLVERS)}. A Piecewise can use binary variables instead, "
            'with pw_repn="INC".'
        )


def check_continuous(model: pyo.ConcreteModel) -> None:
    """Refuse a free integer variable that is in use."""
    check_domains(variables := variables_of(model))
    if any(not (each.fixed or each.is_continuous()) for each in variables):
        for _, node in _nodes(model):
            if node.is_variable_type() and not (node.fixed or node.is_continuous()):
                raise InputError(
                    f"Ipopt solves only continuous models, but {node.name} is an integer "
                    "variable. Use the solver highs, or scip if the model is not linear."
                )


def imported_suffix(model: pyo.ConcreteModel, name: str) -> Any:
    """The suffix `dual` or `rc`, emptied, if the user asked for values with it; else None."""
    suffix = model.component(name)
    if not isinstance(suffix, pyo.Suffix) or not (suffix.active and suffix.import_enabled()):
        return None
    suffix.clear_all_values()
    return suffix


def scaling_factors(model: pyo.ConcreteModel, *groups: list[Any]) -> list[Array]:
    """For each list of components, their factors in the `scaling_factor` suffixes; else NaN."""
    factors: dict[int, float] = {}
    for suffix in reversed(list(model.component_objects(pyo.Suffix, active=True))):
        for component, factor in suffix.items() if suffix.local_name == "scaling_factor" else ():
            if component is None:
                continue
            if not 0 < (size := abs(pyo.value(factor))) < np.inf:
                raise InputError(f"the scaling_factor of {component.name} cannot be {factor}")
            members = component.values() if component.is_indexed() else [component]
            factors |= dict.fromkeys(map(id, members), size)
    if not factors:
        return [np.full(len(group), np.nan) for group in groups]
    return [np.array([factors.get(id(each), np.nan) for each in group]) for group in groups]
