"""The grid as a solver, and `--verify`."""

import math
from dataclasses import replace
from itertools import islice, takewhile
from typing import Any

import numpy as np

from ....data.errors import InputError
from ....data.loading import with_policy
from ....data.problems.network.case import NetworkCase
from ....data.problems.network.decisions import split
from ....data.result import Result
from ...hooks import ProblemHooks
from ...pipeline.verification import check, check_model
from ...reference.network import grid, markov
from ...settings import Settings
from ...simulation.network import estimates
from ...simulation.network.accounts import settle
from ...simulation.network.estimates import Estimate
from ...simulation.network.reporting import report
from ...simulation.network.runs import CHECK, Simulator, Trial
from ...simulation.network.workload import with_shorter_runs
from ...task import Task

RUNS = 30
SIMPY_RUNS = 10
SIMPY_EVENTS = 50_000
"""A longer run is cut to about this many events, for SimPy and for the kernel beside it."""
FALSE_ALARMS = 1e-4


def solve_on_grid(case: NetworkCase, settings: Settings) -> Result:
    """The best policy of the reference's grid, measured as a search's is."""
    operation, terms, walked = grid.walk(case, settings)
    result = report(case, operation, terms, settings.clock)
    if not result.found:
        return result
    size = len(grid.operations(case))
    message = f"the best of {walked} policies on a grid"
    if walked < size and (settings.clock.time_limit or settings.clock.interrupted):
        message += f" of {size}, {settings.clock.reason}"
    metrics = result.metrics | {"grid": {"policies": walked, **grid.GRID}}
    return replace(result, message=message, metrics=metrics)


def _margin(error: float, runs: int) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(runs - 1, 1 - FALSE_ALARMS / 2)) * error


def _measure(case: NetworkCase, runs: int = RUNS) -> Estimate:
    """The objective of the case's policy, on seeds that neither search nor report has used."""
    assert case.policy is not None
    operation, terms = split(case, case.policy)
    simulator = Simulator(case, case.simulation.seed, [terms.subcontract_threshold])
    (counted,) = simulator.run([Trial(case, operation)], CHECK, range(runs))
    return estimates.objective(settle(case, counted, terms))


def _agreement(name: str, ours: float, theirs: float, margin: float, where: str) -> dict[str, Any]:
    if not math.isfinite(ours + theirs + margin):
        return check(name, None, "the objective has no value in these runs")
    passed = abs(ours - theirs) <= margin + 1e-9 * abs(ours)
    detail = f"it gives {theirs:.6g} against {ours:.6g}{where}; chance allows {margin:.2g}"
    return check(name, passed, detail, objective=theirs)


def _check_simpy(case: NetworkCase, result: Result, settings: Settings) -> dict[str, Any]:
    from ...reference.network.process import replicate

    where, share = "", SIMPY_EVENTS * result.metrics["runs"] / max(result.metrics["events"], 1)
    if share < 1:
        case = with_shorter_runs(case, share)
        where = f", both over a horizon of {case.simulation.horizon:.4g}"
    in_time = takewhile(lambda _: not settings.clock.expired, replicate(case, case.simulation.seed))
    try:
        runs = list(islice(in_time, SIMPY_RUNS))
    except InputError as error:
        return check("simpy", None, str(error))
    if len(runs) < SIMPY_RUNS:
        return check("simpy", None, settings.clock.reason)
    cost, earnings = (np.array([run[k] for run in runs]) for k in ("cost_rate", "earnings_rate"))
    theirs, ours = Estimate.of(cost, 1.0 if case.objective == "cost" else earnings), _measure(case)
    # Both sample one law if they agree, so the kernel's spread speaks for SimPy's few runs too.
    error_size = max(theirs.std_error, ours.std_error * math.sqrt(RUNS / SIMPY_RUNS))
    margin = _margin(math.hypot(error_size, ours.std_error), RUNS)
    return _agreement("simpy", ours.value, theirs.value, margin, where)


def _check_markov(case: NetworkCase, ours: Estimate, tolerance: float) -> dict[str, Any]:
    exact = markov.over_a_run(case)
    divisor = 1.0 if case.objective == "cost" else exact["earnings_rate"] or math.nan
    margin = _margin(ours.std_error, RUNS) + tolerance * ours.value
    return _agreement("markov chain", ours.value, exact["cost_rate"] / divisor, margin, "")


def _check_grid(
    case: NetworkCase, result: Result, ours: Estimate, settings: Settings, tolerance: float
) -> dict[str, Any]:
    """The grid's best must not be clearly cheaper than what the search found."""
    try:
        best = solve_on_grid(case, settings)
    except InputError as error:
        return check("enumeration", None, str(error))
    if not best.found:
        return check("enumeration", None, best.message or "")
    theirs = _measure(_as_network(with_policy(case, best)))
    excess = ours - theirs
    passed = excess.value <= _margin(excess.std_error, RUNS) + tolerance * theirs.value
    detail = f"its grid's best gives {theirs.value:.6g} against {ours.value:.6g}"
    if not passed and (result.message or case.search.runs is not None):
        detail += ": give the search more runs, or more time"
    return check("enumeration", passed, detail, objective=theirs.value)


def _as_network(case: object) -> NetworkCase:
    assert isinstance(case, NetworkCase)
    return case


def check_in_model(
    hooks: ProblemHooks[NetworkCase], task: Task[NetworkCase], result: Result
) -> dict[str, Any]:
    """A PM plan between two options has a reliability of its own, which is the one to check."""
    from ...points import deactivated

    ties = getattr(task.model, "reliability_of_option", {}).values()
    with deactivated([row for row in ties if row.active]):
        return check_model(hooks, task, result)


def verify(
    hooks: ProblemHooks[NetworkCase], task: Task[NetworkCase], result: Result
) -> list[dict[str, Any]]:
    """Check a result against other seeds, SimPy, any Markov chain, the grid and the model."""
    if result.objective is None:
        return [check("enumeration", None, "there is no policy to check")]
    case, settings, tolerance = task.case, task.settings, hooks.tolerance
    fits = check_in_model(hooks, task, result)
    if settings.clock.expired:
        return [check("simulation", None, settings.clock.reason), fits]
    chosen = _as_network(with_policy(case, result))
    again = _measure(chosen)
    error_size = again.std_error * math.sqrt(1 + RUNS / result.metrics["runs"])
    margin = _margin(max(error_size, result.std_error or 0.0), RUNS)
    checks = [
        _agreement("simulation", result.objective, again.value, margin, ", on other seeds"),
        _check_simpy(chosen, result, settings),
    ]
    if markov.applies(chosen):
        checks.append(_check_markov(chosen, again, tolerance))
    if task.edits:
        checks.append(check("enumeration", None, f"it cannot honour {', '.join(task.edits.names)}"))
    elif settings.solver != "enumeration":
        checks.append(_check_grid(case, result, again, settings, tolerance))
    return [*checks, fits]
