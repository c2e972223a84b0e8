"""Drive to random goals under the real Nav2, among boxes that are on no map.

    python -m benchmarks.driving.nav2_goals [--layouts 5] [--goals 20] [--first-seed 0]

Each layout is one run of `nav2.launch.py` on a private DDS domain, on the simulator's clock. It
needs Nav2 and `ros2 launch`. The exit code is 0 if 98 % are reached and nothing is touched.
"""

from __future__ import annotations

import argparse
import contextlib
import os
import signal
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any
from xml.etree import ElementTree

import yaml

from admm_ilqr_planner import Settings
from admm_ilqr_planner.cli.options import whole
from admm_ilqr_planner.resources import PACKAGE, share_directory
from admm_ilqr_planner.ros.loopback import private_domain

from ..harness import print_table
from .depot_layouts import random_layout

if TYPE_CHECKING:
    from .nav2_client import Navigator, Trip

HEADINGS = (
    *("Goals", "Reached", "Contacts", "With reversing", "With a recovery", "Median time, s"),
    *("Median, worst (m)", "Median, worst (rad)"),
)
_ENOUGH = 0.98


def replanning_tree(folder: Path, settings: Settings) -> str:
    """Write the shipped tree, but with a new path every second, as Nav2's own trees have."""
    from admm_ilqr_planner.ros.nav2.trees import write_trees

    file = write_trees(folder, settings, os.environ.get("ROS_DISTRO", ""))[
        "default_nav_to_pose_bt_xml"
    ]
    tree = ElementTree.parse(file)
    (rate,) = tree.iter("RateController")
    rate.set("hz", "1.0")
    rate[:] = rate.findall(".//ComputePathToPose")
    tree.write(file)
    return file


@contextlib.contextmanager
def launched(
    scenario: dict[str, Any], parameters: dict[str, Any], settings: Settings, folder: Path
) -> Iterator[Navigator]:
    """Run the launch file until the block ends. Its files and its log go into `folder`."""
    import rclpy
    from rclpy.executors import SingleThreadedExecutor

    from ..ament_prefix import make_findable
    from .nav2_client import Navigator

    sections = {name: {"ros__parameters": values} for name, values in parameters.items()}
    command = ["ros2", "launch", PACKAGE, "nav2.launch.py", "use_sim_time:=true", "rviz:=false"]
    for name, document in (("scenario", scenario), ("params_file", sections)):
        (file := folder / f"{name}.yaml").write_text(yaml.safe_dump(document), encoding="utf-8")
        command.append(f"{name}:={file}")
    with contextlib.ExitStack() as stack:
        environment = stack.enter_context(private_domain())
        stack.callback(_set_environment, dict(os.environ))
        home = environment["ROS_HOME"] = stack.enter_context(tempfile.TemporaryDirectory())
        make_findable(environment, Path(home, "prefix"))
        checkout = [str(share_directory()), environment.get("PYTHONPATH")]
        environment["PYTHONPATH"] = os.pathsep.join(filter(None, checkout))
        _set_environment(environment)
        log = stack.enter_context((folder / "log").open("w"))
        # A shell's background job ignores SIGINT. The launch would inherit that, and never end.
        signal.signal(signal.SIGINT, signal.default_int_handler)
        process = subprocess.Popen(command, stdout=log, stderr=log, start_new_session=True)
        stack.callback(process.wait)
        stack.callback(process.send_signal, signal.SIGINT)
        rclpy.init(args=[], context=(context := rclpy.Context()))
        stack.callback(context.try_shutdown)
        node = rclpy.create_node("goals", context=context)
        stack.callback(node.destroy_node)
        (executor := SingleThreadedExecutor(context=context)).add_node(node)
        navigator = Navigator(node, executor, settings, lambda: process.poll() is None)
        stack.callback(navigator.close)
        navigator.wait_until_active()
        yield navigator


def _set_environment(environment: dict[str, str]) -> None:
    os.environ.clear()
    os.environ.update(environment)


def drive_layout(seed: int, arguments: argparse.Namespace, folder: Path) -> Iterator[Trip]:
    """Drive to each goal in turn. After a failure the car is put there, and goes on."""
    settings = Settings.load("nav2")
    layout = random_layout(seed, arguments.goals, settings)
    parameters: dict[str, Any] = {
        "simulator": {"time_scale": arguments.time_scale},
        PACKAGE: {"recording.on_fallback": False},
        # Bonds beat by the wall clock, and take a third of the processor time of a slow run.
        "/**": {"bond_heartbeat_period": 0.0, "bond_timeout": 0.0},
    }
    if arguments.replan:
        parameters["bt_navigator"] = {
            "default_nav_to_pose_bt_xml": replanning_tree(folder, settings)
        }
    with launched(layout.scenario, parameters, settings, folder) as navigator:
        for number, goal in enumerate(layout.goals):
            navigator.forget_obstacles()
            trip = navigator.drive(goal)
            told = f"{trip.outcome} after {trip.seconds:.1f} s and {trip.recoveries} recoveries"
            off = f"{trip.distance:.2f} m and {trip.turn:.2f} rad off"
            print(f"layout {seed}, goal {number}: {told}, {off}", file=sys.stderr)
            yield trip
            if trip.outcome != "reached":
                navigator.place_car(goal)


def table_row(trips: list[Trip]) -> list[object]:
    """Return the figures under `HEADINGS`. The times and errors are of the goals reached."""
    reached = [trip for trip in trips if trip.outcome == "reached"]
    row: list[object] = [len(trips), len(reached), sum(t.outcome == "contact" for t in trips)]
    row += [sum(t.reversed for t in trips), sum(t.recoveries > 0 for t in trips)]
    if reached:
        row.append(f"{statistics.median(trip.seconds for trip in reached):.1f}")
        for errors in ([t.distance for t in reached], [t.turn for t in reached]):
            row.append(f"{statistics.median(errors):.3f}, {max(errors):.3f}")
    return row


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--layouts", type=whole(1), default=5, help="of boxes")
    parser.add_argument("--goals", type=whole(1), default=20, help="in each layout")
    parser.add_argument("--first-seed", type=whole(0), default=0)
    parser.add_argument("--replan", action="store_true", help="replace the path every second")
    parser.add_argument(
        "--time-scale", type=whole(1), default=1, help="the most simulated seconds in a real one"
    )
    parser.add_argument("--logs", type=Path, help="a folder for each layout's files and log")
    arguments = parser.parse_args()

    trips: list[Trip] = []
    with tempfile.TemporaryDirectory() as temporary:
        for seed in range(arguments.first_seed, arguments.first_seed + arguments.layouts):
            folder = Path(arguments.logs or temporary, str(seed)).absolute()
            try:
                folder.mkdir(parents=True, exist_ok=True)
                trips += drive_layout(seed, arguments, folder)
            except (ImportError, OSError) as error:
                print(f"error: {error}; this needs Nav2 and ros2 launch", file=sys.stderr)
                return 2
            except RuntimeError as error:
                print(f"{(folder / 'log').read_text()[-3000:]}\nerror: {error}", file=sys.stderr)
                return 2
    print_table(HEADINGS, [table_row(trips)])
    outcomes = [trip.outcome for trip in trips]
    return int("contact" in outcomes or outcomes.count("reached") < _ENOUGH * len(outcomes))


if __name__ == "__main__":
    sys.exit(main())
