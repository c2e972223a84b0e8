"""Drive one option in the road's frame: finely over the horizon, and coarsely far beyond it."""

from __future__ import annotations

import math

from ...arrays import Array
from ...common.manners import room_due
from ...solver.jit import inlined, kernel
from ...solver.model import clip
from ...solver.problem import (
    COS,
    OFFSET,
    SIN,
    SPEED_CAP,
    STATION,
    TANGENT_X,
    TANGENT_Y,
    VX,
    WANTED_CURVATURE,
    WANTED_HEADING,
    WANTED_OFFSET,
    WANTED_SPEED,
    WANTED_STATION,
    X,
    Y,
)
from ...solver.road import nearest_sample
from ..problem.speed_profile import free_speed
from .encounters import observe
from .gaps import gap_owed, slowing_to
from .lateral import choose_offset, move, steer
from .longitudinal import restraint
from .passing import lateral_limits, room_to_pull_out, waits_to_pass
from .state import CROSSING, FREE, MERGING, QUEUE, Driver, Encounter, Encounters, World

_FAR_STEPS = 45
_FAR_STEP = 0.5  # s, or at a crawl the time to drive half a wheelbase
_PREVIEW = 3.5  # s ahead at which the lanes are read: about what a lane change takes
_SOON = 2.0  # s within which slowing is reported
_CAP_SLACK = 0.02  # share by which a plan may be faster than the driver, where that is capped
_ONCOMING_GAP = 2.0  # s by which the car must be out of oncoming traffic's way, to begin a pass
_COMMITTED = 0.3  # the share of that with which it goes on once it has begun
_STRAYING = 0.04  # s lost for each second a lane's width off the route


@kernel
def look_ahead(w: World, encounters: Encounters, me: Driver, guide: Array, targets: Array) -> float:
    """Drive the option, writing the `guide` and the `targets`. Return the cost of straying.

    The driver's `score` gets the seconds by which it trails a car that cruises.
    """
    params, manners = w.params, w.manners
    far_step = max(
        _FAR_STEP * manners.tempo, 0.5 * w.wheelbase / max(w.cruise, params.crawl), params.dt
    )
    start, speed, braking = me.station, me.speed, me.accel
    seconds = progress = straying = 0.0
    outside = False
    for k in range(len(guide) + _FAR_STEPS):
        dt = params.dt if k < len(guide) else far_step
        preview = me.station + max(_PREVIEW * manners.tempo * me.speed, 2.0 * params.length)
        right, left = lateral_limits(w, me.station, 0, 0)
        outside = not right - 0.05 * params.width < me.offset < left + 0.05 * params.width

        observe(w, encounters, me, k, seconds, preview)
        refused_by = choose_offset(w, encounters, me, preview)
        if refused_by >= 0 and me.passing and not me.committed:
            _note_conflict(me, 0.5, refused_by)
        place, cap = _choose_speed(w, encounters, me, (start, speed), k, seconds, dt)
        if refused_by >= 0 and k == 0 and me.cause == FREE:
            me.cause, me.whom = MERGING, refused_by
        steer(w, me, dt)
        for j in range(len(w.footprints) if outside or me.passing else 0):
            _note_conflict(me, _conflict(w, encounters[j], me), j)

        me.guided |= outside or me.aim != 0.0
        if k == 0:
            me.begun, me.steering = me.passing, me.guided
        if k < len(guide):
            if me.passing:
                right, left = lateral_limits(w, me.station, me.side, me.reach)
            me.rightmost = min(me.rightmost, right, me.offset)
            me.leftmost = max(me.leftmost, left, me.offset)
            _record(w, me, place, cap, guide[k], targets[k], targets[min(k + 1, len(guide) - 1)])
        elif me.conflict > 0.0 and me.reach and not me.committed:
            break
        move(w, me, dt)
        # The hardest ordinary stop is driven alongside.
        braking = max(braking - dt * w.bounds.jerk, -w.bounds.deceleration)
        me.braked += dt * me.braked_speed * (1.0 if k < len(guide) else 0.0)
        slower = max(me.braked_speed + dt * braking, 0.0)
        me.braked += (
            (me.braked_speed**2 - slower**2) / (-2.0 * braking)
            if k >= len(guide) and braking < 0.0
            else 0.0
        )
        me.braked_speed, seconds = slower, seconds + dt
        progress += dt * (me.station - start)
        straying += dt * _STRAYING * (me.offset / manners.lane_width) ** 2

    if outside:
        _judge_end(w, encounters, me)
    me.score = seconds - 2.0 * progress / (seconds * max(w.cruise, params.crawl))
    return straying


