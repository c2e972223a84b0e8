"""The `lights` topic: the colours of a road map's traffic lights, by their ids."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from rclpy.node import Node

from ...maps.colours import MapLine, coloured, rule_of
from ...road.stop_line import StopLine
from ...settings import Settings
from ..cdr.decoding import decode
from ..faults import InputFault
from ..fields import seconds
from .subscription import Subscription

_TEXT, _AUTOWARE = "std_msgs/msg/String", "autoware_perception_msgs/msg/TrafficLightGroupArray"
_DEPTH = 10  # messages, since one need not name every light
_MAX_BYTES = 2**20
# Autoware's constants
_COLOURS, _FLASHING_COLOURS = {1: "red", 2: "amber", 3: "green"}, {1: "stop", 2: "give_way"}
_ARROWS = {2: "left", 5: "left", 3: "right", 6: "right", 4: "straight"}
_CIRCLE, _GREEN, _OFF, _FLASHING = 1, 3, 1, 3
_TURN = math.radians(30.0)
_SAME_LINE = 15.0  # m between a line from another source and the map's line that it stands for


class _Light(NamedTuple):
    stamp: float
    colour: str | None
    arrows: frozenset[str] = frozenset()  # the ways for which it is green all the same


class LightInput:
    """Keeps each light's last colour. A stale one is red, and one that was never named is dark."""

    def __init__(self, node: Node, settings: Settings, clock: Callable[[], float]) -> None:
        self._clock, self._refusal = clock, ""
        self._lights: dict[str, _Light] = {}
        self.known: frozenset[str] = frozenset()  # the map's ids, once it is loaded
        self._strangers: list[str] = []
        self.configure(settings)
        topic = settings.topics.lights if settings.route.map else ""
        depths = dict.fromkeys((_TEXT, _AUTOWARE), _DEPTH)
        self.subscription = Subscription(node, topic, depths, self._receive, hold=True)

    def configure(self, settings: Settings) -> None:
        """Use new settings."""
        self._inputs = settings.inputs

    @property
    def warnings(self) -> list[str]:
        """Name a light of the last message that the map does not have."""
        return [f"lights: the map has no light {name!r:.40}" for name in self._strangers[:1]]

    def lines(self, now: float, own: Sequence[MapLine], given: list[StopLine]) -> list[StopLine]:
        """Return a map's lines in their colours, with the `given` ones, or raise an `InputFault`.

        A given line takes the place of the map's nearest or, if both are lights, colours it.
        """
        if cause := self.subscription.problem or self._refusal:
            raise InputFault("lights", cause)
        result, left = [], dict(enumerate(own))
        for line in given:
            gaps = {
                number: math.hypot(one.line.x - line.x, one.line.y - line.y)
                for number, one in left.items()
                if (one.line.rule == "crosswalk") == (line.rule == "crosswalk")
            }
            nearest = min(gaps, key=gaps.__getitem__, default=-1)
            same = left.pop(nearest) if gaps.get(nearest, math.inf) < _SAME_LINE else None
            if same is not None and same.lights and line.rule in _COLOURS.values():
                result += coloured([same], {same.lights[0]: line.rule})
            else:
                result.append(line)
        for one in left.values():
            named = (name for name in one.lights if name in self._lights)
            result += coloured([one], {name: self._colour(name, one.turn, now) for name in named})
        return result

    def _colour(self, name: str, turn: float, now: float) -> str | None:
        stamp, colour, arrows = self._lights[name]
        if not -self._inputs.max_lead <= now - stamp <= self._inputs.light_timeout:
            return "red"
        way = "left" if turn > _TURN else "right" if turn < -_TURN else "straight"
        return "green" if way in arrows else colour

    def _receive(self, kind: str, data: bytes) -> None:
        try:
            if len(data) > _MAX_BYTES:
                raise ValueError(f"the message is larger than {_MAX_BYTES} bytes")
            read = _read_text if kind == _TEXT else _read_groups
            lights = read(decode(data, kind), self._clock())
        except ValueError as error:
            self._refusal = str(error)
            return
        self._refusal = ""
        self._lights |= {name: lights[name] for name in lights.keys() & self.known}
        self._strangers = sorted(lights.keys() - self.known) if self.known else []


def _read_text(message: Any, now: float) -> dict[str, _Light]:
    lights = {}
    for item in filter(str.strip, message.data.split(",")):
        name, _, colour = map(str.strip, item.rpartition("="))
        if not name:
            raise ValueError(f"it needs ID=COLOUR with commas between, not {item.strip()!r:.40}")
        lights[name] = _Light(now, rule_of(name, colour))
    return lights


def _read_groups(message: Any, now: float) -> dict[str, _Light]:
    """A group that shows no known colour is red: Autoware sends those that it fails to see."""
    lights = {}
    for group in message.traffic_light_groups:
        lit = [one for one in group.elements if one.status != _OFF]
        shown = [
            (_FLASHING_COLOURS if one.status == _FLASHING else _COLOURS).get(one.color, "amber")
            for one in lit
            if one.shape == _CIRCLE and one.color in _COLOURS
        ]
        colour = next((one for one in ("red", "amber") if one in shown), [*shown, "red"][0])
        arrows = frozenset(_ARROWS.get(one.shape, "") for one in lit if one.color == _GREEN)
        stamp = seconds(message.stamp) or now
        lights[str(group.traffic_light_group_id)] = _Light(stamp, colour, arrows)
    return lights
