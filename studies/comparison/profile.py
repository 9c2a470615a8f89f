"""Dolan and Moré's performance profile: on what share of the cases is each method near the best?"""

import math
from typing import TYPE_CHECKING

from ..runs.job import NOT_STARTED, ran_to_its_end
from ..sheets import Row
from ..study import Study

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

SHORTEST_SECONDS = 1e-3
_DASHES = ("-", "--", "-.", ":")


def method(row: Row) -> str:
    """The solver and formulation of a row."""
    return f"{row['solver']}, {row['formulation']}" if row["formulation"] else row["solver"]


def seconds(row: Row) -> float:
    """The time in which a run solved its case: infinite if it stopped early, or was wrong."""
    if not ran_to_its_end(row) or row["agrees"] is False:
        return math.inf
    return max(row["build_seconds"] + row["solve_seconds"], SHORTEST_SECONDS)


def by_problem(rows: list[Row]) -> dict[str, list[Row]]:
    """The rows of each problem, whose methods alone can be set against each other."""
    groups: dict[str, list[Row]] = {}
    for row in rows:
        groups.setdefault(row["problem"], []).append(row)
    return groups


def ratios(rows: list[Row]) -> dict[str, list[float]]:
    """Each method's time over the best time, case by case. One that never started is left out."""
    times = {(method(row), row["case"]): seconds(row) for row in rows}
    best: dict[str, float] = {}
    for (_, case), time in times.items():
        best[case] = min(best.get(case, math.inf), time)
    started = (method(row) for row in rows if row["status"] not in NOT_STARTED)
    return {
        name: [
            time / least if math.isfinite(time := times.get((name, case), math.inf)) else math.inf
            for case, least in best.items()
        ]
        for name in dict.fromkeys(started)
    }


def draw(study: Study, figure: "Figure") -> None:
    """One profile for each problem. Those with a single method give way to those with several."""
    groups = by_problem(study.rows)
    groups = {name: rows for name, rows in groups.items() if len(ratios(rows)) > 1} or groups
    figure.set_size_inches(10, 0.6 + 3.4 * len(groups))
    for place, (problem, rows) in enumerate(groups.items(), 1):
        axes = figure.add_subplot(len(groups), 1, place)
        count = len({row["case"] for row in rows})
        title = f"Performance profile: {problem}, {count} case{'s' * (count > 1)}"
        axes.set_title(title, loc="left")
        _draw_profile(axes, ratios(rows))


def _draw_profile(axes: "Axes", found: dict[str, list[float]]) -> None:
    from matplotlib.ticker import PercentFormatter

    finite = [ratio for each in found.values() for ratio in each if math.isfinite(ratio)]
    edge = max(2.0, max(finite, default=1.0) ** 1.1)
    lines = []
    for place, each in enumerate(found.values()):
        steps = [1.0, *sorted(ratio for ratio in each if math.isfinite(ratio)), edge]
        shares = [sum(ratio <= step for ratio in each) / len(each) for step in steps]
        dashes = _DASHES[place % len(_DASHES)]
        lines += axes.step(steps, shares, where="post", color=f"C{place % 10}", ls=dashes, lw=2)
    axes.set_xscale("log", base=2)
    axes.set(xlim=(1, edge), ylim=(-0.03, 1.03), ylabel="Cases solved")
    axes.set_xlabel("Within this factor of the fastest method's time, to build and solve")
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)
    if lines:
        legend = axes.legend(
            lines,
            list(found),
            loc="upper left",
            bbox_to_anchor=(1.01, 1),
            frameon=False,
            handlelength=3,
            ncols=math.ceil(len(lines) / 14),
        )
        for text in legend.get_texts():
            text.set_parse_math(False)
