"""The best policy of a case as it stands, by dp, with no Pyomo model."""

from dataclasses import replace

import numpy as np

from ....data.problems.inspection_plan.case import InspectionPlanCase
from ...decomposition import Master, Progress, Solution, branch_and_price
from ...settings import Clock
from .dp.calendar import Calendar
from .dp.pricing import Pricing
from .dp.profile import Machine
from .size import Handover


def plan_case(
    case: InspectionPlanCase, clock: Clock, gap: float, *, to_the_end: bool = False
) -> tuple[Pricing, Progress]:
    """Search a case that has a plan. A limit on spending is the one row of a master.

    Unless `to_the_end`, the search stops where the solver could finish sooner.
    """
    calendar = Calendar.of(case).within()
    pricing = Pricing(Machine(case, calendar.longest), calendar)
    if (budget := case.limits.max_maintenance_spend) is None:
        answer = pricing.best(pricing.costs, calendar, clock, gap)
        (column,) = answer.columns
        best = Solution(column.cost, np.zeros(0), [[[(1.0, column)]]])
        return pricing, Progress(best, min(answer.bound, column.cost), [answer.floors])
    pricing.show([spend := pricing.cost_positions["maintenance"]])
    rows, most = [np.equal(pricing.positions, spend)], [budget]
    if case.schedule == "fixed" and calendar.max_inspections is not None:
        pricing.calendar = replace(calendar, max_inspections=None)
        rows.append(np.arange(len(pricing.positions)) < case.periods)
        most.append(calendar.max_inspections)
    sides = np.full(len(most), -np.inf), np.array(most, dtype=float)
    master = Master([pricing.subproblem(np.array(rows, float))], *sides, np.zeros((len(most), 0)))
    master = with_count(pricing, master) if case.schedule == "fixed" else master
    stop = (lambda _: False) if to_the_end else Handover(case, gap)
    return pricing, branch_and_price(master, clock, gap, stop=stop)


def with_count(pricing: Pricing, master: Master) -> Master:
    """The master with a last variable to branch on: the number of inspections.

    A mixture of plans with 18 and with 19 can meet a limit far more cheaply than either kind does.
    """
    periods = pricing.machine.periods
    entries = np.pad(master.subproblems[0].matrix, ((0, 1), (0, 0)))
    own = np.pad(master.matrix, (0, 1))
    entries[-1, :periods], own[-1, -1] = 1.0, -1.0
    return Master(
        [pricing.subproblem(entries)],
        np.append(master.row_lower, 0),
        np.append(master.row_upper, 0),
        own,
        np.append(master.cost, 0),
        np.append(master.lower, 1),
        np.append(master.upper, periods),
        np.append(master.integer, True),
        master.constant,
    )
