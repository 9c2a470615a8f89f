"""The whole solve: its answer, a user's constraints, and the clock."""

import numpy as np
import pyomo.environ as pyo
import pytest

import maintopt
from maintopt.solvers import jit
from maintopt.solvers.models import build_model, new_task
from maintopt.solvers.pipeline import steps
from maintopt.solvers.problems.network import HOOKS
from maintopt.solvers.reference.network import markov
from maintopt.solvers.settings import Clock, Settings
from maintopt.solvers.simulation.network import kernel, reporting, runs
from support.networks import in_units, model_check, one_machine, pair, quick, random_network


def solve_under(case, settings):
    """A solve whose clock is the test's own."""
    build_model(task := new_task(case, settings, private=True))
    return steps.solve(HOOKS, task)


@pytest.fixture(scope="module")
def usual():
    return maintopt.solve(quick())


@pytest.mark.slow
def test_a_tenth_of_the_default_budget_matches_a_long_local_search():
    case = maintopt.load("four-machines", {"search.runs": 800})
    result = maintopt.solve(case)
    known = result.policy | {
        "hedging": dict(zip("ABCD", (6, 4, 2, 39), strict=True)),
        "pm_count": dict(zip("ABCD", (700, 497, 286, 180), strict=True)),
        "pm_level": dict.fromkeys("ABCD", 1),
    }
    ours, theirs = (maintopt.simulate(case, policy=p, seed=5, runs=100) for p in (result, known))
    assert theirs.objective == pytest.approx(769.0, abs=3 * np.hypot(1.6, theirs.std_error))
    assert ours.objective <= theirs.objective + 2 * theirs.std_error
    low, high = result.metrics["intervals"]["saving"]["contract"]
    assert low < 179 < high


def test_the_result_is_what_evaluate_gives_and_the_saving_adds_up(usual):
    before, saving = maintopt.evaluate(quick()), usual.metrics["saving"]
    assert (usual.status, usual.solver["name"], usual.bound) == ("feasible", "highs", None)
    assert maintopt.evaluate(quick(), policy=usual).objective == pytest.approx(usual.objective)
    assert saving["total"] == pytest.approx(before.objective - usual.objective)
    assert saving["contract"] + saving["operation"] == pytest.approx(saving["total"])
    assert saving["share"] == pytest.approx(saving["total"] / before.objective)
    assert usual.metrics["intervals"]["saving"]["operation"][0] > 0
    assert usual.metrics["search"]["runs"] <= 300
    assert list(usual.to_frame()["hedging"]) == list(usual.policy["hedging"].values())


def test_the_contract_is_the_cheapest_that_the_supplier_accepts(usual):
    contract = usual.metrics["contract"]
    assert contract["supplier_margin"] == pytest.approx(300)
    assert usual.policy["subcontract_threshold"] == 1  # 1500 / (2500 − 1200) units break even.
    for end in contract["equivalent"]:
        same = maintopt.evaluate(quick(), policy=usual.policy | end)
        assert same.objective == pytest.approx(usual.objective)


def test_the_report_uses_no_seed_of_the_search(monkeypatch):
    used, run = [], runs.Simulator.run

    def spy(self, trials, series, numbers, *rest):
        used.append({(self.seed, series, number) for number in numbers})
        return run(self, trials, series, numbers, *rest)

    monkeypatch.setattr(runs.Simulator, "run", spy)
    maintopt.solve(pair())
    assert len(used) > 5
    assert len(set().union(*used)) == sum(map(len, used))


def test_a_solve_is_the_same_on_any_number_of_cores_and_under_an_ample_limit(usual, monkeypatch):
    monkeypatch.setattr("numba.config.NUMBA_NUM_THREADS", 5)
    again = maintopt.solve(quick(), time_limit=3600)
    assert (again.policy, again.objective, again.message) == (usual.policy, usual.objective, None)


