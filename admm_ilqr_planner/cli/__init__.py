"""The `admm-ilqr` command. It may import every layer, and nothing imports it."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from ..dependencies import import_numba, install_numba, waive_version_checks
from ..resources import shipped
from .batch import available_cores
from .map_route import add_route_options, run_route
from .options import BAD_INPUT, INTERRUPTED, PIPE_CLOSED, add_settings_options, whole


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command line, and return its exit code."""
    waive_version_checks()
    arguments = _parse(argv)
    try:
        if arguments.command == "install-numba":
            install_numba()
            import_numba()
            numba = sys.modules["numba"]
            print(f"Numba {numba.__version__} is ready, in {numba.__path__[0]}")
            return 0
        if arguments.command == "demo":
            from .demo import run_demo

            return run_demo(arguments.scenario, arguments.plot)
        if arguments.command == "route":
            return run_route(arguments)
        if arguments.command == "sumo":
            from .sumo_trip import run_trip

            return run_trip(arguments)
        from .commands import run_command  # which loads Numba

        return run_command(arguments)
    except BrokenPipeError:  # as after `| head`; Python would complain again as it exits
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return PIPE_CLOSED
    except (ValueError, OSError, ImportError) as error:
        print(f"admm-ilqr: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED


def _add_sumo_options(parser: argparse.ArgumentParser) -> None:
    add, parser.epilog = parser.add_argument, None
    add("network", metavar="NETWORK", help="a .net.xml file, or SUMO's own town or motorway")
    add("--seed", type=whole(0), default=0, help="decides the trip and its traffic")
    add("--motorway", action="store_true", help="choose a trip on the network's motorways")
    add("--between", nargs=2, metavar="EDGE", help="drive from one edge to another instead")
    add_settings_options(parser)
    add("--plot", type=Path, metavar="PATH", help="draw an animation (.gif, .webp) or a still")
    add("--log", action="store_true", help="print the state, status and reason of each plan")
    add("--json", action="store_true", help="print the figures as one line of JSON")


def _parse(argv: Sequence[str] | None) -> argparse.Namespace:
    names = f"Shipped scenarios: {', '.join(shipped('scenarios'))}."
    parser = argparse.ArgumentParser(
        prog="admm-ilqr", description="Plan and drive with ADMM-iLQR.", epilog=names
    )
    subparsers = parser.add_subparsers(dest="command", required=True)
    commands = {
        name: subparsers.add_parser(name, help=about, description=about, epilog=names)
        for name, about in {
            "solve": "Make one plan from the start, knowing the obstacles' future.",
            "drive": "Drive in closed loop, in one process, faster than real time.",
            "demo": "Drive with the planner and the simulator as two ROS 2 nodes.",
            "route": "Find the way over a road map, and draw it or drive it.",
            "sumo": "Drive a trip through a SUMO network, and let SUMO's driver make it too.",
            "install-numba": "Download Numba for this package alone, if this Python has none.",
        }.items()
    }
    for name, files, picture in (
        ("solve", "or a saved tick", "the paper's four figures (.png, .pdf, .svg)"),
        (
            "drive",
            "or CommonRoad",
            "an animation (.gif, .webp) or a still (.png, .pdf, .svg)",
        ),
    ):
        add = commands[name].add_argument
        add("sources", nargs="+", metavar="SCENARIO", help=f"a shipped name, YAML, JSON {files}")
        add_settings_options(commands[name])
        add("--plot", type=Path, metavar="PATH", help=f"draw {picture}, or into a folder")
        add("--json", action="store_true", help="print one line of JSON for each scenario")
        add("--jobs", type=whole(1), default=available_cores(), metavar="N", help="most processes")
    commands["solve"].set_defaults(solutions=None)
    add = commands["drive"].add_argument
    add("--solutions", type=Path, metavar="DIR", help="write CommonRoad solutions here")
    add = commands["demo"].add_argument
    add("scenario", nargs="?", default="street", metavar="SCENARIO", help="default: street")
    add("--plot", type=Path, metavar="PATH", help="where to write the animation")
    add_route_options(commands["route"])
    _add_sumo_options(commands["sumo"])

    words = list(sys.argv[1:] if argv is None else argv)
    if words and words[0] in commands:  # lets options stand between scenarios
        command = argparse.Namespace(command=words[0])
        return commands[words[0]].parse_intermixed_args(words[1:], command)
    return parser.parse_args(words or ["--help"])
