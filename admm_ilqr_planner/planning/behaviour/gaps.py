"""The gaps that a careful driver keeps along the road, and the speeds that keep them."""

from __future__ import annotations

import math

from ...common.stopping import speed_to_stop_in, stopping_distance
from ...solver.jit import inlined
from .state import World

RESPONSE = 0.35  # s in which the driver's speed and heading follow those wanted
ENOUGH = 0.4  # share of the margin that is enough once it is there: the check asks for a third
WAITING_BACK = 0.5  # share of `speed.standstill_gap` that is left at the least

_SETTLING = 1.0  # s in which the last of a gap is closed
_DROPPING_BACK = 3.0  # s in which a gap that is too short is opened
_MOST_DROP = 0.15  # share of the leader's speed that is given up for that
_GENTLE = 0.6  # s in which a small excess of speed is shed


@inlined
def following_speed(w: World, gap: float, at_rest: float, leader: float, speed: float) -> float:
    """Return the speed from which gentle braking ends at the time gap behind a leader."""
    params = w.params
    spare = gap - at_rest - params.time_gap * leader
    if max(leader, speed) < params.standstill and spare < 0.25 * params.standstill_gap:
        return 0.0  # it is near enough, and should not creep
    if spare < 0.0:
        return max(leader + max(spare / _DROPPING_BACK, -_MOST_DROP * leader), 0.0)
    return leader + speed_to_stop_in(spare, params.braking, _SETTLING)


@inlined
def _reaction(w: World, leader: float) -> float:
    """What already stands holds no surprise, so only the actuators delay the answer to it.

    For what moves, the driver keeps a step more than the fail-safe needs, to allow for noise.
    """
    delay = w.behaviour.latency + 0.5 * w.params.dt  # the model's speed lags by half a step
    return delay + (
        w.behaviour.reaction_time + w.params.dt if leader > w.params.standstill else 0.0
    )


@inlined
def safe_gap(w: World, leader: float, speed: float) -> float:
    """Return the gap in which the car can stop, however hard its leader brakes.

    This is the safe distance of Responsibility-Sensitive Safety.
    """
    own = stopping_distance(speed, w.emergency, _reaction(w, leader))
    return w.behaviour.nose_gap + max(
        own - stopping_distance(leader, w.behaviour.hardest, 0.0), 0.0
    )


@inlined
def safe_speed(w: World, leader: float, gap: float) -> float:
    """Return the highest speed at which a gap is safe: the inverse of `safe_gap`."""
    room = gap - w.behaviour.nose_gap + stopping_distance(leader, w.behaviour.hardest, 0.0)
    return speed_to_stop_in(room, w.emergency, _reaction(w, leader))


@inlined
def gap_owed(w: World, follower: float, speed: float) -> float:
    """Return the gap that the car leaves to someone whom it moves in front of.

    One who is faster gets more time: half of what ordinary braking takes to match the car's speed.
    """
    if follower < w.params.standstill:
        return 0.0
    matching = max(follower - speed, 0.0) / w.bounds.deceleration
    return w.params.margin + follower * (w.behaviour.follower_gap + 0.5 * matching)


@inlined
def slowing_to(w: World, target: float, gap: float, speed: float, dt: float) -> float:
    """Return the highest speed `dt` from now with which the car is down to `target` after `gap`.

    It brakes gently if it can, and otherwise at the steady rate that is needed.
    """
    gap -= speed * max(RESPONSE * w.behaviour.time_scale, dt)
    gentle = math.sqrt(target * target + 2.0 * w.params.braking * max(gap, 0.0))
    if speed <= gentle:
        return gentle
    gap = max(gap, speed * dt + _GENTLE * w.behaviour.time_scale * target)
    return max(speed - dt * (speed * speed - target * target) / (2.0 * gap), target)


@inlined
def pull_out_gap(w: World, aside: float) -> float:
    """Return the gap from which full lock takes the car round a corner `aside` of its middle."""
    side, nose = swept_corner(w)
    radius = w.params.turning_radius
    aside = min(max(aside, -side), radius)
    ahead = math.sqrt(2.0 * radius * (aside + side) + side * side + nose * nose - aside * aside)
    return ahead - nose + w.params.margin


@inlined
def swept_corner(w: World) -> tuple[float, float]:
    """Return how far aside and ahead of the rear axle the front corner is, with a margin."""
    params, margin = w.params, 0.7 * w.params.margin  # the corner moves diagonally
    nose = w.params.rear_axle + params.body_offset + 0.5 * params.length
    return 0.5 * params.width + margin, nose + margin
