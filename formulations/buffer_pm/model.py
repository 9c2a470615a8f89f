"""The decisions, the availability, the costs and the limits."""

from typing import Any

import pyomo.environ as pyo

from ...data.problems.buffer_pm import COST_KINDS, STABILITY_MARGIN, STOPS, BufferCase
from .life import add_failures, add_life, oldest_age
from .outcomes import Units
from .stock import add_stock


def build(case: BufferCase) -> pyo.ConcreteModel:
    """The NLP of a case."""
    units = Units.of(case)
    model = pyo.ConcreteModel(name="buffer-pm", doc="PM age and buffer stock of one machine")
    model.STOPS = pyo.Set(initialize=STOPS, doc="The kinds of stop")
    model.KINDS = pyo.Set(initialize=COST_KINDS, doc="The kinds of cost")
    _add_decisions(model, case, units)
    add_life(model, case.machine.life, units)
    _add_availability(model, case)
    if case.stock_matters:
        add_failures(model, units)
        add_stock(model, case, units)
    _add_limits(model, case)
    _add_objective(model, case)
    _add_scaling(model, units)
    return model


def _add_decisions(model: pyo.ConcreteModel, case: BufferCase, units: Units) -> None:
    oldest = oldest_age(case.machine.life)
    model.pm_age = pyo.Var(
        bounds=(1e-6 * units.age, 1e3 * oldest),
        initialize=units.age,
        doc="m: the age at which the machine stops for PM",
    )
    model.build_age = pyo.Var(
        bounds=(0, None), initialize=0, doc="A: the age from which the buffer is built"
    )
    model.buffer = pyo.Var(
        bounds=(0, 1e5 * units.stock),
        initialize=units.stock,
        doc="h: the stock at which building stops",
    )
    model.build_before_pm = pyo.Constraint(
        expr=model.build_age <= model.pm_age, doc="Building starts no later than PM"
    )


def _add_availability(model: pyo.ConcreteModel, case: BufferCase) -> None:
    stopped = sum(case.machine.stop_time(stop).expectation * model.chance[stop] for stop in STOPS)
    model.cycle_time = pyo.Expression(
        expr=model.run_time + stopped, doc="The mean time from one restart to the next"
    )
    model.availability = pyo.Expression(
        expr=model.run_time / model.cycle_time, doc="The share of time that the machine runs"
    )
    if case.needed_availability > 0:
        model.keeps_up = pyo.Constraint(
            expr=model.availability >= case.needed_availability * (1 + STABILITY_MARGIN),
            doc="max_rate · availability exceeds mean demand, so the backlog stays finite",
        )


def _add_limits(model: pyo.ConcreteModel, case: BufferCase) -> None:
    if (floor := case.limits.min_availability) is not None:
        model.min_availability = pyo.Constraint(
            expr=model.availability >= floor, doc="The floor on availability"
        )
    if (most := case.limits.max_buffer) is not None:
        model.max_buffer = pyo.Constraint(
            expr=model.buffer <= most, doc="The most stock that can be held"
        )


def _add_objective(model: pyo.ConcreteModel, case: BufferCase) -> None:
    def rate(_: Any, kind: str) -> Any:
        price = getattr(case.costs, kind)
        if kind in STOPS:
            return price * model.chance[kind] / model.cycle_time
        if case.stock_matters:
            return price * model.amount[kind] / model.cycle_time if kind in model.amount else 0
        return price * model.buffer if kind == "holding" else 0

    model.cost = pyo.Expression(model.KINDS, rule=rate, doc="Cost per unit of time, by kind")
    model.objective = pyo.Objective(
        expr=sum(model.cost.values()), doc="The long-run cost per unit of time"
    )


def _add_scaling(model: pyo.ConcreteModel, units: Units) -> None:
    model.scaling_factor = pyo.Suffix(doc="Takes the case's units out of what the solver sees")
    for component in (model.pm_age, model.build_age, model.build_before_pm):
        model.scaling_factor[component] = 1 / units.age
    for component in (model.buffer, model.component("max_buffer")):
        if component is not None:
            model.scaling_factor[component] = 1 / units.stock
    model.scaling_factor[model.objective] = 1 / units.money_rate
