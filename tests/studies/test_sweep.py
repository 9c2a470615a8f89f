"""Sweeps: the grid, the rows, and where the policy changes."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import maintopt
from maintopt.studies.sweeps.grid import axes_of
from support.studies import small

pytestmark = pytest.mark.usefixtures("in_process")


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ("1, 2,5", [1, 2, 5]),
        ("0:25:10", [0, 10, 20]),
        ("0.1:0.3:0.1", [0.1, 0.2, 0.3]),
        ("3:1:-1", [3, 2, 1]),
        ("1:3:1,2,10", [1, 2, 3, 10]),
        (".5,1e3", [0.5, 1000.0]),
        ("fixed,adaptive", ["fixed", "adaptive"]),
        ("true,null", [True, None]),
        ('[1, 2],{ law = "a,b", mean = 1 }', [[1, 2], {"law": "a,b", "mean": 1}]),
        (range(2), [0, 1]),
        (np.linspace(0, 1, 3), [0.0, 0.5, 1.0]),
        (pd.Series([4, 5]), [4, 5]),
    ],
)
def test_the_values_of_a_key(values, expected):
    assert repr(axes_of({"key": values})) == repr({"key": expected})


def test_a_range_in_decimals_always_reaches_its_stop():
    @given(st.integers(-999, 999), st.integers(1, 99), st.integers(0, 50))
    def holds(start, step, count):
        stop = start + count * step
        (values,) = axes_of({"key": f"{start / 100}:{stop / 100}:{step / 100}"}).values()
        assert values == [each / 100 for each in range(start, stop + 1, step)]

    holds()


@pytest.mark.parametrize(
    ("vary", "cause"),
    [
        (["horizon"], "KEY=V1,V2"),
        (["horizon=1,,2"], "horizon: a value is empty"),
        (["horizon=1:5"], "START:STOP:STEP"),
        (["horizon=1:5:0"], "never leads"),
        (["horizon=5:1:1"], "never leads"),
        (["horizon=1:1e30:1"], "limit of 10,000"),
        (["horizon=1:200:1", "costs.repair=1:200:1"], "limit of 10,000"),
        (["horizon=1", "horizon=2"], "twice"),
        (["costs.inspecton=1,2"], "Did you mean 'inspection'"),
        (["costs.inspection=1,-2"], "at costs.inspection=-2"),
        (["costs.inspection=1,nan"], "costs.inspection"),
    ],
)
def test_a_bad_grid_is_refused_before_any_run(cli, in_process, vary, cause):
    run = cli("sweep", "substation", *(word for each in vary for word in ("--vary", each)))
    assert run.status == 2 and cause in run.err
    assert not in_process


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--solver", "hihgs"], "Did you mean 'highs'"),
        (["--formulation", "flow"], "unknown two-component formulation"),
        (["--option", "presolv=off"], "presolve"),
    ],
)
def test_bad_settings_are_bad_input(cli, flags, cause):
    run = cli("sweep", "substation", "--vary", "horizon=11,12", *flags)
    assert run.status == 2 and cause in run.err


@pytest.mark.parametrize("study", ["sweep substation --vary horizon=11,12", "compare substation"])
def test_a_bad_setting_leaves_an_earlier_output_as_it_was(cli, tmp_path, study):
    words = [*study.split(), "--output", tmp_path / "rows.csv"]
    cli(*words)
    before = (tmp_path / "rows.csv").read_bytes()
    assert cli(*words, "--option", "presolv=off").status == 2
    assert (tmp_path / "rows.csv").read_bytes() == before


def test_each_point_is_what_solve_gives_and_the_changes_are_marked():
    costs = [10_000, 20_000, 30_000, 40_000, 60_000]
    rows = maintopt.sweep("wind-turbine", {"inspection.cost": costs})
    cases = [maintopt.load("wind-turbine", {"inspection.cost": cost}) for cost in costs]
    alone = [maintopt.solve(case, "enumeration") for case in cases]
    assert rows.objective.tolist() == pytest.approx([each.objective for each in alone])
    plans = [policy["inspections"] for policy in rows.policy]
    assert plans == [each.policy["inspections"] for each in alone]
    assert plans == [[1, 3, 5], [1, 3, 5], [1, 3], [1, 3], [1]]
    assert rows.policy_changed.tolist() == [False, False, True, False, True]
    assert rows.filter(regex="^cost_").sum(axis=1).tolist() == pytest.approx(rows.objective)
    again = maintopt.evaluate(cases[2], rows.policy[2])
    assert again.objective == pytest.approx(rows.objective[2])


def test_the_command_says_where_the_policy_changes(cli):
    run = cli("sweep", "wind-turbine", "--vary", "inspection.cost=10000:40000:10000")
    assert run.out.startswith("The policy changes as inspection.cost goes from 20,000 to 30,000.")
    assert "1 3 5 → 1 3" in run.out and "100%" in run.err


def test_a_warning_stays_with_its_point(cli):
    words = ["sweep", "substation", "--vary", "accounting=exact,published"]
    words += ["--set", "soft.published_shock_rate=1"]
    exact, published = cli(*words, "--json").json
    assert exact["warnings"] is None and "negative" in published["warnings"]
    assert f"At accounting = published: warning: {published['warnings']}" in cli(*words).out


def test_a_policy_that_holds_is_said_to(cli):
    run = cli("sweep", "substation", "--vary", "costs.inspection=20,20.1")
    assert run.out.startswith("The policy is the same wherever costs.inspection went.")


def test_two_keys_make_a_grid_with_the_last_moving_fastest(cli):
    vary = ["--vary", "costs.inspection=10,40", "--vary", "costs.downtime=60,61,240"]
    rows = cli("sweep", "substation", *vary, "--set", "horizon=10", "--json").json
    points = [(row["costs.inspection"], row["costs.downtime"]) for row in rows]
    assert points == [(cost, downtime) for cost in (10, 40) for downtime in (60, 61, 240)]
    assert [row["policy_changed"] for row in rows] == [False, False, True, True, False, True]
    last = maintopt.load("substation", {"costs.inspection": 40, "costs.downtime": 240})
    assert rows[-1]["objective"] == maintopt.solve(maintopt.load(last, {"horizon": 10})).objective


def test_an_infeasible_point_and_an_impossible_pair_are_rows(cli):
    vary = ["--vary", "limits.max_inspections=1,3", "--vary", "limits.max_gap=1"]
    run = cli("sweep", "wind-turbine", "--set", "periods=3", *vary)
    assert run.status == 0 and "becomes feasible" in run.out
    vary = {"period_length": [30, 4], "inspection.duration": [0.5, 5]}
    rows = maintopt.sweep(small("wind-turbine"), vary)
    assert rows.status.tolist() == ["optimal", "optimal", "optimal", "refused"]
    assert "duration" in rows.message[3] and not rows.policy_changed[3]


@pytest.mark.parametrize(
    ("example", "key", "values"),
    [
        ("wind-turbine", "periods", [2, 5]),
        ("engine-oil", "inspections", [1, 2]),
        ("production-line", "costs.corrective", [1000, 8000]),
        ("substation", "soft.life", [{"law": "exponential", "mean": mean} for mean in (30, 3)]),
        ("four-machines", "demand.shortage_cost", [100, 25_000]),
    ],
)
def test_every_problem_is_swept_drawn_and_reported(example, key, values, tmp_path):
    rows = maintopt.sweep(small(example), {key: values}, output=tmp_path / "rows.json")
    assert rows[key].tolist() == values and rows.policy_changed.tolist() == [False, True]
    assert (rows.objective > 0).all() and rows.objective.is_unique
    saved = json.loads((tmp_path / "rows.json").read_text())
    assert [row["objective"] for row in saved] == rows.objective.tolist()
    page = maintopt.report(rows, tmp_path / "page.html").read_text(encoding="utf-8")
    assert f"The policy changes as {key} goes" in page and "<img" in page
