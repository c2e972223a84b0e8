"""Refill a long message without building it, which in rclpy costs more than a solve.

ROS serialises the message once, with a mark in each field that varies. From then on NumPy writes
new values over the marks, so nothing here depends on how the message is laid out.
"""

from __future__ import annotations

import re
from typing import Any

import numpy as np
from rclpy.serialization import serialize_message

from ...arrays import Array

REAL = -1.2345678987654321e123  # the mark of a float64 field
WHOLE = 0x7EFDFCFB  # and of a 32-bit one; no frame's name can hold these bytes


class Stencil:
    """The bytes of a marked message. `Publisher.publish` takes them as they are."""

    def __init__(self, marked: Any) -> None:
        data = serialize_message(marked)
        self._bytes = np.frombuffer(data, np.uint8).copy()
        self._reals = _places(data, np.float64(REAL).tobytes())
        self._wholes = _places(data, np.int32(WHOLE).tobytes())

    def filled(self, reals: Array, wholes: np.ndarray) -> bytes:
        """Return the message with these values, each kind in the order of the message's fields."""
        self._bytes[self._reals] = np.frombuffer(np.asarray(reals, np.float64).tobytes(), np.uint8)
        self._bytes[self._wholes] = np.frombuffer(wholes.astype(np.int32).tobytes(), np.uint8)
        return self._bytes.tobytes()


def _places(data: bytes, mark: bytes) -> np.ndarray:
    """Return the index of every byte of every mark."""
    starts = np.array([match.start() for match in re.finditer(re.escape(mark), data)], np.intp)
    return np.add.outer(starts, np.arange(len(mark))).ravel()
