"""A free calendar: one binary per time, and the renewal equation as linear constraints.

Just before time t the soft part has failed unseen with the chance unseen[t]. An inspection finds
all of it, and without one all of it is missed: found[t] = inspect[t] · unseen[t].

The variables hold chances as multiples of `peak`, so that rare failures do not vanish in the
solver's tolerances. The expressions `found` and `unseen` are plain probabilities.
"""

from bisect import bisect_left, bisect_right

import numpy as np
import pyomo.environ as pyo

from ...data.problems.two_component import TwoComponentCase
from . import gaps
from .costs import add_objective
from .renewal import Renewal

_NEGLIGIBLE = 1e-10


def build(case: TwoComponentCase, *, split_by_gap: bool) -> pyo.ConcreteModel:
    """The model of a calendar. `split_by_gap` adds the flows that make it tight."""
    renewal = Renewal(case)
    model = pyo.ConcreteModel(name="two-component", doc="Best calendar of inspections")
    model.times = pyo.Set(initialize=case.calendar_times, doc="Times open to an inspection")
    _add_parameters(model, case, renewal)
    _add_variables(model)
    _add_amounts(model, case, renewal)
    _add_renewal_equation(model)
    _add_inspections(model)
    if split_by_gap:
        gaps.add_flows(model, gaps.likely_gap(case, renewal))
        gaps.add_gap_limits(model, case)
    else:
        _add_gap_limits(model, case)
    _add_other_limits(model, case)
    add_objective(model, case)
    return model


def _add_parameters(model: pyo.ConcreteModel, case: TwoComponentCase, renewal: Renewal) -> None:
    times = np.array(list(model.times), dtype=float)
    neglected = np.maximum(renewal.neglected(times), 0)
    peak = float(neglected.max()) or 1.0
    neglected[neglected < _NEGLIGIBLE * peak] = 0
    relief = renewal.relief(times - times[0])
    relief[abs(relief) < _NEGLIGIBLE] = 0
    # Relief is negative where a part renewed early is worn out sooner than one renewed late.
    ceiling = neglected.copy()
    for k in range(1, len(times)):
        ceiling[k] = min(neglected[k] + ceiling[:k] @ np.maximum(-relief[k:0:-1], 0), 1 + 1e-6)

    def by_time(values: np.ndarray, doc: str) -> pyo.Param:
        table = dict(zip(model.times, values.tolist(), strict=True))
        return pyo.Param(model.times, initialize=table, doc=doc)

    model.lags = pyo.RangeSet(0, len(times) - 1, doc="Numbers of steps since an inspection")
    model.peak = pyo.Param(initialize=peak, doc="The unit of the scaled chances")
    model.neglected = by_time(neglected / peak, "Scaled unseen[t] if nothing is inspected before t")
    model.ceiling = by_time(ceiling / peak, "Scaled bound on unseen[t] under any calendar")
    model.relief = pyo.Param(
        model.lags,
        initialize=dict(enumerate(relief.tolist())),
        doc="Fall in the chance of an unseen failure, this many steps after one is found",
    )
    model.saving = by_time(
        renewal.relief_area(case.horizon - times), "Downtime saved per failure found at t"
    )


def _add_variables(model: pyo.ConcreteModel) -> None:
    model.inspect = pyo.Var(model.times, domain=pyo.Binary, doc="1 if there is an inspection at t")
    model.scaled_found = pyo.Var(
        model.times, domain=pyo.NonNegativeReals, doc="Scaled chance that a failure is found at t"
    )
    model.scaled_missed = pyo.Var(
        model.times, domain=pyo.NonNegativeReals, doc="Scaled chance that one stays unseen past t"
    )


