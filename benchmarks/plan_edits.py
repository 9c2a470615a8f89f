"""Unlike changes that a user might make to an inspection plan of any length.

Each adds its components to the Block `b` of the model `m`, and returns any further cost.
"""

from collections.abc import Callable
from typing import Any

import pyomo.environ as pyo

Edit = Callable[[Any, Any], Any]


def season(m: Any, t: int) -> int:
    """The quarter of the horizon in which a period lies."""
    return (t - 1) // (len(m.periods) // 4)


def windows(m: Any, length: int) -> list[range]:
    return [range(t, t + length) for t in range(2, len(m.periods) - length + 2)]


def hire_by_season(m: Any, b: Any) -> Any:
    b.hire = pyo.Var(range(4), within=pyo.Binary)
    b.crew = pyo.Constraint(
        list(m.periods)[1:], rule=lambda _, t: m.inspect[t] <= b.hire[season(m, t)]
    )
    return 30_000 * sum(b.hire.values())


def hire_by_month(m: Any, b: Any) -> Any:
    b.hire = pyo.Var(range(len(m.periods) // 4), within=pyo.Binary)
    b.crew = pyo.Constraint(
        list(m.periods)[1:], rule=lambda _, t: m.inspect[t] <= b.hire[(t - 1) // 4]
    )
    return 10_000 * sum(b.hire.values())


def pm_set_up_by_season(m: Any, b: Any) -> Any:
    b.crane = pyo.Var(range(4), within=pyo.Binary)
    b.lift = pyo.Constraint(m.periods, rule=lambda _, t: m.maintain[t] <= b.crane[season(m, t)])
    return 60_000 * sum(b.crane.values())


def pm_set_up_by_period(m: Any, b: Any) -> Any:
    b.crane = pyo.Var(m.periods, within=pyo.Binary)
    b.lift = pyo.Constraint(m.periods, rule=lambda _, t: m.maintain[t] <= b.crane[t])
    return 5_000 * sum(b.crane.values())


def pm_only_at_inspections(m: Any, b: Any) -> None:
    b.together = pyo.Constraint(m.periods, rule=lambda _, t: m.maintain[t] <= m.inspect[t])


def contracts_of_three_inspections(m: Any, b: Any) -> Any:
    b.contracts = pyo.Var(within=pyo.NonNegativeIntegers)
    b.covered = pyo.Constraint(expr=sum(m.inspect.values()) <= 3 * b.contracts)
    return 25_000 * b.contracts


def one_inspection_in_nine(m: Any, b: Any) -> None:
    b.rest = pyo.ConstraintList(rule=[sum(m.inspect[t] for t in w) <= 1 for w in windows(m, 9)])


def two_inspections_in_twelve(m: Any, b: Any) -> None:
    b.rest = pyo.ConstraintList(rule=[sum(m.inspect[t] for t in w) <= 2 for w in windows(m, 12)])


def inspect_often_or_overhaul(m: Any, b: Any) -> None:
    b.overhaul = pyo.Var(within=pyo.Binary)
    often = [sum(m.inspect[t] for t in w) >= 1 - b.overhaul for w in windows(m, 3)]
    middle = len(m.periods) // 2
    b.either = pyo.ConstraintList(
        rule=[*often, m.maintain[middle] + m.maintain[middle + 1] >= 2 * b.overhaul]
    )


def cap_on_pms(m: Any, b: Any) -> None:
    b.spares = pyo.Constraint(expr=sum(m.maintain.values()) <= 6 * len(m.periods) / 52)


def budget(m: Any, b: Any) -> None:
    money = 850 * sum(0.985 ** (t - 1) for t in m.periods) * 6
    b.budget = pyo.Constraint(expr=m.cost["inspection"] + m.cost["maintenance"] <= money)


def overtime_by_season(m: Any, b: Any) -> Any:
    b.overtime = pyo.Var(range(4), within=pyo.NonNegativeReals)

    @b.Constraint(range(4))
    def hours(_: Any, q: int) -> Any:
        work = sum(m.inspect[t] + 2 * m.maintain[t] for t in m.periods if season(m, t) == q)
        return work <= len(m.periods) / 10 + b.overtime[q]

    return 4_000 * sum(b.overtime.values())


def mean_risk(m: Any, b: Any) -> None:
    failed = sum(m.state_probability[t, 4] for t in m.periods)
    b.risk = pyo.Constraint(expr=failed <= 0.001 * len(m.periods))


def risk_at_each_seasons_end(m: Any, b: Any) -> None:
    ends = [len(m.periods) * q // 4 for q in range(1, 5)]
    b.risk = pyo.Constraint(ends, rule=lambda _, t: m.state_probability[t, 4] <= 0.002)


def risk_in_every_period(m: Any, b: Any) -> None:
    b.risk = pyo.Constraint(m.periods, rule=lambda _, t: m.state_probability[t, 4] <= 0.002)


def overhaul_and_winter(m: Any, b: Any) -> None:
    last = len(m.periods)
    t = 5 * last // 13
    b.overhaul = pyo.Constraint(expr=m.maintain[t] + m.maintain[t + 1] == 2)
    winter = range(last // 2, 11 * last // 13)
    b.winter = pyo.Constraint(expr=sum(m.inspect[t] for t in winter) <= last // 26 + 1)


EDITS: list[Edit] = [
    hire_by_season,
    hire_by_month,
    pm_set_up_by_season,
    pm_set_up_by_period,
    pm_only_at_inspections,
    contracts_of_three_inspections,
    one_inspection_in_nine,
    two_inspections_in_twelve,
    inspect_often_or_overhaul,
    cap_on_pms,
    budget,
    overtime_by_season,
    mean_risk,
    risk_at_each_seasons_end,
    risk_in_every_period,
    overhaul_and_winter,
]


def apply(edit: Edit, model: Any) -> None:
    """Put an edit in the place of any earlier one."""
    model.del_component("edit")
    model.edit = pyo.Block()
    model.objective.expr = sum(model.cost.values()) + (
        0 if (cost := edit(model, model.edit)) is None else cost
    )
