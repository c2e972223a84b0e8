"""The cache of compiled kernels."""

import os
import shutil
from pathlib import Path

import numba
import pytest

from admm_ilqr_planner.solver import jit

directory_of = jit.cache_directory.__wrapped__


def test_a_change_to_a_callee_in_another_file_gets_a_new_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    original = Path(jit.__file__).parent.parent
    changed = shutil.copytree(original, tmp_path / "package")
    with open(changed / "solver/model.py", "a") as file:
        file.write("# changed\n")
    for caller in ("solver/admm.py", "traffic/prediction.py"):
        assert directory_of(changed / caller) != directory_of(original / caller)
    unrelated = "solver/projection.py"
    assert directory_of(changed / unrelated) == directory_of(original / unrelated)


@pytest.fixture
def homeless(tmp_path, monkeypatch):
    """Put a file where the cache should go, and the temporary files in `tmp_path`."""
    (tmp_path / "file").touch()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "file"))
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))


def test_an_unwritable_cache_is_named_once_and_the_next_start_finds_its_substitute(
    homeless, tmp_path, caplog
):
    first, second = (directory_of(Path(jit.__file__)) for _ in range(2))
    assert first == second and first.parent.parent == tmp_path
    (warning,) = caplog.messages
    for words in (tmp_path / "file", first.parent, "NUMBA_CACHE_DIR"):
        assert str(words) in warning


def test_a_temporary_folder_that_others_can_write_is_not_trusted(homeless, tmp_path, caplog):
    (planted := tmp_path / f"admm_ilqr_planner-{os.getuid()}").mkdir()
    planted.chmod(0o777)
    assert directory_of(Path(jit.__file__)) is None
    assert "every start compiles" in caplog.text


def test_a_kernel_runs_with_no_cache_at_all(monkeypatch):
    monkeypatch.setattr(jit, "cache_directory", lambda module: None)
    doubled = jit.kernel(lambda x: 2.0 * x)
    assert doubled(4.0) == 8.0 and doubled.stats.cache_path is None
