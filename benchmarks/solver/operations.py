"""Count a kernel's floating-point operations, by running its Python source on numbers that count.

An operation counts if it depends on the trajectory. Arithmetic on the settings alone is done once
a kernel, and adding a structural zero is no work.
"""

from __future__ import annotations

import contextlib
import functools
import math
import sys
from collections.abc import Callable, Iterator
from types import SimpleNamespace
from typing import Any
from unittest.mock import patch

import numpy as np


class Counted(float):
    """A number whose sums, products, quotients and roots are counted. Comparisons are free."""

    operations = 0

    def __neg__(self) -> Counted:
        return Counted(-float(self))

    def __abs__(self) -> Counted:
        return Counted(abs(float(self)))


def _counting(operation: Callable[..., float]) -> Callable[..., Any]:
    def apply(*operands: Any) -> Any:
        if not all(isinstance(operand, float | int) for operand in operands):
            return NotImplemented  # an array, which comes back entry by entry
        Counted.operations += all(isinstance(x, Counted) or x != 0 for x in operands)
        return Counted(operation(*operands))

    return apply


for _name in ("add", "radd", "sub", "rsub", "mul", "rmul", "truediv", "rtruediv", "pow"):
    setattr(Counted, f"__{_name}__", _counting(getattr(float, f"__{_name}__")))


def counted(value: Any) -> Any:
    """Return a copy of an argument in which the entries of arrays count."""
    if isinstance(value, tuple):
        return type(value)(*map(counted, value))
    if not isinstance(value, np.ndarray):
        return value
    if value.dtype.names:
        rows = (map(_counted_field, row) for row in value.tolist())
        return [SimpleNamespace(**dict(zip(value.dtype.names, row, strict=True))) for row in rows]
    return np.frompyfunc(Counted, 1, 1)(value)


def _counted_field(value: float) -> float:
    return Counted(value) if isinstance(value, float) else value


@contextlib.contextmanager
def interpreted() -> Iterator[None]:
    """Make the solver's kernels call each other's Python source."""
    with contextlib.ExitStack() as stack:
        for name, module in list(sys.modules.items()):
            if name.startswith("admm_ilqr_planner.solver."):
                names = vars(module)
                sources = {key: f.py_func for key, f in names.items() if hasattr(f, "py_func")}
                if "vector" in names:
                    sources["vector"] = functools.partial(np.array, dtype=object)
                stack.enter_context(patch.multiple(module, __doc__=module.__doc__, **sources))
        stack.enter_context(patch.object(math, "sqrt", _counting(math.sqrt)))
        yield


def count_operations(function: Callable[..., Any], *arguments: Any) -> int:
    """Return the operations in one call of a kernel. The arguments are left as they are."""
    arguments = tuple(map(counted, arguments))
    with interpreted():
        Counted.operations = 0
        function.py_func(*arguments)
        return Counted.operations
