"""A tick's processor time, handed out as numbers of iterations so that a replay can repeat it."""

from __future__ import annotations

import time
from collections.abc import Sequence

_FEWEST = 5  # iterations that the first solve always gets


class Budget:
    """Grants iterations until `seconds` are used, or else exactly those of `script`."""

    def __init__(self, seconds: float, sweep_time: float, script: Sequence[int] | None) -> None:
        self._seconds = seconds
        self._script = None if script is None else iter(script)
        self._began = self._since = time.thread_time()
        self.sweep_time = sweep_time  # of one iteration, as last measured
        self.granted: list[int] = []

    def grant(self, most: int) -> int:
        """Return how many iterations the next solve may take: none once the time is used."""
        self._since = time.thread_time()
        if self._script is not None:
            iterations = next(self._script, most)
        else:
            left = self._seconds - (self._since - self._began)
            iterations = min(most, max(int(left / max(self.sweep_time, 1e-9)), 0))
            if not self.granted:
                iterations = max(iterations, min(most, _FEWEST))
        self.granted.append(iterations)
        return iterations

    @property
    def is_used_up(self) -> bool:
        """Whether there is no time left for anything that can be done without."""
        return self._script is None and time.thread_time() - self._began > self._seconds

    def spent(self, iterations: int) -> None:
        """Learn from a solve that has just ended."""
        self.sweep_time = (time.thread_time() - self._since) / (iterations + 1)
