"""Compiling by Numba, which takes seconds at the first use and must not hold up a stopped solve."""

import subprocess
import time
from collections.abc import Callable
from functools import cache
from typing import Any

from .cluster import start_calling
from .settings import Clock

Loader = Callable[[], Any]
"""A cached function of a module, which returns what `compiled` gives."""


def compiled(function: Callable[..., Any], signature: tuple[Any, ...], **options: Any) -> Any:
    """A function that allocates nothing, compiled now or read from Numba's cache on disk."""
    from numba import njit

    options |= {"_nrt": False, "error_model": "numpy"}
    try:
        return njit(signature, cache=True, **options)(function)
    except Exception:
        # No folder can be written, the disk is full or the cache is damaged; Numba raises
        # something else for each. A fault of the code itself is raised again below.
        return njit(signature, **options)(function)


def is_ready(load: Loader, clock: Clock) -> bool:
    """Wait until `load` returns at once, but no longer than the clock allows.

    The compiler cannot be stopped promptly, so it runs in a process of its own. That process is
    left to fill the cache for the next solve, if this one ends first.
    """
    if _loads_unless(load, lambda: True):
        return True
    while _compiler(load).poll() is None:
        if clock.expired:
            return False
        time.sleep(0.02)
    # Where no cache can be kept, it is compiled here after all.
    return _loads_unless(load, lambda: clock.expired)


@cache
def _compiler(load: Loader) -> "subprocess.Popen[bytes]":
    return start_calling(load, subprocess.DEVNULL)


class _Abandoned(BaseException):
    """Leaves a compilation. Numba would take an Exception for a fault in the code."""


def _loads_unless(load: Loader, stop: Callable[[], bool]) -> bool:
    """Call `load`, unless `stop` says so before a pass of the compiler."""
    from numba.core import event

    class Watch(event.Listener):
        def on_start(self, _: Any) -> None:
            if stop():
                raise _Abandoned

        def on_end(self, _: Any) -> None:
            return

    try:
        with event.install_listener("numba:run_pass", Watch()):
            load()
    except _Abandoned:
        return False
    return True
