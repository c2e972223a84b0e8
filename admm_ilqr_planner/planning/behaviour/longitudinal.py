"""How fast the simulated driver goes: it follows, gives room, and keeps the safe distance."""

from __future__ import annotations

import math

from ...common.behaviour import required_clearance, speed_for_clearance
from ...common.stopping import stopping_distance
from ...solver.jit import inlined
from .crossing import yield_to
from .gaps import ENOUGH, WAITING_BACK, following_speed, safe_speed, slowing_to
from .passing import room_to_pull_out, waits_to_pass
from .state import (
    CROSSING,
    DOUBTING,
    FOLLOWED,
    FOLLOWING,
    FREE,
    GIVING_ROOM,
    HIDDEN,
    NEIGHBOUR,
    QUEUE,
    Driver,
    Encounter,
    Restraint,
    World,
)
from .tight_turn import edge_round

_LONGEST = 25.0  # m of a lorry and the car together
_LIFTED_FOOT = 0.9  # share of its speed that it keeps while an oncoming car may be leaving its lane


@inlined
def restraint(
    w: World, e: Encounter, j: int, me: Driver, k: int, seconds: float, dt: float
) -> Restraint:
    """Return what obstacle j asks at step k."""
    if e.role == CROSSING:
        return yield_to(w, e, j, me, k, seconds, dt)
    leader, passes, aside = max(e.speed, 0.0), abs(e.role) == 1, _gap_on_arrival(w, e, me)
    in_line = e.beside < 0.5 * w.params.margin and e.ahead > 0.0 and e.speed >= -w.params.standstill
    wanted, cap, gap, cause = _follow_or_give_room(w, e, me, aside, in_line, dt)
    if in_line:  # it keeps the safe distance, or regains it
        safe = safe_speed(w, leader, e.ahead)
        cap = min(cap, max(safe, me.speed - dt * (me.speed - safe) / w.behaviour.time_scale))
        gap, cause = math.inf if passes and aside >= e.least else e.ahead, cause or FOLLOWING
    wary = _speed_past_occluder(w, e, me, aside, dt) if e.hides and aside >= e.least else math.inf
    if wary < cap:
        cap, cause = wary, HIDDEN
    if passes and e.near and leader < w.params.standstill and e.beside < e.room:
        creep = edge_round(w, e, me)
        if creep > 0.0 and e.beside < e.least:
            cap, gap = min(max(cap, w.behaviour.creep), creep), math.inf
    return Restraint(wanted, cap, gap, cause)


@inlined
def _follow_or_give_room(
    w: World, e: Encounter, me: Driver, aside: float, in_line: bool, dt: float
) -> Restraint:
    """Follow what is in the way, and be slow beside what will be only a gap `aside` away."""
    leader, oncoming = max(e.speed, 0.0), e.speed < -w.params.standstill
    ahead = e.ahead * me.speed / (me.speed - e.speed) if oncoming else e.ahead  # until they meet
    least = max(e.least, required_clearance(w.behaviour, e.person, leader) * (e.role == FOLLOWED))
    in_the_way = abs(e.role) != 1 and (aside < least or e.role == QUEUE or in_line)
    if in_the_way and oncoming and e.role == NEIGHBOUR and me.passing:
        return Restraint(math.inf, math.inf, math.inf, FREE)  # to stop in its lane is no answer
    # Something that drives can be let by, but not something that stands beside the car.
    if in_the_way and e.ahead > -0.5 * e.length * (leader > w.params.standstill):
        return _follow(w, e, me, ahead, dt)
    doubts = e.wanders and e.ahead > 0.0
    wanted = _LIFTED_FOOT * w.cruise if doubts else math.inf
    if aside >= e.room:
        return Restraint(wanted, math.inf, math.inf, DOUBTING * doubts)
    cap = _speed_beside(w, e, me, e.beside if in_the_way else aside, ahead, dt)
    return Restraint(wanted, cap, math.inf, GIVING_ROOM)


