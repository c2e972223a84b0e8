"""Publish the picture, as one `MarkerArray` that replaces the last."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence

from rclpy.node import Node
from visualization_msgs.msg import MarkerArray

from ....common.inputs import VehicleState
from ....common.plan import Candidate
from ....settings import Settings
from ..diagnostics import Report
from .canvas import Canvas
from .car import draw_car, draw_status
from .plan import draw_candidates, draw_fail_safe, draw_plan, draw_signals
from .points import draw_points
from .road import RoadDrawing
from .scene import Scene
from .stop_lines import draw_stop_lines
from .traffic import draw_ellipses, draw_tracks

_LIFETIME = 2.0  # s, so that a node that is killed leaves nothing behind
_REPEAT = 0.5  # s on the wall clock without a picture until one is repeated, well within that
_REJECTED_LIFE = 0.5  # s; most ticks solve no alternative, so candidates would flicker
_REJECTED_FRESH = 0.09  # s, which is about the usual time between two pictures


class Markers:
    """Owns a topic of markers, and draws only while something subscribes to it."""

    def __init__(self, node: Node, topic: str) -> None:
        self._node = node
        self._publisher = node.create_publisher(MarkerArray, topic, 1)
        self._tf = node.resolve_topic_name("/tf")
        self._tf_seen = -math.inf, False  # when it was last looked for, and whether it was found
        self._subjects: list[Callable[[Canvas, Scene], None]] = [
            RoadDrawing(),
            draw_stop_lines,
            draw_status,
            draw_car,
            draw_points,
            draw_tracks,
            draw_ellipses,
            draw_candidates,
            draw_plan,
            draw_fail_safe,
            draw_signals,
        ]
        self._scene: Scene | None = None  # the last that was drawn
        self._sent_at = -math.inf  # on the wall clock
        self._ego: VehicleState | None = None  # the last that was known
        self._rejected: Sequence[Candidate] = ()
        self._rejected_at = -math.inf

    def publish(self, scene: Scene) -> None:
        """Draw a tick's scene, if a picture is due."""
        now, rates, plan = scene.time, scene.settings.node, scene.plan
        self._ego = scene.ego or self._ego
        if not self._publisher.get_subscription_count():
            return
        # Asking a plan for its candidates rolls them out, so those that are fresh are kept.
        if not 0.0 <= (age := now - self._rejected_at) < _REJECTED_FRESH:
            rejected = [other for other in plan.candidates if not other.chosen] if plan else []
            if rejected or not 0.0 <= age < _REJECTED_LIFE:
                self._rejected, self._rejected_at = rejected, now if rejected else -math.inf
        elapsed = math.inf if self._scene is None else now - self._scene.time
        if not 0.0 <= elapsed < 1.0 / rates.marker_rate - 0.5 / rates.plan_rate:
            self._draw(scene)

    def repeat(self, settings: Settings, report: Report) -> None:
        """Show `report` over the last scene, if no tick has drawn one for a while."""
        if time.monotonic() - self._sent_at >= _REPEAT and self._publisher.get_subscription_count():
            last = self._scene or Scene(settings, report)
            self._draw(last._replace(settings=settings, report=report, plan=report.plan))

    def clear(self) -> None:
        """Remove the last picture, if there is one."""
        if self._scene is not None:
            (settings, _, now, *_), self._scene = self._scene, None
            self._publisher.publish(Canvas(settings.frames.map, settings.vehicle).serialised(now))

    def destroy(self) -> None:
        """Withdraw the publisher."""
        self._node.destroy_publisher(self._publisher)

    def _draw(self, scene: Scene) -> None:
        self._scene, self._sent_at = scene, time.monotonic()
        settings, ego = scene.settings, self._ego
        if self._sent_at - self._tf_seen[0] >= _REPEAT:  # since asking the graph is slow
            self._tf_seen = self._sent_at, self._node.count_publishers(self._tf) > 0
        has_tf = self._tf_seen[1]
        canvas = Canvas(settings.frames.map, settings.vehicle, _LIFETIME)
        if ego is not None:
            canvas.centre, canvas.ground = (ego.x, ego.y), scene.height
        if has_tf:  # the camera follows this frame, so what is drawn in it does not judder
            canvas.car = canvas.at(_centre_of_mass(settings), settings.frames.base)
        elif ego is not None:
            canvas.car = canvas.at((ego.x, ego.y, ego.yaw))
        scene = scene._replace(rejected=self._rejected, located=ego is not None, has_tf=has_tf)
        for draw in self._subjects:
            draw(canvas, scene)
        self._publisher.publish(canvas.serialised(scene.time))


def _centre_of_mass(settings: Settings) -> tuple[float, float, float]:
    """Return its pose in `frames.base`, which is taken to be at `inputs.odom_point`."""
    vehicle = settings.vehicle
    ahead = {"rear_axle": vehicle.rear_axle, "body_centre": -vehicle.body_offset}
    return ahead.get(settings.inputs.odom_point, 0.0), 0.0, 0.0
