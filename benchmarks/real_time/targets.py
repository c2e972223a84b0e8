"""Print each speed target beside what this machine measures, as ratios of interleaved runs.

The exit code is 0 if all are met.
"""

from __future__ import annotations

import statistics
import sys
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..harness import (
    duration,
    interleave,
    machine,
    parser_with_rounds,
    print_table,
    timed,
    turn,
    verdict,
)
from ..solver import table_one, traffic
from ..solver.internals import OneStart
from ..solver.methods import ACCELERATED, FATROP, IPOPT, METHODS, PLAN, STOCK_FATROP, STOCK_IPOPT
from ..solver.paper_problem import DT, PAPER, STEPS, paper_problems
from .busy_road import Drive, road

STOCK = {FATROP: STOCK_FATROP, IPOPT: STOCK_IPOPT}
TICKS_A_ROUND = 80


class Row(NamedTuple):
    """A target, which is a floor if `faster` and else a ceiling."""

    work: str
    against: str
    faster: bool
    target: float
    ratio: float
    ours: float  # s
    theirs: float
    stock_ratio: float | None = None  # against the peer with its default options

    @property
    def met(self) -> bool:
        """Whether the ratio is on the right side of the target."""
        return self.ratio >= self.target if self.faster else self.ratio <= self.target

    def cells(self) -> list[str]:
        """Return the row as the table shows it."""
        target = "≥ {:g} times as fast" if self.faster else "≤ {:g} of the time"
        return [
            f"{self.work}: {duration(self.ours)}",
            f"{self.against}: {duration(self.theirs)}",
            target.format(self.target),
            f"{self.ratio:.3g}",
            verdict(self.met),
            "" if self.stock_ratio is None else f"{self.stock_ratio:.3g}",
        ]


def paper_rows(rounds: int) -> Iterator[Row]:
    """Compare geometric means over the paper's three problems."""
    names = (ACCELERATED, PLAN, *STOCK, *STOCK.values())
    table = table_one.measure(list(paper_problems().values()), rounds, names)
    mean = {name: statistics.geometric_mean(e.seconds for e in row) for name, row in table.items()}
    for work, name, peer, target in (
        ("One start, solver alone", ACCELERATED, FATROP, 25.0),
        ("One start, solver alone", ACCELERATED, IPOPT, 100.0),
        (PLAN, PLAN, FATROP, 5.0),
        (PLAN, PLAN, IPOPT, 20.0),
    ):
        ours, theirs, stock = mean[name], mean[peer], mean[STOCK[peer]]
        yield Row(work, peer, True, target, theirs / ours, ours, theirs, stock / ours)


def traffic_row(problems: traffic.Traffic) -> Row:
    """Take the median of each problem's ratio."""
    outcomes = traffic.measure(problems, (PLAN, IPOPT, STOCK_IPOPT), rounds=1)
    ours, theirs, _ = (statistics.median(o.seconds for o in row) for row in outcomes.values())
    ratio, stock = (traffic.median_ratio(outcomes[p], outcomes[PLAN]) for p in (IPOPT, STOCK_IPOPT))
    return Row("The same on traffic, median", IPOPT, True, 25.0, ratio, ours, theirs, stock)


def tick_rows(rounds: int) -> Iterator[Row]:
    """Time the same drive with more tracks and more route points, in turns with Fatrop."""
    length = 300.0 + 52.0 * rounds  # m: the car does not come near the end
    drives = {
        "plain": Drive(20, road(100, length)),
        "200 tracks": Drive(200, road(100, length)),
        "100,000 route points, as long a route": Drive(20, road(100_000, length)),
        "100,000 route points, 100 km": Drive(20, road(100_000, 1e5)),
    }
    peers = {
        name: METHODS[name](paper_problems()["lane_change"]) for name in (FATROP, STOCK_FATROP)
    }
    times: dict[str, list[float]] = {name: [] for name in (*drives, *peers)}
    for drive in drives.values():
        drive.tick()  # the cold one
    for _ in range(rounds):
        for name, drive in drives.items():
            for _ in range(TICKS_A_ROUND):
                drive.advance()
                times[name].append(timed(drive.tick))
        for name, peer in peers.items():
            times[name] += turn(peer)

    median = {name: statistics.median(values) for name, values in times.items()}
    plain, fatrop, stock = median["plain"], median[FATROP], median[STOCK_FATROP]
    rare, peer = float(np.percentile(times["plain"], 99)), f"{FATROP}, lane change"
    for title, ours, target in (("median", plain, 0.2), ("p99", rare, 0.5)):
        work = f"Warm tick, 20 tracks, {title}"
        yield Row(work, peer, False, target, ours / fatrop, ours, fatrop, ours / stock)
    for name in list(drives)[1:]:
        against, target = ("20 tracks", 3.0) if "tracks" in name else ("100 points", 1.2)
        yield Row(name, against, False, target, median[name] / plain, median[name], plain)


def horizon_row(rounds: int) -> Row:
    """Solve the paper's problems in steps a tenth as long, and divide by the sweeps made."""
    finer = PAPER.updated({"horizon.steps": 10 * STEPS, "horizon.step": DT / 10})
    sweeps = []
    for problem in paper_problems().values():
        solves = [OneStart(problem.scenario, settings) for settings in (finer, PAPER)]
        times = interleave({solve: solve for solve in solves}, rounds)
        sweeps.append([seconds / solve.iterations for solve, seconds in times.items()])
    long, short = map(statistics.geometric_mean, zip(*sweeps, strict=True))
    return Row("A sweep, horizon 600", "Horizon 60", False, 12.0, long / short, long, short)


def main() -> int:
    parser = parser_with_rounds(__doc__, 15)
    parser.add_argument(
        "traffic", nargs="?", type=traffic.traffic_file, help="problems, as traffic.py reads them"
    )
    arguments = parser.parse_args()

    print(machine(), end="\n\n")
    rows = list(paper_rows(arguments.rounds))
    if arguments.traffic:
        rows.append(traffic_row(arguments.traffic))
    rows += [*tick_rows(arguments.rounds), horizon_row(arguments.rounds)]
    headings = "Work", "Against", "Target", "Measured", "Met", "With the peer's default options"
    print_table(headings, [row.cells() for row in rows])
    return int(not all(row.met for row in rows))


if __name__ == "__main__":
    sys.exit(main())
