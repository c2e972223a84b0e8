"""The car, as the kernels that find the way see it. Its pose is that of the rear axle."""

from __future__ import annotations

import math
from typing import NamedTuple

from ...common.vehicle import Car
from ...solver.jit import inlined

# Shares of the margin that are kept from points. Each stage asks for a little more than the next,
# down to the check, which asks for a third.
SMOOTHED, SEARCHED, SOLVED, ACCEPTED = 0.75, 0.6, 0.55, 0.45

_LEAST_MARGIN = 0.1  # car widths, however small `clearance.obstacle` is
_ROOMY = 1.4  # margins that the way keeps where it can, even at a crawl
_SECONDS = 0.035  # of room for each m/s, since the car tracks less well at speed
_BROADEST = 0.6  # m of that which are enough for any speed, for a full-size car


class WayParameters(NamedTuple):
    """The car's size and limits."""

    pitch: float  # from one node of the way to the next
    rear_axle: float  # its distance behind the centre of mass
    centre: float  # and behind the body's centre
    half_length: float
    half_width: float
    disc_radius: float
    disc_span: float  # from the body's centre to the outer discs
    margin: float
    sharpest: float  # curvature
    max_offset: float
    cornering: float  # lateral acceleration
    braking: float
    turn_rate: float  # how fast the curvature can change
    creep: float  # the speed in the tightest gap
    time_scale: float  # as in `BehaviourParameters`


def way_parameters(car: Car) -> WayParameters:
    """Return the parameters of a car."""
    vehicle, params = car.settings.vehicle, car.params
    return WayParameters(
        pitch=min(vehicle.length / 3.0, 0.25 * params.turning_radius),
        rear_axle=vehicle.rear_axle,
        centre=vehicle.rear_axle + vehicle.body_offset,
        half_length=0.5 * vehicle.length,
        half_width=0.5 * vehicle.width,
        disc_radius=max(car.collision.disc_radius, 0.5 * vehicle.width),
        disc_span=params.disc_span,
        margin=max(params.margin, _LEAST_MARGIN * vehicle.width),
        sharpest=1.0 / params.turning_radius,
        max_offset=params.max_offset,
        cornering=min(car.settings.speed.cornering, 0.9 * params.lateral),
        braking=params.braking,
        turn_rate=min(car.bounds.steering_rate, 1e9) / vehicle.wheelbase,
        creep=car.behaviour.creep,
        time_scale=car.behaviour.time_scale,
    )


@inlined
def room_wanted(p: WayParameters, speed: float) -> float:
    """Return the distance from points that the car would like to keep at a speed."""
    for_speed = SMOOTHED * p.margin + min(_SECONDS * speed, _BROADEST * p.time_scale)
    return max(_ROOMY * p.margin, for_speed)


@inlined
def speed_in_room(p: WayParameters, room: float) -> float:
    """Return the highest speed at which a distance from points is enough."""
    spare = max(room - SEARCHED * p.margin, 0.0)
    lacking = 1.0 - (spare / (_BROADEST * p.time_scale)) ** 2
    return p.creep + spare / (_SECONDS * lacking) if lacking > 0.0 else math.inf


@inlined
def room_needed(p: WayParameters, share: float, at_start: float, driven: float) -> float:
    """Return a `share` of the margin, or less just after a start that has no more than that."""
    return share * min(p.margin, 1.3 * at_start + 0.05 * driven)
