"""Autoware's detected, tracked and predicted objects. Each twist is in its object's own frame."""

from __future__ import annotations

from typing import Any

from ...fields import seconds
from .detection import Future, Report, Sighting, outline_of

_CYLINDER, _POLYGON = 1, 2  # Shape.type
_UNAVAILABLE = 0  # orientation_availability. An unknown sign leaves a rectangle as it is.


def read_detected(message: Any) -> Report:
    """Read DetectedObjects, which have no ids."""
    sightings = []
    for item in message.objects:
        motion = item.kinematics
        seen = _sighting(None, message.header, item.shape, motion.pose_with_covariance)
        _orient(seen, motion.orientation_availability)
        if not motion.has_position_covariance:
            seen.pose_covariance = ()
        if motion.has_twist:
            seen.twist = motion.twist_with_covariance.twist
        if motion.has_twist_covariance:
            seen.twist_covariance = motion.twist_with_covariance.covariance
        sightings.append(seen)
    return Report(seconds(message.header.stamp), sightings)


def read_tracked(message: Any) -> Report:
    """Read TrackedObjects."""
    sightings = []
    for item in message.objects:
        motion = item.kinematics
        seen = _sighting(_name(item), message.header, item.shape, motion.pose_with_covariance)
        _orient(seen, motion.orientation_availability)
        _move(seen, motion.twist_with_covariance, motion.acceleration_with_covariance)
        sightings.append(seen)
    return Report(seconds(message.header.stamp), sightings)


def read_predicted(message: Any) -> Report:
    """Read PredictedObjects, with all their paths."""
    sightings = []
    for item in message.objects:
        motion = item.kinematics
        pose = motion.initial_pose_with_covariance
        seen = _sighting(_name(item), message.header, item.shape, pose)
        twist = motion.initial_twist_with_covariance
        _move(seen, twist, motion.initial_acceleration_with_covariance)
        seen.futures = [
            Future(path.path, seconds(path.time_step), path.confidence)
            for path in motion.predicted_paths
        ]
        sightings.append(seen)
    return Report(seconds(message.header.stamp), sightings)


def _name(item: Any) -> str | None:
    uuid = bytes(item.object_id.uuid)
    return uuid.hex() if any(uuid) else None


def _sighting(name: str | None, header: Any, shape: Any, pose: Any) -> Sighting:
    size, is_round = shape.dimensions, shape.type == _CYLINDER
    return Sighting(
        name,
        header.frame_id,
        header.stamp,
        pose.pose,
        (size.x, size.x if is_round else size.y, size.z),
        round=is_round,
        outline=outline_of(shape.footprint) if shape.type == _POLYGON else None,
        pose_covariance=pose.covariance,
    )


def _orient(seen: Sighting, availability: int) -> None:
    # A footprint is given in the frame of the pose, whatever that says of the object's front.
    seen.oriented = availability != _UNAVAILABLE or seen.outline is not None


def _move(seen: Sighting, twist: Any, acceleration: Any) -> None:
    seen.twist, seen.twist_covariance = twist.twist, twist.covariance
    seen.acceleration = acceleration.accel.linear
