"""Publish a plan as `plan` and `trajectory` while something subscribes, and its `indicator`."""

from __future__ import annotations

import numpy as np
from nav_msgs.msg import Path
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import Header, String
from trajectory_msgs.msg import MultiDOFJointTrajectory

from ...common.plan import Plan
from ..cdr.encoding import Form, Table
from ..fields import set_time

_SECOND = 1_000_000_000  # ns


class PlanTopics:
    """Owns the topics that carry the plan."""

    def __init__(self, node: Node, frame: str, joint: str) -> None:
        self._node, self._frame, self._joint = node, frame, joint
        self._path = node.create_publisher(Path, "plan", 1)
        self._trajectory = node.create_publisher(MultiDOFJointTrajectory, "trajectory", 1)
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self._indicator, self._signalled = node.create_publisher(String, "indicator", latched), ""
        self._messages: _Messages | None = None
        self._standing = False  # whether subscribers hold a plan that still counts

    def publish(self, plan: Plan) -> None:
        """Publish `plan` on whichever topic has a subscriber."""
        self._standing = True
        self._signal(plan.indicator)
        heard = self._path.get_subscription_count(), self._trajectory.get_subscription_count()
        if not any(heard):
            return
        if self._messages is None or self._messages.shape != (len(plan.states), plan.step):
            self._messages = _Messages(plan, self._frame, self._joint)
        self._messages.fill(plan)
        if heard[0]:
            self._path.publish(self._messages.path.serialised())
        if heard[1]:
            self._trajectory.publish(self._messages.trajectory.serialised())

    def withdraw(self, now: float) -> None:
        """Cancel the last plan with empty messages, so that nothing goes on following it."""
        if not self._standing:
            return
        self._standing = False
        self._signal("none")
        for publisher in (self._path, self._trajectory):
            empty = publisher.msg_type(header=Header(frame_id=self._frame))
            set_time(empty.header.stamp, now)
            publisher.publish(empty)

    def destroy(self) -> None:
        """Withdraw the publishers."""
        self._node.destroy_publisher(self._path)
        self._node.destroy_publisher(self._trajectory)
        self._node.destroy_publisher(self._indicator)

    def _signal(self, indicator: str) -> None:
        if indicator != self._signalled:
            self._signalled = indicator
            self._indicator.publish(String(data=indicator))


class _Messages:
    """Both messages for plans of one length and step, and the arrays that they are filled from."""

    def __init__(self, plan: Plan, frame: str, joint: str) -> None:
        self.shape = count, step = len(plan.states), plan.step
        self._offsets = np.rint(1e9 * step * np.arange(count)).astype(np.int64)
        self._stamps, self._poses = np.zeros((count, 2), np.int64), np.zeros((count, 7))
        self._twists, self._changes = np.zeros((2, count, 6))
        header = {"stamp": self._stamps[0], "frame_id": frame}
        pose = {"header": {"stamp": self._stamps, "frame_id": frame}, "pose": self._poses}
        self.path = Form({"header": header, "poses": Table(count, pose)}, "nav_msgs/msg/Path")
        point = {
            "transforms": [self._poses],
            "velocities": [self._twists],
            "accelerations": [self._changes],
            "time_from_start": np.column_stack(np.divmod(self._offsets, _SECOND)),
        }
        message = {"header": header, "joint_names": [joint], "points": Table(count, point)}
        self.trajectory = Form(message, "trajectory_msgs/msg/MultiDOFJointTrajectory")

    def fill(self, plan: Plan) -> None:
        """Take a plan's poses, velocities and accelerations, all in the map frame."""
        states, poses, twists, changes = plan.states, self._poses, self._twists, self._changes
        np.divmod(round(1e9 * plan.time) + self._offsets, _SECOND, *self._stamps.T)
        half_turn = np.exp(0.5j * states[:, 2])
        poses[:, :2], poses[:, 5], poses[:, 6] = states[:, :2], half_turn.imag, half_turn.real
        velocity = (states[:, 3] + 1j * states[:, 4]) * half_turn * half_turn
        twists[:, 0], twists[:, 1], twists[:, 5] = velocity.real, velocity.imag, states[:, 5]
        changes[:-1] = (twists[1:] - twists[:-1]) / plan.step  # each holds until the next point
        changes[-1] = changes[-2]
