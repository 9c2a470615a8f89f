"""Dinkelbach's iteration, which minimises a ratio by minimising differences."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

Solution = TypeVar("Solution")


@dataclass(frozen=True)
class Fraction(Generic[Solution]):
    """A solution, and the two parts of its ratio. The denominator is above 0."""

    solution: Solution
    numerator: float
    denominator: float

    @property
    def ratio(self) -> float:
        return self.numerator / self.denominator


@dataclass(frozen=True)
class Iteration(Generic[Solution]):
    """The best fraction found, if any was, and whether no step could improve on it."""

    best: Fraction[Solution] | None
    converged: bool
    steps: int


def dinkelbach(
    minimise: Callable[[float], Fraction[Solution] | None],
    ratio: float,
    *,
    tolerance: float = 1e-9,
    stop: Callable[[], bool] = lambda: False,
    most_steps: int = 50,
) -> Iteration[Solution]:
    """Minimise numerator / denominator, from the guess `ratio`.

    `minimise(ratio)` minimises numerator − ratio · denominator, or returns None if it cannot. The
    ratio of its answer is the next guess. The guess may be too low; from then on the ratios fall,
    superlinearly, until they change by less than the share `tolerance`. `stop` is asked after
    each step.
    """
    best = None
    for step in range(1, most_steps + 1):
        found = minimise(ratio)
        if found is None:
            return Iteration(best, False, step)
        slack = tolerance * abs(ratio)
        settled = abs(found.ratio - ratio) <= slack or (best is not None and found.ratio > ratio)
        if best is None or found.ratio <= best.ratio + slack:
            best = found
        if settled or stop():
            return Iteration(best, settled, step)
        ratio = found.ratio
    return Iteration(best, False, most_steps)
