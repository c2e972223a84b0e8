"""Draw the car, and say what the node is doing."""

from __future__ import annotations

import math
import textwrap

from ..diagnostics import ERROR, OK, WARN
from .canvas import Canvas
from .scene import Scene

_BLUE = (0.2, 0.55, 1.0, 1.0)
_BY_LEVEL = {OK: (1.0, 1.0, 1.0, 1.0), WARN: (1.0, 0.85, 0.2, 1.0), ERROR: (1.0, 0.35, 0.3, 1.0)}
# These fit the text into the views of rviz/planner.rviz, which the launch file scales with the car.
_TEXT_SIZE = 0.3  # car lengths
_TEXT_BEHIND = 2.2  # car lengths, where the text hides neither the car nor the road ahead
_COLUMNS, _LINES = 70, 4  # of the reason
_IN_VIEW = 5.0  # car lengths from the map's origin, within which a camera there shows the car


def draw_car(canvas: Canvas, scene: Scene) -> None:
    """Draw the car's body, unless the odometry is missing."""
    if scene.ego is not None and canvas.car is not None:
        car = canvas.vehicle
        canvas.car.box("ego", (car.body_offset, 0.0, 0.0), car.length, car.width, _BLUE)


def draw_status(canvas: Canvas, scene: Scene) -> None:
    """Write the state and its reason behind the car, or wherever else the camera may be."""
    report = scene.report
    headline, colour = [report.state], _BY_LEVEL[max(report.level, WARN if report.notice else OK)]
    if scene.ego is not None:
        headline.append(f"{scene.ego.vx:.1f} m/s")
    if scene.plan is not None:
        headline += [scene.plan.manoeuvre, f"{1e3 * scene.plan.solve_time:.1f} ms"]
    lines = [" | ".join(filter(None, headline))]
    causes = filter(None, f"{report.reason}; {report.notice}".split("; "))
    lines += [line for cause in causes for line in textwrap.wrap(cause, _COLUMNS)][:_LINES]

    def write(where: Canvas) -> None:
        behind = -_TEXT_BEHIND * canvas.vehicle.length
        where.text("status", behind, 0.0, "\n".join(lines), colour, _TEXT_SIZE)

    if canvas.car is not None:
        write(canvas.car)
    # RViz's camera stays at the map's origin until tf has the car's frame.
    if not scene.located:
        write(canvas)
    elif not scene.has_tf and math.hypot(*canvas.centre) > _IN_VIEW * canvas.vehicle.length:
        frames, (x, y) = scene.settings.frames, canvas.centre
        lines = [f"The car is at {x:.0f}, {y:.0f}. To follow it,", "the camera needs a transform"]
        lines.append(f"from {frames.map} to {frames.base} on /tf.")
        origin = canvas.at((0.0, 0.0, 0.0))
        origin.ground = 0.0
        write(origin)
