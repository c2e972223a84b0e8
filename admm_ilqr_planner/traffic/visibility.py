"""What large tracks, walls and the sensors' range hide. Places are x + iy."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..solver.jit import inlined, kernel, shared
from ..solver.problem import HALF_LENGTH, HALF_WIDTH, YAW, X, Y

_OCCLUDER = 7.0, 2.0  # m of length and of width from which something cannot be seen over
_CELLS = 64  # along a line of sight
_WALL = 0.1  # share of what is sought by which a point of a wall stands for its surroundings


class Sight(NamedTuple):
    """The sensors' place and range, and what stands in their way."""

    eye: complex
    reach: float
    boxes: Array  # rows that begin as a region's do: x, y, yaw, half length, half width
    points: Array

    def blind_spot(self, start: complex, end: complex, size: float) -> complex | None:
        """Return the first place on a straight way where something of a `size` could be hidden.

        The way ends where it runs into a box or a wall, or where a box waits at its start.
        """
        cell = _first_hidden(self, start, end, size, np.zeros(_CELLS))
        return None if cell < 0 else start + (end - start) * cell / _CELLS


@shared
def occludes(length: float, width: float, scale: float) -> bool:
    """Say whether something of a size is too large to see over. A car is not."""
    return max(length, width) >= _OCCLUDER[0] * scale and min(length, width) >= _OCCLUDER[1] * scale


@kernel
def is_behind(eye: complex, place: complex, boxes: Array) -> bool:
    """Say whether the line of sight to a place meets one of the boxes."""
    for j in range(len(boxes)):
        box = boxes[j]
        centre, into = complex(box[X], box[Y]), complex(math.cos(box[YAW]), -math.sin(box[YAW]))
        middle, half = (0.5 * (eye + place) - centre) * into, 0.5 * (place - eye) * into
        length, width = box[HALF_LENGTH], box[HALF_WIDTH]
        overlaps = abs(middle.real) < length + abs(half.real) and abs(middle.imag) < width + abs(
            half.imag
        )
        aside = abs((middle * half.conjugate()).imag)
        if overlaps and aside <= length * abs(half.imag) + width * abs(half.real):
            return True
    return False


@kernel
def _first_hidden(view: Sight, start: complex, end: complex, size: float, shaded: Array) -> int:
    pitch = (end - start) / len(shaded)
    cells, run = _shade_by_points(view, start, pitch, _WALL * size, shaded), 0
    for i in range(cells):
        place = start + (i + 0.5) * pitch
        aside = 0.5j * size * pitch / abs(pitch) * (i * abs(pitch) < 1.5 * size)
        if is_behind(place - aside, place + aside, view.boxes):
            break
        hidden = shaded[i] or abs(place - view.eye) > view.reach
        run = run + 1 if hidden or is_behind(view.eye, place, view.boxes) else 0
        if run * abs(pitch) >= size:
            return i + 1 - run
    return -1


@inlined
def _shade_by_points(
    view: Sight, start: complex, pitch: complex, radius: float, shaded: Array
) -> int:
    """Mark the cells that points hide. Return how many there are before one holds a point."""
    into, cells, radius = 1.0 / pitch, len(shaded), radius / abs(pitch)
    eye = (view.eye - start) * into
    for i in range(len(view.points)):
        point = (complex(view.points[i, X], view.points[i, Y]) - start) * into
        if abs(point.imag) < 2.0 * radius and 0.0 < point.real < cells:
            cells = int(point.real)
        grown = eye.imag / (eye.imag - point.imag)  # from the point to its shadow
        at = eye.real + grown * (point.real - eye.real)
        if 1.0 < grown < 1e3 and abs(at) < 1e6:
            for cell in range(
                max(int(at - grown * radius), 0), min(int(at + grown * radius + 1.0), cells)
            ):
                shaded[cell] = 1.0
    return cells
