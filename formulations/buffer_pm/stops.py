"""What a stop does to the stock, from each level, and the amounts that it accrues."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from ...data.problems.buffer_pm import BufferCase
from .grid import Grid
from .outcomes import Sample

# The quantiles at which the law of the demand during a stop is sliced.
_FOR_MOVES = (0.4, 0.8, 0.97)
_FOR_COSTS = (0.05, 0.2, 0.4, 0.6, 0.75, 0.86, 0.93, 0.97, 0.99, 0.997, 0.9993, 0.9999, 0.99999)


def draw_outcomes(case: BufferCase, stop: str) -> list[tuple[float, float]]:
    """Chances and values of the demand during a kind of stop."""
    return Sample.of_draw(case, stop).points(_FOR_MOVES)


def fall_differences(grid: Grid, start: int, draw: float) -> Iterator[tuple[int, Any]]:
    """For each cell that can change: the end's distance from its bottom less from its top."""
    lowest, end = min(grid.level), grid.level[start] - draw

    def distance(edge: int) -> Any:
        if draw == 0 or (edge == lowest and grid.has_backlog):
            return end - grid.level[edge]
        gap = grid.level[edge] - end
        return abs(gap) if start <= 0 else grid.size(gap)

    edges = range(lowest, max(start, lowest + 1), 2)
    distances = pairwise([*map(distance, edges), draw])
    for edge, (low, high) in zip(edges, distances, strict=True):
        yield edge // 2, low - high


def _excess(boxes: list[tuple[Any, Any, Any]], stock: Any, power: int) -> Any:
    """The mean of max(draw − stock, 0) to a power, for a draw that is uniform on each box."""
    total = 0
    for density, bottom, top in boxes:
        high, low = top - stock, bottom - stock
        total += density * ((high + abs(high)) ** (power + 1) - (low + abs(low)) ** (power + 1))
    return total / (2 ** (power + 1) * (power + 1))


def stop_amounts(case: BufferCase, grid: Grid, stop: str) -> Iterator[dict[str, Any]]:
    """The mean amounts of a stop from each level."""

    def widened(boxes: list[tuple[float, float, float]]) -> list[tuple[Any, Any, Any]]:
        sized = [(weight, centre, grid.size(half)) for weight, centre, half in boxes]
        return [(weight / (2 * half), mid - half, mid + half) for weight, mid, half in sized]

    length, draw = case.machine.stop_time(stop).expectation, case.mean_draw(stop)
    per_rate = Sample.of_draw(case, stop, demand_power=-1).boxes(_FOR_COSTS)
    sag = sum(weight * (centre**2 + half**2 / 3) for weight, centre, half in per_rate) / 2
    for_units, for_areas = widened(Sample.of_draw(case, stop).boxes(_FOR_COSTS)), widened(per_rate)
    for j, stock in grid.level.items():
        if j <= 0 or draw == 0:
            held = stock * length if j > 0 else 0
            yield {"holding": held, "shortage": draw, "backlog": held + sag - stock * length}
            continue
        # Stock less backlog is linear in time, so one of their areas gives the other.
        owed = _excess(for_areas, stock, 2) / 2
        short = _excess(for_units, stock, 1)
        yield {"holding": owed + stock * length - sag, "shortage": short, "backlog": owed}
