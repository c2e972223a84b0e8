"""Run the nodes as processes and talk to them over real DDS, on a private loopback domain."""

import contextlib
import gc
import math
import os
import signal
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped, TwistStamped
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState, GetState
from nav_msgs.msg import Odometry
from nav_msgs.msg import Path as PathMessage
from rcl_interfaces.srv import GetParameters, SetParametersAtomically
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile
from visualization_msgs.msg import Marker, MarkerArray

import admm_ilqr_planner
from admm_ilqr_planner.ros.launch_parameters import write_parameters
from admm_ilqr_planner.ros.loopback import private_domain

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
PATIENCE = 60.0  # seconds; only a failing test waits this long
COMPILING = 600.0  # a cold start on a loaded machine


class Process:
    """A child process whose output goes to a file."""

    def __init__(self, command, environment, log_file):
        self.log_file = log_file
        with log_file.open("w") as log:
            self.popen = subprocess.Popen(
                command, env=environment, stdout=log, stderr=log, start_new_session=True
            )

    @property
    def log(self):
        return self.log_file.read_text(errors="replace")

    def stop(self, signal_number=signal.SIGINT):
        """Send a signal and return the exit code."""
        self.popen.send_signal(signal_number)
        return self.popen.wait(PATIENCE)

    def close(self):
        """End it gently, so that DDS frees its shared memory, and then all that it started."""
        with contextlib.suppress(subprocess.TimeoutExpired):
            self.stop()
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self.popen.pid, signal.SIGKILL)


class Bus:
    """A private domain with one node on it. The node runs only while a test waits."""

    def __init__(self, folder):
        self.folder = folder
        self.processes = []
        # The feeds run in this process. To collect all that earlier tests have loaded would
        # silence them for longer than the planner waits for an input.
        gc.collect()
        gc.freeze()
        self._cleanup = contextlib.ExitStack()
        self._cleanup.callback(gc.unfreeze)
        self.environment = self._cleanup.enter_context(private_domain())
        source = str(Path(admm_ilqr_planner.__file__).parents[1])
        search_path = os.pathsep.join(filter(None, [source, os.environ.get("PYTHONPATH")]))
        self.environment.update(ROS_HOME=str(folder), PYTHONPATH=search_path)
        self.context = rclpy.Context()
        with patch.dict(os.environ, self.environment, clear=True):
            rclpy.init(args=[], context=self.context)
            self.node = rclpy.create_node("probe", context=self.context)
        self.executor = SingleThreadedExecutor(context=self.context)
        self.executor.add_node(self.node)
        self._clients = {}

    def close(self):
        for process in self.processes:
            process.close()
        self.executor.shutdown()
        self.node.destroy_node()
        self.context.shutdown()
        self._cleanup.close()

    def run(self, *command):
        """Start any command on this domain."""
        log_file = self.folder / f"process_{len(self.processes)}.log"
        self.processes.append(Process([str(word) for word in command], self.environment, log_file))
        return self.processes[-1]

    def run_node(self, executable, parameters=None, *ros_arguments):
        """Start `planner_node` or `simulator_node` with parameters by dotted name."""
        if parameters:
            file = self.folder / f"parameters_{len(self.processes)}.yaml"
            write_parameters(file, "/**", parameters)
            ros_arguments = ("--params-file", file, *ros_arguments)
        module = f"admm_ilqr_planner.ros.{executable}"
        return self.run(sys.executable, "-m", module, "--ros-args", *ros_arguments)

    def listen(self, message_type, topic, qos=100):
        """Return a list that every message on `topic` is appended to."""
        messages = []
        self.node.create_subscription(message_type, topic, messages.append, qos)
        return messages

    def wait_for(self, condition, what, timeout=PATIENCE):
        """Spin until `condition()` is truthy, and return its value."""
        deadline = time.monotonic() + timeout
        while not (value := condition()):
            if time.monotonic() > deadline:
                logs = "\n".join(process.log[-3000:] for process in self.processes)
                raise AssertionError(f"timed out waiting for {what}\n{logs}")
            self.executor.spin_once(timeout_sec=0.02)
        return value

    def next(self, messages, what, accept=lambda message: True, timeout=PATIENCE):
        """Return the first message to join a list from `listen` that `accept` likes."""
        seen = len(messages)

        def found():
            nonlocal seen
            fresh, seen = messages[seen:], len(messages)
            return [message for message in fresh if accept(message)]

        return self.wait_for(found, what, timeout)[0]

    def call(self, service_type, name, timeout=PATIENCE, **fields):
        """Call a service and return its response."""
        if name not in self._clients:
            self._clients[name] = self.node.create_client(service_type, name)
        client = self._clients[name]
        self.wait_for(client.service_is_ready, f"the service {name}")
        future = client.call_async(service_type.Request(**fields))
        self.wait_for(future.done, f"an answer from {name}", timeout)
        return future.result()

    def now(self):
        return self.node.get_clock().now().to_msg()


