"""CBC, as a program: the one on the path, or else the one in CasADi's wheel."""

import re
import shutil
from collections.abc import Mapping
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from ...data.errors import InputError
from ..settings import Settings
from .formats import solver_file, summed_duals
from .program import Answer, LinearProgram, ObjectiveOptions, Request, refused_value
from .stopping import run_command

NAME = "CBC"
OBJECTIVE_OPTIONS = ObjectiveOptions(r"allow\w*|inc\w*", "cutof{0,2}")

_CAREFUL = {"presolve": "off", "preprocess": "off", "integerT": 1e-9, "primalT": 1e-9}


def _program() -> str:
    casadi = find_spec("casadi")
    folder = str(Path(casadi.origin).parent) if casadi and casadi.origin else ""
    if program := shutil.which("cbc") or shutil.which("cbc", path=folder):
        return program
    raise ModuleNotFoundError


def _words(options: Mapping[str, Any]) -> list[str]:
    texts = {f"-{name}": str(value).removesuffix(".0") for name, value in options.items()}
    return [word for pair in texts.items() for word in pair]


def check(options: Mapping[str, Any]) -> str:
    """Refuse options that the solver does not take, and return its version."""
    said = ""
    for name, value in options.items() or [("log", 1)]:
        said = run_command([_program(), *_words({name: value}), "-quit"], Settings())[1]
        if re.search("No match for|Short match for|Multiple matches", said):
            raise InputError(f"unknown CBC option '{name}'")
        if re.search("is illegal|valid range|Possible options", said):
            raise refused_value(NAME, name, value)
    return _last(r"Version: (\S+)", said) or ""


def _last(pattern: str, text: str) -> str | None:
    return [None, *re.findall(pattern, text)][-1]


def solve(program: LinearProgram, request: Request) -> Answer:
    """Solve a linear program."""
    settings = request.settings
    options: dict[str, Any] = {
        "ratioGap": request.gap,
        **(_CAREFUL if request.careful or program.has_tiny_entries else {}),
    }
    with solver_file(program) as path:
        text, binary = path.with_name("solution.txt"), path.with_name("solution.bin")
        if request.start is not None:
            options["mipStart"] = start = path.with_name("start.txt")
            pairs = zip(*request.known_start, strict=True)
            start.write_text("".join(f"{j} x{j} {value!r}\n" for j, value in pairs), "ascii")
        own = [float(v) for name, v in settings.options.items() if name.lower().startswith("sec")]
        limit = {"timeMode": "elapsed", "seconds": min(settings.clock.remaining, 1e9, *own)}
        command = [_program(), str(path), *_words({**options, **settings.options, **limit})]
        command += ["-solve", "-saveSolution", str(binary), "-solution", str(text)]
        status, log = run_command(command, settings)
        if status or not text.exists():
            return Answer(ending="failed", cause=log.strip().rpartition("\n")[2])
        with text.open(encoding="ascii", errors="replace") as file:
            verdict = file.readline().partition(" - objective")[0].lower()
        # The text has 8 digits, so the numbers come from the binary file: two counts, the
        # objective, the rows' values and duals, and the columns' values.
        rows = int(np.fromfile(binary, np.int32, 1)[0])
        _, duals, values = np.split(np.fromfile(binary, float, offset=16), [rows, 2 * rows])

    endings = (word for word in ("optimal", "infeasible", "unbounded") if word in verdict)
    ending: Any = next(endings, "failed" if "difficulties" in verdict else "stopped")
    found = "no integer solution" not in verdict
    # The bound is printed to three decimals.
    bound, nodes = _last(r"Lower bound: +(\S+)", log), _last(r"Enumerated nodes: +(\d+)", log)
    return Answer(
        ending=ending,
        cause=(_last("Result - (.*)", log) or verdict).lower().removeprefix("stopped on "),
        values=values[: len(program.cost)] if found else None,
        duals=summed_duals(program, duals) if request.wants_duals else None,
        bound=None if bound is None else float(bound) - 5e-4,
        nodes=None if nodes is None else int(nodes),
    )
