"""The cells into which the stock axis is cut. Those above zero stretch with the buffer."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ...data.problems.buffer_pm import STOPS, BufferCase
from .outcomes import Units

_SMOOTHING = 0.001
"""The width over which corners are rounded, as a share of the typical draw."""
_MOST_BACKLOG_CELLS = 7


@dataclass(frozen=True)
class Grid:
    """Cell c lies between the levels 2c and 2c + 2. Level 0 is no stock; backlog is below it."""

    level: dict[int, Any]
    width: dict[int, Any]
    rounding: Any
    """The square of the width over which corners are rounded."""

    @property
    def has_backlog(self) -> bool:
        """If so, the lowest cell goes on without end."""
        return min(self.level) < 0

    def size(self, x: Any) -> Any:
        """|x|, with its corner rounded."""
        return pyo.sqrt(x**2 + self.rounding)

    @staticmethod
    def fill(cell: int, level: int) -> float:
        """The part of a cell that lies below a level."""
        return min(max(level / 2 - cell, 0.0), 1.0)


def _backlog_depths(case: BufferCase, units: Units) -> list[float]:
    if case.unmet == "lost":
        return []
    longest = max(float(case.machine.stop_time(stop).isf(0.01)) for stop in STOPS)
    deepest = max(2 * longest * case.demand.support[1], 4 * max(map(case.mean_draw, STOPS)))
    first = units.stock / 2
    count = min(math.ceil(math.log(deepest / first, 3)) + 1, _MOST_BACKLOG_CELLS)
    return np.geomspace(first, deepest, count).tolist()


def add_grid(model: pyo.ConcreteModel, case: BufferCase, units: Units) -> Grid:
    """Add the `CELLS`, their `LEVELS`, and the stock at each `level`."""
    # Few outcomes make sharp corners in the cost, and leave room for the finer grid they need.
    cells = 5 if case.demand.continuous else 7
    depths = _backlog_depths(case, units)
    model.CELLS = pyo.RangeSet(-len(depths), cells - 1, doc="Cells of stock; negative in backlog")
    model.LEVELS = pyo.RangeSet(-2 * len(depths), 2 * cells, doc="Their edges and middles")
    model.smoothing = pyo.Var(
        bounds=(_SMOOTHING, _SMOOTHING),
        initialize=_SMOOTHING,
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
    return Grid(level, width, (units.stock * model.smoothing) ** 2)
