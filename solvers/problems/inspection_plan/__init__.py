"""inspection-plan in the pipeline: three MILPs and the adaptive LP, helped by dp."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ....data.errors import InputError
from ....data.problems.inspection_plan.case import InspectionPlanCase
from ....data.problems.inspection_plan.infinite import InfinitePlanCase
from ....data.result import Result
from ...edits import Edits
from ...hooks import Accelerator, Infeasibility, Omission, ProblemHooks, Run, StandIn
from ...settings import Settings
from . import accelerators, policies, references, results, size
from .accelerators import PlanTask, is_helped
from .dp.calendar import Calendar

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel

    from ...backends.outcome import Outcome
    from ...points import Assignment


def _keeps_machine(edits: Edits) -> bool:
    from .edited import keeps_machine

    return keeps_machine(edits)


def _is_edited(task: PlanTask) -> bool:
    return bool(task.edits) and _keeps_machine(task.edits)


class InspectionPlanHooks(ProblemHooks[InspectionPlanCase]):
    """Checked by enumeration, or by a backward recursion if the schedule is adaptive."""

    formulations = ("age-flow", "flow", "big-m")
    references = ("dp", "enumeration")
    accelerators = (
        Accelerator(
            "dp",
            "bound",
            accelerators.advise,
            _keeps_machine,
            lambda task: is_helped(task) and not _is_edited(task),
        ),
        Accelerator(
            "branch-and-price",
            "bound",
            accelerators.advise,
            _keeps_machine,
            lambda task: is_helped(task) and _is_edited(task),
        ),
        Accelerator(
            "dp", "polish", accelerators.best_rule_for_the_plan, applies=accelerators.needs_polish
        ),
        Accelerator(
            "dp",
            "bound",
            accelerators.advise,
            _keeps_machine,
            lambda task: not is_helped(task),
            after_a_stop=True,
        ),
    )
    rebuilds_quickly = True
    linear = True

    def for_case(self, case: InspectionPlanCase) -> ProblemHooks[Any]:
        if not isinstance(case, InfinitePlanCase):
            return self
        from . import infinite

        return infinite.HOOKS

    def formulations_for(self, case: InspectionPlanCase) -> tuple[str, ...]:
        if case.schedule == "adaptive":
            return ("flow",)
        return self.formulations[: 3 if case.limits.max_maintenance_spend is None else 2]

    def check(self, case: InspectionPlanCase, formulation: str) -> None:
        if formulation == "big-m" and formulation not in self.formulations_for(case):
            asked = "limits.max_maintenance_spend"
            if case.schedule == "adaptive":
                asked = "the adaptive schedule"
            raise InputError(
                f"{case.source}: big-m has no probabilities, so it cannot honour {asked}. "
                "Use the default formulation."
            )
        size.check_case(case, formulation)

    def build(self, task: PlanTask) -> "ConcreteModel":
        from .building import build_model

        return build_model(task)

    def stand_ins(self, task: PlanTask) -> Iterable[StandIn]:
        from .building import stand_ins

        return stand_ins(task)

    def refuse(self, task: PlanTask) -> None:
        from .refusals import refuse

        refuse(task)

    def optimise(self, task: PlanTask, run: Run) -> "Outcome":
        if task.formulation == "big-m":
            # An M times the default tolerance is more than the gap that is to be proved.
            return replace(run(highs_tuning={"mip_feasibility_tolerance": 1e-9}), fragile=True)
        return run()

    def left_out(self, task: PlanTask) -> Omission | None:
        if "max_gap" in task.edits.lifted and size.lacks_long_gaps(task):
            return Omission("the model holds no gap longer than limits.max_gap")
        return task.memo.get("omission")

    def prove_infeasible(self, task: PlanTask) -> Infeasibility | None:
        from .edited import edited

        if not _keeps_machine(task.edits):
            return None
        if not Calendar.of(task.relaxation).feasible:
            proof = results.infeasible(task.relaxation, lambda case: Calendar.of(case).feasible)
            return Infeasibility(proof.message, proof.conflicts)
        return Infeasibility() if task.edits and edited(task).calendar() is None else None

    def write(self, task: PlanTask, policy: Mapping[str, Any]) -> "Assignment":
        return policies.write(task, policy)

    def price(self, task: PlanTask) -> Result:
        return policies.price(task)

    def solve_reference(self, case: InspectionPlanCase, settings: Settings) -> Result:
        return references.solve(case, settings)

    def evaluate(self, case: InspectionPlanCase) -> Result:
        return policies.evaluate_policy(case)

    def simulate(self, case: InspectionPlanCase, seed: int | None, runs: int | None) -> Result:
        return policies.simulate_policy(case, seed, runs)

    def checking_references(self, case: InspectionPlanCase) -> tuple[str, ...]:
        return references.quick(case)


HOOKS = InspectionPlanHooks()
