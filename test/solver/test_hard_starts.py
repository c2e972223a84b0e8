"""Kernels run, with one warning, despite a damaged cache, a full disk or an unknown Numba."""

import os
import resource
import subprocess
import sys
from pathlib import Path

import pytest

import admm_ilqr_planner

PROGRAM = """
import numpy as np
from admm_ilqr_planner.solver.compiling import on_compiling
from admm_ilqr_planner.solver.jit import inlined, kernel

@inlined
def twice(x):
    return 2.0 * x

@kernel
def first(row):
    return twice(row[0])

@kernel
def second(row):
    return twice(row[1])

row = np.array([1.0, 2.0])
with on_compiling(lambda: print("compiling")):
    results = first(row), second(row)
print(*results, sum(len(one.stats.cache_hits) for one in (first, second)), twice(1.0))
"""
COMPILED, LOADED = "compiling\n2.0 4.0 0 2.0\n", "2.0 4.0 2 2.0\n"


@pytest.fixture
def start(tmp_path):
    """Return a function that runs the program in a new process, after some lines of its own."""
    (tmp_path / "program.py").write_text(PROGRAM)
    source = Path(admm_ilqr_planner.__file__).parents[1]
    path = os.pathsep.join(filter(None, [str(source), os.environ.get("PYTHONPATH")]))
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONPATH": path}

    def run(before="", **options):
        code = f"from admm_ilqr_planner.dependencies import import_numba\nimport_numba()\n{before}"
        command = [sys.executable, "-c", f"{code}\nimport program"]
        options |= {"env": environment, "cwd": tmp_path, "capture_output": True, "text": True}
        done = subprocess.run(command, **options)
        assert done.returncode == 0, done.stderr
        return done.stdout, done.stderr.splitlines()

    return run


def test_an_empty_index_and_a_block_of_zeros_in_the_code_are_compiled_again(start, tmp_path):
    assert start() == (COMPILED, [])
    (index,), (code,) = tmp_path.rglob("*first*.nbi"), tmp_path.rglob("*second*.nbc")
    index.write_bytes(b"")
    content = code.read_bytes()
    place = content.index(b"ELF")
    code.write_bytes(content[:place] + bytes(512) + content[place + 512 :])
    output, (warning,) = start()
    assert output == COMPILED and "damaged" in warning and str(tmp_path) in warning
    assert start() == (LOADED, [])


def test_with_no_room_to_save_them_they_still_run(start):
    output, (warning,) = start(
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (64, 64))
    )
    assert output == COMPILED and "cannot be saved" in warning and "NUMBA_CACHE_DIR" in warning


def test_a_numba_that_lacks_a_private_part_is_used_the_public_way(start):
    output, (warning,) = start("import numba\ndel numba._dispatcher.compute_fingerprint")
    assert output == COMPILED and "compute_fingerprint" in warning and "public way" in warning
