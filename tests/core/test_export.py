"""Exported files, read back by other programs."""

import highspy
import pyomo.environ as pyo
import pyscipopt
import pytest

import maintopt
from support.inspection_plan import turbine


def by_highs(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.readModel(str(path))
    highs.run()
    return highs.getObjectiveValue()


def by_scip(path):
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(path))
    scip.optimize()
    return scip.getObjVal()


READERS = [("lp", by_highs), ("mps", by_highs), ("lp", by_scip), ("mps", by_scip), ("nl", by_scip)]


@pytest.mark.parametrize(("suffix", "reader"), READERS)
@pytest.mark.parametrize(
    ("changes", "formulation"),
    [({}, "age-flow"), ({}, "flow"), ({"periods": 3}, "big-m"), ({"schedule": "adaptive"}, None)],
)
def test_the_optimum_is_the_same(changes, formulation, suffix, reader, tmp_path):
    case, path = turbine(changes), tmp_path / f"plan.{suffix}"
    maintopt.export(case, path, formulation=formulation)
    assert reader(path) == pytest.approx(maintopt.solve(case).objective, rel=1e-6)


@pytest.mark.parametrize(("suffix", "reader"), READERS)
def test_a_user_s_changes_are_exported(suffix, reader, tmp_path):
    model, path = maintopt.build("wind-turbine"), tmp_path / f"plan.{suffix}"
    model.inspect[1].fix(1)
    model.inspect[6].fix(1)
    closed = pyo.Constraint(["ü x", "ö x"], rule=lambda m, _: m.inspect[3] == 0)
    model.add_component("shut down\nEnd", closed)
    maintopt.export(model, path)
    assert reader(path) == pytest.approx(maintopt.solve(model).objective, rel=1e-6)
    assert reader(path) > 90_000


def test_names_are_readable(cli, tmp_path):
    limit = ("--set", "limits.max_inspections=2")
    for name in ("a.lp", "a.mps", "a.nl"):
        assert cli("export", "wind-turbine", tmp_path / name, *limit).status == 0
    text = {path.suffix: path.read_text() for path in tmp_path.iterdir()}
    assert text.keys() == {".lp", ".mps", ".nl", ".row", ".col"}
    for suffix in (".lp", ".mps"):
        assert "inspect(3)" in text[suffix]
        assert "max_inspections" in text[suffix]
    assert "inspect[3]" in text[".col"].splitlines()
    assert "max_inspections" in text[".row"].splitlines()


def test_a_failed_export_leaves_the_old_file(tmp_path):
    model, path = maintopt.build("wind-turbine"), tmp_path / "plan.lp"
    path.write_text("kept")
    model.curved = pyo.Constraint(expr=pyo.exp(model.maintain[2]) <= 2)
    with pytest.raises(maintopt.InputError, match="curved is nonlinear"):
        maintopt.export(model, path)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["kept"]
