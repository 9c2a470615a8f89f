"""Lay a grid of ages that is fine where the best schedule inspects, and price its limits."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ....data.laws import Array
from ....formulations.delay_time.arcs import Grid, Path, uninspected
from ....formulations.delay_time.kernels import Kernels
from ...settings import Clock
from .newton import improve
from .paths import Layers, Network, Prices

_STEPS_PER_GAP = 8
_FINE_STEPS = 32
_FINE_AGES = 300
_MOST_AGES = 6000
_LAYERED = 60
"""Up to this count, a limit on the count is kept exactly. Above it, it is priced."""
_PENALTY = 1e4
_ROUNDS = 12


@dataclass(frozen=True)
class Survey:
    """The best mixture of paths on a grid. Only limits make it mix more than one."""

    grid: Grid
    paths: list[Path]
    """The paths of the mixture, the heaviest first."""
    prices: Prices
    """Prices at which those paths are the lightest."""
    cost: float
    """The mixture's cost of a cycle."""
    rate: float
    """The mixture's cost rate."""
    level: float
    """The weight that, at `prices`, a schedule with that rate would have."""
    excess: float
    """How far the mixture is from keeping the limits, as a share of them."""
    limit: Array
    """The limits, weighted by their prices, as one row of `_limit_rows`."""

    def arcs(self, most: int) -> NDArray[np.bool_]:
        """The mixture's arcs, and those nearest to being on a best path: about `most` in all."""
        grid = self.grid
        if grid.exists.sum() <= most:
            return grid.exists
        # Late arcs all matter little, so each is judged by the share of cycles that reach it.
        reach = np.maximum(grid.kernels.case.onset.sf(grid.ages[grid.before]), 1e-9)
        kept = np.zeros_like(grid.exists)
        # Some arcs serve a user who changes the model: a coarse grid, and paths of any gaps.
        coarse = np.arange(len(grid.ages)) % math.ceil(len(grid.ages) / math.sqrt(most / 2)) == 0
        kept |= grid.exists & coarse[:, None] & coarse[grid.before]
        limited = (grid.allowed != grid.exists).any()
        for any_gap, share in {False: 0.55, True: 0.2}.items() if limited else [(False, 0.75)]:
            detours = Network(grid, self._count_priced(any_gap), any_gap=any_gap).detours() / reach
            nearest = np.argsort(detours, axis=None)[: int(share * most)]
            kept.flat[nearest] |= np.isfinite(detours.flat[nearest])
        for path in self.paths:
            kept[path, grid.columns(path)] = True
        return kept

    def _count_priced(self, any_gap: bool) -> Prices:
        """The prices, with a charge for each inspection if a limit on the count binds."""
        count = len(self.paths[0])
        if not 0 < count == self.grid.kernels.case.counts[1] <= _LAYERED:
            return self.prices
        network = Network(self.grid, self.prices, any_gap=any_gap)
        fewer, _, more = Layers(network, count + 1).weights[-3:].tolist()
        charge = (fewer - more) / 2
        return Prices(self.prices.totals, charge if math.isfinite(charge) else 0.0)


def survey(kernels: Kernels, clock: Clock, *, fine: bool = False) -> Survey:
    """Find the best paths, refine the grid around them, and repeat until it is fine enough.

    `fine` asks for more steps in the gaps of a short schedule, for when no NLP will follow.
    """
    ages, known = _first_ages(kernels), list[Array]()
    for _ in range(_ROUNDS):
        grid = Grid(kernels, np.append(ages, _spare_ages(kernels, ages)))
        found = _mix(grid, [np.searchsorted(grid.ages, times) for times in known], clock)
        finer = _refined(kernels, ages, [grid.ages[path] for path in found.paths], fine)
        if len(finer) == len(ages) or len(finer) > 2 * _MOST_AGES or clock.expired:
            break
        known = [grid.ages[path] for path in found.paths if (path < len(ages)).all()]
        ages = finer
    case, times = kernels.case, grid.ages[found.paths[0]]
    if fine and len(times) and case.limits.gaps != (0, math.inf) and not case.published:
        # Halving meets only one limit on gaps exactly, so ages that meet both are added.
        moved, _ = improve(kernels, found.prices.totals, times, 1e-7 * found.cost)
        known = [grid.ages[path] for path in found.paths]
        grid = Grid(kernels, np.union1d(grid.ages, moved))
        found = _mix(grid, [np.searchsorted(grid.ages, each) for each in known], clock)
    return found


