"""The runs of the back end, until what it says and what is certified agree."""

import math
from bisect import bisect_left
from dataclasses import replace
from typing import Any

import pyomo.environ as pyo

from ..backends import IPOPTS
from ..backends.outcome import Outcome
from ..certificate import violations
from ..expressions import Evaluator
from ..points import Snapshot, assign, imported_suffixes, members
from ..tolerances import ABSOLUTE, DEFAULT_GAP
from .acceleration import Help, polish
from .incumbent import Bounds, Incumbent

_WIDENING = 4
_FEWEST_KEPT = 32
_DEEPEST_BRANCH = 12


def run_solver(incumbent: Incumbent, given: Help) -> Outcome:
    """Solve the model at its present size, and leave the best proved bound in `task.bound`."""
    task = incumbent.task
    name = "ipopt" if task.solver in IPOPTS else task.solver
    with task.stage(name, "solve"):
        if task.solver in IPOPTS:
            outcome = _multistart(incumbent, given)
        else:
            outcome = _widening(incumbent, given)
    polish(incumbent)
    if incumbent.load() and given.drop_refuted(incumbent):
        with task.stage(name, "solve"):
            outcome = _widening(incumbent, given) if task.solver not in IPOPTS else outcome
    if not outcome.local and _contradicted(incumbent, outcome):
        with task.stage(name, "solve"):
            outcome = _certified(incumbent, [], careful=True)
        task.notes.append(
            f"{name}'s first verdict was refuted, and it ran again with other settings"
        )
        if _contradicted(incumbent, outcome):
            task.doubts.append(f"{name}'s proof is wrong: a certified solution is below its bound")
            outcome = replace(outcome, status="feasible", bound=None, message=None)
    if not outcome.local:
        task.bound = max(given.bound, _bound(incumbent, outcome))
    return outcome


def _bound(incumbent: Incumbent, outcome: Outcome) -> float:
    if outcome.status == "infeasible":
        return math.inf
    return -math.inf if outcome.bound is None else incumbent.sense * outcome.bound


def _with_bound(incumbent: Incumbent, outcome: Outcome, bound: float) -> Outcome:
    status = outcome.status
    if status == "infeasible" and bound < math.inf:
        status = "no_solution"
    return replace(
        outcome, status=status, bound=incumbent.sense * bound if math.isfinite(bound) else None
    )


def _contradicted(incumbent: Incumbent, outcome: Outcome) -> bool:
    return incumbent.exceeds(_bound(incumbent, outcome), incumbent.task.value)


def _multistart(incumbent: Incumbent, given: Help) -> Outcome:
    """Run a local solver from each start, and once more, differently set, if none ends well."""
    task, first = incumbent.task, Snapshot(incumbent.task.model)
    settings, starts = replace(task.settings, solver=task.solver), given.starts or [("", [])]
    runs: list[tuple[Outcome, float]] = []
    for careful in (False, True):
        for name, start in starts:
            first.restore()
            assign(start)
            begun, value = Snapshot(task.model), incumbent.hooks.objective_value(task)
            outcome = incumbent.run(settings, warm_start=True, careful=careful)
            if outcome.found and not incumbent.offer(task.solver, wins_ties=True):
                outcome = _refused(incumbent, outcome)
            # The certificate of a large NLP is dear, so a start gets one only if it could win.
            if name and not careful and incumbent.exceeds(task.value, incumbent.sense * value):
                begun.restore()
                incumbent.offer(name)
            reached = incumbent.sense * (outcome.objective or 0.0) if outcome.found else math.inf
            runs.append((outcome, reached))
            if task.clock.expired:
                break
        # An interior point stays a little off an optimum of 0, which no relative tolerance covers.
        best = task.value or ABSOLUTE
        settled = [o for o, value in runs if o.found and not incumbent.exceeds(value, best)]
        converged = [outcome for outcome in settled if outcome.status != "feasible"]
        if converged or task.clock.expired or (settings.options and settled):
            break
        if incumbent.load():
            first, starts = Snapshot(task.model), [("", [])]
    iterations = sum(outcome.iterations or 0 for outcome, _ in runs)
    outcome = (converged or settled or [runs[-1][0]])[-1]
    if incumbent.point is None:
        for name, start in given.starts:
            first.restore()
            if incumbent.test(start, name):
                break
    if incumbent.point is not None and not settled and outcome.status != "no_solution":
        message = "ipopt did not converge at the best solution that is known"
        outcome = replace(outcome, status="no_solution", message=message)
    return replace(outcome, iterations=iterations)


