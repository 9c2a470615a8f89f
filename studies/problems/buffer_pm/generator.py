"""Random machines that can meet their demand and their floor on availability."""

import math
from typing import Any

import numpy as np

from ....data.problems.buffer_pm import Machine
from ....solvers.reference.buffer_pm.availability import AvailabilityCurve

_MEAN_LIFE = 100


def _short(**values: float) -> dict[str, float]:
    return {key: float(f"{value:.4g}") for key, value in values.items()}


def _law(names: tuple[str, ...], mean: float, spread: float, rng: np.random.Generator) -> Any:
    """One of the named laws, with a standard deviation of about `spread` times its mean."""
    name, shape = names[rng.integers(len(names))], spread**-1.086
    reach = min(math.sqrt(3) * spread, 0.9)
    parameters: dict[str, dict[str, Any]] = {
        "weibull": _short(shape=shape, scale=mean / math.gamma(1 + 1 / shape)),
        "exponential": _short(mean=mean),
        "lognormal": _short(mean=mean, sd=mean * spread),
        "gamma": _short(shape=spread**-2, scale=mean * spread**2),
        "uniform": _short(low=mean * (1 - reach), high=mean * (1 + reach)),
        "discrete": {
            "values": [round(mean * (1 + step * reach), 3) for step in (-0.75, 0, 1)],
            "probabilities": [0.4, 0.3, 0.3],
        },
    }
    return {"law": name, **parameters[name]} if name in parameters else round(mean, 3)


def generate(size: int, rng: np.random.Generator) -> dict[str, Any]:
    """A case whose mean demand is `size` tenths of what the machine can make at its best.

    Past 9, that load rises towards 95%.
    Demand varies less under a heavy load, to stay below the machine's top rate.
    """
    load = size / 10 if size <= 9 else 0.95 - 0.45 / size
    lives = ("weibull", "weibull", "lognormal", "gamma", "uniform")
    stops = ("lognormal", "gamma", "weibull", "exponential", "uniform", "discrete", "constant")
    pm_time = rng.uniform(2, 10)
    machine = {
        "max_rate": 1.0,
        "life": _law(lives, _MEAN_LIFE, rng.uniform(0.2, 0.7), rng),
        "preventive_time": _law(stops, pm_time, rng.uniform(0.1, 0.5), rng),
        "corrective_time": _law(stops, pm_time * rng.uniform(1.5, 4), rng.uniform(0.1, 0.8), rng),
    }
    _, best = AvailabilityCurve(Machine.model_validate(machine)).best()
    rate = 1 / (load * best)
    spread = rng.uniform(0.1, 0.5) * min(rate - 1, 1)
    preventive, holding = rng.uniform(100, 600), rng.uniform(0.3, 3)
    urgency = holding * math.exp(rng.uniform(0.5, 4))
    return {
        "problem": "buffer-pm",
        "demand": _law(("uniform", "uniform", "discrete", "constant"), 1, spread, rng),
        "unmet": "lost" if rng.random() < 0.25 else "backlog",
        "machine": machine | _short(max_rate=rate),
        "costs": _short(
            preventive=preventive,
            corrective=preventive * rng.uniform(2, 10),
            holding=holding,
            shortage=urgency * rng.uniform(1, 5),
            backlog=urgency,
        ),
        "limits": {"min_availability": round(best - rng.uniform(0.003, 0.12), 3)},
    }
