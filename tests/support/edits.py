"""Random sequences of edits to a model, each judged by arithmetic that is not the product's.

A problem's own tests describe a `Linear` or `Nonlinear` subject, and call `run` on some seeds.
"""

import math
import random
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import pyomo.environ as pyo
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.repn import generate_standard_repn

import maintopt


class WrongVerdictError(AssertionError):
    pass


def holds(model, tolerance):
    """Whether a linear model's values meet its rows, to a share of the size of their terms."""
    for variable in model.component_data_objects(pyo.Var):
        if (x := variable.value) is None:
            continue
        if variable.is_integer() and not variable.fixed:
            variable.set_value(x := round(x), skip_validation=True)
        if not within(x, variable.lb, variable.ub, tolerance * (abs(x) + 0.1)):
            return False
    for row in model.component_data_objects(pyo.Constraint, active=True):
        form = generate_standard_repn(row.body, quadratic=False)
        pairs = list(zip(form.linear_coefs, form.linear_vars, strict=True))
        terms = [form.constant, *(a * x.value for a, x in pairs)]
        reach = max((abs(a) for a, x in pairs if x.is_continuous()), default=0)
        if not within(sum(terms), row.lb, row.ub, tolerance * (sum(map(abs, terms)) + reach / 10)):
            return False
    return True


def within(x, low, high, slack):
    return (low is None or x >= low - slack) and (high is None or x <= high + slack)


def objective_of(model):
    (objective,) = model.component_data_objects(pyo.Objective, active=True)
    return objective


def plain_solve(model, tolerance=1e-9, method="s"):
    """SCIP's optimum of a clone, signed as a minimum, or None if it has no point that holds."""
    clone = model.clone()
    try:
        found = SolverFactory("scip_direct").solve(
            clone,
            load_solutions=False,
            raise_exception_on_nonoptimal_result=False,
            solver_options={
                "numerics/feastol": tolerance,
                "limits/gap": 1e-9,
                "limits/time": 20,
                "lp/initalgorithm": method,
            },
        )
    except InfeasibleConstraintException:
        return None
    except Exception as error:  # PySCIPOpt has no class of its own for SCIP's errors.
        if "error in LP solver" not in str(error) or method == "p":
            raise
        if tolerance > 1e-7:
            return plain_solve(model, method="p")  # The primal simplex method.
        return plain_solve(model, 10 * tolerance)
    if found.incumbent_objective is None:
        return None
    found.solution_loader.load_vars()
    objective = objective_of(clone)
    return int(objective.sense) * pyo.value(objective) if holds(clone, 1e-9) else None


def value_reached(result):
    return result.objective if result.model_objective is None else result.model_objective


@dataclass
class Linear:
    """`case` takes a `random.Random`. `decisions` and `amounts` take a model, and give the names
    of variables, and of linear expressions or variables, that a user might constrain."""

    case: Callable
    decisions: Callable
    amounts: Callable = lambda model: [each.name for each in model.cost.values()]
    formulation: str | None = None
    solve: Callable = maintopt.solve
    tolerance: float = 2e-6
    length: int = 4

    def run(self, seed):
        """One sequence. It raises on a wrong verdict, and returns a count of the statuses."""
        rng = random.Random(seed)
        model = maintopt.build(self.case(rng), self.formulation)
        accelerate, seen, done = rng.random() < 0.7, Counter(), []
        for step in range(self.length + 1):
            if step:
                edit = rng.choice(EDITS)
                edit(Editor(model, self, rng, step))
                done.append(edit.__name__)
            try:
                result = self.solve(model, accelerate=accelerate)
            except maintopt.InputError as error:
                if not any(word in str(error) for word in ("cannot honour", "model.inputs")):
                    raise
                return seen + Counter(refused=1)
            seen[result.status] += 1
            self.judge(model, result, f"seed {seed}, after {done}")
        return seen

    def judge(self, model, result, where):
        best, sense = plain_solve(model), int(objective_of(model).sense)
        if result.status == "infeasible" and best is not None:
            raise WrongVerdictError(f"{where}: infeasible, but SCIP reaches {sense * best}")
        if not result.found:
            return
        if not holds(model, 2e-6):
            raise WrongVerdictError(f"{where}: the {result.status} solution breaks a row")
        ours = sense * pyo.value(objective_of(model))
        form = generate_standard_repn(objective_of(model).expr)
        slack = self.tolerance * abs(ours) + 1e-9 * max(map(abs, form.linear_coefs), default=0)
        if abs(sense * value_reached(result) - ours) > slack:
            raise WrongVerdictError(f"{where}: it reports {value_reached(result)}, not {ours}")
        if result.status == "optimal" and best is not None and ours > best + slack:
            raise WrongVerdictError(f"{where}: optimal at {ours}, but SCIP reaches {best}")


