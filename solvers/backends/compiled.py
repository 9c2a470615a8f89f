"""A continuous model as numbers for Ipopt, compiled once and kept with the model."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.suffix import SuffixFinder

from ...data.errors import InputError
from ...data.laws import Array
from ..settings import Clock
from . import structure
from .cache import cache_of
from .derivatives import Derivatives, Functions, Indices
from .graph import Graph
from .stack import Part, Stack

_KEPT = 4
"""So many sets of rows stay compiled, since a solve goes back and forth between a few."""
_WORTH_KEEPING = 5000
"""A set of rows with fewer nodes is quicker to compile anew with others than to run beside them."""
_WELL_SCALED = 1e3
OBJECTIVE_SIZE = 100
"""What an objective without a factor is scaled to. At 1, Ipopt's first barrier would swamp it."""


class Compiled:
    """The graph of a model's expressions. It is walked only where the model has changed."""

    def __init__(self) -> None:
        self._graph = Graph()
        self._roots: dict[int, tuple[Any, int]] = {}
        self._planned: dict[tuple[int, ...], tuple[Functions, Derivatives]] = {}
        self._last: tuple[tuple[int, ...], list[list[int]]] = (), []
        self._most_used = 0

    @classmethod
    def of(cls, model: pyo.Block) -> "Compiled":
        """What is kept with the model. It is begun anew once most of it is no longer in use."""
        cache = cache_of(model)
        kept: Compiled | None = cache.get("nlp")
        if kept is None or len(kept._graph.nodes) > 3 * kept._most_used + 10_000:
            kept = cache["nlp"] = cls()
        return kept

    def stack(self, components: Sequence[Any], clock: Clock | None = None) -> Stack:
        """Objectives and the bodies of constraints as they are now, with their derivatives."""
        if self._graph.refresh():
            self._planned.clear()
        roots, parts = tuple(map(self._root, components)), []
        try:
            self._graph.expand(clock)
            if self._last[0] != roots:
                self._last = roots, self._split(roots)
            for rows in self._last[1]:
                own = tuple(roots[row] for row in rows)
                if own not in self._planned:
                    functions = Functions(self._graph, own, clock)
                    self._planned[own] = functions, Derivatives(functions, clock)
                functions, derivatives = self._planned[own] = self._planned.pop(own)
                functions.read_parameters()
                parts.append(Part(functions, derivatives, np.array(rows, dtype=np.intp)))
        except InputError:
            self._graph, self._roots, self._planned = Graph(), {}, {}
            raise
        self._planned = dict(list(self._planned.items())[-_KEPT:])
        self._most_used = max(self._most_used, sum(len(part.functions.kinds) for part in parts))
        return Stack(parts)

    def _split(self, roots: tuple[int, ...]) -> list[list[int]]:
        """The places of the largest compiled set that is all among `roots`, and of the rest."""
        wanted, sizes = Counter(roots), {own: len(f.kinds) for own, (f, _) in self._planned.items()}
        usable = [own for own in sizes if sizes[own] > _WORTH_KEEPING and Counter(own) <= wanted]
        if roots in sizes or not usable:
            return [list(range(len(roots)))]
        places = defaultdict(list)
        for place, root in enumerate(roots):
            places[root].append(place)
        old = [places[root].pop(0) for root in max(usable, key=sizes.__getitem__)]
        return [old, new] if (new := sorted(chain(*places.values()))) else [old]

    def _root(self, component: Any) -> int:
        if component.ctype is not pyo.Constraint:
            return self._graph.number([component])[0]
        # Pyomo makes a new body at each request, but keeps the relation until it is rewritten.
        relation = component.expr
        if id(relation) not in self._roots:
            self._roots[id(relation)] = relation, self._graph.number([component.body])[0]
        return self._roots[id(relation)][1]


