"""The long-run law of the stock, which carries over from one cycle to the next.

A cell's `fill` at stock x is the part of it that lies below x. The unknown laws are weights on
the edges and middles of the cells, such that the mean of each cell's fill, and of its square, is
the same before and after a run or a stop is applied. This keeps the mean and the variance of
every move, however small it is beside a cell, which heavy load depends on. A weight can be
slightly negative, as in any quadratic interpolation.

Of a cell of width w, a move that ends at x can change the part from a to b. The fill after it is

    fill((a + b) / 2) + (|x − a| − |x − b|) / 2w,

so all that a run or a stop has to supply is the difference of those two distances.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import pyomo.environ as pyo

from ...data.problems.buffer_pm import STOPS, BufferCase
from .grid import Grid, add_grid
from .outcomes import Units
from .runs import Climb, run_amounts, run_outcomes
from .stops import draw_outcomes, fall_differences, stop_amounts

_POWERS = (1, 2)
_Climbs = dict[tuple[str, int], list[Climb]]


def add_stock(model: pyo.ConcreteModel, case: BufferCase, units: Units) -> None:
    """Add `amount[kind]` per cycle: stock × time, units short, and backlog × time."""
    grid = add_grid(model, case, units)
    model.at_restart = pyo.Var(
        model.LEVELS, initialize=0, doc="The long-run weight of each stock level at a restart"
    )
    model.at_stop = pyo.Var(
        model.STOPS, model.LEVELS, initialize=0, doc="The same at the start of each kind of stop"
    )
    runs = {stop: run_outcomes(model, case, stop, units.age) for stop in STOPS}
    climbs = {(stop, i): [Climb(grid, i, run) for run in runs[stop]] for stop, i in model.at_stop}
    _add_run_balance(model, grid, climbs)
    _add_stop_balance(model, case, grid)
    _add_amounts(model, case, grid, climbs)


def _mean_fills(
    grid: Grid,
    start: int,
    outcomes: Iterable[tuple[Any, Iterable[tuple[int, Any]]]],
    chance: Any,
    rising: bool,
) -> dict[tuple[int, int], Any]:
    """Each cell's mean fill to each power, over moves from a level that add up to `chance`."""
    firsts, seconds = defaultdict(list), defaultdict(list)
    for weight, differences in outcomes:
        for cell, difference in differences:
            firsts[cell].append(weighted := weight * difference)
            seconds[cell].append(weighted * difference)
    means = {}
    for cell, width in grid.width.items():
        before = grid.fill(cell, start)
        if cell not in firsts:
            means[cell, 1] = means[cell, 2] = before * chance
            continue
        middle = (before + rising) / 2
        first, second = sum(firsts[cell]) / (2 * width), sum(seconds[cell]) / (2 * width) ** 2
        means[cell, 1] = middle * chance + first
        means[cell, 2] = middle**2 * chance + 2 * middle * first + second
    return means


def _add_run_balance(model: pyo.ConcreteModel, grid: Grid, climbs: _Climbs) -> None:
    after = {}
    for stop, i in climbs:
        outcomes = [(each.run.chance, each.differences()) for each in climbs[stop, i]]
        after[stop, i] = _mean_fills(grid, i, outcomes, model.chance[stop], rising=True)

    def balance(_: Any, stop: str, cell: int, power: int) -> Any:
        found = sum(grid.fill(cell, j) ** power * model.at_stop[stop, j] for j in model.LEVELS)
        return found == sum(model.at_restart[i] * after[stop, i][cell, power] for i in model.LEVELS)

    model.run_balance = pyo.Constraint(
        model.STOPS, model.CELLS, _POWERS, rule=balance, doc="Runs lead from restarts to stops"
    )
    model.stop_total = pyo.Constraint(
        model.STOPS,
        rule=lambda _, stop: sum(model.at_stop[stop, :]) == model.chance[stop],
        doc="The weights at each kind of stop add up to its chance",
    )


def _add_stop_balance(model: pyo.ConcreteModel, case: BufferCase, grid: Grid) -> None:
    draws, after = {stop: draw_outcomes(case, stop) for stop in STOPS}, {}
    for stop, j in model.at_stop:
        outcomes = [(weight, fall_differences(grid, j, draw)) for weight, draw in draws[stop]]
        after[stop, j] = _mean_fills(grid, j, outcomes, 1, rising=False)

    def balance(_: Any, cell: int, power: int) -> Any:
        found = sum(grid.fill(cell, i) ** power * model.at_restart[i] for i in model.LEVELS)
        return found == sum(model.at_stop[index] * after[index][cell, power] for index in after)

    model.stop_balance = pyo.Constraint(
        model.CELLS, _POWERS, rule=balance, doc="Stops lead back to restarts"
    )
    model.restart_total = pyo.Constraint(
        expr=sum(model.at_restart[:]) == 1, doc="The weights at a restart add up to 1"
    )


def _add_amounts(model: pyo.ConcreteModel, case: BufferCase, grid: Grid, climbs: _Climbs) -> None:
    terms = []
    for i, stock in grid.level.items():
        from_here = [each for stop in STOPS for each in climbs[stop, i]]
        terms.append((model.at_restart[i], run_amounts(stock, i, model.run_time, from_here)))
    for stop in STOPS:
        terms += zip(model.at_stop[stop, :], stop_amounts(case, grid, stop), strict=True)
    model.amount = pyo.Expression(
        ["holding", "shortage", *(["backlog"] if grid.has_backlog else [])],
        rule=lambda _, kind: sum(weight * amounts[kind] for weight, amounts in terms),
        doc="Per cycle: stock × time, units short, and backlog × time",
    )
