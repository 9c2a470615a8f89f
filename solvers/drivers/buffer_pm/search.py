"""Ipopt from several starts, with the local optima ranked by their true cost."""

import math
from dataclasses import replace
from functools import cache

import pyomo.environ as pyo

from ...backends import structure
from ...edits import Edits
from ...reference.buffer_pm.chain import SEARCH, Chain
from ...reference.buffer_pm.enumeration import Point, cheapest, refine
from ...settings import Clock, Settings
from .descent import Descent, Optimum
from .region import Region
from .starts import Start, find_starts, neighbours

_HOPELESS = 1.05
"""A local optimum is not costed exactly if the model puts it at more than this times the best."""
_WORTH_A_RESTART = 5e-4
_WORTH_A_CORRECTION = 2.5e-3


class Search:
    """The descents of one solve."""

    def __init__(
        self, model: pyo.ConcreteModel, region: Region, edits: Edits, settings: Settings
    ) -> None:
        self._sense, self._clock = int(structure.objective_of(model).sense), settings.clock
        self.descent = Descent(model, region, edits, settings)
        self.long_run = cache(Chain(region.case).long_run)
        self._quick_cost = cache(Chain(region.case, SEARCH).cost)
        self.descents = 0

    def cost(self, point: Point) -> float:
        """The true cost of a policy."""
        return self.long_run(*point).total

    def best(self, region: Region, most: int | None = None) -> Optimum | None:
        """The best of the local optima that the `most` cheapest starts in a region lead to."""
        # The first grid is quick, and without it a stopped solve would return a very poor policy.
        starts = find_starts(region, self._clock if self.descents else Clock())[:most]
        for boxed in (True, False):
            if found := [each for start in starts if (each := self._from(start, region, boxed))]:
                best = self._improved(self._choose(found, region), region, starts)
                return self._without_pm(best, region) or best
        return None

    def _from(self, start: Start, region: Region, boxed: bool = True) -> Optimum | None:
        if self.descents and self._clock.expired:
            return None
        self.descents += 1
        optimum = self.descent.run(start, boxed=boxed)
        return optimum and replace(optimum, point=region.tidied(optimum.point))

    def _choose(self, found: list[Optimum], region: Region) -> Optimum:
        def handicapped(optimum: Optimum, score: float) -> float:
            """An unfinished descent must be clearly better to be preferred."""
            return score + 1e-3 * abs(score) * (optimum.outcome.status == "feasible")

        def modelled(optimum: Optimum) -> float:
            return handicapped(optimum, self._sense * (optimum.outcome.objective or 0.0))

        found = sorted(found, key=modelled)
        if not region.minimises_cost:
            return found[0]
        quick = [self._quick_cost(*each.point) for each in found]
        rivals: list[Optimum] = []
        for each, cost in zip(found, quick, strict=True):
            repeated = any(region.same(each.point, other.point) for other in rivals)
            if cost <= _HOPELESS * min(quick) and not repeated:
                rivals.append(each)
        scores = [handicapped(each, self.cost(each.point)) for each in rivals]
        return rivals[cheapest(region.case, [each.point for each in rivals], scores)]

    def _without_pm(self, best: Optimum, region: Region) -> Optimum | None:
        """The best policy that never maintains, if the PM of `best` saves nothing."""
        points = [best.point, never := best.point._replace(pm_age=math.inf)]
        if never == best.point or not (region.minimises_cost and region.allows_never):
            return None
        if not region.allows(never) or self._quick_cost(*never) > 1.01 * self.cost(best.point):
            return None
        if cheapest(region.case, points, [self.cost(point) for point in points]) == 0:
            return None
        found = self._from(Start(self.cost(never), never, (math.inf, math.inf)), region)
        if found is None or found.outcome.status == "feasible":
            return None
        found = self._improved(found, region, [])
        close = self.cost(found.point) <= self.cost(best.point) * (1 + _WORTH_A_CORRECTION)
        return found if close else None

    def _improved(self, best: Optimum, region: Region, starts: list[Start]) -> Optimum:
        """`best`, unless the chain shows a better policy nearby.

        The model's few outcomes put ripples in its cost, and Ipopt may stop in one of them.
        """
        checkable = region.minimises_cost and region.complete and region.case.stock_matters
        if not checkable or not (start := self._better_start(best.point, region, starts)):
            return best
        if again := self._from(start, region):
            best = self._choose([best, again], region)
        saving = 1 - self.cost(start.point) / self.cost(best.point)
        if saving < _WORTH_A_CORRECTION or not (pinned := self.descent.at(start.point)):
            return best
        note = f"a local search on the Markov chain improved Ipopt's policy by {saving:.2%}"
        outcome = replace(best.outcome, objective=pinned.outcome.objective)
        return replace(pinned, point=start.point, outcome=outcome, note=note)

    def _better_start(self, point: Point, region: Region, starts: list[Start]) -> Start | None:
        """A policy clearly cheaper than `point`, near it or near a start that it has not beaten."""
        to_beat = self._quick_cost(*point) * (1 - _WORTH_A_RESTART)
        point = min([point, *(each.point for each in starts)], key=lambda p: self._quick_cost(*p))
        ages = region.range_of(point.pm_age)
        if ages is None or self._clock.expired:
            return None

        def cost(wanted: Point) -> float:
            policy = region.clipped(wanted, ages)
            allowed = not self._clock.expired and region.allows(policy)
            return self._quick_cost(*policy) if allowed else math.inf

        near = min([point, *neighbours(region, point)], key=cost)
        if not cost(near) < to_beat:
            return None
        near = region.clipped(near, ages)
        near = refine(region.case, cost, near, ages, region.box[2][1], effort=80)
        near = region.clipped(near, ages)
        return Start(cost(near), near, ages) if math.isfinite(cost(near)) else None
