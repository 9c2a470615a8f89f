"""The calendar that follows from a case's limits and from a user's changes to its model.

It may allow more than the model does, and never less. So its bounds hold for the model, and where
it has no plan, the model has none.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ....data.problems.inspection_plan.case import InspectionPlanCase, Limits
from ...conflicts import change_name, smallest_conflict
from ...edits import Edits
from ...reference.inspection_plan.calendar import Calendar

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel

_SLACK = 1e-6
_NONE = Edits()


@dataclass
class _Facts:
    """What one constraint or one variable's bounds say about the calendar."""

    closed: set[int] = field(default_factory=set)
    required: set[int] = field(default_factory=set)
    no_pm: set[int] = field(default_factory=set)
    cap: float = math.inf


class Restrictions:
    """The limits in force and the user's restrictions, by name."""

    def __init__(
        self, case: InspectionPlanCase, model: "ConcreteModel | None" = None, edits: Edits = _NONE
    ) -> None:
        self._case, self._model = case, model
        self.intact = set(edits.relaxed) <= set(Limits.model_fields)
        """Whether the model still describes the process, whichever limits were lifted."""
        self._keys = [key for key in case.limits.given() if key not in edits.relaxed]
        self._facts: dict[str, _Facts] = defaultdict(_Facts)
        for variable in edits.variables if self.intact else ():
            low, high = (variable.value,) * 2 if variable.fixed else _box(variable)
            if low is not None:
                self._note(self._facts[change_name(variable)], variable, low, high)
        for constraint in edits.constraints if self.intact else ():
            for terms, most in _linear_rows(constraint):
                self._deduce(self._facts[constraint.parent_component().name], terms, most)

    @property
    def names(self) -> list[str]:
        return [*(f"limits.{key}" for key in self._keys), *self._facts]

    def calendar(self, names: list[str] | None = None) -> Calendar:
        """The calendar under all restrictions, or under those in `names`."""
        names = self.names if names is None else names
        limits = self._case.limits.only([key for key in self._keys if f"limits.{key}" in names])
        facts = [self._facts[name] for name in names if name in self._facts]
        given = math.inf if limits.max_inspections is None else limits.max_inspections
        cap = min([given, *(each.cap for each in facts)])
        update = {
            "no_inspection": (*limits.no_inspection, *(t for each in facts for t in each.closed)),
            "no_maintenance": (*limits.no_maintenance, *(t for each in facts for t in each.no_pm)),
            "max_inspections": None if cap == math.inf else max(math.floor(cap + _SLACK), 0),
        }
        required = {t for each in facts for t in each.required}
        return Calendar.of(self._case, limits.model_copy(update=update), sorted(required))

    def conflict(self) -> list[str]:
        """The restrictions that leave no plan together, though any fewer of them would."""
        names = self.names
        # Without max_gap, a very long horizon has too many gaps to write down.
        kept = [name for name in names if name == "limits.max_gap" and self._case.periods > 2000]
        rest = [name for name in names if name not in kept]
        return kept + smallest_conflict(rest, lambda some: self.calendar(kept + some).feasible)

    def _note(self, facts: _Facts, variable: Any, low: float, high: float) -> None:
        assert self._model is not None
        owner, fixed = variable.parent_component(), self._case.schedule == "fixed"
        if owner is self._model.inspect:
            if high <= 0 or (fixed and high < 1 - _SLACK):
                facts.closed.add(variable.index())
            if low >= 1 or (fixed and low > _SLACK):
                facts.required.add(variable.index())
        elif owner is self._model.component("maintain") and high <= 0:
            facts.no_pm.add(variable.index())

    def _deduce(self, facts: _Facts, terms: list[tuple[float, Any]], most: float) -> None:
        """What Σ coefficient · variable ≤ `most` leaves to each variable."""
        assert self._model is not None
        least = [min(a * end for end in _box(variable)) for a, variable in terms]
        if not math.isfinite(room := most - sum(least)):
            return
        for (a, variable), own in zip(terms, least, strict=True):
            edge = (room + own) / a
            self._note(facts, variable, *((0.0, edge) if a > 0 else (edge, 1.0)))
        counts = [a for a, each in terms if each.parent_component() is self._model.inspect]
        if self._case.schedule == "fixed" and len(terms) == len(counts) == self._case.periods:
            facts.cap = min(facts.cap, most / min(counts) if min(counts) > 0 else math.inf)


def _box(variable: Any) -> tuple[float, float]:
    low, high = variable.bounds
    return -math.inf if low is None else low, math.inf if high is None else high


def _linear_rows(constraint: Any) -> Iterator[tuple[list[tuple[float, Any]], float]]:
    """A linear constraint as rows of the form Σ coefficient · variable ≤ most."""
    from pyomo.repn import generate_standard_repn

    form = generate_standard_repn(constraint.body, quadratic=False)
    if form.is_linear():
        for sign, side in ((1, constraint.ub), (-1, constraint.lb)):
            if side is not None:
                pairs = zip(form.linear_coefs, form.linear_vars, strict=True)
                yield [(sign * a, each) for a, each in pairs if a], sign * (side - form.constant)
