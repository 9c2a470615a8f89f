"""Laws as points and weights, to take means with."""

import math
from functools import cache

import numpy as np

from ....data.laws import Array, Atomic, Law

Rule = tuple[Array, Array]
"""Points and their weights."""


@cache
def _scores(count: int) -> tuple[Array, Array, Array]:
    """Evenly spaced normal scores: the chance below and above each, and its weight.

    More points reach further into the upper tail, which carries the variance of a skewed law.
    """
    scores = np.linspace(-min(1 + count**0.4, 5), min(1.3 * count**0.5, 8), count)
    above = np.array([math.erfc(score / math.sqrt(2)) / 2 for score in scores])
    weights = np.exp(-(scores**2) / 2)
    return 1 - above, above, weights / weights.sum()


def whole(law: Law, count: int) -> Rule:
    """A rule of about `count` points for `law`, with the right mean."""
    if isinstance(law, Atomic):
        return _pooled(*law.atoms, max(2 * count, 8))
    if math.isfinite(law.support[1]):
        shares, weights = np.polynomial.legendre.leggauss(count)
        return law.ppf((shares + 1) / 2), weights / 2
    _, above, weights = _scores(count)
    points = law.isf(above)
    return points * law.expectation / (points @ weights), weights


def _pooled(points: Array, weights: Array, most: int) -> Rule:
    """At most `most` points: close neighbours are replaced by their mean."""
    if len(points) <= most:
        return points, weights
    spread = (points - points[0]) / (points[-1] - points[0])
    place = (spread + np.cumsum(weights) - weights) / 2
    _, pool = np.unique((place * most).astype(int), return_inverse=True)
    pooled = np.bincount(pool, weights).astype(float)
    return np.bincount(pool, weights * points) / pooled, pooled


def failures(life: Law, pm_age: float, count: int) -> Rule:
    """The ages of the failures before `pm_age`; the weights add up to their chance."""
    chance, survival = float(life.cdf(pm_age)), float(life.sf(pm_age))
    if chance < 1e-200:
        return np.zeros(1), np.zeros(1)
    below, above, weights = _scores(count)
    weights = weights * chance
    if chance < 1e-3:
        return life.ppf(below * chance), weights
    # Under heavy load the backlog is sensitive to the mean, so the rule is made to match it.
    ages, total = life.isf(survival + above * chance), life.expectation
    if math.isfinite(pm_age):
        total = float(life.limited_mean(pm_age)) - pm_age * survival
    return np.minimum(ages * total / (ages @ weights), pm_age), weights
