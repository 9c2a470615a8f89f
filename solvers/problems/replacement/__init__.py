"""The hooks of the replacement rules: a scan lays the model's range, and Ipopt solves it."""

import math
from collections import defaultdict
from collections.abc import Mapping
from contextlib import nullcontext
from typing import TYPE_CHECKING, Any

from ....data.errors import InputError
from ....data.problems.replacement import Limits, Policy, ReplacementCase
from ....data.result import Result
from ...backends.cache import cache_of
from ...conflicts import conflict_message, smallest_conflict
from ...hooks import Accelerator, Advice, Infeasibility, Omission, ProblemHooks, Run
from ...pipeline.verification import Check, check, check_reference, check_simulation
from ...reference.replacement.rates import Rates
from ...settings import Settings
from ...task import Task
from ...tolerances import STANDARD_ERRORS
from ...unbuilt import timed_build
from . import results
from .scan import best_interval, by_cost, cheapest
from .vectorised import solve_parts

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel

    from ...backends.outcome import Outcome
    from ...points import Assignment

MAX_MODELLED = 2_000
"""The most parts times laws in one model."""
_MANY_PARTS = 20
"""A model of fewer is built and certified in a moment."""
_SCAN_GRACE, _SCAN_SHARE = 1.5, 0.75
"""Seconds past a time limit, and the share of all that for the scan. The rest is for pricing."""
Job = Task[ReplacementCase]


class ReplacementHooks(ProblemHooks[ReplacementCase]):
    formulations = ("renewal-reward",)
    references = ("enumeration", "vectorised")
    accelerators = (Accelerator[ReplacementCase]("scan", "start", lambda task: Advice([[]])),)
    tolerance = 1e-5
    approximates = True

    def check(self, case: ReplacementCase, formulation: str) -> None:
        if (size := sum(len(part.laws) for part in case.members.values())) > MAX_MODELLED:
            raise InputError(
                f"{case.source}: parts: {size:,} parts times laws are too many for one model; the "
                f"limit is {MAX_MODELLED:,}. Use the solver vectorised."
            )

    def build(self, task: Job) -> "ConcreteModel":
        from ....formulations.replacement.model import blocks_of, build

        parts, scans = task.case.members, defaultdict[str, dict[str, Any]](dict)
        large, found = task.private and len(parts) > _MANY_PARTS, {}
        clock = task.clock.with_grace(_SCAN_GRACE).share(_SCAN_SHARE)
        with task.stage("scan", "start"):
            for name, part in parts.items():
                if large:
                    clock.check()
                found[name] = cheapest(scans[name], part, part.limits)
        task.memo["met"] = task.private and all(met for _, met in found.values())
        task.memo["scanned"] = {name: interval for name, (interval, _) in found.items()}
        with timed_build(task.clock) if large else nullcontext():
            model = build(task.case, task.memo["scanned"])
        for name, block in blocks_of(model, task.case).items():
            cache_of(block).update(scans[name])
        return model

    def without_model(self, task: Job) -> Result | None:
        if not task.memo.get("met"):
            return None
        result = results.priced(task.case, task.memo["scanned"])
        return result if result.found else None

    def prepare(self, task: Job) -> None:
        from .ranges import lay_ranges

        if not task.private:
            lay_ranges(task)

    def optimise(self, task: Job, run: Run) -> "Outcome":
        from .ranges import NEAR

        return run(tuning=NEAR)

    def left_out(self, task: Job) -> Omission | None:
        from ....formulations.replacement.model import blocks_of, intervals_of
        from .ranges import at_an_edge

        message = (
            "the model holds a range of intervals; limits.min_interval and max_interval move it"
        )
        held = intervals_of(task.model, task.case)
        for name, block in blocks_of(task.model, task.case).items():
            around = float(block.cycle.around)
            # A range that this solve laid ends at its middle only at a kink, which the scan judged.
            judged = task.resizable and math.isclose(held[name] or 0.0, around, rel_tol=1e-4)
            if not judged and (at_an_edge(block) or math.isinf(around)):
                return Omission(message)
        return Omission(message) if task.resizable and task.found_by is None else None

    def prove_infeasible(self, task: Job) -> Infeasibility | None:
        from ....formulations.replacement.model import blocks_of
        from ...pipeline.infeasibility import relaxation_is_infeasible
        from ...points import active_rows, deactivated
        from .ranges import limits_in_force

        rewritten = ("cycle" in name or "availability_under" in name for name in task.edits.relaxed)
        if task.memo.get("met") or any(rewritten):
            return None
        proof = _conflict(task.case, limits_in_force(task))
        if proof is None and (task.edits.constraints or task.edits.variables):
            # Without the rows that hold only in a range, the model is a relaxation for any T.
            blocks = blocks_of(task.model, task.case).values()
            with deactivated([row for each in blocks for row in active_rows(each.cycle)]):
                return Infeasibility() if relaxation_is_infeasible(task) else None
        return proof

    def write(self, task: Job, policy: Mapping[str, Any]) -> "Assignment":
        from ....formulations.replacement.cycle import NEVER
        from ....formulations.replacement.model import blocks_of

        chosen, parts = Policy(**policy), task.case.members
        return [
            (block.interval, min(chosen.of(name), NEVER * parts[name].typical_life))
            for name, block in blocks_of(task.model, task.case).items()
        ]

    def price(self, task: Job) -> Result:
        from ....formulations.replacement.model import intervals_of
        from .ranges import limits_in_force

        return results.priced(task.case, intervals_of(task.model, task.case), limits_in_force(task))

    def solve_reference(self, case: ReplacementCase, settings: Settings) -> Result:
        parts, clock, known = case.members, settings.clock, dict[str, Any]()
        if settings.solver == "vectorised":
            found, known = solve_parts(parts, clock)
        else:
            from ...reference.replacement.enumeration import enumerate_intervals

            found = {n: None if clock.expired else enumerate_intervals(p) for n, p in parts.items()}
        intervals = {name: each for name, each in found.items() if each is not None}
        if len(intervals) == len(found):
            return results.priced(case, intervals, known=known)
        if clock.expired:
            return Result(problem=case.problem, status="no_solution", message=clock.reason)
        lacking = {name: case.members[name].limits for name in found if name not in intervals}
        if (proof := _conflict(case, lacking)) is None:
            message = (
                f"no interval was found for {next(iter(lacking)) or 'the part'} within its limits"
            )
            return Result(problem=case.problem, status="no_solution", message=message)
        conflicts = list(proof.conflicts)
        return Result(
            problem=case.problem, status="infeasible", message=proof.message, conflicts=conflicts
        )

    def evaluate(self, case: ReplacementCase) -> Result:
        return results.priced(case, _own_intervals(case))

    def simulate(self, case: ReplacementCase, seed: int | None, runs: int | None) -> Result:
        return results.simulated(case, _own_intervals(case), seed, runs)

    def checks(self, task: Job, result: Result) -> list[Check] | None:
        if "forecast" not in result.metrics:
            return None
        own = [check_reference(self, task, result), check_simulation(self, task, result)]
        return [*own, _check_forecast(task.case, result)]


