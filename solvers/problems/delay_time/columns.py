"""The best schedules on a grid, by column generation. The grid is refined around them."""

from dataclasses import dataclass

import highspy
import numpy as np

from ....data.laws import Array
from ....formulations.delay_time import ages as grids
from ....formulations.delay_time.arcs import Grid, Path, uninspected
from ....formulations.delay_time.kernels import Kernels
from ...settings import Clock
from .goal import PENALTY, Goal
from .paths import PathsByCount, shortest_path

_EXACT_COUNT = 60
"""Up to this count, a limit on the count is kept exactly. Above it, it is priced."""
_REFINEMENTS, _COLUMNS = 12, 100


@dataclass(frozen=True)
class Mixture:
    """The best mixture of paths on a grid. Only limits make it mix more than one."""

    grid: Grid
    paths: list[Path]
    """From the largest share down."""
    prices: Array
    """Prices on the totals, at which these paths are the shortest."""
    multipliers: Array
    """Of the goal's limits."""
    value: float
    excess: float
    """How far the mixture is from keeping the limits, as a share of them."""


def best_mixture(kernels: Kernels, goal: Goal, clock: Clock, earlier: Grid | None) -> Mixture:
    """Find the best paths, refine the grid around them, and repeat until it is fine enough.

    The grid of an `earlier` search is tried first, which is all that a small change needs.
    """
    if earlier is not None and (grid := earlier.for_prices(kernels)) is not None:
        found = _generate(grid, goal, [], clock)
        reached = kernels.case.onset.sf(grid.ages) > 1e-5 * kernels.fineness
        paths = [path[reached[path]] for path in found.paths]
        finer = grids.refined(kernels, grid.ages, [grid.ages[path] for path in paths], 0.6)
        # A grid that was made for short gaps lacks the arcs for long ones.
        longest = max(grid.columns(path).max(initial=0) for path in paths)
        if len(finer) == len(grid.ages) and (grid.complete or 2 * longest < grid.before.shape[1]):
            return found
    # Newton's method does not know the paper's formula, so its grid has to be finer.
    share = 4.0 if kernels.case.published and kernels.case.counts[0] <= 10 else 1.0
    ages, known = grids.first_ages(kernels), list[Array]()
    for attempt in range(_REFINEMENTS):
        try:
            every = np.append(ages, grids.spare_ages(kernels, ages))
            grid = Grid(kernels, every, proceed=clock.check if attempt else lambda: None)
        except TimeoutError:
            break
        found = _generate(grid, goal, [np.searchsorted(grid.ages, each) for each in known], clock)
        finer = grids.refined(kernels, ages, [grid.ages[path] for path in found.paths], share)
        if not len(ages) < len(finer) <= 2 * grids.MOST_AGES or clock.expired:
            break
        known = [grid.ages[path] for path in found.paths if (path < len(ages)).all()]
        ages = finer
    return found


def _generate(grid: Grid, goal: Goal, paths: list[Path], clock: Clock) -> Mixture:
    """The goal is made linear at each mixture. For a plain ratio, this is Dinkelbach's method."""
    case = grid.kernels.case
    least, most = case.counts[0], max(case.counts)
    priced_count = most > _EXACT_COUNT and not case.published

    def cheapest(prices: Array, per_inspection: float) -> Path:
        if priced_count:
            return shortest_path(grid, prices, per_inspection)
        by_count = PathsByCount(grid, prices, most)
        return by_count.path(least + int(by_count.lengths[least:].argmin()))

    totals = uninspected(grid.kernels)
    paths = [path for path in paths if grid.columns(path).max(initial=0) < grid.before.shape[1]]
    paths += [cheapest(goal.linear(totals)[1][0], 0.0), *[np.zeros(0, np.intp)] * (not least)]
    table, repeats = np.array([grid.totals(path) for path in paths]).T, 0
    for _ in range(_COLUMNS):
        values, slopes = goal.linear(totals)
        rows = values[:, None] + slopes @ (table - totals[:, None])
        # Beside the other limits, that on the count is firm.
        counted = 100 * (np.array([len(path) for path in paths]) / max(most, 1) - 1)
        shares, duals, excess = _master(rows[0], np.vstack([rows[1:], counted]))
        moved, totals = table @ shares - totals, table @ shares
        prices, per_inspection = slopes[0] + duals[:-1] @ slopes[1:], 100 * duals[-1] / max(most, 1)
        mixed = [paths[k] for k in np.argsort(-shares) if shares[k] > 1e-9]
        if clock.expired:
            break
        path = cheapest(prices, per_inspection)
        gain = prices @ (totals - grid.totals(path)) + per_inspection * (most - len(path))
        if gain > (1e-6 if duals.any() else 1e-9) * max(abs(values[0]), 1e-6):
            paths.append(path)
            table = np.column_stack([table, grid.totals(path)])
        elif (np.abs(moved) < 1e-6 * goal.typical).all() or (repeats := repeats + 1) > 5:
            break
    return Mixture(grid, mixed, prices, duals[:-1], goal(totals[:, None])[0, 0], excess)


def _master(costs: Array, rows: Array) -> tuple[Array, Array, float]:
    """The best shares of the known paths, the rows' duals, and the excess over the rows."""
    best = int(costs.argmin())
    if (rows[:, best] <= 0).all():
        return np.eye(len(costs))[best], np.zeros(len(rows)), 0.0

    lp, (slacks, count) = highspy.Highs(), rows.shape
    lp.setOptionValue("output_flag", False)
    lp.setOptionValue("presolve", "off")
    matrix = np.block([[rows, -np.eye(slacks)], [np.ones(count), np.zeros(slacks)]])
    columns = np.arange(count + slacks, dtype=np.int32)
    lp.addVars(len(columns), np.zeros(len(columns)), np.full(len(columns), np.inf))
    lp.changeColsCost(len(columns), columns, np.append(costs, np.full(slacks, PENALTY)))
    for row, ends in zip(matrix, [(-np.inf, 0)] * slacks + [(1, 1)], strict=True):
        lp.addRow(*ends, len(columns), columns, row)
    lp.run()
    shares, duals = np.array(lp.getSolution().col_value), np.array(lp.getSolution().row_dual)
    return shares[:count], -duals[:slacks], float(shares[count:].sum())
