"""How kernels are compiled, and where the compiled code is kept.

Numba's own cache misses a change to a callee in another file, and wants to write beside the
source. So the cache lives in the user's cache folder, named by a digest of each module's source
and of all that it imports.
"""

from __future__ import annotations

import functools
import hashlib
import os
import re
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from .dispatch import Inlined, Kernel

Function = TypeVar("Function", bound=Callable[..., Any])

# Fast arithmetic, without the flags that let LLVM delete checks for NaN and infinity, or reorder
# sums: it would vectorise them with gathers, which are slower than the plain loop.
_ARITHMETIC = {"contract", "arcp", "nsz"}


@functools.cache
def _imports(path: Path) -> list[Path]:
    """Return the files of this package that a file imports. Settings reach kernels as values."""
    found = re.findall(r"^from (\.+)([\w.]+) import", path.read_text("utf-8"), re.MULTILINE)
    files = (path.parents[len(dots) - 1] / f"{name.replace('.', '/')}.py" for dots, name in found)
    return [file for file in files if file.parent.name != "settings" and file.is_file()]


@functools.cache
def _digest(path: Path) -> bytes:
    """Return a digest of a file's source, and of all the source that it imports."""
    return hashlib.sha256(b"".join([path.read_bytes(), *map(_digest, _imports(path))])).digest()


@functools.cache
def cache_directory(module: Path) -> Path:
    """Return a writable folder for this exact version of a module's kernels."""
    digest = hashlib.sha256(numba.__version__.encode() + _digest(module))
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    for root in filter(None, (numba.config.CACHE_DIR, home)):
        folder = Path(root, "admm_ilqr_planner", digest.hexdigest()[:16])
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError:
            continue
        if os.access(folder, os.W_OK):
            return folder
    return Path(tempfile.mkdtemp(prefix="admm_ilqr_planner_"))


def _compiled(function: Function, **options: bool) -> Function:
    folder = str(cache_directory(Path(function.__code__.co_filename)))
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder
    try:
        decorate = numba.njit(
            nogil=True,
            fastmath=_ARITHMETIC,
            error_model="numpy",
            no_cfunc_wrapper=True,
            _nrt=False,  # no reference counting, and an allocation fails to compile
            **options,
        )
        return cast(Function, decorate(function))
    finally:
        numba.config.CACHE_DIR = users_folder


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing and releases the GIL."""
    compiled: Any = _compiled(function, cache=True)
    if not numba.config.DISABLE_JIT:
        compiled.__class__ = Kernel
    return compiled


def inlined(function: Function) -> Function:
    """Compile a small kernel into each of its callers."""
    compiled: Any = _compiled(function, forceinline=True, no_cpython_wrapper=True)
    if not numba.config.DISABLE_JIT:
        compiled.__class__, compiled.for_python = Inlined, _compiled(function, cache=True)
    return compiled
