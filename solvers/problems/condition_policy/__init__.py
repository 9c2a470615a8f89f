"""The hooks of condition-policy. Pyomo is imported only by those that need a model."""

import math
from collections.abc import Mapping
from contextlib import nullcontext
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

from ....data.problems.condition_policy.case import ConditionPolicyCase
from ....data.problems.condition_policy.process import process_of
from ....data.result import Result
from ...hooks import Accelerator, Omission, ProblemHooks, Run
from ...reference.condition_policy import enumeration
from ...settings import Settings
from ...unbuilt import timed_build
from . import results
from .memo import Job, process_for

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel

    from ...backends.outcome import Outcome
    from ...points import Assignment

_MANY_MOVES = 20_000
"""A model with fewer is built in a moment."""
_BUILD_SHARE = 0.2


def _method(task: Job) -> ModuleType:
    """The module `seen` or `hidden`."""
    return import_module(f"{__name__}.{'hidden' if task.case.hidden else 'seen'}")


class ConditionPolicyHooks(ProblemHooks[ConditionPolicyCase]):
    formulations = ("frequency",)
    references = ("dp", "enumeration")
    rebuilds_quickly = True
    linear = True
    accelerators = (
        Accelerator(
            "dp",
            "bound",
            lambda task: _method(task).by_policy_iteration(task),
            valid=lambda edits: edits.keeps_cost,
            applies=lambda task: not task.case.hidden and _method(task).is_stiff(task),
        ),
        Accelerator(
            "dp",
            "bound",
            lambda task: _method(task).by_policy_iteration(task),
            valid=lambda edits: edits.keeps_cost,
            applies=lambda task: not task.case.hidden and task.value == math.inf,
            after_a_stop=True,
        ),
        Accelerator(
            "belief search",
            "start",
            lambda task: _method(task).advice(task),
            valid=lambda edits: True,  # Its prices are the duals of the model as it stands.
            applies=lambda task: "findings" in task.memo,
        ),
    )

    def default_gap(self, task: Job) -> float:
        return _method(task).GAP if task.case.hidden else super().default_gap(task)

    def build(self, task: Job) -> "ConcreteModel":
        from ....formulations.condition_policy.frequencies import frequency_model
        from ....formulations.condition_policy.seen import add_motion
        from .sizing import first_relaxation

        process = process_for(task)
        if task.case.hidden:
            first_relaxation(task, model := frequency_model(task.case, process))
            return model
        large = process.transition.nnz > _MANY_MOVES
        with timed_build(task.clock, _BUILD_SHARE) if large else nullcontext():
            add_motion(model := frequency_model(task.case, process), process)
        return model

    def without_model(self, task: Job) -> Result | None:
        with task.stage("dp", "bound"):
            return results.without_limits(task.case, process_for(task), task.clock)

    def refuse(self, task: Job) -> None:
        if task.case.hidden:
            _method(task).refuse(task)

    def prepare(self, task: Job) -> None:
        # A model that is only exported keeps the beliefs that it has.
        if task.case.hidden and task.solver:
            from .sizing import STAGE, grow

            with task.stage(STAGE, "start"), task.resizing():
                task.memo["findings"] = grow(task)

    def optimise(self, task: Job, run: Run) -> "Outcome":
        return _method(task).optimise(task, run)

    def left_out(self, task: Job) -> Omission | None:
        return _method(task).left_out(task) if task.case.hidden else None

    def price(self, task: Job) -> Result:
        return _method(task).price(task)

    def write(self, task: Job, policy: Mapping[str, Any]) -> "Assignment":
        return _method(task).write(task, policy)

    def solve_reference(self, case: ConditionPolicyCase, settings: Settings) -> Result:
        return results.solve_reference(case, settings)

    def evaluate(self, case: ConditionPolicyCase) -> Result:
        return results.evaluate(case)

    def simulate(self, case: ConditionPolicyCase, seed: int | None, runs: int | None) -> Result:
        return results.simulate(case, seed, runs)

    def checking_references(self, case: ConditionPolicyCase) -> tuple[str, ...]:
        if case.hidden or enumeration.count_rules(process_of(case)) <= 500 or case.limits.given():
            return ("enumeration",)
        return self.references


HOOKS = ConditionPolicyHooks()
