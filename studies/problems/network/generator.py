"""Random networks that can meet their demand, each with a plausible policy to improve on."""

import math
from typing import Any

import numpy as np

from ....data.errors import InputError
from ....data.problems.network.case import MAX_MACHINES

SIZE = "machines"
_DEMAND = 1.0
_MOST_PIECES_PER_UNIT = 4
_SERVICE_LIFE = 600


def _round(value: float) -> float:
    return float(f"{value:.3g}")


def _feeds(needs: list[int], rng: np.random.Generator) -> dict[int, int]:
    """The earlier machines that a new one feeds, and the pieces that each takes."""
    first, second = (int(each) for each in rng.integers(len(needs), size=2))
    choices = ({first: 1}, {first: 2}, {first: 1, second: 1})
    fed = choices[rng.choice(3, p=(0.6, 0.15, 0.25))]
    small = sum(count * needs[m] for m, count in fed.items()) <= _MOST_PIECES_PER_UNIT
    return fed if small else choices[0]


def _machine(speed: float, need: int, rng: np.random.Generator) -> dict[str, Any]:
    production = rng.uniform(30, 120) / need
    return {
        "cycle_time": _round(1 / speed),
        "inputs": {},
        "life": {"law": "weibull", "shape": 2, "scale": _round(rng.uniform(30, 60))},
        "service_life": _SERVICE_LIFE,
        "required_reliability": 0.7,
        "repair_time": {"law": "exponential", "mean": _round(rng.uniform(3, 8))},
        "pm_time": {"law": "uniform", "low": 0.2, "high": _round(rng.uniform(0.5, 1))},
        "replacement_time": 6,
        "costs": {
            "production": _round(production),
            "holding": _round(production * rng.uniform(0.02, 0.05)),
            "corrective": _round(rng.uniform(500, 1200)),
            "preventive": _round(rng.uniform(30, 90)),
            "pm_level": 2000,
            "replacement": _round(rng.uniform(5000, 12000)),
        },
    }


def generate(size: int, rng: np.random.Generator) -> dict[str, Any]:
    """A network of `size` machines, of which M1 serves the customers."""
    if not 1 <= size <= MAX_MACHINES:
        raise InputError(f"size: must be 1 to {MAX_MACHINES} machines for a network; got {size}")
    needs, speeds = [1], [_DEMAND * rng.uniform(1.8, 2.4)]
    machines = [_machine(speeds[0], 1, rng)]
    for new in range(1, size):
        fed = _feeds(needs, rng)
        needs.append(sum(count * needs[m] for m, count in fed.items()))
        speeds.append(rng.uniform(1.02, 1.15) * sum(count * speeds[m] for m, count in fed.items()))
        machines.append(_machine(speeds[-1], needs[-1], rng))
        for m, count in fed.items():
            machines[m]["inputs"][f"M{new + 1}"] = count
    names = [f"M{m + 1}" for m in range(size)]
    making = sum(n * each["costs"]["production"] for n, each in zip(needs, machines, strict=True))
    price = _round(8 * making)
    return {
        "problem": "network",
        "mechanics": math.ceil(size / 3),
        "demand": {
            "interval": {"law": "exponential", "mean": 5 / _DEMAND},
            "size": {"law": "discrete", "values": [3, 5, 7], "probabilities": [0.25, 0.5, 0.25]},
            "price": price,
            "shortage_cost": price,
        },
        "subcontractor": {
            "lead_time": {"law": "uniform", "low": 1, "high": 2},
            "order_cost": _round(0.6 * price),
            "unit_cost": _round(0.4 * price),
            "min_supplier_margin": _round(0.1 * price),
            "min_manufacturer_margin": _round(0.05 * price),
        },
        "simulation": {"horizon": 3000, "warm_up": 300, "replications": 20, "seed": 1},
        "machines": dict(zip(names, machines, strict=True)),
        "policy": {
            "hedging": {name: 15 * need for name, need in zip(names, needs, strict=True)},
            "pm_count": dict.fromkeys(names, 50),
            "pm_level": dict.fromkeys(names, 0.03),
            "subcontract_threshold": 2,
            "wholesale_price": _round(0.4 * price),
            "revenue_share": 0.7,
        },
    }
