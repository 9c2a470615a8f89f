"""The long-run law of the stock, which carries over from one cycle to the next.

The stock axis is cut into cells: those above zero stretch with the buffer, and those in backlog
are fixed. A cell's `fill` at stock x is the part of it that lies below x. The unknown laws are
weights on the edges and middles of the cells, such that the mean of each cell's fill, and of its
square, is the same before and after a run or a stop is applied. This keeps the mean and the
variance of every move, however small it is beside a cell, which heavy load depends on. A weight
can be slightly negative, as in any quadratic interpolation.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ...data.problems.buffer_pm import STOPS, BufferCase
from .outcomes import Sample, Units

SMOOTHING = 0.001
"""The width over which corners are rounded, as a share of the typical draw."""
_POWERS = (1, 2)
# The quantiles at which a law is sliced.
_DEMAND_BEFORE_PM = (0.3, 0.65, 0.9)
_DEMAND_BEFORE_FAILURE = ()
_DRAW = (0.4, 0.8, 0.97)
_DRAW_FOR_COSTS = (
    0.05,
    0.2,
    0.4,
    0.6,
    0.75,
    0.86,
    0.93,
    0.97,
    0.99,
    0.997,
    0.9993,
    0.9999,
    0.99999,
)
CELLS = 5


@dataclass(frozen=True)
class _Grid:
    """Cell c lies between the levels 2c and 2c + 2. Level 0 is no stock; backlog is below it."""

    level: dict[int, Any]
    width: dict[int, Any]
    smoothing: Any
    open_below: bool
    """Whether the lowest cell goes on without end."""

    def plus(self, x: Any) -> Any:
        """max(x, 0), with its corner rounded."""
        return 0.5 * (x + pyo.sqrt(x * x + self.smoothing))

    def fill(self, cell: int, level: int) -> float:
        return min(max(level / 2 - cell, 0.0), 1.0)


def add_stock(model: pyo.ConcreteModel, case: BufferCase, units: Units) -> None:
    """Add `amount[kind]` per cycle: stock × time, units short, and backlog × time."""
    grid = _add_grid(model, case, units)
    model.at_restart = pyo.Var(
        model.LEVELS, initialize=0, doc="The long-run weight of each stock level at a restart"
    )
    model.at_stop = pyo.Var(
        model.STOPS, model.LEVELS, initialize=0, doc="The same at the start of each kind of stop"
    )
    runs = {stop: list(_runs(model, case, units, stop)) for stop in STOPS}
    _add_run_balance(model, grid, runs)
    _add_stop_balance(model, case, grid)
    _add_amounts(model, case, grid, units, runs)


def _add_grid(model: pyo.ConcreteModel, case: BufferCase, units: Units) -> _Grid:
    # Few outcomes make sharp corners in the cost, and leave room for the finer grid they need.
    cells = CELLS if case.demand.continuous else CELLS + 2
    depths = []
    if case.unmet == "backlog":
        longest = max(float(case.machine.stop_time(stop).isf(0.01)) for stop in STOPS)
        deepest = max(2 * longest * case.demand.support[1], 4 * max(map(case.mean_draw, STOPS)))
        first = units.stock / 2
        count = min(math.ceil(math.log(deepest / first, 3)) + 1, 7)
        depths = np.geomspace(first, deepest, count).tolist()
    model.CELLS = pyo.RangeSet(-len(depths), cells - 1, doc="Cells of stock; negative in backlog")
    model.LEVELS = pyo.RangeSet(-2 * len(depths), 2 * cells, doc="Their edges and middles")
    model.smoothing = pyo.Var(
        bounds=(SMOOTHING, SMOOTHING),
        initialize=SMOOTHING,
        doc="The rounding of corners, as a share of the typical draw; a constant of each solve",
    )
    # The cells keep some width when the buffer is 0. When it is large they crowd towards zero,
    # where the cost of a stop bends.
    top = pyo.sqrt(model.buffer**2 + (units.stock * 1e-4) ** 2)
    crowding = 0.8 * top / (top + 5 * max(map(case.mean_draw, STOPS)))
    shares = [k / cells for k in range(1, cells)]
    edges = [*(-depth for depth in reversed(depths)), 0.0]
    edges += [*(top * share * (1 - crowding * (1 - share)) for share in shares), top]
    level, width = {2 * cells: top}, {}
    for cell, (low, high) in zip(model.CELLS, pairwise(edges), strict=True):
        level |= {2 * cell: low, 2 * cell + 1: (low + high) / 2}
        width[cell] = high - low
    model.level = pyo.Expression(model.LEVELS, initialize=level, doc="The stock at each level")
    level = {i: model.level[i] if i > 0 else level[i] for i in model.LEVELS}
    return _Grid(level, width, (units.stock * model.smoothing) ** 2, bool(depths))


@dataclass(frozen=True)
class _Run:
    """One outcome of a run."""

    chance: Any
    length: Any
    surplus: float
    """Production less demand, at full rate."""
    most: Any
    """What the run adds to the stock if it is at full rate throughout."""
    idle: Any
    """What it forgoes by waiting for the build age."""


def _runs(model: pyo.ConcreteModel, case: BufferCase, units: Units, stop: str) -> Iterator[_Run]:
    """The outcomes of the runs that end in a kind of stop."""
    if stop == "preventive":
        cuts, lengths = _DEMAND_BEFORE_PM, [(model.chance[stop], model.pm_age)]
    else:
        cuts = _DEMAND_BEFORE_FAILURE
        lengths = [
            (model.failure_chance[k], units.age * model.failure_age[k]) for k in model.FAILURES
        ]
    for weight, demand in Sample.of(case.demand).points(cuts):
        surplus = case.machine.max_rate - demand
        idle = surplus * model.build_age
        for chance, length in lengths:
            yield _Run(weight * chance, length, surplus, surplus * length, idle)


def _reach(grid: _Grid, start: int, run: _Run) -> tuple[Any, Any]:
    """Where a run from a level would end with no ceiling: in backlog, and above zero."""
    stock = grid.level[start]
    if start >= 0:
        return None, stock + run.most - run.idle
    # Building starts when the backlog is cleared or at the build age, whichever is later.
    caught_up = stock + run.most
    return caught_up, caught_up - grid.plus(run.idle + stock)


def _fills_after_run(grid: _Grid, start: int, run: _Run) -> dict[int, Any]:
    """The fill of each cell that a run from a level can change."""
    fills = {}
    cells = [cell for cell in grid.width if 2 * cell + 2 > start]
    sides = ([c for c in cells if c < 0], [c for c in cells if c >= 0])
    for side, reach in zip(sides, _reach(grid, start, run), strict=True):
        edges = [max(2 * cell, start) for cell in side] + [2 * cell + 2 for cell in side[-1:]]
        beyond = [grid.plus(reach - grid.level[edge]) for edge in edges]
        for cell, (lower, upper) in zip(side, pairwise(beyond), strict=True):
            fills[cell] = grid.fill(cell, start) + (lower - upper) / grid.width[cell]
    return fills


def _fills_after_stop(grid: _Grid, start: int, draw: float) -> dict[int, Any]:
    """The fill of each cell that a stop from a level can change."""
    cells = [cell for cell in grid.width if 2 * cell < start or cell == min(grid.width)]
    end = grid.level[start] - draw

    def below(edge: int) -> Any:
        if edge == min(grid.level) and grid.open_below:
            return 0
        gap = grid.level[edge] - end
        return max(gap, 0) if start <= 0 else grid.plus(gap)

    if draw == 0:
        return {cell: grid.fill(cell, start) for cell in cells}
    under = [below(2 * cell) for cell in cells]
    top = min(2 * cells[-1] + 2, start)
    under.append(draw if top == start else below(top))
    if not grid.open_below and start == 0:
        return {0: 0.0}
    return {
        cell: grid.fill(cell, start) - (upper - lower) / grid.width[cell]
        for cell, (lower, upper) in zip(cells, pairwise(under), strict=True)
    }


def _moments(outcomes: list[tuple[Any, dict[int, Any]]], cell: int, power: int, rest: Any) -> Any:
    """The mean of a cell's fill to a power, or `rest` if the outcomes leave the cell alone."""
    if cell not in outcomes[0][1]:
        return rest
    return sum(
        weight * (fills[cell] if power == 1 else fills[cell] ** 2) for weight, fills in outcomes
    )


