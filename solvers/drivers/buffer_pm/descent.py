"""One descent of Ipopt, from a start to a local optimum."""

import math
from dataclasses import dataclass, replace

import pyomo.environ as pyo

from ...backends.ipopt import Program
from ...backends.outcome import Outcome
from ...reference.buffer_pm.availability import Interval
from ...reference.buffer_pm.enumeration import Point
from ...settings import Settings
from .region import Box, Region, bounded
from .starts import Start

_TUNING = {
    "tol": 1e-8,
    "acceptable_tol": 1e-5,
    "acceptable_iter": 5,
    "max_iter": 80,
    "mu_init": 1e-4,
    "bound_push": 1e-4,
    "bound_frac": 1e-4,
    "bound_relax_factor": 1e-10,
    "nlp_scaling_method": "none",
    # Far from their balance the stock's weights mean nothing, and can make any cost look low.
    "theta_max_fact": 0.05,
}
_MOVES = 12
_BLUNT = 30
"""The first solves round the corners this many times more than the model does."""


@dataclass(frozen=True)
class Optimum:
    """Where a descent ended, and the values of the model's variables there."""

    point: Point
    outcome: Outcome
    values: list[float | None]
    duals: list[tuple[object, float]]


class Descent:
    """Ipopt on one compiled model.

    The cost is flat in the tail of the life and has near corners elsewhere, so a Newton step can
    go far astray. Each solve is therefore kept to a box around its start, which moves on until
    the solution lies inside it.
    """

    def __init__(self, model: pyo.ConcreteModel, region: Region, settings: Settings) -> None:
        self._model, self._region, self._settings = model, region, settings
        self._program = Program(model)
        self._variables = list(model.component_data_objects(pyo.Var))
        smoothing = model.component("smoothing")
        self._smoothing = [] if smoothing is None or smoothing.fixed else [smoothing]
        self._first_values = [each.value for each in self._variables]
        self.iterations = 0
        self.last: Outcome | None = None

    def run(self, start: Start, *, boxed: bool = True) -> Optimum | None:
        """The local optimum that `start` leads to, or the last policy reached on the way."""
        region, point, best = self._region, start.point, None
        self._set(self._first_values)
        region.place(point)
        weight = region.units.money_rate / start.cost if start.cost > 0 else 1.0
        pinned = [(x, x) for x in region.finite(point)]
        self._solve(pinned, _BLUNT, {"max_iter": 6}, replace(self._settings, options={}, log=False))
        for bluntness in (_BLUNT, 1) if self._smoothing else (1,):
            previous = math.inf
            for _ in range(_MOVES):
                whole = self._whole(start.ages, point)
                box = self._around(point, whole) if boxed else whole
                tuning = {"obj_scaling_factor": weight}
                if bluntness == 1:
                    tuning |= {"mu_init": 1e-6, "bound_push": 1e-6, "bound_frac": 1e-6}
                    tuning |= {"tol": 1e-8 if self._smoothing else 1e-11}
                outcome = self.last = self._solve(box, bluntness, tuning, self._settings)
                if not outcome.found or outcome.objective is None:
                    break
                point = Point(*(each.value for each in region.decisions))
                held = self._held(point, box, whole)
                stalled = abs(previous - outcome.objective) <= 1e-7 * abs(outcome.objective)
                previous = outcome.objective
                if outcome.message is None and (bluntness > 1 or (held and not stalled)):
                    outcome = replace(outcome, status="feasible", message=self._unfinished())
                best = self.snapshot(point, outcome)
                if self._settings.clock.expired:
                    return best
                if stalled or not held:
                    break
        return best

    def _unfinished(self) -> str:
        clock = self._settings.clock
        return clock.reason if clock.expired else "Ipopt stopped short of a local optimum"

    def _solve(
        self, box: Box, bluntness: float, tuning: dict[str, float], settings: Settings
    ) -> Outcome:
        widths = [(each.lb * bluntness,) * 2 for each in self._smoothing]
        with bounded([*self._region.decisions, *self._smoothing], [*box, *widths]):
            outcome = self._program.solve(settings, tuning=_TUNING | tuning)
        self.iterations += outcome.iterations or 0
        return outcome

    def _whole(self, ages: Interval, point: Point) -> Box:
        """All that a descent may search. The model's own limits bind first, so they get duals."""
        region = self._region
        if math.isinf(ages[0]):
            ages = (region.finite(point._replace(pm_age=math.inf)).pm_age,) * 2
        else:
            ends = {end for interval in region.intervals for end in interval}
            ages = ages[0] * (1 - 1e-4 * (ages[0] in ends)), ages[1] * (1 + 1e-4 * (ages[1] in ends))
        if not (region.case.stock_matters or region.edited):
            return [ages, (point.build_age,) * 2, (point.buffer,) * 2]
        return [ages, *region.box[1:]]

    def _around(self, point: Point, whole: Box) -> Box:
        age, _, buffer = self._region.finite(point)
        stock = self._region.units.stock
        near = [(age / 1.6, age * 1.6), whole[1], (buffer / 2 - stock / 4, buffer * 2 + stock / 2)]
        return [(max(a, c), min(b, d)) for (a, b), (c, d) in zip(near, whole, strict=True)]

    @staticmethod
    def _held(point: Point, box: Box, whole: Box) -> bool:
        """Whether a side of the box that is no real bound holds the solution back."""
        return any(
            side != real and abs(x - side) <= 2e-3 * x
            for x, sides, reals in zip(point, box, whole, strict=True)
            for side, real in zip(sides, reals, strict=True)
        )

    def snapshot(self, point: Point, outcome: Outcome) -> Optimum:
        """The solution that the model now holds."""
        duals = self._model.component("dual")
        values = [each.value for each in self._variables]
        return Optimum(point, outcome, values, list(duals.items()) if isinstance(duals, pyo.Suffix) else [])

    def load(self, optimum: Optimum) -> None:
        """Put a solution back into the model."""
        self._set(optimum.values)
        for constraint, price in optimum.duals:
            self._model.dual[constraint] = price

    def _set(self, values: list[float | None]) -> None:
        for variable, value in zip(self._variables, values, strict=True):
            variable.set_value(value, skip_validation=True)
