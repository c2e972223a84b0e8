"""Who else uses a junction, and when."""

from __future__ import annotations

import math

from ...arrays import Array
from ...common.manners import Manners
from ...common.vehicle import EgoParameters
from ...solver.jit import inlined, kernel
from ...solver.problem import (
    AXIS_X,
    AXIS_Y,
    HALF_LENGTH,
    MOVE_X,
    MOVE_Y,
    TANGENT_X,
    TANGENT_Y,
    X,
    Y,
)
from ...traffic.prediction import ACCELERATION, PERSON, REACTS
from ..problem.footprints import DRIFT, FLAT_D, FLAT_S, SPEED, D, S
from .way import PASSED, REACHED, covered, from_way

_LOOK = 11.0  # s for which others are followed, to see whether they catch up after a merge
_LOOK_STEP = 0.2  # s
_AFTER = 0.3  # s that the car leaves after someone has gone by
_LATE = 0.25  # share of its time to the way by which a vehicle is late, if it slows for a turn
_SETTING_OFF = 2.0  # m/s^2 with which a slow vehicle with priority may speed up
_SETTING_OFF_FOR = 3.0  # s
_POISED = 2.5  # m: a vehicle that stands this near could be in the way before it is seen to move
_TURNING = 4.0  # m/s to which a vehicle that brakes may only be slowing, in order to turn
_TURN_RADIUS = 6.0  # m
_RUNNING = 8.0  # crawls from which a person counts as a vehicle
_TURNED = 0.7  # cosine of the angle from which a vehicle comes from another road
_FIRMER = 1.2  # factor on `behaviour.follower_braking` for a driver who has to stop at a line
_CLOSE_UP = 0.5  # share of `speed.standstill_gap` between the vehicles of a queue


@kernel
def first_with_priority(
    params: EgoParameters,
    manners: Manners,
    way: Array,
    inside: int,
    lit: bool,
    regions: Array,
    traits: Array,
) -> int:
    """Return a future whose driver would have to brake if the car went now, or -1.

    The first `inside` points of the way are in the junction. A vehicle may follow its forecast, or
    go straight on and speed up. One that brakes may not be stopping, but slowing down to turn,
    unless it comes from the side where the junction is `lit`: then its own light is red.
    """
    look = _LOOK * manners.tempo
    for j in range(len(regions)):
        now, accel = regions[j, 0], traits[j, ACCELERATION]
        move = complex(now[MOVE_X], now[MOVE_Y]) / params.dt
        if not abs(move) > params.crawl or now[X] != now[X]:
            continue
        placed, onward = from_way(way, now)
        in_line = onward.real > _TURNED * abs(onward) and abs(placed.imag) < params.width
        if in_line or _walks(params, now, traits[j]):  # a leader, a follower or a walker
            continue
        sets_off = accel > 0.0 or (abs(move) < 10.0 * params.crawl and accel > -params.braking)
        slows_for = max(abs(move) - _TURNING * manners.tempo, 0.0) / max(-accel, 1e-9)
        futures = (
            (len(regions[j]), 0.0, 0.0),
            (1, _SETTING_OFF * sets_off, _SETTING_OFF_FOR * manners.tempo),
            (1, accel, slows_for),
        )
        along = complex(way[0, TANGENT_X], way[0, TANGENT_Y])
        stops = lit and abs((move / along).real) < _TURNED * abs(move)
        for future in range(2 if accel >= 0.0 else 1 if stops else 3):
            steps, rate, seconds = futures[future]
            region = regions[j, :steps]
            if _has_to_brake(params, manners, way, inside, region, look, (rate, seconds)):
                return j
    return -1


