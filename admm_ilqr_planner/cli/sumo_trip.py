"""The command `sumo`: one trip by the planner, and the same by SUMO's driver."""

from __future__ import annotations

import argparse
import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..sim import sumo
from ..sim.geometry import Road
from ..sim.run import Run
from .commands import MOVING, STILLS, strict
from .jobs import compile_kernels
from .options import FAILED, output_paths, read_assignments, settings_for


def run_trip(arguments: argparse.Namespace) -> int:
    """Drive the trip that the arguments name, print how it went, and return the exit code."""
    sumo.require_extra()
    from ..sim.sumo.drive import drive_by_planner, drive_by_sumo
    from ..sim.sumo.network import read_network
    from ..sim.sumo.trips import MOTORWAY, TOWN, random_trip, trip_between

    settings = settings_for(arguments.profile, sumo.RATES | read_assignments(arguments.set))
    network = read_network(sumo.locate(arguments.network))
    name = Path(arguments.network).name.split(".")[0]
    (plot,) = output_paths(arguments.plot, [f"{name}-{arguments.seed}"], (*MOVING, *STILLS))
    if arguments.between:
        trip = trip_between(network, name, arguments.between, arguments.seed)
    else:
        roads = MOTORWAY if arguments.motorway or arguments.network == "motorway" else TOWN
        trip = random_trip(network, name, roads, arguments.seed, settings)
    compile_kernels(settings.solver.method)
    ours, theirs = drive_by_planner(trip, settings), drive_by_sumo(trip, settings)

    if arguments.log:
        print(*log(ours.run), sep="\n")
    if arguments.json:
        print(json.dumps(strict(ours.metrics() | {"sumo_driver": theirs.metrics()})))
    else:
        print(f"{ours.summary()}\nSUMO's driver on {theirs.summary()}", flush=True)
    if plot is not None:
        from ..plots.animation import animate

        animate(ours.run, plot)
        if not arguments.json:
            print(f"  wrote {plot}")
    return 0 if ours.run.outcome == "ok" else FAILED


def log(run: Run) -> Iterator[str]:
    """Yield a heading, and a line for each plan: the car's state, the next line, and the status."""
    road, car = Road(run.scenario.route), run.settings.vehicle
    nose = road.start_station(*run.states[0, :3]) + car.body_offset + 0.5 * car.length
    lines = [road.station_of(one.line.x, one.line.y) - nose for one in run.scenario.signals]
    yield "  time   along  aside  speed  accel  next line         status"
    for plan in run.plans:
        row = int(np.searchsorted(run.times, plan.time - 1e-9))
        ahead = [
            f"{line.rule} {station - run.progress[row]:.1f}"
            for line, station in zip(run.scenario.stop_lines_at(plan.time), lines, strict=True)
            if station + line.beyond > run.progress[row]
        ]
        motion = run.offsets[row], run.states[row, 3], run.controls[row, 0]
        figures = f"{plan.time:6.1f} {run.progress[row]:7.1f}" + "".join(
            f"{x:7.2f}" for x in motion
        )
        status = ": ".join(filter(None, (plan.status, plan.manoeuvre, plan.reason)))
        yield f"{figures}  {next(iter(ahead), ''):16}  {status}"
