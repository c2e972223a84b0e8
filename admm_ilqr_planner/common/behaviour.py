"""How the car behaves among others: the `behaviour` parameters, scaled to its size."""

from __future__ import annotations

import math
from typing import NamedTuple

from ..settings import Settings
from ..settings.planner import Behaviour
from ..solver.jit import inlined
from .stopping import build_up_delay

ONCOMING_GAP = 2.0  # s by which the car must be out of oncoming traffic's way, to begin a pass

_FULL_WIDTH = 1.6  # m: a narrower car is taken for a scale model
_LANE_MARGIN = 0.85  # m from a full-size car's side to the line of a usual lane
_SQUEEZE = 0.45  # share of the margin
_CREEP = 1.3  # m/s
_WALKING = 3.0  # m/s
_SWERVE = 0.6  # share of `speed.cornering` with which the car moves sideways by choice
_NO_BEHAVIOUR = Behaviour(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)  # the paper's problem has none

# Speeds in m/s, and the share of the full room that is due at each.
_PEOPLE = ((2.0, 8.0, 14.0, 17.0), (1.0 / 3.0, 1.0, 1.1, 4.0 / 3.0))
_VEHICLES = ((3.0, 8.0, 14.0, 22.0), (0.25, 0.5, 0.8, 1.0))


class BehaviourParameters(NamedTuple):
    """What the behaviour planner keeps to. The last seven are the `behaviour` parameters."""

    scale: float  # of lengths: 1 for a full-size car
    time_scale: (
        float  # of times and speeds: the root of `scale`, so that accelerations stay the same
    )
    lane_width: float  # of a usual lane for this car
    side_gap: float  # the least gaps that the solver's discs and margin allow
    nose_gap: float
    edge_gap: float
    squeeze: float  # how much of the side gap it gives up to creep past something that stands
    creep: float  # the speed at which it does so
    walking: float  # the fastest that someone goes on foot
    swerve: float  # lateral acceleration of a calm lane change
    latency: float  # of the actuators, and of the hardest braking as it builds up
    hardest: float  # braking that any vehicle may do
    room_to_people: float
    room_to_vehicles: float
    reaction_time: float
    follower_gap: float
    follower_braking: float
    patience: float
    hidden_walker: float


def behaviour_parameters(
    settings: Settings, disc_radius: float, disc_reach: float
) -> BehaviourParameters:
    """Return the parameters of a car whose discs lie `disc_reach` inside its bumpers."""
    given = settings.behaviour if settings.speed.shaping else _NO_BEHAVIOUR
    limits, width = settings.limits, settings.vehicle.width
    scale = min(width / _FULL_WIDTH, 1.0)
    time_scale, margin = math.sqrt(scale), settings.clearance.obstacle
    hardest = max(limits.emergency_deceleration, limits.deceleration)
    building_up = build_up_delay(0.0, hardest, limits.emergency_jerk or math.inf)
    return BehaviourParameters(
        scale=scale,
        time_scale=time_scale,
        lane_width=width + 2.0 * scale * _LANE_MARGIN,
        side_gap=margin + max(disc_radius - 0.5 * width, 0.0),
        nose_gap=margin + max(disc_radius - disc_reach, 0.0),
        edge_gap=settings.clearance.edge + max(disc_radius - 0.5 * width, 0.0),
        squeeze=_SQUEEZE * margin,
        creep=_CREEP * time_scale,
        walking=_WALKING * time_scale,
        swerve=_SWERVE * min(settings.speed.cornering, limits.lateral_acceleration or math.inf),
        latency=settings.actuator.delay + settings.actuator.lag + building_up,
        hardest=hardest,
        room_to_people=scale * given.room_to_people,
        room_to_vehicles=scale * given.room_to_vehicles,
        reaction_time=time_scale * given.reaction_time,
        follower_gap=time_scale * given.follower_gap,
        follower_braking=math.inf
        if settings.prediction.trust_followers
        else given.follower_braking,
        patience=time_scale * given.patience,
        hidden_walker=time_scale * given.hidden_walker,
    )


@inlined
def _interpolate(x: float, xs: tuple[float, ...], ys: tuple[float, ...]) -> float:
    for i in range(len(xs) - 1):
        if x < xs[i + 1]:
            return ys[i] + max(x - xs[i], 0.0) * (ys[i + 1] - ys[i]) / (xs[i + 1] - xs[i])
    return ys[-1]


@inlined
def required_clearance(behaviour: BehaviourParameters, person: bool, speed: float) -> float:
    """Return the gap that a person, or anything else, is due from a car at this speed."""
    speeds, shares = _PEOPLE if person else _VEHICLES
    room = behaviour.room_to_people if person else behaviour.room_to_vehicles
    return room * _interpolate(speed / behaviour.time_scale, speeds, shares)


@inlined
def speed_for_clearance(behaviour: BehaviourParameters, person: bool, gap: float) -> float:
    """Return the highest speed at which a gap is enough: the inverse of `required_clearance`."""
    speeds, shares = _PEOPLE if person else _VEHICLES
    room = behaviour.room_to_people if person else behaviour.room_to_vehicles
    if gap >= room * shares[-1]:
        return math.inf
    return behaviour.time_scale * _interpolate(gap / room, shares, speeds)
