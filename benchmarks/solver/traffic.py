"""Count the traffic problems that each method solves, and on which it finds the best manoeuvre.

Each line of the file is a JSON object with a `scenario` in the paper's formulation and its
`best_cost`. The exit code is 0 if `Planner.plan` is valid on 99 % of them, and within 1 % of the
best on 92 %.
"""

from __future__ import annotations

import argparse
import statistics
import sys
from pathlib import Path
from typing import NamedTuple

from ..harness import duration, interleave, machine, parser_with_rounds, print_table, progress
from .methods import ACCELERATED, CLASSIC, IPOPT, METHODS, PLAN, STOCK_IPOPT
from .paper_problem import VALID, PaperProblem, read_traffic

COMPARED = (PLAN, ACCELERATED, CLASSIC, IPOPT, STOCK_IPOPT)
VALID_SHARE, BEST_SHARE = 0.99, 0.92

Traffic = list[tuple[PaperProblem, float]]


class Outcome(NamedTuple):
    """One method on one problem."""

    seconds: float
    valid: bool
    best: bool  # valid, and at most 1 % dearer than the best known


def measure(traffic: Traffic, names: tuple[str, ...], rounds: int) -> dict[str, list[Outcome]]:
    """Run each method on each problem."""
    outcomes: dict[str, list[Outcome]] = {name: [] for name in names}
    for problem, best_cost in progress(traffic, "traffic"):
        methods = {name: METHODS[name](problem) for name in names}
        for name, seconds in interleave(methods, rounds).items():
            score = problem.score(methods[name].controls)
            valid = score.violation <= VALID and (name != PLAN or methods[name].plan.valid)
            outcomes[name].append(Outcome(seconds, valid, valid and score.cost <= 1.01 * best_cost))
    return outcomes


def median_ratio(slow: list[Outcome], fast: list[Outcome]) -> float:
    """Return the median, over the problems, of one method's time over the other's."""
    return statistics.median(a.seconds / b.seconds for a, b in zip(slow, fast, strict=True))


def traffic_file(name: str) -> Traffic:
    """Read a file named on the command line."""
    try:
        return read_traffic(Path(name))
    except (OSError, ValueError) as error:
        raise argparse.ArgumentTypeError(str(error)) from error


def main() -> int:
    parser = parser_with_rounds(__doc__, 1)
    parser.add_argument("traffic", type=traffic_file, help="a file such as traffic.jsonl")
    arguments = parser.parse_args()

    print(machine(), end="\n\n")
    outcomes, count = measure(arguments.traffic, COMPARED, arguments.rounds), len(arguments.traffic)
    valid = {name: sum(one.valid for one in row) for name, row in outcomes.items()}
    best = {name: sum(one.best for one in row) for name, row in outcomes.items()}
    rows = [
        (
            name,
            valid[name],
            best[name],
            duration(statistics.median(one.seconds for one in row)),
            duration(max(one.seconds for one in row)),
            f"{median_ratio(outcomes[IPOPT], row):.3g}",
        )
        for name, row in outcomes.items()
    ]
    headings = "Method", f"Valid, of {count}", "Within 1 % of the best", "Median", "Longest"
    print_table([*headings, "Times as fast as IPOPT"], rows)
    return int(valid[PLAN] / count < VALID_SHARE or best[PLAN] / count < BEST_SHARE)


if __name__ == "__main__":
    sys.exit(main())
