import json
import os
import sys

import pytest

from maintopt.studies.runs import local, tasks
from maintopt.studies.runs.job import Job


@pytest.fixture
def in_process(monkeypatch):
    """Answer jobs in this process, which saves each its imports. Gives the jobs that were run."""
    done = []

    class Inline:
        closed = False

        def __init__(self, threads):
            pass

        def run(self, job, cancelled):
            done.append(job)
            return json.loads(json.dumps(tasks.perform(Job(**json.loads(job.to_json())))))

        def close(self):
            pass

    monkeypatch.setattr(local, "Child", Inline)
    monkeypatch.setattr("maintopt.studies.runs.execution.cores", lambda: 1)
    return done


@pytest.fixture
def fake_solver(tmp_path, monkeypatch):
    """Put a shell script on the path as a solver, which Pyomo then runs on an NL file."""
    if sys.platform == "win32":
        pytest.skip("the stand-in is a shell script")
    folder = tmp_path / "bin"
    folder.mkdir()
    monkeypatch.setenv("PATH", f"{folder}{os.pathsep}{os.environ['PATH']}")

    def install(name, body):
        script = folder / name
        script.write_text(f'#!/bin/sh\n[ "$1" = -v ] && echo "1.0 ASL(1)" && exit\n{body}\n')
        script.chmod(0o755)
        return name

    return install
