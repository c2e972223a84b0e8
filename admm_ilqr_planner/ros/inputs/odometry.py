"""The car's own state, from nav_msgs/Odometry."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from rclpy.node import Node

from ...common.inputs import VehicleState
from ...settings import Settings
from ..cdr.decoding import decode
from ..faults import InputFault
from ..fields import seconds
from ..geometry import FAR
from .frames import Transforms, read_pose
from .message_filter import MessageFilter
from .subscription import Subscription

_TYPE = "nav_msgs/msg/Odometry"
_FAST = 1e3  # m/s and rad/s; no car comes near this, so more is a fault

Reading = tuple[float, VehicleState | str]  # a stamp, and the state or why there is none


class OdometryInput:
    """Gives the centre of mass in the map frame, brought forward to any moment."""

    def __init__(
        self, node: Node, settings: Settings, transforms: Transforms, clock: Callable[[], float]
    ) -> None:
        self._transforms, self._clock = transforms, clock
        self.filter: MessageFilter[Any, Reading] = MessageFilter("odom", self._read)
        self.frame = ""  # the car's own
        self._reading: Reading = (0.0, "")
        self.configure(settings)
        if not settings.topics.odom:
            raise ValueError("topics.odom must not be empty")
        self.subscription = Subscription(
            node, settings.topics.odom, {_TYPE: 1}, self._receive, initial=_TYPE
        )

    def configure(self, settings: Settings) -> None:
        """Use new settings."""
        inputs, vehicle = settings.inputs, settings.vehicle
        self.filter.timeout, self.filter.max_lead = inputs.odom_timeout, inputs.max_lead
        ahead = {"rear_axle": vehicle.rear_axle, "body_centre": -vehicle.body_offset}
        self._to_centre = ahead.get(inputs.odom_point, 0.0)

    def state(self, now: float) -> VehicleState:
        """Return the state at `now`, or raise an `InputFault`."""
        self._update(now)
        if self.subscription.problem and now - self.filter.stamp > self.filter.timeout:
            raise InputFault("odom", self.subscription.problem)
        self.filter.check(now, self.subscription)
        stamp, state = self._reading
        if isinstance(state, str):
            raise InputFault("odom", state)
        return state.advanced(now - stamp)

    def _receive(self, _: str, data: bytes) -> None:
        now, message = self._clock(), decode(data, _TYPE)
        if not message.header.frame_id:
            text = f"it names no frame, and is taken to be in {self._transforms.map}"
            self.filter.warnings.add(now, "frame", text)
        self.frame = message.child_frame_id
        self.filter.put(message, seconds(message.header.stamp), now)
        self._update(now)

    def _update(self, now: float) -> None:
        if readings := self.filter.take(now):
            self._reading = readings[-1]

    def _read(self, message: Any, stamp: float) -> Reading:
        pose, twist = message.pose.pose, message.twist.twist
        q = pose.orientation
        for name, vector, bound in (
            ("position", pose.position, FAR),
            ("velocity", twist.linear, _FAST),
            ("angular velocity", twist.angular, _FAST),
        ):
            if not abs(vector.x) + abs(vector.y) + abs(vector.z) < bound:
                return stamp, f"its {name} is not finite, or over {bound:g}"
        if (local := read_pose(pose.position, q)) is None:
            finite = math.isfinite(q.x + q.y + q.z + q.w)
            return stamp, f"its quaternion is {'zero or absurd' if finite else 'not finite'}"
        place = self._transforms.to_map(message.header.frame_id, message.header.stamp).place(local)
        x, y, _ = place.move((self._to_centre, 0.0, 0.0))
        sideways = twist.linear.y + self._to_centre * twist.angular.z
        return stamp, VehicleState(x, y, place.yaw, twist.linear.x, sideways, twist.angular.z)
