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
from .formats.classes import ClassNames
from .formats.derived_objects import read_objects
from .formats.detection import Defaults, RawArray, detect
from .formats.navigation import read_track
from .formats.vision import read_detections
from .formats.visualization import read_markers
from .frames import Transforms
from .message_filter import MessageFilter
from .subscription import Subscription

_MARKERS, _ODOMETRY = "visualization_msgs/msg/MarkerArray", "nav_msgs/msg/Odometry"
_MAX_MARKERS = 4 * MAX_OBSTACLES  # a track may come with a label, an arrow and a path
_READERS: dict[str, Callable[[Any], RawArray]] = {
    _MARKERS: read_markers,
    "autoware_perception_msgs/msg/PredictedObjects": autoware.read_predicted,
    "autoware_perception_msgs/msg/TrackedObjects": autoware.read_tracked,
    "autoware_perception_msgs/msg/DetectedObjects": autoware.read_detected,
    "derived_object_msgs/msg/ObjectArray": read_objects,
    "vision_msgs/msg/Detection3DArray": read_detections,
    _ODOMETRY: read_track,
}
_MANY = 100  # objects; reading larger messages is held to half of the node's time
_GATHER = 0.02  # s for which messages of one track each are gathered, to be tracked together
# Queue lengths, in messages, of the types in which a message need not replace the one before.
_DEPTHS = {_MARKERS: 10, _ODOMETRY: 100}


class _PlacedArray(NamedTuple):
    """A message's objects, checked and placed in the map frame."""

    stamp: float
    array: RawArray
    detections: list[Detection]
    unreadable: list[str]


class ObstacleInput:
    """Reads and tracks obstacles. One that cannot be placed is a fault, and never free road."""

    def __init__(
        self, node: Node, settings: Settings, transforms: Transforms, clock: Callable[[], float]
    ) -> None:
        self._transforms, self._clock = transforms, clock
        self._tracker = Tracker(settings)
        self.on_update: Callable[[], None] = lambda: None  # called when a message has been tracked
        self.filter: MessageFilter[RawArray, _PlacedArray] = MessageFilter("obstacles", self._place)
        self.configure(settings)
        self.reset()
        fixed = settings.inputs.obstacle_type if settings.inputs.obstacle_type != "auto" else None
        depths = {name: _DEPTHS.get(name, 1) for name in ([fixed] if fixed else _READERS)}
        self.subscription = Subscription(
            node, settings.topics.obstacles, depths, self._receive, initial=fixed
        )

    def configure(self, settings: Settings) -> None:
        """Use new settings, and keep the tracks, or raise `ValueError` and change nothing."""
        inputs, vehicle = settings.inputs, settings.vehicle
        size = inputs.obstacle_length or vehicle.length, inputs.obstacle_width or vehicle.width
        self._defaults = Defaults(size, inputs.obstacle_kind, ClassNames(inputs.obstacle_classes))
        self._tracker.configure(settings)
        self.filter.timeout, self.filter.max_lead = inputs.obstacles_timeout, inputs.max_lead

    def reset(self) -> None:
        """Forget every track."""
        self._tracker.reset()
        self.filter.reset()
        self._type = ""
        self._newest = -math.inf  # the stamp of the newest message that has been tracked
        self._deferred = b""  # a large message that came too soon after the last one
        self._defer_until = 0.0  # on the wall clock
        self._refusal = ""  # why the last message was not read
        self._unreadable: dict[str, float] = {}  # when each track with no place was last sent

    def tracks(self, now: float) -> list[Obstacle]:
        """Return the tracks, each as of its stamp, or raise an `InputFault`."""
        if not self.subscription.name:
            return []
        self.update(now)
        if cause := self.subscription.problem or self._refusal:
            raise InputFault("obstacles", cause)
        self.filter.check(now, self.subscription)
        for name in self._unreadable:
            raise InputFault("obstacles", f"the position of track {name} is not finite")
        # Lifetimes run on the messages' clock, so that silence never clears the road.
        tracks = self._tracker.obstacles()
        if len(tracks) > MAX_OBSTACLES:
            raise InputFault("obstacles", _too_many(len(tracks)))
        return tracks

    def latest(self) -> list[Obstacle]:
        """Return the tracks as they stand, however old or many."""
        return self._tracker.obstacles()

    def update(self, now: float) -> None:
        """Give the tracker the messages that have arrived."""
        if self._deferred and time.monotonic() >= self._defer_until:
            self._accept(self._deferred, now)
        frames = self.filter.take(now)
        for frame in _merged(frames) if self._type == _ODOMETRY else frames:
            self._track(frame, now)

    def _receive(self, kind: str, data: bytes) -> None:
        now = self._clock()
        if kind != self._type:
            self.reset()
            self._type = kind
        many = _count(kind, data) >= _MANY
        # Markers may only add to the ones before, unless they are evidently the same set again.
        replaces = kind != _MARKERS or len(data) == len(self._deferred)
        if self._deferred and not (replaces and self.subscription.publishers <= 1):
            self._accept(self._deferred, now)
        if many and time.monotonic() < self._defer_until:
            self._deferred = data
        else:
            self._accept(data, now)
            if kind == _ODOMETRY:
                if time.monotonic() < self._defer_until:
                    return
                self.update(now)
                self._defer_until = time.monotonic() + _GATHER
            self.on_update()

    def _accept(self, data: bytes, now: float) -> None:
        kind, began, self._deferred = self._type, time.thread_time(), b""
        try:
            array = _read(kind, data)
        except ValueError as error:
            self._refusal = str(error)
            return
        self._refusal = ""
        if kind == _ODOMETRY or self.subscription.publishers > 1:
            # No message speaks for the others, so only time ends a track.
            array.complete = False
            for raw in array.objects:
                if raw.lifetime is None or raw.lifetime == math.inf:
                    raw.lifetime = self.filter.timeout
        self.filter.put(array, array.stamp, now, ordered=array.complete)
        if kind != _ODOMETRY:  # which may come at hundreds of hertz, and is gathered
            self.update(now)
            self._defer_until = time.monotonic() + time.thread_time() - began

    def _place(self, array: RawArray, stamp: float) -> _PlacedArray:
        warn = functools.partial(self.filter.warnings.add, self._clock())
        frame, known = _PlacedArray(stamp, array, [], []), {}
        for raw in array.objects:
            when = seconds(raw.stamp)
            if (raw.frame, when) not in known:
                known[raw.frame, when] = self._transforms.to_map(raw.frame, raw.stamp)
                if not raw.frame:
                    warn("frame", f"a track names no frame, and is put in {self._transforms.map}")
            place = known[raw.frame, when]
            if not -self.filter.max_lead <= stamp - when <= self.filter.timeout:
                if when:
                    warn("stamp", f"the stamp of track {raw.id} is far from its message's")
                when = stamp
            if detection := detect(raw, place, when, self._defaults, warn):
                frame.detections.append(detection)
            else:
                frame.unreadable.append(raw.id or "without an id")
        if array.warning:
            warn("format", array.warning)
        return frame

    def _track(self, frame: _PlacedArray, now: float) -> None:
        array, detections = frame.array, frame.detections
        counts = Counter(raw.id for raw in detections if raw.id)
        if repeated := [name for name, count in counts.items() if count > 1]:
            self.filter.warnings.add(now, "id", f"the id {repeated[0]} is repeated; all are kept")
        if array.complete:
            self._unreadable.clear()
        if array.deleted:
            self._tracker.end(array.deleted)
        # DELETEALL begins a new frame, and a detector may miss an object in any frame.
        if self._type == _MARKERS and (groups := [""] * array.complete + array.replaced_groups):
            self._tracker.miss(tuple(groups), but=counts.keys())
        self._unreadable = {
            name: sent
            for name, sent in self._unreadable.items()
            if now - sent <= self.filter.timeout
            and name not in counts
            and name not in array.deleted
        } | dict.fromkeys(frame.unreadable, now)
        if not array.complete and len(self._tracker.obstacles()) > 2 * MAX_OBSTACLES:
            detections = []  # it is a fault by now, and memory must not grow with it
        # The tracker would take the frames of a slower publisher for a clock that has jumped back.
        self._newest = max(self._newest, frame.stamp)
        if self._tracker.update(self._newest, detections):
            self.filter.warnings.add(now, "stamp", "a track came out of order, and was not moved")