class Editor:
    """What an edit draws from. Right-hand sides lie near the last solution, so that rows bind."""

    def __init__(self, model, subject, rng, step):
        self.model, self.rng, self.step = model, rng, step
        self.decisions = [model.find_component(name) for name in subject.decisions(model)]
        self.amounts = [model.find_component(name) for name in subject.amounts(model)]

    def add(self, stem, component):
        self.model.add_component(f"user_{stem}_{self.step}", component)
        return component

    def own(self, ctype):
        found = self.model.component_data_objects(ctype, descend_into=False)
        return [each for each in found if each.name.startswith("user_")]

    def some(self):
        """A sum that a user might write, and a value near its present one."""
        rng = self.rng
        if rng.random() < 0.5:
            total = rng.choice(self.amounts)
        else:
            total = sum(rng.sample(self.decisions, rng.randint(1, min(4, len(self.decisions)))))
        now = pyo.value(total, exception=False) or rng.choice([0, 1])
        return total, now * rng.choice([0.5, 0.8, 0.97, 1.05, 1.5])

    def money(self):
        now = pyo.value(sum(self.model.cost.values()), exception=False)
        return (now or 100) * self.rng.choice([0.01, 0.1, 0.5])


def new_row(e):
    total, side = e.some()
    e.add("row", pyo.Constraint(expr=total <= side if e.rng.random() < 0.6 else total >= side))


def row_on_a_parameter(e):
    total, side = e.some()
    most = e.add("most", pyo.Param(initialize=side, mutable=True))
    e.add("row", pyo.Constraint(expr=total <= most))


def new_variable(e):
    chosen = e.rng.sample(e.decisions, e.rng.randint(1, len(e.decisions)))
    crews = e.add("crews", pyo.Var(within=pyo.Integers, bounds=(0, e.rng.randint(1, 4))))
    e.add("row", pyo.Constraint(expr=sum(chosen) <= crews))


def set_up_cost(e):
    hire = e.add("hire", pyo.Var(within=pyo.Binary))
    big = e.rng.choice([1, 100, 1e6, 1e9])
    e.add("row", pyo.Constraint(expr=e.rng.choice(e.decisions) <= big * hire))
    objective = objective_of(e.model)
    objective.expr = objective.expr + int(objective.sense) * e.money() * hire


def move_a_bound(e):
    variable = e.rng.choice(e.own(pyo.Var) or e.decisions)
    now = round(variable.value or 0)
    if e.rng.random() < 0.7:
        variable.setub(max(now - 1, 0))
    else:
        variable.setlb(min(now + 1, variable.ub or 1))


def change_a_parameter(e):
    inputs = e.model.component("inputs")
    prices = [] if inputs is None else list(inputs.component_data_objects(pyo.Param))
    own = [each for each in e.model.component_objects(pyo.Param) if each.name.startswith("user_")]
    if choices := own if own and e.rng.random() < 0.5 else prices:
        parameter = e.rng.choice(choices)
        now, factor = pyo.value(parameter), e.rng.choice([0.1, 0.5, 0.9, 2, 10])
        if "limits" in parameter.name and 0 < now < 1:
            parameter.set_value(now**factor)
        else:
            parameter.set_value(math.ceil(now * factor) if isinstance(now, int) else now * factor)


