"""Where the route enters a roundabout, those who are on its circle are expected to follow it."""

from __future__ import annotations

import math

from ..arrays import Array
from ..solver.jit import inlined, kernel
from ..solver.problem import AXIS_X, AXIS_Y, TANGENT_X, TANGENT_Y, YAW, Road, X, Y
from ..solver.road import nearest_sample
from .track_table import MAP_VX, MAP_VY

_WIDEST = 40.0  # m of radius
_ARC = 10.0  # m of the route past a junction that show the circle, and in which a vehicle joins it


@inlined
def circle_after(
    road: Road, junctions: Array, station: float, scale: float
) -> tuple[complex, float]:
    """Return the centre and signed radius of the bend past the next junction, or a radius of 0."""
    for i in range(len(junctions)):
        if station < junctions[i, 1]:
            first, start = nearest_sample(road, junctions[i, 1])
            last, end = nearest_sample(road, start + _ARC * scale)
            a, b = road.table[first], road.table[last]
            turn = complex(b[TANGENT_X], b[TANGENT_Y]) / complex(a[TANGENT_X], a[TANGENT_Y])
            radius = (end - start) / math.atan2(turn.imag, turn.real)
            centre = complex(b[X], b[Y]) + 1j * radius * complex(b[TANGENT_X], b[TANGENT_Y])
            return centre, radius if abs(radius) < _WIDEST * scale else 0.0
    return 0j, 0.0


@kernel
def follow_circle(
    circle: tuple[complex, float],
    times: tuple[float, float],
    scale: float,
    track: Array,
    region: Array,
) -> bool:
    """Write the poses of a track that is on the circle or joins it, and say whether it is one."""
    (centre, radius), (dt, age) = circle, times
    arm, velocity = complex(track[X], track[Y]) - centre, complex(track[MAP_VX], track[MAP_VY])
    way, outside = math.copysign(1.0, radius), abs(arm) - abs(radius)
    course = velocity * abs(arm) / (1j * way * arm * abs(velocity))  # against the circle's
    outward = -way * course.imag
    joins = 0.0 < outside < _ARC * scale and outward < 0.0 and course.real > 0.25
    if not (joins or (abs(outside) < 0.25 * _ARC * scale and course.real > 0.8)):
        return False
    yaw, heading = track[YAW], velocity
    for k in range(len(region)):
        distance = abs(velocity) * (dt if k else age)
        settled = outside * math.exp(-2.0 * abs(distance) / (_ARC * scale))
        angle = way * math.sqrt(max(distance**2 - (outside - settled) ** 2, 0.0)) / abs(arm)
        step = (
            arm * complex(math.cos(angle), math.sin(angle)) * (abs(radius) + settled) / abs(arm)
            - arm
        )
        arm, outside, turn = arm + step, settled, step * heading.conjugate()
        if k:
            yaw, heading = yaw + math.atan2(turn.imag, turn.real), step
        region[k, X], region[k, Y], region[k, YAW] = (
            centre.real + arm.real,
            centre.imag + arm.imag,
            yaw,
        )
        region[k, AXIS_X], region[k, AXIS_Y] = math.cos(yaw), math.sin(yaw)
    return True
