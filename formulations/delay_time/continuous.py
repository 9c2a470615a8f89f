"""The `ratio` and `dinkelbach` formulations: a given number of inspections, at any ages."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from ...data.laws import Array
from ..printing import NamedConstraint, NamedExpressions
from .algebra import Onset
from .integrals import add_states, density_at, published_weights, quadrature
from .kernels import Kernels
from .mesh import Accuracy
from .shared import LIMITS, TOTALS, add_inputs, costs_by_kind, has, refill
from .values import trial_values

_SHORTEST = 1e-7
"""The least gap, as a share of the least in the schedule that the model starts from."""


def build(
    kernels: Kernels, times: Array, formulation: str, accuracy: Accuracy
) -> pyo.ConcreteModel:
    """The NLP for as many inspections as `times` holds. It has no values or scales yet."""
    model = pyo.ConcreteModel(name=f"delay-time-{formulation}")
    model.scaling_factor = pyo.Suffix(doc="Brings each variable and row to a size near 1")
    add_inputs(model, kernels.case)
    _schedule(model, kernels)
    add_states(model)
    _totals(model)
    _costs(model)
    _limits(model, kernels)
    _objective(model, formulation)
    resize(model, kernels, times, accuracy)
    return model


def _schedule(model: pyo.ConcreteModel, kernels: Kernels) -> None:
    model.inspections = pyo.Set(dimen=1, doc="The inspections, in order")
    model.time = pyo.Var(model.inspections, doc="Age of the unit at inspection i")
    model.sound = NamedExpressions(
        model.inspections, doc="Chance that no defect has begun by inspection i"
    )
    if kernels.case.schedule == "sequential":
        model.order = pyo.Constraint(
            model.inspections, doc="Each inspection comes after the one before"
        )
        return
    bounds = _SHORTEST**1.5 * kernels.unit, 10 * kernels.last_useful
    model.first = pyo.Var(bounds=bounds, doc="Age at the first inspection")
    model.interval = pyo.Var(bounds=bounds, doc="Time between inspections")
    model.periodic = pyo.Constraint(model.inspections, doc="The inspections are evenly spaced")


def _totals(model: pyo.ConcreteModel) -> None:
    for name, doc in TOTALS.items():
        model.add_component(name, pyo.Var(doc=doc))
    model.failures = NamedConstraint(doc="A cycle fails unless PM comes first")
    model.inspections_paid = NamedConstraint(
        doc="An inspection is paid if the unit is sound, or if it finds the defect"
    )
    model.defect_duration = NamedConstraint(doc="A defect lasts its delay, less what PM cuts off")
    model.cycle_duration = NamedConstraint(doc="A cycle is the time sound and the time defective")
    model.defect_share = pyo.Expression(
        expr=model.time_defective / model.cycle_length, doc="Share of time spent defective"
    )


def _costs(model: pyo.ConcreteModel) -> None:
    costs = costs_by_kind(
        model, 1, model.failure_probability, model.expected_inspections, model.time_defective
    )
    model.cycle_cost = pyo.Var(doc="Expected cost of a cycle")
    model.charges = pyo.Constraint(
        expr=model.cycle_cost == sum(costs.values()), doc="A cycle's cost is the sum of its kinds"
    )
    model.cost = pyo.Expression(
        model.kinds,
        rule=lambda m, kind: costs[kind] / m.cycle_length,
        doc="Long-run cost per unit of time, by kind",
    )


def _limits(model: pyo.ConcreteModel, kernels: Kernels) -> None:
    limits, inputs = kernels.case.limits, model.inputs
    if limits.max_inspections is not None:
        model.inspection_count = pyo.Var(doc="Number of inspections, fixed by the model's size")
        model.max_inspections = pyo.Constraint(
            expr=model.inspection_count <= inputs.limits_max_inspections,
            doc=LIMITS["max_inspections"],
        )
    if limits.min_gap is not None:
        model.min_gap = pyo.Constraint(model.inspections, doc=LIMITS["min_gap"])
    if limits.max_gap is not None:
        model.max_gap = pyo.Constraint(model.inspections, doc=LIMITS["max_gap"])
    if limits.max_failure_probability is not None:
        model.max_failure_probability = pyo.Constraint(
            expr=model.failure_probability <= inputs.limits_max_failure_probability,
            doc=LIMITS["max_failure_probability"],
        )
    if limits.max_defect_share is not None:
        model.max_defect_share = pyo.Constraint(
            expr=model.time_defective <= inputs.limits_max_defect_share * model.cycle_length,
            doc=LIMITS["max_defect_share"],
        )


def _objective(model: pyo.ConcreteModel, formulation: str) -> None:
    if formulation == "ratio":
        model.objective = pyo.Objective(
            expr=model.cycle_cost / model.cycle_length, doc="Long-run cost per unit of time"
        )
        return
    model.rate = pyo.Param(initialize=0.0, mutable=True, doc="Dinkelbach's trial rate")
    model.trial_length = pyo.Param(
        initialize=1.0, mutable=True, doc="Length of the cycle that gave the trial rate"
    )
    model.objective = pyo.Objective(
        expr=model.rate + (model.cycle_cost - model.rate * model.cycle_length) / model.trial_length,
        doc="Cost less rate times length, shifted and scaled to equal the rate at the optimum",
    )


def resize(model: pyo.ConcreteModel, kernels: Kernels, times: Array, accuracy: Accuracy) -> None:
    """Give the model as many inspections as `times` holds, and cells that suit them."""
    latest = 10 * max(kernels.horizon, *times, 0.0)
    periodic = kernels.case.schedule == "periodic"
    onset = Onset(kernels.case.onset, latest * (len(times) + 1 if periodic else 1))
    before = len(model.inspections)
    _list_inspections(model, onset, max(len(times), before))
    try:
        block = quadrature(model, kernels, onset, times, accuracy)
    except BaseException:
        _list_inspections(model, onset, before)
        raise
    if block is not model.component("quadrature"):
        model.del_component("quadrature")
        model.quadrature = block

    if len(times) != before or not len(model.failures):
        _list_inspections(model, onset, len(times))
        _rows_on_gaps(model, kernels, times, latest)
        _rows_on_totals(model, kernels, onset)


def _list_inspections(model: pyo.ConcreteModel, onset: Onset, count: int) -> None:
    for i in range(len(model.inspections) + 1, count + 1):
        model.inspections.add(i)
        model.sound[i] = onset.survival(model.time[i])
    for i in range(len(model.inspections), count, -1):
        del model.sound[i], model.time[i]
        for rows in map(model.component, ("order", "periodic", "min_gap", "max_gap")):
            if rows is not None and i in rows:
                del rows[i]
        model.inspections.remove(i)


def _rows_on_gaps(model: pyo.ConcreteModel, kernels: Kernels, times: Array, latest: float) -> None:
    time, inputs = model.time, model.inputs
    gaps = {i: time[i] - (time[i - 1] if i > 1 else 0.0) for i in time}
    shortest = _SHORTEST * float(np.diff(times, prepend=0.0).min(initial=kernels.horizon))
    if kernels.case.schedule == "periodic":
        for i in set(time) - set(model.periodic):
            model.periodic[i] = time[i] == model.first + (i - 1) * model.interval
        # The first two gaps of a periodic schedule stand for all.
        gaps = {i: gap for i, gap in gaps.items() if i <= 2}
    else:
        for each in time.values():
            each.bounds = shortest, latest
        refill(model.order, {i: gap >= shortest for i, gap in gaps.items() if i > 1})
    for i, gap in gaps.items():
        if has(model, "min_gap") and i not in model.min_gap:
            model.min_gap[i] = gap >= inputs.limits_min_gap
        if has(model, "max_gap") and i not in model.max_gap:
            model.max_gap[i] = gap <= inputs.limits_max_gap
    if has(model, "inspection_count"):
        model.inspection_count.fix(len(times))


def _rows_on_totals(model: pyo.ConcreteModel, kernels: Kernels, onset: Onset) -> None:
    case, last = kernels.case, len(model.inspections)
    found, maintained, saved = (model.integral[kernel, 1] for kernel in model.kernels)
    counted, sound_time = 1.0, case.onset.expectation
    inspections = sum(model.sound.values()) + found
    if case.published:
        counted, sound_time = 1 - model.sound[last], onset.partial_mean(model.time[last])
        weights = zip(published_weights(last), model.sound.values(), strict=True)
        inspections = sum(weight * (1 - sound) for weight, sound in weights) - found
    if case.schedule == "periodic" and last:
        inspections += _later_inspections(model, onset, last)

    defective = counted * case.delay.expectation - kernels.unit * saved
    model.failures.set_value(model.failure_probability == counted - maintained)
    model.inspections_paid.set_value(model.expected_inspections == inspections)
    model.defect_duration.set_value(model.time_defective == defective)
    model.cycle_duration.set_value(model.cycle_length == sound_time + model.time_defective)


def _later_inspections(model: pyo.ConcreteModel, onset: Onset, last: int) -> Any:
    """Inspections of a sound unit after the listed ones, by the Euler–Maclaurin formula."""
    age, sound = model.time[last], model.sound[last]
    time_left = onset.location + onset.law.expectation - onset.partial_mean(age) - age * sound
    return time_left / model.interval - sound / 2 + model.interval * density_at(onset, age) / 12


def tune(model: pyo.ConcreteModel, kernels: Kernels) -> None:
    """Set the scaling factors, and any trial rate, to suit the present values."""
    for parameter, value in trial_values(model):
        parameter.value = value
    limits, length = kernels.case.limits, model.cycle_length.value
    money = max(model.cycle_cost.value, 1e-6 * kernels.case.stakes)
    gaps = np.diff([time.value for time in model.time.values()], prepend=0.0)
    gap = min(float(np.median(gaps)) if len(gaps) else length, length)
    sizes = [
        (gap, ["time", "first", "interval", "order", "periodic", "min_gap", "max_gap"]),
        (length, ["cycle_length", "cycle_duration"]),
        (kernels.unit, ["time_defective", "defect_duration"]),
        (money, ["cycle_cost", "charges"]),
        (money / length, ["objective"]),
        (max(limits.max_failure_probability or 1.0, 1e-3), ["max_failure_probability"]),
        (max(limits.max_defect_share or 1.0, 1e-6) * length, ["max_defect_share"]),
    ]
    for size, names in sizes:
        for name in names:
            if has(model, name):
                model.scaling_factor[model.component(name)] = 1 / size
