"""derived_object_msgs/ObjectArray, as CARLA sends it: twist and acceleration in the world frame."""

from __future__ import annotations

from typing import Any

import numpy as np
from geometry_msgs.msg import Point, Pose

from .detection import RawArray, RawDetection, located, outline_of

_SPHERE, _CYLINDER, _CONE = 2, 3, 4  # shape_msgs/SolidPrimitive.type
_CLASSES = (  # by Object.classification, whose first four are unknown things of different sizes
    *["unknown"] * 4,
    *("pedestrian", "bike", "car", "truck", "motorcycle", "vehicle", "barrier", "sign"),
)
_NARROWEST_CAR = 1.2  # m


def read_objects(message: Any) -> RawArray:
    """Read the objects. `detection_level` is not consulted, since CARLA never sets it."""
    objects = []
    for item in message.objects:
        frame, stamp = located(item.header, message.header)
        raw = RawDetection(str(item.id), frame, stamp, item.pose, None, twist_is_local=False)
        raw.twist, raw.acceleration = item.twist, item.accel.linear
        first, second, third = [*item.shape.dimensions.tolist(), 0.0, 0.0, 0.0][:3]
        if item.shape.type == _SPHERE:
            raw.size, raw.round = (2.0 * first,) * 3, True
        elif item.shape.type in (_CYLINDER, _CONE):
            raw.size, raw.round = (2.0 * second, 2.0 * second, first), True
        else:
            raw.size = first, second, third
        if len(item.polygon.points) and not (raw.size[0] > 0.0 and raw.size[1] > 0.0):
            _use_polygon(raw, item)
        if item.object_classified:
            raw.label = _label(item.classification, raw.size[1])
        objects.append(raw)
    return RawArray.of(message.header, objects)


def _label(number: int, width: float) -> str:
    label = _CLASSES[number] if number < len(_CLASSES) else str(number)
    # CARLA's bridge calls any vehicle a car whose blueprint has no `object_type`, even a bicycle.
    return "unknown" if label == "car" and 0.0 < width < _NARROWEST_CAR else label


def _use_polygon(raw: RawDetection, item: Any) -> None:
    """The message leaves the polygon's frame open: take the one that puts it around the object."""
    outline, position = outline_of(item.polygon), item.pose.position
    raw.outline, raw.round = outline, False
    if np.isfinite(outline).all():
        around = outline - (position.x, position.y)
        if np.hypot(*around.mean(axis=0)) < np.hypot(*outline.mean(axis=0)):
            raw.outline, raw.pose = around, Pose(position=Point(x=position.x, y=position.y))