@inlined
def _choose_speed(
    w: World,
    encounters: Encounters,
    me: Driver,
    origin: tuple[float, float],
    k: int,
    seconds: float,
    dt: float,
) -> tuple[float, float]:
    """Set the driver's acceleration. Return the station wanted, and the cap on its next speed."""
    left = min(w.stop, me.lane_end) - me.station
    free, place = free_speed(w.params, w.road, w.due, k, me.station, left)
    wanted, last_resort = min(free, max(left, 0.0) / dt), math.inf
    cap = slowing_to(w, 0.0, left, me.speed, dt) if left < math.inf else math.inf
    me.least_turn, me.most_turn = -math.inf, math.inf
    slowest, cause, whom = 0.97 * free, FREE, -1
    for j in range(len(w.footprints)):
        e = encounters[j]
        if not e.present or e.behind > 0.0:
            continue
        asked = restraint(w, e, j, me, k, seconds, dt)
        wanted, cap = min(wanted, asked.wanted), min(cap, asked.cap)
        if min(asked.wanted, asked.cap) < slowest:
            slowest, cause, whom = min(asked.wanted, asked.cap), asked.cause, j
            me.slowed |= e.role != CROSSING
            me.hindered |= e.role != CROSSING and not e.chained
        if asked.gap < math.inf:
            _note_hazard(w, e, j, me, origin, seconds, asked.gap)
            last_resort = min(
                last_resort,
                max(e.speed, 0.0)
                + max(asked.gap - w.params.margin - dt * (me.speed - e.speed), 0.0) / dt,
            )
    if me.cause == FREE and seconds < _SOON * w.manners.tempo:
        me.cause, me.whom = cause, whom

    accel = min((wanted - me.speed) / max(dt, 0.3 * w.manners.tempo), (cap - me.speed) / dt)
    jerk = dt * w.bounds.jerk
    accel = clip(accel, me.accel - jerk, max(me.accel, 0.0) + jerk)
    accel = clip(accel, -w.bounds.deceleration, w.bounds.acceleration)
    allowed = max(me.speed + dt * accel, cap) if cap < w.cruise else math.inf
    me.accel = max(min(accel, (last_resort - me.speed) / dt), -me.speed / dt)
    me.wanted = min(wanted, cap)
    return place, allowed


@inlined
def _note_hazard(
    w: World,
    e: Encounter,
    j: int,
    me: Driver,
    origin: tuple[float, float],
    seconds: float,
    gap: float,
) -> None:
    """If ordinary braking from the start would not keep a gap, note the braking that would."""
    start, speed = origin
    distance = me.station - start + gap
    room = max(
        distance - w.manners.nose_gap - 0.5 * room_due(w.manners, e.person, 0.0), 0.5 * distance
    )
    late = min(0.5 * speed * w.params.dt, 0.5 * room)  # the model's speed lags by half a step
    needed = _braking_for(speed, seconds, room - late) if me.braked > room else 0.0
    if me.aborting and waits_to_pass(w, e):  # it must be left room to pull out again
        room = max(distance - room_to_pull_out(w, e, me), 0.5 * distance)
        if me.braked > room:
            needed = max(needed, min(_braking_for(speed, seconds, room), 0.7 * w.emergency))
    if seconds == 0.0 and e.brakes:  # waiting to see how hard would lose the way out
        worst = speed**2 / (2.0 * (room + 0.5 * e.speed**2 / w.manners.hardest))
        needed = worst if worst > 0.8 * w.emergency else 0.0
    if needed > me.braking and speed > 2.0 * w.params.crawl:
        me.braking, me.hazard = needed, j


