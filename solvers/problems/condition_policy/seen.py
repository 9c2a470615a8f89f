"""The state is seen: from the solution of the linear program to a rule that attains it.

In the long run, and under limits, the optimum may need a machine to stay in a closed class by
chance and otherwise to pass through it. No rule by state does that, so the optimum is then a bound.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from ....data.laws import Array
from ....data.problems.condition_policy.process import Process
from ....data.result import Result
from ....formulations.condition_policy.frequencies import assigned, read
from ....formulations.condition_policy.seen import read_rule
from ... import tolerances
from ...backends.outcome import Outcome
from ...certificate import first_violation
from ...expressions import value_of
from ...hooks import Advice, Run
from ...points import Snapshot, assign, values_kept
from ...reference.condition_policy.policy_iteration import cheapest_rule, policy_iteration
from ...reference.condition_policy.rules import Evaluation, chain_of, closed_classes, evaluate_rule
from .memo import Job, process_for
from .results import quick_rule, rule_result
from .value_iteration import value_iteration

_MOST_RUNS = 30
_MANY_STATES = 200
_RARE = 1e-5
_MOTION = {"balance", "reach", "frequency", "transient", "share", "a deleted component"}
_UNATTAINED = (
    "the model's optimum is only a bound: the exact frequencies of its rule are others, as happens "
    "when a limit splits the time among closed classes of states"
)


@dataclass(frozen=True)
class _Rule:
    chances: Array
    evaluation: Evaluation


def point_of(task: Job, evaluation: Evaluation) -> list[tuple[Any, float]]:
    """The values of the model's variables under a rule."""
    model, process = task.model, process_for(task)
    point = list(assigned(model.frequency, process, evaluation.frequency))
    if evaluation.transient is not None:
        point += assigned(model.transient, process, evaluation.transient)
    return point


def _held_rule(task: Job) -> _Rule:
    """The rule that the variables hold. Policy iteration serves the states that they leave open."""
    process = process_for(task)
    frequency = read(task.model.frequency, process)
    for held, rule in task.memo.setdefault("rules", []):
        if np.array_equal(held, frequency):
            return rule
    chances = read_rule(task.model, process)[0]
    if task.edits or any(task.model.component(key) is not None for key, _ in task.case.limits):
        settled = chances.sum(axis=1) > 0
    else:
        # Here a lottery, or a choice in a very rare state, is only the solver's tolerance.
        chances = np.eye(len(process.actions))[chances.argmax(axis=1)]
        settled = frequency.sum(axis=1) > tolerances.ABSOLUTE * frequency.sum()
    process = _without_barred_choices(task, process) if task.edits.variables else process
    first = task.memo.get("first rule") if not task.edits.variables else None
    chances = np.where(
        settled[:, None], chances, cheapest_rule(process) if first is None else first
    )
    rule = _Rule(*policy_iteration(process, chances, ~settled, lambda: task.clock.expired)[:2])
    task.memo["rules"] += [(frequency, rule), (rule.evaluation.frequency, rule)]
    return rule


def _without_barred_choices(task: Job, process: Process) -> Process:
    """The process without the choices whose frequency the user holds at 0, where others remain."""
    usable = np.zeros_like(process.allowed)
    frequencies = task.model.frequency.values()
    usable[process.allowed] = [(v.value if v.fixed else v.ub) != 0 for v in frequencies]
    return replace(
        process, allowed=np.where(usable.any(axis=1, keepdims=True), usable, process.allowed)
    )


def _is_attained(task: Job, rule: _Rule) -> bool:
    """Whether the variables hold the exact frequencies of the rule, but for rounding."""
    process, exact = process_for(task), rule.evaluation.frequency
    error = abs(read(task.model.frequency, process) - exact)
    scales = (abs(process.cost), process.step_weight)
    return all((error * scale).sum() <= 1e-10 * (exact * scale).sum() for scale in scales)


def _make_exact(task: Job, rule: _Rule, run: Run) -> bool:
    """Put a rule's exact frequencies into the variables. Say whether the model allows them."""
    point = point_of(task, rule.evaluation)
    if any(v.fixed and not math.isclose(v.value, x, abs_tol=1e-9) for v, x in point):
        return False
    assign(point)
    if first_violation(task.model, task.edits.constraints) is None:
        return True
    pins = [
        (v, x, x)
        for v, x in point
        if not v.fixed and v.parent_component().local_name == "frequency"
    ]
    return bool(task.edits.new_variables) and run(bounds=pins).found


def _first_basis(task: Job) -> list[Any]:
    """On a large model, the choices of a nearly best rule spare the solver most of its pivots."""
    model, process = task.model, process_for(task)
    helps = task.settings.accelerate and task.solver == "highs" and task.edits.keeps_cost
    if not helps or len(process.states) < _MANY_STATES:
        return []
    if "first rule" not in task.memo:
        with task.stage("value iteration", "start"):
            task.memo["first rule"] = value_iteration(process)
    variables = [model.frequency, *([model.transient] if process.discount is None else [])]
    pairs = (assigned(each, process, task.memo["first rule"]) for each in variables)
    return [variable for variable, chosen in chain(*pairs) if chosen]


