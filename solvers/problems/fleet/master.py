"""A fleet's model, as the user left it, as a master problem with the units as its subproblems."""

from copy import copy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....data.laws import Array
from ....data.problems.fleet.case import LOADS, FleetCase
from ...decomposition import Master
from ...decomposition.rows import Entry, MasterRows
from ...edits import Edits
from ...task import Task
from ..inspection_plan.edited import SUMS, entries_of
from .pricing import UnitPricing, is_compiled

Entries = dict[int, Entry | list[Entry]]


def unread(edits: Edits) -> list[str]:
    """The model's own components whose change the master cannot follow."""
    return [
        name
        for name in edits.relaxed
        if name not in edits.lifted and name.rpartition(".")[2] not in {*SUMS, "spend"}
    ]


@dataclass(frozen=True)
class Decomposed:
    """The master allows all that the model does, and if it is `exact`, no more."""

    master: Master
    pricings: list[UnitPricing]
    names: list[list[str]]
    """By subproblem, its units."""
    variables: list[Any]
    """The visits and the user's variables, in the master's order."""
    rows: dict[str, dict[int, int]]
    """By limit and period, the position of the row."""
    bounds: bool
    """Whether the master's bounds hold for the model."""
    exact: bool


def decomposed(task: Task[FleetCase]) -> Decomposed:
    """Read the model. Units are one subproblem if their cases, rows and costs are the same."""
    case, model, edits = task.case, task.model, task.edits
    distinct = {id(unit): unit for unit in case.members.values()}
    compiled = is_compiled(case, task.clock)
    known = {key: UnitPricing(unit, compiled) for key, unit in distinct.items()}
    pricings = [copy(known[id(unit)]) for unit in case.members.values()]
    entries: Entries = {}
    for number, (block, pricing) in enumerate(zip(model.unit.values(), pricings, strict=True)):
        entries |= _entries(task, block, pricing, number)
    rows = MasterRows(entries, [*model.visit.values(), *edits.new_variables])
    has_objective = rows.set_objective(task.objective)
    free, places = _add_rows(task, rows)

    for number, pricing in enumerate(pricings):
        pricing.show(rows.used(number))
        if has_objective:
            pricing.costs = pricing.folded(rows.costs(number, pricing.size))
    matrices = rows.matrices([pricing.positions for pricing in pricings])
    shared: dict[tuple[Any, ...], Array] = {}
    groups: dict[tuple[Any, ...], tuple[UnitPricing, Array, list[str]]] = {}
    for name, pricing, matrix in zip(case.members, pricings, matrices, strict=True):
        matrix = shared.setdefault((*pricing.positions, matrix.tobytes()), matrix)
        key = id(pricing.machine), id(matrix), pricing.costs.tobytes()
        groups.setdefault(key, (pricing, matrix, []))[2].append(name)
    master = rows.master([p.subproblem(matrix, len(names)) for p, matrix, names in groups.values()])
    booked = [id(each) in free for each in rows.variables]
    bounds = has_objective and not unread(edits)
    return Decomposed(
        replace(master, lower=np.where(booked, 1.0, master.lower)),
        [pricing for pricing, _, _ in groups.values()],
        [names for _, _, names in groups.values()],
        rows.variables,
        places,
        bounds,
        bounds and rows.exact and not edits.others,
    )


def _entries(task: Task[FleetCase], b: Any, pricing: UnitPricing, unit: int) -> Entries:
    """A unit's variables, and its sums that are as built, as entries of its subproblem."""
    prefix, where = f"{b.local_name}.", pricing.machine.positions
    rewritten = tuple(n.removeprefix(prefix) for n in task.edits.relaxed if n.startswith(prefix))
    known: list[Any] = [(b.inspect, where.inspect[1:]), (b.maintain, where.maintain[1:])]
    known += [(b.spend, pricing.spend_positions)] * ("spend" not in rewritten)
    entries: Entries = {
        id(each): Entry(unit, int(at))
        for component, positions in known
        for each, at in zip(component.values(), positions, strict=True)
    }
    if task.formulation == "columns":
        return entries | {
            id(b.charge[k]): Entry(unit, at) for k, at in pricing.cost_positions.items()
        }
    edits = Edits(relaxed=rewritten, objective=bool(task.edits))
    return entries | entries_of(
        Task(pricing.machine.case, "age-flow", task.settings, b, edits), pricing, unit
    )


def _add_rows(task: Task[FleetCase], rows: MasterRows) -> tuple[set[int], dict[str, Any]]:
    """Give the visits that nothing speaks against, and where the limits' rows stand."""
    model, edits = task.model, task.edits
    visits, units = {id(each) for each in model.visit.values()}, list(model.unit.values())

    def limit(key: str) -> Any:
        return {} if key in edits.lifted or model.component(key) is None else model.component(key)

    for row in (*limit("no_visit").values(), *edits.constraints):
        rows.add_row(row)
    for variable in edits.variables:
        if id(variable) not in visits:
            rows.add_bounds(variable)
    free = visits - {id(each) for each in (*rows.variables, *edits.variables)}
    places: dict[str, dict[int, int]] = {}
    for key in (*LOADS, "overrun_risk"):
        for t, row in limit(key).items():
            places.setdefault(key, {})[t] = len(rows)
            rows.add_row(row)
    # With whole visits, one row for all units says as much as the model's row for each.
    for key, name in (
        ("inspections_per_period", "inspect"),
        ("maintenances_per_period", "maintain"),
    ):
        most = task.case.limit(key)
        for t, visit in model.visit.items():
            tied = t in places.get(key, ()) and 0 < most[t - 1] <= len(units)
            if id(visit) not in free and not tied:
                load = sum(unit.component(name)[t] for unit in units)
                rows.add_range(None, load - len(units) * visit, 0.0)
    for unit in units:
        if (budget := unit.component("max_maintenance_spend")) is not None and budget.active:
            rows.add_row(budget)
    return free, places
