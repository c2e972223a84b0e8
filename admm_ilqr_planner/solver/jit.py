"""How kernels are compiled, and where the compiled code is kept.

Numba's own cache misses a change to a callee in another file, and wants to write beside the
source. So the cache lives in the user's cache folder, named by a digest of each module's source
and of all that it imports.
"""

from __future__ import annotations

import contextlib
import functools
import hashlib
import logging
import os
import re
import stat
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from .cache_guard import guard_cache
from .dispatch import Inlined, Kernel, numba_differs

Function = TypeVar("Function", bound=Callable[..., Any])

# Fast arithmetic, without the flags that let LLVM delete checks for NaN and infinity, or reorder
# sums: it would vectorise them with gathers, which are slower than the plain loop.
_ARITHMETIC = {"contract", "arcp", "nsz"}
# Options that Numba does not promise to keep. With no `_nrt` there is no reference counting, and
# an allocation fails to compile.
_LEAN = {"no_cfunc_wrapper": True, "_nrt": False}
_INLINED = {"forceinline": True, "no_cpython_wrapper": True}
_FOLDER = "admm_ilqr_planner"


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
def cache_directory(module: Path) -> Path | None:
    """Return a writable folder for this exact version of a module's kernels, if there is one."""
    name = hashlib.sha256(numba.__version__.encode() + _digest(module)).hexdigest()[:16]
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    roots = [Path(root, _FOLDER) for root in (numba.config.CACHE_DIR, home) if root]
    usable = next((root for root in roots if _is_writable(root / name)), None) or _temporary_root()
    if usable != roots[0]:
        _warn_of_cache(roots[0], usable)
    return usable and usable / name


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def _temporary_root() -> Path | None:
    """Return a folder among the temporary files. It must be ours alone, since it holds code."""
    with contextlib.suppress(OSError):
        folder = Path(tempfile.gettempdir(), f"{_FOLDER}-{os.getuid()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
        private = stat.S_ISDIR(status.st_mode) and status.st_mode & 0o777 == 0o700
        if private and status.st_uid == os.getuid():
            return folder
    return None


@functools.cache  # so that it is said once, and not for each module
def _warn_of_cache(wanted: Path, used: Path | None) -> None:
    outcome = f"it is kept in {used} instead" if used else "every start compiles it again"
    logging.getLogger(__name__).warning(
        f"warning: the compiled solver cannot be written to {wanted}, so {outcome}. "
        "Set NUMBA_CACHE_DIR to a lasting folder that can be written."
    )


def _compiled(function: Callable[..., Any], cache: bool = False, **options: bool) -> Any:
    folder = cache_directory(Path(function.__code__.co_filename)) if cache else None
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder or "")
    try:
        compiled = numba.njit(
            cache=folder is not None,
            nogil=True,
            fastmath=_ARITHMETIC,
            error_model="numpy",
            **options,
        )(function)
    finally:
        numba.config.CACHE_DIR = users_folder
    if folder is not None and not numba.config.DISABLE_JIT:
        guard_cache(compiled, folder.parent)
    return compiled


@functools.cache
def _is_plain() -> bool:
    """Whether kernels are ordinary Numba functions, with none of its private parts."""
    if difference := numba_differs([*_LEAN, *_INLINED]):
        logging.getLogger(__name__).warning(
            f"warning: Numba {numba.__version__} differs from the versions that this package "
            f"knows ({difference}), so the solver is compiled the public way, which is slower."
        )
    return bool(difference or numba.config.DISABLE_JIT)


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing and releases the GIL."""
    if _is_plain():
        return cast(Function, _compiled(function, cache=True))
    compiled = _compiled(function, cache=True, **_LEAN)
    compiled.__class__ = Kernel
    return cast(Function, compiled)


def shared(function: Function) -> Function:
    """Let kernels call a function of numbers that stays plain Python for everyone else."""
    options = {"fastmath": _ARITHMETIC, "error_model": "numpy", "_nrt": False}
    return cast(Function, register_jitable(forceinline=True, **options)(function))


def inlined(function: Function) -> Function:
    """Compile a small kernel into each of its callers."""
    if _is_plain():
        return kernel(function)
    compiled = _compiled(function, **_LEAN, **_INLINED)
    compiled.__class__, compiled.for_python = Inlined, kernel(function)
    return cast(Function, compiled)
