"""Comparisons with real solvers."""

from functools import partial

import pandas as pd
import pyomo.environ as pyo
import pytest

import maintopt
from maintopt import InputError
from maintopt.solvers import operations
from maintopt.solvers.backends.ipopt_interfaces import has_cyipopt
from support import solvers
from support.studies import small
from support.two_component import calendar

SIZES = ["variables", "integers", "constraints", "nonzeros"]


@pytest.fixture(scope="module")
def milps():
    names = ["highs", "scip", "no-such-solver", "cbc", "dp"]
    return maintopt.compare("wind-turbine", names, "flow").set_index("solver")


@pytest.mark.parametrize("solver", ["highs", "scip", "cbc"])
def test_each_milp_solver_proves_the_papers_optimum(milps, solver):
    row = milps.loc[solver]
    assert (row.status, row.formulation, row.reference) == ("optimal", "flow", "enumeration")
    assert [row.objective, row.bound] == pytest.approx([81_403, 81_403], abs=1)
    assert row.gap < 1e-6 and row.agrees and abs(row.reference_difference) < 1e-6
    assert row.nodes >= 0 and row.build_seconds > 0 and row.solve_seconds > 0
    assert 30 < row.peak_memory_mb < 2000
    assert row.solver_version[0].isdigit()


def test_the_size_and_the_relaxation_are_those_of_the_built_model(milps):
    model, row = maintopt.build("wind-turbine", "flow"), milps.loc["highs"]
    assert row.integers == 6 and row.constraints == model.nconstraints()
    assert milps.loc["cbc", SIZES].tolist() == row[SIZES].tolist()
    pyo.TransformationFactory("core.relax_integer_vars").apply_to(model)
    pyo.SolverFactory("appsi_highs").solve(model)
    (objective,) = model.component_data_objects(pyo.Objective, active=True)
    assert row.root_relaxation == pytest.approx(pyo.value(objective), rel=1e-7)
    assert row.root_relaxation < row.objective - 1000


def test_a_missing_solver_is_a_row_and_the_study_goes_on(milps):
    assert list(milps.index) == ["highs", "scip", "no-such-solver", "cbc", "dp"]
    row = milps.loc["no-such-solver"]
    assert row.status == "unavailable" and "no-such-solver" in row.message
    assert row[["objective", "root_relaxation", "peak_memory_mb", "agrees"]].isna().all()


def test_a_licence_limit_is_a_row(in_process, monkeypatch):
    class Limited:
        def __init__(self, **_):
            pass

        def available(self, **_):
            return True

        def solve(self, *_, **__):
            raise RuntimeError("Model too large for size-limited license")

    monkeypatch.setitem(pyo.SolverFactory._cls, "limited", Limited)
    limited, last = maintopt.compare("substation", ["limited", "highs"]).itertuples()
    assert limited.status == "no_solution" and "limited by its licence" in limited.message
    assert limited.variables == last.variables and last.status == "optimal"


def test_a_reference_is_one_row_without_a_model(milps):
    row = milps.loc["dp"]
    assert row.agrees and row[["formulation", "root_relaxation", *SIZES]].isna().all()
    # In a process of its own, it is not charged with the memory of Pyomo or of the tests.
    assert row.peak_memory_mb < milps.loc["highs", "peak_memory_mb"]


@pytest.mark.skipif(not has_cyipopt(), reason="cyipopt has no wheel here")
@pytest.mark.slow
def test_both_ipopts_reach_the_same_optimum():
    rows = maintopt.compare(small("engine-oil"), "ipopt-cyipopt,ipopt-casadi", "ratio")
    assert rows.interface.tolist() == ["cyipopt", "casadi"]
    assert (rows.status == "locally_optimal").all() and rows.agrees.all()
    assert rows.objective[0] == pytest.approx(rows.objective[1], rel=1e-8)
    assert (rows.iterations > 0).all() and (rows.variables > 0).all()
    assert rows.root_relaxation.isna().all()


@pytest.mark.parametrize(
    ("example", "solver"),
    [("production-line", "ipopt"), ("substation", "highs"), ("four-machines", "highs")],
)
def test_the_other_problems_are_checked_against_their_references(in_process, example, solver):
    (row,) = maintopt.compare(small(example)).itertuples()
    assert (row.case, row.solver, row.reference) == (example, solver, "enumeration"), row.message
    assert row.objective > 0 and row.reference_objective > 0 and row.variables > 0
    # A search as short as this one may lose to the grid.
    assert row.agrees or (example == "four-machines" and row.reference_difference > 0)


def test_by_default_every_formulation_that_fits_is_run(in_process):
    calendar = small("substation", schedule="calendar", step=3)
    rows = maintopt.compare({"free": calendar, "even": "substation"}, reference=False)
    assert list(zip(rows.case, rows.formulation, strict=True)) == [
        ("free", "calendar"),
        ("free", "big-m"),
        ("even", "periodic"),
    ]
    assert rows.agrees.isna().all() and all(job.solver is None for job in in_process)


def test_cases_of_one_name_are_numbered_and_equal_runs_are_made_once(in_process):
    rows = maintopt.compare(["substation", "substation"], "enumeration")
    assert rows.case.tolist() == ["substation #1", "substation #2"]
    assert len(in_process) == 1
    assert rows.agrees.isna().all()  # Agreeing with itself would prove nothing.


