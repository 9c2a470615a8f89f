"""The solve of a Pyomo model: on the gaps that bounds leave open, widened until it is proved."""

from dataclasses import dataclass, replace
from time import perf_counter
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ....data.problems.inspection_plan.case import InspectionPlanCase
from ....data.result import Result, relative_gap
from ....formulations.inspection_plan import build
from ...backends.outcome import Outcome
from ...backends.repeated import Repeated
from ...backends.structure import objective_of
from ...conflicts import explain
from ...edits import Edits
from ...reference.inspection_plan.calendar import Calendar
from ...reference.inspection_plan.evaluation import Evaluation
from ...reference.inspection_plan.process import Process
from ...settings import DEFAULT_GAP, Settings
from . import results, size
from .loaded import Loaded
from .polish import Polisher
from .presolve import Presolve, outside, presolve, with_changes
from .profiles import Profiles
from .restrictions import Restrictions

_TUNING = {
    # An M times the default tolerance is more than the gap that is to be proved.
    "big-m": {"mip_feasibility_tolerance": 1e-9},
}
_WIDENING = 4


def solve_case(case: InspectionPlanCase, settings: Settings) -> Result:
    """Build the model on the gaps that can be optimal, and solve it."""
    restrictions, formulation = Restrictions(case), str(settings.formulation)
    calendar = restrictions.calendar()
    if not calendar.feasible:
        return _no_plan(case, restrictions)
    calendar = calendar.within()
    process, usable, known = Process(case, calendar.longest), calendar.usable, None
    if _wants_presolve(case, formulation):
        known = presolve(process, calendar, settings.clock)
        if not size.is_small(case, formulation):
            usable = known.within(-np.inf if settings.clock.expired else _cutoff(known, settings))
            usable = calendar.within(usable).usable
    gaps = size.gaps_in(usable)
    size.check_gaps(case, formulation, gaps)
    started = perf_counter()
    loaded = Loaded(case, build(case, formulation, gaps), formulation, Edits())
    seconds = {"build": perf_counter() - started}
    return replace(_Solve(loaded, settings, process, calendar, known).result(), seconds=seconds)


def solve_model(
    case: InspectionPlanCase, model: pyo.ConcreteModel, edits: Edits, settings: Settings
) -> Result:
    """Solve a model that a user may have changed."""
    loaded = Loaded(case, model, str(settings.formulation), edits)
    objective_of(model)
    loaded.check_changes()
    restrictions = Restrictions(case, model, edits)
    calendar = restrictions.calendar(None if restrictions.intact else [])
    if not calendar.feasible:
        return _no_plan(case, restrictions)
    process, known = Process(case, calendar.longest), None
    if restrictions.intact and _wants_presolve(case, loaded.formulation):
        if not edits.objective:
            known = presolve(process, calendar, settings.clock)
        if edits and case.schedule == "fixed" and not size.is_small(case, loaded.formulation):
            known = with_changes(known, Profiles(model, edits), process, calendar, settings.clock)
    return _Solve(loaded, settings, process, calendar, known, restrictions.intact).result()


def _wants_presolve(case: InspectionPlanCase, formulation: str) -> bool:
    return case.dp_presolve and (formulation == "age-flow" or case.schedule == "adaptive")


def _cutoff(known: Presolve, settings: Settings, cost: float | None = None) -> float:
    """Gaps whose bound reaches this cannot better `cost`, or the start's, by the gap asked for."""
    gap = DEFAULT_GAP if settings.gap is None else settings.gap
    return (known.value if cost is None else cost) * (1 - max(gap / 2, 1e-12))


def _no_plan(case: InspectionPlanCase, restrictions: Restrictions) -> Result:
    solver = {"name": "dp", "note": "the calendar has no plan, so no solver was needed"}
    return replace(results.infeasible(case, restrictions.conflict()), solver=solver)


