"""The search: best bound first, with dives for good solutions."""

import heapq
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np

from ...data.laws import Array
from ..settings import Clock
from . import branching
from .generation import Generation, Relaxation
from .nodes import Node, root_of
from .problem import Column, Map, Master, Solution
from .restricted import TOLERANCE, Point

_GLANCE, _ROOT, _NODE = (0.5, 5), (0.05, 200), (0.3, 30)
"""When to stop generating columns for a fractional LP: once it is within this share of the way
from the node's bound to the cutoff, or after this many rounds."""
_MOST_ROUNDS = 1000
_FAR = 0.01
"""The relative distance that stands for the way to the cutoff while there is no solution."""
_MIP_PENALTY = 100.0
_FEW = 8
"""With more units than this, a closely solved root and dives take the place of the MIP."""
_FIRST, _BEFORE_ROUNDING, _DIVE, _HELD = (3.0, 30), (0.02, 300), (0.015, 8), (0.002, 30)
"""The same, in shares of `_FAR`, where only a solution is sought: for the first guess, before a
dive, at each of its steps, and once every unit is held."""
_ROUNDING_SHARE = 0.3
"""The share of a time limit that is kept for a rounding."""


@dataclass
class Progress:
    """Where a search stands, or where it ended."""

    best: Solution | None = None
    bound: float = -math.inf
    """On all solutions. It is infinite if there is none."""
    floors: list[Array | None] = field(default_factory=list)
    """By subproblem and part: a bound on the solutions in which one of its units uses the part."""
    duals: Array = field(default_factory=lambda: np.zeros(0))
    """The prices of the rows that gave the bound of the root."""
    nodes: int = 0
    rounds: int = 0
    """How often the subproblems were priced, outside the dives."""
    columns: list[list[Column]] = field(default_factory=list)
    """By subproblem: all that were generated."""

    @property
    def value(self) -> float:
        return math.inf if self.best is None else self.best.value

    @property
    def gap(self) -> float:
        distance = self.value - self.bound
        if distance <= 0 or not math.isfinite(distance):
            return 0.0 if distance <= 0 else math.inf
        return distance / (abs(self.value) or abs(self.bound))

    def __str__(self) -> str:
        return f"{self.nodes:,} nodes, best {self.value:,.8g}, bound {self.bound:,.8g}"


def branch_and_price(
    master: Master,
    clock: Clock,
    gap: float,
    *,
    map: Map = map,
    stop: Callable[[Progress], bool] = lambda progress: False,
    start: Solution | None = None,
    guesses: Sequence[Node] = (),
    watch: Callable[[Progress], bool] = lambda progress: False,
) -> Progress:
    """Search until the relative `gap` is proved, the clock expires, or `stop` says so.

    `stop` is asked after each node. `map` runs the oracles of one round, and may do so in
    parallel. `start` is a known solution. While there is no solution, the clock's grace is used.

    `guesses` are nodes in which to seek solutions first. The first of them is to give one even if
    the clock has expired. `watch` is asked after each round, and ends the search by saying True,
    though not before the guesses are tried.
    """
    return _Tree(master, clock, gap, map, watch).search(stop, start, guesses)


@dataclass(frozen=True)
class _Least:
    """The least bound and floors of some leaves. One number may stand for all of some floors."""

    bound: float
    floors: list[Array]

    def including(self, leaves: Iterable[Node]) -> "_Least":
        bound, floors = self.bound, list(self.floors)
        for node in leaves:
            bound = min(bound, node.bound)
            for group in node.groups:
                own = node.bound if group.floors is None else np.maximum(group.floors, node.bound)
                floors[group.subproblem] = np.minimum(floors[group.subproblem], own)
        return _Least(bound, floors)


