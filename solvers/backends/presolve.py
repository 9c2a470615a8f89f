"""Exact changes that make a linear program smaller, and safer under absolute tolerances."""

from dataclasses import dataclass, replace

import numpy as np

from .outcome import Contradiction
from .program import Array, LinearProgram

_PASSES = 20
_BIG_M = 100
"""An integer's coefficient is tightened if it is this many times larger than it needs to be."""
_SMALLEST_COST, _TYPICAL_COST, _LARGEST_COST = 0.1, 1e3, 1e9
_ROW_SIZES = (1.0, 2.0**10)
_SMALLEST_ENTRY, _LARGEST_ENTRY = 2.0**-10, 2.0**40


@dataclass(frozen=True)
class Reduction:
    """A program without the columns whose values are known, and without the rows then empty."""

    program: LinearProgram
    rows: np.ndarray
    columns: np.ndarray
    """With `rows`, masks of what was kept."""
    known: Array
    """The value of each column of the whole program, and 0 for those kept."""
    contradiction: Contradiction | None


def reduced(program: LinearProgram, forcing: bool) -> Reduction:
    """Drop fixed columns and, if `forcing`, those that a row holds at 0, which spoils duals."""
    droppable, count = np.ones(len(program.cost), dtype=bool), len(program.constraints)
    for each in program.sos:
        droppable[each.columns] = False
    gone = droppable & (program.lower == program.upper)
    known = np.where(gone, program.lower, 0.0)
    activity = program.row_sums(terms := program.values * known[program.columns])
    row_lower, row_upper = program.row_lower - activity, program.row_upper - activity

    full, empty = row_upper == 0, row_lower == 0
    rises, falls = (program.upper > 0) | ~droppable, (program.lower < 0) | ~droppable
    live = np.flatnonzero(~gone[program.columns])
    rows, columns, positive = program.rows[live], program.columns[live], program.values[live] > 0
    up, down = rises[columns], falls[columns]
    raises, lowers = (positive & up) | (~positive & down), (positive & down) | (~positive & up)
    may_be_zero = (program.lower <= 0) & (program.upper >= 0)
    for _ in range(_PASSES if forcing else 0):
        at_most, at_least = full.copy(), empty.copy()
        at_most[rows[lowers]] = at_least[rows[raises]] = False
        held = columns[(at_most | at_least)[rows]]
        if not (held := held[may_be_zero[held]]).size:
            break
        gone[held] = True
        left = np.flatnonzero(~gone[columns])
        rows, columns, raises, lowers = rows[left], columns[left], raises[left], lowers[left]

    kept = np.bincount(rows, minlength=count) > 0
    unit = np.minimum(program.row_extremes(np.maximum, np.abs(program.values)), 1)
    slack = 1e-7 * unit + 1e-9 * program.row_sums(np.abs(terms))
    broken = ~kept & ((row_lower > slack) | (row_upper < -slack))
    broken |= row_lower > row_upper + slack
    row_upper = np.maximum(row_lower, row_upper)
    contradiction = None
    if broken.any():
        row = program.constraints[broken.argmax()].name
        contradiction = Contradiction((row,), f"{row} cannot hold, whatever the free variables are")
    offset = program.offset + float(program.cost @ known)
    shifted = replace(program, offset=offset, row_lower=row_lower, row_upper=row_upper)
    return Reduction(shifted.part(kept, ~gone), kept, ~gone, known, contradiction)


def tightened(program: LinearProgram) -> LinearProgram:
    """Lower each big M to what the bounds call for, so that a nearly whole 0 opens no row."""
    rows, columns, sizes = program.rows, program.columns, np.abs(program.values)
    at_most, at_least = np.isfinite(program.row_upper), np.isfinite(program.row_lower)
    smallest = program.row_extremes(np.minimum, sizes)[rows]
    large = program.integer[columns] & (at_most != at_least)[rows] & (sizes > _BIG_M * smallest)
    if not large.any():
        return program
    lower, upper = _implied_bounds(program)
    sign = np.where(at_most, 1.0, -1.0)
    values = program.values * sign[rows]
    side = np.where(at_most, program.row_upper, -program.row_lower)
    worst = np.where(values > 0, upper[columns], lower[columns])

    def less(chosen: np.ndarray, coefficients: Array, total: Array) -> Array:
        return total - program.row_sums(np.where(chosen, coefficients * worst, 0.0))

    # A row can be broken by `excess` at most, so no integer's step needs to count for more.
    with np.errstate(invalid="ignore"):
        excess = -less(~large, values, less(large, values, side))
        enough = np.maximum(excess[rows], smallest)
        large &= sizes > _BIG_M * enough
        new = np.where(large, np.copysign(enough, values), values)
        side = less(large, -new, less(large, values, side))
    relied_on = np.zeros(len(lower), dtype=bool)
    relied_on[columns[(program.row_sums(large) > 0)[rows]]] = True
    return replace(
        program,
        values=new * sign[rows],
        row_lower=np.where(at_most, program.row_lower, -side),
        row_upper=np.where(at_most, side, program.row_upper),
        lower=np.where(relied_on, lower, program.lower),
        upper=np.where(relied_on, upper, program.upper),
    )


