"""What a run does to the stock, from each level, and the amounts that it accrues."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import pyomo.environ as pyo

from ...data.problems.buffer_pm import BufferCase
from .grid import Grid
from .outcomes import Sample

# The quantiles at which the law of the demand is sliced.
_DEMAND_BEFORE_PM: tuple[float, ...] = (0.3, 0.65, 0.9)
_DEMAND_BEFORE_FAILURE = ()


@dataclass(frozen=True)
class Run:
    """One outcome of a run."""

    chance: Any
    surplus: float
    """Production less demand, at full rate."""
    most: Any
    """What the run adds to the stock if it is at full rate throughout."""
    idle: Any
    """What it forgoes by waiting for the build age."""


def run_outcomes(model: pyo.ConcreteModel, case: BufferCase, stop: str, age: float) -> list[Run]:
    """The runs that end in a kind of stop. `age` is the unit of `model.failure_age`."""
    if stop == "preventive":
        cuts, lengths = _DEMAND_BEFORE_PM, [(model.chance[stop], model.pm_age)]
    else:
        cuts = _DEMAND_BEFORE_FAILURE
        lengths = [(model.failure_chance[k], age * model.failure_age[k]) for k in model.FAILURES]
    runs = []
    for weight, demand in Sample.of(case.demand).points(cuts):
        surplus = case.machine.max_rate - demand
        idle = surplus * model.build_age
        runs += [Run(weight * chance, surplus, surplus * run, idle) for chance, run in lengths]
    return runs


class Climb:
    """A run from one level: how far past each edge above it the stock would get with no ceiling."""

    def __init__(self, grid: Grid, start: int, run: Run) -> None:
        self.run = run
        stock = grid.level[start]
        caught_up = stock + run.most
        # Building starts when the backlog is cleared or at the build age, whichever is later.
        forgone = run.idle
        if start < 0:
            forgone = (run.idle + stock + grid.size(run.idle + stock)) / 2
        edges = [start, *(edge for edge in grid.level if edge > start and edge % 2 == 0)]

        def past(reach: Any, edges: list[int]) -> dict[int, tuple[Any, Any]]:
            gaps = {edge: reach - grid.level[edge] for edge in edges}
            return {edge: (gap, grid.size(gap)) for edge, gap in gaps.items()}

        self._in_backlog = past(caught_up, [edge for edge in edges if edge <= 0 and start < 0])
        self._in_stock = past(caught_up - forgone, [edge for edge in edges if edge >= 0])

    def differences(self) -> Iterator[tuple[int, Any]]:
        """For each cell that can change: the end's distance from its bottom less from its top."""
        for side in (self._in_backlog, self._in_stock):
            for low, high in pairwise(side):
                yield low // 2, side[low][1] - side[high][1]

    def built(self) -> Any:
        """Stock × time above the starting level: a triangle, less its tip above the buffer."""
        (low, low_size), (high, high_size) = (
            self._in_stock[edge] for edge in (min(self._in_stock), max(self._in_stock))
        )
        return ((low + low_size) ** 2 - (high + high_size) ** 2) / (8 * self.run.surplus)

    def owed(self, stock: float) -> Any:
        """Backlog × time from a `stock` below 0: a triangle, less the tip that a stop cuts off."""
        gap, size = self._in_backlog[0]
        return (4 * stock**2 - (size - gap) ** 2) / (8 * self.run.surplus)


def run_amounts(stock: Any, start: int, run_time: Any, climbs: list[Climb]) -> dict[str, Any]:
    """The mean amounts of a run from the level `start`, at which there is `stock`."""
    held = sum(each.run.chance * each.built() for each in climbs)
    if start >= 0:
        return {"holding": held + stock * run_time, "shortage": 0, "backlog": 0}
    owed = sum(each.run.chance * each.owed(stock) for each in climbs)
    return {"holding": held, "shortage": 0, "backlog": owed}
