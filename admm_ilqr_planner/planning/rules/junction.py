"""Who else uses a junction, and when."""

from __future__ import annotations

import math

from ...arrays import Array
from ...common.behaviour import BehaviourParameters
from ...common.vehicle import EgoParameters
from ...solver.jit import inlined, kernel
from ...solver.problem import (
    AXIS_X,
    AXIS_Y,
    MOVE_X,
    MOVE_Y,
    TANGENT_X,
    TANGENT_Y,
    X,
    Y,
)
from ...traffic.forecast import ACCELERATION, PERSON, REACTS, SUPPLIED, YIELDS_FROM
from ...traffic.long_range import (
    AS_PREDICTED,
    SLOWS_TO_TURN,
    SPEEDS_UP,
    corner_cut,
    course_of,
    speed_of,
)
from ..problem.conflicts import TURNED, covered, first_conflict, from_zone
from ..problem.sl_boundaries import DRIFT, FLAT_D, FLAT_S, SPEED, D, S

_LOOK = 11.0  # s for which others are followed, to see whether they catch up after a merge
_POISED = 2.5  # m: a vehicle that stands this near could be in the way before it is seen to move
_CLOSE_UP = 0.5  # share of `speed.standstill_gap` between the vehicles of a queue


@kernel
def first_with_priority(
    params: EgoParameters,
    behaviour: BehaviourParameters,
    zone: Array,
    inside: int,
    lit: bool,
    regions: Array,
    traits: Array,
) -> int:
    """Return a mode whose driver would have to brake if the car went now, or -1.

    The first `inside` points of the zone are in the junction. One who brakes may only be slowing to
    turn, unless they come from the side where the junction is `lit`: then their own light is red.
    """
    entry, times = complex(zone[0, TANGENT_X], zone[0, TANGENT_Y]), _times(behaviour)
    for j in range(len(regions)):
        now = regions[j, 0]
        if not _moves(params, now, traits[j]) or _walks(params, behaviour, now, traits[j]):
            continue
        placed, onward = from_zone(zone, now)
        if onward.real > TURNED * abs(onward) and abs(placed.imag) < params.width:
            continue  # a leader or a follower
        move = complex(now[MOVE_X], now[MOVE_Y])
        at_red = lit and abs((move / entry).real) < TURNED * abs(move)
        stops = at_red and traits[j, ACCELERATION] < 0.0
        for which in range(AS_PREDICTED + 1 if stops else SLOWS_TO_TURN + 1):
            course = course_of(params, behaviour, regions[j], traits[j], which)
            if first_conflict(params, behaviour, zone, inside, regions[j], course, times) >= 0:
                return j
    return -1


@kernel
def first_poised(
    params: EgoParameters,
    behaviour: BehaviourParameters,
    zone: Array,
    regions: Array,
    traits: Array,
) -> int:
    """Return the mode of a vehicle that stands just short of the zone and faces it, or -1."""
    for j in range(len(regions)):
        now = regions[j, 0]
        stands = speed_of(now, params.dt) <= params.standstill and traits[j, YIELDS_FROM] > 0.0
        if stands and traits[j, REACTS] > 0.0 and traits[j, PERSON] == 0.0:
            axis = complex(now[AXIS_X], now[AXIS_Y])
            at = complex(now[X], now[Y]) + _POISED * behaviour.scale * axis
            nears = covered(params, zone, len(zone), now, at, 0.0)[0] >= 0
            if nears and abs(from_zone(zone, now)[0].imag) > params.width:
                return j
    return -1


@kernel
def first_cutting_corner(
    params: EgoParameters,
    behaviour: BehaviourParameters,
    zone: Array,
    regions: Array,
    traits: Array,
) -> int:
    """Return the mode of a long vehicle that would meet the car in a turn, head on, or -1."""
    entry, leaving = zone[0], zone[-1]
    turns = entry[TANGENT_X] * leaving[TANGENT_X] + entry[TANGENT_Y] * leaving[TANGENT_Y] < TURNED
    for j in range(len(regions) if turns else 0):
        now = regions[j, 0]
        _, onward = from_zone(zone, now)
        comes = -onward.real > TURNED * abs(onward) and _moves(params, now, traits[j])
        if comes and corner_cut(behaviour, now) > 0.5 * params.width:
            which = AS_PREDICTED if traits[j, SUPPLIED] else SPEEDS_UP
            course, times = (
                course_of(params, behaviour, regions[j], traits[j], which),
                _times(behaviour),
            )
            if first_conflict(params, behaviour, zone, len(zone), regions[j], course, times) >= 0:
                return j
    return -1


@kernel
def first_on_crossing(
    params: EgoParameters,
    behaviour: BehaviourParameters,
    zone: Array,
    regions: Array,
    traits: Array,
) -> int:
    """Return the mode of a walker who crosses the zone as the car would get there, or -1.

    Where people go is not guessed beyond the horizon, or a long junction would never be free.
    """
    times = params.dt * regions.shape[1], behaviour.follower_gap
    for j in range(len(regions)):
        now = regions[j, 0]
        if _moves(params, now, traits[j]) and _walks(params, behaviour, now, traits[j]):
            _, onward = from_zone(zone, now)
            course = course_of(params, behaviour, regions[j], traits[j], AS_PREDICTED)
            meets = (
                first_conflict(params, behaviour, zone, len(zone), regions[j], course, times) >= 0
            )
            if meets and abs(onward.real) < TURNED * abs(onward):
                return j
    return -1


@inlined
def _times(behaviour: BehaviourParameters) -> tuple[float, float]:
    return _LOOK * behaviour.time_scale, behaviour.follower_gap


@inlined
def _moves(params: EgoParameters, region: Array, traits: Array) -> bool:
    is_heeded = region[X] == region[X] and traits[YIELDS_FROM] > 0.0
    return is_heeded and speed_of(region, params.dt) > params.standstill


@inlined
def _walks(
    params: EgoParameters, behaviour: BehaviourParameters, region: Array, traits: Array
) -> bool:
    return traits[PERSON] > 0.0 and speed_of(region, params.dt) < behaviour.walking


@kernel
def blocks_exit(
    params: EgoParameters, boundaries: Array, nose: float, line: float, end: float
) -> int:
    """Return the obstacle behind which the car would stand between `line` and `end`, or -1.

    It is the nearest on the route that is to stand. The vehicles before it will queue behind it.
    """
    blocker, tail, gap = -1, math.inf, _CLOSE_UP * params.standstill_gap
    for j in range(len(boundaries)):
        f = boundaries[j, -1]
        rear = f[S] - f[FLAT_S] + params.disc_span + params.body_offset
        if (
            _is_on_route(params, f)
            and math.hypot(f[SPEED], f[DRIFT]) < 3.0 * params.standstill
            and line < rear + 2.0 * f[FLAT_S]
            and rear < tail
        ):
            blocker, tail = j, rear
    room = tail
    for j in range(len(boundaries)):
        f = boundaries[j, 0]
        between = _is_on_route(params, f) and nose < f[S] < tail and j != blocker
        if between and boundaries[j, -1, SPEED] >= 3.0 * params.standstill:
            room -= 2.0 * (f[FLAT_S] - params.disc_span) + gap
    return blocker if room - params.standstill_gap - params.length < end else -1


@inlined
def _is_on_route(params: EgoParameters, boundary: Array) -> bool:
    """Say whether something covers the route itself, and does not just reach in from the side."""
    in_line = abs(boundary[D]) < boundary[FLAT_D] + 0.1 * params.width
    return in_line and boundary[S] == boundary[S] and boundary[SPEED] > -params.standstill
