"""The integrals over the onset, as differential equations that pyomo.dae discretises.

Each cell of each interval is scaled to [0, 1]. All are swept together as `position` runs from 0 to
1, so the model needs one state for each kernel, however many inspections there are.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo import dae

from ...data.laws import Array, Uniform
from ..operators import at_least
from ..printing import NamedConstraints, NamedExpressions
from .algebra import Onset, horner, rounded
from .kernels import KERNELS, Kernels
from .mesh import POINTS, Accuracy, Span, mesh, radau

_MOST_PERIODS = 1500
_EXPRESSIONS = {
    "start": "Onset age, less any location, at which interval i starts",
    "border": "Onset age, less any location, at which a band of lag starts, by interval and band",
    "age": "Onset age, less any location, by interval, cell and position",
    "chance": "The onset's density at that age, times the width of its cell",
    "lag": "Age of such a defect at its inspection, from -1 to 1 across its band",
    "kernel": "What the inspection does for such a defect, as a polynomial in its lag",
}


@dataclass(frozen=True)
class _Interval:
    """Onsets from `low` on, which the inspection at `due` is the first to meet."""

    low: Any
    due: Any
    density: Callable[[Any], Any]
    weights: tuple[float, ...] = (1.0, 1.0, 1.0)
    """How often each kernel's integral counts."""
    origin: float = 0.0
    """The age from which `low` and the density count: the onset's location."""
    onset_age: Callable[[Any], Any] = lambda age: age
    """Brings a late age back to the last at which a defect can begin."""


def add_states(model: pyo.ConcreteModel) -> None:
    """Declare the three integrals, and collocate them."""
    model.kernels = pyo.Set(initialize=KERNELS, doc="What an inspection does for a defect")
    model.position = dae.ContinuousSet(bounds=(0, 1), doc="Share of each cell that is swept")
    model.integral = pyo.Var(
        model.kernels,
        model.position,
        initialize=0.0,
        doc="Each kernel's integral against the onset's density, over the swept part of all cells",
    )
    model.integrand = dae.DerivativeVar(
        model.integral, wrt=model.position, initialize=0.0, doc="Slope of integral in position"
    )
    pyo.TransformationFactory("dae.collocation").apply_to(
        model, nfe=1, ncp=POINTS, scheme="LAGRANGE-RADAU"
    )
    model.integrand_disc_eq.doc = "Radau collocation of integral"
    model.integral[:, 0].fix(0.0)


def quadrature(
    model: pyo.ConcreteModel, kernels: Kernels, onset: Onset, times: Array, accuracy: Accuracy
) -> pyo.Block:
    """The block that defines `integrand`, on cells that suit schedules near `times`.

    Where the model's own block has intervals that still serve, it is changed and returned.
    """
    kept = _intervals_that_serve(model, kernels, times) if accuracy.wide else 0
    if kept and kept == len(times) == len(model.quadrature.gaps):
        return model.quadrature
    spans = _spans(kernels, times, accuracy, kept)
    block = _first_intervals(model.quadrature, kept) if kept else _empty_block()
    block.gaps += np.diff(times, prepend=0.0)[kept:].tolist()
    intervals = _intervals(model, block, kernels, onset, len(times), kept)
    for i, (interval, span) in enumerate(zip(intervals, spans, strict=True), start=kept + 1):
        if not kept:  # The model's own block must not be left half changed.
            accuracy.proceed()
        _add_cells(model, block, onset, i, interval, span)

    terms: dict[Any, list[Any]] = {(k, s): [] for k in KERNELS for s in list(model.position)[1:]}
    for (kernel, i, cell, s), value in block.kernel._data.items():
        terms[kernel, s].append(block.chance._data[i, cell, s] * value)
    block.sweep = NamedConstraints(
        list(terms),
        rule=lambda _, kernel, s: model.integrand[kernel, s] == sum(terms[kernel, s]),
        doc="The integrand is the onset's chance times the kernel, summed over the cells",
    )
    return block


def _intervals_that_serve(model: pyo.ConcreteModel, kernels: Kernels, times: Array) -> int:
    """How many of the first intervals have cells that were made for gaps near those of `times`."""
    gaps = getattr(model.component("quadrature"), "gaps", [])
    pairs = zip(np.diff(times, prepend=0.0), gaps, strict=False)
    count = [*(abs(new - old) <= 0.3 * old for new, old in pairs), False].index(False)
    # Other kinds of schedule have further intervals, which depend on the count.
    plain = kernels.case.schedule == "sequential" and not kernels.case.published
    return count if plain or count == len(times) == len(gaps) else 0


def _empty_block() -> pyo.Block:
    block = pyo.Block(concrete=True, doc="The cells of the intervals, and the sum over them")
    block.gaps = []  # For each interval, the gap that its cells were made for.
    for name, doc in _EXPRESSIONS.items():
        block.add_component(name, NamedExpressions(pyo.Any, doc=doc))
    return block


def _first_intervals(block: pyo.Block, count: int) -> pyo.Block:
    """Take the later intervals, and the sum over all, out of a block."""
    del block.gaps[count:]
    block.del_component("sweep")
    for name in _EXPRESSIONS:
        component = block.component(name)
        for index in list(component._data):
            if (index if name == "start" else index[name == "kernel"]) > count:
                del component[index]
    return block


