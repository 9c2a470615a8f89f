"""Proofs that no PM age meets the model's rows."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....data.laws import Array
from ....data.problems.buffer_pm import STABILITY_MARGIN, BufferCase
from ...backends.compiled import intervals
from ...expressions import linear_form
from ...hooks import Infeasibility
from ...reference.buffer_pm.availability import AvailabilityCurve
from ...task import Task
from . import results
from .kept import curve_of
from .landscape import implied_bounds, side_rows
from .pricing import LIFE

_QUADRATURE_ERROR = 1e-5
"""A bound on the share by which the model's integrals of the life differ from the true ones."""
_MOST_SPLITS = 12


def no_pm_age(task: Task[BufferCase]) -> Infeasibility | None:
    """A proof from the true availability, if the model's is still the case's."""
    case, model, relaxed = task.case, task.model, set(task.edits.relaxed)
    if relaxed & LIFE:
        return None
    curve = curve_of(task)
    floor = None if "min_availability" in relaxed else case.limits.min_availability
    needed = 0.0 if "keeps_up" in relaxed else case.needed_availability * (1 + STABILITY_MARGIN)
    if not curve.reaching(max(floor or 0.0, needed)):
        reason = results.out_of_reach(case, curve, floor)
        return Infeasibility(reason.message, reason.conflicts, reason.metrics)
    if task.edits and _every_age_breaks_a_row(model, case, curve, side_rows(task)):
        return Infeasibility()
    return None


def _every_age_breaks_a_row(
    model: Any, case: BufferCase, curve: AvailabilityCurve, rows: list[Any]
) -> bool:
    """Branch and bound on the PM age, with the rows that are linear in what follows from it.

    Each such quantity is monotone on an interval between two of the curve's ages. Any other
    variable may be anywhere within its bounds.
    """
    life = case.machine.life
    quantities = {
        id(model.pm_age): (lambda ages: ages, 0.0),
        id(model.availability): (curve.at, _QUADRATURE_ERROR),
        id(model.chance["preventive"]): (life.sf, _QUADRATURE_ERROR),
        id(model.chance["corrective"]): (life.cdf, _QUADRATURE_ERROR),
        id(model.run_time): (life.limited_mean, _QUADRATURE_ERROR * life.expectation),
    }
    linear = [(row, form) for row in rows if (form := linear_form(row.body, quantities))]
    others = {id(x): x for _, (terms, _) in linear for _, x in terms if id(x) not in quantities}
    least, most = implied_bounds([model.pm_age, *others.values()], rows)
    bounds = dict(zip(others, np.column_stack([least, most])[1:], strict=True))
    if least[0] > most[0]:
        return False  # The linear rows show that, within the solver's tolerance.

    def possible(cells: Array) -> NDArray[np.bool_]:
        """Whether each interval, a column of two ends, may hold an age that meets all the rows."""
        holds = np.ones(cells.shape[1], dtype=bool)
        for row, (terms, constant) in linear:
            span = np.full(cells.shape, constant)
            for factor, item in terms:
                function, error = quantities.get(id(item), (None, 0.0))
                ends = function(cells) if function else bounds[id(item)][:, None]
                ends = np.sort(factor * ends, axis=0)
                span += ends + np.array([[-1], [1]]) * (error * abs(factor) + 1e-6 * np.abs(ends))
            (low,), (high,) = intervals([(row.lb, row.ub)])
            holds &= ~((span[1] < low) | (span[0] > high))
        return holds

    ages = np.unique(np.clip([least[0], *curve.ages, most[0]], least[0], most[0]))
    cells = np.array([ages[:-1], ages[1:]]) if len(ages) > 1 else np.array([ages, ages])
    with np.errstate(invalid="ignore"):
        for _ in range(_MOST_SPLITS):
            cells = cells[:, possible(cells)]
            middles = cells.mean(axis=0)
            if not cells.size or possible(np.array([middles, middles])).any():
                break
            cells = np.hstack([[cells[0], middles], [middles, cells[1]]])
    return not cells.size
