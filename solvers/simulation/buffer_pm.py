"""Monte Carlo simulation of the machine and its stock, one run and one stop after another."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...data.laws import Array
from ...data.problems.buffer_pm import COST_KINDS, SCENARIOS, BufferCase, Policy

DEFAULT_SEED = 1
DEFAULT_CYCLES = 1_000_000
_BATCHES = 50
_CHUNK = 100_000


@dataclass(frozen=True)
class Cycles:
    """Consecutive cycles. Each is a run, in up to four stretches, and then a stop."""

    times: Array
    """Per cycle, the lengths of its stretches: catching up, waiting, building, full, stopped
    with stock, and stopped without."""
    stocks: Array
    """Per cycle, the stock before each stretch and after the last."""
    failed: NDArray[np.bool_]
    short: Array
    """The units that went into backlog, or were lost."""


@dataclass(frozen=True)
class Estimate:
    """Long-run means over the simulated cycles."""

    costs: dict[str, float]
    std_error: float
    availability: float
    scenarios: dict[str, float]
    cycles: int
    seed: int


def follow(
    case: BufferCase, policy: Policy, rng: np.random.Generator, count: int, stock: float = 0.0
) -> Cycles:
    """Simulate `count` cycles from a restart with `stock`."""
    machine, buffer = case.machine, policy.buffer
    life = machine.life.sample(rng, count)
    failed = life < policy.age_limit
    run = np.minimum(life, policy.age_limit)
    stop = np.where(
        failed,
        machine.corrective_time.sample(rng, count),
        machine.preventive_time.sample(rng, count),
    )
    surplus = machine.max_rate - case.demand.sample(rng, count)
    demand = case.demand.sample(rng, count)

    lost = case.unmet == "lost"
    restarts = [stock]
    early = np.minimum(run, policy.build_age)
    steps = (surplus * early, surplus * (run - early), demand * stop)
    for before_building, after, drawn in zip(*(each.tolist() for each in steps), strict=True):
        if stock < 0:
            stock = min(stock + before_building, 0.0)
        stock = min(stock + after, buffer) - drawn
        if lost and stock < 0:
            stock = 0.0
        restarts.append(stock)

    start, end = np.array(restarts[:-1]), np.array(restarts[1:])
    catching_up = np.minimum(np.maximum(-start, 0) / surplus, run)
    caught_up = np.minimum(start + surplus * run, np.maximum(start, 0))
    waiting = np.maximum(early - catching_up, 0)
    building = np.minimum(run - catching_up - waiting, (buffer - caught_up) / surplus)
    top = caught_up + surplus * building
    full = run - catching_up - waiting - building
    short = np.maximum(demand * stop - np.maximum(top, 0), 0)
    without = np.divide(short, demand, out=np.zeros(count), where=short > 0)
    return Cycles(
        np.column_stack([catching_up, waiting, building, full, stop - without, without]),
        np.column_stack([start, caught_up, caught_up, top, top, end + short * (not lost), end]),
        failed,
        short,
    )


def _totals(cycles: Cycles, buffer: float) -> Array:
    """The amounts of the five cost kinds, time, running time, and the count of each scenario."""
    areas = cycles.times * (cycles.stocks[:, :-1] + cycles.stocks[:, 1:]) / 2
    at_stop = cycles.stocks[:, 4]
    rounding = 1e-9 * np.abs(cycles.stocks).max(axis=1)
    full, behind = at_stop >= buffer - rounding, at_stop < -rounding
    amounts = (
        *(cycles.failed == 0, cycles.failed),
        *(np.maximum(areas, 0), cycles.short, np.maximum(-areas, 0)),
        *(cycles.times, cycles.times[:, :4]),
        *(full, ~full & ~behind, behind),
    )
    return np.array([each.sum() for each in amounts], dtype=float)


def simulate(case: BufferCase, policy: Policy, seed: int | None, cycles: int | None) -> Estimate:
    """Estimate the long-run cost from one path, with a standard error from batch means."""
    seed = DEFAULT_SEED if seed is None else seed
    cycles = DEFAULT_CYCLES if cycles is None else cycles
    rng = np.random.default_rng(seed)
    warm_up = min(max(cycles // _BATCHES, 2000), _CHUNK)
    stock = float(follow(case, policy, rng, warm_up).stocks[-1, -1])
    batches = min(_BATCHES, cycles)
    totals = np.zeros((batches, 10))
    for batch in range(batches):
        size = cycles // batches + (batch < cycles % batches)
        for done in range(0, size, _CHUNK):
            path = follow(case, policy, rng, min(size - done, _CHUNK), stock)
            stock = float(path.stocks[-1, -1])
            totals[batch] += _totals(path, policy.buffer)

    costs = totals[:, :5] * [getattr(case.costs, kind) for kind in COST_KINDS]
    time = totals[:, 5]
    rates = costs.sum(axis=0) / time.sum()
    residuals = (costs.sum(axis=1) - rates.sum() * time) / time.mean()
    return Estimate(
        costs=dict(zip(COST_KINDS, rates.tolist(), strict=True)),
        std_error=float(residuals.std(ddof=1) / np.sqrt(batches)),
        availability=float(totals[:, 6].sum() / time.sum()),
        scenarios=dict(zip(SCENARIOS, (totals[:, 7:].sum(axis=0) / cycles).tolist(), strict=True)),
        cycles=cycles,
        seed=seed,
    )
