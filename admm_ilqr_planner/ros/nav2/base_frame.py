"""Nav2's base frame: the point of the car whose poses its goals and paths give.

Smac moves that point along the car's heading, which only the middle of the rear axle does.
"""

from __future__ import annotations

import cmath
from typing import Any

from geometry_msgs.msg import TransformStamped
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile

from ...settings import Settings
from ..faults import message_class
from ..fields import set_yaw
from ..inputs.ego_motion import reported_ahead


def base_behind(settings: Settings) -> float:
    """Return how far it lies behind the centre of mass."""
    return settings.vehicle.rear_axle if settings.nav2.axle_frame else -reported_ahead(settings)


def axle_pose(settings: Settings) -> tuple[float, float, float]:
    """Return the x, y and yaw of the rear axle in the frame that the odometry reports."""
    inputs, ahead = settings.inputs, settings.vehicle.rear_axle + reported_ahead(settings)
    place = -complex(ahead, inputs.odom_left) * cmath.rect(1.0, -inputs.odom_yaw)
    return place.real, place.imag, -inputs.odom_yaw


def publish_axle_frame(node: Node, settings: Settings) -> Any:
    """Publish `nav2.axle_frame` under `frames.base`, and return the publisher that keeps it."""
    kind = message_class("tf2_msgs/msg/TFMessage")
    link = TransformStamped(child_frame_id=settings.nav2.axle_frame)
    link.header.frame_id = settings.frames.base
    link.transform.translation.x, link.transform.translation.y, yaw = axle_pose(settings)
    set_yaw(link.transform.rotation, yaw)
    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    publisher = node.create_publisher(kind, "/tf_static", latched)
    publisher.publish(kind(transforms=[link]))
    return publisher
