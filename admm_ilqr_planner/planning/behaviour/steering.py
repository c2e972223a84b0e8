"""How the simulated driver steers to its aim, and moves in the road's frame."""

from __future__ import annotations

import math

from ...road.lanes import lane_row
from ...solver.jit import inlined
from ...solver.model import clip
from ...solver.problem import CURVATURE, LEFT, RIGHT
from ...solver.road import nearest_sample
from .gaps import RESPONSE
from .state import Driver, World

FIRM = 0.7  # share of the lateral limit that is used to straighten out, or to get out of the way
_STEEPEST = 0.6  # rad to the road


@inlined
def steer(w: World, me: Driver, dt: float) -> None:
    """Set the curvature that takes the rear axle to the driver's aim calmly, with no overshoot."""
    params, squared = w.params, max(me.speed * me.speed, 1e-9)
    sharpest, rate = 1.0 / params.turning_radius, 0.8 * w.bounds.steering_rate / w.wheelbase
    calm = min(me.swerve / squared, 0.4 * sharpest)
    firm = min(max(FIRM * params.lateral, me.swerve) / squared, sharpest)
    length = max(max(RESPONSE * w.behaviour.time_scale, dt) * me.speed, 0.4 * w.wheelbase)

    # Where it would point once the wheel is unwound, and where that would take it. A driver who is
    # held keeps to its lane, while the route moves away to the next.
    askew = me.heading - me.held * slant_of_lanes(w, me.station + 0.5 * length, length)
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
        kerb = max(spare + w.behaviour.edge_gap, 0.0)
        most = 0.02 * sharpest + 0.5 * kerb / max(tail - w.params.rear_axle, params.margin) ** 2
        curvature = clip(curvature, -most, most)
    me.curvature += clip(curvature - me.curvature, -rate * dt, rate * dt)


@inlined
def slant_of_lanes(w: World, station: float, length: float) -> float:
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
