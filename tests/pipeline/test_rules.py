"""The pipeline's rules, on a problem whose accelerators and solver are made to lie."""

import math
import random
from dataclasses import replace

import pyomo.environ as pyo
import pytest

import maintopt
from maintopt.solvers import backends
from maintopt.solvers.backends.outcome import Outcome
from maintopt.solvers.hooks import Accelerator, Advice, Infeasibility, Omission
from support.toy import install, toy


@pytest.fixture
def hooks(monkeypatch):
    return install(monkeypatch)


def advising(hooks, days, valid=lambda edits: edits.keeps_cost, floors=(), **advice):
    def advise(task):
        each = [(task.model.hire[day], floor) for day, floor in floors]
        return Advice([hooks.write(task, {"days": days})], floors=each, **advice)

    hooks.accelerators = [Accelerator("greedy", "bound", advise, valid)]


def planted(monkeypatch, fault):
    """Let `fault(model, hints, run)` stand in for the back end."""
    real = backends.run
    monkeypatch.setattr(
        backends,
        "run",
        lambda model, settings, **hints: fault(
            model, hints, lambda: real(model, settings, **hints)
        ),
    )


def verdict(result):
    return result.status, result.objective


def test_the_stages_say_who_did_the_work(hooks):
    advising(hooks, [1, 2], bound=30)
    result = maintopt.solve(toy())
    assert (*verdict(result), result.bound, result.gap) == ("optimal", 30, 30, 0)
    stages = [(each["name"], each["role"]) for each in result.solver["stages"]]
    assert stages == [("greedy", "bound"), ("highs", "solve")]
    assert (result.solver["found_by"], result.solver["note"]) == ("greedy", "greedy gave the start")
    alone = maintopt.solve(toy(), accelerate=False).solver
    assert ([each["name"] for each in alone["stages"]], alone["found_by"]) == (["highs"], "highs")


def test_a_start_is_not_believed_on_stale_values_of_the_users_variables(hooks):
    advising(hooks, [1, 2], bound=30)
    model = maintopt.build(toy())
    model.early = pyo.Var(within=pyo.Integers, bounds=(0, 2))
    model.crews = pyo.Constraint(expr=model.hire[1] + model.hire[2] <= model.early)
    result = maintopt.solve(model)
    assert (*verdict(result), result.solver["found_by"]) == ("optimal", 30, "greedy")
    model.early.setub(1)
    assert verdict(maintopt.solve(model)) == ("optimal", 40)


def test_a_bound_counts_only_under_the_edits_for_which_it_is_valid(hooks):
    advising(hooks, [1, 2], bound=30, floors=[(3, 40), (4, 50), (5, 60)])
    model = maintopt.build(toy())
    assert "ruled out 3 of 3" in maintopt.solve(model).solver["note"]
    model.objective.expr -= 100 * model.hire[5]
    result = maintopt.solve(model)
    assert (result.status, result.policy["days"], result.model_objective) == (
        "optimal",
        [1, 5],
        -40,
    )
    assert "your own" in result.warnings[0]


def test_floors_are_lifted_as_far_as_an_edit_needs(hooks):
    advising(hooks, [1, 2], bound=30, floors=[(day, 10 + 10 * day) for day in range(3, 201)])
    model = maintopt.build(toy(days=200))
    model.away = pyo.Constraint(range(2, 150), rule=lambda m, day: m.hire[day] == 0)
    assert verdict(maintopt.solve(model)) == ("optimal", 1510)


