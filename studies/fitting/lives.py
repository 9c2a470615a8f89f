"""Laws of life by maximum likelihood, with right censoring and left truncation.

SurPyval maximises the likelihood and finds the intervals. This module puts its answers in the keys
of a case, ranks them, and says when they deserve no trust.
"""

import math
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import chdtrc

from ...data.errors import InputError
from ...data.laws import Law, parse_law
from ...data.records.lifetimes import Lifetimes
from ..wording import listing, number, percent
from .results import CONFIDENCE, LifetimeFit

MIN_FAILURES = 3
FEW_FAILURES = 20
MANY_FAILURES = 500  # From here on, Wald intervals are as good as profiles, and far quicker.

# SurPyval's name for each law, and the key in a case of each of its parameters, in its order.
_FAMILIES = {
    "weibull": ("Weibull", ("scale", "shape")),
    "lognormal": ("LogNormal", ("log_mean", "log_sd")),
    "gamma": ("Gamma", ("shape", "scale")),
    "exponential": ("Exponential", ("mean",)),
}
_GIVEN_AS_RATE = {("gamma", "scale"), ("exponential", "mean")}


@dataclass(frozen=True)
class _Candidate:
    law: Law
    log_likelihood: float
    model: Any
    """SurPyval's fit, whose ages are multiples of `unit`."""
    unit: float

    @property
    def aic(self) -> float:
        return 2 * len(self.model.params) - 2 * self.log_likelihood

    def row(self) -> dict[str, Any]:
        return {
            **self.law.to_dict(),
            "mean_life": self.law.expectation,
            "log_likelihood": self.log_likelihood,
            "aic": self.aic,
        }


def observations(lives: Lifetimes, unit: float = 1) -> dict[str, Any]:
    """The lives as the arguments of SurPyval's fitters, with ages in multiples of `unit`."""
    return {
        "x": np.array(lives.time) / unit,
        "c": 1 - np.array(lives.failed, dtype=int),
        "tl": np.array(lives.entry) / unit if any(lives.entry) else None,
    }


def _as_in_a_case(name: str, key: str, value: Any, unit: float) -> Any:
    """One of SurPyval's parameters, or its bounds, as the key of a case in the records' unit."""
    if (name, key) in _GIVEN_AS_RATE:
        return unit / value
    if key == "log_mean":
        return value + math.log(unit)
    return value * unit if key == "scale" else value


def _candidate(name: str, lives: Lifetimes) -> _Candidate | None:
    """The best law of one family, unless the likelihood has no maximum within it."""
    import surpyval

    family, keys = _FAMILIES[name]
    # SurPyval's numerical derivatives go wrong where ages are far from 1.
    unit = float(np.mean(lives.time))
    try:
        model = getattr(surpyval, family).fit(**observations(lives, unit))
        values = {
            key: float(_as_in_a_case(name, key, value, unit))
            for key, value in zip(keys, model.params, strict=True)
        }
        law = parse_law({"law": name, **values})
    except (ValueError, ArithmeticError):
        return None
    # If every unit entered late, the likelihood can keep rising as the shape goes to 0.
    if model.maximum != "verified" or values.get("shape", 1) < 1e-3:
        return None
    log_likelihood = float(model.log_likelihood) - sum(lives.failed) * math.log(unit)
    return _Candidate(law, log_likelihood, model, unit)


def _intervals(chosen: _Candidate, failures: int) -> dict[str, tuple[float, float]]:
    name, model = chosen.law.law, chosen.model
    how = {"alpha_ci": 1 - CONFIDENCE, "method": "lr" if failures < MANY_FAILURES else "wald"}
    found = {}
    for key, theirs in zip(_FAMILIES[name][1], model.parameter_names, strict=True):
        ends = _as_in_a_case(name, key, model.param_cb(theirs, **how), chosen.unit)
        found[key] = ends[::-1] if (name, key) in _GIVEN_AS_RATE else ends
    found["mean_life"] = model.mean_cb(**how) * chosen.unit
    intervals = {}
    for key in [*chosen.law.to_dict(), "mean_life"][1:]:
        low, high = map(float, found[key])
        least = -math.inf if key == "log_mean" else 0.0
        intervals[key] = least if math.isnan(low) else low, math.inf if math.isnan(high) else high
    return intervals


