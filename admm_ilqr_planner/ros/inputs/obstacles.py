"""The `obstacles` topic, in whichever format it comes, as a list of tracks."""

from __future__ import annotations

import functools
import math
import time
from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

from rclpy.node import Node

from ...common.inputs import MAX_OBSTACLES, Obstacle
from ...settings import Settings
from ...traffic.tracker import Detection, Tracker
from ..cdr.decoding import decode
from ..cdr.polylines import Reader
from ..faults import InputFault
from ..fields import seconds
from .formats import autoware_perception as autoware
from .formats.derived_objects import read_objects
from .formats.detection import Report, detect
from .formats.navigation import read_track
from .formats.vision import read_detections
from .formats.visualization import read_markers
from .frames import Transforms
from .stream import Inbox
from .subscription import Source

_MARKERS, _ODOMETRY = "visualization_msgs/msg/MarkerArray", "nav_msgs/msg/Odometry"
_MAX_MARKERS = 4 * MAX_OBSTACLES  # a track may come with a label, an arrow and a path
_READERS: dict[str, Callable[[Any], Report]] = {
    _MARKERS: read_markers,
    "autoware_perception_msgs/msg/PredictedObjects": autoware.read_predicted,
    "autoware_perception_msgs/msg/TrackedObjects": autoware.read_tracked,
    "autoware_perception_msgs/msg/DetectedObjects": autoware.read_detected,
    "derived_object_msgs/msg/ObjectArray": read_objects,
    "vision_msgs/msg/Detection3DArray": read_detections,
    _ODOMETRY: read_track,
}
_CROWD = 100  # objects; reading so many may take only half of the node's time
_DEPTHS = {_MARKERS: 10, _ODOMETRY: 100}  # where a message need not replace the one before


class _Frame(NamedTuple):
    """A report in the map frame."""

    stamp: float
    report: Report
    detections: list[Detection]
    unreadable: list[str]