def _count(kind: str, data: bytes) -> int:
    """Return the length of a serialised message's list of objects, or 0 if it has none."""
    try:
        reader = Reader(data)
        if kind != _MARKERS:
            reader.header()
        return 0 if kind == _ODOMETRY else reader.count()
    except ValueError:
        return 0


def _read(kind: str, data: bytes) -> RawArray:
    """Deserialise a message, unless its length already shows that it holds too much."""
    if (count := _count(kind, data)) > (_MAX_MARKERS if kind == _MARKERS else MAX_OBSTACLES):
        raise ValueError(_too_many(count))
    array = _READERS[kind](decode(data, kind))
    if len(array.objects) > MAX_OBSTACLES:
        raise ValueError(_too_many(len(array.objects)))
    return array


def _too_many(count: int) -> str:
    return f"there are {count} objects; the limit is {MAX_OBSTACLES} tracks"


def _merged(frames: list[_PlacedArray]) -> list[_PlacedArray]:
    """Join messages that hold one track each, keeping the newest for each name."""
    named: dict[str, _PlacedArray] = {}
    nameless = []
    for frame in frames:
        if (name := frame.array.objects[0].id) is None:
            nameless.append(frame)
        elif name not in named or frame.stamp >= named[name].stamp:
            named[name] = frame
    if not named:
        return nameless
    newest = max(named.values(), key=lambda frame: frame.stamp)
    detections = [raw for frame in named.values() for raw in frame.detections]
    unreadable = [name for frame in named.values() for name in frame.unreadable]
    return [*nameless, newest._replace(detections=detections, unreadable=unreadable)]
