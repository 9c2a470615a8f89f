"""Making a case's model, and taking up a model that a user has held."""

from dataclasses import replace
from importlib import import_module
from time import perf_counter
from typing import Any

from ..data.errors import InputError, unknown
from ..data.schema import Case
from .edits import find_edits
from .problems import hooks_for
from .settings import Settings
from .task import Task


def new_task(case: Case, settings: Settings, *, private: bool = False) -> Task[Any]:
    """The task of a case whose model is still to be built. A model that cannot be is refused."""
    hooks, name = hooks_for(case), settings.formulation
    if name is not None:
        name = next((each for each in hooks.formulations if each == name.lower()), None)
        if name is None:
            raise unknown(f"{case.problem} formulation", settings.formulation, hooks.formulations)
    name = name or hooks.default_formulation(case, settings.solver)
    hooks.check(case, name)
    return Task(case, name, replace(settings, formulation=name), private=private)


def build_model(task: Task[Any], *, first: bool = True) -> float:
    """Build `task.model`, and return the seconds that took, less those of its stages.

    The `first` build of a solve starts its clock.
    """
    # Imports belong neither to a reported time nor to the time limit.
    import_module("pyomo.environ")
    from pyomo.common.gc_manager import PauseGC

    from .origin import set_origin

    if first:
        task.clock.restart()
    started, hooks = perf_counter(), hooks_for(task.case)
    with PauseGC():
        task.model = hooks.build(task)
        if not task.private:
            origin = set_origin(task.model, task.case, task.formulation, 0.0)
            origin.seconds = perf_counter() - started
    return perf_counter() - started - sum(stage["seconds"] for stage in task.stages)


def task_of(model: Any, settings: Settings) -> Task[Any]:
    """The task of a model as it stands. Its case is None if `build` did not make the model."""
    from .origin import origin_of

    origin = origin_of(model)
    if origin is None:
        if settings.formulation is not None:
            raise InputError("only a model from maintopt.build has formulations")
        return Task[Any](None, "", settings, model, find_edits(model, None))
    built, asked = origin.formulation, settings.formulation
    if asked is not None and asked.lower() != built:
        raise InputError(f"this model was built as {built}; pass {asked!r} to maintopt.build")
    settings = replace(settings, formulation=built)
    return Task(origin.present_case(), built, settings, model, find_edits(model, origin))
