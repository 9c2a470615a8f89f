"""The driver of buffer-pm."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

from ....data.errors import InputError
from ....data.problems.buffer_pm import BufferCase
from ....data.result import Result
from ...reference.buffer_pm.availability import AvailabilityCurve, required_availability
from ...reference.buffer_pm.enumeration import Point, enumerate_policies
from ...settings import Settings
from .. import Driver
from . import results

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel

    from ...edits import Edits


class BufferDriver(Driver[BufferCase]):
    """An NLP on Ipopt, checked by a fine Markov chain and by simulation."""

    formulations = ("stationary",)
    tolerance = 0.005

    def build(self, case: BufferCase, formulation: str) -> "ConcreteModel":
        from ....formulations.buffer_pm import build

        return build(case)

    def solve_model(
        self, case: BufferCase, model: "ConcreteModel", edits: "Edits", settings: Settings
    ) -> Result:
        from .nlp import solve

        return solve(case, model, edits, settings)

    def solve_reference(self, case: BufferCase, settings: Settings) -> Result:
        curve = AvailabilityCurve(case.machine)
        intervals = curve.reaching(required_availability(case))
        if not intervals:
            return results.out_of_reach(case, curve, case.limits.min_availability)
        best, count = enumerate_policies(case, intervals, settings)
        return replace(
            results.priced(case, best, curve),
            message=settings.clock.reason if settings.clock.expired else None,
            solver={"policies": count},
        )

    def evaluate(self, case: BufferCase) -> Result:
        curve = AvailabilityCurve(case.machine)
        point = _policy_of(case)
        return results.runaway(case, point, curve) or results.priced(case, point, curve)

    def simulate(self, case: BufferCase, seed: int | None, runs: int | None) -> Result:
        from ...simulation.buffer_pm import simulate

        curve = AvailabilityCurve(case.machine)
        point = _policy_of(case)
        if runaway := results.runaway(case, point, curve):
            return runaway
        assert case.policy is not None
        estimate = simulate(case, case.policy, seed, runs)
        result = results.described(case, point, curve, estimate.costs, estimate.scenarios)
        return replace(
            result,
            std_error=estimate.std_error,
            metrics=result.metrics | {"availability": estimate.availability},
            solver={"seed": estimate.seed, "runs": estimate.cycles},
        )


def _policy_of(case: BufferCase) -> Point:
    if case.policy is None:
        raise InputError(f"{case.source}: policy: is missing")
    return Point(case.policy.pm_age or math.inf, case.policy.build_age, case.policy.buffer)


DRIVER = BufferDriver()
