"""Whether any calendar meets a model's restrictions, which is far easier than finding the best."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import pyomo.environ as pyo

from ....formulations.two_component.gaps import TIGHTENING
from ...backends import run
from ...backends.outcome import Outcome
from ...settings import Settings

_FIRST_WILL_DO = {"mip_max_improving_sols": 1}


def highs_tuning(settings: Settings) -> dict[str, Any]:
    """The options of HiGHS for a whole model: simplex takes ten times as long on the flows."""
    return {"mip_lp_solver": "ipm"} if settings.formulation == "calendar" else {}


def short_search(model: pyo.ConcreteModel, settings: Settings) -> Outcome | None:
    """Let HiGHS look briefly for any calendar, in the small model. None if it cannot tell."""
    if settings.solver not in (None, "highs"):
        return None
    with _without_tightening(model):
        tuning = _FIRST_WILL_DO | {"mip_max_nodes": 200}
        outcome = run(model, _quiet(settings), highs_tuning=tuning)
    return None if outcome.status == "no_solution" else outcome


def has_calendar(model: pyo.ConcreteModel, settings: Settings) -> bool | None:
    """Whether the model as it stands has a solution, or None if the solver cannot tell."""
    outcome = short_search(model, settings) or run(
        model, _quiet(settings), highs_tuning=_FIRST_WILL_DO | highs_tuning(settings)
    )
    return None if outcome.status == "no_solution" else outcome.found


def _quiet(settings: Settings) -> Settings:
    return replace(settings, options={}, log=False)


@contextmanager
def _without_tightening(model: pyo.ConcreteModel) -> Iterator[None]:
    families = [model.component(name) for name in TIGHTENING]
    rows = [row for each in families if each is not None for row in each.values() if row.active]
    for row in rows:
        row.deactivate()
    try:
        yield
    finally:
        for row in rows:
            row.activate()
