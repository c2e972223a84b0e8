"""Tell compiling a kernel from loading it, which on a busy machine also takes long."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

from numba.core import event


class _First(event.Listener):
    def __init__(self, call: Callable[[], None]) -> None:
        self._calls = [call]

    def on_start(self, _: Any) -> None:
        if self._calls:
            self._calls.pop()()

    def on_end(self, _: Any) -> None:
        pass


def on_compiling(call: Callable[[], None]) -> AbstractContextManager[Any]:
    """Return a context within which the first kernel that is not in the cache sets off `call`."""
    context: AbstractContextManager[Any] = event.install_listener("numba:compile", _First(call))
    return context
