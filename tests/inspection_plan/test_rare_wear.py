"""Machines that hardly wear, whose small chances a solver could take for 0."""

import json
import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import highspy
import pyomo.environ as pyo
import pytest

import maintopt
from maintopt.solvers.backends import cbc, highs
from support import solvers
from support.inspection_plan import rare_case, turbine

STORED = Path(__file__).with_name("rare_wear.json")
KNOWN = [
    (turbine({"machine.rates_per": 1e6}, periods=12), 20_020.58),
    (
        turbine(
            {"machine.rates_per": 1e7},
            periods=12,
            limits={"max_inspections": 3, "min_gap": 3, "no_maintenance": [3, 4, 5]},
        ),
        20_002.06,
    ),
    *zip(json.loads(STORED.read_text()), (398.7366, 103_908.21), strict=True),
]


def by_highs(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(path))
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue()


def by_scip(path):
    scip = pytest.importorskip("pyscipopt").Model()
    scip.hideOutput()
    scip.readProblem(str(path))
    scip.optimize()
    assert scip.getStatus() == "optimal"
    return scip.getObjVal()


def by_cbc(path):
    if shutil.which("cbc") is None:
        pytest.skip("CBC is not installed")
    said = subprocess.run(["cbc", path, "solve"], capture_output=True, text=True).stdout
    return float(re.findall(r"(?:Objective value:|Optimal objective) +(\S+)", said)[-1])


def maximised(model):
    model.objective.deactivate()
    model.profit = pyo.Objective(expr=-model.objective.expr, sense=pyo.maximize)
    return model


@pytest.mark.parametrize(("case", "cost"), KNOWN, ids=range(len(KNOWN)))
def test_known_cases_need_no_help(case, cost, tmp_path):
    result = maintopt.solve(case | {"dp_presolve": False})
    assert (result.status, result.objective) == ("optimal", pytest.approx(cost, abs=0.005))
    maintopt.export(case, tmp_path / "plan.lp")
    assert by_highs(tmp_path / "plan.lp") == pytest.approx(cost, rel=1e-4)


@pytest.mark.parametrize("accelerate", [True, False])
def test_maximising_minus_the_cost(accelerate):
    model = maximised(maintopt.build(turbine({"machine.rates_per": 30_000}, periods=8)))
    result = maintopt.solve(model, accelerate=accelerate)
    assert (result.status, result.objective) == ("optimal", pytest.approx(20_361.26, abs=0.005))


def test_the_chances_of_a_rare_state_keep_their_meaning():
    case = turbine({"machine.rates_per": 1e7}, periods=4)
    model, matrix = maintopt.build(case), maintopt.load(case).transition_matrix()
    model.inspect[2].fix(1)
    maintopt.solve(model, accelerate=False)
    assert [model.found[2, s].value for s in (0, 1, 4)] == pytest.approx(
        matrix[0, [0, 1, 4]], rel=1e-6
    )


def check(seed, formulation, path, readers):
    case = rare_case(seed, (2, 3) if formulation == "big-m" else (4, 7))
    if formulation == "adaptive":
        case, formulation = case | {"schedule": "adaptive"}, None
    best = maintopt.solve(case, "enumeration" if formulation else "dp").objective
    model = maintopt.build(case, formulation)
    maintopt.export(model, path)
    for reader in readers:
        assert reader(path) == pytest.approx(best, rel=1e-4), reader.__name__
    for accelerate in (True, False):
        result = maintopt.solve(
            maximised(model.clone()) if seed % 2 else model, accelerate=accelerate
        )
        assert (result.status, result.objective) == ("optimal", pytest.approx(best, rel=1e-6))


FORMULATIONS = ["age-flow", "flow", "big-m", "adaptive"]


@pytest.mark.parametrize(("seed", "formulation"), list(enumerate(FORMULATIONS + FORMULATIONS[:2])))
def test_rates_over_eight_orders_of_magnitude(formulation, seed, tmp_path):
    check(seed, formulation, tmp_path / "plan.lp", [(by_highs, by_scip, by_cbc)[seed % 3]])


