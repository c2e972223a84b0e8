"""The `stop_lines` topic: a MarkerArray in which each marker is a line, with its rule as text."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from rclpy.node import Node
from visualization_msgs.msg import Marker

from ...road.stop_line import MAX_STOP_LINES, StopLine
from ...settings import Settings
from ..cdr.decoding import decode
from ..cdr.polylines import Reader
from ..faults import InputFault
from ..fields import seconds
from .frames import Transforms
from .latched import LatchedInput
from .subscription import Subscription

_TYPE = "visualization_msgs/msg/MarkerArray"
_DEPTH = 10  # messages, since one need not replace the one before
_LIGHTS = ("red", "amber", "green")


class StopLineInput:
    """Keeps each line until it is replaced or deleted, so that silence never opens a junction.

    A sign holds for ever. A light must be sent again and again, or it counts as red.
    """

    def __init__(
        self, node: Node, settings: Settings, transforms: Transforms, clock: Callable[[], float]
    ) -> None:
        self._transforms, self._clock = transforms, clock
        # By namespace and id. Each value is a stamp, and the lines of the markers with that name.
        self._named: dict[tuple[str, int], LatchedInput] = {}
        self._heard = -math.inf
        self._refusal = ""  # why the last message was not read
        self.configure(settings)
        self.subscription = Subscription(
            node, settings.topics.stop_lines, {_TYPE: _DEPTH}, self._receive, initial=_TYPE,
            hold=True,
        )  # fmt: skip

    def configure(self, settings: Settings) -> None:
        """Use new settings."""
        self._inputs = settings.inputs

    def reset(self) -> None:
        """Keep the lines, and forget when they came."""
        self._heard = -math.inf
        for latched in self._named.values():
            if latched.value is not None:
                latched.value = -math.inf, latched.value[1]

    def lines(self, now: float) -> list[StopLine]:
        """Return the lines, or raise an `InputFault`."""
        if cause := self.subscription.problem or self._refusal:
            raise InputFault("stop_lines", cause)
        if (timeout := self._inputs.stop_lines_timeout) and self.subscription.name:
            if self._heard == -math.inf:
                cause = f"none yet on {self.subscription.name}"
                raise InputFault("stop_lines", cause, waiting=True)
            if now - self._heard > timeout:
                cause = f"silent: the last message is over {timeout:g} s old"
                raise InputFault("stop_lines", cause)
        result: list[StopLine] = []
        for latched in self._named.values():
            latched.check()
            stamp, lines = latched.value
            result += lines if self._is_fresh(stamp, now) else map(_as_stale, lines)
        return result

    def warnings(self, now: float) -> list[str]:
        """Name a light that has gone stale, if there is one."""
        for (namespace, number), latched in self._named.items():
            stamp, lines = latched.value or (now, ())
            if not self._is_fresh(stamp, now) and any(line.rule in _LIGHTS for line in lines):
                return [f"stop_lines: the light {namespace}/{number} is stale, and counts as red"]
        return []

    def _is_fresh(self, stamp: float, now: float) -> bool:
        return -self._inputs.max_lead <= now - stamp <= self._inputs.light_timeout

    def _receive(self, _: str, data: bytes) -> None:
        self._heard = now = self._clock()
        try:
            _check_count(Reader(data).count(), 2 * MAX_STOP_LINES)  # each may have its DELETE
            kept, added = self._apply(decode(data, _TYPE).markers)
            _check_count(len(kept - added.keys()) + sum(map(len, added.values())), MAX_STOP_LINES)
        except ValueError as error:
            self._refusal = str(error)
            return
        self._refusal = ""
        self._named = {
            name: self._named.get(name) or LatchedInput(f"stop_lines: {name[0]}/{name[1]}")
            for name in sorted(kept | added.keys())
        }
        for name, markers in added.items():
            latched, stamp = self._named[name], min(seconds(m.header.stamp) or now for m in markers)
            last = latched.value[0] if latched.value else -math.inf
            if not stamp < last <= now:  # which would be out of order
                latched.put(functools.partial(self._read, stamp, markers))

    def _apply(
        self, markers: list[Any]
    ) -> tuple[set[tuple[str, int]], dict[tuple[str, int], list[Any]]]:
        """Return the names that outlast a message, and the markers that it adds under each name."""
        # With several publishers, none speaks for the namespaces of the others.
        shared, own = self.subscription.publishers > 1, {marker.ns for marker in markers}
        kept = set(self._named) if markers or shared else set()
        added: dict[tuple[str, int], list[Any]] = {}
        for marker in markers:
            name = marker.ns, marker.id
            if marker.action == Marker.DELETEALL:
                spaces = {marker.ns} if marker.ns else own if shared else None
                gone = {one for one in kept | added.keys() if spaces is None or one[0] in spaces}
            elif marker.action == Marker.DELETE:
                gone = {name}
            else:
                added.setdefault(name, []).append(marker)
                continue
            kept -= gone
            for one in gone:
                added.pop(one, None)
        return kept, added

    def _read(self, stamp: float, markers: list[Any]) -> tuple[float, list[StopLine]]:
        lines = []
        for marker in markers:
            header, place = marker.header, marker.pose.position
            frame = self._transforms.to_map(header.frame_id, header.stamp)
            x, y, _ = frame.move((place.x, place.y, place.z))
            lines.append(StopLine(x, y, marker.text.strip().lower()[:40], marker.scale.x))
            if fault := lines[-1].fault:
                raise ValueError(fault)
        return stamp, lines


def _as_stale(line: StopLine) -> StopLine:
    return replace(line, rule="red") if line.rule in _LIGHTS else line


def _check_count(count: int, most: int) -> None:
    if count > most:
        raise ValueError(f"there are {count} markers; the limit is {MAX_STOP_LINES} lines")
