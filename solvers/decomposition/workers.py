"""A `map` for the rounds of pricing: here, on this machine's cores, or on a Dask cluster.

A job carries all that it needs, so the answers do not depend on who computes them. What a worker
fails to answer is computed here.
"""

import pickle
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager, suppress
from queue import SimpleQueue
from typing import Any

from ..cluster import connected, cores, fetching, start_calling
from ..settings import Settings

_WORTH_SHARING, _LONG_ROUND = 2.0, 0.05
"""Other processes are started after this many seconds of work, in rounds at least this long."""
_FEWEST_SHARED, _LARGEST_CHUNK = 4, 10
_LOOK_SECONDS = 0.5
_PATIENCE = 10.0
"""Seconds to wait for a worker, on a cluster that has none."""

Function = Callable[[Any], Any]
Chunk = Sequence[Any]


def _answers(function: Function, chunk: Chunk) -> list[Any]:
    return [function(job) for job in chunk]


def serve() -> None:
    """Answer the chunks that arrive on standard input, until it is closed."""
    with suppress(EOFError, BrokenPipeError):
        while True:
            pickle.dump(_answers(*pickle.load(sys.stdin.buffer)), sys.stdout.buffer)
            sys.stdout.buffer.flush()


@contextmanager
def _process() -> Iterator[Any]:
    process = start_calling(serve, subprocess.PIPE)
    try:
        yield process
    finally:
        process.kill()
        with suppress(OSError):
            process.communicate()


class Workers(ExitStack):
    """Those who price, for the time of a `with` block."""

    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self._settings, self._count = settings, settings.jobs or cores()
        self._client: Any = None
        self._threads: ThreadPoolExecutor | None = None
        self._idle: SimpleQueue[Any] = SimpleQueue()
        self._worked = _WORTH_SHARING if settings.jobs else 0.0
        self.warnings: list[str] = []

    def __enter__(self) -> "Workers":
        if self._settings.scheduler is not None:
            self._client = self.enter_context(connected(self._settings.scheduler))
        return self

    def map(
        self, function: Function, jobs: Sequence[Any], skip: Callable[[], bool] = lambda: False
    ) -> list[Any]:
        """The answers in the order of the jobs. Those left once `skip` says so are None."""
        size = min(max(len(jobs) // (4 * self._count), 1), _LARGEST_CHUNK)
        chunks = [jobs[first : first + size] for first in range(0, len(jobs), size)]
        shared = self._count > 1 and len(jobs) >= _FEWEST_SHARED and self._worked >= _WORTH_SHARING
        done: list[list[Any] | None] = [None] * len(chunks)
        if self._client is not None:
            done = self._on_cluster(function, chunks, skip)
        elif shared:
            done = self._on_cores(function, chunks, skip)
        started, answers = time.process_time(), []
        for chunk, known in zip(chunks, done, strict=True):
            answers += known or [None if skip() else function(job) for job in chunk]
        if (seconds := time.process_time() - started) >= _LONG_ROUND:
            self._worked += min(seconds, _WORTH_SHARING / 2)
        return answers

    def _on_cores(
        self, function: Function, chunks: list[Chunk], skip: Callable[[], bool]
    ) -> list[list[Any] | None]:
        if self._threads is None:
            self._threads = ThreadPoolExecutor(self._count)
            self.callback(self._threads.shutdown, cancel_futures=True)
            for _ in range(self._count):
                self._idle.put(self.enter_context(_process()))

        def ask(chunk: Chunk) -> list[Any] | None:
            process = self._idle.get()
            try:
                if skip() or process.poll() is not None:
                    return None
                pickle.dump((function, chunk), process.stdin)
                process.stdin.flush()
                return pickle.load(process.stdout)
            except (OSError, EOFError, ValueError, pickle.UnpicklingError):
                process.kill()
                return None
            finally:
                self._idle.put(process)

        return list(self._threads.map(ask, chunks))

    def _on_cluster(
        self, function: Function, chunks: list[Chunk], skip: Callable[[], bool]
    ) -> list[list[Any] | None]:
        """Dask itself runs again what it loses with a worker."""
        client, done = self._client, list[list[Any] | None]()
        # A task that failed, or a cluster that is lost, raises many kinds.
        failures: tuple[type[BaseException], ...] = (Exception, CancelledError)
        error: BaseException | None = None
        try:
            tasks = (pickle.dumps((function, chunk)) for chunk in chunks)
            for future in [client.submit(_bytes, task, pure=False) for task in tasks]:
                try:
                    done.append(self._awaited(future, skip))
                except ConnectionError:
                    raise
                except failures as failure:
                    done, error = [*done, None], failure
        except failures as failure:
            error = failure
        if error is not None and not any(done):
            self.warnings.append(f"the cluster failed, so pricing went on here: {error!r:.200}")
            self._client = None
        return done + [None] * (len(chunks) - len(done))

    def _awaited(self, future: Any, skip: Callable[[], bool]) -> list[Any] | None:
        fetched, deserted = fetching(future), 0.0
        try:
            while not skip():
                if wait([fetched], _LOOK_SECONDS).done:
                    return pickle.loads(fetched.result())
                deserted = 0.0 if self._client.nthreads() else deserted + _LOOK_SECONDS
                if deserted > _PATIENCE:
                    raise ConnectionError("it has no workers")
            return None
        finally:
            if not fetched.done():
                future.cancel()


def _bytes(chunk: bytes) -> bytes:
    """A task whose arguments and answer Dask does not look into."""
    return pickle.dumps(_answers(*pickle.loads(chunk)))
