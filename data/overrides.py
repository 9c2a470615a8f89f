"""Changes to a case by dotted key, as `--set KEY=VALUE` gives them."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from typing import Any

from .errors import InputError


def parse_value(text: str) -> Any:
    """A TOML value. A bare word is a string, and `null` is None."""
    text = text.strip()
    if text == "null":
        return None
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (tomllib.TOMLDecodeError, RecursionError):
        if text.startswith(("[", "{", '"', "'")):
            raise InputError(f"{text:.80} is not a TOML value") from None
        return text


def parse_assignments(assignments: Iterable[str], flag: str) -> dict[str, Any]:
    """The keys and values of the KEY=VALUE texts that `flag` was given."""
    parsed: dict[str, Any] = {}
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        key = key.strip()
        if not (key and equals and text.strip()):
            raise InputError(f"{flag} takes KEY=VALUE; got '{assignment}'")
        parsed.pop(key, None)  # The later one wins, and takes effect in its own place.
        try:
            parsed[key] = parse_value(text)
        except InputError as error:
            raise InputError(f"{flag} {key}: {error}") from None
    return parsed


def _steps(key: str) -> list[str]:
    """`machine.rates[0][1]` and `machines."A.1".life` as lists of names and positions."""
    return [quoted or bare for quoted, bare in re.findall(r'"([^"]*)"|([^.\[\]"]+)', key)]


def _changed(node: Any, steps: list[str], value: Any, key: str) -> Any:
    """A copy of `node` with `value` at the end of `steps`."""
    if not steps:
        return value
    step, rest = steps[0], steps[1:]
    if isinstance(node, list | tuple):
        if not step.isdecimal() or int(step) >= len(node):
            raise InputError(f"{key}: '{step}' is no position in a list of {len(node)}, from 0")
        items = list(node)
        items[int(step)] = _changed(items[int(step)], rest, value, key)
        return items
    table = dict(node) if isinstance(node, Mapping) else {}
    if value is None and not rest and step in table:
        del table[step]
    else:
        table[step] = _changed(table.get(step), rest, value, key)
    return table


def apply_overrides(data: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of `data` with each dotted key set. None removes a key."""
    changed = dict(data)
    for key, value in overrides.items():
        if not _steps(key):
            raise InputError(f"'{key}' is not a key")
        changed = _changed(changed, _steps(key), value, key)
    return changed
