"""Fill the fields that many messages share, in place."""

from __future__ import annotations

import math

from builtin_interfaces.msg import Duration, Time
from geometry_msgs.msg import Pose, Quaternion


def split_time(seconds: float) -> tuple[int, int]:
    """Return whole seconds and nanoseconds."""
    return divmod(round(seconds * 1e9), 1_000_000_000)


def set_time(stamp: Time | Duration, seconds: float) -> None:
    """Set a stamp or a duration."""
    stamp.sec, stamp.nanosec = split_time(seconds)


def set_yaw(orientation: Quaternion, yaw: float) -> None:
    """Set a level orientation."""
    orientation.z, orientation.w = math.sin(0.5 * yaw), math.cos(0.5 * yaw)


def set_pose(pose: Pose, x: float, y: float, yaw: float) -> None:
    """Set a pose in the plane."""
    pose.position.x, pose.position.y = float(x), float(y)
    set_yaw(pose.orientation, yaw)


def seconds(stamp: Time) -> float:
    """Return a stamp in seconds."""
    return float(stamp.sec + 1e-9 * stamp.nanosec)
