"""Where across the road the simulated driver wants to be, and how it steers there."""

from __future__ import annotations

import math

from ...common.manners import room_due
from ...road.lanes import (
    HOME,
    LEFT_LINE,
    RIGHT_LINE,
    SAME_WAY,
    TRAFFIC,
    centre_of,
    lane_at,
    lane_row,
)
from ...solver.jit import inlined, kernel
from ...solver.model import clip
from ...solver.problem import CURVATURE, LEFT, RIGHT
from ...solver.road import nearest_sample
from .gaps import gap_owed, safe_gap
from .passing import STAYING_OUT, lateral_limits, run_up, waits_to_pass
from .state import CROSSING, NEIGHBOUR, Driver, Encounter, Encounters, World

_RESPONSE = 0.35  # s in which the heading follows the one wanted
_STEEPEST = 0.6  # rad to the road
_FIRM = 0.7  # share of the lateral limit that is used to straighten out, or to get out of the way
_HASTE = 1.6  # factor on the calm lateral acceleration, where the run-up is short
_MOVING_OVER = 1.5  # s from starting to change lanes until the car is in the other's way
_CUTTING_IN = 0.4  # share of `speed.time_gap` at which the car may move in behind a vehicle
_HEAD_ON = 6.0  # s to meeting oncoming traffic, from which the car hurries back
_MERGE_ROOM = 3.0  # car lengths that it leaves before the end of a lane, to merge from rest


@inlined
def choose_offset(w: World, encounters: Encounters, me: Driver, preview: float) -> int:
    """Set the driver's `wish` and `aim`. Return the obstacle that keeps it from its wish, or -1."""
    _wish(w, encounters, me, preview)
    shift = w.lanes.shift[lane_row(w.road, w.lanes, preview)]
    moved = shift - w.lanes.shift[lane_row(w.road, w.lanes, me.station)]
    here, aim, refused_by = me.offset + moved, me.wish, -1
    me.swerve = w.manners.swerve
    for j in range(len(w.footprints)):
        e = encounters[j]
        if not e.present or e.role == CROSSING:
            continue
        if e.near and abs(e.role) == 1 and e.ahead > 0.0:  # it showed late, so there is less time
            seconds = e.ahead / max(me.speed - e.speed, w.params.crawl)
            needed = 5.0 * e.role * (me.wish - here) / seconds**2
            me.swerve = max(me.swerve, min(needed, _HASTE * w.manners.swerve))
        if e.speed < -w.params.crawl:
            if e.beside < e.least and 0.0 < e.ahead < _HEAD_ON * (me.speed - e.speed):
                me.swerve = max(me.swerve, min(_FIRM * w.params.lateral, 2.5 * me.swerve))
            continue
        side = 1.0 if 2.0 * here > e.low + e.high else -1.0
        edge = e.high if side > 0.0 else e.low
        if e.beside < 0.0 or side * (aim - edge) >= min(e.least, side * (here - edge)) - 1e-9:
            continue  # the move does not bring the car into its way
        if not _is_gap(w, e, me):
            # One that is to come into the car's way is followed, and not fled from.
            crowded = 0.0 <= side * (here - edge) < e.least
            aim, refused_by = edge + side * e.least if crowded else here, j
            if me.wrong_side and not crowded:  # it goes back as far as the room that is due allows
                due = max(room_due(w.manners, e.person, me.speed), e.least)
                aim = edge + side * min(due, side * (here - edge))
    if refused_by >= 0:
        row = w.lanes.table[lane_row(w.road, w.lanes, preview)]
        place = lane_at(row, aim)
        if row[place, TRAFFIC] == SAME_WAY and (place != HOME or abs(moved) > w.params.margin):
            aim = centre_of(row[place])
        if not me.held:
            me.lane_end = _lane_end(w, me, aim - shift)
        edges = w.road.table[nearest_sample(w.road, me.station)[0]]
        aim = clip(aim - moved, edges[RIGHT], edges[LEFT])
    else:
        me.lane_end = math.inf
    me.aim, me.held = aim, refused_by >= 0
    return refused_by


@inlined
def _is_gap(w: World, e: Encounter, me: Driver) -> bool:
    """Say whether the driver may move in behind a vehicle, or ahead of it."""
    if e.ahead >= max(safe_gap(w, e.speed, me.speed), _CUTTING_IN * w.params.time_gap * e.speed):
        return True
    closing, seconds = max(e.speed - me.speed, 0.0), _MOVING_OVER * w.manners.tempo
    if me.turned_in:
        closing *= 0.5
    elif me.speed < w.manners.creep:
        seconds *= 2.0  # it has to get going first
    return e.behind >= 0.95 * gap_owed(w, e.speed, e.speed - closing) + seconds * closing


