"""What is kept with a model. It rests on the process, which no edit or new input changes."""

from collections.abc import Callable
from typing import Any, TypeVar

from ....data.problems.buffer_pm import BufferCase
from ....formulations.buffer_pm import has_stock_law
from ....formulations.buffer_pm.values import Process
from ...backends.cache import cache_of
from ...reference.buffer_pm.availability import AvailabilityCurve
from ...reference.buffer_pm.chain import EXACT, Chain, Resolution
from ...task import Task

T = TypeVar("T")


def _kept(task: Task[BufferCase], name: str, make: Callable[..., T], *arguments: Any) -> T:
    if name not in (cache := cache_of(task.model)):
        cache[name] = make(*arguments)
    found: T = cache[name]
    return found


def process_of(task: Task[BufferCase]) -> Process:
    """The model's equations."""
    with_stock = has_stock_law(task.model)
    return _kept(task, f"process {with_stock}", Process, task.case, with_stock)


def curve_of(task: Task[BufferCase]) -> AvailabilityCurve:
    """The availability of the true process."""
    return _kept(task, "curve", AvailabilityCurve, task.case.machine)


def chain_of(task: Task[BufferCase], resolution: Resolution = EXACT) -> Chain:
    """The Markov chain of the true process, at the present prices."""
    return _kept(task, str(resolution), Chain, task.case, resolution).for_prices(task.case)
