"""The solvers that take a Pyomo model, behind one function, `run`.

A linear model is compiled (`terms`, `variables`, `matrix`), made smaller and scaled (`presolve`,
`substitution`), and handed by `linear` to the module of its solver. `ipopt` takes nonlinear models,
and `others` whatever is left.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from importlib import import_module
from typing import TYPE_CHECKING, Any

from ...data.errors import InputError, unknown
from ..settings import Settings
from .outcome import Bounds, Outcome, not_installed

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel

    from .matrix import Compiled
    from .program import Request

IPOPTS = ("ipopt", "ipopt-cyipopt", "ipopt-casadi")
"""`ipopt` is the first of the other two that is installed."""
LINEAR = ("highs", "cbc", "glpk")
"""Solvers that take only linear models."""
KNOWN = ("highs", *IPOPTS, "scip", "cbc", "glpk", "gurobi", "cplex", "xpress")


def check_name(name: str, references: tuple[str, ...] = ()) -> str:
    """A solver's name as it is spelt here. Refuse one that neither we nor Pyomo know of."""
    if name.lower() in (*KNOWN, *references):
        return name.lower()
    from .others import is_known

    for spelling in (name, name.lower()):
        if is_known(spelling):
            return spelling
    error = unknown("solver", name, [*KNOWN, *references])
    raise InputError(f"{error} Any other solver that Pyomo reaches also works.")


def solver_for(model: "ConcreteModel", name: str | None = None) -> str:
    """The solver that will run. Raise InputError, naming the part, if it cannot take the model."""
    from . import structure, variables

    name = _checked(model, name)
    variables.check_domains(variables.variables_of(model))
    return _chosen(model, name, None if name in IPOPTS else structure.first_nonlinear(model))


def _checked(model: "ConcreteModel", name: str | None) -> str | None:
    from . import structure

    name = None if name is None else check_name(name)
    structure.check_components(model, through_ampl=name not in (None, *KNOWN))
    return name


def _chosen(model: "ConcreteModel", name: str | None, nonlinear: str | None) -> str:
    """The solver for a model whose first nonlinear part is named, if it has one."""
    from . import structure

    solver = name or ("ipopt" if nonlinear else "highs")
    if nonlinear and solver in LINEAR:
        raise InputError(
            f"{'HiGHS' if solver == 'highs' else solver} solves only linear models, but "
            f"{nonlinear} is nonlinear. Use the solver ipopt, or scip."
        )
    if nonlinear and solver == "cplex" and (part := structure.first_beyond_quadratic(model)):
        raise InputError(
            f"cplex solves only linear and quadratic models, but {part} is neither. "
            "Use the solver ipopt, or scip."
        )
    if not solver.startswith(structure.SOS_SOLVERS):
        structure.check_no_sos(model, solver)
    if solver in IPOPTS:
        structure.check_continuous(model)
    return solver


def run(
    model: "ConcreteModel",
    settings: Settings,
    *,
    warm_start: bool = False,
    bounds: Iterable[Bounds] = (),
    tuning: Mapping[str, Any] | None = None,
    highs_tuning: Mapping[str, Any] | None = None,
    careful: bool = False,
    first_solution: bool = False,
    brief: bool = False,
    basis: Iterable[Any] = (),
) -> Outcome:
    """Solve `model` as it stands, and load the solution into it if there is one.

    `warm_start` offers the variables' present values; Ipopt always starts from them.
    `bounds` narrow the variables' own bounds for this run, those of fixed variables too.
    `tuning` and `highs_tuning` are options for Ipopt and for HiGHS, which the user's override.
    `careful` asks for a differently set solve, with no presolve and tight tolerances.
    With `first_solution`, any feasible point will do.
    With `brief`, HiGHS stops after a number of nodes that falls with the size of the model.
    `basis` holds the variables from which HiGHS starts the simplex method. Any guess is safe.
    """
    from . import structure, variables
    from .matrix import compile_linear
    from .program import Request
    from .terms import NonlinearError

    for suffix in ("dual", "rc"):
        structure.imported_suffix(model, suffix)
    name, compiled, nonlinear = _checked(model, settings.solver), None, None
    with variables.narrowed(bounds):
        try:
            compiled = None if name in IPOPTS else compile_linear(model, settings.clock)
        except NonlinearError as error:
            nonlinear = str(error)
        except TimeoutError:
            pass
        settings = replace(settings, solver=(solver := _chosen(model, name, nonlinear)))
        if solver in IPOPTS:
            from . import ipopt

            outcome = ipopt.solve(
                model, settings, tuning=tuning, careful=careful, first_solution=first_solution
            )
        else:
            own = highs_tuning if solver == "highs" else None
            basic = frozenset(map(id, basis if solver == "highs" and not careful else ()))
            request = Request(settings, tuning=own or {}, careful=careful, brief=brief, basic=basic)
            outcome = _run_other_than_ipopt(model, request, compiled, warm_start, first_solution)
    return outcome


def _run_other_than_ipopt(
    model: "ConcreteModel",
    request: "Request",
    compiled: "Compiled | None",
    started: bool,
    first_solution: bool,
) -> Outcome:
    from .program import Answer

    name, clock = str(request.settings.solver), request.settings.clock
    outcome, module = Outcome(status="no_solution", name=name, version=""), None
    if name in KNOWN:
        try:
            module = import_module(f"{__name__}.{name}")
            outcome = replace(outcome, version=module.check(request.settings.options))
        except ImportError:
            raise not_installed(name) from None
        except InputError:
            raise
        except Exception as error:  # A solver without a licence does not start.
            return outcome.ended(Answer(ending="failed", cause=str(error)), False, clock)
    if clock.expired:
        return outcome.ended(Answer(ending="stopped"), False, clock)
    outcome = replace(outcome, started=started)
    if module and compiled:
        from .linear import solve

        return solve(model, compiled, module, request, outcome, first_solution)
    from . import others

    return others.solve(model, compiled, request, outcome, first_solution)
