"""What every problem's result shows alike, in the terminal and in a report."""

import math

from ..data.result import Result
from .problems import Summary, Table, study_part
from .units import Units
from .wording import column, number, percent

_SOLVER_TITLES = {"highs": "HiGHS", "ipopt": "Ipopt", "scip": "SCIP", "cbc": "CBC"}
_MOST_KINDS = 8
"""Among more kinds of cost than these, those that are 0 are not listed."""
_NO_SOLVER = {"evaluation": "Evaluated, not optimised", "simulation": "Simulated, not optimised"}


def describe(result: Result) -> Summary:
    """The policy of a result in a planner's words."""
    return study_part(str(result.problem), "summary").describe(result)


def verdict(result: Result) -> str:
    """The headline of a result that has no policy."""
    what = "The case is infeasible" if result.status == "infeasible" else "No policy found"
    return f"{what}: {result.message}"


def _money(result: Result, summary: Summary, value: float | None, digits: int = 5) -> str:
    return Units.of(result.case if summary.in_money else None).money(value, digits)


def total(result: Result, summary: Summary) -> str:
    """The objective with its unit, to stand after `summary.cost_label`."""
    text = _money(result, summary, result.objective)
    if result.std_error is not None:
        text += f", with a standard error of {number(result.std_error, 2)}"
    return text


def own_policy(result: Result, summary: Summary) -> list[str]:
    """What the case's own policy costs and what the result saves, then any warning about it."""
    if not (own := result.metrics.get("own_policy")):
        return []
    opening = f"The case's own policy costs {_money(result, summary, own['objective'])}"
    if (saving := own["saving"]) is None:
        said = f"{opening} without your edits, which change how costs are counted."
    elif abs(saving) <= 1e-7 * abs(own["objective"]):
        said = f"{opening}, the same as this one."
    else:
        # The saving gets the decimals of the costs that it lies between.
        figures = (own["objective"] or saving, saving)
        cost_power, power = (math.floor(math.log10(abs(figure))) for figure in figures)
        size = _money(result, summary, abs(saving), max(5 - cost_power + power, 2))
        if share := own["share"]:
            size += f" ({percent(abs(share)) if abs(share) >= 0.001 else 'under 0.1%'})"
        said = f"{opening}: this one {f'saves {size}' if saving > 0 else f'costs {size} more'}."
    return [said, *(f"With the case's own policy: {text.rstrip('.')}." for text in own["warnings"])]


def cost_table(result: Result, summary: Summary) -> Table:
    """The cost by kind with each kind's share, beside that of the case's own policy."""
    if summary.costs is not None:
        return summary.costs
    whole, own = result.objective, result.metrics.get("own_policy")
    kinds = list(result.costs)
    if len(kinds) > _MOST_KINDS:
        kinds = [k for k in kinds if result.costs[k] != 0 or (own and own["costs"].get(k))]
    names = [*(kind.replace("_", " ") for kind in kinds), "total"]
    values = [*(result.costs[kind] for kind in kinds), whole]
    shares = [percent(cost / whole if whole and cost is not None else None) for cost in values[:-1]]
    if result.std_error is not None:
        names, values = [*names, "standard error"], [*values, result.std_error]
    shares += [""] * (len(names) - len(shares))
    heading = Units.of(result.case if summary.in_money else None).money_heading
    if not own:
        rows = zip(names, column(values), shares, strict=True)
        return Table(summary.cost_label, ("Kind", heading("Cost"), "Share"), list(rows))
    cells = column([*values, *(own["costs"].get(kind) for kind in kinds), own["objective"]])
    after, before = cells[: len(names)], [*cells[len(names) :], ""][: len(names)]
    return Table(
        heading(summary.cost_label),
        ("Kind", "The case's policy", "This policy", "Share"),
        list(zip(names, before, after, shares, strict=True)),
    )


def evidence(result: Result) -> list[tuple[str, str]]:
    """Who found the result and what is proved of it, as labelled lines."""
    solver, seconds = result.solver, result.seconds
    if solver["name"] in _NO_SOLVER:
        return [("Method", _NO_SOLVER[solver["name"]])]
    who = f"{_SOLVER_TITLES.get(solver['name'], solver['name'])} {solver['version']}".strip()
    if "interface" in solver:
        who += f" through {solver['interface']}"
    if solver["formulation"]:
        who += f", {solver['formulation']} formulation"
    else:
        who = f"{solver['name']}, a reference that uses no Pyomo model"
    lines = [("Solver", who), ("Status", _status(result))]
    if changes := solver.get("changes"):
        more = f" and {len(changes) - 10} more" if len(changes) > 10 else ""
        lines.append(("Edited", f"the model has changes to {', '.join(changes[:10])}{more}"))
    if "note" in solver:
        lines.append(("Note", solver["note"]))
    if result.model_objective is not None:
        lines.append(("Model", f"its own objective is {number(result.model_objective, 8)}"))
    counts = [
        f"{solver[key]:,} {key if solver[key] != 1 else key[:-1]}"
        for key in ("variables", "constraints", "nodes", "iterations")
        if solver.get(key)
    ]
    times = f"solved in {seconds['solve']:.2f} s"
    if solver["formulation"]:
        times = f"built in {seconds['build']:.2f} s, {times}"
    lines.append(("Effort", "; ".join(filter(None, [", ".join(counts), times]))))
    for each in result.verification:
        outcome = {True: "agrees", False: "DISAGREES", None: "could not check"}[each["passed"]]
        lines.append(("Check", f"{each['check']} {outcome}: {each['detail']}"))
    return lines


def _status(result: Result) -> str:
    text = {
        "optimal": "optimal, proved",
        "locally_optimal": "locally optimal",
        "feasible": "feasible, not proved optimal",
        "infeasible": "infeasible",
        "no_solution": "no solution",
    }[result.status]
    if result.bound is not None:
        text += f"; bound {number(result.bound, 8)}"
    if result.gap is not None:
        text += ", gap 0" if result.gap < 1e-12 else f", gap {100 * result.gap:.2g}%"
    return text
