"""Printing. Text is never read as markup, so users' names come out as they were typed."""

import ctypes
import json
import math
import os
import re
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any

from ..data.result import plain

if TYPE_CHECKING:
    from rich.console import Console

    from ..studies.problems import Table

_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_NUMERIC = re.compile(r"[-+−]?[\d,.]+(e[-+]?\d+)?%?( ± .*)?|n/a|-|")
_PIPE_WIDTH = 200


def _safe(text: str) -> str:
    return _CONTROLS.sub("\ufffd", text)


def _console(stderr: bool = False) -> "Console":
    from rich.console import Console

    stream = sys.stderr if stderr else sys.stdout
    width = None if stream.isatty() else _PIPE_WIDTH
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=width)


def say(text: str = "", style: str | None = None) -> None:
    """Print a line or a paragraph."""
    console = _console()
    console.print(_safe(text), style=style, soft_wrap=not console.is_terminal)


def warn(text: str, label: str = "warning") -> None:
    """Print to standard error."""
    print(f"{label}: {_safe(text)}", file=sys.stderr)


def print_json(data: Any) -> None:
    """Print `data` as JSON."""
    print(json.dumps(plain(data), indent=2, allow_nan=False))


def print_table(table: "Table") -> None:
    """Print a table after an empty line, with its columns of numbers set right."""
    from rich import box
    from rich.table import Table as RichTable

    grid = RichTable(box=box.SIMPLE_HEAD, show_edge=False)
    for position, column in enumerate(table.columns):
        numeric = all(_NUMERIC.fullmatch(row[position]) for row in table.rows)
        grid.add_column(_safe(column), justify="right" if numeric else "left", overflow="fold")
    for row in table.rows:
        grid.add_row(*map(_safe, row))
    say()
    if table.title:
        say(table.title, "bold")
    _console().print(grid)


@contextmanager
def progress_bar(
    enabled: bool = True, delay: float = 0.0
) -> Iterator[Callable[[float, str], None]]:
    """Yield a function of (share done, text) that draws a bar on standard error.

    Nothing is drawn before its first call. Off a terminal, each tenth of the work is one line,
    from `delay` seconds after that call.
    """
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    columns = BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    bar = Progress(
        *columns,
        TextColumn("{task.description}", markup=False),
        console=_console(stderr=True),
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    )
    task, tenths, silent_until = bar.add_task("", total=1.0), -1, math.inf

    def show(share: float, text: str) -> None:
        nonlocal tenths, silent_until
        silent_until = min(silent_until, time.monotonic() + delay)
        if not enabled:
            return
        if sys.stderr.isatty():
            bar.update(task, completed=share, description=_safe(text))
            bar.start()
        elif int(share * 10) > tenths and time.monotonic() >= silent_until:
            tenths = int(share * 10)
            print(f"{share:4.0%} {_safe(text)}", file=sys.stderr)

    try:
        yield show
    finally:
        if bar.live.is_started:
            bar.stop()


@contextmanager
def output_to_stderr() -> Iterator[None]:
    """Send all standard output to standard error, that of compiled solvers too."""
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        sys.stdout.flush()
        with suppress(OSError, AttributeError):
            ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)
        os.dup2(saved, 1)
        os.close(saved)
