"""How fast the simulated driver goes: it follows, gives room, yields, and keeps a way to stop."""

from __future__ import annotations

import math
from typing import NamedTuple

from ...common.manners import room_due, speed_for_room
from ...solver.jit import inlined
from ...solver.model import clip
from ..problem.footprints import S
from .gaps import following_speed, safe_speed, slowing_to, swept_corner
from .passing import room_to_pull_out, waits_to_pass
from .state import (
    CROSSING,
    DOUBTING,
    FOLLOWED,
    FOLLOWING,
    FREE,
    GIVING_ROOM,
    NEIGHBOUR,
    QUEUE,
    YIELDING,
    Driver,
    Encounter,
    World,
)

_ENOUGH = 0.4  # share of the margin that is enough once it is there: the check asks for a third
_LIFTED_FOOT = 0.9  # share of its speed that it keeps while an oncoming car may be leaving its lane
_DROPPING_BEHIND = 0.5  # share of someone's speed at which it gives up passing them
_WAITING_BACK = 0.5  # share of `speed.standstill_gap` that is left at the least


class Restraint(NamedTuple):
    """What one obstacle asks of the driver's speed."""

    wanted: float  # a speed to ease towards
    cap: float  # a speed not to exceed at the next step
    gap: float  # the distance within which the car must be able to stop, or infinity
    cause: int


@inlined
def restraint(
    w: World, e: Encounter, j: int, me: Driver, k: int, seconds: float, dt: float
) -> Restraint:
    """Return what obstacle j asks at step k."""
    if e.role == CROSSING:
        return _yield_to(w, e, j, me, k, seconds, dt)
    leader, oncoming, passes = max(e.speed, 0.0), e.speed < -w.params.crawl, abs(e.role) == 1
    in_line = e.beside < 0.5 * w.params.margin and e.ahead > 0.0 and not oncoming
    ahead = e.ahead * me.speed / (me.speed - e.speed) if oncoming else e.ahead  # until they meet
    aside = _gap_on_arrival(w, e, me)
    wanted, cap, gap, cause = math.inf, math.inf, math.inf, FREE

    least = max(e.least, room_due(w.manners, e.person, leader)) if e.role == FOLLOWED else e.least
    in_the_way = not passes and (aside < least or e.role == QUEUE or in_line)
    if in_the_way and oncoming and e.role == NEIGHBOUR and me.passing:
        return Restraint(wanted, cap, gap, cause)  # to stop in its lane is no answer
    # Something that drives can be let by, but not something that stands beside the car.
    if in_the_way and e.ahead > (-0.5 * e.length if leader > w.params.crawl else 0.0):
        standstill = e.wait if leader < w.params.crawl else w.params.standstill_gap
        wanted, cause = following_speed(w, ahead, standstill, leader, me.speed), FOLLOWING
        if leader < w.params.crawl and not oncoming:  # easing towards a stop would overrun it
            keep = room_to_pull_out(w, e, me) if waits_to_pass(w, e) else 0.0
            keep = max(keep, _WAITING_BACK * w.params.standstill_gap)
            cap = slowing_to(w, 0.0, e.ahead - keep, me.speed, dt)
        elif me.wrong_side and me.held and e.ahead < standstill:
            wanted = min(wanted, _DROPPING_BEHIND * leader)
    elif aside < e.room:
        cap, cause = (
            _speed_beside(w, e, me, e.beside if in_the_way else aside, ahead, dt),
            GIVING_ROOM,
        )

    if in_line:
        safe = safe_speed(w, leader, e.ahead)
        cap = min(cap, max(safe, me.speed - dt * (me.speed - safe) / w.manners.tempo))
        gap, cause = math.inf if passes and aside >= e.least else e.ahead, cause or FOLLOWING
    if passes and e.near and leader < w.params.crawl and e.beside < e.room:
        creep = _edge_round(w, e, me)
        if creep > 0.0 and e.beside < e.least:
            cap, gap = min(max(cap, w.manners.creep), creep), math.inf
    if e.wanders and e.ahead > 0.0 and wanted == math.inf:
        wanted, cause = _LIFTED_FOOT * w.cruise, cause or DOUBTING
    return Restraint(wanted, cap, gap, cause)


