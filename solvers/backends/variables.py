"""The bounds and domains of many variables at once.

This module alone reads Pyomo's private attributes of a variable. Its public ones are ten times
slower, and they mix the domain's bounds with the variable's own.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ...data.errors import InputError
from ...data.laws import Array
from ..points import values_in
from .outcome import Bounds, Contradiction

_WHOLE = 1e-6
"""How far from a whole number the bound or fixed value of an integer variable may be."""


@dataclass(frozen=True)
class Ranges:
    """The values that variables may take. Both bounds of a fixed one are its value."""

    lower: Array
    upper: Array
    integer: np.ndarray
    fixed: np.ndarray
    contradiction: Contradiction | None


def variables_of(model: pyo.Block) -> list[Any]:
    """The variables of the active blocks, in the order of their declaration."""
    found: list[Any] = []
    for component in model.component_objects(pyo.Var, active=True):
        found += component._data.values()
    return found


def values_of(variables: list[Any]) -> Array:
    """The present values, with NaN for none."""
    return np.array(values_in(variables), dtype=float)


def load_values(variables: list[Any], values: Array, chosen: np.ndarray | bool = True) -> None:
    """Put a solution into the variables, or into those that a mask chooses."""
    places = np.flatnonzero(chosen & (values != values_of(variables)))
    for place, value in zip(places.tolist(), (values[places] + 0.0).tolist(), strict=True):
        variables[place].set_value(value, True)  # Adding 0 has turned -0.0 into 0.0.


def nearest_allowed(values: Array, ranges: Any) -> Array:
    """Values within the `lower` and `upper` bounds of `ranges`, with each `integer` exact."""
    return np.clip(np.where(ranges.integer, np.round(values), values), ranges.lower, ranges.upper)


def _runs(variables: list[Any]) -> tuple[list[Any], np.ndarray]:
    """Runs of free variables with the same bounds and domain: the first of each, and its length."""
    starts, low, high, domain = [], None, None, None
    for at, v in enumerate(variables):
        if v._lb is not low or v._ub is not high or v._domain is not domain or v._fixed:
            starts.append(at)
            low, high, domain = v._lb, v._ub, None if v._fixed else v._domain
    return [variables[at] for at in starts], np.diff(np.array([*starts, len(variables)]))


def _numbers(bounds: Iterable[Any]) -> Array:
    return np.array([None if each is None else pyo.value(each) for each in bounds], dtype=float)


def _interval(domain: Any) -> tuple[float, float, float]:
    """The ends of a domain, and its step: 0 for real numbers, 1 for integers, else NaN."""
    low, high, step = domain.get_interval() or (None, None, None)
    if step is None:
        return -np.inf, np.inf, np.nan
    whole = step == 1 and all(end is None or end == int(end) for end in (low, high))
    ends = -np.inf if low is None else low, np.inf if high is None else high
    return *ends, step if whole or step == 0 else np.nan


def _domains(variables: list[Any]) -> tuple[list[Any], np.ndarray]:
    """The distinct domains, and which of them each variable has."""
    ids = [id(each._domain) for each in variables]
    _, first, which = np.unique(ids, return_index=True, return_inverse=True)
    return [variables[at].domain for at in first], which


def check_domains(variables: list[Any]) -> None:
    """Refuse a free variable whose domain no solver can be given."""
    domains, which = _domains(variables := _runs(variables)[0])
    odd = np.isnan([_interval(each)[2] for each in domains])[which]
    for variable in (variables[place] for place in np.flatnonzero(odd)):
        if not variable.fixed:
            raise InputError(
                f"{variable.name} has the domain {variable.domain!s:.60}, but solvers take only an "
                "interval of real numbers or of integers. Write a stepped variable as its step "
                "times an integer, and a choice among values with a binary variable for each."
            )


def ranges_of(variables: list[Any]) -> Ranges:
    """Read the bounds, domains and fixings of the variables."""
    variables, lengths = _runs(variables)
    domains, which = _domains(variables)
    low, high, step = np.array([_interval(each) for each in domains]).reshape(-1, 3)[which].T
    lower = np.fmax(low, _numbers(each._lb for each in variables))
    upper = np.fmin(high, _numbers(each._ub for each in variables))
    integer = step == 1
    lower[integer] = np.ceil(lower[integer] - _WHOLE) + 0.0
    upper[integer] = np.floor(upper[integer] + _WHOLE)
    fixed = np.array([each.fixed for each in variables], dtype=bool)
    check_domains([variables[place] for place in np.flatnonzero(np.isnan(step))])

    slack = 1e-9 * np.abs(np.nan_to_num(lower, posinf=0, neginf=0)) + 1e-12
    wrong = (lower > upper + slack) | (lower == np.inf) | (upper == -np.inf)
    places = np.flatnonzero(fixed)
    at = values_of([variables[place] for place in places])
    slack = np.where(integer[places], _WHOLE, 1e-9 * np.abs(np.nan_to_num(at)) + 1e-12)
    wrong[places] |= (at < lower[places] - slack) | (at > upper[places] + slack)
    wrong[places] |= integer[places] & (np.abs(at - np.round(at)) > _WHOLE)
    for place in places[(np.isnan(step[places]) | (at == low[places]) | (at == high[places]))]:
        variable = variables[place]
        wrong[place] |= variable.value is not None and variable.value not in variable.domain
    lower[places] = upper[places] = np.where(integer[places], np.round(at), at)
    contradiction = _contradiction(variables[wrong.argmax()]) if wrong.any() else None
    by_run = lower, np.maximum(lower, upper), integer, fixed
    lower, upper, integer, fixed = (each.repeat(lengths) for each in by_run)
    return Ranges(lower, upper, integer, fixed, contradiction)


def _contradiction(variable: Any) -> Contradiction:
    if variable.fixed and variable.value is not None:
        cause = f"{variable.name} is fixed at {variable.value:g}, which it cannot take"
    elif variable.lb is not None and variable.ub is not None and variable.lb > variable.ub:
        cause = f"the lower bound of {variable.name} is above its upper"
    else:
        cause = f"no value of the domain of {variable.name} lies between its bounds"
    return Contradiction((variable.name,), cause)


def open_ends(variables: list[Any], anywhere: bool = False) -> list[str]:
    """A warning for a value at an end that its domain leaves out, such as 0 for PositiveReals.

    With `anywhere`, it is for a variable whose bounds would let it take such a value.
    """
    domains, which = _domains(variables)
    for number, domain in enumerate(domains):
        ends = {end for end in _interval(domain)[:2] if np.isfinite(end) and end not in domain}
        for variable in map(variables.__getitem__, np.flatnonzero(which == number) if ends else ()):
            reached = () if variable.fixed else variable.bounds if anywhere else [variable.value]
            for end in ends.intersection(reached):
                return [
                    f"{variable.name} {'could be' if anywhere else 'is'} {end:g}, which its domain "
                    f"{domain!s:.60} leaves out. Solvers take only closed intervals: give it a "
                    "bound that it may reach."
                ]
    return []


@contextmanager
def narrowed(bounds: Iterable[Bounds]) -> Iterator[None]:
    """Narrow the bounds of variables for a while."""
    saved = []
    try:
        for variable, low, high in bounds:
            own_low, own_high = variable._lb, variable._ub
            saved.append((variable, own_low, own_high))
            if low is not None and (own_low is None or low > pyo.value(own_low)):
                variable._lb = float(low)
            if high is not None and (own_high is None or high < pyo.value(own_high)):
                variable._ub = float(high)
        yield
    finally:
        for variable, low, high in reversed(saved):
            variable._lb, variable._ub = low, high
