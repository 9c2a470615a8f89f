"""The cost against the number of inspections, and the risk that the schedule leaves."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ....data.problems.two_component import KINDS, TwoComponentCase
from ....data.result import Result
from ....solvers.drivers.two_component.results import every_count
from ....solvers.reference.two_component.enumeration import pricing_for
from ....solvers.reference.two_component.process import Process
from ...wording import number

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_COLOURS = dict(zip(KINDS, ("#1f6fb2", "#56b4e9", "#009e73", "#8a8f98", "#e69f00"), strict=True))
_TOTAL, _CHOSEN = "#222222", "#c0392b"
_MOST_MARKERS = 40


def draw(result: Result, figure: "Figure") -> None:
    """The cost of n equal gaps by kind, beside the chance of an unseen failure over time."""
    case = result.case
    assert isinstance(case, TwoComponentCase)
    figure.set_size_inches(10, 4.4)
    pricing, times = pricing_for(case), result.policy["times"]
    rows = result.metrics.get("by_count") or every_count(case, pricing, len(times))
    # The published recursion has no chance of an unseen failure to draw.
    panels = figure.subplots(1, 2 if isinstance(pricing, Process) else 1, squeeze=False)[0]
    _costs(panels[0], result, rows[: max(3 * len(times), 12)])
    if isinstance(pricing, Process):
        _unseen(panels[1], pricing, times)
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(axis="y", alpha=0.25)
    figure.legend(loc="outside upper center", ncols=4, frameon=False)


def _costs(axes: "Axes", result: Result, rows: list[dict[str, Any]]) -> None:
    counts, totals = (np.array([row[key] for row in rows]) for key in ("n", "cost"))
    marker = "o" if len(rows) <= _MOST_MARKERS else None
    axes.plot(counts, totals, color=_TOTAL, marker=marker, markersize=4, label="Total")
    for kind, colour in _COLOURS.items():
        if any(costs := [row["costs"][kind] for row in rows]):
            label = kind.replace("_", " ").capitalize()
            axes.plot(counts, costs, color=colour, linewidth=1.2, label=label)
    if any(barred := [bool(row["breaks"]) for row in rows]):
        at = counts[barred], totals[barred]
        axes.plot(*at, "o", color=_TOTAL, markerfacecolor="white", label="Breaks a limit")
    count, cost = len(result.policy["times"]), result.objective or 0
    label = f"This schedule: {number(cost, 5)}"
    axes.plot(count, cost, "*", color=_CHOSEN, markersize=13, label=label)
    # Far too few inspections can cost so much that the minimum would look flat.
    if 0 < 3 * cost < totals.max():
        axes.set_ylim(top=max(3 * cost, 1.2 * totals.min()))
    axes.set_ylim(bottom=min(0, *(min(row["costs"].values()) for row in rows)))
    axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    axes.set_title("Cost of n equal gaps", loc="left")
    axes.set(xlabel="Scheduled inspections, n", ylabel="Expected cost")


def _unseen(axes: "Axes", process: Process, times: list[float]) -> None:
    # A moment just after each inspection makes its drop vertical.
    after = np.array(times[:-1]) + 1e-9 * process.horizon
    moments = np.unique(np.concatenate([np.linspace(0, process.horizon, 1000), times, after]))
    chances = process.unseen(times, moments)
    axes.fill_between(moments, chances, color=_COLOURS["downtime"], alpha=0.3, linewidth=0)
    axes.plot(moments, chances, color=_COLOURS["downtime"], linewidth=1.2)
    if len(times) <= _MOST_MARKERS:
        axes.plot(times, np.zeros(len(times)), "^", color=_COLOURS["inspection"], clip_on=False)
    axes.set_xlim(0, process.horizon)
    axes.set_ylim(bottom=0)
    axes.set_title("This schedule: the area is its downtime", loc="left")
    axes.set(xlabel="Time", ylabel="Chance of an unseen failure")
