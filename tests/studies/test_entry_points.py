"""The package's public names, and how the command ends."""

import pytest

import maintopt


def test_only_the_public_names_are_listed():
    assert set(dir(maintopt)) == {*maintopt.__all__, "__version__"}
    assert not hasattr(maintopt, "optimise")


@pytest.mark.parametrize(
    ("error", "words"),
    [
        (KeyError("x"), "unexpected KeyError"),
        (MemoryError(), "out of memory"),
        (KeyboardInterrupt(), "interrupted"),
    ],
)
def test_no_ending_shows_a_traceback(cli, monkeypatch, error, words):
    def fail(*_):
        raise error

    monkeypatch.delenv("MAINTOPT_TRACEBACK")
    monkeypatch.setattr("maintopt.studies.generation.generate", fail)
    run = cli("generate", "network")
    assert (run.status, run.out) == (1, "") and words in run.err and "Traceback" not in run.err
