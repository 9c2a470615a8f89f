"""The driver of inspection-plan."""

from typing import TYPE_CHECKING

from ....data.errors import InputError
from ....data.problems.inspection_plan.case import InspectionPlanCase
from ....data.result import Result
from ...edits import Edits
from ...settings import Settings
from .. import Driver
from . import policies, references, size

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel


class InspectionPlanDriver(Driver[InspectionPlanCase]):
    """Three MILPs and the adaptive LP, checked by dynamic programming and by enumeration."""

    formulations = ("age-flow", "flow", "big-m")
    references = ("dp", "enumeration")
    tolerance = 1e-6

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

    def build(self, case: InspectionPlanCase, formulation: str) -> "ConcreteModel":
        gaps = size.gaps_to_build(case, formulation)
        from ....formulations import inspection_plan

        return inspection_plan.build(case, formulation, gaps)

    def solve_model(
        self, case: InspectionPlanCase, model: "ConcreteModel", edits: Edits, settings: Settings
    ) -> Result:
        from .milp import solve_model

        return solve_model(case, model, edits, settings)

    def solve_case(self, case: InspectionPlanCase, settings: Settings) -> Result:
        from .milp import solve_case

        return solve_case(case, settings)

    def solve_reference(self, case: InspectionPlanCase, settings: Settings) -> Result:
        return references.solve(case, settings)

    def evaluate(self, case: InspectionPlanCase) -> Result:
        return policies.evaluate_policy(case)

    def simulate(self, case: InspectionPlanCase, seed: int | None, runs: int | None) -> Result:
        return policies.simulate_policy(case, seed, runs)

    def checking_reference(self, case: InspectionPlanCase) -> str:
        return references.independent_of_the_solve(case)


DRIVER = InspectionPlanDriver()
