"""What was released stays: files open whole, and names keep working."""

import inspect
import json
import tomllib
from pathlib import Path

import pytest
import typer

import maintopt
from maintopt.cli.main import app

STORED = Path(__file__).parents[1] / "stored"


def stored(pattern):
    return pytest.mark.parametrize("path", sorted(STORED.glob(pattern)), ids=lambda p: p.name)


def read(path):
    return json.loads(path.read_text(encoding="utf-8"))


def holds(now, then):
    """Whether `now` has every key and value of `then`."""
    if isinstance(then, dict):
        return all(key in now and holds(now[key], value) for key, value in then.items())
    return now == then


@stored("*/*.toml")
def test_a_case_opens_whole(path):
    assert holds(maintopt.load(path).to_dict(), tomllib.loads(path.read_text(encoding="utf-8")))


@stored("*/*.result.json")
def test_a_result_opens_whole(path):
    then = read(path)
    now = maintopt.evaluate(then["case"], path)
    assert holds(now.to_dict()["case"], {k: v for k, v in then["case"].items() if k != "policy"})
    assert now.to_dict().keys() >= then.keys()
    assert now.policy.keys() >= then["policy"].keys()
    assert now.costs.keys() >= then["costs"].keys()
    noise = 4 * ((now.std_error or 0) + (then["std_error"] or 0))
    assert now.objective == pytest.approx(then["objective"], rel=1e-6, abs=noise)


@stored("*/*.model.json")
def test_a_model_keeps_its_components(path):
    then = read(path)
    model = maintopt.build(then["case"], then["formulation"])
    assert {each.name for each in model.component_objects()} >= set(then["components"])


@stored("*/interface.json")
def test_functions_keep_their_arguments_and_commands_their_flags(path):
    then, commands = read(path), typer.main.get_command(app).commands
    for name, arguments in then["functions"].items():
        assert (
            list(inspect.signature(getattr(maintopt, name)).parameters)[: len(arguments)]
            == arguments
        )
    for name, flags in then["commands"].items():
        now = {flag for each in commands[name].params for flag in each.opts + each.secondary_opts}
        assert now >= set(flags)
