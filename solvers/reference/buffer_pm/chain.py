"""The long-run cost of a policy, from the Markov chain of the stock at restarts and stops.

Each run and each stop is followed exactly from every level of a grid. Where it ends between
levels, it is shared among the three levels of that cell so that its mean and its variance are
kept. Sharing between two would add variance, and overstate the backlog under heavy load.
"""

import math
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from ....data.laws import Array, Atomic
from ....data.problems.buffer_pm import COST_KINDS, SCENARIOS, STOPS, BufferCase
from . import quadrature
from .availability import availability, mean_run, mean_stop
from .quadrature import Rule


@dataclass(frozen=True)
class Resolution:
    """How finely the chain is drawn."""

    cells: int
    """Cells of stock on each side of zero."""
    points: int
    """Points of the rule for a life or the length of a stop."""


SEARCH = Resolution(12, 32)
EXACT = Resolution(40, 128)
_BLOCK = 16_000


@dataclass(frozen=True)
class LongRun:
    """What a policy costs per unit of time, by kind, and the state in which stops find it."""

    costs: dict[str, float]
    scenarios: dict[str, float]

    @property
    def total(self) -> float:
        return sum(self.costs.values())


@dataclass(frozen=True)
class _Phase:
    """A run or a stop from each level: where it ends, and the amounts that it accrues."""

    moves: Array
    amounts: Array
    """Columns: stock × time, units short, backlog × time; after a run also the scenarios."""


def _product(first: Rule, second: Rule) -> tuple[Array, Array, Array]:
    """Every pair of points of two independent laws, and its weight."""
    return (
        np.repeat(first[0], len(second[0])),
        np.tile(second[0], len(first[0])),
        np.outer(first[1], second[1]).ravel(),
    )


def _levels(edges: Array) -> Array:
    """The edges and the middles of the cells."""
    return np.interp(np.arange(2 * len(edges) - 1) / 2, np.arange(len(edges)), edges)


def _shared(chance: Array, first: Array, second: Array) -> Array:
    """Rows of the transition matrix, from Σw, Σws and Σws² over what ends in each cell.

    An outcome has the weight w, and ends at the share s of its cell.
    """
    moves = np.zeros((len(chance), 2 * chance.shape[1] + 1))
    moves[:, :-1:2] = chance - 3 * first + 2 * second
    moves[:, 1::2] = 4 * (first - second)
    moves[:, 2::2] += 2 * second - first
    return moves


def _moves(edges: Array, ends: Array, weights: Array) -> Array:
    """Rows of the transition matrix, from `ends[level, outcome]`. The lowest cell extrapolates."""
    rows, cells, cell = len(ends), len(edges) - 1, edges[1:-1].searchsorted(ends)
    share = (ends - edges.take(cell)) / np.diff(edges).take(cell)
    place = (np.arange(rows)[:, None] * cells + cell).ravel()
    terms = np.tile(weights, rows), (first := weights * share).ravel(), (first * share).ravel()
    sums = np.array([np.bincount(place, each, rows * cells) for each in terms], dtype=float)
    return _shared(*sums.reshape(3, rows, cells))