@inlined
def _speed_beside(
    w: World, e: Encounter, me: Driver, aside: float, ahead: float, dt: float
) -> float:
    """Return the cap with which the car is as slow as a gap `aside` asks, by when it is there."""
    enough = _ENOUGH * w.params.margin if e.near or e.ahead < 0.0 else e.least
    fastest = speed_for_room(w.manners, e.person, aside - e.swing) if aside >= enough else 0.0
    # To stop beside it gains no room. A person has to be behind the car's nose for that.
    if e.pace == 0.0 and e.ahead < -0.5 * w.params.length * e.person:
        fastest = max(fastest, w.manners.creep)
    if e.hesitates and aside < 0.9 * w.manners.room_to_people:
        fastest = 0.0 if e.ahead > 0.0 else min(fastest, w.manners.creep)  # they may go first
    chosen = e.pace == 0.0 and (e.gap > 0.0 or e.least < w.manners.side_gap)  # not just begun there
    if chosen and aside < w.manners.side_gap - 0.1 * w.params.margin:
        fastest = min(fastest, w.manners.creep)
    if fastest == math.inf:
        return fastest
    # Beside something that is faster than that, it drops back slowly.
    leader = max(e.speed, 0.0)
    target = max(fastest - leader, 0.0 if e.ahead > 0.0 else -w.manners.tempo)
    short = e.room
    if fastest == 0.0 and e.pace == 0.0:  # it stops where it can still steer round
        short = max(short, _WAITING_BACK * w.params.standstill_gap)
    closing = slowing_to(w, max(target, 0.0), ahead - short, max(me.speed - leader, 0.0), dt)
    return leader + min(target, 0.0) + closing


@inlined
def _gap_on_arrival(w: World, e: Encounter, me: Driver) -> float:
    """Return the gap across the road that there will be when the car is beside an obstacle."""
    if not (abs(e.role) == 1 and e.near):
        line = e.aim if abs(e.role) == 1 else me.wish
        return max(e.low - line, line - e.high)
    seconds = max(e.ahead, 0.0) / max(me.speed - e.speed, w.params.crawl)
    distance = seconds * max(me.speed, w.params.crawl)
    # The factors allow for the car's straightening out again.
    turning = 0.3 * min(me.swerve * seconds**2, 0.6 * distance**2 / w.params.turning_radius)
    reached = me.offset + me.heading * (0.7 * distance + 0.25 * w.params.length) + e.role * turning
    edge = e.high if e.role > 0 else e.low
    gap = e.role * (reached - edge)
    if e.role * me.heading > 0.0:  # its nose is farther out than its middle
        gap = max(gap, e.beside)
    return min(gap, e.role * (me.aim - edge))


