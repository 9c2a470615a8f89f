"""The `grid` formulation: a schedule is a path through a set of ages.

The Charnes–Cooper transform makes the path of least ratio an LP. `flow` is the path's 0 or 1 on an
arc times `cycles`, and `cycles` is the onset's mean over the length of a cycle.
"""

from collections import defaultdict
from typing import Any

import numpy as np
import pyomo.environ as pyo
from numpy.typing import NDArray

from ...data.problems.delay_time import DelayTimeCase
from .arcs import Grid

TOTALS = ("failure", "inspections", "defective", "length")


def mixes(case: DelayTimeCase) -> bool:
    """Whether the case limits a total or the count, which an LP would meet by mixing paths."""
    counted = case.inspections is not None or case.limits.max_inspections is not None
    return counted or case.limits.on_risk


def build(grid: Grid, kept: NDArray[np.bool_], *, mixing: bool = False) -> pyo.ConcreteModel:
    """The model on the arcs that `kept` marks.

    Where the LP would mix paths and `mixing` is not allowed, binary variables keep it to one.
    """
    case = grid.kernels.case
    model = pyo.ConcreteModel(name="delay-time-grid")
    places, columns = np.nonzero(kept)
    arcs = list(zip(grid.before[places, columns].tolist(), places.tolist(), strict=True))
    _network(model, grid, arcs)
    _totals(model, grid, grid.steps[:, places, columns])
    _limits(model, grid)
    if mixes(case) and not mixing:
        # The paper's formula leaves cycles out, so its length can fall below the onset's mean.
        one_path(model, model, 100.0 if case.published else 1.0)
    _objective(model, grid)
    return model


def _network(model: pyo.ConcreteModel, grid: Grid, arcs: list[tuple[int, int]]) -> None:
    into, out_of = defaultdict(list), defaultdict(list)
    for arc in arcs:
        out_of[arc[0]].append(arc)
        into[arc[1]].append(arc)
    points = sorted({0, *into, *out_of})
    model.points = pyo.Set(initialize=points, doc="Places on the grid; 0 starts the cycle")
    model.arcs = pyo.Set(initialize=arcs, dimen=2, doc="Pairs that can be consecutive inspections")
    model.age = pyo.Param(
        model.points, initialize={j: float(grid.ages[j]) for j in points}, doc="Age at a place"
    )
    model.cycles = pyo.Var(within=pyo.NonNegativeReals, doc="Cycles per mean time to a defect")
    model.flow = pyo.Var(
        model.arcs, within=pyo.NonNegativeReals, doc="cycles if the arc is on the path, else 0"
    )
    model.stop = pyo.Var(
        model.points, within=pyo.NonNegativeReals, doc="cycles at the last inspection, else 0"
    )
    model.visits = pyo.Expression(
        model.points,
        rule=lambda m, j: sum(m.flow[arc] for arc in into[j]) if j else m.cycles,
        doc="cycles at each place on the path, else 0",
    )
    model.balance = pyo.Constraint(
        model.points,
        rule=lambda m, j: m.visits[j] == m.stop[j] + sum(m.flow[arc] for arc in out_of[j]),
        doc="The path goes on from each place that it reaches, or stops there",
    )
    model.inspect = pyo.Expression(
        points[1:], rule=lambda m, j: m.visits[j] / m.cycles, doc="1 if a place is inspected"
    )


