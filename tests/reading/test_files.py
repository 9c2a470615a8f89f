"""A file is written whole or not at all."""

import pytest

from maintopt import InputError
from maintopt.data.files import read_bytes, replacing, write_text


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "plan.lp"
    write_text(path, "old")
    with pytest.raises(InputError, match="cannot be written: No space"), replacing(path) as scratch:
        scratch.write_text("half")
        raise OSError(28, "No space left on device")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_a_path_that_cannot_be_used_is_named(tmp_path):
    with pytest.raises(InputError, match="it is a folder"):
        write_text(tmp_path, "")
    with pytest.raises(InputError, match="there is no folder"):
        write_text(tmp_path / "missing" / "plan.lp", "")
    with pytest.raises(InputError, match=r"missing\.csv: cannot be read"):
        read_bytes(tmp_path / "missing.csv", 1)
