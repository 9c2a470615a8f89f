"""Give the model of a hidden state the beliefs and graphs that its present rows and prices need."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from time import thread_time
from typing import Any

import numpy as np
from scipy import sparse

from ....data.problems.condition_policy.process import Graph, Process
from ....formulations.condition_policy.hidden import Column, read_beliefs, read_graphs, relaxation
from ... import backends
from ...backends.outcome import Outcome
from ...points import values_kept
from ...reference.condition_policy.policy_iteration import cheapest_rule, policy_iteration
from ...settings import Clock
from .beliefs import BeliefSet, Outcomes
from .master import best_lottery
from .memo import Job, process_for
from .search import BeliefSearch, Effort

STAGE = "belief search"
GAP = 1e-3
SECONDS = 60
"""The time limit of a solve that has none."""
MOST_BELIEFS = 5_000
MOST_ENTRIES = 3_000_000
_BUILT = Effort(GAP, lambda: False, beliefs=100, rounds=25)
"""For `build`: set by counts alone, so that a case always gives the same model."""
_SECONDS_PER_ENTRY = 1.6e-5
"""The processor time that a coefficient of the relaxation takes to write, solve and certify."""
_LAST_SHARE = 0.08
"""Of the time limit, for ending the last round and merging nodes."""
_MOST_ASSIGNMENTS = 20


@dataclass(frozen=True)
class Findings:
    """What the search hands on to the solve."""

    columns: list[Column]
    chances: list[float]
    """Of the best lottery of `columns`. Empty if none is known to meet the rows."""
    bound: float
    comparisons: dict[str, float | None]
    stop: str
    """Why the search ended, in case the gap is still open."""


def first_relaxation(task: Job, model: Any) -> None:
    """Complete a new model. One that a user receives has beliefs enough to be of use alone."""
    process = process_for(task)
    if task.private:  # It is replaced before it is used.
        no_moves = sparse.csr_array((len(process.actions), 1))
        relaxation(model, process, process.initial[None], no_moves, [])
        return
    with task.stage(STAGE, "start"):
        search, master = (
            BeliefSearch(process, None, []),
            partial(best_lottery, replace(task, model=model)),
        )
        search.run(master, replace(_BUILT, beliefs=len(search.beliefs) + _BUILT.beliefs))
        search.merge(master, GAP, lambda: False)
    set_relaxation(model, process, search.beliefs, [column for column, _ in search.chosen])


def set_corners(model: Any, process: Process) -> None:
    """With these and the initial law alone, the informed planner sees the state after each step."""
    set_relaxation(model, process, BeliefSet(Outcomes(process), process.cost, None), [])


def set_relaxation(
    model: Any, process: Process, beliefs: BeliefSet, columns: Sequence[Column]
) -> None:
    model.del_component("relaxation")
    relaxation(model, process, beliefs.beliefs, beliefs.all_transitions(), columns)


@contextmanager
def _without_relaxation(model: Any, pins: Sequence[tuple[Any, float]]) -> Iterator[None]:
    """The model as the master problem needs it: a small linear program, with integers fixed."""
    block = model.relaxation
    model.del_component(block)
    try:
        for variable, value in pins:
            variable.fix(value)
        yield
    finally:
        for variable, _ in pins:
            variable.unfix()
        model.relaxation = block


def grow(task: Job) -> Findings:
    """Search, and put the beliefs and the graphs that were found into the model."""
    model, process = task.model, process_for(task)
    clock, began = task.clock.share(1.0), thread_time()
    clock.time_limit = SECONDS if clock.time_limit is None else clock.time_limit
    gap = max(GAP if task.settings.gap is None else task.settings.gap, 1e-7)
    changed = (*task.edits.variables, *task.edits.new_variables)
    integers = [each for each in changed if not (each.is_continuous() or each.fixed)]
    comparisons, blind = _comparisons(task, clock, gap, integers)
    known = [graph for graph, _ in read_graphs(model, process)] + blind
    search = BeliefSearch(process, read_beliefs(model)[0], known)
    entries, proved, least = search.beliefs.entries, -math.inf, math.inf
    columns: list[Column] = []

    def report() -> None:
        nonlocal entries
        entries = search.beliefs.entries
        share = min(clock.elapsed / (clock.time_limit or SECONDS), 1.0)
        task.settings.progress(share, f"cost {search.value:.6g}, bound {search.bound:.6g}")

    def spare() -> float:
        """The share of the time limit that is left, beyond what the solver will need."""
        # On a busy machine, the solve that is still to come will be as much slower as the search.
        slowness = max(clock.elapsed / max(thread_time() - began, 1.0), 1.0)
        return (clock.remaining - slowness * _SECONDS_PER_ENTRY * entries) / (clock.time_limit or 1)

    def expired() -> bool:
        return spare() <= _LAST_SHARE or entries > MOST_ENTRIES

    # The user's integers are fixed where the relaxation puts them, since prices need an LP.
    for _ in range(_MOST_ASSIGNMENTS):
        pins = []
        if integers:
            with values_kept(model):
                relaxed = _relaxed(task, clock)
                pins = [(each, each.value or 0) for each in integers]
            if not relaxed.found:
                break
            proved = int(task.objective.sense) * (relaxed.objective or 0.0)
            if least - proved <= gap * abs(proved):
                break
        with _without_relaxation(model, pins):
            search.run(partial(best_lottery, task), Effort(gap, expired, MOST_BELIEFS), report)
            search.merge(partial(best_lottery, task), gap, lambda: spare() <= 0)
        columns += [column for column, _ in search.chosen if column not in columns]
        least = min(least, search.value)
        set_relaxation(model, process, search.beliefs, columns or search.columns[-1:])
        if not integers or expired():
            break

    stop = "the search finds no better graph and no better bound"
    if entries > MOST_ENTRIES or len(search.beliefs) >= MOST_BELIEFS:
        stop = "the set of beliefs reached its limit"
    elif expired():
        unlimited = task.clock.time_limit is None and not clock.interrupted
        stop = f"stopped after {SECONDS} s; a time limit allows more" if unlimited else clock.reason
    chances = [dict(search.chosen).get(column, 0.0) for column in columns] if search.chosen else []
    return Findings(columns, chances, proved if integers else search.bound, comparisons, stop)


def _relaxed(task: Job, clock: Clock) -> Outcome:
    outcome = backends.run(task.model, replace(task.quiet, solver="highs", gap=None, clock=clock))
    return outcome if outcome.status == "optimal" else replace(outcome, status="no_solution")


def _comparisons(
    task: Job, clock: Clock, gap: float, integers: list[Any]
) -> tuple[dict[str, float | None], list[Graph]]:
    """The costs of seeing the state and of acting blind, under the same rows; and blind plans."""
    model, process = task.model, process_for(task)
    if not task.edits.keeps_cost or integers:
        return {}, []
    if task.edits or task.case.limits.given():
        with values_kept(model), _without_relaxation(model, []):
            try:
                set_corners(model, process)
                seen = _relaxed(task, clock).objective
            finally:
                model.del_component("relaxation")
    else:
        values = policy_iteration(process, cheapest_rule(process))[1].value
        first = process.cost + process.step_discount * (process.moves @ values).T
        seen = float((process.initial @ first).min())
    search, share = BeliefSearch(process.blind(), None, []), clock.share(0.1)
    with _without_relaxation(model, []):
        effort = Effort(gap, lambda: share.expired, len(search.beliefs) + 150, rounds=30)
        search.run(partial(best_lottery, task), effort)
    signals = np.array([each.shape[1] for each in process.observation])
    plans = [
        replace(g, next=np.where(np.arange(signals.max()) < signals[g.action, None], g.next, -1))
        for g in (column.graph for column, _ in search.chosen)
    ]
    return {"cost_seen": seen, "cost_blind": search.value, "bound_blind": search.bound}, plans