def _add_cells(
    model: pyo.Block, block: pyo.Block, onset: Onset, i: int, interval: _Interval, span: Span
) -> None:
    # pyomo.dae rounds the collocation points to six decimals when it names them.
    points = dict(zip(list(model.position)[1:], radau()[0].tolist(), strict=True))
    edges = span.bands.edges.tolist()
    for band, lag in enumerate(edges):
        age = interval.onset_age(interval.due - (interval.origin + lag))
        block.border[i, band] = at_least(age, interval.low, onset.unit)
    for cell, (band, early, late) in enumerate(span.cells, start=1):
        start, end = block.border[i, band + 1], block.border[i, band]
        width = (late - early) * (end - start)
        half = (edges[band + 1] - edges[band]) / 2
        middle = interval.due - (interval.origin + edges[band] + half)
        series = (span.bands.coefficients[:, :, band] * interval.weights).T.tolist()
        series = [[*map(rounded, each)] for each in series]
        for s, point in points.items():
            key, share = (i, cell, s), rounded(early + (late - early) * point)
            age = _named(block.age, key, (1 - share) * start + share * end)
            block.chance[key] = width * interval.density(age)
            lag = _named(block.lag, key, (middle - age) / half)
            for kernel, coefficients in zip(KERNELS, series, strict=True):
                if any(coefficients):
                    block.kernel[kernel, i, cell, s] = horner(coefficients, lag)


@contextmanager
def lifted(model: pyo.ConcreteModel) -> Iterator[None]:
    """For a `with` block, give the quadrature's shared Expressions a variable and a row each.

    Pyomo hands a global solver every use of an Expression in full: half a million operators.
    """
    block = model._lifted = pyo.Block(concrete=True)
    block.x, block.rows = pyo.VarList(), pyo.ConstraintList()
    names = ("start", "border", "age", "chance", "lag")
    shared = (model.sound, *map(model.quadrature.component, names))
    written = [(each, each.arg(0)) for component in shared for each in component.values()]
    try:
        for each, expression in written:
            variable = block.x.add()
            variable.set_value(pyo.value(expression, exception=False))
            block.rows.add(variable == expression)
            each.set_value(variable)
        yield
    finally:
        for each, expression in written:
            each.set_value(expression)
        model.del_component(block)


def _named(component: Any, index: Any, expression: Any) -> Any:
    component[index] = expression
    return component._data[index]


def _intervals(
    model: pyo.Block, block: pyo.Block, kernels: Kernels, onset: Onset, count: int, kept: int
) -> list[_Interval]:
    """The intervals after the `kept` first ones."""
    case, start = kernels.case, onset.law.support[0]
    later = range(kept + 1, count + 1)
    for i in later:
        block.start[i] = onset.within(model.time[i - 1]) if i > 1 else start
    weights = (0.0 if case.published else 1.0, 1.0, 1.0)
    interval = partial(
        _Interval, density=onset.density, origin=onset.location, onset_age=onset.before_end
    )
    intervals = [interval(block.start[i], model.time[i], weights=weights) for i in later]
    if case.published:
        # The paper counts inspections from P(T + X ≤ time), which takes every earlier onset.
        for i, weight in enumerate(published_weights(count), start=1):
            intervals.append(interval(start, model.time[i], weights=(weight, 0, 0)))
    if case.schedule == "periodic" and count:
        intervals.append(_later_periods(model, onset, count))
    return intervals


def _spans(kernels: Kernels, times: Array, accuracy: Accuracy, kept: int) -> list[Span]:
    """The cells of those intervals."""
    spans = mesh(kernels, np.append(0.0, times)[:-1], times, accuracy, kept)
    if kernels.case.published:
        spans += mesh(kernels, np.zeros(len(times)), times, accuracy)
    if kernels.case.schedule == "periodic" and len(times):
        bands = kernels.bands(3 * (gap := times[-1] - times[-2]), 1e-6 * gap)
        spans.append(Span(bands, [(band, 0.0, 1.0) for band in range(len(bands))]))
    return spans


def published_weights(count: int) -> list[float]:
    """The w for which Σ i · (W(θi) − W(θi−1)) is Σ w[i] · W(θi)."""
    return [-1.0] * (count - 1) + [float(count)]


def listed_times(kernels: Kernels, first: float, interval: float, margin: float = 1.25) -> Array:
    """The periodic inspections that a model lists: until the onset's density is nearly linear."""
    times = first + interval * np.arange(_MOST_PERIODS)
    chances = -np.diff(kernels.case.onset.sf(np.append(0.0, times)))
    uneven = np.flatnonzero(np.abs(np.diff(chances)) > 5e-5 * kernels.fineness)
    return times[: math.ceil(margin * (uneven[-1] + 1 if len(uneven) else 0)) + 3]


def density_at(onset: Onset, age: Any) -> Any:
    """The onset's density at the last listed inspection, where it has no jump to mislead."""
    return 0.0 if isinstance(onset.law, Uniform) else onset.density(onset.within(age))


def _later_periods(model: pyo.ConcreteModel, onset: Onset, last: int) -> _Interval:
    """All periods after the listed ones, folded into one by the Euler–Maclaurin formula."""
    level, slope = model.sound[last] / model.interval, density_at(onset, model.time[last])
    return _Interval(0.0, model.interval, lambda t: level + slope * (0.5 - t / model.interval))
