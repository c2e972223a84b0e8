"""Vectors of eight numbers that kernels keep in registers.

A row of the Riccati recursion has eight entries, and LLVM does not vectorise so short and
irregular a loop by itself. It does map these onto whatever vector instructions there are.

In a kernel, a vector can be indexed, added, subtracted and multiplied by a number on its left. A
matrix is a tuple of its eight rows. In plain Python, both are NumPy arrays.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import ConcreteTemplate, infer_global
from numba.extending import lower_builtin, models, register_model

Vector = Any
Matrix = Any

_SIZE = 8
_REGISTER = ir.VectorType(ir.DoubleType(), _SIZE)
_LANE = ir.IntType(32)
_FUSED = ("contract", "nsz")


def vector(entries: Sequence[float]) -> Vector:
    """Return the vector of a tuple of eight numbers."""
    return np.array(entries)


def transposed(matrix: Matrix) -> Matrix:
    """Return the matrix whose rows are the columns of `matrix`."""
    return np.array(matrix).T


class _VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Vector")


_VECTOR = _VectorType()
_MATRIX = types.UniTuple(_VECTOR, _SIZE)


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _REGISTER)


def _pack(builder: Any, entries: Sequence[Any]) -> Any:
    packed = _REGISTER(ir.Undefined)
    for lane, entry in enumerate(entries):
        packed = builder.insert_element(packed, entry, _LANE(lane))
    return packed


def _builtin(function: Any, result: Any, *parameters: Any) -> Callable[[Any], Any]:
    """Register a decorated `generate(builder, *arguments)` as `function` of these types."""

    def register(generate: Any) -> Any:
        class Template(ConcreteTemplate):
            key, cases = function, (result(*parameters),)

        infer_global(function)(Template)
        lower_builtin(function, *parameters)(
            lambda _context, builder, _signature, arguments: generate(builder, *arguments)
        )
        return generate

    return register


@_builtin(vector, _VECTOR, types.UniTuple(types.float64, _SIZE))
def _vector(builder: Any, entries: Any) -> Any:
    return _pack(builder, cgutils.unpack_tuple(builder, entries))


@_builtin(operator.getitem, types.float64, _VECTOR, types.intp)
def _entry(builder: Any, row: Any, lane: Any) -> Any:
    return builder.extract_element(row, lane)


@_builtin(operator.add, _VECTOR, _VECTOR, _VECTOR)
def _sum(builder: Any, a: Any, b: Any) -> Any:
    return builder.fadd(a, b, flags=_FUSED)


@_builtin(operator.sub, _VECTOR, _VECTOR, _VECTOR)
def _difference(builder: Any, a: Any, b: Any) -> Any:
    return builder.fsub(a, b, flags=_FUSED)


@_builtin(operator.mul, _VECTOR, types.float64, _VECTOR)
def _multiple(builder: Any, factor: Any, row: Any) -> Any:
    return builder.fmul(_pack(builder, [factor] * _SIZE), row, flags=_FUSED)


@_builtin(transposed, _MATRIX, _MATRIX)
def _transposed(builder: Any, matrix: Any) -> Any:
    rows, lanes = cgutils.unpack_tuple(builder, matrix), ir.VectorType(_LANE, _SIZE)
    for size in (1, 2, 4):  # swap the blocks of this size that lie across the diagonal
        upper = lanes([j + _SIZE - size if j & size else j for j in range(_SIZE)])
        lower = lanes([j + _SIZE if j & size else j + size for j in range(_SIZE)])
        rows = [
            builder.shuffle_vector(rows[i & ~size], rows[i | size], lower if i & size else upper)
            for i in range(_SIZE)
        ]
    return cgutils.pack_array(builder, rows)
