"""Taking out *free column singletons*: free variables that only one equation defines.

Sums that a model keeps for its reader are such variables. A solver's presolve would remove them,
but it is off where coefficients are tiny. This step compares nothing with a tolerance.
"""

from dataclasses import dataclass, replace

import numpy as np

from .program import Array, LinearProgram

_FEWEST_ENTRIES = 20_000
"""A smaller program gains nothing."""


@dataclass(frozen=True)
class Substitution:
    """`program` has the same optimum as `whole`, without those variables and their equations."""

    program: LinearProgram
    whole: LinearProgram
    kept: np.ndarray
    rounds: list[np.ndarray]
    """The entries that tie each variable to its equation, in the order of their removal."""

    def restored(self, values: Array) -> Array:
        """The values of all variables, from those of the ones that were kept."""
        whole, found = self.whole, np.zeros(len(self.kept))
        found[self.kept] = values
        gone = np.flatnonzero(~self.kept[whole.columns])
        rows, columns, factors = whole.rows[gone], whole.columns[gone], whole.values[gone]
        rest = whole.row_upper - whole.row_sums(whole.values * found[whole.columns])
        for pivots in reversed(self.rounds):
            left = rest - np.bincount(rows, factors * found[columns], len(rest))
            found[whole.columns[pivots]] = left[whole.rows[pivots]] / whole.values[pivots]
        return found


def substituted(program: LinearProgram, wanted: bool) -> Substitution:
    """Remove singletons until none is left. Their costs pass to the others in their equations."""
    kept, rounds = np.ones(len(program.cost), dtype=bool), list[np.ndarray]()
    if not wanted or len(program.values) < _FEWEST_ENTRIES:
        return Substitution(program, program, kept, rounds)
    free = np.isinf(program.lower) & np.isinf(program.upper) & ~program.integer
    for each in program.sos:
        free[each.columns] = False
    is_equation = program.row_lower == program.row_upper
    stays, prices = np.ones(len(is_equation), dtype=bool), np.zeros(len(is_equation))
    live, cost = np.flatnonzero(free[program.columns]), program.cost.copy()
    while True:
        rows, columns = program.rows[live], program.columns[live]
        alone = (np.bincount(columns, minlength=len(cost)) == 1)[columns] & is_equation[rows]
        defined, first = np.unique(rows[alone], return_index=True)
        if not defined.size:
            break
        rounds.append(pivots := live[alone][first])
        prices[defined] = cost[program.columns[pivots]] / program.values[pivots]
        kept[program.columns[pivots]] = stays[defined] = False
        cost -= np.bincount(columns, prices[rows] * program.values[live], len(cost))
        live = live[stays[rows]]
    passed = np.bincount(program.columns, prices[program.rows] * program.values, len(cost))
    offset = program.offset + float(prices[~stays] @ program.row_upper[~stays])
    smaller = replace(program, cost=program.cost - passed, offset=offset).part(stays, kept)
    return Substitution(smaller, program, kept, rounds)
