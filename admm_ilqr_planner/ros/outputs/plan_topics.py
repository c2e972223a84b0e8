"""Publish a plan as `plan` and `trajectory`, each only while something subscribes to it."""

from __future__ import annotations

import functools

import numpy as np
from builtin_interfaces.msg import Duration, Time
from geometry_msgs.msg import Point, Pose, PoseStamped, Quaternion, Transform, Twist, Vector3
from nav_msgs.msg import Path
from rclpy.node import Node
from std_msgs.msg import Header
from trajectory_msgs.msg import MultiDOFJointTrajectory, MultiDOFJointTrajectoryPoint

from ...arrays import Array
from ...common.plan import Plan
from ..cdr.stencil import REAL, WHOLE, Stencil
from ..fields import set_time


class PlanTopics:
    """The two topics that carry the whole plan."""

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
    stamps = _stamps(plan.time, np.concatenate([[0.0], _offsets(plan)]))
    return _path_stencil(frame, len(plan.states)).filled(_poses(plan), stamps)


def _as_trajectory(plan: Plan, frame: str, joint: str) -> bytes:
    """Return poses, their rates, and the rates of those, all in the map frame."""
    yaw, vx, vy, yaw_rate = plan.states[:, 2:].T
    cos, sin = np.cos(yaw), np.sin(yaw)
    velocity = np.column_stack([vx * cos - vy * sin, vx * sin + vy * cos, yaw_rate])
    change = np.diff(velocity, axis=0) / plan.step  # holds until the next point
    reals = np.hstack([_poses(plan), velocity, np.vstack([change, change[-1]])])
    stamps = np.vstack([_stamps(plan.time, np.zeros(1)), _stamps(0.0, _offsets(plan))])
    return _trajectory_stencil(frame, joint, len(plan.states)).filled(reals, stamps)


def _offsets(plan: Plan) -> Array:
    return plan.step * np.arange(len(plan.states), dtype=float)


def _poses(plan: Plan) -> Array:
    """Return rows of x, y, and the quaternion's z and w."""
    half = 0.5 * plan.states[:, 2]
    return np.column_stack([plan.states[:, :2], np.sin(half), np.cos(half)])


def _stamps(start: float, offsets: Array) -> np.ndarray:
    """Return rows of seconds and nanoseconds."""
    nanoseconds = round(1e9 * start) + np.rint(1e9 * offsets).astype(np.int64)
    return np.column_stack(np.divmod(nanoseconds, 1_000_000_000))


@functools.lru_cache(maxsize=1)
def _path_stencil(frame: str, count: int) -> Stencil:
    header = Header(stamp=Time(sec=WHOLE, nanosec=WHOLE), frame_id=frame)
    pose = Pose(position=Point(x=REAL, y=REAL), orientation=Quaternion(z=REAL, w=REAL))
    return Stencil(Path(header=header, poses=[PoseStamped(header=header, pose=pose)] * count))


@functools.lru_cache(maxsize=1)
def _trajectory_stencil(frame: str, joint: str, count: int) -> Stencil:
    header = Header(stamp=Time(sec=WHOLE, nanosec=WHOLE), frame_id=frame)
    level = Vector3(x=REAL, y=REAL)
    rates = [Twist(linear=level, angular=Vector3(z=REAL))]
    point = MultiDOFJointTrajectoryPoint(
        transforms=[Transform(translation=level, rotation=Quaternion(z=REAL, w=REAL))],
        velocities=rates,
        accelerations=rates,
        time_from_start=Duration(sec=WHOLE, nanosec=WHOLE),
    )
    points = [point] * count
    return Stencil(MultiDOFJointTrajectory(header=header, joint_names=[joint], points=points))