@pytest.mark.parametrize(("money", "time"), [(1e8, 1), (1e-6, 3600)])
def test_units_do_not_change_the_policy(usual, money, time):
    scaled = maintopt.solve(in_units(quick().to_dict(), money, time))
    for key in ("hedging", "pm_count", "subcontract_threshold"):
        assert scaled.policy[key] == usual.policy[key]
    assert scaled.objective == pytest.approx(usual.objective * money / time, rel=1e-6)


@pytest.mark.parametrize("objective", ["cost", "cost-per-profit"])
@pytest.mark.parametrize("solver", [None, "enumeration"])
def test_one_machine_gets_the_markov_chain_s_best_level(objective, solver):
    def exact(level):
        figures = markov.long_run(maintopt.load(one_machine(level)))
        return figures["cost_rate"] / (1 if objective == "cost" else figures["earnings_rate"])

    case = maintopt.load(one_machine(30), {"objective": objective, "search.runs": 600})
    result = maintopt.solve(case, solver=solver)
    assert result.policy["hedging"]["M"] == min(range(1, 30), key=exact)


def test_cost_per_profit_gets_the_threshold_that_is_best_for_it():
    case = pair(objective="cost-per-profit", subcontractor__order_cost=8000)
    result = maintopt.solve(case)
    policies = [result.policy | {"subcontract_threshold": t} for t in range(13)]
    costs = [maintopt.evaluate(case, policy=each).objective for each in policies]
    assert result.policy["subcontract_threshold"] == np.argmin(costs) < 8000 // 1300


def test_a_plant_dearer_than_its_subcontractor_makes_nothing():
    result = maintopt.solve(pair(machines__D__costs__production=5000))
    assert not any(result.policy["hedging"].values())


@pytest.mark.slow
def test_a_random_network_passes_verification():
    case = maintopt.load(random_network(0), {"search.runs": 800})
    result = maintopt.solve(case, verify=True)
    assert [each["passed"] for each in result.verification] == [True] * 4
    assert result.metrics["intervals"]["saving"]["total"][1] >= 0


@pytest.mark.parametrize(
    "changes",
    [
        {"subcontractor": None},
        {"policy": None},
        {"search__runs": 0},
        {"search__runs": 1},
        {"search__runs": 30, "simulation__replications": 1},
        {f"machines__{m}__costs": {} for m in "AD"} | {"demand__shortage_cost": 0},
        {"subcontractor": {"unit_cost": 0}, "demand__price": 0},
        {"subcontractor__min_supplier_margin": 1500},
        {"machines__A__life": {"law": "weibull", "shape": 12, "scale": 30}},
        {"machines__A__life": {"law": "uniform", "low": 10, "high": 400}},
        {"machines__A__life": {"law": "lognormal", "mean": 30, "sd": 10}},
        {"machines__A__life": {"law": "gamma", "shape": 0.5, "scale": 100}},
        {"machines__A__service_life": 1e20},
        {"machines__A__required_reliability": 1},
        {"machines__A__pm_time": 0, "machines__A__costs__preventive": 0},
        {"demand__size": {"law": "lognormal", "mean": 10, "sd": 8}},
        {"demand__interval": 1e6},
        {"limits": {"max_hedging": {"A": 0}, "max_pm_count": {"D": 0}}},
    ],
    ids=str,
)
@pytest.mark.slow
def test_odd_cases_give_a_policy_whose_figure_is_true(changes):
    case = pair(**({"search__runs": 40} | changes))
    result = maintopt.solve(case)
    assert result.status == "feasible"
    assert result.metrics["search"]["runs"] <= case.search.runs
    again = maintopt.evaluate(case, policy=result)
    assert again.objective == pytest.approx(result.objective)
    assert not any("breaks" in each for each in again.warnings)


@pytest.mark.parametrize("solver", [None, "enumeration"])
def test_limits_bind(solver):
    case = pair(limits={"max_hedging": {"D": 17}, "max_pm_count": {"A": 150}})
    policy = maintopt.solve(case, solver=solver).policy
    assert policy["hedging"]["D"] == 17
    assert policy["pm_count"]["A"] <= 150


