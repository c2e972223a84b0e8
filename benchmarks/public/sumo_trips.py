"""Drive random trips through SUMO's maps of Berlin, and let SUMO's own driver make the same ones.

Each trip that goes wrong is printed. `admm-ilqr sumo town --seed N --log` repeats one. The exit
code is 0 if every target is met.
"""

from __future__ import annotations

import argparse
import functools
import sys
from collections import Counter
from collections.abc import Sequence
from typing import Any

from admm_ilqr_planner import Settings
from admm_ilqr_planner.cli.batch import available_cores, run_batch, write
from admm_ilqr_planner.cli.jobs import compile_kernels
from admm_ilqr_planner.cli.options import (
    add_settings_options,
    read_assignments,
    settings_for,
    whole,
)
from admm_ilqr_planner.sim import sumo

from ..harness import clock, print_table, verdict

Figures = dict[str, Any]
ARRIVALS, FALLBACKS, TIME = 0.98, 0.01, 1.1  # the targets


def drive_both(settings: Settings, job: tuple[str, int]) -> tuple[Figures, Figures]:
    """Return the figures of one trip by the planner, and by SUMO's driver."""
    from admm_ilqr_planner.sim.sumo.drive import drive_by_planner, drive_by_sumo
    from admm_ilqr_planner.sim.sumo.network import read_network
    from admm_ilqr_planner.sim.sumo.trips import MOTORWAY, TOWN, random_trip

    (name, seed), began = job, clock()
    roads = MOTORWAY if name == "motorway" else TOWN
    trip = random_trip(read_network(sumo.locate(name)), name, roads, seed, settings)
    ours, theirs = drive_by_planner(trip, settings), drive_by_sumo(trip, settings)
    more = {"summary": ours.summary(), "seconds": clock() - began}
    return ours.metrics() | more, theirs.metrics()


def died(job: tuple[str, int]) -> tuple[Figures, Figures]:
    """Stop: a count with a trip left out would mean nothing."""
    raise RuntimeError(f"the process that drove {job[0]} trip {job[1]} died")


def report(name: str, pairs: Sequence[tuple[Figures, Figures]]) -> bool:
    """Print the table of some trips, and return whether they meet every target."""

    def totals(key: str, measure: Any = int) -> list[int]:
        return [sum(measure(pair[driver][key]) for pair in pairs) for driver in (0, 1)]

    ours = [pair[0] for pair in pairs]
    both = [pair for pair in pairs if all(trip["goal_reached"] for trip in pair)]
    seconds = [sum(pair[driver]["duration"] for pair in both) for driver in (0, 1)]
    ratio = seconds[0] / seconds[1] if both else float("nan")
    ticks = sum(trip["ticks"] for trip in ours)
    fallbacks = sum(trip["fallback_share"] * trip["ticks"] for trip in ours) / ticks
    hits, reds, braked = totals("collision"), totals("red_lights_run"), totals("braked_hard", len)
    arrived, departures = totals("goal_reached"), totals("off_road")[0]
    enough = arrived[0] >= min(ARRIVALS * len(pairs), arrived[1])
    rows = [
        ("Collisions while the car moves, or stands where it should not", *hits, 0, not hits[0]),
        ("Red lights run", *reds, 0, not reds[0]),
        ("Trips that leave the road", departures, "", 0, not departures),
        ("Trips that arrive", *arrived, f"{ARRIVALS:.0%}, or as many", enough),
        ("Others forced to brake hard", *braked, "No more", braked[0] <= braked[1]),
        ("Plans that are fallbacks", f"{fallbacks:.2%}", "", "Under 1%", fallbacks < FALLBACKS),
        ("Time, where both arrive", f"{ratio:.2f}", 1, f"At most {TIME}", ratio <= TIME),
    ]
    headings = f"{len(pairs)} {name} trips", "ADMM-iLQR", "SUMO's driver", "Target", "Met"
    print_table(headings, [(*row[:-1], verdict(row[-1])) for row in rows])
    statuses = sum((Counter(trip["statuses"]) for trip in ours), Counter())
    print("Ticks:", ", ".join(f"{count} {status}" for status, count in statuses.most_common()))
    print("Touched while standing in a lane: {} and {}".format(*totals("touched_standing", len)))
    print(f"Processor time: {sum(trip['seconds'] for trip in ours) / len(ours):.1f} s a trip\n")
    return all(row[-1] for row in rows)


def is_notable(ours: Figures, theirs: Figures) -> bool:
    """Whether a trip is worth a look: it failed, made others brake, or was slow or unsteady."""
    slow = ours["duration"] > 1.5 * theirs["duration"]
    return ours["outcome"] != "ok" or ours["braked_hard"] or slow or ours["fallback_share"] > 0.03


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--town", type=whole(0), default=200, metavar="N", help="trips")
    parser.add_argument("--motorway", type=whole(0), default=100, metavar="N", help="trips")
    parser.add_argument("--first-seed", type=whole(0), default=0)
    parser.add_argument("--jobs", type=whole(1), default=available_cores(), help="most processes")
    add_settings_options(parser)
    arguments = parser.parse_args()
    try:
        sumo.require_extra()
        settings = settings_for(arguments.profile, sumo.RATES | read_assignments(arguments.set))
    except (ValueError, ImportError) as error:
        parser.error(str(error))

    compile_kernels(settings.solver.method)
    work, met = functools.partial(drive_both, settings), True
    for name in sumo.SHIPPED:
        jobs = [(name, arguments.first_seed + index) for index in range(getattr(arguments, name))]
        pairs = []
        for ours, theirs in run_batch(work, jobs, arguments.jobs, died):
            pairs.append((ours, theirs))
            if is_notable(ours, theirs):
                write(f"{ours['summary']}; SUMO: {theirs['outcome']}, {theirs['duration']:.1f} s")
        if pairs:
            met &= report(name, pairs)
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())
