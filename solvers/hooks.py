"""What a problem supplies to the pipeline. Only `build` is required."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Generic, Literal

from ..data.errors import InputError
from ..data.result import Result
from . import backends
from .edits import Edits
from .settings import Settings
from .task import CaseT, Task
from .tolerances import DEFAULT_GAP

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel

    from .backends.outcome import Outcome
    from .points import Assignment


@dataclass(frozen=True)
class Advice:
    """What an accelerator offers. Bounds are on the minimised objective of the model."""

    starts: Iterable["Assignment"] = ()
    """Points, best first. Where one is not complete or does not hold, its integer variables are
    fixed and the rest is solved for. A local solver runs from each."""
    bound: float = -math.inf
    floors: Sequence[tuple[Any, float]] = ()
    """Variables, each with a bound on all solutions in which it is above 0."""


@dataclass(frozen=True)
class Accelerator(Generic[CaseT]):
    """Help for the solver. A `polish` runs after it, with the incumbent in the variables."""

    name: str
    role: Literal["start", "bound", "polish"]
    advise: Callable[[Task[CaseT]], Advice | None]
    valid: Callable[[Edits], bool] = lambda edits: False
    """The edits under which its bound and floors hold. Under others, only its starts count."""
    applies: Callable[[Task[CaseT]], bool] = lambda task: True
    """Whether it has anything to offer. If not, it is not listed as a stage."""
    after_a_stop: bool = False
    """Whether it runs only once the clock has stopped the solver, or its verdict is in doubt."""


@dataclass(frozen=True)
class Omission:
    """Policies that the model does not hold, and that its rows do not rule out."""

    message: str
    """What is missing, and the key of the case that would bring it in."""
    bound: float = -math.inf
    """A bound on the minimised objective of those policies, under the present edits."""
    grow: Callable[[], None] | None = None
    """Adds some of them in place. None if that could change the meaning of the user's rows."""


@dataclass(frozen=True)
class Infeasibility:
    """A proof, from the problem's own mathematics, that the model has no solution."""

    message: str | None = None
    conflicts: Sequence[str] = ()
    """If it is empty, the pipeline finds them."""
    metrics: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class StandIn:
    """A model that is quick to build, and whose policies the case allows too."""

    formulation: str
    limits: Mapping[str, Any] = field(default_factory=dict)
    """Stricter limits, by key."""


@dataclass(frozen=True)
class Run:
    """A run of the back end on the task's model. A call takes the keywords of `backends.run`."""

    model: Any
    settings: Settings
    hints: Mapping[str, Any]
    """The keywords that the pipeline asks for. A call's own replace them, but `bounds` add up."""

    def __call__(self, **own: Any) -> "Outcome":
        own["bounds"] = [*self.hints.get("bounds", ()), *own.get("bounds", ())]
        return backends.run(self.model, self.settings, **{**self.hints, **own})


def _stays_linear(task: Task[Any]) -> bool:
    """Whether HiGHS takes a model that was linear as built, judged by its edits alone."""
    from .backends import structure, variables

    if (edits := task.edits).others or not edits.keeps_process:
        return False
    structure.check_components(task.model)
    variables.check_domains([*edits.variables, *edits.new_variables])
    parts = [*([task.objective] if edits.objective else []), *edits.constraints]
    return structure.first_nonlinear(task.model, among=parts) is None


