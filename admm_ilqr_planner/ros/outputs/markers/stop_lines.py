"""Draw each stop line across the route, with its rule and the junction behind it."""

from __future__ import annotations

import functools
import math

import numpy as np

from ....road.route import Route
from .canvas import Canvas, Pose
from .scene import Scene

_MAX_LINES = 10  # the nearest to the car, which bounds the time that a picture takes
_BY_RULE = {
    "red": (1.0, 0.15, 0.15, 1.0),
    "amber": (1.0, 0.7, 0.0, 1.0),
    "green": (0.1, 0.9, 0.3, 1.0),
    "give_way": (0.95, 0.95, 0.95, 1.0),
    "stop": (1.0, 0.5, 0.5, 1.0),
    "crosswalk": (0.3, 0.8, 0.9, 1.0),
    "all_way_stop": (0.9, 0.5, 0.9, 1.0),
}
_HALF_LENGTH = 0.9  # car widths, which makes a line about as long as a lane is wide


def draw_stop_lines(canvas: Canvas, scene: Scene) -> None:
    """Draw the nearest lines, each where it crosses the route."""
    if scene.route is None or len(scene.route.points) < 2:
        return
    half = _HALF_LENGTH * canvas.vehicle.width
    nearest = sorted(scene.stop_lines, key=lambda line: math.dist((line.x, line.y), canvas.centre))
    for line in nearest[:_MAX_LINES]:
        there, colour = canvas.at(_crossing(scene.route, line.x, line.y)), _BY_RULE[line.rule]
        there.line("stop_lines", np.array([[0.0, -half], [0.0, half]]), colour, 0.25, lift=0.03)
        there.text("stop_lines", 0.0, -2.0 * half, line.rule.replace("_", " "), colour, 0.3)
        if line.beyond:
            box = np.array([[0.0, -half], [line.beyond, -half], [line.beyond, half], [0.0, half]])
            there.line("stop_lines", box, (*colour[:3], 0.4), 0.05, lift=0.03)


@functools.lru_cache(maxsize=2 * _MAX_LINES)
def _crossing(route: Route, x: float, y: float) -> Pose:
    """Return the route's pose at its point that is nearest to `x, y`."""
    points = route.points[:, 0] + 1j * route.points[:, 1]
    points = np.append(points, points[0]) if route.closed else points
    steps = np.diff(points)
    starts, steps = points[:-1][steps != 0.0], steps[steps != 0.0]
    if not len(steps):
        return x, y, 0.0
    feet = starts + steps * ((complex(x, y) - starts) / steps).real.clip(0.0, 1.0)
    k = np.abs(feet - complex(x, y)).argmin()
    return float(feet[k].real), float(feet[k].imag), float(np.angle(steps[k]))