def _add_run_balance(model: pyo.ConcreteModel, grid: _Grid, runs: dict[str, list[_Run]]) -> None:
    after = {
        (stop, i): [(run.chance, _fills_after_run(grid, i, run)) for run in runs[stop]]
        for stop in STOPS
        for i in model.LEVELS
    }

    def balance(_: Any, stop: str, cell: int, power: int) -> Any:
        return sum(
            grid.fill(cell, j) ** power * model.at_stop[stop, j] for j in model.LEVELS
        ) == sum(
            model.at_restart[i] * _moments(after[stop, i], cell, power, model.chance[stop])
            for i in model.LEVELS
        )

    model.run_balance = pyo.Constraint(
        model.STOPS, model.CELLS, _POWERS, rule=balance, doc="Runs lead from restarts to stops"
    )
    model.stop_total = pyo.Constraint(
        model.STOPS,
        rule=lambda _, stop: sum(model.at_stop[stop, :]) == model.chance[stop],
        doc="The weights at each kind of stop add up to its chance",
    )


def _add_stop_balance(model: pyo.ConcreteModel, case: BufferCase, grid: _Grid) -> None:
    draws = {stop: Sample.of_draw(case, stop).points(_DRAW) for stop in STOPS}
    after = {
        (stop, j): [(weight, _fills_after_stop(grid, j, draw)) for weight, draw in draws[stop]]
        for stop, j in model.at_stop
    }

    def balance(_: Any, cell: int, power: int) -> Any:
        return sum(grid.fill(cell, i) ** power * model.at_restart[i] for i in model.LEVELS) == sum(
            model.at_stop[index] * _moments(after[index], cell, power, 0) for index in after
        )

    model.stop_balance = pyo.Constraint(
        model.CELLS, _POWERS, rule=balance, doc="Stops lead back to restarts"
    )
    model.restart_total = pyo.Constraint(
        expr=sum(model.at_restart[:]) == 1, doc="The weights at a restart add up to 1"
    )


