"""The verbs of the package, for any problem: build, solve, evaluate, simulate and export."""

import math
import sys
from collections.abc import Callable, Mapping
from dataclasses import replace
from numbers import Integral, Real
from pathlib import Path
from time import perf_counter
from typing import TYPE_CHECKING, Any, TypeGuard

from ..data import pomdp
from ..data.errors import InputError
from ..data.files import PathLike, check_writable
from ..data.loading import PolicySource, Source, load, with_policy
from ..data.result import Result
from ..data.schema import Case
from .dispatch import completed, solve_case, solve_model
from .models import build_model, new_task, task_of
from .own_policy import with_own_policy
from .problems import hooks_for
from .settings import Clock, Settings
from .user_code import Edit, apply_edit, as_edit

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel

MAX_RUNS = 100_000_000


def build(case: Source, formulation: str | None = None) -> "ConcreteModel":
    """Build the Pyomo model of a case, to read, change, solve or export.

    Args:
        case: A `Case`, a dict, the path of a case file, or the name of an example.
        formulation: One of those on the problem's page. By default, the problem chooses.

    Returns:
        A plain `ConcreteModel`. Its prices and numeric limits are mutable Params in `inputs`.
    """
    return edited_model(load(case), Settings(formulation=formulation), None)


def edited_model(
    subject: "Source | ConcreteModel", settings: Settings, edit: Edit | None
) -> "ConcreteModel":
    """The model that a user holds or would receive, after their edit."""
    if _is_model(subject):
        model = subject
    else:
        build_model(task := new_task(load(subject), settings))
        model = task.model
    if edit is not None:
        apply_edit(edit, model)
    return model


def prepared_model(
    subject: "Source | ConcreteModel", settings: Settings, edit: Edit | PathLike | None
) -> "ConcreteModel":
    """That model as a solve would begin with it, which is what `export` writes."""
    model = edited_model(subject, settings, as_edit(edit))
    from .pipeline.parts import prepare_as_solve_does

    prepare_as_solve_does(model, settings)
    return model


def solve(
    subject: "Source | ConcreteModel",
    solver: str | None = None,
    *,
    formulation: str | None = None,
    time_limit: float | None = None,
    gap: float | None = None,
    options: Mapping[str, Any] | None = None,
    verify: bool = False,
    log: bool = False,
    progress: Callable[[float, str], None] | None = None,
    accelerate: bool = True,
    edit: Edit | PathLike | None = None,
    jobs: int | None = None,
    scheduler: Any = None,
) -> Result:
    """Find the best policy of a case, or solve a Pyomo model with all that was done to it.

    Ctrl-C returns the best policy so far. If a model is given and a policy is found, the model's
    variables hold it afterwards.

    Args:
        subject: A case, in any form that `load` takes, or a Pyomo model.
        solver: A solver that Pyomo reaches, or one of the problem's references, such as
            "enumeration". By default, HiGHS for a linear model and Ipopt for any other.
        formulation: One of those on the problem's page. By default, the problem chooses.
        time_limit: Seconds for the build and the solve, after which the best policy is returned.
        gap: The relative gap at which a MILP counts as solved.
        options: The solver's own options, under its own names.
        verify: Check the result by a reference and by simulation, in `Result.verification`.
        log: Print the solver's log.
        progress: A function that is called with the share that is done, and a few words.
        accelerate: If false, the solver gets the whole model, with no start and no bound.
        edit: A function `edit(model)`, or a Python file that defines one, to apply first.
        jobs: How many processes price the units of a fleet. By default, one for each core.
        scheduler: The address of a Dask scheduler, or a `Client`, to price them on instead.

    Returns:
        The policy, its cost, and what was proved. Read `status`: an infeasible case raises nothing.

    Raises:
        InputError: If the case, an argument or a part of the model cannot be used.
    """
    _check_number("the time limit", time_limit, "above 0", lambda value: value > 0)
    _check_number("the gap", gap, "from 0 to 1", lambda value: 0 <= value <= 1)
    _check_number("jobs", jobs, "that is whole, from 1 to 1,024", range(1, 1025).__contains__)
    clock, edit = Clock(time_limit), as_edit(edit)
    settings = Settings(solver, formulation, gap, dict(options or {}), log, clock)
    settings = replace(settings, accelerate=accelerate, progress=progress or settings.progress)
    settings = replace(settings, jobs=jobs and int(jobs), scheduler=scheduler)
    with clock.catching_interrupts():
        if _is_model(subject):
            task, result = solve_model(edited_model(subject, settings, edit), settings, verify)
        else:
            task, result = solve_case(load(subject), settings, edit)
    if (scheduler is not None or (jobs or 1) > 1) and not task.shared_work:
        idle = "jobs and scheduler have no effect, since this solve has no pricing to share out"
        result = replace(result, warnings=[*result.warnings, idle])
    if task.case is None:
        return result
    hooks = hooks_for(task.case)
    result = with_own_policy(result, hooks.evaluate)
    if verify and not clock.interrupted:
        from .pipeline import verification

        # The checks get a time limit of their own, as long as the solve's.
        task.settings = replace(
            task.settings, clock=Clock(time_limit), progress=Settings().progress
        )
        result = replace(result, verification=verification.verify(hooks, task, result))
    return result


