"""`model.cycle`: how the amounts of a cycle follow from the interval, near a given one.

With M and G as in `curves`, and for each rate of discount δ, which is 0 for the plain amounts:

    planned      = exp(−δT) · G(T)                                                        (1)
    failures     = exp(−δT) · M(T) + δ ∫₀ᵀ exp(−δt) · M(t) dt                             (2)
    running_time = ∫₀ᵀ exp(−δt) · G(t) dt                                                 (3)
    stopped_time = planned · ∫₀^dp exp(−δt) dt + failures · ∫₀^dc exp(−δt) dt             (4)
"""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo import dae

from ...data.hazards import hazard
from ...data.laws import Law
from ...data.problems.replacement import Part
from ..printing import NamedConstraints
from . import tables
from .curves import POINTS, Curves, collocated

AMOUNTS = ("planned", "failures", "running_time", "stopped_time")
NEVER = 1e12
"""Run to failure stands in the model as an interval of so many median lives."""
_NEAR, _MARGIN = 1.25, 0.05
"""A range serves an interval within this factor of `around`, and this share away from its ends."""


def fit_cycle(m: pyo.Block, part: Part, around: float) -> None:
    """Give `m` the Block `cycle` for intervals near `around`, and the values that go with it."""
    m.del_component("cycle")
    m.cycle = c = pyo.Block(doc="How the amounts follow from the interval, within a range of it")
    c.around = pyo.Param(initialize=around, doc="The interval around which that range was laid")
    c.scaling_factor = pyo.Suffix(doc="Brings each variable and row to a size near 1")
    books = {0.0: m} | ({part.discount_rate: m.discounted} if part.discount_rate else {})
    if math.isinf(around):
        sides = _run_to_failure(m, part, books)
    else:
        sides = _within_range(m, part, books, [Curves(part, law, around) for law in part.laws])
    for variable, side in sides.values():
        _start(m, variable, pyo.value(side))
    c.amount = NamedConstraints(
        list(sides),
        rule=lambda _, *index: sides[index][0] == sides[index][1],
        doc="Equations (1) to (4), by amount, law and rate of discount",
    )
    for index, (variable, _) in sides.items():
        c.scaling_factor[c.amount[index]] = m.scaling_factor[variable]


def move_within_range(m: pyo.Block, interval: float) -> bool:
    """Give the variables their values at another interval, if the range that is laid serves it."""
    c = m.component("cycle")
    if c is None or c.component("place") is None or not 1 / _NEAR < interval / c.around < _NEAR:
        return False
    places = [math.log(max(interval - x, 1e-300) / first) / span for x, first, span in c.ranges]
    if not all(_MARGIN < each < 1 - _MARGIN for each in places):
        return False
    _start(m, m.interval, interval)
    c.place.set_values(dict(zip(m.laws, places, strict=True)))
    for key in getattr(c, "integrals", ()):
        way = list(c.way)[1:]
        slopes = [pyo.value(c.growth[*key, s].expr.args[1]) for s in way]
        values = c.integral[*key, 0].value + collocated(slopes)
        for s, slope, value in zip(way, slopes, values.tolist(), strict=True):
            c.slope[*key, s], c.integral[*key, s] = slope, value
    for variable, side in (row.expr.args for row in c.amount.values()):
        _start(m, variable, pyo.value(side))
    return True


def _start(m: pyo.Block, variable: Any, value: float) -> None:
    """Give a variable its value, unless the user fixed it, and its scale."""
    if not variable.fixed:
        variable.set_value(value, skip_validation=True)
    unit = m.interval.value if "time" in variable.local_name else 1.0
    m.scaling_factor[variable] = 1 / (max(abs(value), 1e-9 * unit) if value else unit)


Sides = dict[tuple[str, int, float], tuple[Any, Any]]
"""By amount, law and rate of discount: the variable, and what it equals."""


def _span(rate: float, length: Any) -> Any:
    """The discounted length of a span that starts now."""
    if isinstance(length, int | float):
        return -math.expm1(-rate * length) / rate if rate else length
    return (1 - pyo.exp(-rate * length)) / rate if rate else length


def _with_stops(part: Part, book: pyo.Block, k: int, rate: float, *amounts: Any) -> list[Any]:
    planned, corrective = (_span(rate, length) for _, length in part.durations)
    return [*amounts, planned * book.planned[k] + corrective * book.failures[k]]


def _within_range(m: pyo.Block, part: Part, books: dict[float, Any], by_law: list[Curves]) -> Sides:
    c, curves, sides = m.cycle, dict(zip(m.laws, by_law, strict=True)), Sides()
    _start(m, m.interval, min(each.around for each in by_law))
    c.ranges = [(each.origin, each.first, each.span) for each in by_law]
    c.place = pyo.Var(
        m.laws,
        bounds=(0, 1),
        initialize={k: min(max(each.start, 0), 1) for k, each in curves.items()},
        doc="Where the interval lies in its range, on a logarithmic scale",
    )
    c.in_range = pyo.Constraint(
        m.laws,
        rule=lambda c, k: m.interval == curves[k].age(c.place[k]),
        doc="The interval is the age at its place",
    )
    c.scaling_factor[c.in_range] = m.scaling_factor[m.interval]
    _add_integrals(c, curves)
    for k, curve in curves.items():
        u, interval = c.place[k], curve.age(c.place[k])
        sides["failure_probability", k, 0.0] = m.failure_probability[k], 1 - curve.survival(u)
        for rate, book in books.items():
            last = pyo.exp(-rate * interval) if rate else 1
            if part.hidden:
                sound, unseen = tables.sound_time(curve.law, rate), curve.unseen(u, rate)
                tests = last * (sound + unseen) / _span(rate, interval)
                amounts = [tests, 1 - rate * (sound + unseen), sound, unseen]
            else:
                area = {name: c.integral[name, k, rate, 1] for name in curve.integrands(rate)}
                failures = last * curve.failed(u, rate) + rate * area.get("failed", 0)
                running = area.get("going", _span(rate, interval))
                planned = last * curve.going(u, rate)
                amounts = _with_stops(part, book, k, rate, planned, failures, running)
            sides |= {
                (n, k, rate): (book.component(n)[k], x)
                for n, x in zip(AMOUNTS, amounts, strict=True)
            }
    return sides


