"""One descent of Ipopt, from a start to a local optimum."""

import math
from dataclasses import dataclass, replace
from typing import Any

import pyomo.environ as pyo

from ...backends import structure
from ...backends.ipopt import Program
from ...backends.outcome import Outcome
from ...edits import Edits
from ...reference.buffer_pm.availability import Interval
from ...reference.buffer_pm.enumeration import Point
from ...settings import Clock, Settings
from .region import Box, Region
from .rules import bounded, scaled, slack
from .starts import Start

_TUNING = {
    "tol": 1e-8,
    "acceptable_tol": 1e-5,
    "acceptable_iter": 5,
    "max_iter": 60,
    "mu_init": 1e-4,
    "bound_push": 1e-4,
    "bound_frac": 1e-4,
    "bound_relax_factor": 1e-10,
    "nlp_scaling_method": "none",
    # Far from their balance the stock's weights mean nothing, and can make any cost look low.
    "theta_max_fact": 0.05,
}
_BALANCE = {"max_iter": 10, "accept_every_trial_step": "yes"}
"""At a given policy the equations are linear block by block, so full Newton steps solve them."""
_FINISH = {"mu_init": 1e-6, "bound_push": 1e-6, "bound_frac": 1e-6}
_VARIANTS: tuple[dict[str, Any], ...] = (
    {},
    {"max_soc": 0},
    {"theta_max_fact": 1e4},
    {"theta_max_fact": 1e-3},
)
"""Near a sharp corner the line search can cycle. Another of its settings then gets through."""
_UNFINISHED = "Ipopt stopped short of a local optimum"
_MOVES = 12
_BLUNT = 30
"""The first stage rounds the corners so many times more than the model does."""


@dataclass(frozen=True)
class Optimum:
    """Where a descent ended, and the values of the model's variables there."""

    point: Point
    outcome: Outcome
    values: list[float | None]
    duals: list[tuple[Any, float]]
    note: str | None = None


