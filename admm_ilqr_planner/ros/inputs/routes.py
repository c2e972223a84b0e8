"""The route to drive: the last one given, or that of the parameters, within the road edges."""

from __future__ import annotations

import contextlib
import functools
import math
import time
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped
from rclpy.node import Node
from rclpy.serialization import deserialize_message

from ...common.gear import may_reverse
from ...common.inputs import VehicleState
from ...road.edges import with_edges
from ...road.goal_route import way_to
from ...road.route import MAX_LANES, Lane, Route
from ...road.route_file import read_route_file
from ...settings import Settings
from ...settings.node import BuiltInRoute
from ..cdr.polylines import Polyline
from ..faults import InputFault
from ..geometry import Array, Pose3D
from ..route_table import lanes_of, read_table
from .formats import autoware_planning, navigation
from .frames import Transforms, read_goal
from .latched import GRACE_PERIOD, LatchedInput, same
from .raw_route import RawRoute, headings_of, on_ground, placed
from .subscription import Subscription

_PATH = "nav_msgs/msg/Path"
_CLOSED = {"true": True, "false": False}
_READERS = {
    _PATH: navigation.read_path,
    "autoware_planning_msgs/msg/Path": autoware_planning.read_path,
    "autoware_planning_msgs/msg/Trajectory": autoware_planning.read_trajectory,
}


