"""The decision, the costs, the limits and the objective, of one part or of a register."""

import math
from collections.abc import Mapping
from typing import Any

import pyomo.environ as pyo

from ...data.problems.replacement import WORST, Part, ReplacementCase
from ..inputs import add_input
from ..printing import NamedConstraints, NamedExpressions
from .cycle import fit_cycle, move_within_range


def build(case: ReplacementCase, around: Mapping[str, float]) -> pyo.ConcreteModel:
    """The NLP, with each part's cycle fitted around the interval given for its name."""
    m = pyo.ConcreteModel(name="replacement")
    if case.parts is None:
        _add_part(m, case, ())
    else:
        m.part = pyo.Block(list(case.members), doc="Each part's own model, with no objective")
        for name, part in case.members.items():
            _add_part(m.part[name], part, ("parts", name))
        blocks = list(m.part.values())
        m.kinds = pyo.Set(
            initialize=list({kind: 0 for block in blocks for kind in block.kinds}),
            doc="Kinds of cost",
        )
        m.cost = NamedExpressions(
            m.kinds,
            rule=lambda _, kind: sum(block.cost[kind] for block in blocks if kind in block.kinds),
            doc="The parts' cost per unit of time, by kind",
        )
        m.scaling_factor = pyo.Suffix(doc="Brings the objective to a size near 1")
    m.objective = pyo.Objective(expr=sum(m.cost.values()), doc="Cost per unit of time")
    refit(m, case, around)
    return m


def blocks_of(m: pyo.Block, case: ReplacementCase) -> dict[str, pyo.Block]:
    """The Block of each part. With no register it is the model itself."""
    return {"": m} if case.parts is None else dict(m.part.items())


def refit(m: pyo.Block, case: ReplacementCase, around: Mapping[str, float]) -> None:
    """Put the named parts at new intervals, and scale the rest of the model to match."""
    blocks = blocks_of(m, case)
    for name, interval in around.items():
        if not move_within_range(blocks[name], interval):
            fit_cycle(blocks[name], case.members[name], interval)
        blocks[name].placed_at = interval
        _scale(blocks[name])
    if (objective := m.component("objective")) is not None:
        total = sum(pyo.value(each, exception=False) or 0.0 for each in m.cost.values())
        m.scaling_factor[objective] = len(blocks) / abs(total) if total else 1.0


def intervals_of(m: pyo.Block, case: ReplacementCase) -> dict[str, float]:
    """The interval that each part's variables hold. Infinity is run to failure."""
    return {
        name: math.inf if math.isinf(pyo.value(block.cycle.around)) else block.interval.value
        for name, block in blocks_of(m, case).items()
    }


def _add_part(m: pyo.Block, part: Part, path: tuple[str, ...]) -> None:
    m.laws = pyo.RangeSet(0, len(part.laws) - 1, doc="The laws of the life, in the case's order")
    m.weight = pyo.Param(m.laws, initialize=dict(enumerate(part.shares.tolist())), doc="Of a law")
    m.scaling_factor = pyo.Suffix(doc="Brings each variable and row to a size near 1")
    m.interval = pyo.Var(bounds=(0, None), doc="T: the running time between planned actions")
    m.failure_probability = pyo.Var(m.laws, doc="F(T): the chance that a new part fails within T")
    _add_amounts(m, m, "Expected")
    if part.discount_rate:
        m.discounted = pyo.Block(doc="The same amounts, each discounted from when it falls")
        _add_amounts(m.discounted, m, "Expected discounted")
    m.availability_under = pyo.Expression(
        m.laws,
        rule=lambda m, k: m.running_time[k] / (m.running_time[k] + m.stopped_time[k]),
        doc="The long-run share of time that the part runs, under one law",
    )
    m.availability = pyo.Expression(
        expr=sum(m.weight[k] * m.availability_under[k] for k in m.laws),
        doc="The long-run share of time that the part runs, as the mean over the laws",
    )
    _add_costs(m, part)
    _add_limits(m, part)
    m.inputs.case_path = path


