"""A model as an LP, MPS or NL file, under readable names."""

import logging
import re
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.common.log import LoggingIntercept
from pyomo.repn.plugins.nl_writer import NLWriter

from ..data.errors import InputError
from ..data.files import PathLike, replacing
from .backends import structure

_LONGEST_NAME = 200


class _Labeler:
    """`flow[1,2]` as `flow(1_2)`: distinct names in the characters that every reader takes."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def __call__(self, component: Any) -> str:
        name = component.name.replace("[", "(").replace("]", ")").replace("'", "")
        label = stem = re.sub(r"[^A-Za-z0-9_().]", "_", name)[:_LONGEST_NAME]
        copies = 1
        while label in self._taken:
            copies += 1
            label = f"{stem}_{copies}"
        self._taken.add(label)
        return label


def write_model(model: pyo.ConcreteModel, path: PathLike) -> list[Path]:
    """Write the model in the format that the suffix names, and return the files written."""
    target = Path(path)
    suffix = target.suffix.lower()
    structure.objective_of(model)
    if suffix != ".nl" and (name := structure.first_nonlinear(model)):
        raise InputError(
            f"{path}: {suffix} files hold linear models, but {name} is nonlinear. "
            "Only .nl fits this model."
        )
    title = model.name
    model.name = re.sub(r"[^\w.-]", "_", title, flags=re.ASCII)
    try:
        with LoggingIntercept(level=logging.ERROR):
            return _write_nl(model, target) if suffix == ".nl" else _write_linear(model, target)
    except InfeasibleConstraintException as error:
        raise InputError(f"{path}: not written: {error}") from None
    finally:
        model.name = title.strip("'")


def _write_linear(model: pyo.ConcreteModel, target: Path) -> list[Path]:
    form = target.suffix.lower()[1:]
    options: dict[str, Any] = {"labeler": _Labeler()}
    if form == "mps":
        # Minimising is the default, and some readers do not know the section that says so.
        options["skip_objective_sense"] = structure.objective_of(model).is_minimizing()
    with replacing(target) as scratch:
        _, symbols = model.write(str(scratch), format=form, io_options=options)
        model.solutions.delete_symbol_map(symbols)
    return [target]


def _write_nl(model: pyo.ConcreteModel, target: Path) -> list[Path]:
    paths = [target, target.with_suffix(".row"), target.with_suffix(".col")]
    with ExitStack() as stack:
        scratches = [stack.enter_context(replacing(path)) for path in paths]
        with scratches[0].open("w", encoding="utf-8", newline="") as file:
            info = NLWriter().write(model, file, linear_presolve=False, scale_model=False)
        named = ([*info.constraints, *info.objectives], info.variables)
        for scratch, components in zip(scratches[1:], named, strict=True):
            # The names are kept out of the .nl file itself, where a line break would be code.
            lines = (" ".join(each.name.splitlines()) + "\n" for each in components)
            scratch.write_text("".join(lines), encoding="utf-8", newline="")
    return paths
