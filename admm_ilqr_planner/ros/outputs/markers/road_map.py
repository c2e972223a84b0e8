"""The road map, drawn once."""

from __future__ import annotations

import threading
from typing import TYPE_CHECKING

import numpy as np
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from visualization_msgs.msg import MarkerArray

from ....maps.curves import pairs
from ....settings import Settings
from .canvas import Canvas

if TYPE_CHECKING:
    from ....maps.road_map import RoadMap

_BOUNDS, _ARROWS = (0.55, 0.57, 0.6, 1.0), (0.35, 0.37, 0.42, 1.0)
_CHEVRON = np.array([[-0.5 + 0.5j, 0.3], [-0.5 - 0.5j, 0.3]])  # m, in a lane's frame


class MapPicture:
    """Publishes `road_map`, latched: the lanes' bounds, and an arrow in each lanelet."""

    def __init__(self, node: Node, settings: Settings) -> None:
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self._node, self._settings, self._lock = node, settings, threading.Lock()
        self._publisher = (
            node.create_publisher(MarkerArray, "road_map", latched) if settings.route.map else None
        )

    def publish(self, road_map: RoadMap) -> None:
        """Draw a map. Any thread may call this."""
        graph, canvas = road_map.graph, Canvas(self._settings.frames.map, self._settings.vehicle)
        canvas.centre = graph.centre[0].real, graph.centre[0].imag
        canvas.ground = float(np.median(graph.height))
        steps = [np.column_stack([line[:-1], line[1:]]) for line in road_map.outlines]
        canvas.line("bounds", pairs(np.concatenate(steps)), _BOUNDS, 0.05, lift=-0.01)
        middles = (graph.first[:-1] + graph.first[1:]) // 2
        arrows = graph.centre[middles, None, None] + graph.direction[middles, None, None] * _CHEVRON
        canvas.line("directions", pairs(arrows.reshape(-1, 2)), _ARROWS, 0.08, lift=-0.01)
        with self._lock:
            if self._publisher is not None:
                self._publisher.publish(canvas.serialised())

    def destroy(self) -> None:
        """Withdraw the topic."""
        with self._lock:
            if self._publisher is not None:
                self._node.destroy_publisher(self._publisher)
            self._publisher = None
