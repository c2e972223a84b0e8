"""Publish a plan as `plan` and `trajectory`, each only while something subscribes to it."""

from __future__ import annotations

import numpy as np
from nav_msgs.msg import Path
from rclpy.node import Node
from std_msgs.msg import Header
from trajectory_msgs.msg import MultiDOFJointTrajectory

from ...arrays import Array
from ...common.plan import Plan
from ..cdr.encoding import Table, encode
from ..fields import set_time, split_time


class PlanTopics:
    """Owns the two topics that carry the whole plan."""

    def __init__(self, node: Node, frame: str, joint: str) -> None:
        self._node, self._frame, self._joint = node, frame, joint
        self._path = node.create_publisher(Path, "plan", 1)
        self._trajectory = node.create_publisher(MultiDOFJointTrajectory, "trajectory", 1)
        self._standing = False  # whether subscribers hold a plan that still counts

    def publish(self, plan: Plan) -> None:
        """Publish `plan` on whichever topic has a subscriber."""
        self._standing = True
        if self._path.get_subscription_count():
            self._path.publish(_as_path(plan, self._frame))
        if self._trajectory.get_subscription_count():
            self._trajectory.publish(_as_trajectory(plan, self._frame, self._joint))

    def withdraw(self, now: float) -> None:
        """Cancel the last plan with empty messages, so that nothing goes on following it."""
        if not self._standing:
            return
        self._standing = False
        for publisher in (self._path, self._trajectory):
            empty = publisher.msg_type(header=Header(frame_id=self._frame))
            set_time(empty.header.stamp, now)
            publisher.publish(empty)

    def destroy(self) -> None:
        """Withdraw the publishers."""
        self._node.destroy_publisher(self._path)
        self._node.destroy_publisher(self._trajectory)


def _as_path(plan: Plan, frame: str) -> bytes:
    poses = {"header": {"stamp": _stamps(plan.time, plan), "frame_id": frame}, "pose": _poses(plan)}
    header = {"stamp": split_time(plan.time), "frame_id": frame}
    return encode({"header": header, "poses": Table(len(plan.states), poses)}, "nav_msgs/msg/Path")


def _as_trajectory(plan: Plan, frame: str, joint: str) -> bytes:
    """Return the plan's poses, velocities and accelerations, all in the map frame."""
    yaw, vx, vy, yaw_rate = plan.states[:, 2:].T
    cos, sin = np.cos(yaw), np.sin(yaw)
    twists = np.zeros((len(yaw), 6))
    twists[:, 0], twists[:, 1], twists[:, 5] = vx * cos - vy * sin, vx * sin + vy * cos, yaw_rate
    changes = (twists[1:] - twists[:-1]) / plan.step  # each holds until the next point
    point = {
        "transforms": [_poses(plan)],
        "velocities": [twists],
        "accelerations": [np.concatenate([changes, changes[-1:]])],
        "time_from_start": _stamps(0.0, plan),
    }
    header = {"stamp": split_time(plan.time), "frame_id": frame}
    message = {"header": header, "joint_names": [joint], "points": Table(len(yaw), point)}
    return encode(message, "trajectory_msgs/msg/MultiDOFJointTrajectory")


def _poses(plan: Plan) -> Array:
    """Return a row for each state, with its position and its quaternion."""
    poses, half = np.zeros((len(plan.states), 7)), 0.5 * plan.states[:, 2]
    poses[:, :2], poses[:, 5], poses[:, 6] = plan.states[:, :2], np.sin(half), np.cos(half)
    return poses


def _stamps(start: float, plan: Plan) -> np.ndarray:
    """Return a row for each state, with its seconds and nanoseconds counted from `start`."""
    offsets = np.rint(1e9 * plan.step * np.arange(len(plan.states))).astype(np.int64)
    return np.array(np.divmod(round(1e9 * start) + offsets, 1_000_000_000)).T
