"""The exact cost of a strategy, by carrying probabilities forward."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from ....data.laws import Array
from ....data.problems.inspection_plan.case import Limits
from ....data.problems.inspection_plan.strategy import (
    Flows,
    Strategy,
    Visit,
    last_number,
    next_visit,
)
from .process import Process


@dataclass(frozen=True)
class Evaluation:
    """A strategy, with its costs by kind and the probabilities of what it does."""

    strategy: Strategy
    costs: dict[str, float]
    flows: Flows
    inspected: Array
    """The probability of an inspection in each period, from period 1."""
    maintained: Array

    @property
    def total(self) -> float:
        return sum(self.costs.values())

    @property
    def spend(self) -> float:
        return self.costs["maintenance"]

    @property
    def plan(self) -> list[int]:
        return sorted(visit.period for visit in self.strategy)


def evaluate(process: Process, strategy: Strategy) -> Evaluation:
    """Follow a strategy from period 1."""
    case, last = process.case, last_number(strategy)
    arriving: dict[Visit, Array] = defaultdict(lambda: np.zeros(case.states))
    arriving[Visit(1)][case.initial_state] = 1.0
    inspected, maintained = np.zeros((2, case.periods))
    flows: Flows = {}
    fees = spend = lost = 0.0
    for visit in sorted(strategy):
        if visit not in arriving:
            continue
        period, weight = visit.period, case.discount ** (visit.period - 1)
        findings = np.outer(arriving[visit], process.chances_in(period))
        inspected[period - 1] += findings.sum()
        fees += weight * case.inspection.cost * findings.sum()
        every = ((move, findings * share) for move, share in strategy[visit].items())
        flows[visit] = {move: flow for move, flow in every if flow.any()}
        for move, flow in flows[visit].items():
            mass, length = flow.sum(axis=1), move.until - period
            today = process.loss_inspected_pm if move.pm == period else process.loss_inspected
            loss = (flow * today).sum()
            if move.pm is None:
                loss += mass @ process.loss_waiting[length]
                arrival = mass @ process.law[length]
            else:
                delay, age = move.pm - period, move.until - move.pm
                loss += mass @ process.loss_until_pm[delay] if delay else 0.0
                loss += mass.sum() * process.weight[delay] * process.loss_waiting[age, 0]
                spend += weight * mass @ process.spend[delay]
                maintained[move.pm - 1] += mass.sum()
                arrival = mass.sum() * process.law[age, 0]
            lost += weight * loss
            arriving[next_visit(visit, move, last)] += arrival
    costs = {"inspection": float(fees), "maintenance": float(spend), "lost_output": float(lost)}
    return Evaluation(strategy, costs, flows, np.minimum(inspected, 1), np.minimum(maintained, 1))


def broken_limits(evaluation: Evaluation, limits: Limits) -> list[str]:
    """The keys of the limits that the strategy breaks on some path that can occur."""
    periods, last = len(evaluation.inspected), last_number(evaluation.strategy)
    moves = [(visit, move) for visit, flows in evaluation.flows.items() for move in flows]
    depth = {Visit(1): 0}
    for visit, move in moves:
        following = next_visit(visit, move, last)
        depth[following] = max(depth.get(following, 0), depth[visit] + 1)
    gaps = [move.until - visit.period for visit, move in moves]
    inner = [gap for gap, (_, move) in zip(gaps, moves, strict=True) if move.until <= periods]
    cap, budget = limits.max_inspections, limits.max_maintenance_spend
    broken = {
        "max_inspections": cap is not None and max(depth.values()) > cap,
        "min_gap": any(gap < (limits.min_gap or 1) for gap in inner),
        "max_gap": max(gaps) > (limits.max_gap or periods),
        "no_inspection": any(visit.period in limits.no_inspection for visit, _ in moves),
        "no_maintenance": any(move.pm in limits.no_maintenance for _, move in moves),
        "max_maintenance_spend": budget is not None and evaluation.spend > budget * (1 + 1e-7),
    }
    return [key for key, is_broken in broken.items() if is_broken]
