"""The road map of `route.map`, and the route over it to a goal. Both are made in a thread."""

from __future__ import annotations

import contextlib
import functools
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from geometry_msgs.msg import PoseStamped
from rclpy.node import Node
from rclpy.serialization import deserialize_message

from ...common.inputs import Obstacle, VehicleState
from ...maps.rerouting import Rerouting
from ...road.route import Route
from ...road.stop_line import StopLine
from ...settings import Settings
from ..faults import InputFault
from .frames import Transforms, read_goal
from .latched import LatchedInput
from .lights import LightInput
from .raw_route import RawRoute
from .routes import RouteInput
from .subscription import Subscription

if TYPE_CHECKING:  # SciPy is slow to load, and most nodes have no road map
    from ...maps.road_map import RoadMap

T = TypeVar("T")

_GOAL = "geometry_msgs/msg/PoseStamped"


class MapInput:
    """Hands `routes` the way to each goal, and a new one when that will no longer do.

    Without `route.map` it does nothing. `on_load` is called with the map, from another thread.
    """

    _messages: int  # how many routes had come on topics before the goal
    _is_new: bool  # whether the goal has yet to be routed
    _refusal: str
    _routing: Future[Route] | None
    _rerouting: Rerouting | None

    def __init__(
        self,
        node: Node,
        settings: Settings,
        transforms: Transforms,
        routes: RouteInput,
        clock: Callable[[], float],
        made: contextlib.ExitStack,
        on_load: Callable[[RoadMap], object],
    ) -> None:
        self._transforms, self._routes, self._settings = transforms, routes, settings
        self._logger, self.lights = node.get_logger(), LightInput(node, settings, clock)
        made.callback(self.lights.subscription.destroy)
        topic = settings.topics.goal_pose if settings.route.map else ""
        goals = Subscription(node, topic, {_GOAL: 1}, self._on_goal, initial=_GOAL, hold=True)
        made.callback(goals.destroy)
        self.subscriptions = goals, self.lights.subscription
        self._loading = _in_thread(self._load, on_load) if settings.route.map else None
        self._forget_goal()

    def configure(self, settings: Settings) -> None:
        """Use new settings."""
        self._settings = settings
        self.lights.configure(settings)

    @property
    def road_map(self) -> RoadMap | None:
        """The map, once it is loaded."""
        loading = self._loading
        return loading.result() if loading and loading.done() and not loading.exception() else None

    def update(self, ego: VehicleState | None) -> None:
        """Start and finish what is due, or raise an `InputFault` if the car has to stand."""
        if self._loading is None:
            return
        if not self._loading.done():
            raise InputFault("route.map", "it is being loaded", waiting=True)
        if error := self._loading.exception():
            raise InputFault("route.map", str(error))
        if self._routes.messages != self._messages:  # a route from a topic has taken over
            self._forget_goal()
        self._goal.check()
        if self._goal.value is not None and self._is_new and ego is not None:
            self._is_new = False
            self._search(ego, [])
        if self._routing is not None and self._routing.done():
            self._finish(self._routing)
        if self._refusal:
            raise InputFault("goal_pose", self._refusal)

    def watch(
        self, now: float, ego: VehicleState, status: str, obstacles: Sequence[Obstacle]
    ) -> None:
        """Look for a new route if the car has left this one, or stands blocked on it."""
        if self._rerouting is not None and self._routing is None:
            blocked = self._rerouting.places_to_avoid(now, ego, status, obstacles)
            if blocked is not None:
                self._search(ego, blocked)

    def lines(self, now: float, route: Route | None, given: list[StopLine]) -> list[StopLine]:
        """Return the `given` lines together with the map's, or raise an `InputFault`."""
        if route is None or (road_map := self.road_map) is None:
            return given
        return self.lights.lines(now, road_map.lines_of(route), given)

    def _load(self, on_load: Callable[[RoadMap], object]) -> RoadMap:
        from ...maps.road_map import RoadMap

        route = self._settings.route
        road_map = RoadMap.load(route.map, route.map_origin if any(route.map_origin) else None)
        self.lights.known = frozenset(road_map.lights)
        road_map.predictor(0.0, VehicleState(), None, (), self._settings)  # so no tick compiles it
        on_load(road_map)
        return road_map

    def _on_goal(self, _: str, data: bytes) -> None:
        message = deserialize_message(data, PoseStamped)
        self._goal = LatchedInput("goal_pose")
        self._goal.put(functools.partial(read_goal, message, self._transforms))
        self._is_new, self._routing, self._rerouting = True, None, None
        self._messages = self._routes.messages

    def _forget_goal(self) -> None:
        self._goal, self._messages = LatchedInput("goal_pose"), self._routes.messages
        self._is_new, self._refusal = False, ""
        self._routing = self._rerouting = None

    def _search(self, ego: VehicleState, blocked: Sequence[tuple[float, float]]) -> None:
        if (road_map := self.road_map) is not None:
            start = ego.x, ego.y, ego.yaw
            self._routing = _in_thread(
                road_map.route, start, self._goal.value, self._settings, blocked
            )

    def _finish(self, routing: Future[Route]) -> None:
        """Take a new route. With none, a new goal is refused, and an old route stays."""
        self._routing = None
        if error := routing.exception():
            if self._rerouting is None:
                self._refusal = str(error)
            else:
                self._logger.warning(f"no other route: {error}", throttle_duration_sec=30.0)
            return
        route, self._refusal = routing.result(), ""
        raw = RawRoute(route.points, route.speed, route.left, route.right, closed=False)
        raw.lane_names = tuple("oncoming" if lane.oncoming else "lane" for lane in route.lanes)
        raw.lane_lines = np.array([(lane.right, lane.left) for lane in route.lanes])
        self._routes.take(raw)
        self._rerouting = Rerouting(route)


def _in_thread(work: Callable[..., T], *arguments: Any) -> Future[T]:
    """Start work in a thread that does not hold up the end of the process."""
    future: Future[T] = Future()

    def run() -> None:
        try:
            future.set_result(work(*arguments))
        except Exception as error:  # which is reported, and stops the car
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future
