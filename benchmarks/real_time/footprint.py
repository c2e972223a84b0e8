"""Measure compilation, cold and warm, and memory over a long drive, each in a new process."""

from __future__ import annotations

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from admm_ilqr_planner import Planner
from admm_ilqr_planner.cli.options import whole

from ..harness import duration, machine, print_table, progress, verdict
from .busy_road import PERIOD, SPEED, Drive, road

COLD, WARM = 60.0, 3.0  # s
MOST_MEMORY, MOST_GROWTH = 400.0, 1.0  # MB


def resident() -> float:
    """Return the megabytes of this process that are in memory now."""
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 1e6


def probe(ticks: int) -> dict[str, float]:
    """Compile, then drive. Return the seconds since this process began, and its memory."""
    Planner().compile()
    figures = {"seconds": time.process_time()}
    if ticks:
        drive, sizes = Drive(20, road(1000, 500.0 + ticks * PERIOD * SPEED)), []
        for tick in progress(range(ticks), "ticks"):
            drive.tick()
            drive.advance()
            if tick % max(ticks // 100, 1) == 0:
                sizes.append(resident())
        settled = sizes[len(sizes) // 10 :]
        figures |= {"memory": max(sizes), "growth": max(settled) - settled[0]}
    return figures


def probe_afresh(cache: str, ticks: int) -> dict[str, float]:
    """Run `probe` in a new process that keeps its kernels in `cache`."""
    environment = os.environ | {"NUMBA_CACHE_DIR": cache, "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-m", __spec__.name, "--probe", "--ticks", str(ticks)]
    return json.loads(subprocess.check_output(command, env=environment))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ticks", type=whole(0), default=100_000, help="default: 100000")
    parser.add_argument("--probe", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.probe:
        print(json.dumps(probe(arguments.ticks)))
        return 0

    print(machine(), end="\n\n")
    with tempfile.TemporaryDirectory() as cache:
        cold, warm = probe_afresh(cache, 0), probe_afresh(cache, arguments.ticks)
    rows = [
        (f"Import and compile, {title} cache", f"{most:g} s", duration(seconds), seconds <= most)
        for title, most, seconds in (
            ("cold", COLD, cold["seconds"]),
            ("warm", WARM, warm["seconds"]),
        )
    ]
    if arguments.ticks:
        growth = f"Its growth over {arguments.ticks:,} ticks, after the first tenth"
        rows += [
            (title, f"{most:g} MB", f"{size:.1f} MB", size <= most)
            for title, most, size in (
                ("Resident memory, warm cache, 20 tracks", MOST_MEMORY, warm["memory"]),
                (growth, MOST_GROWTH, warm["growth"]),
            )
        ]
    print_table(["Work", "At most", "Measured", "Met"], [(*r[:3], verdict(r[3])) for r in rows])
    return int(not all(row[3] for row in rows))


if __name__ == "__main__":
    sys.exit(main())
