"""Cases from examples, files and dicts, and changes to them."""

import json
import pickle

import pydantic
import pytest
from ruamel.yaml import YAML

import maintopt
from maintopt import InputError
from maintopt.data.overrides import parse_assignments
from maintopt.data.registry import EXAMPLES


@pytest.mark.parametrize("example", EXAMPLES)
def test_every_format_gives_the_same_case(example, tmp_path, cli):
    case = maintopt.load(example)
    (tmp_path / "a.toml").write_text(cli("examples", example).out, encoding="utf-8")
    (tmp_path / "a.json").write_text(json.dumps(case.to_dict()), encoding="utf-8")
    YAML().dump(case.to_dict(), tmp_path / "a.yaml")
    assert [maintopt.load(path) for path in tmp_path.iterdir()] == [case] * 3
    assert maintopt.load(case.to_dict()) == pickle.loads(pickle.dumps(case)) == case


def test_a_case_is_frozen():
    case = maintopt.load("wind-turbine")
    with pytest.raises(pydantic.ValidationError, match="frozen"):
        case.inspection.cost = 0
    assert maintopt.load(case, {"inspection.cost": 0}).inspection.cost == 0
    assert case.inspection.cost == 20_000


def test_changes_by_dotted_key():
    texts = ["limits.no_inspection=[2, 3]", "schedule=adaptive", "maintenance.cost[1]=1e3"]
    case = maintopt.load("wind-turbine", parse_assignments([*texts, "demand=null"], "--set"))
    assert case.limits.no_inspection == (2, 3)
    assert (case.schedule, case.maintenance.cost[1], case.demand) == ("adaptive", 1000, None)


@pytest.mark.parametrize(
    ("source", "said"),
    [
        ("wind-turbin", "Did you mean 'wind-turbine'"),
        ("absent.toml", "absent.toml"),
        ({"periods": 3}, "problem: is missing"),
        ({"problem": "inspection_plan"}, "Did you mean 'inspection-plan'"),
        ({"problem": "inspection-plan"}, "periods: is missing"),
        (3, "not int"),
    ],
)
def test_what_is_no_case_is_refused(source, said):
    with pytest.raises(InputError, match=said):
        maintopt.load(source)


def test_a_later_format_is_refused():
    with pytest.raises(InputError, match="format"):
        maintopt.load("wind-turbine", {"format": 2})
    with pytest.raises(InputError, match="upgrade maintopt"):
        maintopt.evaluate("wind-turbine", {"format": 2, "policy": {"inspections": [1]}})


def test_a_result_of_another_problem_is_refused():
    with pytest.raises(InputError, match="is delay-time, but wind-turbine is inspection-plan"):
        maintopt.evaluate("wind-turbine", {"problem": "delay-time", "policy": {"times": [1]}})
