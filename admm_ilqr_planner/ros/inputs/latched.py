"""An input that is sent once and then holds, such as a route or a speed limit."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any

import numpy as np

from ..faults import InputFault
from .frames import NoTransform

# Wall seconds for which the last value serves while a new one waits for its transform. tf2 usually
# needs a few tens of milliseconds, and stopping the car for each such wait would be needless.
GRACE_PERIOD = 1.0


class LatchedInput:
    """An input that holds until it is replaced. A bad message is a fault until a good one comes."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.value: Any = None
        self.version = 0  # counts changes of the value
        self._pending: Callable[[], Any] | None = None
        self._since = 0.0
        self._fault = ""

    def put(self, read: Callable[[], Any]) -> None:
        """Take the value that `read` returns, as soon as its transform is known."""
        self.retry()  # in a stream, a message's transform may come only with the next message
        if self._pending is None:
            self._since = time.monotonic()
        self._pending = read
        self.retry()

    def retry(self) -> None:
        """Read the value that awaits its transform, if there is one."""
        if self._pending is None:
            return
        try:
            value = self._pending()
        except (NoTransform, InputFault) as error:
            if self.value is None or time.monotonic() - self._since > GRACE_PERIOD:
                self._fault = str(error)
            return
        except (ValueError, RuntimeError) as error:
            self._fault = str(error)
        else:
            self._fault = ""
            if not same(value, self.value):
                self.value, self.version = value, self.version + 1
        self._pending = None

    def check(self) -> None:
        """Raise an `InputFault` if the last message was of no use."""
        self.retry()
        if self._fault:
            raise InputFault(self.name, self._fault)


def same(a: Any, b: Any) -> bool:
    """Compare two values, of which either may be an array."""
    if isinstance(a, np.ndarray) or isinstance(b, np.ndarray):
        return np.array_equal(a, b)
    return bool(a == b)
