"""Agreement with the reference and the performance profile, on made-up runs."""

import math

import pandas as pd
import pytest

import maintopt
from maintopt.studies.comparison.agreement import agrees
from maintopt.studies.comparison.profile import ratios

LIMIT = "stopped at the time limit"


def run(status, objective=None, bound=None, **more):
    return {"status": status, "objective": objective, "bound": bound, **more}


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
@pytest.mark.parametrize(
    ("ours", "theirs", "verdict"),
    [
        (("optimal", 100.00001, 100), ("optimal", 100, 100), True),
        (("optimal", 101, 101), ("optimal", 100, 100), False),
        (("optimal", 99, 99), ("optimal", 100, 100), False),
        (("feasible", 101, 90), ("optimal", 100, 100), None),
        (("feasible", 102, 101), ("optimal", 100, 100), False),
        (("feasible", 101), ("optimal", 100, 100), False),
        (("locally_optimal", 101), ("feasible", 100), False),
        (("locally_optimal", 99), ("feasible", 100), True),
        (("optimal", 100.005, 99.999), ("optimal", 100, 100), True),
        (("infeasible",), ("infeasible",), True),
        (("infeasible",), ("optimal", 100, 100), False),
        (("optimal", 100, 100), ("infeasible",), False),
        (("crashed",), ("optimal", 100, 100), None),
        (("optimal", 100, 100), ("refused",), None),
    ],
)
def test_agreement_in_any_units(ours, theirs, verdict, unit):
    ours, theirs = (run(status, *(unit * x for x in rest)) for status, *rest in (ours, theirs))
    assert agrees(ours, theirs, 1e-6) is verdict


def test_beating_a_reference_that_was_cut_short_proves_nothing():
    assert agrees(run("optimal", 90, 90), run("feasible", 100, message=LIMIT), 1e-6) is None


def test_simulated_costs_may_differ_by_chance():
    theirs = run("feasible", 100, std_error=1)
    assert agrees(run("feasible", 103, std_error=1), theirs, 1e-6)
    assert not agrees(run("feasible", 110, std_error=1), theirs, 1e-6)


def row(case, solver, seconds, status="optimal", **more):
    return {
        "case": case,
        "problem": "inspection-plan",
        "solver": solver,
        "formulation": None,
        "status": status,
        "bound": 1.0,
        "root_relaxation": None,
        "build_seconds": seconds / 4,
        "solve_seconds": 3 * seconds / 4,
        "agrees": True,
        "message": None,
    } | more


ROWS = [
    row("a", "quick", 1),
    row("a", "steady", 4),
    row("a", "absent", 0, "unavailable"),
    row("b", "quick", 1, agrees=False),
    row("b", "steady", 6),
    row("c", "quick", 9, "feasible", message=LIMIT),
    row("c", "steady", 9, "timed_out"),
    row("d", "quick", 16),
    row("d", "steady", 2),
]


def test_a_wrong_or_unfinished_run_never_counts_as_solved():
    assert ratios(ROWS) == {"quick": [1, math.inf, math.inf, 8], "steady": [4, 1, math.inf, 1]}


def test_the_profile_is_the_share_of_cases_within_each_factor():
    (axes,) = maintopt.plot(pd.DataFrame(ROWS)).axes
    assert [text.get_text() for text in axes.get_legend().get_texts()] == ["quick", "steady"]
    quick, steady = (dict(line.get_xydata()[:-1].tolist()) for line in axes.lines)
    assert quick == {1: 0.25, 8: 0.5}
    assert steady == {1: 0.5, 4: 0.75}


def test_rows_without_a_column_are_refused_by_its_name():
    with pytest.raises(maintopt.InputError, match="solve_seconds"):
        maintopt.plot(pd.DataFrame(ROWS).drop(columns="solve_seconds"))
