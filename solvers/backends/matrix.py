"""Compiling a linear Pyomo model into a `LinearProgram`, in the model's own units."""

from dataclasses import dataclass
from operator import is_
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import InvalidConstraintError
from pyomo.common.gc_manager import PauseGC
from pyomo.core.base.objective import ObjectiveData

from ...data.errors import InputError
from ..settings import Clock
from .cache import cache_of
from .outcome import Contradiction
from .program import LinearProgram, SpecialOrderedSet
from .terms import NonlinearError, TermCache, Terms
from .variables import ranges_of, variables_of


@dataclass(frozen=True)
class Compiled:
    """A model's program. Its columns are the variables in use, the fixed ones too."""

    program: LinearProgram
    size: dict[str, Any]
    """The counts that an outcome reports, which leave fixed variables out."""
    fixed: np.ndarray
    contradiction: Contradiction | None
    """It may concern a variable that is not in use."""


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
    return active_members(model, pyo.Constraint)


def active_members(model: pyo.ConcreteModel, kinds: Any) -> list[Any]:
    """What Pyomo's `component_data_objects` gives, but sooner."""
    components = model.component_objects(kinds, active=True)
    found = (member for each in components for member in each._data.values() if member.active)
    return list({id(member): member for member in found}.values())  # A Reference repeats members.


def terms_of(
    model: pyo.ConcreteModel, parts: list[Any], clock: Clock | None = None, whole: bool = True
) -> list[Terms]:
    """The terms of objectives and constraints: all that are active, if `whole`.

    Raise NonlinearError with the name of one that is not linear, or TimeoutError.
    """
    cache = cache_of(model).setdefault("terms", TermCache())
    cache.begin(whole)
    found: list[Terms] = []
    with PauseGC():
        for part in parts:
            if clock and len(found) % 64 == 1 and clock.expired:
                raise TimeoutError
            try:
                row = None if isinstance(part, ObjectiveData) else part
                found.append(cache.terms(part.expr, row))
            except NonlinearError:
                raise NonlinearError(part.name) from None
            except (ArithmeticError, InvalidConstraintError, TypeError, ValueError) as error:
                raise InputError(f"{part.name} cannot be evaluated: {error}") from None
    return found


def _column_order(model: pyo.ConcreteModel, cache: TermCache) -> tuple[np.ndarray, int]:
    """The numbers of the declared variables, then of any others; and the count of the first."""
    declared = variables_of(model)
    before, numbers = cache_of(model).get("declared", ([], np.zeros(0, dtype=int)))
    if len(before) != len(declared) or not all(map(is_, before, declared)):
        numbers = np.array(list(dict.fromkeys(map(cache.number, declared))), dtype=int)
        cache_of(model)["declared"] = declared, numbers
    others = np.ones(len(cache.variables), dtype=bool)
    others[numbers] = False
    return np.append(numbers, np.flatnonzero(others)), len(numbers)


def _ordered_sets(model: pyo.ConcreteModel, cache: TermCache) -> list[SpecialOrderedSet]:
    sets = []
    for each in model.component_data_objects(pyo.SOSConstraint, active=True):
        members = sorted(each.get_items(), key=lambda member: pyo.value(member[1]))
        if len(members) > each.level:
            columns = np.array([cache.number(variable) for variable, _ in members])
            sets.append(SpecialOrderedSet(each.name, each.level, columns))
    return sets


def compile_linear(model: pyo.ConcreteModel, clock: Clock | None = None) -> Compiled:
    """The arrays of `model`. Only what has changed since the last call is read again."""
    objective, constraints = objective_of(model), constraints_of(model)
    goal, *rows = terms_of(model, [objective, *constraints], clock)
    cache: TermCache = cache_of(model)["terms"]
    sos = _ordered_sets(model, cache)
    order, declared = _column_order(model, cache)
    numbers = np.frombuffer(b"".join([row.columns for row in rows]), np.int64)
    values = np.frombuffer(b"".join([row.coefficients for row in rows]), float)
    row_of = np.repeat(np.arange(len(rows)), [len(row.columns) for row in rows] or 0)

    used = np.zeros(len(order), dtype=bool)
    for members in (numbers, np.asarray(goal.columns), *(each.columns for each in sos)):
        used[members] = True
    unused = order[:declared][~used[order[:declared]]]
    order = order[used[order]]
    place, count = np.zeros(len(used), dtype=int), len(order)
    place[order] = np.arange(count)
    variables = [cache.variables[number] for number in np.append(order, unused).tolist()]
    ranges = ranges_of(variables)

    sense, cost, nonzero = int(objective.sense), np.zeros(count), values != 0
    cost[place[np.asarray(goal.columns)]] = goal.coefficients
    program = LinearProgram(
        variables=variables[:count],
        constraints=constraints,
        sense=sense,
        cost=sense * cost,
        offset=sense * goal.constant,
        rows=row_of[nonzero],
        columns=place[numbers[nonzero]],
        values=values[nonzero],
        row_lower=np.array([row.lower - row.constant for row in rows], dtype=float),
        row_upper=np.array([row.upper - row.constant for row in rows], dtype=float),
        lower=ranges.lower[:count],
        upper=ranges.upper[:count],
        integer=ranges.integer[:count],
        sos=[each._replace(columns=place[each.columns]) for each in sos],
    )
    _check_numbers(program, objective)
    free = ~ranges.fixed[:count]
    entries = free[program.columns]
    size = {
        "variables": int(free.sum()),
        "integers": int((free & program.integer).sum()),
        "constraints": int(np.count_nonzero(program.row_sums(entries))),
        "nonzeros": int(entries.sum()),
    }
    return Compiled(program, size, ~free, ranges.contradiction)


def _check_numbers(program: LinearProgram, objective: Any) -> None:
    for place in np.flatnonzero(np.isnan(program.lower)):
        raise InputError(f"{program.variables[place].name} is fixed, but has no value")
    wrong = ~((program.row_lower < np.inf) & (program.row_upper > -np.inf))
    wrong[program.rows[~np.isfinite(program.values)]] = True
    if wrong.any() or not np.isfinite(np.append(program.cost, program.offset)).all():
        part = program.constraints[wrong.argmax()] if wrong.any() else objective
        raise InputError(f"{part.name} has a coefficient or a side that is not a finite number")