def fix(e):
    variable = e.rng.choice(e.decisions + e.own(pyo.Var))
    variable.fix(e.rng.choice([0, 1, round(variable.value or 0)]), skip_validation=True)


def unfix(e):
    for variable in e.decisions + e.own(pyo.Var):
        variable.unfix()


def switch_a_row_or_limit(e):
    case = maintopt.result_of(e.model).case
    keys = getattr(type(getattr(case, "limits", None)), "model_fields", ())
    limits = [each for each in map(e.model.component, keys) if isinstance(each, pyo.Constraint)]
    if rows := limits + e.own(pyo.Constraint):
        row = e.rng.choice(rows)
        if row.is_indexed() and len(row) and e.rng.random() < 0.3:
            row = e.rng.choice(list(row.values()))
        row.deactivate() if row.active else row.activate()


def rewrite_an_expression(e):
    cost = e.rng.choice(list(e.model.cost.values()))
    cost.set_value(e.rng.choice([0, 0.5, 3]) * cost.expr + e.money() * e.rng.choice(e.decisions))


def replace_objective(e, expression, sense=pyo.minimize):
    objective_of(e.model).deactivate()
    e.add("objective", pyo.Objective(expr=expression, sense=sense))


def new_objective(e):
    weights = [e.rng.choice([0, 0.2, 1, 30]) for _ in e.model.cost]
    weighted = sum(w * cost for w, cost in zip(weights, e.model.cost.values(), strict=True))
    replace_objective(e, weighted + e.money() * e.rng.choice([-1, 1]) * e.rng.choice(e.decisions))


def redeclared_objective(e):
    replace_objective(e, sum(e.model.cost.values()))


def maximised_objective(e):
    replace_objective(e, -sum(e.model.cost.values()), pyo.maximize)


EDITS = [
    *(new_row, new_row, row_on_a_parameter, new_variable, set_up_cost, move_a_bound),
    *(change_a_parameter, change_a_parameter, fix, unfix, switch_a_row_or_limit),
    *(rewrite_an_expression, new_objective, redeclared_objective, maximised_objective),
]


@dataclass
class Nonlinear:
    """Each of `edits` takes a model and a `random.Random`, changes the model, and returns the
    dotted keys that make the same change to the case."""

    case: Callable
    edits: list
    tolerance: float
    formulation: str | None = None
    solve: Callable = maintopt.solve
    length: int = 2

    def run(self, seed):
        """One sequence. It raises on a wrong verdict, and returns a count of the statuses."""
        rng = random.Random(seed)
        case, keys, seen = self.case(rng), {}, Counter()
        model = maintopt.build(case, self.formulation)
        self.solve(model)
        for _ in range(self.length):
            keys |= rng.choice(self.edits)(model, rng)
            result, where = self.solve(model), f"seed {seed}, after {keys}"
            keyed = maintopt.solve(maintopt.load(case, keys), formulation=self.formulation)
            seen[result.status] += 1
            if result.status == "infeasible" and keyed.found:
                raise WrongVerdictError(f"{where}: infeasible, but the case gives a policy")
            if result.found and not (held := maintopt.result_of(model)).found:
                raise WrongVerdictError(f"{where}: {held.message}")
            claimed = result.status in ("optimal", "locally_optimal") and keyed.found
            if claimed and result.objective > keyed.objective * (1 + self.tolerance):
                raise WrongVerdictError(f"{where}: {result.objective}, not {keyed.objective}")
        return seen


def run(subject, seeds, undecided=0.1):
    """Run sequences. At most the share `undecided` of their solves may end with no verdict."""
    seen = sum(map(subject.run, seeds), Counter())
    print(dict(seen))
    assert seen["feasible"] + seen["no_solution"] <= undecided * seen.total(), seen
    return seen
