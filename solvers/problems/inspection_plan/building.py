"""Which gaps a model is built with."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ....formulations.inspection_plan import build
from ... import unbuilt
from ...hooks import Omission, StandIn
from ...settings import Clock
from . import size
from .accelerators import PlanTask, floors_by_gap, is_helped, planned
from .dp.calendar import Calendar
from .planning import plan_case

_QUICK = 8_000
"""So many variables are built and certified within the moment that a stopped solve may take."""


class _Timed(dict[int, Sequence[int]]):
    """Gaps that end a build when the clock expires. A build looks them up all the time."""

    def __init__(self, gaps: size.Gaps, clock: Clock) -> None:
        super().__init__(gaps)
        self._clock = clock

    def __getitem__(self, period: int) -> Sequence[int]:
        self._clock.check()
        return super().__getitem__(period)


def build_model(task: PlanTask) -> pyo.ConcreteModel:
    """The whole model. One that no user will see holds only the gaps that can be optimal."""
    case, formulation = task.case, task.formulation
    if "stand-in" in task.memo:
        usable = Calendar.of(case).within().usable
        return build(case, formulation, size.gaps_in(case, formulation, usable))
    if size.is_small(case, formulation):
        return build(case, formulation, size.all_gaps(case, formulation))
    if not (task.private and is_helped(task)):
        try:
            return _whole(task)
        except TimeoutError:
            if not (task.private and task.settings.accelerate):
                raise
            task.doubts += [] if task.clock.expired else [unbuilt.cause(task.clock)]
    if Calendar.of(case).feasible:
        return build(case, formulation, size.gaps_in(case, formulation, _promising(task)))
    return build(case, formulation, size.gaps_up_to(case.periods, 1))


def _whole(task: PlanTask) -> pyo.ConcreteModel:
    gaps = size.all_gaps(task.case, task.formulation)
    with unbuilt.timed_build(task.clock) as clock:
        return build(task.case, task.formulation, _Timed(gaps, clock))


def stand_ins(task: PlanTask) -> Iterator[StandIn]:
    """Inspections on a grid and in dp's periods; on the grid alone; anywhere.

    The more periods are open, the shorter the gaps must be for the model to stay small.
    """
    case, calendar = task.case, Calendar.of(task.case)
    if not calendar.feasible:
        return
    with task.stage("dp", "start"):
        best = plan_case(case, task.clock.share(0.1), 0.01)[1].best
    chosen = {t for _, column in (best.units[0][0] if best else ()) for t, _ in column.solution}
    growth = 1 + min(task.clock.remaining, 60) / 3
    periods = range(1, case.periods + 1)
    width = case.states * (1 if task.formulation == "age-flow" else len(case.demands)) + 1
    # All gaps between n evenly spaced periods have about width · periods · n² / 5 variables.
    count = math.sqrt(5 * _QUICK * growth / (width * case.periods))
    grid = set(periods[:: math.ceil(case.periods / max(count - 2, 1))])
    for opened in (grid | chosen, grid, periods):
        closed = set(periods).difference(opened).union(case.limits.no_inspection)
        limits: dict[str, Any] = {"no_inspection": sorted(closed)}
        counts = Calendar.of(unbuilt.case_of(StandIn("", limits), case)).within().usable.sum(axis=0)
        variables = np.cumsum(counts * np.arange(1, len(counts) + 1)) * width
        limits["max_gap"] = max(int((variables[1:] <= _QUICK * growth).sum()), 1)
        stand_in = StandIn(task.formulation, limits)
        if Calendar.of(unbuilt.case_of(stand_in, case)).feasible:
            yield stand_in


def _promising(task: PlanTask) -> np.ndarray:
    """By period and length: the gaps of dp's policy, and those that its bounds do not rule out."""
    with task.stage("dp", "bound"):
        pricing, found = planned(task)
    floors = floors_by_gap(pricing, found)
    if found.best is None:
        return np.isfinite(floors)
    cutoff = found.value - max(task.gap / 2, 1e-12) * abs(found.value)
    kept = floors < (-math.inf if task.clock.expired else cutoff)
    for _, column in found.best.units[0][0]:
        for (period, _), (untils, _) in column.solution.items():
            kept[period, untils - period] = True
    kept = pricing.calendar.within(kept).usable
    reason = task.clock.reason if task.clock.expired else "dp's bounds left some gaps out"
    task.memo["omission"] = Omission(reason, float(floors[~kept].min()))
    allowed = int(np.isfinite(floors).sum())
    task.notes.append(f"dp's bounds ruled out {allowed - kept.sum():,} of {allowed:,} gaps")
    return kept
