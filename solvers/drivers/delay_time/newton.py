"""Move a schedule off the grid by Newton's method, to judge its count without building an NLP.

At given prices, a cycle's weight is a sum over consecutive pairs of times. So its Hessian is
tridiagonal, and a step costs a few integrals for each inspection.
"""

import numpy as np
from scipy.linalg import LinAlgError, solveh_banded

from ....data.laws import Array
from ....formulations.delay_time.arcs import step_totals, uninspected
from ....formulations.delay_time.kernels import Kernels

_STEPS = 30
_PROBE = 0.01
"""The step of a finite difference, as a share of the nearer gap."""
_STENCIL = np.array([[0, 1, -1, 0, 0, 1, -1], [0, 0, 0, 1, -1, 1, -1]])[..., None]
_STIFF = 1e7


def improve(kernels: Kernels, prices: Array, times: Array, settled: float) -> tuple[Array, Array]:
    """Lighter times within the limits on gaps, and their totals. A gain of `settled` ends it."""
    least, most = kernels.case.limits.gaps
    gaps = np.diff(times, prepend=0.0)
    times = np.cumsum(np.clip(gaps, least, most))
    totals, damping, moved = _totals(kernels, times), 1e-5, True
    for _ in range(_STEPS):
        gaps = np.diff(times, prepend=0.0)
        if moved:
            slopes, bands = _derivatives(kernels, prices, times)
        lows, highs = np.maximum(gaps / 2, least), np.minimum(2 * gaps, most)
        try:
            trial = np.cumsum(_new_gaps(slopes, bands, damping, gaps, lows, highs))
        except LinAlgError:
            damping, moved = 10 * damping, False
            continue
        reached = _totals(kernels, trial)
        gain = float(prices @ (totals - reached))
        if moved := gain > 0:
            times, totals = trial, reached
        if abs(gain) < settled:
            break
        damping = damping / 10 if moved else max(30 * damping, 1e-3)
    return times, totals


def _pairs(kernels: Kernels, starts: Array, ends: Array) -> Array:
    integrals = kernels.integrals(starts, ends, ends)
    return step_totals(kernels, integrals, kernels.case.onset.sf(ends) + integrals[0])


def _totals(kernels: Kernels, times: Array) -> Array:
    return _pairs(kernels, np.append(0.0, times[:-1]), times).sum(axis=1) + uninspected(kernels)


def _derivatives(kernels: Kernels, prices: Array, times: Array) -> tuple[Array, Array]:
    """The gradient of the weight, and the upper and main diagonals of its Hessian."""
    gaps = np.diff(times, prepend=0.0)
    probes = _PROBE * np.minimum(gaps, np.append(gaps[1:], np.inf))
    starts = np.append(0.0, times[:-1]) + _STENCIL[0] * np.append(0.0, probes[:-1])
    ends = times + _STENCIL[1] * probes
    weights = (prices @ _pairs(kernels, starts.ravel(), ends.ravel())).reshape(ends.shape)
    start_up, start_down, up, down, both_up, both_down = weights[1:] - weights[0]
    mixed = (both_up + both_down - start_up - start_down - up - down) / 2
    up, down = up + np.append(start_up[1:], 0.0), down + np.append(start_down[1:], 0.0)
    slopes = (up - down) / (2 * probes)
    bands = np.stack([mixed / (probes * np.roll(probes, 1)), (up + down) / probes**2])
    bands[1] = np.maximum(np.abs(bands[1]), np.abs(slopes) / gaps + 1e-300)
    # The weight has a kink at the last age of a bounded onset, so a time that is there stays.
    bands[1, np.abs(times - kernels.case.onset.support[1]) < probes] *= _STIFF
    return slopes, bands


def _new_gaps(
    slopes: Array, bands: Array, damping: float, gaps: Array, lows: Array, highs: Array
) -> Array:
    """Minimise the quadratic, with a stiff spring on each gap that would leave its range."""
    stiffness = _STIFF * np.minimum(bands[1], np.append(np.inf, bands[1, :-1]))
    wanted = gaps
    for _ in range(20):
        inside = np.clip(wanted, lows, highs)
        springs = np.where(inside != wanted, stiffness, 0.0)
        pulls = springs * (inside - gaps)
        diagonal = bands[1] * (1 + damping) + springs + np.append(springs[1:], 0.0)
        system = np.stack([bands[0] - springs, diagonal])[-len(gaps) :]
        moves = solveh_banded(system, pulls - np.append(pulls[1:], 0.0) - slopes)
        wanted = gaps + np.diff(moves, prepend=0.0)
        if (((wanted < lows) | (wanted > highs)) == (springs > 0)).all():
            break
    return np.clip(wanted, lows, highs)
