"""visualization_msgs/MarkerArray as obstacles: each cube or cylinder is a track.

Its `text`, which RViz does not show on a solid, names its class.
"""

from __future__ import annotations

import math
from typing import Any

from visualization_msgs.msg import Marker

from ...fields import seconds
from .detection import RawArray, RawDetection

_OTHER_SOLIDS = (Marker.SPHERE, Marker.CUBE_LIST, Marker.SPHERE_LIST, Marker.MESH_RESOURCE)


def read_markers(message: Any) -> RawArray:
    """Apply the markers in their order. As in RViz, one lasts until it is deleted or expires."""
    array = RawArray(None, [], complete=not message.markers)
    other_solids = False
    for marker in message.markers:
        name = f"{marker.ns}/{marker.id}"
        if marker.action == Marker.DELETEALL:
            prefix = marker.ns and f"{marker.ns}/"
            array.objects = [s for s in array.objects if not str(s.id).startswith(prefix)]
            if prefix:
                array.replaced_groups.append(prefix)
            else:
                array.complete = True
        elif marker.action == Marker.DELETE:
            array.objects = [raw for raw in array.objects if raw.id != name]
            array.deleted.append(name)
        elif marker.type in (Marker.CUBE, Marker.CYLINDER):
            header, scale = marker.header, marker.scale
            raw = RawDetection(
                name, header.frame_id, header.stamp, marker.pose, (scale.x, scale.y, scale.z)
            )
            raw.round = marker.type == Marker.CYLINDER and scale.x == scale.y
            raw.label = marker.text
            lifetime = seconds(marker.lifetime)
            raw.lifetime = lifetime if lifetime > 0.0 else math.inf
            array.objects.append(raw)
        elif marker.type in _OTHER_SOLIDS:
            other_solids = True
    if array.objects:
        array.stamp = max(seconds(raw.stamp) for raw in array.objects)
    elif message.markers:
        array.stamp = max(seconds(marker.header.stamp) for marker in message.markers) or None
        if other_solids:
            array.warning = "it draws solids, but only a CUBE or a CYLINDER is a track"
    return array
