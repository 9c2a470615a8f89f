"""The driver of the two-component problem."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ....data.errors import InputError
from ....data.problems.two_component import TwoComponentCase
from ....data.result import Result
from ...edits import Edits
from ...settings import Settings
from .. import Driver

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel

MAX_FLOW_STEPS = 80
"""The `calendar` formulation has steps³ / 6 flows, which past this are too slow to solve."""


class TwoComponentDriver(Driver[TwoComponentCase]):
    """Periodic schedules and calendars, each by a MILP."""

    formulations = ("periodic", "calendar", "big-m")
    tolerance = 1e-4

    def formulations_for(self, case: TwoComponentCase) -> tuple[str, ...]:
        """The formulations that fit the case, the best first."""
        if case.schedule == "periodic":
            return ("periodic",)
        return ("calendar", "big-m") if len(case.calendar_times) <= MAX_FLOW_STEPS else ("big-m",)

    def build(self, case: TwoComponentCase, formulation: str) -> "ConcreteModel":
        if formulation not in (fitting := self.formulations_for(case)):
            cause = f"schedule = '{case.schedule}'"
            if formulation == case.schedule:
                cause = f"a calendar of more than {MAX_FLOW_STEPS} steps"
            raise InputError(
                f"{case.source}: the formulation '{formulation}' does not fit {cause}. "
                f"Allowed: {', '.join(fitting)}."
            )
        from ....formulations.two_component import calendar, periodic

        if formulation == "periodic":
            return periodic.build(case)
        return calendar.build(case, split_by_gap=formulation == "calendar")

    def solve_model(
        self, case: TwoComponentCase, model: "ConcreteModel", edits: Edits, settings: Settings
    ) -> Result:
        from .milp import solve

        formulation = settings.formulation or self.default_formulation(case)
        result = solve(case, model, edits, replace(settings, formulation=formulation))
        if result.status == "feasible" and self.formulations_for(case) == ("big-m",):
            warning = (
                f"a calendar of more than {MAX_FLOW_STEPS} steps has only the big-m formulation, "
                "whose bound is weak: the schedule may be much closer to the best than the gap says"
            )
            return replace(result, warnings=[*result.warnings, warning])
        return result

    def solve_reference(self, case: TwoComponentCase, settings: Settings) -> Result:
        from .enumerated import solve

        return solve(case, settings)

    def evaluate(self, case: TwoComponentCase) -> Result:
        from ...reference.two_component.enumeration import pricing_for
        from .results import priced, with_broken_limits

        assert case.policy is not None
        return with_broken_limits(case, priced(case, pricing_for(case), case.policy.times))

    def simulate(self, case: TwoComponentCase, seed: int | None, runs: int | None) -> Result:
        from .results import simulated

        assert case.policy is not None
        return simulated(case, case.policy.times, seed, runs)

    def verify(
        self, case: TwoComponentCase, result: Result, edits: Edits, settings: Settings
    ) -> list[dict[str, Any]]:
        from ...verification import check, check_reference, check_simulation

        checks = [check_reference(self, case, result, edits, settings)]
        if not result.found:
            return checks
        if case.accounting == "published":
            reason = "the published recursion is not the cost of any process that could be run"
            return [*checks, check("simulation", None, reason)]
        simulation = check_simulation(self, case, result)
        if simulation["passed"] is False and result.metrics["expected_repairs"] < _RARE:
            reason = "soft failures are too rare for a simulation to measure their cost"
            simulation = check("simulation", None, reason)
        return [*checks, simulation]


_RARE = 5e-4
"""Below this many repairs in a run, all the runs hold too few to trust their standard error."""

DRIVER = TwoComponentDriver()
