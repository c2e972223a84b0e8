"""Speed limits from topics, and the gentle braking with which a new one may be reached."""

from __future__ import annotations

import contextlib
import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from rclpy.node import Node
from rclpy.serialization import deserialize_message

from ...common.inputs import VehicleState
from ...road.route import Route
from ...road.route_edits import changed, resampled
from ...settings import Settings
from ..faults import InputFault, message_class
from ..geometry import station_of, stations
from .formats.autoware_planning import read_trajectory
from .latched import LatchedInput
from .soft_stop import SoftStop
from .subscription import Subscription

_PLAIN = ["std_msgs/msg/Float64", "std_msgs/msg/Float32"]
_AUTOWARE = [f"{p}_planning_msgs/msg/VelocityLimit" for p in ("autoware_internal", "tier4")]
_NAV2 = "nav2_msgs/msg/SpeedLimit"
_TRAJECTORY = "autoware_planning_msgs/msg/Trajectory"
_RAMP_POINTS = 20  # a route's speeds are steps, and this many make a ramp that feels even


class Limit(NamedTuple):
    """A speed, and how to slow to it. Infinite rates mean that it applies at once."""

    speed: float = math.inf
    deceleration: float = math.inf
    jerk: float = math.inf
    is_share: bool = False  # the speed is a share of `route.speed`


