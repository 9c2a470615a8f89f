"""The calendar of inspections and PM, and the table from finding to action."""

from itertools import groupby
from typing import TYPE_CHECKING, Any

import numpy as np

from ....data.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_INSPECTION = "#1f6fb2"
_ACTIONS = {
    "No PM": "#e6e8eb",
    "PM later": "#f6c77b",
    "PM at once": "#ec8a4f",
    "Lottery": "#9b7bc4",
}
_MOST_COLUMNS = 60
_MOST_LABELLED = 16


def _calendar(axes: "Axes", result: Result) -> None:
    inspected = np.array(result.metrics["inspection_probability"])
    periods = np.arange(1, len(inspected) + 1)
    maintained = result.metrics["maintenance_probability"]
    axes.bar(periods - 0.2, inspected, 0.4, color=_INSPECTION, label="Inspection")
    axes.bar(periods + 0.2, maintained, 0.4, color=_ACTIONS["PM at once"], label="PM")
    axes.set(xlabel="Period", ylabel="Probability", xlim=(0.4, len(periods) + 0.6), ylim=(0, 1.04))
    axes.locator_params(axis="x", integer=True, nbins=min(len(periods) + 1, 26), min_n_ticks=1)
    axes.set_title("Calendar", loc="left")
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, borderpad=0)
    axes.spines[["top", "right"]].set_visible(False)


def _kind(rule: dict[str, Any]) -> int:
    if "lottery" in rule:
        return 3
    return 0 if rule["period"] is None else 2 if rule["period"] == rule["inspection"] else 1


def _label(rule: dict[str, Any], following: dict[str, Any] | None) -> str:
    words = ("no PM", f"PM in {rule['period']}", "PM now", "lottery")[_kind(rule)]
    if following is not None and "lottery" not in rule:
        words += f"\nnext: {following['period'] or 'none'}"
    return words


def _table(axes: "Axes", result: Result) -> None:
    from matplotlib.colors import ListedColormap
    from matplotlib.patches import Patch

    rules = result.policy["maintenance"]
    following = result.policy.get("next_inspection") or [None] * len(rules)
    visits = list(dict.fromkeys((rule["inspection"], rule.get("number")) for rule in rules))
    states, shown = rules[-1]["state"] + 1, min(len(visits), _MOST_COLUMNS)
    shape = (len(visits), states, -1)
    kinds = np.reshape([_kind(rule) for rule in rules], shape)[:shown]
    axes.imshow(
        kinds.transpose(1, 0, 2).reshape(states, -1),
        cmap=ListedColormap(list(_ACTIONS.values())),
        vmin=0,
        vmax=len(_ACTIONS) - 1,
        extent=(-0.5, shown - 0.5, states - 0.5, -0.5),
        aspect="auto",
        interpolation="nearest",
    )
    if shown <= _MOST_LABELLED and states <= 12:
        labels = np.reshape([_label(*pair) for pair in zip(rules, following, strict=True)], shape)
        for column, state in np.ndindex(shown, states):
            left = column - 0.5
            for words, run in groupby(labels[column, state]):
                width = len(list(run)) / labels.shape[2]
                if width * _MOST_LABELLED >= shown:
                    middle, fontsize = left + width / 2, 9 if width * 8 >= shown else 7
                    axes.text(middle, state, words, ha="center", va="center", fontsize=fontsize)
                left += width
    names = [f"{period}" + (f" (#{count})" if count else "") for period, count in visits[:shown]]
    upright = shown > (12 if visits[0][1] else 30)
    axes.set_xticks(range(shown), names, rotation=90 * upright, fontsize=8 if upright else None)
    axes.set_yticks(range(0, states, 1 + states // 21))
    axes.set_xticks(np.arange(shown) + 0.5, minor=True)
    axes.set_yticks(np.arange(states) + 0.5, minor=True)
    axes.grid(which="minor", color="white", linewidth=2 if shown <= 30 else 1)
    axes.tick_params(which="both", length=0)
    axes.spines[:].set_visible(False)
    across = "Period of the inspection" + (f" (first {shown})" if shown < len(visits) else "")
    if (kinds != kinds[..., :1]).any():
        across += "; within a cell, demand rises from left to right"
    axes.set(xlabel=across, ylabel="State found (0 is new)")
    axes.set_title("What to do after each finding", loc="left")
    used = [each for kind, each in enumerate(_ACTIONS.items()) if (kinds == kind).any()]
    patches = [Patch(color=colour, label=name) for name, colour in used]
    axes.legend(
        handles=patches,
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=4,
        frameon=False,
        borderpad=0,
    )


def draw(result: Result, figure: "Figure") -> None:
    """Two panels, one above the other."""
    figure.set_size_inches(10, 5.8)
    calendar, table = figure.subplots(2, 1, height_ratios=(2, 3))
    _calendar(calendar, result)
    _table(table, result)
