"""What is done after each finding, and what it costs: shared by age-flow and the adaptive model.

The demand seen matters only to whether PM is done at once, so it indexes `at_once` alone. A
*visit* v is (t,), or (t, n) where an adaptive schedule counts its inspections.
"""

from collections import defaultdict
from typing import Any

import pyomo.environ as pyo

from ...data.problems.inspection_plan.case import InspectionPlanCase
from .coefficients import Coefficients
from .plan import Gaps, add_costs, pm_periods

Visits = list[tuple[int, ...]]


def add_actions(
    m: pyo.ConcreteModel, case: InspectionPlanCase, c: Coefficients, gaps: Gaps, visits: Visits
) -> None:
    """Add `found`, `act`, `at_once` and `maintain`, what ties them together, and the costs."""
    states, demands, width = list(m.states), list(m.demands), len(visits[0])
    m.visits = pyo.Set(dimen=width, initialize=visits, doc="The inspections that can occur")
    m.actions = pyo.Set(
        dimen=width + 3,
        initialize=[
            (*v, u, s, p)
            for v in visits
            for u in gaps[v[0]]
            for s in states
            for p in pm_periods(v[0], u)
        ],
        doc="(t, u, s, p): a gap, the state found, and the period of PM or 0",
    )
    chance = {"within": pyo.NonNegativeReals}
    m.found = pyo.Var(m.visits, m.states, **chance, doc="Chance of finding s at inspection t")
    m.act = pyo.Var(m.actions, **chance, doc="Chance of finding s at t, PM in p, and u next")
    m.at_once = pyo.Var(
        m.visits, m.states, m.demands, **chance, doc="Chance of finding s and z, and PM at once"
    )
    m.maintain = pyo.Var(m.periods, within=pyo.UnitInterval, doc="Chance of PM in period t")

    @m.Constraint(m.visits, m.states, doc="Each finding is followed by one action")
    def one_action(m: pyo.ConcreteModel, *index: int) -> Any:
        *v, s = index
        acts = (m.act[*v, u, s, p] for u in gaps[v[0]] for p in pm_periods(v[0], u))
        return pyo.quicksum(acts) == m.found[index]

    @m.Constraint(m.visits, m.states, doc="PM at once, split by the demand seen")
    def at_once_total(m: pyo.ConcreteModel, *index: int) -> Any:
        *v, s = index
        acts = sum(m.act[*v, u, s, v[0]] for u in gaps[v[0]])
        return sum(m.at_once[*v, s, z] for z in demands) == acts

    @m.Constraint(m.visits, m.states, m.demands, doc="Demand is independent of the state")
    def at_once_share(m: pyo.ConcreteModel, *index: int) -> Any:
        *v, s, z = index
        return m.at_once[index] <= c.chance(v[0])[z] * m.found[*v, s]

    in_period, spend, loss = defaultdict(list), [], []
    for (t, *_, u, s, p), act in m.act.items():
        loss.append(c.weight[t] * c.loss_after(t, u, s, p) * act)
        if p:
            in_period[p].append(act)
            spend.append(c.weight[t] * c.spend(t, s, p) * act)
    for (t, *_, s), found in m.found.items():
        mean = sum(q * lost for q, lost in zip(c.chance(t), c.loss_now[s], strict=True))
        loss.append(c.weight[t] * mean * found)
    for (t, *_, s, z), at_once in m.at_once.items():
        loss.append(c.weight[t] * (c.loss_now_pm[s][z] - c.loss_now[s][z]) * at_once)

    @m.Constraint(m.periods, doc="The chance of PM in period p")
    def maintenance_chance(m: pyo.ConcreteModel, p: int) -> Any:
        return pyo.quicksum(in_period[p]) == m.maintain[p]

    add_costs(m, case, pyo.quicksum(spend), pyo.quicksum(loss))