class Formulas:
    """Expressions or the bodies of rows, at many points at once, with their Params as they are."""

    def __init__(self, expressions: Sequence[Any]) -> None:
        graph, self._functions = Graph(), None
        rows = (x.body if getattr(x, "ctype", None) is pyo.Constraint else x for x in expressions)
        if roots := graph.number(rows):
            graph.expand()
            self._functions = Functions(graph, roots)
            self._functions.read_parameters()

    def __call__(self, values: Iterable[tuple[Any, Array]]) -> Array:
        """From some variables' values at each point. The other variables keep their own."""
        given = {id(variable): row for variable, row in values}
        count = len(next(iter(given.values())))
        if self._functions is None:
            return np.empty((0, count))
        x = np.empty((len(self._functions.variables), count))
        for row, variable in zip(x, self._functions.variables, strict=True):
            row[:] = given.get(id(variable), variable.value or 0.0)
        return self._functions(x)


class Limits(NamedTuple):
    """The bounds of the variables and of the constraints."""

    lower: Array
    upper: Array
    row_lower: Array
    row_upper: Array


def intervals(pairs: Iterable[Sequence[float | None]]) -> tuple[Array, Array]:
    """Lower and upper bounds as arrays, with infinity for none."""
    low, high = np.array(list(pairs), dtype=float).reshape(-1, 2).T
    return np.where(np.isnan(low), -np.inf, low), np.where(np.isnan(high), np.inf, high)


