"""The driver of the delay-time problem."""

from dataclasses import replace
from time import perf_counter
from typing import TYPE_CHECKING

from ....data.errors import InputError
from ....data.problems.delay_time import DelayTimeCase, Policy
from ....data.result import Result
from ...backends import LINEAR
from ...edits import Edits
from ...reference.delay_time.evaluation import Priced, Process
from ...settings import Clock, Settings
from .. import Driver
from .results import contradictory, infeasible, result_of

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel

_SEED, _RUNS = 0, 1_000_000


class DelayTimeDriver(Driver[DelayTimeCase]):
    """A grid LP on HiGHS gives the count and the start, and an NLP on Ipopt gives the times."""

    formulations = ("ratio", "dinkelbach", "grid")
    references = ("enumeration", "nelder-mead")
    tolerance = 2e-4

    def formulations_for(self, case: DelayTimeCase) -> tuple[str, ...]:
        return self.formulations[:2] if case.schedule == "periodic" else self.formulations

    def default_formulation(self, case: DelayTimeCase, solver: str | None = None) -> str:
        return "grid" if solver in LINEAR and case.schedule != "periodic" else "ratio"

    def build(self, case: DelayTimeCase, formulation: str) -> "ConcreteModel":
        from . import gridded, planning

        _check_solvable(case)
        if formulation == "grid":
            return gridded.build(case, Clock())
        return planning.build(case, formulation)

    def solve_model(
        self, case: DelayTimeCase, model: "ConcreteModel", edits: Edits, settings: Settings
    ) -> Result:
        from . import gridded, planning

        solve = gridded.solve if settings.formulation == "grid" else planning.solve_model
        return solve(case, model, edits, settings)

    def solve_case(self, case: DelayTimeCase, settings: Settings) -> Result:
        from . import gridded, planning

        _check_solvable(case)
        if settings.formulation != "grid":
            return planning.solve_case(case, settings)
        started = perf_counter()
        model = gridded.build(case, settings.clock)
        seconds = {"build": perf_counter() - started}
        return replace(gridded.solve(case, model, Edits(), settings), seconds=seconds)

    def solve_reference(self, case: DelayTimeCase, settings: Settings) -> Result:
        from ...reference.delay_time.enumeration import enumerate_schedules
        from ...reference.delay_time.nelder_mead import MOST_TRIED, nelder_mead

        _check_solvable(case)
        search = enumerate_schedules if settings.solver == "enumeration" else nelder_mead
        clock = settings.clock

        def best(case: DelayTimeCase) -> Priced | None:
            return None if contradictory(case) else search(Process(case), clock)

        found = best(case)
        message = clock.reason if clock.expired else None
        if found is not None:
            if search is nelder_mead and case.counts[0] < MOST_TRIED == found.count:
                message = f"nelder-mead tries at most {MOST_TRIED} inspections; more may cost less"
            return result_of(found, "feasible", message=message)
        if clock.expired:
            return Result(problem=case.problem, status="no_solution", message=message)
        return infeasible(case, lambda fewer: clock.expired or best(fewer) is not None)

    def evaluate(self, case: DelayTimeCase) -> Result:
        priced = Process(case).price(_policy(case))
        return result_of(_with_length(priced), "feasible", warnings=_warnings(priced))

    def simulate(self, case: DelayTimeCase, seed: int | None, runs: int | None) -> Result:
        from ...simulation.delay_time import simulate

        policy, seed, runs = _policy(case), _SEED if seed is None else seed, runs or _RUNS
        sample = simulate(case, policy, seed, runs)
        priced = Priced(
            case, policy, sample.failure, sample.inspections, sample.defective, sample.length
        )
        result = result_of(_with_length(priced), "feasible", std_error=sample.std_error)
        return replace(result, solver={"seed": seed, "runs": runs})


def _check_solvable(case: DelayTimeCase) -> None:
    if case.published and case.inspections is None:
        raise InputError(
            f"{case.source}: inspections: must be given to solve with accounting = 'published'"
        )


def _policy(case: DelayTimeCase) -> Policy:
    assert case.policy is not None
    return case.policy


def _with_length(priced: Priced) -> Priced:
    if priced.length <= 0:
        raise InputError(
            f"{priced.case.source}: policy.times: no defect begins before the last time, so the "
            "published formula counts no cycle; inspect later"
        )
    return priced


def _warnings(priced: Priced) -> list[str]:
    warnings, count = list(priced.broken.values()), priced.case.inspections
    if count is not None and (priced.policy.times is None or priced.count != count):
        has = "is periodic" if priced.policy.times is None else f"has {priced.count}"
        warnings.append(f"inspections is {count}, but the schedule {has}")
    return warnings


DRIVER = DelayTimeDriver()
