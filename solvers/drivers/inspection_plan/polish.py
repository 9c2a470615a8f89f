"""From a solver's solution to a rule for every finding.

A solver decides nothing where no probability goes, and decides poorly where a cost is weighted by
less than its tolerance. Backward recursion has neither fault, but knows only the calendar. So its
rule is taken where it meets every constraint and is no worse, and fills the blanks where not.
"""

from dataclasses import dataclass

import pyomo.environ as pyo

from ....data.problems.inspection_plan.strategy import Strategy, counted_to, gaps_of, in_use
from ...backends.outcome import Outcome
from ...backends.repeated import Repeated
from ...backends.structure import objective_of
from ...reference.inspection_plan.calendar import Calendar
from ...reference.inspection_plan.evaluation import Evaluation, evaluate
from ...reference.inspection_plan.process import Process
from ...reference.inspection_plan.rules import best_moves, best_strategy
from ...settings import Clock
from .loaded import Loaded


@dataclass
class Polisher:
    """`intact` is whether the model still describes the process."""

    loaded: Loaded
    solver: Repeated
    process: Process
    calendar: Calendar
    intact: bool

    def policy(self, outcome: Outcome, clock: Clock) -> Evaluation | None:
        """The policy of the solution in the model, or None if its plan is fractional."""
        loaded, case = self.loaded, self.loaded.case
        calendar, numbers, plan = self.calendar.within(), counted_to(case), None
        if case.schedule == "fixed":
            if (plan := loaded.plan()) is None:
                return None
            calendar = self.calendar.following(plan)
        best, price = best_strategy(self.process, calendar, numbers)
        if loaded.formulation == "big-m":
            return best
        solution = loaded.values()
        if self.intact and loaded.load(best) and self._no_worse(outcome):
            return best
        loaded.restore(solution)
        if plan is not None and not clock.expired:
            # With the plan given it is an LP, which is solved without the MILP's gap.
            used = set(gaps_of(plan, case.periods))
            self.solver.solve([each for gap, each in loaded.model.gap.items() if gap not in used])
        default: Strategy = best_moves(self.process.pricing_spend(price), calendar, numbers)
        return evaluate(self.process, in_use(loaded.strategy(default), case.periods))

    def _no_worse(self, outcome: Outcome) -> bool:
        if not self.loaded.edits.objective:
            return True
        objective, before = objective_of(self.loaded.model), outcome.objective or 0.0
        now = pyo.value(objective, exception=False)
        return now is not None and int(objective.sense) * (now - before) <= 1e-9 * abs(before)
