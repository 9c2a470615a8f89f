"""Choose the number of inspections: the grid proposes counts and starts, and Ipopt finishes."""

import math
from dataclasses import replace

import numpy as np

from ....data.laws import Array
from ....data.problems.delay_time import NEAR_BEST, Policy
from ....formulations.delay_time import grid as grid_model
from ....formulations.delay_time.arcs import Path
from ... import backends
from .gridded import heaviest_path
from .newton import improve
from .paths import Layers, Network, Prices
from .search import Search
from .survey import Survey, survey

_NEGLIGIBLE = 2e-6
"""A gain, as a share of the rate, that is not worth a longer NLP."""
_EXACT_COUNTS = 100
"""Above this many inspections, the fewest are found to within one in this many."""
_SHORT = 30
"""Up to this many inspections, the price of a limit on risk changes much with the count."""


def search_counts(search: Search) -> None:
    """Fill `search` with the best schedule, and the shortest that is nearly as good."""
    search.progress(0.0, "laying the grid")
    found = survey(search.kernels, search.clock)
    for path in found.paths:
        search.offer(Policy.at(found.grid.ages[path]))
    search.last_start = found.grid.ages[found.paths[0]]
    if search.out_of_time(0) or found.excess > 0.1:
        return
    counts = _Counts(search, found)
    top = counts.climb()
    if top is not None and search.case.inspections is None:
        counts.finish(counts.descend(top), top)


