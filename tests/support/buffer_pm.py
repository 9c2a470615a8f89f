"""Cases of buffer-pm, as changes to the shipped example."""

import numpy as np

import maintopt
from maintopt.studies.problems.buffer_pm.generator import generate


def weibull(shape, scale=100):
    return {"law": "weibull", "shape": shape, "scale": scale}


LATE_BUILD = {
    "machine.max_rate": 3,
    "machine.life": weibull(4),
    "costs.shortage": 20,
    "costs.backlog": 10,
}
NO_STOCK = {
    "machine.preventive_time": 0,
    "machine.corrective_time": 0,
    "costs": {"preventive": 300, "corrective": 2000},
}
NO_PENALTY = {"costs.shortage": 0, "costs.backlog": 0}
SMALL = {"demand": 1, "unmet": "lost"}
"""Few outcomes and no backlog make a small model."""
LIVES = [
    weibull(3),
    {"law": "lognormal", "mean": 90, "sd": 30},
    {"law": "gamma", "shape": 5, "scale": 20},
    {"law": "uniform", "low": 20, "high": 150},
]


def line(*changes):
    """The example with each dict of dotted keys applied in turn."""
    return maintopt.load("production-line", {k: v for each in changes for k, v in each.items()})


def policy(pm_age, build_age, buffer):
    return {"pm_age": pm_age, "build_age": build_age, "buffer": buffer}


def random_case(load, seed):
    return maintopt.load(generate(load, np.random.default_rng(seed)))
