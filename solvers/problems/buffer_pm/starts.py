"""The starts of a solve, and the one that a built model holds."""

import math
from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np
import pyomo.environ as pyo

from ....data.problems.buffer_pm import BufferCase, Point
from ....formulations.buffer_pm.policy import never_age
from ...backends import IPOPTS
from ...expressions import value_of, variables_in
from ...points import Assignment, Snapshot, assign, members, values_kept
from ...reference.buffer_pm.availability import Interval
from ...task import Task
from .descent import complete, descend
from .guards import lift_guards
from .kept import chain_of
from .landscape import Landscape, assignment
from .multistart import local_optima

_MOST_RIVALS = 3
_GAIN = 1e-4


def best_policies(landscape: Landscape, ranges: Sequence[Interval]) -> list[Point]:
    """The multistart's best policies, best first. The true cost decides between close rivals."""
    task, found = landscape.task, local_optima(landscape, ranges)
    never = [each for each in found if each[1].pm_age >= never_age(task.case)][:1]
    found = list(dict.fromkeys([*found[:_MOST_RIVALS], *never]))
    stock = task.case.stock_matters
    if len(found) > 1 and stock and landscape.exact and task.edits.keeps_cost:
        found = [(chain_of(task).cost(*point), point) for _, point in found]
    # A tie goes to never maintaining, and then to no stock.
    least = min((merit for merit, _ in found), default=0.0)
    tie = least + (1e-4 if stock else 1e-9) * abs(least)
    order = [(max(x, tie), p.pm_age < never_age(task.case), p.buffer > 0, x, p) for x, p in found]
    return [point for *_, point in sorted(order)]


def plain_policy(landscape: Landscape) -> Point:
    """A policy that needs no search: the allowed PM age nearest to the median life."""
    units = landscape.process.units
    ages = min(landscape.ranges, key=lambda ends: max(ends[0] - units.age, units.age - ends[1]))
    # At the end of a range the machine may only just keep up, where the backlog is vast.
    low, high = ages[0], min(ages[1], 4 * ages[0] + units.age)
    age = np.clip(units.age, low + 0.1 * (high - low), high - 0.1 * (high - low))
    policy = landscape.clipped(np.array([[age], [0], [units.stock]]), np.array(ages))
    return Point(*policy.ravel().tolist())


def write_start(task: Task[BufferCase]) -> None:
    """Give all the variables values, and for a model that a user will hold, good ones."""
    found: list[Point] = []
    if next(task.model.component_data_objects(pyo.Objective, active=True), None) is None:
        present = [task.model.component(name).value for name in Point._fields]
        assign(assignment(task, Point(*present)))
        return
    if task.private and task.settings.accelerate:
        assign(assignment(task, Point(task.model.pm_age.value, 0.0, task.model.buffer.value)))
        return
    landscape = Landscape(task)
    if task.settings.accelerate:
        with task.stage("multistart", "start"):
            found = best_policies(landscape, landscape.ranges)
    assign(assignment(task, found[0] if found else plain_policy(landscape)))


def starts(task: Task[BufferCase]) -> Iterator[Assignment]:
    """The best start, or where the multistart could not see all of the model, a few."""
    landscape = task.memo["landscape"] = Landscape(task)
    if not (policies := best_policies(landscape, landscape.ranges)):
        policies = [plain_policy(landscape)]
        lift_guards(task)
    task.memo["starts"] = 1 if landscape.exact else len(policies)
    if landscape.exact or task.solver not in IPOPTS:
        yield assignment(task, policies[0])
        return
    with task.stage("trust region", "start"), values_kept(task.model):
        best = best_descent(landscape, policies, [(0, math.inf)])
        start = [(v, v.value) for v in members(task.model, pyo.Var) if v.value is not None]
    yield start if best else assignment(task, policies[0])


def best_descent(
    landscape: Landscape, policies: Sequence[Point], ranges: Sequence[Interval]
) -> bool:
    """Descend from each policy within its range of PM ages. Load the best end, if there is one."""
    task, ends = landscape.task, list[tuple[float, Snapshot]]()
    first = Snapshot(task.model)
    for policy, warm in product(policies, (False, True)):
        first.restore()
        assign(assignment(task, policy))
        if warm and not (ends and _is_better_start(landscape, min(end[0] for end in ends))):
            continue
        ages = min(ranges, key=lambda r: max(r[0] - policy.pm_age, policy.pm_age - r[1]))
        if (value := descend(task, ages, near=warm or landscape.sees_all, warm=warm)) is not None:
            ends.append((value, Snapshot(task.model)))
    if ends:
        min(ends, key=lambda end: end[0])[1].restore()
    return bool(ends)


def _is_better_start(landscape: Landscape, best: float) -> bool:
    """Whether the start in the variables beats the best end, once the user's variables fit it.

    Ipopt can leave a start's basin, to mend a row of the user's or under the push of its barrier.
    """
    task = landscape.task

    def is_worse() -> bool:
        return int(task.objective.sense) * value_of(task.objective) >= best - _GAIN * abs(best)

    if landscape.sees_all:
        return not is_worse()
    priced = set(map(id, variables_in(task.objective.expr))) & set(
        map(id, task.edits.new_variables)
    )
    return bool(priced or not is_worse()) and complete(task) and not is_worse()
