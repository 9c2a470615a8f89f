"""TOML, JSON and YAML files as plain data."""

import json
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .errors import InputError
from .files import PathLike, read_text

MAX_CASE_MEGABYTES = 4


def _refuse_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise ValueError(f"the key '{key}' is given twice")
        table[key] = value
    return table


def _json(text: str) -> Any:
    return json.loads(text, object_pairs_hook=_refuse_repeats)


def _yaml(text: str) -> Any:
    from ruamel.yaml import YAML, YAMLError

    try:
        return YAML(typ="safe").load(text)
    except YAMLError as error:
        raise ValueError(" ".join(str(error).split())) from None


_PARSERS: dict[str, Callable[[str], Any]] = {
    ".toml": tomllib.loads,
    ".json": _json,
    ".yaml": _yaml,
    ".yml": _yaml,
}


def read_document(path: PathLike, max_megabytes: int = MAX_CASE_MEGABYTES) -> dict[str, Any]:
    """The table that a file holds, parsed as its suffix says."""
    suffix = Path(path).suffix.lower()
    if suffix not in _PARSERS:
        raise InputError(f"{path}: the name must end in {', '.join(_PARSERS)}")
    text = read_text(path, max_megabytes)
    try:
        data = _PARSERS[suffix](text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid {suffix[1:].upper()}: {error}") from None
    if not isinstance(data, dict):
        raise InputError(f"{path}: must hold a table of keys and values")
    return data
