"""Policies as values of all the model's variables.

Once the three decisions are given, the model's equations are explicit, or linear in the stock's
weights. This solves them in NumPy, for many policies at once. The formulas are those of `life.py`,
`runs.py`, `stops.py` and `stock.py`, and the last axis of every array runs over the policies.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, lru_cache
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ...data.laws import Array
from ...data.problems.buffer_pm import DECISIONS, STOPS, BufferCase
from . import life
from .grid import SMOOTHING, Grid, fill
from .outcomes import Stop, Units, gauss_pair
from .stock import POWERS
from .stops import COST_ROUNDING

Values = dict[str, Array]
"""By a variable's name: a row for each of its members, in order, and a column for each policy."""
_CHUNK = 24
"""So many policies at a time keep the largest arrays within the processor's cache."""
_REMEMBERED = 6000
"""The most policies whose values are kept. Each takes about 3 kB."""


class Process:
    """The model's equations for one case. Prices and limits have no part in them."""

    def __init__(self, case: BufferCase, with_stock: bool) -> None:
        self._case, self.with_stock, self.units = case, with_stock, Units.of(case)
        self._known: dict[tuple[float, ...], Array] = {}
        self._rows: dict[str, slice] = {}
        self._at_ages = lru_cache(32)(self._solve_ages)

    def at_ages(self, pm_ages: Array) -> Values:
        """The variables that follow from the PM age alone."""
        return self._at_ages(tuple(pm_ages.tolist()))

    def _solve_ages(self, ages: tuple[float, ...]) -> Values:
        pm_ages = np.array(ages, dtype=float)
        with np.errstate(all="ignore"):
            at = life.along_position(self._case.machine.life, pm_ages, np)
            age, below, above = at(np.exp(life.POSITIONS)[:, None])
        age, count = age / self.units.age, len(pm_ages)
        slopes = np.array([below, below * age, above])
        gains = life.WITHIN_ELEMENT @ slopes.reshape(3, -1, 4, count)
        gains *= np.diff(life.MESH)[:, None, None]
        gains[:, 1:] += gains[:, :-1, -1:].cumsum(axis=1)
        found = {"pm_age": pm_ages[None]}
        for name, part in (("integrand", slopes), ("integral", gains.reshape(slopes.shape))):
            found[name] = np.hstack([np.zeros((3, 1, count)), part]).reshape(-1, count)
        if self.with_stock:
            pairs, masses = [], life.WEIGHTS[:, None] * below
            for inside, centre in life.SLICES:
                mass, offset = masses[inside], age[inside] - age[centre]
                moments = [mass.sum(0), *((mass := mass * offset).sum(0) for _ in range(3))]
                mean, sd, skewness = life.slice_shape(moments)
                for share, away in gauss_pair(skewness):
                    pairs.append((share * moments[0], age[centre] + mean + away * sd))
            found["failure_chance"], found["failure_age"] = np.array(pairs).swapaxes(0, 1)
        return found

    def at(self, policies: Array, smoothing: float = SMOOTHING) -> Values:
        """All the variables. The rows of `policies` are the PM age, build age and buffer.

        They are remembered, since a search under new prices or rows tries many of the same again.
        """
        if len(self._known) > _REMEMBERED:
            self._known.clear()
        keys = [(*policy, smoothing) for policy in policies.T.tolist()]
        if new := [key for key in dict.fromkeys(keys) if key not in self._known]:
            found = self._solve(np.array(new).T[:3], smoothing)
            ends = pairwise(accumulate(map(len, found.values()), initial=0))
            self._rows = {name: slice(*each) for name, each in zip(found, ends, strict=True)}
            self._known.update(zip(new, np.vstack(list(found.values())).T.copy(), strict=True))
        table = np.array([self._known[key] for key in keys]).T
        return {name: table[rows] for name, rows in self._rows.items()}

    def _solve(self, policies: Array, smoothing: float) -> Values:
        ages, same_age = np.unique(policies[0], return_inverse=True)
        found = {name: part[:, same_age] for name, part in self._solve_ages(tuple(ages)).items()}
        found |= dict(zip(DECISIONS, policies[:, None], strict=True))
        if self.with_stock:
            found["smoothing"] = np.full_like(policies[:1], smoothing)
            found["crowding"] = self._stock.grid.crowding(policies[2:])
            with np.errstate(all="ignore"):
                found |= self._stock.long_run(found, (self.units.stock * smoothing) ** 2)
        return found

    @cached_property
    def _stock(self) -> "_Stock":
        return _Stock(self._case, self.units)


