"""Which of a case's limits a schedule breaks."""

import math
from collections.abc import Sequence

import numpy as np

from ....data.problems.two_component import DOWNTIME_TOLERANCE, TwoComponentCase


def allowed_downtime(case: TwoComponentCase) -> float:
    """The most expected downtime that `min_availability` allows."""
    least = case.limits.min_availability
    return (1 - least) * case.horizon * (1 + DOWNTIME_TOLERANCE) if least else math.inf


def is_barred(case: TwoComponentCase, times: Sequence[float] | np.ndarray) -> np.ndarray:
    """Whether `no_inspection` names each time."""
    barred, at = np.sort(case.limits.no_inspection), np.asarray(times, dtype=float)
    return np.searchsorted(barred, at - case.slack) < np.searchsorted(barred, at + case.slack)


def broken_limits(
    case: TwoComponentCase, times: Sequence[float] | np.ndarray, downtime: float
) -> dict[str, str]:
    """The keys of the limits that are broken, each with the reason."""
    limits, gaps = case.limits, np.diff(times, prepend=0)
    broken = {}
    if limits.min_gap and gaps.min() < limits.min_gap - case.slack:
        broken["min_gap"] = f"a gap of {gaps.min():.6g} is below {limits.min_gap:g}"
    if limits.max_gap and gaps.max() > limits.max_gap + case.slack:
        broken["max_gap"] = f"a gap of {gaps.max():.6g} is above {limits.max_gap:g}"
    if limits.max_inspections and len(times) > limits.max_inspections:
        broken["max_inspections"] = f"there are {len(times)}, not {limits.max_inspections}"
    if (barred := is_barred(case, times)).any():
        broken["no_inspection"] = f"there is an inspection at {times[int(barred.argmax())]:g}"
    if downtime > allowed_downtime(case):
        broken["min_availability"] = (
            f"the availability is {1 - downtime / case.horizon:.8g}, "
            f"below {limits.min_availability}"
        )
    return broken
