"""The best schedule on a grid, and again on ever finer grids around it."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from ....data.laws import Array
from ....data.problems.delay_time import MAX_INSPECTIONS, NEAR_BEST, Policy
from ...settings import Clock
from .evaluation import Priced, Process, fewest_near_best, never_inspect
from .lattice import Lattice, Ranking

_PARTS = 6
"""The steps into which a finer grid divides each gap of a schedule."""
_PAIRS = 5000
_ROUNDS = 10
_SCANNED_PERIODS = 80


def enumerate_schedules(process: Process, clock: Clock) -> Priced | None:
    """The fewest inspections whose rate is near the best, or None if none keeps the limits."""
    search = _periodic if process.case.schedule == "periodic" else _sequential
    return fewest_near_best(process.case, list(search(process, clock)))


def _first_ages(process: Process) -> Array:
    """Ages spread over the chances of the onset, over its tails, and over its range."""
    case = process.case
    onset, (least, most), count = case.onset, case.limits.gaps, case.counts[0]
    tails = np.geomspace(1e-8, 0.02, 16)
    horizon = min(float(onset.isf(1e-8)), 1e3 * float(onset.isf(0.01)))
    chances = np.linspace(0, 1, 40 + 2 * count)[1:-1]
    ages: list[ArrayLike] = [onset.ppf(chances), onset.ppf(tails[8::2]), onset.isf(tails)]
    ages += [np.linspace(0, horizon, 12), process.late_ages(24)]
    horizon = process.late_ages(2).max(initial=horizon)
    if math.isfinite(onset.support[1]):
        ages.append(np.array(onset.support))
    if most < horizon:
        ages.append(most * np.arange(min(horizon / most + count + 1, MAX_INSPECTIONS + 1)))
    if count:
        # A fixed count may hold inspections that are best put off until the unit has failed.
        ages.append(horizon + case.delay.isf(1e-9) * (1 + np.arange(count) / count))
        ages.append(least * np.arange(count + 2))
    return np.unique(np.concatenate(ages))


def _divided(times: Array, ages: Array) -> Array:
    """Ages that divide each gap of a schedule and reach past its ends, and `ages` outside it."""
    gaps = np.diff(times, prepend=0.0)
    inner = (times[:, None] - np.outer(gaps, np.arange(_PARTS)) / _PARTS).ravel()
    reach = np.arange(1, 2 * _PARTS) / _PARTS
    early, late = times[0] - gaps[:2].min() * reach, times[-1] + gaps[-1] * reach
    outer = ages[(ages < early[-1]) | (ages > late[-1])] if len(times) > 3 else ages
    finer = np.concatenate([inner, early, late, outer])
    return finer[finer > 0]


def _nudged(process: Process, times: Array, share: float) -> Array:
    """Each time moved both ways, and the schedule stretched and shrunk within the limits."""
    case = process.case
    gaps = np.diff(times, prepend=0.0)
    room = np.minimum(gaps, np.append(gaps[1:], math.inf))
    moved = [times + room * share * step for step in (-1, 0, 1)]
    if case.limits.on_risk:
        moved += [times + room * share * step for step in (-0.3, 0.3)]
    if case.limits.gaps != (0, math.inf):
        for factor in (1 - share, 1 + share):
            moved.append(np.cumsum(np.clip(gaps * factor, *case.limits.gaps)))
            moved.append(times + (factor - 1) * room.min())
    return np.concatenate(moved)


def _polished(process: Process, priced: Priced, clock: Clock) -> Priced:
    """The best schedule of the same count on a small grid, which shrinks when it gains little."""
    share = 1 / _PARTS
    for _ in range(4 * _ROUNDS):
        if share < 2e-3 or clock.expired or not priced.count:
            break
        ages = _nudged(process, np.array(priced.policy.times), share)
        lattice = Lattice(process, ages, 2 * len(ages) // priced.count, clock)
        found = lattice.rank(priced.count, priced.count, priced.rate).by_count.get(priced.count)
        if found is None or found.rate > priced.rate * (1 - 2e-6):
            share /= 2.5
        if found is not None and found.rate < priced.rate:
            priced = found
    return process.price(priced.policy)


def _refined(process: Process, clock: Clock) -> Ranking:
    """Rank the schedules on finer grids, until a finer one gains nothing."""
    least, most = process.case.counts
    ages = first = _first_ages(process)
    rate, longest, known = never_inspect(process.case).rate, len(ages), dict[int, Priced]()
    previous = math.inf
    for attempt in range(_ROUNDS):
        lattice = Lattice(process, ages, max(_PAIRS // len(ages), 2 * _PARTS + 2), clock)
        ranking = lattice.rank(least, min(most, max(longest, least)), rate)
        for count, priced in ranking.by_count.items():
            if count not in known or priced.rate < known[count].rate:
                known[count] = priced
        lowest = min((each.rate for each in known.values()), default=math.inf)
        settled = lowest >= previous * (1 - 1e-5) if known else attempt > 1
        if settled or clock.expired or not len(ranking.guide):
            break
        previous, rate = lowest, lowest if known else rate
        ages, longest = _divided(ranking.guide, first), 3 * len(ranking.guide) + 10
    return Ranking(known, ranking.guide)


def _sequential(process: Process, clock: Clock) -> Iterator[Priced]:
    known = _refined(process, clock).by_count
    if not known:
        return
    lowest = min(each.rate for each in known.values())

    def fewest_within(share: float) -> int:
        return min(count for count, each in known.items() if each.rate <= lowest * (1 + share))

    top, near = fewest_within(1e-6), fewest_within(NEAR_BEST)
    # A coarse grid can misjudge the count by one; on a long schedule, that is of no account.
    counts = {top, near} | ({top - 1, top + 1, near - 1, near + 1} if top < 30 else set())
    found = {count: _polished(process, known[count], clock) for count in counts & known.keys()}
    # Polishing may lower the best rate by more than that of the shorter schedules.
    enough = min(each.rate for each in found.values()) * (1 + NEAR_BEST)
    for share in (0.9, 0.7, 0.4):
        if found[near].rate > enough and (near := fewest_within(share * NEAR_BEST)) not in found:
            found[near] = _polished(process, known[near], clock)
    yield from found.values()


def _periodic(process: Process, clock: Clock) -> Iterator[Priced]:
    case, onset = process.case, process.case.onset
    least, most = case.limits.gaps
    seen: dict[tuple[float, float], float] = {}

    def merit(pair: tuple[float, float]) -> float:
        if pair not in seen and not clock.expired:
            priced = process.price(Policy.every(*pair), 1e-9, _SCANNED_PERIODS)
            seen[pair] = priced.merit * (1.001 if priced.broken else 1.0)
        return seen.get(pair, math.inf)

    def within(first: float, interval: float) -> tuple[float, float]:
        return min(max(first, least), most), min(max(interval, least), most)

    shortest = 1e-3 * min(case.delay.expectation, float(onset.ppf(0.5)))
    firsts = onset.ppf([1e-3, 0.02, 0.1, 0.25, 0.45, 0.7, 0.9, 1 - 1e-3]).tolist()
    firsts += process.late_ages(8).tolist()
    intervals = np.geomspace(shortest, 2 * max(onset.isf(0.01), firsts[-1]), 24).tolist()
    rows = [min((within(first, each) for first in firsts), key=merit) for each in intervals]
    # The rate has a kink wherever an inspection meets the last age of a bounded onset.
    start, end = onset.support
    for count in range(30 if math.isfinite(end) else 0):
        steps = ((end - start) / (count + 1) * np.geomspace(0.3, 1.5, 8)).tolist()
        rows.append(min((within(end - count * step, step) for step in steps), key=merit))
    for best in sorted(set(rows), key=merit)[: 4 if math.isfinite(end) else 2]:
        width = 0.4
        for _ in range(10 * _ROUNDS):
            if width < (1e-4 if case.limits.on_risk else 2e-3):
                break
            # The directions turn, so that some of them run along a limit.
            first, interval = best
            angles = np.linspace(0, 2 * np.pi, 12 if case.limits.on_risk else 6, endpoint=False)
            moves = (width * np.exp(1j * (angles + len(seen)))).tolist()
            reach = min(first, 2 * interval + first / 10)
            near = [within(first + reach * z.real, interval * (1 + z.imag)) for z in moves]
            if math.isfinite(end):
                count = round((end - first) / interval)
                near += [within(end - count * step, step) for _, step in near]
            moved = min([best, *near], key=merit)
            best, width = moved, width / 1.6 if moved == best else width
        yield process.price(Policy.every(*best))
