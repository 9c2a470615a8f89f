"""The default solve: search for the best schedule, and report the NLP that ends on it."""

from dataclasses import replace

import numpy as np
import pyomo.environ as pyo

from ....data.errors import InputError
from ....data.laws import Array
from ....data.problems.delay_time import MAX_INSPECTIONS, DelayTimeCase
from ....data.result import Result
from ....formulations.delay_time.kernels import Kernels
from ... import backends
from ...conflicts import explain
from ...edits import Edits
from ...reference.delay_time.evaluation import Process
from ...settings import Settings
from .nlp import ACCURATE, Nlp, Solved
from .periodic import listed_times, search_periods
from .results import contradictory, infeasible, result_of
from .search import Candidate, Search
from .sequential import search_counts
from .survey import survey

_WIDE_MESH = 40
"""Up to this many inspections, a user's model gets cells that also serve far-off schedules."""


def _searched(case: DelayTimeCase, settings: Settings) -> Search:
    search = Search(case, settings)
    shortest, longest = case.limits.gaps
    if not contradictory(case) and shortest <= longest and case.counts[1]:
        (search_periods if case.schedule == "periodic" else search_counts)(search)
    return search


def _model_times(search: Search, choice: Candidate | None) -> Array:
    """The schedule to build a user's model on: the best, or any of the right size."""
    case, policy = search.case, choice.priced.policy if choice else None
    start = search.last_start
    if case.schedule == "periodic":
        middle = float(case.onset.ppf(0.5))
        first, interval = (middle, middle) if start is None else (start[0], start[1] - start[0])
        if policy is not None and policy.first and policy.interval:
            first, interval = policy.first, policy.interval
        return listed_times(search.kernels, first, interval, margin=2.0)
    if policy is not None:
        return np.array(policy.times)
    if start is not None and case.counts[0] <= len(start) <= max(case.counts):
        return start
    count = case.counts[0] or min(case.counts[1], 5)
    return case.onset.ppf(np.arange(1, count + 1) / (count + 1))


def build(case: DelayTimeCase, formulation: str) -> pyo.ConcreteModel:
    """The NLP for the number of inspections that a solve would choose."""
    search = _searched(case, Settings())
    times = _model_times(search, search.choice())
    return search.nlp(times, formulation, wide=len(times) <= _WIDE_MESH).model


def solve_case(case: DelayTimeCase, settings: Settings) -> Result:
    """Choose the number of inspections and their times."""
    formulation = settings.formulation or "ratio"
    if settings.solver in backends.LINEAR:
        raise InputError(
            f"{settings.solver} solves only linear models, but the {formulation} formulation is "
            "nonlinear. Use the formulation grid, or the solver ipopt."
        )
    search = _searched(case, settings)
    choice = search.choice()
    if choice is None:
        return _nothing_found(search, settings)
    solved = choice.solved
    as_searched = settings.solver in (None, *backends.IPOPTS) and formulation == "ratio"
    if solved is None or not as_searched or settings.options or settings.log:
        solved = _solved_as_asked(search, choice, settings) or solved

    if solved is None or solved.priced is None:
        cause = search.clock.reason if search.cut_short else "the solver found nothing better"
        result = result_of(
            choice.priced,
            "feasible",
            solver={"name": "grid search", "formulation": formulation},
            message=f"{cause}; this schedule is the start that the NLP would have had",
        )
    else:
        result = _result(solved, Edits(), formulation)
        if search.cut_short:
            result = replace(result, status="feasible", message=search.clock.reason)
    if choice.priced.count > 0.98 * MAX_INSPECTIONS and case.inspections is None:
        warning = (
            f"a schedule holds at most {MAX_INSPECTIONS} inspections, and more may cost less; "
            "try schedule = 'periodic'"
        )
        result = replace(result, warnings=[*result.warnings, warning])
    note = "the grid LP on HiGHS, and then Newton's method, gave the count and the start"
    stage = {"start": search.grid_stage, "note": note} if search.grid_stage else {}
    return replace(result, solver=result.solver | stage, seconds={"build": search.building})


def _solved_as_asked(search: Search, choice: Candidate, settings: Settings) -> Solved | None:
    """Solve from the chosen start, with the user's formulation, solver and options."""
    policy, start, planner = choice.priced.policy, choice.start, search
    if policy.times == ():
        # Never inspecting is a sequential schedule, also where a periodic one was asked for.
        planner = Search(search.case.model_copy(update={"schedule": "sequential"}), settings)
    if start is None and policy.first and policy.interval:
        start = listed_times(search.kernels, policy.first, policy.interval)
    elif start is None:
        start = np.array(policy.times)
    if search.out_of_time(len(start)):
        return None
    solved = planner.nlp(start, settings.formulation or "ratio").solve(settings)
    search.cut_short |= search.clock.expired
    if solved.priced is not None and not solved.priced.broken:
        worse = solved.priced.rate > choice.priced.rate * (1 + ACCURATE)
        if not worse or (settings.options and not search.cut_short):
            return solved
    if choice.solved is None or search.cut_short:
        return None
    cause = solved.outcome.message or f"{solved.outcome.name} ended on a worse schedule"
    message = f"{cause}; this is the schedule that the search for the count found"
    outcome = replace(choice.solved.outcome, status="feasible", message=message)
    return replace(choice.solved, outcome=outcome)


def _nothing_found(search: Search, settings: Settings) -> Result:
    from ...backends.ipopt_interfaces import interface_for

    interface = interface_for(search.settings.solver)
    solver = {"name": "ipopt", "version": interface.version(), "formulation": settings.formulation}
    if search.cut_short:
        message = f"{search.clock.reason}, before any schedule that keeps the limits was found"
        return Result(
            problem=search.case.problem, status="no_solution", message=message, solver=solver
        )

    def feasible(case: DelayTimeCase) -> bool:
        if contradictory(case):
            return False
        if not case.limits.on_risk or settings.clock.expired:
            return True
        if case.schedule == "periodic":
            return _searched(case, settings).choice() is not None
        return survey(Kernels(case), settings.clock).excess <= 1e-6

    return infeasible(search.case, feasible, solver=solver)


def solve_model(
    case: DelayTimeCase, model: pyo.ConcreteModel, edits: Edits, settings: Settings
) -> Result:
    """Solve a user's model, for the number of inspections that it was built with."""
    nlp = Nlp(model, Kernels(case), Process(case), edits)
    with nlp.starting_afresh():
        solved = nlp.solve(settings)
    if solved.priced is not None:
        return _result(solved, edits, settings.formulation)
    result = explain(case, model, edits, settings, solved.outcome, lambda: nlp.feasible(settings))
    if result.conflicts and case.schedule == "sequential" and case.inspections is None:
        hint = f"with the model's {len(model.time)} inspections; set `inspections` for more"
        return replace(result, message=f"{result.message} ({hint})")
    return result


def _result(solved: Solved, edits: Edits, formulation: str | None) -> Result:
    assert solved.priced is not None
    outcome, priced = solved.outcome, solved.priced
    warnings = [text for key, text in priced.broken.items() if key not in edits.relaxed]
    if solved.error > 10 * ACCURATE and not edits.relaxed:
        warnings.append(
            f"the model's totals differ from the exact ones by {solved.error:.2%} at this schedule"
        )
    own = not edits.objective
    bound = outcome.bound if own and outcome.bound is not None else None
    return result_of(
        priced,
        outcome.status,
        bound=None if bound is None else min(bound, priced.rate),
        model_objective=solved.model_rate if own else outcome.objective,
        solver=outcome.solver(formulation),
        message=outcome.message,
        warnings=warnings,
    )