class _Counts:
    """The best rate of each number of inspections, estimated on the grid and then off it.

    Off the grid, Newton's method judges a count at the grid's prices. Where those prices cannot be
    trusted, or there is only one count to try, Ipopt does.
    """

    def __init__(self, search: Search, found: Survey) -> None:
        self.search, self.found, self.grid = search, found, found.grid
        least, most = search.case.counts
        longest = max(map(len, found.paths))
        self.least = max(least, 1)
        self.most = min(max(longest + longest // 8 + 4, least), most)
        self.layers = Layers(Network(self.grid, Prices(found.prices.totals)), self.most)
        weights = self.layers.weights.copy()
        weights[: self.least] = np.inf
        cost = max(found.cost, 1e-9 * search.kernels.case.stakes)
        with np.errstate(invalid="ignore"):
            self.estimates = np.nan_to_num((weights - weights.min()) / cost, nan=np.inf)
        """By count, the share by which the grid's rate is above its best."""
        self.priced_risk = search.case.limits.on_risk
        unsure = self.priced_risk and (longest <= _SHORT or found.excess > 0)
        self.by_ipopt = unsure or search.case.inspections is not None
        self.rates: dict[int, float] = {}
        self.schedules: dict[int, Array] = {}
        self.starts: dict[int, Path] = {}

    def _from_lp(self) -> int | None:
        """Solve the grid's LP. Return its count, less the last inspections that gain nothing."""
        search, found = self.search, self.found
        arcs = found.arcs(600 + 4 * len(found.paths[0]))
        model = grid_model.build(self.grid, arcs, mixing=True)
        outcome = backends.run(model, replace(search.settings, solver="highs"))
        if not outcome.found:
            return None
        search.grid_stage = {**outcome.solver("grid"), "objective": outcome.objective}
        path, share = heaviest_path(model)
        count = min(len(path), self._fewest_within(_NEGLIGIBLE))
        if share < 1 - 1e-6 or count < self.least or self.estimates[count] > _NEGLIGIBLE:
            return None
        if len(path) <= self.search.case.counts[1]:
            self.starts[count] = path[:count]
        return count

    def _fewest_within(self, share: float) -> int:
        return max(int((self.estimates <= share).argmax()), self.least)

    def rate(self, count: int) -> float:
        """The best rate found for a count; infinite if no schedule is."""
        if count not in self.rates:
            self.search.progress(1 - 0.75 ** (len(self.rates) + 1), f"{count} inspections")
            starts = []
            if np.isfinite(self.layers.weights[count]):
                starts.append(self.grid.ages[self.starts.get(count, self.layers.path(count))])
                self.search.last_start = starts[0]
            self.rates[count] = math.inf
            self._try(count, starts)
            # One set of prices suits only some counts, so the grid's start may be a poor one.
            doubtful = self.priced_risk and count <= _SHORT
            if self.by_ipopt and (doubtful or math.isinf(self.rates[count])):
                self._try(count, self._stretched(count))
        return self.rates[count]

    def _try(self, count: int, starts: list[Array]) -> None:
        for start in starts:
            if not self.by_ipopt:
                self.rates[count], self.schedules[count] = self._by_newton(start)
            elif self._hopeless(start):
                continue
            elif (priced := self.search.finish(start)) and priced.rate < self.rates[count]:
                self.rates[count] = priced.rate
                self.schedules[count] = np.array(priced.policy.times)

    def _hopeless(self, start: Array) -> bool:
        """Whether the limits are out of reach near a start. Ipopt is slow to find that out."""
        found, case = self.found, self.search.case
        if not found.excess or case.published:
            return False
        _, totals = improve(self.search.kernels, found.limit[:4], start, 1e-7)
        return found.limit @ [*totals, len(start), 1.0] > 1e-3

    def _by_newton(self, start: Array) -> tuple[float, Array]:
        found, prices = self.found, self.found.prices.totals
        times, totals = improve(self.search.kernels, prices, start, 2e-8 * found.cost)
        return found.rate + (prices @ totals - found.level) / totals[3], times

    def _stretched(self, count: int) -> list[Array]:
        """The best schedule of another count, spread over this one."""
        others = [other for other in self.schedules if other != count]
        known = self.grid.ages[max(self.found.paths, key=len)]
        if others:
            known = self.schedules[min(others, key=self.rates.__getitem__)]
        known = known[self.search.case.onset.sf(known) > 1e-5]
        if len(known) < 2:
            return [self.search.case.onset.ppf(np.arange(1, count + 1) / (count + 1))]
        places = np.linspace(0, len(known) - 1, count) if count > 1 else [len(known) / 4]
        return [np.interp(places, np.arange(len(known)), known)]

    def climb(self) -> int | None:
        """The count of the best rate, or None if no count is feasible."""
        if self.least > self.most:
            return None
        top, step = self._from_lp() or self._fewest_within(_NEGLIGIBLE), 1
        while math.isinf(self.rate(top)):
            if top == self.most or self.search.cut_short:
                return None
            top, step = min(top + step, self.most), 2 * step
        for direction in (1, -1):
            step = max(top // 25, 1)
            while not self._saturated(top):
                other = min(max(top + direction * step, self.least), self.most)
                if self.rate(other) < self.rate(top) * (1 - _NEGLIGIBLE):
                    top, step = other, 2 * step
                elif step > max(top // 25, 1):
                    step = max(step // 4, 1)
                else:
                    break
        return top

    def _saturated(self, count: int) -> bool:
        """Whether the schedule already runs on until hardly any cycle is left to inspect."""
        onset, last = self.search.case.onset, self.schedules[count][-1]
        left = float(onset.sf(last)) / self.search.kernels.fineness
        return math.isinf(onset.support[1]) and left < 1e-4 and self.estimates[count] <= _NEGLIGIBLE

    def descend(self, top: int) -> int:
        """The fewest inspections whose rate is near the best."""
        if not self.by_ipopt:
            self.search.offer(Policy.at(self.schedules[top]))
        chosen = self.search.choice()
        if chosen is not None and chosen.priced.count == 0:
            return 0
        too_few, enough, shift = 0, top, 0
        for attempt in range(top):
            if enough - too_few <= max(enough // _EXACT_COUNTS, 1) or self.search.out_of_time(0):
                break
            guess = self._fewest_within(NEAR_BEST) + shift
            if attempt >= 4:
                guess = max((too_few + enough) // 2, enough - 2 ** (attempt - 3))
            resolution = max(enough // _EXACT_COUNTS, 1)
            count = min(max(guess, too_few + resolution), enough - resolution)
            rate, best = self.rate(count), min(self.search.best_rate, *self.rates.values())
            if rate <= best * (1 + NEAR_BEST):
                enough = count
            else:
                too_few = count
            if best * (1 + _NEGLIGIBLE) < rate < math.inf:
                # The grid's estimates have the right shape, but may be out by a few inspections.
                shift = count - self._fewest_within(rate / best - 1)
        return enough

    def finish(self, count: int, top: int) -> None:
        """Give the chosen count to Ipopt, and a higher one if Newton's method was too hopeful."""
        if self.by_ipopt or not count:
            return
        self.search.offer(Policy.at(self.schedules[count]))
        for each in sorted({count, min(count + max(count // _EXACT_COUNTS, 1), top), top}):
            if math.isfinite(self.rate(each)):
                self.search.progress(0.9, f"the NLP for {each} inspections")
                priced = self.search.finish(self.schedules[each])
                best = min(self.search.best_rate, *self.rates.values())
                if priced is not None and priced.rate <= best * (1 + NEAR_BEST):
                    return
