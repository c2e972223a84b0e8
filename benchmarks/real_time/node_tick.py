"""Time the planner node's whole tick, at 50 Hz on one core with RViz's topics subscribed.

The real node drives the real simulator through dense traffic, over DDS on a private loopback
domain. A tick reads the inputs, plans, and builds and publishes `plan`, `trajectory`, `markers` and
the diagnostics. The simulator and the subscriber run on the other cores. The exit code is 0 if the
tick's 99th percentile is under 10 ms and at least 99 % of the ticks that were due took place.
"""

from __future__ import annotations

import argparse
import contextlib
import os
import resource
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import rclpy
import yaml
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Path as PathMessage
from trajectory_msgs.msg import MultiDOFJointTrajectory
from visualization_msgs.msg import MarkerArray

from admm_ilqr_planner.ros.launch_parameters import simulated_planner, write_parameters
from admm_ilqr_planner.ros.loopback import private_domain
from admm_ilqr_planner.ros.node.lifecycle import PlannerNode
from admm_ilqr_planner.ros.node.loop import DriveLoop
from admm_ilqr_planner.ros.process import run

TARGET = 0.010  # s, for the 99th percentile
WARM_UP = 2.0  # s of driving that are not counted
TOPICS = {
    "markers": MarkerArray,
    "plan": PathMessage,
    "trajectory": MultiDOFJointTrajectory,
    "cmd_vel": TwistStamped,
    "/diagnostics": DiagnosticArray,
}


def traffic(tracks: int, seconds: float) -> dict[str, Any]:
    """Return a scenario with a slow lane to overtake, and two busy lanes beside the passing one."""
    lanes = [(0.0, 6.0, 45.0), (-4.0, 11.0, 22.0), (8.0, 12.0, 22.0)]  # y, speed, spacing
    obstacles = []
    for index in range(tracks):
        y, speed, spacing = lanes[index % 3]
        x = spacing * (index // 3) + (35.0 if y == 0.0 else -30.0)
        waypoints = [[0.0, x, y, 0.0], [1.0, x + speed, y, 0.0]]
        obstacles.append({"length": 4.5, "width": 1.8, "waypoints": waypoints})
    points = [[-50.0, 0.0], [20.0 * seconds + 500.0, 0.0]]
    return {
        "name": "traffic",
        "duration": seconds + 60.0,
        "route": {"points": points, "speed": 13.0, "left": 10.0, "right": 6.0},
        "ego": {"x": 0.0, "y": 0.0, "yaw": 0.0, "speed": 13.0},
        "obstacles": obstacles,
    }


def subscribe() -> None:
    """Take every topic, unparsed, so that this process stays out of the way."""
    rclpy.init(args=[])
    node = rclpy.create_node("viewer")
    for topic, kind in TOPICS.items():
        node.create_subscription(kind, topic, lambda _bytes: None, 1, raw=True)
    with contextlib.suppress(KeyboardInterrupt, rclpy.executors.ExternalShutdownException):
        rclpy.spin(node)


def measure(
    seconds: float, parameters: str, simulator: subprocess.Popen[bytes]
) -> tuple[np.ndarray, Counter[str]]:
    """Run the node here. Return each tick's start, duration, planning time and processor clock."""
    rows: list[tuple[float, float, float, float]] = []
    states: Counter[str] = Counter()
    node: PlannerNode
    replan, first = DriveLoop.replan, None

    def timed(loop: DriveLoop) -> None:
        nonlocal first
        start = time.perf_counter()
        replan(loop)
        took, report = time.perf_counter() - start, loop.report
        if first is None and report.plan and all(map(node.count_subscribers, TOPICS)):
            first = start + WARM_UP
        if first is not None and start >= first:
            planning = report.plan.solve_time if report.plan else 0.0
            rows.append((start, took, planning, time.process_time()))
            states[report.state] += 1
            if start >= first + seconds or simulator.poll() is not None:
                simulator.terminate()  # first, or it would judge the node's last stop in traffic
                node.done = True

    def make_node() -> PlannerNode:
        nonlocal node
        node = PlannerNode()
        return node

    DriveLoop.replan = timed
    run(make_node, ["--ros-args", "--params-file", parameters, "--log-level", "warn"])
    return np.array(rows), states


def summarise(rows: np.ndarray, states: Counter[str], rate: float) -> bool:
    """Print the figures, and return whether they meet the targets."""
    starts, ticks, planning, processor = rows.T
    elapsed = starts[-1] - starts[0]
    achieved = (len(starts) - 1) / elapsed
    print("| ms | Median | p99 | Most |\n|---|---|---|---|")
    for title, values in {
        "Whole tick": ticks,
        "`Planner.plan`": planning,
        "The rest: mostly messages": ticks - planning,
        "Processor time a period, with callbacks and DDS": np.diff(processor),
        "From one tick to the next": np.diff(starts),
    }.items():
        figures = " | ".join(f"{1e3 * ms:.2f}" for ms in np.percentile(values, [50, 99, 100]))
        print(f"| {title} | {figures} |")
    load = (processor[-1] - processor[0]) / elapsed
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"\n{len(ticks)} ticks at {achieved:.1f} Hz of {rate:g}: {dict(states)}")
    print(f"The process used {load:.0%} of its one core, and at most {megabytes:.0f} MB.")
    return bool(np.percentile(ticks, 99) < TARGET and achieved >= 0.99 * rate)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=30.0, help="default: 30")
    parser.add_argument("--tracks", type=int, default=20, help="default: 20")
    parser.add_argument("--rate", type=float, default=50.0, help="of replanning; default: 50")
    parser.add_argument("--marker-rate", type=float, help="default: every tick")
    parser.add_argument("--subscribe", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.subscribe:
        subscribe()
        return 0

    with contextlib.ExitStack() as stack:
        environment = stack.enter_context(private_domain())
        os.environ.clear()
        os.environ.update(environment)
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        scenario = folder / "traffic.yaml"
        scenario.write_text(yaml.safe_dump(traffic(arguments.tracks, arguments.seconds)))
        simulator = ["-m", "admm_ilqr_planner.ros.simulator_node", "--ros-args"]
        simulator += ["-p", f"scenario:={scenario}", "--log-level", "warn"]
        *others, own = sorted(os.sched_getaffinity(0))
        os.sched_setaffinity(0, others or [own])
        for command in (["-m", __spec__.name, "--subscribe"], simulator):
            process = stack.enter_context(subprocess.Popen([sys.executable, *command]))
            stack.callback(process.send_signal, signal.SIGINT)
        os.sched_setaffinity(0, [own])  # DDS's threads start later, and so share this core
        values = simulated_planner(lockstep=False) | {
            "node.plan_rate": arguments.rate,
            "node.marker_rate": arguments.marker_rate or arguments.rate,
            "recording.on_fallback": False,
        }
        parameters = write_parameters(folder / "planner.yaml", "/**", values)
        rows, states = measure(arguments.seconds, parameters, process)
    if len(rows) < 2:
        print("error: the node ended before it drove", file=sys.stderr)
        return 2
    return 0 if summarise(rows, states, arguments.rate) else 1


if __name__ == "__main__":
    sys.exit(main())