@kernel
def first_poised(
    params: EgoParameters, manners: Manners, way: Array, regions: Array, traits: Array
) -> int:
    """Return the future of a vehicle that stands just short of the way and faces it, or -1."""
    for j in range(len(regions)):
        now = regions[j, 0]
        stands = math.hypot(now[MOVE_X], now[MOVE_Y]) <= params.crawl * params.dt
        if stands and now[X] == now[X] and traits[j, REACTS] > 0.0 and traits[j, PERSON] == 0.0:
            axis = complex(now[AXIS_X], now[AXIS_Y])
            at = complex(now[X], now[Y]) + _POISED * manners.scale * axis
            nears = covered(params, way, len(way), now, at, 0.0)[0] >= 0
            if nears and abs(from_way(way, now)[0].imag) > params.width:
                return j
    return -1


@kernel
def first_cutting_corner(
    params: EgoParameters, manners: Manners, way: Array, regions: Array, traits: Array
) -> int:
    """Return the future of a long vehicle that would meet the car in a turn, head on, or -1."""
    entry, leaving = way[0], way[-1]
    turns = entry[TANGENT_X] * leaving[TANGENT_X] + entry[TANGENT_Y] * leaving[TANGENT_Y] < _TURNED
    for j in range(len(regions) if turns else 0):
        now, look = regions[j, :1], _LOOK * manners.tempo
        _, onward = from_way(way, now[0])
        comes = -onward.real > max(_TURNED * abs(onward), params.crawl * params.dt)
        if not (comes and _corner_cut(manners, now[0]) > 0.5 * params.width):
            continue
        slow = abs(onward) < _TURNING * manners.tempo * params.dt
        change = _SETTING_OFF * slow, _SETTING_OFF_FOR * manners.tempo
        if _has_to_brake(params, manners, way, len(way), now, look, change):
            return j
    return -1


@kernel
def first_on_crossing(
    params: EgoParameters, manners: Manners, way: Array, regions: Array, traits: Array
) -> int:
    """Return the future of a walker who crosses the way as the car would get there, or -1.

    Where people go is not guessed beyond the horizon, or a long junction would never be free.
    """
    look = params.dt * regions.shape[1]
    for j in range(len(regions)):
        now = regions[j, 0]
        if not _walks(params, now, traits[j]):
            continue
        _, onward = from_way(way, now)
        crosses = abs(onward.real) < _TURNED * abs(onward)
        if crosses and _has_to_brake(params, manners, way, len(way), regions[j], look, (0.0, 0.0)):
            return j
    return -1


@inlined
def _corner_cut(manners: Manners, region: Array) -> float:
    """Return how far a vehicle's side comes inside its path in a turn."""
    return 0.5 * region[HALF_LENGTH] ** 2 / (_TURN_RADIUS * manners.scale)


@inlined
def _walks(params: EgoParameters, region: Array, traits: Array) -> bool:
    speed = math.hypot(region[MOVE_X], region[MOVE_Y]) / params.dt
    return traits[PERSON] > 0.0 and params.crawl < speed < _RUNNING * params.crawl


@inlined
def _has_to_brake(
    params: EgoParameters,
    manners: Manners,
    way: Array,
    inside: int,
    region: Array,
    look: float,
    change: tuple[float, float],
) -> bool:
    """Say whether, within `look` seconds, someone gets to the way too near to the car's time.

    After the last step of their `region` they go straight on, and their speed has a `change`: at
    a rate, for some seconds. If only their present step is given, they may also turn.
    """
    last, behind, (rate, lasting) = len(region) - 1, False, change
    for step in range(int(look / (_LOOK_STEP * manners.tempo))):
        seconds = step * _LOOK_STEP * manners.tempo
        row = region[min(int(seconds / params.dt + 0.5), last)]
        if row[X] != row[X]:
            return False
        move = complex(row[MOVE_X], row[MOVE_Y]) / params.dt
        beyond = max(seconds - last * params.dt, 0.0)
        changed = min(beyond, lasting)
        gained = rate * changed * (beyond - 0.5 * changed) / max(abs(move), 1e-9)
        at = complex(row[X], row[Y]) + move * (beyond + gained)

        may_turn = last == 0 and not behind  # and a long vehicle then cuts the corner
        cuts = may_turn * _corner_cut(manners, row)
        first, final = covered(params, way, len(way) if behind else inside, row, at, cuts)
        if first < 0:
            continue
        joined = (move.conjugate() * complex(way[first, TANGENT_X], way[first, TANGENT_Y])).real
        facing = (move.conjugate() * complex(way[0, TANGENT_X], way[0, TANGENT_Y])).real
        if may_turn and step > 0 and abs(facing) < _TURNED * abs(move):
            first = 0  # its turn may be into the road that the car comes from
        if way[final, PASSED] + manners.follower_gap < seconds:
            behind = True  # the car is there first, and must stay ahead if it merges
        elif way[first, REACHED] < seconds * (1.0 + _LATE * may_turn) + _AFTER * manners.tempo:
            return behind or step > 0 or joined < _TURNED * abs(move)  # not for a leader
    return False


