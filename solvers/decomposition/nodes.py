"""A node of the search tree, and what its bounds imply."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...data.laws import Array
from .problem import Master

_HUGE = 1e30
"""Stands for an infinite bound, which could not be multiplied by 0."""
_TOLERANCE = 1e-9
_ROUNDS = 20


@dataclass(frozen=True, eq=False)
class Group:
    """Units of one subproblem that have the same bounds."""

    subproblem: int
    count: int
    lower: Array
    upper: Array
    floors: Array | None = None
    """For each part, a bound on the node's solutions in which one of these units uses it."""

    def holding(self, count: int, entries: np.ndarray, values: Array | float) -> "Group":
        """Some of these units, with some entries fixed."""
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[entries] = upper[entries] = values
        return replace(self, count=count, lower=lower, upper=upper)


@dataclass(frozen=True, eq=False)
class Node:
    """Bounds on the master's variables and on the units' entries."""

    lower: Array
    upper: Array
    groups: tuple[Group, ...]
    duals: Array
    """The prices of the rows that gave the best bound, here or in the parent."""
    bound: float = -math.inf
    depth: int = 0

    @property
    def key(self) -> int:
        """The same for nodes with the same bounds."""
        groups = [
            (g.subproblem, g.count, g.lower.tobytes(), g.upper.tobytes()) for g in self.groups
        ]
        return hash((self.lower.tobytes(), self.upper.tobytes(), *groups))

    def bounding(
        self, variables: int | np.ndarray, low: Array | float, high: Array | float
    ) -> "Node":
        """A child in which some of the master's variables have narrower bounds."""
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[variables] = np.maximum(lower[variables], low)
        upper[variables] = np.minimum(upper[variables], high)
        return replace(self, lower=lower, upper=upper, depth=self.depth + 1)

    def splitting(self, parts: dict[int, list[Group]]) -> "Node":
        """A child in which some groups, by their positions, are replaced by others."""
        groups = [new for at, old in enumerate(self.groups) for new in parts.get(at, [old])]
        return replace(self, groups=tuple(g for g in groups if g.count), depth=self.depth + 1)


def root_of(master: Master) -> Node:
    """The node that holds all solutions."""
    groups = (Group(k, s.count, s.lower, s.upper) for k, s in enumerate(master.subproblems))
    lower = np.where(master.integer, np.ceil(master.lower - _TOLERANCE), master.lower)
    upper = np.where(master.integer, np.floor(master.upper + _TOLERANCE), master.upper)
    duals = np.zeros(len(master.row_lower)) if master.duals is None else master.duals
    return Node(lower, upper, tuple(groups), duals)


class _Terms:
    """The coefficients of a matrix that are not 0."""

    def __init__(self, matrix: Array) -> None:
        self.rows, self.columns = matrix.nonzero()
        self.values, self.shape = matrix[self.rows, self.columns], matrix.shape

    def activity(self, lower: Array, upper: Array) -> Array:
        """The least and the most that each row's sum can be."""
        ends = [self.values * side[self.columns].clip(-_HUGE, _HUGE) for side in (lower, upper)]
        sides = np.minimum(*ends), np.maximum(*ends)
        return np.array([np.bincount(self.rows, side, self.shape[0]) for side in sides], float)

    def reach(self, room: Array) -> Array:
        """How far each variable can fall from its upper bound, and rise from its lower."""
        reach, positive = np.full((2, self.shape[1]), np.inf), (self.values > 0).astype(int)
        for move, side in enumerate((1 - positive, positive)):
            np.minimum.at(reach[move], self.columns, room[side, self.rows] / abs(self.values))
        return reach


class Propagation:
    """Bounds that follow from the rows, by the least and the most that each row can hold."""

    def __init__(self, master: Master) -> None:
        self._master, self._own = master, _Terms(master.matrix)
        shared = {id(each.matrix): each.matrix for each in master.subproblems}
        terms = {key: _Terms(matrix) for key, matrix in shared.items()}
        self._units = [terms[id(each.matrix)] for each in master.subproblems]

    def activities(self, node: Node) -> tuple[Array, list[Array]]:
        """The range of each row, and the part of it that one unit of each group has."""
        units = [self._units[g.subproblem].activity(g.lower, g.upper) for g in node.groups]
        whole = self._own.activity(node.lower, node.upper)
        return whole + sum(
            g.count * each for g, each in zip(node.groups, units, strict=True)
        ), units

    def rooms(self, node: Node) -> list[Array]:
        """For a unit of each group: the least and the most that the others leave it of each row."""
        whole, units = self.activities(node)
        sides = np.array([self._master.row_lower, self._master.row_upper])
        return [sides - (whole - own)[::-1] for own in units]

    def tightened(self, node: Node) -> Node | None:
        """The node with the bounds that its rows imply, or None if they cannot hold."""
        master = self._master
        sides = np.array([master.row_lower, master.row_upper])
        for _ in range(_ROUNDS):
            least, most = self.activities(node)[0]
            # How far each row may fall from its most, and rise from its least.
            room = np.array([most - sides[0], sides[1] - least])
            rounding = _TOLERANCE * (abs(sides) + abs(np.array([most, least])))
            if (room < -rounding).any() or (node.lower > node.upper).any():
                return None
            generous = np.where(rounding < _TOLERANCE * _HUGE**0.5, room + rounding, np.inf)
            generous[room == 0] = 0.0
            steps = np.floor(self._own.reach(generous) + _TOLERANCE)
            steps[:, ~master.integer] = np.inf
            with np.errstate(invalid="ignore"):
                lower = np.fmax(node.lower, node.upper - steps[0])
                upper = np.fmin(node.upper, node.lower + steps[1])
            groups = tuple(self._narrowed(group, generous) for group in node.groups)
            if any((group.lower > group.upper).any() for group in groups):
                return None
            if (
                groups == node.groups
                and (lower == node.lower).all()
                and (upper == node.upper).all()
            ):
                break
            node = replace(node, lower=lower, upper=upper, groups=groups)
        return None if (node.lower > node.upper).any() else node

    def _narrowed(self, group: Group, room: Array) -> Group:
        """Fix the binary entries that cannot change, and the others that cannot rise at all."""
        fall, rise = self._units[group.subproblem].reach(room)
        subproblem = self._master.subproblems[group.subproblem]
        binary, free = subproblem.binary, subproblem.closable & (group.lower < group.upper)
        down = free & np.where(binary, rise < 1 - _TOLERANCE, rise <= 0)
        up = free & binary & (fall < 1 - _TOLERANCE)
        if not (down.any() or up.any()):
            return group
        lower, upper = (
            np.where(up, group.upper, group.lower),
            np.where(down, group.lower, group.upper),
        )
        return replace(group, lower=lower, upper=upper)


def bounds_at_root(master: Master) -> list[tuple[Array, Array, Array, Array]] | None:
    """For each subproblem, the bounds on entries and on rows that its first request would hold.

    None if propagation alone shows that there is no solution.
    """
    propagation = Propagation(master)
    if (root := propagation.tightened(root_of(master))) is None:
        return None
    pairs = zip(root.groups, propagation.rooms(root), strict=True)
    return [(group.lower, group.upper, room[0], room[1]) for group, room in pairs]
