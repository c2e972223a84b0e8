"""The front wheels' measured angle."""

from __future__ import annotations

import math
from collections.abc import Callable

from rclpy.node import Node
from rclpy.serialization import deserialize_message

from ...settings import Settings
from ..faults import message_class
from ..fields import seconds
from .subscription import Subscription

_REPORT = "autoware_vehicle_msgs/msg/SteeringReport"
_DEPTHS = dict.fromkeys([_REPORT, "std_msgs/msg/Float64", "std_msgs/msg/Float32"], 1)


class SteeringInput:
    """Gives the last report while it is fresh. Without one, the planner goes by its commands."""

    def __init__(self, node: Node, settings: Settings, clock: Callable[[], float]) -> None:
        self._clock = clock
        self.configure(settings)
        self.reset()
        self.subscription = Subscription(node, settings.topics.steering, _DEPTHS, self._receive)

    def configure(self, settings: Settings) -> None:
        """Use new settings."""
        self._inputs = settings.inputs

    def reset(self) -> None:
        """Forget the last report."""
        self._stamp, self._angle = -math.inf, 0.0

    def angle(self, now: float) -> float | None:
        """Return the angle, if a usable report has come within `inputs.odom_timeout`."""
        fresh = -self._inputs.max_lead <= now - self._stamp <= self._inputs.odom_timeout
        return self._angle if fresh and abs(self._angle) < 0.5 * math.pi else None

    def warnings(self, now: float) -> list[str]:
        """Say why the reports are not used, unless none has ever come."""
        if self.subscription.problem:
            return [f"steering: {self.subscription.problem}"]
        if self._stamp > -math.inf and self.angle(now) is None:
            return ["steering: the last report is stale or not an angle, and is ignored"]
        return []

    def _receive(self, kind: str, data: bytes) -> None:
        message = deserialize_message(data, message_class(kind))
        if kind == _REPORT:
            self._stamp = seconds(message.stamp) or self._clock()
            self._angle = float(message.steering_tire_angle)
        else:
            self._stamp, self._angle = self._clock(), float(message.data)
