"""A column of cells as numbers, as dates, or as yes and no."""

import math
import re
from collections.abc import Mapping, Sequence
from datetime import UTC, date, datetime, timedelta
from typing import Any

from ..errors import InputError
from ..files import excerpt
from ..schema import LARGEST_NUMBER
from .table import Table, fold

DECIMALS = {"point": ".", "comma": ","}


def _pattern(decimal: str, grouping: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}([{grouping} '])\d{{3}}(?:\1\d{{3}})*)"
    return re.compile(rf"[-+]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:e[-+]?\d+)?")


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_CLOCK = r"(?:[ t](\d\d?):(\d\d)(?::(\d\d))?(?: ?([ap])m)?)?"
_YEAR_FIRST = re.compile(rf"(\d{{4}})[-/.](\d\d?)[-/.](\d\d?){_CLOCK}")
_YEAR_LAST = re.compile(rf"(\d\d?)[-/.](\d\d?)[-/.](\d{{4}}){_CLOCK}")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?P<month>{'|'.join(_MONTHS)})[a-z]{{0,6}}\.?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?"
_SPELT = [
    re.compile(rf"{first}[- /]?{second},?[- /](?P<year>\d{{4}}|\d\d)(?P<clock> .*)?")
    for first, second in ((_DAY, _MONTH), (_MONTH, _DAY))
]
_COMPACT = re.compile(r"(13|14|19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])")
# The months of the Persian and Islamic calendars have other lengths.
_OTHER_CALENDAR = re.compile(r"1[34]\d\d(?:[-/.]|\d{4}$)|\d\d?[-/.]\d\d?[-/.]1[34]\d\d")
_DATE_LIKE = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{1,4}(?:[ t].*)?")


def _words(text: str) -> set[str]:
    return {word.replace("_", " ") for word in text.split()}


YES = _words("1 yes y true t ja j oui sí si sim wahr vrai да 是 بله بلی آری نعم")
NO = _words("0 no n false nein non não falsch faux нет 否 خیر نه لا")
FAILED = _words("failed failure fail broken broke dead خراب خرابی")
RUNNING = _words(
    "running still_running working operating ok alive survived in_service censored right_censored "
    "c suspended suspension s not_failed unfailed سالم"
)


def _number(text: str, decimal: str) -> float | None:
    if not _NUMBER[decimal].fullmatch(text):
        return None
    return float(re.sub(r"[ ',]" if decimal == "." else r"[ '.]", "", text).replace(",", "."))


def _date_text(cell: Any) -> str:
    """A cell's text, with a date such as "3 Jan 2024" or "3-Jan-24" turned into 2024-1-3."""
    text = fold(cell)
    for pattern in _SPELT:
        if found := pattern.fullmatch(text):
            year = int(found["year"])
            if year < 100:
                year += 2000 if year < 69 else 1900  # As POSIX reads a year of two digits.
            month = _MONTHS.index(found["month"]) + 1
            return f"{year}-{month}-{found['day']}{found['clock'] or ''}"
    return text


def is_date(cell: Any) -> bool:
    """Whether a cell is a date, or is written like one."""
    if not isinstance(cell, str):
        return isinstance(cell, date)
    return bool(_DATE_LIKE.fullmatch(_date_text(cell)))


def _decimal_mark(table: Table, texts: Mapping[tuple[str, int], str]) -> str:
    """The decimal mark that the cells show. "1.234" and "1,234" alone show none."""
    shown_by: dict[str, tuple[str, int]] = {}
    doubtful = []
    for place, text in texts.items():
        if "." in text or "," in text:
            marks = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(text)]
            if len(marks) == 1:
                shown_by.setdefault(marks[0], place)
            elif marks:
                doubtful.append(place)
    if len(shown_by) == 2:
        other = shown_by["."]
        raise table.refusal(
            *shown_by[","],
            f"has a decimal comma, but {excerpt(texts[other])} in row {table.rows[other[1]]} has "
            "a decimal point; use one of the two throughout",
        )
    if shown_by or not doubtful:
        return next(iter(shown_by), ".")
    example = texts[doubtful[0]]
    name = "point" if "." in example else "comma"
    if name == "point" and table.separator == ",":
        return "."
    # Where every number has three digits after the mark, a format has most likely put them there.
    formatted = all(DECIMALS[name] in text for text in texts.values() if text != "0")
    if not formatted or (name == "comma" and table.separator != ";"):
        raise table.refusal(
            *doubtful[0],
            f"may have a decimal {name} or a {name} between thousands; give the decimal mark with "
            "--decimal point or --decimal comma",
        )
    table.warnings.append(
        f"Took the {name} in numbers such as {excerpt(example)} for the decimal mark. If it "
        "separates thousands, give the decimal mark with --decimal."
    )
    return DECIMALS[name]


