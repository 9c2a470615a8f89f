"""`big-m`: the recursion as it stands, with a binary for each choice.

    V(t, s, z) = min over p of Q(t, u, s, z, p),  for the gap (t, u) that the plan takes
    Q(t, u, s, z, p) = C(t, u, s, z, p) + discount^(u − t) · E[V(u, s′, z′)]

V leaves out the inspections' own cost, which the plan alone sets. The model holds the best PM rule
of its plan and no probabilities, so only the plan can be constrained. Choices in periods closed
to PM are left out, since V must not be held below them.
"""

from typing import Any

import pyomo.environ as pyo

from ...data.problems.inspection_plan.case import InspectionPlanCase
from .coefficients import Coefficients
from .plan import Gaps, add_calendar_limits, add_costs, longest_gap, plan_model, pm_periods


def build(case: InspectionPlanCase, gaps: Gaps) -> pyo.ConcreteModel:
    """The big-M MILP."""
    c, m = Coefficients(case, longest_gap(gaps)), plan_model(case, gaps)
    findings = list(m.states * m.demands)
    # Values count in the largest cost of one period, so that M does not depend on the currency.
    unit = max(case.maintenance.cost) + case.lost_output_cost * case.machine.output[0] or 1.0

    def options(t: int, u: int) -> list[int]:
        return [p for p in pm_periods(t, u) if p not in case.limits.no_maintenance]

    def step(t: int, u: int, s: int, z: int, p: int) -> float:
        now = c.loss_now_pm if p == t else c.loss_now
        return (now[s][z] + c.loss_after(t, u, s, p) + c.spend(t, s, p)) / unit

    def onward(mean: Any, t: int, u: int, s: int, p: int) -> Any:
        law = enumerate(c.arrival(t, u, s, p)) if u in gaps else ()
        return sum(case.discount ** (u - t) * chance * mean[u, j] for j, chance in law)

    # M: no value exceeds that of the worst gaps, each with the choice that is cheapest within it.
    most: dict[int, float] = {}
    for t in sorted(gaps, reverse=True):
        most[t] = max(
            min(step(t, u, s, z, p) for p in options(t, u))
            + case.discount ** (u - t) * most.get(u, 0.0)
            for u in gaps[t]
            for s, z in findings
        )

    m.visits = pyo.Set(initialize=list(gaps), doc="The inspections that can occur")
    m.choices = pyo.Set(
        dimen=5,
        initialize=[(t, u, s, z, p) for t, u in m.gaps for s, z in findings for p in options(t, u)],
        doc="(t, u, s, z, p): a gap, the finding, and the period of PM or 0",
    )
    m.money = pyo.Param(initialize=unit, doc="The unit of the values")
    m.choose = pyo.Var(m.choices, within=pyo.Binary, doc="1 if the finding is followed by p and u")
    within = {"bounds": lambda m, t, *_: (0, most[t])}
    m.to_go = pyo.Var(m.visits, m.states, m.demands, **within, doc="V: PM and lost output from t")
    m.spend = pyo.Var(m.visits, m.states, m.demands, **within, doc="The part of V spent on PM")
    m.mean_to_go = pyo.Var(m.visits, m.states, **within, doc="V before the demand is seen")
    m.mean_spend = pyo.Var(m.visits, m.states, **within, doc="The part of that spent on PM")

    @m.Constraint(m.visits, m.states, doc="The mean of V over the demand")
    def to_go_average(m: pyo.ConcreteModel, t: int, s: int) -> Any:
        return m.mean_to_go[t, s] == sum(q * m.to_go[t, s, z] for z, q in enumerate(c.chance(t)))

    @m.Constraint(m.visits, m.states, doc="The mean of the spend over the demand")
    def spend_average(m: pyo.ConcreteModel, t: int, s: int) -> Any:
        return m.mean_spend[t, s] == sum(q * m.spend[t, s, z] for z, q in enumerate(c.chance(t)))

    @m.Constraint(m.gaps, m.states, m.demands, doc="One choice for each finding in a used gap")
    def one_choice(m: pyo.ConcreteModel, t: int, u: int, s: int, z: int) -> Any:
        return sum(m.choose[t, u, s, z, p] for p in options(t, u)) == m.gap[t, u]

    @m.Constraint(m.choices, doc="V ≤ Q for every choice in a used gap")
    def best_choice(m: pyo.ConcreteModel, t: int, u: int, s: int, z: int, p: int) -> Any:
        q = step(t, u, s, z, p) + onward(m.mean_to_go, t, u, s, p)
        return m.to_go[t, s, z] <= q + most[t] * (1 - m.gap[t, u])

    @m.Constraint(m.choices, doc="V ≥ Q for the choice made")
    def choice_made(m: pyo.ConcreteModel, t: int, u: int, s: int, z: int, p: int) -> Any:
        made, later = m.choose[t, u, s, z, p], onward(m.mean_to_go, t, u, s, p)
        slack = most.get(u, 0.0) * (1 - made)
        return m.to_go[t, s, z] >= step(t, u, s, z, p) * made + later - slack

    @m.Constraint(m.choices, [-1, 1], doc="The spend follows the choice made, from either side")
    def spend_made(m: pyo.ConcreteModel, t: int, u: int, s: int, z: int, p: int, side: int) -> Any:
        here = c.spend(t, s, p) / unit
        spent = here + onward(m.mean_spend, t, u, s, p)
        big = most[t] if side > 0 else here + most.get(u, 0.0)
        return side * (m.spend[t, s, z] - spent) <= big * (1 - m.choose[t, u, s, z, p])

    total, spend = m.mean_to_go[1, case.initial_state], m.mean_spend[1, case.initial_state]
    add_costs(m, case, m.money * spend, m.money * total - m.money * spend)
    add_calendar_limits(m, case, gaps)
    return m
