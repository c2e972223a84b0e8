"""Serialise a message (CDR) from plain values, without the checked objects that rclpy builds.

A message is a mapping of its fields, and a field that is left out is zero or empty. A type made
only of numbers, such as a pose, is a flat tuple, and a sequence of those is an array with a row for
each. A long sequence of messages that differ only in such fields is fastest as a `Table`.
"""

from __future__ import annotations

import functools
import struct
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from .layout import Flat, as_flat, fields_of, item_of


class Table(NamedTuple):
    """A sequence of `rows` messages like `item`, whose flat fields may be arrays of that many rows.

    Only two messages are encoded field by field, and NumPy writes the rest.
    """

    rows: int
    item: Mapping[str, Any]


class _Buffer(bytearray):
    """The bytes so far. While a table's item is encoded, `columns` notes where its arrays go."""

    columns: list[tuple[int, np.ndarray]] | None = None


Encoder = Callable[[_Buffer, Any], None]  # appends a value

_LITTLE_ENDIAN = b"\0\1\0\0"
_WIDEST = 8  # bytes in the widest number, and so the largest alignment
_PADDING = [bytes(size) for size in range(_WIDEST)]
_pack_count = struct.Struct("<I").pack


def encode(message: Mapping[str, Any], name: str) -> bytes:
    """Return a message of the type `package/msg/Type`, as `Publisher.publish` takes it."""
    out = _Buffer()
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

    def message(out: _Buffer, values: Mapping[str, Any]) -> None:
        for name, encoder, blanks in fields:
            if name in values:
                encoder(out, values[name])
            else:
                out += blanks[len(out) % _WIDEST]

    return message


def _blanks(kind: str) -> list[bytes]:
    """Return the bytes of an empty value, for each alignment that it can start from."""
    encoder, empty = _encoder(kind)
    outs = [_Buffer(start) for start in range(_WIDEST)]
    for out in outs:
        encoder(out, empty)
    return [bytes(out[start:]) for start, out in enumerate(outs)]


def _numbers(flat: Flat) -> Encoder:
    pack, alignment = struct.Struct("<" + flat.codes).pack, struct.calcsize(flat.codes[0])
    single, dtype = flat.wrap is None, np.dtype("<" + flat.codes[0])

    def numbers(out: _Buffer, value: Any) -> None:
        out += _PADDING[-len(out) % alignment]
        if out.columns is not None and isinstance(value, np.ndarray):
            out.columns.append((len(out), np.ascontiguousarray(value, dtype)))
            out += bytes(alignment * len(flat.codes))
        else:
            out += pack(value) if single else pack(*value)

    return numbers


def _string(out: _Buffer, text: str) -> None:
    data = text.encode(errors="replace") + b"\0"
    out += _PADDING[-len(out) % 4] + _pack_count(len(data)) + data


def _sequence(item: str) -> Encoder:
    flat, encoder = as_flat(item), _encoder(item)[0]
    dtype = np.dtype("<" + flat.codes[0]) if flat and flat.uniform else None

    def sequence(out: _Buffer, values: Any) -> None:
        is_table = isinstance(values, Table)
        out += _PADDING[-len(out) % 4] + _pack_count(values.rows if is_table else len(values))
        if is_table:
            _table(out, values, encoder)
        elif dtype is None or not isinstance(values, np.ndarray):
            for value in values:
                encoder(out, value)
        elif len(values):
            out += _PADDING[-len(out) % dtype.itemsize] + np.asarray(values, dtype).tobytes()

    return sequence


def _table(out: _Buffer, table: Table, encoder: Encoder) -> None:
    # The first item's padding depends on what comes before it. All later items have the same.
    for rows in filter(None, (range(table.rows)[:1], range(1, table.rows))):
        start, out.columns = len(out), []
        encoder(out, table.item)
        block = np.frombuffer(out[start:] * len(rows), np.uint8).reshape(len(rows), -1)
        for place, column in out.columns:
            data = column[rows.start : rows.stop].view(np.uint8).reshape(len(rows), -1)
            block[:, place - start : place - start + data.shape[1]] = data
        out[start:], out.columns = block.tobytes(), None