def numbers(table: Table, roles: Sequence[str], decimal: str | None) -> list[list[float | None]]:
    """Columns that share a decimal mark, as finite numbers. An empty cell is None."""
    if decimal is not None and DECIMALS.get(decimal, decimal) not in _NUMBER:
        raise InputError(f"decimal: must be point or comma; got {excerpt(decimal)}")
    texts = {
        (role, index): text
        for role in roles
        for index, cell in enumerate(table.columns[role])
        if isinstance(cell, str) and (text := fold(cell))
    }
    mark = DECIMALS.get(decimal, decimal) if decimal else _decimal_mark(table, texts)

    def read(role: str, index: int, cell: Any) -> float | None:
        if cell is None or (isinstance(cell, str) and (role, index) not in texts):
            return None
        if isinstance(cell, timedelta):
            return cell / timedelta(days=1)
        value = _number(texts[role, index], mark) if isinstance(cell, str) else _stored(cell)
        if value is None or math.isnan(value):
            how = f" with a decimal {'point' if mark == '.' else 'comma'}" if decimal else ""
            if re.fullmatch(r"\d+/\d+", fold(cell)):  # As decimals are often typed in Persian.
                how += "; if the slash is its decimal mark, replace it with a point"
            raise table.refusal(role, index, f"is not a number{how}")
        if value and not 1 / LARGEST_NUMBER <= abs(value) <= LARGEST_NUMBER:
            limits = f"{1 / LARGEST_NUMBER:g} and {LARGEST_NUMBER:g}"
            raise table.refusal(role, index, f"is not between {limits} in size")
        return value

    for role in roles:
        if any(isinstance(cell, timedelta) for cell in table.columns[role]):
            table.warnings.append(f"Read the durations in {excerpt(table.names[role])} as days.")
    return [[read(role, *each) for each in enumerate(table.columns[role])] for role in roles]


def _stored(cell: Any) -> float | None:
    """A number that a workbook or a DataFrame holds as such."""
    try:
        return float(str(cell))
    except ValueError:
        return None


def _moment(cell: Any, day_first: bool) -> datetime | None:
    if isinstance(cell, datetime):
        return cell.astimezone(UTC).replace(tzinfo=None) if cell.tzinfo else cell
    text = _date_text(cell)
    try:
        if found := _YEAR_FIRST.fullmatch(text):
            year, month, day = found.groups()[:3]
        elif found := _YEAR_LAST.fullmatch(text):
            day, month, year = found.group(1, 2, 3) if day_first else found.group(2, 1, 3)
        else:
            return _moment(datetime.fromisoformat(text.upper()), day_first)
        hour, minute, second = (int(part or 0) for part in found.group(4, 5, 6))
        if found[7]:
            hour = hour % 12 + 12 * (found[7] == "p")
        return datetime(int(year), int(month), int(day), hour, minute, second)
    except (ValueError, OverflowError):
        return None


def has_dates(table: Table, role: str) -> bool:
    """Whether a column is one of dates, written out or as numbers such as 20240131."""
    cells = table.columns[role]
    return any(map(is_date, cells[:20])) or all(_COMPACT.fullmatch(fold(cell)) for cell in cells)


def days(table: Table, role: str) -> list[float]:
    """A column of dates, as days since the earliest."""
    cells = table.columns[role]
    for index, cell in enumerate(cells):
        if _OTHER_CALENDAR.match(fold(cell)):
            raise table.refusal(role, index, "is not a Gregorian date; convert it, or give days")
    readings = [[_moment(cell, day_first) for cell in cells] for day_first in (True, False)]
    best = min(readings, key=lambda moments: moments.count(None))
    if None in best:
        raise table.refusal(role, best.index(None), "is not a date such as 2024-01-31")
    if None not in readings[1] and best is readings[0]:
        for index, (one, other) in enumerate(zip(*readings, strict=True)):
            # With points, as in 01.02.2024, the day always comes first.
            if one != other and "." not in fold(cells[index]):
                cause = "may begin with the day or the month; write dates as 2024-01-31"
                raise table.refusal(role, index, cause)
    moments = [moment for moment in best if moment]
    earliest = min(moments)
    return [(moment - earliest) / timedelta(days=1) for moment in moments]


def truths(table: Table, role: str, meanings: Mapping[str, bool], allowed: str) -> list[bool]:
    """A column of words that each mean yes or no."""
    values = []
    for index, cell in enumerate(table.columns[role]):
        word = re.sub(r"(?<=[a-z])[-_](?=[a-z])", " ", fold(cell)).removesuffix(".")
        if re.fullmatch(r"[01]([.,]0+)?(e[-+]?0+)?", word):
            word = word[0]
        if word not in meanings:
            raise table.refusal(role, index, f"is not understood. Allowed: {allowed}.")
        values.append(meanings[word])
    return values
