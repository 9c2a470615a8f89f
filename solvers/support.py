"""Which rows a point touches. In a model of flows, a policy leaves nearly all variables at 0."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pyomo.core import expr as nodes
from pyomo.core.base.var import VarData

from .points import values_in

_NUMBERS = (int, float)
_SUMS = (nodes.LinearExpression, nodes.SumExpression, nodes.NegationExpression)
_PRODUCTS = (nodes.ProductExpression, nodes.MonomialTermExpression)


class HomogeneousRows:
    """The rows that only compare multiples of variables, and so hold where all of those are 0.

    They are known by their expressions, which never change. One with a Param or a named
    Expression in it is not among them.
    """

    def __init__(self, rows: Sequence[Any]) -> None:
        self._relations: list[Any] = []
        entries: list[Any] = []
        lengths = []
        for relation in (row.expr for row in rows):
            if (variables := _variables_of(relation)) is not None:
                self._relations.append(relation)
                entries += variables
                lengths.append(len(variables))
        ids = np.fromiter(map(id, entries), np.uintp, len(entries))
        _, first, self._columns = np.unique(ids, return_index=True, return_inverse=True)
        self._variables = [entries[at] for at in first.tolist()]
        self._rows = np.repeat(np.arange(len(lengths)), np.array(lengths, dtype=int))
        self._ids = np.fromiter(map(id, self._relations), np.uintp, len(lengths))

    def touched(self, rows: Sequence[Any]) -> list[Any]:
        """`rows`, less those that are homogeneous in variables which are now all exactly 0."""
        not_zero = np.array(values_in(self._variables), dtype=float) != 0
        idle = set(np.delete(self._ids, self._rows[not_zero[self._columns]]).tolist())
        return [row for row in rows if id(row.expr) not in idle]


def _variables_of(relation: Any) -> list[Any] | None:
    """The variables of a homogeneous row. None for any other row."""
    variables, pending = [], list(relation.args)
    for node in pending:
        kind = node.__class__
        if kind is VarData:
            variables.append(node)
        elif kind in _PRODUCTS and (args := node.args)[0].__class__ in _NUMBERS:
            (variables if args[1].__class__ is VarData else pending).append(args[1])
        elif kind in _SUMS:
            pending += node.args
        elif kind is nodes.DivisionExpression and node.args[1].__class__ in _NUMBERS:
            pending.append(node.args[0])
        elif kind not in _NUMBERS or node != 0:
            return None
    return variables
