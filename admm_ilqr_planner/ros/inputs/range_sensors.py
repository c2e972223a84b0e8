"""The topic of one laser or one point cloud, and where its sensor was at each stamp."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from rclpy.node import Node
from transforms3d.euler import euler2mat

from ...arrays import Array
from ...common.inputs import VehicleState
from ...sensing.scan import Scan
from ...settings import Settings
from ..cdr.decoding import decode
from ..faults import InputFault
from ..fields import seconds
from ..geometry import IDENTITY, Pose3D
from .formats.sensors import read_cloud, read_scan
from .frames import NoTransform, Transforms
from .message_filter import MessageFilter
from .odometry import OdometryInput
from .subscription import Subscription

_FORMATS: dict[str, tuple[str, Callable[[Any], Scan | Array]]] = {
    "scan": ("sensor_msgs/msg/LaserScan", read_scan),
    "cloud": ("sensor_msgs/msg/PointCloud2", read_cloud),
}
_SOON = 0.015  # s; a message that follows another sooner is left for the tick, or for the next


def topic_list(text: str) -> list[str]:
    """Return the topics of a parameter that has commas between them."""
    return text.replace(",", " ").split()


class Reading(NamedTuple):
    """A message that is placed in the map."""

    stamp: float
    content: Scan | Array
    placement: Array  # as `Surroundings` takes a sensor's pose
    ego: VehicleState


class RangeSensor:
    """Hands each reading to `deliver`, with the topic's name. `kind` is `scan` or `cloud`."""

    def __init__(
        self,
        node: Node,
        kind: str,
        topic: str,
        transforms: Transforms,
        odometry: OdometryInput,
        clock: Callable[[], float],
        deliver: Callable[[str, Reading], None],
    ) -> None:
        self.kind, self._transforms, self._odometry = kind, transforms, odometry
        self._topic, self._clock, self._deliver = topic, clock, deliver
        self._type, self._read = _FORMATS[kind]
        self.filter: MessageFilter[tuple[Any, Scan | Array], Reading]
        self.filter = MessageFilter(kind, self._place, capacity=4)
        self.reset()
        self.subscription = Subscription(
            node, topic, {self._type: 1}, self._receive, initial=self._type
        )

    def configure(self, settings: Settings) -> None:
        """Use new settings, whose `inputs.sensor_mount` has six numbers."""
        inputs = settings.inputs
        self.filter.timeout, self.filter.max_lead = inputs.sensor_timeout, inputs.max_lead
        x, y, z, *angles = inputs.sensor_mount
        self._mount = Pose3D((x, y, z), *euler2mat(*angles).T.tolist())
        self._mounted = settings.frames.sensor.lstrip("/")
        self._is_reversed = self._topic in topic_list(inputs.reversed_scans)

    def reset(self) -> None:
        """Forget every message."""
        self.filter.reset()
        self._unread = b""  # the newest message, if it came too soon after the last
        self._read_at = self._rest_until = 0.0  # on the wall clock
        self._refusal = ""  # why the last message was of no use

    def update(self, now: float) -> None:
        """Deliver what can be placed by now. Large messages get a third of the time at most."""
        began = time.thread_time()
        if self._unread and time.monotonic() >= self._rest_until:
            data, self._unread = self._unread, b""
            self._accept(data, now)
        for reading in self.filter.take(now):
            self._deliver(self.subscription.name, reading)
            self._read_at, took = time.monotonic(), time.thread_time() - began
            self._rest_until = self._read_at + (2.0 * took if took > 0.5 * _SOON else 0.0)

    def check(self, now: float) -> None:
        """Raise an `InputFault` unless a recent message was good."""
        if cause := self.subscription.problem or self._refusal:
            raise InputFault(self.kind, cause)
        self.filter.check(now, self.subscription)

    def _receive(self, _: str, data: bytes) -> None:
        self._unread = data
        if time.monotonic() - self._read_at >= _SOON:
            self.update(self._clock())

    def _accept(self, data: bytes, now: float) -> None:
        try:
            message = decode(data, self._type)
            content = self._read(message)
            if not message.header.frame_id:
                raise ValueError("header.frame_id is empty")
        except ValueError as error:
            self._refusal = str(error)
        else:
            self._refusal = ""
            if self._is_reversed and isinstance(content, Scan):
                content = content.reversed()
            self.filter.put((message.header, content), seconds(message.header.stamp), now)

    def _place(self, message: tuple[Any, Scan | Array], stamp: float) -> Reading:
        header, content = message
        ego, car = self._odometry.at(stamp)
        sensor = self._locate(header.frame_id.lstrip("/"), header.stamp, car)
        placement = np.array([*sensor[1:], sensor.origin]).T
        # Heights are measured from the plane that the car stands on, so that a slope is no wall.
        up = np.array(self._odometry.pose.up)
        placement[2] = up @ placement
        placement[2, 3] -= up @ car.origin
        return Reading(stamp, content, placement, ego)

    def _locate(self, frame: str, stamp: Any, car: Pose3D) -> Pose3D:
        """Return a frame's pose in the map: by tf2, or else by the odometry's `car` frame."""
        if frame == self._mounted:
            return car.place(self._mount)
        try:
            return self._transforms.to_map(frame, stamp)
        except NoTransform as error:
            own = self._odometry.frame.lstrip("/")
            try:
                on_car = IDENTITY if frame == own else self._transforms.between(own, frame, stamp)
            except NoTransform:
                raise error from None
            return car.place(on_car)
