"""Which stretch of the road the car, or an obstacle near it, is at."""

from __future__ import annotations

import math

from ..arrays import Array
from ..solver.constraints import into_frame
from ..solver.jit import inlined, kernel
from ..solver.problem import COS, SIN, TANGENT_X, TANGENT_Y, Road, X, Y
from ..solver.road import locate, nearest_sample

_PROBES = 24
_SAME_WAY = math.cos(0.25 * math.pi)


@kernel
def nearest_stretch(road: Road, station: float, ahead: float, point: Array, hint: float) -> float:
    """Return a station near `point`, up to `ahead` of the car's `station` or somewhat behind.

    That is `hint`, unless it is NaN or another stretch is clearly nearer.
    """
    behind = 0.25 * ahead
    if road.closed:
        lap = road.spacing * len(road.table)
        behind, ahead = min(behind, 0.15 * lap), min(ahead, 0.85 * lap)
    pitch = (behind + ahead) / (_PROBES - 1)
    best, least = station, math.inf
    for mark in range(-1 if hint == hint else 0, _PROBES):
        candidate = hint if mark < 0 else station - behind + mark * pitch
        i, base = nearest_sample(road, candidate)
        row = road.table[i]
        dx, dy = point[X] - row[X], point[Y] - row[Y]
        along, across = into_frame(dx, dy, row[TANGENT_X], row[TANGENT_Y])
        along -= candidate - base
        # Each probe stands for the stretch around it. Of two alike, the earlier wins.
        distance = abs(across) + max(abs(along) - 0.5 * pitch, 0.0)
        if distance < 0.8 * least - road.spacing:
            best, least = candidate + min(max(along, -0.5 * pitch), 0.5 * pitch), distance
    return best


@kernel
def nearest_station(road: Road, state: Array, scale: float) -> float:
    """Return the station nearest to a state on the whole road, a radian counting as `scale` metres.

    Of two stretches that fit alike it is the earlier, since a route may run over itself.
    """
    count, bound = len(road.table), math.inf
    for i in range(0, count, 1 + int(math.sqrt(count))):
        bound = min(bound, _misfit(road.table[i], state, scale))
    best, least, i = 0, math.inf, 0
    while i < count:
        misfit = _misfit(road.table[i], state, scale)
        if misfit < least - road.spacing**2:
            best, least = i, misfit
        i += _stride(road, road.table[i], state, math.sqrt(max(min(bound, least), 0.0)))
    return best * road.spacing


@inlined
def _misfit(row: Array, state: Array, scale: float) -> float:
    facing = row[TANGENT_X] * state[COS] + row[TANGENT_Y] * state[SIN]
    return float(
        (row[X] - state[X]) ** 2 + (row[Y] - state[Y]) ** 2 + 2.0 * scale**2 * (1.0 - facing)
    )


@inlined
def _stride(road: Road, row: Array, point: Array, reach: float) -> int:
    """Return how many samples on from `row` the road can first be within `reach` of a point."""
    spare = math.hypot(row[X] - point[X], row[Y] - point[Y]) - reach
    return max(int(min(spare / road.spacing, len(road.table))) - 1, 1) if spare > 0.0 else 1


@kernel
def find_passes(road: Road, point: Array, station: float, slack: float, passes: Array) -> int:
    """Write each station at which the road passes a point as it does at `station`. Count them.

    A pass goes the same way, and is no more than `slack` farther off.
    """
    here = locate(road, point[X], point[Y], station)
    reach = math.hypot(point[X] - road.table[here.sample, X], point[Y] - road.table[here.sample, Y])
    count, lap, following = 0, road.spacing * len(road.table), 0
    while following < len(road.table):
        i, row = following, road.table[following]
        following += _stride(road, row, point, reach + slack + road.spacing)
        along, across = into_frame(
            point[X] - row[X], point[Y] - row[Y], row[TANGENT_X], row[TANGENT_Y]
        )
        same_way = row[TANGENT_X] * here.cos + row[TANGENT_Y] * here.sin > _SAME_WAY
        level = abs(along) < road.spacing and abs(across) < reach + slack and same_way
        if not (level or i == here.sample):
            continue
        apart = abs(i * road.spacing - here.station)
        is_here = min(apart, abs(lap - apart) if road.closed else apart) < 2.0 * (reach + slack)
        found = here.station if is_here else locate(road, point[X], point[Y], i * road.spacing)[0]
        is_new = count == 0 or (found - passes[count - 1] > slack and found != passes[0])
        if is_new and count < len(passes):
            passes[count], count = found, count + 1
    return count
