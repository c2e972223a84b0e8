"""Draw the scene for RViz, in one `MarkerArray` that replaces the last."""

from __future__ import annotations

import functools
import math
import textwrap
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from rclpy.node import Node
from visualization_msgs.msg import Marker, MarkerArray

from ...arrays import Array
from ...common.inputs import Obstacle, VehicleState
from ...common.plan import Candidate, Plan, ellipse_outlines
from ...road.route import Route
from ...settings import Settings
from ..cdr.encoding import encode
from ..fields import split_time
from .diagnostics import ERROR, OK, WARN, Report
from .outline import RouteOutline

Fields = dict[str, Any]  # of a Marker, as `encode` takes them
Colour = tuple[float, ...]  # red, green, blue, alpha

_TYPE = "visualization_msgs/msg/MarkerArray"
_ORIGIN = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0)

# Only what is nearest the car is drawn, which bounds the time that a picture takes.
_MAX_ROAD_SEGMENTS = 100
_MAX_OBSTACLES = 40
_MAX_ELLIPSES = 6  # obstacles,
_ELLIPSE_STEPS = 5  # each at this many steps of the horizon
_MAX_LINE_POINTS = 64
_REJECTED_LIFE = 0.5  # seconds; most ticks solve no alternative, and they would flicker
_LIFETIME = 2  # seconds, so that a node that is killed leaves nothing behind


_EDGE, _ROUTE = (0.9, 0.9, 0.9, 1.0), (0.55, 0.55, 0.6, 0.8)
_EGO, _OBSTACLE = (0.2, 0.55, 1.0, 1.0), (0.95, 0.55, 0.2, 1.0)
_REJECTED, _INVALID = (0.8, 0.8, 0.8, 0.3), (1.0, 0.35, 0.35, 0.3)
_FADING = [(1.0, 0.7, 0.3, alpha) for alpha in np.linspace(0.9, 0.15, _ELLIPSE_STEPS).tolist()]
_SPEEDS = np.array(  # red at rest, through yellow, to green at the route's top speed
    [
        (min(1.0, 2.0 - 1.8 * share), min(0.9, 0.15 + 1.5 * share), 0.2, 1.0)
        for share in np.linspace(0.0, 1.0, 32)
    ]
)
_TEXT = {OK: (1.0, 1.0, 1.0, 1.0), WARN: (1.0, 0.85, 0.2, 1.0), ERROR: (1.0, 0.35, 0.3, 1.0)}


def _pose(x: float, y: float, z: float, yaw: float = 0.0) -> tuple[float, ...]:
    return x, y, z, 0.0, 0.0, math.sin(0.5 * yaw), math.cos(0.5 * yaw)


def _lifted(rows: Array) -> Array:
    """Return the x and y that each row begins with, as a point on the ground."""
    points = np.zeros((*rows.shape[:-1], 3))
    points[..., :2] = rows[..., :2]
    return points


