"""The files of a study, and resuming from them."""

import csv
import json

import openpyxl
import pandas as pd
import pytest

import maintopt
from maintopt.studies.sheets import write_rows

READERS = {".csv": pd.read_csv, ".json": pd.read_json, ".xlsx": pd.read_excel}
NAMES = ["=1+1", "+1", "-1+1", "@SUM(A1)", "\t=1", "<b>x</b>", "پمپ, «۱»\n2"]


def sweep(output, costs=(10, 20, 21, 40), **more):
    return maintopt.sweep("substation", {"costs.inspection": costs}, output=output, **more)


@pytest.mark.parametrize("suffix", READERS)
def test_each_format_holds_the_rows_and_can_be_reported_again(in_process, tmp_path, suffix):
    rows = sweep(tmp_path / f"rows{suffix}")
    saved = READERS[suffix](tmp_path / f"rows{suffix}")
    assert list(saved.columns) == list(rows.columns)
    assert saved.objective.tolist() == pytest.approx(rows.objective.tolist(), rel=1e-12)
    assert saved.policy_changed.tolist() == [False, True, False, True]
    page = maintopt.report(saved.sort_values("objective", ascending=False), tmp_path / "page.html")
    assert "goes from 10 to 20 and from 21 to 40" in page.read_text(encoding="utf-8")


@pytest.mark.parametrize("suffix", READERS)
def test_a_saved_comparison_can_be_reported_again(in_process, tmp_path, suffix):
    maintopt.compare("substation", "highs,absent,enumeration", output=tmp_path / f"rows{suffix}")
    page = maintopt.report(READERS[suffix](tmp_path / f"rows{suffix}"), tmp_path / "page.html")
    assert "The one checked run agrees" in page.read_text(encoding="utf-8")


def test_names_stay_text_in_a_workbook(tmp_path):
    write_rows([{"=name": name, "cost": -1.5} for name in NAMES], tmp_path / "rows.xlsx")
    names, costs = openpyxl.load_workbook(tmp_path / "rows.xlsx").active.columns
    assert [(cell.value, cell.data_type) for cell in names] == [(n, "s") for n in ["=name", *NAMES]]
    assert costs[1].value == -1.5


def test_names_stay_text_in_csv(tmp_path):
    write_rows([{"name": name, "cost": -1.5} for name in NAMES], tmp_path / "rows.csv")
    with (tmp_path / "rows.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["name"] for row in rows] == [f"'{name}" for name in NAMES[:5]] + NAMES[5:]
    assert {row["cost"] for row in rows} == {"-1.5"}


def test_what_a_cell_cannot_hold_does_not_spoil_the_workbook(tmp_path):
    write_rows([{"name": "a\x00b", "policy": {"times": list(range(9999))}}], tmp_path / "rows.xlsx")
    (row,) = pd.read_excel(tmp_path / "rows.xlsx").itertuples()
    assert row.name == "a\ufffdb" and ".json" in row.policy


def test_an_interrupted_call_returns_its_rows_and_the_next_finishes(in_process, tmp_path):
    def interrupt(share, text):
        if share:
            raise KeyboardInterrupt

    output, costs = tmp_path / "rows.xlsx", range(1, 21)
    with pytest.warns(UserWarning, match="interrupted"):
        some = sweep(output, costs, solver="enumeration", progress=interrupt)
    assert 0 < len(some) == len(pd.read_excel(output)) < 20
    in_process.clear()
    rows = sweep(output, costs, solver="enumeration")
    assert len(in_process) == 20 - len(some) and len(pd.read_excel(output)) == 20
    assert rows.seconds[: len(some)].tolist() == some.seconds.tolist()


@pytest.mark.parametrize(
    ("change", "runs"),
    [
        ({}, 0),
        ({"costs": [5, 20, 10]}, 1),
        ({"resume": False}, 2),
        ({"gap": 0.01}, 2),
        ({"solver": "enumeration"}, 2),
    ],
)
def test_only_the_very_same_runs_are_kept(in_process, tmp_path, change, runs):
    sweep(tmp_path / "rows.csv", [10, 20])
    sweep(tmp_path / "rows.csv", **{"costs": [10, 20]} | change)
    assert len(in_process) == 2 + runs


def test_an_edited_case_file_is_solved_again(cli, in_process, tmp_path):
    case = tmp_path / "case.json"
    words = ["compare", case, "--solvers", "enumeration", "--output", tmp_path / "rows.csv"]
    found = []
    for horizon in (12, 12, 6):
        case.write_text(json.dumps(maintopt.load("substation", {"horizon": horizon}).to_dict()))
        run = cli(*words, "--json")
        found.append(("resumed" in run.err, run.json[0]["objective"]))
    assert [resumed for resumed, _ in found] == [False, True, False]
    assert found[0][1] == found[1][1] > found[2][1]


def test_removing_the_output_starts_afresh(in_process, tmp_path):
    sweep(tmp_path / "rows.csv", [10])
    (tmp_path / "rows.csv").unlink()
    sweep(tmp_path / "rows.csv", [10])
    assert len(in_process) == 2


def test_a_journal_that_was_cut_off_loses_only_its_last_run(in_process, tmp_path):
    whole = sweep(tmp_path / "rows.csv", [10, 20])
    journal = tmp_path / "rows.csv.journal"
    journal.write_bytes(b"\xff[1]\n" + journal.read_bytes()[:-30])
    for _ in range(2):
        assert sweep(tmp_path / "rows.csv", [10, 20]).objective.equals(whole.objective)
    assert len(in_process) == 3


def test_a_missing_solver_is_tried_again(in_process, tmp_path):
    for _ in range(2):
        maintopt.compare("substation", "absent,highs", reference=False, output=tmp_path / "a.csv")
    assert [job.solver for job in in_process if job.measured] == ["absent", "highs", "absent"]
