"""Yield to what crosses the driver's path, or go first."""

from __future__ import annotations

import math

from ...common.stopping import braking_to_stop_in, speed_to_stop_in
from ...solver.jit import inlined
from ...solver.model import clip
from ..problem.sl_boundaries import S
from .gaps import WAITING_BACK, slowing_to
from .state import FREE, YIELDING, Driver, Encounter, Restraint, World


@inlined
def yield_to(
    w: World, e: Encounter, j: int, me: Driver, k: int, seconds: float, dt: float
) -> Restraint:
    """Stay short of where something crosses until it has gone, unless the car is by well before."""
    params, lasts = w.params, e.leaves == w.boundaries.shape[1]
    ahead, leader = e.ahead, max(e.speed, 0.0) * (k >= e.enters)
    if e.speed < 0.0:  # it comes nearer as it crosses
        now = min(max(k, e.enters), e.leaves - 1)
        ahead += w.boundaries[j, e.leaves - 1, S] - w.boundaries[j, now, S]
    if (
        (k >= e.leaves and not lasts)
        or ahead < 0.0
        or _goes_first(w, e, me, ahead, leader, seconds)
    ):
        return Restraint(math.inf, math.inf, math.inf, FREE)

    gap = ahead - max(WAITING_BACK * params.standstill_gap, w.behaviour.nose_gap)
    cap = leader + slowing_to(w, 0.0, gap, max(me.speed - leader, 0.0), dt)
    if not lasts:
        late = max(gap, 0.0) / max(e.leaves * params.dt - seconds, 1e-3)  # arrives as it leaves
        if e.person and k < e.clears:  # who may stop in the way
            late = min(late, speed_to_stop_in(gap, w.bounds.deceleration, 0.0))
        cap = max(cap, late)
    if me.speed < params.standstill and cap < w.behaviour.creep:
        cap = 0.0  # it is near enough, and should not creep
    if not e.touches <= k < e.clears or _is_head_on(w, e, k, seconds):
        return Restraint(math.inf, cap, math.inf, YIELDING)
    return Restraint(math.inf, cap, e.ahead if e.speed < -w.behaviour.creep else ahead, YIELDING)


@inlined
def _goes_first(
    w: World, e: Encounter, me: Driver, ahead: float, leader: float, seconds: float
) -> bool:
    """The harder it is to stop, the less time the car asks for to go first."""
    stopping = braking_to_stop_in(ahead - w.behaviour.nose_gap, me.speed, 0.0)
    spare = w.behaviour.follower_gap * clip(1.5 - stopping / w.params.braking / 1.5, 0.0, 1.0)
    until = e.enters * w.params.dt - spare - seconds
    if stopping > (0.8 * w.emergency if e.person else w.bounds.deceleration):
        until = e.touches * w.params.dt - seconds
    speed = min(me.speed + 0.35 * w.bounds.acceleration * until, max(me.speed, me.wanted))
    return until > 0.0 and until * (speed - leader) > e.ahead + e.length


@inlined
def _is_head_on(w: World, e: Encounter, k: int, seconds: float) -> bool:
    """No braking gets away from something that drives up to the car once that stands."""
    stands = seconds > w.calm_delay + w.speed / w.bounds.deceleration
    stays = e.pace < -w.behaviour.creep and e.leaves == w.boundaries.shape[1]
    return stays or (e.speed < -w.behaviour.creep and k > e.touches and stands)
