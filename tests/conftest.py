import json
import os
from dataclasses import dataclass

import pytest
from hypothesis import settings

from maintopt.cli.main import main

os.environ["MAINTOPT_TRACEBACK"] = "1"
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
