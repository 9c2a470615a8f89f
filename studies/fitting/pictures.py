"""Plots of a fit."""

import math
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...data.errors import InputError
from ...data.files import PathLike, check_writable, replacing
from ...data.laws import LAWS
from .results import LifetimeFit, StateFit
from .summary import time_unit

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SUFFIXES = (".png", ".svg", ".pdf")


def check_path(path: PathLike) -> None:
    """Refuse a path that a plot cannot be saved to."""
    if Path(path).suffix.lower() not in _SUFFIXES:
        raise InputError(f"{path}: the name of a plot must end in {', '.join(_SUFFIXES)}")
    check_writable(path)


def render(draw: Callable[[Any, "Figure"], None], fit: Any, path: PathLike | None) -> "Figure":
    """Draw on a new figure, and save it if there is a path."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 4.2), layout="constrained")
    # The warnings are of letters that the font lacks, and of bands that are not defined.
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        draw(fit, figure)
        for axes in figure.axes:
            axes.spines[["top", "right"]].set_visible(False)
        if path is not None:
            check_path(path)
            with replacing(path) as scratch:
                figure.savefig(scratch, dpi=150, format=Path(path).suffix[1:].lower())
    return figure


def draw_lives(fit: LifetimeFit, figure: "Figure") -> None:
    """Each law's survival over the Kaplan–Meier estimate, and each law's hazard."""
    from surpyval import KaplanMeier

    from .lives import observations

    lives = fit._lives
    survival, hazard = figure.subplots(1, 2)
    first, last = min(lives.entry), max(lives.time)
    ages = np.linspace(first, last, 1001)[1:]
    estimate = KaplanMeier.fit(**observations(lives))
    watched = np.maximum(ages, estimate.x[0])
    before = ages < estimate.x[0]
    low, high = np.where(before, 1.0, estimate.cb(watched).T)
    survival.fill_between(ages, low, high, step="post", color="0.88", label="95% band")
    steps = np.where(before, 1.0, estimate.sf(watched))
    survival.step(ages, steps, where="post", color="0.2", lw=1, label="records (Kaplan–Meier)")

    highest = 0.0
    for place, row in enumerate(fit.ranking):
        kind = LAWS[row["law"]]
        law = kind(**{key: value for key, value in row.items() if key in kind.model_fields})
        chosen = law.law == fit.law.law
        style = {"color": f"C{place}", "lw": 2.2 if chosen else 1, "ls": "-" if chosen else "--"}
        survival.plot(ages, law.sf(ages) / law.sf(first), label=law.law, **style)
        rates = law.pdf(ages) / law.sf(ages)
        hazard.plot(ages, rates, **style)
        if chosen:  # A falling hazard is infinite at 0.
            highest = float(np.max(rates[20:], where=np.isfinite(rates[20:]), initial=0))

    given = f", of those at age {first:.4g}" if first else ""
    survival.set(xlabel="Age", ylabel=f"Share still running{given}", title="Survival")
    survival.set_ylim(top=1 + 0.02 * (1 - max(survival.get_ylim()[0], 0)))
    survival.set_ylim(bottom=max(survival.get_ylim()[0], 0))
    survival.legend(frameon=False)
    hazard.set(xlabel="Age", ylabel="Failures per unit of time", title="Hazard")
    hazard.set_ylim(0, 1.4 * highest or None)
    for axes in (survival, hazard):
        axes.set_xlim(first, last)


def draw_states(fit: StateFit, figure: "Figure") -> None:
    """The state of a new unit that is left alone, and each rate with its interval."""
    from matplotlib import colormaps

    from .chain import exponentials

    size = len(fit.states)
    rates = np.array(fit.rates) / fit.rates_per
    exits = -rates.diagonal()
    span = 2 * np.sum(1 / exits[exits > 0])
    times = np.linspace(0, span, 300)
    shares = exponentials(times[:, None, None] * rates, size)[:, 0]
    figure.set_figheight(max(4.2, 0.2 * len(fit.transitions)))
    wear, moves = figure.subplots(1, 2)
    colours = colormaps["viridis_r"](np.linspace(0.05, 0.95, size))
    layers = wear.stackplot(times, shares.T, colors=colours)
    unit = "days" if fit._dated else "units of time"
    wear.set(xlim=(0, span), ylim=(0, 1), xlabel=f"Age in {unit}", ylabel="Share of units")
    wear.set_title("A new unit, never maintained")
    names = [f"{name:.20}" for name in fit.states]
    for text in wear.legend(layers, names, title="State", loc="upper right").get_texts():
        text.set_parse_math(False)

    finite = [move["high"] for move in fit.transitions if math.isfinite(move["high"])]
    edge = 1.1 * max([*finite, *(move["rate"] for move in fit.transitions)])
    for place, move in enumerate(fit.transitions):
        moves.plot([move["low"], min(move["high"], edge)], [place, place], color="C0")
        moves.plot(move["rate"], place, "o", color="C0", clip_on=False)
        if move["high"] > edge:
            moves.plot(edge, place, ">", color="C0", clip_on=False)
    labels = [f"{names[move['from']]} → {names[move['to']]}" for move in fit.transitions]
    moves.set_yticks(range(len(labels)), labels, parse_math=False)
    moves.set(xlim=(0, edge), ylim=(len(labels) - 0.5, -0.5), title="Rates, with 95% intervals")
    moves.set_xlabel(f"Rate per {time_unit(fit)}")
