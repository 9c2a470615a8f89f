"""fleet in the pipeline: the exact model `blocks` and the master `columns`, on branch and price."""

import math
from collections.abc import Mapping
from contextlib import nullcontext
from typing import TYPE_CHECKING, Any

from ....data.errors import InputError
from ....data.problems.fleet.case import LOADS, FleetCase
from ....data.result import Result
from ...hooks import Accelerator, Advice, Infeasibility, Omission, ProblemHooks, Run, StandIn
from ...reference.fleet import enumeration
from ...settings import Settings
from ...task import Task
from ...unbuilt import timed_build
from . import policies, size
from .calendars import Calendars

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel

    from ...backends.outcome import Outcome
    from ...points import Assignment

FleetTask = Task[FleetCase]
_BUILD_SHARE = 0.2
"""Of a time limit. Reading and certifying `blocks` takes three times as long as its build."""


def _advise(task: FleetTask) -> Advice:
    from .starts import advise

    return advise(task)


class FleetHooks(ProblemHooks[FleetCase]):
    """Checked by enumeration where the fleet is small, and always by simulation."""

    formulations = ("blocks", "columns")
    references = ("enumeration",)
    # The search reads the edits itself, and gives no bound where it cannot follow them.
    accelerators = (Accelerator("branch-and-price", "bound", _advise, lambda edits: True),)
    rebuilds_quickly = True
    linear = True

    def formulation_to_solve(self, case: FleetCase, settings: Settings, edited: bool) -> str:
        most = size.EDITABLE if edited else size.SMALL
        return "columns" if settings.accelerate and size.variables(case) > most else "blocks"

    def check(self, case: FleetCase, formulation: str) -> None:
        size.check(case, formulation)

    def build(self, task: FleetTask) -> "ConcreteModel":
        from ....formulations.fleet import blocks, columns

        if task.formulation == "columns":
            return columns.build(task.case)
        whole = size.variables(task.case, whole=True) <= size.WHOLE
        with nullcontext() if size.is_small(task.case) else timed_build(task.clock, _BUILD_SHARE):
            return blocks.build(task.case, lambda unit: size.gaps_of(unit, whole))

    def stand_ins(self, task: FleetTask) -> list[StandIn]:
        return [StandIn("columns")]

    def refuse(self, task: FleetTask) -> None:
        from ...expressions import variables_in
        from .master import unread

        if task.formulation != "columns":
            return
        edits, names = task.edits, unread(task.edits)
        rows = [row.expr for row in edits.constraints] + [task.objective.expr] * edits.objective
        used = (*variables_in(*rows), *edits.variables)
        weights = {id(unit.component("weight")) for unit in task.model.unit.values()}
        names += [each.name for each in used if id(each.parent_component()) in weights]
        names += ["being a Block of another model"] * (task.model.parent_block() is not None)
        if names:
            raise InputError(
                f"columns generates its columns anew in each solve, so it cannot honour "
                f"{'' if names[0].startswith('being') else 'your change to '}{names[0]}. "
                "Use the formulation blocks."
            )

    def prepare(self, task: FleetTask) -> None:
        from .starts import prepare

        prepare(task)

    def optimise(self, task: FleetTask, run: Run) -> "Outcome":
        pins, risky = task.memo.get("pins"), task.case.limits.overrun_risk is not None
        if pins is None or not (task.found_by or risky):
            return run()
        task.memo["pinned"] = True
        task.notes.append(f"{task.solver} kept to the calendars of branch and price")
        return run(bounds=pins)

    def left_out(self, task: FleetTask) -> Omission | None:
        search, model = task.memo.get("search"), task.model
        risky = model.component("overrun_risk") is not None and any(
            row.active for row in model.overrun_risk.values()
        )
        bound = search.found.bound if search and search.parts.bounds else -math.inf
        if risky and not (search and search.loads is not None and task.resizable):
            return Omission("limits.overrun_risk is met by a cautious limit on the expected PMs")
        if task.formulation == "columns" or task.memo.get("pinned") or risky:
            exact = search is not None and search.parts.exact
            cause = "columns holds only some plans; use the formulation blocks"
            return Omission(search.cause if search and exact else cause, bound)
        for name, unit in model.unit.items():
            lifted = f"{unit.local_name}.max_gap" in task.edits.relaxed
            if lifted and (1, task.case.periods + 1) not in unit.gaps:
                return Omission(f"the model holds no gap longer than units.{name}.limits.max_gap")
        return None

    def prove_infeasible(self, task: FleetTask) -> Infeasibility | None:
        from .master import unread
        from .search import calendars_of, searched

        if unread(task.edits):
            return None
        if calendars_of(task).proved_infeasible:
            return calendars_of(task).conflict()
        if task.formulation == "columns" and task.edits:
            search = searched(task, any_plan=True)
            if search.parts.bounds and search.found.bound == math.inf:
                return Infeasibility()
        return None

    def write(self, task: FleetTask, policy: Mapping[str, Any]) -> "Assignment":
        return policies.write(task, policy)

    def price(self, task: FleetTask) -> Result:
        if (evaluation := policies.held(task)) is None:
            message = "the model's solution has fractional inspections or visits, so it is no plan"
            return Result(problem=task.case.problem, status="no_solution", message=message)
        risks = [text for text in evaluation.broken_limits() if "limits.overrun_risk" in text]
        lifted = "overrun_risk" in task.edits.lifted
        warnings = [f"the policy breaks {text}" for text in risks if not lifted]
        metrics = {"cost_without_limits": _alone(task), "relaxation_shadow_price": _prices(task)}
        return policies.result_of(evaluation, "feasible", metrics=metrics, warnings=warnings)

    def solve_reference(self, case: FleetCase, settings: Settings) -> Result:
        best, bound = enumeration.enumerate_fleet(case, settings.clock)
        if best is None:
            calendars = Calendars(case, settings.clock)
            proof = calendars.conflict() if calendars.proved_infeasible else Infeasibility()
            return Result(
                problem=case.problem,
                status="infeasible",
                message=proof.message or "no choice of calendars meets the limits",
                conflicts=list(proof.conflicts),
                metrics=dict(proof.metrics),
            )
        cost = sum(best.costs.values())
        metrics = {"cost_without_limits": _alone(Task(case, "", settings))}
        if settings.clock.expired and bound < cost * (1 - 1e-9):
            cause = settings.clock.reason
            return policies.result_of(best, "feasible", bound=bound, message=cause)
        return policies.result_of(best, "optimal", bound=cost, metrics=metrics)

    def evaluate(self, case: FleetCase) -> Result:
        return policies.evaluate_policy(case)

    def simulate(self, case: FleetCase, seed: int | None, runs: int | None) -> Result:
        return policies.simulate_policy(case, seed, runs)

    def checking_references(self, case: FleetCase) -> tuple[str, ...]:
        return () if enumeration.refusal(case) else self.references

    def checks(self, task: FleetTask, result: Result) -> list[dict[str, Any]]:
        from ...pipeline.verification import check_reference
        from .checks import by_simulation

        simulated = by_simulation(task.case, result) if result.found else []
        return [check_reference(self, task, result), *simulated]


def _alone(task: FleetTask) -> float | None:
    from .alone import cost_alone

    return task.memo["alone"] if "alone" in task.memo else cost_alone(task.case, task.clock)


def _prices(task: FleetTask) -> dict[str, list[float]] | None:
    """By load and period: what a unit more of the limit saves in the master's LP."""
    search = task.memo.get("search")
    if search is None or not search.parts.bounds or not len(search.found.duals):
        return None
    rows, duals = search.parts.rows, search.found.duals
    periods = range(1, task.case.periods + 1)
    return {
        name: [abs(min(duals[rows[key][t]], 0.0)) if t in rows[key] else 0.0 for t in periods]
        for key, name in LOADS.items()
        if key in rows
    }


HOOKS = FleetHooks()
