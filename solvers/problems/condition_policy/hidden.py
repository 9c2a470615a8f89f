"""The state is hidden: the whole model gives the bound, and its graphs alone give the policy."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ....data.errors import InputError
from ....data.problems.condition_policy.process import Graph
from ....data.result import Result
from ....formulations.condition_policy.frequencies import assigned
from ....formulations.condition_policy.hidden import read_beliefs, read_graphs, real_point
from ... import backends, tolerances
from ...backends.outcome import Outcome
from ...certificate import broken_bounds, broken_rows
from ...expressions import variables_in
from ...hooks import Advice, Omission, Run
from ...points import Snapshot, active_rows, assign, members, values_kept
from .beliefs import Outcomes
from .graphs import graph_of_beliefs, merged_down, reachable, side_by_side
from .memo import Job, process_for
from .results import graph_result
from .search import column_of
from .sizing import GAP, Findings, set_corners

_NEVER = 1e-9
_SMALL = 8
"""The nodes of a graph that a person can follow."""
_ONLY_A_BOUND = "the values are those of the relaxation, whose cost is only a bound"


def refuse(task: Job) -> None:
    """Only linear rows on `frequency` hold for the relaxation and for a real policy alike."""
    edits, block = task.edits, task.model.component("relaxation")
    if block is None or not block.active:
        raise InputError("the model cannot honour the removal of its Block relaxation")
    # A Block of a larger model has no objective of its own.
    own = (
        [each for each in (*edits.constraints, task.objective) if each is not None] if edits else []
    )
    used = [*edits.variables, *variables_in(*(each.expr for each in own))]
    names = [each.name for each in (*used, *edits.constraints) if each.parent_block() is block]
    names += [name for name in edits.relaxed if name.startswith("relaxation.")]
    if names:
        raise InputError(
            f"with the state hidden, the model cannot honour changes that involve {names[0]}: "
            "each solve builds the relaxation anew. Write them in model.frequency."
        )
    curved = (each for each in own if not _is_linear(each.expr))
    if culprit := next(iter(edits.others), None) or next(curved, None):
        raise InputError(
            f"with the state hidden, the model cannot honour {culprit.name}: the bound and the "
            "search for graphs need linear rows and a linear objective"
        )


def _is_linear(expression: Any) -> bool:
    return getattr(expression, "polynomial_degree", int)() in (0, 1)


def advice(task: Job) -> Advice:
    """The best lottery and the bound that the search found."""
    found: Findings = task.memo["findings"]
    point = real_point(task.model, process_for(task), found.columns, found.chances)
    return Advice([point] if found.chances else [], found.bound)


def optimise(task: Job, run: Run) -> Outcome:
    """Solve for the best lottery of graphs, and then solve the whole model for its bound."""
    block, sense = task.model.relaxation, int(task.objective.sense)
    # The gap that is allowed is for the beliefs, not for the user's integers.
    tuning = {"mip_rel_gap": tolerances.DEFAULT_GAP}
    uninformed = [(each, None, 0.0) for each in (block.informed, *block.steps.values())]
    real = run(bounds=uninformed, highs_tuning=tuning)
    policy = Snapshot(task.model)
    whole = run(highs_tuning=tuning)
    policy.restore()
    if not whole.found and not real.found:
        return whole
    findings: Findings | None = task.memo.get("findings")
    stop = findings.stop if findings else "the model has too few beliefs and graphs"
    if whole.status not in ("optimal", "locally_optimal"):
        stop = task.clock.reason if task.clock.expired else whole.message or stop
    if not real.found:
        message = f"no decision graph was found that meets every row: {stop}"
        return replace(whole, status="no_solution", objective=None, message=message)
    value = min(sense * (real.objective or 0.0), task.value)
    floor = whole.objective if whole.status == "locally_optimal" else whole.bound
    bound = max(-math.inf if floor is None else sense * floor, task.bound)
    gap = (GAP if task.settings.gap is None else task.settings.gap) + tolerances.RELATIVE
    rounding = tolerances.ROUNDING * abs(process_for(task).cost).max()
    closed = whole.found and value - bound <= gap * abs(value) + rounding
    return replace(
        whole,
        status=whole.status if closed else "feasible",
        objective=real.objective,
        message=whole.message if closed else stop,
        started=True,  # The graphs are columns of the model.
    )


def left_out(task: Job) -> Omission | None:
    """In a larger model, nothing keeps a Block from using its informed planner."""
    informed = task.model.relaxation.informed.value or 0.0
    is_part = task.model.parent_block() is not None and task.edits.objective
    return Omission(_ONLY_A_BOUND) if is_part and informed > _NEVER else None


def price(task: Job) -> Result:
    """The result for the lottery of graphs that the variables hold."""
    model, process = task.model, process_for(task)
    lottery = read_graphs(model, process)
    if relaxed := (informed := model.relaxation.informed.value or 0.0) > _NEVER:
        beliefs, steps = read_beliefs(model)
        used = steps.any(axis=1)
        nearest = graph_of_beliefs(Outcomes(process), beliefs[used], steps[used].argmax(axis=1))
        lottery.append((nearest, informed))
    graphs, chances = zip(*(each for each in lottery if each[1] > _NEVER), strict=True)
    graph = reachable(side_by_side(list(graphs), list(np.divide(chances, sum(chances)))))[0]
    result = graph_result(process, graph)
    if relaxed:
        if broken := _first_broken(task, graph):
            message = f"{_ONLY_A_BOUND}. Under their decision graph, {broken}"
            return Result(problem=None, status="no_solution", message=message)
        return replace(result, message=_ONLY_A_BOUND)
    findings: Findings | None = task.memo.get("findings")
    metrics = result.metrics | {"beliefs": len(model.relaxation.beliefs)}
    metrics |= _worth(result.objective or 0.0, findings.comparisons) if findings else {}
    if len(graph) > _SMALL and not (task.edits or task.case.limits.given()):
        clock = task.clock.with_grace()
        if small := merged_down(process, graph, _SMALL, lambda: clock.expired):
            policy = process.policy_of(small.graph)
            metrics["small_graph"] = {"objective": small.cost, "policy": policy}
    return replace(result, metrics=metrics)


def _worth(cost: float, comparisons: Mapping[str, float | None]) -> dict[str, Any]:
    """What the signals save against acting blind, and what seeing the state would save more."""
    if not comparisons:
        return {}
    blind, seen = comparisons["cost_blind"], comparisons["cost_seen"]
    return {
        **comparisons,
        "value_of_signals": None if blind is None else max(blind - cost, 0.0),
        "value_of_seeing": None if seen is None else max(cost - seen, 0.0),
    }


def _first_broken(task: Job, graph: Graph) -> Any:
    """A limit, row or bound of the user's that the exact frequencies of a graph break."""
    model, process = task.model, process_for(task)
    point = list(assigned(model.frequency, process, column_of(process, graph).frequency))
    if moved := [v for v, x in point if v.fixed and not math.isclose(v.value, x, abs_tol=_NEVER)]:
        return f"{moved[0].name} is not at its fixed value"
    rows = [row for row in active_rows(model) if row.parent_block() is not model.relaxation]
    with values_kept(model):
        assign(point)
        return next(broken_bounds(model.frequency.values()), None) or next(broken_rows(rows), None)


def write(task: Job, policy: Mapping[str, Any]) -> list[tuple[Any, float]]:
    """A graph's exact frequencies, with values of the other variables that allow them, if any do.

    The graph need not be a column. The informed planner can imitate it, if the mixes are right.
    """
    model, process = task.model, process_for(task)
    if len(model.relaxation.beliefs) < len(process.states):  # It was built only for a check.
        set_corners(model, process)
    frequency = column_of(process, process.graph_of(policy)).frequency
    point = list(assigned(model.frequency, process, frequency))
    # A little room keeps rounding from making the pinned rows contradict each other.
    room = tolerances.ABSOLUTE_WITH_CONSTANT
    pins = [(each, x - room, x + room) for each, x in point if not each.fixed]
    with values_kept(model):
        if backends.run(model, task.quiet, bounds=pins, first_solution=True).found:
            others = [(each, each.value) for each in members(model, pyo.Var)]
            return [*others, *((each, x) for each, x in point if each.fixed)]
    return point
