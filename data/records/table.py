"""The header among the rows of a grid, and the named columns below it."""

import os
import re
import unicodedata
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import TYPE_CHECKING, Any, TypeAlias

from ..errors import InputError, nearest
from ..files import UNDECODED, PathLike, excerpt
from ..numerals import western
from .grids import MAX_COLUMNS, Grid, Row, read_grids

if TYPE_CHECKING:
    import pandas as pd

Records: TypeAlias = "PathLike | pd.DataFrame"

MAX_ROWS = 100_000
HEADER_WITHIN = 100
ENCODING_HINT = "The file is not UTF-8: save it as UTF-8, or give its code page with --encoding."

_BRACKETED = r"[(\[][^()\[\]]*[)\]]"
_UNIT = re.compile(
    rf"{_BRACKETED}|-*|[hdsy]|km|"
    r"(?:sec|second|min|minute|hr|hour|day|week|month|yr|year|cycle|mile)s?"
)
_TOTAL = re.compile(
    r"(?:grand |sub ?-?)?totals?|sum|average|mean|summe|gesamt|totale|"
    r"итого|合计|合計|جمع|جمع کل|مجموع"
)
_PERSIAN_LETTERS = str.maketrans("يك", "یک", "\0")


def fold(cell: Any) -> str:
    """A cell's text without what people do not mean by it: case, spacing and script of digits."""
    if cell is None:
        return ""
    text = str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)
    if not text.isascii():
        if UNDECODED.search(text):
            return text.strip()  # What looks like a letter may be half of a character.
        text = unicodedata.normalize("NFKC", western(text))
    return " ".join(text.translate(_PERSIAN_LETTERS).casefold().split())


def some(items: Sequence[object], noun: str = "row") -> str:
    """The first few of some rows or the like, as "rows 3, 4, 9 and 12 more"."""
    more = f" and {len(items) - 5:,} more" if len(items) > 5 else ""
    return f"{noun}{'s' * (len(items) != 1)} {', '.join(map(str, items[:5]))}{more}"