class _Tree:
    def __init__(
        self, master: Master, clock: Clock, gap: float, map: Map, watch: Callable[[Progress], bool]
    ) -> None:
        self.watch, self.halted, self.guessing, self.insisting = watch, False, False, False
        self.many = sum(each.count for each in master.subproblems) > _FEW
        self.master, self._clock, self.gap = master, clock, max(gap, TOLERANCE)
        self.generation, self.progress = Generation(master, map, gap), Progress()
        self.open: list[tuple[float, int, Node]] = []
        self.closed = _Least(math.inf, [np.array(math.inf)] * len(master.subproblems))
        self.order, self.dived, self.diving_rounds = count(), set[int](), 0

    @property
    def clock(self) -> Clock:
        if self.halted:
            return Clock(0.0)
        if self.insisting and self.progress.best is None:
            return Clock()
        late = self._clock.expired and self.progress.best is None
        return self._clock.with_grace() if late else self._clock

    def search(
        self, stop: Callable[[Progress], bool], start: Solution | None, guesses: Sequence[Node]
    ) -> Progress:
        if start is not None:
            self._offer(start)
            for pool, units in zip(self.generation.pools, start.units, strict=True):
                for _, column in (each for unit in units for each in unit):
                    pool.add(column)
        self._try_guesses(guesses)
        root = self._round_the_root() if self.many else self._glance()
        if self.many and self.clock.expired:
            self.progress.duals, self.closed = root.duals, self.closed.including([root])
        else:
            self._explore(root, *_ROOT)
        while self.open and not self.clock.expired and not stop(self._standing()):
            self._explore(heapq.heappop(self.open)[2], *_NODE)
        return replace(self._standing(), columns=[pool.columns for pool in self.generation.pools])

    def _glance(self) -> Node:
        """A first solution tells how exact the root must be. It is all that an early stop needs."""
        root, point = self._relax(root_of(self.master), *_GLANCE)
        if point is not None:
            self._dive(root, point)
        return root

    def _round_the_root(self) -> Node:
        """Of many units, the LP leaves only a few fractional, so that rounding loses little."""
        root = root_of(self.master)
        if self.clock.expired:
            return root
        within = self.clock.share(1 - _ROUNDING_SHARE)
        root, point = self._relax(root, *_BEFORE_ROUNDING, within=within)
        if point is None or root.bound >= self.generation.cutoff:
            return root
        self._round(root, point)
        return root

    def _round(self, node: Node, point: Point) -> None:
        """Round the variables first. Many units, once held, would leave them no choice."""
        if not branching.fractions(self.master, node, point).any():
            self._dive(node, point)
        elif (
            rounded := branching.with_variables_rounded(self.master, node, point)
        ).key not in self.dived:
            self.dived.add(rounded.key)
            rounds = self.generation.rounds - self.diving_rounds
            self._try(rounded)
            self.diving_rounds = self.generation.rounds - rounds

    def _try_guesses(self, guesses: Sequence[Node]) -> None:
        """Try the first at once, and then the others from the lowest bound up."""
        self.guessing, self.insisting = True, True
        for guess in guesses[:1]:
            node, point = self._relax(guess, math.inf, 1, exactly=False)
            if point is not None and (held := branching.holding_all(self.master, node, point)):
                self._relax(held, *_FIRST, exactly=False)
        self.insisting = False
        priced = [
            self._relax(guess, math.inf, 1, exactly=False).node
            for guess in guesses[1:]
            if not self.clock.expired
        ]
        for node in sorted(priced, key=lambda node: node.bound):
            self._try(node)
        self.guessing, self.diving_rounds = False, self.generation.rounds

    def _try(self, node: Node) -> None:
        """Seek a solution in a node that is no part of the tree."""
        if node.bound < self.generation.cutoff and not self.clock.expired:
            node, point = self._relax(node, *_BEFORE_ROUNDING, exactly=False)
            if point is not None and node.bound < self.generation.cutoff:
                self._dive(node, point)

    def _explore(self, node: Node, share: float, most: float) -> None:
        """Bound a node, and then close it or part it."""
        point = None
        if node.bound < self.generation.cutoff:
            self.progress.nodes += 1
            node, point = self._relax(node, share, most)
        if node.depth == 0:
            self.progress.duals = node.duals
        if point is not None and node.bound < self.generation.cutoff and not self.halted:
            self._seek_solutions(node, point)
        parts = []
        if point is not None and node.bound < self.generation.cutoff:
            parts = branching.children(self.master, node, point)
        for part in parts:
            heapq.heappush(self.open, (part.bound, next(self.order), part))
        if not parts:
            self.closed = self.closed.including([node])

    def _relax(
        self,
        node: Node,
        share: float,
        most: float,
        *,
        exactly: bool = True,
        within: Clock | None = None,
    ) -> Relaxation:
        """Generate columns for as long as that promises more than branching does.

        An LP with a whole solution cannot be branched on, so it is solved to the end if `exactly`.
        """
        # A few integer variables are sooner tried in turn than priced, unless they only count.
        few_values = (self.master.cost != 0) | (self.master.upper <= self.master.lower + 1)
        tried = self.master.integer & few_values & (node.lower < node.upper)

        def enough(node: Node, point: Point, rounds: int) -> bool:
            if (solution := branching.solution_at(self.master, node, point)) is not None:
                self._offer(solution)
            if self._is_halted(node) or (within is not None and within.expired):
                return True
            if (fractions := branching.fractions(self.master, node, point)).any():
                if fractions[tried].any() and rounds > tried.sum() ** 2 / 8:
                    return True
            elif exactly and branching.is_whole(point):
                return rounds >= _MOST_ROUNDS
            way = self.generation.cutoff - node.bound
            far = _FAR * abs(point.value)
            way = (
                far if not (exactly and self.progress.best) else min(way, far) if self.many else way
            )
            near = point.feasible and point.value - node.bound <= share * way < math.inf
            return near or rounds >= most

        return self.generation.relax(node, self.clock, enough)

    def _is_halted(self, node: Node) -> bool:
        """Show `watch` where the search stands."""
        if node.depth == 0:
            self.progress.bound = max(self.progress.bound, node.bound)
        self.halted |= self.watch(self.progress) and not self.guessing
        return self.halted or (self.insisting and self.clock.expired)

    def _offer(self, solution: Solution) -> None:
        if solution.value < self.progress.value:
            self.progress.best = solution
            self.generation.cutoff = solution.value - self.gap * abs(solution.value)

    def _seek_solutions(self, node: Node, point: Point) -> None:
        """Dive from a node, unless the dives have had their share."""
        in_tree = self.generation.rounds - self.diving_rounds
        if self.progress.best and self.diving_rounds > 2 * in_tree + 20:
            return
        if self.many:
            self._round(node, point)
            return
        if sum(group.count for group in node.groups) > 1 and self.progress.nodes.bit_count() == 1:
            lp = self.generation.restricted(node, _MIP_PENALTY)
            if whole := lp.solve_in_integers(self.clock.remaining / 4):
                self._dive(node, whole)
        self._dive(node, point)

    def _dive(self, node: Node, point: Point | None) -> None:
        """Hold the units to patterns and then round the variables, with new columns in between."""
        before = self.generation.rounds
        while point is not None and node.bound < self.generation.cutoff and not self.clock.expired:
            sides = branching.downwards(self.master, node, point)
            if not sides or sides[0].key in self.dived:
                break
            self.dived.add(sides[0].key)
            effort = _HELD if branching.is_whole(point) else _DIVE
            for side in sides:
                if not self.many:
                    node, point = self._relax(side, *_NODE)
                else:
                    node, point = self._relax(side, *effort, exactly=False)
                if point is not None and node.bound < self.generation.cutoff:
                    break
        self.diving_rounds += self.generation.rounds - before

    def _standing(self) -> Progress:
        leaves = self.closed.including(node for _, _, node in self.open)
        self.progress.bound = min(leaves.bound, self.progress.value)
        return replace(
            self.progress,
            floors=[each if each.ndim else None for each in leaves.floors],
            rounds=self.generation.rounds - self.diving_rounds,
        )
