"""The problems that the package knows. This is the only place that lists them.

Each layer finds its own part of a problem by the problem's module name:

    data/problems/<module>.py       CASE, the schema
    formulations/<module>/          the Pyomo models
    solvers/drivers/<module>        DRIVER, which ties in the references and the simulator
    studies/problems/<module>/      summary, picture, published figures and generator
"""

from dataclasses import dataclass
from importlib import import_module
from types import ModuleType

from .errors import unknown


@dataclass(frozen=True)
class Problem:
    """A problem's name, its shipped example, and the question it answers."""

    name: str
    example: str
    question: str


_REGISTERED = (
    Problem("inspection-plan", "wind-turbine", "When to inspect, and when to maintain after it"),
    Problem("delay-time", "engine-oil", "When to inspect for a defect that precedes failure"),
    Problem("buffer-pm", "production-line", "When to maintain, and what stock to build first"),
    Problem("two-component", "substation", "How often to inspect a part that fails unseen"),
    Problem("network", "four-machines", "Stocks, PM and subcontracting for linked machines"),
)
PROBLEMS = {problem.name: problem for problem in _REGISTERED}
EXAMPLES = {problem.example: problem for problem in _REGISTERED}


def part(problem: str, package: str, submodule: str = "") -> ModuleType:
    """Import the module that `package` holds for `problem`."""
    if problem not in PROBLEMS:
        raise unknown("problem", problem, PROBLEMS)
    return import_module(f"{package}.{problem.replace('-', '_')}.{submodule}".rstrip("."))
