"""Edge round the corner of something that stands, from too near for a calm change of lanes."""

from __future__ import annotations

import math

from ...solver.jit import inlined
from .gaps import ENOUGH, swept_corner
from .state import Driver, Encounter, World

_SHARPER = 1.15  # factor on the turn that just clears it


@inlined
def edge_round(w: World, e: Encounter, me: Driver) -> float:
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
            _bound_turn(me, e.role, min(2.0 * (y + side + ENOUGH * params.margin) / (x * x), 0.0))
        return math.inf if y + 0.5 * params.width < 0.0 else 0.0
    radius, margin = params.turning_radius, side - 0.5 * params.width
    swept = math.hypot(radius + side - margin, nose - margin)
    spare = math.hypot(x, max(radius - y, 0.0)) - swept - ENOUGH * params.margin
    if spare < 0.0:
        return 0.0
    turn = (
        2.0 * (y + side) / max(x * x + y * y - side * side - nose * nose, 2.0 * (y + side) * radius)
    )
    _bound_turn(me, e.role, _SHARPER * turn)
    # While the wheel turns, the car uses up the spare room in proportion to the lock that it lacks.
    lacking = max(min(_SHARPER * turn, 1.0 / radius) - e.role * me.curvature, 1e-9)
    seconds = lacking * w.wheelbase / w.bounds.steering_rate
    return min(math.sqrt(me.swerve / turn), 0.5 * spare / max(seconds * lacking * radius, 1e-9))


@inlined
def _bound_turn(me: Driver, side: int, least: float) -> None:
    if side > 0:
        me.least_turn = max(me.least_turn, least)
    else:
        me.most_turn = min(me.most_turn, -least)