def test_constraints_on_decisions_bind_the_search():
    model = maintopt.build(quick(search__runs=120))
    model.pm_count["A"].fix(123)
    model.same = pyo.Constraint(expr=model.pm_count["B"] == model.pm_count["C"])
    model.room = pyo.Constraint(expr=sum(model.hedging.values()) <= 30)
    model.gentle = pyo.Constraint(expr=model.pm_level["B"] + model.pm_level["C"] <= 0.012)
    model.safe = pyo.Constraint(expr=model.reliability["D"] >= 0.99)
    model.share = pyo.Constraint(expr=model.revenue_share <= 0.4)
    result = maintopt.solve(model)
    assert model_check(model, result) is True
    counts, levels = result.policy["pm_count"], result.policy["pm_level"]
    assert counts["A"] == 123
    assert counts["B"] == counts["C"]
    assert 20 < sum(result.policy["hedging"].values()) <= 30
    assert levels["B"] + levels["C"] <= 0.012 * (1 + 1e-7)
    assert np.exp(-((1584 / (counts["D"] + 1) / 38) ** 2)) >= 0.99
    assert (result.policy["wholesale_price"], result.policy["revenue_share"]) == pytest.approx(
        (0, 0.4)
    )
    assert result.warnings == []


def test_a_user_s_own_variables_move_with_the_search():
    model = maintopt.build(pair())
    model.pallets, model.space = pyo.Var(within=pyo.NonNegativeIntegers), pyo.Var()
    model.whole_pallets = pyo.Constraint(expr=model.hedging["D"] == 7 * model.pallets)
    model.used = pyo.Constraint(expr=model.space == 0.5 * sum(model.hedging.values()))
    model.floor = pyo.Constraint(expr=model.space <= 16)
    hedging = maintopt.solve(model).policy["hedging"]
    assert model.pallets.value == 2
    assert hedging["D"] == 28
    assert hedging["A"] <= 4


def test_the_contract_that_a_user_s_objective_chose_is_kept():
    model = maintopt.build(pair(search__runs=0))
    model.objective.set_value(-model.wholesale_price)
    result = maintopt.solve(model)
    assert result.policy["wholesale_price"] == pytest.approx(2400)
    assert any("changed objective" in each for each in result.warnings)


def test_a_milp_that_is_cut_short_still_leads_to_a_policy_within_the_limits(run_clock):
    run_clock.time_limit, run_clock.elapsed = 1, 1.0
    case = pair(limits={"max_hedging": {"D": 17}})
    result = solve_under(case, Settings(clock=run_clock))
    assert result.policy["hedging"]["D"] == 17
    assert result.metrics["contract"]["payment"] == pytest.approx(1200)
    assert any("The MILP gave the search" in each for each in result.warnings)


def test_a_fixed_option_is_kept():
    model = maintopt.build(quick())
    option = next(o for o in model.options_of["B"] if o[1] > 500 and o[2] == 100)
    model.choose[option].fix(1)
    policy = maintopt.solve(model).policy
    assert (policy["pm_count"]["B"], policy["pm_level"]["B"]) == (option[1], model.level[option])


def test_a_dropped_margin_and_a_dropped_limit_are_dropped():
    model = maintopt.build(pair(limits={"max_hedging": {"D": 5}}))
    model.supplier_margin.deactivate()
    model.max_hedging.deactivate()
    result = maintopt.solve(model)
    assert result.metrics["contract"]["payment"] == pytest.approx(0)
    assert result.policy["hedging"]["D"] != 5


def test_a_constraint_on_flows_binds_only_the_start_and_says_so():
    model = maintopt.build(pair())
    model.quota = pyo.Constraint(expr=model.production["D"] <= 1)
    result = maintopt.solve(model)
    assert pyo.value(model.production["D"]) == pytest.approx(1)
    assert any("only the MILP's start" in each and "quota" in each for each in result.warnings)


