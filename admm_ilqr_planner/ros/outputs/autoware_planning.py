"""The plan as an Autoware Trajectory, whose poses are those of the rear axle."""

from __future__ import annotations

from typing import Any

import numpy as np
from rclpy.node import Node

from ...arrays import Array
from ...common.inputs import VehicleState
from ...common.plan import Plan
from ...settings import Settings
from ..faults import message_class
from ..fields import set_pose, set_time
from .axle_path import axle_path, stopping_path


class TrajectoryOutput:
    """Publishes each plan for Autoware's trajectory follower."""

    def __init__(self, node: Node, settings: Settings) -> None:
        kind = message_class("autoware_planning_msgs/msg/Trajectory")
        self._point = message_class("autoware_planning_msgs/msg/TrajectoryPoint")
        self._message = kind()
        self._message.header.frame_id = settings.frames.map
        self._points: list[Any] = []  # made once, since that costs more than filling them
        self._last: Array | None = None
        self.publisher = node.create_publisher(kind, settings.topics.autoware_trajectory, 1)

    def publish(self, plan: Plan, settings: Settings) -> None:
        """Publish a plan, if anything listens."""
        self._last = None
        if self.publisher.get_subscription_count():
            self._last = axle_path(plan, settings)
            self._publish(plan.time, self._last)

    def stop(self, now: float, ego: VehicleState | None, settings: Settings) -> None:
        """Publish a trajectory with no speed, if it is known where."""
        self._last = stopping_path(self._last, ego, settings)
        if self._last is not None and self.publisher.get_subscription_count():
            self._publish(now, self._last)

    def _publish(self, stamp: float, rows: Array) -> None:
        if not (np.abs(rows) < 1e30).all():
            return
        self._points += [self._point() for _ in range(len(rows) - len(self._points))]
        for point, row in zip(self._points, rows.tolist(), strict=False):
            time, x, y, yaw, speed, acceleration, yaw_rate, steering = row
            set_time(point.time_from_start, time)
            set_pose(point.pose, x, y, yaw)
            point.longitudinal_velocity_mps, point.acceleration_mps2 = speed, acceleration
            point.heading_rate_rps, point.front_wheel_angle_rad = yaw_rate, steering
        set_time(self._message.header.stamp, stamp)
        self._message.points = self._points[: len(rows)]
        self.publisher.publish(self._message)
