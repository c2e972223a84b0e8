"""What the lanes say about where a track is going."""

from __future__ import annotations

from ..arrays import Array
from ..road.lanes import (
    HOME,
    LEFT_LINE,
    OPEN,
    RIGHT_LINE,
    TRAFFIC,
    Lanes,
    centre_of,
    lane_at,
    lane_row,
)
from ..solver.constraints import into_frame
from ..solver.jit import inlined, kernel
from ..solver.problem import LEFT, RIGHT, Road, X, Y
from ..solver.road import Place, locate
from .motion_models import ALONG_ROAD
from .track_table import MAP_VX, MAP_VY, WIDTH

_CORRECTION = 2.0  # m/s^2 of lateral acceleration with which a driver ends a drift
_SETTLED = 0.15  # share of a lane's width past its middle, within which a track has settled there


@inlined
def drift_ends(
    road: Road, lanes: Lanes, place: Place, across: float, lane_change: float
) -> tuple[float, float]:
    """Return the offsets between which a track stays if it changes one lane at most.

    That is the middle of the next lane or, on open ground, `lane_change` away.
    """
    row = lanes.table[lane_row(road, lanes, place.station)]
    own, side = lane_at(row, place.offset), 1 if across > 0.0 else -1
    lane, edges = row[own], road.table[place.sample]
    end = place.offset + side * lane_change
    if lane[TRAFFIC] != OPEN and lane[RIGHT_LINE] < place.offset < lane[LEFT_LINE]:
        width, end = lane[LEFT_LINE] - lane[RIGHT_LINE], centre_of(lane)
        if side * (place.offset - end) > _SETTLED * width * (1.0 - min(abs(across), 1.0)):
            end += side * width
    return max(min(end, place.offset), edges[RIGHT]), min(max(end, place.offset), edges[LEFT])


@kernel
def keep_to_own_side(
    dt: float, road: Road, lanes: Lanes, place: Place, track: Array, region: Array
) -> bool:
    """Hold an oncoming track's future out of the route's lane, if it can still stay out.

    A future that turns across the road is left as it is. Say whether this one was changed.
    """
    side = 1.0 if place.offset > 0.0 else -1.0
    line, half = LEFT_LINE if side > 0.0 else RIGHT_LINE, 0.5 * track[WIDTH]
    along, across = into_frame(track[MAP_VX], track[MAP_VY], place.cos, place.sin)
    inner = side * lanes.table[lane_row(road, lanes, place.station), HOME, line] + half
    if (
        side * place.offset - max(-side * across, 0.0) ** 2 / (2.0 * _CORRECTION)
        < inner - 0.25 * half
    ):
        return False
    for holding in (False, True):  # the first round only looks
        last, strays = place, False
        for k in range(len(region)):
            here = locate(road, region[k, X], region[k, Y], last.station + along * dt)
            if k > 0 and not abs(here.offset - last.offset) <= ALONG_ROAD * abs(
                here.station - last.station
            ):
                return False
            limit = side * lanes.table[lane_row(road, lanes, here.station), HOME, line] + half
            beyond, last = min(limit, side * place.offset) - side * here.offset, here
            strays |= beyond > 0.0
            if holding and beyond > 0.0:
                region[k, X] -= side * beyond * here.sin
                region[k, Y] += side * beyond * here.cos
        if not strays:
            return False
    return True
