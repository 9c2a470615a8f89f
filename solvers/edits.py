"""What a user has changed in a model since it was built."""

import math
from dataclasses import dataclass
from operator import is_
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pyomo.environ import Block

    from .origin import Origin

_PASSIVE = {"Block", "Constraint", "Expression", "Objective", "Param", "Suffix", "Var"}
_SETS = {"Set", "RangeSet", "SetOf", "ContinuousSet", "BooleanVar", "ExternalFunction"}


@dataclass(frozen=True)
class Edits:
    """The differences from the model as built. It is false if there are none.

    A new value in `model.inputs` is no edit: it is a change to the case. So the model is that of
    the case without its `lifted` limits, under `constraints`, `variables` and `others`, unless
    something else is `relaxed` or the `objective` is new.
    """

    constraints: tuple[Any, ...] = ()
    """Active rows that were added or rewritten, and those that remain of a lifted limit."""
    variables: tuple[Any, ...] = ()
    """The model's own variables that were fixed, freed, or given other bounds or domains."""
    new_variables: tuple[Any, ...] = ()
    """The user's own variables."""
    others: tuple[Any, ...] = ()
    """Active components that restrict the model and are no rows, such as special ordered sets."""
    relaxed: tuple[str, ...] = ()
    """Names of the model's own components that were removed, deactivated, rewritten or widened."""
    lifted: tuple[str, ...] = ()
    """Those of `relaxed` that are keys of the case's `[limits]`."""
    objective: bool = False
    """Whether the objective is another than the model's own."""

    def __bool__(self) -> bool:
        return bool(self.names)

    @property
    def keeps_process(self) -> bool:
        """Whether the model still describes the case's process, whichever limits were lifted."""
        return len(self.relaxed) == len(self.lifted)

    @property
    def keeps_cost(self) -> bool:
        """Whether the objective is still the cost of that process."""
        return self.keeps_process and not self.objective

    @property
    def names(self) -> list[str]:
        """The changed components, for messages."""
        names = [each.parent_component().name for each in self.constraints]
        names += [each.name for each in (*self.variables, *self.others)]
        names += [*self.relaxed, *(["the objective"] if self.objective else [])]
        # A variable that no row uses matters only if its own bounds cannot hold.
        names = names or [each.parent_component().name for each in self.new_variables]
        return list(dict.fromkeys(names))


def find_edits(model: "Block", origin: "Origin | None") -> Edits:
    """How `model` differs from its record. With no record, all of it is the user's own."""
    import pyomo.environ as pyo

    from ..formulations.inputs import is_input
    from .origin import Record, same
    from .points import active_rows, members

    record = origin.record if origin else Record([], [], [], [], [])
    rows = {id(row): row for row in active_rows(model)}
    loosened = []
    for row, expression in record.rows:
        if id(row) in rows and row.expr is expression:
            del rows[id(row)]
        else:
            loosened.append(row)
    loosened += [each for each, then in record.expressions if not same(then, each.arg(0))]
    loosened += [
        each
        for each, value in record.parameters
        if not (is_input(each) or same(value, each(exception=False)))
    ]
    new, deleted, changed = _variable_edits(members(model, pyo.Var), record.variables)
    loosened += [*deleted, *(each for each, state in changed if _widened(each, *state))]

    keys = getattr(type(getattr(origin and origin.case, "limits", None)), "model_fields", ())
    # A limit may have no rows at the model's present size, and still be switched off.
    off = [key for key in keys if not getattr(model.component(key), "active", True)]
    relaxed = tuple(dict.fromkeys([*(_name(each, model) for each in loosened), *off]))
    lifted = tuple(name for name in relaxed if name in keys)
    for limit in (model.component(name) for name in lifted):
        if isinstance(limit, pyo.Constraint):
            rows |= {id(row): row for row in limit.values() if row.active}
    active = list(model.component_data_objects(pyo.Objective, active=True))
    others = model.component_objects(active=True)
    return Edits(
        constraints=tuple(rows.values()),
        variables=tuple(each for each, _ in changed),
        new_variables=tuple(new),
        others=tuple(each for each in others if each.ctype.__name__ not in _PASSIVE | _SETS),
        relaxed=relaxed,
        lifted=lifted,
        objective=not _same_objective(model, record.objectives, active),
    )


def _variable_edits(present: list[Any], recorded: list[Any]) -> tuple[list[Any], ...]:
    """The new variables, the deleted ones, and the records of those that were changed."""
    from .origin import same, variable_state

    built = [each for each, _ in recorded]
    shared = len(built) if len(built) <= len(present) and all(map(is_, built, present)) else 0
    new = {id(each): each for each in present[shared:]}
    gone = {id(each): each for each in built[shared:] if new.pop(id(each), None) is None}
    changed = []
    for v, then in recorded:
        alike = v._lb is then[0] and v._ub is then[1] and v._domain is then[2]
        if alike and not (v._fixed or then[3]):
            continue
        if id(v) not in gone and not same(then, (*variable_state(v), v.fixed and v.value)):
            changed.append((v, then))
    return list(new.values()), list(gone.values()), changed


def _name(member: Any, model: "Block") -> str:
    owner = member.parent_component()
    if owner is None:
        return "a deleted component"
    if owner.parent_block() is None:
        return str(owner.local_name)
    try:
        return str(owner.getname(fully_qualified=True, relative_to=model))
    except RuntimeError:
        return str(owner.name)


def _widened(variable: Any, low: Any, high: Any, domain: Any, fixed: bool, at: float) -> bool:
    """Whether a variable may now take a value that it could not."""
    from .expressions import value_of

    if fixed:
        return not variable.fixed or variable.value != at
    (least, most), whole = domain.bounds(), domain.isdiscrete()
    least = max((value_of(x) for x in (low, least) if x is not None), default=-math.inf)
    most = min((value_of(x) for x in (high, most) if x is not None), default=math.inf)
    below, above = variable.bounds
    if variable.fixed and variable.value is not None:
        below = above = variable.value
    fractional = variable.is_continuous() if below is None or below != above else below % 1
    return (
        (-math.inf if below is None else below) < least
        or (math.inf if above is None else above) > most
        or bool(whole and fractional)
    )


def _same_objective(model: "Block", recorded: list[tuple[Any, Any]], active: list[Any]) -> bool:
    """Whether the objective is the model's own, or was declared again with the same terms."""
    from .expressions import linear_form

    if len(recorded) != 1 or len(active) != 1 or active[0].sense != recorded[0][1][1]:
        return False
    then, now = recorded[0][1][0], active[0].expr
    if then is now:
        return True
    cost = model.component("cost")
    kinds = {id(each) for each in cost.values()} if cost is not None else set()
    forms = [linear_form(each, kinds) for each in (then, now)]
    terms = [form and ({id(item): a for a, item in form[0]}, form[1]) for form in forms]
    return terms[0] is not None and terms[0] == terms[1]
