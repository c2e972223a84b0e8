"""A command as a Twist, an Ackermann drive or an Autoware Control, each in its receiver's terms.

Forward speed is the same at every point of the car's axis, so it needs no change of reference.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile

from ...settings import Settings
from ..faults import message_class
from ..fields import set_time

if TYPE_CHECKING:
    from ...control.follower import Command

_SAFETY_GATE = "/control/command/control_cmd"
_MIN_ACCELERATION = 0.1  # share of `limits.acceleration` that the receiver may always use


class _MaybeStamped:
    """Publishes `body`, alone or as the `field` of its stamped twin."""

    def __init__(
        self, node: Node, topic: str, name: str, field: str, frame: str, stamped: bool
    ) -> None:
        kind = message_class(name + "Stamped" * stamped)
        self._message, self._stamped = kind(), stamped
        self.body: Any = getattr(self._message, field) if stamped else self._message
        if stamped:
            self._message.header.frame_id = frame
        self.publisher = node.create_publisher(kind, topic, 1)

    def _send(self, now: float) -> None:
        if self._stamped:
            set_time(self._message.header.stamp, now)
        self.publisher.publish(self._message)


class TwistOutput(_MaybeStamped):
    """Publishes the speed and the yaw rate on `cmd_vel`."""

    def __init__(self, node: Node, settings: Settings) -> None:
        topic, stamped = settings.topics.cmd_vel, settings.outputs.cmd_vel_stamped
        name = "geometry_msgs/msg/Twist"
        super().__init__(node, topic, name, "twist", settings.frames.base, stamped)

    def publish(self, now: float, command: Command, settings: Settings) -> None:
        """Send one command."""
        self.body.linear.x, self.body.angular.z = float(command.speed), float(command.yaw_rate)
        self._send(now)


class AckermannOutput(_MaybeStamped):
    """Publishes `drive`, whose rates are magnitudes that bound the receiver. Zero is no bound."""

    def __init__(self, node: Node, settings: Settings) -> None:
        topic, stamped = settings.topics.drive, settings.outputs.drive_stamped
        name = "ackermann_msgs/msg/AckermannDrive"
        super().__init__(node, topic, name, "drive", settings.frames.base, stamped)

    def publish(self, now: float, command: Command, settings: Settings) -> None:
        """Send one command."""
        drive, limits = self.body, settings.limits
        drive.speed, drive.steering_angle = float(command.speed), float(command.steering)
        # A bound near zero would forbid every correction, and a bound of zero would allow any.
        push = max(abs(float(command.acceleration)), _MIN_ACCELERATION * limits.acceleration)
        braking = command.acceleration < 0.0 or command.speed == 0.0
        drive.acceleration = -push if braking and settings.outputs.signed_acceleration else push
        drive.steering_angle_velocity = limits.steering_rate
        urgent = command.speed == 0.0 or command.acceleration < -limits.deceleration
        drive.jerk = 0.0 if urgent else limits.jerk
        self._send(now)


class ControlOutput:
    """Autoware's Control, as its trajectory follower would send it to the safety gate."""

    def __init__(self, node: Node, settings: Settings) -> None:
        topic = settings.topics.autoware_control
        if node.resolve_topic_name(topic) == _SAFETY_GATE:
            raise ValueError(
                f"{_SAFETY_GATE} is the output of Autoware's safety gate; "
                "publish on its input, /control/trajectory_follower/control_cmd"
            )
        kind = message_class("autoware_control_msgs/msg/Control")
        self._message = kind()
        self._message.lateral.is_defined_steering_tire_rotation_rate = True
        self._message.longitudinal.is_defined_acceleration = True
        self._message.longitudinal.is_defined_jerk = True
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self.publisher = node.create_publisher(kind, topic, latched)

    def publish(self, now: float, command: Command, settings: Settings) -> None:
        """Send one command."""
        lateral, longitudinal = self._message.lateral, self._message.longitudinal
        for part in (self._message, lateral, longitudinal):
            set_time(part.stamp, now)
        lateral.steering_tire_angle = float(command.steering)
        lateral.steering_tire_rotation_rate = float(command.steering_rate)
        longitudinal.velocity, longitudinal.jerk = float(command.speed), float(command.jerk)
        # Its vehicles obey the acceleration, and one that is to stand must hold its brake.
        hold = -settings.speed.braking if command.speed == 0.0 else float("inf")
        longitudinal.acceleration = min(float(command.acceleration), hold)
        self.publisher.publish(self._message)