def reports_of(bus, name):
    """Return a list that each diagnostic of this name joins, with level, message and values."""
    reports = []

    def collect(array):
        for status in array.status:
            if status.name == name:
                values = {item.key: item.value for item in status.values}
                report = SimpleNamespace(level=status.level, message=status.message, values=values)
                reports.append(report)

    bus.node.create_subscription(DiagnosticArray, "/diagnostics", collect, 100)
    return reports


class PlannerProcess:
    """`planner_node` as a process, with its commands and diagnostics collected."""

    def __init__(
        self,
        bus,
        parameters=None,
        *ros_arguments,
        namespace="",
        process=None,
        command_type=TwistStamped,
    ):
        self.bus = bus
        self.name = f"{namespace}/admm_ilqr_planner"
        self.reports = reports_of(bus, f"{self.name[1:]}: planner")
        self.commands = bus.listen(command_type, f"{namespace}/cmd_vel")
        if namespace:
            ros_arguments += ("-r", f"__ns:={namespace}")
        self.process = process or bus.run_node("planner_node", parameters, *ros_arguments)

    def started(self):
        """Wait until the node has compiled, and return it."""

        def compiled():
            assert self.process.popen.poll() is None, self.process.log
            return self.reports and self.reports[-1].values["state"] != "compiling"

        self.bus.wait_for(compiled, "the planner to start", COMPILING)
        return self

    def says(self, *words, state=None):
        """Wait for a new diagnostic whose message has all `words`."""

        def matches(report):
            in_state = state in (None, report.values["state"])
            return in_state and all(word in report.message for word in words)

        return self.bus.next(self.reports, f"a diagnostic with {words}, state {state}", matches)

    def drives(self):
        """Wait for a new command to move, and return it."""
        return self.bus.next(self.commands, "a command to drive", lambda c: c.twist.linear.x > 0.0)

    def stops(self):
        """Wait for a new command to stop, and return it."""
        return self.bus.next(self.commands, "a command to stop", lambda c: c.twist.linear.x == 0.0)

    def set(self, values):
        """Set parameters by dotted name, as one change, and return the result."""
        parameters = [Parameter(k, value=v).to_parameter_msg() for k, v in values.items()]
        service = f"{self.name}/set_parameters_atomically"
        return self.bus.call(SetParametersAtomically, service, parameters=parameters).result

    def get(self, name):
        """Return a parameter's `ParameterValue`."""
        return self.bus.call(GetParameters, f"{self.name}/get_parameters", names=[name]).values[0]

    def change_state(self, transition):
        """Request a lifecycle transition, by label or by id, and return whether it succeeded."""
        field = "label" if isinstance(transition, str) else "id"
        request = Transition(**{field: transition})
        service = f"{self.name}/change_state"
        return self.bus.call(ChangeState, service, COMPILING, transition=request).success

    def state(self):
        return self.bus.call(GetState, f"{self.name}/get_state").current_state.label


class Feed:
    """Publishes `make()` at a steady rate while the test waits. It is silent when that is None."""

    def __init__(self, bus, message_type, topic, make, rate=20.0, qos=10):
        self.bus = bus
        self.make = make
        self.publisher = bus.node.create_publisher(message_type, topic, qos)
        self.timer = bus.node.create_timer(1.0 / rate, self._publish)

    def _publish(self):
        if self.make and (message := self.make()) is not None:
            self.publisher.publish(message)

    def close(self):
        self.bus.node.destroy_timer(self.timer)
        self.bus.node.destroy_publisher(self.publisher)