def _add_integrals(c: pyo.Block, curves: dict[int, Curves]) -> None:
    """The integrals of (2) and (3), as differential equations from the range's start to T."""
    keys = [
        (n, k, r) for k, each in curves.items() for r in each.discounts for n in each.integrands(r)
    ]
    if not keys:
        return
    c.integrals = pyo.Set(initialize=keys, dimen=3, doc="A function, a law and a rate of discount")
    c.way = dae.ContinuousSet(bounds=(0, 1), doc="From the start of the range, 0, to T, 1")
    c.integral = pyo.Var(c.integrals, c.way, doc="The discounted integral from age 0")
    c.slope = dae.DerivativeVar(c.integral, wrt=c.way, doc="Its derivative along the way")
    elements = max(each.elements for each in curves.values())
    pyo.TransformationFactory("dae.collocation").apply_to(c, nfe=elements, ncp=POINTS)
    c.slope_disc_eq.doc = "Radau collocation"
    way, slopes, starts = list(c.way), {}, {}
    for name, k, rate in keys:
        curve, u = curves[k], c.place[k]
        values = curve.integral(name, rate, u.value * np.array(way)).tolist()
        starts[name, k, rate] = values[0]
        scale = 1 / max(values[-1], 1e-9 * curve.around)
        for s, value in zip(way, values, strict=True):
            index = name, k, rate, s
            c.integral[index], c.scaling_factor[c.integral[index]] = value, scale
            if s:
                weight = pyo.exp(-rate * curve.age(s * u)) if rate else 1
                slopes[index] = (
                    weight * getattr(curve, name)(s * u, rate) * curve.stretch(s * u) * u
                )
                c.slope[index] = pyo.value(slopes[index])
                c.scaling_factor[c.slope[index]] = c.scaling_factor[c.slope_disc_eq[index]] = scale
    c.growth = NamedConstraints(
        list(slopes),
        rule=lambda c, *index: c.slope[index] == slopes[index],
        doc="Each integral grows by its discounted function",
    )
    c.before_range = pyo.Constraint(
        c.integrals,
        rule=lambda c, *key: c.integral[*key, 0] == starts[key],
        doc="Each integral starts from its value up to the range",
    )
    for index, row in (*c.growth.items(), *c.before_range.items()):
        c.scaling_factor[row] = c.scaling_factor[c.integral[*index[:3], 0]]


def _run_to_failure(m: pyo.Block, part: Part, books: dict[float, Any]) -> Sides:
    _start(m, m.interval, far := NEVER * part.typical_life)
    sides: Sides = {("interval", 0, 0.0): (m.interval, far)}
    for k, law in zip(m.laws, part.laws, strict=True):
        sides["failure_probability", k, 0.0] = m.failure_probability[k], 1.0
        for rate, book in books.items():
            sound = tables.sound_time(law, rate)
            if part.hidden:
                amounts = [0.0, 0.0, sound, 1 / rate - sound] if rate else [0.0, 0.0, 0.0, 1.0]
            elif part.rule == "minimal-repair":
                amounts = _with_stops(
                    part, book, k, rate, 0.0, *_repaired_for_ever(part, law, rate)
                )
            else:
                amounts = _with_stops(part, book, k, rate, 0.0, 1 - rate * sound, sound)
            sides |= {
                (n, k, rate): (book.component(n)[k], x)
                for n, x in zip(AMOUNTS, amounts, strict=True)
            }
    return sides


def _repaired_for_ever(part: Part, law: Law, rate: float) -> tuple[float, float]:
    """The failures and the running time of a part that is never replaced, or their ratio."""
    if not rate:
        life = float(law.ppf(0.5))
        late, later = hazard(law, life * np.array([1e100, 1e150])).tolist()
        if later > 1.001 * late or math.isinf(later):
            return 1.0, 0.0 if part.durations.corrective else 1e-12 * life
        return (0.0 if later < 0.999 * late else later * life), life
    fading, end = -math.expm1(-rate * part.durations.corrective), np.array([100 / rate])
    if not fading:
        failures = rate * tables.integral(lambda ages: tables.hazard(law, ages), law, end, rate)
        return float(failures[0]), 1 / rate
    lost = tables.integral(
        lambda ages: -np.expm1(-fading * tables.hazard(law, ages)), law, end, rate
    )
    return rate * float(lost[0]) / fading, 1 / rate - float(lost[0])
