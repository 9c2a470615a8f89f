"""A search on the Markov chain, for the cases in which the model's error misleads."""

import math
from collections.abc import Sequence

import numpy as np

from ....data.laws import Array
from ....data.problems.buffer_pm import STOPS, BufferCase, Point
from ....formulations.buffer_pm.policy import decisions_of
from ...expressions import value_of
from ...reference.buffer_pm.availability import Interval
from ...reference.buffer_pm.chain import SEARCH
from ...task import Task
from .kept import chain_of
from .landscape import Landscape
from .multistart import local_optima, neighbours, pattern_search

MODEL_ERROR = 0.02
"""A model whose cost is further than this from the true one is not trusted."""
_WORTH_A_SEARCH, _WORTH_A_CORRECTION = 1e-3, 2.5e-3


def better_on_chain(
    task: Task[BufferCase],
    landscape: Landscape,
    ranges: Sequence[Interval],
    point: Point,
    only_if_far_off: bool = False,
) -> Point | None:
    """A policy that is clearly cheaper than `point`, which the variables hold, in the true process.

    The model's few outcomes put ripples in its cost where building starts within the spread of the
    life. And its few cells miss the sharp corners that come with constant demands and stops.
    """
    case, true = task.case, chain_of(task).cost
    if not (case.stock_matters and task.edits.keeps_cost and landscape.sees_all):
        return None
    cost = true(*point)
    error = abs(value_of(task.objective) / cost - 1) if 0 < cost < math.inf else 0.0
    laws = [case.demand, *map(case.machine.stop_time, STOPS)]
    smooth = point.build_age == 0 and all(law.continuous for law in laws) and error < 0.005
    if task.clock.expired or smooth or (only_if_far_off and error <= MODEL_ERROR):
        return None
    quick = chain_of(task, SEARCH).cost

    def merit(policies: Array) -> Array:
        costs = [math.inf if task.clock.expired else quick(*each) for each in policies.T.tolist()]
        return landscape.merit(policies, np.array(costs))

    with task.stage("chain search", "search"):
        here = np.array([[each.value] for each in decisions_of(task.model)])
        ages = np.array([min(ranges, key=lambda r: max(r[0] - here[0, 0], here[0, 0] - r[1]))]).T
        found = local_optima(landscape, ranges, merit) if error > MODEL_ERROR else []
        steps = np.array([0.04, 0.2])
        near = merit(neighbours(landscape, here.repeat(2, 1), ages.repeat(2, 1), steps, 7))
        if near.min() < near[0] * (1 - _WORTH_A_SEARCH):
            found += pattern_search(landscape, merit, here, ages, near[:1])[:1]
        best = min(
            (each for _, each in found[:3] + found[-1:]), key=lambda p: true(*p), default=None
        )
    return best if best and true(*best) < cost * (1 - _WORTH_A_CORRECTION) else None
