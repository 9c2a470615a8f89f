"""A rule or a decision graph as a result, and the work that needs no Pyomo model."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ....data.errors import InputError
from ....data.laws import Array
from ....data.problems.condition_policy.case import ConditionPolicyCase
from ....data.problems.condition_policy.process import Graph, Process, process_of
from ....data.result import Result
from ... import tolerances
from ...reference.condition_policy import belief_tree, enumeration
from ...reference.condition_policy.graphs import GraphChain
from ...reference.condition_policy.policy_iteration import cheapest_rule, policy_iteration
from ...reference.condition_policy.rules import Evaluation, evaluate_rule
from ...settings import GRACE, Clock, Settings
from ...simulation import condition_policy as simulation
from .graphs import reachable
from .value_iteration import value_iteration

PROBLEM = "condition-policy"


def _result(process: Process, decisions: Array | Graph, frequency: Array, **more: Any) -> Result:
    costs = dict(zip(process.actions, (process.cost * frequency).sum(axis=0) + 0.0, strict=True))
    time = process.step_weight * frequency
    metrics = {
        "share": dict(zip(process.states, time.sum(axis=1).tolist(), strict=True)),
        "use": dict(zip(process.actions, time.sum(axis=0).tolist(), strict=True)),
    }
    return Result(
        problem=PROBLEM,
        status="feasible",
        objective=math.fsum(costs.values()),
        policy=process.policy_of(decisions),
        costs=costs,
        metrics=metrics | more,
    )


def rule_result(process: Process, rule: Array, evaluation: Evaluation) -> Result:
    """The result for a rule, with the value of each state."""
    values = {"value": evaluation.value, "bias": evaluation.bias}
    by_state = {
        key: dict(zip(process.states, each.tolist(), strict=True))
        for key, each in values.items()
        if each is not None
    }
    return _result(process, rule, evaluation.frequency, **by_state)


def graph_result(process: Process, graph: Graph) -> Result:
    """The result for a graph, with each node's share of time and its mean belief."""
    chain = GraphChain(process, graph)
    visits = chain.visits()
    totals = visits.sum(axis=1)
    return _result(
        process,
        graph,
        chain.frequency(visits),
        node_share=totals * process.step_weight[0, 0],
        node_belief=visits / np.where(totals > 0, totals, 1)[:, None],
    )


def _broken_limits(case: ConditionPolicyCase, result: Result) -> list[str]:
    return [
        f"the policy breaks limits.max_{kind}.{name}: its share is {share:.6g}, above {most:g}"
        for kind in ("share", "use")
        for name, most in getattr(case.limits, f"max_{kind}").items()
        if (share := result.metrics[kind][name])
        > most * (1 + 2 * tolerances.RELATIVE) + tolerances.ABSOLUTE_WITH_CONSTANT
    ]


def _decisions(case: ConditionPolicyCase, process: Process) -> Array | Graph:
    assert case.policy is not None
    return (process.graph_of if case.hidden else process.rule_of)(case.policy.to_dict())


def evaluate(case: ConditionPolicyCase) -> Result:
    process = process_of(case)
    if isinstance(decisions := _decisions(case, process), Graph):
        result = graph_result(process, decisions)
    else:
        result = rule_result(process, decisions, evaluate_rule(process, decisions))
    return replace(result, warnings=_broken_limits(case, result))


def simulate(case: ConditionPolicyCase, seed: int | None, runs: int | None) -> Result:
    process = process_of(case)
    decisions, seed = _decisions(case, process), seed or 0
    sample = simulation.simulate(process, decisions, seed, runs)
    result = _result(process, decisions, sample.frequency, runs=sample.runs, seed=seed)
    return replace(result, std_error=sample.std_error)


def quick_rule(process: Process, clock: Clock) -> tuple[Array, Evaluation, bool]:
    """Policy iteration from a nearly best rule, which may go on a little past the clock."""
    later = clock.with_grace(GRACE / 4)
    return policy_iteration(process, value_iteration(process), expired=lambda: later.expired)


def without_limits(case: ConditionPolicyCase, process: Process, clock: Clock) -> Result | None:
    """The best rule without any limit, if it happens to meet them."""
    rule, evaluation, converged = quick_rule(process, clock)
    result = rule_result(process, rule, evaluation)
    if _broken_limits(case, result):
        return None
    return replace(result, bound=result.objective) if converged else result


def solve_reference(case: ConditionPolicyCase, settings: Settings) -> Result:
    """Solve by `dp` or by `enumeration`."""
    process, clock, dp = process_of(case), settings.clock, settings.solver == "dp"
    if case.hidden and dp:
        raise InputError("dp needs the state to be seen. Use the default solver, or enumeration.")
    if (limits := case.limits.given()) and (dp or case.hidden):
        raise InputError(
            f"{settings.solver} cannot honour limits.{limits[0]} here. Use the default solver."
        )
    if case.hidden:
        graph = reachable(belief_tree.best_graph(process, lambda: clock.expired))[0]
        result = graph_result(process, graph)
        bound = belief_tree.informed_bound(process, lambda: clock.expired)
        doubt = "only the likeliest beliefs are listed"
    elif dp:
        rule, evaluation, converged = policy_iteration(
            process, cheapest_rule(process), expired=lambda: clock.expired
        )
        result = rule_result(process, rule, evaluation)
        bound = (result.objective or 0.0) if converged else -math.inf
        doubt = "rounding keeps policy iteration from converging"
    else:
        best, bound = enumeration.enumerate_rules(process, case.limits, lambda: clock.expired)
        doubt = "the best mix of rules is only a bound, since no single rule does the same"
        if bound == math.inf:
            return Result(
                problem=PROBLEM, status="infeasible", message="no policy meets the limits"
            )
        result = Result(problem=PROBLEM, status="no_solution")
        if best is not None:
            priced = rule_result(process, best, evaluate_rule(process, best))
            result = result if _broken_limits(case, priced) else priced
    cost = result.objective
    if cost is not None and cost - bound <= tolerances.RELATIVE * abs(cost):
        return replace(result, status="optimal", bound=min(bound, cost))
    return replace(result, bound=bound, message=clock.reason if clock.expired else doubt)
