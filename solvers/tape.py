"""The values of a nonlinear model's rows, from one walk that is recorded and then replayed.

A replay is ten times quicker than a walk. It reads every variable and Param anew, and nothing
else in a Pyomo expression can change but what a named expression stands for, which is checked.
The tape shares nothing with the back ends, so the certificate may use it.
"""

import math
import operator
from contextlib import suppress
from typing import Any

import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.common.numeric_types import native_types
from pyomo.core import expr as nodes

from .backends.cache import cache_of
from .expressions import Evaluator
from .points import active_rows

_BINARY: dict[type, Any] = {
    nodes.SumExpression: operator.add,
    nodes.ProductExpression: operator.mul,
    nodes.DivisionExpression: operator.truediv,
    nodes.PowExpression: math.pow,
}
_OTHERS: dict[type, Any] = {
    nodes.SumExpression: sum,
    nodes.NegationExpression: operator.neg,
    nodes.UnaryFunctionExpression: None,  # The node holds its function.
}
_RECORDED = {*_BINARY, *_OTHERS}
"""A node of any other kind, such as a linear sum, is a leaf that the Evaluator reads."""


def replayed(model: pyo.Block) -> Evaluator:
    """An Evaluator that already knows every part of the active rows, at the present values."""
    cache = cache_of(model)
    if "tape" not in cache or not cache["tape"].serves():
        cache["tape"] = _Tape()
    cache["tape"].extend([row.expr for row in active_rows(model)])
    return _Replay(cache["tape"].places, cache["tape"].replay())


class _Replay(Evaluator):
    def __init__(self, places: dict[int, int], values: list[float]) -> None:
        super().__init__()
        self._places, self._values = places, values

    def _find(self, node: Any) -> float:
        place = self._places.get(id(node), len(self._values))
        if place >= len(self._values):
            return super()._find(node)
        self._known[id(node)] = self._values[place]
        return self._values[place]


class _Tape:
    """Each node has a place in a list of values. It holds its nodes, so that no id is reused."""

    def __init__(self) -> None:
        self.places: dict[int, int] = {}
        self._constants: list[float] = []
        """By place; NaN where a replay gives the value."""
        self._leaves: list[tuple[int, Any]] = []
        self._steps: list[tuple[int, Any, Any, int | None]] = []
        """A place, its operation, and two arguments' places, or what fetches them and None."""
        self._named: list[Any] = []
        self._meanings: list[Any] = []
        self._relations: dict[int, Any] = {}
        self._first_length = 0

    def serves(self) -> bool:
        """Whether each named expression means what it did, and few rows can be out of use."""
        meanings = [each.arg(0) for each in self._named]
        same = all(map(operator.is_, meanings, self._meanings))
        return same and len(self._constants) <= 2 * self._first_length

    def extend(self, relations: list[Any]) -> None:
        """Record the rows that are new. One too deep for recursion is left to the Evaluator."""
        with PauseGC():
            for relation in relations:
                if id(relation) not in self._relations:
                    self._relations[id(relation)] = relation
                    with suppress(RecursionError):
                        for side in relation.args:
                            if id(side) not in self.places:
                                self._record(side)
        self._first_length = self._first_length or len(self._constants)

    def _record(self, node: Any) -> int:
        """The place of a node that has none yet."""
        kind, places, constants = node.__class__, self.places, self._constants
        constant = math.nan
        if kind in native_types:
            constant = math.nan if node is None else node
        elif kind in _RECORDED and (kind is not nodes.SumExpression or node.nargs() > 1):
            found = []
            for each in node.args:
                place = places.get(id(each))
                found.append(self._record(each) if place is None else place)
            if len(found) == 2:
                self._steps.append((len(constants), _BINARY[kind], found[0], found[1]))
            else:
                operation, getter = _OTHERS[kind] or node._fcn, operator.itemgetter(*found)
                self._steps.append((len(constants), operation, getter, None))
        elif node.is_named_expression_type():
            place = places.get(id(meaning := node.arg(0)))
            places[id(node)] = place = self._record(meaning) if place is None else place
            self._named.append(node)
            self._meanings.append(meaning)
            return place
        else:
            self._leaves.append((len(constants), node))
        places[id(node)] = len(constants)
        constants.append(constant)
        return len(constants) - 1

    def replay(self) -> list[float]:
        """The value at each place. What has none, or is undefined, is NaN."""
        values, read = self._constants.copy(), Evaluator()
        for place, leaf in self._leaves:
            values[place] = read(leaf)
        for place, operation, first, second in self._steps:
            try:
                if second is None:
                    values[place] = operation(first(values))
                else:
                    values[place] = operation(values[first], values[second])
            except (ArithmeticError, ValueError):
                continue
        return values
