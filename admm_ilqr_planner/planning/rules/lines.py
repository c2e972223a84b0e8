"""Place the stop lines on the route."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...road.stop_line import MAX_STOP_LINES, StopLine
from ...solver.problem import STATION, TANGENT_Y
from ...solver.road import nearest_sample
from ..problem.scene import Scene

_NO_SPANS = np.empty((0, 2))


class Placed(NamedTuple):
    """A stop line, and the stations at which its junction begins and ends."""

    line: StopLine
    start: float
    end: float


def fault_in(lines: Sequence[StopLine]) -> str:
    """Say what makes these stop lines unusable, if anything."""
    if len(lines) > MAX_STOP_LINES:
        return f"{len(lines)} stop lines; the limit is {MAX_STOP_LINES}"
    for line in lines:
        if fault := line.fault if isinstance(line, StopLine) else f"{line!r} is not a stop line":
            return fault
    return ""


def place_lines(scene: Scene, lines: Sequence[StopLine]) -> list[Placed]:
    """Return the next pass of each line whose junction is within reach, nearest first."""
    station, placed = scene.first.item(STATION), []
    for line in lines:
        behind = station - scene.car.params.length - line.beyond
        start = next(
            (s for s in stations_of(scene, line.x, line.y, behind) if s >= behind), math.inf
        )
        if start < station + scene.reach.item(-1):
            placed.append(Placed(line, start, start + line.beyond))
    return sorted(placed, key=lambda one: one.start) if placed else placed


def stations_of(scene: Scene, x: float, y: float, behind: float) -> list[float]:
    """Return the stations at which the route passes a point, in the lap that begins at `behind`."""
    reference = scene.reference
    stations = reference.passes_of(x, y, scene.car.behaviour.lane_width)
    if reference.road.closed:
        return sorted(behind + (one - behind) % reference.length for one in stations)
    return stations


def spans_of(lines: Sequence[Placed]) -> Array:
    """Return a row for each line, with the stations at which its junction begins and ends."""
    return np.array([one[1:] for one in lines]).reshape(-1, 2) if lines else _NO_SPANS


def far_end(scene: Scene, placed: Placed) -> float:
    """Return where others can cross up to.

    With no length given, a crosswalk is as long as a lane is wide, and a junction three times that.
    """
    lanes = 1.0 if placed.line.rule == "crosswalk" else 3.0
    length = placed.line.beyond or lanes * scene.car.behaviour.lane_width
    return placed.start + length + scene.car.params.width


def middle_of(scene: Scene, placed: Placed) -> tuple[complex, complex]:
    """Return the middle of a junction, straight on from its line, and the direction to that."""
    road = scene.reference.road
    sample, base = nearest_sample(road, placed.start)
    x, y, cos, sin = road.table[sample, : TANGENT_Y + 1].tolist()
    ahead = 0.5 * (placed.start + far_end(scene, placed) - scene.car.params.width) - base
    return complex(x + ahead * cos, y + ahead * sin), complex(cos, sin)


def commitment(scene: Scene) -> float:
    """Return how far past a line the nose may be, with the car not yet in the junction."""
    return 0.5 * scene.car.params.length
