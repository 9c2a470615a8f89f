"""Shortest paths through a grid of ages, at given prices on the totals of a cycle."""

from dataclasses import dataclass

import numpy as np

from ....data.laws import Array
from ....formulations.delay_time.arcs import Grid, Path


@dataclass(frozen=True)
class Prices:
    """The weight of each of a cycle's four totals, and of each inspection in the schedule."""

    totals: Array
    count: float = 0.0


class Network:
    """A grid whose arcs and endings are priced."""

    def __init__(self, grid: Grid, prices: Prices, *, any_gap: bool = False) -> None:
        self.grid = grid
        weights = np.tensordot(prices.totals, grid.steps, 1) + prices.count
        self.weights = np.where(grid.exists if any_gap else grid.allowed, weights, np.inf)
        self.endings = prices.totals @ grid.endings

    def _from_start(self) -> tuple[Array, Path]:
        size = len(self.endings)
        distance, previous = np.zeros(size), np.zeros(size, dtype=np.intp)
        for place in range(1, size):
            before = self.grid.before[place]
            through = distance[before] + self.weights[place]
            column = through.argmin()
            distance[place], previous[place] = through[column], before[column]
        return distance, previous

    def shortest(self) -> Path:
        """The lightest path, of any number of inspections."""
        distance, previous = self._from_start()
        place, path = int((distance + self.endings).argmin()), []
        while place:
            path.append(place)
            place = previous[place]
        return np.array(path[::-1], dtype=np.intp)

    def detours(self) -> Array:
        """For each arc, how much heavier than the lightest path the lightest through it is."""
        onward = self.endings.copy()
        for place in range(len(onward) - 1, 0, -1):
            np.minimum.at(onward, self.grid.before[place], self.weights[place] + onward[place])
        return self._from_start()[0][self.grid.before] + self.weights + onward[:, None] - onward[0]


class Layers:
    """The lightest path of each number of inspections up to `most`."""

    def __init__(self, network: Network, most: int) -> None:
        self._before = network.grid.before
        places = np.arange(len(network.endings))
        distance = np.where(places == 0, 0.0, np.inf)
        self._columns, self._last = [], [0]
        weights = [network.endings[0]]
        for _ in range(most):
            through = distance[self._before] + network.weights
            columns = through.argmin(axis=1)
            distance = through[places, columns]
            self._columns.append(columns.astype(np.int16))
            self._last.append(int((distance + network.endings).argmin()))
            weights.append(distance[self._last[-1]] + network.endings[self._last[-1]])
        self.weights = np.array(weights)
        """By number of inspections; infinite where there is no such path."""

    def path(self, count: int) -> Path:
        place, path = self._last[count], []
        for columns in reversed(self._columns[:count]):
            path.append(place)
            place = self._before[place, columns[place]]
        return np.array(path[::-1], dtype=np.intp)