def _widening(incumbent: Incumbent, given: Help) -> Outcome:
    """Solve with the variables of the lowest floors, and with more until the rest cannot help."""
    task, floors = incumbent.task, given.floors(incumbent)
    levels, count = [floor for _, floor in floors], _FEWEST_KEPT

    def useful() -> int:
        """How many of the variables could lead below the incumbent by the gap asked for."""
        margin = max(task.gap / 2, 1e-12) * abs(task.value)
        return bisect_left(levels, task.value - margin if incumbent.point else math.inf)

    while True:
        count = useful() if 2 * count >= useful() else count
        started = incumbent.load()
        held = [(each, floor) for each, floor in floors[count:] if not (started and each.value)]
        outcome = _beside_the_bound(incumbent, given, [(each, None, 0.0) for each, _ in held])
        stopped = outcome.status not in ("optimal", "infeasible")
        if stopped or count >= useful():
            break
        if task.clock.expired:
            outcome = replace(outcome, status="no_solution", message=task.clock.reason)
            break
        count *= _WIDENING
    if not held:
        return outcome
    task.notes.append(
        f"the bounds of {' and '.join(n for n, a in given.bounds.items() if a.floors)} ruled out "
        f"{len(held):,} of {len(floors):,} {held[0][0].parent_component().local_name} variables"
    )
    if outcome.status == "infeasible" and incumbent.point is not None:
        return outcome
    return _with_bound(incumbent, outcome, min(_bound(incumbent, outcome), held[0][1]))


def _beside_the_bound(incumbent: Incumbent, given: Help, bounds: Bounds) -> Outcome:
    """One run. Where a valid bound proves the incumbent, HiGHS only tries briefly to refute it."""
    task = incumbent.task
    proved = incumbent.point is not None and not incumbent.exceeds(
        task.value, given.bound, task.gap
    )
    brief = proved and task.solver == "highs" and not task.settings.options
    outcome = _certified(incumbent, bounds, brief=brief)
    if not brief or outcome.status != "feasible" or outcome.failed or task.clock.expired:
        return outcome
    prover = max(given.bounds, key=lambda name: given.bounds[name].bound)
    task.notes.append(
        f"the proof is {prover}'s bound, which a brief search by highs did not refute"
    )
    return replace(outcome, status="optimal", message=None)


def _certified(
    incumbent: Incumbent,
    bounds: Bounds,
    *,
    careful: bool = False,
    brief: bool = False,
    depth: int = 0,
) -> Outcome:
    """One run within `bounds`. If its point fails the certificate, mend that or claim nothing.

    A solver's tolerance lets an integer be a little off, which a large coefficient turns into a
    broken row. So the integers are fixed exactly, and if that costs more, one is branched on.
    """
    task, started = incumbent.task, incumbent.load()
    settings = replace(task.settings, solver=task.solver)
    outcome = incumbent.run(
        settings, bounds=bounds, warm_start=started, careful=careful, brief=brief
    )
    if started and not (careful or depth or outcome.failed or task.found_by == task.solver):
        handed = f"{task.found_by} gave the start"
        task.notes.append(handed if outcome.started else f"{task.solver} was given no start")
    if not outcome.found or _only_confirms(incumbent, outcome) or incumbent.offer(task.solver):
        return outcome

    refused, suspect = _refused(incumbent, outcome), _leaking_integer(incumbent, bounds)
    free = [each for each in members(task.model, pyo.Var) if not each.fixed]
    whole = [(each, each.value) for each in free if each.is_integer() and each.value is not None]
    at = 0 if suspect is None else suspect.value
    if whole and (mended := incumbent.complete(whole, careful=True)) and mended.found:
        incumbent.offer(task.solver)
    if not incumbent.exceeds(task.value, _bound(incumbent, outcome), task.gap):
        return outcome
    if outcome.status != "optimal" or task.clock.expired:
        return replace(refused, message=outcome.message or task.clock.reason)
    if not careful:
        return _certified(incumbent, bounds, careful=True, depth=depth)
    if suspect is None or depth >= _DEEPEST_BRANCH:
        return refused
    low, high = suspect.bounds
    sides = [(at, at), *([(None, at - 1)] * (at != low)), *([(at + 1, None)] * (at != high))]
    ends = [
        _certified(incumbent, [*bounds, (suspect, *side)], careful=True, depth=depth + 1)
        for side in sides
    ]
    rank = {"optimal": 1, "infeasible": 2}
    worst = min(ends, key=lambda end: rank.get(end.status, 0))
    least = max(min(_bound(incumbent, end) for end in ends), _bound(incumbent, outcome))
    return _with_bound(incumbent, worst, least)


def _only_confirms(incumbent: Incumbent, outcome: Outcome) -> bool:
    """Whether the solver's point ties with the incumbent, and so needs no certificate."""
    task = incumbent.task
    if incumbent.point is None or outcome.objective is None or imported_suffixes(task.model):
        return False
    return math.isclose(incumbent.sense * outcome.objective, task.value, rel_tol=DEFAULT_GAP)


def _refused(incumbent: Incumbent, outcome: Outcome) -> Outcome:
    message = f"{outcome.name}'s solution does not hold: {incumbent.violation}"
    return replace(outcome, status="no_solution", objective=None, message=message)


def _leaking_integer(incumbent: Incumbent, bounds: Bounds) -> Any:
    """The free integer variable with the largest coefficient in a broken row, if there is one."""
    pinned = {id(variable) for variable, low, high in bounds if low == high}
    rows = (each.component for each in violations(incumbent.task.model))
    sides = [side for row in rows if row.ctype is pyo.Constraint for side in row.expr.args]
    terms = [
        (abs(factor), item)
        for side in sides
        for factor, item in Evaluator().terms(side)
        if item is not None and item.is_variable_type() and item.is_integer()
        if not item.fixed and id(item) not in pinned
    ]
    return max(terms, key=lambda term: term[0], default=(0, None))[1]
