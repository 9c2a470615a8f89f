"""The totals of a cycle as sums over consecutive inspections, on a grid of ages.

Arrays of totals have four rows: the chance of failure, inspections, time defective and length.
"""

from collections.abc import Callable
from copy import copy

import numpy as np
from numpy.typing import NDArray

from ...data.laws import Array
from .kernels import Kernels

Path = NDArray[np.intp]
"""Positions on a grid, rising. Position 0 is the start of the cycle, and is left out."""

_LEAST_WINDOW = 36
_BATCH = 10_000
_SCANNED_PERIODS = 60


def step_totals(kernels: Kernels, integrals: Array, paid: Array) -> Array:
    """What inspections add to the totals, from their integrals and the chance each is paid."""
    saved = integrals[2] * kernels.unit
    return np.stack([-integrals[1], paid, -saved, -saved])


def uninspected(kernels: Kernels) -> Array:
    """The totals of a cycle with no inspection."""
    delay = kernels.case.delay.expectation
    return np.array([1.0, 0.0, delay, kernels.case.onset.expectation + delay])


def pair_totals(kernels: Kernels, starts: Array, ends: Array) -> Array:
    """What an inspection at each of `ends` adds to the totals, after one at its start."""
    integrals = kernels.integrals(starts, ends, ends)
    return step_totals(kernels, integrals, kernels.case.onset.sf(ends) + integrals[0])


def schedule_totals(kernels: Kernels, times: Array) -> Array:
    """The totals of a cycle with inspections at `times`."""
    if kernels.case.published:
        return Grid(kernels, np.append(0.0, times), 1).totals(np.arange(1, len(times) + 1))
    starts = np.append(0.0, times)[:-1]
    return pair_totals(kernels, starts, times).sum(axis=1) + uninspected(kernels)


def periodic_totals(kernels: Kernels, first: Array, interval: Array) -> Array:
    """Rough totals of many periodic schedules. In late periods, the onset is spread evenly."""
    onset = kernels.case.onset
    idle = np.maximum(np.floor((onset.ppf(1e-6) - first) / interval), 0)
    first = first + idle * interval
    counts = np.clip(np.ceil((kernels.horizon - first) / interval), 0, _SCANNED_PERIODS) + 1
    rows, period = np.nonzero(np.arange(_SCANNED_PERIODS + 1) < counts[:, None])
    ends = first[rows] + period * interval[rows]
    integrals = kernels.integrals(np.where(period, ends - interval[rows], 0.0), ends, ends, 3)
    sums = np.array([np.bincount(rows, each) for each in (*integrals, onset.sf(ends))], dtype=float)

    last = first + (counts - 1) * interval
    lags = np.outer(interval, (np.arange(32) + 0.5) / 32)
    sums[:3] += onset.sf(last) * kernels.table(lags).mean(axis=-1)
    later = (onset.expectation - onset.limited_mean(last)) / interval - onset.sf(last) / 2
    paid = idle + sums[0] + sums[3] + np.maximum(later, 0.0)
    return step_totals(kernels, sums[:3], paid) + uninspected(kernels)[:, None]


class Grid:
    """Ages, and the arcs between them.

    Arc (j, k) leads to `ages[j]` from `ages[before[j, k]]`. Column 0 comes from age 0, and column
    k from k places back. `steps[:, j, k]` is what the arc adds to the totals, and `endings[:, j]`
    is the rest of them if the last inspection is at `ages[j]`.
    """

    def __init__(
        self,
        kernels: Kernels,
        ages: Array,
        window: int | None = None,
        proceed: Callable[[], None] = lambda: None,
    ) -> None:
        """An arc goes at most `window` places on. `proceed` may raise, to give up a large grid."""
        case, size = kernels.case, len(ages)
        self.kernels, self.ages, self._fineness = kernels, ages, kernels.fineness
        window = min(window or max(60_000 // size, _LEAST_WINDOW), size - 1)
        self.complete = window >= size - 2
        places = np.arange(size)[:, None] - np.arange(window + 1)
        self.exists = places > 0
        self.before = np.where(self.exists, places, 0)
        self.before[:, 0] = 0
        self.gaps = ages[:, None] - ages[self.before]
        least, most = case.limits.gaps
        self.allowed = self.exists & (self.gaps >= least * (1 - 1e-9))
        self.allowed &= self.gaps <= most * (1 + 1e-9)

        integrals = np.zeros((3, size, window + 1))
        arcs = np.argwhere(self.exists[:, 1:])
        for rows, columns in (arcs[k : k + _BATCH].T for k in range(0, len(arcs), _BATCH)):
            proceed()
            cells = self.before[rows, columns + 1]
            integrals[:, rows, columns + 1] = kernels.integrals(
                ages[cells], ages[cells + 1], ages[rows]
            )
        integrals = integrals.cumsum(axis=2)
        integrals[:, :, 0] = kernels.integrals(np.zeros(size), ages, ages)

        sound = case.onset.sf(ages)
        paid = sound[:, None] + integrals[0]
        self.endings = np.tile(uninspected(kernels)[:, None], size)
        if case.published:
            failed = 1 - sound - integrals[0, :, 0]
            paid = np.broadcast_to(-failed[:, None], paid.shape)
            defective = (1 - sound) * case.delay.expectation
            length = case.onset.limited_mean(ages) - ages * sound + defective
            charged = (case.counts[0] + 1) * failed
            self.endings = np.stack([1 - sound, charged, defective, length])
        self.steps = step_totals(kernels, integrals, paid)

    def for_prices(self, kernels: Kernels) -> "Grid | None":
        """This grid for a case with the same laws, unless that needs other ages or arcs."""
        old, new = self.kernels.case, kernels.case
        same = (old.limits.gaps, old.counts[0]) == (new.limits.gaps, new.counts[0])
        same &= new.limits.max_gap is None or new.counts[1] <= old.counts[1]
        if not same or kernels.fineness < self._fineness / 2:
            return None
        other = copy(self)
        other.kernels = kernels
        return other

    def columns(self, path: Path) -> Path:
        """The column of the arc into each place of a path."""
        return np.diff(path, prepend=path[:1])

    def totals(self, path: Path) -> Array:
        """The totals of the schedule that a path stands for."""
        last = path[-1] if len(path) else 0
        return self.steps[:, path, self.columns(path)].sum(axis=1) + self.endings[:, last]
