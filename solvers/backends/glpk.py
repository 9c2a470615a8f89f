"""GLPK, as the program glpsol. It takes no start. Give a flag such as `nomip` the value true."""

import re
import shutil
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...data.errors import InputError
from ..settings import Settings
from .formats import solver_file, summed_duals
from .program import Answer, LinearProgram, ObjectiveOptions, Request
from .stopping import run_command

NAME = "GLPK"
OBJECTIVE_OPTIONS = ObjectiveOptions("", "")


def _words(options: Mapping[str, Any]) -> list[str]:
    words = []
    for name, value in options.items():
        flag = value is True or value in (None, "")
        words += [f"--{name}"] if flag else [f"--{name}", str(value).removesuffix(".0")]
    return words


def check(options: Mapping[str, Any]) -> str:
    """Refuse options that the solver does not take, and return its version."""
    if shutil.which("glpsol") is None:
        raise ModuleNotFoundError
    status, said = run_command(["glpsol", *_words(options), "--version"], Settings())
    if status:
        raise InputError(f"GLPK refuses its options: {said.strip()}")
    return said.partition("\n")[0].split()[-1]


def solve(program: LinearProgram, request: Request) -> Answer:
    """Solve a linear program."""
    settings = request.settings
    options = {"mipgap": request.gap, **settings.options}
    # The presolver also hides why an LP has no optimum.
    if request.careful or program.has_tiny_entries or not program.is_discrete:
        options |= {"nopresol": True, "nointopt": True}
    with solver_file(program) as path:
        seconds = min(settings.clock.remaining, float(options.get("tmlim", 2e6)))
        options |= {"tmlim": int(seconds + 0.7), "write": path.with_name("solution.txt")}
        status, log = run_command(["glpsol", "--freemps", str(path), *_words(options)], settings)
        if status:
            return Answer(ending="failed", cause=log.strip().rpartition("\n")[2])
        written = options["write"].read_text("ascii", errors="replace")
        lines = [line.split() for line in written.splitlines()]

    states = next(line[4:-1] for line in lines if line[0] == "s")
    verdict = [*re.findall(r"^[A-Z][A-Z; ]+$", log, re.MULTILINE)[-1:], ""][0].lower()
    ending: Any = "stopped" if "limit" in verdict else "failed"
    if states in (["o"], ["f", "f"]) or "gap tolerance" in verdict:
        ending = "optimal"
    elif "unbounded" in verdict or "no dual feasible" in verdict:
        ending = "unbounded"
    elif re.search("has no (primal |integer )?feasible", verdict):
        ending = "infeasible"
    place = 2 if program.is_discrete else 3
    values = np.array([line[place] for line in lines if line[0] == "j"], dtype=float)
    duals = [float(line[-1]) for line in lines if line[0] == "i"]
    bounds = re.findall(r"^\+.* >= +(\S+e[+-]\d+)", log, re.MULTILINE)
    return Answer(
        ending=ending,
        cause=verdict.partition(";")[0],
        values=values[: len(program.cost)] if states[0] in "of" else None,
        duals=summed_duals(program, duals) if request.wants_duals else None,
        bound=float(bounds[-1]) if bounds and states == ["f"] else None,
    )
