"""Run a checkout's planner node as a process, and play its stack over DDS on a private domain."""

from __future__ import annotations

import argparse
import contextlib
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor

from admm_ilqr_planner.ros.cdr.decoding import decode
from admm_ilqr_planner.ros.cdr.encoding import encode
from admm_ilqr_planner.ros.fields import seconds, split_time
from admm_ilqr_planner.ros.launch_parameters import write_parameters
from admm_ilqr_planner.ros.loopback import private_domain

HERE = Path(__file__).resolve().parents[2]
_COMPILING = 600.0  # s


def parser_with_baseline(description: str | None) -> argparse.ArgumentParser:
    """Return a parser that takes the checkout to compare with."""

    def checkout(text: str) -> Path:
        if not Path(text, "admm_ilqr_planner", "ros", "planner_node.py").is_file():
            raise argparse.ArgumentTypeError(f"{text} is not a checkout of this project")
        return Path(text).resolve()

    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("baseline", type=checkout, help="a checkout of the release to compare with")
    return parser


def header(frame: str = "map") -> dict[str, Any]:
    """Return a header of this moment."""
    return {"stamp": split_time(time.time()), "frame_id": frame}


class Rig:
    """One planner node, and a probe that runs only while `spin` does."""

    def __init__(self, stack: contextlib.ExitStack, checkout: Path, values: Mapping[str, Any]):
        self._stack = stack
        self._environment = stack.enter_context(private_domain())
        self.folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        os.environ.clear()
        os.environ.update(self._environment)
        context = rclpy.Context()
        rclpy.init(args=[], context=context)
        stack.callback(context.try_shutdown)
        self.probe = rclpy.create_node("probe", context=context, enable_rosout=False)
        stack.callback(self.probe.destroy_node)
        self._executor = SingleThreadedExecutor(context=context)
        self._executor.add_node(self.probe)
        self.state = ""
        self.commands: list[tuple[float, float, float]] = []  # arrival, stamp, speed
        self.listen(TwistStamped, "cmd_vel", self._on_command)
        self.listen(DiagnosticArray, "/diagnostics", self._on_diagnostics)
        self.planner = self.start(
            "planner_node", checkout, {"recording.on_fallback": False, **values}
        )

    def start(self, executable: str, checkout: Path, values: Mapping[str, Any]) -> int:
        """Start one of a checkout's nodes, and return its process id."""
        file = write_parameters(self.folder / f"{executable}.yaml", "/**", values)
        command = [sys.executable, "-m", f"admm_ilqr_planner.ros.{executable}", "--ros-args"]
        command += ["--params-file", file, "--log-level", "fatal"]
        environment = self._environment | {
            "OPENBLAS_NUM_THREADS": "1",
            "ROS_HOME": str(self.folder),
        }
        process = self._stack.enter_context(
            subprocess.Popen(command, cwd=checkout, env=environment)
        )
        self._stack.callback(process.terminate)
        return process.pid

    def listen(self, kind: type, topic: str, callback: Callable[[bytes], None]) -> None:
        """Subscribe to a topic, and leave its messages unparsed."""
        self.probe.create_subscription(kind, topic, callback, 100, raw=True)

    def feed(self, kind: type, topic: str, rate: float, make: Callable[[], bytes]) -> Any:
        """Publish at a steady rate, and return the publisher."""
        publisher = self.probe.create_publisher(kind, topic, 5)
        self.probe.create_timer(1.0 / rate, lambda: publisher.publish(make()))
        return publisher

    def feed_odometry(self, x: Callable[[], float], speed: float) -> None:
        """Report a car on the x axis, whatever it is commanded."""

        def make() -> bytes:
            pose = x(), 0.0, 0.0, 0.0, 0.0, 0.0, 1.0, *[0.0] * 36
            message = {"header": header(), "child_frame_id": "base_link", "pose": pose}
            return encode({**message, "twist": (speed, *[0.0] * 41)}, "nav_msgs/msg/Odometry")

        self.feed(Odometry, "odom", 50.0, make)

    def spin(self, duration: float, until: Callable[[], object] = lambda: False) -> bool:
        """Run the probe for so long or until a condition holds, and return whether it does."""
        end = time.monotonic() + duration
        while not until() and (left := end - time.monotonic()) > 0.0:
            self._executor.spin_once(timeout_sec=left)
        return bool(until())

    def await_state(self, state: str) -> None:
        """Run the probe until the node reports this state anew, and has sent commands."""
        self.state = ""
        if not self.spin(_COMPILING, lambda: self.state == state and self.commands):
            raise RuntimeError(f"the node is not {state}, but {self.state or 'silent'}")

    def processor_time(self) -> float:
        """Return the seconds that all of the node's threads have run."""
        tasks = Path(f"/proc/{self.planner}/task").glob("*/schedstat")
        return 1e-9 * sum(int(task.read_text().split()[0]) for task in tasks)

    def peak_megabytes(self) -> float:
        """Return the most memory that the node has held."""
        status = Path(f"/proc/{self.planner}/status").read_text()
        return 1024 * int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) / 1e6

    def _on_command(self, data: bytes) -> None:
        arrival, message = time.time(), decode(data, "geometry_msgs/msg/TwistStamped")
        self.commands.append((arrival, seconds(message.header.stamp), message.twist.linear.x))

    def _on_diagnostics(self, data: bytes) -> None:
        for status in decode(data, "diagnostic_msgs/msg/DiagnosticArray").status:
            if status.name.endswith(": planner"):
                self.state = status.message.partition(":")[0]


@contextlib.contextmanager
def rigs(*nodes: tuple[Path, Mapping[str, Any]]) -> Iterator[Sequence[Rig]]:
    """Start a node, in a domain of its own, for each checkout and its parameters."""
    with contextlib.ExitStack() as stack:
        yield [Rig(stack, *node) for node in nodes]
