"""The delay-time problem in the solve pipeline.

goal, scope       what a schedule is judged by, under a case or under a user's edits
sizing            the count of inspections: by columns, paths, counts and newton, or by periodic
models            building a model at that size, and fitting it again
starts, nlp       warm starts, and how Ipopt is run
linear            edits of the grid model as linear rows
omissions         what a model left out, and proofs of infeasibility
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ....data.errors import InputError
from ....data.problems.delay_time import MAX_INSPECTIONS, DelayTimeCase, Policy
from ....data.result import Result
from ...backends import LINEAR
from ...conflicts import conflict_message
from ...hooks import Accelerator, Advice, Infeasibility, Omission, ProblemHooks, Run
from ...reference.delay_time.bounds import plainly_impossible
from ...reference.delay_time.evaluation import Priced, Process
from ...settings import Settings
from ...task import Task
from .results import error_of, exactly, kept_by, kernels_of, proved_conflict, result_of

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel

    from ...backends.outcome import Outcome
    from ...points import Assignment

_SEED, _RUNS = 0, 1_000_000
_GRID_GAP = 1e-4
"""The grid itself is no more exact, and late inspections make a closer proof very slow."""
_TRIED_IF_IMPOSSIBLE = 10
_SCIP_SECONDS = 15.0


def _warm_starts(task: Task[DelayTimeCase]) -> Advice:
    from .starts import warm_starts

    return warm_starts(task)


class DelayTimeHooks(ProblemHooks[DelayTimeCase]):
    """A search on a grid gives the count and the start, and an NLP on Ipopt gives the times."""

    formulations = ("ratio", "dinkelbach", "grid")
    references = ("enumeration", "nelder-mead")
    accelerators = (Accelerator("warm start", "start", _warm_starts),)
    tolerance = 2e-4
    approximates = True

    def formulations_for(self, case: DelayTimeCase) -> tuple[str, ...]:
        return self.formulations[:2] if case.schedule == "periodic" else self.formulations

    def default_formulation(self, case: DelayTimeCase, solver: str | None = None) -> str:
        return "grid" if solver in LINEAR and case.schedule != "periodic" else "ratio"

    def default_gap(self, task: Task[DelayTimeCase]) -> float:
        return _GRID_GAP

    def check(self, case: DelayTimeCase, formulation: str) -> None:
        if case.published and case.inspections is None:
            raise InputError(
                f"{case.source}: inspections: must be given to solve with accounting = 'published'"
            )
        if formulation == "grid" and case.schedule == "periodic":
            raise InputError(
                f"{case.source}: schedule: the grid formulation has no periodic schedule. "
                "Allowed: ratio, dinkelbach."
            )

    def build(self, task: Task[DelayTimeCase]) -> "ConcreteModel":
        from .models import build

        return build(task)

    def refuse(self, task: Task[DelayTimeCase]) -> None:
        from .scope import refuse

        refuse(task)

    def tighten(self, task: Task[DelayTimeCase]) -> None:
        from ....formulations.delay_time.grid import keep_to_one_path

        if task.formulation == "grid" and task.edits and task.model.component("chosen") is None:
            with task.resizing():
                keep_to_one_path(task.model, task.case)

    def write(self, task: Task[DelayTimeCase], policy: Mapping[str, Any]) -> "Assignment":
        from ....formulations.delay_time import grid, values

        if task.formulation == "grid":
            times = np.array(policy.get("times", [np.nan]))
            return grid.values_for(task.model, kernels_of(task, task.case), times)
        return values.decisions_for(task.model, Policy.model_validate(policy))

    def price(self, task: Task[DelayTimeCase]) -> Result:
        from ....formulations.delay_time import grid, values

        reader = grid if task.formulation == "grid" else values
        priced = exactly(task, reader.schedule_of(task.model))
        error, warnings = error_of(task, priced), []
        if task.formulation != "grid":
            kept_by(task)["schedule"] = [each.value for each in task.model.time.values()]
        elif error > self.tolerance and task.edits.keeps_process:
            message = "the flow mixes several paths, which is no schedule"
            return Result(problem=None, status="no_solution", message=message)
        if error > self.tolerance:
            warnings.append(f"the model's totals differ from the exact ones by {error:.2%}")
        return _reported(task, priced, warnings)

    def solver(self, task: Task[DelayTimeCase], name: str | None) -> str:
        from .linear import linearised

        if task.formulation == "grid":
            with linearised(task):
                return super().solver(task, name)
        if name in LINEAR:
            raise InputError(
                f"{name} solves only linear models, but the {task.formulation} formulation is "
                "nonlinear. Use the formulation grid, or the solver ipopt."
            )
        # With no inspection the model may be linear, but it may grow.
        return super().solver(task, name or "ipopt")

    def prepare(self, task: Task[DelayTimeCase]) -> None:
        from .models import prepare

        prepare(task)
        settings = task.settings
        unlimited = settings.clock.time_limit is None and not settings.options
        if task.solver == "scip" and task.formulation != "grid" and unlimited:
            task.settings = replace(settings, options={"limits/time": _SCIP_SECONDS})
            task.notes.append(f"SCIP seldom ends on this NLP, so it had {_SCIP_SECONDS:g} seconds")

    def optimise(self, task: Task[DelayTimeCase], run: Run) -> "Outcome":
        from . import linear, nlp

        if task.formulation != "grid":
            return nlp.optimise(task, run)
        with linear.linearised(task):
            return run()

    def objective_value(self, task: Task[DelayTimeCase]) -> float:
        from .nlp import objective_value

        return objective_value(task)

    def left_out(self, task: Task[DelayTimeCase]) -> Omission | None:
        from .omissions import left_out

        return left_out(task)

    def prove_infeasible(self, task: Task[DelayTimeCase]) -> Infeasibility | None:
        from .omissions import prove_infeasible

        return prove_infeasible(task)

    def search(self, task: Task[DelayTimeCase]) -> Result | None:
        """A case's long schedule is still its answer, if there was no time to build its NLP."""
        case, times = task.model._fit.unbuilt or (None, np.zeros(0))
        if case != task.case or task.edits or not task.resizable:
            return None
        with task.stage("grid search", "search"):
            periodic = task.case.schedule == "periodic"
            policy = Policy.every(times[0], times[1] - times[0]) if periodic else Policy.at(times)
            priced = exactly(task, policy)
        if priced.broken or priced.rate >= task.value:
            return None
        message = f"{task.clock.reason}; this schedule is the start that the NLP would have had"
        return replace(_reported(task, priced, []), message=message)

    def solve_reference(self, case: DelayTimeCase, settings: Settings) -> Result:
        from ...reference.delay_time.enumeration import enumerate_schedules
        from ...reference.delay_time.nelder_mead import MOST_TRIED, nelder_mead

        self.check(case, "ratio")
        search = enumerate_schedules if settings.solver == "enumeration" else nelder_mead
        clock, process = settings.clock, Process(case)
        searched = process
        if plainly_impossible(process) and case.counts[1] > _TRIED_IF_IMPOSSIBLE > case.counts[0]:
            # The search still runs, so that it can refute the proof.
            limits = case.limits.model_copy(update={"max_inspections": _TRIED_IF_IMPOSSIBLE})
            searched = process.for_case(case.model_copy(update={"limits": limits}))
        consistent = case.counts[0] <= case.counts[1]
        found = search(searched, clock) if consistent else None
        message = clock.reason if clock.expired else None
        if found is not None:
            if search is nelder_mead and case.counts[0] < MOST_TRIED == found.count:
                message = f"nelder-mead tries at most {MOST_TRIED} inspections; more may cost less"
            return result_of(found, message=message)
        if names := proved_conflict(process, clock):
            message = conflict_message(names)
            return Result(
                problem=case.problem, status="infeasible", conflicts=names, message=message
            )
        nothing = f"{settings.solver} found no schedule that keeps the limits, which is no proof"
        return Result(problem=case.problem, status="no_solution", message=message or nothing)

    def evaluate(self, case: DelayTimeCase) -> Result:
        assert case.policy is not None
        priced, warnings = _with_length(Process(case).price(case.policy)), []
        if case.inspections is not None and (
            case.policy.times is None or priced.count != case.inspections
        ):
            has = "is periodic" if case.policy.times is None else f"has {priced.count}"
            warnings.append(f"inspections is {case.inspections}, but the schedule {has}")
        return result_of(priced, warnings=[*priced.broken.values(), *warnings])

    def simulate(self, case: DelayTimeCase, seed: int | None, runs: int | None) -> Result:
        from ...simulation.delay_time import simulate

        assert case.policy is not None
        seed, runs = _SEED if seed is None else seed, runs or _RUNS
        sample = simulate(case, case.policy, seed, runs)
        priced = Priced(
            case, case.policy, sample.failure, sample.inspections, sample.defective, sample.length
        )
        result = result_of(_with_length(priced), std_error=sample.std_error)
        return replace(result, solver={"seed": seed, "runs": runs})


def _reported(task: Task[DelayTimeCase], priced: Priced, warnings: list[str]) -> Result:
    if priced.count > 0.98 * MAX_INSPECTIONS and task.case.inspections is None:
        warnings.append(
            f"a schedule holds at most {MAX_INSPECTIONS} inspections, and more may cost less; "
            "try schedule = 'periodic'"
        )
    result = result_of(priced, warnings=[*priced.broken.values(), *warnings])
    if task.formulation == "grid":
        ages = f"a grid of {len(task.model.points) - 1} ages"
        return replace(result, message=f"this is on {ages}; the ratio formulation is free of it")
    return replace(result, solver={"start": task.memo["start"]} if "start" in task.memo else {})


def _with_length(priced: Priced) -> Priced:
    if priced.length <= 0:
        raise InputError(
            f"{priced.case.source}: policy.times: no defect begins before the last time, so the "
            "published formula counts no cycle; inspect later"
        )
    return priced


HOOKS = DelayTimeHooks()
