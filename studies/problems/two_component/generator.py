"""Random calendars, priced so that the best one neither skips nor takes every step."""

from typing import Any

import numpy as np

from ....data.errors import InputError
from ....data.problems.two_component import MAX_STEPS

SIZE = "steps"


def generate(size: int, rng: np.random.Generator) -> dict[str, Any]:
    """A calendar of `size` steps, over which the soft part lives about one to three lives."""
    if not 1 <= size <= MAX_STEPS:
        raise InputError(f"size: must be 1 to {MAX_STEPS} steps for a calendar; got {size}")

    def between(low: float, high: float) -> float:
        return float(f"{rng.uniform(low, high):.3g}")

    return {
        "problem": "two-component",
        "horizon": size,
        "schedule": "calendar",
        "step": 1,
        "soft": {
            "life": {
                "law": "weibull",
                "shape": between(1.3, 3),
                "scale": between(0.4 * size, size),
            },
            "shock": between(0.05, 0.5),
        },
        "hard": {"mean_life": between(0.5 * size, 3 * size)},
        "costs": {
            "inspection": between(15, 30),
            "repair": between(50, 100),
            "replacement": between(100, 200),
            "downtime": between(1000 / size, 2000 / size),
        },
    }
