"""Numbers as they are typed in any script."""

import re
import unicodedata

_NOT_ASCII = re.compile(r"[^\x00-\x7f]")
_SIGNS = {"٫": ".", "．": ".", "，": ",", "٬": " ", "’": "'", "−": "-", "－": "-"}


def _western(found: re.Match[str]) -> str:
    sign = found[0]
    if sign.isdecimal():
        return str(int(sign))
    if unicodedata.category(sign) == "Cf":  # Marks of writing direction, and zero-width joiners.
        return ""
    return " " if sign.isspace() else _SIGNS.get(sign, sign)


def western(text: str) -> str:
    """`text` with its digits, decimal marks, minus signs and spaces in ASCII."""
    return text if text.isascii() else _NOT_ASCII.sub(_western, text)
