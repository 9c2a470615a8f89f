"""`flow`: the dual of the recursion. Its relaxation is the adaptive schedule."""

from collections import defaultdict
from typing import Any

import pyomo.environ as pyo

from ...data.problems.inspection_plan.case import InspectionPlanCase
from .coefficients import Coefficients
from .plan import (
    Gaps,
    add_calendar_limits,
    add_costs,
    add_maintenance_limits,
    longest_gap,
    plan_model,
    pm_periods,
)


def build(case: InspectionPlanCase, gaps: Gaps) -> pyo.ConcreteModel:
    """The flow MILP."""
    c, m = Coefficients(case, longest_gap(gaps)), plan_model(case, gaps)
    findings = list(m.states * m.demands)
    m.visits = pyo.Set(initialize=list(gaps), doc="The inspections that can occur")
    m.actions = pyo.Set(
        dimen=5,
        initialize=[
            (t, u, s, z, p) for t, u in m.gaps for s, z in findings for p in pm_periods(t, u)
        ],
        doc="(t, u, s, z, p): a gap, the finding, and the period of PM or 0",
    )
    chance = {"within": pyo.NonNegativeReals}
    m.found = pyo.Var(m.visits, m.states, **chance, doc="Chance of finding s at inspection t")
    m.flow = pyo.Var(m.actions, **chance, doc="Chance of finding s and z at t, PM in p, u next")
    m.maintain = pyo.Var(m.periods, within=pyo.UnitInterval, doc="Chance of PM in period t")

    in_period, arriving, spend, loss = defaultdict(list), defaultdict(list), [], []
    for (t, u, s, z, p), flow in m.flow.items():
        in_period[p].append(flow)
        arriving[u].append((c.arrival(t, u, s, p), flow))
        now = c.loss_now_pm if p == t else c.loss_now
        loss.append(c.weight[t] * (now[s][z] + c.loss_after(t, u, s, p)) * flow)
        spend.append(c.weight[t] * c.spend(t, s, p) * flow)

    @m.Constraint(m.visits, m.states, doc="What arrives in state j, or the initial state")
    def balance(m: pyo.ConcreteModel, u: int, j: int) -> Any:
        inflow = pyo.quicksum(law[j] * flow for law, flow in arriving[u] if law[j])
        return m.found[u, j] == inflow + int(u == 1 and j == case.initial_state)

    @m.Constraint(m.visits, m.states, m.demands, doc="Each finding is followed by one action")
    def one_action(m: pyo.ConcreteModel, t: int, s: int, z: int) -> Any:
        flows = (m.flow[t, u, s, z, p] for u in gaps[t] for p in pm_periods(t, u))
        return pyo.quicksum(flows) == c.chance(t)[z] * m.found[t, s]

    @m.Constraint(m.gaps, doc="All probability enters the gap that the plan takes")
    def gap_mass(m: pyo.ConcreteModel, t: int, u: int) -> Any:
        flows = (m.flow[t, u, s, z, p] for s, z in findings for p in pm_periods(t, u))
        return pyo.quicksum(flows) == m.gap[t, u]

    @m.Constraint(m.periods, doc="The chance of PM in period p")
    def maintenance_chance(m: pyo.ConcreteModel, p: int) -> Any:
        return pyo.quicksum(in_period[p]) == m.maintain[p]

    add_costs(m, case, pyo.quicksum(spend), pyo.quicksum(loss))
    add_calendar_limits(m, case, gaps)
    add_maintenance_limits(m, case)
    return m