@dataclass
class Table:
    """The columns that were asked for and found, each under its role, such as "time"."""

    label: str
    separator: str | None
    names: dict[str, str]
    """The header of each role's column."""
    others: list[str]
    """The headers of the columns that are not used."""
    rows: list[int] = field(default_factory=list)
    """The row number in the file of each record."""
    columns: dict[str, list[Any]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def refusal(self, role: str, index: int, cause: str) -> InputError:
        """The error that blames one cell."""
        cell = self.columns[role][index]
        if isinstance(cell, str) and UNDECODED.search(cell):
            cause = f"cannot be read. {ENCODING_HINT}"
        elif isinstance(cell, str) and cell.startswith("="):
            cause = "is a formula without a saved value; save the file from a spreadsheet program"
        shown = excerpt(cell) if fold(cell) else "an empty cell"
        place = f"row {self.rows[index]}, column {excerpt(self.names[role])}"
        return InputError(f"{self.label}: {place}: {shown} {cause}")


@dataclass(frozen=True)
class _Header:
    grid: Grid
    number: int
    cells: list[str]
    positions: dict[str, list[int]]


def _blank(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def _positions(cells: Sequence[Any], names: Mapping[str, str]) -> dict[str, list[int]]:
    """Where each role's name stands. "Time (h)" is taken for "time" if no cell is just that."""
    exact = [fold(cell) for cell in cells]
    bare = [re.sub(rf"^# ?| ?{_BRACKETED}$", "", text[:200]) for text in exact]
    found = {}
    for role, name in names.items():
        texts = exact if fold(name) in exact else bare
        if places := [place for place, text in enumerate(texts) if text == fold(name)]:
            found[role] = places
    return found


def _best_header(grid: Grid, names: Mapping[str, str]) -> _Header | None:
    """The first of the top rows that holds the most names, or failing that the widest."""
    headers = []
    try:
        for number, cells in islice(grid.rows(), HEADER_WITHIN):
            cells = cells[: MAX_COLUMNS + 1]
            texts = ["" if cell is None else str(cell).strip() for cell in cells]
            if any(texts):
                headers.append(_Header(grid, number, texts, _positions(cells, names)))
                if len(headers[-1].positions) == len(names):
                    break
    except InputError:
        # The separator may be the wrong one. If not, reading the rows meets this error again.
        if not headers:
            raise
    return max(headers, key=_merit, default=None)


def _headers(grids: list[Grid], names: Mapping[str, str], label: str) -> list[_Header]:
    """The best header of each grid that has one."""
    headers, failures = [], []
    for grid in grids:
        try:
            headers.append(_best_header(grid, names))
        except InputError as error:
            if grid.sheet:
                raise
            failures.append(error)
    if found := [header for header in headers if header]:
        return found
    empty = InputError(f"{label}: holds no records in its first {HEADER_WITHIN} rows")
    raise failures[0] if failures else empty


def _merit(header: _Header) -> tuple[int, int]:
    # Splitting at spaces finds words in any title, so it wins only by matching several names.
    if header.grid.separator == " " and len(header.positions) < 2:
        return -1, 0
    words = sum(any(sign.isalpha() for sign in cell[:50]) for cell in header.cells)
    return len(header.positions), 0 if header.positions else words


def _frame_grid(frame: Any) -> Grid:
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"records are a path or a DataFrame, not {type(frame).__name__}")
    if any(frame.index.names) and not set(frame.index.names) & set(frame.columns):
        frame = frame.reset_index()

    def rows() -> Iterator[Row]:
        yield -1, list(frame.columns)
        for number, cells in enumerate(frame.itertuples(index=False, name=None)):
            yield number, [None if pd.isna(cell) is True else cell for cell in cells]

    return Grid(rows, separator=",")


def _choose_sheet(grids: list[Grid], sheet: str | None, label: str) -> list[Grid]:
    if sheet is None:
        return grids
    titles = [grid.sheet for grid in grids if grid.sheet]
    if not titles:
        raise InputError(f"{label}: is not a workbook, so it has no sheet {excerpt(sheet)}")
    if chosen := [grid for grid in grids if fold(grid.sheet) == fold(sheet)]:
        return chosen
    raise InputError(f"{label}: has no sheet {excerpt(sheet)}. {nearest(sheet, titles)}")


def _check_header(header: _Header, names: Mapping[str, str], needed: list[str], label: str) -> None:
    if len(header.cells) > MAX_COLUMNS and header.cells[-1]:
        raise InputError(f"{label}: has more columns than the limit of {MAX_COLUMNS:,}")
    for role in needed:
        if role not in header.positions:
            found = some([excerpt(cell, 30) for cell in header.cells if cell], "column")
            hint = f" {ENCODING_HINT}" if UNDECODED.search("".join(header.cells)) else ""
            raise InputError(
                f"{label}: no column is named {excerpt(names[role])}; found {found}. Add a header "
                f"within the first {HEADER_WITHIN} rows, or name the column with --{role}.{hint}"
            )
    for role, places in header.positions.items():
        if len(places) > 1:
            twins = some([excerpt(header.cells[place]) for place in places], "column")
            raise InputError(f"{label}: {twins} could each be the {role}; rename all but one")
        if sum(places == other for other in header.positions.values()) > 1:
            raise InputError(f"{label}: the column {excerpt(names[role])} is named for two uses")


def _first_text(cells: Sequence[Any]) -> str:
    return fold(next(cell for cell in cells if not _blank(cell))).rstrip(": ")


def _body(header: _Header, table: Table) -> list[Row]:
    """The rows of records. What is left out, but for empty rows, goes into the warnings."""
    places = [place for (place,) in header.positions.values()]
    width, names = len(header.cells), [fold(header.cells[place]) for place in places]
    above, repeats = [], []
    body: list[Row] = []
    for number, cells in header.grid.rows():
        if number == header.number or all(map(_blank, cells)):
            continue
        if number < header.number:
            above.append(number)
            continue
        if table.separator and not all(map(_blank, cells[width:])):
            raise InputError(
                f"{table.label}: row {number} has {len(cells)} cells, but the header has {width}. "
                f"Put quotes around any number or text that holds {table.separator!r}."
            )
        cells = [*cells, *[None] * (max(places) + 1 - len(cells))]
        if all(fold(cells[place]) == name for place, name in zip(places, names, strict=True)):
            repeats.append(number)
            continue
        body.append((number, cells))
        if len(body) > MAX_ROWS:
            raise InputError(f"{table.label}: has more records than the limit of {MAX_ROWS:,}")

    units: list[int] = []
    totals: list[int] = []
    if body and _is_units([fold(body[0][1][place]) for place in places]):
        units.append(body.pop(0)[0])
    while body and len(totals) < 5 and _is_total(body):
        totals.insert(0, body.pop()[0])
    for numbers, what in (
        (above, "above the header"),
        (units, "units of measure"),
        (repeats, "the header again"),
        (totals, "totals"),
    ):
        if numbers:
            table.warnings.append(f"Left out {some(numbers)}: {what}.")
    return body


def _is_units(texts: list[str]) -> bool:
    """Whether the row below the header holds units, such as "h" or "(days)", and no record."""
    marked = any(text and _UNIT.fullmatch(text) for text in texts)
    return marked and not any(re.search(r"\d", re.sub("0/1|1/0", "", text)) for text in texts)


def _is_total(body: list[Row]) -> bool:
    """Whether the last row begins with a word such as "Total", which begins no other row."""
    word = _first_text(body[-1][1])
    return bool(_TOTAL.fullmatch(word)) and all(_first_text(row) != word for _, row in body[:-1])


def read_table(
    source: Records,
    required: Mapping[str, str],
    optional: Mapping[str, str | None],
    sheet: str | None,
    encoding: str | None,
) -> Table:
    """The columns of some records. Both mappings go from a role to its column's name.

    An optional column that is given a name must be there. Without one, it is sought under its role.
    """
    if isinstance(source, str | os.PathLike):
        label, grids = str(source), read_grids(source, encoding)
    else:
        label, grids = "records", [_frame_grid(source)]
    named = {**required, **{role: name for role, name in optional.items() if name is not None}}
    taken = {fold(name) for name in named.values()}
    names = {**{role: role for role in optional if role not in taken}, **named}

    # openpyxl warns of the styles and extensions that it skips, while it yields rows.
    with warnings.catch_warnings(action="ignore"):
        headers = _headers(_choose_sheet(grids, sheet, label), names, label)
        header = max(headers, key=_merit)
        if header.grid.sheet and len(grids) > 1:
            label += f", sheet {excerpt(header.grid.sheet)}"
        _check_header(header, names, list(named), label)
        places = {role: place for role, (place,) in header.positions.items()}
        table = Table(
            label,
            header.grid.separator,
            names={role: header.cells[place] for role, place in places.items()},
            others=[c for at, c in enumerate(header.cells) if c and at not in places.values()],
        )
        body = _body(header, table)
    if not body:
        raise InputError(f"{label}: has a header, but no records below it")
    if rivals := [
        excerpt(other.grid.sheet)
        for other in headers
        if other.grid.sheet and other is not header and set(named) <= set(other.positions)
    ]:
        table.warnings.append(
            f"Read the sheet {excerpt(header.grid.sheet)} and left out {some(rivals, 'sheet')}; "
            "choose with --sheet."
        )
    table.rows = [number for number, _ in body]
    table.columns = {role: [cells[place] for _, cells in body] for role, place in places.items()}
    return table
