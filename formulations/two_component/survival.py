"""The life of the soft part, averaged over the shocks that it may suffer.

With p[j] the chance of being sound after j shocks, h the hazard and λ the hard rate,

    p[j]' = λ · p[j − 1] − (λ + (1 + shock)^j · h) · p[j].

Ageing alone and shocks alone each have an exact solution, so the system is integrated by Strang
splitting. That needs only the cumulative hazard, and is stable however strong the shocks are.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.special import gammaln

from ...data.laws import Array
from ...data.problems.two_component import TwoComponentCase

_SPENT = 40.0
"""The cumulative hazard past which a part is taken to have failed."""


@dataclass(frozen=True)
class Life:
    """The distribution of the time to the soft part's next failure."""

    nodes: Array
    """Times between which `failed` is smooth."""
    failed: Callable[[Array], Array]


def shocked_life(case: TwoComponentCase, age: float) -> Life:
    """The remaining life of a part that is sound at `age`, and has had no shock."""
    soft, rate = case.soft, case.hard.failure_rate
    start = soft.cumulative_hazard(age)

    def hazard(times: Array) -> Array:
        return np.clip(soft.cumulative_hazard(age + times) - start, 0, _SPENT)

    levels = np.concatenate([[0], np.geomspace(1e-12, 0.02, 60), np.geomspace(0.02, _SPENT, 150)])
    quantiles = soft.age_at(start + levels) - age
    end = min(case.horizon, max(quantiles[-1], 1e-12 * case.horizon))
    spread = end * np.concatenate([np.linspace(0, 1, 101), np.geomspace(1e-12, 1, 100)])
    nodes = np.unique(np.clip(np.concatenate([quantiles, spread]), 0, end))
    if not rate or not soft.shock:
        return Life(nodes, lambda times: -np.expm1(-hazard(times)))

    def integrate(grid: Array) -> Array:
        return _split(np.diff(grid), np.diff(hazard(_divide(grid, 2))), rate, soft.shock)

    # A strong shock kills within a step, which lowers the order of the method.
    resolution = 300 * min(max(soft.shock, 1), 10)
    for _ in range(6):
        coarse = integrate(nodes)
        # Even steps in this angle also resolve the tails, where the distribution bends most.
        angle = np.arcsin(np.sqrt(coarse / (coarse[-1] or 1)))
        pieces = np.maximum(np.ceil(np.diff(angle) * resolution), 1)
        if pieces.max() <= 2:
            break
        nodes = _divide(nodes, pieces.astype(int))
    else:
        coarse = integrate(nodes)
    failed = (4 * integrate(_divide(nodes, 2))[::2] - coarse) / 3
    # Only the harm done by shocks is interpolated: it is smoother than the law itself.
    distinct = np.diff(nodes / end, prepend=-1) > 1e-15
    harms = failed + np.expm1(-hazard(nodes))
    with np.errstate(over="ignore"):
        harm = PchipInterpolator(nodes[distinct] / end, harms[distinct])
    return Life(nodes, lambda times: harm(np.minimum(times / end, 1)) - np.expm1(-hazard(times)))


def _divide(nodes: Array, pieces: int | np.ndarray) -> Array:
    """Cut each interval into equal pieces."""
    position = np.concatenate([[0], np.cumsum(np.broadcast_to(pieces, len(nodes) - 1))])
    return np.interp(np.arange(position[-1] + 1), position, nodes)


def _split(widths: Array, half_hazards: Array, rate: float, shock: float) -> Array:
    """The chance of failure by each node: age half a step, take its shocks, age the other half."""
    expected = rate * widths.sum()
    counts = np.arange(int(2 * expected + 40 * math.sqrt(expected)) + 100)
    factors = np.exp(np.minimum(counts * math.log1p(shock), 600))
    log_factorials = gammaln(counts + 1)
    halves = np.maximum(half_hazards, 0).reshape(-1, 2)
    sound, fewest = np.ones(1), 0
    losses = np.zeros(len(widths) + 1)
    for step, (mean, (first, second)) in enumerate(zip(rate * widths, halves, strict=True), 1):
        lost = sound * -np.expm1(-first * factors[fewest : fewest + len(sound)])
        sound = sound - lost
        losses[step] = lost.sum()
        if mean > 0:
            size = int(mean + 9 * math.sqrt(mean)) + 9
            arrivals = np.exp(counts[:size] * math.log(mean) - mean - log_factorials[:size])
            sound = np.convolve(sound, arrivals)
        lost = sound * -np.expm1(-second * factors[fewest : fewest + len(sound)])
        sound = sound - lost
        losses[step] += lost.sum()
        (likely,) = np.nonzero(sound > 1e-20)
        if not len(likely):
            break
        sound, fewest = sound[likely[0] : likely[-1] + 1], fewest + likely[0]
    return np.cumsum(losses)
