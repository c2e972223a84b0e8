"""Where the car can get within the horizon: how far along the road, and how far across it."""

from __future__ import annotations

import math
from typing import NamedTuple

from ...arrays import Array
from ...common.stopping import stopping_distance
from ...common.vehicle import EgoParameters
from ...solver.constraints import into_frame
from ...solver.jit import inlined
from ...solver.problem import (
    AXIS_X,
    AXIS_Y,
    COS,
    HALF_LENGTH,
    HALF_WIDTH,
    LEFT,
    OFFSET,
    RIGHT,
    ROAD_COS,
    ROAD_SIN,
    SEMI_ACROSS,
    SEMI_ALONG,
    SIN,
    STATION,
    TANGENT_X,
    TANGENT_Y,
    VX,
    Road,
    X,
    Y,
)
from ...solver.road import nearest_sample

_LOOK_BEYOND = 4.0  # s past the horizon in which oncoming traffic counts
_LONG_PASS = 80.0  # car widths past the horizon in which it counts at any speed
_STRAYING = 1.0  # s for which the car may keep a heading that leads off the road
_SLACK = 0.25  # car widths by which a plan may stray before the solver has it back
_STRAIGHT = math.cos(0.3)


class Strip(NamedTuple):
    """The points whose coordinate along a unit normal is from `low` to `high`."""

    normal_x: float
    normal_y: float
    low: float
    high: float
    straight: bool  # the road in it turns too little to come near itself


@inlined
def reach_along(
    params: EgoParameters, accel: float, route_speed: float, speed: float, out: Array
) -> None:
    """Write how far the car can get by each step; at the last, how far it must look."""
    top = max(speed, route_speed * params.overspeed) if params.shaping else math.inf
    last = len(out) - 1
    for k in range(last + 1):
        seconds = k * params.dt
        out[k] = params.length + seconds * min(speed + 0.5 * accel * seconds, top)
    if params.shaping:
        top = min(top, speed + accel * last * params.dt)
        gap = params.standstill_gap + params.time_gap * top
        out[last] += gap + max(
            stopping_distance(top, params.braking, 0.0),
            2.0 * _LOOK_BEYOND * top,
            _LONG_PASS * params.width,
        )


@inlined
def offset_bounds(
    params: EgoParameters, road: Road, station: float, offset: float
) -> tuple[float, float]:
    """Return the lowest and highest offset open to a car that starts at `offset`."""
    sample, _ = nearest_sample(road, station)
    right = max(road.table[sample, RIGHT], min(-params.max_offset, offset))
    return right, min(road.table[sample, LEFT], max(params.max_offset, offset))


@inlined
def reach_across(
    params: EgoParameters, road: Road, station: float, first: Array
) -> tuple[float, float]:
    """Return the lowest and highest offset at a station of any disc of the car now at `first`."""
    offset, slack = first[OFFSET], _SLACK * params.width
    heading = first[SIN] * first[ROAD_COS] - first[COS] * first[ROAD_SIN]
    swing = abs(heading) * (params.length + _STRAYING * first[VX])
    right, left = offset_bounds(params, road, station, offset)
    return min(right, offset - swing) - slack, max(left, offset + swing) + slack


@inlined
def reachable_strip(params: EgoParameters, road: Road, first: Array, ahead: float) -> Strip:
    """Return a straight strip that holds all that the car can reach, up to `ahead` of `first`."""
    middle, _ = nearest_sample(road, first[STATION] + 0.5 * ahead)
    nx, ny = -road.table[middle, TANGENT_Y], road.table[middle, TANGENT_X]
    low, high, behind = math.inf, -math.inf, first[STATION] - params.length
    straight = True
    for i in range(int((ahead + 2.0 * params.length) / road.spacing) + 2):
        station = behind + i * road.spacing
        sample, base = nearest_sample(road, station)
        row = road.table[sample]
        along, across = into_frame(nx, ny, row[TANGENT_X], row[TANGENT_Y])
        centre = nx * row[X] + ny * row[Y] + along * (station - base)
        straight &= across > _STRAIGHT
        for offset in reach_across(params, road, station, first):
            low, high = min(low, centre + across * offset), max(high, centre + across * offset)
    return Strip(nx, ny, low, high, straight)


@inlined
def enters(strip: Strip, region: Array) -> bool:
    """Say whether a region may touch a strip, at any step or between two."""
    nx, ny, low, high, _ = strip
    right_of = left_of = True
    for k in range(len(region)):
        along, across = into_frame(nx, ny, region[k, AXIS_X], region[k, AXIS_Y])
        extent = abs(along) * (region[k, HALF_LENGTH] + region[k, SEMI_ALONG])
        extent += abs(across) * (region[k, HALF_WIDTH] + region[k, SEMI_ACROSS])
        centre = nx * region[k, X] + ny * region[k, Y]
        right_of &= not centre + extent > low  # so that NaN, an absence, is outside
        left_of &= not centre - extent < high
        if not (right_of or left_of):
            return True
    return False