def _in_blocks(phase: Callable[[Array], _Phase], levels: Array, outcomes: int) -> _Phase:
    """A phase from all levels, a few at a time, so that its arrays fit the processor's cache."""
    step = max(_BLOCK // outcomes, 1)
    parts = [phase(levels[low : low + step, None]) for low in range(0, len(levels), step)]
    return _Phase(np.vstack([p.moves for p in parts]), np.vstack([p.amounts for p in parts]))


def _run_end(stock: Array, length: Array, surplus: Array, build_age: float, buffer: float) -> Array:
    built = np.maximum(stock, 0) + surplus * np.maximum(length - build_age, 0)
    return np.minimum(np.minimum(stock + surplus * length, built), buffer)


class _Stop:
    """A kind of stop. Its outcomes are sorted by their draw, so sums over them are running sums."""

    def __init__(self, length: Array, demand: Array, weights: Array) -> None:
        order = np.argsort(length * demand)
        length, demand, weights = length[order], demand[order], weights[order]
        self._draws = draw = length * demand
        per_rate = 1 / np.maximum(demand, 1e-100 * demand.max() or 1.0)
        terms = weights * np.array([1 + 0 * draw, draw, draw**2, length, draw * length, per_rate])
        self._below = np.pad(terms.cumsum(axis=1), [(0, 0), (1, 0)])
        self._above = np.pad(terms[:, ::-1].cumsum(axis=1)[:, ::-1], [(0, 0), (0, 1)])

    def phase(self, edges: Array, waits: bool) -> _Phase:
        """The stop from each level. If demand `waits`, the lowest cell extrapolates."""
        start = _levels(edges)
        held, owed = np.maximum(start, 0), np.maximum(-start, 0)
        covered = self._draws.searchsorted(held, side="right")
        length, area = self._below[3:5, covered]
        chance, draw, _, long_length, long_area, per_rate = self._above[:, covered]
        stock_time = held * length - area / 2 + held**2 * per_rate / 2
        late_time = (long_area - 2 * held * long_length + held**2 * per_rate) / 2
        backlog_time = (owed * (length + long_length) + late_time) * waits
        amounts = np.column_stack([stock_time, draw - held * chance, backlog_time])

        heights, widths = start[:, None] - edges, np.maximum(np.diff(edges), 1e-100)
        cuts = self._draws.searchsorted(heights)
        cuts[:, 0], cuts[:, -1] = len(self._draws) if waits else covered, 0
        mass, mean, square = -np.diff(self._below[:3, cuts])
        first = (heights[:, :-1] * mass - mean) / widths
        second = (heights[:, :-1] * (first * widths - mean) + square) / widths**2
        # In a very narrow cell these are mostly rounding, which must not leave their range.
        inner = slice(int(waits), None)
        first[:, inner] = first[:, inner].clip(0, mass[:, inner])
        second[:, inner] = second[:, inner].clip(0, first[:, inner])
        moves = _shared(mass, first, second)
        moves[:, 0] += 0 if waits else chance
        return _Phase(moves, amounts)


class Chain:
    """The chain of one case, at one resolution."""

    def __init__(self, case: BufferCase, resolution: Resolution = EXACT) -> None:
        self._case, self._resolution = case, resolution
        points = resolution.points
        self._demand = quadrature.whole(case.demand, points)
        self._few_demands = quadrature.whole(case.demand, points // 8 + 2)
        self._stop_outcomes = {}
        for stop in STOPS:
            # Where one of the two laws has few values, the other gets more points.
            law = case.machine.stop_time(stop)
            demands = quadrature.whole(case.demand, points // 4 + 2)
            lengths = quadrature.whole(law, points * (4 if len(demands[0]) <= 4 else 1))
            if len(lengths[0]) <= 4:
                demands = quadrature.whole(case.demand, 2 * points)
            self._stop_outcomes[stop] = _product(lengths, demands)
        longest = max(float(case.machine.stop_time(stop).isf(1e-4)) for stop in STOPS)
        self._rare_draw = longest * case.demand.support[1]
        self._draws = [case.mean_draw(stop) for stop in STOPS if case.mean_draw(stop) > 0]
        self._stops = [_Stop(*each) for each in self._stop_outcomes.values()]
        self._stops_on = lru_cache(64)(self._stop_phases)
        self._amounts = lru_cache(256)(self._per_cycle)

    def for_prices(self, case: BufferCase) -> "Chain":
        """The chain of a case that differs only in its prices and limits. They share their work."""
        other = copy(self)
        other._case = case
        return other

    def cost(self, pm_age: float, build_age: float, buffer: float) -> float:
        """The cost per unit of time; infinite if the backlog grows without end."""
        return self.long_run(pm_age, build_age, buffer).total

    def long_run(self, pm_age: float, build_age: float, buffer: float) -> LongRun:
        """The long-run behaviour of a policy. An infinite `pm_age` is never."""
        case, machine = self._case, self._case.machine
        chances = np.array([machine.life.sf(pm_age), machine.life.cdf(pm_age)])
        cycle = mean_run(machine.life, pm_age) + mean_stop(machine, pm_age)
        draw = chances @ [case.mean_draw(stop) for stop in STOPS]
        if build_age >= min(pm_age, machine.life.support[1]) and buffer > 0:
            amounts = self._amounts(pm_age, build_age, 0.0, draw, cycle).copy()
            amounts[3:5] = 0, amounts[3]
        else:
            amounts = self._amounts(pm_age, build_age, buffer, draw, cycle)
        amounts = np.maximum(amounts, 0)
        prices = [getattr(case.costs, kind) for kind in COST_KINDS]
        costs = [
            price * float(amount) / cycle if price else 0.0
            for price, amount in zip(prices, [*chances, *amounts[:3]], strict=True)
        ]
        return LongRun(
            dict(zip(COST_KINDS, costs, strict=True)),
            dict(zip(SCENARIOS, (amounts[3:] / amounts[3:].sum()).tolist(), strict=True)),
        )

    def _per_cycle(
        self, pm_age: float, build_age: float, buffer: float, draw: float, cycle: float
    ) -> Array:
        """The mean amounts of a cycle, and the shares of the scenarios."""
        case = self._case
        if draw == 0:
            return np.array([buffer * cycle, 0, 0, 1, 0, 0], dtype=float)
        if availability(case.machine, pm_age) <= case.needed_availability:
            return np.array([0, draw, math.inf, 0, 0, 1])
        if buffer == 0 and case.unmet == "lost":
            return np.array([0, draw, 0, 1, 0, 0], dtype=float)
        edges = self._edges(pm_age, build_age, buffer)
        stops = self._stops_on(tuple(edges))
        runs = self._run_phases(edges, pm_age, build_age, buffer)
        moves = sum(run.moves @ stop.moves for run, stop in zip(runs, stops, strict=True))
        balance = np.transpose(moves) - np.eye(2 * len(edges) - 1)
        balance[-1] = 1
        try:
            restart = np.linalg.solve(balance, np.eye(len(balance))[-1])
        except np.linalg.LinAlgError:
            restart = np.linalg.lstsq(balance, np.eye(len(balance))[-1])[0]
        amounts = np.zeros(6)
        for run, stop in zip(runs, stops, strict=True):
            amounts += restart @ run.amounts
            amounts[:3] += restart @ run.moves @ stop.amounts
        return amounts

    def _edges(self, pm_age: float, build_age: float, buffer: float) -> Array:
        """The edges of the cells: closest near zero and the buffer, and wider deep in backlog."""
        cells, small, large = self._resolution.cells, min(self._draws), max(self._draws)
        share = np.linspace(0, 1, cells + 1)
        crowding = 0.9 * buffer / (buffer + 4 * small)
        above = buffer * (share - crowding * np.sin(2 * np.pi * share) / (2 * np.pi))
        edges = above if buffer > 0 else np.zeros(1)
        if self._case.unmet == "backlog":
            depth, step = max(3 * self._rare_draw, 12 * large), max(small, large / 50) / 2
            below = step * np.sinh(share * np.arcsinh(depth / step))
            edges = np.concatenate([-below[:0:-1], edges])
        if not isinstance(self._case.demand, Atomic):
            return edges
        for level in self._recurring_levels(pm_age, build_age, buffer):
            if edges[0] < level < edges[-1] and np.abs(edges - level).min() > 1e-7 * small:
                edges = np.union1d(edges, [level])
        return edges

    def _recurring_levels(self, pm_age: float, build_age: float, buffer: float) -> list[float]:
        """The likeliest exact levels that atoms of the laws lead to. They become edges."""
        case, most = self._case, self._resolution.cells
        atomic = [stop for stop in STOPS if not case.machine.stop_time(stop).continuous]
        if not atomic:
            return []
        chance = {"preventive": case.machine.life.sf(pm_age)}
        chance["corrective"] = 1 - chance["preventive"]
        outcomes = [(*self._stop_outcomes[stop], chance[stop]) for stop in atomic]
        draws = np.concatenate([length * d for length, d, _, _ in outcomes])
        draw_weights = np.concatenate([weights * share for _, _, weights, share in outcomes])
        lowest = -math.inf if case.unmet == "backlog" else 0.0
        surplus = case.machine.max_rate - self._demand[0]
        length = np.array(pm_age if math.isfinite(pm_age) else 0.0)

        def likeliest(levels: Array, weights: Array) -> Rule:
            distinct, index = np.unique(levels.ravel(), return_inverse=True)
            weights = np.bincount(index, weights.ravel()).astype(float)
            order = np.argsort(-weights)[:most]
            order = order[weights[order] > 1e-3]
            return distinct[order], weights[order]

        found = [now := (np.array([0.0, buffer]), np.ones(2))]
        for _ in range(most // 4):
            ends = np.maximum(now[0][:, None] - draws, lowest)
            found.append(now := likeliest(ends, np.outer(now[1], draw_weights)))
            ends = _run_end(now[0][:, None], length, surplus, build_age, buffer)
            weights = np.outer(now[1], self._demand[1] * chance["preventive"])
            found.append(now := likeliest(ends, weights))
        return likeliest(*map(np.concatenate, zip(*found, strict=True)))[0].tolist()

    def _run_phases(
        self, edges: Array, pm_age: float, build_age: float, buffer: float
    ) -> list[_Phase]:
        """The runs that end in PM, and those that end in failure."""
        life = self._case.machine.life
        survive = (np.array([pm_age if math.isfinite(pm_age) else 0.0]), life.sf([pm_age]))
        fail = quadrature.failures(life, pm_age, self._resolution.points)

        def phase(length: Array, demand: Array, weights: Array, start: Array) -> _Phase:
            held, owed = np.maximum(start, 0), np.maximum(-start, 0)
            surplus = self._case.machine.max_rate - demand
            end = _run_end(start, length, surplus, build_age, buffer)
            gain = np.maximum(end - held, 0)
            since_building = length - np.maximum(build_age, owed / surplus)
            stock_time = held * length + gain * (since_building - gain / (2 * surplus))
            backlog_time = (owed**2 - np.minimum(end, 0) ** 2) / (2 * surplus)
            full, short = end >= buffer * (1 - 1e-9), end < -1e-9 * min(self._draws)
            amounts = [stock_time, 0 * end, backlog_time, full, ~full & ~short, short]
            means = np.column_stack([amount @ weights for amount in amounts])
            return _Phase(_moves(edges, end, weights), means)

        runs = _product(survive, self._demand), _product(fail, self._few_demands)
        return [_in_blocks(partial(phase, *run), _levels(edges), len(run[0])) for run in runs]

    def _stop_phases(self, cell_edges: tuple[float, ...]) -> list[_Phase]:
        """The preventive and the corrective stop."""
        waits = self._case.unmet == "backlog"
        return [stop.phase(np.array(cell_edges), waits) for stop in self._stops]