@inlined
def _edge_round(w: World, e: Encounter, me: Driver) -> float:
    """Bound the turn so that it takes the car's nose round the corner of something that stands.

    Return the speed at which the wheel gets there in time, or 0 if no turn is sharp enough.
    """
    params, (side, nose) = w.params, swept_corner(w)
    heading, edge = e.role * me.heading, e.high if e.role > 0 else e.low
    if e.role * (me.aim - edge) < params.margin:
        return 0.0
    # The corner, from the rear axle, in the car's frame and mirrored so that the car turns left.
    x = e.ahead + 0.5 * params.length + params.body_offset
    y = e.role * (edge - me.offset) - 0.5 * params.width
    cos, sin = 1.0 - 0.5 * heading**2, heading * (1.0 - heading**2 / 6.0)
    x, y = w.params.rear_axle + x * cos + y * sin, y * cos - x * sin
    if y + side <= 0.0 or x < nose:  # the nose is clear, and the side must stay so
        if x > params.margin:
            _bound_turn(me, e.role, min(2.0 * (y + side + 0.3 * params.margin) / (x * x), 0.0))
        return math.inf if y + 0.5 * params.width < 0.0 else 0.0
    radius, margin = params.turning_radius, side - 0.5 * params.width
    swept = math.hypot(radius + side - margin, nose - margin)
    spare = math.hypot(x, max(radius - y, 0.0)) - swept - _ENOUGH * params.margin
    if spare < 0.0:
        return 0.0
    turn = (
        2.0 * (y + side) / max(x * x + y * y - side * side - nose * nose, 2.0 * (y + side) * radius)
    )
    _bound_turn(me, e.role, 1.15 * turn)
    # While the wheel turns, the car uses up the spare room in proportion to the lock that it lacks.
    lacking = max(min(1.1 * turn, 1.0 / radius) - e.role * me.curvature, 1e-9)
    seconds = lacking * w.wheelbase / w.bounds.steering_rate
    return min(math.sqrt(me.swerve / turn), 0.5 * spare / max(seconds * lacking * radius, 1e-9))


@inlined
def _bound_turn(me: Driver, side: int, least: float) -> None:
    if side > 0:
        me.least_turn = max(me.least_turn, least)
    else:
        me.most_turn = min(me.most_turn, -least)


@inlined
def _yield_to(
    w: World, e: Encounter, j: int, me: Driver, k: int, seconds: float, dt: float
) -> Restraint:
    """Stay short of where something crosses until it has gone, unless the car is by well before."""
    params, lasts = w.params, e.leaves == w.footprints.shape[1]
    ahead, leader = e.ahead, max(e.speed, 0.0) if k >= e.enters else 0.0
    if e.speed < 0.0:  # it comes nearer as it crosses
        now = min(max(k, e.enters), e.leaves - 1)
        ahead += w.footprints[j, e.leaves - 1, S] - w.footprints[j, now, S]
    if (k >= e.leaves and not lasts) or ahead < 0.0:
        return Restraint(math.inf, math.inf, math.inf, FREE)

    # The harder it is to stop, the less time the car asks for to go first.
    stopping = me.speed**2 / (2.0 * max(ahead - w.manners.nose_gap, 1e-3))
    spare = w.manners.follower_gap * clip(1.5 - stopping / params.braking / 1.5, 0.0, 1.0)
    until = e.enters * params.dt - spare - seconds
    if stopping > (0.8 * w.emergency if e.person else w.bounds.deceleration):
        until = e.touches * params.dt - seconds
    speed = min(me.speed + 0.35 * w.bounds.acceleration * until, max(me.speed, me.wanted))
    if until > 0.0 and until * (speed - max(e.speed, 0.0) * (k >= e.enters)) > e.ahead + e.length:
        return Restraint(math.inf, math.inf, math.inf, FREE)

    gap = ahead - max(_WAITING_BACK * params.standstill_gap, w.manners.nose_gap)
    cap = leader + slowing_to(w, 0.0, gap, max(me.speed - leader, 0.0), dt)
    if not lasts:
        late = max(gap, 0.0) / max(e.leaves * params.dt - seconds, 1e-3)  # arrives as it leaves
        if e.person and k < e.clears:  # who may stop in the way
            late = min(late, math.sqrt(2.0 * w.bounds.deceleration * max(gap, 0.0)))
        cap = max(cap, late)
    if me.speed < params.crawl and cap < w.manners.creep:
        cap = 0.0  # it is near enough, and should not creep
    # No braking gets away from something that drives up to the car once that stands.
    head_on = e.pace < -w.manners.creep and lasts
    head_on |= e.speed < -w.manners.creep and k > e.touches and me.braked_speed == 0.0
    in_path = e.touches <= k < e.clears and not head_on
    if e.speed < -w.manners.creep:
        ahead = e.ahead
    return Restraint(math.inf, cap, ahead if in_path else math.inf, YIELDING)
