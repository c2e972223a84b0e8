"""What the figures and the animation share: colours, the map, the road and what is on it."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.transforms import Affine2D

from ..arrays import Array
from ..common.inputs import VehicleState
from ..road.route import Lane, Route
from ..road.stop_line import StopLine
from ..sim.geometry import Road, corners
from ..sim.laser import Scanner
from ..sim.occupancy_map import OCCUPIED, UNKNOWN, OccupancyMap
from ..sim.scenario import Scenario

EGO = "#1f6fb4"
OBSTACLE = "#e8a317"
KEEP_OUT = "#c0561a"
FAIL_SAFE = "#8e24aa"
ALARM = "#c62828"
INK = "#303030"
FAINT = "#9a9a9a"
ASPHALT = "#ececec"
ONCOMING = "#f3e6dc"
WALL = "#5c5c5c"
UNMAPPED = "#d5dadd"
HIT = "#ff3d2e"
KINDS = {
    "unknown": OBSTACLE,
    "car": "#7f93a8",
    "truck": "#8d6e56",
    "motorcycle": "#7b5bc4",
    "bicycle": "#12a5a0",
    "pedestrian": "#d6409f",
    "static": "#5c5c5c",
}
RULES = {
    "red": ALARM,
    "amber": "#ffb300",
    "green": "#2e9e44",
    "give_way": "#4f9bd9",
    "stop": "#7a1515",
    "crosswalk": "#00897b",
    "all_way_stop": "#4a148c",
}
_LINE_LENGTH = 1.9  # car widths, which is about a lane


def draw_ground(axes: Axes, scenario: Scenario) -> None:
    """Draw all of a scenario that never changes, without changing what the axes show."""
    draw_road(axes, scenario.route, scenario.background)
    if scenario.map is not None:
        _draw_cells(axes, scenario.map)


def _draw_cells(axes: Axes, grid: OccupancyMap) -> None:
    palette = np.round(255 * to_rgba_array(["none", UNMAPPED, WALL])).astype(np.uint8)
    height, width = grid.cells.shape
    image = AxesImage(axes, origin="lower", extent=(0, width, 0, height), zorder=0.55)
    image.set_data(palette[(grid.cells == UNKNOWN) + np.uint8(2) * (grid.cells == OCCUPIED)])
    x, y, yaw = grid.origin
    place = Affine2D().scale(grid.resolution).rotate(yaw).translate(x, y)
    image.set_transform(place + axes.transData)
    image.set(in_layout=False, clip_path=axes.patch)
    axes.add_image(image)


def laser_hits(scenario: Scenario, times: Array, states: Array) -> list[Array]:
    """Return the points that the laser hits from each of the car's states, if there is a laser."""
    if scenario.laser is None:
        return [np.empty((0, 2))] * len(times)
    scanner, boxes = Scanner(scenario, scenario.laser), scenario.boxes(times)
    cars = [VehicleState(*state) for state in states[:, :3].tolist()]
    return [scanner.hits(car, scanner.ranges(car, boxes[:, k])) for k, car in enumerate(cars)]


def draw_fail_safe(axes: Axes, places: Array) -> Line2D:
    """Draw a fail-safe's x and y as a thin line, with a square where it comes to rest."""
    style: dict[str, Any] = {"color": FAIL_SAFE, "linewidth": 1.2, "markersize": 5, "zorder": 4}
    return axes.plot(*places.T, "s-", markevery=slice(-1, None), label="fail-safe", **style)[0]


def draw_points(axes: Axes, points: Array) -> Line2D:
    """Draw laser hits, or other things with no box."""
    style: dict[str, Any] = {
        "marker": "o",
        "markersize": 1.8,
        "markeredgewidth": 0.0,
        "zorder": 4.5,
    }
    return axes.add_line(Line2D(*points.T, color=HIT, linestyle="none", **style))


def draw_road(axes: Axes, route: Route, background: Sequence[Array] = ()) -> None:
    """Draw a map's lines, the road, its lanes and the route. The view stays as it is."""
    road = Road(route)
    left, right = road.edges()
    lanes = [_lane_lines(road, lane) for lane in route.lanes]
    against = [lines for lines, lane in zip(lanes, route.lanes, strict=True) if lane.oncoming]
    oncoming = [strip for lines in against for strip in _strips(*lines)]
    markings = [marking for lines in lanes for marking in lines]
    line = np.vstack([route.points, route.points[:1]]) if route.closed else route.points
    for collection in (
        PolyCollection(_strips(left, right), color=ASPHALT, linewidths=0.5, zorder=0),
        PolyCollection(oncoming, color=ONCOMING, linewidths=0.5, zorder=0.1),
        LineCollection(markings, colors=FAINT, linewidths=0.8, zorder=0.7),
        LineCollection(list(background), colors=FAINT, linewidths=0.5, zorder=0.6),
        LineCollection([left, right], colors=INK, linewidths=1.5, zorder=1),
        LineCollection([line], colors=FAINT, linewidths=1.0, linestyles="dashed", zorder=1),
    ):
        axes.add_collection(collection, autolim=False)
    axes.set_aspect("equal")


def _lane_lines(road: Road, lane: Lane) -> tuple[Array, Array]:
    """Return a lane's two lines, which break off where it is absent."""
    absent = lane.left == lane.right
    left, right = (road.beside(np.where(absent, np.nan, line)) for line in (lane.left, lane.right))
    return left, right


def _strips(left: Array, right: Array) -> list[Array]:
    """Return the quadrilaterals between two polylines, where both exist."""
    strips = np.stack([left[:-1], left[1:], right[1:], right[:-1]], axis=1)
    return list(strips[np.isfinite(strips).all(axis=(1, 2))])


def draw_stop_lines(axes: Axes, scenario: Scenario, time: float, width: float) -> LineCollection:
    """Draw the stop lines in the colours of their rules at `time`, for a car of this width."""
    road, lines = Road(scenario.route), scenario.stop_lines_at(time)
    ends = [road.across(line.x, line.y, _LINE_LENGTH * width) for line in lines]
    collection = LineCollection(ends, colors=rule_colours(lines), linewidths=4.0, zorder=1.5)
    axes.add_collection(collection, autolim=False)
    return collection


def rule_colours(lines: Sequence[StopLine]) -> list[str]:
    """Return the colour of each stop line."""
    return [RULES.get(line.rule, INK) for line in lines]


def draw_key(axes: Axes, scenario: Scenario) -> None:
    """Say what the colours of the known kinds and of the signs mean, if there are any."""
    kinds = {actor.kind for actor in scenario.actors} - {"unknown"}
    signs = {signal.line.rule for signal in scenario.signals} - {"red", "amber", "green"}
    if names := sorted(kinds) + sorted(signs):
        patches = [Patch(color=(KINDS | RULES)[name]) for name in names]
        style: dict[str, Any] = {"fontsize": 7, "handlelength": 0.9, "columnspacing": 1.0}
        legend = Legend(axes, patches, names, loc="upper left", ncol=len(names), **style)
        axes.add_artist(legend).set_in_layout(False)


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