@inlined
def _follow(w: World, e: Encounter, me: Driver, ahead: float, dt: float) -> Restraint:
    leader, cap = max(e.speed, 0.0), math.inf
    at_rest = e.wait if leader < w.params.standstill else w.params.standstill_gap
    wanted = following_speed(w, ahead, at_rest, leader, me.speed)
    if abs(e.speed) <= w.params.standstill:  # easing towards a stop would overrun it
        keep = room_to_pull_out(w, e, me) if waits_to_pass(w, e) else 0.0
        keep = max(keep, WAITING_BACK * w.params.standstill_gap)
        cap = slowing_to(w, 0.0, e.ahead - keep, me.speed, dt)
    elif me.wrong_side and me.held and e.ahead < at_rest:  # it gives up, and drops behind
        wanted = min(wanted, 0.5 * leader)
    return Restraint(wanted, cap, math.inf, FOLLOWING)


@inlined
def _speed_beside(
    w: World, e: Encounter, me: Driver, aside: float, ahead: float, dt: float
) -> float:
    """Return the cap with which the car is as slow as a gap `aside` asks, by when it is there."""
    enough = ENOUGH * w.params.margin if e.near or e.ahead < 0.0 else e.least
    fastest = (
        speed_for_clearance(w.behaviour, e.person, aside - e.swing) if aside >= enough else 0.0
    )
    # To stop beside it gains no room. A person has to be behind the car's nose for that.
    if e.pace == 0.0 and e.ahead < -0.5 * w.params.length * e.person:
        fastest = max(fastest, w.behaviour.creep)
    if e.hesitates and aside < 0.9 * w.behaviour.room_to_people:
        fastest = 0.0 if e.ahead > 0.0 else min(fastest, w.behaviour.creep)  # they may go first
    chosen = e.pace == 0.0 and (
        e.gap > 0.0 or e.least < w.behaviour.side_gap
    )  # not just begun there
    if chosen and aside < w.behaviour.side_gap - 0.1 * w.params.margin:
        fastest = min(fastest, w.behaviour.creep)
    if fastest == math.inf:
        return fastest
    # Beside something that is faster than that, it drops back slowly.
    leader = max(e.speed, 0.0)
    target = max(fastest - leader, 0.0 if e.ahead > 0.0 else -w.behaviour.time_scale)
    short = e.room
    if fastest == 0.0 and e.pace == 0.0:  # it stops where it can still steer round
        short = max(short, WAITING_BACK * w.params.standstill_gap)
    closing = slowing_to(w, max(target, 0.0), ahead - short, max(me.speed - leader, 0.0), dt)
    return leader + min(target, 0.0) + closing


@inlined
def _speed_past_occluder(w: World, e: Encounter, me: Driver, aside: float, dt: float) -> float:
    """Return the cap with which the car can stop for whoever steps out at an obstacle's far end.

    It has the time that they take to cross the gap `aside`. Either it stops short of them, or it is
    past before they get there. It need not go slower than they may run.
    """
    to_end = e.ahead + e.length - w.params.length
    spare = aside / w.behaviour.hidden_walker - w.behaviour.reaction_time
    fastest = max(2.0 * w.emergency * spare, w.behaviour.walking)
    early = stopping_distance(fastest, w.bounds.deceleration, w.behaviour.reaction_time)
    early = max(early, min(e.length, _LONGEST * w.behaviour.scale))  # and all along a vehicle
    return slowing_to(w, fastest, to_end - early, me.speed, dt) if to_end > 0.0 else math.inf


@inlined
def _gap_on_arrival(w: World, e: Encounter, me: Driver) -> float:
    """Return the gap across the road that there will be when the car is beside an obstacle."""
    if not (abs(e.role) == 1 and e.near):
        line = e.aim if abs(e.role) == 1 else me.wish
        return max(e.low - line, line - e.high)
    seconds = max(e.ahead, 0.0) / max(me.speed - e.speed, w.params.standstill)
    distance = seconds * max(me.speed, w.params.standstill)
    # The factors allow for the car's straightening out again.
    turning = 0.3 * min(me.swerve * seconds**2, 0.6 * distance**2 / w.params.turning_radius)
    reached = me.offset + me.heading * (0.7 * distance + 0.25 * w.params.length) + e.role * turning
    edge = e.high if e.role > 0 else e.low
    gap = e.role * (reached - edge)
    if e.role * me.heading > 0.0:  # its nose is farther out than its middle
        gap = max(gap, e.beside)
    return min(gap, e.role * (me.aim - edge))
