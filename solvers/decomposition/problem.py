"""What is to be decomposed, and what passes between the master and an oracle."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...data.laws import Array


@dataclass(frozen=True, eq=False)
class Column:
    """One solution of a subproblem."""

    cost: float
    entries: Array
    solution: Any = None
    """Whatever the oracle needs to write it down."""


@dataclass(frozen=True)
class Request:
    """Minimise `weight` · cost + `prices` · entries. `weight` is 0 in a test of feasibility."""

    weight: float
    prices: Array
    lower: Array
    upper: Array
    """Bounds on the entries. Only those that are `closable` differ from the subproblem's own."""
    row_lower: Array
    row_upper: Array
    """What the other units and variables leave of each row. An oracle may use it, or not."""
    allowed: np.ndarray | None
    """The parts that are still worth using, in the shape of its floors; None for all."""
    slack: float
    """How far the bound may be below the best column."""
    seconds: float


@dataclass(frozen=True)
class Answer:
    """Columns, the best first, and a true bound. It is infinite if there is no solution."""

    columns: Sequence[Column]
    bound: float
    floors: Array | None = None
    """For each part, a bound on the solutions that use it."""


Oracle = Callable[[Request], Answer]
Map = Callable[[Callable[[Any], Answer], Sequence[Any]], Iterable[Answer]]
"""Like the built-in `map`. The function and its arguments can be pickled if the oracles can."""


@dataclass(frozen=True)
class Subproblem:
    """`count` identical units. They are priced once, until branching tells them apart."""

    oracle: Oracle
    matrix: Array
    """By row of the master, and entry."""
    binary: np.ndarray
    """The entries that are 0 or 1. The oracle can hold each at either."""
    closable: np.ndarray
    """The entries that the oracle can hold at 0, the binary ones among them."""
    lower: Array
    upper: Array
    """Finite bounds that the entries of every solution keep."""
    count: int = 1


@dataclass(frozen=True)
class Master:
    """The rows that link the units, and the master's own variables. Bounds may be infinite."""

    subproblems: Sequence[Subproblem]
    row_lower: Array
    row_upper: Array
    matrix: Array
    """By row and variable."""
    cost: Array = field(default_factory=lambda: np.zeros(0))
    lower: Array = field(default_factory=lambda: np.zeros(0))
    upper: Array = field(default_factory=lambda: np.zeros(0))
    integer: np.ndarray = field(default_factory=lambda: np.zeros(0, dtype=bool))
    constant: float = 0.0
    duals: Array | None = None
    """A guess at the prices of the rows, from which the search starts."""


Mixture = list[tuple[float, Column]]
"""Columns with their weights."""


@dataclass(frozen=True)
class Solution:
    """A solution of the whole."""

    value: float
    variables: Array
    units: list[list[Mixture]]
    """By subproblem and unit. The weights of a unit add up to 1."""
