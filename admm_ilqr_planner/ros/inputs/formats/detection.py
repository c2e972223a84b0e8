"""Every obstacle format is read into raw detections, which are then checked and repaired."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ....common.inputs import PredictedPath
from ....traffic.tracker import Detection
from ...fields import seconds
from ...geometry import FAR, IDENTITY, Array, Pose3D, Vector, enclosing_rectangle
from ..frames import read_pose
from .classes import ClassNames

_FAST = 200.0  # m/s, and m/s² and rad/s as well; nothing on a road comes near
_HUGE = 1e4  # m; nothing on a road is larger, so a size is cut to this
_THIN = 0.01  # m; a polygon that is only a line gets this width, since a box needs one

Warn = Callable[[str, str], None]  # takes the kind of repair, and its description


class RawPath(NamedTuple):
    """A predicted path: its poses are in the detection's frame, and the first is at its stamp."""

    poses: Array  # (N, 7): position, and quaternion x, y, z, w
    step: float
    confidence: float


@dataclass
class RawDetection:
    """One object as its message gives it. Nothing in it has been checked."""

    id: str | None
    frame: str
    stamp: Any
    pose: Any
    size: Vector | None  # None: the format has none
    round: bool = False  # the same from every side
    oriented: bool = True
    outline: Array | None = None  # (N, 2) in its own frame; it replaces `size`
    twist: Any = None
    acceleration: Any = None  # a Vector3, in the frame of `twist`
    twist_is_local: bool = True  # in its own frame, or else in `frame`
    pose_covariance: Sequence[float] = ()  # 6 by 6, flat
    twist_covariance: Sequence[float] = ()
    paths: Sequence[RawPath] = ()
    lifetime: float | None = None  # seconds that it lasts unseen; None: until a message lacks it
    label: str = ""  # the name of its class, if it has one


class Defaults(NamedTuple):
    """What the parameters say of objects whose messages leave it open."""

    size: tuple[float, float]
    kind: str
    classes: ClassNames


@dataclass
class RawArray:
    """The objects of one message. `stamp` is None where there is none to read."""

    stamp: float | None
    objects: list[RawDetection]
    complete: bool = True  # it replaces all that came before
    deleted: list[str] = field(default_factory=list)
    replaced_groups: list[str] = field(default_factory=list)  # beginnings of the ids it replaces
    warning: str = ""

    @classmethod
    def of(cls, header: Any, objects: list[RawDetection]) -> RawArray:
        """Return a complete array, at the time of its newest object, or else of its header."""
        newest = max((seconds(raw.stamp) for raw in objects), default=0.0)
        return cls(newest or seconds(header.stamp), objects)


def located(own: Any, outer: Any) -> tuple[str, Any]:
    """Return an object's frame and stamp: from its own header where set, else from the array's."""
    return own.frame_id or outer.frame_id, own.stamp if seconds(own.stamp) else outer.stamp


def detect(
    raw: RawDetection, frame: Pose3D, stamp: float, defaults: Defaults, warn: Warn
) -> Detection | None:
    """Return a detection in the map frame, or None if it has no position. Doubt enlarges it."""
    position = raw.pose.position
    posed = read_pose(position, raw.pose.orientation)
    body = frame.place(posed or Pose3D((position.x, position.y, position.z)))
    if not body.finite:
        return None
    name = f"track {raw.id}" if raw.id else "a track"
    if posed is None and raw.oriented and not raw.round:
        warn("quaternion", f"{name} has a zero or non-finite quaternion, so any heading is assumed")

    inset, size = _box(raw, defaults.size, name, warn)
    box = body if inset is IDENTITY else body.place(inset)
    yaw, length, width = box.footprint(size)
    known = raw.round or (posed is not None and raw.oriented)
    if not known and inset is not IDENTITY:
        reach = 2.0 * math.hypot(*inset.origin[:2])
        inset, box, length, width = IDENTITY, body, length + reach, width + reach

    axes = body if raw.twist_is_local else frame
    velocity = yaw_rate = acceleration = None
    if raw.twist is not None and (posed is not None or not raw.twist_is_local):
        linear, angular = _vector(raw.twist.linear, axes), _vector(raw.twist.angular, axes)
        if linear is None or angular is None:
            warn("velocity", f"the velocity of {name} is not finite or absurd, and is estimated")
        velocity, yaw_rate = linear and linear[:2], angular and angular[2]
    if velocity and any(velocity) and raw.acceleration is not None:
        if (push := _vector(raw.acceleration, axes)) is None:
            warn("acceleration", f"the acceleration of {name} is not finite or absurd")
        else:
            acceleration = (push[0] * velocity[0] + push[1] * velocity[1]) / math.hypot(*velocity)

    x, y, _ = box.origin
    paths = [_path(future, frame, inset, stamp) for future in raw.paths]
    usable = [path for path in paths if path is not None]
    if len(usable) < len(paths):
        warn("path", f"a predicted path of {name} is empty or not finite, and is replaced")
        if usable and velocity:
            later = [stamp + 1.0, x + velocity[0], y + velocity[1], yaw]
            usable.append(PredictedPath([[stamp, x, y, yaw], later]))
    return Detection(
        raw.id, x, y, yaw if known else None, length, width, velocity, yaw_rate, acceleration,
        _covariance(raw.pose_covariance, frame, name, warn),
        _covariance(raw.twist_covariance, axes, name, warn),
        usable, stamp, raw.lifetime, _kind(raw.label, defaults, name, warn),
    )  # fmt: skip


