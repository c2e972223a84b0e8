"""How kernels are compiled, and where the compiled code is kept.

Numba's own cache misses a change to a callee in another file, and wants to write beside the
source. So the cache lives in the user's cache folder, named by a digest of every kernel's source.
"""

from __future__ import annotations

import functools
import hashlib
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import cgutils, types
from numba.extending import intrinsic

Function = TypeVar("Function", bound=Callable[..., Any])

# Fast arithmetic, without the two flags that would let LLVM delete checks for NaN and infinity.
_ARITHMETIC = {"contract", "reassoc", "arcp", "nsz"}


@functools.cache
def cache_directory(layer: str) -> Path:
    """Return a writable folder for this exact version of a layer's kernels and those below."""
    package = Path(__file__).parent.parent
    digest = hashlib.sha256(numba.__version__.encode())
    for path in sorted({*package.glob("solver/*.py"), *package.glob(f"{layer}/*.py")}):
        source = path.read_bytes()
        if path.parent.name == "solver" or b"solver.jit import" in source:
            digest.update(source)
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
    folder = str(cache_directory(function.__module__.split(".")[-2]))
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder
    try:
        decorate = numba.njit(
            cache=True,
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
    return _compiled(function)


def inlined(function: Function) -> Function:
    """Compile a small kernel into each of its callers."""
    return _compiled(function, forceinline=True)


@intrinsic
def _on_stack(_: Any, rows: Any, columns: Any) -> Any:
    if not (isinstance(rows, types.IntegerLiteral) and isinstance(columns, types.IntegerLiteral)):
        return None
    height, width, matrix = rows.literal_value, columns.literal_value, types.float64[:, ::1]

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def index(value: int) -> Any:
            return context.get_constant(types.intp, value)

        real, array = context.get_value_type(types.float64), context.make_array(matrix)
        result = array(context, builder)
        context.populate_array(
            result,
            data=cgutils.alloca_once(builder, real, size=height * width),
            shape=[index(height), index(width)],
            strides=[index(8 * width), index(8)],
            itemsize=index(8),
            meminfo=None,
        )
        return result._getvalue()

    return matrix(rows, columns), generate


# Returns an unset matrix of a constant size on the calling kernel's stack. LLVM can keep that in
# registers, since it knows the size and that no other array overlaps it.
stack_matrix: Callable[[int, int], Any] = _on_stack
