"""Where a mode leads after the horizon, and what else a vehicle near a junction may do."""

from __future__ import annotations

import math
from typing import NamedTuple

from ..arrays import Array
from ..common.behaviour import BehaviourParameters
from ..common.stopping import stopping_distance
from ..common.vehicle import EgoParameters
from ..solver.jit import inlined
from ..solver.problem import HALF_LENGTH, MOVE_X, MOVE_Y, X, Y
from .forecast import ACCELERATION, SUPPLIED, YIELDS_FROM

_SETTING_OFF = 2.0, 3.0  # m/s^2 with which a slow vehicle may speed up, and for how many s
_TURNING = 4.0  # m/s at which a vehicle takes a turn
_TURN_RADIUS = 6.0  # m

AS_PREDICTED, SPEEDS_UP, SLOWS_TO_TURN = range(3)


class Course(NamedTuple):
    """A mode's first `steps`, and then straight on, with an acceleration that lasts a while.

    One that leaves its mode after the first step may also turn.
    """

    steps: int  # 0 if the vehicle will not take this course
    accel: float = 0.0
    lasting: float = 0.0
    until: float = math.inf  # the step from which it is assumed to yield


@inlined
def speed_of(region: Array, dt: float) -> float:
    """Return the speed at one step of a mode."""
    return math.hypot(region[MOVE_X], region[MOVE_Y]) / dt


@inlined
def course_of(
    params: EgoParameters, behaviour: BehaviourParameters, region: Array, traits: Array, which: int
) -> Course:
    """Return one of the courses that a vehicle may take. A supplied path is believed."""
    if which == AS_PREDICTED:
        return Course(len(region), 0.0, 0.0, traits[YIELDS_FROM])
    speed, accel = speed_of(region[0], params.dt), traits[ACCELERATION]
    turning, doubted = _TURNING * behaviour.time_scale, int(traits[SUPPLIED] == 0.0)
    if which == SPEEDS_UP:
        sets_off = accel > 0.0 or (speed < turning and accel > -params.braking)
        return Course(
            doubted, _SETTING_OFF[0] * sets_off, _SETTING_OFF[1] * behaviour.time_scale, math.inf
        )
    slows_for = max(speed - turning, 0.0) / max(-accel, 1e-9)
    return Course(doubted * (accel < 0.0), accel, slows_for, math.inf)


@inlined
def place_on(course: Course, region: Array, dt: float, seconds: float) -> tuple[int, complex]:
    """Return the step whose size and heading hold after some seconds, and where it is then.

    The place is NaN once it is absent, or assumed to have yielded.
    """
    last = course.steps - 1
    k = min(int(seconds / dt + 0.5), last)
    row, beyond = region[k], max(seconds - last * dt, 0.0)
    velocity, changed = complex(row[MOVE_X], row[MOVE_Y]) / dt, min(beyond, course.lasting)
    gained = course.accel * changed * (beyond - 0.5 * changed) / max(abs(velocity), 1e-9)
    x = row[X] if k < course.until else math.nan
    return k, complex(x, row[Y]) + velocity * (beyond + gained)


@inlined
def distance_to_rest(speed: float, traits: Array) -> float:
    """Return how far a vehicle that is measured to brake goes, if it keeps that up."""
    return stopping_distance(abs(speed), -traits[ACCELERATION], 0.0)


@inlined
def corner_cut(behaviour: BehaviourParameters, region: Array) -> float:
    """Return how far a vehicle's side comes inside its path in a turn."""
    return 0.5 * region[HALF_LENGTH] ** 2 / (_TURN_RADIUS * behaviour.scale)