def _add_amounts(model: pyo.ConcreteModel, case: TwoComponentCase, renewal: Renewal) -> None:
    rate, peak = case.hard.failure_rate, pyo.value(model.peak)
    model.found = pyo.Expression(
        model.times,
        rule=lambda model, t: peak * model.scaled_found[t],
        doc="Chance that a scheduled inspection at t finds a failure",
    )
    model.unseen = pyo.Expression(
        model.times,
        rule=lambda model, t: peak * (model.scaled_found[t] + model.scaled_missed[t]),
        doc="Chance of an unseen failure just before t",
    )
    model.inspections = pyo.Expression(
        expr=pyo.quicksum(model.inspect.values()), doc="Number of scheduled inspections"
    )
    model.downtime = pyo.Expression(
        expr=float(renewal.neglected_area(np.array(case.horizon)))
        - sum(model.saving[t] * model.found[t] for t in model.times),
        doc="Expected time for which a soft failure is unseen",
    )
    model.repairs = pyo.Expression(
        expr=sum(model.found.values()) + rate * model.downtime,
        doc="Expected repairs of the soft part, at inspections and at hard failures",
    )
    model.hard_failures = pyo.Expression(
        expr=rate * case.horizon, doc="Expected failures of the hard part"
    )


def _add_renewal_equation(model: pyo.ConcreteModel) -> None:
    times = list(model.times)

    def balance(model: pyo.ConcreteModel, t: float) -> object:
        now = times.index(t)
        relieved = pyo.quicksum(
            model.relief[now - k] * model.scaled_found[times[k]] for k in range(now)
        )
        return model.scaled_found[t] + model.scaled_missed[t] == model.neglected[t] - relieved

    model.renewal = pyo.Constraint(
        model.times, rule=balance, doc="What is unseen at t, given what was found before"
    )


def _add_inspections(model: pyo.ConcreteModel) -> None:
    model.found_if_inspected = pyo.Constraint(
        model.times,
        rule=lambda model, t: model.scaled_found[t] <= model.ceiling[t] * model.inspect[t],
        doc="Only an inspection finds a failure",
    )
    model.missed_if_not = pyo.Constraint(
        model.times,
        rule=lambda model, t: model.scaled_missed[t] <= model.ceiling[t] * (1 - model.inspect[t]),
        doc="An inspection misses none",
    )
    model.final_inspection = pyo.Constraint(
        expr=model.inspect[model.times.last()] == 1, doc="The plan ends with an inspection"
    )


def _add_gap_limits(model: pyo.ConcreteModel, case: TwoComponentCase) -> None:
    """`min_gap` and `max_gap`, on the window that opens at each time."""
    times, shortest, longest = list(model.times), case.limits.min_gap, case.limits.max_gap

    def inspections(first: int, stop: int) -> object:
        # The term in zero keeps an empty window a constraint, so that a conflict can name it.
        return sum((model.inspect[t] for t in times[first:stop]), 0 * model.inspect[times[-1]])

    if shortest is not None:
        model.min_gap = pyo.Constraint(
            [0, *times[:-1]],
            rule=lambda _, s: (
                None,
                inspections(bisect_left(times, s), bisect_left(times, s + shortest - case.slack)),
                1 if s else 0,
            ),
            doc="No two inspections are closer than limits.min_gap",
        )
    if longest is not None:
        model.max_gap = pyo.Constraint(
            [0, *times[:-1]],
            rule=lambda _, s: (
                1,
                inspections(bisect_right(times, s), bisect_right(times, s + longest + case.slack)),
                None,
            ),
            doc="An inspection follows every time within limits.max_gap",
        )


def _add_other_limits(model: pyo.ConcreteModel, case: TwoComponentCase) -> None:
    limits = case.limits
    if limits.max_inspections is not None:
        model.max_inspections = pyo.Constraint(
            expr=model.inspections <= limits.max_inspections, doc="At most limits.max_inspections"
        )
    if limits.no_inspection:
        barred = np.array(limits.no_inspection)
        model.no_inspection = pyo.Constraint(
            [t for t in model.times if abs(barred - t).min() <= case.slack],
            rule=lambda model, t: model.inspect[t] == 0,
            doc="No inspection at the times of limits.no_inspection",
        )
    if limits.min_availability is not None:
        model.min_availability = pyo.Constraint(
            expr=model.downtime / case.horizon <= 1 - limits.min_availability,
            doc="The soft part is sound for at least limits.min_availability of the time",
        )
