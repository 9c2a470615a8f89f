"""The functions of one law over a range of intervals, as expressions of a place in that range.

The range stays between two kinks, so all is smooth in it. A place u from 0 to 1 stands for the
age origin + first · (last / first)^u, where the origin is any period free of failures. A function
with no closed form is a polynomial in u, and the range is narrowed until that is accurate.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pyomo.environ as pyo
from numpy.polynomial import chebyshev

from ...data.laws import Array, Exponential, Law, Uniform, Weibull
from ...data.problems.replacement import Part
from . import tables

ACCURACY = 2e-7
POINTS = 5
"""Radau points in each finite element."""
_DEGREE, _NARROWINGS, _ELEMENTS = 20, 24, (1, 2, 3, 4, 6)
_ROUNDED_AWAY, _SERIES_HOLDS = 1e-6, 1e-3
"""Below the first x, rounding spoils 1 − exp(−x). Up to the second, its series is accurate."""


def exp(x: Any) -> Any:
    return np.exp(x) if isinstance(x, np.ndarray) else pyo.exp(x)


def log(x: Any) -> Any:
    return np.log(x) if isinstance(x, np.ndarray) else pyo.log(x)


@dataclass(frozen=True)
class Polynomial:
    """A polynomial in 2u − 1, from its constant term up."""

    coefficients: list[float]
    accurate: bool

    @classmethod
    def through(cls, function: Callable[[Array], Array], tolerance: float) -> "Polynomial":
        """The shortest Chebyshev interpolant on [0, 1] that is within `tolerance`."""
        with np.errstate(all="ignore"):
            nodes = chebyshev.chebpts1(_DEGREE + 5)
            series = function((nodes + 1) / 2) @ chebyshev.chebvander(nodes, _DEGREE + 4)
        series *= np.append(1, np.full(_DEGREE + 4, 2)) / len(nodes)
        dropped = np.cumsum(np.abs(series[::-1]))[::-1]
        count = int(np.count_nonzero(~(dropped <= tolerance)))
        kept = np.nan_to_num(series[: max(min(count, _DEGREE + 1), 1)])
        return cls(chebyshev.cheb2poly(kept).tolist(), count <= _DEGREE + 1)

    def __call__(self, place: Any) -> Any:
        x, total = 2 * place - 1, 0 * place if isinstance(place, np.ndarray) else 0
        for coefficient in reversed(self.coefficients):
            total = coefficient + x * total
        return total


@cache
def _radau() -> tuple[Array, Array]:
    from pyomo.dae.plugins.colloc import calc_cp

    points = np.real(np.array([*sorted(calc_cp(1, 0, POINTS - 1)), 1.0]))
    powers = np.arange(POINTS)
    return points, np.linalg.solve(points ** powers[:, None], 1 / (powers + 1))


def collocated(slopes: list[float]) -> Array:
    """The integral from 0 to each Radau point of equal elements on [0, 1], from its slopes."""
    points, powers = _radau()[0][:, None], np.arange(POINTS)
    within = (points ** (powers + 1) / (powers + 1)) @ np.linalg.inv(points**powers)
    rises = np.reshape(slopes, (-1, POINTS)) @ within.T * POINTS / len(slopes)
    return np.ravel(rises + rises[:, -1:].cumsum(axis=0) - rises[:, -1:])


class Curves:
    """The curves of one law under each rate of discount that the model needs."""

    def __init__(self, part: Part, law: Law, around: float) -> None:
        self.part, self.law = part, law
        self.discounts = (0.0, part.discount_rate) if part.discount_rate else (0.0,)
        below, above = tables.corners_around(law, str(part.rule), around)
        self.around = around = min(around, above)
        self.begun, self.over = (around > end for end in law.support)
        self.origin = law.location if self.begun and not isinstance(law, Uniform) else 0.0
        reach, here = 4.0 if part.rule in ("age", "minimal-repair") else 2.5, around - self.origin
        if part.rule == "minimal-repair" and law.support[1] == above < math.inf:
            above = (around + above) / 2  # The hazard is infinite at the end of a uniform law.
        self._later = {
            rate: tables.later_failures(law, self.origin + reach * here, 1 - self._fading(rate))
            for rate in (self.discounts if part.rule == "block" else ())
        }
        for _ in range(_NARROWINGS):
            self.first = max(here / reach, below - self.origin)
            self.last = min(here * reach, above - self.origin)
            self.span = math.log(self.last / self.first)
            self.start = math.log(here / self.first) / self.span
            """The place of `around`."""
            if self._fit():
                break
            reach = math.sqrt(reach)

    def _fading(self, rate: float) -> float:
        """The share of value that a failure takes from the rest of its cycle."""
        return (
            1.0 if self.part.rule == "age" else -math.expm1(-rate * self.part.durations.corrective)
        )

    def age(self, place: Any) -> Any:
        return self.origin + self.first * exp(self.span * place)

    def stretch(self, place: Any) -> Any:
        """The derivative of `age`."""
        return self.span * self.first * exp(self.span * place)

    def hazard(self, place: Any) -> Any:
        """H."""
        if not self.begun:
            return 0 * place
        if isinstance(self.law, Weibull | Exponential):
            shape, scale = self.law.shape_scale
            return (self.first / scale * exp(self.span * place)) ** shape
        if isinstance(self.law, Uniform):
            return -log(self.survival(place))
        return exp(self._log_hazard(place))

    def survival(self, place: Any) -> Any:
        """S."""
        if self.begun and isinstance(self.law, Uniform):
            low, high = self.law.support
            return 0 * place if self.over else (high - self.age(place)) / (high - low)
        return exp(-self.hazard(place)) if self.begun else 1 + 0 * place

    def failed(self, place: Any, rate: float) -> Any:
        """M: the failures by an age, each discounted for the stops before it."""
        if self.part.rule == "minimal-repair":
            fading = self._fading(rate)
            if fading and self._by_series:
                x = fading * (hazard := self.hazard(place))
                return hazard * (1 - x / 2 * (1 - x / 3))
            return (1 - self.going(place, rate)) / fading if fading else self.hazard(place)
        later = self._polynomials[rate](place) if self.part.rule == "block" else 0
        return 1 - self.survival(place) + later

    def going(self, place: Any, rate: float) -> Any:
        """G: the chance that the cycle reaches an age, discounted for the stops before it."""
        if self.part.rule == "age":
            return self.survival(place)
        if not (fading := self._fading(rate)):
            return 1 + 0 * place
        if self.part.rule == "block":
            return 1 - fading * self.failed(place, rate)
        return exp(-fading * self.hazard(place)) if not self.over else 0 * place

    def unseen(self, place: Any, rate: float) -> Any:
        """In failure-finding, the time from a failure to the test that finds it."""
        return exp(self._polynomials[rate](place))

    def integrands(self, rate: float) -> dict[str, Callable[[Any, float], Any]]:
        """The functions whose discounted integrals a cycle needs."""
        if self.part.hidden:
            return {}
        wanted = {"going": self._fading(rate), "failed": rate}
        return {name: getattr(self, name) for name, needed in wanted.items() if needed}

    def integral(self, name: str, rate: float, places: Array) -> Array:
        """The integral of `going` or `failed` from age 0 to each place."""
        law, fading = self.law, self._fading(rate)

        def exact(ages: Array) -> Array:
            if self.part.rule == "block":
                failed = law.cdf(ages) + self._later[rate](ages)
                return failed if name == "failed" else 1 - fading * failed
            lost = tables.hazard(law, ages)
            if name == "going":
                return np.exp(-fading * lost)
            return -np.expm1(-fading * lost) / fading if fading else lost

        return tables.integral(exact, law, self.age(places), rate, self.part.rule == "block")

    def _fit(self) -> bool:
        """Fit the polynomials and count the finite elements. Say whether all is accurate."""
        law, self._polynomials = self.law, dict[float, Polynomial]()
        fits, self.elements, self._by_series = [], 1, False
        if self.begun and not isinstance(law, Weibull | Exponential | Uniform):
            self._log_hazard = Polynomial.through(
                lambda u: np.log(np.maximum(tables.hazard(law, self.age(u)), 1e-300)), ACCURACY / 20
            )
            fits.append(self._log_hazard)
        for rate in self.discounts if self.part.rule in ("block", "failure-finding") else ():
            self._polynomials[rate] = self._fit_rule(rate)
        if not all(each.accurate for each in (*fits, *self._polynomials.values())):
            return False
        if self.part.rule == "minimal-repair" and (fading := self._fading(self.discounts[-1])):
            with np.errstate(all="ignore"):
                here, at_end = fading * self.hazard(np.array([self.start, 1.0]))
            self._by_series = here < _ROUNDED_AWAY
            if self._by_series and at_end > _SERIES_HOLDS:
                return False
        needs = [self._elements(name, r) for r in self.discounts for name in self.integrands(r)]
        self.elements = max((each or _ELEMENTS[-1] for each in needs), default=1)
        return all(needs)

    def _fit_rule(self, rate: float) -> Polynomial:
        law = self.law
        if self.part.hidden:
            floor = 1e-14 * law.expectation
            return Polynomial.through(
                lambda u: np.log(np.maximum(tables.unseen_time(law, self.age(u), rate), floor)),
                ACCURACY,
            )
        later = self._later[rate]
        size = float(law.cdf(self.around) + later(np.array([self.around]))[0])
        return Polynomial.through(lambda u: later(self.age(u)), ACCURACY * size + 1e-11)

    def _elements(self, name: str, rate: float) -> int | None:
        """The fewest finite elements that integrate well, to the start and to the range's end."""
        ends, (points, weights) = np.array([self.start, 1.0]), _radau()

        def quadrature(count: int) -> Array:
            places = ends[:, None] * ((np.arange(count)[:, None] + points) / count).ravel()
            with np.errstate(all="ignore"):
                slopes = getattr(self, name)(places, rate) * self.stretch(places)
                slopes = np.nan_to_num(slopes * np.exp(-rate * self.age(places)))
            return ends * (slopes @ np.tile(weights, count)) / count

        fine = quadrature(4 * _ELEMENTS[-1])
        allowed = (
            ACCURACY / 2 * (abs(fine) + self.integral(name, rate, np.zeros(1))) + 1e-14 * self.last
        )
        return next((n for n in _ELEMENTS if (abs(quadrature(n) - fine) <= allowed).all()), None)
