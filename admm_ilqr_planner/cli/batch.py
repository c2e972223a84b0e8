"""Run many jobs on all the cores, and yield their results in order behind a progress bar."""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import TextIO, TypeVar

from tqdm import tqdm

Item = TypeVar("Item")
Result = TypeVar("Result")


def available_cores() -> int:
    """Return how many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def write(line: str, file: TextIO | None = None) -> None:
    """Print a line at once, without disturbing a progress bar."""
    file = file or sys.stdout
    tqdm.write(line, file)
    file.flush()


def run_batch(
    work: Callable[[Item], Result],
    items: Sequence[Item],
    processes: int,
    crashed: Callable[[Item], Result],
) -> Iterator[Result]:
    """Yield `work(item)` for each item, or `crashed(item)` if that kills its process."""
    processes = min(processes, len(items))
    results = map(work, items) if processes <= 1 else _in_parallel(work, items, processes, crashed)
    hidden = None if len(items) > 1 else True  # None: hidden unless on a terminal
    yield from tqdm(results, total=len(items), unit="", leave=False, disable=hidden)


def _in_parallel(
    work: Callable[[Item], Result],
    items: Sequence[Item],
    processes: int,
    crashed: Callable[[Item], Result],
) -> Iterator[Result]:
    done = 0
    while done < len(items):
        try:
            for result in _in_pool(work, items[done:], processes):
                done += 1
                yield result
        except BrokenProcessPool:
            # Any of the running jobs may have killed the pool, so the next one is tried alone.
            try:
                yield from _in_pool(work, [items[done]], 1)
            except BrokenProcessPool:
                yield crashed(items[done])
            done += 1


def _in_pool(
    work: Callable[[Item], Result], items: Sequence[Item], processes: int
) -> Iterator[Result]:
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):  # the processes fill the cores
        os.environ.setdefault(name, "1")
    pool = ProcessPoolExecutor(
        processes,
        multiprocessing.get_context("spawn"),
        initializer=signal.signal,
        initargs=(signal.SIGINT, signal.SIG_DFL),  # Ctrl-C ends a worker with no traceback
    )
    try:
        yield from pool.map(work, items)
    finally:
        pool.shutdown(cancel_futures=True)