@dataclass
class _Solve:
    loaded: Loaded
    settings: Settings
    process: Process
    calendar: Calendar
    known: Presolve | None
    intact: bool = True

    def __post_init__(self) -> None:
        loaded = self.loaded
        tuning = _TUNING.get(loaded.formulation, {})
        self.solver = Repeated(loaded.model, self.settings, loaded.linear, tuning)
        self.polisher = Polisher(loaded, self.solver, self.process, self.calendar, self.intact)
        self.notes: list[str] = []

    def result(self) -> Result:
        loaded, settings, before = self.loaded, self.settings, self.loaded.values()
        start = self.known.start if self.known and loaded.load(self.known.start) else None
        if start is not None:
            self.notes.append("dp gave the start")
        start = start if self._cost_is_the_objective else None
        outcome = self._widening(self.known, start) if self.known else self.solver.solve()
        best: Evaluation | None = None
        if outcome.found:
            best = self.polisher.policy(outcome, settings.clock)
            if best is None:
                return self._relaxation(outcome)
        if outcome.status in ("feasible", "no_solution") and self._cost_is_the_objective:
            outcome, start = self._after_a_stop(outcome, start, best)
        # On a tie the start stays, so that the plan does not hang on the solver's rounding.
        if start is not None and (best is None or start.total <= best.total * (1 + 1e-10)):
            if best is None or start.total < best.total * (1 - 1e-6):
                self.notes.append("the policy is dp's, which the solver did not reach")
            if best is None or loaded.formulation != "big-m":
                best = start
                loaded.load(best)
        if best is None:
            loaded.restore(before)
            return self._explained(outcome)
        return self._found(best, outcome)

    @property
    def _cost_is_the_objective(self) -> bool:
        return self.intact and not self.loaded.edits.objective

    @property
    def _dust(self) -> float:
        """A cost that is rounding, beside the largest in the case."""
        return 1e-12 * float(self.process.inspection_period()[0].max())

    def _widening(self, known: Presolve, start: Evaluation | None) -> Outcome:
        """Solve on the most promising gaps, and on more until the rest cannot be better."""
        model, settings = self.loaded.model, self.settings
        built = np.zeros_like(known.through, dtype=bool)
        for t, u in model.gaps:
            if u - t < built.shape[1]:
                built[t, u - t] = True
        small = size.is_small(self.loaded.case, self.loaded.formulation)
        cutoff = np.inf if small else _cutoff(known, settings)
        best: tuple[Outcome, list[float | None]] | None = None
        while True:
            kept = known.within(cutoff) & built
            zeros = [] if small else [model.gap[gap] for gap in outside(kept, model.gaps)]
            outcome, floor = self.solver.solve(zeros, warm_start=True), known.floor(kept)
            if outcome.found and (best is None or _cost(outcome) <= _cost(best[0])):
                best = outcome, self.loaded.values()
            cost = min(_cost(best[0]) if best else np.inf, start.total if start else np.inf)
            enough = _cutoff(known, settings, cost)
            finished = outcome.status in ("optimal", "locally_optimal", "infeasible")
            if not finished or known.floor(kept | ~built) >= enough:
                break
            if settings.clock.expired:
                outcome = replace(outcome, status="no_solution", message=settings.clock.reason)
                break
            cutoff = min(enough, known.cutoff_for(_WIDENING * int(kept.sum())))

        allowed = int(self.calendar.within().usable.sum())
        ruled_out = allowed - int((kept & np.isfinite(known.through)).sum())
        if ruled_out and not small:
            self.notes.append(f"dp's bounds ruled out {ruled_out:,} of {allowed:,} gaps")
        inside = np.inf if outcome.status == "infeasible" else outcome.bound
        bound = max(known.bound, min(-np.inf if inside is None else inside, floor))
        if best is None:
            return replace(outcome, bound=bound)
        self.loaded.restore(best[1])
        status = outcome.status if outcome.found else "feasible"
        return replace(outcome, status=status, objective=best[0].objective, bound=bound)

    def _after_a_stop(
        self, outcome: Outcome, start: Evaluation | None, best: Evaluation | None
    ) -> tuple[Outcome, Evaluation | None]:
        """Where the clock left no policy or no bound, a quick sweep of dp supplies it."""
        lacking = best is None or outcome.bound is None
        if self.known or not (lacking and self.settings.clock.expired):
            return outcome, start
        known = presolve(self.process, self.calendar, self.settings.clock)
        if outcome.bound is None:
            outcome = replace(outcome, bound=known.bound)
            self.notes.append("the bound is dp's")
        fits = best is None and self.loaded.load(known.start)
        return outcome, known.start if fits else None

    def _found(self, best: Evaluation, outcome: Outcome) -> Result:
        own = outcome.objective if self.loaded.formulation == "big-m" else None
        if own is None and not self._cost_is_the_objective:
            own = pyo.value(objective_of(self.loaded.model), exception=False)
        fields: dict[str, Any] = {}
        if not self._cost_is_the_objective:
            # The bound and the gap are then those of the user's objective.
            fields = {"model_objective": own, "bound": outcome.bound}
            fields["gap"] = relative_gap(own, outcome.bound)
        elif outcome.bound is not None:
            fields = {"bound": min(max(outcome.bound, 0.0), best.total)}
        solver = outcome.solver(self.loaded.formulation)
        if self.notes:
            solver["note"] = "; ".join(self.notes)
        status, message = outcome.status, outcome.message
        if self._cost_is_the_objective and outcome.found:
            reached = outcome.objective or 0.0
            if abs(best.total - reached) > 1e-6 * max(best.total, reached) + self._dust:
                fields["model_objective"] = reached
                if status == "optimal" and best.total > reached:
                    status, message = "feasible", "the solver's rounding hides some of the cost"
        if not outcome.found:
            status, message = "feasible", (message or "").removesuffix(_NOTHING_FOUND)
        return results.found(self.process, best, status, message=message, solver=solver, **fields)

    def _relaxation(self, outcome: Outcome) -> Result:
        return Result(
            problem=self.loaded.case.problem,
            status="no_solution",
            bound=outcome.bound,
            model_objective=outcome.objective,
            message="the model's solution has fractional inspections, so it is no plan",
            solver=outcome.solver(self.loaded.formulation),
        )

    def _explained(self, outcome: Outcome) -> Result:
        case, model = self.loaded.case, self.loaded.model
        result = explain(case, model, self.loaded.edits, self.settings, outcome)
        if result.conflicts and case.limits.max_gap and (1, case.periods + 1) not in model.gaps:
            return replace(result, message=f"{result.message} (given limits.max_gap)")
        return result


_NOTHING_FOUND = ", before any solution was found"


def _cost(outcome: Outcome) -> float:
    return np.inf if outcome.objective is None else outcome.objective
