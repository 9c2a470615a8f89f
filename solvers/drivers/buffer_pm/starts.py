"""Where Ipopt starts: the local minima of a coarse grid of policies, costed on a rough chain."""

import math
from typing import NamedTuple

import numpy as np

from ...reference.buffer_pm.availability import Interval
from ...reference.buffer_pm.chain import ROUGH, Chain
from ...reference.buffer_pm.enumeration import Point, grid, local_minima, pm_ages
from ...settings import Clock
from .region import Region

_MOST = 5
_WORTH_TRYING = 1.25
"""A start is dropped if it costs more than this times the best."""


class Start(NamedTuple):
    """A policy that the model allows, its rough cost, and the range of PM ages to search."""

    cost: float
    point: Point
    ages: Interval


def find_starts(region: Region, clock: Clock, *, just_one: bool = False) -> list[Start]:
    """The starts worth trying, cheapest first. Once the clock expires, the first will do."""
    chain = Chain(region.case, ROUGH)
    known: dict[Point, float] = {}
    starts: list[Start] = []
    for ages in region.ranges():
        axis = [math.inf] if math.isinf(ages[0]) else pm_ages(region.case, ages, 6).tolist()
        policies = grid(region.case, axis, buffers=4, builds=4)
        costs = np.full(policies.shape[:-1], math.inf)
        placed: dict[Point, Point | None] = {}
        points = {}
        for index in np.ndindex(costs.shape):
            if known and (just_one or clock.expired):
                break
            wanted = region.clipped(Point(*policies[index].tolist()), ages)
            if wanted.buffer == 0:
                wanted = region.clipped(wanted._replace(build_age=0.0), ages)
            if wanted not in placed:
                placed[wanted] = region.nearest(wanted, ages)
            if (point := placed[wanted]) is not None:
                if point not in known:
                    known[point] = chain.cost(*point)
                costs[index], points[index] = known[point], point
        # The best of each way to build, early or late, is tried even if a neighbour undercuts it.
        indices = local_minima(costs)
        for build, layer in enumerate(costs.swapaxes(0, 1)):
            indices += [(m, build, h) for m, h in local_minima(layer)[:1]]
        starts += [Start(float(costs[index]), points[index], ages) for index in indices]
    return _distinct(sorted(starts), region)


def _distinct(starts: list[Start], region: Region) -> list[Start]:
    # Under another objective, or constraints that only the solver sees, a dear start may be good.
    by_cost = region.minimises_cost and region.complete
    kept: list[Start] = []
    for start in starts:
        first_in_range = all(start.ages != other.ages for other in kept)
        hopeful = start.cost <= _WORTH_TRYING * starts[0].cost or not by_cost
        new = not any(_alike(start, other, region) for other in kept)
        if hopeful and new and (first_in_range or len(kept) < _MOST):
            kept.append(start)
    return kept


def _alike(one: Start, other: Start, region: Region) -> bool:
    if one.ages != other.ages:
        return False
    first, second = region.finite(one.point), region.finite(other.point)
    age = min(first.pm_age, second.pm_age)
    return (
        abs(first.pm_age - second.pm_age) <= 0.3 * age
        and abs(first.build_age - second.build_age) <= 0.3 * min(age, region.units.age)
        and abs(first.buffer - second.buffer) <= 0.3 * max(first.buffer, second.buffer)
    )


def neighbours(region: Region, point: Point) -> list[Point]:
    """Policies at several distances from `point`, which may lie outside the region."""
    age, build_age, buffer = point
    surplus = region.case.machine.max_rate - region.case.demand.expectation
    latest = min(age, 2 * region.units.age)
    found = [Point(age, start, buffer) for start in np.linspace(0, latest, 16)[:-1].tolist()]
    for step in (-0.3, -0.1, -0.03, 0.03, 0.1, 0.3):
        later = step * age / 2 if math.isfinite(age) else 0.0
        more = step * (buffer or region.units.stock)
        # A buffer that is built just before PM has to start in step with both.
        found += [
            Point(age + later, build_age, buffer),
            Point(age + later, build_age + later, buffer),
            Point(age, build_age, buffer + more),
            Point(age, build_age - more / surplus, buffer + more),
            Point(age, build_age - more / surplus, buffer),
        ]
    if math.isfinite(age):
        for stock in (region.units.stock * np.geomspace(0.01, 1, 5)).tolist():
            found.append(Point(age, age - stock / surplus, stock))
    return found
