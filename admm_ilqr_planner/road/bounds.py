"""From the road's edges to bounds on the offset of the car's discs."""

from __future__ import annotations

import math

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from ..arrays import Array, Flags, Indices
from ..common.vehicle import Car
from ..solver.jit import kernel
from ..solver.problem import (
    LEFT,
    RIGHT,
    TANGENT_X,
    TANGENT_Y,
    Road,
    X,
    Y,
)
from .drivable_area import DrivableArea, room
from .smoothing import Line, ramp_down, stations, with_dips

_SHARP = 0.3  # rad: inside a sharper corner, a point can be nearer to the other leg
_AROUND_CORNER = 41  # segments in which that can happen


def drivable_area(
    corners: Line, marks: Array, given: Array, edges: list[Array], closed: bool
) -> tuple[DrivableArea, Array]:
    """Return the polyline cut at its corners and at `marks`, and the station of each cut."""
    along = stations(corners)
    cuts = np.union1d(along, marks)
    cuts = cuts[np.append(np.diff(cuts) > 1e-3 * marks[1], True)]
    line = np.interp(cuts, along, corners)
    step = np.diff(line)
    size = np.maximum(np.abs(step), 1e-12)
    unit = step / size
    before = np.append(unit[-1 if closed else 0], unit)
    after = np.append(unit, unit[0 if closed else -1])
    left, right = (with_dips(np.interp(cuts, given, side), cuts, given, side) for side in edges)
    bisector = before + after
    columns = [line.real, line.imag, after.real, after.imag, np.append(size, 1.0), left, right]
    corner = maximum_filter1d(np.abs(after - before) > _SHARP, _AROUND_CORNER, mode="wrap")
    return DrivableArea(
        np.column_stack([*columns, bisector.real, bisector.imag, corner]), closed
    ), cuts


def fill_edges(road: Road, area: DrivableArea, segments: Indices, car: Car) -> Flags:
    """Bound the offset of the car's discs. Return where the road is wide enough all around."""
    table, keep = road.table, car.collision.disc_radius + car.settings.clearance.edge
    measure_room(table, area, segments, keep)
    # A disc must clear a narrowing before it is level with it.
    window = 2 * math.ceil(0.42 * car.collision.disc_radius / road.spacing) + 1
    mode = "wrap" if road.closed else "nearest"
    left, right = (minimum_filter1d(table[:, side], window, mode=mode) for side in (LEFT, RIGHT))
    passable = left + right + 2.0 * keep >= car.collision.width + 1.5 * car.settings.clearance.edge
    squeeze = 0.5 * np.minimum(left + right, 0.0)  # where the margins do not fit, the middle
    for column, sign, side in ((LEFT, 1.0, left - squeeze), (RIGHT, -1.0, right - squeeze)):
        ahead = ramp_down(side, road.spacing, road.closed)
        table[:, column] = sign * ramp_down(ahead[::-1], road.spacing, road.closed)[::-1]
    squeeze = 0.5 * np.minimum(table[:, LEFT] - table[:, RIGHT], 0.0)
    table[:, LEFT] -= squeeze
    table[:, RIGHT] += squeeze
    return minimum_filter1d(
        passable, 2 * math.ceil(car.params.length / road.spacing) + 1, mode=mode
    )


@kernel
def measure_room(table: Array, area: DrivableArea, segments: Indices, keep: float) -> None:
    """Write how far each sample can move to either side and stay `keep` inside the edge."""
    for i in range(len(table)):
        for column, sign in ((LEFT, 1.0), (RIGHT, -1.0)):
            reach, segment = 0.0, segments[i]
            for _ in range(4):
                x = table[i, X] - sign * reach * table[i, TANGENT_Y]
                y = table[i, Y] + sign * reach * table[i, TANGENT_X]
                left, right, segment = room(area, x, y, segment)
                spare = (left if sign > 0.0 else right) - keep
                reach += spare
                if abs(spare) < 1e-3 or reach > 20.0 * keep:
                    break
            table[i, column] = reach
