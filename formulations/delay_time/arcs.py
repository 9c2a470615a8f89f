"""The totals of a cycle as sums over consecutive inspections, on a grid of ages.

Arrays of totals have four rows: the chance of failure, inspections, time defective and length.
"""

import numpy as np
from numpy.typing import NDArray

from ...data.laws import Array
from .kernels import Kernels

Path = NDArray[np.intp]
"""Positions on a grid, rising. Position 0 is the start of the cycle, and is left out."""

_ARCS = 60_000
_LEAST_WINDOW = 36


def step_totals(kernels: Kernels, integrals: Array, paid: Array) -> Array:
    """What inspections add to the totals, from their integrals and the chance each is paid."""
    saved = integrals[2] * kernels.unit
    return np.stack([-integrals[1], paid, -saved, -saved])


def uninspected(kernels: Kernels) -> Array:
    """The totals of a cycle with no inspection."""
    delay = kernels.case.delay.expectation
    return np.array([1.0, 0.0, delay, kernels.case.onset.expectation + delay])


class Grid:
    """Ages, and the arcs between them.

    Arc (j, k) leads to `ages[j]` from `ages[before[j, k]]`. Column 0 comes from age 0, and column
    k from k places back. `steps[:, j, k]` is what the arc adds to the totals, and `endings[:, j]`
    is the rest of them if the last inspection is at `ages[j]`.
    """

    def __init__(self, kernels: Kernels, ages: Array) -> None:
        case, size = kernels.case, len(ages)
        self.kernels, self.ages = kernels, ages
        window = min(max(_ARCS // size, _LEAST_WINDOW), size - 1)
        places = np.arange(size)[:, None] - np.arange(window + 1)
        self.exists = places > 0
        self.before = np.where(self.exists, places, 0)
        self.before[:, 0] = 0
        self.gaps = ages[:, None] - ages[self.before]
        least, most = case.limits.gaps
        self.allowed = self.exists & (self.gaps >= least * (1 - 1e-9))
        self.allowed &= self.gaps <= most * (1 + 1e-9)

        integrals = np.zeros((3, size, window + 1))
        rows, columns = np.nonzero(self.exists[:, 1:])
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

    def columns(self, path: Path) -> Path:
        """The column of the arc into each place of a path."""
        return np.diff(path, prepend=path[:1])

    def totals(self, path: Path) -> Array:
        """The totals of the schedule that a path stands for."""
        last = path[-1] if len(path) else 0
        return self.steps[:, path, self.columns(path)].sum(axis=1) + self.endings[:, last]