def _halved(ages: Array, cells: NDArray[np.bool_]) -> Array:
    return np.union1d(ages, (ages[:-1] + ages[1:])[cells] / 2)


def _first_ages(kernels: Kernels) -> Array:
    """Cells of little chance each. They halve a limit on the gap, so that arcs can meet it."""
    case, horizon, end = kernels.case, kernels.horizon, kernels.last_useful
    least, most = case.limits.gaps
    unit = most if most < end else least or horizon
    ages = np.array([0.0, unit * 2.0 ** math.ceil(math.log2(end / unit))])
    chained = most * case.counts[1] if most < end else 0.0
    for _ in range(80):
        sound = np.maximum(case.onset.sf(ages), 1e-300)
        coarse = (-np.diff(sound) > 1 / 40) | (sound[:-1] > 1.6 * sound[1:]) & (sound[1:] > 1e-300)
        coarse |= (ages[1:] > horizon) & (np.diff(ages) > horizon / 40)
        coarse |= (ages[1:] > horizon) & (sound[:-1] > 1e-2) & (np.diff(ages) > horizon * 1e-9)
        coarse &= ages[:-1] < horizon
        failing = np.diff(case.delay.cdf(ages - case.onset.isf(0.01)))
        coarse |= (ages[1:] > horizon) & ((failing > 1 / 12) | (np.diff(ages) > ages[1:] / 8))
        coarse |= (np.diff(ages) > most * (1 + 1e-9)) & (ages[:-1] < chained)
        coarse &= ages[:-1] < end
        if not coarse.any():
            break
        ages = _halved(ages, coarse)
    return np.union1d(ages[(np.abs(ages / horizon - 1) > 1e-12) & (ages < end)], horizon)


def _spare_ages(kernels: Kernels, ages: Array) -> Array:
    """Ages past the last, for inspections that a fixed count or a least gap pushes there."""
    least, most = kernels.case.limits.gaps
    step = min(max(ages[-1] / 100, least), most)
    near = least * np.arange(1, 8) / 8 if least else np.zeros(0)
    return ages[-1] + np.union1d(near, step * np.arange(1, kernels.case.counts[0] + 2))


def _refined(kernels: Kernels, ages: Array, schedules: list[Array], fine: bool) -> Array:
    """Halve, up to three times, the cells that are coarse beside the gaps of the schedules."""
    longest = max(map(len, schedules))
    steps = min(_STEPS_PER_GAP, max(_MOST_AGES / (1.5 * longest + 1), 3))
    if fine:
        steps = max(steps, min(_FINE_AGES / (longest + 1), _FINE_STEPS))
    for _ in range(3 if longest < 100 else 1):
        wanted = np.full(len(ages) - 1, np.inf)
        for times in schedules:
            gaps = np.diff(times, prepend=0.0)
            matters = kernels.case.onset.sf(times - gaps) > 1e-6 * kernels.fineness
            lows = np.searchsorted(ages, times - 1.5 * gaps, side="right") - 1
            highs = np.searchsorted(ages, times + gaps)
            for low, high, gap in zip(lows[matters], highs[matters], gaps[matters], strict=True):
                cells = slice(max(low, 0), high)
                wanted[cells] = np.minimum(wanted[cells], gap / steps)
        ages = _halved(ages, np.diff(ages) > np.maximum(wanted * (1 + 1e-6), 1e-9 * ages[1:]))
    return ages


