"""The rows of a text file or of a workbook's sheets, within limits of size."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import repeat
from typing import Any

from ..errors import InputError
from ..files import PathLike, decode, read_bytes

MAX_MEGABYTES = 32
MAX_UNPACKED_MEGABYTES = 100
MAX_COLUMNS = 1000
MAX_SHEETS = 200
LAST_ROW = 2**20  # A spreadsheet's last row.
MAX_CELLS = 20_000_000

Row = tuple[int, Sequence[Any]]

_SEPARATORS = (";", ",", "\t", "|", "؛", "،", " ")
_SAVE_AS = "save it as .xlsx or CSV"
_UNSAVED_FORMULA = re.compile(rb"(?:</f>|<f [^<>]*/>)(?:<v ?/>|<v></v>)?</c>")


@dataclass(frozen=True)
class Grid:
    """One way to see a file as rows: one of its sheets, or its text split at one separator."""

    rows: Callable[[], Iterator[Row]]
    """Each row with its number, from the top at every call."""
    sheet: str | None = None
    separator: str | None = None


def read_grids(path: PathLike, encoding: str | None) -> list[Grid]:
    """The grids of a file, whose content, not its name, says whether it is a workbook."""
    content = read_bytes(path, MAX_MEGABYTES)
    if content.startswith(b"PK\x03\x04"):
        return _sheets(content, str(path))
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: is an .xls or a password-protected workbook; {_SAVE_AS}")
    text = decode(content, path, encoding)
    if not text or text.isspace():
        raise InputError(f"{path}: the file is empty")
    if text.count("\n") > LAST_ROW:
        raise InputError(f"{path}: has more lines than the limit of {LAST_ROW:,}")
    lines = io.StringIO(text).readlines()
    return [Grid(partial(_split, lines, mark, str(path)), separator=mark) for mark in _SEPARATORS]


def _split(lines: list[str], separator: str, label: str) -> Iterator[Row]:
    parse = partial(csv.reader, delimiter=separator, skipinitialspace=True)
    reader, done = parse(lines), 0
    try:
        for cells in reader:
            own = lines[done : reader.line_num]
            if len(own) > 1:
                # A stray quotation mark would swallow the rows after it into one cell.
                next(parse(own, strict=True))
                if len(cells) > 1 and all(line.count(separator) >= len(cells) - 1 for line in own):
                    raise csv.Error("it takes in the rows below")
            yield done + 1, cells
            done = reader.line_num
    except csv.Error as error:
        raise InputError(
            f"{label}: row {done + 1}: a quotation mark is not closed, or a cell is too long "
            f"({error})"
        ) from None


def _inspect_archive(content: bytes, label: str) -> bool:
    """Refuse an archive that is no workbook or too large. Say if a formula lacks its value."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
        if sum(member.file_size for member in members) > MAX_UNPACKED_MEGABYTES * 2**20:
            raise InputError(
                f"{label}: unpacks to more than the limit of {MAX_UNPACKED_MEGABYTES} MB"
            )
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(f"{label}: is not an xlsx workbook; {_SAVE_AS}")
        unsaved = False
        for member in members:
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile("its compression is not that of xlsx")
            with archive.open(member) as file:
                # Asking for the declared size bounds the memory even if that size is false.
                part = file.read(member.file_size + 1)
            if b"<!ENTITY" in part:
                raise zipfile.BadZipFile("it declares XML entities")
            unsaved = unsaved or bool(_UNSAVED_FORMULA.search(part))
        return unsaved


def _damaged(label: str, error: Exception) -> InputError:
    if isinstance(error, InputError):
        return error
    return InputError(f"{label}: the workbook is damaged ({error!s:.100}); {_SAVE_AS}")


def _sheets(content: bytes, label: str) -> list[Grid]:
    try:
        unsaved = _inspect_archive(content, label)
        from openpyxl import load_workbook

        load = partial(load_workbook, read_only=True, keep_links=False)
        with warnings.catch_warnings(action="ignore"):
            sheets = load(io.BytesIO(content), data_only=True).worksheets
            formulas = load(io.BytesIO(content)).worksheets if unsaved else repeat(None)
    except Exception as error:  # openpyxl has no error type of its own for a damaged file.
        raise _damaged(label, error) from None
    if len(sheets) > MAX_SHEETS:
        raise InputError(f"{label}: has more sheets than the limit of {MAX_SHEETS}")
    pairs = sorted(zip(sheets, formulas, strict=False), key=lambda p: p[0].sheet_state != "visible")
    return [Grid(partial(_sheet_rows, *pair, label), sheet=pair[0].title) for pair in pairs]


def _values(sheet: Any, formulas: Any) -> Iterator[Sequence[Any]]:
    """A sheet's values. A formula saved without its value is its text, not an empty cell."""
    # Some programs declare fewer rows than they write.
    sheet.reset_dimensions()
    if formulas is None:
        yield from sheet.iter_rows(values_only=True)
        return
    formulas.reset_dimensions()
    for cells, texts in zip(sheet.iter_rows(), formulas.iter_rows(values_only=True), strict=True):
        yield [
            text if cell.value is None and cell.data_type == "n" else cell.value
            for cell, text in zip(cells, texts, strict=True)
        ]


def _sheet_rows(sheet: Any, formulas: Any, label: str) -> Iterator[Row]:
    cells = 0
    try:
        for number, values in enumerate(_values(sheet, formulas), 1):
            cells += len(values)
            if number > LAST_ROW or cells > MAX_CELLS:
                raise InputError(
                    f"{label}: a sheet is past the limit of {LAST_ROW:,} rows or "
                    f"{MAX_CELLS:,} cells, empty ones included"
                )
            yield number, values
    except Exception as error:
        raise _damaged(label, error) from None
