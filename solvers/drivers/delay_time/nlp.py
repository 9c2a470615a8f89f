"""Solve one NLP from `continuous.build`, and hold its answer to the exact integrals."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ....data.laws import Array, Uniform
from ....data.problems.delay_time import Policy
from ....formulations.delay_time import continuous
from ....formulations.delay_time.integrals import quadrature
from ....formulations.delay_time.kernels import Kernels
from ... import backends
from ...backends.outcome import Outcome
from ...backends.structure import objective_of
from ...edits import Edits
from ...fractional import Fraction, dinkelbach
from ...reference.delay_time.evaluation import Priced, Process
from ...settings import Settings
from .scaling import edits_scaled

ACCURATE = 1e-5
"""The share by which the model's totals may differ from the exact ones."""
_REFITS = 5
_COMMON = {"bound_relax_factor": 0.0, "tol": 1e-9, "acceptable_tol": 1e-7, "acceptable_iter": 8}
# Late inspections weigh so little that Ipopt's usual barrier would scatter a good start.
_FROM_NEAR = _COMMON | {"mu_init": 1e-9, "bound_push": 1e-8, "bound_frac": 1e-8, "max_iter": 150}
_FROM_FAR = _COMMON | {"mu_init": 1e-4, "bound_push": 1e-4, "bound_frac": 1e-4, "max_iter": 400}


@dataclass(frozen=True)
class Solved:
    """What the solver said, and the exact totals of its schedule if it found one."""

    outcome: Outcome
    priced: Priced | None = None
    model_rate: float | None = None
    error: float = 0.0
    """The greatest relative difference between a total in the model and the exact one."""


