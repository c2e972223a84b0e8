"""What the lanes say about where a track is going."""

from __future__ import annotations

import math

from ..arrays import Array
from ..road.lanes import (
    HOME,
    LEFT_LINE,
    ONCOMING,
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
from ..solver.problem import AXIS_X, AXIS_Y, LEFT, RIGHT, YAW, Road, X, Y
from ..solver.road import Place, locate
from .lane_matching import ALONG_ROAD, InLane
from .motion_models import go_straight_from
from .track_table import LENGTH, MAP_VX, MAP_VY, WIDTH

_CORRECTION = 2.0  # m/s^2 of lateral acceleration with which a driver ends a drift
_CORNERING = 5.5  # m/s^2 with which one may take a turn
_STEEP = 1.7  # tangent of the widest angle at which a mode runs against the route
_SETTLED = 0.15  # share of a lane's width past its middle, within which a track has settled there


@inlined
def drift_ends(
    road: Road, lanes: Lanes, seen: InLane, length: float, lane_change: float
) -> tuple[float, float]:
    """Return the offsets between which a track stays if it changes one lane at most.

    That is the middle of the next lane or, on open ground, `lane_change` away.
    """
    place, _, across, slant = seen
    row = lanes.table[lane_row(road, lanes, place.station)]
    own, side = lane_at(row, place.offset), 1 if across > 0.0 else -1
    lane, edges = row[own], road.table[place.sample]
    end = place.offset + side * lane_change
    if lane[TRAFFIC] != OPEN and lane[RIGHT_LINE] < place.offset < lane[LEFT_LINE]:
        width, end = lane[LEFT_LINE] - lane[RIGHT_LINE], centre_of(lane)
        if side * (place.offset + 0.5 * length * slant - end) > _SETTLED * width * (
            1.0 - min(abs(across), 1.0)
        ):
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
def can_keep_lane(road: Road, lanes: Lanes, seen: InLane, track: Array) -> bool:
    """Say whether a track can still end its drift within the lane that it is in."""
    row = lanes.table[lane_row(road, lanes, seen.place.station)]
    lane, half = row[lane_at(row, seen.place.offset)], 0.5 * track[WIDTH]
    farthest = seen.place.offset + seen.across * abs(seen.across) / (2.0 * _CORRECTION)
    return bool(lane[RIGHT_LINE] + half < farthest < lane[LEFT_LINE] - half)


@inlined
def _line_on(road: Road, lanes: Lanes, station: float, side: float) -> float:
    """Return how far the line of the route's lane is to one side."""
    line = LEFT_LINE if side > 0.0 else RIGHT_LINE
    return side * lanes.table[lane_row(road, lanes, station), HOME, line]


@kernel
def stays_along(road: Road, place: Place, region: Array) -> bool:
    """Say whether a mode drives along the road all the way, and does not turn across it."""
    last = place
    for k in range(len(region)):
        here = locate(road, region[k, X], region[k, Y], last.station)
        across, along = abs(here.offset - last.offset), abs(here.station - last.station)
        if k > 0 and not across <= ALONG_ROAD * along:
            return False
        last = here
    return True


@kernel
def side_missed(
    road: Road,
    lanes: Lanes,
    junctions: Array,
    place: Place,
    notice: int,
    track: Array,
    region: Array,
) -> float:
    """Return the side that a mode should keep to, if it runs against the route's lane; or 0.

    No road leads that way outside a junction, so its driver is taken to be steering for their own
    side, as long as they still can and `notice` steps are left. Through a junction they may do so
    as sharply as in any turn.
    """
    station, travelled = place.station, 0.0
    for k in range(1, len(region)):
        step = complex(region[k, X] - region[k - 1, X], region[k, Y] - region[k - 1, Y])
        if step != step:
            break
        here = locate(road, region[k, X], region[k, Y], station)
        row = lanes.table[lane_row(road, lanes, here.station)]
        along, across = into_frame(step.real, step.imag, here.cos, here.sin)
        station, travelled, half = here.station, travelled + abs(step), 0.5 * track[WIDTH]
        in_lane = row[HOME, RIGHT_LINE] - half < here.offset < row[HOME, LEFT_LINE] + half
        if not (in_lane and abs(across) < -_STEEP * along) or _meets(junctions, station, station):
            continue
        turns = _meets(junctions, station - track[LENGTH], place.station)
        squared = track[MAP_VX] ** 2 + track[MAP_VY] ** 2
        needed = squared * abs(across) / ((abs(step) - along) * travelled)  # to straighten out
        if k <= notice or needed > (_CORNERING if turns else _CORRECTION):
            break
        if turns or abs(across) < -ALONG_ROAD * along:
            side = int(math.copysign(1.0, place.offset))
            return -side if row[HOME - side, TRAFFIC] == ONCOMING else side
        break
    return 0.0


@inlined
def _meets(junctions: Array, first: float, last: float) -> bool:
    """Say whether any of the road between two stations is in a junction."""
    meets = False
    for i in range(len(junctions)):
        meets |= junctions[i, 0] <= last and first < junctions[i, 1]
    return meets


@kernel
def keep_to_side(
    road: Road, lanes: Lanes, place: Place, side: float, track: Array, region: Array
) -> bool:
    """Hold a mode to one side of the route's lane, or no farther in than it has been.

    That goes for its middle and for its slanting ends. Say whether the mode was changed.
    """
    station, middle, ends, changed = place.station, side * place.offset, -math.inf, False
    for k in range(len(region)):
        row = region[k]
        if row[X] != row[X]:
            continue
        here = locate(road, row[X], row[Y], station)
        cos, sin = into_frame(row[AXIS_X], row[AXIS_Y], here.cos, here.sin)
        station, aside, half = here.station, side * here.offset, 0.5 * track[LENGTH]
        limit = _line_on(road, lanes, station, side) + 0.5 * track[WIDTH]
        middle = max(middle, aside)
        shift = max(min(limit, middle) - aside, 0.0)
        ends = max(ends, aside + shift - half * abs(sin))
        slant = max(aside + shift - min(limit, ends), 0.0) / half
        row[X] -= side * shift * here.sin
        row[Y] += side * shift * here.cos
        if slant < abs(sin) - 1e-9:
            turned = math.atan2(math.copysign(slant, sin), math.copysign(1.0, cos))
            row[YAW] += turned - math.atan2(sin, cos)
            row[AXIS_X], row[AXIS_Y] = math.cos(row[YAW]), math.sin(row[YAW])
        changed |= shift > 0.0
    return changed


@kernel
def end_turn(road: Road, place: Place, beside: float, region: Array) -> bool:
    """End a mode's turn after a right angle, or once it runs along the road or just `beside` it.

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
