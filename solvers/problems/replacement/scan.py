"""The best interval by a scan of the whole axis, which zooms in on its lowest points."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from ....data.laws import Array
from ....data.problems.replacement import Limits, Part
from ...reference.replacement.rates import Figures, Rates, settled
from ...tolerances import DEFAULT_GAP

Merit = Callable[[Figures], tuple[Array, Array]]
"""For each interval: the objective, and by how much the restrictions are broken."""

SHORTEST = 1e-8
"""The least interval, in median lives."""
_BROKEN, _FAR_TIE = 1e200, 1e-4
_CANDIDATES, _ZOOMS, _POINTS = 5, 7, 21
_WIDE = np.concatenate(
    [np.geomspace(SHORTEST, 1e-3, 21), np.geomspace(1e-3, 30, 73), np.geomspace(30, 1e9, 31)]
)


def by_cost(limits: Limits) -> Merit:
    """The merit of an unedited part."""

    def merit(at: Figures) -> tuple[Array, Array]:
        excesses = (np.maximum(each, 0) for each in at.excesses(limits).values())
        return at.objective, sum(excesses, np.zeros(len(at.intervals)))

    return merit


def cheapest(kept: dict[str, Any], part: Part, limits: Limits) -> tuple[float, bool]:
    """`best_interval` for a part with no edits. Its last answer stays in `kept`."""
    if kept.get("scanned") != (key := (part.model_dump(), limits.model_dump())):
        kept.update(scanned=key, best=best_interval(Rates(part), by_cost(limits)))
    best: tuple[float, bool] = kept["best"]
    return best


def best_interval(
    rates: Rates, merit: Merit, marks: Iterable[float | None] = ()
) -> tuple[float, bool]:
    """The best interval, and whether it meets the restrictions. `marks` are worth a look."""

    def scores(intervals: Array, fine: bool) -> Array:
        value, broken = merit(rates.at(intervals, fine))
        value = np.where(np.isfinite(value), value, _BROKEN * 1e-50)
        return np.where(broken > 0, _BROKEN * np.maximum(broken, 1e-30), value)

    grid = _grid(rates.part, marks)
    coarse = scores(grid, False)
    if rates.part.hidden and len(corners := np.concatenate([x.corners for x in rates.part.laws])):
        # The rate has a tooth for each test that the corner of a law can fall on.
        near = grid[coarse.argmin()] * np.geomspace(0.6, 1.6, 400)
        teeth = (corners[:, None] / np.maximum(np.round(corners[:, None] / near), 1)).ravel()
        grid = np.union1d(grid, np.append(near, teeth[teeth > 0]))
        coarse = scores(grid, False)
    edged = np.pad(coarse, 1, constant_values=math.inf)
    lows = np.flatnonzero((coarse < edged[:-2]) & (coarse <= edged[2:]))
    lows = lows[np.argsort(coarse[lows])[:_CANDIDATES]]
    # A point that breaks a restriction may lie beside a narrow range that meets them all.
    lows = lows[
        (coarse[lows] <= coarse[lows[0]] + 0.2 * abs(coarse[lows[0]])) | (coarse[lows] > 1e160)
    ]
    best, rows = grid[lows], np.arange(len(lows))
    below, above = grid[np.maximum(lows - 2, 0)], grid[np.minimum(lows + 2, len(grid) - 1)]
    steps = np.linspace(0, 1, _POINTS // 2 + 1)
    for _ in range(_ZOOMS):
        left = best[:, None] * (below / best)[:, None] ** steps[:0:-1]
        points = np.hstack([left, best[:, None] * (above / best)[:, None] ** steps])
        values = scores(points.ravel(), True).reshape(points.shape)
        at = values.argmin(axis=1)
        best, score = points[rows, at], values[rows, at]
        below, above = (points[rows, np.clip(at + step, 0, _POINTS - 1)] for step in (-1, 1))
    least, never = float(score.min()), float(scores(np.array([math.inf]), True)[0])
    # Past many lives the block rate is monotone, so a minimum there is an error of quadrature.
    far = rates.part.rule == "block" and best[score.argmin()] > settled(rates.part)
    if never < 1e140 and never <= least + (_FAR_TIE if far else DEFAULT_GAP) * abs(least):
        return math.inf, True
    return float(best[score.argmin()]), least < 1e160


def _grid(part: Part, marks: Iterable[float | None]) -> Array:
    unit, limits = part.typical_life, part.limits
    given = [x for x in (*marks, limits.min_interval, limits.max_interval) if x]
    # The block rate is all but that of run to failure long before the other rules' rates are.
    longest = (
        min(1e3, 16 / (part.discount_rate * unit or 1e-9)) if part.rule == "block" else math.inf
    )
    pieces = [unit * _WIDE[longest >= _WIDE], np.array(given)]
    for law in part.laws[:: math.ceil(len(part.laws) / 8)]:
        lower, median, upper = quantiles = law.ppf(np.array([0.16, 0.5, 0.84]))
        pieces += [quantiles, law.corners, law.ppf(np.geomspace(1e-6, 0.05, 8))]
        if (
            part.rule in ("block", "failure-finding")
            and (spread := (upper - lower) / 2) < median / 2
        ):
            first, last = (median / 2, 6 * median) if part.rule == "block" else (spread, 2 * median)
            count = min(int(3 * median / spread * math.log(last / first)), 600)
            pieces.append(np.geomspace(first, last, count))
    grid = np.unique(np.concatenate(pieces))
    return grid[grid >= min([SHORTEST * unit, *given])]
