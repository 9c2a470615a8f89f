"""A linear model on any solver of our own list: compile, reduce, scale, solve, and load."""

import re
from dataclasses import replace
from types import ModuleType
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ...data.errors import InputError
from . import presolve, structure
from .matrix import Compiled
from .outcome import Outcome
from .program import Answer, Array, LinearProgram, Request, refused_value
from .substitution import substituted
from .variables import load_values, nearest_allowed, values_of

_ISOLATED = ("highs", "scip")
"""These can work on a large program for minutes without a look at the clock."""
_LARGE_MILP, _LARGE_LP = 50_000, 1_000_000
"""Nonzeros."""


def solve(
    model: pyo.ConcreteModel,
    compiled: Compiled,
    solver: ModuleType,
    request: Request,
    outcome: Outcome,
    first_solution: bool,
) -> Outcome:
    """Solve with the module of a solver, and load the solution if there is one."""
    whole, outcome = compiled.program, replace(outcome, **compiled.size)
    if compiled.contradiction:
        return replace(outcome, status="infeasible", message=compiled.contradiction.cause)
    suffixes = [structure.imported_suffix(model, name) for name in ("dual", "rc")]
    is_lp = not (whole.sos or (whole.integer & (whole.lower < whole.upper)).any())
    request = replace(request, wants_duals=is_lp and any(each is not None for each in suffixes))
    reduction = presolve.reduced(whole, forcing=not request.wants_duals)
    if reduction.contradiction:
        return replace(outcome, status="infeasible", message=reduction.contradiction.cause)

    substitution = substituted(reduction.program, wanted=not request.wants_duals)
    kept = substitution.program
    [objective], rows, columns = structure.scaling_factors(
        model, [structure.objective_of(model)], kept.constraints, kept.variables
    )
    scaling = presolve.scaled(presolve.tightened(kept), objective, rows, columns)
    program, unit = scaling.program, whole.sense * scaling.objective
    outcome = replace(outcome, tiny_entries=program.has_tiny_entries)
    if outcome.started and program.is_discrete and outcome.name != "glpk":
        start = nearest_allowed(values_of(kept.variables) * scaling.columns, program)
        request = replace(request, start=start if np.isfinite(start).any() else None)
    if request.basic:
        basic = (j for j, each in enumerate(kept.variables) if id(each) in request.basic)
        request = replace(request, basic=frozenset(() if program.is_discrete else basic))
    outcome = replace(outcome, started=request.start is not None or bool(request.basic))

    answer = _settled(solver, program, in_units(solver, request, unit), first_solution)
    outcome = outcome.ended(answer, answer.values is not None, request.settings.clock)
    bound = answer.bound if answer.bound is not None and abs(answer.bound) < 1e19 else None
    if answer.values is None or not outcome.found:
        known = bound is not None and answer.ending == "stopped"
        return replace(outcome, bound=bound / unit if bound is not None and known else None)

    values = reduction.known.copy()
    found = nearest_allowed(answer.values / scaling.columns, kept)
    values[reduction.columns] = substitution.restored(found)
    load_values(whole.variables, values, ~compiled.fixed)
    if answer.duals is not None and answer.ending == "optimal":
        duals = np.zeros(len(whole.constraints))
        duals[reduction.rows] = answer.duals * scaling.rows / scaling.objective
        _load_duals(whole, duals, *suffixes)
    value = float(whole.cost @ values) + whole.offset
    if bound is not None:
        bound = min(bound / scaling.objective, value)
    elif answer.ending == "optimal":
        bound = value
    bound = None if bound is None else whole.sense * bound
    return replace(outcome, objective=whole.sense * value, bound=bound)


def _matching(pattern: str, options: Any) -> list[str]:
    """The options that fit a pattern, whatever their case and their separators."""
    plain = pattern.replace("_", "")
    return [name for name in options if re.fullmatch(plain, re.sub("[_. ]", "", name), re.I)]


