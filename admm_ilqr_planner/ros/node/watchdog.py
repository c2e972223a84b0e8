"""Notice, from another thread, that the node's one executor thread has stalled."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable

_REPEAT = 0.02  # s between calls while the stall lasts, which is the usual period of commands


class Watchdog:
    """Calls `on_stall(seconds)` again and again while `feed` is overdue."""

    def __init__(self, patience: float, on_stall: Callable[[float], None]) -> None:
        self.patience = patience
        self._on_stall = on_stall
        self._fed = time.monotonic()
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._watch, name="watchdog", daemon=True)
        self._thread.start()

    def feed(self) -> None:
        """Say that the executor is alive."""
        self._fed = time.monotonic()

    def close(self) -> None:
        """End the thread. `on_stall` is not called afterwards."""
        self._closed.set()
        self._thread.join()

    def _watch(self) -> None:
        while True:
            left = self._fed + self.patience - time.monotonic()
            if self._closed.wait(left if left > 0.0 else _REPEAT):
                return
            if (stalled := time.monotonic() - self._fed) >= self.patience:
                self._on_stall(stalled)
