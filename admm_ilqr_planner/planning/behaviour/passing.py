"""Which obstacles an option passes, on which side, and how far out."""

from __future__ import annotations

import math

from ...arrays import Array
from ...common.behaviour import speed_for_clearance
from ...road.lanes import (
    HOME,
    LEFT_LINE,
    NO_LANE,
    ONCOMING,
    OPEN,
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
from .encounters import is_in_junction, time_crossing
from .gaps import gap_owed, pull_out_gap, safe_gap
from .state import FOLLOWED, IGNORED, NEIGHBOUR, QUEUE, Driver, Encounter, Encounters, World

_INSIDE = 0.55  # car widths from the car's centre to a lane line that it keeps within
_SHOULDER = 0.25  # and to the outermost, at walking pace or in a junction, if the road goes on
SLOWER = 0.97  # share of the car's speed below which it catches up with something
_NEARLY = 0.75  # share of the least gap that will do, if the car's own lane has no more
_ROOMY = 1.3  # factor on the least gap to pull out from, where the car chooses where to wait
STAYING_OUT = 2.2  # run-ups to the next obstacle, within which going back is not worth it


@inlined
def lateral_limits(w: World, station: float, side: int, reach: int) -> tuple[float, float]:
    """Return the offsets that keep the car in the route's lane and `reach` more to one `side`."""
    row = w.lanes.table[lane_row(w.road, w.lanes, station)]
    edges = w.road.table[nearest_sample(w.road, station)[0]]
    outer = HOME
    while abs(outer - HOME) < reach and row[outer + side, TRAFFIC] != NO_LANE:
        outer += side
    may_overhang = w.speed < w.behaviour.walking or is_in_junction(w, station, 0.0)
    right = row[min(outer, HOME), RIGHT_LINE] + _inset(w, row, min(outer, HOME) - 1, may_overhang)
    left = row[max(outer, HOME), LEFT_LINE] - _inset(w, row, max(outer, HOME) + 1, may_overhang)
    right = max(right, edges[RIGHT], -w.params.max_offset)
    left = min(left, edges[LEFT], w.params.max_offset)
    return min(right, 0.0), max(left, 0.0)


@inlined
def _inset(w: World, row: Array, beyond: int, may_overhang: bool) -> float:
    """Return how far the car's centre stays from the line of the lane at the place `beyond`."""
    is_shoulder = 0 <= beyond < len(row) and row[beyond, TRAFFIC] == NO_LANE
    return (_SHOULDER if is_shoulder and may_overhang else _INSIDE) * w.params.width


@inlined
def is_outside(w: World, me: Driver) -> bool:
    """Say whether the driver is out of the route's lane."""
    right, left = lateral_limits(w, me.station, 0, 0)
    return not right - 0.05 * w.params.width < me.offset < left + 0.05 * w.params.width


@inlined
def run_up(w: World, e: Encounter, speed: float) -> float:
    """Return the gap to an obstacle at which the car has to begin moving over for it."""
    params, behaviour = w.params, w.behaviour
    seconds = 2.0 * math.sqrt(abs(e.aim) / behaviour.swerve) + 0.5 * behaviour.time_scale
    speed = max(min(w.cruise, speed + w.bounds.acceleration * seconds), speed, params.standstill)
    closing = max(speed - e.speed, 0.0)
    turning = 4.0 * math.sqrt(abs(e.aim) * params.turning_radius)  # at a quarter of full lock
    distance = closing * max(seconds, turning / speed)
    if e.speed < params.standstill:
        return max(distance + e.room, 1.5 * e.wait)
    following = params.standstill_gap + params.time_gap * e.speed
    return max(distance + following, 0.6 * distance + safe_gap(w, e.speed, speed))


@inlined
def waits_to_pass(w: World, e: Encounter) -> bool:
    """Say whether the car is coming up to something that stands, which it will go round later."""
    near = 0.0 < e.ahead < e.wait + w.cruise**2 / w.params.braking
    return e.role == FOLLOWED and e.way != 0 and e.speed < w.params.standstill and near


@inlined
def room_to_pull_out(w: World, e: Encounter, me: Driver) -> float:
    """Return the gap that the car needs to get round an obstacle, from how it stands now."""
    edge = e.left if e.way > 0 else e.right
    aside = e.way * (edge - me.offset - me.heading * (w.params.length + w.params.rear_axle))
    return pull_out_gap(w, aside - 0.5 * w.params.width) + w.params.margin


@kernel
def assign_roles(w: World, encounters: Encounters, me: Driver, tucking_in: bool) -> float:
    """Give each obstacle its role in an option. Return the sum of the offsets of its pass.

    The pass covers one chain of obstacles. If it is `tucking_in`, any gap that the car fits into
    ends the chain.
    """
    for j in range(len(w.boundaries)):
        _role_in_lane(w, encounters[j], me)
    if me.reach:
        _chain(w, encounters, me, tucking_in)
    low, high, total = min(me.offset, 0.0), max(me.offset, 0.0), 0.0
    for j in range(len(w.boundaries)):
        if encounters[j].chained:
            low, high = min(low, encounters[j].aim), max(high, encounters[j].aim)
            total += encounters[j].aim
    for j in range(len(w.boundaries)):
        if encounters[j].crosses and not encounters[j].follows:
            time_crossing(w, w.boundaries[j], low, high, encounters[j])
    return total


@inlined
def forget_passed(w: World, encounters: Encounters, me: Driver) -> None:
    """Once the driver is back in its lane, what it has passed is a follower like any other."""
    for j in range(0 if me.outside or me.passing else len(w.boundaries)):
        e = encounters[j]
        if e.chained and e.behind > 0.0 and e.present:
            e.role = IGNORED


@inlined
def _role_in_lane(w: World, e: Encounter, me: Driver) -> None:
    """Pass an obstacle on the route if the lane has the room, and otherwise stay behind it."""
    e.role, e.chained, e.near, e.aim, e.wait = IGNORED, False, False, 0.0, w.params.standstill_gap
    e.way = 0
    if e.follows or e.crosses:
        return
    e.role, aside = NEIGHBOUR, max(e.right, -e.left)
    if aside >= e.room or (aside >= e.least and e.pace >= SLOWER * w.cruise):
        if (
            abs(e.pace) < w.params.standstill and not me.reach
        ):  # the car may have strayed towards it
            e.role = 1 if e.left < 0.0 else -1
        return
    station, side = me.station + max(e.gap, 0.0), 1 if e.right + e.left < me.offset else -1
    right, left = lateral_limits(w, station, 0, 0)
    spare = left - e.left if side > 0 else e.right - right
    if e.least < w.behaviour.side_gap and _NEARLY * e.least < spare < e.least:
        e.least = spare - 1e-6  # it does not wait for ever for want of a few centimetres
    if e.queued and aside < e.least and not (me.committed and not e.right < me.offset < e.left):
        e.role = QUEUE
    elif _passable(w, e, side, (right, left)):
        e.role = side
    else:
        e.role = FOLLOWED
    _find_way_round(w, e, me, station)


@inlined
def _find_way_round(w: World, e: Encounter, me: Driver, station: float) -> None:
    """Write on which side the road has room to get round an obstacle, and where to wait."""
    for side in (1, -1):
        right, left = lateral_limits(w, station, side, HOME)
        edge = e.left if side > 0 else e.right
        if right < edge + side * e.least < left:
            room = _ROOMY * pull_out_gap(w, side * (edge - me.offset) - 0.5 * w.params.width)
            e.wait, e.way = max(room, w.params.standstill_gap), side
            if side * (e.right + e.left) < 0.0:
                break  # the shorter way round is open


@inlined
def _passable(w: World, e: Encounter, side: int, limits: tuple[float, float]) -> bool:
    """Say whether the limits leave room to get past on one side. If so, write where to `aim`."""
    edge = e.left if side > 0 else e.right
    aim = clip(edge + side * e.room, limits[0], limits[1])
    gap = side * (aim - edge)
    fastest = min(
        speed_for_clearance(w.behaviour, e.person, gap),
        SLOWER * w.cruise + 2.0 * w.params.standstill,
    )
    if gap < e.least or fastest < e.pace + 2.0 * w.params.standstill:
        return False
    e.aim = aim
    return True


@inlined
def _chain(w: World, encounters: Encounters, me: Driver, tucking_in: bool) -> None:
    """Add obstacles to the pass, nearest first, until one is far enough on to go back before it."""
    count, vehicles, seconds = 0, 0, 0.0
    while True:
        nearest, gap = -1, math.inf
        for j in range(len(w.boundaries)):
            e = encounters[j]
            then = e.gap - (w.cruise - e.pace) * seconds
            if then < gap and not e.chained and _needs_next_lane(w, e, me):
                nearest, gap = j, then
        if nearest < 0:
            return
        e = encounters[nearest]
        in_lane, e.speed = e.aim, e.pace
        traffic = _aim_in_next_lane(w, e, me)
        apart = STAYING_OUT * run_up(w, e, w.cruise)
        if tucking_in:
            apart = 2.0 * w.params.length + e.wait + safe_gap(w, e.pace, w.cruise)
        vehicles += e.pace > w.params.standstill and not e.person
        # Vehicles that drive in a row are a queue. On open ground, the next lane may be our own
        # way's, so that holds only if they crawl nose to tail.
        crawling = e.pace < 0.5 * w.cruise and gap < 2.0 * w.params.length + e.wait
        in_a_row = vehicles > 1 and (traffic == ONCOMING or (traffic == OPEN and crawling))
        if (count and gap > apart) or in_a_row:
            e.aim, e.role = in_lane, e.role if gap > apart else QUEUE
            return
        e.role, e.chained, me.faces_traffic, count = me.side, True, traffic == ONCOMING, count + 1
        past = e.gap + e.length + gap_owed(w, e.pace, w.cruise)
        seconds = max(seconds, past / max(w.cruise - e.pace, 1e-3))


@inlined
def _needs_next_lane(w: World, e: Encounter, me: Driver) -> bool:
    """Say whether an option's lanes get the car past an obstacle better than the route's lane."""
    if e.role == IGNORED or -e.gap - e.length > gap_owed(w, e.pace, me.speed):
        return False
    station = me.station + max(e.gap, 0.0)
    row = w.lanes.table[lane_row(w.road, w.lanes, station)]
    traffic, oncoming = row[HOME + me.side * me.reach, TRAFFIC], e.pace < -w.behaviour.walking
    if (
        traffic == NO_LANE
        or (e.role == QUEUE and traffic != SAME_WAY)
        or (oncoming and traffic == ONCOMING)
    ):
        return False
    if traffic == SAME_WAY and not me.committed and _lane_ends_first(w, e, me):
        return False
    inner = 0.0 if oncoming or me.reach == 1 else centre_of(row[HOME + me.side * (me.reach - 1)])
    if e.right - e.room > max(inner, 0.0) or e.left + e.room < min(inner, 0.0):
        return False
    right, left = lateral_limits(w, station, 0, 0)
    if right <= (e.left + e.room if me.side > 0 else e.right - e.room) <= left:
        return False
    aim = e.aim
    passable = _passable(w, e, me.side, lateral_limits(w, station, me.side, me.reach))
    aim, e.aim = e.aim, aim
    return passable and not right <= aim <= left


@inlined
def _lane_ends_first(w: World, e: Encounter, me: Driver) -> bool:
    """Say whether an option's lane ends before it has taken the car past a vehicle that drives."""
    seconds = (e.gap + e.length + gap_owed(w, e.pace, w.cruise)) / max(w.cruise - e.pace, 1e-3)
    row = w.lanes.table[lane_row(w.road, w.lanes, me.station + seconds * w.cruise)]
    return e.pace > w.behaviour.walking and row[HOME + me.side * me.reach, TRAFFIC] == NO_LANE


@inlined
def _aim_in_next_lane(w: World, e: Encounter, me: Driver) -> int:
    """Aim beside an obstacle, and return whose lane that is.

    The car takes the middle of a lane of its own way, and of any other only what it needs.
    """
    station = me.station + max(e.gap, 0.0)
    limits = lateral_limits(w, station, me.side, me.reach)
    _passable(w, e, me.side, limits)
    row = w.lanes.table[lane_row(w.road, w.lanes, station)]
    lane = row[lane_at(row, e.aim + me.side * 0.5 * w.params.width)]
    if lane[TRAFFIC] == SAME_WAY and me.side * (centre_of(lane) - e.aim) > 0.0:
        e.aim = clip(centre_of(lane), limits[0], limits[1])
    return int(lane[TRAFFIC])
