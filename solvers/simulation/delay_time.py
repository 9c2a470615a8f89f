"""Monte Carlo renewal cycles of the delay-time process."""

import math
from dataclasses import dataclass

import numpy as np

from ...data.laws import Array
from ...data.problems.delay_time import DelayTimeCase, Policy

_BATCH = 250_000


@dataclass(frozen=True)
class Sample:
    """Means per cycle, and the standard error of the cost rate."""

    failure: float
    inspections: float
    defective: float
    length: float
    std_error: float


def _cycles(case: DelayTimeCase, policy: Policy, rng: np.random.Generator, size: int) -> Array:
    """For each cycle: whether it failed, its inspections, its time defective and its length."""
    onset = case.onset.sample(rng, size)
    failure = onset + case.delay.sample(rng, size)
    wait = case.wait.sample(rng, size)
    if policy.first and policy.interval:
        passed = np.maximum(np.ceil((onset - policy.first) / policy.interval), 0.0)
        due = policy.first + passed * policy.interval
    else:
        times = np.array([*(policy.times or ()), math.inf])
        due = times[np.searchsorted(times, onset)]
        passed = np.searchsorted(times, onset).astype(float)
    failed = failure <= due + wait
    end = np.minimum(failure, due + wait)
    if case.published:
        counted = np.isfinite(due)
        number = np.searchsorted(times, failure) + 1
        charged = np.where(number < len(times), number, 0)
        return np.stack([failed & counted, charged, (end - onset) * counted, end * counted])
    return np.stack([failed, passed + (due < failure), end - onset, end])


def simulate(case: DelayTimeCase, policy: Policy, seed: int, runs: int) -> Sample:
    """Play `runs` cycles. The cost rate is a ratio of means; its error is by the delta method."""
    rng = np.random.default_rng(seed)
    sums, products = np.zeros(4), np.zeros((2, 2))
    for done in range(0, runs, _BATCH):
        cycles = _cycles(case, policy, rng, min(_BATCH, runs - done))
        pairs = np.stack([sum(case.costs.by_kind(*cycles[:3]).values()), cycles[3]])
        sums += cycles.sum(axis=1)
        products += pairs @ pairs.T
    failure, inspections, defective, length = (sums / runs).tolist()
    std_error = math.nan
    if runs > 1 and length > 0:
        rate = sum(case.costs.by_kind(failure, inspections, defective).values()) / length
        residual = np.array([1.0, -rate])
        variance = max(residual @ products @ residual, 0.0) / (runs - 1)
        std_error = math.sqrt(variance / runs) / length
    return Sample(failure, inspections, defective, length, std_error)
