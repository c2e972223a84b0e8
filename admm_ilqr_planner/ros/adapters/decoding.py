"""Deserialise any message (CDR) into read-only tuples, several times faster than rclpy does.

rclpy builds a checked object for every point and quaternion, which for a hundred predicted objects
takes longer than a tick. The layout here comes from the message's own class, so it follows the
installed definition. Fields keep their names. A sequence of numbers, or of messages made of one
kind of number such as poses, is a NumPy array with a row for each.
"""

from __future__ import annotations

import functools
import operator
import re
import struct
from collections import namedtuple
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .faults import message_class
from .wire import byte_order

Decoder = Callable[[bytes, int], tuple[Any, int]]  # data and offset, to a value and the next offset

_CODES = {"boolean": "?", "octet": "B", "float": "f", "double": "d"} | {
    f"{sign}int{bits}": code.upper() if sign else code
    for sign in ("", "u")
    for bits, code in ((8, "b"), (16, "h"), (32, "i"), (64, "q"))
}


class _Flat(NamedTuple):
    """A type made of numbers of one size, which is laid out the same wherever it is."""

    codes: str  # for `struct`
    wrap: Callable[[Any], Any] | None  # makes the value from the numbers; None for a single one


def decode(data: bytes, name: str) -> Any:
    """Return the message of the type `package/msg/Type`, or raise `ValueError`."""
    decoder = _decoder(name.replace("/msg/", "/"), byte_order(data))
    try:
        message, end = decoder(data[4:], 0)
    except struct.error as error:
        raise ValueError("the message ends early") from error
    if end > len(data) - 4:
        raise ValueError("the message ends early")
    return message


def _fields(kind: str) -> dict[str, str]:
    return dict(message_class(kind.replace("/", "/msg/")).get_fields_and_field_types())


@functools.cache
def _flat(kind: str) -> _Flat | None:
    if kind in _CODES:
        return _Flat(_CODES[kind], None)
    if (array := re.fullmatch(r"(\w+)\[(\d+)\]", kind)) and array[1] in _CODES:
        return _Flat(_CODES[array[1]] * int(array[2]), tuple)
    if not re.fullmatch(r"\w+/\w+", kind):
        return None
    codes, members = "", dict[str, Any](__slots__=())
    for name, field in _fields(kind).items():
        if (part := _flat(field)) is None:
            return None
        members[name] = _member(len(codes), part)
        codes += part.codes
    if len(set(map(struct.calcsize, codes))) > 1:
        return None
    return _Flat(codes, type(kind, (tuple,), members))


def _member(start: int, part: _Flat) -> property:
    span, wrap = slice(start, start + len(part.codes)), part.wrap
    if wrap is None:
        return property(operator.itemgetter(start))
    return property(lambda numbers: wrap(numbers[span]))


@functools.cache
def _decoder(kind: str, order: str) -> Decoder:
    if flat := _flat(kind):
        return _numbers(flat, order)
    if sequence := re.fullmatch(r"sequence<([^,]+)(, \d+)?>", kind):
        return _sequence(sequence[1], order)
    if kind.startswith("string"):
        return _string(order)
    fields = _fields(kind)
    make = namedtuple("Message", fields)._make  # type: ignore[misc, attr-defined]
    decoders = [_decoder(field, order) for field in fields.values()]

    def message(data: bytes, offset: int) -> tuple[Any, int]:
        values = []
        for decoder in decoders:
            value, offset = decoder(data, offset)
            values.append(value)
        return make(values), offset

    return message


def _numbers(flat: _Flat, order: str) -> Decoder:
    layout, alignment = struct.Struct(order + flat.codes), struct.calcsize(flat.codes[0])
    unpack, size, wrap = layout.unpack_from, layout.size, flat.wrap or operator.itemgetter(0)

    def numbers(data: bytes, offset: int) -> tuple[Any, int]:
        offset += -offset % alignment
        return wrap(unpack(data, offset)), offset + size

    return numbers


def _string(order: str) -> Decoder:
    unpack = struct.Struct(order + "I").unpack_from

    def string(data: bytes, offset: int) -> tuple[Any, int]:
        start = offset + -offset % 4 + 4
        end = start + unpack(data, start - 4)[0]
        return data[start : end - 1].decode("utf-8", "replace"), end

    return string


def _sequence(item: str, order: str) -> Decoder:
    unpack, flat = struct.Struct(order + "I").unpack_from, _flat(item)
    if flat is not None and len(set(flat.codes)) == 1:
        dtype, width = np.dtype(order + flat.codes[0]), len(flat.codes)
        row, none = ((width,), np.empty((0, width))) if flat.wrap else ((), np.empty(0))

        def rows(data: bytes, offset: int) -> tuple[Any, int]:
            offset += -offset % 4 + 4
            if not (count := unpack(data, offset - 4)[0]):
                return none, offset
            offset += -offset % dtype.itemsize
            values = np.frombuffer(data, dtype, count * width, offset)
            return values.reshape(count, *row), offset + values.nbytes

        return rows
    decoder = _decoder(item, order)

    def items(data: bytes, offset: int) -> tuple[Any, int]:
        offset += -offset % 4 + 4
        values = []
        for _ in range(unpack(data, offset - 4)[0]):
            value, offset = decoder(data, offset)
            values.append(value)
        return values, offset

    return items