def result_of(model: "ConcreteModel") -> Result:
    """Certify and price the values that a model now holds, whoever solved it.

    Args:
        model: A Pyomo model, or a built model that is now a Block of a larger one.

    Returns:
        A `feasible` result if the values meet every active row, bound and domain. Otherwise it is
            `no_solution`, and its message names the first that they break.
    """
    if not _is_model(model):
        raise InputError(f"result_of takes a Pyomo model or Block, not {type(model).__name__}")
    from .pipeline.parts import held_result

    return held_result(model)


def load_solution(model: "ConcreteModel", path: PathLike) -> Result:
    """Read another solver's solution into the model that was exported to it.

    Args:
        model: The model, as it was at the export.
        path: The solution file of HiGHS, CBC, SCIP, Gurobi, CPLEX or an AMPL solver.

    Returns:
        The result for those values, as `result_of` gives it.

    Raises:
        InputError: If the file is for another model, or breaks a row. The model keeps its values.
    """
    from .points import Snapshot
    from .solutions import read_solution

    if not _is_model(model):
        raise InputError(f"load_solution takes a Pyomo model, not {type(model).__name__}")
    before = Snapshot(model)
    read_solution(model, path)
    if not (result := result_of(model)).found:
        before.restore()
        raise InputError(f"{path}: {result.message}")
    return result


def evaluate(case: Source, policy: PolicySource | None = None) -> Result:
    """Price a policy with no optimiser: exactly, or for a network by simulation.

    Args:
        case: A `Case`, a dict, the path of a case file, or the name of an example.
        policy: A `Result`, a result's file or a dict. By default, the case's own `policy`.

    Returns:
        The policy's cost, in all and by kind. A limit that it breaks is among the warnings.
    """
    case = _with_policy(load(case), policy, "reference that prices a policy")
    started = perf_counter()
    result = hooks_for(case).evaluate(case)
    return completed(result, case, "evaluation", perf_counter() - started)


def simulate(
    case: Source,
    policy: PolicySource | None = None,
    *,
    seed: int | None = None,
    runs: int | None = None,
) -> Result:
    """Price a policy by Monte Carlo simulation of the process.

    Args:
        case: A `Case`, a dict, the path of a case file, or the name of an example.
        policy: A `Result`, a result's file or a dict. By default, the case's own `policy`.
        seed: The seed of the random numbers. The default is fixed, so that a call can be repeated.
        runs: The number of runs, at least 2. By default, the problem chooses.

    Returns:
        The mean cost as `objective`, with its `std_error`.
    """
    for name, value, least, most in (("seed", seed, 0, 2**63 - 1), ("runs", runs, 2, MAX_RUNS)):
        if value is not None and not (isinstance(value, Integral) and least <= value <= most):
            raise InputError(f"{name} must be a whole number from {least} to {most:,}; got {value}")
    case = _with_policy(load(case), policy, "simulator")
    started = perf_counter()
    result = hooks_for(case).simulate(case, seed, runs)
    return completed(result, case, "simulation", perf_counter() - started)


def export(
    subject: "Source | ConcreteModel",
    path: PathLike,
    *,
    formulation: str | None = None,
    accelerate: bool = True,
    edit: Edit | PathLike | None = None,
) -> list[Path]:
    """Write a model as a file for another solver.

    Args:
        subject: A case, in any form that `load` takes, or a Pyomo model.
        path: A name that ends in .lp or .mps for a linear model, or in .nl for any. A
            condition-policy case with a hidden state can also be written as .pomdp.
        formulation: One of those on the problem's page. By default, the problem chooses.
        accelerate: If false, the model is prepared as for a solve with no help.
        edit: A function `edit(model)`, or a Python file that defines one, to apply first.

    Returns:
        The files that were written. An .nl file comes with a .row and a .col file of names.
    """
    if (suffix := Path(path).suffix.lower()) not in (".lp", ".mps", ".nl", pomdp.SUFFIX):
        raise InputError(f"{path}: the name must end in .lp, .mps or .nl, or in .pomdp")
    check_writable(path)
    settings, edit = Settings(formulation=formulation, accelerate=accelerate), as_edit(edit)
    if suffix == pomdp.SUFFIX:
        return _export_pomdp(subject, path, settings, edit)
    model = prepared_model(subject, settings, edit)
    from .export import write_model

    return write_model(model, path)


def _export_pomdp(
    subject: Any, path: PathLike, settings: Settings, edit: Edit | None
) -> list[Path]:
    """The format holds a case, so a model may differ from its case only in `model.inputs`."""
    from ..data.pomdp.writing import write_pomdp

    if edit is not None:
        subject = edited_model(subject, settings, edit)
    task = task_of(subject, settings) if _is_model(subject) else new_task(load(subject), settings)
    if task.case is not None and task.edits:
        names = ", ".join(task.edits.names[:10])
        raise InputError(f"{path}: the .pomdp format has no place for your changes to {names}")
    write_pomdp(task.case, path)
    return [Path(path)]


def _with_policy(case: Case, policy: PolicySource | None, needed: str) -> Case:
    if "policy" not in type(case).model_fields:
        raise InputError(f"the problem {case.problem} has no {needed}")
    return with_policy(case, policy)


def _is_model(subject: object) -> TypeGuard["ConcreteModel"]:
    # Nobody holds a Pyomo model without having imported Pyomo.
    blocks = sys.modules.get("pyomo.core.base.block")
    return blocks is not None and isinstance(subject, blocks.BlockData)


def _check_number(name: str, value: Any, allowed: str, holds: Callable[[Any], bool]) -> None:
    if value is not None and not (
        isinstance(value, Real) and not math.isnan(value) and holds(value)
    ):
        raise InputError(f"{name} must be a number {allowed}; got {value!r}")