@inlined
def _wish(w: World, encounters: Encounters, me: Driver, preview: float) -> None:
    """Wish for the offset nearest to the route that gives everything near its room."""
    was_passing, me.passing = me.passing, False
    for j in range(len(w.footprints)):
        e = encounters[j]
        passes, was_near = abs(e.role) == 1, e.near
        e.near = e.present and (passes or e.role == NEIGHBOUR)
        e.near = e.near and e.behind < (gap_owed(w, e.speed, me.speed) if e.chained else 0.0)
        if e.near and passes:
            keen = STAYING_OUT if was_passing and e.chained else 1.0
            e.near = was_near or e.ahead < keen * run_up(w, e, me.speed)
            me.passing |= e.near and e.chained
        elif e.near:
            e.near = e.ahead < w.params.length + 2.0 * _MOVING_OVER * w.manners.tempo * (
                me.speed - e.speed
            )

    # The offsets that would give full room to the right and to the left, and the least room.
    low = bare_low = -math.inf
    high = bare_high = math.inf
    base = 0.0
    for j in range(len(w.footprints)):
        e = encounters[j]
        if e.chained and me.passing and e.present and e.behind < gap_owed(w, e.speed, me.speed):
            e.near, base = True, e.aim if abs(e.aim) > abs(base) else base
        elif me.aborting and e.present and waits_to_pass(w, e) and e.way * me.offset > 0.0:
            base = me.offset  # to go back farther than need be would leave it pointing inward
    for j in range(len(w.footprints)):
        e = encounters[j]
        if not e.near or (e.role == NEIGHBOUR and e.low - e.least < base < e.high + e.least):
            continue
        if abs(e.role) == 1 and e.pace == 0.0 and not e.chained:  # the room beside it counts
            preview = min(preview, me.station + max(e.ahead, 0.0))
        if e.role > 0 or (e.role == NEIGHBOUR and base > e.high):
            low, bare_low = max(low, e.high + e.room), max(bare_low, e.high + e.least)
        else:
            high, bare_high = min(high, e.low - e.room), min(bare_high, e.low - e.least)
    if low <= high:
        wish = clip(base, low, high)
    elif bare_low < bare_high:  # each side gives up the same share of its room
        wish = bare_low + (low - bare_low) * (bare_high - bare_low) / (
            low - bare_low + bare_high - high
        )
    else:
        wish = base
    reach = me.reach if me.passing else 0
    for station in (preview, me.station):
        right, left = lateral_limits(w, station, me.side, reach)
        wish = clip(wish, right, left)
    me.wish = wish


@kernel
def _lane_end(w: World, me: Driver, in_lane: float) -> float:
    """Return the station at which to wait for a gap, if the lane that the car is held in ends."""
    params, speed = w.params, max(me.speed, w.cruise)
    room = _MERGE_ROOM * params.length
    for step in range(int((speed * speed / params.braking + 2.0 * room) / params.length) + 1):
        station = me.station + step * params.length
        row = lane_row(w.road, w.lanes, station)
        edges, offset = (
            w.road.table[nearest_sample(w.road, station)[0]],
            in_lane + w.lanes.shift[row],
        )
        lane = w.lanes.table[row, lane_at(w.lanes.table[row], offset)]
        on_road = edges[RIGHT] - params.margin < offset < edges[LEFT] + params.margin
        if not (on_road and lane[RIGHT_LINE] <= offset <= lane[LEFT_LINE]):
            return station - room
    return math.inf


@inlined
def steer(w: World, me: Driver, dt: float) -> None:
    """Set the curvature that takes the rear axle to the driver's aim calmly, with no overshoot."""
    params, squared = w.params, max(me.speed * me.speed, 1e-9)
    sharpest, rate = 1.0 / params.turning_radius, 0.8 * w.bounds.steering_rate / w.wheelbase
    calm = min(me.swerve / squared, 0.4 * sharpest)
    firm = min(max(_FIRM * params.lateral, me.swerve) / squared, sharpest)
    length = max(max(_RESPONSE * w.manners.tempo, dt) * me.speed, 0.4 * w.wheelbase)

    # Where it would point once the wheel is unwound, and where that would take it. A driver who is
    # held keeps to its lane, while the route moves away to the next.
    askew = me.heading - me.held * _slant_of_lanes(w, me.station + 0.5 * length, length)
    heading = askew + 0.5 * me.curvature * abs(me.curvature) * me.speed / rate
    error = me.aim - me.offset + (w.params.rear_axle - length) * askew
    knee = 1.2 * calm * length
    wanted = min(math.sqrt(2.0 * calm * abs(error) + knee * knee) - knee, _STEEPEST)
    curvature = (math.copysign(wanted, error) - heading) / length
    most = firm if curvature * askew < 0.0 else calm
    curvature = clip(curvature, -most, most)
    curvature = clip(clip(curvature, me.least_turn, me.most_turn), -firm, firm)

    # Turning away from a kerb swings the tail towards it.
    edges = w.road.table[nearest_sample(w.road, me.station)[0]]
    side = math.copysign(1.0, curvature)
    tail = 0.5 * params.length - params.body_offset
    spare = side * (me.offset - tail * me.heading - edges[RIGHT if side > 0.0 else LEFT])
    if spare < 0.0 and side * (me.aim - me.offset) > 0.0:
        kerb = max(spare + w.manners.edge_gap, 0.0)
        most = 0.02 * sharpest + 0.5 * kerb / max(tail - w.params.rear_axle, params.margin) ** 2
        curvature = clip(curvature, -most, most)
    me.curvature += clip(curvature - me.curvature, -rate * dt, rate * dt)


@inlined
def _slant_of_lanes(w: World, station: float, length: float) -> float:
    """Return the angle of the lanes to the route, over a `length` from a station."""
    first, last = lane_row(w.road, w.lanes, station), lane_row(w.road, w.lanes, station + length)
    return (w.lanes.shift[last] - w.lanes.shift[first]) / length if last > first else 0.0


@inlined
def move(w: World, me: Driver, dt: float) -> None:
    """Drive on for `dt` at the present speed and curvature."""
    bend = w.road.table[nearest_sample(w.road, me.station)[0], CURVATURE]
    distance = dt * (me.speed + 0.5 * max(dt - w.params.dt, 0.0) * me.accel)
    turn = distance * me.curvature
    heading = me.heading + 0.5 * turn
    cos, sin = 1.0 - 0.5 * heading**2, heading * (1.0 - heading**2 / 6.0)
    me.station += (distance * cos - w.params.rear_axle * turn * sin) / max(
        1.0 - bend * me.offset, 0.5
    )
    me.offset += distance * sin + w.params.rear_axle * turn * cos
    me.heading, me.speed = clip(me.heading + turn, -1.2, 1.2), max(me.speed + dt * me.accel, 0.0)
