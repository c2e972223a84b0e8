"""vision_msgs/Detection3DArray: boxes with no velocity, and often with no id."""

from __future__ import annotations

from typing import Any

from .detection import Report, Sighting, located


def read_detections(message: Any) -> Report:
    """Read the bounding boxes, whatever their class and score."""
    sightings = []
    for item in message.detections:
        frame, stamp = located(item.header, message.header)
        pose, size = item.bbox.center, item.bbox.size
        sightings.append(Sighting(item.id or None, frame, stamp, pose, (size.x, size.y, size.z)))
    return Report.of(message.header, sightings)