def _implied_bounds(program: LinearProgram) -> tuple[Array, Array]:
    """Bounds that the rows put on continuous columns, where far inside their own, made loose."""
    lower, upper = program.lower.copy(), program.upper.copy()
    rows, columns = program.rows, program.columns
    for _ in range(_PASSES):
        low, high = lower.copy(), upper.copy()
        for values, side in (
            (program.values, program.row_upper),
            (-program.values, -program.row_lower),
        ):
            least = values * np.where(values > 0, lower[columns], upper[columns])
            endless = np.isinf(least)
            least[endless] = 0.0
            rounding = 1e-9 * (program.row_sums(np.abs(least)) + np.abs(side))
            room = (side - program.row_sums(least) + rounding)[rows] + least
            usable = (program.row_sums(endless)[rows] == endless) & ~program.integer[columns]
            for chosen, extreme, bounds in (
                (usable & (values > 0), np.minimum, high),
                (usable & (values < 0), np.maximum, low),
            ):
                extreme.at(bounds, columns[chosen], room[chosen] / values[chosen])
        # The margin keeps the new bounds slack, so that they change no solution.
        low, high = low - np.abs(low) - 1, high + np.abs(high) + 1
        raised = (lower < 0) & (low > np.maximum(lower / 4, -1e15)) & (low < upper)
        lowered = (upper > 0) & (high < np.minimum(upper / 4, 1e15)) & (high > lower)
        if not (raised.any() or lowered.any()):
            break
        lower, upper = np.where(raised, low, lower), np.where(lowered, high, upper)
    return lower, upper


@dataclass(frozen=True)
class Scaling:
    """A program whose objective, rows and columns are the original's times these factors."""

    program: LinearProgram
    objective: float
    rows: Array
    columns: Array


def scaled(program: LinearProgram, objective: float, rows: Array, columns: Array) -> Scaling:
    """Scale by the given factors. For NaN, keep a column, and bring the rest to a moderate size.

    The factors become powers of two, which round nothing.
    """
    columns = _power_of_two(np.where(np.isnan(columns) | program.integer, 1.0, columns))
    values, cost = program.values / columns[program.columns], program.cost / columns
    smallest, largest = (program.row_extremes(f, np.abs(values)) for f in (np.minimum, np.maximum))
    moderate = np.clip(largest, *_ROW_SIZES) / largest
    # Shrinking a row must not take its small coefficients into the solver's tolerance.
    moderate = np.maximum(moderate, np.minimum(_SMALLEST_ENTRY / smallest, 1))
    moderate = np.minimum(moderate, _LARGEST_ENTRY / largest)
    rows = _power_of_two(np.where(np.isnan(rows), moderate, rows))
    factor = objective_scale(cost) if np.isnan(objective) else float(_power_of_two(objective))
    program = replace(
        program,
        cost=cost * factor,
        offset=program.offset * factor,
        values=values * rows[program.rows],
        row_lower=program.row_lower * rows,
        row_upper=program.row_upper * rows,
        lower=program.lower * columns,
        upper=program.upper * columns,
    )
    return Scaling(program, factor, rows, columns)


def objective_scale(cost: Array) -> float:
    """The factor that brings these objective coefficients to a moderate size."""
    sizes = np.abs(cost[cost != 0])
    if not sizes.size:
        return 1.0
    factor = max(_TYPICAL_COST / np.median(sizes), min(_SMALLEST_COST / sizes.min(), 1))
    return float(_power_of_two(min(factor, _LARGEST_COST / sizes.max())))


def _power_of_two(factors: Array | float) -> Array:
    return np.asarray(np.exp2(np.round(np.log2(factors))))
