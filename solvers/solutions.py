"""Reading the solution file that a solver wrote for one of our exported files."""

import io
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ..data.errors import InputError
from ..data.files import PathLike, decode, excerpt, read_bytes
from ..data.laws import Array
from .backends import structure
from .backends.formats import CONSTANT
from .backends.matrix import compile_linear
from .backends.nl import write_nl
from .backends.variables import load_values, ranges_of
from .certificate import first_violation
from .export.names import column_names
from .expressions import value_of
from .points import values_kept

_MAX_MEGABYTES = 500
_NO_SOLUTION = re.compile(r"infeasible|unbounded|no (integer )?solution|no feasible", re.I)
_SCIPS_OWN = re.compile("nlobjvar|objconstant|defvar.*")

_Reading = tuple[list[Any], Array]
"""Variables, and their values in the model's units."""


@dataclass(frozen=True)
class _Listing:
    """A file's verdict, and its values as text, by name."""

    verdict: str
    entries: list[tuple[str, str]]
    omits_zeros: bool
    objective: float | None = None
    """Only of SCIP, whose files are the same for a model that it read as LP, MPS or NL."""


def read_solution(model: pyo.ConcreteModel, path: PathLike) -> None:
    """Put a solution of the model's LP, MPS or NL file into its variables.

    The file may be from HiGHS, CBC, SCIP, Gurobi, CPLEX or an AMPL solver. Raise InputError, with
    the variables untouched, if it holds no solution or belongs to another model. Whether the
    values meet the constraints is not checked here.
    """
    text = decode(read_bytes(path, _MAX_MEGABYTES), path)
    structure.check_components(model, through_ampl=True)
    try:
        if ampl := re.search(r"^Options\n(?=\s*\d)", text, re.MULTILINE):
            variables, values = _from_ampl(model, text[: ampl.start()], text[ampl.end() :])
        else:
            variables, values = _by_name(model, _listing(text))
        ranges = ranges_of(variables)
        for place in np.flatnonzero(_moved(ranges, values)):
            name, here = variables[place].name, ranges.lower[place]
            raise InputError(f"{name} is {values[place]:g} in it, but is fixed at {here:g}")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    # Only a solver's rounding is taken away. A value that is plainly wrong stays so.
    exact = np.clip(np.where(ranges.integer, np.round(values), values), ranges.lower, ranges.upper)
    values = np.where(np.isclose(values, exact, rtol=1e-6, atol=1e-6), exact, values)
    load_values(variables, values, ~ranges.fixed)


def _listing(text: str) -> _Listing:
    def pairs(pattern: str, part: str = text) -> list[tuple[str, str]]:
        return re.findall(pattern, part, re.MULTILINE)

    first, _, rest = text.lstrip().partition("\n")
    if first == "Model status":  # HiGHS, in its default style or its sparse one.
        primal = rest.partition("\n# Rows")[0].partition("\n# Dual")[0]
        head, _, columns = primal.partition("\n# Columns ")
        verdict = "no solution" if "\nNone" in head and not _NO_SOLUTION.search(head) else head
        entries = pairs(r"^(\S+) (\S+)(?: \d+)?$", columns.partition("\n")[2])
        return _Listing(verdict, entries, omits_zeros=columns.startswith("-"))
    if " - objective value " in first:  # CBC. It may list the rows too, and stars what is broken.
        entries = pairs(r"^(?:\*\*)? *\d+ +(?![cr]_[elu]_)(\S+) +(\S+) +\S+ *$", rest)
        return _Listing(first, entries, omits_zeros=True)
    if first.startswith(("solution status:", "objective value:", "no solution")):  # SCIP.
        verdict = "\n".join(re.findall("^(?:solution status:|no solution).*", text, re.MULTILINE))
        stated = re.search(r"^objective value: +(\S+)", text, re.MULTILINE)
        _check_verdict(verdict)
        objective = _number("the objective", stated[1]) if stated else math.nan
        return _Listing(verdict, pairs(r"^(\S.*?) +(\S+)\s+\(obj:"), True, objective)
    if "<CPLEXSolution" in text[:500]:
        verdict = " ".join(re.findall(r'solutionStatusString="(.*?)"', text)[:1])
        best = text.partition("</CPLEXSolution>")[0]
        return _Listing(verdict, pairs(r'<variable name="(.*?)".*? value="(.*?)"', best), False)
    lines = [line.split() for line in text.splitlines() if line.strip() and line[0] != "#"]
    if lines and all(len(words) == 2 for words in lines):  # Gurobi.
        return _Listing("", [(name, value) for name, value in lines], omits_zeros=False)
    raise InputError(
        "it is not a solution file of HiGHS (in its default style), CBC, SCIP, Gurobi, CPLEX or "
        f"an AMPL solver. It begins with {excerpt(first)}."
    )


