"""`enumeration` for a network: every policy of a small grid, simulated on the same seeds."""

from itertools import product

from ....data.problems.network import flows
from ....data.problems.network.ageing import ceiling
from ....data.problems.network.case import MAX_PM_COUNT, MAX_UNITS, NetworkCase
from ....data.problems.network.decisions import Operation, Terms, split
from ...settings import Settings
from ...simulation.network.accounts import best_terms, useful_thresholds
from ...simulation.network.runs import SEARCH, Simulator, Trial
from ...simulation.network.workload import MAX_RUN_EVENTS, check_workload, expected_events

GRID = {
    "final_hedging_in_orders": (1, 2, 3, 4, 5, 6, 8, 11, 16),
    "other_hedging_in_takes": (1, 4, 16),
    "pms_per_mean_life": (0, 1, 2, 4, 8, 16),
}
FINALISTS = 6
_AT_ONCE = 8


def _plans(case: NetworkCase, per_life: float) -> tuple[tuple[int, ...], tuple[float, ...]]:
    """The counts and levels of so many full PMs in a mean life, within the limits."""
    counts, ceilings = [], []
    for name, machine in case.machines.items():
        count = per_life * max(machine.service_life / machine.life.expectation, 1)
        counts.append(round(min(count, case.limits.max_pm_count.get(name, MAX_PM_COUNT))))
        ceilings.append(ceiling(machine, counts[-1], case.simulation.horizon))
    return tuple(counts), tuple(ceilings)


def operations(case: NetworkCase) -> list[Operation]:
    """The grid, cut to the case's limits; the plant at rest; and the case's own, if within them."""
    least, final, size = flows.least_hedging(case), case.order[0], max(flows.mean_order(case), 1)
    plans = {pm: _plans(case, pm) for pm in GRID["pms_per_mean_life"]}

    def levels(orders: int, takes: int) -> tuple[int, ...]:
        wanted = {m: orders * size if m == final else takes * least[m] for m in least}
        room = case.limits.max_hedging
        return tuple(min(round(level), room.get(m, MAX_UNITS)) for m, level in wanted.items())

    found = [Operation(levels(*stocks), *plans[pm]) for *stocks, pm in product(*GRID.values())]
    found.append(Operation(levels(0, 0), *plans[0]))
    if policy := case.policy:
        limits = case.limits
        pairs = ((limits.max_hedging, policy.hedging), (limits.max_pm_count, policy.pm_count))
        if all(values.get(m, 0) <= most for limit, values in pairs for m, most in limit.items()):
            found.insert(0, split(case, policy)[0])
    return list(dict.fromkeys(found))


def _cheapest_terms(case: NetworkCase) -> Terms:
    if case.subcontractor is None:
        return Terms()
    terms = Terms(0, case.subcontractor.least_payment, 1.0)
    return terms._replace(subcontract_threshold=useful_thresholds(case, terms)[-1])


def walk(case: NetworkCase, settings: Settings) -> tuple[Operation, Terms, int]:
    """The grid's best policy, and how many were simulated before the clock stopped the walk.

    Each policy gets a fifth of the replications, and the best few then get all of them.
    """
    replications, field = case.simulation.replications, operations(case)
    few, events = max(replications // 5, 1), expected_events(case)
    check_workload(case, events, few * len(field) + (FINALISTS + 2) * replications)
    most_events = min(50 * sum(events.values()) + 1e6, MAX_RUN_EVENTS)
    terms, clock = _cheapest_terms(case), settings.clock
    simulator = Simulator(case, case.simulation.seed, useful_thresholds(case, terms), clock)
    kept = clock.remaining / 5 if clock.time_limit else 0.0

    def ranked(some: list[Operation], numbers: range) -> list[tuple[float, Terms, Operation]]:
        scores = []
        for at in range(0, len(some), _AT_ONCE):
            if clock.remaining <= kept:
                break
            settings.progress(0.9 * at / len(field) if some is field else 0.9, "walking the grid")
            trials = [Trial(case, each) for each in some[at : at + _AT_ONCE]]
            trials = [each for each in trials if sum(each.events.values()) <= most_events]
            results = simulator.run(trials, SEARCH, numbers, lambda _: clock.remaining <= kept)
            scores += [
                (*best_terms(case, runs, terms), trial.operation)
                for trial, runs in zip(trials, results, strict=True)
                if len(runs) == len(numbers)
            ]
        return sorted(scores)

    first = ranked(field, range(few))
    final = ranked([each[2] for each in first[:FINALISTS]], range(few, few + replications))
    _, terms, operation = (final or first or [(0.0, terms, field[0])])[0]
    return operation, terms, len(first)
