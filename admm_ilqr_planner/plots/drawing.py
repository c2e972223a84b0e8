"""What the figures and the animation share: colours, the road, and rectangles."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

from ..arrays import Array
from ..road.route import Route
from ..sim.geometry import Road, corners

EGO = "#1f6fb4"
OBSTACLE = "#e8a317"
KEEP_OUT = "#c0561a"
ALARM = "#c62828"
INK = "#303030"
FAINT = "#9a9a9a"
ASPHALT = "#ececec"


def draw_road(axes: Axes, route: Route, background: Sequence[Array] = ()) -> None:
    """Draw a map, the road and the route, without changing what the axes show."""
    left, right = Road(route).edges()
    strips = np.stack([left[:-1], left[1:], right[1:], right[:-1]], axis=1)
    strips = strips[np.isfinite(strips).all(axis=(1, 2))]
    line = np.vstack([route.points, route.points[:1]]) if route.closed else route.points
    for collection in (
        PolyCollection(list(strips), color=ASPHALT, linewidths=0.5, zorder=0),
        LineCollection(list(background), colors=FAINT, linewidths=0.5, zorder=0.6),
        LineCollection([left, right], colors=INK, linewidths=1.5, zorder=1),
        LineCollection([line], colors=FAINT, linewidths=1.0, linestyles="dashed", zorder=1),
    ):
        axes.add_collection(collection, autolim=False)
    axes.set_aspect("equal")


def draw_boxes(axes: Axes, boxes: Array, colour: str, **style: Any) -> PolyCollection:
    """Draw those of `boxes` that are not NaN."""
    style = {"facecolors": colour, "edgecolors": INK, "linewidths": 0.7, "zorder": 4, **style}
    collection = PolyCollection(polygons(boxes), **style)
    axes.add_collection(collection, autolim=False)
    return collection


def polygons(boxes: Array) -> list[Array]:
    """Return the outlines of those of `boxes` that are not NaN."""
    return list(corners(boxes[np.isfinite(boxes).all(axis=-1)]))


def show(axes: Axes, centre: Array, size: Array) -> None:
    """Set what the axes show."""
    axes.set_xlim(centre[0] - 0.5 * size[0], centre[0] + 0.5 * size[0])
    axes.set_ylim(centre[1] - 0.5 * size[1], centre[1] + 0.5 * size[1])


def frame(points: Array, margin: float, aspect: float) -> tuple[Array, Array]:
    """Return the centre and size of the smallest view of `points` that has this aspect ratio."""
    low, high = points.min(axis=0) - margin, points.max(axis=0) + margin
    width = max(high[0] - low[0], aspect * (high[1] - low[1]))
    return 0.5 * (low + high), np.array([width, width / aspect])


def fitting_aspect(points: Array, margin: float, widest: float) -> float:
    """Return the aspect ratio that suits `points`, from that of a page up to `widest`."""
    width, height = np.ptp(points, axis=0) + 2.0 * margin
    return float(np.clip(width / height, 1.6, widest))


def plain(text: str) -> str:
    """Keep matplotlib from reading a name as mathematics."""
    return text.replace("$", r"\$")


def save(figure: Figure, path: Path) -> None:
    """Write a still picture, in the format that its name ends in."""
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=110)