class RouteInput:
    """Gives the same `Route` object until one of its parts changes."""

    def __init__(
        self,
        node: Node,
        settings: Settings,
        transforms: Transforms,
        clock: Callable[[], float],
        ego: Callable[[], VehicleState],
    ) -> None:
        self._transforms, self._clock, self._ego = transforms, clock, ego
        self._logger = node.get_logger()
        self._latched = [LatchedInput(name) for name in ("route", "left_edge", "right_edge")]
        self._given, self._left, self._right = self._latched
        self._built_in: RawRoute | None = None
        self._built_from: tuple[Any, ...] = ()  # the parameters that it was made from
        self._table: RawRoute | None = None  # the last one
        self._sent_at = math.inf  # when the route last came; never, for one that cannot expire
        self._first_heard = math.inf  # on the wall clock
        self.messages = 0  # how many routes have come on its topics
        self._made: tuple[Any, Route | str] = (None, "")
        self.configure(settings)

        topics, self.subscriptions = settings.topics, list[Subscription]()
        goals = "" if settings.route.map else topics.goal_pose  # which then go over the map
        with contextlib.ExitStack() as undo:
            for topic, types, callback in (
                (topics.route_table, ["std_msgs/msg/Float64MultiArray"], self._on_table),
                (topics.route, list(_READERS), self._on_route),
                (goals, ["geometry_msgs/msg/PoseStamped"], self._on_goal),
                (topics.left_edge, [_PATH], functools.partial(self._on_edge, self._left)),
                (topics.right_edge, [_PATH], functools.partial(self._on_edge, self._right)),
            ):
                depths = dict.fromkeys(types, 1)
                subscription = Subscription(
                    node, topic, depths, callback, initial=types[0], hold=True
                )
                undo.callback(subscription.destroy)
                self.subscriptions.append(subscription)
            undo.pop_all()

    def configure(self, settings: Settings) -> None:
        """Use new settings, or raise `ValueError` and change nothing."""
        route, lanes = settings.route, _stated_lanes(settings.route)
        parameters = route.points, route.file, route.edges_file, route.edge_margin
        if parameters != self._built_from:
            self._built_in, self._built_from = _built_in_route(route), parameters
            if route.file and self._built_in and self._built_in.left is None:
                self._logger.warning(
                    f"{route.file} has no widths, nor has a centre line beside it, so the edges "
                    "are route.left and route.right; route.edges_file can name a centre line"
                )
        self._settings, self._lanes = settings, lanes

    def route(self) -> Route:
        """Return the route, or raise an `InputFault`."""
        names = ("route", "route", "goal_pose", "left_edge", "right_edge")
        for name, subscription in zip(names, self.subscriptions, strict=True):
            if subscription.problem:
                raise InputFault(name, subscription.problem)
        for latched in self._latched:
            latched.check()
        settings, given = self._settings, self._given.value or self._built_in
        if given is None or self._table_is_due():
            goal = f", and no goal on {settings.topics.goal_pose}" if settings.route.map else ""
            cause = f"none yet on {self.subscriptions[1].name}{goal}"
            raise InputFault("route", cause, waiting=True)
        if (timeout := settings.inputs.route_timeout) and not (
            self._sent_at == math.inf or abs(self._clock() - self._sent_at) <= timeout
        ):
            raise InputFault("route", f"silent: the last message is over {timeout:g} s old")
        key = (
            [latched.version for latched in self._latched],
            settings.route,
            settings.vehicle.length,
            may_reverse(settings),
        )
        if key != self._made[0]:
            try:
                self._made = key, self._compose(given)
            except ValueError as error:
                self._made = key, str(error)
        if isinstance(route := self._made[1], str):
            raise InputFault("route", route)
        return route

    def place(self, line: Polyline, behind: float) -> tuple[RawRoute, tuple[float, float, float]]:
        """Place a path of the point that is `behind` the centre of mass, by the latest transform.

        Return the route and its last pose, or raise `NoTransform` or `ValueError`.
        """
        if line.orientations is None or not len(line.points):
            raise ValueError("it has no poses")
        place = self._transforms.to_map(line.frame)
        given = placed(line, place, behind, self._headings(line, place))
        given.closed = False
        x, y, z, w = line.orientations[-1].tolist()
        if (end := Pose3D.of(line.points[-1].tolist(), (w, x, y, z))) is None:
            raise ValueError("the quaternion of its last pose is zero or not finite")
        end = place.place(end)
        return given, (*end.move((behind, 0.0, 0.0))[:2], end.yaw)

    def follow(self, given: RawRoute) -> None:
        """Drive a route from `place`."""
        self._sent_at = math.inf
        self._given.put(lambda: given)

    @property
    def warnings(self) -> list[str]:
        """What was repaired in the present route."""
        speed = self._given.value.speed if self._given.value else None
        if speed is not None and not may_reverse(self._settings) and (speed < 0.0).any():
            return ["route: it has negative speeds, where the car stops: limits.reverse_speed is 0"]
        return []

    @property
    def notice(self) -> str:
        """A warning if the route is one that nobody has chosen."""
        route = self._settings.route
        if self._given.value or route.file or route.points != BuiltInRoute.points:
            return ""
        return (
            f"no route was given, so the car drives along the map's x axis at {route.speed:g} m/s; "
            "set route.points to [0.0, 0.0] to make it wait for one"
        )

    @property
    def surface(self) -> Array | None:
        """The present route's points with their heights, (N, 3), if its message gave heights."""
        return self._given.value.surface if self._given.value else None

    def take(self, given: RawRoute) -> None:
        """Drive a route that was made here, and so cannot expire."""
        self._sent_at = math.inf
        self._given.put(lambda: given)

    def unused_parameters(self) -> dict[str, str]:
        """Return the parameters under `route` that have no effect at present, each with why."""
        given, unused = self._given.value or self._built_in, {}
        if self._given.value:
            unused = dict.fromkeys(
                ("points", "file", "edges_file"), "a route from a topic is in use"
            )
        elif self._settings.route.file:
            unused["points"] = "route.file is set"
        if given is not None and given.speed is not None:
            unused["speed"] = "the route brings its own speeds, which route.max_speed caps"
        if given is not None and given.lane_lines is not None:
            why = "the route brings its own lanes" if given.lane_names else "a goal has no lanes"
            unused |= dict.fromkeys(("lanes", "oncoming_lanes"), why)
        for side, edge in (("left", self._left.value), ("right", self._right.value)):
            lines = edge, getattr(given, f"{side}_bound", None)
            if _is_drawn(lines) or getattr(given, side, None) is not None:
                unused[side] = f"the road's {side} edge comes with the route or on its topic"
        return {f"route.{name}": why for name, why in unused.items()}

    def _table_is_due(self) -> bool:
        """Whether a Path came first that may be just the line of a latched table."""
        expected = self._table is None and self.subscriptions[0].publishers > 0
        return expected and 0.0 <= time.monotonic() - self._first_heard < GRACE_PERIOD

    def _compose(self, given: RawRoute) -> Route:
        usual = self._settings.route
        speed = usual.speed if given.speed is None else given.speed
        if not np.isfinite(speed).all():
            raise ValueError("its speeds are not finite")
        speed = np.abs(speed) if may_reverse(self._settings) else np.maximum(speed, 0.0)

        def distance(own: Array | None, lines: list[Array | None], default: float) -> Any:
            return own if own is not None or _is_drawn(lines) else default or None

        left = distance(given.left, [given.left_bound, self._left.value], usual.left)
        right = distance(given.right, [given.right_bound, self._right.value], usual.right)
        closed = (
            _CLOSED.get(usual.closed, given.looks_closed) if given.closed is None else given.closed
        )
        lines = given.lane_lines
        lanes = self._lanes if lines is None else lanes_of(given.lane_names, lines)
        route = Route(
            given.points,
            speed,
            left,
            right,
            times=given.times,
            closed=closed,
            lanes=lanes,
            headings=given.headings,
        )
        length = self._settings.vehicle.length
        route = with_edges(route, given.left_bound, given.right_bound, length)
        return with_edges(route, self._left.value, self._right.value, length)

    def _on_route(self, kind: str, data: bytes) -> None:
        parse = functools.cache(lambda: _READERS[kind](data))

        def read() -> RawRoute:
            line = parse()
            place = self._frame_of(line)
            ahead = self._settings.vehicle.rear_axle * line.of_rear_axle
            # A route that was recorded jitters where the car stood, which is no reason to stop.
            headings = self._headings(line, place) if may_reverse(self._settings) else None
            given = placed(line, place, ahead, headings)
            return self._table if self._table and same(self._table.points, given.points) else given

        self._heard(self._clock())
        self._given.put(read)

    def _on_table(self, _: str, data: bytes) -> None:
        def read() -> RawRoute:
            columns, closed, names, lines = read_table(data)
            points = np.column_stack([columns["x"], columns["y"]])
            rest = [columns.get(name) for name in ("speed", "left", "right", "time")]
            self._table = RawRoute(points, rest[0], rest[1], rest[2], rest[3], closed=closed)
            self._table.headings = columns.get("heading")
            if names:
                self._table.lane_names, self._table.lane_lines = names, lines
            return self._table

        self._heard(self._clock())
        self._given.put(read)

    def _on_goal(self, _: str, data: bytes) -> None:
        message = deserialize_message(data, PoseStamped)

        def read() -> RawRoute:
            end, ego = read_goal(message, self._transforms), self._ego()
            points = way_to((ego.x, ego.y, ego.yaw), end, self._settings)
            return RawRoute(points, closed=False, lane_lines=np.empty((0, 2, len(points))))

        self._sent_at = math.inf
        self._given.put(read)

    def _on_edge(self, latched: LatchedInput, _: str, data: bytes) -> None:
        parse = functools.cache(lambda: navigation.read_path(data))
        latched.put(lambda: on_ground(parse().points, self._frame_of(parse())))

    def _heard(self, now: float) -> None:
        self._sent_at, self.messages = now, self.messages + 1
        self._first_heard = min(self._first_heard, time.monotonic())

    def _headings(self, line: Polyline, place: Pose3D) -> Array | None:
        try:
            return headings_of(line, place, self._ego().yaw)
        except InputFault:
            return headings_of(line, place, None)

    def _frame_of(self, line: Polyline) -> Pose3D:
        return self._transforms.to_map(line.frame if len(line.points) else "", line.stamp)


