"""The compiled kernel's cache, in new processes."""

import json
import os
import subprocess
import sys

import maintopt

COMMAND = [sys.executable, "-m", "maintopt", "simulate", "four-machines", "--runs", "3", "--json"]


def start(cache, **variables):
    # With this locator alone, numba has no second folder to fall back on.
    variables |= {
        "NUMBA_CACHE_DIR": str(cache),
        "NUMBA_CACHE_LOCATOR_CLASSES": "UserProvidedCacheLocator",
    }
    return subprocess.Popen(COMMAND, env=os.environ | variables, stdout=subprocess.PIPE)


def objective(process):
    return json.loads(process.communicate(timeout=300)[0])["objective"]


def test_processes_may_fill_one_cache_at_once_and_survive_its_damage(tmp_path):
    expected = maintopt.simulate("four-machines", runs=3).objective
    both = [start(tmp_path, NUMBA_NUM_THREADS=threads) for threads in ("1", "3")]
    assert [objective(each) for each in both] == [expected, expected]
    (index,) = tmp_path.rglob("*.nbi")
    index.write_bytes(index.read_bytes()[:40])
    assert objective(start(tmp_path)) == expected


def test_the_kernel_runs_where_no_cache_can_be_written(tmp_path):
    (tmp_path / "file").touch()
    expected = maintopt.simulate("four-machines", runs=3).objective
    assert objective(start(tmp_path / "file" / "cache")) == expected
