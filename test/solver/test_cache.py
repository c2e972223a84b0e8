"""The cache of compiled kernels."""

import shutil
from pathlib import Path

import numba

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


def test_a_home_that_cannot_be_written_still_gives_a_folder(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "file"))
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    assert directory_of(Path(jit.__file__)).is_dir()
