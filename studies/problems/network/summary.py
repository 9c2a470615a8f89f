"""A network's policy in a planner's words."""

from collections.abc import Mapping, Sequence
from typing import Any

from ....data.problems.network.case import NetworkCase
from ....data.problems.network.flows import order_sizes
from ....data.result import Result
from ...wording import listing, number, percent
from .. import Summary, Table

_NAMED_IN_HEADLINE = 6
_SHARES = {
    "fill_rate": "Served from stock",
    "subcontracted_share": "Subcontracted",
    "lost_share": "Lost",
}


def _case(result: Result) -> NetworkCase:
    assert isinstance(result.case, NetworkCase)
    return result.case


def _half(interval: Sequence[float | None]) -> float | None:
    low, high = interval
    return None if low is None or high is None else (high - low) / 2


def _figure(values: Mapping[str, Any], intervals: Mapping[str, Any], key: str) -> str:
    """A figure with the half-width of its interval."""
    half = _half(intervals[key])
    if half is None:
        return number(values[key], 4)
    return f"{number(values[key], 4)} ± {number(half if half > 1e-9 * abs(values[key]) else 0, 2)}"


def _share(values: Mapping[str, Any], intervals: Mapping[str, Any], key: str) -> str:
    half = _half(intervals[key])
    if half is None:
        return percent(values[key])
    return f"{percent(values[key])} ± {100 * half:.{2 if 0 < half < 0.001 else 1}f}"


def _shortfalls(case: NetworkCase, policy: Mapping[str, Any]) -> str:
    threshold = policy.get("subcontract_threshold")
    if threshold is None or threshold >= order_sizes(case.demand.size)[0][-1]:
        return "Every shortfall is lost."
    which = f"a shortfall above {threshold} unit{'s' * (threshold > 1)}"
    return (
        f"Subcontract {which if threshold else 'every shortfall'}, at a wholesale price of "
        f"{number(policy['wholesale_price'])}, keeping {percent(policy['revenue_share'])} of the "
        "revenue."
    )


def _headline(case: NetworkCase, policy: Mapping[str, Any]) -> str:
    hedging, final = policy["hedging"], case.order[0]
    if not any(hedging.values()):
        stock = "Make nothing."
    elif len(hedging) <= _NAMED_IN_HEADLINE:
        stock = f"Fill the buffers to {listing(f'{v:,} at {m}' for m, v in hedging.items())}."
    else:
        stock = f"Fill the final buffer, at {final}, to {hedging[final]:,}, and the rest as listed."
    return f"{stock} {_shortfalls(case, policy)}"


def _policy_table(case: NetworkCase, policy: Mapping[str, Any]) -> Table:
    rows = []
    for name, machine in case.machines.items():
        count = policy["pm_count"][name]
        every = number(machine.service_life / (count + 1), 4) if count else "never"
        level = number(policy["pm_level"][name], 4)
        rows.append((name, f"{policy['hedging'][name]:,}", f"{count:,}", every, level))
    columns = ("Machine", "Hedging level", "PMs in a life", "Work between PMs", "PM level")
    return Table("Policy", columns, list(rows))


def _work_table(metrics: Mapping[str, Any]) -> Table:
    intervals, counts = metrics["intervals"], ("failures", "pms", "replacements")

    def row(name: str, values: Mapping[str, Any], spread: Mapping[str, Any]) -> tuple[str, ...]:
        stock = _figure(values, spread, "mean_stock") if "mean_stock" in values else ""
        stops = (_figure(values, spread, key) for key in counts)
        return name, _share(values, spread, "utilisation"), *stops, stock

    rows = [row(m, each, intervals["machines"][m]) for m, each in metrics["machines"].items()]
    rows.append(row("Mechanics", metrics["mechanics"], intervals["mechanics"]))
    columns = ("In one run", "Utilisation", "Failures", "PMs", "Replaced", "Mean stock")
    return Table("Machines and mechanics", columns, rows)


