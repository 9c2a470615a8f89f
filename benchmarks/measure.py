"""Time and peak memory of a whole `maintopt` command, on Linux or macOS."""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass


@dataclass(frozen=True)
class Measurement:
    seconds: float
    megabytes: float
    stdout: str
    status: int


# A child's peak memory starts at its parent's, so a small parent is put in between.
_LAUNCHER = """
import os, subprocess, sys
child = subprocess.Popen([sys.executable, "-m", "maintopt", *sys.argv[2:]])
_, status, usage = os.wait4(child.pid, 0)
open(sys.argv[1], "w").write(str(usage.ru_maxrss))
sys.exit(os.waitstatus_to_exitcode(status))
"""


def command(*arguments: str) -> Measurement:
    """Run `maintopt` with these arguments in a new process."""
    with tempfile.NamedTemporaryFile("r") as peak:
        started = time.perf_counter()
        done = subprocess.run(
            [sys.executable, "-S", "-c", _LAUNCHER, peak.name, *arguments],
            capture_output=True,
            text=True,
        )
        seconds = time.perf_counter() - started
        unit = 2**20 if os.uname().sysname == "Darwin" else 2**10
        return Measurement(seconds, int(peak.read()) / unit, done.stdout, done.returncode)
