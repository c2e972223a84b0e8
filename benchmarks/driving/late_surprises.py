"""Drive seeded loops in which a surprise comes in the middle of a pass.

The car and its sensors are as imperfect as in `random_loops`. Nothing promises that the surprise
can be avoided. The exit code is 0 if the car never touches what stands and was seen in time, and
never leaves the road.
"""

from __future__ import annotations

import functools
import random
import sys
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from admm_ilqr_planner import Settings
from admm_ilqr_planner.cli.batch import run_batch, write
from admm_ilqr_planner.cli.jobs import compile_kernels
from admm_ilqr_planner.cli.options import add_settings_options, read_assignments, settings_for
from admm_ilqr_planner.sim.loop import drive
from admm_ilqr_planner.sim.scenario_file import parse_scenario

from ..harness import parser_with_seeds, print_table
from .random_hazards import Hazard
from .random_loops import RATES, died
from .random_scenarios import scenario_document
from .random_streets import CYCLIST, PEDESTRIAN, TIMES, Body, Street, travel

_WATCHED = 4.0  # s after the surprise
_IN_TIME = "parked"  # the role of what stands, and is in sight from the start


class Pass(NamedTuple):
    """Where things are at the time of the surprise, if the car keeps its speed."""

    time: float
    nose: float  # the car's station
    front: float  # and that of the front of what it passes


def oncoming(street: Street, at: Pass) -> None:
    """A car shows in the passing lane, 2 to 4 s from meeting. Its driver brakes."""
    street.two_way, speed = True, street.rng.uniform(6.0, 14.0)
    start = at.nose + (speed + street.speed) * street.rng.uniform(2.0, 4.0)
    station = start - speed * (TIMES - at.time)
    street.add("oncoming", street.vehicle(), station, street.lane, reacts=True, since=at.time)


def walker(street: Street, at: Pass) -> None:
    """Someone comes out from in front of what is passed."""
    offset = street.rng.uniform(1.0, 2.5) * (TIMES - at.time)
    station = at.front + street.rng.uniform(1.0, 12.0)
    street.add("walker", PEDESTRIAN, station, offset, since=at.time)


def lost_load(street: Street, at: Pass) -> None:
    """A crate shows in the passing lane, from well inside the stopping distance to beyond it."""
    rng, crate = street.rng, Body("static", 1.0, 1.0)
    station = at.nose + street.speed * rng.uniform(0.8, 2.5) + 0.0 * TIMES
    street.add("crate", crate, station, street.lane + rng.uniform(-1.0, 1.0), since=at.time)


def leader_brakes(street: Street, at: Pass) -> None:
    """The vehicle ahead in the passing lane brakes fully."""
    rng, body, street.two_way = street.rng, street.vehicle(), False
    stops = at.time + street.speed / rng.uniform(6.0, 8.0)
    start = street.ahead(body, 3.0 + street.speed * rng.uniform(1.0, 2.0))
    street.add("leader", body, start + travel([at.time, stops], [street.speed, 0.0]), street.lane)


SURPRISES: list[Callable[[Street, Pass], None]] = [oncoming, walker, lost_load, leader_brakes]


def surprise_scenario(seed: int) -> tuple[dict[str, Any], float]:
    """Return the data of a scenario file, and the time of its surprise."""
    rng, surprise = random.Random(seed), SURPRISES[seed % len(SURPRISES)]
    street = Street(rng)
    body, speed = (CYCLIST, 0.3 * street.speed) if rng.random() < 0.25 else (street.vehicle(), 0.0)
    gap = (street.speed - speed) * rng.uniform(3.5, 4.5)
    station = street.ahead(body, gap)
    role, course = ("cyclist", station + speed * TIMES) if speed else (_IN_TIME, station)
    street.add(role, body, course, rng.uniform(-1.2, 0.2), reacts=speed > 0.0)
    if rng.random() < 0.4:  # which leaves no room on the far side either
        across = street.vehicle()
        kerb = 1.5 * street.lane + 0.5 * across.width - rng.uniform(0.0, 0.3)
        street.add(_IN_TIME, across, station + rng.uniform(-10.0, 25.0), kerb)
    time = 0.25 * round(4.0 * (gap / (street.speed - speed) - rng.uniform(0.0, 2.0)))
    front = station + speed * time + 0.5 * body.length
    surprise(street, Pass(time, 1.5 + street.speed * time, front))
    name, duration = f"{surprise.__name__}-{seed}", time + _WATCHED
    document = scenario_document(street, Hazard(time, street.speed * duration, 0.0), name, seed)
    del document["goal"]
    return document | {"duration": duration}, time


def drive_seed(settings: Settings, seed: int) -> dict[str, Any]:
    """Return what happened in one loop."""
    document, time = surprise_scenario(seed)
    run = drive(parse_scenario(document), settings)
    met, moves = run.collided_with or "", abs(run.states[-1, 3]) > 0.3
    pushes = np.interp(np.arange(time, run.times[-1], 0.1), run.times, run.controls[:, 0])
    is_hard = pushes < -0.5 * (
        settings.limits.deceleration + settings.limits.emergency_deceleration
    )
    return {
        "name": document["name"],
        "summary": run.summary(),
        "Out of line at the surprise": abs(np.interp(time, run.times, run.offsets)) > 0.3,
        "Touches what stands and was seen in time": met.startswith(_IN_TIME),
        "Leaves the road": run.off_road,
        "Meets something else while it moves": bool(met) and moves and not met.startswith(_IN_TIME),
        "Is met while it stands": bool(met) and not moves and not met.startswith(_IN_TIME),
        "Brakes hard more than twice": np.count_nonzero(np.diff(is_hard * 1, prepend=0) > 0) > 2,
    }


def main() -> int:
    parser = parser_with_seeds(__doc__, "loops")
    add_settings_options(parser)
    arguments = parser.parse_args()
    try:
        settings = settings_for(arguments.profile, RATES | read_assignments(arguments.set))
    except ValueError as error:
        parser.error(str(error))

    compile_kernels(settings.solver.method)
    seeds = arguments.seeds or range(arguments.first_seed, arguments.first_seed + arguments.count)
    loops, failures = [], 0
    for loop in run_batch(functools.partial(drive_seed, settings), seeds, arguments.jobs, died):
        loops.append(loop)
        if loop["Touches what stands and was seen in time"] or loop["Leaves the road"]:
            failures += 1
            write(loop["summary"])
    counts = list(loops[0])[2:]
    groups = {
        one.__name__: [x for x in loops if x["name"].startswith(one.__name__)] for one in SURPRISES
    }
    rows = [
        (name, len(group), *(sum(loop[count] for loop in group) for count in counts))
        for name, group in (groups | {"all": loops}).items()
    ]
    print_table(("Surprise", "Loops", *counts), rows)
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