def test_an_option_reaches_only_the_solver_that_it_names(in_process):
    options = {"highs.presolve": "off", "scip.limits/nodes": 5, "cbc.no_such_option": 1}
    rows = maintopt.compare("substation", ["highs", "scip", "cbc"], options=options)
    assert rows.status.tolist() == ["optimal", "optimal", "refused"]
    assert "no_such_option" in rows.message[2]
    given = {job.solver: job.options for job in in_process}
    assert given["highs"] == {"presolve": "off"} and given["enumeration"] == {}


def test_an_infeasible_case_agrees_with_its_reference(in_process):
    case = small("wind-turbine", limits={"max_gap": 1, "max_inspections": 1})
    (row,) = maintopt.compare(case, "highs", "flow").itertuples()
    assert row.status == "infeasible" and row.agrees and pd.isna(row.objective)


def test_a_run_within_the_gap_asked_for_has_solved_its_case(cli, in_process):
    run = cli("compare", "wind-turbine", "--formulations", "big-m", "--gap", "0.9")
    assert "stopped within the gap" in run.out
    assert run.out.startswith("Solved wind-turbine in") and "The one checked run agrees" in run.out


@pytest.mark.slow
def test_a_run_that_stops_at_its_limit_keeps_its_best_plan(in_process):
    case = maintopt.load("wind-turbine", {"periods": 10})
    (row,) = maintopt.compare(case, "highs", "big-m", time_limit=0.5, reference=False).itertuples()
    assert row.status == "feasible" and "time limit" in row.message
    assert row.bound <= maintopt.solve(case, "dp").objective <= row.objective * (1 + 1e-9)


def test_the_row_tells_what_help_the_solver_had(in_process):
    rows = maintopt.compare(small("wind-turbine"), "highs", "age-flow,flow", reference=False)
    assert "dp gave the start" in rows.note[0] and pd.isna(rows.note[1])


@pytest.mark.parametrize(
    ("solver", "taken"),
    [
        solvers.case("scip", "1/1 feasible solution given"),
        solvers.case("cbc", "MIPStart provided solution"),
        solvers.case("glpk", None),
    ],
)
@pytest.mark.parametrize(
    ("case", "helper"),
    [("wind-turbine", "dp"), (calendar({"horizon": 6}), "local search")],
    ids=["plan", "calendar"],
)
def test_the_note_on_a_start_agrees_with_the_solvers_log(
    case, helper, solver, taken, in_process, monkeypatch, capfd
):
    monkeypatch.setattr(operations, "solve", partial(operations.solve, log=True))
    formulation = "age-flow" if helper == "dp" else "calendar"
    (note,) = maintopt.compare([case], solver, formulation, reference=False).note
    if taken:
        assert f"{helper} gave the start" in note and taken in capfd.readouterr().out
    else:
        assert f"{solver} was given no start" in note and "gave the start" not in note


def test_without_dp_presolve_the_solver_gets_the_whole_model(in_process):
    helped = maintopt.load("wind-turbine", {"periods": 12})
    cases = {"helped": helped, "alone": maintopt.load(helped, {"dp_presolve": False})}
    rows = maintopt.compare(cases, "highs", "age-flow", reference=False)
    assert rows.variables[0] < rows.variables[1] and pd.isna(rows.note[1])
    assert rows.objective[0] == pytest.approx(rows.objective[1], rel=1e-6)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"cases": []}, "no case"),
        ({"cases": {"periods": 3}}, "problem: is missing"),
        ({"formulations": "perodic"}, "Did you mean 'periodic'"),
        ({"time_limit": 0}, "time limit"),
        ({"time_limit": float("nan")}, "time limit"),
        ({"gap": 2}, "gap"),
        ({"jobs": 0}, "jobs"),
        ({"options": ["presolve"]}, "options"),
        ({"output": "rows.txt"}, r"\.csv, \.json or \.xlsx"),
        ({"output": "no/such/folder.csv"}, "no folder"),
        ({"cases": ["substation"] * 10_001}, "limit of 10,000"),
    ],
)
def test_bad_arguments_are_refused_before_any_run(in_process, arguments, cause):
    with pytest.raises(InputError, match=cause):
        maintopt.compare(**{"cases": "substation"} | arguments)
    assert not in_process


@pytest.mark.parametrize(
    "words",
    [
        "substation --solvers highs,scip",
        "substation --solvers highs scip",
        "substation --solvers highs --solvers scip",
        "--solvers highs scip substation",
    ],
)
def test_the_command_prints_rows_as_json(cli, in_process, words):
    run = cli("compare", *words.split(), "--json")
    assert run.status == 0 and "100%" in run.err
    assert [row["solver"] for row in run.json] == ["highs", "scip"]
    best = maintopt.solve("substation", "enumeration").objective
    assert [row["objective"] for row in run.json] == pytest.approx([best, best], rel=1e-4)


def test_the_command_speaks_to_a_person(cli, in_process):
    run = cli("compare", "substation", "--solvers", "highs", "absent", "enumeration")
    assert run.status == 0
    assert run.out.startswith("Fastest on substation")
    assert "The one checked run agrees" in run.out and "With absent: unknown solver" in run.out


def test_the_exit_status_tells_no_policy_from_bad_input(cli, in_process):
    missing = cli("compare", "substation", "--solvers", "absent", "--json")
    assert (missing.status, missing.json[0]["objective"]) == (1, None)
    misspelt = cli("compare", "substation", "--option", "presolv=off")
    assert misspelt.status == 2 and "presolve" in misspelt.err


def test_an_output_never_replaces_a_case(cli, tmp_path):
    case = tmp_path / "case.json"
    cli("generate", "two-component", "--output", case)
    before = case.read_text()
    assert cli("compare", case, "--output", case).status == 2
    assert case.read_text() == before
