"""TOML, JSON and YAML files as plain data."""

import json
import re
import tomllib
import warnings
from pathlib import Path
from typing import Any

from .errors import InputError
from .files import UNDECODED, PathLike, decode, excerpt, read_bytes
from .numerals import western

MAX_CASE_MEGABYTES = 4
MAX_YAML_MEGABYTES = 1
MAX_DEPTH = 32

_TOO_DEEP = f"lists and tables are nested deeper than the limit of {MAX_DEPTH} levels"
_STRING = r""""(?:[^"\\\n]|\\.)*+"?|(?<!\w)'[^'\n]*+'?"""
# The time and memory that tomllib needs grow with the square of a dotted key's length.
_LONG_KEY = re.compile(rf"(?:\.[ \t]*+(?:[\w-]++|{_STRING})[ \t]*+){{{MAX_DEPTH}}}")
_TOKEN = re.compile(
    rf"""{_STRING}|\#[^\n]*+
    |(?P<number>(?:[=:\[,]|-[ ]|^)[^\S\n]*+[-+−]?\d[\d.٫eE+−-]*+(?=[^\S\n]*+(?:[,\]}}\#]|$)))
    |(?P<space>[\xa0\u2007\u202f\u3000])""",
    re.VERBOSE | re.MULTILINE,
)
_TRAILING_COMMA = "JSON allows no comma after the last item."
# The formats that a hint is for, what it looks for in the offending line, and the cure.
_HINTS = (
    ("TOML JSON", r"[“”‘’]", 'Use straight quotes (").'),
    ("TOML JSON", r"[=:]\s*-?\d+,\d", "Write numbers with a decimal point and no commas."),
    ("TOML JSON", r"[=:\[,]\s*-?\.\d|\d\.\s*([,\]}#]|$)", "Write a digit on each side of a point."),
    ("TOML JSON", r"[،，]", "Separate items with a Latin comma (,)."),
    ("TOML", r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in lower case."),
    ("TOML", r"=\s*(?!true|false)[^\W\d]", "Text goes in quotes."),
    ("JSON", r"^\s*(//|/\*|#)", "JSON allows no comments."),
    ("JSON", r"^\s*[\]}]|,\s*[\]}]", _TRAILING_COMMA),
    ("YAML", r"^ *\t", "Indent with spaces, not tabs."),
)


class _RefusedError(Exception):
    """A document that is refused for another cause than its syntax."""


def _retype(token: re.Match[str]) -> str:
    """Numbers in any script, and no-break spaces, as the parsers want them. Quoted text stays."""
    if token["number"]:
        return western(token["number"])
    return " " if token["space"] else token[0]


def _refuse_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise ValueError(f"the key {excerpt(key)} is given twice")
        table[key] = value
    return table


def _json(text: str) -> Any:
    return json.loads(text, object_pairs_hook=_refuse_repeats)


def _toml(text: str) -> Any:
    if _LONG_KEY.search(text):
        raise _RefusedError(_TOO_DEEP)
    return tomllib.loads(text)


def _check_aliases(root: Any) -> None:
    """Refuse a YAML tree that is too large or too deep once its aliases are written out."""
    room = MAX_CASE_MEGABYTES * 2**20
    measured: dict[int, tuple[int, int]] = {}

    def measure(node: Any) -> tuple[int, int]:
        if isinstance(node.value, str):
            return len(node.value) + 2, 0
        if id(node) not in measured:
            pairs = (item if isinstance(item, tuple) else (item,) for item in node.value)
            parts = [measure(child) for pair in pairs for child in pair]
            size = 2 + sum(size for size, _ in parts)
            depth = 1 + max((depth for _, depth in parts), default=0)
            if size > room:
                raise _RefusedError(f"its aliases expand past the limit of {MAX_CASE_MEGABYTES} MB")
            if depth > MAX_DEPTH:
                raise _RefusedError(_TOO_DEEP)
            measured[id(node)] = size, depth
        return measured[id(node)]

    measure(root)


def _yaml(text: str) -> Any:
    from ruamel.yaml import YAML, YAMLError
    from ruamel.yaml.error import MarkedYAMLError

    # The optional C parser follows YAML 1.1, and overflows the stack on deep nesting.
    yaml = YAML(typ="safe", pure=True)
    try:
        root = yaml.compose(text)
        if root is None:
            return None
        _check_aliases(root)
        # A file that declares YAML 1.1 would be scolded for 1e3, and read rightly all the same.
        with warnings.catch_warnings(action="ignore"):
            return yaml.constructor.construct_document(root)
    except MarkedYAMLError as error:
        cause = " ".join(filter(None, [error.context, error.problem]))
        place = f" (at line {error.problem_mark.line + 1})" if error.problem_mark else ""
        raise ValueError(f"{cause:.200}{place}") from None
    except (YAMLError, LookupError, TypeError, AssertionError) as error:
        # The last three come from a tag that does not fit its value, such as `!!bool 3`.
        raise ValueError(" ".join(str(error).split())[:200]) from None


# Each suffix's parser, and the most megabytes that it reads in a reasonable time.
_FORMATS = {
    ".toml": (_toml, MAX_CASE_MEGABYTES),
    ".json": (_json, None),
    ".yaml": (_yaml, MAX_YAML_MEGABYTES),
    ".yml": (_yaml, MAX_YAML_MEGABYTES),
}


def _explain(error: ValueError, text: str, name: str) -> str:
    """A parser's complaint, with the line that it is about and the likely cure."""
    found = re.search(r"line (\d+)", str(error))
    lines = text.split("\n", int(found[1])) if found else []
    if not found or int(found[1]) > len(lines):
        return str(error)
    line = lines[int(found[1]) - 1][:1000]
    hints = [hint for names, sign, hint in _HINTS if name in names and re.search(sign, line)]
    if "trailing comma" in str(error):  # From Python 3.13 on, the line is the comma's own.
        hints.append(_TRAILING_COMMA)
    return " ".join([f"{error}: {excerpt(line.strip())}.", *hints[:1]])


def _check_values(data: dict[str, Any], text: str) -> None:
    """Refuse deep nesting, and keys or values that could not be decoded."""
    level: list[Any] = [data]
    for _ in range(MAX_DEPTH + 1):
        words = (item for item in level if isinstance(item, str) and not item.isascii())
        for word in words:
            if UNDECODED.search(word) or re.search("[\ud800-\udfff]", word):
                line = text.count("\n", 0, text.find(word)) + 1
                place = f"line {line}: " if word in text else ""
                raise _RefusedError(f"{place}{excerpt(word)} is not UTF-8; save the file as UTF-8")
        containers = [item for item in level if isinstance(item, dict | list)]
        if not containers:
            return
        level = []
        for container in containers:
            level.extend(container)
            if isinstance(container, dict):
                level.extend(container.values())
    raise _RefusedError(_TOO_DEEP)


def read_document(path: PathLike, max_megabytes: int = MAX_CASE_MEGABYTES) -> dict[str, Any]:
    """The table that a file holds, parsed as its suffix says."""
    suffix = Path(path).suffix.lower()
    if suffix not in _FORMATS:
        raise InputError(f"{path}: the name must end in {', '.join(_FORMATS)}")
    parse, ceiling = _FORMATS[suffix]
    name = suffix[1:].upper().replace("YML", "YAML")
    text = decode(read_bytes(path, min(max_megabytes, ceiling or max_megabytes)), path)
    if not text or text.isspace():
        raise InputError(f"{path}: the file is empty")
    if not text.isascii():
        text = _TOKEN.sub(_retype, text)
    try:
        data = parse(text)
        if isinstance(data, dict):
            _check_values(data, text)
            return data
    except RecursionError:
        raise InputError(f"{path}: {_TOO_DEEP}") from None
    except _RefusedError as error:
        raise InputError(f"{path}: {error}") from None
    except ValueError as error:
        cause = _explain(error, text, name)
        if UNDECODED.search(text):
            cause += " The file is not UTF-8 either; save it as UTF-8."
        raise InputError(f"{path}: not valid {name}: {cause}") from None
    raise InputError(f"{path}: must hold a table of keys and values")
