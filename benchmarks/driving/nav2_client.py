"""Give goals to Nav2 as `nav2.launch.py` starts it with a scenario, and watch the simulated car."""

from __future__ import annotations

import cmath
import math
import time
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from action_msgs.msg import GoalStatus
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav2_msgs.action import NavigateThroughPoses, NavigateToPose
from nav2_msgs.srv import ClearEntireCostmap
from nav_msgs.msg import Odometry
from rclpy.action import ActionClient
from rclpy.executors import Executor
from rclpy.node import Node
from rclpy.qos import QoSProfile
from std_srvs.srv import Trigger

from admm_ilqr_planner import Settings
from admm_ilqr_planner.ros.fields import seconds, set_pose

Pose = tuple[float, float, float]  # the x, y and yaw of the centre of mass

_PATIENCE = 600.0  # s on the wall clock, which is enough for a first compilation
_TIME_LIMIT = 120.0  # s on the simulator's clock for one goal
_SETTLE = 0.5  # s after the result, in which the referee reports and a rolling car would show
_REST = 0.03  # s between two messages read; to read them all would cost as much as planning
_BACKWARDS = -0.05  # m/s


class Trip(NamedTuple):
    """How one goal went, by the simulated car's true motion."""

    outcome: str  # reached, contact, out of time, failed with a code, or missed
    seconds: float
    distance: float  # from the goal at the end
    turn: float  # from its heading
    reversed: bool
    recoveries: int


class Navigator:
    """A client of bt_navigator. Its node runs only while it waits."""

    def __init__(
        self, node: Node, executor: Executor, settings: Settings, is_running: Callable[[], bool]
    ) -> None:
        self._node, self._executor = node, executor
        self._settings, self._is_running = settings, is_running
        self._odometry, self._slowest = Odometry(), 0.0
        self._crashed, self._recoveries = False, 0
        node.create_subscription(Odometry, "odom", self._on_odometry, 1)
        node.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 10)
        self._placer = node.create_publisher(PoseWithCovarianceStamped, "initialpose", 1)
        latest = {"feedback_sub_qos_profile": QoSProfile(depth=1)}
        self._to_pose = ActionClient(node, NavigateToPose, "navigate_to_pose", **latest)
        self._through = ActionClient(node, NavigateThroughPoses, "navigate_through_poses", **latest)
        self._is_active = node.create_client(Trigger, "lifecycle_manager/is_active")
        self._clear = node.create_client(
            ClearEntireCostmap, "global_costmap/clear_entirely_global_costmap"
        )

    @property
    def time(self) -> float:
        """The simulator's time."""
        return seconds(self._odometry.header.stamp)

    @property
    def pose(self) -> Pose:
        """Where the car is."""
        pose = self._odometry.pose.pose
        yaw = 2.0 * math.atan2(pose.orientation.z, pose.orientation.w)
        return pose.position.x, pose.position.y, yaw

    def close(self) -> None:
        """Withdraw the action clients, which must not outlive the node."""
        self._to_pose.destroy()
        self._through.destroy()

    def wait_until_active(self) -> None:
        """Wait for the lifecycle manager to have started every node."""
        self._wait(self._to_pose.server_is_ready, "bt_navigator")
        self._wait(self._through.server_is_ready, "bt_navigator")
        deadline = time.monotonic() + _PATIENCE
        while not self._call(self._is_active).success:
            if time.monotonic() > deadline:
                raise RuntimeError("the lifecycle manager has not started the nodes")
            self.pause(_SETTLE)

    def forget_obstacles(self) -> None:
        """Leave the costmap with only the map, and what is in sight."""
        self._call(self._clear)
        self.pause(_SETTLE)

    def place_car(self, pose: Pose) -> None:
        """Put the car somewhere, which also ends a crash."""
        message = PoseWithCovarianceStamped()
        set_pose(message.pose.pose, *pose)
        self._placer.publish(message)
        self._wait(lambda: math.dist(self.pose[:2], pose[:2]) < 0.01, "the car to be placed")
        self._wait(lambda: not self._crashed, "the crash to end")

    def pause(self, duration: float) -> None:
        """Let the simulator's time pass."""
        end = self.time + duration
        self._wait(lambda: self.time >= end, "the simulator's clock")

    def send(self, goal: Pose, via: Sequence[Pose] = ()) -> Any:
        """Send a goal, and return its handle."""
        poses = [self._of_axle(pose) for pose in (*via, goal)]
        if via:
            client, request = self._through, NavigateThroughPoses.Goal(poses=poses)
        else:
            client, request = self._to_pose, NavigateToPose.Goal(pose=poses[0])
        handle = self._wait(client.send_goal_async(request, self._on_feedback).result, "an answer")
        if not handle.accepted:
            raise RuntimeError("bt_navigator has rejected the goal")
        return handle

    def drive(self, goal: Pose, via: Sequence[Pose] = ()) -> Trip:
        """Send a goal, and wait for its end."""
        began, self._slowest, self._recoveries = self.time, 0.0, 0
        handle = self.send(goal, via)
        result = handle.get_result_async()
        self._wait(
            lambda: result.done() or self._crashed or self.time > began + _TIME_LIMIT, "the goal"
        )
        took, has_ended = self.time - began, result.done()
        if not has_ended:
            handle.cancel_goal_async()
        response = self._wait(result.result, "the goal's result")
        self.pause(_SETTLE)
        distance, nav2 = math.dist(self.pose[:2], goal[:2]), self._settings.nav2
        turn = abs(math.remainder(self.pose[2] - goal[2], math.tau))
        if self._crashed or not has_ended:
            outcome = "contact" if self._crashed else "out of time"
        elif response.status != GoalStatus.STATUS_SUCCEEDED:
            outcome = f"failed with code {getattr(response.result, 'error_code', 0)}"
        else:
            is_there = distance <= nav2.xy_tolerance and turn <= nav2.yaw_tolerance
            outcome = "reached" if is_there else "missed"
        return Trip(outcome, took, distance, turn, self._slowest < _BACKWARDS, self._recoveries)

    def _of_axle(self, pose: Pose) -> PoseStamped:
        axle = complex(*pose[:2]) - cmath.rect(self._settings.vehicle.rear_axle, pose[2])
        message = PoseStamped()
        message.header.frame_id, message.header.stamp = "map", self._odometry.header.stamp
        set_pose(message.pose, axle.real, axle.imag, pose[2])
        return message

    def _call(self, client: Any) -> Any:
        self._wait(client.service_is_ready, client.srv_name)
        return self._wait(client.call_async(client.srv_type.Request()).result, client.srv_name)

    def _wait(self, condition: Callable[[], Any], what: str) -> Any:
        deadline = time.monotonic() + _PATIENCE
        while not (value := condition()):
            if time.monotonic() > deadline or not self._is_running():
                raise RuntimeError(f"gave up waiting for {what}")
            self._executor.spin_once(timeout_sec=0.1)
            time.sleep(_REST)
        return value

    def _on_odometry(self, message: Odometry) -> None:
        self._odometry = message
        self._slowest = min(self._slowest, message.twist.twist.linear.x)

    def _on_feedback(self, message: Any) -> None:
        self._recoveries = message.feedback.number_of_recoveries

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        for status in message.status:
            if status.name.endswith("simulator: scenario"):
                self._crashed = any(
                    v.key == "collision" and v.value == "true" for v in status.values
                )
