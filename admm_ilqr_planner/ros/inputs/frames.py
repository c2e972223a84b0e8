"""Transforms into the map frame, from tf2."""

from __future__ import annotations

from typing import Any

from rclpy.node import Node
from rclpy.time import Time

from ...settings.adapters import Frames
from ..faults import install_hint
from ..geometry import IDENTITY, Pose3D


class NoTransform(Exception):
    """A transform is not known, or not yet."""


def read_pose(position: Any, orientation: Any) -> Pose3D | None:
    """Return a message's point and quaternion as a pose, or None if the quaternion is unusable."""
    q = orientation
    return Pose3D.of((position.x, position.y, position.z), (q.w, q.x, q.y, q.z))


class Transforms:
    """Looks frames up at a message's stamp. Inputs in the map frame need no tf2."""

    def __init__(self, node: Node, frames: Frames) -> None:
        self.map = frames.map.lstrip("/")
        self._tf2: Any = None
        self._absent = "frames.use_tf is false"
        if frames.use_tf:
            try:
                import tf2_ros
            except ImportError:
                self._absent = f"tf2_ros is missing: {install_hint('tf2_ros_py')}"
            else:
                self._tf2, self._buffer = tf2_ros, tf2_ros.Buffer()
                self._listener = tf2_ros.TransformListener(self._buffer, node)

    def to_map(self, frame: str, stamp: Any = None) -> Pose3D:
        """Return where `frame` was at a message's `stamp`, or raise `NoTransform`.

        None or zero is the latest. A stamp is never rounded, since tf2 does not extrapolate.
        """
        frame = frame.lstrip("/")
        return IDENTITY if frame in (self.map, "") else self.between(self.map, frame, stamp)

    def between(self, outer: str, frame: str, stamp: Any) -> Pose3D:
        """Return where `frame` was within `outer`, as `to_map` does."""
        missing = f"no transform from {frame} to {outer}"
        if self._tf2 is None:
            raise NoTransform(f"{missing}, since {self._absent}")
        time = Time(nanoseconds=max(stamp.sec * 1_000_000_000 + stamp.nanosec, 0) if stamp else 0)
        try:
            found = self._buffer.lookup_transform_core(outer, frame, time).transform
        except self._tf2.TransformException as error:
            raise NoTransform(f"{missing}: {error}") from error
        result = read_pose(found.translation, found.rotation)
        if result is None or not result.finite:
            raise NoTransform(f"{missing}: it is not finite")
        return result

    def reset(self) -> None:
        """Forget all but the static transforms."""
        if self._tf2 is not None:
            self._buffer.clear()

    def destroy(self) -> None:
        """Stop listening."""
        if self._tf2 is not None:
            self._listener.unregister()
            self._tf2 = None


def read_goal(message: Any, transforms: Transforms) -> tuple[float, float, float]:
    """Return a PoseStamped's x, y and yaw in the map, or raise `NoTransform` or `ValueError`."""
    goal = read_pose(message.pose.position, message.pose.orientation)
    if goal is not None:
        goal = transforms.to_map(message.header.frame_id, message.header.stamp).place(goal)
    if goal is None or not goal.finite:
        raise ValueError("goal_pose is not finite, or its quaternion is zero")
    return goal.origin[0], goal.origin[1], goal.yaw
