"""The NLPs of one case, solved from many starts, and the best schedule among their answers."""

import math
from dataclasses import dataclass, replace
from time import perf_counter

from pyomo.common.gc_manager import PauseGC

from ....data.laws import Array
from ....data.problems.delay_time import NEAR_BEST, DelayTimeCase, Policy
from ....formulations.delay_time import continuous
from ....formulations.delay_time.kernels import Kernels
from ... import backends
from ...edits import Edits
from ...reference.delay_time.evaluation import Priced, Process, never_inspect
from ...settings import Settings
from .nlp import Nlp, Solved


@dataclass(frozen=True)
class Candidate:
    """A schedule that keeps the limits, the start that led to it, and the NLP's answer if any."""

    priced: Priced
    start: Array | None = None
    solved: Solved | None = None


class Search:
    """Collects candidates. Its own NLPs are `ratio` on Ipopt, without the user's options."""

    def __init__(self, case: DelayTimeCase, settings: Settings) -> None:
        self.case, self.clock, self.progress = case, settings.clock, settings.progress
        self.kernels, self.process = Kernels(case), Process(case)
        solver = settings.solver if settings.solver in backends.IPOPTS else "ipopt"
        self.settings = replace(settings, solver=solver, options={}, log=False, gap=None)
        self.candidates: list[Candidate] = []
        self.last_start: Array | None = None
        """The start to build a model from if nothing is found."""
        self.grid_stage: dict[str, object] = {}
        self.cut_short = False
        self.building = 0.0
        self._seconds_per_time = 0.01
        if not case.counts[0] and not (never := never_inspect(case)).broken:
            self.candidates.append(Candidate(never))

    def offer(self, policy: Policy) -> None:
        """Keep a schedule that no NLP has finished, in case time runs out."""
        least, most = self.case.counts
        if policy.times is None or least <= len(policy.times) <= most:
            priced = self.process.price(policy)
            if not priced.broken:
                self.candidates.append(Candidate(priced))

    def nlp(self, start: Array, formulation: str, *, wide: bool = False) -> Nlp:
        started = perf_counter()
        model = continuous.build(self.kernels, start, formulation, wide=wide)
        self.building += perf_counter() - started
        return Nlp(model, self.kernels, self.process, Edits())

    def out_of_time(self, size: int) -> bool:
        """Whether an NLP would overrun the clock. Building one cannot be interrupted."""
        self.cut_short |= self.clock.remaining <= self._seconds_per_time * size / 2
        return self.cut_short

    def finish(self, start: Array) -> Priced | None:
        """The local optimum from `start`, or None if none is found that keeps the limits."""
        if self.out_of_time(len(start)):
            return None
        started = perf_counter()
        with PauseGC():
            solved = self.nlp(start, "ratio").solve(self.settings)
        if len(start) > 20:
            self._seconds_per_time = (perf_counter() - started) / len(start)
        self.cut_short |= self.clock.expired
        if solved.priced is None or solved.priced.broken:
            return None
        self.candidates.append(Candidate(solved.priced, start, solved))
        return solved.priced

    @property
    def best_rate(self) -> float:
        return min((each.priced.rate for each in self.candidates), default=math.inf)

    def choice(self) -> Candidate | None:
        """The fewest inspections whose rate is near the best; an NLP's answer where one will do."""

        def rank(candidate: Candidate) -> tuple[bool, bool, int, float]:
            priced = candidate.priced
            inspects = priced.policy.times != ()
            return inspects, inspects and candidate.solved is None, priced.count, priced.rate

        near = (
            self.best_rate * (1 + NEAR_BEST)
            + 1e-12 * self.kernels.case.stakes / self.kernels.horizon
        )
        good = [each for each in self.candidates if each.priced.rate <= near]
        return min(good, key=rank, default=None)
