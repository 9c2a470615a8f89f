"""The true cost of the policy that the model holds, and what the chain can add to it."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ....data.problems.buffer_pm import BufferCase, Point
from ....data.result import Result
from ....formulations.buffer_pm.policy import decisions_of, read_policy
from ....formulations.buffer_pm.values import members
from ...backends import IPOPTS
from ...backends.compiled import Formulas
from ...certificate import broken_rows, first_violation
from ...expressions import value_of
from ...points import Snapshot, assign, values_kept
from ...reference.buffer_pm.availability import AvailabilityCurve
from ...task import Task
from . import results
from .chain_search import MODEL_ERROR, better_on_chain
from .guards import lift_broken_guards
from .kept import chain_of, curve_of, process_of
from .landscape import Landscape, assignment, implied_bounds, side_rows
from .starts import best_descent, best_policies

LIFE = {
    *("pm_age", "integral", "integrand", "integrand_disc_eq", "life_law", "from_zero", "age"),
    *("density", "chance", "run_time", "cycle_time", "availability", "a deleted component"),
}
"""The components on which the model's availability rests."""
_POINT = 0.01


def _model_curve(task: Task[BufferCase]) -> AvailabilityCurve:
    """The availability as the model now defines it."""
    if not {"availability", "cycle_time", "run_time", "chance"} & set(task.edits.relaxed):
        return curve_of(task)
    formula, at_ages = Formulas([task.model.availability]), process_of(task).at_ages
    return AvailabilityCurve(
        task.case.machine, lambda ages: formula(members(task.model, at_ages(ages)))[0]
    )


def _policy(task: Task[BufferCase]) -> Point:
    """The policy in the variables, exactly within the limits that hold to a tolerance."""
    model, rows = task.model, side_rows(task)

    active = model.model().component_data_objects(pyo.Objective, active=True)
    objective = task.objective if next(active, None) is not None else sum(model.cost.values())

    def allows(variable: Any, value: float, free: bool) -> bool:
        before = value_of(objective)
        with values_kept(model):
            variable.set_value(value, skip_validation=True)
            if variable is model.pm_age:
                by_age = process_of(task).at_ages(np.array([value]))
                assign((each, float(row[0])) for each, row in members(model, by_age))
            same = not free or math.isclose(value_of(objective), before, rel_tol=1e-5)
            return same and not any(broken_rows(rows))

    policy = read_policy(model, task.case, allows)
    low, high = implied_bounds([*decisions_of(model), model.availability], rows)
    if low[3] > 0 and not LIFE & set(task.edits.relaxed):
        for first, last in curve_of(task).reaching(low[3]):
            if first * (1 - 1e-5) <= policy.pm_age <= last * (1 + 1e-5):
                policy = policy._replace(pm_age=min(max(policy.pm_age, first), last))
    high[0] = math.inf if math.isinf(policy.pm_age) else high[0]
    return Point(*np.clip(policy, low[:3], high[:3]).tolist())


def priced(task: Task[BufferCase]) -> Result:
    """The result for the policy in the variables."""
    point, curve = _policy(task), _model_curve(task)
    long_run = chain_of(task).long_run(*point)
    if math.isinf(long_run.total) and (lost := results.runaway(task.case, point, curve_of(task))):
        return replace(lost, conflicts=[])
    result = results.described(task.relaxation, point, curve, long_run.costs, long_run.scenarios)
    warnings, own = list(result.warnings), value_of(sum(task.model.cost.values()))
    if task.edits.keeps_process and abs(own - long_run.total) > MODEL_ERROR * long_run.total > 0:
        warnings.append(
            f"the model's own cost is {own / long_run.total - 1:+.1%} off the true cost of its "
            "policy, so a better policy may exist; compare with the solver enumeration"
        )
    metrics = result.metrics | {"one_more_point": _one_more_point(task, point, curve)}
    starts = {"starts": task.memo.get("starts", 1)} if task.solver else {}
    return replace(result, metrics=metrics, warnings=warnings, solver=starts)


def _one_more_point(
    task: Task[BufferCase], point: Point, curve: AvailabilityCurve
) -> dict[str, Any] | None:
    """The best policy with a point more of availability, and what it costs more than `point`."""
    if not (task.solver and task.edits.keeps_cost) or task.clock.expired:
        return None
    landscape, wanted = task.memo.get("landscape") or Landscape(task), curve(point.pm_age) + _POINT
    if not (landscape.exact or task.solver in IPOPTS):
        return None
    ranges = [
        (max(a, c), min(b, d)) for a, b in landscape.ranges for c, d in curve.reaching(wanted)
    ]
    ranges = [(low, high) for low, high in ranges if low <= high]
    better = None
    with values_kept(task.model):
        policies = best_policies(landscape, ranges)
        if policies and landscape.exact:
            assign(assignment(task, policies[0]))
        if policies and (landscape.exact or best_descent(landscape, policies[:1], ranges)):
            better = _policy(task)
            if found := better_on_chain(task, landscape, ranges, better, only_if_far_off=True):
                assign(assignment(task, found))
                better = _policy(task)
    if task.clock.expired:
        return None
    if better is None:
        return {"availability": wanted, "cost": None}
    extra = max(chain_of(task).cost(*better) - chain_of(task).cost(*point), 0.0)
    return {"availability": wanted, "cost": extra, **better._asdict()}


def corrected(task: Task[BufferCase]) -> Result | None:
    """The result of a search on the chain, in the rare case that it clearly beats the model's."""
    landscape = task.memo.get("landscape")
    if landscape is None or math.isinf(task.value) or task.solver not in IPOPTS:
        return None
    point, solved = _policy(task), Snapshot(task.model)
    if (better := better_on_chain(task, landscape, landscape.ranges, point)) is None:
        return None
    assign(assignment(task, better))
    lift_broken_guards(task)
    if first_violation(task.model, task.edits.constraints):
        solved.restore()
        return None
    solved = Snapshot(task.model)
    solved.forget_duals()
    solved.restore()
    result = priced(task)
    saving = 1 - (result.objective or 0.0) / chain_of(task).cost(*point)
    said = f"a search on the Markov chain improved Ipopt's policy by {saving:.2%}"
    return replace(
        result,
        message=f"the model is not accurate enough for this case: {said}",
        model_objective=value_of(task.objective),
        solver=result.solver | {"note": said},
        warnings=[each for each in result.warnings if not each.startswith("the model's own cost")],
    )