def _built_in_route(parameters: BuiltInRoute) -> RawRoute | None:
    """Return the route of `route.file` or `route.points`, or raise `ValueError`."""
    if parameters.file:
        try:
            file = read_route_file(
                parameters.file, parameters.edges_file, None, parameters.edge_margin
            )
        except ValueError as error:
            raise ValueError(f"route.file: {error}") from error
        return RawRoute(file.points, file.speed, file.left, file.right, looks_closed=file.closed)
    if parameters.map and parameters.points == BuiltInRoute.points:  # the car waits for a goal
        return None
    if (count := len(parameters.points)) % 2:
        raise ValueError(f"route.points needs pairs of x and y, not {count} numbers")
    try:
        points = Route(np.reshape(parameters.points, (-1, 2))).points
    except ValueError as error:
        raise ValueError(f"route.points: {error}") from error
    return RawRoute(points) if len(points) > 1 else None


def _stated_lanes(parameters: BuiltInRoute) -> list[Lane]:
    """Return the lanes of `route.lanes` and `route.oncoming_lanes`, or raise `ValueError`."""
    lanes = []
    for name in ("lanes", "oncoming_lanes"):
        lines = getattr(parameters, name)
        if len(lines) % 2:
            raise ValueError(f"route.{name} needs two lines for each lane, not {len(lines)} in all")
        pairs = zip(lines[::2], lines[1::2], strict=True)
        try:
            lanes += [Lane(right, left, name != "lanes") for right, left in pairs if right != left]
        except ValueError as error:
            raise ValueError(f"route.{name}: {error}") from error
    if len(lanes) > MAX_LANES:
        raise ValueError(f"route.lanes: there are {len(lanes)} in all; the limit is {MAX_LANES}")
    return lanes


def _is_drawn(lines: Iterable[Array | None]) -> bool:
    return any(line is not None and len(line) > 1 for line in lines)
