"""What a user has changed in a model since it was built."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ..data.schema import Case

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel


@dataclass(frozen=True)
class Edits:
    """The differences from the model as built. It is false if there are none."""

    constraints: tuple[Any, ...] = ()
    """Active constraints (Pyomo's ConstraintData) that were added or rewritten."""
    variables: tuple[Any, ...] = ()
    """The model's own variables (VarData) that were fixed, or given other bounds or domains."""
    relaxed: tuple[str, ...] = ()
    """Names of the model's own components that were removed, deactivated, rewritten or widened."""
    objective: bool = False
    """Whether the objective is another than the model's own."""

    def __bool__(self) -> bool:
        return bool(self.constraints or self.variables or self.relaxed or self.objective)

    @property
    def only_restrict(self) -> bool:
        """Whether a bound on the cost of the model as built still holds."""
        return not (self.relaxed or self.objective)

    @property
    def names(self) -> list[str]:
        """The changed components, for messages."""
        names = [each.parent_component().name for each in self.constraints]
        names += [each.name for each in self.variables]
        names += [*self.relaxed, *(["the objective"] if self.objective else [])]
        return list(dict.fromkeys(names))


def _state(variable: Any) -> tuple[Any, ...]:
    fixed_at = variable.value if variable.fixed else None
    return (*variable.bounds, variable.is_continuous(), variable.fixed, fixed_at)


def _widened(before: tuple[Any, ...], after: tuple[Any, ...]) -> bool:
    low, high, continuous, fixed, fixed_at = before
    new_low, new_high, now_continuous, now_fixed, now_at = after
    if fixed:
        return now_at != fixed_at
    if now_fixed and now_at is not None:
        new_low = new_high = now_at
        now_continuous = now_at != round(now_at)
    return (
        (low is not None and (new_low is None or new_low < low))
        or (high is not None and (new_high is None or new_high > high))
        or (now_continuous and not continuous)
    )


class Origin:
    """A built model's case and formulation, and a record of its components as they were built.

    The record refers to the components themselves, so it follows them through `model.clone()`.
    """

    def __init__(self, model: "ConcreteModel", case: Case, formulation: str, seconds: float):
        import pyomo.environ as pyo

        self.case = case
        self.formulation = formulation
        self.seconds = seconds
        each = model.component_data_objects
        self._constraints = [(c, c.expr) for c in each(pyo.Constraint, active=True)]
        self._variables = [(v, _state(v)) for v in each(pyo.Var)]
        self._expressions = [(e, e.expr) for e in each(pyo.Expression)]
        self._objectives = [(o, o.expr, o.sense) for o in each(pyo.Objective, active=True)]
        self._parameters = [
            (p, p.value)
            for parameter in model.component_objects(pyo.Param)
            if parameter.mutable
            for p in parameter.values()
        ]

    def built_bounds(self, variables: tuple[Any, ...]) -> list[tuple[float | None, float | None]]:
        """The bounds that some of the model's own variables were built with."""
        bounds = {id(variable): state[:2] for variable, state in self._variables}
        return [bounds[id(variable)] for variable in variables]

    def edits(self, model: "ConcreteModel") -> Edits:
        """How `model` now differs from the record."""
        import pyomo.environ as pyo

        added = {id(c): c for c in model.component_data_objects(pyo.Constraint, active=True)}
        loosened = []
        for constraint, expression in self._constraints:
            if id(constraint) in added and constraint.expr is expression:
                del added[id(constraint)]
            else:
                loosened.append(constraint)
        loosened += [e for e, expression in self._expressions if e.expr is not expression]
        loosened += [p for p, value in self._parameters if p.value != value]
        variables = []
        for variable, state in self._variables:
            if (now := _state(variable)) != state:
                variables.append(variable)
                if _widened(state, now):
                    loosened.append(variable)
        active = list(model.component_data_objects(pyo.Objective, active=True))
        same_objective = len(active) == len(self._objectives) and all(
            now is then and now.expr is expression and now.sense == sense
            for now, (then, expression, sense) in zip(active, self._objectives, strict=True)
        )
        owners = (each.parent_component() for each in loosened)
        names = ("a deleted constraint" if owner is None else owner.name for owner in owners)
        return Edits(
            tuple(added.values()), tuple(variables), tuple(dict.fromkeys(names)), not same_objective
        )


def origin_of(model: "ConcreteModel") -> Origin | None:
    """Where a model came from, or None if `build` did not make it."""
    return getattr(model, "_maintopt_origin", None)


def set_origin(model: "ConcreteModel", case: Case, formulation: str, seconds: float) -> None:
    """Record a model as it is now, as the model that its user will receive."""
    model._maintopt_origin = Origin(model, case, formulation, seconds)
