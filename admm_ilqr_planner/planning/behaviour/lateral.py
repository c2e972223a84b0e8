"""Where across the road the simulated driver wants to be."""

from __future__ import annotations

import math

from ...common.behaviour import required_clearance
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
from ...solver.problem import LEFT, RIGHT
from ...solver.road import nearest_sample
from .gaps import gap_owed, safe_gap
from .passing import STAYING_OUT, lateral_limits, run_up, waits_to_pass
from .state import CROSSING, NEIGHBOUR, Driver, Encounter, Encounters, World
from .steering import FIRM

_HASTE = 1.6  # factor on the calm lateral acceleration, where the run-up is short
_MOVING_OVER = 1.5  # s from starting to change lanes until the car is in the other's way
_CUTTING_IN = 0.4  # share of `speed.time_gap` at which the car may move in behind a vehicle
_BEGUN = 0.75  # share of the gaps for which a change of lanes goes on
_HEAD_ON = 6.0  # s to meeting oncoming traffic, from which the car hurries back
_MERGE_ROOM = 3.0  # car lengths that it leaves before the end of a lane, to merge from rest


@inlined
def choose_offset(w: World, encounters: Encounters, me: Driver, preview: float) -> int:
    """Set the driver's `wish` and `aim`. Return the obstacle that keeps it from its wish, or -1."""
    _wish(w, encounters, me, preview)
    shift = w.lanes.shift[lane_row(w.road, w.lanes, preview)]
    moved = shift - w.lanes.shift[lane_row(w.road, w.lanes, me.station)]
    here, aim, refused_by = me.offset + moved, me.wish, -1
    me.swerve = w.behaviour.swerve
    for j in range(len(w.boundaries)):
        e = encounters[j]
        if not e.present or e.role == CROSSING:
            continue
        _hasten(w, e, me, here)
        side = 1.0 if 2.0 * here > e.low + e.high else -1.0
        edge = e.high if side > 0.0 else e.low
        gap = side * (here - edge)
        moves_in = e.beside >= 0.0 and side * (aim - edge) < min(e.least, gap) - 1e-9
        if moves_in and e.speed >= -w.params.standstill and not _is_gap(w, e, me):
            aim, refused_by = edge + side * _gap_when_held(w, e, me, gap), j
    if refused_by >= 0:
        aim = _keep_lane(w, me, preview, aim, moved)
    else:
        me.lane_end = math.inf
    me.aim, me.held = aim, refused_by >= 0
    return refused_by


@inlined
def _hasten(w: World, e: Encounter, me: Driver, here: float) -> None:
    """Steer more briskly round what has shown late, and out of the way of oncoming traffic."""
    closing = me.speed - e.speed
    if e.near and abs(e.role) == 1 and e.ahead > 0.0:
        needed = (
            5.0 * e.role * (me.wish - here) * (max(closing, w.params.standstill) / e.ahead) ** 2
        )
        me.swerve = max(me.swerve, min(needed, _HASTE * w.behaviour.swerve))
    if e.speed < -w.params.standstill and e.beside < e.least and 0.0 < e.ahead < _HEAD_ON * closing:
        me.swerve = max(me.swerve, FIRM * min(w.params.lateral, w.emergency))


@inlined
def _gap_when_held(w: World, e: Encounter, me: Driver, gap: float) -> float:
    """Return the gap to keep beside someone who holds the driver out of their lane.

    One that is to come into the car's way is followed, and not fled from.
    """
    if 0.0 <= gap < e.least:
        return e.least
    # On the wrong side, it goes back as far as the room that is due allows.
    return (
        min(max(required_clearance(w.behaviour, e.person, me.speed), e.least), gap)
        if me.wrong_side
        else gap
    )


@inlined
def _keep_lane(w: World, me: Driver, preview: float, aim: float, moved: float) -> float:
    """Return the offset of a driver who is held at `aim`, while the route has `moved` away."""
    at = lane_row(w.road, w.lanes, preview)
    row = w.lanes.table[at]
    place = lane_at(row, aim)
    if row[place, TRAFFIC] == SAME_WAY and (place != HOME or abs(moved) > w.params.margin):
        aim = centre_of(row[place])
    if not me.held:
        me.lane_end = _lane_end(w, me, aim - w.lanes.shift[at])
    edges = w.road.table[nearest_sample(w.road, me.station)[0]]
    return clip(aim - moved, edges[RIGHT], edges[LEFT])


