"""Drive one option in the road's frame: finely over the horizon, and coarsely far beyond it."""

from __future__ import annotations

import math

from ...arrays import Array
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
from .gaps import RESPONSE, slowing_to
from .hazards import note_hazard
from .lateral import choose_offset
from .longitudinal import restraint
from .passing import SLOWER, forget_passed, lateral_limits
from .risk import judge_end, note_risks
from .state import CROSSING, FREE, MERGING, YIELDING, Driver, Encounters, World
from .steering import move, steer

_FAR_STEPS = 45
_FAR_STEP = 0.5  # s, or at a crawl the time to drive half a wheelbase
_PREVIEW = 3.5  # s ahead at which the lanes are read: about what a lane change takes
_SOON = 2.0  # s within which slowing is reported
_EASING = 1.0  # m/s^2 with which the driver holds back
_CAP_SLACK = 0.02  # share by which a plan may be faster than the driver, where that is capped
_STRAYING = 0.04  # s lost for each second a lane's width off the route


@kernel
def look_ahead(
    w: World, encounters: Encounters, me: Driver, proposal: Array, targets: Array
) -> float:
    """Drive the option, writing the `proposal` and the `targets`. Return the cost of straying.

    The driver's `score` gets the seconds by which it trails a car that cruises.
    """
    params, behaviour, cruise = w.params, w.behaviour, max(w.cruise, w.params.standstill)
    far_step = max(_FAR_STEP * behaviour.time_scale, 0.5 * w.wheelbase / cruise, params.dt)
    seconds = progress = straying = 0.0
    for k in range(len(proposal) + _FAR_STEPS):
        dt = params.dt if k < len(proposal) else far_step
        preview = me.station + max(_PREVIEW * behaviour.time_scale * me.speed, 2.0 * params.length)
        observe(w, encounters, me, k, seconds, preview)
        refused_by = choose_offset(w, encounters, me, preview)
        place, cap = _choose_speed(w, encounters, me, k, seconds, dt)
        steer(w, me, dt)
        note_risks(w, encounters, me, refused_by)
        forget_passed(w, encounters, me)

        me.guided |= me.aim != 0.0
        if refused_by >= 0 and me.cause == FREE and (k == 0 or me.holds_back > 0.0):
            me.cause, me.whom = MERGING, refused_by
        if k == 0:
            me.begun, me.steering = me.passing, me.guided
            me.held_from = me.held * int(math.copysign(1.0, me.wish - me.offset))
        if k < len(proposal):
            _record(
                w, me, place, cap, proposal[k], targets[k], targets[min(k + 1, len(proposal) - 1)]
            )
        elif me.risk > 0.0 and me.reach and not me.committed:
            break  # it will not be chosen

        move(w, me, dt)
        seconds, progress = seconds + dt, progress + dt * (me.station - w.station)
        straying += dt * _STRAYING * (me.offset / behaviour.lane_width) ** 2

    judge_end(w, encounters, me)
    me.score = seconds - 2.0 * progress / (seconds * cruise)
    return straying


@inlined
def _choose_speed(
    w: World,
    encounters: Encounters,
    me: Driver,
    k: int,
    seconds: float,
    dt: float,
) -> tuple[float, float]:
    """Set the driver's acceleration. Return the station wanted, and the cap on its next speed.

    As a last resort it brakes as hard as it takes, and `note_hazard` says how hard the car must.
    """
    left = min(me.stop, me.lane_end) - me.station
    free, place = free_speed(w.params, w.road, w.due, k, me.station, left)
    wanted, last_resort = min(free, max(left, 0.0) / dt), math.inf
    halting = slowing_to(w, 0.0, left, me.speed, dt) if left < math.inf else math.inf
    # The solver knows of a stop itself. A cap as well would leave a plan that lags short of it.
    cap = halting if me.lane_end < me.stop else math.inf
    me.stranded |= max(cap, w.behaviour.creep) < me.speed
    if seconds < me.holds_back:
        wanted = min(wanted, max(me.speed - RESPONSE * w.behaviour.time_scale * _EASING, 0.0))
    me.least_turn, me.most_turn = -math.inf, math.inf
    slowest, cause, whom = SLOWER * free, FREE, -1
    for j in range(len(w.boundaries)):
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
            note_hazard(w, e, j, me, seconds, asked.gap)
            spare = max(asked.gap - w.params.margin - dt * (me.speed - e.speed), 0.0)
            last_resort = min(last_resort, max(e.speed, 0.0) + spare / dt)
    if me.cause == FREE and seconds < _SOON * w.behaviour.time_scale:
        me.cause, me.whom = cause, whom
    # To creep round something is no hold-up, but to creep behind crossing traffic is.
    if max(slowest, me.speed) < (w.behaviour.creep if cause == YIELDING else w.params.standstill):
        _note_hold_up(w, me, whom)

    accel = min(
        (wanted - me.speed) / max(dt, RESPONSE * w.behaviour.time_scale),
        (min(cap, halting) - me.speed) / dt,
    )
    jerk = dt * w.bounds.jerk
    accel = clip(accel, me.accel - jerk, max(me.accel, 0.0) + jerk)
    accel = clip(accel, -w.bounds.deceleration, w.bounds.acceleration)
    allowed = max(me.speed + dt * accel, cap) if cap < w.cruise else math.inf
    me.accel = max(min(accel, (last_resort - me.speed) / dt), -me.speed / dt)
    me.wanted = min(wanted, cap, halting)
    return place, allowed


@inlined
def _note_hold_up(w: World, me: Driver, whom: int) -> None:
    """Note the first stretch to keep clear in which an obstacle holds the driver up."""
    for i in range(len(w.keep_clear) if whom >= 0 and me.held_up_in < 0 else 0):
        if w.keep_clear[i, 0] < me.station < w.keep_clear[i, 1]:
            me.held_up_in, me.held_up_by = i, whom


@inlined
def _record(
    w: World, me: Driver, place: float, cap: float, pose: Array, target: Array, following: Array
) -> None:
    """Write a step of the proposal and of the targets. The cap holds for the `following` step."""
    sample, base = nearest_sample(w.road, me.station)
    row, along = w.road.table[sample], me.station - base
    cos, sin = 1.0 - 0.5 * me.heading**2, me.heading * (1.0 - me.heading**2 / 6.0)
    pose[X] = row[X] + along * row[TANGENT_X] - me.offset * row[TANGENT_Y]
    pose[Y] = row[Y] + along * row[TANGENT_Y] + me.offset * row[TANGENT_X]
    pose[COS] = cos * row[TANGENT_X] - sin * row[TANGENT_Y]
    pose[SIN] = sin * row[TANGENT_X] + cos * row[TANGENT_Y]
    pose[STATION], pose[OFFSET], pose[VX] = me.station, me.offset, me.speed
    target[WANTED_SPEED], target[WANTED_STATION] = me.wanted, place
    following[SPEED_CAP] = (1.0 + _CAP_SLACK) * cap + _CAP_SLACK * w.behaviour.time_scale
    right, left = lateral_limits(w, me.station, me.side, me.reach * me.passing)
    me.rightmost, me.leftmost = (
        min(me.rightmost, right, me.offset),
        max(me.leftmost, left, me.offset),
    )
    if me.guided:  # until then, the solver's own cost keeps the car on the route
        target[WANTED_OFFSET], target[WANTED_HEADING] = me.offset, me.heading
        target[WANTED_CURVATURE] = me.curvature
