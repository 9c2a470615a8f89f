"""The renewal equation once more for each gap that a calendar may contain.

A calendar is a path from 0 to the horizon, and follows[s, t] is 1 if the inspection after s is at
t. carried[r, s, t] stands for the product follows[s, t] · scaled_found[r]: the parts renewed at r
travel along the path. A fractional calendar must then give each of its paths a history that is
possible in itself. These rows cut off no calendar, and leave the relaxation all but exact.
"""

import math
from itertools import accumulate
from typing import Any

import pyomo.environ as pyo

from ...data.problems.two_component import TwoComponentCase
from .renewal import Renewal

TIGHTENING = ("carry", "emptied", "history", "summed_history", "last_gap")
"""The constraints without which the model allows the same calendars, at the same costs."""

_LIKELY_UP_TO = 2.25
"""Gaps up to this multiple of the likely one have their history checked time by time."""
_CHECKED_AT = (0.5, 1, 1.5, 2, 3, 4, 5, 6)
"""How long before such a gap, in likely gaps. More checks tighten the model, and slow it."""


def add_flows(model: pyo.ConcreteModel, likely: float) -> None:
    """Add the path and its flows. `likely` is a guess at the best gap, in steps."""
    times = [0, *model.times]
    gaps = [(s, t) for k, s in enumerate(times) for t in times[k + 1 :]]
    model.gaps = pyo.Set(initialize=gaps, dimen=2, doc="Pairs of times s < t, s = 0 included")
    model.histories = pyo.Set(
        initialize=[(r, s, t) for s, t in gaps for r in times[1 : times.index(s) + 1]],
        dimen=3,
        doc="Triples of times r ≤ s < t",
    )
    model.follows = pyo.Var(model.gaps, bounds=(0, 1), doc="1 if the inspection after s is at t")
    model.carried = pyo.Var(
        model.histories, domain=pyo.NonNegativeReals, doc="follows[s, t] · scaled_found[r]"
    )
    _add_path(model, times)
    _add_conservation(model, times)
    _add_histories(model, times, likely)


def _add_path(model: pyo.ConcreteModel, times: list[float]) -> None:
    model.leave = pyo.Constraint(
        times[:-1],
        rule=lambda model, s: (
            sum(model.follows[s, t] for t in times if t > s) == (model.inspect[s] if s else 1)
        ),
        doc="One gap opens at time 0, and one at each inspection but the last",
    )
    model.arrive = pyo.Constraint(
        model.times,
        rule=lambda model, t: sum(model.follows[s, t] for s in times if s < t) == model.inspect[t],
        doc="One gap closes at each inspection",
    )


def _add_conservation(model: pyo.ConcreteModel, times: list[float]) -> None:
    def conserved(model: pyo.ConcreteModel, r: float, s: float) -> Any:
        leaving = pyo.quicksum(model.carried[r, s, t] for t in times if t > s)
        if r == s:
            return leaving == model.scaled_found[s]
        return leaving == pyo.quicksum(model.carried[r, q, s] for q in times if r <= q < s)

    model.carry = pyo.Constraint(
        [(r, s) for s in times[1:-1] for r in times[1:] if r <= s],
        rule=conserved,
        doc="The parts renewed at r join the path there, and pass through each later s",
    )


def _add_histories(model: pyo.ConcreteModel, times: list[float], likely: float) -> None:
    step = {t: k for k, t in enumerate(times)}
    relief, neglected = list(model.relief.values()), [0.0, *model.neglected.values()]
    relief_sums, neglected_sums = list(accumulate(relief)), list(accumulate(neglected))
    lags = sorted({max(round(multiple * likely), 1) for multiple in _CHECKED_AT})
    carried = {
        (s, t): [model.carried[r, s, t] for r in times[1 : step[s] + 1]] for s, t in model.gaps
    }

    def along(s: float, t: float, k: int, given: list[float], kernel: list[float]) -> Any:
        """The right side of the renewal equation at step k, times follows[s, t]."""
        flows = zip(kernel[k - 1 :: -1], carried[s, t], strict=False)
        terms = (-weight * flow for weight, flow in flows)
        return pyo.quicksum(terms, start=given[k] * model.follows[s, t])

    model.emptied = pyo.Constraint(
        [(s, t) for s, t in model.gaps if s],
        rule=lambda _, s, t: along(s, t, step[s], neglected, relief) == 0,
        doc="Each gap opens with no unseen failure",
    )
    model.history = pyo.Constraint(
        [
            (times[step[s] - lag], s, t)
            for s, t in model.gaps
            if step[t] - step[s] <= _LIKELY_UP_TO * likely
            for lag in lags
            if lag < step[s]
        ],
        rule=lambda _, u, s, t: along(s, t, step[u], neglected, relief) >= 0,
        doc="At a time u before a gap, the chance of a missed failure is not negative",
    )
    model.summed_history = pyo.Constraint(
        [(s, t) for s, t in model.gaps if step[s] > 1],
        rule=lambda _, s, t: along(s, t, step[s] - 1, neglected_sums, relief_sums) >= 0,
        doc="Nor is its sum over all times before the gap",
    )
    end = times[-1]
    model.last_gap = pyo.Constraint(
        expr=model.scaled_found[end]
        == sum(along(s, end, step[end], neglected, relief) for s in times[:-1]),
        doc="The final inspection finds what the last gap leaves unseen",
    )


def add_gap_limits(model: pyo.ConcreteModel, case: TwoComponentCase) -> None:
    """`min_gap` and `max_gap`, as gaps that the path may not take."""
    shortest, longest = case.limits.min_gap, case.limits.max_gap

    def closed(model: pyo.ConcreteModel, s: float, t: float) -> Any:
        return model.follows[s, t] == 0

    if shortest is not None:
        model.min_gap = pyo.Constraint(
            [(s, t) for s, t in model.gaps if t - s < shortest - case.slack],
            rule=closed,
            doc="No gap is shorter than limits.min_gap",
        )
    if longest is not None:
        model.max_gap = pyo.Constraint(
            [(s, t) for s, t in model.gaps if t - s > longest + case.slack],
            rule=closed,
            doc="No gap is longer than limits.max_gap",
        )


def likely_gap(case: TwoComponentCase, renewal: Renewal) -> float:
    """The gap of the best periodic schedule, in steps."""
    steps, limits, costs = len(case.calendar_times), case.limits, case.costs
    allowed_downtime = (1 - (limits.min_availability or 0)) * case.horizon
    per_downtime = costs.downtime + costs.repair * case.hard.failure_rate

    def rank(count: int) -> tuple[float, float, float]:
        found, downtime = renewal.periodic(count)
        return (
            max(case.horizon / count - (limits.max_gap or math.inf) - case.slack, 0),
            max(downtime - allowed_downtime, 0),
            costs.inspection * count + costs.repair * found + per_downtime * downtime,
        )

    return steps / min(range(1, int(max(min(steps, case.most_periodic), 1)) + 1), key=rank)