def _totals(model: pyo.ConcreteModel, grid: Grid, steps: Any) -> None:
    case = grid.kernels.case
    mean = case.onset.expectation
    variables = [*model.flow.values(), *model.stop.values()]
    # Times are counted in means of the onset, so that the LP is the same in any unit.
    rows = np.hstack([steps, grid.endings[:, list(model.points)]]) / [[1], [1], [mean], [mean]]
    rows[np.abs(rows) < 1e-13] = 0.0
    coefficients = dict(zip(TOTALS, rows.tolist(), strict=True))
    model.totals = pyo.Set(initialize=TOTALS, doc="What a cycle adds up")
    model.total = pyo.Var(model.totals, doc="A total times cycles; times are in onset means")
    model.adding = pyo.Constraint(
        model.totals,
        rule=lambda m, name: (
            m.total[name]
            == pyo.quicksum(c * x for c, x in zip(coefficients[name], variables, strict=True) if c)
        ),
        doc="Each total is a sum over the arcs of the path, and its stop",
    )
    model.unit_time = pyo.Constraint(
        expr=model.total["length"] == 1, doc="The cycles fill one mean time to a defect"
    )
    per_cycle = {
        "failure_probability": ("failure", 1.0, "Chance that a cycle ends in failure"),
        "expected_inspections": ("inspections", 1.0, "Expected inspections in a cycle"),
        "time_defective": ("defective", mean, "Expected time spent defective in a cycle"),
        "cycle_length": ("length", mean, "Expected length of a cycle"),
    }
    for name, (total, unit, doc) in per_cycle.items():
        expression = unit * model.total[total] / model.cycles
        model.add_component(name, pyo.Expression(expr=expression, doc=doc))


def _limits(model: pyo.ConcreteModel, grid: Grid) -> None:
    case, limits = grid.kernels.case, grid.kernels.case.limits
    count = sum(model.flow.values()) + 0 * model.cycles
    gaps = {arc: model.age[arc[1]] - model.age[arc[0]] for arc in model.arcs}

    def none_of(arcs: list[tuple[int, int]]) -> Any:
        return sum(model.flow[arc] for arc in arcs) <= 0 if arcs else model.cycles >= 0

    if case.inspections is not None:
        model.fixed_count = pyo.Constraint(
            expr=count == case.inspections * model.cycles, doc="The number of inspections"
        )
    if limits.max_inspections is not None:
        model.max_inspections = pyo.Constraint(
            expr=count <= limits.max_inspections * model.cycles, doc="The most inspections"
        )
    if limits.min_gap is not None:
        short = [arc for arc, gap in gaps.items() if gap < limits.min_gap * (1 - 1e-9)]
        model.min_gap = pyo.Constraint(expr=none_of(short), doc="No arc is too short")
    if limits.max_gap is not None:
        long = [arc for arc, gap in gaps.items() if gap > limits.max_gap * (1 + 1e-9)]
        model.max_gap = pyo.Constraint(expr=none_of(long), doc="No arc is too long")
    if limits.max_failure_probability is not None:
        model.max_failure_probability = pyo.Constraint(
            expr=model.total["failure"] <= limits.max_failure_probability * model.cycles,
            doc="The greatest chance that a cycle ends in failure",
        )
    if limits.max_defect_share is not None:
        model.max_defect_share = pyo.Constraint(
            expr=model.total["defective"] <= limits.max_defect_share * model.total["length"],
            doc="The greatest share of time spent defective",
        )


def one_path(model: pyo.ConcreteModel, block: pyo.Block, most_cycles: float = 1.0) -> None:
    """Add to `block` the binary variables that keep all the flow of `model` on one path."""
    places = list(model.points)[1:]
    block.chosen = pyo.Var(places, within=pyo.Binary, doc="1 if the path visits a place")
    block.only_if_chosen = pyo.Constraint(
        places,
        rule=lambda b, j: model.visits[j] <= most_cycles * b.chosen[j],
        doc="No flow passes a place that is not chosen",
    )
    block.all_if_chosen = pyo.Constraint(
        places,
        rule=lambda b, j: model.visits[j] >= model.cycles - most_cycles * (1 - b.chosen[j]),
        doc="All the flow passes a place that is chosen",
    )


def _objective(model: pyo.ConcreteModel, grid: Grid) -> None:
    case, total = grid.kernels.case, model.total
    mean = case.onset.expectation
    costs = case.costs.by_kind(
        total["failure"], total["inspections"], mean * total["defective"], model.cycles
    )
    model.kinds = pyo.Set(initialize=list(costs), doc="Kinds of cost")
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
