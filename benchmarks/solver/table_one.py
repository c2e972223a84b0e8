"""Print the paper's Table I from this machine, with cost and violation beside each time."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure

from ..harness import duration, interleave, machine, parser_with_rounds, print_table, verdict
from .methods import ACCELERATED, BARRIER, CLASSIC, IPOPT, METHODS, PLAN
from .paper_problem import LOWER_SPEEDS, NAMES, VALID, PaperProblem, Score, paper_problems

TITLES = [name.replace("_", " ").capitalize() for name in NAMES]
PAPERS_REDUCTIONS = {BARRIER: (31.93, 38.52, 44.57), IPOPT: (46.02, 53.26, 88.43)}  # %
SAME_COST = 1.005  # a cost this many times the other's is as good


class Entry(NamedTuple):
    """One method on one problem."""

    seconds: float
    score: Score
    started: bool


Table = dict[str, list[Entry]]


def measure(problems: list[PaperProblem], rounds: int, names: tuple[str, ...] = ()) -> Table:
    """Time the methods of these `names`, or all, on each problem."""
    table: Table = {name: [] for name in names or METHODS}
    for problem in problems:
        methods = {name: METHODS[name](problem) for name in table}
        for name, seconds in interleave(methods, rounds).items():
            started = name != BARRIER or methods[name].iterations > 0
            table[name].append(Entry(seconds, problem.score(methods[name].controls), started))
    return table


def cells(entry: Entry) -> tuple[str, str, str]:
    """Return time, cost and violation. Where the method could not start, that of its guess."""
    cost, violation, excess = entry.score
    worst = f"{violation:.0e}".replace("e-0", "e-") if violation > 1e-6 else "0"
    if violation > VALID:
        worst = f"**{violation:.2f}**"
    if excess > 1e-6:
        worst += f", bounds **{excess:.2g}**"
    return (
        (duration(entry.seconds), f"{cost:.3f}", worst)
        if entry.started
        else ("no start", "", worst)
    )


def print_times(table: Table, problems: list[PaperProblem]) -> None:
    """Print Table I for one set of starting speeds."""
    headings = ["Method"]
    for title, problem in zip(TITLES, problems, strict=True):
        headings += [f"{title}, {problem.scenario.ego.vx:g} m/s", "Cost", "Violation"]
    rows = [
        [name, *(cell for entry in row for cell in cells(entry))] for name, row in table.items()
    ]
    print_table(headings, rows)


def reduction(ours: Entry, theirs: Entry, papers: float) -> str:
    """Return the share of time saved, and why it does not bear the paper out, if it does not."""
    saved = 100.0 * (1.0 - ours.seconds / theirs.seconds)
    faults = {
        "less": saved < papers,
        "infeasible": ours.score.violation > VALID,
        "dearer": ours.score.cost > SAME_COST * theirs.score.cost,
    }
    found = ", ".join(name for name, holds in faults.items() if holds)
    return f"{saved:.1f} %: {verdict(not found)}" + (f", {found}" if found else "")


def print_reductions(own_speeds: Table, lower_speeds: Table) -> None:
    """Print the time saved against each baseline, from the same start, beside the paper's."""
    rows = []
    for baseline, table in ((BARRIER, lower_speeds), (IPOPT, own_speeds)):
        papers = PAPERS_REDUCTIONS[baseline]
        rows.append([baseline, "The paper", *(f"{share} %" for share in papers)])
        for name in (CLASSIC, ACCELERATED):
            rows.append(["", name, *map(reduction, table[name], table[baseline], papers)])
    print_table(["Time saved against", "By", *TITLES], rows)


def plot(own_speeds: Table, lower_speeds: Table, path: Path) -> None:
    """Draw each time as a bar, hatched where the result is no solution."""
    figure = Figure(figsize=(10.0, 5.6), layout="constrained")
    panels = figure.subplots(2, len(TITLES), sharex=True, sharey=True)
    blue, grey = "tab:blue", "0.65"
    starts = {"the paper's speed": own_speeds, "the lower speed": lower_speeds}
    for row, (start, table) in zip(panels, starts.items(), strict=True):
        for column, axes in enumerate(row):
            for place, (name, entries) in enumerate(table.items()):
                seconds, score, started = entries[column]
                colour = blue if name in (ACCELERATED, CLASSIC, PLAN) else grey
                hollow = {"fill": False, "hatch": "////"} if score.violation > VALID else {}
                width = 1e3 * seconds if started else 0.01
                axes.barh(place, width, facecolor=colour, edgecolor=colour, **hollow)
                label = duration(seconds) if started else "cannot start"
                axes.text(1.15 * width, place, label, va="center", fontsize=8)
            axes.set(title=f"{TITLES[column]}, from {start}", xscale="log", xlim=(0.01, 500.0))
            axes.title.set_fontsize(10)
            axes.set_yticks(range(len(table)), [name.replace("`", "") for name in table])
            axes.spines[["top", "right"]].set_visible(False)
    panels[0, 0].invert_yaxis()
    figure.supxlabel("Milliseconds a solve. Hatched: ends inside an ellipse.", fontsize=10)
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = parser_with_rounds(__doc__, 15)
    parser.add_argument("--plot", type=Path, metavar="PATH", help="also draw the times here")
    arguments = parser.parse_args()
    if arguments.plot and not arguments.plot.parent.is_dir():
        parser.error(f"{arguments.plot.parent}: no such folder")

    print(machine(), end="\n\n")
    own = list(paper_problems().values())
    lower = [problem.starting_at(speed) for problem, speed in zip(own, LOWER_SPEEDS, strict=True)]
    tables = []
    for problems in (own, lower):
        tables.append(measure(problems, arguments.rounds))
        print_times(tables[-1], problems)
    print_reductions(*tables)
    if arguments.plot:
        plot(*tables, arguments.plot)


if __name__ == "__main__":
    main()
