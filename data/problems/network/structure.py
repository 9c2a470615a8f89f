"""Who feeds whom."""

from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter

from ...schema import InvalidKeyError


def service_order(inputs: Mapping[str, Mapping[str, int]]) -> list[str]:
    """The machines by their longest path to the customer, then as given.

    So each comes before all that feed it. A cycle, or more than one final machine, is refused.
    """
    try:
        suppliers_first = list(TopologicalSorter(inputs).static_order())
    except CycleError as error:
        cycle = error.args[1]
        raise InvalidKeyError(
            f"machines.{cycle[1]}.inputs",
            f"the machines feed each other in a cycle: {' -> '.join(cycle)}. "
            "The network must be acyclic.",
        ) from None
    distance = dict.fromkeys(inputs, 0)
    for name in reversed(suppliers_first):
        for supplier in inputs[name]:
            distance[supplier] = max(distance[supplier], distance[name] + 1)
    finals = [name for name in inputs if distance[name] == 0]
    if len(finals) > 1:
        raise InvalidKeyError(
            "machines",
            f"{', '.join(finals[:-1])} and {finals[-1]} feed no other machine. Exactly one final "
            "machine serves the customers; name the others in some machine's inputs.",
        )
    return sorted(inputs, key=distance.__getitem__)
