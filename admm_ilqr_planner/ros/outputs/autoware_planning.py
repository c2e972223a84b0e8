"""What Autoware expects of its motion planner: a Trajectory, and the velocity limit in force."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile

from ...arrays import Array
from ...common.inputs import VehicleState
from ...common.plan import Plan
from ...settings import Settings
from ..faults import message_class
from ..feedback import Elevation, Feedback
from ..fields import set_time
from ..geometry import station_of, stations
from .axle_path import YAW, X, Y, axle_path, axle_row, stopping_path

_FLOAT32 = 1e30  # a message's float fields refuse much more than this
_DISTINCT = 1e-6  # s by which two stamps must differ, since each passes through a float


class _Ground(NamedTuple):
    """The road under a trajectory's points."""

    heights: Array
    pitches: Array  # negative uphill, as in ROS
    at_car: int  # the last point that is not ahead of the rear axle


class TrajectoryOutput:
    """Publishes each plan, at the rear axle and on the road's surface, for a follower.

    On the topic `predicted` it publishes the same points from the car onwards, which Autoware's
    lane departure checker and emergency braking take for the motion to come.
    """

    def __init__(self, node: Node, settings: Settings, predicted: str) -> None:
        kind = message_class("autoware_planning_msgs/msg/Trajectory")
        self._point = message_class("autoware_planning_msgs/msg/TrajectoryPoint")
        self._message = kind()
        self._message.header.frame_id = settings.frames.map
        self._points: list[Any] = []  # made once, since that costs more than filling them
        self._last: Array | None = None
        self._stamp, self._repeats = math.nan, 0
        self._ground: _Ground | None = None  # under the points of `_last`
        topics = settings.topics.autoware_trajectory, predicted
        self._whole, self._predicted = (
            topic and node.create_publisher(kind, topic, 1) for topic in topics
        )
        self.publishers = [publisher for publisher in (self._whole, self._predicted) if publisher]

    def publish(
        self, plan: Plan, ego: VehicleState | None, feedback: Feedback, settings: Settings
    ) -> None:
        """Publish a plan, if anything listens."""
        self._last = None
        if self._is_heard():
            self._last = axle_path(plan, settings)
            self._ground = _ground(
                self._last, ego or VehicleState(*plan.states[0]), feedback.elevation(), settings
            )
            self._publish(plan.time)

    def stop(
        self, now: float, ego: VehicleState | None, feedback: Feedback, settings: Settings
    ) -> None:
        """Publish a trajectory with no speed, if it is known where."""
        self._last = stopping_path(self._last, ego, settings)
        if self._last is not None and ego is not None:
            self._ground = _ground(self._last, ego, feedback.elevation(), settings)
        if self._is_heard():
            self._publish(now)

    def _is_heard(self) -> bool:
        return any(publisher.get_subscription_count() for publisher in self.publishers)

    def _publish(self, stamp: float) -> None:
        if self._last is None or self._ground is None:
            return
        heights, pitches, at_car = self._ground
        # The quaternion of a yaw followed by a pitch, as x, y, z, w.
        yaw, pitch = np.exp(0.5j * self._last[:, YAW]), np.exp(0.5j * pitches)
        turn = -yaw.imag * pitch.imag, yaw.real * pitch.imag, yaw.imag * pitch.real
        rows = np.column_stack([self._last, heights, *turn, yaw.real * pitch.real])
        if not (np.abs(rows) < _FLOAT32).all():
            return
        self._points += [self._point() for _ in range(len(rows) - len(self._points))]
        for point, row in zip(self._points, rows.tolist(), strict=False):
            position, q = point.pose.position, point.pose.orientation
            time, position.x, position.y, _, speed, acceleration, yaw_rate, steering = row[:8]
            position.z, q.x, q.y, q.z, q.w = row[8:]
            set_time(point.time_from_start, time)
            point.longitudinal_velocity_mps, point.acceleration_mps2 = speed, acceleration
            point.heading_rate_rps, point.front_wheel_angle_rad = yaw_rate, math.atan(steering)
        # A stamp that the validator passes on twice is how its refusal is known.
        self._stamp, self._repeats = stamp, (self._repeats + 1) * (stamp == self._stamp)
        set_time(self._message.header.stamp, stamp + _DISTINCT * self._repeats)
        for publisher, first in ((self._whole, 0), (self._predicted, at_car)):
            if publisher:
                self._message.points = self._points[first : len(rows)]
                publisher.publish(self._message)


class VelocityLimitOutput:
    """Publishes the limit in force, latched, for Autoware's API and its RViz overlay."""

    def __init__(self, node: Node, settings: Settings) -> None:
        try:
            self._kind = message_class("autoware_internal_planning_msgs/msg/VelocityLimit")
        except ImportError:  # older releases of Autoware keep the message here
            self._kind = message_class("tier4_planning_msgs/msg/VelocityLimit")
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        topic = settings.topics.autoware_current_limit
        self.publishers = [node.create_publisher(self._kind, topic, latched)]
        self._sent = math.inf

    def publish(self, now: float, limit: float) -> None:
        """Publish the limit if it has changed."""
        if limit != self._sent:
            message = self._kind(max_velocity=min(limit, _FLOAT32))
            set_time(message.stamp, now)
            self.publishers[0].publish(message)
            self._sent = limit


def _ground(rows: Array, ego: VehicleState, elevation: Elevation, settings: Settings) -> _Ground:
    points, wheelbase = rows[:, X : Y + 1], settings.vehicle.wheelbase
    axle = axle_row(ego, settings)[X : Y + 1].tolist()
    step, yaw = points[1] - points[0], rows[0, YAW]
    sign = math.copysign(1.0, step[0] * math.cos(yaw) + step[1] * math.sin(yaw))  # of the travel
    along = stations(points) - station_of(points, axle, ego.yaw + math.pi * (sign < 0.0))
    ahead = sign * along
    heights = elevation.at(ahead)
    pitches = -np.arctan2(elevation.at(ahead + wheelbase) - heights, wheelbase)
    at_car = int(np.searchsorted(along[1:-2], 1e-3))  # which leaves three points at least
    return _Ground(heights, pitches, at_car)
