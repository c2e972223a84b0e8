"""Draw the scene for RViz, in one `MarkerArray` that replaces the last."""

from __future__ import annotations

import functools
import math
import textwrap
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from geometry_msgs.msg import Point
from rclpy.node import Node
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from ..planning.inputs import Obstacle, VehicleState
from ..planning.outline import RouteOutline
from ..planning.plan import Array, Candidate, Plan, ellipse_outlines
from ..planning.route import Route
from ..settings import Settings
from .diagnostics import ERROR, OK, WARN, Report
from .fields import set_pose, set_time

# Each point costs a microsecond to publish, so only what is nearest the car is drawn.
_MAX_ROAD_SEGMENTS = 100
_MAX_OBSTACLES = 40
_MAX_ELLIPSES = 6  # obstacles,
_ELLIPSE_STEPS = 5  # each at this many steps of the horizon
_MAX_LINE_POINTS = 64
_REJECTED_LIFE = 0.5  # seconds; most ticks solve no alternative, and they would flicker
_LIFETIME = 2  # seconds, so that a node that is killed leaves nothing behind


def _colour(red: float, green: float, blue: float, alpha: float = 1.0) -> ColorRGBA:
    return ColorRGBA(r=float(red), g=float(green), b=float(blue), a=float(alpha))


