"""Starting on a system's Python, whose packages are not the ones that pip would choose."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest

import admm_ilqr_planner

NAME = "admm_ilqr_planner"
COMMAND = "admm-ilqr install-numba"


@pytest.fixture
def python_without_numba(tmp_path):
    """Return a function that runs this Python with all its packages but Numba, and no index."""
    (packages := tmp_path / "packages").mkdir()
    (packages / NAME).symlink_to(Path(admm_ilqr_planner.__file__).parent)
    for folder in (folder for folder in sys.path if folder.endswith("-packages")):
        for entry in Path(folder).glob("*"):
            link = packages / entry.name
            if not (entry.name.startswith("numba") or link.is_symlink()):
                link.symlink_to(entry)
    environment = {key: value for key, value in os.environ.items() if not key.startswith("PIP_")}
    environment |= {"PYTHONPATH": str(packages), "XDG_DATA_HOME": str(tmp_path / "data")}
    environment |= {"PIP_CONFIG_FILE": os.devnull, "PIP_NO_INDEX": "1"}
    environment["PIP_FIND_LINKS"] = str(tmp_path)

    def run(*words):
        command = [sys.executable, "-S", *words]
        return subprocess.run(command, env=environment, capture_output=True, text=True)

    return run


def write_wheel(folder, name, version, requires="", source=""):
    """Offer pip a package with one file."""
    info = f"{name}-{version}.dist-info"
    with zipfile.ZipFile(folder / f"{name}-{version}-py3-none-any.whl", "w") as wheel:
        wheel.writestr(f"{name}/__init__.py", f"__version__ = '{version}'\n{source}")
        metadata = f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n"
        wheel.writestr(f"{info}/METADATA", metadata + (requires and f"Requires-Dist: {requires}\n"))
        wheel.writestr(f"{info}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n")
        wheel.writestr(f"{info}/RECORD", "")


@pytest.mark.parametrize("words", [("ros.planner_node",), ("cli", "solve", "static")])
def test_without_numba_one_line_gives_the_command_that_installs_it(python_without_numba, words):
    if "node" in words[0]:
        pytest.importorskip("rclpy")
    result = python_without_numba("-m", f"{NAME}.{words[0]}", *words[1:])
    (line,) = result.stderr.splitlines()
    assert result.returncode == 2 and line.endswith(COMMAND)


def test_the_command_installs_the_numba_that_suits_numpy_and_no_numpy(
    python_without_numba, tmp_path
):
    pytest.importorskip("pip")
    install = "-m", f"{NAME}.cli", "install-numba"
    failed = python_without_numba(*install)
    assert failed.returncode == 2 and "pip could not install Numba" in failed.stderr
    assert not list((tmp_path / "data" / NAME).iterdir())

    write_wheel(tmp_path, "numpy", np.__version__)
    write_wheel(tmp_path, "numba", "1.0", "numpy")
    write_wheel(tmp_path, "numba", "2.0", f"numpy>{np.__version__}")
    result = python_without_numba(*install)
    assert result.returncode == 0 and "Numba 1.0 is ready" in result.stdout, result.stderr
    installed = {path.name for path in tmp_path.glob(f"data/{NAME}/*/*")}
    assert installed == {"numba", "numba-1.0.dist-info"}
    assert python_without_numba(*install).stdout.startswith("Numba 1.0 is ready")


def test_a_numba_that_cannot_be_imported_is_named_with_its_cause(python_without_numba, tmp_path):
    (tmp_path / "packages/numba.py").write_text("raise SystemError('needs\\nanother NumPy')")
    (line,) = python_without_numba("-m", f"{NAME}.cli", "solve", "static").stderr.splitlines()
    assert "needs another NumPy" in line and line.endswith(COMMAND)


@pytest.mark.parametrize("first", ["", "import coverage"])
def test_an_old_coverage_does_not_break_numba_and_can_still_be_used(tmp_path, first):
    (tmp_path / "coverage.py").write_text("version = '7.4.4'")  # Like it, this has no `Tracer`.
    script = f"{first}\nimport {NAME}.solver, coverage\nprint(coverage.version)"
    path = [tmp_path, Path(admm_ilqr_planner.__file__).parents[1], *sys.path]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, path))}
    assert subprocess.check_output([sys.executable, "-c", script], env=environment) == b"7.4.4\n"