class Obstacles:
    """Reads, places and tracks. A track that cannot be placed is a fault, never free road."""

    def __init__(
        self, node: Node, settings: Settings, transforms: Transforms, clock: Callable[[], float]
    ) -> None:
        self._transforms, self._clock = transforms, clock
        self._tracker = Tracker(settings)
        self.inbox: Inbox[Report, _Frame] = Inbox("obstacles", self._place)
        self.configure(settings)
        self.reset()
        fixed = settings.inputs.obstacle_type if settings.inputs.obstacle_type != "auto" else None
        depths = {name: _DEPTHS.get(name, 1) for name in ([fixed] if fixed else _READERS)}
        self.source = Source(node, settings.topics.obstacles, depths, self._receive, initial=fixed)

    def configure(self, settings: Settings) -> None:
        """Use new settings, and keep the tracks."""
        inputs, vehicle = settings.inputs, settings.vehicle
        self._tracker.configure(settings)
        self.inbox.timeout, self.inbox.max_lead = inputs.obstacles_timeout, inputs.max_lead
        self._usual = (
            inputs.obstacle_length or vehicle.length,
            inputs.obstacle_width or vehicle.width,
        )

    def reset(self) -> None:
        """Forget every track."""
        self._tracker.reset()
        self.inbox.reset()
        self._type = ""
        self._put_off = b""  # a crowd that came while the node was owed time
        self._owed_until = 0.0  # on the wall clock
        self._refusal = ""  # why the last message was not read
        self._unreadable: dict[str, float] = {}  # when each track with no place was last sent

    def tracks(self, now: float) -> list[Obstacle]:
        """Return the tracks, each as of its stamp, or raise an `InputFault`."""
        if not self.source.name:
            return []
        self.update(now)
        if cause := self.source.problem or self._refusal:
            raise InputFault("obstacles", cause)
        self.inbox.check(now, self.source)
        for name in self._unreadable:
            raise InputFault("obstacles", f"the position of track {name} is not finite")
        # Lifetimes run on the messages' clock, so that silence never clears the road.
        tracks = self._tracker.obstacles()
        if len(tracks) > MAX_OBSTACLES:
            raise InputFault("obstacles", _too_many(len(tracks)))
        return tracks

    def update(self, now: float) -> None:
        """Track what has arrived."""
        if self._put_off and time.monotonic() >= self._owed_until:
            self._accept(self._put_off, now)
        frames = self.inbox.take(now)
        for frame in _merged(frames) if self._type == _ODOMETRY else frames:
            self._track(frame, now)

    def _receive(self, kind: str, data: bytes) -> None:
        now = self._clock()
        if kind != self._type:
            self.reset()
            self._type = kind
        crowd = _count(kind, data) >= _CROWD
        # Markers may only add to the ones before, unless they are evidently the same set again.
        replaces = kind != _MARKERS or len(data) == len(self._put_off)
        if self._put_off and not (replaces and self.source.publishers <= 1):
            self._accept(self._put_off, now)
        if crowd and time.monotonic() < self._owed_until:
            self._put_off = data
        else:
            self._accept(data, now)

    def _accept(self, data: bytes, now: float) -> None:
        kind, began, self._put_off = self._type, time.thread_time(), b""
        try:
            report = _read(kind, data)
        except ValueError as error:
            self._refusal = str(error)
            return
        self._refusal = ""
        if kind == _ODOMETRY or self.source.publishers > 1:
            # No message speaks for the others, so only time ends a track.
            report.whole = False
            for seen in report.sightings:
                if seen.lifetime is None or seen.lifetime == math.inf:
                    seen.lifetime = self.inbox.timeout
        self.inbox.put(report, report.stamp, now, ordered=report.whole)
        if kind != _ODOMETRY:  # which may come at hundreds of hertz, and waits for the tick
            self.update(now)
            self._owed_until = time.monotonic() + time.thread_time() - began

    def _place(self, report: Report, stamp: float) -> _Frame:
        warn = functools.partial(self.inbox.warnings.add, self._clock())
        frame, known = _Frame(stamp, report, [], []), {}
        for seen in report.sightings:
            when = seconds(seen.stamp)
            if (seen.frame, when) not in known:
                known[seen.frame, when] = self._transforms.to_map(seen.frame, seen.stamp)
                if not seen.frame:
                    warn("frame", f"a track names no frame, and is put in {self._transforms.map}")
            place = known[seen.frame, when]
            if not -self.inbox.max_lead <= stamp - when <= self.inbox.timeout:
                if when:
                    warn("stamp", f"the stamp of track {seen.id} is far from its message's")
                when = stamp
            if detection := detect(seen, place, when, self._usual, warn):
                frame.detections.append(detection)
            else:
                frame.unreadable.append(seen.id or "without an id")
        if report.warning:
            warn("format", report.warning)
        return frame

    def _track(self, frame: _Frame, now: float) -> None:
        report, detections = frame.report, frame.detections
        counts = Counter(seen.id for seen in detections if seen.id)
        if repeated := [name for name, count in counts.items() if count > 1]:
            self.inbox.warnings.add(now, "id", f"the id {repeated[0]} is repeated; all are kept")
        if report.whole:
            self._unreadable.clear()
            self._tracker.end_named()
        if report.deleted or report.deleted_groups:
            self._tracker.end(report.deleted, tuple(report.deleted_groups))
        self._unreadable = {
            name: sent
            for name, sent in self._unreadable.items()
            if now - sent <= self.inbox.timeout
            and name not in counts
            and name not in report.deleted
        } | dict.fromkeys(frame.unreadable, now)
        if not report.whole and len(self._tracker.obstacles()) > 2 * MAX_OBSTACLES:
            detections = []  # it is a fault by now, and memory must not grow with it
        if self._tracker.update(frame.stamp, detections):
            self.inbox.warnings.add(now, "stamp", "a track came out of order, and was not moved")


def _count(kind: str, data: bytes) -> int:
    """Return the length of a serialised message's list of objects, or 0 if it has none."""
    try:
        reader = Reader(data)
        if kind != _MARKERS:
            reader.header()
        return 0 if kind == _ODOMETRY else reader.count()
    except ValueError:
        return 0


def _read(kind: str, data: bytes) -> Report:
    """Deserialise a message, unless its length already shows that it holds too much."""
    if (count := _count(kind, data)) > (_MAX_MARKERS if kind == _MARKERS else MAX_OBSTACLES):
        raise ValueError(_too_many(count))
    report = _READERS[kind](decode(data, kind))
    if len(report.sightings) > MAX_OBSTACLES:
        raise ValueError(_too_many(len(report.sightings)))
    return report


def _too_many(count: int) -> str:
    return f"there are {count} objects; the limit is {MAX_OBSTACLES} tracks"


def _merged(frames: list[_Frame]) -> list[_Frame]:
    """Join frames of one track each, keeping the newest of each name."""
    named: dict[str, _Frame] = {}
    nameless = []
    for frame in frames:
        if (name := frame.report.sightings[0].id) is None:
            nameless.append(frame)
        elif name not in named or frame.stamp >= named[name].stamp:
            named[name] = frame
    if not named:
        return nameless
    newest = max(named.values(), key=lambda frame: frame.stamp)
    detections = [seen for frame in named.values() for seen in frame.detections]
    unreadable = [name for frame in named.values() for name in frame.unreadable]
    return [*nameless, newest._replace(detections=detections, unreadable=unreadable)]
