"""Integer variables of the user's that switch inspections or PMs on, as set-ups that dp pays for.

By the row `maintain[t] <= crane[t]` alone, a PM with a chance of 0.1 pays for a tenth of the crane,
and a mixture of plans pays for a fraction of each crew. That gives a weak bound. So each span of
periods that a variable switches gets a row in the master: a policy that works in it at all needs
the whole step of the variable. Such variables are found by probing, whatever rows they stand in.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...decomposition import Master
from ...decomposition.nodes import Propagation, root_of
from .dp.pricing import Pricing
from .dp.set_ups import SetUpPricing, SetUps

_MOST_PROBED = 250


class _Switch(NamedTuple):
    """Work of some kinds in a span makes direction · (variable − bound) at least 1."""

    span: range
    kinds: list[int]
    """0 is inspection, and 1 is PM."""
    variable: int
    direction: int
    bound: float


def with_set_ups(pricing: Pricing, master: Master) -> tuple[Pricing, Master]:
    """A fixed schedule's master, with a row for each switch that shares no work with a shorter."""
    needs, kept = np.zeros((2, pricing.machine.periods + 2), dtype=int), []
    for each in sorted(_switches(master, pricing.machine.periods), key=lambda s: len(s.span)):
        if not needs[work := np.ix_(each.kinds, each.span)].any():
            kept.append(each)
            needs[work] = len(kept)
    if not kept:
        return pricing, master
    spans, _, *numbers = zip(*kept, strict=True)
    variable, direction, bound = map(np.array, numbers)
    pricing, new = SetUpPricing(pricing, SetUps(*needs)), np.arange(-len(kept), 0)
    entries = np.pad(master.subproblems[0].matrix, (0, len(kept)))
    own = np.pad(master.matrix, ((0, len(kept)), (0, 0)))
    entries[new, new], own[new, variable] = 1.0, -direction
    # The first guess spreads the cost of a variable over the periods that it switches.
    lengths = np.array([len(span) for span in spans])
    shares = lengths / np.bincount(variable, lengths)[variable]
    fees = shares * (direction * master.cost[variable]).clip(min=0)
    return pricing, replace(
        master,
        subproblems=[pricing.subproblem(entries)],
        row_lower=np.append(master.row_lower, np.full(len(kept), -np.inf)),
        row_upper=np.append(master.row_upper, -direction * bound),
        matrix=own,
        duals=np.append(np.zeros(len(master.matrix)), -fees),
    )


def _switches(master: Master, periods: int) -> Iterator[_Switch]:
    """Hold each integer variable at each of its bounds, and see which work the rows then forbid."""
    propagation = Propagation(master)
    if not master.integer.any() or (root := propagation.tightened(root_of(master))) is None:
        return
    possible = root.groups[0].upper[: 2 * periods].reshape(2, periods) > 0
    free = np.flatnonzero(master.integer & (root.lower < root.upper))
    for variable in free[:_MOST_PROBED].tolist():
        for direction, bound in ((1, root.lower[variable]), (-1, root.upper[variable])):
            held = np.isfinite(bound) and propagation.tightened(
                root.bounding(variable, bound, bound)
            )
            if not held:
                continue
            closed = held.groups[0].upper[: 2 * periods].reshape(2, periods) == 0
            kinds = np.flatnonzero((closed & possible).any(axis=1)).tolist()
            whole = closed[kinds].all(axis=0)
            switched = np.flatnonzero(whole & possible[kinds].any(axis=0))
            runs = (~whole).cumsum()[switched]
            for run in np.unique(runs):
                first, last = switched[runs == run][[0, -1]] + 1
                yield _Switch(range(first, last + 1), kinds, variable, direction, bound)
