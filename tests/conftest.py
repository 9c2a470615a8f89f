import gc
import json
import os
import signal
from dataclasses import dataclass

import pytest
from hypothesis import settings

from maintopt.cli.main import main

os.environ["MAINTOPT_TRACEBACK"] = "1"
# A shell starts a background job with Ctrl-C ignored, and the tests of Ctrl-C would wait for ever.
signal.signal(signal.SIGINT, signal.default_int_handler)
# Pyomo makes many small objects, and Python's default would spend a fifth of the time on them.
gc.set_threshold(50_000, 20, 20)
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@dataclass
class Run:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capfd):
    """Run the command line in this process: `cli("solve", "wind-turbine").status`."""

    def run(*arguments):
        capfd.readouterr()
        with pytest.raises(SystemExit) as ending:
            main([str(argument) for argument in arguments])
        return Run(ending.value.code or 0, *capfd.readouterr())

    return run
