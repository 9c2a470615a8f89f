"""How the onsets between two inspections are parted into cells, for collocation.

The cells first follow the bands of lag on which the kernels are polynomials, so that no cell holds
a kink. They are then split until collocation is accurate for schedules near a given one.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import legendre, polynomial

from ...data.laws import Array
from .kernels import Kernels
from .pieces import Pieces

POINTS = 5
"""Radau collocation points in each cell."""
_ERROR = 5e-7
_SPLITS = 45
# Factors on an interval's start and on its gap, which give the intervals that a mesh must serve.
_NEAR = np.array([[1, 1, 1], [1, 0.85, 1.15]])
_WIDE = np.array([[1, 1, 1, 0.8, 1.2], [1, 0.6, 1.6, 0.8, 1.2]])


@cache
def radau() -> tuple[Array, Array]:
    """The collocation points in (0, 1], and their weights."""
    # From NumPy 2.5 on, real roots come back as complex numbers.
    points = (legendre.legroots([0] * (POINTS - 1) + [-1, 1]).real + 1) / 2
    moments = 1 / np.arange(1, POINTS + 1)
    weights = np.linalg.solve(polynomial.polyvander(points, POINTS - 1).T, moments)
    return points, weights.astype(float)


@dataclass(frozen=True)
class Span:
    """The cells of one interval: each is a band, and the shares of it where it starts and ends."""

    bands: Pieces
    cells: list[tuple[int, float, float]]


@dataclass(frozen=True)
class Accuracy:
    """What a mesh is to serve."""

    wide: bool = False
    """Whether it is also for schedules that are far from the given one."""
    finer: float = 1.0
    """The factor by which its error is below the usual one."""
    proceed: Callable[[], None] = lambda: None
    """Called now and then while a model is built. It may raise, to give up."""


def mesh(
    kernels: Kernels, starts: Array, ends: Array, accuracy: Accuracy, skipped: int = 0
) -> list[Span]:
    """The cells of each interval, but for the `skipped` first ones."""
    if len(ends) <= skipped:
        return []
    error = _ERROR * kernels.fineness / accuracy.finer / math.sqrt(len(ends))
    starts, ends = starts[skipped:], ends[skipped:]
    onset, gaps, wide = kernels.case.onset, ends - starts, accuracy.wide
    density = np.maximum((onset.sf(starts) - onset.sf(ends)) / gaps, onset.pdf(ends))
    if wide:
        density = np.maximum(density, 0.02 / float(onset.ppf(0.75) - onset.ppf(0.25)))
    areas = np.minimum(error / np.maximum(density, 1e-300), 1e-4 * gaps)
    reaches = np.maximum(3 * gaps, 4 * ends[-1]) if wide else 1.4 * gaps

    # Rounding lets most intervals share their bands.
    fitted = cache(lambda *sizes: kernels.bands(*(kernels.unit * each for each in sizes)))
    lags = 1.25 ** np.ceil(np.log(np.array([reaches, 1.4 * gaps]) / kernels.unit) / math.log(1.25))
    areas = 2 ** np.floor(np.log2(areas / kernels.unit))
    spans = [Span(fitted(*key), []) for key in zip(lags[0], areas, lags[1], strict=True)]

    cells = np.array(
        [
            (number, band, *span.bands.edges[band : band + 2], 0.0, 1.0)
            for number, span in enumerate(spans)
            for band in range(len(span.bands))
        ]
    )
    start_factors, gap_factors = _WIDE if wide else _NEAR
    starts = np.outer(starts, start_factors)
    ends = starts + np.outer(gaps, gap_factors)
    starts, ends = starts - onset.location, ends - onset.location
    for split in range(_SPLITS + 1):
        accuracy.proceed()
        numbers = cells[:, 0].astype(int)
        missed = _missed(kernels, cells, starts[numbers], ends[numbers])
        rough = (missed > error) & (split < _SPLITS)
        for number, band, _, _, early, late in cells[~rough].tolist():
            spans[int(number)].cells.append((int(band), early, late))
        if not rough.any():
            break
        first, second = cells[rough], cells[rough]
        early, late = first[:, 4], first[:, 5]
        # What is still rough so near the location is an infinite density: grade it steeply.
        steep = (early == 0) & (late < 0.2) & (starts[numbers[rough], 0] <= 0)
        first[:, 5] = second[:, 4] = np.where(steep, late / 4, (early + late) / 2)
        cells = np.vstack([first, second])
    for span in spans:
        span.cells.sort()
    return spans


def _missed(kernels: Kernels, cells: Array, starts: Array, ends: Array) -> Array:
    """The worst error of collocation in each cell, over the intervals in its row.

    Ages count from the onset's location.
    """
    onset = kernels.case.onset.unshifted
    near, far, early, late = cells.T[2:, :, None]
    low, high = np.clip(starts, *onset.support), np.clip(ends, *onset.support)
    low, high = np.clip(ends - far, low, high), np.clip(ends - near, low, high)
    low, high = low + early * (high - low), low + late * (high - low)
    points, weights = radau()
    ages = low[..., None] + (high - low)[..., None] * points
    density = np.nan_to_num(onset.pdf(ages), posinf=0.0) * (high - low)[..., None]
    collocated = (kernels.table(ends[..., None] - ages) * density) @ weights
    exact = kernels.unshifted_integrals(low.ravel(), high.ravel(), ends.ravel(), order=8)
    return np.abs(collocated - exact.reshape(collocated.shape)).max(axis=(0, 2))
