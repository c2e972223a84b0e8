"""The command `route`: find the way over a road map, and draw it or drive it."""

from __future__ import annotations

import argparse
import json
from pathlib import Path
from typing import Any

import numpy as np

from ..common.inputs import VehicleState
from .options import FAILED, add_settings_options, output_paths, read_assignments, settings_for


def add_route_options(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add, parser.epilog = parser.add_argument, None
    pose: dict[str, Any] = {"type": float, "nargs": 3, "metavar": ("X", "Y", "YAW")}
    add("map", type=Path, metavar="MAP", help="a Lanelet2, OpenDRIVE, SUMO or CommonRoad file")
    add("--start", **pose, help="in metres and radians; with no route, the map is described")
    add("--goal", **pose)
    add("--origin", type=float, nargs=2, metavar=("LAT", "LON"), help="of a Lanelet2 map")
    add("--drive", action="store_true", help="drive it too, with every light green")
    add_settings_options(parser)
    add("--plot", type=Path, metavar="PATH", help="draw a still or, of a drive, an animation")
    add("--json", action="store_true", help="print the route and the figures as one line of JSON")


def run_route(arguments: argparse.Namespace) -> int:
    """Do what the arguments ask, print the result, and return the exit code."""
    from ..maps.road_map import RoadMap
    from ..sim.town import Town
    from .commands import MOVING, STILLS, strict

    if bool(arguments.start) != bool(arguments.goal) or (arguments.drive and not arguments.goal):
        raise ValueError("a route needs both --start and --goal")
    settings = settings_for(arguments.profile, read_assignments(arguments.set))
    endings = (*MOVING, *STILLS) if arguments.drive else STILLS
    (plot,) = output_paths(arguments.plot, [str(arguments.map)], endings)
    road_map, name = RoadMap.load(arguments.map, arguments.origin), arguments.map.stem
    graph, scenario, run = road_map.graph, None, None
    data: dict[str, Any] = {"name": name, "lights": road_map.lights, "warnings": road_map.warnings}
    spans = (f"{axis.min():.0f} to {axis.max():.0f}" for axis in graph.tree.data.T)
    text = [f"{name}: {graph.length.sum():.0f} m of lanes, " + "x {}, y {}".format(*spans)]
    if arguments.goal:
        start = VehicleState(*arguments.start)
        scenario = Town.all_green(road_map).trip(name, start, arguments.goal, settings)
        route, lines = scenario.route, road_map.lines_of(scenario.route)
        text += [f"route: {np.hypot(*np.diff(route.points, axis=0).T).sum():.1f} m"]
        for line, names, *_ in lines:
            lit = f", unless light {' or '.join(names)} has a colour" if names else ""
            text += [f"  {line.rule} at {line.x:.1f}, {line.y:.1f}{lit}"]
        data |= {key: getattr(route, key).tolist() for key in ("points", "speed", "left", "right")}
        data["stop_lines"] = [vars(one.line) | {"lights": one.lights} for one in lines]
    if scenario is not None and arguments.drive:
        from ..sim.loop import drive
        from .jobs import compile_kernels

        compile_kernels(settings.solver.method)
        run = drive(scenario, settings)
        data, text = data | run.metrics(), [*text, run.summary()]
    print(json.dumps(strict(data)) if arguments.json else "\n".join(text), flush=True)

    if plot is not None:
        from ..plots.animation import animate
        from ..plots.road_map import plot_road_map

        if run is None:
            plot_road_map(road_map, scenario.route if scenario else None, name, plot)
        else:
            animate(run, plot)
        if not arguments.json:
            print(f"  wrote {plot}")
    return FAILED if run is not None and run.outcome != "ok" else 0
