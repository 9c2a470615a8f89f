"""From a policy to a result: its runs on the reporting seeds, and its saving."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ....data.errors import InputError
from ....data.problems.network.case import MAX_RUNS, NetworkCase
from ....data.problems.network.decisions import Operation, Terms, join, split
from ....data.result import Result
from ...settings import Clock
from . import cautions, estimates
from .accounts import settle
from .runs import REPORT, Runs, Simulator, Trial
from .workload import check_workload, with_shorter_runs

_EVENTS_IN_A_MOMENT = {True: 3e6, False: 2e4}
"""By whether the kernel is compiled."""
_UNCOMPILED = "the simulator was compiled, which is needed only once"
_NO_EARNINGS = "the policy delivers nothing at a profit, so cost-per-profit has no value"


def _contract(case: NetworkCase, terms: Terms) -> dict[str, Any]:
    """The contract's margins, and the two ends of the line of contracts that equal it."""
    if case.subcontractor is None:
        return {}
    price = case.demand.price
    payment = case.payment(terms.wholesale_price, terms.revenue_share)
    least_share = max(1 - payment / price, 0.0) if price else 0.0
    ends = [
        {"wholesale_price": max(payment - price, 0.0), "revenue_share": least_share},
        {"wholesale_price": payment, "revenue_share": 1.0},
    ]
    return {
        "contract": {
            "payment": payment,
            "supplier_margin": payment - case.subcontractor.unit_cost,
            "manufacturer_margin": price - payment,
            "equivalent": ends,
        }
    }


def _result(trial: Trial, terms: Terms, runs: Runs, seed: int) -> Result:
    case = trial.case
    accounts = settle(case, runs, terms)
    objective, costs = estimates.objective(accounts), estimates.costs(accounts)
    metrics = estimates.metrics(case, runs, accounts)
    intervals = estimates.pick({"objective": objective, "costs": costs, **metrics}, "interval")
    return Result(
        problem=case.problem,
        status="feasible",
        objective=objective.value,
        std_error=objective.std_error,
        policy=join(case, trial.operation, terms),
        costs=estimates.pick(costs, "value"),
        metrics={
            **estimates.pick(metrics, "value"),
            **_contract(case, terms),
            "runs": len(runs),
            "seed": seed,
            "events": int(runs.events.sum()),
            "intervals": intervals,
        },
        warnings=cautions.about_plant(case, trial.operation, trial.lives),
    )


def simulate_policy(case: NetworkCase, seed: int | None, count: int | None) -> Result:
    """The figures of the case's own policy."""
    assert case.policy is not None
    seed = case.simulation.seed if seed is None else seed
    count = case.simulation.replications if count is None else count
    if not 1 <= count <= MAX_RUNS:
        raise InputError(f"runs: must be 1 to {MAX_RUNS:,} for a network; got {count:,}")
    operation, terms = split(case, case.policy)
    trial = Trial(case, operation)
    check_workload(case, trial.events, count)
    (runs,) = Simulator(case, seed, [terms.subcontract_threshold]).run(
        [trial], REPORT, range(count)
    )
    result = _result(trial, terms, runs, seed)
    if result.objective is None:
        raise InputError(f"{case.source}: policy: {_NO_EARNINGS}")
    broken = cautions.broken_limits(case, operation, terms)
    return replace(result, warnings=[*broken, *result.warnings])


def _saving(
    case: NetworkCase, runs: Runs, terms: Terms, own_runs: Runs, own_terms: Terms
) -> dict[str, Any]:
    """The contract's part is what the case's own policy would save by the new contract alone."""
    own = settle(case, own_runs, own_terms)
    new_contract = terms._replace(subcontract_threshold=own_terms.subcontract_threshold)
    before = estimates.objective(own)
    between = estimates.objective(settle(case, own_runs, new_contract))
    after = estimates.objective(settle(case, runs, terms))
    if math.isnan(before.value):
        return {}
    metrics = estimates.metrics(case, own_runs, own)
    return {
        "baseline": {
            "objective": before,
            "costs": estimates.costs(own),
            "fill_rate": metrics["fill_rate"],
            "mean_stock": {name: each["mean_stock"] for name, each in metrics["machines"].items()},
        },
        "saving": {
            "total": before - after,
            "share": (before - after).share_of(before),
            "contract": before - between,
            "operation": between - after,
        },
    }


def _patience(clock: Clock) -> Callable[[int], bool]:
    """When to stop the reporting runs. After Ctrl-C they go on for as long as they may."""
    later = clock.with_grace()

    def give_up(done: int) -> bool:
        return clock.expired and (later.expired or (done >= 2 and not clock.interrupted))

    return give_up


def _shortened(case: NetworkCase, trials: list[Trial], compiled: bool) -> NetworkCase:
    """The case with runs so short that two of each trial take a moment."""
    events = 2 * sum(sum(each.events.values()) for each in trials)
    # An event takes longer among many machines.
    affordable = _EVENTS_IN_A_MOMENT[compiled] / (1 + len(case.machines) / 15)
    return with_shorter_runs(case, min(affordable / events, 1.0))


def report(case: NetworkCase, operation: Operation, terms: Terms, clock: Clock) -> Result:
    """Measure a policy that a search found, and the case's own, on seeds that no search uses."""
    wanted, seed = case.simulation.replications, case.simulation.seed
    policies = [(operation, terms), *([split(case, case.policy)] if case.policy else [])]
    trials = [Trial(case, each) for each, _ in policies]
    check_workload(case, trials[0].events, wanted)
    thresholds = [each.subcontract_threshold for _, each in policies]
    simulator, counted, warnings = Simulator(case, seed, thresholds, clock), [], []
    if simulator.compiled:
        counted = simulator.run(trials, REPORT, range(wanted), _patience(clock))
    if not (counted and len(counted[0])):
        case = _shortened(case, trials, simulator.compiled)
        trials = [Trial(case, each) for each, _ in policies]
        simulator = Simulator(case, seed, thresholds, clock)
        counted = simulator.run(trials, REPORT, range(min(wanted, 2)))
        cause = "a whole run had ended" if simulator.compiled else _UNCOMPILED
        warnings.append(
            f"The figures are rough, from runs of length {case.simulation.horizon:.4g}: "
            f"{clock.reason} before {cause}."
        )
    runs, *own_runs = counted
    result = _result(trials[0], terms, runs, seed)
    if result.objective is None:
        return Result(problem=case.problem, status="no_solution", message=_NO_EARNINGS)
    if len(runs) < wanted:
        warnings.append(
            f"The figures rest on {len(runs)} of the {wanted} replications: {clock.reason}."
        )
    result = replace(result, warnings=[*result.warnings, *warnings])
    if own_runs:
        saving = _saving(case, runs, terms, own_runs[0], policies[1][1])
        intervals = result.metrics["intervals"] | estimates.pick(saving, "interval")
        metrics = result.metrics | estimates.pick(saving, "value") | {"intervals": intervals}
        result = replace(result, metrics=metrics)
    return result