def in_units(solver: ModuleType, request: Request, unit: float) -> Request:
    """The request for a solver that minimises `unit` times the user's objective."""
    options, patterns = dict(request.settings.options), solver.OBJECTIVE_OPTIONS
    if unit < 0 and solver.NAME == "CPLEX":  # Its names say for which sense they are meant.
        other = {"lower": "upper", "upper": "lower"}
        sided = re.compile("(lower|upper)(?=cutoff|obj)")
        options = {sided.sub(lambda m: other[m[0]], k.lower()): v for k, v in options.items()}
    for pattern, factor in zip(patterns, (abs(unit), unit, unit), strict=True):
        for name in _matching(pattern, options):
            try:
                options[name] = float(options[name]) * factor
            except (TypeError, ValueError):
                raise refused_value(solver.NAME, name, options[name]) from None
    return replace(request, settings=replace(request.settings, options=options))


def _settled(
    solver: ModuleType, program: LinearProgram, request: Request, first_solution: bool
) -> Answer:
    """The solver's answer, with no doubt left between unbounded, infeasible and cut off."""
    options, patterns = request.settings.options, solver.OBJECTIVE_OPTIONS
    dropped, cutoffs = _matching("|".join(patterns), options), _matching(patterns.cutoffs, options)
    others = {name: value for name, value in options.items() if name not in dropped}
    plain = replace(request, settings=replace(request.settings, options=others))
    if first_solution:
        answer = _answer(solver, replace(program, cost=0 * program.cost, offset=0.0), plain)
        if answer.ending == "optimal":
            return replace(answer, ending="stopped", cause="any solution would do", bound=None)
        unmet = answer.ending == "unbounded"
        return replace(answer, ending="infeasible" if unmet else answer.ending, bound=None)

    answer = _answer(solver, program, request)
    if answer.ending == "unbounded" and cutoffs:
        answer = _answer(solver, program, plain)
    if answer.ending == "unbounded":
        second = _settled(solver, program, request, first_solution=True)
        return second if second.values is None else Answer(ending="unbounded")
    for name in cutoffs:
        value = np.inf if answer.values is None else program.cost @ answer.values + program.offset
        if answer.ending in ("optimal", "infeasible") and value > options[name]:
            cause = f"there is no solution better than its {name}"
            answer = replace(answer, ending="stopped", cause=cause, bound=options[name])
        elif answer.bound is not None:
            answer = replace(answer, bound=min(answer.bound, options[name]))
    return answer


def _answer(solver: ModuleType, program: LinearProgram, request: Request) -> Answer:
    if not program.variables:
        duals = np.zeros(0) if request.wants_duals else None
        return Answer(ending="optimal", values=np.zeros(0), duals=duals)
    if request.settings.clock.expired:
        return Answer(ending="stopped")
    large = len(program.values) > (_LARGE_MILP if program.is_discrete else _LARGE_LP)
    try:
        if large and request.settings.solver in _ISOLATED:
            from .stopping import isolated

            answer = isolated(solver.__name__, program, request)
        else:
            answer = solver.solve(program, request)
    except InputError:
        raise
    except Exception as error:  # Each solver has exceptions of its own.
        return Answer(ending="failed", cause=str(error))
    if answer.values is None or answer.ending == "optimal" or _holds(program, answer.values):
        return answer
    return replace(answer, values=None)


def _holds(program: LinearProgram, values: Array) -> bool:
    """A solver that has stopped may hand over a point that is no solution."""
    terms = program.values * nearest_allowed(values, program)[program.columns]
    activity, slack = program.row_sums(terms), 1e-5 * (1 + program.row_sums(np.abs(terms)))
    met = (activity >= program.row_lower - slack) & (activity <= program.row_upper + slack)
    return bool(met.all())


def _load_duals(program: LinearProgram, duals: Array, dual: Any, rc: Any) -> None:
    """As everywhere in Pyomo: the objective's change per unit of a row's side, or of a variable."""
    priced = np.bincount(program.columns, program.values * duals[program.rows], len(program.cost))
    for suffix, components, values in (
        (dual, program.constraints, duals),
        (rc, program.variables, program.cost - priced),
    ):
        if suffix is not None:
            suffix.update(zip(components, (program.sense * values + 0.0).tolist(), strict=True))
