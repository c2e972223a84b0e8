"""What the lanes say about where a track is going."""

from __future__ import annotations

import math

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
from ..solver.problem import LEFT, RIGHT, YAW, Road, X, Y
from ..solver.road import Place, locate
from .motion_models import ALONG_ROAD, go_straight_from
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


@inlined
def can_stay_out(road: Road, lanes: Lanes, place: Place, track: Array) -> bool:
    """Say whether a track that drifts towards the route's lane can still end that drift in time."""
    side, half = math.copysign(1.0, place.offset), 0.5 * track[WIDTH]
    _, across = into_frame(track[MAP_VX], track[MAP_VY], place.cos, place.sin)
    nearest = side * place.offset - max(-side * across, 0.0) ** 2 / (2.0 * _CORRECTION)
    return nearest >= _line_on(road, lanes, place.station, side) + 0.75 * half


@inlined
def _line_on(road: Road, lanes: Lanes, station: float, side: float) -> float:
    """Return how far the line of the route's lane is to one side."""
    line = LEFT_LINE if side > 0.0 else RIGHT_LINE
    return side * lanes.table[lane_row(road, lanes, station), HOME, line]


@kernel
def keep_to_own_side(
    road: Road, lanes: Lanes, place: Place, turns_in: bool, width: float, region: Array
) -> bool:
    """Hold an oncoming future out of the route's lane, or no farther in than it is already.

    Unless it `turns_in` from another road, one that turns across this road is left as it is. Say
    whether the future was changed.
    """
    side = math.copysign(1.0, place.offset)
    for holding in (False, True):  # the first round only looks
        last, strays = place, False
        for k in range(len(region)):
            here = locate(road, region[k, X], region[k, Y], last.station)
            across, along = abs(here.offset - last.offset), abs(here.station - last.station)
            if k > 0 and not (turns_in or across <= ALONG_ROAD * along):
                return False
            limit = _line_on(road, lanes, here.station, side) + 0.5 * width
            beyond, last = min(limit, side * place.offset) - side * here.offset, here
            strays |= beyond > 0.0
            if holding and beyond > 0.0:
                region[k, X] -= side * beyond * here.sin
                region[k, Y] += side * beyond * here.cos
        if not strays:
            return False
    return True


@kernel
def end_turn(road: Road, place: Place, beside: float, region: Array) -> bool:
    """End a future's turn after a right angle, or once it runs along the road or just `beside` it.

    Say whether it turns in to come the other way, on the side of the route that it starts from.
    """
    station, travelled, last = place.station, 0.0, 0.0
    for k in range(1, len(region)):
        step = complex(region[k, X] - region[k - 1, X], region[k, Y] - region[k - 1, Y])
        here = locate(road, region[k, X], region[k, Y], station)
        along, across = into_frame(step.real, step.imag, here.cos, here.sin)
        edges = road.table[here.sample]
        joins = across * last < 0.0 and edges[RIGHT] - beside < here.offset < edges[LEFT] + beside
        if joins or abs(region[k, YAW] - region[0, YAW]) > 0.5 * math.pi:
            go_straight_from(travelled + 0.5 * abs(step), region)
            return joins and along < 0.0 and here.offset * place.offset > 0.0
        station, travelled, last = here.station, travelled + abs(step), across
    return False
