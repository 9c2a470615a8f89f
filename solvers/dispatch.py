"""From a case or a model to what solves it: the pipeline, or a reference."""

from dataclasses import replace
from importlib import import_module
from typing import Any

from ..data.errors import InputError
from ..data.result import Result, own_version, relative_gap
from ..data.schema import Case
from . import backends, unbuilt
from .models import build_model, new_task, task_of
from .problems import hooks_for
from .settings import Clock, Settings
from .task import Task
from .tolerances import PROVED_GAP, WITHIN_GAP
from .user_code import Edit, apply_edit


def solve_case(case: Case, settings: Settings, edit: Edit | None) -> tuple[Task[Any], Result]:
    """Solve a case by a reference, or build its model and solve that."""
    settings = _with_known_solver(settings, case)
    hooks = hooks_for(case)
    if settings.solver in hooks.references:
        if edit is not None:
            raise InputError(f"{settings.solver} uses no Pyomo model, so it cannot honour an edit")
        task = Task(case, hooks.default_formulation(case), settings, private=True)
        return task, _by_reference(task, settings.formulation)
    chosen = None
    if settings.formulation is None:
        chosen = hooks.formulation_to_solve(case, settings, edit is not None)
        settings = replace(settings, formulation=chosen)
    task = new_task(case, settings, private=edit is None)
    try:
        seconds = build_model(task)
    except TimeoutError:
        seconds = task.clock.elapsed
        task, result = _unbuilt(task, edit, chosen is not None)
    else:
        whole = _edited(task, edit)
        if stopped := edit is not None and unbuilt.stopped_in_reading(whole, seconds):
            task, result = _unbuilt(task, edit, chosen is not None)
        if not (stopped and result.found):
            task, result = whole, _by_pipeline(whole)
    return task, replace(result, seconds={"build": seconds, "solve": task.clock.elapsed - seconds})


def _edited(task: Task[Any], edit: Edit | None) -> Task[Any]:
    if edit is None:
        return task
    apply_edit(edit, task.model)
    return replace(task_of(task.model, task.settings), stages=task.stages, notes=task.notes)


def _unbuilt(task: Task[Any], edit: Edit | None, any_formulation: bool) -> tuple[Task[Any], Result]:
    """A policy from a smaller model or from none, where the whole took too long to build."""
    hooks, helped = hooks_for(task.case), task.settings.accelerate
    message = unbuilt.cause(task.clock)
    for stand_in in hooks.stand_ins(task) if helped else ():
        if stand_in.formulation != task.formulation and not any_formulation:
            continue
        settings = replace(task.settings, formulation=stand_in.formulation)
        small = new_task(unbuilt.case_of(stand_in, task.case), settings, private=task.private)
        small.stages, small.memo["stand-in"] = task.stages, True
        build_model(small, first=False)
        if stand_in.limits and task.clock.expired:  # The grace for a first policy begins only now.
            small.settings = replace(small.settings, clock=Clock(0.0))
        try:
            unbuilt.check_limits(small := _edited(small, edit), stand_in)
            result = _by_pipeline(small)
        except InputError as error:
            message += f", and a smaller one does not serve: {error}"
            break
        if not stand_in.limits:
            return small, result
        if result.found:
            result = unbuilt.of_the_whole(result, stand_in, task)
            return replace(small, case=result.case, settings=settings), result
    found = hooks.without_model(task) if helped and edit is None else None
    name = task.stages[-1]["name"] if found else task.settings.solver or "default"
    record: dict[str, Any] = {"stages": task.stages, "found_by": name if found else None}
    record |= {} if found else {"formulation": task.formulation, "version": ""}
    result = found or Result(problem=task.case.problem, status="no_solution")
    return task, completed(replace(result, message=message), task.case, name, 0.0, **record)


def solve_model(model: Any, settings: Settings, verify: bool) -> tuple[Task[Any], Result]:
    """Solve a model that a user has held."""
    from .origin import origin_of
    from .pipeline.scaled import Unscaled, is_scaled

    copy = Unscaled(model) if is_scaled(model) else None
    task = task_of(copy.model if copy else model, settings)
    task.settings, task.resizable = _with_known_solver(task.settings, task.case), copy is None
    if task.case is None and verify:
        raise InputError("only a model from maintopt.build has references to verify it")
    if task.case is not None and task.settings.solver in hooks_for(task.case).references:
        return task, _by_reference(task, settings.formulation)
    result, origin = _by_pipeline(task), origin_of(model)
    if copy and result.found:
        copy.copy_values_back()
    seconds = {"build": origin.seconds if origin else 0.0, "solve": task.clock.elapsed}
    return task, replace(result, seconds=seconds)


def _by_pipeline(task: Task[Any]) -> Result:
    from .pipeline import steps
    from .pipeline.parts import UsersModel

    if task.case is None:
        return steps.solve(UsersModel(), task)
    return completed(steps.solve(hooks_for(task.case), task), task.case, task.solver, 0.0)


def _by_reference(task: Task[Any], formulation: str | None) -> Result:
    name, settings = str(task.settings.solver), replace(task.settings, formulation=None)
    if replace(task.edits, new_variables=()) or (task.edits and _own_bounds_conflict(task.model)):
        raise InputError(
            f"{name} does not read the Pyomo model, so it cannot honour your changes to "
            f"{', '.join(task.edits.names[:10])}. Use the default solver."
        )
    if formulation is not None:
        raise InputError(f"{name} uses no Pyomo model, so it takes no formulation")
    if settings.options:
        raise InputError(f"{name} takes no options; got {', '.join(settings.options)}")
    import_module("scipy.linalg")  # A second of imports does not belong to the time limit.
    task.clock.restart()
    with task.stage(name, "solve"):
        result = hooks_for(task.case).solve_reference(task.case, settings)
    record = {"stages": task.stages, "found_by": name if result.found else None}
    result = completed(result, task.case, name, task.clock.elapsed, **record)
    if result.status == "optimal" and settings.gap and (result.gap or 0.0) > PROVED_GAP:
        result = replace(result, status="feasible", message=WITHIN_GAP)
    return result


def _own_bounds_conflict(model: Any) -> bool:
    from .backends.structure import plainly_infeasible

    return plainly_infeasible(model) is not None


def _with_known_solver(settings: Settings, case: Case | None) -> Settings:
    if settings.solver is None:
        return settings
    references = hooks_for(case).references if case is not None else ()
    return replace(settings, solver=backends.check_name(settings.solver, references))


def completed(result: Result, case: Case, solver: str, seconds: float, **record: Any) -> Result:
    """A result with its case, its gap, who made it and how long that took."""
    building = result.seconds.get("build", 0.0)
    ours = {"name": solver, "version": own_version(), "formulation": None, **record}
    return replace(
        result,
        case=case,
        gap=relative_gap(result.objective, result.bound) if result.gap is None else result.gap,
        solver=ours | result.solver,
        warnings=[*case.warnings, *result.warnings],
        seconds=result.seconds | {"build": building, "solve": max(seconds - building, 0.0)},
    )
