"""Random machines that wear through five states, at a pace that makes the plan matter."""

from typing import Any

import numpy as np

from ....data.errors import InputError
from ....data.problems.inspection_plan.case import MAX_PERIODS

SIZE = "periods"
_STATES = 5
_LONGEST_FREE_HORIZON = 52


def generate(size: int, rng: np.random.Generator) -> dict[str, Any]:
    """A case of `size` periods. Past a year of weeks it gets a `max_gap`, to stay buildable."""
    if not 1 <= size <= MAX_PERIODS:
        raise InputError(f"size: must be 1 to {MAX_PERIODS:,} periods; got {size}")
    wear = np.round(rng.uniform(0.03, 0.2) * np.cumprod(rng.uniform(1, 2.5, _STATES - 1)), 3)
    rates = np.diag(wear, 1)
    rates[:-2, -1] = np.round(rng.uniform(0, 0.004), 4)
    rates -= np.diag(rates.sum(axis=1))
    worst = rng.uniform(1e5, 5e5)
    repairs = worst * np.linspace(0, 1, _STATES) ** rng.uniform(2, 4)
    demands = np.sort(rng.choice(np.arange(40, 130, 10), 3, replace=False))
    return {
        "problem": "inspection-plan",
        "periods": size,
        "period_length": 30,
        "discount": round(rng.uniform(0.97, 1), 3),
        "lost_output_cost": round(worst / rng.uniform(80, 300)),
        "machine": {
            "output": np.linspace(100, 0, _STATES).tolist(),
            "rates_per": 30,
            "rates": (rates.round(4) + 0.0).tolist(),
        },
        "inspection": {"cost": round(worst * rng.uniform(0.01, 0.06)), "duration": 0.5},
        "maintenance": {
            "cost": (repairs + 0.01 * worst).round().tolist(),
            "duration": np.linspace(0.5, 2.5, _STATES).tolist(),
        },
        "demand": {"values": demands.tolist(), "probabilities": [0.25, 0.5, 0.25]},
    } | ({"limits": {"max_gap": 12}} if size > _LONGEST_FREE_HORIZON else {})