def _service_table(metrics: Mapping[str, Any]) -> Table:
    intervals = metrics["intervals"]
    rows: list[tuple[str, ...]] = [
        (f"{label}, of units ordered", _share(metrics, intervals, key))
        for key, label in _SHARES.items()
    ]
    figures = {
        "mean_wait": "Mean wait of a unit delivered",
        "cost_rate": "Cost per unit of time",
        "earnings_rate": "Joint earnings per unit of time",
        "cost_per_profit": "Cost per unit of joint earnings",
        "cost_per_contract_profit": "Cost per unit of the contract's profit",
    }
    rows += [
        (label, _figure(metrics, intervals, key))
        for key, label in figures.items()
        if metrics[key] is not None
    ]
    return Table("Service and earnings", ("Figure", "Value"), rows)


def _cost_table(result: Result, title: str) -> Table:
    intervals, before = result.metrics["intervals"], result.metrics.get("baseline")
    policies = {"The case's policy": (before, intervals["baseline"])} if before else {}
    policies["This policy"] = {"costs": result.costs, "objective": result.objective}, intervals
    rows: list[tuple[str, ...]] = []
    for kind, cost in result.costs.items():
        figures = (
            _figure(own["costs"], spread["costs"], kind) for own, spread in policies.values()
        )
        share = cost / result.objective if result.objective and cost is not None else None
        rows.append((kind, *figures, percent(share)))
    rows.append(("total", *(_figure(*each, "objective") for each in policies.values()), ""))
    return Table(title, ("Kind", *policies, "Share"), rows)


def _notes(result: Result) -> list[str]:
    metrics, notes = result.metrics, []
    intervals = metrics["intervals"]
    if saving := metrics.get("saving"):
        total, by_contract, by_operation = (
            _figure(saving, intervals["saving"], key) for key in ("total", "contract", "operation")
        )
        note = (
            f"Saving over the case's own policy, which gives "
            f"{_figure(metrics['baseline'], intervals['baseline'], 'objective')}: {total}, or "
            f"{_share(saving, intervals['saving'], 'share')}."
        )
        split = f" The contract gives {by_contract} of it, and the operation {by_operation}."
        notes.append(note + split * ("contract" in metrics))
    if contract := metrics.get("contract"):
        first, last = (
            f"{number(end['wholesale_price'])} keeping {percent(end['revenue_share'])}"
            for end in contract["equivalent"]
        )
        notes.append(
            f"A subcontracted unit costs {number(contract['payment'])}, which leaves the supplier "
            f"{number(contract['supplier_margin'])} and the manufacturer "
            f"{number(contract['manufacturer_margin'])}. So does every contract on the line from "
            f"a wholesale price of {first} to {last}."
        )
    runs = f"{metrics['runs']:,} run{'s' * (metrics['runs'] > 1)} from seed {metrics['seed']}"
    notes.append(f"Figures are means of {runs}; ± gives a 95% interval.")
    if (search := metrics.get("search")) and search["runs"]:
        notes[-1] += (
            f" The search tried {search['policies']:,} policies in {search['runs']:,} other runs."
        )
    return notes


def describe(result: Result) -> Summary:
    """The policy, what it does, and what it saves."""
    case = _case(result)
    tables = (
        _policy_table(case, result.policy),
        _work_table(result.metrics),
        _service_table(result.metrics),
    )
    label = "Cost per unit of " + ("time" if case.objective == "cost" else "joint earnings")
    headline, notes = _headline(case, result.policy), tuple(_notes(result))
    return Summary(headline, label, tables, notes, _cost_table(result, label))


def decision(result: Result) -> dict[str, Any]:
    """The hedging levels, PM counts and threshold."""
    policy = result.policy
    found = {key: " ".join(map(str, policy[key].values())) for key in ("hedging", "pm_count")}
    return found | {key: policy[key] for key in ("subcontract_threshold",) if key in policy}
