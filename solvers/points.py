"""The values of a model's variables: listing, saving and setting them."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.block import BlockData

Assignment = Iterable[tuple[Any, float]]
"""Variables, each with a value."""


def blocks_of(model: pyo.Block) -> Iterator[Any]:
    """The model and all blocks in it, of any kind, active or not."""
    yield model
    for component in model.component_objects(descend_into=False):
        if issubclass(component.ctype, pyo.Block) and not component.is_reference():
            for block in component.values():
                if isinstance(block, BlockData):
                    yield from blocks_of(block)


def members(model: pyo.Block, ctype: type) -> list[Any]:
    """Every member of the components of one kind. This is far quicker than Pyomo's own walk."""
    found: list[Any] = []
    for block in blocks_of(model):
        for component in block.component_objects(ctype, descend_into=False):
            if not component.is_reference():
                found += component._data.values()
    return found


def active_rows(model: pyo.Block) -> list[Any]:
    """The constraints that a solver would see."""
    # A Block of a user's model is checked even if that Block is switched off.
    blocks = [model, *(b for b in model.block_data_objects(active=True) if b is not model)]
    return [
        row
        for block in blocks
        for component in block.component_objects(pyo.Constraint, descend_into=False)
        for row in component._data.values()
        if row.active
    ]


def values_in(variables: Iterable[Any]) -> list[Any]:
    """The value of each variable, or None."""
    return [each._value for each in variables]


def assign(assignment: Iterable[tuple[Any, float | None]]) -> None:
    """Set the variables that are not fixed."""
    for variable, value in assignment:
        if variable.value != value and not variable.fixed:
            variable.set_value(value, skip_validation=True)


class Snapshot:
    """The values that a model holds now, with the duals and other suffixes from its solver."""

    def __init__(self, model: pyo.Block) -> None:
        self.variables = members(model, pyo.Var)
        self.values = values_in(self.variables)
        self.imported = [(each, list(each.items())) for each in imported_suffixes(model)]

    def restore(self) -> None:
        if values_in(self.variables) != self.values:
            pairs = zip(self.variables, self.values, strict=True)
            assign((each, value) for each, value in pairs if each._value != value)
        for suffix, entries in self.imported:
            suffix.clear_all_values()
            suffix.update(entries)

    def forget_duals(self) -> None:
        self.imported = [(suffix, []) for suffix, _ in self.imported]


def imported_suffixes(model: pyo.Block) -> list[Any]:
    """The suffixes that a solver is asked to fill, such as `dual`."""
    suffixes = model.component_objects(pyo.Suffix, active=True, descend_into=False)
    return [each for each in suffixes if each.import_enabled()]


@contextmanager
def values_kept(model: pyo.Block) -> Iterator[None]:
    """Give the variables their values back after a `with` block."""
    before = Snapshot(model)
    try:
        yield
    finally:
        before.restore()


@contextmanager
def deactivated(components: Sequence[Any]) -> Iterator[None]:
    """Take active constraints or objectives out of their model for a `with` block."""
    for each in components:
        each.deactivate()
    try:
        yield
    finally:
        for each in components:
            each.activate()