class Stack:
    """A car at 5 m/s on a clear road, seen by a planner. A test changes what the feeds make."""

    def __init__(self, bus, planner, namespace="", stamp=None):
        self.bus, self.planner = bus, planner
        self.stamp = stamp or bus.now
        self.odom = Feed(bus, Odometry, f"{namespace}/odom", None, rate=40.0)
        self.obstacles = Feed(bus, MarkerArray, f"{namespace}/obstacles", None)
        self.route = bus.node.create_publisher(PathMessage, f"{namespace}/route", LATCHED)
        self.rerouted = False
        self.mend()

    def reroute(self, points):
        """Publish a route, which the `stack` fixture takes back after the test."""
        self.rerouted = True
        self.route.publish(points if isinstance(points, PathMessage) else path(points))

    def straight_again(self):
        """Go back to the line y = 0, and wait until the plans follow it."""
        self.route.publish(path([(-100.0, 0.0), (1000.0, 0.0)]))
        plans, self.rerouted = self.bus.listen(PathMessage, "plan"), False

        def straight(plan):
            end = plan.poses[-1].pose.position if plan.poses else None
            return end and end.x > 35.0 and abs(end.y) < 0.1

        self.mend()
        self.bus.next(plans, "a plan along y = 0", straight)

    def mend(self):
        self.odom.make = lambda: odometry(self.stamp())
        self.obstacles.make = boxes

    def driving(self):
        """Mend the feeds, and wait until the planner drives with nothing to complain of."""
        self.mend()
        self.bus.next(self.planner.reports, "the state ok", lambda report: report.message == "ok")
        self.planner.drives()
        return self

    def settled(self):
        """Wait for a command that is sent from now on, and that goes straight without braking.

        On a busy machine, the commands of an earlier test wait in the subscription's queue. And
        after a test that made it brake, the planner takes some ticks to release the brake.
        """
        now = seconds(self.stamp())

        def cruising(command):
            speed, turn = command.twist.linear.x, command.twist.angular.z
            return seconds(command.header.stamp) > now and speed > 5.0 and abs(turn) < 0.02

        self.bus.next(self.planner.commands, "a command to cruise", cruising)
        return self


def place(pose, x, y, yaw=0.0):
    pose.position.x, pose.position.y = float(x), float(y)
    pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)


def odometry(stamp, x=0.0, y=0.0, yaw=0.0, speed=5.0):
    message = Odometry(child_frame_id="base_link")
    message.header.stamp, message.header.frame_id = stamp, "map"
    place(message.pose.pose, x, y, yaw)
    message.twist.twist.linear.x = float(speed)
    return message


def box(stamp, x, y, yaw=0.0, length=3.0, width=2.0, id=0):
    marker = Marker(ns="traffic", id=id, type=Marker.CUBE)
    marker.header.stamp, marker.header.frame_id = stamp, "map"
    place(marker.pose, x, y, yaw)
    marker.scale.x, marker.scale.y, marker.scale.z = float(length), float(width), 1.5
    return marker


def boxes(*markers):
    return MarkerArray(markers=list(markers))


def path(points):
    message = PathMessage(poses=[PoseStamped() for _ in points])
    message.header.frame_id = "map"
    for pose, (x, y) in zip(message.poses, points, strict=True):
        place(pose.pose, x, y)
    return message


def seconds(stamp):
    return stamp.sec + 1e-9 * stamp.nanosec


def assert_within_limits(commands):
    """Check `cmd_vel` messages against the default car and route. NaN fails each comparison."""
    settings = admm_ilqr_planner.Settings.load()
    curvature = math.tan(settings.limits.steering) / settings.vehicle.wheelbase
    assert commands
    for command in commands:
        speed, yaw_rate = command.twist.linear.x, command.twist.angular.z
        assert 0.0 <= speed <= 1.01 * settings.route.speed
        assert abs(yaw_rate) <= speed * curvature + 1e-9