@inlined
def _is_gap(w: World, e: Encounter, me: Driver) -> bool:
    """Say whether the driver may move in behind a vehicle, or ahead of it."""
    keen = _BEGUN if me.turned_in else 1.0  # a move that has begun is given up less lightly
    if e.ahead >= max(
        safe_gap(w, e.speed, me.speed), keen * _CUTTING_IN * w.params.time_gap * e.speed
    ):
        return True
    closing, seconds = max(e.speed - me.speed, 0.0), _MOVING_OVER * w.behaviour.time_scale
    if me.turned_in:
        closing *= 0.5
    elif me.speed < w.behaviour.creep:
        seconds *= 2.0  # it has to get going first
    return e.behind >= keen * (0.95 * gap_owed(w, e.speed, e.speed - closing) + seconds * closing)


@inlined
def _wish(w: World, encounters: Encounters, me: Driver, preview: float) -> None:
    """Wish for the offset nearest to the route that gives everything near its room."""
    _mark_near(w, encounters, me)
    base = _offset_of_pass(w, encounters, me)
    # The offsets that would give full room to the right and to the left, and the least room.
    low = bare_low = -math.inf
    high = bare_high = math.inf
    for j in range(len(w.boundaries)):
        e = encounters[j]
        if not e.near or (e.role == NEIGHBOUR and e.low - e.least < base < e.high + e.least):
            continue
        if abs(e.role) == 1 and e.pace == 0.0 and not e.chained:  # the room beside it counts
            preview = min(preview, me.station + max(e.ahead, 0.5 * w.params.length))
        if e.role > 0 or (e.role == NEIGHBOUR and base > e.high):
            low, bare_low = max(low, e.high + e.room), max(bare_low, e.high + e.least)
        else:
            high, bare_high = min(high, e.low - e.room), min(bare_high, e.low - e.least)
    me.wish = _share_room(base, (low, high), (bare_low, bare_high))
    for station in (preview, me.station):
        right, left = lateral_limits(w, station, me.side, me.reach * me.passing)
        me.wish = clip(me.wish, right, left)


@inlined
def _mark_near(w: World, encounters: Encounters, me: Driver) -> None:
    """Mark what it is time to steer for, and say whether that makes the driver pass."""
    was_passing, me.passing = me.passing, False
    for j in range(len(w.boundaries)):
        e = encounters[j]
        passes, was_near = abs(e.role) == 1, e.near
        e.near = (passes or e.role == NEIGHBOUR) and _is_not_past(w, e, me)
        if e.near and passes:
            keen = STAYING_OUT if was_passing and e.chained else 1.0
            e.near = was_near or e.ahead < keen * run_up(w, e, me.speed)
            me.passing |= e.near and e.chained
        elif e.near:
            seconds = 2.0 * _MOVING_OVER * w.behaviour.time_scale
            e.near = e.ahead < w.params.length + seconds * (me.speed - e.speed)


@inlined
def _is_not_past(w: World, e: Encounter, me: Driver) -> bool:
    return e.present and e.behind < (gap_owed(w, e.speed, me.speed) if e.chained else 0.0)


@inlined
def _offset_of_pass(w: World, encounters: Encounters, me: Driver) -> float:
    """Return the widest offset of what is left of the pass, all of which is near from then on."""
    base = 0.0
    for j in range(len(w.boundaries)):
        e = encounters[j]
        if e.chained and me.passing and _is_not_past(w, e, me):
            e.near, base = True, e.aim if abs(e.aim) > abs(base) else base
        elif me.aborting and e.present and waits_to_pass(w, e) and e.way * me.offset > 0.0:
            base = me.offset  # to go back farther than need be would leave it pointing inward
    return base


@inlined
def _share_room(base: float, full: tuple[float, float], bare: tuple[float, float]) -> float:
    """Return the offset nearest to `base` within `full`. Else both sides give up the same share."""
    (low, high), (bare_low, bare_high) = full, bare
    if low <= high:
        return clip(base, low, high)
    if bare_low >= bare_high:
        return base
    return bare_low + (low - bare_low) * (bare_high - bare_low) / (
        low - bare_low + bare_high - high
    )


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
