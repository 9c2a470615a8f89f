"""One HTML page that needs no other file: the decision, then costs, inputs and evidence."""

import base64
import re
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template

from ...data.files import PathLike, write_text
from ...data.result import Result
from ..plots import plot, render, subject_of
from ..problems import Table
from ..sheets import check_page
from ..study import Study
from .pages import result_page, study_page

if TYPE_CHECKING:
    import pandas as pd

_NUMERIC = re.compile(r"[-+−]?[\d,.]+(e[-+]?\d+)?%?( ± .*)?|n/a|-|")
_NOT_TEXT = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def _numeric_columns(table: Table) -> list[bool]:
    places = range(len(table.columns))
    return [all(_NUMERIC.fullmatch(row[place]) for row in table.rows) for place in places]


@cache
def _template() -> Template:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["numeric_columns"] = _numeric_columns
    environment.filters["sentence"] = lambda text: text[:1].upper() + text[1:]
    return environment.get_template("page.html")


def write_report(subject: Result | Study, path: PathLike) -> None:
    """Write the page of a result or a study."""
    check_page(path)
    picture = None
    if isinstance(subject, Study) or subject.found:
        drawing = render(plot(subject), "svg", live_text=True).decode(errors="replace")
        picture = base64.b64encode(_NOT_TEXT.sub("\ufffd", drawing).encode()).decode()
    page = study_page(subject) if isinstance(subject, Study) else result_page(subject)
    html = _template().render(page=page, picture=picture, version=version("maintopt"))
    write_text(path, _NOT_TEXT.sub("\ufffd", html))


def report(subject: "Result | pd.DataFrame", path: PathLike) -> Path:
    """Write a result, or the rows of `compare` or `sweep`, as one self-contained HTML page."""
    write_report(subject_of(subject), path)
    return Path(path)
