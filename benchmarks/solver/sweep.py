"""Print the time of one sweep beside its operation count, and what this core can do at most."""

from __future__ import annotations

import functools
from collections.abc import Callable

import numba

from admm_ilqr_planner.solver.vectors import vector

from ..harness import interleave, machine, parser_with_rounds, print_table
from .internals import OneStart, sweep_parts
from .operations import count_operations
from .paper_problem import PAPER, paper_problems

REPEATS = 200  # calls in one compiled loop, so that Python's share vanishes
_LINKS = 100_000


@numba.njit(fastmath={"contract"})
def chained(factor: float) -> float:
    """Multiply and add, each time waiting for the result before."""
    value = factor
    for _ in range(_LINKS):
        value = factor * value + factor
    return value


@numba.njit
def side_by_side(factor: float) -> float:
    """Multiply and add on eight independent vectors of eight."""
    one = vector((1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0))
    a, b, c, d = 1.0 * one, 2.0 * one, 3.0 * one, 4.0 * one
    e, f, g, h = 5.0 * one, 6.0 * one, 7.0 * one, 8.0 * one
    for _ in range(_LINKS):
        a, b, c, d = factor * a + one, factor * b + one, factor * c + one, factor * d + one
        e, f, g, h = factor * e + one, factor * f + one, factor * g + one, factor * h + one
    total = a + b + c + d + e + f + g + h
    return total[0] + total[1] + total[2] + total[3] + total[4] + total[5] + total[6] + total[7]


def repeated(kernel: Callable, arguments: tuple) -> Callable[[], float]:
    """Return a job that calls a kernel `REPEATS` times from compiled code."""

    @numba.njit(_nrt=False)
    def loop(first: tuple, second: tuple) -> float:
        total = 0.0
        for i in range(REPEATS):  # two sets of arguments, or LLVM would do a pure kernel once
            total += kernel(*(first if i % 2 else second)) == 1.0
        return total

    loop(arguments, arguments)
    return functools.partial(loop, arguments, arguments)


def main() -> None:
    rounds = parser_with_rounds(__doc__, 30).parse_args().rounds
    print(machine(), end="\n\n")
    solve = OneStart(paper_problems()["lane_change"].scenario, PAPER)
    solve()
    parts = sweep_parts(solve)
    operations = {name: count_operations(f, *arguments) for name, (f, arguments) in parts.items()}
    jobs = {name: repeated(*part) for name, part in parts.items()}
    limits = {limit: functools.partial(limit, 0.5) for limit in (chained, side_by_side)}
    times = interleave(jobs | limits | {solve: solve}, rounds)

    def row(name: str, count: int, seconds: float) -> tuple[str, ...]:
        return name, f"{1e6 * seconds:.2f}", f"{count:,}", f"{1e-9 * count / seconds:.1f}"

    rows = [row(name, operations[name], times[name] / REPEATS) for name in parts]
    whole = sum(times[name] for name in parts) / REPEATS
    rows.append(row("**One sweep**", sum(operations.values()), whole))
    print_table(["Lane change, 60 steps", "µs", "Operations", "Operations a ns"], rows)
    print(
        f"A whole solve takes {1e6 * times[solve] / solve.iterations:.1f} µs an iteration, with "
        "its calls from Python, line searches, multiplier updates and last rollout.\n"
        f"This core does {2e-9 * _LINKS / times[chained]:.1f} operations a ns when each waits for "
        f"the last, and {128e-9 * _LINKS / times[side_by_side]:.0f} on independent vectors."
    )


if __name__ == "__main__":
    main()
