"""Write ticks from a process of its own.

Turning a tick into text holds Python's lock, for a long route for several periods of the commands.
Handing its arrays over does not.
"""

from __future__ import annotations

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import IO, NamedTuple

from ...planning.recording import Tick, save_tick

_IDLE = 20.0  # s without work after which the process ends, and frees its memory
_BREATH = 0.002  # s between two ticks, in which the node has the lock to itself
_LAST_WORDS = 10.0  # s that a node which ends waits for the disk
_NICENESS = 10


class Job(NamedTuple):
    """Ticks to save, oldest first. `done` gets the last one's file, or else the error."""

    ticks: Sequence[Tick]
    folder: str
    max_bytes: int
    done: Callable[[Path | Exception], None]


class TickWriter:
    """Does jobs in turn. No call but `close` waits, and `done` is called from another thread."""

    def __init__(self) -> None:
        self._jobs: queue.Queue[Job | None] = queue.Queue()
        self._process: subprocess.Popen[bytes] | None = None
        self._thread = threading.Thread(target=self._work, name="recorder", daemon=True)
        self._thread.start()

    @property
    def backlog(self) -> int:
        """How many jobs have yet to begin."""
        return self._jobs.qsize()

    def submit(self, job: Job) -> None:
        """Add a job."""
        self._jobs.put(job)

    def close(self) -> None:
        """Finish the jobs, unless the disk hangs."""
        self._jobs.put(None)
        self._thread.join(_LAST_WORDS)
        if (process := self._process) is not None:
            process.kill()

    def _work(self) -> None:
        while True:
            try:
                job = self._jobs.get(timeout=_IDLE if self._process else None)
            except queue.Empty:
                self._dismiss()
                continue
            if job is None:
                self._dismiss()
                return
            try:
                outcome = self._hand_over(job)
            except Exception as error:
                self._dismiss()
                outcome = OSError(f"the process that writes it has failed: {error!r}")
            job.done(outcome)

    def _hand_over(self, job: Job) -> Path | Exception:
        if self._process is None or self._process.poll() is not None:
            self._dismiss()
            self._process = subprocess.Popen(
                [sys.executable, "-m", __name__],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
                start_new_session=True,  # so that Ctrl-C cuts no file short
            )
            os.setpriority(os.PRIO_PROCESS, self._process.pid, min(os.nice(0) + _NICENESS, 19))
        requests, answers = self._process.stdin, self._process.stdout
        assert requests is not None and answers is not None
        pickler = pickle.Pickler(requests, pickle.HIGHEST_PROTOCOL)  # sends a shared route once
        for part in ((len(job.ticks), job.folder, job.max_bytes), *job.ticks):
            pickler.dump(part)
            time.sleep(_BREATH)
        requests.flush()
        outcome: Path | Exception = pickle.load(answers)
        return outcome

    def _dismiss(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            with contextlib.suppress(OSError), process:
                process.kill()


def _serve(requests: IO[bytes], answers: IO[bytes]) -> None:
    """Answer each job, until the node goes."""
    while True:
        unpickler = pickle.Unpickler(requests)
        count, folder, max_bytes = unpickler.load()
        ticks = [unpickler.load() for _ in range(count)]
        outcome: Path | Exception
        try:
            for tick in ticks:
                outcome = save_tick(tick, Path(folder).expanduser(), max_bytes)
        except (OSError, RuntimeError, ValueError) as error:
            outcome = error
        pickle.dump(outcome, answers)
        answers.flush()


if __name__ == "__main__":
    with contextlib.suppress(EOFError, pickle.UnpicklingError, BrokenPipeError):
        _serve(sys.stdin.buffer, sys.stdout.buffer)
