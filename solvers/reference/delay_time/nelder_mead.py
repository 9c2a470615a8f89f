"""The paper's method: Nelder–Mead on the exact rate, for 1, 2, … inspections until none gains."""

import math
from collections.abc import Callable

import numpy as np
from scipy.optimize import Bounds, minimize

from ....data.errors import InputError
from ....data.laws import Array
from ....data.problems.delay_time import Policy
from ...settings import Clock
from .evaluation import Priced, Process, fewest_near_best

MOST_TRIED = 20
"""The count at which the search gives up. The simplex is slow and poor in more dimensions."""
_MOST_FIXED = 50
_NO_GAIN = 1e-6
_ERROR = 1e-10
_PERIODS = 200


def nelder_mead(process: Process, clock: Clock) -> Priced | None:
    """The fewest inspections whose rate is near the best found; None if none keeps the limits."""
    case = process.case
    least, most = case.counts
    if least > _MOST_FIXED:
        raise InputError(
            f"{case.source}: inspections: nelder-mead takes at most {_MOST_FIXED}; got {least}. "
            "Use the default solver, or enumeration."
        )
    simplex = _Simplex(process, clock)
    ages = case.onset.ppf([0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99, 0.9999])
    ages = np.append(ages, process.late_ages(8))
    if case.schedule == "periodic":
        intervals = case.delay.expectation * np.geomspace(0.03, 30, 7)
        starts = [np.array([first, interval]) for first in ages for interval in intervals]
        simplex.descend(starts, lambda gaps: Policy.every(*gaps))
        return fewest_near_best(case, simplex.found)

    times, best = np.zeros(0), math.inf
    for count in range(max(least, 1), min(most, max(least, MOST_TRIED)) + 1):
        levels = np.arange(1, count + 1) / count
        schedules = [case.onset.ppf(levels * reach) for reach in (0.5, count / (count + 1), 0.999)]
        if len(times) == count - 1:
            gaps = np.diff(times, prepend=0.0)
            added = np.setdiff1d([*ages, *(times - gaps / 2), *(times + gaps)[-1:]], times)
            schedules += [np.union1d(times, age) for age in added]
        starts = [np.diff(each, prepend=0.0) for each in schedules]
        gaps, merit = simplex.descend(starts, lambda gaps: Policy.at(np.cumsum(gaps)))
        if merit >= best * (1 - _NO_GAIN) or clock.expired:
            break
        times, best = np.cumsum(gaps), merit
    return fewest_near_best(case, simplex.found)


class _Simplex:
    """SciPy's search over the gaps of a schedule. `found` holds the best of each descent."""

    def __init__(self, process: Process, clock: Clock) -> None:
        self.process, self.clock = process, clock
        self.found: list[Priced] = []

    def descend(
        self, starts: list[Array], policy: Callable[[Array], Policy]
    ) -> tuple[Array, float]:
        """The gaps at which the search from the best of `starts` ends, and their merit."""
        process, kept = self.process, list[Priced]()
        least, most = process.case.limits.gaps
        least = min(least or 1e-9 * float(process.case.onset.ppf(0.5)), most)

        def merit(gaps: Array) -> float:
            priced = process.price(policy(gaps), _ERROR, _PERIODS)
            if not priced.broken and (not kept or priced.rate < kept[-1].rate):
                kept.append(priced)
            return priced.merit

        def stop(_: Array) -> None:
            if self.clock.expired:
                raise StopIteration

        start = min((np.clip(each, least, most) for each in starts), key=merit)
        scale, size = merit(start) or 1.0, len(start)
        ended = minimize(
            lambda shares: merit(np.clip(shares * start, least, most)) / scale,
            np.ones(size),
            method="Nelder-Mead",
            bounds=Bounds(least / start, most / start),
            callback=stop,
            options={"fatol": 1e-8, "xatol": 1e-4, "adaptive": size > 2},
        )
        self.found += [process.price(each.policy) for each in kept[-1:]]
        return np.clip(ended.x * start, least, most), ended.fun * scale