class Descent:
    """Ipopt on one compiled model.

    The cost is flat in the tail of the life and has near corners elsewhere, so a Newton step can
    go far astray. Each solve is therefore kept to a box around its start, which moves on until
    the solution lies inside it.
    """

    def __init__(
        self, model: pyo.ConcreteModel, region: Region, edits: Edits, settings: Settings
    ) -> None:
        self._model, self._region, self._settings = model, region, settings
        added = [each for each in edits.constraints if each.active]
        with scaled(model, added):
            self._program = Program(model)
        own = ("min_availability", "max_buffer", "keeps_up", "build_before_pm")
        limits = [each for name in own if (each := model.component(name)) is not None]
        # An equation of the user's may define a variable of their own, and has to stay.
        self._limits = [each for each in (*limits, *added) if not each.equality]
        self._variables = list(model.component_data_objects(pyo.Var))
        smoothing = model.component("smoothing")
        self._smoothing = [] if smoothing is None or smoothing.fixed else [smoothing]
        self._first_values = [each.value for each in self._variables]
        self._finished: list[tuple[Start, Optimum]] = []
        self._weight: float | None = None
        self.iterations = 0
        self.last: Outcome | None = None

    def run(self, start: Start, *, boxed: bool = True) -> Optimum | None:
        """The local optimum that `start` leads to, or the last policy reached on the way."""
        best, clock = None, self._settings.clock
        balanced = self._balance(start.point, _BLUNT if self._smoothing else 1)
        if balanced.found and self._region.complete:
            best = self._snapshot(replace(balanced, status="feasible", message=_UNFINISHED))
        # One weight serves all descents, since CasADi compiles anew for each set of options.
        self._weight = self._weight or self._weight_at(balanced)
        tuning = {"obj_scaling_factor": self._weight or 1.0}
        if not self._smoothing:
            best = self._stage(start, 1, tuning | _FINISH | {"tol": 1e-10}, boxed) or best
        else:
            if rough := self._stage(start, _BLUNT, tuning, boxed):
                best, start = rough, start._replace(point=rough.point)
            for known, optimum in self._finished:
                if known.ages == start.ages and self._region.same(known.point, start.point):
                    return optimum
            if sharp := self._stage(start, 1, tuning | _FINISH, boxed):
                self._finished.append((start, best := sharp))
        if best is not None and best.outcome.status == "feasible" and clock.expired:
            return replace(best, outcome=replace(best.outcome, message=clock.reason))
        return best

    def _stage(
        self, start: Start, bluntness: float, tuning: dict[str, Any], boxed: bool
    ) -> Optimum | None:
        """Solve again and again, until the box no longer holds the solution back."""
        point, best, previous = start.point, None, math.inf
        whole, clock = self._whole(start.ages, point), self._settings.clock
        for move in range(_MOVES):
            if clock.expired:
                break
            box = self._around(point, whole, move) if boxed else whole
            for variant in _VARIANTS if bluntness == 1 else _VARIANTS[:1]:
                outcome = self.last = self._solve(box, bluntness, tuning | variant, self._settings)
                if outcome.status not in ("feasible", "no_solution") or clock.expired:
                    break
            if not outcome.found or outcome.objective is None:
                break
            point = self._region.present()
            stalled = abs(previous - outcome.objective) <= 1e-7 * abs(outcome.objective)
            moving, previous = self._held(point, box, whole) and not stalled, outcome.objective
            if outcome.message is None and (bluntness > 1 or moving):
                outcome = replace(outcome, status="feasible", message=_UNFINISHED)
            best = self._snapshot(outcome)
            if not moving:
                break
        return best

    def at(self, point: Point) -> Optimum | None:
        """The model's solution with its decisions held at a policy."""
        outcome = self._balance(point, 1)
        return replace(self._snapshot(outcome), duals=[]) if outcome.found else None

    def _balance(self, point: Point, bluntness: float) -> Outcome:
        """Solve for all the variables that follow from a policy. It takes a few Newton steps."""
        self._set(self._first_values)
        self._region.place(point)
        pinned = [(x, x) for x in self._region.finite(point)]
        quiet = replace(self._settings, options={}, log=False, clock=Clock())
        with slack(self._limits):
            return self._solve(pinned, bluntness, _BALANCE, quiet)

    def _weight_at(self, balanced: Outcome) -> float | None:
        """The factor that brings the objective, as Ipopt sees it, to 1 at a start."""
        objective = structure.objective_of(self._model)
        size = abs(balanced.objective or 0.0) * self._model.scaling_factor.get(objective, 1.0)
        return 1 / size if 1e-100 < size < math.inf else None

    def _solve(
        self, box: Box, bluntness: float, tuning: dict[str, Any], settings: Settings
    ) -> Outcome:
        widths = [(each.lb * bluntness,) * 2 for each in self._smoothing]
        with bounded([*self._region.decisions, *self._smoothing], [*box, *widths]):
            outcome = self._program.solve(settings, tuning=_TUNING | tuning)
        self.iterations += outcome.iterations or 0
        return outcome

    def _whole(self, ages: Interval, point: Point) -> Box:
        """All that a descent may search. The model's own limits bind first, so they get duals."""
        region, (low, high) = self._region, ages
        if math.isinf(low):
            low = high = region.finite(point._replace(pm_age=math.inf)).pm_age
        else:
            low *= 1 - 1e-4 * (low in region.limit_ends)
            high *= 1 + 1e-4 * (high in region.limit_ends)
            low, high = max(low, region.bounds[0][0]), min(high, region.bounds[0][1])
        # With no buffer the build age has no effect, which stalls Ipopt. Other starts have one.
        empty = point.buffer == 0 and region.minimises_cost and region.complete
        if empty or not (region.case.stock_matters or region.edited):
            return [(low, high), (point.build_age,) * 2, (point.buffer,) * 2]
        return [(low, high), *region.bounds[1:]]

    def _around(self, point: Point, whole: Box, move: int) -> Box:
        """A box that grows with each move, so that a long slope takes few of them."""
        age, _, buffer = self._region.finite(point)
        stock, reach = self._region.units.stock, 1.6 ** min(move + 1, 4)
        ages = age / min(reach, 2.5), age * reach
        near = [ages, whole[1], (buffer / 2 - stock / 4, buffer * 2 + stock / 2)]
        return [(max(a, c), min(b, d)) for (a, b), (c, d) in zip(near, whole, strict=True)]

    @staticmethod
    def _held(point: Point, box: Box, whole: Box) -> bool:
        """Whether a side of the box that is no real bound holds the solution back."""
        return any(
            side != real and abs(x - side) <= 2e-3 * x
            for x, ends, reals in zip(point, box, whole, strict=True)
            for side, real in zip(ends, reals, strict=True)
        )

    def _snapshot(self, outcome: Outcome) -> Optimum:
        duals = self._model.component("dual")
        return Optimum(
            self._region.present(),
            outcome,
            [each.value for each in self._variables],
            list(duals.items()) if isinstance(duals, pyo.Suffix) else [],
        )

    def load(self, optimum: Optimum) -> None:
        """Put a solution back into the model."""
        self._set(optimum.values)
        if (duals := structure.dual_suffix(self._model)) is not None:
            duals.update(optimum.duals)

    def _set(self, values: list[float | None]) -> None:
        for variable, value in zip(self._variables, values, strict=True):
            variable.set_value(value, skip_validation=True)