class ProblemHooks(ABC, Generic[CaseT]):
    """A problem's own part in building, solving, evaluating and checking.

    A method imports Pyomo only when it is called, so that `evaluate`, `simulate` and the
    references run without it. Names of formulations and solvers arrive checked. No method sets
    the status, bound or gap of a model's solve.
    """

    formulations: tuple[str, ...] = ("default",)
    references: tuple[str, ...] = ()
    """Solvers that use no Pyomo model."""
    accelerators: Sequence[Accelerator[CaseT]] = ()
    tolerance: float = 1e-6
    """The relative difference allowed between the model's cost, the exact one and a reference's."""
    approximates: bool = False
    """Whether the model's cost is a discretisation of the exact one."""
    rebuilds_quickly: bool = False
    """Whether solving a case afresh is quicker than solving a model again under new prices."""
    linear: bool = False
    """Whether every model is linear as built. To read it and see that cannot be stopped."""

    def for_case(self, case: CaseT) -> "ProblemHooks[Any]":
        """The hooks for a case: others, if it is of a variant with a model of its own."""
        return self

    # The model

    def formulations_for(self, case: CaseT) -> tuple[str, ...]:
        """The formulations that can express a case."""
        return self.formulations

    def default_formulation(self, case: CaseT, solver: str | None = None) -> str:
        """The formulation that is built for a solver, unless the user names one."""
        return self.formulations_for(case)[0]

    def formulation_to_solve(self, case: CaseT, settings: Settings, edited: bool) -> str:
        """The same for a model that is solved at once, after an edit if it is `edited`."""
        return self.default_formulation(case, settings.solver)

    def default_gap(self, task: Task[CaseT]) -> float:
        """The gap that is to be proved, unless the user names one."""
        return DEFAULT_GAP

    def check(self, case: CaseT, formulation: str) -> None:
        """Refuse a model that does not fit the case or is too large, before Pyomo is imported."""
        return

    @abstractmethod
    def build(self, task: Task[CaseT]) -> "ConcreteModel":
        """The model of `task.case`. What sizes it runs in a `task.stage`."""

    def stand_ins(self, task: Task[CaseT]) -> Iterable[StandIn]:
        """Models to try in turn, with the user's edit, if `build` raised TimeoutError."""
        return ()

    def without_model(self, task: Task[CaseT]) -> Result | None:
        """Failing those, and with no edit: a `feasible` policy, found in a `task.stage`."""
        return None

    def refuse(self, task: Task[CaseT]) -> None:
        """Raise InputError for edits that the formulation cannot honour, in a solve or a file."""
        return

    def tighten(self, task: Task[CaseT]) -> None:
        """Add, in `task.resizing`, what only an edited model needs, such as binary variables.

        It comes before any solve or file, also of a larger model that holds this one as a Block.
        """
        return

    def write(self, task: Task[CaseT], policy: Mapping[str, Any]) -> "Assignment":
        """A result's policy as values of the model's decisions. InputError if it does not fit."""
        return [(task.model.find_component(name), value) for name, value in policy.items()]

    def price(self, task: Task[CaseT]) -> Result:
        """The policy that the variables hold, with its exact cost; `no_solution` if it is none."""
        import pyomo.environ as pyo

        from .expressions import value_of

        model, total = task.model, value_of(task.objective)
        variables = model.component_data_objects(pyo.Var)
        policy = {v.getname(True, relative_to=model): v.value for v in variables}
        costs, kinds = {"objective": total}, model.component("cost")
        if task.case is not None and isinstance(kinds, pyo.Expression) and kinds.is_indexed():
            by_kind = {str(kind): value_of(each) for kind, each in kinds.items()}
            if task.edits.objective or math.isclose(sum(by_kind.values()), total):
                costs = by_kind
        total = sum(costs.values())
        return Result(problem=None, status="feasible", objective=total, policy=policy, costs=costs)

    # The solve

    def solver(self, task: Task[CaseT], name: str | None) -> str:
        """The back end that `name` stands for. InputError names what it cannot take."""
        if self.linear and name is None and _stays_linear(task):
            return "highs"
        return backends.solver_for(task.model, name)

    def prepare(self, task: Task[CaseT]) -> None:
        """Fit again, in `task.resizing`, what the build fitted to inputs that have changed."""
        return

    def optimise(self, task: Task[CaseT], run: Run) -> "Outcome":
        """Run the back end: once, unless the method is a sequence of runs, as Dinkelbach's is."""
        return run()

    def objective_value(self, task: Task[CaseT]) -> float:
        """The objective at the variables' present values, by which points are compared."""
        from .expressions import value_of

        return value_of(task.objective)

    def left_out(self, task: Task[CaseT]) -> Omission | None:
        """What the model omits. It is asked after a solve, with any incumbent in the variables."""
        return None

    def prove_infeasible(self, task: Task[CaseT]) -> Infeasibility | None:
        """A quick proof that no policy meets the model as it stands, whatever it left out."""
        return None

    def search(self, task: Task[CaseT]) -> Result | None:
        """Where the model gives only a start: the result of a search from it, in a `task.stage`.

        A search that leaves its policy in the variables says so by giving `model_objective`.
        """
        return None

    # Without a model

    def solve_reference(self, case: CaseT, settings: Settings) -> Result:
        """Solve with the reference `settings.solver`. InputError says what it cannot honour."""
        raise InputError(f"{case.problem} has no reference solver")

    def evaluate(self, case: CaseT) -> Result:
        """The exact cost of `case.policy`, as `feasible`, with a warning for each broken limit."""
        raise InputError(f"{case.problem} has no reference that prices a policy")

    def simulate(self, case: CaseT, seed: int | None, runs: int | None) -> Result:
        """The Monte Carlo cost of `case.policy`. None picks the problem's fixed default."""
        raise InputError(f"{case.problem} has no simulator")

    # The checks

    def checking_references(self, case: CaseT) -> tuple[str, ...]:
        """The references that fit the case. `--verify` runs the first that was not a stage."""
        return self.references

    def checks(self, task: Task[CaseT], result: Result) -> list[dict[str, Any]] | None:
        """The problem's own checks, in place of those by a reference and by simulation."""
        return None
