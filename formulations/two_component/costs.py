"""The objective, which all the formulations share."""

from typing import Any

import pyomo.environ as pyo

from ...data.problems.two_component import KINDS, TwoComponentCase


def add_objective(model: pyo.ConcreteModel, case: TwoComponentCase) -> None:
    """Price the model's `inspections`, `repairs`, `hard_failures` and `downtime`."""
    amounts: dict[str, Any] = {
        "inspection": model.inspections,
        "opportunistic_inspection": model.hard_failures,
        "repair": model.repairs,
        "replacement": model.hard_failures,
        "downtime": model.downtime,
    }
    model.availability = pyo.Expression(
        expr=1 - model.downtime / case.horizon,
        doc="Expected share of the horizon for which the soft part is sound",
    )
    model.kinds = pyo.Set(initialize=KINDS, doc="Kinds of cost")
    model.cost = pyo.Expression(
        model.kinds,
        rule=lambda _, kind: getattr(case.costs, kind) * amounts[kind],
        doc="Expected cost of each kind over the horizon",
    )
    model.objective = pyo.Objective(
        expr=sum(model.cost[kind] for kind in model.kinds), doc="Expected total cost"
    )
