"""Results of the delay-time problem, from schedules that have been priced exactly."""

from collections.abc import Callable
from typing import Any

from ....data.problems.delay_time import DelayTimeCase, Limits, Policy
from ....data.result import Result, Status
from ...conflicts import conflict_message, smallest_conflict
from ...reference.delay_time.evaluation import Priced, Process, never_inspect


def result_of(priced: Priced, status: Status, **more: Any) -> Result:
    """The result that returns a schedule."""
    case = priced.case
    metrics = {
        "failure_probability": priced.failure,
        "defect_share": priced.defect_share,
        "cycle_length": priced.length,
        "expected_inspections": priced.inspections,
        "never_inspect_rate": never_inspect(case).rate,
    }
    warnings = [*more.pop("warnings", [])]
    if case.published:
        true_rate = Process(case.model_copy(update={"accounting": "renewal"})).price(priced.policy)
        metrics["renewal_rate"] = true_rate.rate
        warnings.append(
            "accounting = 'published' is the paper's formula, not the cost of the process; "
            f"this schedule's true rate is {true_rate.rate:.6g}"
        )
    return Result(
        problem=case.problem,
        status=status,
        objective=priced.rate,
        policy=priced.policy.model_dump(exclude_none=True),
        costs=priced.costs,
        metrics=metrics,
        warnings=warnings,
        **more,
    )


def infeasible(
    case: DelayTimeCase, feasible: Callable[[DelayTimeCase], bool], **more: Any
) -> Result:
    """The result for limits that no schedule keeps. `feasible` judges the case with fewer."""
    given = case.limits.model_dump(exclude_none=True)
    names = [f"limits.{key}" for key in given]
    if case.inspections is not None and not case.published:
        names.append("inspections")

    def holds(kept: list[str]) -> bool:
        limits = Limits(**{key: value for key, value in given.items() if f"limits.{key}" in kept})
        count = case.inspections if "inspections" in kept or case.published else None
        return not kept or feasible(
            case.model_copy(update={"limits": limits, "inspections": count})
        )

    names = smallest_conflict(names, holds)
    message = conflict_message(names)
    return Result(
        problem=case.problem, status="infeasible", conflicts=names, message=message, **more
    )


def contradictory(case: DelayTimeCase) -> bool:
    """Whether the limits rule out every schedule, whatever its times."""
    least, most = case.counts
    shortest, longest = case.limits.gaps
    if least > most:
        return True
    if shortest > longest or most == 0:
        return least > 0 or bool(never_inspect(case).broken)
    if case.published or not case.limits.on_risk:
        return False
    failure, defective = Process(case).watched()
    share = defective / (case.onset.expectation + defective)
    broken = case.broken_limits(Policy.at([]), failure, share)
    return bool(broken)