@inlined
def _braking_for(speed: float, seconds: float, distance: float) -> float:
    """Return the steady braking that covers no more than `distance` in `seconds`."""
    if distance < 0.5 * speed * seconds:
        return 0.5 * speed * speed / distance
    return max(2.0 * (speed * seconds - distance) / max(seconds * seconds, 1e-9), 1e-3)


@inlined
def _conflict(w: World, e: Encounter, me: Driver) -> float:
    """Measure how far the car relies on luck while out of its lane. A contact is over 1."""
    if not e.present or e.role == CROSSING:
        return 0.0
    closing, leeway = me.speed - e.speed, _COMMITTED if me.committed else 1.0
    if e.ahead < 0.0 and e.behind < 0.0:
        if e.beside < 0.0 and abs(closing) > 8.0 * w.params.crawl:
            return 1.0 + 0.1 * abs(closing)
        due = (0.5 + 0.3 * leeway * e.person) * room_due(
            w.manners, e.person, min(me.speed, abs(closing))
        )
        return 0.5 if e.beside < due and abs(closing) > 12.0 * w.params.crawl else 0.0
    if e.beside >= w.params.margin or abs(e.role) == 1:
        return 0.0
    if e.ahead > 0.0:
        if e.speed >= -w.params.crawl:
            return 0.0
        return max(1.0 - e.ahead / (closing * leeway * _ONCOMING_GAP * w.manners.tempo), 0.0)
    owed = (0.8 + 0.35 * leeway) * gap_owed(w, e.speed, me.speed)
    return 0.5 * (1.0 - e.behind / owed) if me.passing and e.behind < owed else 0.0


@inlined
def _judge_end(w: World, encounters: Encounters, me: Driver) -> None:
    """A pass may not end at a standstill, nor drag on beside traffic in the oncoming lane."""
    if me.speed < w.params.crawl and me.reach:
        _note_conflict(me, 0.4, -1)
    for j in range(len(w.footprints)):
        e = encounters[j]
        if me.faces_traffic and e.present and e.behind < 0.0 and e.role in (QUEUE, me.side):
            _note_conflict(me, 0.3 * (e.speed > w.params.crawl), -1)


@inlined
def _note_conflict(me: Driver, conflict: float, culprit: int) -> None:
    if conflict > me.conflict:
        me.conflict, me.culprit = conflict, culprit if me.culprit < 0 else me.culprit


@inlined
def _record(
    w: World, me: Driver, place: float, cap: float, pose: Array, target: Array, following: Array
) -> None:
    """Write a step of the guide and of the targets. The cap holds for the `following` step."""
    sample, base = nearest_sample(w.road, me.station)
    row, along = w.road.table[sample], me.station - base
    cos, sin = 1.0 - 0.5 * me.heading**2, me.heading * (1.0 - me.heading**2 / 6.0)
    pose[X] = row[X] + along * row[TANGENT_X] - me.offset * row[TANGENT_Y]
    pose[Y] = row[Y] + along * row[TANGENT_Y] + me.offset * row[TANGENT_X]
    pose[COS] = cos * row[TANGENT_X] - sin * row[TANGENT_Y]
    pose[SIN] = sin * row[TANGENT_X] + cos * row[TANGENT_Y]
    pose[STATION], pose[OFFSET], pose[VX] = me.station, me.offset, me.speed
    target[WANTED_SPEED], target[WANTED_STATION] = me.wanted, place
    following[SPEED_CAP] = (1.0 + _CAP_SLACK) * cap + _CAP_SLACK * w.manners.tempo
    if me.guided:  # until then, the solver's own cost keeps the car on the route
        target[WANTED_OFFSET], target[WANTED_HEADING] = me.offset, me.heading
        target[WANTED_CURVATURE] = me.curvature
