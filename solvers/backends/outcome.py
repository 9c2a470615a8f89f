"""What one run of a solver on one Pyomo model reports."""

import re
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from ...data.errors import InputError
from ...data.result import FOUND, Status

if TYPE_CHECKING:
    from ..settings import Clock
    from .program import Answer

_LICENCE = re.compile("size.limit|too large for|too many rows|community|licen[sc]e", re.IGNORECASE)
_SAFE_WITH_TINY_ENTRIES = ("highs", "scip", "gurobi", "cplex")

Bounds = tuple[Any, float | None, float | None]
"""A variable with a lower and an upper bound; None leaves that side as it is."""


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """The variables of the model hold the solution if `found`, and are untouched if not."""

    status: Status
    name: str
    version: str
    interface: str | None = None
    """How the solver was reached, where there are several ways: `cyipopt` or `casadi`."""
    objective: float | None = None
    bound: float | None = None
    message: str | None = None
    failed: bool = False
    """The solver broke, or its licence refused the model. The message says how."""
    started: bool = False
    """The variables' values were handed to the solver as a start."""
    local: bool = False
    """The verdict, even `infeasible`, is only that of a local solver."""
    tiny_entries: bool = False
    """The solver got coefficients so small that its tolerances could hide the optimum."""
    fragile: bool = False
    """The formulation lets such coefficients mislead even the most careful solver."""
    nodes: int | None = None
    iterations: int | None = None
    variables: int | None = None
    integers: int | None = None
    constraints: int | None = None
    nonzeros: int | None = None

    @property
    def found(self) -> bool:
        return self.status in FOUND

    @property
    def doubtful(self) -> bool:
        """Whether a verdict needs a second proof."""
        return self.tiny_entries and (self.fragile or self.name not in _SAFE_WITH_TINY_ENTRIES)

    def ended(self, answer: "Answer", found: bool, clock: "Clock") -> "Outcome":
        """This outcome, with the status and the message for a solver's answer."""
        outcome = replace(self, nodes=answer.nodes, iterations=answer.iterations)
        if answer.ending == "optimal" and found:
            return replace(outcome, status="locally_optimal" if self.local else "optimal")
        # A solver that is stopped in its presolve may call the model infeasible.
        if answer.ending == "infeasible" and not clock.expired:
            verb = "found no way to meet the constraints" if self.local else "proved it"
            message = f"the model is infeasible: {self.name} {verb}"
            return replace(outcome, status="infeasible", message=message)
        if answer.ending == "unbounded":
            return replace(outcome, status="no_solution", message="the objective is unbounded")
        status: Status = "feasible" if found else "no_solution"
        if clock.expired or ("time" in answer.cause and clock.remaining < 0.5):
            message = clock.reason
        elif answer.ending == "stopped":
            message = f"{self.name} stopped: {answer.cause}"
        else:
            cause = " ".join(answer.cause.split())
            limited = _LICENCE.search(cause)
            message = f"{self.name} {'is limited by its licence' if limited else 'failed'}"
            return replace(outcome, status=status, failed=True, message=f"{message}: {cause:.300}")
        message += "" if found else ", before any solution was found"
        return replace(outcome, status=status, message=message)

    def solver(self, formulation: str | None) -> dict[str, Any]:
        """The `solver` entry of a result."""
        extras = ("interface", "nodes", "iterations")
        sizes = ("variables", "integers", "constraints", "nonzeros")
        known = {key: value for key in extras + sizes if (value := getattr(self, key)) is not None}
        return {"name": self.name, "version": self.version, "formulation": formulation, **known}


@dataclass(frozen=True)
class Contradiction:
    """A reason, plain without a solver, why a model has no solution."""

    names: tuple[str, ...]
    cause: str


def not_installed(name: str) -> InputError:
    """The error for a solver that is known, but missing."""
    hint = "; install the scip extra" if name.startswith("scip") else ""
    return InputError(f"the solver {name} is not installed{hint}. See `maintopt solvers`.")