def _excess(grid: _Grid, boxes: list[tuple[float, float, float]], stock: Any, power: int) -> Any:
    """The mean of max(draw − stock, 0) to a power, for a draw that is uniform on each box."""
    total = 0
    for weight, centre, half in boxes:
        width = pyo.sqrt(half**2 + grid.smoothing)
        high, low = centre + width - stock, centre - width - stock
        rise = (high + abs(high)) ** (power + 1) - (low + abs(low)) ** (power + 1)
        total += weight / (2 ** (power + 2) * (power + 1)) * rise / width
    return total


def _stop_amounts(case: BufferCase, grid: _Grid, stop: str) -> Iterator[dict[str, Any]]:
    """The mean amounts of a stop from each level."""
    length, draw = case.machine.stop_time(stop).expectation, case.mean_draw(stop)
    draws = Sample.of_draw(case, stop).boxes(_DRAW_FOR_COSTS)
    per_rate = Sample.of_draw(case, stop, demand_power=-1).boxes(_DRAW_FOR_COSTS)
    sag = sum(weight * (centre**2 + half**2 / 3) for weight, centre, half in per_rate) / 2
    for j, stock in grid.level.items():
        if j <= 0 or draw == 0:
            held = stock * length if j > 0 else 0
            yield {"holding": held, "shortage": draw, "backlog": held + sag - stock * length}
            continue
        # Stock less backlog is linear in time, so one of their areas gives the other.
        owed = _excess(grid, per_rate, stock, 2) / 2
        short = _excess(grid, draws, stock, 1)
        yield {"holding": owed + stock * length - sag, "shortage": short, "backlog": owed}


def _run_amounts(grid: _Grid, start: int, runs: list[_Run]) -> dict[str, Any]:
    """The mean amounts of a run from a level. Each area is a difference of two triangles."""
    stock, top = grid.level[start], grid.level[max(grid.level)]
    base = stock if start > 0 else 0
    held, owed = [], []
    for run in runs:
        caught_up, reach = _reach(grid, start, run)
        built = grid.plus(reach - base) ** 2 - grid.plus(reach - top) ** 2
        held.append(run.chance * (base * run.length + built / (2 * run.surplus)))
        if start < 0:
            owed.append(run.chance * (stock**2 - grid.plus(-caught_up) ** 2) / (2 * run.surplus))
    return {"holding": sum(held), "shortage": 0, "backlog": sum(owed)}


def _add_amounts(
    model: pyo.ConcreteModel,
    case: BufferCase,
    grid: _Grid,
    units: Units,
    runs: dict[str, list[_Run]],
) -> None:
    every_run = [run for stop in STOPS for run in runs[stop]]
    terms = [(model.at_restart[i], _run_amounts(grid, i, every_run)) for i in model.LEVELS]
    for stop in STOPS:
        terms += zip(model.at_stop[stop, :], _stop_amounts(case, grid, stop), strict=True)
    kinds = ["holding", "shortage", *(["backlog"] if grid.open_below else [])]
    model.amount = pyo.Expression(
        kinds,
        rule=lambda _, kind: sum(weight * amounts[kind] for weight, amounts in terms),
        doc="Per cycle: stock × time, units short, and backlog × time",
    )
