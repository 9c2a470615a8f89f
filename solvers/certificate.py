"""The one check of a point against every active row, bound and domain of a model.

It reads the model as it now stands, and shares no compiled form with a back end.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import pyomo.environ as pyo
from pyomo.core import expr as nodes
from pyomo.core.base.suffix import SuffixFinder

from . import tolerances
from .backends.cache import cache_of
from .expressions import Evaluator, variables_in
from .points import active_rows, members
from .support import HomogeneousRows
from .tape import replayed


@dataclass(frozen=True)
class Violation:
    """A component that the point breaks, and how."""

    component: Any
    how: str

    def __str__(self) -> str:
        return f"{self.component.name} {self.how}"


def first_violation(model: pyo.Block, suspects: Iterable[Any] = ()) -> Violation | None:
    """None certifies the values that the model holds. The rows in `suspects` are checked first."""
    return next(broken_rows(suspects), None) or next(violations(model), None)


def violations(model: pyo.Block) -> Iterator[Violation]:
    """All that the values break."""
    yield from broken_bounds(members(model, pyo.Var))
    rows, cache = active_rows(model), cache_of(model)
    if "homogeneous" not in cache:
        cache["homogeneous"] = HomogeneousRows(rows)
    rows, nonlinear = cache["homogeneous"].touched(rows), "nlp" in cache or "tape" in cache
    yield from broken_rows(rows, replayed(model) if nonlinear else None)
    yield from _broken_logic(model)


def broken_rows(rows: Iterable[Any], value: Evaluator | None = None) -> Iterator[Violation]:
    """The constraints among `rows` that do not hold."""
    value = value or Evaluator()
    for row in rows:
        relation = row.expr
        both_ways = isinstance(relation, nodes.EqualityExpression)
        for left, right in pairwise(relation.args):
            if left is None or right is None:
                continue
            excess = value(left) - value(right)
            excess = abs(excess) if both_ways else excess
            if math.isnan(excess):
                empty = [each.name for each in variables_in(left, right) if each.value is None]
                yield Violation(row, f"needs a value for {empty[0]}" if empty else "is undefined")
            elif excess > 0 and not excess <= _allowance(row, value, excess, left, right):
                yield Violation(row, f"is broken by {excess:.3g}")


def _allowance(row: Any, value: Evaluator, excess: float, *sides: Any) -> float:
    """What a row may be broken by; see `tolerances`. It stops as soon as that covers `excess`."""
    if math.isinf(excess):
        return 0.0
    size = max(abs(value(side)) for side in sides)
    if excess <= tolerances.RELATIVE * size:
        return excess
    terms = [term for side in sides for term in value.terms(side) if term[0]]
    size = sum(abs(factor * (1 if item is None else value(item))) for factor, item in terms)
    if excess <= tolerances.RELATIVE * size:
        return excess
    reach, scales = 0.0, SuffixFinder("scaling_factor")
    for factor, item in terms:
        if item is not None and item.is_expression_type():
            scale = scales.find(row)
            reach = max(reach, 1 / abs(scale) if scale else abs(factor))
        elif item is not None and item.is_continuous() and not item.fixed:
            reach = max(reach, abs(factor / (scales.find(item) or 1.0)))
    constant = any(item is None for _, item in terms)
    move = tolerances.ABSOLUTE_WITH_CONSTANT if constant else tolerances.ABSOLUTE
    return tolerances.RELATIVE * size + move * reach


def broken_bounds(variables: Iterable[Any]) -> Iterator[Violation]:
    """The variables whose value is outside their bounds or their domain."""
    plain = (pyo.Reals, pyo.NonNegativeReals)
    for variable in variables:
        value, domain = variable._value, variable._domain
        unbounded = variable._lb is None and variable._ub is None
        if value is None or (
            unbounded and value >= 0 and (domain is plain[0] or domain is plain[1])
        ):
            continue
        low, high = variable.bounds
        nearest = min(
            max(value, -math.inf if low is None else low), math.inf if high is None else high
        )
        if low is not None and high is not None and low > high:
            nearest = low if value < low else high
        if not math.isfinite(value) or (nearest != value and not _near(variable, value, nearest)):
            yield Violation(variable, f"is {value:.8g}, outside its bounds")
        elif not (variable.is_continuous() or _in_domain(value, domain)):
            yield Violation(variable, f"is {value:.8g}, outside its domain")


def _near(variable: Any, value: float, bound: float) -> bool:
    unit = 1 / abs(SuffixFinder("scaling_factor").find(variable) or 1.0)
    move = tolerances.ABSOLUTE_WITH_CONSTANT if bound else tolerances.ABSOLUTE
    return abs(value - bound) <= tolerances.RELATIVE * abs(bound) + move * unit


def _in_domain(value: float, domain: Any) -> bool:
    whole = round(value)
    return value in domain or (abs(value - whole) <= tolerances.INTEGRALITY and whole in domain)


def _broken_logic(model: pyo.Block) -> Iterator[Violation]:
    """Special ordered sets, logical constraints, disjunctions and complementarity."""
    for ordered in model.component_data_objects(pyo.SOSConstraint, active=True):
        entries = sorted(ordered.get_items(), key=lambda entry: entry[1])
        used = [k for k, (v, _) in enumerate(entries) if abs(v.value or 0) > tolerances.INTEGRALITY]
        if used and used[-1] - used[0] >= ordered.level:
            yield Violation(ordered, f"has {len(used)} members that are not 0")
    for logical in model.component_data_objects(pyo.LogicalConstraint, active=True):
        if Evaluator()(logical.expr) != 1:
            yield Violation(logical, "is not true")
    for component in model.component_objects(active=True):
        kind = component.ctype.__name__
        for each in component.values() if kind in ("Disjunction", "Complementarity") else ():
            if not each.active:
                continue
            if kind == "Complementarity":
                yield Violation(each, "cannot be checked before an mpec transformation")
                continue
            chosen = [one for one in each.disjuncts if one.indicator_var.value]
            if not chosen or (each.xor and len(chosen) > 1):
                yield Violation(each, f"has {len(chosen)} disjuncts chosen")
            for disjunct in chosen:
                yield from violations(disjunct)
