"""From a plant's records to the laws and rates of a case."""

from collections.abc import Sequence
from numbers import Real

from ...data.errors import InputError, unknown
from ...data.records.findings import read_findings
from ...data.records.lifetimes import read_lifetimes
from ...data.records.table import Records, fold
from ...data.schema import LARGEST_NUMBER
from .results import LifetimeFit, StateFit

__all__ = ["LifetimeFit", "StateFit", "fit", "fit_states"]

_LAWS = ("weibull", "lognormal", "gamma", "exponential")
_TRANSITIONS = ("worse", "next", "next-or-failed", "any")


def _choice(kind: str, word: str, allowed: Sequence[str]) -> str:
    if fold(word) not in allowed:
        raise unknown(kind, word, allowed)
    return fold(word)


def fit(
    records: Records,
    law: str | None = None,
    *,
    time: str = "time",
    event: str | None = None,
    entry: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> LifetimeFit:
    """Fit a law to records of lives, by maximum likelihood.

    `records` is a CSV or xlsx file, or a DataFrame, with a row for each life. `law` is "weibull",
    "lognormal", "gamma" or "exponential"; by default it is the one with the lowest AIC.

    `time` names the column of ages at failure or when last seen, `event` that of failed or still
    running, and `entry` that of ages when observation began. The last two are optional, and are
    sought under their own names. `sheet`, `encoding` and `decimal` ("point" or "comma") settle
    what a file leaves open.
    """
    chosen = None if law is None else _choice("law", law, _LAWS)
    lives = read_lifetimes(
        records,
        time=time,
        event=event,
        entry=entry,
        sheet=sheet,
        encoding=encoding,
        decimal=decimal,
    )
    from .lives import estimate

    return estimate(lives, chosen)


def fit_states(
    records: Records,
    *,
    transitions: str = "worse",
    order: Sequence[str | int] | str | None = None,
    rates_per: float = 1,
    unit: str = "unit",
    time: str = "time",
    state: str = "state",
    maintained: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> StateFit:
    """Fit the rates of a Markov chain to findings of inspections, by maximum likelihood.

    `records` is a CSV or xlsx file, or a DataFrame, with a row for each finding. A unit may move
    to any "worse" state, to the "next" only, to the "next-or-failed", or to "any" other, as
    `transitions` says. `order` lists the states from new to failed, unless they are numbers that
    rise with wear. The rates are per `rates_per` units of the records' time (days, for dates).

    `unit`, `time` and `state` name the columns. The optional column `maintained` says that the
    unit was made new right after the finding. The other arguments are those of `fit`.
    """
    transitions = _choice("transitions", transitions, _TRANSITIONS)
    if not (isinstance(rates_per, Real) and 0 < float(rates_per) <= LARGEST_NUMBER):
        raise InputError(f"rates_per: must be a finite number above 0; got {rates_per!r}")
    findings = read_findings(
        records,
        unit=unit,
        time=time,
        state=state,
        maintained=maintained,
        order=order.replace("،", ",").split(",") if isinstance(order, str) else order,
        recovers=transitions == "any",
        sheet=sheet,
        encoding=encoding,
        decimal=decimal,
    )
    from .rates import estimate

    return estimate(findings, transitions, rates_per)