def _add_amounts(book: pyo.Block, m: pyo.Block, expected: str) -> None:
    book.planned = pyo.Var(m.laws, doc=f"{expected} planned replacements, or tests, in a cycle")
    book.failures = pyo.Var(m.laws, doc=f"{expected} failures in a cycle")
    book.running_time = pyo.Var(m.laws, doc=f"{expected} time that the part runs in a cycle")
    book.stopped_time = pyo.Var(m.laws, doc=f"{expected} time that it is stopped or failed unseen")


def _add_costs(m: pyo.Block, part: Part) -> None:
    book = m.discounted if part.discount_rate else m
    amounts = dict(zip(part.kinds, (book.planned, book.failures, book.stopped_time), strict=False))
    price = {
        kind: add_input(m, f"costs.{kind}", value, doc=f"The price of one unit of {kind}")
        for kind, value in zip(part.kinds, part.prices, strict=False)
    }
    m.rate_of = pyo.Expression(
        list(amounts),
        m.laws,
        rule=lambda _, kind, k: (
            price[kind] * amounts[kind][k] / (book.running_time[k] + book.stopped_time[k])
        ),
        doc="A cycle's cost of one kind over its length, under one law",
    )
    m.rate = NamedExpressions(
        m.laws,
        rule=lambda m, k: sum(m.rate_of[kind, k] for kind in amounts),
        doc="Cost per unit of time under one law",
    )
    costs = {kind: sum(m.weight[k] * m.rate_of[kind, k] for k in m.laws) for kind in amounts}
    if part.fears_the_worst:
        m.worst_rate = pyo.Var(doc="The highest of the laws' rates")
        m.worst_law = NamedConstraints(
            m.laws, rule=lambda m, k: m.rate[k] <= m.worst_rate, doc="No law's rate is higher"
        )
        costs[WORST] = m.worst_rate - sum(m.weight[k] * m.rate[k] for k in m.laws)
    m.kinds = pyo.Set(initialize=list(costs), doc="Kinds of cost")
    m.cost = NamedExpressions(
        m.kinds, initialize=costs, doc="Cost per unit of time by kind, as the mean over the laws"
    )


def _add_limits(m: pyo.Block, part: Part) -> None:
    limit: dict[str, Any] = {
        key: add_input(m, f"limits.{key}", value, doc=f"The limit {key}")
        for key, value in part.limits
        if value is not None
    }
    if "min_availability" in limit:
        m.min_availability = pyo.Constraint(
            m.laws,
            rule=lambda m, k: m.availability_under[k] >= limit["min_availability"],
            doc="The floor on availability, under each law",
        )
    if "max_failure_probability" in limit:
        m.max_failure_probability = pyo.Constraint(
            m.laws,
            rule=lambda m, k: m.failure_probability[k] <= limit["max_failure_probability"],
            doc="The most chance of a failure within one interval, under each law",
        )
    if "min_interval" in limit:
        m.min_interval = pyo.Constraint(expr=m.interval >= limit["min_interval"], doc="The least T")
    if "max_interval" in limit:
        m.max_interval = pyo.Constraint(expr=m.interval <= limit["max_interval"], doc="The most T")


def _scale(m: pyo.Block) -> None:
    scale = m.scaling_factor
    sizes = {"min_interval": 1 / scale[m.interval], "max_interval": 1 / scale[m.interval]}
    sizes["max_failure_probability"] = max(each.value for each in m.failure_probability.values())
    sizes["min_availability"] = 1 - pyo.value(m.availability)
    if m.component("worst_rate") is not None:
        sizes["worst_rate"] = sizes["worst_law"] = max(pyo.value(each) for each in m.rate.values())
        if not m.worst_rate.fixed:
            m.worst_rate.value = sizes["worst_rate"]
    for name, size in sizes.items():
        if (component := m.component(name)) is not None:
            floor = 1e-9 if name in ("max_failure_probability", "min_availability") else 0.0
            scale[component] = 1 / max(size, floor) if size else 1.0
