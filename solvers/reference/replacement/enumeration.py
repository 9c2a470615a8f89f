"""The best interval on a dense grid, refined by Brent's method."""

import math

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from ....data.problems.replacement import Limits, Part
from .rates import Rates, settled

_REFINED = 8


def enumerate_intervals(part: Part) -> float | None:
    """The best interval that meets the limits, or None if the grid has none."""
    rates, limits, unit = Rates(part), part.limits, part.typical_life
    pieces = [unit * np.geomspace(1e-8, 1e9, 700), unit * np.geomspace(1e-3, 12, 3000)]
    pieces = [each[each <= settled(part)] for each in pieces] if part.rule == "block" else pieces
    pieces += [law.corners / k for law in part.laws for k in range(1, 400 if part.hidden else 2)]
    pieces.append(np.array([x for x in (limits.min_interval, limits.max_interval) if x]))
    grid = np.unique(np.concatenate(pieces))
    grid = grid[grid > 0]

    def rate(interval: float) -> float:
        return float(rates.at([interval]).objective[0])

    def breach(interval: float) -> float:
        excesses = rates.at([interval]).excesses(limits).values()
        return max((float(each[0]) for each in excesses), default=-1.0)

    coarse = rates.at(grid, fine=False)
    allowed = np.max([np.full_like(grid, -1), *coarse.excesses(limits).values()], axis=0) <= 0
    values = np.pad(np.where(allowed, coarse.objective, math.inf), 1, constant_values=math.inf)
    lows = np.flatnonzero((values[1:-1] < values[:-2]) & (values[1:-1] <= values[2:]))
    found = []
    for k in sorted(lows.tolist(), key=lambda k: values[k + 1])[:_REFINED]:
        near = grid[max(k - 2, 0) : k + 3].tolist()
        inside = [x for x in near if breach(x) <= 0]
        if not inside:
            continue
        ends = [inside[0], inside[-1]]
        for side, outer in enumerate((near[0], near[-1])):
            if outer != ends[side]:
                # A limit that is met with equality over a range has its edge where that ends.
                edge = brentq(lambda x: breach(x) or -1e-12, ends[side], outer, xtol=1e-13 * outer)
                ends[side] = edge * (1 + (1e-11 if side == 0 else -1e-11))
        found += [*inside, *ends]
        if ends[0] < ends[1]:
            options = {"xatol": 1e-10 * ends[1]}
            found.append(minimize_scalar(rate, bounds=ends, method="bounded", options=options).x)
    best = min((x for x in found if breach(x) <= 0), key=rate, default=None)
    never = rate(math.inf)
    if (
        breach(math.inf) <= 0
        and never < math.inf
        and (best is None or never <= rate(best) * (1 + 1e-7))
    ):
        return math.inf
    return best


def cannot_meet(part: Part, limits: Limits) -> bool:
    """Whether it is proved that no interval meets `limits`.

    Between two intervals, running time and failures do not fall, and the planned actions of a
    cycle do not rise. That bounds the availability on each cell of a grid.
    """
    low, high = limits.min_interval or 0.0, limits.max_interval or math.inf
    if (most := limits.max_failure_probability) is not None and most < 1:
        high = min(high, *(float(law.ppf(most)) for law in part.laws))
    if low > high * (1 + 1e-9) or high <= 0:
        return True
    if limits.min_availability is None or not (part.stops or part.hidden):
        return False
    unit, rates = part.typical_life, Rates(part)
    first, last = low or min(1e-9 * unit, high), min(high, 1e9 * max(unit, low))
    grid = np.geomspace(first, last, min(int(2000 * math.log(last / first)) + 2, 40_000))
    planned, failures, running, _ = rates.at(grid, fine=False).plain
    if part.hidden:
        if not low:
            return False
        least = 1 - running[:, 1:] / (grid[:-1] * planned[:, 1:])
    else:
        if not low:
            failures[:, 0] = 0.0
        stopped = planned[:, 1:] * part.durations.preventive
        stopped = stopped + failures[:, :-1] * part.durations.corrective
        least = stopped / (np.maximum(running[:, 1:], running[:, :-1]) + stopped)
    bound = float(least.max(axis=0).min())
    if high > last:
        bound = min(bound, float(rates.at([last, math.inf]).unavailability.min(axis=1).max()))
    return bound * (1 - 1e-4) > 1 - limits.min_availability
