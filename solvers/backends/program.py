"""A linear program as arrays, and what passes between `run` and each solver of such programs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...data.errors import InputError
from ..settings import Settings
from ..tolerances import DEFAULT_GAP

Array = NDArray[np.float64]


class SpecialOrderedSet(NamedTuple):
    """At most `level` neighbours among the columns, which are in order, are other than 0."""

    name: str
    level: int
    columns: np.ndarray


@dataclass(frozen=True)
class LinearProgram:
    """Minimise `cost` · x + `offset`, with `row_lower` ≤ A x ≤ `row_upper` and x in its bounds.

    A has `values` at (`rows`, `columns`), which are sorted by row.
    """

    variables: list[Any]
    constraints: list[Any]
    sense: int
    """1, or -1 if the model maximises: `cost` and `offset` are then its objective's negative."""
    cost: Array
    offset: float
    rows: np.ndarray
    columns: np.ndarray
    values: Array
    row_lower: Array
    row_upper: Array
    lower: Array
    upper: Array
    integer: np.ndarray
    sos: list[SpecialOrderedSet]

    @property
    def is_discrete(self) -> bool:
        return bool(self.sos or self.integer.any())

    @property
    def has_tiny_entries(self) -> bool:
        """If so, a solver's default settings can lose the optimum, or every solution."""
        return bool(np.abs(self.values).min(initial=1) < 1e-4)

    def row_sums(self, entries: np.ndarray) -> Array:
        """The sum over each row, of one number for each entry of A."""
        return np.bincount(self.rows, entries, len(self.constraints)).astype(float)

    def row_extremes(self, extreme: np.ufunc, entries: Array) -> Array:
        """`np.minimum` or `np.maximum` over each row. It is 1 for an empty row."""
        found = np.ones(len(self.constraints))
        starts = np.flatnonzero(np.diff(self.rows, prepend=-1))
        found[self.rows[starts]] = extreme.reduceat(entries, starts)
        return found

    def part(self, rows: np.ndarray, columns: np.ndarray) -> "LinearProgram":
        """The program of the rows and columns that two masks choose."""
        kept, places = rows[self.rows] & columns[self.columns], np.cumsum(columns) - 1
        return replace(
            self,
            variables=list(compress(self.variables, columns.tolist())),
            constraints=list(compress(self.constraints, rows.tolist())),
            cost=self.cost[columns],
            rows=(np.cumsum(rows) - 1)[self.rows[kept]],
            columns=places[self.columns[kept]],
            values=self.values[kept],
            row_lower=self.row_lower[rows],
            row_upper=self.row_upper[rows],
            lower=self.lower[columns],
            upper=self.upper[columns],
            integer=self.integer[columns],
            sos=[each._replace(columns=places[each.columns]) for each in self.sos],
        )


@dataclass(frozen=True, kw_only=True)
class Answer:
    """What a solver says about a program, in that program's units."""

    ending: Literal["optimal", "infeasible", "unbounded", "stopped", "failed"]
    """`unbounded` may also mean infeasible: many solvers cannot tell the two apart."""
    cause: str = ""
    """The limit that stopped the solver, or how it failed, in a few words."""
    values: Array | None = None
    duals: Array | None = None
    bound: float | None = None
    nodes: int | None = None
    iterations: int | None = None


@dataclass(frozen=True)
class Request:
    """How a solver is to run. The options and the start are in the units of its program."""

    settings: Settings
    start: Array | None = None
    """NaN where a variable has no value."""
    basic: frozenset[int] = frozenset()
    """A first basis: the ids of its variables, and their columns once the program is known."""
    tuning: Mapping[str, Any] = field(default_factory=dict)
    """Our own options for this model, which the user's override."""
    careful: bool = False
    brief: bool = False
    wants_duals: bool = False
    report: Callable[[Answer], None] | None = None
    """Is told the best answer so far, where the solver may be killed before it ends."""

    @property
    def gap(self) -> float:
        return DEFAULT_GAP if self.settings.gap is None else self.settings.gap

    @property
    def known_start(self) -> tuple[list[int], list[float]]:
        """The columns that the start has values for, and those values."""
        start = np.zeros(0) if self.start is None else self.start
        columns = np.flatnonzero(np.isfinite(start))
        return columns.tolist(), start[columns].tolist()


class ObjectiveOptions(NamedTuple):
    """Patterns for the names of a solver's options that are in the units of the objective."""

    differences: str
    cutoffs: str
    """Solutions that are no better than these are not looked for."""
    targets: str = ""


def refused_value(solver: str, name: str, value: Any) -> InputError:
    """The error for an option that a solver has, but not with this value."""
    return InputError(f"{solver} refuses the value {value!r} for its option '{name}'")
