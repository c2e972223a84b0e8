"""derived_object_msgs/ObjectArray, as CARLA sends it: twist and acceleration in the world frame."""

from __future__ import annotations

from typing import Any

import numpy as np
from geometry_msgs.msg import Point, Pose

from .detection import Report, Sighting, located, outline_of

_SPHERE, _CYLINDER, _CONE = 2, 3, 4  # shape_msgs/SolidPrimitive.type


def read_objects(message: Any) -> Report:
    """Read the objects. `detection_level` is not consulted, since CARLA never sets it."""
    sightings = []
    for item in message.objects:
        frame, stamp = located(item.header, message.header)
        seen = Sighting(str(item.id), frame, stamp, item.pose, None, twist_is_local=False)
        seen.twist, seen.acceleration = item.twist, item.accel.linear
        first, second, third = [*item.shape.dimensions.tolist(), 0.0, 0.0, 0.0][:3]
        if item.shape.type == _SPHERE:
            seen.size, seen.round = (2.0 * first,) * 3, True
        elif item.shape.type in (_CYLINDER, _CONE):
            seen.size, seen.round = (2.0 * second, 2.0 * second, first), True
        else:
            seen.size = first, second, third
        if len(item.polygon.points) and not (seen.size[0] > 0.0 and seen.size[1] > 0.0):
            _use_polygon(seen, item)
        sightings.append(seen)
    return Report.of(message.header, sightings)


def _use_polygon(seen: Sighting, item: Any) -> None:
    """The message leaves the polygon's frame open: take the one that puts it around the object."""
    outline, position = outline_of(item.polygon), item.pose.position
    seen.outline, seen.round = outline, False
    if np.isfinite(outline).all():
        around = outline - (position.x, position.y)
        if np.hypot(*around.mean(axis=0)) < np.hypot(*outline.mean(axis=0)):
            seen.outline, seen.pose = around, Pose(position=Point(x=position.x, y=position.y))
