"""Publish a plan as `plan` and `trajectory`.

Making a message costs more than a solve, so each is made once and refilled, and only while
something subscribes to it.
"""

from __future__ import annotations

import numpy as np
from geometry_msgs.msg import PoseStamped, Transform, Twist
from nav_msgs.msg import Path
from rclpy.node import Node
from trajectory_msgs.msg import MultiDOFJointTrajectory, MultiDOFJointTrajectoryPoint

from ..planning.plan import Plan
from .fields import set_time, set_yaw


class PlanTopics:
    """The two topics that carry the whole plan."""

    def __init__(self, node: Node, frame: str) -> None:
        self._node = node
        self._path_publisher = node.create_publisher(Path, "plan", 1)
        self._trajectory_publisher = node.create_publisher(MultiDOFJointTrajectory, "trajectory", 1)
        self._path = Path()
        self._trajectory = MultiDOFJointTrajectory(joint_names=["base_link"])
        self._path.header.frame_id = self._trajectory.header.frame_id = frame
        self._standing = False  # whether subscribers hold a plan that still counts

    def publish(self, plan: Plan) -> None:
        """Publish `plan` on whichever topic has a subscriber."""
        self._standing = True
        if self._path_publisher.get_subscription_count():
            self._path_publisher.publish(self._as_path(plan))
        if self._trajectory_publisher.get_subscription_count():
            self._trajectory_publisher.publish(self._as_trajectory(plan))

    def withdraw(self, now: float) -> None:
        """Cancel the last plan with empty messages, so that nothing goes on following it."""
        if not self._standing:
            return
        self._standing = False
        for publisher in (self._path_publisher, self._trajectory_publisher):
            empty = publisher.msg_type()
            empty.header.frame_id = self._path.header.frame_id
            set_time(empty.header.stamp, now)
            publisher.publish(empty)

    def destroy(self) -> None:
        """Withdraw the publishers."""
        self._node.destroy_publisher(self._path_publisher)
        self._node.destroy_publisher(self._trajectory_publisher)

    def _as_path(self, plan: Plan) -> Path:
        path = self._path
        if len(path.poses) != len(plan.states):
            path.poses = [PoseStamped() for _ in plan.states]
            for pose in path.poses:
                pose.header.frame_id = path.header.frame_id
        set_time(path.header.stamp, plan.time)
        rows = np.column_stack([plan.times, plan.states[:, :3]]).tolist()
        for stamped, (time, x, y, yaw) in zip(path.poses, rows, strict=True):
            set_time(stamped.header.stamp, time)
            pose = stamped.pose
            pose.position.x, pose.position.y = x, y
            set_yaw(pose.orientation, yaw)
        return path

    def _as_trajectory(self, plan: Plan) -> MultiDOFJointTrajectory:
        trajectory = self._trajectory
        if len(trajectory.points) != len(plan.states):
            trajectory.points = [
                MultiDOFJointTrajectoryPoint(
                    transforms=[Transform()], velocities=[Twist()], accelerations=[Twist()]
                )
                for _ in plan.states
            ]
        set_time(trajectory.header.stamp, plan.time)
        for k, (point, row) in enumerate(zip(trajectory.points, _motion(plan), strict=True)):
            pose, speed, rate = point.transforms[0], point.velocities[0], point.accelerations[0]
            set_time(point.time_from_start, k * plan.step)
            pose.translation.x, pose.translation.y = row[:2]
            set_yaw(pose.rotation, row[2])
            speed.linear.x, speed.linear.y, speed.angular.z = row[3:6]
            rate.linear.x, rate.linear.y, rate.angular.z = row[6:]
        return trajectory


def _motion(plan: Plan) -> list[list[float]]:
    """Return rows of x, y and yaw, their rates, and the rates of those, all in the map frame."""
    yaw, vx, vy, yaw_rate = plan.states[:, 2:].T
    cos, sin = np.cos(yaw), np.sin(yaw)
    velocity = np.column_stack([vx * cos - vy * sin, vx * sin + vy * cos, yaw_rate])
    change = np.diff(velocity, axis=0) / plan.step  # holds until the next point
    rows: list[list[float]] = np.hstack(
        [plan.states[:, :3], velocity, np.vstack([change, change[-1]])]
    ).tolist()
    return rows
