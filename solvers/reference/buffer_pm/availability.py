"""Availability as a function of the PM age, and the ages that reach a given level."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ....data.laws import Array, Law
from ....data.problems.buffer_pm import STABILITY_MARGIN, BufferCase, Machine

Interval = tuple[float, float]


def mean_run(life: Law, pm_age: float) -> float:
    """The mean length of a run. An infinite `pm_age` is never."""
    return life.expectation if math.isinf(pm_age) else float(life.limited_mean(pm_age))


def mean_stop(machine: Machine, pm_age: float) -> float:
    """The mean length of a stop."""
    return float(
        machine.preventive_time.expectation * machine.life.sf(pm_age)
        + machine.corrective_time.expectation * machine.life.cdf(pm_age)
    )


def availability(machine: Machine, pm_age: float) -> float:
    """The long-run share of time that the machine runs."""
    running = mean_run(machine.life, pm_age)
    return running / (running + mean_stop(machine, pm_age))


class AvailabilityCurve:
    """The availability of a machine over all PM ages."""

    def __init__(self, machine: Machine) -> None:
        from scipy.optimize import minimize_scalar

        self._machine = machine
        life = machine.life
        tails = np.geomspace(1e-12, 0.5, 80)
        quantiles = np.concatenate([life.ppf(tails), life.isf(tails)])
        early = float(life.ppf(0.5)) * np.geomspace(1e-12, 1, 60)
        ages = np.unique(np.concatenate([quantiles, early, life.support]))
        ages = ages[(ages > 0) & np.isfinite(ages)]
        # With its turning points among the ages, the curve is monotone between neighbours.
        slopes = np.diff([self(age) for age in ages])
        turns = [
            minimize_scalar(
                lambda share, i=i: -np.sign(slopes[i]) * self(share * ages[i + 2]),
                bounds=(ages[i] / ages[i + 2], 1),
                method="bounded",
                options={"xatol": 1e-10},
            ).x
            * ages[i + 2]
            for i in np.flatnonzero(slopes[:-1] * slopes[1:] < -1e-28)
        ]
        self._ages = np.unique([*ages, *turns])
        self._values = np.array([self(age) for age in self._ages])

    def __call__(self, pm_age: float) -> float:
        return availability(self._machine, pm_age)

    def best(self) -> tuple[float, float]:
        """The PM age with the highest availability, which may be 0 or infinite, and that level."""
        index = int(self._values.argmax())
        best, never = float(self._values[index]), self(math.inf)
        if never >= best - 1e-12:
            return math.inf, never
        return float(self._ages[index]) if self._values[0] < best - 1e-12 else 0.0, best

    def reaching(self, floor: float) -> list[Interval]:
        """The intervals of PM age, ascending, whose availability is at least `floor`."""
        return _intervals(self._ages, self._values >= floor, lambda age: self(age) >= floor)

    def where(self, holds: Callable[[float], bool]) -> list[Interval]:
        """The intervals of PM age, ascending, on which a condition holds."""
        return _intervals(self._ages, np.array([holds(age) for age in self._ages]), holds)


def _intervals(
    ages: Array, meets: NDArray[np.bool_], holds: Callable[[float], bool]
) -> list[Interval]:
    ends = [0.0] if meets[0] else []
    for i in np.flatnonzero(meets[:-1] != meets[1:]):
        ends.append(_last_inside(holds, *ages[[i, i + 1] if meets[i] else [i + 1, i]]))
    if meets[-1]:
        ends.append(math.inf)
    return list(zip(ends[::2], ends[1::2], strict=True))


def overlap(first: list[Interval], second: list[Interval]) -> list[Interval]:
    """The intervals that lie in both lists."""
    common = [(max(a, c), min(b, d)) for a, b in first for c, d in second]
    return [(low, high) for low, high in common if low <= high]


def _last_inside(holds: Callable[[float], bool], inside: float, outside: float) -> float:
    """Bisection that ends on the side where the condition holds, unlike a root finder."""
    for _ in range(60):
        middle = (inside + outside) / 2
        inside, outside = (middle, outside) if holds(middle) else (inside, middle)
    return float(inside)


def required_availability(case: BufferCase) -> float:
    """The larger of the floor and what demand needs, with a margin that keeps backlog finite."""
    return max(
        case.limits.min_availability or 0.0, case.needed_availability * (1 + STABILITY_MARGIN)
    )
