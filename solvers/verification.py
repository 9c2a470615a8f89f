"""`--verify`: a result against a reference solver and against the simulator."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ..data.errors import InputError
from ..data.loading import with_policy
from ..data.result import Result
from ..data.schema import Case
from .edits import Edits
from .settings import Settings

if TYPE_CHECKING:
    from .drivers import Driver

STANDARD_ERRORS = 4.0
"""A right result lies further than this from its simulation once in 16,000 times."""


def check(name: str, passed: bool | None, detail: str, **figures: Any) -> dict[str, Any]:
    """An entry of `Result.verification`. `passed` is None if the check could not be made."""
    return {
        "check": name,
        "passed": None if passed is None else bool(passed),
        "detail": detail,
    } | figures


def check_reference(
    driver: "Driver[Any]", case: Case, result: Result, edits: Edits, settings: Settings
) -> dict[str, Any]:
    """Whether the reference's optimum agrees with what the result claims."""
    name = driver.checking_reference(case)
    if name == settings.solver:
        name = next((other for other in driver.references if other != name), name)
    if not edits.only_restrict:
        return check(name, None, f"it cannot honour your changes to {', '.join(edits.names)}")
    try:
        reference = driver.solve_reference(
            case, replace(settings, solver=name, formulation=None, options={}, gap=None, log=False)
        )
    except InputError as error:
        return check(name, None, str(error))

    if reference.status == "no_solution" or result.status == "no_solution":
        return check(name, None, reference.message or "there is no policy to check")
    if reference.objective is None:
        detail = "it finds no feasible policy" + ("" if result.found else " either")
        return check(name, not result.found, detail)
    if result.objective is None:
        if edits:
            return check(name, None, f"it cannot honour {', '.join(edits.names)}")
        return check(name, False, f"it finds a policy that costs {reference.objective:.8g}")
    return _compare(driver, name, result, reference, edits)


def _compare(
    driver: "Driver[Any]", name: str, result: Result, reference: Result, edits: Edits
) -> dict[str, Any]:
    ours, theirs = result.objective or 0.0, reference.objective or 0.0
    slack = driver.tolerance * max(abs(ours), abs(theirs))
    # Only a proved optimum is a floor: a search may well be beaten.
    floor = theirs if reference.status == "optimal" else reference.bound
    passed = floor is None or ours >= floor - slack
    detail = f"it finds {theirs:.8g}"
    if edits:
        detail += f" without {', '.join(edits.names)}, which is only a lower bound"
    elif result.bound is not None:
        passed = passed and result.bound <= theirs + slack
        if result.status == "optimal":
            passed = passed and ours <= theirs + slack + abs(ours - result.bound)
    elif result.status != "feasible":
        passed = passed and ours <= theirs + slack
    if reference.message and reference.status != "optimal":
        detail += f" ({reference.message})"
    return check(name, passed, detail, objective=theirs)


def check_simulation(driver: "Driver[Any]", case: Case, result: Result) -> dict[str, Any]:
    """Whether the simulated cost of the result's policy agrees with its stated cost."""
    try:
        simulated = driver.simulate(with_policy(case, result), None, None)
    except InputError as error:
        return check("simulation", None, str(error))
    if simulated.objective is None or result.objective is None:
        return check("simulation", None, simulated.message or "the cost is not finite")
    error_size = ((simulated.std_error or 0.0) ** 2 + (result.std_error or 0.0) ** 2) ** 0.5
    slack = STANDARD_ERRORS * error_size + driver.tolerance * abs(result.objective)
    rounded = float(f"{error_size:.2g}")
    return check(
        "simulation",
        abs(simulated.objective - result.objective) <= slack,
        f"it gives {simulated.objective:.6g}, with a standard error of {rounded:g}",
        objective=simulated.objective,
        std_error=simulated.std_error,
    )
