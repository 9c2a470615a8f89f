"""The order of a solve."""

import math
from dataclasses import replace
from typing import Any

from ...data.result import Result
from ..backends import IPOPTS, KNOWN, structure
from ..backends.outcome import Outcome
from ..certificate import first_violation
from ..conflicts import conflict_message
from ..hooks import Infeasibility, Omission, ProblemHooks
from ..points import Snapshot, assign
from ..task import Task
from ..tolerances import DEFAULT_GAP
from . import infeasibility, verdict
from .acceleration import accelerate
from .confirmation import run_and_confirm
from .incumbent import Incumbent

_MOST_GROWTHS = 12


def solve(hooks: ProblemHooks[Any], task: Task[Any]) -> Result:
    """Solve `task.model`. Its variables then hold the solution, or their old values if none."""
    before = Snapshot(task.model)
    before.forget_duals()
    result = None
    try:
        result = _solve(hooks, task)
    finally:
        if result is None or task.found_by is None:
            before.restore()
    return verdict.signed(task, result)


def _solve(hooks: ProblemHooks[Any], task: Task[Any]) -> Result:
    incumbent = begin(hooks, task)
    if contradiction := structure.plainly_infeasible(task.model):
        return _infeasible(incumbent, Infeasibility(contradiction.cause, contradiction.names))
    proof = hooks.prove_infeasible(task) if task.settings.accelerate else None
    if proof and (result := _confirmed(incumbent, proof)):
        return result

    incumbent, outcome, omission = optimise(incumbent)
    if incumbent.point is None and outcome.status in ("infeasible", "no_solution"):
        if outcome.local and not task.settings.accelerate:
            proof = hooks.prove_infeasible(task)
            if proof and (result := _confirmed(incumbent, proof)):
                return result
        whole = omission is None or omission.bound == math.inf
        if whole and task.bound == math.inf:
            return _infeasible(incumbent, Infeasibility())
    incumbent.load()
    if (searched := hooks.search(task)) is not None:
        task.found_by = next(e["name"] for e in reversed(task.stages) if e["role"] == "search")
        if searched.model_objective is not None and first_violation(task.model) is None:
            return searched
        own = incumbent.sense * task.value if incumbent.load() else None
        return replace(searched, model_objective=own)
    if incumbent.point is None:
        return verdict.without_policy(incumbent, outcome, omission)
    return verdict.with_policy(incumbent, outcome, omission, hooks.price(task))


def begin(hooks: ProblemHooks[Any], task: Task[Any]) -> Incumbent:
    """Refuse what cannot be solved, and settle the solver, the gap and the model's size."""
    structure.objective_of(task.model)
    hooks.refuse(task)
    hooks.tighten(task)
    task.solver = hooks.solver(task, task.settings.solver)
    task.gap = hooks.default_gap(task) if task.settings.gap is None else task.settings.gap
    if task.gap != DEFAULT_GAP and task.solver in set(KNOWN) - set(IPOPTS):
        task.settings = replace(task.settings, gap=task.gap)
    if task.solver in IPOPTS:
        from ..backends.ipopt import unread_options

        task.warnings += unread_options(task.settings.options)
    if task.resizable:
        hooks.prepare(task)
    # A solver leaves alone a variable that no row uses, whatever value it was left with.
    changed = (*task.edits.variables, *task.edits.new_variables)
    assign((each, _nearest_allowed(each)) for each in changed if each.value is not None)
    return Incumbent(hooks, task)


def _nearest_allowed(variable: Any) -> float:
    low, high = variable.bounds
    low, high = -math.inf if low is None else low, math.inf if high is None else high
    value = min(max(variable.value, low), high)
    if variable.is_integer() and math.isfinite(value):
        return math.ceil(value) if round(value) < low else min(round(value), high // 1, key=float)
    return value


def optimise(incumbent: Incumbent) -> tuple[Incumbent, Outcome, Omission | None]:
    """Solve, and grow the model for as long as what it left out could matter."""
    hooks, task = incumbent.hooks, incumbent.task
    for growths in range(_MOST_GROWTHS + 1):
        task.bound = -math.inf
        outcome = task.outcome = _run_confirmed(incumbent)
        found = incumbent.load()
        omission = hooks.left_out(task)
        if omission is None or not incumbent.exceeds(task.value, omission.bound, task.gap):
            break
        unfinished = task.clock.expired or outcome.failed or growths == _MOST_GROWTHS
        if omission.grow is None or not task.resizable or unfinished:
            break
        name = task.found_by
        with task.stage("resizing", "start"), task.resizing():
            omission.grow()
        incumbent = Incumbent(hooks, task)
        if found and name:
            incumbent.offer(name)
    return incumbent, outcome, omission


def _run_confirmed(incumbent: Incumbent) -> Outcome:
    """Run the solver. `task.bound` is infinite afterwards only if two runs prove infeasibility."""
    task = incumbent.task
    given = accelerate(incumbent)
    outcome = run_and_confirm(incumbent, given)
    if task.clock.expired and outcome.status in ("feasible", "no_solution"):
        proved_so_far = task.bound
        late = accelerate(incumbent, after_a_stop=True)
        task.bound = max(proved_so_far, late.bound)
    gave_up = outcome.local and not (outcome.failed or task.clock.expired)
    if incumbent.point is not None or not (outcome.status == "infeasible" or gave_up):
        task.bound = task.bound if task.bound < math.inf else -math.inf
        return outcome
    with task.stage(outcome.name, "solve"):
        if outcome.local:
            proved: bool | None = infeasibility.relaxation_is_infeasible(task)
        else:
            proved = infeasibility.second_opinion(incumbent)
    task.bound = math.inf if proved else -math.inf
    if incumbent.point is not None:
        task.notes.append(f"{outcome.name} first called the model infeasible, which was wrong")
        task.found_by = task.solver
        return run_and_confirm(incumbent, given)
    if not proved and task.clock.expired:
        return replace(outcome, status="no_solution", message=task.clock.reason)
    return outcome


def _confirmed(incumbent: Incumbent, proof: Infeasibility) -> Result | None:
    """The result of a problem's own proof, unless the solver, as a second opinion, refutes it."""
    task = incumbent.task
    settings = replace(task.settings, solver=task.solver, clock=task.clock.with_grace())
    with task.stage("ipopt" if task.solver in IPOPTS else task.solver, "solve"):
        outcome = task.outcome = incumbent.run(settings, careful=True, first_solution=True)
    if outcome.found and incumbent.offer(task.solver):
        task.warnings.append("a proof that the model is infeasible was refuted, and was not used")
        return None
    if outcome.local or outcome.status == "infeasible":
        return _infeasible(incumbent, proof)
    return None


def _infeasible(incumbent: Incumbent, proof: Infeasibility) -> Result:
    task, names = incumbent.task, list(proof.conflicts)
    if not names:
        with task.stage("ipopt" if task.solver in IPOPTS else task.solver, "solve"):
            names = infeasibility.conflicts(incumbent)
    message = proof.message or (conflict_message(names) if names else "the model has no solution")
    return Result(
        problem=None,
        status="infeasible",
        message=message,
        conflicts=names,
        metrics=dict(proof.metrics),
    )
