"""The car's way through a junction: a row of points on the route, and when it is at each."""

from __future__ import annotations

import math

from ...arrays import Array
from ...common.vehicle import EgoParameters
from ...solver.constraints import into_frame
from ...solver.jit import inlined, kernel
from ...solver.problem import (
    AXIS_X,
    AXIS_Y,
    CRUISE,
    HALF_LENGTH,
    HALF_WIDTH,
    MOVE_X,
    MOVE_Y,
    TANGENT_X,
    TANGENT_Y,
    Road,
    X,
    Y,
)
from ...solver.road import nearest_sample

# A point of the way, after X, Y and the road's tangent: when the car's nose gets there, and when
# its tail has passed.
REACHED, PASSED = 4, 5
WAY_COLUMNS, WAY_POINTS = 6, 64

_BRISK = 0.85  # share of its acceleration that the car counts on


@kernel
def lay_way(
    params: EgoParameters,
    road: Road,
    span: tuple[float, float],
    car: tuple[float, float, float],
    way: Array,
) -> None:
    """Write points over a `span`, timed for a `car`: its nose, speed and acceleration."""
    (start, end), (station, speed, accel), seconds = span, car, 0.0
    pitch = (end - start) / (len(way) - 1)
    for i in range(len(way)):
        sample, base = nearest_sample(road, start + i * pitch)
        row, along = road.table[sample], start + i * pitch - base
        way[i, X], way[i, Y] = row[X] + along * row[TANGENT_X], row[Y] + along * row[TANGENT_Y]
        way[i, TANGENT_X], way[i, TANGENT_Y] = row[TANGENT_X], row[TANGENT_Y]
        distance = max(start + i * pitch - station, 0.0)
        cruise = max(road.table[nearest_sample(road, station)[0], CRUISE], params.crawl)
        faster = min(math.sqrt(speed * speed + 2.0 * _BRISK * accel * distance), cruise)
        seconds += 2.0 * distance / max(speed + faster, 1e-3)
        station, speed = station + distance, faster if distance > 0.0 else speed
        passing = math.sqrt(speed * speed + 2.0 * _BRISK * accel * params.length)
        way[i, REACHED] = seconds
        way[i, PASSED] = seconds + 2.0 * params.length / (speed + min(passing, max(cruise, speed)))


@inlined
def covered(
    params: EgoParameters, way: Array, count: int, region: Array, at: complex, wider: float
) -> tuple[int, int]:
    """Return the first and last of `count` points that a region blocks `at` a place, or -1."""
    room, axis = 0.5 * params.width + params.margin, complex(region[AXIS_X], region[AXIS_Y])
    length, width = region[HALF_LENGTH] + room, region[HALF_WIDTH] + room + wider
    pitch = math.hypot(way[1, X] - way[0, X], way[1, Y] - way[0, Y]) + 1e-9
    first, last, i = -1, -1, 0
    while i < count:
        along, across = into_frame(way[i, X] - at.real, way[i, Y] - at.imag, axis.real, axis.imag)
        outside = max(abs(along) - length, abs(across) - width)
        if outside < 0.0:
            first, last = i if first < 0 else first, i
        i += 1 + int(0.9 * min(max(outside, 0.0) / pitch, count))  # no point before that is nearer
    return first, last


@inlined
def from_way(way: Array, region: Array) -> tuple[complex, complex]:
    """Return a region's place and its move, in the frame of the nearest point of the way."""
    nearest, least = 0, math.inf
    for i in range(len(way)):
        squared = (region[X] - way[i, X]) ** 2 + (region[Y] - way[i, Y]) ** 2
        if squared < least:
            nearest, least = i, squared
    point = way[nearest]
    into = complex(point[TANGENT_X], -point[TANGENT_Y])
    placed = complex(region[X] - point[X], region[Y] - point[Y])
    return placed * into, complex(region[MOVE_X], region[MOVE_Y]) * into
