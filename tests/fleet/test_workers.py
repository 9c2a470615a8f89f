"""Pricing on other processes and on a Dask cluster at 127.0.0.1, and solves that are stopped."""

import signal
from functools import cache

import psutil
import pytest

import maintopt
from maintopt.solvers.decomposition.workers import Workers

CASE = maintopt.load(maintopt.generate("fleet", 9), {"periods": 3})
ROUGHLY = {"formulation": "columns", "gap": 0.1}


@cache
def here():
    return maintopt.solve(CASE, jobs=1, **ROUGHLY)


def test_processes_give_the_same_answer_though_one_is_lost():
    before, lost, said = set(psutil.Process().children()), [], []

    def lose_one(share, text):
        said.append(text)
        if len(said) == 3:
            lost.append(min(set(psutil.Process().children()) - before, key=lambda p: p.pid))
            lost[0].kill()

    result = maintopt.solve(CASE, jobs=2, progress=lose_one, **ROUGHLY)
    assert lost and (result.policy, result.bound) == (here().policy, here().bound)
    assert "bound" in said[-1] and "gap" in said[-1]
    assert set(psutil.Process().children()) <= before


def test_a_cluster_gives_the_same_answer_though_it_loses_its_workers(monkeypatch):
    distributed = pytest.importorskip("distributed")
    where = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    quiet = {"scheduler_kwargs": {"dashboard": False}, "silence_logs": 50}
    rounds, on_cluster = [], Workers._on_cluster
    with (
        distributed.LocalCluster(n_workers=2, processes=False, **where, **quiet) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):

        def shrinking(*arguments):
            rounds.append(done := on_cluster(*arguments))
            if len(rounds) in (2, 4):
                cluster.scale(2 - len(rounds) // 2)
                cluster.sync(cluster._correct_state)
            return done

        monkeypatch.setattr(Workers, "_on_cluster", shrinking)
        monkeypatch.setattr("maintopt.solvers.decomposition.workers._PATIENCE", 0.0)
        # As on a busy machine, an answer takes longer to arrive than one look lasts.
        monkeypatch.setattr("maintopt.solvers.decomposition.workers._LOOK_SECONDS", 0.005)
        result = maintopt.solve(CASE, scheduler=client, **ROUGHLY)
    assert all(all(done) for done in rounds[:4]), result.warnings
    assert (result.policy, result.bound) == (here().policy, here().bound)
    assert "pricing went on here" in result.warnings[-1]


@pytest.mark.parametrize("by_key", [False, True])
def test_a_stopped_solve_returns_a_plan_that_meets_the_limits(by_key):
    pressed = []

    def press(share, text):
        if by_key and not pressed:
            pressed.append(signal.raise_signal(signal.SIGINT))

    result = maintopt.solve(CASE, time_limit=None if by_key else 1e-3, progress=press, jobs=1)
    assert result.status == "feasible" and ("Ctrl-C" if by_key else "time limit") in result.message
    assert not [text for text in maintopt.evaluate(CASE, result).warnings if "breaks" in text]


def test_other_problems_say_that_they_share_no_work():
    assert "no effect" in maintopt.solve("wind-turbine", "dp", jobs=2).warnings[0]