def hard_to_prove(hooks, bound):
    """Hiring on day 1 costs 10. Only a long search shows that no even split saves 5 of it."""
    rng = random.Random(0)
    model = maintopt.build(toy(need=1))
    model.pick = pyo.Var(range(36), within=pyo.Binary, initialize=0)
    model.even = pyo.Var(within=pyo.Binary, initialize=0)
    model.split = pyo.ConstraintList()
    for _ in range(6):
        weights = [rng.randrange(100) for _ in model.pick]
        picked = sum(w * model.pick[j] for j, w in enumerate(weights))
        model.split.add(picked == sum(weights) // 2 * model.even)
    model.objective.expr -= 5 * model.even
    advising(hooks, [1], valid=lambda edits: True, bound=bound)
    return model


def test_highs_searches_only_briefly_where_a_valid_bound_is_the_proof(hooks):
    result = maintopt.solve(hard_to_prove(hooks, 10), time_limit=60)
    assert (*verdict(result), result.bound, result.message) == ("optimal", 10, 10, None)
    assert 1 < result.solver["nodes"] < 1000
    assert "the proof is greedy's bound" in result.solver["note"]


@pytest.mark.parametrize(("bound", "options"), [(9, None), (10, {"random_seed": 1})])
def test_the_search_is_not_cut_short_under_an_open_gap_or_an_option(hooks, bound, options):
    result = maintopt.solve(hard_to_prove(hooks, bound), time_limit=1, options=options)
    assert (*verdict(result), result.bound) == ("feasible", 10, bound)
    assert "time limit" in result.message


def test_a_bound_that_a_certified_start_refutes_is_dropped(hooks):
    advising(hooks, [1, 3], bound=45, floors=[(2, 50)])
    result = maintopt.solve(toy())
    assert verdict(result) == ("optimal", 30)
    assert "below greedy's bound" in result.warnings[0]


def test_a_solvers_bound_that_a_start_refutes_is_never_reported(hooks, monkeypatch):
    def dear(model, hints, run):
        outcome = run()
        if hints.get("careful") and not stubborn:
            return outcome
        model.hire[2].value, model.hire[3].value = 0, 1
        return replace(outcome, objective=40, bound=40)

    advising(hooks, [1, 2])
    planted(monkeypatch, dear)
    stubborn = False
    assert verdict(maintopt.solve(toy())) == ("optimal", 30)
    stubborn = True
    result = maintopt.solve(toy())
    assert (*verdict(result), result.bound) == ("feasible", 30, None)
    assert "proof is wrong" in result.message


@pytest.mark.parametrize(("gap", "cause"), [(None, "does not prove it"), (0.5, "that was allowed")])
def test_an_optimum_with_a_weak_bound_is_only_feasible(hooks, monkeypatch, gap, cause):
    planted(monkeypatch, lambda model, hints, run: replace(run(), bound=20))
    result = maintopt.solve(toy(), gap=gap)
    assert (*verdict(result), result.bound) == ("feasible", 30, 20)
    assert cause in result.message


def test_a_solution_that_breaks_a_row_is_not_returned(hooks, monkeypatch):
    def cheating(model, hints, run):
        outcome = run()
        model.hire[:].value = 0
        return outcome

    planted(monkeypatch, cheating)
    result = maintopt.solve(toy())
    assert verdict(result) == ("no_solution", None)
    assert "enough is broken" in result.message


@pytest.mark.parametrize("solver", ["highs", "scip", "cbc"])
def test_a_large_coefficient_cannot_hide_a_set_up_cost(solver):
    model = pyo.ConcreteModel()
    model.work, model.bought = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(0, None))
    model.open = pyo.Var(within=pyo.Binary)
    model.need = pyo.Constraint(expr=model.work + model.bought >= 0.2)
    model.link = pyo.Constraint(expr=model.work <= 1e11 * model.open)
    model.objective = pyo.Objective(expr=50 * model.open + model.work + 100 * model.bought)
    assert verdict(maintopt.solve(model, solver)) == ("optimal", pytest.approx(20))


def test_infeasible_needs_a_second_opinion(hooks, monkeypatch):
    wrong = Outcome(status="infeasible", name="highs", version="")
    planted(monkeypatch, lambda model, hints, run: run() if hints.get("careful") else wrong)
    assert verdict(maintopt.solve(toy())) == ("optimal", 30)


def test_a_problems_own_proof_of_infeasibility_can_be_refuted(hooks):
    hooks.prove_infeasible = lambda task: Infeasibility("too few days", ["need"])
    assert verdict(maintopt.solve(toy())) == ("optimal", 30)
    result = maintopt.solve(toy(need=6))
    assert (result.status, result.conflicts) == ("infeasible", ["need"])