def test_fixing_and_unfixing_equals_a_fresh_build(usual):
    model = maintopt.build(quick())
    model.wholesale_price.fix(1500)
    assert maintopt.solve(model).metrics["contract"]["payment"] == pytest.approx(1500)
    model.wholesale_price.unfix()
    assert maintopt.solve(model).policy == usual.policy


def test_conflicts_are_named():
    model = maintopt.build(pair(limits={"max_pm_count": {"A": 10}}))
    model.often = pyo.Constraint(expr=model.pm_count["A"] >= 20)
    result = maintopt.solve(model)
    assert (result.status, result.conflicts) == ("infeasible", ["limits.max_pm_count", "often"])


class RunClock(Clock):
    """Each run of the simulator takes a second, and nothing else takes time."""

    elapsed = 0.0


@pytest.fixture
def run_clock(monkeypatch):
    clock, run_once = RunClock(), runs.Simulator._run_once

    def timed(*arguments):
        finished = run_once(*arguments)
        clock.elapsed += finished
        return finished

    monkeypatch.setattr("numba.config.NUMBA_NUM_THREADS", 1)
    monkeypatch.setattr(runs.Simulator, "_run_once", timed)
    return clock


@pytest.mark.parametrize("limit", [45, 400])
def test_the_time_limit_covers_the_reporting_runs(run_clock, limit):
    run_clock.time_limit, shares = limit, []
    settings = Settings(clock=run_clock, progress=lambda share, text: shares.append(share))
    result = solve_under(pair(search__runs=5000), settings)
    assert limit / 2 < run_clock.elapsed <= limit
    assert result.metrics["runs"] == 10
    assert "time limit" in result.message
    assert shares == sorted(shares)
    assert shares[-1] == 1


def test_too_short_a_limit_reports_on_fewer_runs_and_says_so(run_clock):
    run_clock.time_limit = 16
    result = solve_under(pair(search__runs=5000), Settings(clock=run_clock))
    assert f"rest on {result.metrics['runs']} of the 10 replications" in result.warnings[-1]


def test_with_no_time_to_search_the_policy_still_beats_the_model_s(run_clock):
    run_clock.time_limit = 6
    hurried = solve_under(pair(), Settings(clock=run_clock))
    assert hurried.metrics["search"]["runs"] == 0
    bare = maintopt.solve(pair(search__runs=0))
    assert maintopt.evaluate(pair(), policy=hurried).objective < bare.objective


def test_ctrl_c_returns_the_best_policy_so_far():
    clock = Clock()

    def interrupt(share, text):
        clock.interrupted = clock.interrupted or share > 0.2

    result = solve_under(pair(search__runs=1500), Settings(clock=clock, progress=interrupt))
    assert "Ctrl-C" in result.message
    assert result.metrics["search"]["runs"] < 400
    assert result.metrics["saving"]["operation"] > 0


@pytest.mark.parametrize("solver", [None, "enumeration"])
def test_a_stop_before_the_simulator_is_compiled_gives_a_policy_and_rough_figures(
    solver, monkeypatch
):
    case = pair()
    with monkeypatch.context() as patch:
        patch.setattr(jit, "is_ready", lambda load, clock: False)
        patch.setattr(kernel, "advance", None)
        patch.setitem(reporting._EVENTS_IN_A_MOMENT, False, 4000)
        result = maintopt.solve(case, solver, time_limit=1e-3)
    assert result.status == "feasible" and result.metrics["events"] < 4000
    assert any("rough" in text and "compiled" in text for text in result.warnings)
    assert result.objective == pytest.approx(maintopt.evaluate(case, result).objective, rel=0.5)


def test_runs_that_are_too_long_for_the_limit_are_shortened(monkeypatch):
    monkeypatch.setattr(reporting, "_patience", lambda clock: lambda done: True)
    result = maintopt.solve(pair(simulation__horizon=1e6), time_limit=1e-3)
    assert result.status == "feasible" and result.metrics["events"] < 3e6
    assert any("before a whole run had ended" in text for text in result.warnings)
