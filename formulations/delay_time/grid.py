"""The `grid` formulation: a schedule is a path through a set of ages.

The Charnes–Cooper transform makes the path of least ratio an LP. `flow` is the path's 0 or 1 on an
arc times `cycles`, and `cycles` is the onset's mean over the length of a cycle. Times are counted
in means of the onset, so that the LP is the same in any unit.
"""

import math
from collections import defaultdict
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ...data.errors import InputError
from ...data.laws import Array
from ...data.problems.delay_time import DelayTimeCase, Policy
from .arcs import Grid, schedule_totals
from .kernels import Kernels
from .shared import LIMITS, TOTALS, add_inputs, costs_by_kind, has, refill

_ROWS = ("failure", "inspections", "defective", "length")
_PLACES_PER_MEAN = 10_000
"""A place is numbered by its age, so that a number means the same age on every grid of a case."""


def mixes(case: DelayTimeCase) -> bool:
    """Whether the case limits a total or the count, which an LP would meet by mixing paths."""
    counted = case.inspections is not None or case.limits.max_inspections is not None
    return counted or case.limits.on_risk


def build(grid: Grid, *, mixing: bool = False) -> pyo.ConcreteModel:
    """The model. Where the LP would mix paths, and `mixing` is not allowed, it has binaries."""
    case, model = grid.kernels.case, pyo.ConcreteModel(name="delay-time-grid")
    add_inputs(model, case)
    _network(model)
    _totals(model, case)
    _limits(model, case)
    _objective(model, case)
    lay(model, grid)
    if mixes(case) and not mixing:
        keep_to_one_path(model, case)
    return model


def _network(model: pyo.ConcreteModel) -> None:
    model.points = pyo.Set(dimen=1, doc="Places on the grid; 0 starts the cycle")
    model.arcs = pyo.Set(dimen=2, doc="Pairs of places that can be consecutive inspections")
    model.cycles = pyo.Var(within=pyo.NonNegativeReals, doc="Cycles per mean time to a defect")
    model.flow = pyo.Var(
        model.arcs, within=pyo.NonNegativeReals, doc="cycles if the arc is on the path, else 0"
    )
    model.stop = pyo.Var(
        model.points, within=pyo.NonNegativeReals, doc="cycles at the last inspection, else 0"
    )
    model.visits = pyo.Expression(pyo.Any, doc="cycles at each place on the path, else 0")
    model.inspect = pyo.Expression(pyo.Any, doc="1 if a place is inspected, else 0")
    model.balance = pyo.Constraint(
        model.points, doc="The path goes on from each place that it reaches, or stops there"
    )


def _units(case: DelayTimeCase) -> Array:
    return np.array([1.0, 1.0, case.onset.expectation, case.onset.expectation])


def _totals(model: pyo.ConcreteModel, case: DelayTimeCase) -> None:
    model.totals = pyo.Set(initialize=_ROWS, doc="What a cycle adds up")
    model.total = pyo.Var(model.totals, doc="A total times cycles; times are in onset means")
    model.adding = pyo.Constraint(
        model.totals, doc="Each total is a sum over the arcs of the path, and its stop"
    )
    model.unit_time = pyo.Constraint(
        expr=model.total["length"] == 1, doc="The cycles fill one mean time to a defect"
    )
    for row, unit, (name, doc) in zip(_ROWS, _units(case).tolist(), TOTALS.items(), strict=True):
        per_cycle = unit * model.total[row] / model.cycles
        model.add_component(name, pyo.Expression(expr=per_cycle, doc=doc))


def _limits(model: pyo.ConcreteModel, case: DelayTimeCase) -> None:
    limits, inputs, total = case.limits, model.inputs, model.total
    if case.inspections is not None:
        model.fixed_count = pyo.Constraint(doc="The path has the case's number of inspections")
    if limits.max_inspections is not None:
        model.max_inspections = pyo.Constraint(doc=LIMITS["max_inspections"])
    if limits.min_gap is not None:
        model.min_gap = pyo.Constraint(model.arcs, doc="No flow takes an arc that is too short")
    if limits.max_gap is not None:
        model.max_gap = pyo.Constraint(model.arcs, doc="No flow takes an arc that is too long")
    if limits.max_failure_probability is not None:
        model.max_failure_probability = pyo.Constraint(
            expr=total["failure"] <= inputs.limits_max_failure_probability * model.cycles,
            doc=LIMITS["max_failure_probability"],
        )
    if limits.max_defect_share is not None:
        model.max_defect_share = pyo.Constraint(
            expr=total["defective"] <= inputs.limits_max_defect_share * total["length"],
            doc=LIMITS["max_defect_share"],
        )


def _objective(model: pyo.ConcreteModel, case: DelayTimeCase) -> None:
    total, mean = model.total, case.onset.expectation
    costs = costs_by_kind(
        model, model.cycles, total["failure"], total["inspections"], mean * total["defective"]
    )
    model.cost = pyo.Expression(
        model.kinds,
        rule=lambda _, kind: costs[kind] / mean,
        doc="Long-run cost per unit of time, by kind",
    )
    model.cycle_cost = pyo.Expression(
        expr=sum(costs.values()) / model.cycles, doc="Expected cost of a cycle"
    )
    model.objective = pyo.Objective(
        expr=sum(model.cost.values()), doc="Long-run cost per unit of time"
    )


