"""What follows the MILP: the search on the simulator, and the runs that report on its winner."""

from dataclasses import replace
from typing import TYPE_CHECKING

from ....data.problems.network.case import NetworkCase
from ....data.problems.network.decisions import split
from ....data.result import Result
from ...simulation.network.reporting import report
from ...simulation.network.runs import Trial
from ...simulation.network.workload import check_workload, expected_events
from ...task import Task

if TYPE_CHECKING:
    from .search import Menu

DEFAULT_RUNS = 8000
FEWEST_DEFAULT_RUNS = 40
DEFAULT_EVENTS = 1.5e9
"""The default budget is cut down to about this many events."""


def search_budget(case: NetworkCase) -> int:
    """The runs that the search may spend."""
    if case.search.runs is not None:
        return case.search.runs
    within = DEFAULT_EVENTS / max(sum(expected_events(case).values()), 1)
    return int(max(min(within, DEFAULT_RUNS), FEWEST_DEFAULT_RUNS))


def check_effort(case: NetworkCase) -> None:
    """Refuse a case whose solve would take hours."""
    replications = case.simulation.replications
    check_workload(case, expected_events(case), search_budget(case) + 2 * replications)
    if case.policy:
        check_workload(case, Trial(case, split(case, case.policy)[0]).events, replications)


def _menus(task: Task[NetworkCase]) -> list["Menu"]:
    from ...expressions import Evaluator

    model, value = task.model, Evaluator()
    costs = dict.fromkeys(model.pm_options, 0.0)
    for (_, *option), cost in model.stop_cost.items():
        costs[tuple(option)] += value(cost)
    usable = ([o for o in model.options_of[m] if model.made[o].ub != 0] for m in model.machines)
    return [[(o[1], o[2] / 100, costs[o], model.downtime[o]) for o in each] for each in usable]


def _not_honoured(task: Task[NetworkCase], on_flows: list[str]) -> list[str]:
    """A warning that names each edit which reaches the MILP, but not the search."""
    from .region import OWN_ROWS

    edits, warnings = task.edits, []
    changed = [name for name in edits.relaxed if name not in OWN_ROWS]
    if on_flows := [name for name in on_flows if name not in changed]:
        warnings.append(
            f"These involve the average flows, so they bind only the MILP's start and not the "
            f"search or its policy: {', '.join(on_flows)}."
        )
    if changed := [*changed, *(each.name for each in edits.others)]:
        warnings.append(
            f"The search simulates the case, and so does not honour your changes to "
            f"{', '.join(changed)}. They reach only the MILP's start. To change a price or the "
            "number of mechanics for both, use model.inputs."
        )
    if edits.objective or {"cost", "off_option"} & set(edits.relaxed):
        warnings.append(
            "The changed objective chose only the start and the contract. The search minimised "
            f"the case's objective ({task.case.objective})."
        )
    return warnings


def search_from_model(task: Task[NetworkCase]) -> Result:
    """Search from the values that the model holds, within what its edits allow."""
    from .oracle import Oracle
    from .region import FeasibleRegion
    from .search import search

    case, settings, clock = task.case, task.settings, task.clock
    region = FeasibleRegion(case, task.model, task.edits)
    settings.progress(0.0, "starting the simulator")
    oracle = Oracle(case, region.terms, search_budget(case), settings)
    best = search(region, _menus(task), oracle)
    settings.progress(0.97, "measuring on fresh seeds")
    result = report(case, best.operation, best.terms, clock)
    settings.progress(1.0, "done")
    if not result.found:
        return result

    status = task.outcome.status if task.outcome else "no_solution"
    if task.outcome and status != "optimal" and task.outcome.message:
        given = "no solution" if status == "no_solution" else "its best solution so far"
        stopped = task.outcome.message.removesuffix(", before any solution was found")
        task.warnings.append(f"The MILP gave the search {given}: {stopped}.")
    task.warnings += _not_honoured(task, region.start_only)
    if oracle.runs:
        task.notes.append(
            "the MILP gave the start and the contract, and a search on the simulator the rest"
        )
    effort = {"runs": oracle.runs, "budget": oracle.budget, "policies": oracle.policies}
    message = f"search {clock.reason}, after {oracle.runs:,} of {oracle.budget:,} runs"
    return replace(
        result,
        metrics=result.metrics | {"search": effort | {"model_status": status}},
        message=message if oracle.hurried else None,
    )
