"""Where work can run: this machine's cores, and a Dask cluster."""

import asyncio
import logging
import math
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ..data.errors import InputError

CONNECT_SECONDS = 10.0
_QUOTA = Path("/sys/fs/cgroup/cpu.max")


def cores() -> int:
    """How many cores this process may use, within a container's quota."""
    found = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    try:
        quota, period = map(int, _QUOTA.read_bytes().split())
    except (OSError, ValueError):
        return found or 1
    return min(found or 1, math.ceil(quota / period))


def start_calling(function: Callable[[], Any], pipes: int) -> "subprocess.Popen[bytes]":
    """Call a module's function in a new process of one thread, which Ctrl-C passes by.

    This is not done by multiprocessing, which would run the user's script again.
    """
    threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    code = f"from {function.__module__} import {function.__name__} as function; function()"
    return subprocess.Popen(
        [sys.executable, "-P", "-c", code],
        stdin=pipes,
        stdout=pipes,
        stderr=subprocess.DEVNULL,
        env=os.environ | threads | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),  # The same, on Windows.
    )


@contextmanager
def connected(scheduler: Any) -> Iterator[Any]:
    """A client of a scheduler: its address, or a `Client`."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask; install the dask extra") from None
    if isinstance(scheduler, Client):
        yield scheduler
        return
    if not scheduler:  # Dask would start a cluster of its own.
        raise InputError("the scheduler's address is empty")
    _check_tls(scheduler)

    class OwnClient(Client):
        def __del__(self) -> None:
            """Dask's own waits here for a client that never connected, and prints a traceback."""

    with _without_dask_logs():
        try:
            client = OwnClient(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, ImportError, RuntimeError) as error:
            cause = " ".join(str(error).split())
            raise InputError(f"no Dask scheduler answers at {scheduler}: {cause:.300}") from None
        try:
            yield client
        finally:
            with suppress(OSError):
                client.close(timeout=CONNECT_SECONDS)


def fetching(task: Any) -> Future[Any]:
    """The answer to a Dask future, as one that is safe to wait for with a timeout.

    Dask's own timeout cancels the transfer, and that can break all later ones of its client.
    """

    async def answer() -> Any:
        return await task

    return asyncio.run_coroutine_threadsafe(answer(), task.client.loop.asyncio_loop)


def _check_tls(address: Any) -> None:
    from distributed import Security

    if str(address).startswith(("tls://", "wss://")) and not Security().tls_ca_file:
        raise InputError(
            f"{address} needs certificates: name them under distributed.comm.tls in Dask's "
            "configuration, or pass a distributed.Client in Python"
        )


@contextmanager
def _without_dask_logs() -> Iterator[None]:
    """Dask logs a lost connection with tracebacks. Our own message takes one line."""

    def drop(record: logging.LogRecord) -> bool:
        return False

    parts = ("client", "batched", "core", "comm", "comm.tcp", "utils")
    names = (*(f"distributed.{part}" for part in parts), "tornado.application", "asyncio")
    for name in names:
        logging.getLogger(name).addFilter(drop)
    try:
        yield
    finally:
        for name in names:
            logging.getLogger(name).removeFilter(drop)
