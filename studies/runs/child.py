"""The program of a child process: jobs come in and answers go out, one line of JSON each.

Before each answer it sends `null`, which tells the parent that the time limit has begun.
"""

import json
import os
import signal
import sys
import threading
import traceback
from pathlib import Path
from queue import SimpleQueue
from typing import TextIO

from .job import Answer, Job, failure


def _listen(requests: TextIO, jobs: "SimpleQueue[Job]") -> None:
    try:
        for line in requests:
            jobs.put(Job(**json.loads(line)))
    finally:
        # The parent is gone. The group also holds any solver that this process started.
        if sys.platform != "win32" and os.getpgrp() == os.getpid():
            os.killpg(os.getpid(), signal.SIGKILL)
        os._exit(1)


def _peak_bytes() -> int:
    if sys.platform == "win32":
        import psutil

        return psutil.Process().memory_info().peak_wset
    if sys.platform == "linux":  # Here getrusage would start at the parent's peak.
        status = Path("/proc/self/status").read_text().split()
        if "VmHWM:" in status:
            return 1024 * int(status[status.index("VmHWM:") + 1])
    import resource

    unit = 1 if sys.platform == "darwin" else 1024
    return unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def _answer(job: Job, replies: TextIO) -> Answer:
    from . import tasks

    if job.measured or job.time_limit is not None:
        tasks.warm_up(job.problem, job.solver if job.task != "relax" else "highs")
    print("null", file=replies, flush=True)
    return tasks.perform(job)


def main() -> None:
    """Answer jobs until standard input closes."""
    # The two pipes are taken out of reach of solvers, which read and print as they like.
    requests, replies = os.fdopen(os.dup(0)), os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    jobs: SimpleQueue[Job] = SimpleQueue()
    threading.Thread(target=_listen, args=(requests, jobs), daemon=True).start()
    while True:
        job = jobs.get()
        try:
            answer = _answer(job, replies)
        except MemoryError:
            answer = failure("crashed", "out of memory")
        except Exception as error:
            told = traceback.format_exc() if os.environ.get("MAINTOPT_TRACEBACK") else repr(error)
            answer = failure("crashed", f"unexpected {told}")
        print(json.dumps(answer | {"peak_bytes": _peak_bytes()}), file=replies, flush=True)


if __name__ == "__main__":
    main()
