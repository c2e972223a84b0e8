"""visualization_msgs/MarkerArray as obstacles: each cube or cylinder is a track."""

from __future__ import annotations

import math
from typing import Any

from visualization_msgs.msg import Marker

from ...fields import seconds
from .detection import Report, Sighting

_OTHER_SOLIDS = (Marker.SPHERE, Marker.CUBE_LIST, Marker.SPHERE_LIST, Marker.MESH_RESOURCE)


def read_markers(message: Any) -> Report:
    """Apply the markers in their order. As in RViz, one lasts until it is deleted or expires."""
    report = Report(None, [], whole=not message.markers)
    other_solids = False
    for marker in message.markers:
        name = f"{marker.ns}/{marker.id}"
        if marker.action == Marker.DELETEALL:
            prefix = marker.ns and f"{marker.ns}/"
            report.sightings = [s for s in report.sightings if not str(s.id).startswith(prefix)]
            if prefix:
                report.deleted_groups.append(prefix)
            else:
                report.whole = True
        elif marker.action == Marker.DELETE:
            report.sightings = [seen for seen in report.sightings if seen.id != name]
            report.deleted.append(name)
        elif marker.type in (Marker.CUBE, Marker.CYLINDER):
            header, scale = marker.header, marker.scale
            seen = Sighting(
                name, header.frame_id, header.stamp, marker.pose, (scale.x, scale.y, scale.z)
            )
            seen.round = marker.type == Marker.CYLINDER and scale.x == scale.y
            lifetime = seconds(marker.lifetime)
            seen.lifetime = lifetime if lifetime > 0.0 else math.inf
            report.sightings.append(seen)
        elif marker.type in _OTHER_SOLIDS:
            other_solids = True
    if report.sightings:
        report.stamp = max(seconds(seen.stamp) for seen in report.sightings)
    elif message.markers:
        report.stamp = max(seconds(marker.header.stamp) for marker in message.markers) or None
        if other_solids:
            report.warning = "it draws solids, but only a CUBE or a CYLINDER is a track"
    return report
