"""A sweep over a price builds one model."""

import pytest

import maintopt
from maintopt.solvers.problems import hooks_for
from maintopt.studies.runs import reuse


@pytest.mark.parametrize(
    ("name", "key", "prices"),
    [("pump-seal", "costs.corrective", [5, 6]), ("engine-oil", "costs.inspection", [2000, 2100])],
)
def test_a_sweep_of_an_nlp_builds_once(in_process, monkeypatch, name, key, prices):
    last = maintopt.solve(case := maintopt.load(name, {key: prices[-1]}))
    hooks, builds = type(hooks_for(case)), []
    build = hooks.build
    monkeypatch.setattr(hooks, "build", lambda *given: builds.append(name) or build(*given))
    monkeypatch.setattr(reuse, "_kept", [])
    rows = maintopt.sweep(name, {key: prices}, jobs=1)
    assert builds == [name] and rows["objective"].iloc[-1] == pytest.approx(last.objective)
