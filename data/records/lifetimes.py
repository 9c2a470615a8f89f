"""Records of lives: the age of each unit when it failed or was last seen running."""

import math
import re
from dataclasses import dataclass

from ..files import excerpt
from . import cells
from .table import Records, Table, fold, read_table, some

_SAYS_RUNNING = re.compile(r"(is.?|right.?|still.?)?(censored|suspended|running|survived|alive)")
_LOOKS_LIKE_ENTRY = re.compile(r"entr|start|begin|trunc|initial|install")
_LOOKS_LIKE_COUNT = re.compile(r"count|n|qty|quantity|frequency|weight")


@dataclass(frozen=True)
class Lifetimes:
    """Lives watched from the age `entry` to the greater age `time`."""

    label: str
    time: list[float]
    failed: list[bool]
    entry: list[float]
    warnings: list[str]


def _failures(table: Table) -> list[bool]:
    if "event" not in table.columns:
        if table.others:
            others = some([excerpt(name, 30) for name in table.others], "column")
            table.warnings.append(
                "There is no column 'event', so every row counts as a failure. If some units are "
                f"still running, name the column that says so with --event; found {others}."
            )
        return [True] * len(table.rows)

    name, words = table.names["event"], set(map(fold, table.columns["event"]))
    # F is "false" beside T, and "failed" beside S (suspended) or C (censored).
    yes, no = cells.YES, cells.NO | ({"f"} if "t" in words else set())
    failed = cells.FAILED | ({"f"} if "t" not in words else set())
    if _SAYS_RUNNING.fullmatch(fold(name)):
        yes, no = no, yes
    if re.search("cens|susp|run|surv|alive", fold(name)) and words & (yes | no):
        meaning = "a failure" if "1" in yes else "still running"
        table.warnings.append(f"In the column {excerpt(name)}, took 1 or yes to mean {meaning}.")
    meanings = dict.fromkeys(yes | failed, True) | dict.fromkeys(no | cells.RUNNING, False)
    return cells.truths(table, "event", meanings, "1 or 0, yes or no, failed or running")


def _warn_of_unused_columns(table: Table) -> None:
    for name in table.others:
        if "entry" not in table.columns and _LOOKS_LIKE_ENTRY.search(fold(name)):
            table.warnings.append(
                f"The column {excerpt(name)} is not used. If it holds the age at which "
                "observation began, name it with --entry."
            )
        if _LOOKS_LIKE_COUNT.fullmatch(fold(name)):
            table.warnings.append(f"The column {excerpt(name)} is not used: each row is one life.")


def _ages(table: Table, decimal: str | None) -> tuple[list[float], list[float]]:
    roles = [role for role in ("time", "entry") if role in table.columns]
    for role in roles:
        for index, cell in enumerate(table.columns[role][:20]):
            if cells.is_date(cell):
                cause = "is a date, but must be an age: the time since the unit was new"
                raise table.refusal(role, index, cause)
    columns = dict(zip(roles, cells.numbers(table, roles, decimal), strict=True))
    for role, values in columns.items():
        for index, value in enumerate(values):
            if (value is None and role == "time") or (value or 0) < 0:
                raise table.refusal(role, index, "is not an age; give a number, 0 or more")
    entries = columns.get("entry", [0.0] * len(table.rows))
    if empty := [row for row, value in zip(table.rows, entries, strict=True) if value is None]:
        table.warnings.append(f"Took the empty entry in {some(empty)} as 0: watched from new.")
    return [value or 0.0 for value in columns["time"]], [value or 0.0 for value in entries]


def read_lifetimes(
    source: Records,
    *,
    time: str = "time",
    event: str | None = None,
    entry: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Lifetimes:
    """Read and check records of lives. `time`, `event` and `entry` name the columns."""
    table = read_table(source, {"time": time}, {"event": event, "entry": entry}, sheet, encoding)
    ages, entries = _ages(table, decimal)
    failed = _failures(table)
    _warn_of_unused_columns(table)

    kept, unwatched = [], []
    for index, (age, start) in enumerate(zip(ages, entries, strict=True)):
        if age > start:
            kept.append(index)
        elif age == start and not failed[index]:
            unwatched.append(table.rows[index])
        elif start:
            cause = f"must be above the entry, {start:g}: both are ages, counted from new"
            raise table.refusal("time", index, cause)
        else:
            cause = "is a failure at age 0, which none of the laws allows; remove or correct it"
            raise table.refusal("time", index, cause)
    if unwatched:
        table.warnings.append(f"Left out {some(unwatched)}: running, but watched for no time.")
    if len(ages) > 4 and math.isclose(ages[-1], math.fsum(ages[:-1]), rel_tol=1e-6):
        table.warnings.append(
            f"The time in row {table.rows[-1]} is the sum of those above it. It counts as a life; "
            "remove the row if it is a total."
        )
    return Lifetimes(
        table.label,
        [ages[index] for index in kept],
        [failed[index] for index in kept],
        [entries[index] for index in kept],
        table.warnings,
    )
