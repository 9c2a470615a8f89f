"""A user's model as a master problem, with the machine as its one subproblem."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....data.laws import Array
from ....data.problems.inspection_plan.case import InspectionPlanCase
from ....formulations.inspection_plan.chances import twins_of
from ...decomposition import Master, bounds_at_root
from ...decomposition.rows import Entry, MasterRows
from ...edits import Edits
from ...task import Task
from .dp.calendar import Calendar
from .dp.pricing import Pricing
from .dp.profile import Machine
from .planning import with_count
from .switches import with_set_ups

SUMS = {"cost", "unmet_demand", "discounted_pms", "final_probability"}
"""The model's Expressions. They are read as they stand, so a user may rewrite them."""


def keeps_machine(edits: Edits) -> bool:
    """Whether the model's variables still follow the case's machine, whatever they are charged."""
    return set(edits.relaxed) <= {*edits.lifted, *SUMS}


@dataclass(frozen=True)
class Edited:
    """The master allows all that the model does, and more if some row had to be relaxed."""

    pricing: Pricing
    master: Master
    variables: list[Any]
    """The user's variables that the master holds, before any of its own."""
    has_objective: bool
    """If not, the master minimises the case's cost, and its bounds say nothing of the model."""
    limits_rule: bool
    """Whether a row holds more of the machine than its inspections."""

    def calendar(self) -> Calendar | None:
        """The gaps and PMs that the rows leave, by propagation alone. None if no plan is left."""
        if (bounds := bounds_at_root(self.master)) is None:
            return None
        calendar = self.pricing.narrowed(*bounds[0])
        return calendar if calendar.feasible else None


def edited(task: Task[InspectionPlanCase]) -> Edited:
    """Read the model of a task, once."""
    if "edited" not in task.memo:
        task.memo["edited"] = _read(task)
    return task.memo["edited"]


def _read(task: Task[InspectionPlanCase]) -> Edited:
    case, model, edits = task.case, task.model, task.edits
    calendar, limits = Calendar.of(task.relaxation), ["max_maintenance_spend"]
    if case.schedule == "fixed":
        calendar, limits = replace(calendar, max_inspections=None), [*limits, "max_inspections"]
    pricing = Pricing(Machine(case, calendar.longest), calendar)
    rows = MasterRows(entries_of(task, pricing), edits.new_variables)
    own = [model.component(key) for key in task.relaxation.limits.given() if key in limits]
    for row in (*own, *edits.constraints):
        rows.add_row(row)
    for variable in edits.variables:
        rows.add_bounds(variable)
    if has_objective := rows.set_objective(task.objective):
        pricing.costs = pricing.folded(rows.costs(0, pricing.size))
    pricing.show(rows.used(0))
    master = rows.master([pricing.subproblem(rows.matrices([pricing.positions])[0])])
    limits_rule = bool(master.subproblems[0].matrix[:, case.periods :].any())
    if case.schedule == "fixed" and task.settings.accelerate:
        master = with_count(pricing, master) if limits_rule else master
        pricing, master = with_set_ups(pricing, master)
    return Edited(pricing, master, rows.variables, has_objective, limits_rule)


def entries_of(
    task: Task[InspectionPlanCase], pricing: Pricing, unit: int = 0
) -> dict[int, Entry | list[Entry]]:
    """The variables and Expressions of the model that the profile holds, if they are as built."""
    model, machine, rewritten = task.model, pricing.machine, set(task.edits.relaxed)
    entries: dict[int, Entry | list[Entry]] = {}
    if not rewritten & SUMS:
        entries |= {id(model.cost[k]): Entry(unit, at) for k, at in pricing.cost_positions.items()}
    if not task.edits:
        return entries
    for name, positions in machine.positions._asdict().items():
        component = model.component(name)
        # Where inspections are counted, `found` and `at_once` are only parts of their entries.
        if _is_own(task, component) and component.dim() == positions.ndim:
            terms = [(index, each, 1.0) for index, each in component.items()]
            terms += [(index, twin, 1 / unit) for index, twin, unit in twins_of(model, name)]
            entries |= {id(each): Entry(unit, int(positions[at]), a) for at, each, a in terms}

    def summed(amounts: Array, positions: np.ndarray) -> list[Entry]:
        return [Entry(unit, int(at), float(amounts[at])) for at in positions if amounts[at]]

    if "unmet_demand" not in rewritten and _is_own(task, model.component("unmet_demand")):
        unmet, where = machine.unmet_demand(np.ones(machine.periods + 1)), machine.positions
        for t, each in model.unmet_demand.items():
            entries[id(each)] = summed(unmet, np.concatenate([np.ravel(w[t]) for w in where]))
    if "final_probability" not in rewritten and _is_own(task, model.component("final_probability")):
        for s, each in model.final_probability.items():
            left = machine.final_cost(np.eye(machine.states)[s])
            entries[id(each)] = summed(left, np.flatnonzero(left))
    return entries


def _is_own(task: Task[InspectionPlanCase], component: Any) -> bool:
    """Whether the formulation has this component. If not, a user may have taken its name."""
    if component is None or task.formulation == "big-m":
        return component is task.model.inspect
    if component.local_name == "final_probability":
        return task.case.final_cost is not None
    return component.local_name != "at_once" or task.model.component("flow") is None
