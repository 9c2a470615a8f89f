"""Results of the delay-time problem, from schedules that have been priced exactly."""

from typing import TYPE_CHECKING, Any

from ....data.problems.delay_time import DelayTimeCase, Limits, Policy
from ....data.result import Result
from ...backends.cache import cache_of
from ...conflicts import smallest_conflict
from ...reference.delay_time.bounds import impossible
from ...reference.delay_time.evaluation import Priced, Process, never_inspect
from ...settings import Clock
from ...task import Task

if TYPE_CHECKING:
    from ....formulations.delay_time.kernels import Kernels


def kept_by(task: Task[DelayTimeCase]) -> dict[str, Any]:
    """The work that stays with the model. It starts in the memo, until there is a model."""
    return task.memo.setdefault("kept", {}) if task.model is None else cache_of(task.model)


def _tables(task: Task[DelayTimeCase], kind: Any, case: DelayTimeCase) -> Any:
    if kind.__name__ not in (kept := kept_by(task)):
        kept[kind.__name__] = kind(case)
    return kept[kind.__name__].for_case(case)


def kernels_of(task: Task[DelayTimeCase], case: DelayTimeCase) -> "Kernels":
    from ....formulations.delay_time.kernels import Kernels

    return _tables(task, Kernels, case)


def process_of(task: Task[DelayTimeCase], case: DelayTimeCase) -> Process:
    return _tables(task, Process, case)


def exactly(task: Task[DelayTimeCase], policy: Policy) -> Priced:
    """A schedule's totals by the reference, under the limits that the model still has."""
    if (known := task.memo.get("priced")) is None or known.policy != policy:
        known = task.memo["priced"] = process_of(task, task.relaxation).price(policy)
    return known


def error_of(task: Task[DelayTimeCase], priced: Priced) -> float:
    """The greatest share by which a total in the model misses the exact one."""
    from ....formulations.delay_time.shared import TOTALS
    from ...expressions import value_of

    case, totals = priced.case, [value_of(task.model.component(name)) for name in TOTALS]
    cost, exact_cost = sum(case.costs.by_kind(*totals[:3]).values()), priced.rate * priced.length
    chance = min(kernels_of(task, case).fineness, max(10 * priced.failure, 1e-4))
    return max(
        abs(totals[0] - priced.failure) / chance,
        abs(totals[3] / priced.length - 1),
        abs(cost - exact_cost) / max(exact_cost, 1e-6 * case.stakes),
    )


def result_of(priced: Priced, **more: Any) -> Result:
    """The result that returns a schedule, with no claim about others."""
    case, warnings = priced.case, [*more.pop("warnings", [])]
    metrics = {
        "failure_probability": priced.failure,
        "defect_share": priced.defect_share,
        "cycle_length": priced.length,
        "expected_inspections": priced.inspections,
        "never_inspect_rate": never_inspect(case).rate,
    }
    if case.published:
        true_rate = Process(case.model_copy(update={"accounting": "renewal"})).price(priced.policy)
        metrics["renewal_rate"] = true_rate.rate
        warnings.append(
            "accounting = 'published' is the paper's formula, not the cost of the process; "
            f"this schedule's true rate is {true_rate.rate:.6g}"
        )
    return Result(
        problem=case.problem,
        status="feasible",
        objective=priced.rate,
        policy=priced.policy.model_dump(exclude_none=True),
        costs=priced.costs,
        metrics=metrics,
        warnings=warnings,
        **more,
    )


def proved_conflict(process: Process, clock: Clock) -> list[str]:
    """The fewest keys of the case that provably cannot hold together; none if there is no proof."""
    case = process.case
    given = case.limits.model_dump(exclude_none=True)
    names = [f"limits.{key}" for key in given]
    names += ["inspections"] * (case.inspections is not None and not case.published)

    def may_hold(kept: list[str]) -> bool:
        limits = Limits(**{key: value for key, value in given.items() if f"limits.{key}" in kept})
        count = case.inspections if "inspections" in kept or case.published else None
        fewer = case.model_copy(update={"limits": limits, "inspections": count})
        return not impossible(process.for_case(fewer), clock)

    return [] if may_hold(names) else smallest_conflict(names, may_hold)