@functools.cache
def _spread(count: int, most: int) -> np.ndarray:
    """Return at most `most` of `count` indices, evenly spread from the first to the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)


class Scene(NamedTuple):
    """What one tick knew. Whatever is missing is not drawn."""

    ego: VehicleState | None
    route: Route | None
    obstacles: Sequence[Obstacle]
    plan: Plan | None
    report: Report


class Markers:
    """The `markers` topic. Sizes scale with the car."""

    def __init__(self, node: Node, settings: Settings) -> None:
        self._node = node
        self._settings = settings
        self._publisher = node.create_publisher(MarkerArray, "markers", 1)
        self._header: Fields = {"frame_id": settings.frames.map}
        self._drawn_at = -math.inf
        self._ego = VehicleState()  # the last known
        self._route: Route | None = None
        self._outline: RouteOutline | None = None
        self._top_speed = 0.0
        self._road: list[Fields] = []
        self._road_centre = (math.inf, math.inf)
        self._rejected: list[Candidate] = []
        self._rejected_at = -math.inf

    def configure(self, settings: Settings) -> None:
        """Take changed settings."""
        self._settings = settings

    def publish(self, now: float, scene: Scene) -> None:
        """Draw `scene`, if something subscribes and a picture is due."""
        rates, plan = self._settings.node, scene.plan
        rejected = [other for other in plan.candidates if not other.chosen] if plan else []
        if rejected or not 0.0 <= now - self._rejected_at < _REJECTED_LIFE:
            self._rejected, self._rejected_at = rejected, now
        too_soon = 0.0 <= now - self._drawn_at < 1.0 / rates.marker_rate - 0.5 / rates.plan_rate
        if too_soon or not self._publisher.get_subscription_count():
            return
        self._drawn_at = now
        self._ego = scene.ego or self._ego
        self._header["stamp"] = split_time(now)
        markers = [*self._draw_road(scene.route), self._draw_status(scene)]
        if scene.ego is not None:
            markers.append(self._draw_ego(scene.ego))
        markers += self._draw_obstacles(scene.obstacles)
        if plan is not None:
            markers += [*self._draw_ellipses(plan), *self._draw_rejected(), self._draw_plan(plan)]
        self._replace(markers)

    def clear(self) -> None:
        """Remove everything from the picture."""
        self._replace([])

    def destroy(self) -> None:
        """Withdraw the publisher."""
        self._node.destroy_publisher(self._publisher)

    def _draw_road(self, route: Route | None) -> list[Fields]:
        length, here = self._settings.vehicle.length, (self._ego.x, self._ego.y)
        if route is not self._route:
            self._route, self._road_centre = route, (math.inf, math.inf)
            self._outline = RouteOutline(route, 0.2 * length) if route else None
            self._top_speed = float(route.speed.max(initial=0.0)) if route else 0.0
        if self._outline is None:
            return []
        if math.dist(here, self._road_centre) > 2.0 * length:
            centre, edges = self._outline.near(*here, _MAX_ROAD_SEGMENTS)
            lines = [("route", centre, _ROUTE, 0.04), ("road", edges, _EDGE, 0.08)]
            self._road_centre = here
            self._road = [
                self._line(name, 0, _lifted(segments.reshape(-1, 2)), colour, width)
                | {"type": Marker.LINE_LIST}
                for name, segments, colour, width in lines
                if len(segments)
            ]
        return self._road

    def _draw_status(self, scene: Scene) -> Fields:
        headline = [scene.report.state]
        if scene.ego is not None:
            headline.append(f"{scene.ego.vx:.1f} m/s")
        if scene.plan is not None:
            headline += [scene.plan.manoeuvre, f"{1e3 * scene.plan.solve_time:.1f} ms"]
        reason = textwrap.wrap(scene.report.reason, 60, max_lines=3)
        size = self._settings.vehicle.width
        ego, behind = self._ego, 3.0 * self._settings.vehicle.length  # where it hides nothing ahead
        x, y = ego.x - behind * math.cos(ego.yaw), ego.y - behind * math.sin(ego.yaw)
        return self._marker(
            "status",
            0,
            type=Marker.TEXT_VIEW_FACING,
            pose=_pose(x, y, size),
            scale=(0.2 * size, 0.0, 0.45 * size),  # RViz: x is a space's width
            color=_TEXT[scene.report.level],
            text="\n".join([" | ".join(filter(None, headline)), *reason]),
        )

    def _draw_ego(self, ego: VehicleState) -> Fields:
        car = self._settings.vehicle
        x = ego.x + car.body_offset * math.cos(ego.yaw)
        y = ego.y + car.body_offset * math.sin(ego.yaw)
        return self._box("ego", 0, Obstacle("", x, y, ego.yaw, car.length, car.width), _EGO)

    def _draw_obstacles(self, obstacles: Sequence[Obstacle]) -> Iterator[Fields]:
        x, y = self._ego.x, self._ego.y
        nearest = sorted(obstacles, key=lambda obstacle: math.hypot(obstacle.x - x, obstacle.y - y))
        for index, obstacle in enumerate(nearest[:_MAX_OBSTACLES]):
            yield self._box("obstacles", index, obstacle, _OBSTACLE)

    def _draw_ellipses(self, plan: Plan) -> Iterator[Fields]:
        if not plan.ellipses.size:
            return
        apart = plan.ellipses[:, :, :2] - plan.states[:, :2]
        gaps = np.fmin.reduce(apart[..., 0] ** 2 + apart[..., 1] ** 2, axis=1)
        nearest, steps = np.argsort(gaps)[:_MAX_ELLIPSES], _spread(len(plan.states), _ELLIPSE_STEPS)
        outlines = _lifted(ellipse_outlines(plan.ellipses[nearest[:, None], steps], 5))
        present = np.argwhere(np.isfinite(outlines).all(axis=(2, 3))).tolist()
        for index, (row, step) in enumerate(present):
            yield self._line("ellipses", index, outlines[row, step], _FADING[step], 0.04)

    def _draw_rejected(self) -> Iterator[Fields]:
        for index, other in enumerate(self._rejected):
            path = _lifted(other.states[_spread(len(other.states), _MAX_LINE_POINTS // 2)])
            if np.isfinite(path).all():
                colour = _REJECTED if other.valid else _INVALID
                yield self._line("candidates", index, path, colour, 0.08)

    def _draw_plan(self, plan: Plan) -> Fields:
        states = plan.states[_spread(len(plan.states), _MAX_LINE_POINTS)]
        shares = np.clip(states[:, 3] / max(self._top_speed, 1e-6), 0.0, 1.0)
        return self._line("plan", 0, _lifted(states), tuple(_SPEEDS[-1]), 0.2) | {
            "pose": _pose(0.0, 0.0, 0.02 * self._settings.vehicle.width),
            "colors": _SPEEDS[np.rint(shares * (len(_SPEEDS) - 1)).astype(int)],
        }

    def _box(self, name: str, index: int, body: Obstacle, colour: Colour) -> Fields:
        height = 0.6 * self._settings.vehicle.width
        pose, scale = (
            _pose(body.x, body.y, 0.5 * height, body.yaw),
            (body.length, body.width, height),
        )
        return self._marker(name, index, type=Marker.CUBE, pose=pose, scale=scale, color=colour)

    def _line(self, name: str, index: int, points: Array, colour: Colour, width: float) -> Fields:
        """Return a line through `points`, (N, 3), whose `width` is a share of the car's."""
        scale = width * self._settings.vehicle.width, 0.0, 0.0
        kind = Marker.LINE_STRIP
        return self._marker(name, index, type=kind, scale=scale, color=colour, points=points)

    def _marker(self, name: str, index: int, **fields: Any) -> Fields:
        common = {"header": self._header, "pose": _ORIGIN, "lifetime": (_LIFETIME, 0)}
        return {**common, "ns": name, "id": index, **fields}

    def _replace(self, markers: Sequence[Fields]) -> None:
        clear = {"header": self._header, "action": Marker.DELETEALL, "pose": _ORIGIN}
        self._publisher.publish(encode({"markers": [clear, *markers]}, _TYPE))