def _check_verdict(verdict: str) -> None:
    for line in verdict.splitlines():
        if _NO_SOLUTION.search(line):
            raise InputError(f"it holds no solution. It says {excerpt(line.strip(), 100)}.")


def _number(name: str, text: str) -> float:
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise InputError(f"the value of {excerpt(name)} is {excerpt(text)}, which is no finite number")


def _by_name(model: pyo.ConcreteModel, listing: _Listing) -> _Reading:
    _check_verdict(listing.verdict)
    given: dict[str, float] = {}
    for name, text in listing.entries:
        if name in given:
            raise InputError(f"it has two values for {excerpt(name)}")
        given[name] = _number(name, text)
    given.pop(CONSTANT, None)
    # SCIP names the variables of an NL file as its .col file does, so `x` could be from any file.
    linear = structure.is_linear(model) and not any("[" in name for name in given)
    sources = [_of_linear_file] * linear + [_of_nl_file] * (
        not linear or listing.objective is not None
    )
    readings, errors = [], []
    for source in sources:
        try:
            readings.append(source(model, given, listing.omits_zeros))
        except InputError as error:
            errors.append(error)
    if not readings:
        raise errors[0]
    if len(readings) == 1 or listing.objective is None:
        return readings[0]
    return min(readings, key=partial(_misfit, model, listing.objective))


def _of_linear_file(model: Any, given: dict[str, float], omits_zeros: bool) -> _Reading:
    program = compile_linear(model).program
    return program.variables, _values(program.variables, column_names(program), given, omits_zeros)


def _of_nl_file(model: Any, given: dict[str, float], omits_zeros: bool) -> _Reading:
    layout = write_nl(model, io.StringIO())
    names = [" ".join(variable.name.splitlines()) for variable in layout.variables]
    given = {name: value for name, value in given.items() if not _SCIPS_OWN.fullmatch(name)}
    return layout.variables, _values(layout.variables, names, given, omits_zeros) / layout.factors


def _values(
    variables: list[Any], names: Sequence[str], given: dict[str, float], omits_zeros: bool
) -> Array:
    known = set(names)
    for name in (name for name in given if name not in known):
        raise InputError(f"it is for another model: this one has no variable {excerpt(name, 100)}")
    for variable, name in zip(variables, names, strict=True):
        if name not in given and not omits_zeros:
            raise InputError(f"it is for another model: it has no value for {variable.name}")
    return np.array([given.get(name, 0.0) for name in names])


def _misfit(model: Any, objective: float, reading: _Reading) -> tuple[bool, bool]:
    """Whether the values miss the file's objective, and whether they are no solution."""
    variables, values = reading
    ranges = ranges_of(variables)
    with values_kept(model):
        load_values(variables, values, ~ranges.fixed)
        reached = abs(value_of(structure.objective_of(model)))  # An MPS file may change its sign.
        broken = first_violation(model) is not None or _moved(ranges, values).any()
    return not math.isclose(reached, abs(objective), rel_tol=1e-6, abs_tol=1e-9), bool(broken)


def _moved(ranges: Any, values: Array) -> np.ndarray:
    return np.asarray(ranges.fixed & ~np.isclose(values, ranges.lower, rtol=1e-6, atol=1e-6))


def _from_ampl(model: pyo.ConcreteModel, message: str, body: str) -> _Reading:
    """After the options come four counts: rows, duals given, variables, and values given."""
    body, _, ending = body.partition("objno")
    words, code = body.split(), re.match(r" +\d+ +(\d+)", ending)
    if code and 200 <= int(code[1]) < 400:
        _check_verdict(f"no solution: {' '.join(message.split())}")
    try:
        options = int(words[0])
        tolerance = options > 4  # Then two fewer options are listed, and one number more.
        start = 1 + options - 2 * tolerance
        rows, duals, count, given = map(int, words[start : start + 4])
    except ValueError:
        raise InputError("its counts of rows and variables cannot be read") from None
    if count and not given:
        _check_verdict(f"no solution: {' '.join(message.split())}")
    layout = write_nl(model, io.StringIO())
    # SCIP leaves the count of rows at 0.
    if count != len(layout.variables) or rows not in (0, len(layout.constraints)):
        raise InputError(
            f"it is for another model, of {count:,} variables and {rows:,} constraints. This one "
            f"has {len(layout.variables):,} and {len(layout.constraints):,}."
        )
    texts = words[start + 4 + tolerance + duals :][:count]
    if len(texts) < count:
        raise InputError(f"it ends before the value of {layout.variables[len(texts)].name}")
    values = [_number(f"variable {place}", text) for place, text in enumerate(texts, 1)]
    return layout.variables, np.array(values) / layout.factors
