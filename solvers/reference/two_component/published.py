"""The published recursion, unrolled by the gap in which a part first fails."""

from collections.abc import Sequence

import numpy as np
from scipy.special import exprel

from ....data.laws import Array
from ....data.problems.two_component import TwoComponentCase
from .process import Amounts


class PublishedRecursion:
    """Prices equal gaps as Nadizadeh, Ranjbar and Moubed (2020) do."""

    def __init__(self, case: TwoComponentCase) -> None:
        self.horizon, self.rate = case.horizon, case.hard.failure_rate
        self._ages = case.horizon * np.linspace(0, 1, 200_001) ** 2
        growth = np.exp(np.minimum(case.published_growth * self._ages, 600))
        wear = np.maximum(np.diff(case.soft.cumulative_hazard(self._ages)), 0)
        self._sound = np.exp(-_running_trapezoid(growth, wear))
        self._sound_time = _running_trapezoid(self._sound, np.diff(self._ages))

    def schedule(self, times: Sequence[float]) -> Amounts:
        """The amounts of `times`, which are evenly spaced."""
        return self.periodic(len(times))

    def periodic(self, count: int) -> Amounts:
        """The amounts of `count` equal gaps."""
        gap, ends = self.horizon / count, np.linspace(0, self.horizon, count + 1)
        hard_lasts = np.exp(-self.rate * ends[1:])
        hard_sound = np.cumprod(np.append(1, hard_lasts))
        hard_time = (
            hard_sound[:-1] * np.exp(-self.rate * ends[:-1]) * gap * exprel(-self.rate * gap)
        )
        hard = _renewed(np.array([hard_sound[1:], hard_time]), -np.diff(hard_sound))

        sound = np.interp(ends, self._ages, self._sound)
        soft = np.array([sound[1:], np.diff(np.interp(ends, self._ages, self._sound_time))])
        both_fail = np.append(0, -np.diff(sound) * (1 - hard_lasts))
        soft += [np.convolve(both_fail, row)[:count] for row in hard]
        soft = _renewed(soft, -np.diff(sound))
        return Amounts(
            count, count - soft[0].sum(), count - hard[0].sum(), self.horizon - soft[1].sum()
        )


def _renewed(direct: Array, first_failure: Array) -> Array:
    """Add to each gap's terms those of the parts that were renewed before it."""
    total = direct.copy()
    for k in range(1, total.shape[1]):
        total[:, k] += total[:, :k] @ first_failure[k - 1 :: -1]
    return total


def _running_trapezoid(values: Array, widths: Array) -> Array:
    return np.append(0, np.cumsum((values[1:] + values[:-1]) / 2 * widths))
