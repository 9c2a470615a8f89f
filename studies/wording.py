"""Numbers and lists as a person reads them, whatever the units."""

import math
from collections.abc import Iterable


def number(value: float | None, digits: int = 6) -> str:
    """`value` to about `digits` significant digits, with thousands separated."""
    if value is None or not math.isfinite(value):
        return "n/a"
    if value == 0:
        return "0"
    if not 1e-4 <= abs(value) < 1e15:
        return f"{value:.{digits}g}"
    decimals = max(digits - 1 - math.floor(math.log10(abs(value))), 0)
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def percent(share: float | None, decimals: int = 1) -> str:
    """A share between 0 and 1 as a percentage."""
    return "n/a" if share is None else f"{share:.{decimals}%}"


def listing(items: Iterable[object]) -> str:
    """The items as "a, b and c"."""
    *rest, last = [str(item) for item in items] or ["none"]
    return f"{', '.join(rest)} and {last}" if rest else last
