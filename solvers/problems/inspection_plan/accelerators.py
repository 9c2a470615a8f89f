"""What dp gives the solver: a start, a bound, and a bound on the plans through each gap."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from ....data.problems.inspection_plan.case import InspectionPlanCase
from ....data.problems.inspection_plan.strategy import counted_to
from ...decomposition import Answer, Column, Progress, branch_and_price
from ...hooks import Advice
from ...task import Task
from . import size
from .dp.calendar import Calendar
from .dp.pricing import Pricing
from .dp.rules import best_rule
from .dp.stages import Stages
from .planning import plan_case

PlanTask = Task[InspectionPlanCase]

_SHARE = 0.75
"""The share of a time limit that the search may take before the solver runs."""
_TIE_BREAK = 1e-9
_GAP_SHARE = 0.45
"""The solver is spared a gap whose bound is within half the relative gap that is to be proved."""


def is_helped(task: PlanTask) -> bool:
    """`flow` and `big-m` are there to be studied, so they get help only after a stop."""
    tight = task.formulation == "age-flow" or task.case.schedule == "adaptive"
    return task.settings.accelerate and task.case.dp_presolve and tight


def planned(task: PlanTask) -> tuple[Pricing, Progress]:
    """The search of the case itself, which runs once."""
    if "planned" not in task.memo:
        gap = 0.0 if task.case.limits.max_maintenance_spend is None else task.gap * _GAP_SHARE
        task.memo["planned"] = plan_case(task.case, task.clock.share(_SHARE), gap)
    return task.memo["planned"]


def advise(task: PlanTask) -> Advice | None:
    """Search the model as it stands: by dp alone, or by branch and price if it was edited."""
    from .edited import edited, keeps_machine

    if not task.edits or not keeps_machine(task.edits):
        if not Calendar.of(task.case).feasible:
            return None
        return _advice(task, *planned(task), [], True)

    def by_dp(price: Callable[[Any], Answer], jobs: Sequence[Any]) -> Iterable[Answer]:
        with task.stage("dp", "bound"):
            return [price(job) for job in jobs]

    model, gap = edited(task), task.gap * _GAP_SHARE
    handover = size.Handover(task.case, gap)

    def stop(progress: Progress) -> bool:
        task.settings.progress(handover.share(progress), f"branch and price: {progress}")
        return handover(progress)

    found = branch_and_price(model.master, task.clock.share(_SHARE), gap, map=by_dp, stop=stop)
    return _advice(task, model.pricing, found, model.variables, model.has_objective)


def _advice(
    task: PlanTask, pricing: Pricing, found: Progress, variables: list[Any], bounds: bool
) -> Advice:
    from ....formulations.inspection_plan.big_m import rule_values
    from ....formulations.inspection_plan.solution import values_of

    starts = []
    if found.best is not None:
        flows = pricing.flows(mixture := found.best.units[0][0])
        own = zip(variables, found.best.variables.tolist(), strict=False)
        values = values_of(task.model, task.case, task.formulation, flows, changes_only=True)
        starts.append([*values, *own])
        if task.formulation == "big-m":
            starts[0] += rule_values(task.model, task.case, pricing.strategy(mixture))
    if not bounds:
        return Advice(starts)
    floors: list[tuple[Any, float]] = []
    small = task.private or size.is_small(task.case, task.formulation)
    if not small and math.isfinite(found.bound):
        table = floors_by_gap(pricing, found).tolist()
        floors = [
            (gap, table[t][u - t] if u - t < len(table[t]) else math.inf)
            for (t, u), gap in task.model.gap.items()
        ]
    return Advice(starts, found.bound, floors)


def floors_by_gap(pricing: Pricing, found: Progress) -> np.ndarray:
    """By period and length: a bound on the policies that use a gap."""
    floors = found.floors[0]
    return np.where(pricing.calendar.usable, found.bound if floors is None else floors, np.inf)


def needs_polish(task: PlanTask) -> bool:
    """Whether the incumbent's rule came from the solver, or from an objective that may not care."""
    from .edited import edited, keeps_machine

    if task.formulation == "big-m" or task.clock.expired or not keeps_machine(task.edits):
        return False
    if task.found_by == task.solver or task.edits.keeps_cost:
        return task.found_by == task.solver
    return task.case.schedule == "fixed" and not edited(task).limits_rule


def best_rule_for_the_plan(task: PlanTask) -> Advice | None:
    """A solver decides poorly where a cost is weighted by less than its tolerance.

    Where the user's objective is indifferent, the case's own cost decides.
    """
    from ....formulations.inspection_plan.solution import plan_of, values_of
    from .edited import edited

    model, case = edited(task), task.case
    plan = plan_of(task.model) if case.schedule == "fixed" else []
    if plan is None or (calendar := model.calendar()) is None:
        return None
    pricing, calendar = model.pricing, calendar.following(plan) if plan else calendar
    own = sum(pricing.machine.costs().values())
    weight = _TIE_BREAK * (abs(pricing.costs).max() or 1.0) / (np.max(own) or 1.0)
    stages = Stages(pricing.machine, calendar, pricing.costs + weight * own)
    rule = best_rule(stages, calendar, counted_to(case))
    flows = pricing.flows([(1.0, Column(0.0, np.zeros(0), rule))])
    values = values_of(task.model, case, task.formulation, flows, changes_only=True)
    # With no integer among them, all these chances are fixed if the user's variables must follow.
    return Advice([[(each, value) for each, value in values if each.is_continuous()]])
