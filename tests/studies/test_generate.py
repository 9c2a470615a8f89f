"""Random cases, and the files that hold them."""

import tomllib

import pytest

import maintopt
from maintopt.data.registry import EXAMPLES, PROBLEMS
from maintopt.studies.generation import as_toml


@pytest.mark.parametrize("problem", PROBLEMS)
def test_a_seed_gives_one_case_in_every_format(cli, tmp_path, problem):
    case = maintopt.generate(problem, size=4, seed=7)
    assert case.problem == problem and case != maintopt.generate(problem, size=4, seed=8)
    words = ["generate", problem, "--size", 4, "--seed", 7]
    assert maintopt.load(tomllib.loads(cli(*words).out)) == case
    assert maintopt.load(cli(*words, "--json").json) == case
    for name in ("case.toml", "case.json", "case.yaml"):
        assert cli(*words, "--output", tmp_path / name).status == 0
        assert maintopt.load(tmp_path / name) == case


@pytest.mark.parametrize("example", EXAMPLES)
def test_any_case_survives_being_written_as_toml(example):
    case = maintopt.load(example)
    assert maintopt.load(tomllib.loads(as_toml(case.to_dict()))) == case


def test_several_cases_go_to_a_folder_and_can_be_compared(cli, in_process, tmp_path):
    words = ["inspection-plan", "--size", 3, "--seed", 5, "--count", 2]
    files = cli("generate", *words, "--output", tmp_path / "new" / "cases", "--json").json["files"]
    wanted = [maintopt.generate("inspection-plan", 3, seed) for seed in (5, 6)]
    assert [maintopt.load(file) for file in files] == wanted and wanted[0].periods == 3
    run = cli("compare", *files, "--formulations", "flow", "age-flow", "--plot", tmp_path / "p.png")
    assert run.out.startswith("Best on inspection-plan") and "All 4 checked runs agree" in run.out
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("netwrok", "Did you mean 'network'"),
        ("network --size 0", "size"),
        ("network --size 1000000000", "size"),
        ("network --seed -1", "seed"),
        ("network --count 2", "folder"),
        ("network --count 0", "--count"),
        ("network --output case.txt", ".toml"),
    ],
)
def test_bad_arguments_are_refused(cli, words, cause):
    run = cli("generate", *words.split())
    assert (run.status, run.out) == (2, "") and cause in run.err
