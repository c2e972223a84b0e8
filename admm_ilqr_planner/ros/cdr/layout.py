"""How a message type is laid out when serialised (CDR), read from its installed class."""

from __future__ import annotations

import functools
import operator
import re
import struct
from collections.abc import Callable
from typing import Any, NamedTuple

from ..faults import message_class

_CODES = {"boolean": "?", "octet": "B", "float": "f", "double": "d"} | {
    f"{sign}int{bits}": code.upper() if sign else code
    for sign in ("", "u")
    for bits, code in ((8, "b"), (16, "h"), (32, "i"), (64, "q"))
}


class Flat(NamedTuple):
    """A type made of numbers of one size, which is laid out the same wherever it is."""

    codes: str  # for `struct`
    wrap: Callable[[Any], Any] | None  # makes the value from the numbers; None for a single one

    @property
    def uniform(self) -> bool:
        """Whether its numbers are of one kind, so that a sequence of it is an array."""
        return len(set(self.codes)) == 1


def fields_of(kind: str) -> dict[str, str]:
    """Return the type of each field of `package/Type`, in order."""
    return dict(message_class(kind.replace("/", "/msg/")).get_fields_and_field_types())


def item_of(kind: str) -> str | None:
    """Return the type of a sequence's items, or None if `kind` is no sequence."""
    sequence = re.fullmatch(r"sequence<([^,]+)(, \d+)?>", kind)
    return sequence[1] if sequence else None


@functools.cache
def as_flat(kind: str) -> Flat | None:
    """Return a type's numbers, or None if it is not flat."""
    if kind in _CODES:
        return Flat(_CODES[kind], None)
    if (array := re.fullmatch(r"(\w+)\[(\d+)\]", kind)) and array[1] in _CODES:
        return Flat(_CODES[array[1]] * int(array[2]), tuple)
    if not re.fullmatch(r"\w+/\w+", kind):
        return None
    codes, members = "", dict[str, Any](__slots__=())
    for name, field in fields_of(kind).items():
        if (part := as_flat(field)) is None:
            return None
        members[name] = _member(len(codes), part)
        codes += part.codes
    if len(set(map(struct.calcsize, codes))) > 1:
        return None
    return Flat(codes, type(kind, (tuple,), members))


def _member(start: int, part: Flat) -> property:
    span, wrap = slice(start, start + len(part.codes)), part.wrap
    if wrap is None:
        return property(operator.itemgetter(start))
    return property(lambda numbers: wrap(numbers[span]))
