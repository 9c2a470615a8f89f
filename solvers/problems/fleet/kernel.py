"""The pricing of one unit, compiled: the sweep of inspection-plan's dp, for its usual case.

A fleet prices thousands of short horizons, where NumPy's calls cost more than their arithmetic.
As there, each way to go on from an inspection has a value, a vector by the state found, and a
period's *front* holds those that no other dominates. Period 0 of every array is unused.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from ....data.laws import Array
from ... import jit
from ..inspection_plan.dp.profile import Machine

WIDTH = 128
"""The most vectors in a front. A unit that needs more is left to dp."""
_COARSENESS = 1e-10
"""A vector that is dominated to within this share of its size is dropped, and the bound lowered."""
_TIE = 1e-12


def _sweep(
    law: Any, chances: Any, usable: Any, pm_open: Any, first: int, prices: Any, profile: Any,
    fronts: Any, links: Any, sizes: Any, tables: Any, scratch: Any, until: Any, pms: Any,
) -> float:  # fmt: skip
    """A bound on all plans: infinite if there is none, and NaN if a front is too wide.

    The best plan goes into `until`, its rule into `pms`, and its chances into `profile`.
    """
    inspect, maintain, running, pm_in_state, found, at_once = prices
    end, states, demands = len(usable), law.shape[1], chances.shape[1]
    longest, lost = usable.shape[1] - 1, 0.0
    waited, until_pm = tables[0], tables[1]
    value, seen, renewed = scratch[0], scratch[1], scratch[2]
    # waited[t, d, s]: running through d periods after s at t. until_pm: then a PM in the last.
    for t in range(1, end):
        for d in range(min(longest, end - t)):
            for s in range(states):
                run, stop = 0.0, maintain[t + d] if pm_open[t + d] else np.inf
                for j in range(states):
                    run += law[d, s, j] * running[t + d, j]
                    stop += law[d, s, j] * pm_in_state[t + d, j]
                waited[t, d, s] = waited[t, d - 1, s] + run if d else 0.0
                until_pm[t, d, s] = waited[t, d, s] + stop

    # The steps go back through all gaps, and then forward along the best plan to record its rule.
    sizes[end], t, at = 1, end, 0
    for step in range(2 * end):
        recording = step >= end - 1
        t = t - 1 if not recording else 1 if step == end - 1 else until[t]
        if t == end or (recording and sizes[t] == 0):
            break
        if recording:
            until[t], at = links[t, at, 0], links[t, at, 1]
        slack = 0.0
        for length in range(min(longest, end - t), 0, -1):
            u = t + length
            for k in range(sizes[u] if usable[t, length] else 0):
                if recording and (u != until[t] or k != at):
                    continue
                later = fronts[0, u, k]
                for d in range(length):
                    renewed[d] = waited[t + d, length - d - 1, 0]
                    for j in range(states):
                        renewed[d] += law[length - d, 0, j] * later[j]
                for s in range(states):
                    wait, when = waited[t, length - 1, s], 0
                    for j in range(states):
                        wait += law[length, s, j] * later[j]
                    for d in range(length - 1, 0, -1):
                        if until_pm[t, d, s] + renewed[d] < wait - _TIE * abs(wait):
                            wait, when = until_pm[t, d, s] + renewed[d], t + d
                    value[s] = inspect[t] + running[t, s] + found[t, s]
                    for z in range(demands):
                        now = until_pm[t, 0, s] + at_once[t, s, z] + renewed[0]
                        is_now = now < wait - _TIE * abs(wait)
                        value[s] += chances[t, z] * (now if is_now else wait)
                        pms[t, s, z] = t if is_now else when
                if recording:
                    continue

                # An earlier decision sees a value through at least one period of wear.
                size = np.inf
                for s in range(states):
                    seen[s] = 0.0
                    for j in range(states):
                        seen[s] += (law[1, s, j] if t > 1 else j == first) * value[j]
                    size = min(size, abs(seen[s]))
                kept, dominated = 0, False
                for other in range(sizes[t]):
                    above, below = -np.inf, -np.inf
                    for s in range(states):
                        above = max(above, fronts[1, t, other, s] - seen[s])
                        below = max(below, seen[s] - fronts[1, t, other, s])
                    if not dominated and above <= _COARSENESS * size:
                        dominated, slack = True, max(slack, above)
                    if dominated or below > 0:
                        for s in range(states if kept < other else 0):
                            fronts[0, t, kept, s] = fronts[0, t, other, s]
                            fronts[1, t, kept, s] = fronts[1, t, other, s]
                        links[t, kept, 0], links[t, kept, 1] = (
                            links[t, other, 0],
                            links[t, other, 1],
                        )
                        kept += 1
                if not dominated:
                    if kept == WIDTH:
                        return np.nan
                    for s in range(states):
                        fronts[0, t, kept, s], fronts[1, t, kept, s] = value[s], seen[s]
                    links[t, kept, 0], links[t, kept, 1] = u, k
                    kept += 1
                sizes[t] = kept
        lost += slack
    if sizes[1] == 0:
        return np.inf

    inspected, maintained, condition, met, finding, both = profile
    t, finding[1, first] = 1, 1.0
    while t < end:
        u, inspected[t] = until[t], 1.0
        for s in range(states):
            for z in range(demands):
                mass, pm = finding[t, s] * chances[t, z], pms[t, s, z]
                both[t, s, z] = mass if pm == t else 0.0
                for j in range(states):
                    for r in range(t, u + (u < end)):
                        chance = law[r - pm, 0, j] if 0 < pm < r else law[r - t, s, j]
                        (condition if r < u else finding)[r, j] += mass * chance
                    if pm:
                        met[pm, j] += mass * law[pm - t, s, j]
                        maintained[pm] += mass * law[pm - t, s, j]
        t = u
    return fronts[0, 1, 0, first] - lost


@cache
def sweep() -> Callable[..., float]:
    """The compiled `_sweep`."""
    from numba import types

    reals, whole, flags = (
        [None, *(types.Array(kind, dimensions, "C") for dimensions in range(1, 5))]
        for kind in (types.float64, types.int64, types.boolean)
    )
    parts = types.Tuple([reals[dimensions] for dimensions in (1, 1, 2, 2, 2, 3)])
    given = (reals[3], reals[2], flags[2], flags[1], types.int64, parts)
    filled = (parts, reals[4], whole[3], whole[1], reals[4], reals[2], whole[1], whole[3])
    return jit.compiled(_sweep, (*given, *filled))


def best_plan(
    machine: Machine, usable: np.ndarray, pm_open: np.ndarray, prices: Array
) -> tuple[float, np.ndarray, np.ndarray, Array]:
    """A bound; by period, the next inspection or 0, and the PM after each finding; the profile."""
    periods, states, longest = machine.periods, machine.states, usable.shape[1] - 1
    until, profile = np.zeros(periods + 2, dtype=np.int64), np.zeros(machine.size)
    pms = np.zeros((periods + 1, states, machine.chances.shape[1]), dtype=np.int64)
    fronts = np.empty((2, periods + 2, WIDTH, states))
    fronts[:, -1, 0] = 0
    bound = sweep()(
        machine.law,
        machine.chances,
        usable,
        pm_open,
        machine.case.initial_state,
        tuple(machine.parts(prices)),
        tuple(machine.parts(profile)),
        fronts,
        np.empty((periods + 2, WIDTH, 2), dtype=np.int64),
        np.zeros(periods + 2, dtype=np.int64),
        np.empty((2, periods + 1, longest, states)),
        np.empty((3, max(states, longest))),
        until,
        pms,
    )
    return bound, until, pms, profile
