"""The simulator's record of what the planner publishes, for a batch run's figures and animation."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import Path
from rclpy.node import Node
from visualization_msgs.msg import MarkerArray

from ...arrays import Array
from ...sim.run import PlanRecord
from ..cdr.decoding import decode
from ..fields import seconds


class PlanLog:
    """Keeps each plan with the planner's state and, if it is to be `drawn`, with its markers."""

    def __init__(self, node: Node, start: float, drawn: bool) -> None:
        self._start = start
        self._plans: list[PlanRecord] = []
        self._pictures: dict[float, dict[str, list[Array]]] = {}
        self._said: dict[str, str] = {}
        node.create_subscription(Path, "plan", self._on_plan, 1)
        node.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 10)
        if drawn:
            node.create_subscription(MarkerArray, "markers", self._on_markers, 1, raw=True)

    @property
    def records(self) -> list[PlanRecord]:
        """The plans, each with what else the picture that is nearest in time shows."""
        if not self._pictures:
            return self._plans
        times, pictures = np.array(list(self._pictures)), list(self._pictures.values())
        nearest = (pictures[np.abs(times - plan.time).argmin()] for plan in self._plans)
        return [
            dataclasses.replace(
                plan,
                outlines=picture["ellipses"],
                rejected=[dashes.reshape(-1, 2) for dashes in picture["candidates"]],
                # Its last segments lead on to the bar at the car's nose.
                fail_safe=np.vstack(
                    [plan.fail_safe, *(one[:-2, 0] for one in picture["fail_safe"])]
                ),
            )
            for plan, picture in zip(self._plans, nearest, strict=True)
        ]

    def _on_diagnostics(self, array: DiagnosticArray) -> None:
        for status in array.status:
            if status.name.endswith(": planner"):
                self._said = {item.key: item.value for item in status.values}

    def _on_markers(self, data: Any) -> None:
        markers = decode(data, "visualization_msgs/msg/MarkerArray").markers
        self._pictures[seconds(markers[0].header.stamp) - self._start] = {
            name: [_segments(marker) for marker in markers if marker.ns == name]
            for name in ("ellipses", "candidates", "fail_safe")
        }

    def _on_plan(self, path: Path) -> None:
        if len(path.poses) < 2:
            return
        points = np.array([(p.pose.position.x, p.pose.position.y) for p in path.poses])
        first, second = (seconds(pose.header.stamp) for pose in path.poses[:2])
        speeds = np.hypot(*np.gradient(points, second - first, axis=0).T)
        if first < self._start:
            return
        said = self._said
        self._plans.append(
            PlanRecord(
                first - self._start,
                np.column_stack([points, speeds]),
                status=said.get("state", "ok"),
                valid=said.get("valid") != "false",
                reason=said.get("reason", ""),
                manoeuvre=said.get("manoeuvre", ""),
                solve_time=float(said.get("solve_time", 0.0)),
            )
        )


def _segments(marker: Any) -> Array:
    """Return a list of lines as (N, 2, 2), in the map frame."""
    corner = marker.pose.position
    return (marker.points[:, :2] + (corner.x, corner.y)).reshape(-1, 2, 2)
