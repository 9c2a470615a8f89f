"""Separately compiled lists of expressions, as one list. So new rows leave the old ones alone."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...data.laws import Array
from .derivatives import Derivatives, Functions, Indices, Point


class Part(NamedTuple):
    functions: Functions
    derivatives: Derivatives
    rows: Indices
    """The place of each of its expressions in the whole list."""


class Stack:
    """Values and derivatives at the point of the last `move`, with patterns like `Derivatives`."""

    def __init__(self, parts: Sequence[Part]) -> None:
        every = {id(each): each for part in parts for each in part.functions.variables}
        self.variables: list[Any] = list(every.values())
        number, width = {key: i for i, key in enumerate(every)}, max(len(every), 1)
        self._parts, self._columns, first, second = parts, [], [], []
        for functions, derivatives, rows in parts:
            columns = np.array([number[id(each)] for each in functions.variables], dtype=np.intp)
            self._columns.append(columns)
            row, column = derivatives.jacobian_pattern
            first.append(rows[row] * width + columns[column])
            row, column = (columns[each] for each in derivatives.hessian_pattern)
            second.append(np.maximum(row, column) * width + np.minimum(row, column))
        self._row_order = np.concatenate([part.rows for part in parts]).argsort()
        keys, self._first_order = np.unique(np.concatenate(first), return_index=True)
        self.jacobian_pattern = np.divmod(keys, width)
        keys, self._second_places = np.unique(np.concatenate(second), return_inverse=True)
        self.hessian_pattern = np.divmod(keys, width)
        self._at: bytes | None = None

    def move(self, x: Array) -> None:
        """Go to a point. `values` then holds the value of each expression."""
        if (at := x.tobytes()) != self._at:
            pairs = zip(self._parts, self._columns, strict=True)
            self._nodes = [(part, part.functions.node_values(x[own])) for part, own in pairs]
            values = [nodes[part.functions.roots] for part, nodes in self._nodes]
            self.values: Array = np.concatenate(values)[self._row_order]
            self._at, self._points = at, list[tuple[Part, Point]]()

    def _swept(self) -> list[tuple[Part, Point]]:
        self._points = self._points or [(p, p.derivatives.sweep(x)) for p, x in self._nodes]
        return self._points

    def jacobian(self) -> Array:
        slopes = [part.derivatives.jacobian(point) for part, point in self._swept()]
        return np.concatenate(slopes)[self._first_order]

    def hessian(self, weights: Array) -> Array:
        terms = [p.derivatives.hessian(point, weights[p.rows]) for p, point in self._swept()]
        sums = np.bincount(self._second_places, np.concatenate(terms), len(self.hessian_pattern[0]))
        return sums.astype(float, copy=False)
