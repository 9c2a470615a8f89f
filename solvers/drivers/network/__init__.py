"""The network problem: a MILP gives a start, and a search on the simulator the policy."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ....data.problems.network.case import NetworkCase
from ....data.result import Result
from ...settings import Settings
from .. import Driver
from .reporting import simulate_policy

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel

    from ...edits import Edits


class NetworkDriver(Driver[NetworkCase]):
    formulations = ("average-flow",)
    tolerance = 0.01

    def build(self, case: NetworkCase, formulation: str) -> "ConcreteModel":
        from ....formulations.network.average_flow import build

        return build(case)

    def solve_case(self, case: NetworkCase, settings: Settings) -> Result:
        from .stages import check_effort

        check_effort(case)
        return super().solve_case(case, settings)

    def solve_model(
        self, case: NetworkCase, model: "ConcreteModel", edits: "Edits", settings: Settings
    ) -> Result:
        from .stages import solve

        formulation = settings.formulation or self.formulations[0]
        return solve(case, model, edits, replace(settings, formulation=formulation))

    def solve_reference(self, case: NetworkCase, settings: Settings) -> Result:
        from .checks import solve_on_grid

        return solve_on_grid(case, settings)

    def evaluate(self, case: NetworkCase) -> Result:
        return simulate_policy(case, None, None)

    def simulate(self, case: NetworkCase, seed: int | None, runs: int | None) -> Result:
        return simulate_policy(case, seed, runs)

    def verify(
        self, case: NetworkCase, result: Result, edits: "Edits", settings: Settings
    ) -> list[dict[str, Any]]:
        from .checks import verify

        return verify(case, result, edits, settings, self.tolerance)


DRIVER = NetworkDriver()
