"""From a policy's probabilities to the values of a model's variables, and back."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ...data.problems.inspection_plan.case import InspectionPlanCase
from ...data.problems.inspection_plan.strategy import Flows, Move, Visit

_PLAN = ("inspect", "gap")
_ADAPTIVE = (*_PLAN, "maintain", "found", "act", "at_once")
_WRITTEN = {
    "age-flow": (*_ADAPTIVE, "renewed", "worn"),
    "flow": (*_PLAN, "maintain", "found", "flow"),
    "big-m": _PLAN,
}


def _written(case: InspectionPlanCase, formulation: str) -> tuple[str, ...]:
    return _ADAPTIVE if case.schedule == "adaptive" else _WRITTEN[formulation]


def values_of(
    model: pyo.ConcreteModel, case: InspectionPlanCase, formulation: str, flows: Flows
) -> Iterator[tuple[Any, float]]:
    """Each variable of the plan and each probability, with its value under a policy."""
    values: dict[str, dict[Any, float]] = defaultdict(lambda: defaultdict(float))
    for visit, moves in flows.items():
        t, v = visit.period, visit[: model.visits.dimen]
        for (u, pm), flow in moves.items():
            p, mass = pm or 0, float(flow.sum())
            for name, index in (("inspect", t), ("gap", (t, u)), ("maintain", p)):
                values[name][index] += mass
            for s, z in np.argwhere(flow).tolist():
                chance = float(flow[s, z])
                values["found"][*v, s] += chance
                values["flow"][t, u, s, z, p] += chance
                values["act"][*v, u, s, p] += chance
                values["at_once"][*v, s, z] += chance * (p == t)
    if case.schedule == "fixed":
        values["inspect"] = dict.fromkeys(values["inspect"], 1.0)
        values["gap"] = dict.fromkeys(values["gap"], 1.0)
        _add_classes(values, case)
    else:
        values["inspect"] = {t: min(chance, 1.0) for t, chance in values["inspect"].items()}
    values["maintain"] = {t: min(chance, 1.0) for t, chance in values["maintain"].items()}
    for name in _written(case, formulation):
        known = values[name]
        yield from ((each, known.get(index, 0.0)) for index, each in model.component(name).items())


def _add_classes(values: dict[str, dict[Any, float]], case: InspectionPlanCase) -> None:
    following, matrix = dict(list(values["gap"])), case.transition_matrix()
    values["worn"][1, following[1], case.initial_state] = 1.0
    for (t, u, s, p), chance in values["act"].items():
        if u not in following:
            continue
        if p or s == 0:
            values["renewed"][u, following[u], u - (p or t)] += chance
        else:
            for j, share in enumerate(np.linalg.matrix_power(matrix, u - t)[s].tolist()):
                values["worn"][u, following[u], j] += chance * share


def flows_of(model: pyo.ConcreteModel, case: InspectionPlanCase, formulation: str) -> Flows:
    """The probabilities that a solved model holds."""
    shape = (case.states, len(case.demands))
    flows: Flows = defaultdict(lambda: defaultdict(lambda: np.zeros(shape)))
    if "flow" in _written(case, formulation):
        for (t, u, s, z, p), flow in model.flow.items():
            if flow.value:
                flows[Visit(t)][Move(u, p or None)][s, z] = flow.value
        return dict(flows)
    for (*v, u, s, p), act in model.act.items():
        if act.value:
            by_demand = np.array([model.at_once[*v, s, z].value or 0.0 for z in model.demands])
            if p != v[0]:
                seen = case.demand_chances(first=v[0] == 1) * (model.found[*v, s].value or 0.0)
                by_demand = (seen - by_demand).clip(min=0)
            if by_demand.any():
                flows[Visit(*v)][Move(u, p or None)][s] = act.value * by_demand / by_demand.sum()
    return dict(flows)
