"""vision_msgs/Detection3DArray: boxes with no velocity, and often with no id."""

from __future__ import annotations

from typing import Any

from .detection import RawArray, RawDetection, located


def read_detections(message: Any) -> RawArray:
    """Read the bounding boxes, whatever their class and score."""
    objects = []
    for item in message.detections:
        frame, stamp = located(item.header, message.header)
        pose, size = item.bbox.center, item.bbox.size
        objects.append(RawDetection(item.id or None, frame, stamp, pose, (size.x, size.y, size.z)))
    return RawArray.of(message.header, objects)