class _Stock:
    """The law of the stock. Here the policies run along the first axis, as NumPy prefers."""

    def __init__(self, case: BufferCase, units: Units) -> None:
        self.grid = grid = Grid.of(case, units)
        self._units, self._stops = units, [Stop.of(case, stop) for stop in STOPS]
        self._zero = -grid.levels[0]
        self._fills = np.array([[fill(cell, i) for cell in grid.cells] for i in grid.levels])
        self._moments = np.hstack(
            [*(self._fills**p for p in POWERS), np.ones((len(self._fills), 1))]
        )
        self._weights_of = np.linalg.inv(self._moments)

    def long_run(self, values: Values, rounding: float) -> Values:
        buffers, same_buffer = np.unique(values["buffer"][0], return_inverse=True)
        stocks = self.grid.stocks(buffers, self.grid.crowding(buffers))
        levels = np.column_stack(np.broadcast_arrays(*stocks))
        stops = [self._stop(stop, levels, rounding) for stop in self._stops]
        levels = levels[same_buffer]

        _, failed_age, survived = values["integral"].reshape(3, -1, len(levels))[:, -1]
        run_time = self._units.age * failed_age + values["pm_age"][0] * survived
        lengths = values["pm_age"].T, self._units.age * values["failure_age"].T
        chances = survived[:, None], values["failure_chance"].T
        runs = []
        for stop, length, chance in zip(self._stops, lengths, chances, strict=True):
            weight, surplus = np.array(stop.surpluses).T.repeat(length.shape[1], axis=1)
            length, chance = (np.tile(each, len(stop.surpluses)) for each in (length, chance))
            chance, output, idle = (
                weight * chance,
                surplus * length,
                surplus * values["build_age"].T,
            )
            chunks = (slice(low, low + _CHUNK) for low in range(0, len(levels), _CHUNK))
            parts = [
                self._run(levels[c], chance[c], output[c], idle[c], surplus, rounding)
                for c in chunks
            ]
            runs.append([np.concatenate(each) for each in zip(*parts, strict=True)])

        moves = [after @ self._weights_of for after, _ in runs]
        balance = self._moments - sum(
            move @ after[same_buffer] for move, (after, _) in zip(moves, stops, strict=True)
        )
        balance[..., -1] = 1
        balance[~np.isfinite(balance).all(axis=(1, 2))] = self._moments
        restart = _solved(balance.swapaxes(1, 2))[:, None]
        stopped = [restart @ move for move in moves]
        amounts: Any = sum(restart @ accrued for _, accrued in runs)
        amounts += sum(s @ each[same_buffer] for s, (_, each) in zip(stopped, stops, strict=True))
        amounts[:, 0, 0] += run_time * (restart[:, 0] * np.maximum(levels, 0)).sum(1)
        kinds = ("holding", "shortage", "backlog")[: 3 if self._zero else 2]
        units = np.array([self._units.of_amount(kind) for kind in kinds])
        return {
            "at_restart": restart[:, 0].T,
            "at_stop": np.concatenate(stopped, axis=2)[:, 0].T,
            "per_cycle": (amounts[:, 0, : len(kinds)] / units).T,
        }

    def _mean_fills(
        self, levels: Array, middle: Array, sums: Sequence[Array], chance: Any
    ) -> Array:
        """By policy and level: each cell's mean fill, each one's mean square, and the chance."""
        span = 2 * np.diff(levels[:, ::2])[:, None]
        first, second = sums[0] / span, sums[1] / span**2
        squares = middle**2 * chance + 2 * middle * first + second
        return np.dstack([middle * chance + first, squares, chance + 0 * levels[..., None]])

    def _run(
        self, levels: Array, chance: Array, output: Array, idle: Array, surplus: Array, eps: float
    ) -> tuple[Array, Array]:
        """The mean fills after runs of one kind, and their amounts, from each level."""
        zero, weights = self._zero, chance[:, None, :, None]
        sums = np.zeros((2, *levels.shape, len(self.grid.cells)))

        def climb(gains: Array, starts: Array, edges: Array, cells: slice) -> tuple[Array, Array]:
            """Fill in `sums`. Return the distances to the edges, and the overshoot of the last."""
            rises = np.minimum(starts[:, :, None] - edges[:, None], 0)
            sizes = np.square(gains[:, :, None] + rises[..., None])
            sizes = np.sqrt(np.add(sizes, eps, out=sizes), out=sizes)
            changes = sizes[:, :, :-1] - sizes[:, :, 1:]
            sums[0, :, : starts.shape[1], cells] = (changes @ weights)[..., 0]
            sums[1, :, : starts.shape[1], cells] = (np.square(changes, out=changes) @ weights)[
                ..., 0
            ]
            return sizes, gains + rises[:, :, -1:]

        owed = np.maximum(-levels, 0)[..., None]
        waiting = (idle[:, None] + owed + np.sqrt((idle[:, None] - owed) ** 2 + eps)) / 2
        gains = output[:, None] - np.where(owed > 0, waiting, idle[:, None])
        stock = np.maximum(levels, 0)
        sizes, beyond = climb(gains, stock, levels[:, zero::2], slice(zero // 2, None))
        areas = np.zeros((*levels.shape, 3))
        built = (gains + sizes[:, :, 0]) ** 2 - (beyond + sizes[:, :, -1]) ** 2
        areas[..., :1] = built @ (chance / (8 * surplus))[..., None]
        if zero:
            behind = levels[:, :zero]
            sizes, beyond = climb(
                output[:, None], behind, levels[:, : zero + 1 : 2], slice(zero // 2)
            )
            late = 4 * behind[..., None] ** 2 - (sizes[:, :, -1] - beyond) ** 2
            areas[:, :zero, 2:] = late @ (chance / (8 * surplus))[..., None]
        total = chance.sum(1)[:, None, None]
        return self._mean_fills(levels, (self._fills + 1) / 2, list(sums), total), areas

    def _stop(self, stop: Stop, levels: Array, eps: float) -> tuple[Array, Array]:
        """The mean fills after a kind of stop, and its amounts, from each level."""
        weights, draws = np.array(stop.draws).T
        index = np.array(self.grid.levels)
        below = (index[::2] < np.maximum(index, index[0] + 1)[:, None])[..., None]
        above = (levels[:, :, None] - levels[:, None, ::2])[..., None] - draws
        rounded = eps * (index > 0)[:, None, None] * (draws > 0)
        sizes = np.sqrt(np.where(below, above, draws) ** 2 + rounded)
        if self._zero:
            sizes[:, :, 0] = above[:, :, 0]
        changes = sizes[:, :, :-1] - sizes[:, :, 1:]
        fills = self._mean_fills(levels, self._fills / 2, [changes**p @ weights for p in POWERS], 1)

        stock, eps = levels[:, self._zero + 1 :], COST_ROUNDING * eps

        def excess(boxes: list[tuple[float, float, float]], power: int) -> Any:
            weight, centre, half = np.array(boxes).T
            ends = centre - stock[..., None] + np.array([half, -half])[:, None, None]
            high, low = (ends + np.sqrt(ends**2 + eps)) ** (power + 1)
            return (high - low) @ (weight / half) / (2 ** (power + 2) * (power + 1))

        held, short = np.zeros_like(levels), np.full_like(levels, stop.mean_draw)
        owed = stop.sag - np.minimum(levels, 0) * stop.mean_length
        if stop.mean_draw:
            short[:, self._zero + 1 :] = excess(stop.boxes, 1)
            owed[:, self._zero + 1 :] = excess(stop.boxes_per_rate, 2) / 2
        held[:, self._zero + 1 :] = owed[:, self._zero + 1 :] + stock * stop.mean_length - stop.sag
        return fills, np.dstack([held, short, owed])


def _solved(matrices: Array) -> Array:
    """For each matrix, the solution of its equations with the right side (0, …, 0, 1)."""
    right = np.eye(matrices.shape[1])[-1]
    try:
        return np.linalg.solve(matrices, right)
    except np.linalg.LinAlgError:
        return np.asarray(np.linalg.pinv(matrices) @ right)


def members(model: pyo.Block, values: Mapping[str, Any]) -> Iterator[tuple[Any, Any]]:
    """Each variable of the model that `values` covers, with its row."""
    for name, rows in values.items():
        if (variable := model.component(name)) is not None and len(variable) == len(rows):
            yield from zip(variable.values(), rows, strict=True)
