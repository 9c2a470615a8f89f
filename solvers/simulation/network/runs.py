"""Runs of the kernel on all cores.

A run's random numbers depend only on the seed, the series and the run's number, so no figure
depends on which thread made it.
"""

import threading
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....data.errors import InputError
from ....data.laws import Array
from ....data.problems.network.case import NetworkCase
from ....data.problems.network.decisions import Operation
from ... import jit
from ...settings import Clock
from . import layout
from .packing import Packed, pack
from .workload import expected_events

# Series of runs. No two share random numbers.
REPORT, SEARCH, CHECK = range(3)
_EVENTS_BETWEEN_PAUSES = 500_000


@dataclass(frozen=True)
class Runs:
    """What runs of one operation counted after the warm-up. The first axis is the run."""

    machines: Array
    """By machine, in the order of the case, and by the tallies of `layout`."""
    short: Array
    """By band of shortfalls: their count, the band's largest shortfall, and their units."""
    demanded: Array
    served: Array
    events: Array
    """Warm-up included."""

    def __len__(self) -> int:
        return len(self.events)

    def first(self, count: int) -> "Runs":
        """The first `count` runs."""
        return Runs(*(values[:count] for values in vars(self).values()))


class Trial:
    """An operation, ready to be run."""

    def __init__(self, case: NetworkCase, operation: Operation) -> None:
        self.case = case
        self.operation = operation
        self.lives = operation.lives(case)
        self.events = expected_events(case, operation, self.lives)

    @cached_property
    def packed(self) -> Packed:
        return pack(self.case, self.operation, self.lives)


class Simulator:
    """Runs of one case, with shortfalls counted so that any of `thresholds` can be priced.

    If a `clock` expires before the kernel is compiled, the runs are made in plain Python.
    """

    def __init__(
        self, case: NetworkCase, seed: int, thresholds: Iterable[int], clock: Clock | None = None
    ) -> None:
        from numba import config

        from .kernel import advance, interpreted

        self.case = case
        self.seed = seed
        self.compiled = clock is None or jit.is_ready(advance, clock)
        self.threads: int = config.NUMBA_NUM_THREADS if self.compiled else 1
        self._advance: Callable[..., bool] = advance() if self.compiled else interpreted
        self._bands = np.array([(0, top, 0) for top in (*sorted(set(thresholds)), np.inf)])
        order = case.order
        self._as_in_case = [order.index(name) for name in case.machines]

    def run(
        self,
        trials: Sequence[Trial],
        series: int,
        numbers: range,
        give_up: Callable[[int], bool] = lambda done: False,
    ) -> list[Runs]:
        """Run every trial on each of the runs `numbers` of a series.

        `give_up` is asked often, with the count of numbers that every trial has finished. If it
        says yes, those are what is returned.
        """
        shapes = ((len(self.case.machines), layout.TALLIES), self._bands.shape, (), (), ())
        results = [Runs(*(np.empty((len(numbers), *each)) for each in shapes)) for _ in trials]
        jobs = ((row, t) for row in range(len(numbers)) for t in range(len(trials)))
        finished, done = [0] * len(numbers), 0
        lock, halted = threading.Lock(), threading.Event()

        def stopped() -> bool:
            if give_up(done):
                halted.set()
            return halted.is_set()

        def work() -> None:
            nonlocal done
            try:
                while True:
                    with lock:
                        job = next(jobs, None)
                    if job is None:
                        return
                    row, t = job
                    seeds = np.random.SeedSequence(self.seed, spawn_key=(series, numbers[row]))
                    most = 100 * sum(trials[t].events.values()) + 2e7
                    if not self._run_once(trials[t].packed, seeds, most, stopped, results[t], row):
                        return
                    with lock:
                        finished[row] += 1
                        while done < len(numbers) and finished[done] == len(trials):
                            done += 1
            except BaseException:
                halted.set()
                raise

        threads = max(min(self.threads, len(numbers) * len(trials)), 1)
        with ThreadPoolExecutor(threads) as pool:
            try:
                workers = [pool.submit(work) for _ in range(threads)]
                # On Windows a wait without a timeout is deaf to Ctrl-C.
                while wait(workers, timeout=0.2).not_done:
                    pass
            finally:
                halted.set()
        for worker in workers:
            worker.result()
        return [each.first(done) for each in results]

    def _run_once(
        self,
        packed: Packed,
        seeds: np.random.SeedSequence,
        most_events: float,
        stopped: Callable[[], bool],
        into: Runs,
        row: int,
    ) -> bool:
        """Fill one row of `into`, unless it is stopped first."""
        plant, machines, streams = (
            packed.plant.copy(),
            packed.machines.copy(),
            packed.streams.copy(),
        )
        streams["state"] = seeds.generate_state(len(streams), np.uint64)
        due = np.empty(len(machines) + 1)
        warm_up, horizon = self.case.simulation.warm_up, self.case.simulation.horizon
        for until in (warm_up, horizon) if warm_up else (horizon,):
            tallies, short = np.zeros((len(machines), layout.TALLIES)), self._bands.copy()
            plant["demanded"] = plant["served"] = 0
            arrays = (plant, machines, streams, due, tallies, short, packed.links, packed.table)
            while True:
                if stopped():
                    return False
                if self._advance(*arrays, until, _EVENTS_BETWEEN_PAUSES):
                    break
                if plant["events"][0] > most_events:
                    raise InputError(
                        f"{self.case.source}: a run took over {most_events:.2g} events, far more "
                        "than the means of the laws imply. Look for a demand.interval, "
                        "cycle_time or repair_time that is nearly always 0."
                    )
        into.machines[row], into.short[row] = tallies[self._as_in_case], short
        into.demanded[row], into.served[row] = plant["demanded"][0], plant["served"][0]
        into.events[row] = plant["events"][0]
        return True
