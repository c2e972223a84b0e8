"""Make do with the packages of the system's Python, which is the one that ROS 2 uses.

Ubuntu 24.04 has no package for Numba, and pip may not add one to the system. `install_numba` puts
it in a folder of the user's that only this package reads, and `import_numba` finds it there.
"""

from __future__ import annotations

import contextlib
import importlib
import importlib.util
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from .resources import PACKAGE

_COMMAND = "admm-ilqr install-numba"


def numba_folder() -> Path:
    """Return the folder for our own copy of Numba, which suits one Python and one NumPy."""
    data = os.environ.get("XDG_DATA_HOME") or os.path.expanduser("~/.local/share")
    numpy = ".".join(np.__version__.split(".")[:2])
    return Path(data, PACKAGE, f"{sys.implementation.cache_tag}-numpy-{numpy}")


def import_numba() -> None:
    """Import Numba, or raise an `ImportError` that says in one line how to get it."""
    if not _find_numba():
        raise ImportError(f"Numba is not installed. To install it, run: {_COMMAND}")
    try:
        with _without_coverage():
            importlib.import_module("numba")
    except Exception as error:  # It fails in many ways beside a NumPy that it does not know.
        cause = " ".join(str(error).split())
        raise ImportError(
            f"Numba cannot be imported ({cause}). Upgrade it, or remove it and run: {_COMMAND}"
        ) from error


def install_numba() -> None:
    """Download the newest Numba that suits the installed NumPy, unless there is a Numba already."""
    if _find_numba():
        return
    if importlib.util.find_spec("pip") is None:
        raise ImportError("pip is not installed. To install it, run: sudo apt install python3-pip")
    folder = numba_folder()
    print(f"Downloading Numba for NumPy {np.__version__}.", file=sys.stderr)
    folder.parent.mkdir(parents=True, exist_ok=True)
    # The folder appears only when it is complete, so an interrupted download leaves nothing.
    with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
        download = Path(scratch, "packages")
        pip = [sys.executable, "-m", "pip", "install", "--quiet", "--only-binary", ":all:"]
        pip += ["--no-warn-conflicts", "--target", str(download)]
        if subprocess.run([*pip, "numba", f"numpy=={np.__version__}"]).returncode:
            raise OSError("pip could not install Numba; its reason is above")
        for copy in download.glob("numpy*"):  # NumPy was named only to choose Numba's version.
            shutil.rmtree(copy)
        shutil.rmtree(folder, ignore_errors=True)
        download.rename(folder)
    importlib.invalidate_caches()


def waive_version_checks() -> None:
    """Keep `pkg_resources` from ending an executable that colcon built.

    Once any library imports it, it checks the requirements that the executable names against the
    metadata of the system's packages, among which our own copy of Numba is not.
    """
    vars(sys.modules["__main__"]).pop("__requires__", None)


def _find_numba() -> bool:
    """Return whether there is a Numba. Ours is used only if this Python has none of its own."""
    if importlib.util.find_spec("numba") is None and os.path.isdir(folder := numba_folder()):
        sys.path.insert(0, str(folder))
    return importlib.util.find_spec("numba") is not None


@contextlib.contextmanager
def _without_coverage() -> Iterator[None]:
    """Hide coverage.py unless Numba is to use it: Numba cannot be imported beside version 7.4."""
    imported = sys.modules.get("coverage")
    if not os.environ.get("NUMBA_JIT_COVERAGE"):
        sys.modules["coverage"] = None  # type: ignore[assignment]
    try:
        yield
    finally:
        if imported is not None:
            sys.modules["coverage"] = imported
        elif sys.modules.get("coverage") is None:
            sys.modules.pop("coverage", None)
