"""The functions of a law that no decision changes, as numbers."""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from ...data.hazards import cumulative_hazard
from ...data.laws import Array, Law
from ..two_component.renewal import divide_series

_STEPS = np.linspace(-3.2, 3.2, 97)
_NODES = 1 / (1 + np.exp(-np.pi * np.sinh(_STEPS)))
_WEIGHTS = np.pi * np.cosh(_STEPS) * _NODES * _NODES[::-1] * (_STEPS[1] - _STEPS[0])
_CELLS, _MOST_LIVES, _MOST_TESTS = 2**14, 200, 2_000


def integral(
    function: Callable[[Array], Array],
    law: Law,
    ends: Array,
    discount: float,
    renewing: bool = False,
) -> Array:
    """The discounted integrals of a function of age from 0, by the tanh-sinh rule."""
    last = float(ends.max())
    cuts = [law.corners, law.ppf([0.01, 0.5, 0.99]), law.isf([1e-6, 1e-14])]
    # The renewal function of a narrow law is a staircase, with a step at each multiple of the mean.
    cuts.append(np.arange(1, _MOST_LIVES if renewing else 0, dtype=np.float64) * law.expectation)
    cuts.append(np.array([1, 8, 40]) / discount if discount else np.zeros(0))
    edges = np.unique(np.concatenate([[0.0], ends, *(each[each < last] for each in cuts)]))
    ages = edges[:-1, None] + np.diff(edges)[:, None] * _NODES
    with np.errstate(all="ignore"):
        weights = np.exp(-discount * ages) * _WEIGHTS
        terms = np.where(weights > 0, function(ages.ravel()).reshape(ages.shape) * weights, 0.0)
    return np.append(0.0, np.cumsum(terms.sum(axis=1) * np.diff(edges)))[
        np.searchsorted(edges, ends)
    ]


def hazard(law: Law, ages: Array) -> Array:
    """H, with all its digits also where it is tiny."""
    failed = law.cdf(ages)
    return np.where(failed < 0.5, -np.log1p(-np.minimum(failed, 0.5)), cumulative_hazard(law, ages))


def later_failures(law: Law, last: float, weight: float) -> Callable[[Array], Array]:
    """M − F up to the age `last`, where M = F + weight · F ∗ M, by the midpoint rule."""
    end = min(last, _MOST_LIVES * law.expectation)
    grid = np.linspace(0, end, _CELLS + 1)
    first, divisor = law.cdf(grid), -weight * np.diff(law.cdf(grid[1:] - grid[1] / 2), prepend=0.0)
    divisor[0] += 1
    later = np.append(0.0, np.cumsum(divide_series(np.diff(first), divisor))) - first

    def beyond(ages: Array) -> Array:
        """So late, failures come at their long-run rate."""
        count, fading = np.maximum(ages - end, 0) / law.expectation, 1 - weight
        going = 1 - fading * (later[-1] + first[-1])
        return going * -np.expm1(-fading * count) / fading if fading else count

    return lambda ages: np.interp(ages, grid, later) + beyond(ages)


def sound_time(law: Law, discount: float) -> float:
    """The discounted mean life."""
    if not discount:
        return law.expectation
    return float(integral(law.sf, law, np.array([60 / discount]), discount)[0])


def unseen_time(law: Law, intervals: Array, discount: float) -> Array:
    """The discounted mean time from a failure to the test that finds it."""
    first, whole = np.floor(law.support[0] / intervals), sound_time(law, discount)
    count = int(min((law.isf(1e-16) - law.support[0]) / intervals.min() + 3, _MOST_TESTS))
    ages = (first[:, None] + np.arange(count)) * intervals[:, None]
    tests = (law.sf(ages) * np.exp(-discount * ages)).sum(axis=1)
    if count == _MOST_TESTS:
        rest = ages[:, -1] + intervals / 2
        slope = np.exp(-discount * rest) * (law.pdf(rest) + discount * law.sf(rest))
        tests += (
            whole - integral(law.sf, law, rest, discount)
        ) / intervals - intervals * slope / 24
    if not discount:
        return (first + tests) * intervals - whole
    spans = -np.expm1(-discount * first * intervals) - np.expm1(-discount * intervals) * tests
    return spans / discount - whole


def corners_around(law: Law, rule: str, interval: float) -> tuple[float, float]:
    """The nearest intervals below and from `interval` up at which the rate may have a kink."""
    corners = law.corners[law.corners > 0]
    if rule == "failure-finding":
        nearest = np.floor(corners / interval)
        counts = np.maximum(nearest[:, None] + np.arange(-1, 3), 1)
        corners = (corners[:, None] / counts).ravel()
    elif rule == "block" and len(corners):
        corners = np.array([i * corners[0] + j * corners[-1] for i in range(3) for j in range(3)])
    edges = [0.0, *np.unique(corners[corners > 0]).tolist(), math.inf]
    return next((low, high) for low, high in pairwise(edges) if interval <= high * (1 + 1e-7))
