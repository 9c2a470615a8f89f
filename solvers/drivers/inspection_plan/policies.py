"""The cost of a given policy, exact and simulated."""

from dataclasses import replace

import numpy as np

from ....data.problems.inspection_plan.case import InspectionPlanCase
from ....data.problems.inspection_plan.strategy import from_policy
from ....data.result import Result
from ...reference.inspection_plan.calendar import Calendar
from ...reference.inspection_plan.evaluation import Evaluation, broken_limits, evaluate
from ...reference.inspection_plan.process import Process
from ...reference.inspection_plan.rules import best_rule
from ...simulation.inspection_plan import simulate
from . import results


def evaluate_policy(case: InspectionPlanCase) -> Result:
    """The exact cost of the case's policy."""
    return _evaluated(case)[1]


def simulate_policy(case: InspectionPlanCase, seed: int | None, runs: int | None) -> Result:
    """The mean cost of the case's policy over random histories."""
    evaluation, exact = _evaluated(case)
    sample = simulate(case, evaluation.strategy, seed, runs)
    metrics = {
        "runs": sample.runs,
        "seed": sample.seed,
        "expected_inspections": sample.inspected.sum(),
        "expected_maintenances": sample.maintained.sum(),
        "lottery": exact.metrics["lottery"],
        "inspection_probability": sample.inspected,
        "maintenance_probability": sample.maintained,
    }
    return replace(
        exact,
        objective=sum(sample.costs.values()),
        std_error=sample.std_error,
        costs=sample.costs,
        metrics=metrics,
    )


def _evaluated(case: InspectionPlanCase) -> tuple[Evaluation, Result]:
    policy = case.policy
    assert policy is not None
    strategy, unlisted = from_policy(case, policy)
    longest = max(move.until - visit.period for visit in strategy for move in strategy[visit])
    process, warnings = Process(case, longest), []
    if policy.maintenance is None:
        calendar = Calendar.of(case, case.limits.model_copy(update={"max_gap": 1}))
        evaluation = best_rule(process, calendar, sorted(policy.inspections or ()))
    else:
        evaluation = evaluate(process, strategy)
        met = sum(
            np.count_nonzero(unlisted[visit] * sum(flows.values()))
            for visit, flows in evaluation.flows.items()
        )
        if met and policy.maintenance:
            warnings.append(f"{met} findings can occur that the policy omits; they get no PM")
    warnings += [
        f"the policy breaks limits.{key}" for key in broken_limits(evaluation, case.limits)
    ]
    adaptive = policy.inspections is None
    return evaluation, results.found(
        process, evaluation, "feasible", adaptive=adaptive, warnings=warnings
    )
