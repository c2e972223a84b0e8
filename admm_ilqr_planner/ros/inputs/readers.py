"""Everything that the planner node reads."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from ...arrays import Array
from ...common.inputs import Obstacle, VehicleState
from ...road.route import Route
from ...road.stop_line import StopLine
from ...sensing.surroundings import View
from ...settings import Settings
from ...traffic.tracker import is_own_track
from ..cdr.polylines import Polyline
from ..faults import InputFault
from ..feedback import Elevation, Feedback
from ..geometry import station_of, stations
from .carla_lights import CarlaLights
from .frames import Transforms
from .manual_override import ManualOverride
from .obstacles import ObstacleInput
from .odometry import OdometryInput
from .raw_route import RawRoute
from .road_map import MapInput
from .routes import RouteInput
from .sensors import SensorInputs
from .speed_limits import SpeedLimits
from .steering import SteeringInput
from .stop_lines import StopLineInput

if TYPE_CHECKING:
    from ...maps.road_map import RoadMap

_POLL = 0.1  # wall seconds between two looks for new publishers, well within the timeouts
_SIGHT = 1e3  # m ahead and behind over which the car's own pitch stands in for missing heights


class Inputs:
    """Subscribes to a stack. Each getter returns checked values, or raises an `InputFault`."""

    def __init__(
        self, node: Node, settings: Settings, on_map: Callable[[RoadMap], object] = bool
    ) -> None:
        self._clock, self._settings = node.get_clock(), settings
        self._time = 0.0
        with contextlib.ExitStack() as made:  # undone if a later part cannot be made
            self._transforms = transforms = Transforms(node, settings.frames)
            made.callback(transforms.destroy)
            self._ego = OdometryInput(node, settings, transforms, self._now)
            made.callback(self._ego.subscription.destroy)
            self._obstacles = ObstacleInput(node, settings, transforms, self._now)
            made.callback(self._obstacles.subscription.destroy)
            tracks = self._obstacles.latest
            self._sensors = SensorInputs(
                node, settings, transforms, self._ego, tracks, self._now, made
            )
            self._routes = RouteInput(node, settings, transforms, self._now, self._present_ego)
            for subscription in self._routes.subscriptions:
                made.callback(subscription.destroy)
            self._limits = SpeedLimits(node, settings, self._now, made)
            self._steering = SteeringInput(node, settings, self._now)
            made.callback(self._steering.subscription.destroy)
            self._stop_lines = StopLineInput(node, settings, transforms, self._now)
            made.callback(self._stop_lines.subscription.destroy)
            self._lights = CarlaLights(node, settings, made)
            self.map = MapInput(node, settings, transforms, self._routes, self._now, made, on_map)
            self._override = ManualOverride(node, settings)
            made.callback(self._override.subscription.destroy)
            timer = node.create_timer(
                _POLL, self._poll, clock=Clock(clock_type=ClockType.STEADY_TIME)
            )
            made.callback(node.destroy_timer, timer)
            self._poll()
            self._parts = made.pop_all()

    def destroy(self) -> None:
        """Withdraw every subscription."""
        self._parts.close()

    def configure(self, settings: Settings) -> None:
        """Use new settings, or raise `ValueError` and change nothing."""
        self._sensors.check_settings(settings)
        self._obstacles.configure(settings)  # beside that, only this and the routes may refuse
        try:
            self._routes.configure(settings)
        except ValueError:
            self._obstacles.configure(self._settings)
            raise
        for part in (self._limits, self._ego, self._steering, self._stop_lines, self._sensors):
            part.configure(settings)
        self.map.configure(settings)
        self._settings = settings

    def reset(self) -> None:
        """Forget all that has a time, as when the clock has jumped back. The route stays."""
        for part in (self._transforms, self._ego, self._steering, self._obstacles):
            part.reset()
        self._stop_lines.reset()
        self._sensors.reset()
        self._limits.soft_stop.reset()

    def notify(self, on_tracks: Callable[[], None], on_hits: Callable[[Array], None]) -> None:
        """Call these after each message of obstacles, and with the hits of each scan or cloud."""
        self._obstacles.on_update, self._sensors.on_hits = on_tracks, on_hits

    def forget_hits(self) -> None:
        """Forget the hits that are out of the sensors' view."""
        self._sensors.surroundings.forget()

    def ego(self, now: float) -> VehicleState:
        """Return the car's centre of mass in the map frame, brought forward to `now`."""
        return self._ego.state(now)

    def obstacles(self, now: float) -> list[Obstacle]:
        """Return the tracks, without the car's own."""
        tracks = self._obstacles.tracks(now)
        try:
            ego = self._ego.state(now)
        except InputFault:
            return tracks
        vehicle = self._settings.vehicle
        return [
            track
            for track in tracks
            if not is_own_track(track, ego, now, vehicle, named=track.id == self._ego.frame)
        ]

    def view(self, now: float, ego: VehicleState | None) -> View:
        """Return the points round the car, and how far the sensors see."""
        return self._sensors.view(now, ego)

    def route(self) -> Route:
        """Return the route: the same object until it changes."""
        now, ego = self._now(), None
        with contextlib.suppress(InputFault):
            ego = self._ego.state(now)
        self.map.update(ego)
        return self._limits.apply(self._routes.route(), now, ego)

    def place(self, line: Polyline, behind: float) -> tuple[RawRoute, tuple[float, float, float]]:
        """Read a path that did not come on a topic, as `RouteInput.place` does."""
        return self._routes.place(line, behind)

    def follow(self, route: RawRoute) -> None:
        """Drive a route from `place`."""
        self._routes.follow(route)

    def stop_lines(self, now: float, route: Route | None) -> list[StopLine]:
        """Return the lines from their topic, and CARLA's lights and the map's on `route`."""
        given = self._stop_lines.lines(now) + self._lights.lines(route, self._routes.surface)
        return self.map.lines(now, route, given)

    @property
    def overridden(self) -> bool:
        """Whether the stack says that someone else drives."""
        return self._override.active

    @property
    def height(self) -> float:
        """The car's height in the map frame, as the odometry last reported it."""
        return self._ego.pose.origin[2]

    def steering(self, now: float) -> float | None:
        """Return the front wheels' measured angle, if there is a fresh one."""
        return self._steering.angle(now)

    def feedback(self, ego: VehicleState | None) -> Feedback:
        """Return what the outputs need to know, for a car that was just found at `ego`."""
        if ego is None:
            return Feedback()
        return Feedback(ego.vx, self._ego.pose.ahead[2], self._elevation, self._limits.speed)

    def unused_parameters(self) -> dict[str, str]:
        """Return the parameters that the present inputs override, each with the reason."""
        return self._routes.unused_parameters()

    def ages(self, now: float) -> dict[str, float]:
        """Return the age of each streamed input that has come."""
        stamps = {"odom": self._ego.filter.stamp, "obstacles": self._obstacles.filter.stamp}
        for sensor in self._sensors.streams:
            stamps[sensor.kind] = min(sensor.filter.stamp, stamps.get(sensor.kind, math.inf))
        return {name: max(now - stamp, 0.0) for name, stamp in stamps.items() if stamp > -math.inf}

    @property
    def warnings(self) -> list[str]:
        """What was repaired in the present inputs."""
        now, streams = self._now(), [self._ego.filter.warnings, self._obstacles.filter.warnings]
        streams += [sensor.filter.warnings for sensor in self._sensors.streams]
        repairs = [text for stream in streams for text in stream.current(now)]
        repairs += self._routes.warnings + self._stop_lines.warnings(now) + self._lights.warnings
        repairs += self._limits.soft_stop.warnings + self.map.lights.warnings
        return repairs + self._steering.warnings(now) + self._override.warnings

    @property
    def notice(self) -> str:
        """A warning if the route is one that nobody has chosen."""
        return self._routes.notice

    def _elevation(self) -> Elevation:
        """Return the route's heights or, if it has none, the plane that the car stands on."""
        pose, surface = self._ego.pose, self._routes.surface
        axle = pose.move((-self._settings.vehicle.rear_axle, 0.0, 0.0))
        if surface is not None:
            return Elevation(stations(surface) - station_of(surface, axle, pose.yaw), surface[:, 2])
        reach = np.array([-_SIGHT, _SIGHT])
        return Elevation(reach * math.hypot(*pose.ahead[:2]), axle[2] + reach * pose.ahead[2])

    def _present_ego(self) -> VehicleState:
        return self.ego(self._now())

    def _poll(self) -> None:
        for subscription in (
            self._ego.subscription,
            self._obstacles.subscription,
            self._steering.subscription,
            self._stop_lines.subscription,
            self._override.subscription,
            *self._sensors.subscriptions,
            *self._lights.subscriptions,
            *self.map.subscriptions,
            *self._routes.subscriptions,
            *self._limits.subscriptions,
        ):
            subscription.poll()

    def _now(self) -> float:
        now: float = self._clock.now().nanoseconds * 1e-9
        jumped, self._time = now < self._time, now
        if jumped:
            self.reset()
        return now
