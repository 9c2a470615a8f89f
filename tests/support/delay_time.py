"""Delay-time cases, and their cost rate by SciPy's own laws and quadrature."""

import math

import numpy as np
from scipy import stats
from scipy.integrate import cumulative_trapezoid

import maintopt

CONTINUOUS = ("weibull", "exponential", "lognormal", "gamma", "uniform")
WAITS = (*CONTINUOUS, "constant", "discrete")


def engine(**changes):
    """The example, with `costs__defect=0` for `costs.defect = 0`."""
    keys = {key.replace("__", "."): value for key, value in changes.items()}
    return maintopt.load("engine-oil", keys)


def weibull(shape, mean):
    return {"law": "weibull", "shape": shape, "scale": mean / math.gamma(1 + 1 / shape)}


def random_law(name, mean, rng):
    if name == "weibull":
        return weibull(float(rng.choice([0.8, 12, rng.uniform(1.2, 6), rng.uniform(1.2, 6)])), mean)
    if name == "gamma":
        shape = float(rng.choice([0.7, rng.uniform(1.2, 5), rng.uniform(5, 30)]))
        return {"law": name, "shape": shape, "scale": mean / shape}
    width = rng.uniform(0.15, 1.0)
    return {
        "exponential": {"law": name, "mean": mean},
        "lognormal": {"law": name, "mean": mean, "sd": width * mean},
        "uniform": {"law": name, "low": (1 - width) * mean, "high": (1 + width) * mean},
        "constant": mean,
        "discrete": {
            "law": name,
            "values": [0.0, width * mean, 2 * mean],
            "probabilities": [0.2, 0.5, 0.3],
        },
    }[name]


def random_case(seed, *, delays=(0.05, 0.5), inspection=(0.005, 0.15), **more):
    """The laws go round with the seed, so that 25 seeds pair every onset with every delay."""
    rng = np.random.default_rng(seed)

    def between(low, high):
        return math.exp(rng.uniform(math.log(low), math.log(high)))

    scale, money = float(rng.choice([0.1, 1000, 1e6])), between(1e-2, 1e6)
    delay = scale * between(*delays)
    return {
        "problem": "delay-time",
        "onset": random_law(CONTINUOUS[seed % 5], scale, rng),
        "delay": random_law(CONTINUOUS[(seed + seed // 5) % 5], delay, rng),
        "wait": random_law(WAITS[seed % 7], delay * between(0.02, 0.4), rng),
        "costs": {
            "corrective": money * between(2, 20),
            "preventive": money,
            "inspection": money * between(*inspection),
            "defect": money / delay * float(rng.choice([0, between(0.1, 3)])),
        },
        **more,
    }


def scipy_law(law):
    if law["law"] == "weibull":
        return stats.weibull_min(law["shape"], scale=law["scale"])
    if law["law"] == "gamma":
        return stats.gamma(law["shape"], scale=law["scale"])
    if law["law"] == "exponential":
        return stats.expon(scale=law["mean"])
    if law["law"] == "uniform":
        return stats.uniform(law["low"], law["high"] - law["low"])
    spread = 1 + (law["sd"] / law["mean"]) ** 2
    return stats.lognorm(math.sqrt(math.log(spread)), scale=law["mean"] / math.sqrt(spread))


def _shares(panels):
    """Gauss nodes and weights on (0, 1), crowded at both ends."""
    x, w = np.polynomial.legendre.leggauss(6)
    x, w = ((np.arange(panels)[:, None] + (x + 1) / 2) / panels).ravel(), np.tile(w, panels) / 2
    return x**3 * (10 - 15 * x + 6 * x**2), 30 * (x * (1 - x)) ** 2 * w / panels


def true_rate(case, times):
    """The rate of a schedule to about 1e-6, by fixed rules over the quantiles of each law."""
    onset, delay = scipy_law(case["onset"]), scipy_law(case["delay"])
    ages, wait, costs = np.array([0.0, *times]), case.get("wait", 0.0), case["costs"]
    if not isinstance(wait, dict):
        waits, chances = np.array([wait]), np.ones(1)
    elif wait["law"] == "discrete":
        waits, chances = np.array(wait["values"]), np.array(wait["probabilities"])
    else:
        levels, chances = _shares(6)
        waits = scipy_law(wait).ppf(levels)
    spans = delay.isf(1e-12) * np.linspace(0, 1, 100_001) ** 3
    running = delay.sf(spans)
    lasting = cumulative_trapezoid(running, spans, initial=0)

    (shares, weights), sound = _shares(60), onset.sf(ages)
    failure, inspections, defective = sound[-1], sound[1:].sum(), sound[-1] * delay.mean()
    for age, before, after in zip(ages[1:], sound, sound[1:], strict=False):
        lags = age - onset.isf(np.maximum(after + shares * (before - after), 1e-300))
        masses, ends = weights * (before - after), np.add.outer(lags, waits)
        inspections += masses @ delay.sf(lags)
        failure += masses @ (1 - np.interp(ends, spans, running)) @ chances
        defective += masses @ np.interp(ends, spans, lasting) @ chances
    cost = costs["corrective"] * failure + costs["preventive"] * (1 - failure)
    cost += costs["inspection"] * inspections + costs.get("defect", 0) * defective
    return cost / (onset.mean() + defective)
