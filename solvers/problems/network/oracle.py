"""The simulation oracle, which compares operations on common random numbers, within a budget."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile

from ....data.problems.network.case import NetworkCase
from ....data.problems.network.decisions import Operation, Terms
from ...settings import Settings
from ...simulation.network.accounts import best_terms, useful_thresholds
from ...simulation.network.runs import SEARCH, Simulator, Trial
from ...simulation.network.workload import MAX_RUN_EVENTS, expected_events

_FIRST_BATCH = 0.1
"""The share of the search's time after which its first batch, planned blind, is cut short."""


@dataclass(frozen=True)
class Score:
    """An operation's objective on a batch of runs, under the terms that suit it best."""

    objective: float
    operation: Operation
    terms: Terms


class Oracle:
    """Every batch takes seeds that no earlier one used, so luck does not carry over."""

    def __init__(self, case: NetworkCase, terms: Terms, budget: int, settings: Settings) -> None:
        thresholds = useful_thresholds(case, terms)
        self.case = case
        self.terms = terms._replace(subcontract_threshold=thresholds[-1])
        self.budget = budget
        self.runs = 0
        self.policies = 0
        self.hurried = False
        """Whether the clock has cut the search short."""
        self._settings = settings
        self._simulator = Simulator(case, case.simulation.seed, thresholds, settings.clock)
        self._most_events = min(50 * sum(expected_events(case).values()) + 1e6, MAX_RUN_EVENTS)
        self._next_seed = 0
        self._started = settings.clock.elapsed
        self._window = settings.clock.remaining
        self._simulating = 0.0

    @property
    def _seconds(self) -> float:
        """The search's part of the time limit; the rest is kept for the reporting runs."""
        per_run = self._simulating / max(self.runs, 1)
        kept = 0.3 + 3 * self.case.simulation.replications * per_run
        return max(self._window / 2, self._window - kept if self.runs else 0)

    @property
    def _time_share(self) -> float:
        clock = self._settings.clock
        return 1.0 if clock.expired else (clock.elapsed - self._started) / self._seconds

    @property
    def share(self) -> float:
        """How much of the search is done, by runs or by time."""
        return min(max(self.runs / max(self.budget, 1), self._time_share), 1.0)

    def affordable(self, until: float) -> int:
        """The runs that are left before the search is `until` done."""
        by_runs = int(until * self.budget) - self.runs
        if by_runs <= 0:
            return 0
        by_time = until - self._time_share
        if by_time > 0:
            spent = self._settings.clock.elapsed - self._started
            by_time *= self._seconds * self.runs / spent if self.runs else math.inf
        self.hurried = self.hurried or by_time < by_runs
        return int(max(min(by_runs, by_time), 0))

    def out_of_time(self) -> bool:
        """Whether the search has spent its part of the time limit."""
        over = self._time_share >= 1
        self.hurried = self.hurried or over
        return over

    def _ends_batch(self, done: int) -> bool:
        return self._time_share >= (_FIRST_BATCH if done and not self.runs else 1)

    def score(self, operations: Sequence[Operation], runs: int, stage: str) -> list[Score]:
        """The distinct operations on `runs` new seeds, best first. Empty if the search is over.

        One that would flood the simulator with stops is left out.
        """
        trials = []
        for operation in takewhile(lambda _: not self.out_of_time(), dict.fromkeys(operations)):
            if sum((trial := Trial(self.case, operation)).events.values()) <= self._most_events:
                trials.append(trial)
        trials = trials[: self.budget - self.runs]
        if not trials:
            return []
        runs = max(min(runs, (self.budget - self.runs) // len(trials)), 1)
        numbers = range(self._next_seed, self._next_seed + runs)
        self._next_seed += runs
        clock, before = self._settings.clock, self.runs
        begun, told = clock.elapsed, self._settings.progress
        results = self._simulator.run(trials, SEARCH, numbers, self._ends_batch)
        self._simulating += clock.elapsed - begun
        self.runs += len(results[0]) * len(trials)
        self.hurried = self.hurried or len(results[0]) < runs
        if self.runs == before:
            return []
        self.policies += len(trials)
        scores = []
        for trial, result in zip(trials, results, strict=True):
            objective, terms = best_terms(self.case, result, self.terms)
            scores.append(Score(objective, trial.operation, terms))
        scores.sort(key=lambda each: each.objective)
        told(0.97 * self.share, f"{stage}: about {scores[0].objective:.4g}")
        return scores
