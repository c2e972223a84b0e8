"""Whether the car would meet someone on a stretch that it has yet to commit to.

A conflict zone is a row of points on the road, with the times at which the car would be at each if
it went now. Junctions and detours both ask this of theirs.
"""

from __future__ import annotations

import math

import numpy as np

from ...arrays import Array
from ...common.behaviour import BehaviourParameters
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
    VX,
    Road,
    X,
    Y,
)
from ...solver.road import nearest_sample
from ...traffic.long_range import Course, corner_cut, place_on
from .scene import Scene

# A point of the zone, after X, Y and the road's tangent: when the car's nose gets there, and when
# its tail has passed.
REACHED, PASSED = 4, 5
_ZONE_COLUMNS, ZONE_POINTS = 6, 64

TURNED = 0.7  # cosine of the angle from which someone comes from another road

_BRISK = 0.85  # share of its acceleration that the car counts on
_LOOK_STEP = 0.2  # s
_AFTER = 0.3  # s that the car leaves after someone has gone by
_LATE = 0.25  # share of its time to the zone by which a vehicle is late, if it slows for a turn


def conflict_zone(scene: Scene, start: float, end: float) -> Array:
    """Return the zone between two stations."""
    zone = np.empty((ZONE_POINTS, _ZONE_COLUMNS))
    car = scene.nose, scene.first.item(VX), scene.problem.bounds.acceleration
    _time_zone(scene.car.params, scene.reference.road, (start, end), car, zone)
    return zone


@kernel
def first_conflict(
    params: EgoParameters,
    behaviour: BehaviourParameters,
    zone: Array,
    inside: int,
    region: Array,
    course: Course,
    times: tuple[float, float],
) -> int:
    """Return the point of a zone that someone gets to too near to the car's time, or -1.

    They can cross at its first `inside` points, and catch up on the rest. `times` are how long they
    are followed on their `course`, and the gap that they are owed if the car goes first.
    """
    (look, owed), behind, pitch = times, False, _LOOK_STEP * behaviour.time_scale
    entry = complex(zone[0, TANGENT_X], zone[0, TANGENT_Y])
    for step in range(int(look / pitch) if course.steps else 0):
        seconds = step * pitch
        k, at = place_on(course, region, params.dt, seconds)
        if at != at:
            break
        row, may_turn = region[k], course.steps == 1 and not behind
        cuts = may_turn * corner_cut(behaviour, row)
        first, final = covered(params, zone, len(zone) if behind else inside, row, at, cuts)
        if first < 0:
            continue
        move = complex(row[MOVE_X], row[MOVE_Y])
        along = (move / complex(zone[first, TANGENT_X], zone[first, TANGENT_Y])).real
        if may_turn and step > 0 and abs((move / entry).real) < TURNED * abs(move):
            first = 0  # its turn may be into the road that the car comes from
        if zone[final, PASSED] + owed < seconds:
            behind = True  # the car is there first, and must stay ahead if it merges
        elif (
            zone[first, REACHED]
            < seconds * (1.0 + _LATE * may_turn) + _AFTER * behaviour.time_scale
        ):
            leads = step == 0 and along >= TURNED * abs(move)
            return -1 if leads else first
    return -1


@kernel
def _time_zone(
    params: EgoParameters,
    road: Road,
    span: tuple[float, float],
    car: tuple[float, float, float],
    zone: Array,
) -> None:
    """Write points over a `span`, timed for a `car`: its nose, speed and acceleration."""
    (start, end), (station, speed, accel), seconds = span, car, 0.0
    pitch = (end - start) / (len(zone) - 1)
    for i in range(len(zone)):
        sample, base = nearest_sample(road, start + i * pitch)
        row, along = road.table[sample], start + i * pitch - base
        zone[i, X], zone[i, Y] = row[X] + along * row[TANGENT_X], row[Y] + along * row[TANGENT_Y]
        zone[i, TANGENT_X], zone[i, TANGENT_Y] = row[TANGENT_X], row[TANGENT_Y]
        distance = max(start + i * pitch - station, 0.0)
        cruise = max(road.table[nearest_sample(road, station)[0], CRUISE], params.standstill)
        faster = min(math.sqrt(speed * speed + 2.0 * _BRISK * accel * distance), cruise)
        seconds += 2.0 * distance / max(speed + faster, 1e-3)
        station, speed = station + distance, faster if distance > 0.0 else speed
        passing = math.sqrt(speed * speed + 2.0 * _BRISK * accel * params.length)
        zone[i, REACHED] = seconds
        zone[i, PASSED] = seconds + 2.0 * params.length / (speed + min(passing, max(cruise, speed)))


@inlined
def covered(
    params: EgoParameters, zone: Array, count: int, region: Array, at: complex, wider: float
) -> tuple[int, int]:
    """Return the first and last of `count` points that a region blocks `at` a place, or -1."""
    room, axis = 0.5 * params.width + params.margin, complex(region[AXIS_X], region[AXIS_Y])
    length, width = region[HALF_LENGTH] + room, region[HALF_WIDTH] + room + wider
    pitch = math.hypot(zone[1, X] - zone[0, X], zone[1, Y] - zone[0, Y]) + 1e-9
    first, last, i = -1, -1, 0
    while i < count and at == at:
        along, across = into_frame(zone[i, X] - at.real, zone[i, Y] - at.imag, axis.real, axis.imag)
        outside = max(abs(along) - length, abs(across) - width)
        if outside < 0.0:
            first, last = i if first < 0 else first, i
        i += 1 + int(0.9 * min(max(outside, 0.0) / pitch, count))  # no point before that is nearer
    return first, last


@inlined
def from_zone(zone: Array, region: Array) -> tuple[complex, complex]:
    """Return a region's place and its move, in the frame of the nearest point of the zone."""
    nearest, least = 0, math.inf
    for i in range(len(zone)):
        squared = (region[X] - zone[i, X]) ** 2 + (region[Y] - zone[i, Y]) ** 2
        if squared < least:
            nearest, least = i, squared
    point = zone[nearest]
    into = complex(point[TANGENT_X], -point[TANGENT_Y])
    placed = complex(region[X] - point[X], region[Y] - point[Y])
    return placed * into, complex(region[MOVE_X], region[MOVE_Y]) * into