def test_an_error_of_the_simplex_method_is_not_the_end(tmp_path):
    check(56, "adaptive", tmp_path / "plan.lp", [])


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3, 60))
@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_many_more_of_them(formulation, seed, tmp_path):
    # On its defaults, CBC misreads a few files of the other two, as the manual says.
    readers = [by_highs, by_scip, *[by_cbc] * (formulation in ("age-flow", "flow"))]
    check(seed, formulation, tmp_path / "plan.lp", readers)


def check_claims(solver, case, formulation, accelerate, maximise):
    """The status, which may claim less than the truth, but never more."""
    if formulation == "adaptive":
        case, formulation = case | {"schedule": "adaptive"}, None
    best = maintopt.solve(case, "enumeration" if formulation else "dp").objective
    model = maintopt.build(case, formulation)
    result = maintopt.solve(maximised(model) if maximise else model, solver, accelerate=accelerate)
    if "licence" in str(result.message):
        pytest.skip(result.message)
    assert result.found and abs(result.bound) <= best * (1 + 1e-6)
    assert result.status == "feasible" or result.objective == pytest.approx(best, rel=1e-5)
    return result.status


@pytest.mark.parametrize(
    ("solver", "seed", "periods", "maximise"),
    [
        solvers.case("glpk", 146, (2, 3), False),
        solvers.case("scip", 161, (2, 4), False),
        solvers.case("highs", 197, (2, 4), True),
    ],
)
def test_big_m_misleads_solvers_but_not_the_result(solver, seed, periods, maximise):
    check_claims(solver, rare_case(seed, periods), "big-m", False, maximise)


@solvers.each("cbc", "glpk", "xpress")
@pytest.mark.parametrize("accelerate", [True, False])
def test_other_solvers_prove_the_optimum(solver, accelerate):
    assert check_claims(solver, rare_case(4, (4, 4)), "age-flow", accelerate, True) == "optimal"


@pytest.mark.slow
@solvers.each()
@pytest.mark.parametrize("seed", range(160))
def test_no_solver_gives_a_wrong_verdict(solver, seed):
    formulation = FORMULATIONS[seed % 4]
    case = rare_case(seed, (2, 4) if formulation == "big-m" else (4, 6))
    check_claims(solver, case, formulation, bool(seed & 4), bool(seed & 8))


def beyond_dp():
    """A model with tiny coefficients that dp knows nothing of. Its optimum is 2."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var([1, 2], within=pyo.Binary)
    m.either = pyo.Constraint(expr=m.x[1] + m.x[2] >= 1)
    m.worn = pyo.Var(bounds=(0, 1))
    m.wear = pyo.Constraint(expr=m.worn == 1e-7 * m.x[2])
    m.objective = pyo.Objective(expr=2 * m.x[1] + 3 * m.x[2])
    return m


def test_highs_refutes_a_wrong_proof(monkeypatch):
    solve = cbc.solve

    def blind_to_the_best(program, request):
        seen = [each.name != "x[1]" for each in program.variables]
        return solve(replace(program, upper=program.upper * seen), request)

    monkeypatch.setattr(cbc, "solve", blind_to_the_best)
    result = maintopt.solve(beyond_dp(), "cbc")
    assert (result.status, result.objective, result.bound) == ("feasible", 2, 2)
    assert result.solver["found_by"] == "highs" and "cbc's proof is wrong" in result.message


def test_a_proof_stands_only_if_highs_confirms_it(monkeypatch):
    result = maintopt.solve(beyond_dp(), "cbc")
    assert (result.status, result.solver["found_by"]) == ("optimal", "cbc")
    assert [stage["name"] for stage in result.solver["stages"]] == ["cbc", "highs"]
    monkeypatch.setattr(highs, "solve", lambda *_: highs.Answer(ending="stopped"))
    result = maintopt.solve(beyond_dp(), "cbc")
    assert (result.status, result.objective, result.bound) == ("feasible", 2, None)
    assert "no second proof" in result.message