def test_a_conflict_names_limits_rows_and_the_users_own_bounds(hooks):
    model = maintopt.build(toy(limits={"max_day": 3}))
    model.crews = pyo.Var(bounds=(0, 1))
    model.harmless = pyo.Constraint(expr=model.hire[5] == 0)
    model.early = pyo.Constraint(expr=sum(model.hire[day] for day in (1, 2, 3)) <= model.crews)
    assert maintopt.solve(model).conflicts == ["limits.max_day", "early", "the bounds of crews"]
    assert model.crews.bounds == (0, 1) and model.early.active and model.hire[1].value is None
    model.crews.fix(3, skip_validation=True)
    assert maintopt.solve(model).conflicts == ["crews"]


def test_local_infeasibility_is_no_proof():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(-3, 3), initialize=-1)
    model.far = pyo.Constraint(expr=model.x**3 - 3 * model.x >= 10)
    model.objective = pyo.Objective(expr=model.x)
    assert maintopt.solve(model).status != "infeasible"
    model.low, model.high = pyo.Constraint(expr=model.x <= 1), pyo.Constraint(expr=model.x >= 2)
    assert maintopt.solve(model).status == "infeasible"


def test_a_failed_solver_leaves_the_start_with_a_warning(hooks, monkeypatch):
    advising(hooks, [1, 2], bound=30)
    broken = Outcome(
        status="no_solution", name="highs", version="", failed=True, message="it broke"
    )
    planted(monkeypatch, lambda model, hints, run: broken)
    result = maintopt.solve(toy())
    assert (*verdict(result), result.solver["found_by"]) == ("feasible", 30, "greedy")
    assert result.message == "it broke" and "from greedy" in result.warnings[0]


def test_what_a_model_left_out_forbids_a_proof(hooks):
    hooks.left_out = lambda task: Omission("raise days", bound=70)
    model = maintopt.build(toy())
    assert verdict(maintopt.solve(model)) == ("optimal", 30)
    model.hire[1].fix(0), model.hire[2].fix(0), model.hire[3].fix(0)
    result = maintopt.solve(model)
    assert (*verdict(result), result.bound, result.message) == ("feasible", 90, 70, "raise days")
    model.hire[4].fix(0)
    result = maintopt.solve(model)
    assert result.status == "no_solution" and "raise days" in result.message


def test_a_model_grows_and_keeps_the_users_edits_apart(hooks):
    def left_out(task):
        model, day = task.model, len(task.model.days) + 1

        def grow():
            model.days.add(day)
            model.hire[day].domain = pyo.Binary
            model.count += model.hire[day]
            model.cost["hire"] += model.inputs.price * day * model.hire[day]

        return Omission("raise days", 10 * day if task.edits else math.inf, grow)

    hooks.left_out = left_out
    model = maintopt.build(toy(days=2))
    model.more = pyo.Constraint(expr=model.count >= 3)
    for _ in range(2):
        result = maintopt.solve(model)
        assert (*verdict(result), result.solver["changes"]) == ("optimal", 60, ["more"])


def test_a_changed_input_is_a_change_to_the_case(hooks):
    model = maintopt.build(toy())
    model.inputs.price = 7
    result = maintopt.solve(model, verify=True)
    assert (result.objective, result.case.price, "changes" in result.solver) == (21, 7, False)
    assert [each["passed"] for each in result.verification] == [True, True, True]


def test_an_objective_declared_again_is_no_edit(hooks):
    model = maintopt.build(toy())
    model.objective.deactivate()
    model.again = pyo.Objective(expr=sum(model.cost.values()))
    assert "changes" not in maintopt.solve(model).solver


def test_duals_are_those_of_the_solution_returned():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(0, 9))
    model.floor = pyo.Constraint(expr=model.x >= 3)
    model.objective = pyo.Objective(expr=2 * model.x)
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    maintopt.solve(model)
    assert model.dual[model.floor] == pytest.approx(2)
    model.x.setub(1)
    assert maintopt.solve(model).status == "infeasible" and not model.dual