_EDGE, _ROUTE = _colour(0.9, 0.9, 0.9), _colour(0.55, 0.55, 0.6, 0.8)
_EGO, _OBSTACLE = _colour(0.2, 0.55, 1.0), _colour(0.95, 0.55, 0.2)
_REJECTED, _INVALID = _colour(0.8, 0.8, 0.8, 0.3), _colour(1.0, 0.35, 0.35, 0.3)
_FADING = [_colour(1.0, 0.7, 0.3, alpha) for alpha in np.linspace(0.9, 0.15, _ELLIPSE_STEPS)]
_SPEEDS = [  # red at rest, through yellow, to green at the route's top speed
    _colour(min(1.0, 2.0 - 1.8 * share), min(0.9, 0.15 + 1.5 * share), 0.2)
    for share in np.linspace(0.0, 1.0, 32)
]
_TEXT = {OK: _colour(1.0, 1.0, 1.0), WARN: _colour(1.0, 0.85, 0.2), ERROR: _colour(1.0, 0.35, 0.3)}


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
    """The `markers` topic. Sizes scale with the car, and messages are made once and refilled."""

    def __init__(self, node: Node, settings: Settings) -> None:
        self._node = node
        self._settings = settings
        self._publisher = node.create_publisher(MarkerArray, "markers", 1)
        self._header = Header(frame_id=settings.frames.map)
        self._delete_all = Marker(header=self._header, action=Marker.DELETEALL)
        self._markers: dict[tuple[str, int], Marker] = {}
        self._points: dict[tuple[str, int], list[Point]] = {}
        self._drawn_at = -math.inf
        self._ego = VehicleState()  # the last known
        self._route: Route | None = None
        self._outline: RouteOutline | None = None
        self._top_speed = 0.0
        self._road: list[Marker] = []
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
        set_time(self._header.stamp, now)
        markers = [self._delete_all, *self._draw_road(scene.route), self._draw_status(scene)]
        if scene.ego is not None:
            markers.append(self._draw_ego(scene.ego))
        markers += self._draw_obstacles(scene.obstacles)
        if plan is not None:
            markers += [*self._draw_ellipses(plan), *self._draw_rejected(), self._draw_plan(plan)]
        self._publisher.publish(MarkerArray(markers=markers))

    def clear(self) -> None:
        """Remove everything from the picture."""
        self._publisher.publish(MarkerArray(markers=[self._delete_all]))

    def destroy(self) -> None:
        """Withdraw the publisher."""
        self._node.destroy_publisher(self._publisher)

    def _draw_road(self, route: Route | None) -> list[Marker]:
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
                self._line(name, 0, Marker.LINE_LIST, segments, colour, width)
                for name, segments, colour, width in lines
                if len(segments)
            ]
        return self._road

    def _draw_status(self, scene: Scene) -> Marker:
        headline = [scene.report.state]
        if scene.ego is not None:
            headline.append(f"{scene.ego.vx:.1f} m/s")
        if scene.plan is not None:
            headline += [scene.plan.manoeuvre, f"{1e3 * scene.plan.solve_time:.1f} ms"]
        reason = textwrap.wrap(scene.report.reason, 60, max_lines=3)
        size = self._settings.vehicle.width
        marker = self._marker("status", 0, Marker.TEXT_VIEW_FACING, _TEXT[scene.report.level])
        marker.text = "\n".join([" | ".join(filter(None, headline)), *reason])
        marker.scale.x, marker.scale.z = 0.2 * size, 0.45 * size  # RViz: x is a space's width
        ego, behind = self._ego, 3.0 * self._settings.vehicle.length  # where it hides nothing ahead
        x, y = ego.x - behind * math.cos(ego.yaw), ego.y - behind * math.sin(ego.yaw)
        set_pose(marker.pose, x, y, 0.0)
        marker.pose.position.z = size
        return marker

    def _draw_ego(self, ego: VehicleState) -> Marker:
        car = self._settings.vehicle
        x = ego.x + car.body_offset * math.cos(ego.yaw)
        y = ego.y + car.body_offset * math.sin(ego.yaw)
        return self._box("ego", 0, Obstacle("", x, y, ego.yaw, car.length, car.width), _EGO)

    def _draw_obstacles(self, obstacles: Sequence[Obstacle]) -> Iterator[Marker]:
        x, y = self._ego.x, self._ego.y
        nearest = sorted(obstacles, key=lambda obstacle: math.hypot(obstacle.x - x, obstacle.y - y))
        for index, obstacle in enumerate(nearest[:_MAX_OBSTACLES]):
            yield self._box("obstacles", index, obstacle, _OBSTACLE)

    def _draw_ellipses(self, plan: Plan) -> Iterator[Marker]:
        if not plan.ellipses.size:
            return
        gaps = np.linalg.norm(plan.ellipses[:, :, :2] - plan.states[:, :2], axis=2)
        nearest = np.argsort(np.nan_to_num(gaps, nan=np.inf).min(axis=1))[:_MAX_ELLIPSES]
        steps = _spread(len(plan.states), _ELLIPSE_STEPS)
        outlines = ellipse_outlines(plan.ellipses[nearest[:, None], steps], corner_points=5)
        for index, (row, step) in enumerate(np.argwhere(np.isfinite(outlines).all(axis=(2, 3)))):
            outline = outlines[row, step]
            yield self._line("ellipses", index, Marker.LINE_STRIP, outline, _FADING[step], 0.04)

    def _draw_rejected(self) -> Iterator[Marker]:
        for index, other in enumerate(self._rejected):
            path = other.states[_spread(len(other.states), _MAX_LINE_POINTS // 2), :2]
            if np.isfinite(path).all():
                colour = _REJECTED if other.valid else _INVALID
                yield self._line("candidates", index, Marker.LINE_STRIP, path, colour, 0.08)

    def _draw_plan(self, plan: Plan) -> Marker:
        states = plan.states[_spread(len(plan.states), _MAX_LINE_POINTS)]
        marker = self._line("plan", 0, Marker.LINE_STRIP, states[:, :2], _SPEEDS[-1], 0.2)
        marker.pose.position.z = 0.02 * self._settings.vehicle.width
        shares = np.clip(states[:, 3] / max(self._top_speed, 1e-6), 0.0, 1.0)
        marker.colors = [_SPEEDS[round(share * (len(_SPEEDS) - 1))] for share in shares.tolist()]
        return marker

    def _box(self, name: str, index: int, body: Obstacle, colour: ColorRGBA) -> Marker:
        marker = self._marker(name, index, Marker.CUBE, colour)
        height = 0.6 * self._settings.vehicle.width
        set_pose(marker.pose, body.x, body.y, body.yaw)
        marker.pose.position.z = 0.5 * height
        marker.scale.x, marker.scale.y, marker.scale.z = (
            float(body.length),
            float(body.width),
            height,
        )
        return marker

    def _line(
        self, name: str, index: int, kind: int, points: Array, colour: ColorRGBA, width: float
    ) -> Marker:
        """Return a line through `points`, (..., 2), whose `width` is a share of the car's."""
        rows = points.reshape(-1, 2).tolist()
        pool = self._points.setdefault((name, index), [])
        pool.extend(Point() for _ in range(len(rows) - len(pool)))
        for point, (x, y) in zip(pool, rows, strict=False):
            point.x, point.y = x, y
        marker = self._marker(name, index, kind, colour)
        marker.points = pool[: len(rows)]
        marker.scale.x = width * self._settings.vehicle.width
        return marker

    def _marker(self, name: str, index: int, kind: int, colour: ColorRGBA) -> Marker:
        if (marker := self._markers.get((name, index))) is None:
            marker = Marker(header=self._header, ns=name, id=index, type=kind)
            marker.lifetime.sec = _LIFETIME
            self._markers[name, index] = marker
        marker.color = colour
        return marker
