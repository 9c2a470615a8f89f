"""A verdict that tiny coefficients may have misled stands only if a second proof agrees."""

import math
from contextlib import suppress
from dataclasses import replace

from ...data.errors import InputError
from ..backends.outcome import Outcome
from ..tolerances import RELATIVE
from .acceleration import Help, accelerate
from .incumbent import Incumbent
from .solving import run_solver

_SECONDS, _RATIO = 60.0, 10.0
"""With no time limit, HiGHS may take this long, or this many times the solve so far."""


def run_and_confirm(incumbent: Incumbent, given: Help) -> Outcome:
    """Run the solver. If it is in doubt, lower `task.bound` to what others prove too."""
    task, outcome = incumbent.task, run_solver(incumbent, given)
    if not outcome.doubtful or outcome.status not in ("optimal", "infeasible"):
        return outcome
    claimed, value = task.bound, task.value
    task.bound = given.bound
    bound = max(given.bound, accelerate(incumbent, after_a_stop=True, checking=True).bound)
    if incumbent.point is None:
        task.bound = claimed  # Any `infeasible` gets its second opinion.
        return outcome

    def is_open() -> bool:
        return incumbent.exceeds(task.value, bound, task.gap + RELATIVE)

    if is_open() and task.solver != "highs" and not task.clock.expired:
        bound = max(bound, _bound_by_highs(incumbent, given))
    task.bound = min(claimed, bound)
    if incumbent.exceeds(value, task.value, task.gap):
        message = f"{outcome.name}'s proof is wrong: {task.found_by} found a better solution"
    elif is_open():
        message = f"tiny coefficients may have misled {outcome.name}, and no second proof agrees"
    else:
        task.bound = min(claimed, task.value)
        return outcome
    return replace(outcome, status="feasible", message=message)


def _bound_by_highs(incumbent: Incumbent, given: Help) -> float:
    """Solve again from the incumbent, and offer it any better solution."""
    task, clock = incumbent.task, incumbent.task.clock.share(1.0)
    if clock.time_limit is None:
        clock.time_limit = max(_SECONDS, _RATIO * task.clock.elapsed)
    settings = replace(task.quiet, clock=clock)
    own = replace(task, solver="highs", settings=settings, stages=[], notes=[], doubts=[])
    second = Incumbent(incumbent.hooks, own)
    with task.stage("highs", "bound"), suppress(InputError):  # HiGHS takes no SOS.
        incumbent.load()
        second.offer(task.solver)
        outcome = run_solver(second, given)
        if second.load():
            incumbent.offer("highs")
        return -math.inf if outcome.doubtful else own.bound
    return -math.inf