def _own_intervals(case: ReplacementCase) -> dict[str, float]:
    assert case.policy is not None
    return {name: case.policy.of(name) for name in case.members}


def _conflict(case: ReplacementCase, limits: Mapping[str, Limits]) -> Infeasibility | None:
    """The first part whose limits are proved to leave it no interval."""
    for name, own in limits.items():
        keys = [key for key, value in own if value is not None]
        part = case.members[name]
        if not keys or best_interval(Rates(part), by_cost(own))[1]:
            continue
        from ...reference.replacement.enumeration import cannot_meet

        def feasible(kept: list[str], part: Any = part, own: Limits = own) -> bool:
            return not cannot_meet(part, Limits(**{key: getattr(own, key) for key in kept}))

        if not feasible(keys):
            prefix = f"parts.{name}." if name else ""
            names = [f"{prefix}limits.{key}" for key in smallest_conflict(keys, feasible)]
            return Infeasibility(conflict_message(names), names)
    return None


def _check_forecast(case: ReplacementCase, result: Result) -> Check:
    """Whether simulated histories give the forecast's figures, period by period."""
    chosen = Policy(**result.policy)
    try:
        sample = results.simulated(
            case, {n: chosen.of(n) for n in case.members}, None, None
        ).metrics
    except InputError as error:
        return check("forecast", None, str(error))
    rows, worst = result.metrics["forecast"], 0.0
    # Many figures are compared at once, and each may miss the events too rare to be drawn.
    allowed = math.sqrt(STANDARD_ERRORS**2 + 2 * math.log(4 * len(rows)))
    dearest = max(sum(part.prices) for part in case.members.values())
    for ours, theirs in zip(rows, sample["forecast"], strict=True):
        for key in ("planned", "failures", "replacements", "spend"):
            if ours[key] is None:
                return check("forecast", None, "the forecast is not finite")
            rare = (dearest if key == "spend" else 1) * 2 / sample["histories"]
            margin = allowed * math.hypot(theirs[f"{key}_std_error"], rare) + 2e-3 * ours[key]
            worst = max(worst, abs(ours[key] - theirs[key]) / margin)
    detail = f"{sample['histories']:,} histories differ by at most {worst:.0%} of their margin"
    return check("forecast", worst <= 1, detail)


HOOKS = ReplacementHooks()
