"""Asking a problem's accelerators, and believing only what can be checked or is valid."""

import math
from dataclasses import dataclass, field
from typing import Any

from ..backends import IPOPTS
from ..hooks import Advice
from ..points import Assignment, imported_suffixes
from .incumbent import Incumbent


@dataclass
class Help:
    """What the solver gets, beside the incumbent."""

    bounds: dict[str, Advice] = field(default_factory=dict)
    """The valid advice, by the accelerator that gave it."""
    starts: list[tuple[str, Assignment]] = field(default_factory=list)
    """For a local solver, which runs from each."""

    @property
    def bound(self) -> float:
        return max((advice.bound for advice in self.bounds.values()), default=-math.inf)

    def floors(self, incumbent: Incumbent) -> list[tuple[Any, float]]:
        """The variables that may be held at 0, from the lowest floor up."""
        if imported_suffixes(incumbent.task.model):
            return []  # The duals would be those of a smaller model.
        best, bound = dict[int, tuple[Any, float]](), self.bound
        for advice in self.bounds.values():
            for variable, floor in advice.floors:
                if not variable.fixed and variable.lb == 0:
                    earlier = best.get(id(variable), (variable, bound))[1]
                    best[id(variable)] = variable, max(floor, earlier)
        return sorted(best.values(), key=lambda each: each[1])

    def drop_refuted(self, incumbent: Incumbent) -> bool:
        """Forget each bound that the incumbent, which must be loaded, is below."""
        task, refuted = incumbent.task, []
        for name, advice in self.bounds.items():
            used = (floor for each, floor in advice.floors if (each.value or 0) > _USED)
            if incumbent.exceeds(max([advice.bound, *used]), task.value, incumbent.hooks.tolerance):
                refuted.append(name)
        for name in refuted:
            del self.bounds[name]
            task.warnings.append(
                f"a certified solution is below {name}'s bound, which was not used"
            )
        task.bound = self.bound if refuted else task.bound
        return bool(refuted)


_USED = 1e-3
"""A smaller value may be a solver's rounding, which refutes no floor."""


def accelerate(incumbent: Incumbent, *, after_a_stop: bool = False, checking: bool = False) -> Help:
    """Run the accelerators that come before the solver, or after a stop, until no gap is left.

    `checking` a finished solve gives the solver no help, so it is done without `accelerate` too.
    """
    task, given = incumbent.task, Help()
    for accelerator in incumbent.hooks.accelerators if task.settings.accelerate or checking else ():
        closed = not incumbent.exceeds(task.value, task.bound, task.gap)
        answered = incumbent.point is not None or bool(given.starts)
        if answered and (closed or (task.clock.expired and not after_a_stop)):
            continue
        due = accelerator.role != "polish" and accelerator.after_a_stop == after_a_stop
        if not due or not accelerator.applies(task):
            continue
        with task.stage(accelerator.name, accelerator.role):
            advice = accelerator.advise(task) or Advice()
            for start in advice.starts:
                if task.solver in IPOPTS:
                    given.starts.append((accelerator.name, list(start)))
                else:
                    incumbent.test(start, accelerator.name)
                if task.clock.expired and (incumbent.point or given.starts):
                    break
            if accelerator.valid(task.edits):
                given.bounds[accelerator.name] = advice
                task.bound = given.bound
            if incumbent.load():
                given.drop_refuted(incumbent)
    return given


def polish(incumbent: Incumbent) -> None:
    """Run the accelerators that come after the solver."""
    task = incumbent.task
    for accelerator in incumbent.hooks.accelerators if task.settings.accelerate else ():
        if accelerator.role == "polish" and incumbent.load() and accelerator.applies(task):
            with task.stage(accelerator.name, "polish"):
                for start in (accelerator.advise(task) or Advice()).starts:
                    incumbent.test(start, accelerator.name, wins_ties=True)
