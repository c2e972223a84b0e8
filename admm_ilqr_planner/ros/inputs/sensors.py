"""The scans, the clouds and the grid together, as the points that the planner drives among."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from rclpy.node import Node

from ...arrays import Array
from ...common.inputs import Obstacle, VehicleState
from ...sensing.scan import Scan
from ...sensing.surroundings import Surroundings, View
from ...settings import Settings
from ..faults import InputFault
from .frames import Transforms
from .occupancy_grid import GridInput
from .odometry import OdometryInput
from .range_sensors import RangeSensor, Reading, topic_list


class SensorInputs:
    """Feeds a `Surroundings`, and calls `on_hits` with the points of each new reading."""

    def __init__(
        self,
        node: Node,
        settings: Settings,
        transforms: Transforms,
        odometry: OdometryInput,
        tracks: Callable[[], list[Obstacle]],
        clock: Callable[[], float],
        made: contextlib.ExitStack,
    ) -> None:
        self._tracks = tracks
        self.on_hits: Callable[[Array], None] = lambda _: None
        worker = made.enter_context(ThreadPoolExecutor(1, "grid"))
        self.surroundings = Surroundings(settings, worker)
        self._grid = GridInput(node, settings, transforms, clock)
        made.callback(self._grid.subscription.destroy)
        self.streams: list[RangeSensor] = []
        for kind in ("scan", "cloud"):
            for topic in topic_list(getattr(settings.topics, kind)):
                sensor = RangeSensor(node, kind, topic, transforms, odometry, clock, self._add)
                made.callback(sensor.subscription.destroy)
                self.streams.append(sensor)
        self.subscriptions = [part.subscription for part in self.streams]
        self.subscriptions.append(self._grid.subscription)
        self.configure(settings)

    @staticmethod
    def check_settings(settings: Settings) -> None:
        """Raise `ValueError` if the sensors' parameters do not fit together."""
        if (count := len(settings.inputs.sensor_mount)) != 6:
            raise ValueError(
                f"inputs.sensor_mount needs x, y, z, roll, pitch and yaw, not {count} numbers"
            )
        scans = topic_list(settings.topics.scan)
        for topic in topic_list(settings.inputs.reversed_scans):
            if scans and topic not in scans:
                raise ValueError(
                    f"inputs.reversed_scans names {topic}, but topics.scan is {', '.join(scans)}"
                )
        if settings.sensing.min_height >= settings.sensing.max_height:
            raise ValueError("sensing.min_height must be below sensing.max_height")

    def configure(self, settings: Settings) -> None:
        """Use new settings, and keep what is remembered."""
        self.check_settings(settings)
        self.surroundings.configure(settings)
        self._grid.configure(settings)
        behind = math.inf if settings.sensing.back_off_unseen else 0.0
        self._unseen = View(np.empty((0, 2)), math.inf, behind)
        for sensor in self.streams:
            sensor.configure(settings)

    def reset(self) -> None:
        """Forget every reading. The grid stays."""
        self.surroundings.reset()
        for sensor in self.streams:
            sensor.reset()

    def view(self, now: float, ego: VehicleState | None) -> View:
        """Return what is round a car at `ego`, or raise an `InputFault`."""
        if ego is None or not (self.streams or self._grid.subscription.name):
            return self._unseen  # without odometry nothing can be placed, and that is the fault
        for sensor in self.streams:
            sensor.update(now)
        self.surroundings.grid = self._grid.grid(now)
        for sensor in self.streams:
            sensor.check(now)
        view = self.surroundings.view(now, ego)
        if self.surroundings.awaits_grid:
            raise InputFault("grid", "it is being read", waiting=True)
        if self.streams and not view.sensor_range:
            cause = "no usable beam of its ranges looks ahead of the car"
            raise InputFault(self.streams[0].kind, cause)
        return view

    def _add(self, name: str, reading: Reading) -> None:
        stamp, content, placement, ego = reading
        if isinstance(content, Scan):
            hits = self.surroundings.add_scan(stamp, content, placement, ego, self._tracks(), name)
        else:
            hits = self.surroundings.add_cloud(stamp, content, placement, ego, self._tracks(), name)
        self.on_hits(hits)