def outline_of(polygon: Any) -> Array:
    """Return a geometry_msgs/Polygon as (N, 2)."""
    return np.array(polygon.points[:, :2], dtype=float)


def _kind(label: str, defaults: Defaults, name: str, warn: Warn) -> str:
    kind = defaults.classes.kind_of(label) if label.strip() else defaults.kind
    if kind is None:
        advice = "inputs.obstacle_classes can name its kind"
        warn("kind", f"the class {label[:40]!r} of {name} counts as unknown: {advice}")
    return kind or "unknown"


def _box(
    raw: RawDetection, default: tuple[float, float], name: str, warn: Warn
) -> tuple[Pose3D, Vector]:
    """Return the box around a detection, placed in its own frame."""
    if raw.outline is not None and len(raw.outline) and (np.abs(raw.outline) < _HUGE).all():
        inset, length, width = enclosing_rectangle(raw.outline)
        if length or width:
            return inset, (max(length, _THIN), max(width, _THIN), 0.0)
    if raw.size is None:
        return IDENTITY, (*default, 0.0)
    length, width, height = raw.size
    if not (0.0 < length <= _HUGE and 0.0 < width <= _HUGE):
        length, width = _side(length, default[0]), _side(width, default[1])
        warn("size", f"{name} has no usable size, and is taken as {length:g} by {width:g} m")
    return IDENTITY, (length, width, height if 0.0 < height < _HUGE else width)


def _side(given: float, default: float) -> float:
    if not math.isfinite(given):
        return default
    return min(given if given > 0.0 else max(-given, default), _HUGE)


def _vector(given: Any, axes: Pose3D) -> Vector | None:
    x, y, z = given.x, given.y, given.z
    return axes.turn((x, y, z)) if abs(x) + abs(y) + abs(z) < _FAST else None


def _covariance(flat: Sequence[float], axes: Pose3D, name: str, warn: Warn) -> Vector | None:
    if not flat or flat[0] == -1.0 or not (flat[0] or flat[7] or flat[14]):  # "unknown"
        return None
    covariance = axes.ground_covariance(flat[0:3], flat[6:9], flat[12:15])
    if covariance is None:
        warn("covariance", f"a covariance of {name} is negative or not finite, and is ignored")
    return covariance


def _path(future: RawPath, frame: Pose3D, inset: Pose3D, stamp: float) -> PredictedPath | None:
    poses = future.poses
    if not len(poses) or (future.step <= 0.0 and len(poses) > 1):
        return None
    if not (np.abs(poses).max() < FAR and poses[:, 3:].any(axis=1).all()):
        return None
    waypoints = np.empty((len(poses), 4))
    waypoints[:, 0] = stamp + future.step * np.arange(len(poses))
    waypoints[:, 1:] = frame.ground_poses(poses, inset)
    return PredictedPath(waypoints, future.confidence if 0.0 <= future.confidence <= 1.0 else 1.0)