def optimise(task: Job, run: Run) -> Outcome:
    """Solve the model, and leave a rule in the variables: the best, or the best that is found."""
    incumbent = Snapshot(task.model) if task.value < math.inf else None
    if incumbent is None and task.clock.expired and (task.edits or task.case.limits.given()):
        # Only the linear program can find a rule that keeps to these.
        run = replace(run, settings=replace(run.settings, clock=task.clock.with_grace()))
    outcome = run(basis=[] if run.settings.clock.expired else _first_basis(task))
    if (
        not outcome.found
        or _MOTION & set(task.edits.relaxed)
        or _is_attained(task, _held_rule(task))
    ):
        return outcome
    sense = int(task.objective.sense)
    floor = max(sense * (outcome.objective or 0.0), task.bound)
    best, least = incumbent, task.value
    for rule in _candidates(task, run):
        if _make_exact(task, rule, run) and (value := sense * value_of(task.objective)) <= least:
            best, least = Snapshot(task.model), value
            task.memo["rules"].append((read(task.model.frequency, process_for(task)), rule))
        if closed := least - floor <= tolerances.RELATIVE * abs(floor):
            break
    if best is None:
        return replace(outcome, status="no_solution", objective=None, message=_UNATTAINED)
    best.restore()
    outcome = replace(outcome, objective=sense * least)
    return outcome if closed else replace(outcome, status="feasible", message=_UNATTAINED)


def _candidates(task: Job, run: Run) -> Iterator[_Rule]:
    """The solution's own rule; then those of solutions that pass through no closed class."""
    solved = Snapshot(task.model)
    yield _held_rule(task)
    solved.restore()
    waiting = _branches(task, [])
    for _ in range(_MOST_RUNS):
        if not waiting or task.clock.expired:
            break
        if run(bounds=(bounds := waiting.pop())).found:
            waiting += _branches(task, bounds)
            yield _held_rule(task)


def _branches(task: Job, bounds: list[Any]) -> list[list[Any]]:
    """Where the solution both stays in a closed class and leaves it, forbid one or the other."""
    model, process = task.model, process_for(task)
    if process.discount is not None:
        return []
    chances, frequent = read_rule(model, process)
    classes = closed_classes(chain_of(process, chances * frequent[:, None]))
    pair, target = process.transition.nonzero()
    leaves = np.zeros(process.cost.size)
    leaves[pair[classes[pair // len(process.actions)] != classes[target]]] = 1
    passing = read(model.transient, process) * leaves.reshape(chances.shape) * frequent[:, None]
    if passing.max() <= tolerances.ABSOLUTE_WITH_CONSTANT:
        return []
    s, a = np.unravel_index(passing.argmax(), passing.shape)
    state, action = process.states[s], process.actions[a]
    never_there = [(each, None, 0.0) for each in model.frequency[state, :]]
    return [bounds + never_there, [*bounds, (model.transient[state, action], None, 0.0)]]


def price(task: Job, result_for: Callable[[Array, Evaluation], Result] | None = None) -> Result:
    """The result for the rule that the variables hold."""
    rule = _held_rule(task)
    result = (result_for or partial(rule_result, process_for(task)))(rule.chances, rule.evaluation)
    if _MOTION & set(task.edits.relaxed) or _is_attained(task, rule):
        return result
    with values_kept(task.model):
        assign(point_of(task, rule.evaluation))
        if violation := first_violation(task.model):
            message = f"{_UNATTAINED}. Under that rule, {violation}"
            return Result(problem=None, status="no_solution", message=message)
    return result


def is_stiff(task: Job) -> bool:
    """Whether moves are so rare, or steps so long, that a solver's tolerance could hide them."""
    process = process_for(task)
    weights = process.step_weight[process.allowed]
    costs = abs(process.cost[process.allowed & (process.cost != 0)])
    # Under a discount, a rare move matters only if it leads to a cost far above the others.
    matters = process.discount is None or (costs.size and np.median(costs) < _RARE * costs.max())
    rarest = process.transition.data.min() if matters else 1.0
    return bool(min(rarest, weights.min(), 1 / weights.max()) < _RARE)


def by_policy_iteration(task: Job) -> Advice:
    """The best rule without any limit, as a start and a bound."""
    process = process_for(task)
    chances, evaluation, converged = quick_rule(process, task.clock)
    task.memo.setdefault("rules", []).append((evaluation.frequency, _Rule(chances, evaluation)))
    cost = float((process.cost * evaluation.frequency).sum())
    return Advice([point_of(task, evaluation)], cost if converged else -math.inf)


def write(task: Job, policy: Mapping[str, Any]) -> list[tuple[Any, float]]:
    process = process_for(task)
    return point_of(task, evaluate_rule(process, process.rule_of(policy)))
