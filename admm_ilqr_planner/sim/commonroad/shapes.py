"""CommonRoad's shapes as polygons, and polygons as the rectangles that the planner avoids."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
import shapely
from commonroad.geometry.shape import Circle, Rectangle, ShapeGroup

OVERHANG = 0.4  # m by which a rectangle may stick out of the polygon that it covers
MOST_SPLITS = 5
THINNEST = 0.02  # m


class Box(NamedTuple):
    """A rectangle by its centre."""

    x: float
    y: float
    yaw: float
    length: float
    width: float


def polygon(shape: Any) -> Any:
    """Return the area of any CommonRoad shape."""
    if isinstance(shape, ShapeGroup):
        return shapely.union_all([polygon(part) for part in shape.shapes])
    if isinstance(shape, Circle):  # Its own `shapely_object` has half the radius.
        return shapely.Point(shape.center).buffer(shape.radius)
    return shape.shapely_object.buffer(0.0)


def cover(shape: Any, road: Any) -> list[Box]:
    """Return rectangles that cover a shape: all of it, or at least its part on the `road`."""
    if isinstance(shape, ShapeGroup):
        return [box for part in shape.shapes for box in cover(part, road)]
    if isinstance(shape, Rectangle):
        return [Box(shape.center[0], shape.center[1], shape.orientation, shape.length, shape.width)]
    if isinstance(shape, Circle) and shape.radius * (math.sqrt(2.0) - 1.0) <= OVERHANG:
        return [Box(shape.center[0], shape.center[1], 0.0, 2.0 * shape.radius, 2.0 * shape.radius)]
    return _cover_polygon(polygon(shape).intersection(road), MOST_SPLITS)


def _cover_polygon(area: Any, splits: int) -> list[Box]:
    """Halve each part across its length until its smallest rectangle fits closely."""
    boxes = []
    for part in shapely.get_parts(area):
        if part.buffer(-0.25 * THINNEST).is_empty:
            continue
        hull = part.minimum_rotated_rectangle
        a, b, c, d = corners = shapely.get_coordinates(hull)[:4]
        if math.dist(a, b) < math.dist(b, c):
            a, b, c, d = np.roll(corners, 1, axis=0)
        if splits and not part.buffer(OVERHANG).covers(hull):
            cut = [0.5 * (a + b), 0.5 * (c + d)]
            for half in (shapely.Polygon([a, *cut, d]), shapely.Polygon([b, *cut, c])):
                boxes += _cover_polygon(part.intersection(half), splits - 1)
        else:
            (x, y), (dx, dy) = 0.5 * (a + c), b - a
            width = max(math.dist(b, c), THINNEST)
            boxes.append(Box(x, y, math.atan2(dy, dx), math.hypot(dx, dy), width))
    return boxes
