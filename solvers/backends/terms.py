"""The linear terms of Pyomo expressions, remembered from one solve to the next.

An expression never changes, so its terms are kept under its identity. Only three things inside it
can change, and none is trusted: the values of Params are recorded and compared again, a named
Expression is looked up afresh, and a fixed variable stays a column. (One that multiplies another
variable is recorded like a Param.)
"""

from array import array
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.numeric_types import native_types
from pyomo.core import expr as nodes
from pyomo.core.base.var import VarData

_SPARE_TERMS = 1_000_000


class NonlinearError(Exception):
    """An expression is not linear in its free variables."""


@dataclass(slots=True)
class Terms:
    """`constant` + Σ coefficient · column + Σ factor · named Expression; for a row, its sides."""

    root: Any
    columns: Any
    coefficients: Any
    constant: float
    named: list[tuple[Any, float]]
    assumed: list[tuple[Any, float]]
    """Params and other fixed parts, with the values that they had."""
    lower: float = -np.inf
    upper: float = np.inf


def nodes_in(root: Any, seen: dict[int, Any]) -> Iterator[Any]:
    """Each part of an expression that is not yet `seen`, down to the variables."""
    pending = [root]
    while pending:
        node = pending.pop()
        if type(node) not in native_types and id(node) not in seen:
            seen[id(node)] = node
            yield node
            if node.is_expression_type() and node.is_potentially_variable():
                pending += node.args


def _is_fixed(root: Any) -> bool:
    if type(root) in native_types or not root.is_potentially_variable():
        return True
    return all(node.fixed for node in nodes_in(root, {}) if node.is_variable_type())


class TermCache:
    """Numbers the variables that it meets, and keeps the terms of each expression."""

    def __init__(self) -> None:
        self.variables: list[Any] = []
        self._numbers: dict[int, int] = {}
        self._kept: dict[int, Terms] = {}
        self._size, self._whole = 0, False
        self._current: dict[int, Terms] = {}
        self._assumed: dict[int, tuple[Any, float]] = {}

    def number(self, variable: Any) -> int:
        """The variable's place in `variables`."""
        number = self._numbers.setdefault(id(variable), len(self.variables))
        if number == len(self.variables):
            self.variables.append(variable)
        return number

    def begin(self, whole: bool = True) -> None:
        """Start a pass over the model or a part of it. It may have changed since the last."""
        used = sum(len(each.columns) for each in self._current.values())
        if self._whole and self._size > 2 * used + _SPARE_TERMS:
            self._kept = {key: self._kept[key] for key in self._current}
            self._size = used
        self._current, self._whole = {}, whole

    def terms(self, root: Any, row: Any = None) -> Terms:
        """The terms of an expression, or of the `row` that it is, with no named Expression left."""
        own = self._own(root, row)
        if not own.named:
            self._current[id(root)] = own
            return own
        current, pending, opened = self._current, [own], set()
        while pending:
            top = pending[-1]
            if waiting := [each.expr for each, _ in top.named if id(each.expr) not in current]:
                if id(top.root) in opened:
                    raise ValueError("an Expression in it is defined by itself")
                opened.add(id(top.root))
                pending += map(self._own, waiting)
            elif id(pending.pop().root) not in current:
                current[id(top.root)] = self._expanded(top) if top.named else top
        return current[id(root)]

    def _expanded(self, own: Terms) -> Terms:
        parts = [(own, 1.0), *((self._current[id(e.expr)], factor) for e, factor in own.named)]
        columns = np.concatenate([np.asarray(part.columns) for part, _ in parts])
        values = np.concatenate([np.asarray(part.coefficients) * factor for part, factor in parts])
        columns, places = np.unique(columns, return_inverse=True)
        constant = sum(part.constant * factor for part, factor in parts)
        merged = np.bincount(places, values).astype(float)
        return Terms(own.root, columns, merged, constant, [], [], own.lower, own.upper)

    def _own(self, root: Any, row: Any = None) -> Terms:
        kept = self._kept.get(id(root))
        if kept is None or (
            kept.assumed and not all(_is_fixed(e) and pyo.value(e) == v for e, v in kept.assumed)
        ):
            kept = self._kept[id(root)] = self._read(root, row)
            self._size += len(kept.columns) + 10
        return kept

    def _read(self, root: Any, row: Any) -> Terms:
        self._assumed = {}
        low, body, high = (None, root, None) if row is None else row.to_bounded_expression()
        numbers, value = self._numbers, self._value
        sums: dict[int, float] = {}
        constant, named, pending = 0.0, [], [((body,), 1.0)]
        while pending:
            summands, factor = pending.pop()
            for node in summands:
                weight, kind = factor, type(node)
                if kind is nodes.MonomialTermExpression:
                    coefficient, node = node.args
                    weight *= coefficient if type(coefficient) is float else value(coefficient)
                elif kind is VarData:
                    pass
                elif node is None:
                    raise ValueError("an Expression in it has no value")
                elif kind in native_types or not node.is_potentially_variable():
                    constant += factor * value(node)
                    continue
                elif node.is_named_expression_type():
                    named.append((node, factor))
                    continue
                elif not node.is_variable_type():
                    inner, weight = self._linear_step(node)
                    pending.append((inner, factor * weight))
                    continue
                if (column := numbers.get(id(node))) is None:
                    column = self.number(node)
                sums[column] = sums.get(column, 0.0) + weight
        lower = -np.inf if low is None else value(low)
        upper = np.inf if high is None else value(high)
        columns, coefficients = array("q", sums), array("d", sums.values())
        assumed = list(self._assumed.values())
        return Terms(root, columns, coefficients, constant, named, assumed, lower, upper)

    def _linear_step(self, node: Any) -> tuple[Any, float]:
        """The node as a sum of expressions, times a number."""
        args = node.args
        if isinstance(node, nodes.SumExpression):
            return args, 1.0
        if isinstance(node, nodes.NegationExpression):
            return args, -1.0
        if isinstance(node, nodes.ProductExpression):
            for one, other in (args, reversed(args)):
                if _is_fixed(one):
                    return (other,), self._value(one)
        elif isinstance(node, nodes.DivisionExpression) and _is_fixed(args[1]):
            return args[:1], 1 / self._value(args[1])
        elif isinstance(node, nodes.Expr_ifExpression) and _is_fixed(args[0]):
            return (args[1] if self._value(args[0]) else args[2],), 1.0
        elif _is_fixed(node):
            return (self._value(node),), 1.0
        elif isinstance(node, nodes.PowExpression) and _is_fixed(args[1]):
            power = self._value(args[1])
            if power in (0, 1):
                return (args[0] if power else 1.0,), 1.0
        raise NonlinearError

    def _value(self, node: Any, depth: int = 0) -> float:
        """The value of a fixed part, with a record of what it rests on."""
        kind = type(node)
        if kind in native_types:
            return float(node)
        if known := self._assumed.get(id(node)):
            return known[1]
        if depth < 50 and kind is nodes.NPV_ProductExpression:
            left, right = node.args
            return self._value(left, depth + 1) * self._value(right, depth + 1)
        if depth < 50 and kind in _ARITHMETIC:
            return float(node._apply_operation([self._value(arg, depth + 1) for arg in node.args]))
        value = float(pyo.value(node))
        self._assumed[id(node)] = node, value
        return value


_ARITHMETIC = {
    nodes.NPV_SumExpression,
    nodes.NPV_NegationExpression,
    nodes.NPV_DivisionExpression,
    nodes.NPV_PowExpression,
}
