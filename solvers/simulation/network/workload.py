"""How many events a simulation will take, known before it starts."""

from ....data.errors import InputError
from ....data.problems.network.ageing import Life
from ....data.problems.network.case import NetworkCase
from ....data.problems.network.decisions import Operation
from ....data.problems.network.flows import demand_rate

MAX_RUN_EVENTS = 1e9
MAX_EVENTS = 5e10


def expected_events(
    case: NetworkCase, operation: Operation | None = None, lives: list[Life] | None = None
) -> dict[str, float]:
    """A generous estimate of the events of one run, by cause. Stops count if there are `lives`."""
    horizon, order = case.simulation.horizon, case.order
    events = {"orders (demand.interval)": horizon / case.demand.interval.expectation}
    wanted = dict.fromkeys(order, 0.0)
    if operation:
        wanted.update(zip(case.machines, operation.hedging, strict=True))
    wanted[order[0]] += demand_rate(case) * horizon
    life_of = dict(zip(case.machines, lives or (), strict=False))
    for name in order:
        machine = case.machines[name]
        cycle = machine.cycle_time.expectation
        events[f"pieces of {name}"] = pieces = min(wanted[name], horizon / cycle)
        for supplier, count in machine.inputs.items():
            wanted[supplier] += count * pieces
        if name in life_of:
            rates = life_of[name].rates()
            work = min(pieces * cycle, horizon / (1 + rates.downtime(machine)))
            events[f"failures of {name}"] = 2 * work * rates.failures
            events[f"PMs and replacements of {name}"] = 2 * work * (rates.pms + rates.replacements)
    return events


def check_workload(case: NetworkCase, events: dict[str, float], runs: int) -> None:
    """Refuse `runs` runs that would take hours."""
    each = sum(events.values())
    if each > MAX_RUN_EVENTS:
        raise InputError(
            f"{case.source}: simulation.horizon: one run would take about {each:.2g} events, "
            f"mostly {max(events, key=events.__getitem__)}; the limit is {MAX_RUN_EVENTS:.0e}. "
            "Shorten the horizon, and check that all times are in one unit."
        )
    if each * runs > MAX_EVENTS:
        raise InputError(
            f"{case.source}: {runs:,} runs would take about {each * runs:.2g} events; the limit "
            f"is {MAX_EVENTS:.0e}. Lower simulation.horizon, simulation.replications (--runs) "
            "or search.runs."
        )


def with_shorter_runs(case: NetworkCase, share: float) -> NetworkCase:
    """The case with this share of its horizon and of its warm-up."""
    times = {key: share * getattr(case.simulation, key) for key in ("horizon", "warm_up")}
    return case.model_copy(update={"simulation": case.simulation.model_copy(update=times)})
