"""Random delay-time cases in which a given number of inspections is worth making."""

import math
from typing import Any

import numpy as np

from ....data.errors import InputError
from ....data.laws import parse_law
from ....data.problems.delay_time import MAX_INSPECTIONS

SIZE = "inspections"


def _round(value: float) -> float:
    return float(f"{value:.3g}")


def _law(mean: float, shape: float, rng: np.random.Generator) -> dict[str, Any]:
    """A law of about this mean, whose standard deviation is about mean / shape."""
    laws = (
        {
            "law": "weibull",
            "shape": _round(shape),
            "scale": _round(mean / math.gamma(1 + 1 / shape)),
        },
        {"law": "gamma", "shape": _round(shape**2), "scale": _round(mean / shape**2)},
        {"law": "lognormal", "mean": _round(mean), "sd": _round(mean / shape)},
    )
    return laws[rng.integers(len(laws))]


def generate(size: int, rng: np.random.Generator) -> dict[str, Any]:
    """A case of `size` inspections. With more, each is cheaper and the delay is shorter."""
    if not 1 <= size <= MAX_INSPECTIONS:
        raise InputError(
            f"size: must be 1 to {MAX_INSPECTIONS} inspections for delay-time; got {size}"
        )
    onset = _law(rng.uniform(500, 2000), rng.uniform(2, 7), rng)
    law = parse_law(onset)
    delay = float(law.ppf(0.99) - law.ppf(0.01)) * rng.uniform(1, 2) / (size + 4)
    preventive = rng.uniform(1000, 4000)
    corrective = preventive * rng.uniform(2, 5)
    return {
        "problem": "delay-time",
        "inspections": size,
        "onset": onset,
        "delay": _law(delay, rng.uniform(1.5, 4), rng),
        "wait": {"law": "exponential", "mean": _round(delay * rng.uniform(0.03, 0.15))},
        "costs": {
            "corrective": _round(corrective),
            "preventive": _round(preventive),
            "inspection": _round((corrective - preventive) * rng.uniform(0.2, 0.5) / (size + 4)),
            "defect": _round(preventive * rng.uniform(0, 1) / delay),
        },
    }