class SpeedLimits:
    """Applies the lowest of the limits to a route.

    Autoware's limits begin one comfortable braking distance ahead of where the car was when they
    came, as they do in its velocity smoother. So does its planning validator's stop. A plain number
    applies at once.
    """

    def __init__(
        self,
        node: Node,
        settings: Settings,
        clock: Callable[[], float],
        made: contextlib.ExitStack,
    ) -> None:
        self._settings, topics = settings, settings.topics
        self._latched: list[LatchedInput] = []
        self.subscriptions: list[Subscription] = []
        self._limit = Limit()  # the lowest of Autoware's
        self._entry_speed = self._deceleration = self._remaining = 0.0  # of the ramp towards it
        self._slowing = False
        self._soft_stop: Limit | None = None
        self._time = self._speed = 0.0  # at which `_remaining` was measured
        self._limited: tuple[object, Route | None] = (None, None)
        usual = _NAV2 if topics.follow_path else _PLAIN[0]
        for name in ("speed_limit", "autoware_velocity_limit", "autoware_operator_limit"):
            self._latched.append(LatchedInput(name))
            receive = functools.partial(self._receive, self._latched[-1])
            depths = dict.fromkeys([*_PLAIN, *_AUTOWARE, _NAV2], 1)
            initial = usual if name == "speed_limit" else None
            self.subscriptions.append(
                Subscription(
                    node, getattr(topics, name), depths, receive, initial=initial, hold=True
                )
            )
            made.callback(self.subscriptions[-1].destroy)
        self.soft_stop, self._clock = SoftStop(), clock
        self._latched.append(LatchedInput("autoware_validated_trajectory"))
        validated = topics.autoware_validated_trajectory
        self.subscriptions.append(Subscription(node, validated, {_TRAJECTORY: 1}, self._on_verdict))
        made.callback(self.subscriptions[-1].destroy)

    def configure(self, settings: Settings) -> None:
        """Use new settings."""
        self._settings = settings

    @property
    def speed(self) -> float:
        """The lowest limit."""
        return min(self._hard_limit(), self._limit.speed)

    def apply(self, route: Route, now: float, ego: VehicleState | None) -> Route:
        """Return `route` within the limits: the same object until one of the two changes."""
        for latched, subscription in zip(self._latched, self.subscriptions, strict=True):
            if subscription.problem:
                raise InputFault(latched.name, subscription.problem)
            latched.check()
        self._advance(now, ego)
        key = route, self._hard_limit(), self._limit, self._slowing
        if key != self._limited[0] or self._limited[1] is None:
            if self._slowing and ego is not None and len(route.points) > 1:
                route = _capped(self._with_ramp(route, ego), self._hard_limit())
            else:
                route = _capped(route, self.speed)
            self._limited = key, route
            return route
        return self._limited[1]

    def _limits(self) -> list[Limit]:
        return [latched.value for latched in self._latched if latched.value is not None]

    def _hard_limit(self) -> float:
        full = self._settings.route.speed
        plain = [
            limit.speed * (full if limit.is_share else 1.0)
            for limit in self._limits()
            if limit.deceleration == math.inf
        ]
        return min([*plain, self._settings.route.max_speed or math.inf])

    def _advance(self, now: float, ego: VehicleState | None) -> None:
        """Start a ramp for a new limit, and take the distance driven off the present one."""
        gentle = [limit for limit in self._limits() if limit.deceleration < math.inf]
        braking = self.soft_stop.braking(now, ego, self._settings)
        if braking is None or self._soft_stop is None:  # its braking is settled when it begins
            self._soft_stop = Limit(0.0, braking) if braking else None
        gentle += [self._soft_stop] if self._soft_stop else []
        limit = min(gentle, key=lambda limit: (limit.speed, -limit.deceleration), default=Limit())
        is_new = limit.speed != self._limit.speed or limit.deceleration > self._limit.deceleration
        self._limit = limit
        if ego is None or ego.vx <= limit.speed:
            self._slowing = False
            return
        if is_new:
            actuator = self._settings.actuator
            braking = min(limit.deceleration, self._settings.limits.deceleration)
            onset = actuator.delay + actuator.lag + 0.5 * braking / limit.jerk
            self._remaining = ego.vx * onset + (ego.vx**2 - limit.speed**2) / (2.0 * braking)
            self._entry_speed, self._deceleration = ego.vx, braking
        else:
            self._remaining -= 0.5 * (ego.vx + self._speed) * max(now - self._time, 0.0)
        self._time, self._speed = now, ego.vx
        # A plan rounds off the end of its braking, so the ramp is kept for a little longer.
        self._slowing = is_new or (
            self._slowing and self._remaining > -self._settings.vehicle.length
        )

    def _with_ramp(self, route: Route, ego: VehicleState) -> Route:
        """Return the route with added points, at which the speed falls evenly to the limit."""
        count = len(route.points)
        order = np.arange(count + route.closed) % count
        along, rows = stations(route.points[order]), np.arange(len(order))
        here = station_of(route.points[order], (ego.x, ego.y), ego.yaw)
        marks = here + np.linspace(0.0, self._remaining, _RAMP_POINTS)
        lap = along[-1] if route.closed and along[-1] else math.inf
        index = np.union1d(np.arange(count), np.interp(marks % lap, along, rows))

        ahead = np.interp(index, rows, along) - here
        if route.closed:  # only the car's own length counts as behind it
            ahead = (ahead + self._settings.vehicle.length) % lap - self._settings.vehicle.length
        left = np.where(self._remaining - ahead > 1e-6, self._remaining - ahead, 0.0)
        ramp = np.sqrt(self._limit.speed**2 + 2.0 * self._deceleration * left)
        dense = resampled(route, index)
        return changed(dense, speed=np.minimum(dense.speed, ramp.clip(max=self._entry_speed)))

    def _on_verdict(self, _: str, data: bytes) -> None:
        self._latched[-1].put(lambda: self.soft_stop.observe(read_trajectory(data), self._clock()))

    def _receive(self, latched: LatchedInput, kind: str, data: bytes) -> None:
        def read() -> Limit:
            message = deserialize_message(data, message_class(kind))
            if kind == _NAV2:
                return _nav2_limit(message.speed_limit, message.percentage)
            speed = float(message.data if kind in _PLAIN else message.max_velocity)
            if not speed >= 0.0:
                raise ValueError(f"{speed:g} is negative or not finite; infinity lifts the limit")
            if kind in _PLAIN:
                return Limit(speed)
            braking, jerk = -message.constraints.min_acceleration, -message.constraints.min_jerk
            if not (message.use_constraints and 0.0 < braking < math.inf):
                return Limit(speed, self._settings.speed.braking)
            return Limit(speed, braking, jerk if jerk > 0.0 else math.inf)

        latched.put(read)


def _nav2_limit(value: float, is_percentage: bool) -> Limit:
    if not value >= 0.0:
        raise ValueError(f"speed_limit is {value:g}; 0 lifts the limit")
    if value in (0.0, math.inf):
        return Limit()
    return Limit(0.01 * value, is_share=True) if is_percentage else Limit(value)


def _capped(route: Route, limit: float) -> Route:
    if not (route.speed > limit).any():
        return route
    return changed(route, speed=np.minimum(route.speed, limit))
