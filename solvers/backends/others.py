"""A nonlinear model on another solver than Ipopt, or any model on a solver outside our list."""

import io
import logging
import math
import re
import shutil
import tempfile
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.common.log import LoggingIntercept
from pyomo.contrib.solver.common.factory import SolverFactory as ModernFactory
from pyomo.contrib.solver.common.results import SolutionStatus

from ...data.errors import InputError
from . import structure
from .matrix import Compiled
from .nl import write_nl
from .outcome import Outcome, not_installed
from .presolve import objective_scale
from .program import Answer, Request
from .variables import load_values, nearest_allowed, ranges_of

_LARGE_NL = 200_000
"""Bytes. SCIP can simplify larger expressions for minutes without a look at the clock."""
_GLOBAL = ("scip", "baron", "gurobi", "couenne", "cplex")
"""Solvers whose verdict on a nonlinear model is proved."""
_INTERFACES = {"gurobi": "gurobi_direct_minlp", "cplex": "cplex_direct", "xpress": "xpress_direct"}
# Pyomo's older interfaces have no common names for the gap and, in effect, for the time limit.
_OPTIONS = {
    "cplex": ("mip_tolerances_mipgap", "timelimit"),
    "xpress": ("miprelstop", "timelimit"),
}
_ENDINGS: dict[str, Any] = {
    **dict.fromkeys(("optimal", "globallyOptimal", "locallyOptimal"), "optimal"),
    **dict.fromkeys(("infeasible", "provenInfeasible", "locallyInfeasible"), "infeasible"),
    **dict.fromkeys(("unbounded", "infeasibleOrUnbounded"), "unbounded"),
    **dict.fromkeys(("error", "solverFailure", "internalSolverError", "unknown"), "failed"),
    "convergenceCriteriaSatisfied": "optimal",
    "licensingProblems": "failed",
}


def is_known(name: str) -> bool:
    """Whether Pyomo has an interface of this name, or can run a program of this name."""
    return name in ModernFactory or name in pyo.SolverFactory or shutil.which(name) is not None


def solve(
    model: pyo.ConcreteModel,
    compiled: Compiled | None,
    request: Request,
    outcome: Outcome,
    first_solution: bool,
) -> Outcome:
    """Solve, and load the solution if there is one."""
    if contradiction := structure.plainly_infeasible(model):
        return replace(outcome, status="infeasible", message=contradiction.cause)
    objective, scale = structure.objective_of(model), 1.0
    asked = [structure.imported_suffix(model, name) is not None for name in ("dual", "rc")]
    if compiled:
        outcome = replace(outcome, tiny_entries=compiled.program.has_tiny_entries, **compiled.size)
        if not (request.settings.options or any(asked)):  # These would be in the wrong units.
            scale = objective_scale(compiled.program.cost)
    outcome = replace(outcome, started=outcome.started and outcome.name == "scip")

    answer, outcome, found = _attempt(model, request, outcome, 0.0 if first_solution else scale)
    if first_solution and found:
        answer = replace(answer, ending="stopped", cause="any solution would do", bound=None)
    elif answer.ending == "unbounded" and not first_solution:
        second = _attempt(model, request, outcome, 0.0, load=False)[0]
        answer = answer if second.ending == "optimal" else replace(second, bound=None)
    elif answer.ending == "unbounded":
        answer = replace(answer, ending="infeasible")
    local = "locally" in answer.cause or not (compiled or outcome.name.startswith(_GLOBAL))
    outcome = replace(outcome, local=local).ended(answer, found, request.settings.clock)
    value, bound = pyo.value(objective, exception=False) if found else None, answer.bound
    if bound is None or not abs(bound) < 1e19:
        bound = value if outcome.status == "optimal" else None
    else:
        bound = bound / scale
    unproved = local or first_solution or answer.ending not in ("optimal", "stopped")
    return replace(outcome, objective=value, bound=None if unproved else bound)


def _attempt(
    model: pyo.ConcreteModel, request: Request, outcome: Outcome, scale: float, load: bool = True
) -> tuple[Answer, Outcome, bool]:
    """One run on `scale` times the objective, and whether it loaded a solution."""
    objective, name = structure.objective_of(model), _INTERFACES.get(outcome.name, outcome.name)
    original, logged = objective.expr, io.StringIO()
    # Xpress's newer interface fails on the members of an indexed Expression.
    older = name not in ModernFactory or (name == "xpress_direct" and _is_quadratic(model))
    through = _scip if name == "scip" else _legacy if older else _modern
    try:
        objective.expr = original if scale == 1 else scale * original
        with LoggingIntercept(logged, level=logging.ERROR):
            answer, known, loader = through(model, name, request, outcome)
            found = load and loader is not None and answer.ending in ("optimal", "stopped")
            if found:
                loader()
        return answer, replace(known, version=outcome.version or known.version), found
    except InputError:
        raise
    except InfeasibleConstraintException:
        return Answer(ending="infeasible"), outcome, False
    except Exception as error:  # Pyomo logs what a failed program said, and raises without it.
        said = [str(error), *logged.getvalue().strip().splitlines()[-1:]]
        return Answer(ending="failed", cause=" ".join(said)), outcome, False
    finally:
        objective.expr = original


