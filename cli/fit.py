"""The command that turns records into the laws and rates of a case."""

from typing import Annotated, Any

from typer import Argument, Option

from ..data.errors import InputError
from .arguments import AsJson
from .console import print_json, print_table, say, warn

_FOR_LIVES = ("law", "event", "entry")
_FOR_STATES = ("unit", "state", "maintained", "order", "transitions", "rates_per")


def _column(text: str) -> Any:
    return Option(metavar="COLUMN", help=text)


def fit(
    records: Annotated[str, Argument(metavar="RECORDS", help="A CSV or xlsx file.")],
    law: Annotated[
        str | None,
        Option(
            metavar="NAME", help="weibull, lognormal, gamma or exponential; the best by default."
        ),
    ] = None,
    time: Annotated[str | None, _column("Ages; with --states, times or dates.")] = None,
    event: Annotated[str | None, _column("Failed (1, yes) or still running (0, no).")] = None,
    entry: Annotated[str | None, _column("Ages when observation began.")] = None,
    states: Annotated[
        bool, Option("--states", help="Fit a rate matrix to the findings of inspections.")
    ] = False,
    unit: Annotated[str | None, _column("With --states: the unit inspected.")] = None,
    state: Annotated[str | None, _column("With --states: the state found.")] = None,
    maintained: Annotated[
        str | None, _column("With --states: whether the unit was then made new.")
    ] = None,
    order: Annotated[
        str | None, Option(metavar="A,B,...", help="With --states: the states, from new to failed.")
    ] = None,
    transitions: Annotated[
        str | None,
        Option(metavar="KIND", help="With --states: worse (default), next, next-or-failed or any."),
    ] = None,
    rates_per: Annotated[
        float | None,
        Option(metavar="TIME", help="With --states: the time that rates are per; 1 by default."),
    ] = None,
    sheet: Annotated[str | None, Option(metavar="NAME", help="The sheet of a workbook.")] = None,
    encoding: Annotated[
        str | None, Option(metavar="NAME", help="The code page of a CSV file, such as cp1252.")
    ] = None,
    decimal: Annotated[
        str | None, Option(metavar="MARK", help="point or comma, if the numbers leave it open.")
    ] = None,
    plot: Annotated[
        str | None, Option(metavar="FILE", help="Also draw the fit, as .png, .svg or .pdf.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Fit a lifetime law, or rates of wear, to records.

    Records of lives have the column time, and may have event and entry. With --states, records of
    inspections have the columns unit, time and state, and may have maintained.
    """
    given: dict[str, Any] = {
        "law": law,
        "time": time,
        "event": event,
        "entry": entry,
        "unit": unit,
        "state": state,
        "maintained": maintained,
        "order": order,
        "transitions": transitions,
        "rates_per": rates_per,
        "sheet": sheet,
        "encoding": encoding,
        "decimal": decimal,
    }
    given = {name: value for name, value in given.items() if value is not None}
    for name in _FOR_LIVES if states else _FOR_STATES:
        if name in given:
            cause = "does not go with" if states else "needs"
            raise InputError(f"--{name.replace('_', '-')} {cause} --states")
    from ..studies import fitting
    from ..studies.fitting import summary

    if plot is not None:
        from ..studies.fitting.pictures import check_path

        check_path(plot)
    found = fitting.fit_states(records, **given) if states else fitting.fit(records, **given)
    if as_json:
        print_json(found.to_dict())
    else:
        description = summary.describe(found)
        say(description.headline, "bold")
        for table in description.tables:
            print_table(table)
        say("\n".join(["", *description.notes, ""]) if description.notes else "")
        say(description.lead_in)
        print(description.toml)  # Never wrapped, so that it can be pasted.
    for warning in found.warnings:
        warn(warning)
    if plot is not None:
        found.plot(plot)
        warn(plot, "plot")
