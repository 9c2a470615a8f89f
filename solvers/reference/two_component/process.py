"""The exact cost of a schedule with any inspection times.

The soft part is sound at t if the first part has lasted, or the last one put in has. Parts are
put in at hard failures, at the rate λ · D, and at inspections. With S the survival of a new part,

    1 − D(t) = 1 − F₀(t) + λ ∫ S(t − u) · D(u) du + Σ found[r] · S(t − r).

The equation is solved by the midpoint rule for each kind of source, and the sources are added.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft

from ....data.laws import Array
from ....data.problems.two_component import TwoComponentCase
from .life import FailureTime

Curve = Callable[[Array], Array]


@dataclass(frozen=True)
class Amounts:
    """What a schedule leads to over the horizon, in expectation."""

    inspections: int
    repairs: float
    hard_failures: float
    downtime: float
    found: Array | None = None
    """The chance that each inspection finds a failure, where it is known."""

    def costs(self, case: TwoComponentCase) -> dict[str, float]:
        """The cost of each kind."""
        prices = case.costs
        return {
            "inspection": prices.inspection * self.inspections,
            "opportunistic_inspection": prices.opportunistic_inspection * self.hard_failures,
            "repair": prices.repair * self.repairs,
            "replacement": prices.replacement * self.hard_failures,
            "downtime": prices.downtime * self.downtime,
        }

    def total(self, case: TwoComponentCase) -> float:
        """The sum of `costs`."""
        return sum(self.costs(case).values())


class Process:
    """A case's process, ready to price schedules."""

    def __init__(self, case: TwoComponentCase) -> None:
        self.horizon, self.rate = case.horizon, case.hard.failure_rate
        new = FailureTime(case, 0.0)
        first = FailureTime(case, case.soft.initial_age) if case.soft.initial_age else new

        def sound_time(times: Array) -> Array:
            return times - new.cdf_area(times)

        lives = self.horizon / float(sound_time(np.array(self.horizon)))
        cells = int(np.clip(1000 * max(self.rate * self.horizon, lives / 2), 30_000, 1_000_000))
        # Two cells past the horizon give it a midpoint on either side.
        self._edges = np.arange(cells + 3, dtype=np.float64) * (self.horizon / cells)
        self._middles = (self._edges[1:] + self._edges[:-1]) / 2
        weights = self.rate * np.diff(sound_time(self._middles), prepend=0)
        weights[0] += 1
        self._inverse = _reciprocal(weights) if self.rate else np.ones(1)
        self.uninspected, self.uninspected_area = self._solve(first.cdf, first.cdf_area)
        self.effect, self.effect_area = self._solve(lambda lags: 1 - new.cdf(lags), sound_time)

    def _solve(self, source: Curve, source_area: Curve) -> tuple[Curve, Curve]:
        """The D that a source gives rise to, and its integral."""
        given = np.diff(source_area(self._edges))
        masses = _product(given, self._inverse)[: len(given)]
        removed = np.append(0, given - masses) / self._edges[1]
        knots, area = np.append(0, self._middles), np.append(0, np.cumsum(masses))
        return (
            lambda times: source(times) - np.interp(times, knots, removed),
            lambda times: np.interp(times, self._edges, area),
        )

    def schedule(self, times: Sequence[float]) -> Amounts:
        """The amounts of inspections at `times`."""
        at = np.array(times, dtype=float)
        found = self.uninspected(at)
        for k in range(len(at) - 1):
            found[k + 1 :] -= found[k] * self.effect(at[k + 1 :] - at[k])
        return self._amounts(at, found)

    def periodic(self, count: int) -> Amounts:
        """The amounts of `count` equal gaps, faster than by `schedule`."""
        at = np.linspace(0, self.horizon, count + 1)
        found = _product(self.uninspected(at[1:]), _reciprocal(self.effect(at[:-1])))
        return self._amounts(at[1:], found[:count])

    def _amounts(self, at: Array, found: Array) -> Amounts:
        found = np.clip(found, 0, 1)
        saved = found @ self.effect_area(self.horizon - at)
        downtime = max(float(self.uninspected_area(np.array(self.horizon)) - saved), 0.0)
        repairs = float(found.sum()) + self.rate * downtime
        return Amounts(len(at), repairs, self.rate * self.horizon, downtime, found)

    def unseen(self, times: Sequence[float], moments: Array) -> Array:
        """The chance of an unseen failure just before each moment, with inspections at `times`."""
        chances, found = self.uninspected(moments), self.schedule(times).found
        assert found is not None
        for time, mass in zip(times, found, strict=True):
            later = moments > time
            chances[later] -= mass * self.effect(moments[later] - time)
        return np.clip(chances, 0, 1)


def _product(first: Array, second: Array) -> Array:
    """The product of two power series."""
    if min(len(first), len(second)) <= 256:
        return np.convolve(first, second)
    terms = len(first) + len(second) - 1
    size = fft.next_fast_len(terms, real=True)
    return fft.irfft(fft.rfft(first, size) * fft.rfft(second, size), size)[:terms]


def _reciprocal(series: Array) -> Array:
    """The leading terms of 1 / series, by Newton's iteration."""
    inverse = 1 / series[:1]
    for _ in range(math.ceil(math.log2(len(series)))):
        known, wanted = len(inverse), min(2 * len(inverse), len(series))
        excess = _product(series[:wanted], inverse)[known:wanted]
        inverse = np.append(inverse, -_product(inverse, excess)[: wanted - known])
    return inverse