def _limit_rows(kernels: Kernels) -> Array:
    """Each limit as r · (totals, count, 1) ≤ 0, in shares of the limit."""
    case, limits = kernels.case, kernels.case.limits
    rows = []
    if (chance := limits.max_failure_probability) is not None:
        rows.append(np.array([1, 0, 0, 0, 0, -chance]) / max(chance, 1e-4))
    if (share := limits.max_defect_share) is not None:
        rows.append(np.array([0, 0, 1, -share, 0, 0]) / max(share, 1e-6) / case.onset.expectation)
    if (most := max(case.counts)) > _LAYERED:
        # Beside the other limits, this one is firm.
        rows.append(100 * np.array([0, 0, 0, 0, 1 / most, -1]))
    return np.array(rows).reshape(-1, 6)


def _lightest(grid: Grid, prices: Prices) -> Path:
    case = grid.kernels.case
    network, least, most = Network(grid, prices), case.counts[0], max(case.counts)
    if most > _LAYERED and not case.published:
        return network.shortest()
    layers = Layers(network, most)
    return layers.path(least + int(layers.weights[least:].argmin()))


def _mix(grid: Grid, paths: list[Path], clock: Clock) -> Survey:
    """Column generation. With no limit in the way, it is Dinkelbach's iteration."""
    kernels, costs = grid.kernels, grid.kernels.case.costs
    spread = costs.corrective - costs.preventive
    charges = np.array([spread, costs.inspection, costs.defect, 0, 0, costs.preventive])
    rows, never = _limit_rows(kernels), uninspected(kernels)

    def column(path: Path) -> Array:
        return np.array([*grid.totals(path), len(path), 1.0])

    rate = (charges[:4] @ never + costs.preventive) / never[3]
    paths = [path for path in paths if _widest(grid, path) < grid.before.shape[1]]
    paths.append(_lightest(grid, Prices(charges[:4] - [0, 0, 0, rate])))
    if not kernels.case.counts[0]:
        paths.append(np.zeros(0, dtype=np.intp))
    columns = [column(path) for path in paths]
    for _ in range(100):
        table = np.array(columns).T
        lengths = np.maximum(table[3], 1e-9 * never[3]) / never[3]
        shares, rate, duals, excess = _master(
            charges @ table / kernels.case.stakes, lengths, rows @ table
        )
        priced = charges + kernels.case.stakes * (duals @ rows - np.eye(6)[3] * rate / never[3])
        prices = Prices(priced[:4], priced[4])
        cost = float(charges @ table @ shares / shares.sum())
        if clock.expired:
            break
        path = _lightest(grid, prices)
        slack = (1e-6 if duals.any() else 1e-10) * kernels.case.stakes * max(abs(rate), 1e-6)
        if priced @ column(path) >= -slack:
            break
        paths.append(path)
        columns.append(column(path))
    mixed = [paths[k] for k in np.argsort(-shares) if shares[k] > 1e-9]
    level = -priced[5] - priced[4] * max(kernels.case.counts)
    rate *= kernels.case.stakes / never[3]
    limit = duals @ rows / max(duals.sum(), 1e-300)
    return Survey(grid, mixed, prices, cost, rate, level, excess, limit)


def _widest(grid: Grid, path: Path) -> int:
    return int(grid.columns(path).max(initial=0))


def _master(costs: Array, lengths: Array, rows: Array) -> tuple[Array, float, Array, float]:
    """The best mixture of known paths: its shares, rate, duals and excess over the limits."""
    best = int((costs / lengths).argmin())
    if (rows[:, best] <= 0).all():
        return np.eye(len(costs))[best], costs[best] / lengths[best], np.zeros(len(rows)), 0.0

    from scipy.optimize import linprog

    slacks = len(rows)
    found = linprog(
        np.append(costs, np.full(slacks, _PENALTY)),
        A_ub=np.hstack([rows, -np.eye(slacks)]),
        b_ub=np.zeros(slacks),
        A_eq=[np.append(lengths, np.zeros(slacks))],
        b_eq=[1.0],
    )
    return found.x[:-slacks], found.fun, -found.ineqlin.marginals, float(found.x[-slacks:].sum())
