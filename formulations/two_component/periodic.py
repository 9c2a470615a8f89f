"""Equal gaps: a choice among the numbers of inspections, each with its exact amounts."""

import math
from dataclasses import dataclass

import numpy as np
import pyomo.environ as pyo

from ...data.problems.two_component import DOWNTIME_TOLERANCE, TwoComponentCase
from .costs import add_objective
from .published import published_amounts
from .renewal import Renewal

_FEWEST_COUNTS = 60
_ALL_UP_TO = 1000
"""Up to this many, every count that the limits allow is offered, however dear."""


@dataclass(frozen=True)
class _Option:
    """What a number of equal gaps leads to, and the limits that it breaks."""

    repairs: float
    hard_failures: float
    downtime: float
    breaks: set[str]


def build(case: TwoComponentCase) -> pyo.ConcreteModel:
    """The model of a periodic schedule."""
    options = _options(case)
    model = pyo.ConcreteModel(name="two-component", doc="Best number of equal gaps")
    model.counts = pyo.Set(initialize=list(options), doc="Numbers of inspections on offer")
    _add_parameters(model, options)
    model.choose = pyo.Var(model.counts, domain=pyo.Binary, doc="1 if there are n equal gaps")
    _add_amounts(model, case)
    model.one_schedule = pyo.Constraint(
        expr=pyo.quicksum(model.choose.values()) == 1, doc="Exactly one count is chosen"
    )
    _add_limits(model, case, options)
    add_objective(model, case)
    return model


def _add_parameters(model: pyo.ConcreteModel, options: dict[int, _Option]) -> None:
    for name in ("repairs", "hard_failures", "downtime"):
        values = {n: getattr(option, name) for n, option in options.items()}
        doc = f"Expected {name.replace('_', ' ')} with n equal gaps"
        model.add_component(f"{name}_with", pyo.Param(model.counts, initialize=values, doc=doc))


def _add_amounts(model: pyo.ConcreteModel, case: TwoComponentCase) -> None:
    for name, amount, doc in (
        ("inspections", {n: n for n in model.counts}, "Number of scheduled inspections"),
        ("gap", {n: case.horizon / n for n in model.counts}, "Time between inspections"),
        ("repairs", model.repairs_with, "Expected repairs of the soft part"),
        ("hard_failures", model.hard_failures_with, "Expected failures of the hard part"),
        ("downtime", model.downtime_with, "Expected time for which a soft failure is unseen"),
    ):
        chosen = pyo.quicksum(amount[n] * model.choose[n] for n in model.counts)
        model.add_component(name, pyo.Expression(expr=chosen, doc=doc))


def _add_limits(
    model: pyo.ConcreteModel, case: TwoComponentCase, options: dict[int, _Option]
) -> None:
    """Each limit rules out the counts that break it, which no solver's tolerance can blur."""
    for key, value in case.limits:
        if value not in (None, ()):
            constraint = pyo.Constraint(
                [n for n, option in options.items() if key in option.breaks],
                rule=lambda model, n: model.choose[n] == 0,
                doc=f"No count that breaks limits.{key}",
            )
            model.add_component(key, constraint)


def _options(case: TwoComponentCase) -> dict[int, _Option]:
    """The counts from 1 up to where inspections alone cost more than the best schedule."""
    renewal = None if case.accounting == "published" else Renewal(case)
    most = case.most_periodic
    fewest = max(_FEWEST_COUNTS, most + 1 if most <= _ALL_UP_TO else 0)
    options: dict[int, _Option] = {}
    best, costs = math.inf, case.costs
    # The limits that ask for more inspections are met by some count on offer, if by any. A
    # conflict can then be told from a limit that is too tight by itself.
    unmet = {"max_gap", "min_availability"}
    for count in range(1, case.largest_count + 1):
        if count > fewest and not unmet and (count > most or case.least_cost(count) >= best):
            break
        if renewal is None:
            repairs, hard_failures, downtime = published_amounts(case, count)
        else:
            found, downtime = renewal.periodic(count)
            repairs = found + case.hard.failure_rate * downtime
            hard_failures = case.hard.failure_rate * case.horizon
        breaks = _broken_limits(case, count, downtime)
        options[count] = _Option(repairs, hard_failures, downtime, breaks)
        unmet &= breaks
        if not breaks:
            cost = case.least_cost(count) + costs.repair * repairs + costs.downtime * downtime
            best = min(best, cost) if renewal else math.inf
    return options


def _broken_limits(case: TwoComponentCase, count: int, downtime: float) -> set[str]:
    limits, gap = case.limits, case.horizon / count
    barred = np.array(limits.no_inspection)
    nearest = gap * np.maximum(np.round(barred / gap), 1)
    allowed_downtime = (1 - (limits.min_availability or 0)) * case.horizon
    broken = {
        "min_gap": gap < (limits.min_gap or 0) - case.slack,
        "max_gap": gap > (limits.max_gap or math.inf) + case.slack,
        "max_inspections": count > (limits.max_inspections or math.inf),
        "no_inspection": (abs(barred - nearest) <= case.slack).any(),
        "min_availability": bool(limits.min_availability)
        and downtime > allowed_downtime * (1 + DOWNTIME_TOLERANCE),
    }
    return {key for key, is_broken in broken.items() if is_broken}
