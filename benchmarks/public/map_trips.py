"""Drive random trips on each road map of a folder, with no traffic and every light green.

A trip's goal is where a random walk along the lanes ends. It counts if the car stops there, and
its body never overhangs the map's pavement by more than a kerb's width. Each other trip is printed.
"""

from __future__ import annotations

import argparse
import cmath
import functools
import math
import random
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np

from admm_ilqr_planner import RoadMap, Settings, VehicleState
from admm_ilqr_planner.cli.batch import run_batch, write
from admm_ilqr_planner.cli.jobs import compile_kernels
from admm_ilqr_planner.cli.options import add_settings_options, read_assignments, settings_for
from admm_ilqr_planner.maps.graph import LaneGraph
from admm_ilqr_planner.sim import loop
from admm_ilqr_planner.sim.geometry import body_boxes, corners
from admm_ilqr_planner.sim.run import Run
from admm_ilqr_planner.sim.town import Town

from ..harness import clock, duration, parser_with_seeds, print_table

ENDINGS = ".osm", ".xodr", ".xml"
ARRIVALS = 0.98
OVERHANG = 0.3  # m
_SHORTEST, _LONGEST = 40, 300  # m
_CHANGE = 25  # m alongside a lane, after which a walk may move over to it
_TIGHTEST = 4.0  # m, the radius of a bend at which a walk ends


class Outcome(NamedTuple):
    """How a trip went. `fault` is empty if it arrived on the road."""

    fault: str
    routing: float = 0.0  # s
    overhang: float = 0.0
    ticks: int = 0
    fallbacks: int = 0


@functools.lru_cache(maxsize=1)
def load(path: Path) -> tuple[RoadMap, float]:
    """Return a map, and the seconds that loading it took."""
    began = clock()
    return RoadMap.load(path), clock() - began


def random_ends(graph: LaneGraph, seed: int, settings: Settings) -> list[tuple[float, ...]]:
    """Return the poses at the two ends of a walk, at each of which the car fits its lane."""
    rng, margin = random.Random(seed), math.ceil(settings.vehicle.length)
    is_roomy = graph.half_width > 0.5 * settings.vehicle.width + settings.clearance.edge
    for _ in range(1000):
        walk, alongside = [rng.randrange(len(graph.owner))], np.zeros(2)
        for _ in range(rng.randint(_SHORTEST, _LONGEST)):
            here, lanelet = walk[-1], graph.owner[walk[-1]]
            alongside = (alongside + 1) * (
                graph.may_change[:, here] & is_roomy[graph.beside[:, here]]
            )
            if alongside.max() > _CHANGE and rng.random() < 1.0 / _CHANGE:
                walk.append(graph.beside[alongside.argmax(), here])
                alongside[:] = 0
            elif abs(graph.curvature[here]) > 1.0 / _TIGHTEST:
                break
            elif here + 1 < graph.first[lanelet + 1]:
                walk.append(here + 1)
            elif graph.successors[lanelet]:
                walk.append(graph.first[rng.choice(graph.successors[lanelet])])
            else:
                break
        if len(walk) > _SHORTEST and is_roomy[walk[: 2 * margin] + walk[-2 * margin :]].all():
            ends = [
                (graph.centre[i], graph.direction[i]) for i in (walk[margin], walk[-1 - margin])
            ]
            return [(at.real, at.imag, cmath.phase(direction)) for at, direction in ends]
    raise ValueError(f"the map has no {_SHORTEST} m of lane that the car fits")


def overhang(graph: LaneGraph, run: Run) -> float:
    """Return how far a corner of the car came beyond the lanes and their verges."""
    outline = corners(body_boxes(run.states[::5], run.settings.vehicle)) @ [1.0, 1j]
    paved = [one for one in (graph, graph.verges) if one.lanelets]
    beyond = [one.outside(*one.near(outline, 12)).min(axis=-1) for one in paved]
    return float(np.min(beyond, axis=0).max())


def drive(settings: Settings, plots: Path | None, job: tuple[Path, int]) -> Outcome:
    """Drive one trip, and draw it if it goes wrong."""
    (path, seed), (road_map, _) = job, load(job[0])
    start, goal = random_ends(road_map.graph, seed, settings)
    try:
        began = clock()
        road_map.route(start, goal, settings)
        routing = clock() - began
    except ValueError as error:
        return Outcome(f"{path.name} {seed}: {error}")
    scenario = Town.all_green(road_map).trip(
        f"{path.name} {seed}", VehicleState(*start), goal, settings
    )
    run = loop.drive(scenario, settings)
    over, short = overhang(road_map.graph, run), math.dist(run.states[-1, :2], goal[:2])
    fault = ""
    if run.outcome != "ok" or over > OVERHANG or short > 0.5 * settings.vehicle.length:
        fault = f"{run.summary()}; {short:.1f} m from the goal, {over:.2f} m over the pavement"
        if plots is not None:
            from admm_ilqr_planner.plots.animation import animate

            animate(run, plots / f"{path.name}-{seed}.png")
    return Outcome(fault, routing, over, len(run.plans), sum(not one.valid for one in run.plans))


def died(job: tuple[Path, int]) -> Outcome:
    """Count a trip that killed its process as failed."""
    return Outcome(f"{job[0].name} {job[1]}: the process died")


def main() -> int:
    parser = parser_with_seeds(__doc__, "trips on each map")
    parser.set_defaults(count=50)
    parser.add_argument("maps", type=Path, nargs="+", help="files, or folders to search")
    parser.add_argument("--plot", type=Path, metavar="DIR", help="draw the trips that fail")
    add_settings_options(parser)
    arguments: argparse.Namespace = parser.parse_args()
    found = (sorted(one.rglob("*")) if one.is_dir() else [one] for one in arguments.maps)
    paths = [path for files in found for path in files if path.suffix in ENDINGS]
    if not paths:
        parser.error(f"found no file that ends in {', '.join(ENDINGS)}")
    if arguments.plot is not None:
        arguments.plot.mkdir(parents=True, exist_ok=True)
    settings = settings_for(arguments.profile, read_assignments(arguments.set))
    seeds = arguments.seeds or range(arguments.first_seed, arguments.first_seed + arguments.count)
    compile_kernels(settings.solver.method)

    work, rows, met = functools.partial(drive, settings, arguments.plot), [], True
    for path in paths:
        outcomes = []
        try:
            loading = load(path)[1]
            for one in run_batch(work, [(path, seed) for seed in seeds], arguments.jobs, died):
                outcomes.append(one)
                if one.fault:
                    write(one.fault)
        except ValueError as error:
            write(f"{path.name}: {error}")
            met = False
            continue
        faults, routing, over, ticks, fallbacks = zip(*outcomes, strict=True)
        met &= faults.count("") >= ARRIVALS * len(faults)
        arrived, share = f"{faults.count('')} of {len(faults)}", sum(fallbacks) / max(sum(ticks), 1)
        times = duration(loading), duration(max(routing))
        rows.append((path.name, arrived, f"{max(over):.2f} m", f"{share:.2%}", *times))
    print_table(("Map", "Arrived", "Overhang", "Fallbacks", "Load", "Slowest route"), rows)
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())
