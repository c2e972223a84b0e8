"""A whole `Route` in one core message: a std_msgs/Float64MultiArray with a row for each point.

The second dimension's label names the columns, such as `x,y,speed,left,right`. The first one's is
`closed` for a loop, `open` for none, or anything else to leave that to the points.
"""

from __future__ import annotations

import array

import numpy as np
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.serialization import deserialize_message
from std_msgs.msg import Float64MultiArray, MultiArrayDimension

from ..arrays import Array
from ..road.route import MAX_ROUTE_POINTS, Route
from ..settings import Settings
from .fields import set_pose

_COLUMNS = ("x", "y", "speed", "left", "right", "time")


def read_table(data: bytes) -> tuple[dict[str, Array], bool | None]:
    """Return the columns by name, and whether the route is closed."""
    if len(data) > 8 * len(_COLUMNS) * MAX_ROUTE_POINTS + 1024:
        raise ValueError(f"the table is too large; the limit is {MAX_ROUTE_POINTS} points")
    message = deserialize_message(data, Float64MultiArray)
    dimensions = message.layout.dim
    names = dimensions[1].label.replace(",", " ").split() if len(dimensions) == 2 else []
    if not {"x", "y"} <= set(names) <= set(_COLUMNS) or len(set(names)) < len(names):
        raise ValueError(f"the table's second label must name x, y and any of {_COLUMNS[2:]}")
    values = np.array(message.data, dtype=float)[message.layout.data_offset :]
    if len(values) % len(names):
        raise ValueError(f"the table's {len(values)} numbers do not fill rows of {len(names)}")
    columns = dict(zip(names, values.reshape(-1, len(names)).T, strict=True))
    return columns, {"closed": True, "open": False}.get(dimensions[0].label)


class RoutePublisher:
    """Publishes a route, latched: whole as a table, and its line as a nav_msgs/Path."""

    def __init__(self, node: Node, settings: Settings) -> None:
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self._frame = settings.frames.map
        self._table = node.create_publisher(Float64MultiArray, settings.topics.route_table, latched)
        self._path = node.create_publisher(Path, settings.topics.route, latched)

    def publish(self, route: Route) -> None:
        """Replace the route."""
        times = [] if route.times is None else [route.times]
        rows = np.column_stack([route.points, route.speed, route.left, route.right, *times])
        count, width = rows.shape
        table = Float64MultiArray(data=array.array("d", rows.tobytes()))
        table.layout.dim = [
            MultiArrayDimension(
                label="closed" if route.closed else "open", size=count, stride=count * width
            ),
            MultiArrayDimension(label=",".join(_COLUMNS[:width]), size=width, stride=width),
        ]
        self._table.publish(table)

        path = Path()
        path.header.frame_id = self._frame
        ahead = np.gradient(route.points, axis=0) if count > 1 else np.zeros((count, 2))
        yaws = np.arctan2(ahead[:, 1], ahead[:, 0]).tolist()
        for (x, y), yaw in zip(route.points.tolist(), yaws, strict=True):
            path.poses.append(PoseStamped(header=path.header))
            set_pose(path.poses[-1].pose, x, y, yaw)
        self._path.publish(path)
