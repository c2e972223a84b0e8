"""Serialise a message (CDR) from plain values, without the checked objects that rclpy builds.

A message is a mapping of its fields, and one that is left out is zero or empty. A type made only of
numbers, such as a pose, is a flat tuple. A sequence of those is an array with a row for each.
"""

from __future__ import annotations

import functools
import struct
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .layout import Flat, as_flat, fields_of, item_of

Encoder = Callable[[bytearray, Any], None]  # appends a value

_LITTLE_ENDIAN = b"\0\1\0\0"
_WIDEST = 8  # bytes of a number
_PADDING = [bytes(size) for size in range(_WIDEST)]
_pack_count = struct.Struct("<I").pack


def encode(message: Mapping[str, Any], name: str) -> bytes:
    """Return a message of the type `package/msg/Type`, as `Publisher.publish` takes it."""
    out = bytearray()
    _encoder(name.replace("/msg/", "/"))[0](out, message)
    return _LITTLE_ENDIAN + out


@functools.cache
def _encoder(kind: str) -> tuple[Encoder, Any]:
    """Return a type's encoder, and its empty value."""
    if flat := as_flat(kind):
        return _numbers(flat), (0,) * len(flat.codes) if flat.wrap else 0
    if item := item_of(kind):
        return _sequence(item), ()
    return (_string, "") if kind.startswith("string") else (_message(kind), {})


def _message(kind: str) -> Encoder:
    fields = [(name, _encoder(of)[0], _blanks(of)) for name, of in fields_of(kind).items()]

    def message(out: bytearray, values: Mapping[str, Any]) -> None:
        for name, encoder, blanks in fields:
            if name in values:
                encoder(out, values[name])
            else:
                out += blanks[len(out) % _WIDEST]

    return message


def _blanks(kind: str) -> list[bytes]:
    """Return the bytes of an empty value, for each alignment that it can start from."""
    encoder, empty = _encoder(kind)
    outs = [bytearray(start) for start in range(_WIDEST)]
    for out in outs:
        encoder(out, empty)
    return [bytes(out[start:]) for start, out in enumerate(outs)]


def _numbers(flat: Flat) -> Encoder:
    pack, alignment = struct.Struct("<" + flat.codes).pack, struct.calcsize(flat.codes[0])
    single = flat.wrap is None

    def numbers(out: bytearray, value: Any) -> None:
        out += _PADDING[-len(out) % alignment] + (pack(value) if single else pack(*value))

    return numbers


def _string(out: bytearray, text: str) -> None:
    data = text.encode(errors="replace") + b"\0"
    out += _PADDING[-len(out) % 4] + _pack_count(len(data)) + data


def _sequence(item: str) -> Encoder:
    flat, encoder = as_flat(item), _encoder(item)[0]
    dtype = np.dtype("<" + flat.codes[0]) if flat and flat.uniform else None

    def sequence(out: bytearray, values: Any) -> None:
        out += _PADDING[-len(out) % 4] + _pack_count(len(values))
        if dtype is None:
            for value in values:
                encoder(out, value)
        elif len(values):
            out += _PADDING[-len(out) % dtype.itemsize] + np.asarray(values, dtype).tobytes()

    return sequence
