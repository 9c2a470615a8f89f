"""One step of the backward recursion, under given prices.

A *value* is the expected cost from an inspection on, by the state found.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from .....data.laws import Array
from .calendar import Calendar
from .profile import Machine

ANY_PERIOD = -1
"""The choice that leaves every period of a gap open to PM."""


class Candidates(NamedTuple):
    """Value vectors at an inspection."""

    values: Array
    onward: np.ndarray
    """The position of the vector that each goes on with."""
    group: np.ndarray
    """A vector is compared only with those of its group."""
    choice: np.ndarray
    """What `Stages.pm_periods` needs to know of it."""

    @classmethod
    def joined(cls, parts: Sequence["Candidates"]) -> "Candidates":
        return parts[0] if len(parts) == 1 else cls(*map(np.concatenate, zip(*parts, strict=True)))


class Stages:
    """The costs of each period and gap. Prices may have either sign."""

    def __init__(self, machine: Machine, calendar: Calendar, prices: Array) -> None:
        self.machine, self._prices = machine, machine.parts(prices)
        self.running = self._prices.state_probability
        """By period and state: the cost of beginning the period in it."""
        self._pm = self._prices.pm_in_state + self._prices.maintain[:, None]
        self._closed = np.where(calendar.pm_open, 0.0, np.inf)
        self._closed_by_gap = calendar.pm_closed
        self.pm = self._pm + self._closed[:, None]
        """What a PM adds to that. It is infinite in a closed period."""
        self._inspected = self.running + self._prices.found + self._prices.inspect[:, None]
        # _new[p, k]: the cost of running through the k periods after a PM in p.
        longest = calendar.longest
        self._from_new = machine.law[: longest + 1, 0]
        padded = np.concatenate([self.running, np.zeros((longest, machine.states))])
        ages = np.arange(1, longest)
        by_age = (padded @ self._from_new.T)[np.arange(len(self.running))[:, None] + ages, ages]
        self._new = np.zeros((len(self.running), longest))
        np.cumsum(by_age, axis=1, out=self._new[:, 1:])

    def options(self, period: int, lengths: np.ndarray, later: Array) -> tuple[Array, Array]:
        """The cost after an inspection's own period, for gaps that end in the values `later`.

        The first array is by gap, and follows a PM at once. The second is by delay, state and gap.
        Its delay 0 is no PM, and a delay that does not fit in the gap is infinite.
        """
        longest = int(lengths.max())
        law, span = self.machine.law[:longest], slice(period, period + longest)
        running = (law @ self.running[span, :, None])[..., 0]
        running[0] = 0
        waited = running.cumsum(axis=0)
        until_pm = waited + (law @ self._pm[span, :, None])[..., 0] + self._closed[span, None]
        delays = np.arange(longest)[:, None]
        ages = np.maximum(lengths - delays, 0)
        onward = self._from_new[: longest + 1] @ later.T
        onward[0] = np.inf
        renewed = self._new[period + delays, ages - 1] + onward[ages, np.arange(len(lengths))]
        if self._closed_by_gap is not None:
            renewed[self._closed_by_gap[period, lengths, :longest].T] = np.inf
        options = until_pm[:, :, None] + renewed[:, None, :]
        unmaintained = (self.machine.law[lengths] @ later[:, :, None])[..., 0]
        options[0] = (waited[lengths - 1] + unmaintained).T
        return renewed[0], options

    def at_once(self, period: int) -> Array:
        """By state and demand: what a PM adds to the cost of an inspection's own period."""
        return self.pm[period, :, None] + self._prices.at_once[period]

    def mean(self, period: int, best: Array) -> Array:
        """The values at an inspection, from the cost of the best move by state and demand."""
        return best @ self.machine.chances[period] + self._inspected[period]

    def best_values(self, period: int, after_pm: Array, otherwise: Array) -> Array:
        """The values by gap, from the cost after a PM at once, and the least by gap and state."""
        best = np.minimum(after_pm[:, None, None] + self.at_once(period), otherwise[..., None])
        return self.mean(period, best)

    def candidates(
        self, period: int, lengths: np.ndarray, later: Candidates, seen: Callable[[Array], Array]
    ) -> Candidates:
        """The vectors of gaps that end in the vectors `later`.

        One vector dominates another if it does in what is `seen` of them.
        """
        after_pm, options = self.options(period, lengths, later.values)
        return later._replace(values=self.best_values(period, after_pm, options.min(axis=0).T))

    def pm_periods(self, period: int, until: int, choice: int) -> Iterable[int]:
        """The periods of a gap for whose PMs a candidate has paid."""
        return range(period, until)

    def shared(self, period: int, untils: np.ndarray) -> Array:
        """For each gap: the most that earlier gaps can save by what later ones have paid."""
        return np.zeros(len(untils))
