"""Several solves of one model that differ only in which variables are held at 0."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ..settings import Settings
from . import highs, run, structure
from .matrix import LinearProgram, compile_linear
from .outcome import Outcome


class Repeated:
    """For HiGHS the model is compiled once, which is most of the work on a large model."""

    def __init__(
        self, model: pyo.ConcreteModel, settings: Settings, linear: bool, tuning: Mapping[str, Any]
    ) -> None:
        """`linear` is whether the model is, and `tuning` holds options for HiGHS."""
        structure.objective_of(model)
        solver = settings.solver or ("highs" if linear else "ipopt")
        self._model, self._tuning = model, tuning
        self._settings = replace(settings, solver=solver)
        self._program: LinearProgram | None = None

    def solve(self, zeros: Sequence[Any] = (), warm_start: bool = False) -> Outcome:
        """Solve with an upper bound of 0 on each of `zeros` that is not fixed."""
        if self._settings.solver == "highs":
            return highs.solve(
                self._model,
                self._settings,
                warm_start=warm_start,
                tuning=self._tuning,
                compiler=lambda model: self._compiled(zeros),
            )
        bounds = [(each, each.upper) for each in zeros if not (each.fixed or (each.lb or 0) > 0)]
        try:
            for variable, _ in bounds:
                variable.upper = 0
            return run(self._model, self._settings)
        finally:
            for variable, upper in bounds:
                variable.upper = upper

    def _compiled(self, zeros: Sequence[Any]) -> LinearProgram:
        if (program := self._program) is None:
            program = self._program = compile_linear(self._model)
        wanted = {id(variable) for variable in zeros}
        held = np.array([id(variable) in wanted for variable in program.variables], dtype=bool)
        return replace(program, upper=np.where(held & (program.lower <= 0), 0.0, program.upper))
