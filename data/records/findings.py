"""Records of inspections: the state in which each unit was found, and when."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from ..errors import InputError
from ..files import excerpt
from . import cells
from .table import Records, Table, fold, read_table, some

MAX_STATES = 12

_LOOKS_LIKE_MAINTENANCE = re.compile(r"maint|repair|replac|renew|overhaul|^pm$|^action$")


class Spell(NamedTuple):
    """The time from one inspection of a unit to its next, and the states at both ends."""

    start: int
    end: int
    length: float


@dataclass(frozen=True)
class Findings:
    """Spells of undisturbed wear. States are positions in `states`, from 0 for new."""

    label: str
    states: tuple[str, ...]
    spells: list[Spell]
    units: int
    dated: bool
    """Whether the times were dates, so that lengths are in days."""
    warnings: list[str]


class _Finding(NamedTuple):
    time: float
    state: int
    maintained: bool
    row: int


def _state_name(cell: object) -> str:
    text = fold(cell)
    whole = re.fullmatch(r"(\d{1,9})(?:[.,]0*)?(?:e[-+]?0+)?", text)
    return str(int(whole[1])) if whole else text


def _numbered_states(table: Table, found: list[str]) -> list[str]:
    for index, name in enumerate(found):
        if not re.fullmatch(r"\d{1,9}", name):
            seen = some([excerpt(each, 20) for each in dict.fromkeys(found) if each], "state")
            cause = "is not a state's number, such as 0 for new"
            if name:
                cause += f". List named states from new to failed with --order; found {seen}."
            raise table.refusal("state", index, cause)
    grades = sorted({int(name) for name in found})
    if grades != list(range(len(grades))):
        table.warnings.append(
            f"Took the states {', '.join(map(str, grades[: MAX_STATES + 1]))} as a case's states "
            f"0 (new) to {len(grades) - 1}. If there are others, or the order differs, use --order."
        )
    return [str(grade) for grade in grades]


def _states(table: Table, order: Sequence[object] | None) -> tuple[list[str], list[int]]:
    """The states' names from new to failed, and each record's position among them."""
    found = [_state_name(cell) for cell in table.columns["state"]]
    given = _numbered_states(table, found) if order is None else [str(n).strip() for n in order]
    position = {_state_name(name): place for place, name in enumerate(given)}
    if len(position) < len(given) or "" in position:
        raise InputError("order: must name each state once, from new to failed")
    if len(given) > MAX_STATES:
        raise InputError(
            f"{table.label}: has {len(given):,} states, past the limit of {MAX_STATES}; "
            "group the findings into fewer"
        )
    for index, name in enumerate(found):
        if name not in position:
            raise table.refusal("state", index, f"is not in the order given: {', '.join(given)}")
    return given, [position[name] for name in found]


def _times(table: Table, dated: bool, decimal: str | None) -> list[float]:
    if dated:
        return cells.days(table, "time")
    (times,) = cells.numbers(table, ["time"], decimal)
    if None in times:
        raise table.refusal("time", times.index(None), "is not a time; give a number or a date")
    return [time or 0.0 for time in times]


def _maintained(table: Table) -> list[bool]:
    if "maintained" not in table.columns:
        table.warnings += [
            f"The column {excerpt(name)} is not used. If it says whether the unit was made new "
            "after the finding, name it with --maintained."
            for name in table.others
            if _LOOKS_LIKE_MAINTENANCE.search(fold(name))
        ]
        return [False] * len(table.rows)
    yes = cells.YES | {"x", "maintained", "repaired", "replaced"}
    meanings = dict.fromkeys(yes, True) | dict.fromkeys(cells.NO | {"", "f"}, False)
    return cells.truths(table, "maintained", meanings, "1 or 0, yes or no, or empty for no")


def _spells(histories: list[list[_Finding]], recovers: bool, warnings: list[str]) -> list[Spell]:
    spells, repeated, restored, improved = [], [], [], []
    for history in histories:
        before: tuple[float, int] | None = None
        for time, group in groupby(sorted(history), key=lambda finding: finding.time):
            # Several findings at one time: the worst was found, and the best was left behind.
            best, *rest = group
            worst = rest[-1] if rest else best
            renewed = any(finding.maintained for finding in (best, *rest))
            if worst.state == best.state:
                repeated += [finding.row for finding in rest]
            elif not renewed:
                restored.append(best.row)
            if before and (recovers or worst.state >= before[1]):
                spells.append(Spell(before[1], worst.state, time - before[0]))
            elif before:
                improved.append(worst.row)
            before = time, 0 if renewed and worst.state == best.state else best.state
    if repeated:
        warnings.append(f"Left out {some(sorted(repeated))}: the same finding again.")
    if restored:
        warnings.append(
            f"Took {some(sorted(restored))} as the state after maintenance: the unit has a worse "
            "state at the same time."
        )
    if improved:
        warnings.append(
            f"A unit is better than at its previous inspection in {some(sorted(improved))}. Took "
            "that for maintenance at an unknown time, and left out the spell before each such "
            "row. Maintenance that wear has since hidden still biases the rates, so mark all "
            "maintenance in a column 'maintained'. If units recover by themselves, use "
            "--transitions any."
        )
    return sorted(spells)


def read_findings(
    source: Records,
    *,
    unit: str = "unit",
    time: str = "time",
    state: str = "state",
    maintained: str | None = None,
    order: Sequence[object] | None = None,
    recovers: bool = False,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Findings:
    """Read and check records of inspections, whose rows may come in any order.

    Unless `recovers`, a unit gets better only through maintenance.
    """
    required = {"unit": unit, "time": time, "state": state}
    table = read_table(source, required, {"maintained": maintained}, sheet, encoding)
    dated = cells.has_dates(table, "time")
    times = _times(table, dated, decimal)
    names, states = _states(table, order)
    findings = map(_Finding, times, states, _maintained(table), table.rows)

    histories: dict[str, list[_Finding]] = defaultdict(list)
    for index, (cell, finding) in enumerate(zip(table.columns["unit"], findings, strict=True)):
        if not fold(cell):
            raise table.refusal("unit", index, "names no unit; every row needs one")
        histories[fold(cell)].append(finding)
    if alone := [history[0].row for history in histories.values() if len(history) == 1]:
        table.warnings.append(f"Left out {some(alone)}: a unit's only finding shows no wear.")
    watched = [history for history in histories.values() if len(history) > 1]
    spells = _spells(watched, recovers, table.warnings)
    return Findings(table.label, tuple(names), spells, len(watched), dated, table.warnings)