class Nlp:
    """A model, and what it takes to solve it."""

    def __init__(
        self, model: pyo.ConcreteModel, kernels: Kernels, process: Process, edits: Edits
    ) -> None:
        self.model, self.kernels, self.process, self.edits = model, kernels, process, edits

    def solve(self, settings: Settings) -> Solved:
        """Solve, and fit the quadrature anew if the schedule has moved out of its range."""
        settings = replace(settings, solver=settings.solver or "ipopt")
        with edits_scaled(self.model, self.edits):
            if self.edits and settings.solver in backends.IPOPTS and self._may_refit():
                self._move_to_best_start(settings)
            solved = self._solve_once(settings)
            for _ in range(_REFITS):
                if solved.priced is None or settings.clock.expired or not self._may_refit():
                    break
                if solved.outcome.status == "feasible" and settings.options:
                    break
                if solved.error <= ACCURATE / 5 and not solved.priced.broken:
                    break
                with self._refitted(), self._limits_corrected(solved.priced):
                    again = self._solve_once(settings)
                if again.priced is None:
                    break
                stuck = again.error > solved.error / 2 and not again.priced.broken
                solved = again
                if stuck and solved.error <= ACCURATE:
                    break
        return solved

    @contextmanager
    def starting_afresh(self) -> Iterator[None]:
        """Start where the last solve started, not where it ended, but keep the user's values."""
        earlier = getattr(self.model, "_last_solve", [])
        self._restore([(x, start) for x, start, end in earlier if not x.fixed and x.value == end])
        free = {id(x): start for x, start, _ in earlier}
        starts = [(x, free.get(id(x), value) if x.fixed else value) for x, value in self._values()]
        try:
            yield
        finally:
            self.model._last_solve = [(x, start, x.value) for x, start in starts]

    def feasible(self, settings: Settings) -> bool | None:
        """Whether the model as it stands has a solution near its present values."""
        quiet = replace(settings, solver=settings.solver or "ipopt", options={}, log=False)
        with edits_scaled(self.model, self.edits):
            before = self._values()
            outcome = self._run(quiet)
            self._restore(before)
        return None if outcome.status == "no_solution" else outcome.found

    def policy(self) -> Policy:
        """The schedule that the model's variables hold."""
        if self.kernels.case.schedule == "periodic":
            return Policy.every(self.model.first.value, self.model.interval.value)
        return Policy.at(np.unique(self._times()))

    def _times(self) -> Array:
        return np.array([time.value for time in self.model.time.values()], dtype=float)

    def _values(self) -> list[tuple[Any, float | None]]:
        return [(each, each.value) for each in self.model.component_data_objects(pyo.Var)]

    @staticmethod
    def _restore(values: list[tuple[Any, float | None]]) -> None:
        for variable, value in values:
            variable.set_value(value, skip_validation=True)

    def _move_to_best_start(self, settings: Settings) -> None:
        """Leave the variables at the best of the local optima that a few starts lead to."""
        from ...backends.ipopt import Program
        from . import starts

        model, quiet = self.model, replace(settings, options={}, log=False)
        if not len(model.time):
            return
        program, given = Program(model), self._values()
        onset, sense = self.kernels.case.onset, int(objective_of(model).sense)
        tried: list[Array] = []
        found = []
        for distance in starts.distances(model):
            self._restore(given)
            if settings.clock.expired or not starts.fit(model, quiet, distance):
                break
            if any(np.allclose(self._times(), other, rtol=3e-3, atol=0) for other in tried):
                continue
            tried.append(self._times())
            starts.snap(model, onset)
            continuous.settle(model, model.quadrature)
            fitted = self._values()
            for sided in (True, False) if isinstance(onset, Uniform) else (False,):
                self._restore(fitted)
                with self._on_their_sides() if sided else ExitStack():
                    starts.stride(model, onset, partial(program.solve, quiet, tuning=_FROM_FAR))
                    outcome = program.solve(quiet, tuning=_FROM_NEAR)
                if outcome.found:
                    found.append((sense * (outcome.objective or 0.0), self._values()))
        self._restore(min(found, key=lambda each: each[0])[1] if found else given)

    def _solve_once(self, settings: Settings) -> Solved:
        model = self.model
        iterate = model.component("rate") is not None and not self.edits.objective
        outcome = self._iterate(settings) if iterate else self._run(settings)
        if not outcome.found:
            return Solved(outcome)
        priced = self.process.price(self.policy())
        errors = [
            abs(model.failure_probability.value - priced.failure) / self.kernels.fineness,
            abs(model.cycle_length.value / priced.length - 1),
            abs(model.cycle_cost.value - priced.rate * priced.length)
            / max(priced.rate * priced.length, 1e-6 * self.kernels.case.stakes),
        ]
        rate = model.cycle_cost.value / model.cycle_length.value
        return Solved(outcome, priced, rate, max(errors))

    def _iterate(self, settings: Settings) -> Outcome:
        model, outcomes = self.model, []

        def minimise(rate: float) -> Fraction[Any] | None:
            model.rate.set_value(rate)
            outcomes.append(outcome := self._run(settings))
            if not outcome.found:
                return None
            solution = outcome, self._values()
            return Fraction(solution, model.cycle_cost.value, model.cycle_length.value)

        first_rate = model.rate.value
        try:
            found = dinkelbach(
                minimise,
                first_rate,
                tolerance=1e-7,
                stop=lambda: settings.clock.expired or outcomes[-1].status == "feasible",
            )
        finally:
            model.rate.set_value(first_rate)
        if found.best is None:
            return outcomes[-1]
        outcome, values = found.best.solution
        self._restore(values)
        iterations = sum(each.iterations or 0 for each in outcomes)
        outcome = replace(outcome, bound=None, iterations=iterations)
        if found.converged:
            return outcome
        cause = settings.clock.reason if settings.clock.expired else outcomes[-1].message
        return replace(outcome, status="feasible", message=cause or "the rate did not settle")

    def _run(self, settings: Settings) -> Outcome:
        """The first of a few ways to run the solver that ends well, or else the best of them."""
        if settings.solver not in backends.IPOPTS:
            return backends.run(self.model, settings)
        from ...backends.ipopt import Program

        program, start = Program(self.model), self._values()
        kinked = isinstance(self.kernels.case.onset, Uniform)
        tries = [(_FROM_NEAR, kinked), (_FROM_FAR, kinked)]
        if kinked and (self.edits or self.kernels.case.limits.on_risk):
            tries.append((_FROM_FAR, False))
        found = []
        for tuning, sided in tries:
            self._restore(start)
            with self._on_their_sides() if sided else ExitStack():
                outcome = program.solve(settings, tuning=tuning)
            if outcome.found:
                found.append((outcome, self._values()))
            if outcome.status in ("optimal", "locally_optimal"):
                return outcome
            if settings.clock.expired or (settings.options and outcome.status != "infeasible"):
                break
        if found:
            outcome, values = min(found, key=lambda each: each[0].objective or 0.0)
            self._restore(values)
        return outcome

    @contextmanager
    def _on_their_sides(self) -> Iterator[None]:
        """Keep each time on its side of a uniform onset's end, where the rate has a kink."""
        end = self.kernels.case.onset.support[1]
        before = [(time, time.lower, time.upper) for time in self.model.time.values()]
        for time, _, _ in before:
            low, high = time.lb or 0.0, time.ub or np.inf
            if low < end < high and not time.fixed:
                time.bounds = (low, end) if time.value <= end * (1 + 1e-9) else (end, time.ub)
        try:
            yield
        finally:
            for time, lower, upper in before:
                time.lower, time.upper = lower, upper

    def _may_refit(self) -> bool:
        block = self.model.component("quadrature")
        own = [name for name in self.edits.relaxed if name.startswith("quadrature")]
        return block is not None and block.active and not own

    @contextmanager
    def _refitted(self) -> Iterator[None]:
        """Put cells that suit the present times in place of the model's own."""
        model, times = self.model, np.maximum.accumulate(self._times())
        times *= 1 + 1e-12 * np.arange(len(times))
        onset = continuous.onset_of(self.kernels, times)
        model._refitted = quadrature(model, self.kernels, onset, times, wide=False)
        model.quadrature.deactivate()
        try:
            yield
        finally:
            model.del_component(model._refitted)
            model.quadrature.activate()

    @contextmanager
    def _limits_corrected(self, priced: Priced) -> Iterator[None]:
        """Tighten each limit that the exact totals only just break, by a little more than that."""
        model, limits = self.model, self.kernels.case.limits
        excesses = {
            "max_failure_probability": (priced.failure, model.failure_probability),
            "max_defect_share": (priced.defect_share, model.defect_share),
        }
        model._corrected = pyo.ConstraintList()
        for key in priced.broken.keys() & excesses.keys():
            (exact, modelled), limit = excesses[key], getattr(limits, key)
            if key not in self.edits.relaxed and exact - limit < 10 * ACCURATE * limit:
                row = model._corrected.add(modelled / limit <= 1 - 2 * (exact / limit - 1))
                model.scaling_factor[row] = 1.0
        try:
            yield
        finally:
            for row in model._corrected.values():
                del model.scaling_factor[row]
            model.del_component(model._corrected)