@kernel
def expect_to_stop(
    params: EgoParameters,
    manners: Manners,
    way: Array,
    oncoming: bool,
    if_first: bool,
    regions: Array,
    traits: Array,
) -> None:
    """End the future of each vehicle from the side before the way, if it can still stop.

    The same holds for those that turn across it from the other way, if `oncoming` is set. With
    `if_first`, it holds only for those who would get to the way after the car has passed.
    """
    along = complex(way[0, TANGENT_X], way[0, TANGENT_Y])
    for j in range(len(regions)):
        region = regions[j]
        move = complex(region[0, MOVE_X], region[0, MOVE_Y]) / params.dt
        speed, travelled = abs(move), 0.0
        facing = (move / along).real
        if traits[j, PERSON] > 0.0 or not (facing if oncoming else abs(facing)) < _TURNED * speed:
            continue
        braking = _FIRMER * max(manners.follower_braking, -traits[j, ACCELERATION])
        needed = 0.5 * speed * (manners.reaction_time + speed / max(braking, 1e-3))
        for k in range(len(region)):
            row = region[k]
            at = complex(row[X], row[Y])
            first = covered(params, way, len(way), row, at, 0.0)[0] if row[X] == row[X] else -1
            if first >= 0:
                stops = travelled > needed and not (if_first and k * params.dt < way[first, PASSED])
                for later in range(k if stops else len(region), len(region)):
                    region[later, X] = math.nan
                break
            travelled += math.hypot(row[MOVE_X], row[MOVE_Y])


@kernel
def blocks_exit(
    params: EgoParameters, footprints: Array, nose: float, line: float, end: float
) -> int:
    """Return the obstacle behind which the car would stand between `line` and `end`, or -1.

    It is the nearest on the route that is to stand. The vehicles before it will queue behind it.
    """
    blocker, tail, gap = -1, math.inf, _CLOSE_UP * params.standstill_gap
    for j in range(len(footprints)):
        f = footprints[j, -1]
        rear = f[S] - f[FLAT_S] + params.disc_span + params.body_offset
        if (
            _is_on_route(params, f)
            and math.hypot(f[SPEED], f[DRIFT]) < 3.0 * params.crawl
            and line < rear + 2.0 * f[FLAT_S]
            and rear < tail
        ):
            blocker, tail = j, rear
    room = tail
    for j in range(len(footprints)):
        f = footprints[j, 0]
        between = _is_on_route(params, f) and nose < f[S] < tail and j != blocker
        if between and footprints[j, -1, SPEED] >= 3.0 * params.crawl:
            room -= 2.0 * (f[FLAT_S] - params.disc_span) + gap
    return blocker if room - params.standstill_gap - params.length < end else -1


@inlined
def _is_on_route(params: EgoParameters, footprint: Array) -> bool:
    """Say whether something covers the route itself, and does not just reach in from the side."""
    in_line = abs(footprint[D]) < footprint[FLAT_D] + 0.1 * params.width
    return in_line and footprint[S] == footprint[S] and footprint[SPEED] > -params.crawl
