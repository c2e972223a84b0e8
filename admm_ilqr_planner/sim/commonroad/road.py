"""The drivable area of a lanelet network, and the road edges that it gives a path."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from ..geometry import corners
from .curve import Array, Curve

SEAM = 1e-4  # m of rounding between lanelets that touch. CommonRoad counts any wider gap as kerb.
WIDEST_JOINT = 1.0  # m
FARTHEST_EDGE = 20.0  # m
BEYOND = 2.5  # m from the car's centre to past its front


class Road:
    """The area of all lanelets. CommonRoad lets a car use those of either direction."""

    def __init__(self, network: Any) -> None:
        self.network = network
        self.outlines = [_outline(lanelet) for lanelet in network.lanelets]
        # At the map's rim, CommonRoad's checker counts only what a row of lanelets encloses.
        inner = [_outline(one) for one in network.lanelets if one.predecessor and one.successor]
        rings = [*_sections(network), *inner, *_joints(network)]
        parts = [shapely.make_valid(shapely.Polygon(ring)) for ring in rings]
        self.area = shapely.union_all(shapely.buffer(parts, SEAM, join_style="mitre"))
        shapely.prepare(self.area)
        rings = shapely.get_rings(shapely.get_parts(self.area.simplify(0.005)))
        points = [shapely.get_coordinates(ring) for ring in rings]
        self._kerbs = np.concatenate([np.stack([p[:-1], p[1:]], axis=1) for p in points])
        self._kerb_tree = shapely.STRtree(shapely.linestrings(self._kerbs))

    def holds(self, poses: Array, length: float, width: float) -> Any:
        """Return whether a rectangle at each row of x, y and yaw lies wholly on the road."""
        boxes = np.column_stack([poses, np.tile([length, width], (len(poses), 1))])
        return shapely.covers(self.area, shapely.polygons(corners(boxes)))

    def edges(self, curve: Curve, needed: float) -> tuple[Array, Array]:
        """Return the distances to the left and right edges.

        There are none where a curve that starts off the map has yet to enter it, nor from where it
        leaves the map beyond the `needed` station: the drive is over before that.
        """
        inside = shapely.contains_xy(self.area, *curve.points.T)
        left, right = np.full((2, len(inside)), FARTHEST_EDGE)
        if inside.any():
            points, normals = curve.points[inside], curve.normals[inside]
            left, right = (
                np.interp(
                    curve.stations, curve.stations[inside], self._room(points, side * normals)
                )
                for side in (1.0, -1.0)
            )
        leaving = (curve.stations > needed + BEYOND) & (~inside | (np.minimum(left, right) < 1.0))
        unbounded = np.maximum.accumulate(leaving) | ~np.maximum.accumulate(inside)
        left[unbounded] = right[unbounded] = FARTHEST_EDGE
        return left, right

    def _room(self, points: Array, directions: Array) -> Array:
        """Return how far the road reaches from each point in its direction."""
        rays = np.stack([points, points + FARTHEST_EDGE * directions], axis=1)
        ray, kerb = self._kerb_tree.query(shapely.linestrings(rays), predicate="intersects")
        start, along = self._kerbs[kerb, 0], self._kerbs[kerb, 1] - self._kerbs[kerb, 0]
        with np.errstate(divide="ignore", invalid="ignore"):
            reach = _cross(start - points[ray], along) / _cross(directions[ray], along)
        room = np.full(len(points), FARTHEST_EDGE)
        np.fmin.at(room, ray, np.abs(reach))
        # A kerb's corner can stick out between two rays.
        padded = np.pad(room, 1, mode="edge")
        return np.asarray(np.minimum(room, np.minimum(padded[:-2], padded[2:])))


def _outline(lanelet: Any) -> Array:
    left, right = lanelet.left_vertices[:, :2], lanelet.right_vertices[:, :2]
    return np.concatenate([left, right[::-1], left[:1]])


def _sections(network: Any) -> Iterator[Array]:
    """Yield the outline of each row of neighbouring lanelets, with any gap drawn between them."""
    seen: set[int] = set()
    for lanelet in network.lanelets:
        if lanelet.lanelet_id in seen:
            continue
        row = {lanelet.lanelet_id}
        rights, lefts = (_borders(network, lanelet, leftward, row) for leftward in (False, True))
        borders = rights[::-1] + lefts
        seen |= row
        starts, ends = ([border[index] for border in borders[1:-1]] for index in (0, -1))
        yield np.vstack([borders[0][::-1], *starts, borders[-1], *ends[::-1]])


def _borders(network: Any, lanelet: Any, leftward: bool, row: set[int]) -> list[Array]:
    """Return the far border of a lanelet and of each neighbour on one side, all running its way."""
    borders, same_way = [], True
    while lanelet is not None:
        row.add(lanelet.lanelet_id)
        side = "left" if leftward == same_way else "right"
        borders.append(getattr(lanelet, f"{side}_vertices")[:: 1 if same_way else -1, :2])
        same_way = same_way == bool(getattr(lanelet, f"adj_{side}_same_direction"))
        name = getattr(lanelet, f"adj_{side}")
        lanelet = None if name is None or name in row else network.find_lanelet_by_id(name)
    return borders


def _joints(network: Any) -> Iterator[Array]:
    """Yield what lies between the end of each lanelet and the start of one that follows it."""
    for lanelet in network.lanelets:
        for after in filter(None, map(network.find_lanelet_by_id, lanelet.successor)):
            left = lanelet.left_vertices[-1], after.left_vertices[0]
            right = after.right_vertices[0], lanelet.right_vertices[-1]
            if 0.0 < max(math.dist(*left), math.dist(*right)) < WIDEST_JOINT:
                yield np.array([*left, *right])[:, :2]


def _cross(a: Array, b: Array) -> Array:
    return np.asarray(a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0])