class Nlp:
    """The model as it stands, as Ipopt sees it: scaled, minimised, and without fixed variables.

    The callbacks have cyipopt's names. Row 0 of the compiled functions is the objective.
    """

    def __init__(self, model: pyo.Block, clock: Clock | None = None) -> None:
        components = [structure.objective_of(model), *structure.constraints_of(model)]
        self._stack = Compiled.of(model).stack(components, clock)
        every = self._stack.variables
        for variable in every:
            if variable.fixed and variable.value is None:
                raise InputError(f"{variable.name} is fixed, but has no value")
            if not (variable.fixed or variable.is_continuous()):
                raise InputError(
                    f"Ipopt solves only continuous models, but {variable.name} is an integer "
                    "variable. Use the solver highs, or scip if the model is not linear."
                )
        free = np.array([not each.fixed for each in every], dtype=bool)
        self._free = np.flatnonzero(free)
        self.variables = [every[i] for i in self._free.tolist()]
        lower, upper = intervals(each.bounds for each in self.variables)
        self._x = np.nan_to_num(np.array([each.value for each in every], dtype=float))
        self._x[free] = np.clip(self._x[free], lower, upper)
        self._stack.move(self._x)

        rows, columns = self._stack.jacobian_pattern
        values = self._stack.values
        sides = (each.to_bounded_expression(True)[::2] for each in components[1:])
        low, high = intervals([(None, None), *sides])
        holds = np.isclose(values, np.clip(values, low, high), rtol=1e-9, atol=0)
        moves = free.copy()
        moves[free] = lower < upper
        # A row that holds and cannot move would only leave Ipopt with no interior.
        varies = np.bincount(rows[free[columns]], minlength=len(components)) > 0
        varies &= ~holds | (np.bincount(rows[moves[columns]], minlength=len(components)) > 0)
        varies[0] = True
        self._rows = np.flatnonzero(varies)
        kept = [components[i] for i in self._rows.tolist()]
        self.rows, low, high = kept[1:], low[self._rows[1:]], high[self._rows[1:]]
        self.constant_rows = [(components[i], float(values[i])) for i in np.flatnonzero(~varies)]

        row_of, column_of = varies.cumsum() - 1, free.cumsum() - 1
        self._entries = np.flatnonzero(free[columns] & varies[rows])
        self._pattern = row_of[rows[self._entries]], column_of[columns[self._entries]]
        self._gradient_size = int((self._pattern[0] == 0).sum())
        rows, columns = self._stack.hessian_pattern
        self._second_entries = np.flatnonzero(free[rows] & free[columns])
        self._second_pattern = tuple(column_of[i[self._second_entries]] for i in (rows, columns))

        self._scale(model, kept, np.nan_to_num([low, high], posinf=0, neginf=0))
        row_scale = self.row_scale[1:]
        self.start = self._x[free] * self.column_scale
        self.limits = Limits(
            lower * self.column_scale, upper * self.column_scale, low * row_scale, high * row_scale
        )

    def _scale(self, model: pyo.Block, rows: list[Any], sides: Array) -> None:
        """Follow the `scaling_factor` suffix. In a scaled model, scale the rows that it misses."""
        find = SuffixFinder("scaling_factor", math.nan, model).find
        columns = np.abs(np.array([find(each) for each in self.variables], dtype=float))
        given = np.abs(np.array([find(each) for each in rows], dtype=float))
        self.column_scale = np.where(columns > 0, columns, 1.0)
        size = np.append(0, np.abs(sides).max(axis=0))
        if (columns > 0).any():
            slopes = self._stack.jacobian()[self._entries]
            np.fmax.at(size, self._pattern[0], np.abs(slopes) / self.column_scale[self._pattern[1]])
            usual = (size >= 1 / _WELL_SCALED) & (size <= _WELL_SCALED)
            cost = max(abs(self._stack.values[0]), size[0] / _WELL_SCALED)
            size[0], usual[0] = cost / OBJECTIVE_SIZE, False
            size[usual | ~np.isfinite(size) | (size < 1e-30)] = 1
        else:
            size[:] = 1
        self.row_scale = np.where(given > 0, given, 1 / size)
        self.row_scale[0] *= int(rows[0].sense)
        self._first_scale = self.row_scale[self._pattern[0]] / self.column_scale[self._pattern[1]]
        self._second_scale = 1 / np.prod([self.column_scale[i] for i in self._second_pattern], 0)

    def _move(self, x: Array) -> None:
        self._x[self._free] = x / self.column_scale
        self._stack.move(self._x)

    def _scaled_values(self, x: Array) -> Array:
        self._move(x)
        return self._stack.values[self._rows] * self.row_scale

    def _scaled_slopes(self, x: Array) -> Array:
        self._move(x)
        return self._stack.jacobian()[self._entries] * self._first_scale

    def objective(self, x: Array) -> float:
        return float(self._scaled_values(x)[0])

    def constraints(self, x: Array) -> Array:
        return self._scaled_values(x)[1:]

    def gradient(self, x: Array) -> Array:
        gradient, count = np.zeros(len(x)), self._gradient_size
        gradient[self._pattern[1][:count]] = self._scaled_slopes(x)[:count]
        return gradient

    def jacobianstructure(self) -> tuple[Indices, Indices]:
        return self._pattern[0][self._gradient_size :] - 1, self._pattern[1][self._gradient_size :]

    def jacobian(self, x: Array) -> Array:
        return self._scaled_slopes(x)[self._gradient_size :]

    def hessianstructure(self) -> tuple[Indices, ...]:
        return self._second_pattern

    def hessian(self, x: Array, multipliers: Array, weight: float) -> Array:
        self._move(x)
        weights = np.zeros(len(self._stack.values))
        weights[self._rows] = np.append(weight, multipliers) * self.row_scale
        hessian = self._stack.hessian(weights)
        return np.asarray(hessian[self._second_entries] * self._second_scale)

    def duals(self, multipliers: Array) -> Array:
        """As everywhere in Pyomo: the objective's change per unit of each right-hand side."""
        return np.asarray(-multipliers * self.row_scale[1:] / self.row_scale[0])

    def reduced_costs(self, x: Array, multipliers: Array) -> Array:
        """The objective's change per unit of the bound at which each variable stands."""
        terms = self._scaled_slopes(x) * np.append(1, multipliers)[self._pattern[0]]
        sums = np.bincount(self._pattern[1], terms, len(x))
        return np.asarray(sums * self.column_scale / self.row_scale[0])
