"""What every problem's result shows alike, in the terminal and in a report."""

from ..data.result import Result
from .problems import Summary, Table, study_part
from .wording import number, percent

_SOLVER_TITLES = {"highs": "HiGHS", "ipopt": "Ipopt", "scip": "SCIP", "cbc": "CBC"}
_NO_SOLVER = {"evaluation": "Evaluated, not optimised", "simulation": "Simulated, not optimised"}


def describe(result: Result) -> Summary:
    """The policy of a result in a planner's words."""
    return study_part(str(result.problem), "summary").describe(result)


def cost_table(result: Result, summary: Summary) -> Table:
    """The cost by kind, with each kind's share."""
    if summary.costs is not None:
        return summary.costs
    total = result.objective
    rows: list[tuple[str, ...]] = [
        (
            kind.replace("_", " "),
            number(cost),
            percent(cost / total if total and cost is not None else None),
        )
        for kind, cost in result.costs.items()
    ]
    rows.append(("total", number(total), ""))
    if result.std_error is not None:
        rows.append(("standard error", number(result.std_error, 2), ""))
    return Table(summary.cost_label, ("Kind", "Cost", "Share"), rows)


def evidence(result: Result) -> list[tuple[str, str]]:
    """Who found the result and what is proved of it, as labelled lines."""
    solver, seconds = result.solver, result.seconds
    if solver["name"] in _NO_SOLVER:
        return [("Method", _NO_SOLVER[solver["name"]])]
    who = f"{_SOLVER_TITLES.get(solver['name'], solver['name'])} {solver['version']}"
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
        verdict = {True: "agrees", False: "DISAGREES", None: "could not check"}[each["passed"]]
        lines.append(("Check", f"{each['check']} {verdict}: {each['detail']}"))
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
