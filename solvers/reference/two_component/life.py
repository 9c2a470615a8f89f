"""When the soft part fails, by conditioning on the number of shocks.

Given j shocks by the time a, they fell uniformly in (0, a), whatever the hard rate. So g[j](a),
the chance of failure by a given j shocks, obeys

    dg[j] = j · (g[j − 1] − g[j]) · d log a + (1 + shock)^j · (1 − g[j]) · dH,

where H is the cumulative hazard. Each g[j] follows from the one before by an exponential
integrator, and the Poisson law of j then averages them.
"""

import math

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.linalg.lapack import dtbtrs
from scipy.special import exprel, gammainc

from ....data.laws import Array
from ....data.problems.two_component import TwoComponentCase

_EARLIEST = 1e-13
_NODES_FOR_FAILURES = 1500


class FailureTime:
    """The time to failure of a soft part that is sound at `age`, and has had no shock."""

    def __init__(self, case: TwoComponentCase, age: float) -> None:
        self._soft, self._age, self._horizon = case.soft, age, case.horizon
        self._rate = case.hard.failure_rate
        times = self._first_nodes()
        for _ in range(2):
            # Add nodes where the failures fall, which shocks can move far from the law's own.
            chances = np.maximum.accumulate(self._averaged(times))
            levels = chances[-1] * (1 - np.cos(np.linspace(0, np.pi, _NODES_FOR_FAILURES))) / 2
            times = _distinct(np.append(self._first_nodes(), np.interp(levels, chances, times)))
        halved = np.interp(np.arange(2 * len(times) - 1) / 2, np.arange(len(times)), times)
        chances = (4 * self._averaged(halved)[::2] - self._averaged(times)) / 3
        knots = np.concatenate([[0], times / self._horizon, [1.5]])
        chances = np.clip(np.concatenate([[0], chances, chances[-1:]]), 0, 1)
        with np.errstate(over="ignore"):
            self._curve = PchipInterpolator(knots, chances)
        self._area = self._curve.antiderivative()

    def cdf(self, times: Array) -> Array:
        """The chance of failure by each time."""
        return self._curve(times / self._horizon)

    def cdf_area(self, times: Array) -> Array:
        """The integral of `cdf` from 0."""
        return self._horizon * self._area(times / self._horizon)

    def _first_nodes(self) -> Array:
        """Nodes that resolve the unshocked law, up to where it is spent or the plan ends."""
        soft, latest = self._soft, 1.001 * self._horizon
        levels = np.append(0, np.log1p(np.exp(np.linspace(-36, 36, 1200))))
        quantiles = soft.age_at(soft.cumulative_hazard(self._age) + levels) - self._age
        end = np.clip(quantiles[-1], _EARLIEST * latest, latest)
        spread = np.append(np.geomspace(_EARLIEST, 1, 600), np.linspace(0, 1, 600)) * end
        return _distinct(np.clip(np.append(quantiles, spread), _EARLIEST * end, end))

    def _averaged(self, times: Array) -> Array:
        """The chance of failure by each time, over all numbers of shocks."""
        hazard = self._soft.cumulative_hazard(self._age + times)
        hazard = np.maximum.accumulate(
            np.maximum(hazard - self._soft.cumulative_hazard(self._age), 0)
        )
        given = -np.expm1(-hazard)
        if not self._rate or not self._soft.shock:
            return given
        stretch, wear = np.log1p(np.diff(times) / times[:-1]), np.diff(hazard)
        expected = self._rate * times
        chances, shocks, first = given.copy(), 0, 0
        while True:
            shocks += 1
            so_many = gammainc(shocks, expected[first:])
            if np.max(so_many * (1 - given[first:])) < 1e-14:
                return chances
            # Times too early for this many shocks are dropped, and forgotten by the later ones.
            early = max(int(np.searchsorted(so_many, 1e-30)) - 1, 0)
            first, so_many = first + early, so_many[early:]
            factor = math.exp(min(shocks * math.log1p(self._soft.shock), 600))
            more = _one_more_shock(given[first:], shocks * stretch[first:], factor * wear[first:])
            chances[first:] += so_many * (more - given[first:])
            given[first:] = more


def _one_more_shock(fewer: Array, mixing: Array, wear: Array) -> Array:
    """g[j] at the nodes from g[j − 1], which is taken as linear between them."""
    decay = mixing + wear
    mean = exprel(-decay)
    late = np.where(decay > 1e-4, (1 - mean) / decay, 0.5 - decay / 6)
    source = wear * mean + mixing * (mean * fewer[:-1] + late * np.diff(fewer))
    bands = np.array([np.ones(len(fewer)), np.append(-np.exp(-decay), 0)])
    return dtbtrs(bands, np.append(fewer[0], source), uplo="L")[0]


def _distinct(times: Array) -> Array:
    times = np.unique(times)
    return times[np.diff(times, prepend=0) > 1e-12 * times]