def lay(model: pyo.ConcreteModel, grid: Grid) -> None:
    """Put the places and arcs of `grid` into the model, in place of any that it has."""
    case, order = grid.kernels.case, np.arange(len(grid.ages))
    numbers = np.round(grid.ages / case.onset.expectation * _PLACES_PER_MEAN).astype(int)
    numbers = np.maximum.accumulate(numbers - order) + order
    ends, columns = np.nonzero(grid.exists)
    points = numbers.tolist()
    arcs = list(
        zip(numbers[grid.before[ends, columns]].tolist(), numbers[ends].tolist(), strict=True)
    )
    model.points.set_value(points)
    model.arcs.set_value(arcs)
    model.del_component("age")
    ages = dict(zip(points, grid.ages.tolist(), strict=True))
    model.age = pyo.Param(model.points, initialize=ages, doc="Age of the unit at a place")
    refill(model.flow, dict.fromkeys(arcs))
    refill(model.stop, dict.fromkeys(points))

    into, out_of = defaultdict(list, {0: [model.cycles]}), defaultdict(list)
    for (start, end), flow in model.flow.items():
        out_of[start].append(flow)
        into[end].append(flow)
    visits, stop = model.visits, model.stop
    refill(visits, {j: sum(into[j]) for j in points})
    refill(model.inspect, {j: visits[j] / model.cycles for j in points[1:]})
    refill(model.balance, {j: visits[j] == stop[j] + sum(out_of[j]) for j in points})

    steps = np.hstack([grid.steps[:, ends, columns], grid.endings]) / _units(case)[:, None]
    variables = [*model.flow.values(), *stop.values()]
    for row, coefficients in zip(_ROWS, steps.tolist(), strict=True):
        terms = (c * x for c, x in zip(coefficients, variables, strict=True) if abs(c) > 1e-13)
        model.adding[row] = model.total[row] == pyo.quicksum(terms)
    _limits_on_arcs(model, case)
    if has(model, "chosen"):
        keep_to_one_path(model, case)


def _limits_on_arcs(model: pyo.ConcreteModel, case: DelayTimeCase) -> None:
    inputs, flow, mean = model.inputs, model.flow, case.onset.expectation
    count = sum(flow.values())
    if has(model, "fixed_count"):
        # A count that the user has switched off is not in `case`, but is kept for later.
        model._count = case.inspections if case.inspections is not None else model._count
        model.fixed_count.set_value(count == model._count * model.cycles)
    if has(model, "max_inspections"):
        model.max_inspections.set_value(count <= inputs.limits_max_inspections * model.cycles)
    for name, sign in (("min_gap", 1), ("max_gap", -1)):
        if has(model, name):
            # A gap that is on its limit, but for rounding, keeps it.
            limit, rounding = inputs.component(f"limits_{name}"), 1 + sign * 1e-9
            gaps = {(i, j): (model.age[j] - model.age[i]) * rounding for i, j in flow}
            rows = {arc: sign / mean * (gap - limit) * flow[arc] >= 0 for arc, gap in gaps.items()}
            refill(model.component(name), rows)


def most_cycles(case: DelayTimeCase) -> float:
    """A bound on `cycles`. The paper's formula leaves cycles out, which shortens their length."""
    return 100.0 if case.published else 1.0


def keep_to_one_path(model: pyo.ConcreteModel, case: DelayTimeCase) -> None:
    """Add the binary variables that keep all the flow on one path."""
    if not has(model, "chosen"):
        points = model.points
        model.chosen = pyo.Var(
            points, within=pyo.Binary, dense=False, doc="1 if the path visits a place"
        )
        model.only_if_chosen = pyo.Constraint(points, doc="No flow passes a place not chosen")
        model.all_if_chosen = pyo.Constraint(points, doc="All the flow passes a chosen place")
    places, most = list(model.points)[1:], most_cycles(case)
    chosen, visits, cycles = model.chosen, model.visits, model.cycles
    refill(chosen, dict.fromkeys(places))
    refill(model.only_if_chosen, {j: visits[j] <= most * chosen[j] for j in places})
    refill(model.all_if_chosen, {j: visits[j] >= cycles - most * (1 - chosen[j]) for j in places})
    for j in places:
        model.inspect[j] = chosen[j]


def total_values(model: pyo.ConcreteModel, case: DelayTimeCase, totals: Array) -> list[Any]:
    """The variables that a cycle's four totals decide, each with a value for each column."""
    cycles = case.onset.expectation / totals[3]
    values = ((totals * cycles).T / _units(case)).T
    return [(model.cycles, cycles), *zip(model.total.values(), values, strict=True)]


def schedule_of(model: pyo.ConcreteModel) -> Policy:
    """The schedule of the path that most of the flow takes."""
    onward = {j: (stop.value or 0.0, 0) for j, stop in model.stop.items()}
    for (start, end), flow in model.flow.items():
        onward[start] = max(onward[start], (flow.value or 0.0, end))
    times, place = [], 0
    while place := onward[place][1]:
        times.append(model.age[place])
    return Policy.at(times)


def values_for(model: pyo.ConcreteModel, kernels: Kernels, times: Array) -> list[Any]:
    """Every variable of the model, with its value under a schedule."""
    points, ages = list(model.points), np.array([model.age[j] for j in model.points])
    path = [0]
    for time in times.tolist():
        nearest = int(np.abs(ages - time).argmin())
        arc = path[-1], points[nearest]
        if not math.isclose(ages[nearest], time, rel_tol=1e-9) or arc not in model.flow:
            raise InputError(f"the grid has no path through the age {time:g}")
        path.append(arc[1])
    values = total_values(model, kernels.case, schedule_totals(kernels, times))
    cycles, before = values[0][1], dict(zip(path[1:], path, strict=False))
    values += [(flow, cycles * (before.get(j) == i)) for (i, j), flow in model.flow.items()]
    values += [(stop, cycles * (j == path[-1])) for j, stop in model.stop.items()]
    if has(model, "chosen"):
        values += [(chosen, int(j in before)) for j, chosen in model.chosen.items()]
    return values
