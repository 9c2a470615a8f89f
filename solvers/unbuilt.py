"""A large model that cannot be built within a time limit, and what a solve returns in its place."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from ..data.errors import InputError
from ..data.loading import load
from ..data.result import Result
from ..data.schema import Case
from .hooks import StandIn
from .settings import Clock
from .task import Task

_LEAST_SECONDS = 0.3
_LONG_BUILD = 1.0
"""Seconds. Reading and certifying such a model takes longer than solving a stand-in."""


@contextmanager
def timed_build(whole: Clock, share: float = 0.4) -> Iterator[Clock]:
    """End the build in a `with` block by TimeoutError, once it has had its share of the time.

    The rest is for reading and certifying the model, which cannot be stopped. The clock is looked
    at after each component. Rules that take long should look at it too.
    """
    clock, thread = whole.share(share), threading.get_ident()
    if clock.time_limit is not None:
        clock.time_limit += _LEAST_SECONDS

    def look(_: logging.LogRecord) -> bool:
        if threading.get_ident() == thread:
            clock.check()
        return wanted

    def in_time(_: logging.LogRecord) -> bool:
        return not clock.expired

    # Pyomo tells the first logger of each component, and the second of each exception.
    built, errors = map(logging.getLogger, ("pyomo.common.timing.construction", "pyomo.core"))
    level, wanted = built.level, built.isEnabledFor(logging.INFO)
    built.setLevel(logging.INFO)
    built.addFilter(look)
    errors.addFilter(in_time)
    try:
        yield clock
    finally:
        built.setLevel(level)
        built.removeFilter(look)
        errors.removeFilter(in_time)


def stopped_in_reading(task: Task[Any], build_seconds: float) -> bool:
    """Read the rows of a large edited model, as its solve would, unless the clock expires first."""
    from .backends.structure import first_nonlinear

    if build_seconds < _LONG_BUILD:
        return False
    try:
        first_nonlinear(task.model, clock=task.clock)
    except TimeoutError:
        return True
    except InputError:  # The pipeline refuses the model, with its first fault.
        pass
    return False


def cause(clock: Clock) -> str:
    """Why there is no model, for a result's message."""
    if clock.interrupted:
        return f"{clock.reason} before the whole model was built and read"
    return "the time limit is too short to build and solve the whole model"


def case_of(stand_in: StandIn, case: Case) -> Any:
    """The case with the stand-in's stricter limits."""
    return load(case, {f"limits.{key}": value for key, value in stand_in.limits.items()})


def check_limits(small: Task[Any], stand_in: StandIn) -> None:
    """Refuse an edit of the limits that make a stand-in small. It was meant for the case's own."""
    for key, value in stand_in.limits.items():
        if key in small.edits.relaxed or not np.array_equal(getattr(small.case.limits, key), value):
            raise InputError(f"the edit changes limits.{key}")


def of_the_whole(result: Result, stand_in: StandIn, task: Task[Any]) -> Result:
    """A stand-in's result, with only the claims that hold for the task's own case."""
    own = {key: getattr(task.case.limits, key) for key in stand_in.limits}
    return replace(
        result,
        case=case_of(replace(stand_in, limits=own), result.case or task.case),
        status="feasible",
        bound=None,
        gap=None,
        message=f"{cause(task.clock)}, so the policy is from a smaller one",
    )