def _is_quadratic(model: pyo.ConcreteModel) -> bool:
    return structure.first_beyond_quadratic(model) is None


def _scip(model: Any, name: str, request: Request, outcome: Outcome) -> tuple[Answer, Outcome, Any]:
    from .scip import solve_file
    from .stopping import isolated_call

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.nl")
        with path.open("w", encoding="utf-8", newline="") as file:
            layout = write_nl(model, file)
        variables, count = layout.variables, len(layout.variables)
        if not count:
            return Answer(ending="optimal"), outcome, lambda: None
        names = "".join(f"x{j}\n" for j in range(count))
        path.with_suffix(".col").write_text(names, "ascii", newline="")
        # SCIP takes the file's values as a start.
        if path.stat().st_size > _LARGE_NL:
            answer = isolated_call(solve_file, (path, count), request)
        else:
            answer = solve_file(path, count, request)
    values = None if answer.values is None else answer.values / layout.factors

    def load() -> None:
        assert values is not None
        load_values(variables, nearest_allowed(values, ranges_of(variables)))

    return answer, outcome, None if values is None else load


def _modern(
    model: Any, name: str, request: Request, outcome: Outcome
) -> tuple[Answer, Outcome, Any]:
    solver, settings = ModernFactory(name), request.settings
    if not solver.available():
        raise not_installed(outcome.name)
    arguments: dict[str, Any] = {"solver_options": dict(settings.options), "tee": settings.log}
    if math.isfinite(settings.clock.remaining):
        arguments["time_limit"] = settings.clock.remaining
    if "rel_gap" in solver.config:
        arguments["rel_gap"] = request.gap
    elif settings.gap is not None:
        raise InputError(f"{name} takes no common gap; pass its own option for that")
    results = solver.solve(
        model, load_solutions=False, raise_exception_on_nonoptimal_result=False, **arguments
    )

    def load() -> None:
        results.solution_loader.load_vars()
        for suffix, getter in (("dual", "get_duals"), ("rc", "get_reduced_costs")):
            if (target := structure.imported_suffix(model, suffix)) is not None:
                with suppress(Exception):  # A discrete or nonconvex model has none.
                    target.update(getattr(results.solution_loader, getter)().items())

    found = results.solution_status in (SolutionStatus.optimal, SolutionStatus.feasible)
    answer = _answer(results.termination_condition.name, results.objective_bound, request)
    outcome = replace(outcome, version=".".join(map(str, solver.version())))
    return answer, outcome, load if found else None


def _legacy(
    model: Any, name: str, request: Request, outcome: Outcome
) -> tuple[Answer, Outcome, Any]:
    solver, settings = pyo.SolverFactory(name), request.settings
    if not solver.available(exception_flag=False):
        raise not_installed(outcome.name)
    options, seconds = dict(settings.options), settings.clock.remaining
    arguments: dict[str, Any] = {"options": options, "tee": settings.log}
    if names := _OPTIONS.get(name.split("_")[0]):
        options.setdefault(names[0], request.gap)
        options[names[1]] = min(float(options.get(names[1], 1e9)), seconds)
    elif settings.gap is not None:
        raise InputError(f"{name} takes no common gap; pass its own option for that")
    elif math.isfinite(seconds):
        arguments["timelimit"] = math.ceil(seconds)
    results = solver.solve(model, load_solutions=False, **arguments)

    minimising = structure.objective_of(model).is_minimizing()
    bound = results.problem.lower_bound if minimising else results.problem.upper_bound
    ending = str(results.solver.termination_condition)
    found = len(results.solution) > 0 and ending != "intermediateNonInteger"
    outcome = replace(outcome, version=".".join(map(str, (solver.version() or ())[:3])))
    load = partial(model.solutions.load_from, results)
    return _answer(ending, bound, request), outcome, load if found else None


def _answer(ending: str, bound: Any, request: Request) -> Answer:
    if "interrupt" in ending.lower() and not request.settings.clock.expired:
        request.settings.clock.interrupted = True
    return Answer(
        ending=_ENDINGS.get(ending, "stopped"),
        cause=re.sub("(?=[A-Z])", " ", ending).lower(),
        bound=bound if isinstance(bound, int | float) else None,
    )
