"""How the car behaves among others: the `behaviour` parameters, scaled to its size."""

from __future__ import annotations

import math
from typing import NamedTuple

from ..settings import Settings
from ..settings.planner import Behaviour
from ..solver.jit import inlined

_FULL_WIDTH = 1.6  # m: a narrower car is taken for a scale model
_LANE_MARGIN = 0.85  # m from a full-size car's side to the line of a usual lane
_SQUEEZE = 0.45  # share of the margin
_CREEP = 1.3  # m/s
_SWERVE = 0.6  # share of `speed.cornering` with which the car moves sideways by choice
_NO_MANNERS = Behaviour(0.0, 0.0, 0.0, 0.0, 0.0, 0.0)  # the paper's problem has none

# Speeds in m/s, and the share of the full room that is due at each.
_PEOPLE = ((2.0, 8.0, 14.0, 17.0), (1.0 / 3.0, 1.0, 1.1, 4.0 / 3.0))
_VEHICLES = ((3.0, 8.0, 14.0, 22.0), (0.25, 0.5, 0.8, 1.0))


class Manners(NamedTuple):
    """What the behaviour planner keeps to. The last six are the `behaviour` parameters."""

    scale: float  # of lengths: 1 for a full-size car
    tempo: float  # of times and speeds: the root of `scale`, so that accelerations stay the same
    lane_width: float  # of a usual lane for this car
    side_gap: float  # the least gaps that the solver's discs and margin allow
    nose_gap: float
    edge_gap: float
    squeeze: float  # how much of the side gap it gives up to creep past something that stands
    creep: float  # the speed at which it does so
    swerve: float  # lateral acceleration of a calm lane change
    latency: float  # of the actuators
    hardest: float  # braking that any vehicle may do
    room_to_people: float
    room_to_vehicles: float
    reaction_time: float
    follower_gap: float
    follower_braking: float
    patience: float


def manners_of(settings: Settings, disc_radius: float, disc_reach: float) -> Manners:
    """Return the manners of a car whose discs lie `disc_reach` inside its bumpers."""
    given = settings.behaviour if settings.speed.shaping else _NO_MANNERS
    limits, width = settings.limits, settings.vehicle.width
    scale = min(width / _FULL_WIDTH, 1.0)
    tempo, margin = math.sqrt(scale), settings.clearance.obstacle
    return Manners(
        scale=scale,
        tempo=tempo,
        lane_width=width + 2.0 * scale * _LANE_MARGIN,
        side_gap=margin + max(disc_radius - 0.5 * width, 0.0),
        nose_gap=margin + max(disc_radius - disc_reach, 0.0),
        edge_gap=settings.clearance.edge + max(disc_radius - 0.5 * width, 0.0),
        squeeze=_SQUEEZE * margin,
        creep=_CREEP * tempo,
        swerve=_SWERVE * min(settings.speed.cornering, limits.lateral_acceleration or math.inf),
        latency=settings.actuator.delay + settings.actuator.lag,
        hardest=max(limits.emergency_deceleration, limits.deceleration),
        room_to_people=scale * given.room_to_people,
        room_to_vehicles=scale * given.room_to_vehicles,
        reaction_time=tempo * given.reaction_time,
        follower_gap=tempo * given.follower_gap,
        follower_braking=math.inf
        if settings.prediction.trust_followers
        else given.follower_braking,
        patience=tempo * given.patience,
    )


@inlined
def _interpolate(x: float, xs: tuple[float, ...], ys: tuple[float, ...]) -> float:
    for i in range(len(xs) - 1):
        if x < xs[i + 1]:
            return ys[i] + max(x - xs[i], 0.0) * (ys[i + 1] - ys[i]) / (xs[i + 1] - xs[i])
    return ys[-1]


@inlined
def room_due(manners: Manners, person: bool, speed: float) -> float:
    """Return the gap that a person, or anything else, is due from a car at this speed."""
    speeds, shares = _PEOPLE if person else _VEHICLES
    room = manners.room_to_people if person else manners.room_to_vehicles
    return room * _interpolate(speed / manners.tempo, speeds, shares)


@inlined
def speed_for_room(manners: Manners, person: bool, gap: float) -> float:
    """Return the highest speed at which a gap is room enough: the inverse of `room_due`."""
    speeds, shares = _PEOPLE if person else _VEHICLES
    room = manners.room_to_people if person else manners.room_to_vehicles
    if gap >= room * shares[-1]:
        return math.inf
    return manners.tempo * _interpolate(gap / room, shares, speeds)
