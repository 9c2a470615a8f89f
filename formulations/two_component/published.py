"""The recursion of Nadizadeh, Ranjbar and Moubed (2020), for equal gaps.

It is not the cost of the process: its weights add up to more than 1.
"""

import numpy as np
from scipy.special import exprel

from ...data.laws import Array
from ...data.problems.two_component import TwoComponentCase

_PIECES_IN_ALL, _FEWEST_PIECES_IN_GAP = 30_000, 400


def published_amounts(case: TwoComponentCase, count: int) -> tuple[float, float, float]:
    """The repairs, hard failures and downtime that the recursion gives for `count` gaps."""
    gap, rate = case.horizon / count, case.hard.failure_rate
    ages = np.linspace(0, case.horizon, count, endpoint=False)
    # Row 0 is the chance of lasting the gap, row 1 the sound time in it. A column is an age.
    soft = _first_gap(case, ages, gap)
    hard = np.exp(-rate * ages) * np.array([[np.exp(-rate * gap)], [gap * exprel(-rate * gap)]])
    soft_lasts, hard_lasts = soft[0], hard[0]
    repairs = hard_failures = downtime = 0.0
    for left in range(count - 1, -1, -1):
        repairs += 1 - soft[0, 0]
        hard_failures += 1 - hard[0, 0]
        downtime += gap - soft[1, 0]
        lasts, hard_fails = soft_lasts[:left], 1 - hard_lasts[:left]
        soft = (soft[:, :1] + hard[:, :1] * hard_fails) * (1 - lasts) + soft[:, 1:] * lasts
        hard = hard[:, :1] * hard_fails + hard[:, 1:] * (1 - hard_fails)
    return float(repairs), float(hard_failures), float(downtime)


def _first_gap(case: TwoComponentCase, ages: Array, gap: float) -> Array:
    """P₁ and e₁ of the soft part at each age."""
    # A gap is cut finely at its start, where a hazard may be infinite.
    cuts = np.linspace(0, 1, max(_PIECES_IN_ALL // len(ages), _FEWEST_PIECES_IN_GAP)) ** 3
    edges = ages[:, None] + gap * cuts
    middles = (edges[:, 1:] + edges[:, :-1]) / 2
    growth = np.exp(np.minimum(case.published_growth * middles, 600))
    pieces = growth * np.maximum(np.diff(case.soft.cumulative_hazard(edges)), 0)
    sound = np.exp(-np.cumsum(np.pad(pieces, ((0, 0), (1, 0))), axis=1))
    sound_time = (sound[:, :-1] * exprel(-pieces) * np.diff(edges)).sum(axis=1)
    return np.array([sound[:, -1], sound_time])
