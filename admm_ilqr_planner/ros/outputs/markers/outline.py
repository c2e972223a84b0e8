"""Reduce a route's centre line, edges and lanes to few enough segments to draw in every tick."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ....arrays import Array
from ....road.route import Route

_TURN = 0.04  # rad of turning that one segment may span, which still looks like a curve
_MAX_MITRE = 3.0  # times the edge's distance, so that a hairpin's outer corner stays in view


class RouteOutline:
    """`centre`, `left` and `right` are (N, 2), row for row. An edge is NaN where there is none.

    `lanes` is (lanes, 2, N, 2): the right and left line of each, which are NaN where it is absent.
    """

    def __init__(self, route: Route, resolution: float) -> None:
        """Leave out points that change the picture by less than about `resolution`."""
        points = route.points
        widths = np.column_stack([route.left, route.right, *_lane_lines(route)])
        if route.closed and len(points):
            points, widths = np.vstack([points, points[0]]), np.vstack([widths, widths[0]])
        keep = _each_whole(_lengths(points) / resolution)
        points, widths = points[keep], np.where(np.isfinite(widths), widths, np.nan)[keep]
        if len(points) < 2:
            self.centre = self.left = self.right = np.empty((0, 2))
            self.lanes = np.empty((len(route.lanes), 2, 0, 2))
            return
        step = np.diff(points, axis=0)
        heading = np.unwrap(np.arctan2(step[:, 1], step[:, 0]))
        before, after = np.r_[heading[0], heading], np.r_[heading, heading[-1]]
        middle, turn = 0.5 * (before + after), np.abs(after - before)
        mitre = 1.0 / np.maximum(np.cos(0.5 * turn), 1.0 / _MAX_MITRE)
        normal = np.column_stack([-np.sin(middle), np.cos(middle)]) * mitre[:, None]

        widening = np.abs(np.diff(np.nan_to_num(widths, nan=-1e3), axis=0)).max(axis=1)
        detail = turn / _TURN + 10.0 * (np.r_[0.0, widening] + np.r_[widening, 0.0]) / resolution
        keep = _each_whole(detail + _lengths(points) / (50.0 * resolution))
        keep[-1] = True
        self.centre = points[keep]
        self.left = (points + widths[:, :1] * normal)[keep]
        self.right = (points - widths[:, 1:2] * normal)[keep]
        lines = points[keep] + widths[keep, 2:].T[..., None] * normal[keep]
        self.lanes = lines.reshape(len(route.lanes), 2, *self.centre.shape)

    def near(self, x: float, y: float, count: int) -> tuple[Array, Array]:
        """Return the `count` nearest segments of the centre, and those of the edges: (M, 2, 2)."""
        ends = self._nearest(x, y, count)
        edges = np.concatenate([self.left[ends], self.right[ends]])
        return self.centre[ends], edges[np.isfinite(edges).all(axis=(1, 2))]

    def lanes_near(self, x: float, y: float, count: int) -> list[Array]:
        """Return the segments of each lane's lines that lie beside those of `near`."""
        beside = self.lanes[:, :, self._nearest(x, y, count)]
        return [lines[np.isfinite(lines).all(axis=(2, 3))] for lines in beside]

    def _nearest(self, x: float, y: float, count: int) -> np.ndarray:
        """Return the two rows at the ends of each of the nearest segments."""
        start, step = self.centre[:-1] - (x, y), np.diff(self.centre, axis=0)
        first = np.arange(len(step))
        if len(step) > count:
            share = -(start * step).sum(axis=1) / np.maximum((step * step).sum(axis=1), 1e-12)
            nearest = start + np.clip(share, 0.0, 1.0)[:, None] * step
            first = np.argpartition((nearest * nearest).sum(axis=1), count)[:count]
        return np.column_stack([first, first + 1])


def _lane_lines(route: Route) -> Iterator[Array]:
    """Yield the offsets of each lane's lines: NaN where it is absent, and does not taper."""
    for lane in route.lanes:
        right, left, _ = np.broadcast_arrays(lane.right, lane.left, route.speed)
        present = right != left
        shown = present.copy()
        for k in (1, -1):  # the tip of a taper lies within the lane at the point next to it
            shown |= np.roll(present, k) & (np.roll(right, k) <= right) & (left <= np.roll(left, k))
        yield from (np.where(shown, line, np.nan) for line in (right, left))


def _lengths(points: Array) -> Array:
    """Return each point's distance from the one before."""
    lengths: Array = np.hypot(*np.diff(points, axis=0, prepend=points[:1]).T)
    return lengths


def _each_whole(amounts: Array) -> np.ndarray:
    """Mark the first item, and each at which the running sum passes a whole number."""
    return np.diff(np.floor(np.cumsum(amounts)), prepend=-1.0) > 0.0
