"""`--verify`: a result against a reference solver, the simulator and the model itself."""

import math
from dataclasses import replace
from typing import Any

from ...data.errors import InputError
from ...data.loading import with_policy
from ...data.result import Result
from ..hooks import ProblemHooks
from ..task import Task
from ..tolerances import ABSOLUTE, RELATIVE, STANDARD_ERRORS

Check = dict[str, Any]


def check(name: str, passed: bool | None, detail: str, **figures: Any) -> Check:
    """An entry of `Result.verification`. `passed` is None if the check could not be made."""
    verdict = None if passed is None else bool(passed)
    return {"check": name, "passed": verdict, "detail": detail} | figures


def verify(hooks: ProblemHooks[Any], task: Task[Any], result: Result) -> list[Check]:
    """All the checks of a result."""
    checks = hooks.checks(task, result)
    if checks is None:
        checks = [check_reference(hooks, task, result)]
        checks += [check_simulation(hooks, task, result)] if result.found else []
    if result.found and all(each["check"] != "model" for each in checks):
        checks = [*checks, check_model(hooks, task, result)]
    return checks


def check_reference(hooks: ProblemHooks[Any], task: Task[Any], result: Result) -> Check:
    """Whether a reference that had no part in the solve agrees with what the result claims."""
    case, edits = task.relaxation, task.edits
    used = {stage["name"] for stage in result.solver.get("stages", ())}
    name = next((each for each in hooks.checking_references(case) if each not in used), None)
    if name is None:
        unused = next((each for each in hooks.references if each not in used), "reference")
        return check(unused, None, "no reference that is independent of the solve fits this case")
    if not edits.keeps_cost:
        return check(name, None, f"it cannot honour your changes to {', '.join(edits.names)}")
    try:
        settings = replace(task.quiet, solver=name, formulation=None, gap=None)
        reference = hooks.solve_reference(case, settings)
    except InputError as error:
        return check(name, None, str(error))

    if reference.status == "no_solution" or result.status == "no_solution":
        return check(name, None, reference.message or "there is no policy to check")
    if reference.objective is None:
        detail = "it finds no feasible policy" + ("" if result.found else " either")
        return check(name, not result.found, detail)
    # Where the reference's policy meets the user's rows too, they take nothing from the check.
    attained = not edits or _fit(hooks, task, reference)[0] is True
    if result.objective is None:
        if not attained:
            return check(name, None, f"it cannot honour {', '.join(edits.names)}")
        return check(name, False, f"it finds a policy that costs {reference.objective:.8g}")
    if not _priced_right(hooks, task, result):
        return check(name, False, "it prices the policy otherwise", objective=reference.objective)
    return _compare(hooks, task, name, result, reference, attained)


def _priced_right(hooks: ProblemHooks[Any], task: Task[Any], result: Result) -> bool:
    try:
        priced = hooks.evaluate(with_policy(task.case, result)).objective
    except InputError:
        return True
    return priced is None or math.isclose(priced, result.objective or 0.0, rel_tol=hooks.tolerance)


def _compare(
    hooks: ProblemHooks[Any],
    task: Task[Any],
    name: str,
    result: Result,
    reference: Result,
    attained: bool,
) -> Check:
    ours, theirs = result.objective or 0.0, reference.objective or 0.0
    slack = hooks.tolerance * max(abs(ours), abs(theirs))
    # Only a proved optimum is a floor: a search may well be beaten.
    floor = theirs if reference.status == "optimal" else reference.bound
    tests = [] if floor is None else [ours >= floor - slack]
    detail = f"it finds {theirs:.8g}"
    if not attained:
        detail += f" without {', '.join(task.edits.names)}, which is at most a lower bound"
    elif result.bound is not None:
        tests.append(result.bound <= theirs + slack)
        if result.status == "optimal":
            tests.append(ours <= theirs + slack + abs(ours - result.bound))
    elif result.status != "feasible" or ours <= theirs + slack:
        tests.append(ours <= theirs + slack)
    if reference.message and reference.status != "optimal":
        detail += f" ({reference.message})"
    return check(name, all(tests) if tests else None, detail, objective=theirs)


def check_simulation(
    hooks: ProblemHooks[Any], task: Task[Any], result: Result, margin: float = 0.0
) -> Check:
    """Whether the simulated cost of the result's policy agrees with its stated cost.

    `margin` allows for events that are too rare to show in the standard error.
    """
    try:
        if not hasattr(task.case, "policy"):
            raise InputError(f"{task.case.problem} has no simulator")
        simulated = hooks.simulate(with_policy(task.case, result), None, None)
    except InputError as error:
        return check("simulation", None, str(error))
    if simulated.objective is None or result.objective is None:
        return check("simulation", None, simulated.message or "the cost is not finite")
    error_size = math.hypot(simulated.std_error or 0.0, result.std_error or 0.0)
    slack = STANDARD_ERRORS * error_size + hooks.tolerance * abs(result.objective) + margin
    rounded = float(f"{error_size:.2g}")
    return check(
        "simulation",
        abs(simulated.objective - result.objective) <= slack,
        f"it gives {simulated.objective:.6g}, with a standard error of {rounded:g}",
        objective=simulated.objective,
        std_error=simulated.std_error,
    )


def check_model(hooks: ProblemHooks[Any], task: Task[Any], result: Result) -> Check:
    """Whether the policy, fixed in the model as the user left it, meets every row."""
    return check("model", *_fit(hooks, task, result))


def _fit(hooks: ProblemHooks[Any], task: Task[Any], result: Result) -> tuple[bool | None, str]:
    from ..points import assign, values_kept
    from .incumbent import Incumbent

    trial = replace(task, stages=[], notes=[], warnings=[], doubts=[], settings=task.quiet)
    try:
        if trial.model is None:
            hooks.check(trial.case, trial.formulation)
            trial.model = hooks.build(trial)
        trial.solver = trial.solver or hooks.solver(trial, None)
        with values_kept(trial.model):
            incumbent, decisions = Incumbent(hooks, trial), list(hooks.write(trial, result.policy))
            decisions = [(each, value) for each, value in decisions if value is not None]
            for each, value in decisions:
                if each.fixed and not _same(each.value, value):
                    return False, f"the policy does not keep {each.name} at {each.value:g}"
            assign(decisions)
            if not incumbent.offer("model"):
                violation, outcome = incumbent.violation, incumbent.complete(decisions)
                if outcome is not None and outcome.status == "no_solution" and task.clock.expired:
                    return None, task.clock.reason
                if outcome is None or not outcome.found or not incumbent.offer("model"):
                    return False, f"with the policy fixed, {incumbent.violation or violation}"
    except (InputError, TimeoutError) as error:
        return None, str(error)
    return True, "the policy meets every row, bound and domain"


def _same(fixed: float, value: float) -> bool:
    return math.isclose(fixed, value, rel_tol=RELATIVE, abs_tol=ABSOLUTE)
