"""Jobs on a Dask cluster. Each task starts a child, so that a crash never costs a worker."""

import json
import logging
import time
import uuid
from collections import deque
from collections.abc import Sequence
from concurrent.futures import CancelledError, Future
from contextlib import suppress
from typing import Any

from ...solvers.cluster import connected, fetching
from .job import Answer, Job, failure
from .local import Arrivals
from .process import POLL_SECONDS, Child

_MOST_SUBMITTED = 2000
_LOOK_SECONDS = 2.0


class ClusterLostError(ConnectionError):
    """The scheduler went away while the study ran."""


def _on_worker(text: str, study: str) -> Answer:
    from distributed import Event

    child, asked = Child(threads=1), time.monotonic()

    def cancelled() -> bool:
        nonlocal asked
        if time.monotonic() - asked < _LOOK_SECONDS:
            return False
        asked = time.monotonic()
        return Event(study).is_set()

    try:
        return child.run(Job(**json.loads(text)), cancelled)
    finally:
        child.close()


def _answer(fetched: Future[Answer]) -> Answer:
    try:
        return fetched.result()
    except CancelledError:
        raise ClusterLostError from None
    except Exception as error:
        return failure("crashed", f"the cluster could not run it: {error!r:.300}")


class _Watch:
    """Says so when the cluster is left without workers, since the study then waits for one."""

    def __init__(self, client: Any) -> None:
        self._client, self._next, self._told = client, time.monotonic(), False

    def look(self) -> None:
        if self._client.status != "running":
            raise ClusterLostError
        if time.monotonic() < self._next:
            return
        try:
            empty = not self._client.nthreads()
        except OSError:
            raise ClusterLostError from None
        if empty and not self._told:
            logging.getLogger("maintopt").warning("the cluster has no workers; waiting for one")
        self._next, self._told = time.monotonic() + _LOOK_SECONDS, empty


def run_on_cluster(jobs: Sequence[Job], at_once: int | None, scheduler: Any) -> Arrivals:
    """Run the jobs through a scheduler: its address, or a `Client`. Dask reruns what it loses."""
    with connected(scheduler) as client:
        from distributed import Event

        study, waiting = f"maintopt-{uuid.uuid4().hex}", deque(jobs)
        running: dict[Any, tuple[Job, Future[Answer]]] = {}
        watch = _Watch(client)
        try:
            while waiting or running:
                watch.look()
                while waiting and len(running) < (at_once or _MOST_SUBMITTED):
                    job = waiting.popleft()
                    key = f"{study}-{job.key}"
                    task = client.submit(_on_worker, job.to_json(), study, key=key)
                    running[task] = job, fetching(task)
                time.sleep(POLL_SECONDS / 2)
                for task, (job, fetched) in list(running.items()):
                    if fetched.done():
                        answer = _answer(fetched)
                        del running[task]
                        yield [(job, answer)]
                yield []
        except Exception as error:
            # Any call of the client can be the one that meets the loss.
            if isinstance(error, OSError) or client.status != "running":
                raise ClusterLostError from None
            raise
        finally:
            if running and client.status == "running":
                with suppress(OSError):
                    # Dask drops the tasks that wait; those that run have to be told.
                    client.cancel(list(running))
                    Event(study, client).set()