def _misfit(law: Law, lives: Lifetimes) -> str | None:
    """Compare the failures in bands of age with those that the law expects of the units there."""
    time, entry = np.array(lives.time), np.array(lives.entry)
    failures = time[np.array(lives.failed)]
    ages = np.unique(failures)
    bands = min(len(failures) // 10, len(ages) // 3, 8)
    if bands < 3:
        return None
    # Edges lie midway between ages of failure, so that rounded ages fall in their own band.
    places = np.searchsorted(ages, np.quantile(failures, np.arange(1, bands) / bands))
    places = np.unique(np.clip(places, 1, len(ages) - 1))
    edges = np.array([0, *(ages[places - 1] + ages[places]) / 2, time.max()])

    def hazard(age: Any) -> Any:
        return -np.log(np.maximum(law.sf(age), 1e-300))

    expected = np.diff([hazard(np.clip(edge, entry, time)).sum() for edge in edges])
    seen = np.histogram(failures, edges)[0]
    surprise = (seen - expected) ** 2 / expected
    worst = int(np.argmax(surprise))
    # Among very many records any law is rejected, so the difference must also be large.
    if chdtrc(len(seen) - 1, surprise.sum()) > 0.01 or 0.75 < seen[worst] / expected[worst] < 4 / 3:
        return None
    return (
        f"The {law.law} law fits badly: between the ages {number(edges[worst], 3)} and "
        f"{number(edges[worst + 1], 3)} it expects {expected[worst]:,.0f} failures, and there are "
        f"{seen[worst]:,}. Look at the plot; the records may mix kinds of unit or of failure."
    )


def _doubts(
    chosen: _Candidate, best: _Candidate, lives: Lifetimes, mean_life: tuple[float, float]
) -> list[str]:
    law, failures, doubts = chosen.law, sum(lives.failed), []
    low, high = mean_life
    if failures < FEW_FAILURES:
        doubts.append(
            f"Only {failures} failures: too few to tell the laws apart or to trust the estimates. "
            "Solve the case at both ends of the intervals."
        )
    elif high > 3 * low:
        doubts.append("The records leave the mean life uncertain by more than a factor of 3.")
    if (outlive := float(law.sf(max(lives.time)))) > 0.5:
        doubts.append(
            f"By this law {percent(outlive, 0)} of units outlive the oldest in the records, so "
            "the mean life is an extrapolation."
        )
    if (unseen := float(law.cdf(min(lives.entry)))) > 0.25:
        doubts.append(
            f"By this law {percent(unseen, 0)} of units fail before the earliest entry, so early "
            "life is an extrapolation."
        )
    if chosen.aic > best.aic + 10:
        doubts.append(
            f"The {best.law.law} law fits far better: its AIC is lower by "
            f"{chosen.aic - best.aic:,.1f}."
        )
    return [*doubts, *filter(None, [_misfit(law, lives)])]


def estimate(lives: Lifetimes, name: str | None) -> LifetimeFit:
    """Fit and rank every law, and give intervals for the one named, or else for the best."""
    failures = sum(lives.failed)
    if failures < MIN_FAILURES:
        raise InputError(
            f"{lives.label}: too few failures to fit a law: {failures} in {len(lives.time):,} "
            f"lives. It takes at least {MIN_FAILURES}, and about {FEW_FAILURES} for a useful fit."
        )
    ages = {age for age, failed in zip(lives.time, lives.failed, strict=True) if failed}
    if len(ages) == 1 and name != "exponential":
        raise InputError(
            f"{lives.label}: every failure is at the same age, {ages.pop():g}, so the spread of "
            "lives cannot be estimated"
        )
    # What SurPyval warns of also shows in its results, and is reported from there.
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        found = {each: _candidate(each, lives) for each in _FAMILIES}
        ranked = sorted(filter(None, found.values()), key=lambda candidate: candidate.aic)
        chosen = found[name] if name else next(iter(ranked), None)
        if chosen is None:
            raise InputError(
                f"{lives.label}: these records do not determine a {name or 'lifetime'} law: its "
                "likelihood has no maximum at usable parameters. Laws that can be fitted: "
                f"{listing(candidate.law.law for candidate in ranked)}."
            )
        intervals = _intervals(chosen, failures)
        doubts = _doubts(chosen, ranked[0], lives, intervals["mean_life"])
    if missing := [each for each, candidate in found.items() if candidate is None]:
        doubts.append(f"Not ranked, since the records do not determine them: {listing(missing)}.")
    return LifetimeFit(
        law=chosen.law,
        intervals=intervals,
        ranking=[candidate.row() for candidate in ranked],
        records={
            "lives": len(lives.time),
            "failures": failures,
            "late_entries": sum(age > 0 for age in lives.entry),
        },
        warnings=[*lives.warnings, *doubts],
        _lives=lives,
    )
