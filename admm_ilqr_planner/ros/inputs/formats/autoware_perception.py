"""Autoware's detected, tracked and predicted objects. Each twist is in its object's own frame."""

from __future__ import annotations

from typing import Any

from ...fields import seconds
from .detection import RawArray, RawDetection, RawPath, outline_of

_CYLINDER, _POLYGON = 1, 2  # Shape.type
_UNAVAILABLE = 0  # orientation_availability. An unknown sign leaves a rectangle as it is.
# By ObjectClassification.label. The last three are HAZARD, OVER_DRIVABLE and UNDER_DRIVABLE.
_CLASSES = (
    *("unknown", "car", "truck", "bus", "trailer", "motorcycle", "bicycle", "pedestrian", "animal"),
    *("unknown", "static", "static"),
)


def read_detected(message: Any) -> RawArray:
    """Read DetectedObjects, which have no ids."""
    objects = []
    for item in message.objects:
        motion = item.kinematics
        raw = _detection(None, message.header, item, motion.pose_with_covariance)
        _orient(raw, motion.orientation_availability)
        if not motion.has_position_covariance:
            raw.pose_covariance = ()
        if motion.has_twist:
            raw.twist = motion.twist_with_covariance.twist
        if motion.has_twist_covariance:
            raw.twist_covariance = motion.twist_with_covariance.covariance
        objects.append(raw)
    return RawArray(seconds(message.header.stamp), objects)


def read_tracked(message: Any) -> RawArray:
    """Read TrackedObjects."""
    objects = []
    for item in message.objects:
        motion = item.kinematics
        raw = _detection(_name(item), message.header, item, motion.pose_with_covariance)
        _orient(raw, motion.orientation_availability)
        _move(raw, motion.twist_with_covariance, motion.acceleration_with_covariance)
        objects.append(raw)
    return RawArray(seconds(message.header.stamp), objects)


def read_predicted(message: Any) -> RawArray:
    """Read PredictedObjects, with all their paths."""
    objects = []
    for item in message.objects:
        motion = item.kinematics
        pose = motion.initial_pose_with_covariance
        raw = _detection(_name(item), message.header, item, pose)
        twist = motion.initial_twist_with_covariance
        _move(raw, twist, motion.initial_acceleration_with_covariance)
        raw.paths = [
            RawPath(path.path, seconds(path.time_step), path.confidence)
            for path in motion.predicted_paths
        ]
        objects.append(raw)
    return RawArray(seconds(message.header.stamp), objects)


def _name(item: Any) -> str | None:
    uuid = bytes(item.object_id.uuid)
    return uuid.hex() if any(uuid) else None


def _detection(name: str | None, header: Any, item: Any, pose: Any) -> RawDetection:
    shape = item.shape
    size, is_round = shape.dimensions, shape.type == _CYLINDER
    return RawDetection(
        name,
        header.frame_id,
        header.stamp,
        pose.pose,
        (size.x, size.x if is_round else size.y, size.z),
        round=is_round,
        outline=outline_of(shape.footprint) if shape.type == _POLYGON else None,
        pose_covariance=pose.covariance,
        label=_label(item.classification),
    )


def _label(classification: Any) -> str:
    """Return the name of the most probable class."""
    if not classification:
        return ""
    number = max(classification, key=lambda guess: guess.probability).label
    return _CLASSES[number] if number < len(_CLASSES) else str(number)


def _orient(raw: RawDetection, availability: int) -> None:
    # A footprint is given in the frame of the pose, whatever that says of the object's front.
    raw.oriented = availability != _UNAVAILABLE or raw.outline is not None


def _move(raw: RawDetection, twist: Any, acceleration: Any) -> None:
    raw.twist, raw.twist_covariance = twist.twist, twist.covariance
    raw.acceleration = acceleration.accel.linear
