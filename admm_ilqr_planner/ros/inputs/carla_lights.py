"""CARLA's traffic lights as stop lines.

The bridge lists every light of the town, with no lane and no stop line. But each has a trigger
volume, a box that lies across the lanes which it governs, so a light is ours if the route runs
through its box. Both lists are latched, and are sent only when they change.
"""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from rclpy.node import Node

from ...arrays import Array
from ...road.route import Route
from ...road.stop_line import StopLine
from ...settings import Settings
from ..cdr.decoding import decode
from ..faults import InputFault
from ..geometry import FAR
from .frames import read_pose
from .latched import LatchedInput
from .subscription import Subscription

_NAME = "carla_traffic_lights"
_RULES = {1: "amber", 2: "green", 3: "stop"}  # for YELLOW, GREEN and OFF. Any other state is red.
_INSET = 0.9  # share of a box that counts, as in CARLA's own referee; its rim may be over a line
_STOREY = 3.0  # m above or below a box, beyond which the route is on a bridge or under one


class _Box(NamedTuple):
    id: int
    centre: tuple[float, float, float]
    yaw: float
    half_size: tuple[float, float, float]


class CarlaLights:
    """Gives a line for each time that the route runs through a light's trigger volume."""

    def __init__(self, node: Node, settings: Settings, made: contextlib.ExitStack) -> None:
        self._boxes, self._states = LatchedInput(_NAME), LatchedInput(_NAME)
        self._found: tuple[object, list[tuple[int, float, float]]] = (None, [])
        self.subscriptions: list[Subscription] = []
        prefix = settings.topics.carla_traffic_lights
        for part, latched, read in (
            ("info", self._boxes, _read_boxes),
            ("status", self._states, _read_states),
        ):
            depths = {f"carla_msgs/msg/CarlaTrafficLight{part.title()}List": 1}
            receive = functools.partial(_receive, latched, read)
            topic = prefix and f"{prefix}/{part}"
            self.subscriptions.append(Subscription(node, topic, depths, receive, hold=True))
            made.callback(self.subscriptions[-1].destroy)

    def lines(self, route: Route | None, surface: Array | None) -> list[StopLine]:
        """Return the lines, or raise an `InputFault`. `surface` is the route with its heights."""
        for latched, one in zip((self._boxes, self._states), self.subscriptions, strict=True):
            if one.problem:
                raise InputFault(_NAME, one.problem)
            latched.check()
        if route is None or not self._boxes.value:
            return []
        if (key := (route, self._boxes.version)) != self._found[0]:
            line = route.points if surface is None else surface
            line = np.vstack([line, line[:1]]) if route.closed else line
            places = [(box.id, x, y) for box in self._boxes.value for x, y in _passages(line, box)]
            self._found = key, places
        states = {} if self._is_stale else self._states.value
        return [StopLine(x, y, _RULES.get(states.get(id, 0), "red")) for id, x, y in self._found[1]]

    @property
    def warnings(self) -> list[str]:
        """Say so if the states of the lights on the route are not known."""
        if self._found[1] and self._is_stale:
            return [f"{_NAME}: nothing comes on {self.subscriptions[1].name}, so all count as red"]
        return []

    @property
    def _is_stale(self) -> bool:
        return self._states.value is None or not self.subscriptions[1].publishers


def _receive(latched: LatchedInput, read: Callable[[Any], object], kind: str, data: bytes) -> None:
    latched.put(lambda: read(decode(data, kind).traffic_lights))


def _read_states(lights: Any) -> dict[int, int]:
    return {light.id: light.state for light in lights}


def _read_boxes(lights: Any) -> list[_Box]:
    boxes = []
    for light in lights:
        pose = read_pose(light.transform.position, light.transform.orientation)
        centre, size = light.trigger_volume.center, light.trigger_volume.size
        if pose is None or not (np.abs([*pose.origin, *centre, *size]) < FAR).all():
            raise ValueError(f"the place of light {light.id} is not finite, or has no heading")
        x, y, z = (0.5 * abs(side) for side in size)
        half_size = _INSET * x, _INSET * y, z + _STOREY
        boxes.append(_Box(light.id, pose.move(centre), pose.yaw, half_size))
    return boxes


def _passages(line: Array, box: _Box) -> list[list[float]]:
    """Return the middle of each stretch of a line, (N, 2) or (N, 3), that lies within a box."""
    axes = line.shape[1]
    local, half = line - box.centre[:axes], np.array(box.half_size[:axes])
    turned = (local[:, 0] + 1j * local[:, 1]) * np.exp(-1j * box.yaw)
    local[:, 0], local[:, 1] = turned.real, turned.imag

    # Clip each segment to the slab between each pair of the box's faces.
    steps = np.diff(local, axis=0)
    steps[steps == 0.0] = 1e-12
    faces = (np.array([-half, half])[:, None] - local[:-1]) / steps
    enters = faces.min(axis=0).max(axis=1).clip(min=0.0)
    leaves = faces.max(axis=0).min(axis=1).clip(max=1.0)
    inside = np.flatnonzero(enters <= leaves)

    def point(segment: int, share: float) -> Array:
        return np.asarray(line[segment, :2] + share * (line[segment + 1] - line[segment])[:2])

    stretches = np.split(inside, np.flatnonzero(np.diff(inside) > 1) + 1) if len(inside) else []
    return [
        (0.5 * (point(one[0], enters[one[0]]) + point(one[-1], leaves[one[-1]]))).tolist()
        for one in stretches
    ]
