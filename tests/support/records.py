"""Simulated records, drawn without any of the package's own arithmetic."""

import numpy as np
import pandas as pd
from scipy import stats
from scipy.linalg import expm

WEAR = np.array(
    [
        [-0.11, 0.10, 0, 0.01],
        [0, -0.22, 0.20, 0.02],
        [0, 0, -0.30, 0.30],
        [0, 0, 0, 0],
    ]
)


def lives(law, size, seed=0, late=0.5):
    """Lives from a frozen SciPy law. A share `late` is on record only if it outlived an entry."""
    rng = np.random.default_rng(seed)
    entry = rng.uniform(0, law.median(), size) * (rng.random(size) < late)
    life = law.isf(law.sf(entry) * rng.random(size))
    end = entry + rng.uniform(0, 2 * law.mean(), size)
    return pd.DataFrame(
        {"time": np.minimum(life, end), "event": (life <= end).astype(int), "entry": entry}
    )


def findings(rates, units, visits, seed=0, gap=3.0, renew_from=None):
    """Inspections at uneven times. A unit found in `renew_from` or worse is made new."""
    rng = np.random.default_rng(seed)
    rows = []
    for unit in range(units):
        time, state = 0.0, 0
        for _ in range(visits):
            renewed = renew_from is not None and state >= renew_from
            rows.append((f"U{unit}", time, state, int(renewed)))
            state = 0 if renewed else state
            left = rng.uniform(0.2 * gap, 1.8 * gap)
            time += left
            while (
                rates[state, state]
                and (left := left - rng.exponential(-1 / rates[state, state])) > 0
            ):
                moves = np.maximum(rates[state], 0)
                state = int(rng.choice(len(rates), p=moves / moves.sum()))
    return pd.DataFrame(rows, columns=["unit", "time", "state", "maintained"])


def frozen(law):
    """A law in the keys of a case, as a frozen SciPy law."""
    match law["law"]:
        case "weibull":
            return stats.weibull_min(law["shape"], scale=law["scale"])
        case "gamma":
            return stats.gamma(law["shape"], scale=law["scale"])
        case "lognormal":
            return stats.lognorm(law["log_sd"], scale=np.exp(law["log_mean"]))
    return stats.expon(scale=law["mean"])


def life_likelihood(law, records):
    """The log-likelihood of lives under a law in the keys of a case."""
    life = frozen(law)
    ends = np.where(records.event, life.logpdf(records.time), life.logsf(records.time))
    return ends.sum() - life.logsf(records.entry).sum()


def wear_likelihood(rates, records):
    """The log-likelihood of findings in order of unit and time, one spell after another."""
    before, after = records.iloc[:-1], records.iloc[1:]
    same = before.unit.to_numpy() == after.unit.to_numpy()
    start = np.where(before.maintained, 0, before.state)[same]
    lengths = np.diff(records.time)[same]
    chances = expm(lengths[:, None, None] * np.asarray(rates))
    return np.log(chances[np.arange(len(start)), start, after.state[same]]).sum()
