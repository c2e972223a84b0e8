"""vision_msgs/Detection3DArray: boxes with no velocity, and often with no id."""

from __future__ import annotations

from typing import Any

from .detection import RawArray, RawDetection, located


def read_detections(message: Any) -> RawArray:
    """Read the bounding boxes, whatever their score, each with its most probable class."""
    objects = []
    for item in message.detections:
        frame, stamp = located(item.header, message.header)
        pose, size = item.bbox.center, item.bbox.size
        raw = RawDetection(item.id or None, frame, stamp, pose, (size.x, size.y, size.z))
        if guesses := [result.hypothesis for result in item.results]:
            raw.label = max(guesses, key=lambda guess: guess.score).class_id
        objects.append(raw)
    return RawArray.of(message.header, objects)
