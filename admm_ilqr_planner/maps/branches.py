"""Drive a track along each branch of the lanes ahead of it."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

from ..arrays import Array, Flags, Indices
from ..solver.jit import inlined, kernel
from .curves import Line

X, Y, VX, VY, YAW_RATE, ACCELERATION, HALF_LENGTH, STAMP = range(8)  # of a track
MODES = 4  # at most, for one track
FORKS = 6  # that are followed in a row
REACH = 400  # samples
DISTANCE, FASTEST = range(2)  # the rows of a way's table

_SLIP = 0.6  # m/s across its lane, from which a track is leaving it
_LAG = 5.0  # m by which a track's course may lag or lead in a bend
_SIGMA_OFFSET, _SIGMA_ANGLE = 0.8, 0.25  # m and rad, of a track in the lane that it follows
_UNLIKELY = 0.1  # of the best lane's likelihood
_CORNERING = 3.5  # m/s^2 with which others take a bend
_BRAKING, _FIRM = 2.0, 3.5  # m/s^2 with which they slow down, and at most for a turn or a line
_REGAINING = 1.5  # m/s^2, after a bend
_LASTING = 3.0  # s for which they keep speeding up
_SETTLING = 15.0  # m in which they come near the middle of the lane
_BESIDE = 4.5  # m from the car's route, within which a vehicle is in its lane or the next
_AROUND = 12.0  # m from it, within which a wrong guess at a track's course would matter
_SAME = 1.5  # m between two modes that are one
_WALKS = 12  # along the branches from one lanelet


class Lanes(NamedTuple):
    """The graph's samples. `onward[rows[i]:rows[i + 1]]` follow sample i, straightest first."""

    centre: Line
    direction: Line
    half_width: Array
    curvature: Array
    speed: Array
    owner: Indices
    prior: Array  # how likely the lane is to be taken
    halts: Flags  # whether the line of a stop sign is there
    rows: Indices
    onward: Indices


class Scratch(NamedTuple):
    """Room for one way along the lanes."""

    samples: Indices  # (REACH,)
    table: Array  # (2, REACH)
    taken: Indices  # (FORKS,): the branch at each fork
    options: Indices  # (FORKS,): how many there are
    close: Flags  # (MODES, waypoints): whether each mode is close to the car's route


@kernel
def predict(
    lanes: Lanes,
    tracks: Array,
    near: Indices,
    route: Line,
    step: float,
    way: Scratch,
    out: tuple[Array, Array],
) -> None:
    """Write each track's modes as rows of t, x, y and yaw, and their odds, which come in as zeros.

    `near` has the samples around each track, nearest first. Modes that differ only away from the
    car's `route` are one. A track gets none if it follows no lane, keeps far from the route, or is
    only taken straight on.
    """
    for j in range(len(tracks)):
        track, modes, odds, best = tracks[j], out[0][j], out[1][j], 0.0
        for i in range(near.shape[1]):
            best = max(best, _likelihood(lanes, track, near[j], i))
        count, halts = 0, False
        for i in range(near.shape[1] if best > 0.0 else 0):
            likelihood = _likelihood(lanes, track, near[j], i) / best
            for fork in range(FORKS):
                way.taken[fork] = 0
            for _ in range(_WALKS if likelihood > _UNLIKELY else 0):
                length, forks = _walk(lanes, track, near[j, i], step * modes.shape[1], way)
                feasible, stops = _limit_speeds(lanes, track, length, way)
                if feasible and count < MODES:
                    _drive(lanes, track, length, step, way, modes[count])
                    count = _merge(route, modes, odds, count, likelihood, way.close)
                    halts |= stops
                if not _next_branch(way, forks):
                    break
        tells, matters = halts, False
        for k in range(0, modes.shape[1], 4):  # the motion model would take it about this way
            x, y = track[X] + k * step * track[VX], track[Y] + k * step * track[VY]
            matters = matters or _is_near(route, x, y, _AROUND)
        for mode in range(count):
            tells |= _bends(track, modes[mode])
            for k in range(modes.shape[1]):
                matters |= way.close[mode, k]
        for mode in range(0 if tells and matters else MODES):
            odds[mode] = 0.0


@inlined
def _local(lanes: Lanes, track: Array, sample: int) -> complex:
    place = complex(track[X], track[Y]) - lanes.centre[sample]
    return complex(place * lanes.direction[sample].conjugate())


@inlined
def _speed(track: Array) -> float:
    return math.hypot(track[VX], track[VY])


@kernel
def _likelihood(lanes: Lanes, track: Array, near: Indices, i: int) -> float:
    """Return how well a track follows the lanelet of `near[i]`, if that is its nearest sample."""
    sample = near[i]
    for before in range(i):
        if lanes.owner[near[before]] == lanes.owner[sample]:
            return 0.0
    local = _local(lanes, track, sample)
    angle = cmath.phase(complex(track[VX], track[VY]) * lanes.direction[sample].conjugate())
    allowed = _SLIP / _speed(track) + _LAG * abs(lanes.curvature[sample])
    if abs(local.real) > 1.0 or abs(local.imag) > lanes.half_width[sample]:
        return 0.0
    if abs(angle) > min(allowed, 3.0 * _SIGMA_ANGLE):
        return 0.0
    misfit = (local.imag / _SIGMA_OFFSET) ** 2 + (angle / _SIGMA_ANGLE) ** 2
    return float(lanes.prior[sample] * math.exp(-0.5 * misfit))


@kernel
def _walk(lanes: Lanes, track: Array, sample: int, seconds: float, way: Scratch) -> tuple[int, int]:
    """Follow the branches in `way.taken`. Return how many samples and forks that passes."""
    reach = seconds * (_speed(track) + _LASTING * max(track[ACCELERATION], 0.0)) + _LAG
    distance, forks = -_local(lanes, track, sample).real, 0
    for k in range(REACH):
        way.samples[k], way.table[DISTANCE, k] = sample, distance
        first = lanes.rows[sample]
        options = lanes.rows[sample + 1] - first
        if options == 0 or distance > reach:
            return k + 1, forks
        if options > 1 and forks < FORKS:
            way.options[forks] = options
            first += way.taken[forks]
            forks += 1
        distance += max(abs(lanes.centre[lanes.onward[first]] - lanes.centre[sample]), 1e-6)
        sample = lanes.onward[first]
    return REACH, forks


@inlined
def _next_branch(way: Scratch, forks: int) -> bool:
    """Count `way.taken` up by one, and say whether there was a branch left."""
    for fork in range(forks - 1, -1, -1):
        way.taken[fork] += 1
        if way.taken[fork] < way.options[fork]:
            return True
        way.taken[fork] = 0
    return False


@kernel
def _limit_speeds(lanes: Lanes, track: Array, length: int, way: Scratch) -> tuple[bool, bool]:
    """Write the highest speed at each sample. Say whether the track can take this way, and stops.

    It stops at a stop sign for as long as it still can, unless it is setting off from there.
    """
    speed, stops, squared = _speed(track), False, math.inf
    distances, feasible = way.table[DISTANCE], True
    braking, halt = _BRAKING, math.inf
    for k in range(length):
        room = distances[k] - track[HALF_LENGTH]
        sets_off = track[ACCELERATION] > 0.0 and room < _LAG
        if lanes.halts[way.samples[k]] and speed**2 < 2.0 * _FIRM * room and not sets_off:
            stops, halt, braking = True, room, max(braking, 0.5 * speed**2 / room)
            break
    for k in range(length - 1, -1, -1):
        bend = _CORNERING / max(abs(lanes.curvature[way.samples[k]]), 1e-6)
        if distances[k] < halt:
            feasible &= speed**2 < 1.5 * bend + 2.0 * _FIRM * max(distances[k], 0.0)
        gap = distances[min(k + 1, length - 1)] - distances[k]
        squared = min(bend, squared + 2.0 * _BRAKING * gap)
        way.table[FASTEST, k] = min(squared, 2.0 * braking * (halt - distances[k]))
    return feasible, stops


@kernel
def _drive(lanes: Lanes, track: Array, length: int, step: float, way: Scratch, out: Array) -> None:
    """Write the track's poses along a way. Past the end of the map it goes straight on."""
    speed = wanted = _speed(track)
    distances, offset = way.table[DISTANCE], _local(lanes, track, way.samples[0]).imag
    slowest = math.inf  # One who brakes before a turn is slowing for it, and not to a stop.
    for k in range(length):
        slowest = min(slowest, way.table[FASTEST, k])
    floor = math.sqrt(slowest) if 0.0 < slowest < speed**2 else 0.0
    travelled, k = 0.0, 0
    for row in range(len(out)):
        while k + 1 < length and distances[k] + distances[k + 1] < 2.0 * travelled:
            k += 1
        sample = way.samples[k]
        aside = offset * (0.5 + 0.5 * math.exp(-travelled / _SETTLING))
        place = lanes.centre[sample] + lanes.direction[sample] * complex(
            travelled - distances[k], aside
        )
        out[row, 0], out[row, 1], out[row, 2] = track[STAMP] + row * step, place.real, place.imag
        out[row, 3] = cmath.phase(lanes.direction[sample])
        if track[ACCELERATION] < 0.0:
            wanted = max(wanted + step * track[ACCELERATION], floor)
        elif row * step < _LASTING:
            wanted = min(wanted + step * track[ACCELERATION], max(lanes.speed[sample], wanted))
        ahead = min(k + int(step * speed + 0.5), length - 1)
        limit = max(math.sqrt(max(way.table[FASTEST, ahead], 0.0)), speed - step * _FIRM)
        after = min(wanted, limit, speed + step * max(_REGAINING, track[ACCELERATION]))
        travelled += 0.5 * step * (speed + after)
        speed = after


@inlined
def _is_near(route: Line, x: float, y: float, reach: float) -> bool:
    for point in route:  # noqa: SIM110, since Numba has no generators in `any`
        if (point.real - x) ** 2 + (point.imag - y) ** 2 < reach**2:
            return True
    return False


@kernel
def _merge(
    route: Line, modes: Array, odds: Array, latest: int, likelihood: float, close: Flags
) -> int:
    """Keep the latest mode unless another stands for it. Return how many there then are.

    One stands for another if it is in the same place whenever that one is `close` to the route.
    """
    for k in range(modes.shape[1]):
        close[latest, k] = _is_near(route, modes[latest, k, 1], modes[latest, k, 2], _BESIDE)
    for mode in range(latest):
        adds = lacks = False
        for k in range(modes.shape[1]):
            dx, dy = (
                modes[mode, k, 1] - modes[latest, k, 1],
                modes[mode, k, 2] - modes[latest, k, 2],
            )
            if dx * dx + dy * dy > _SAME**2:
                adds, lacks = adds or close[latest, k], lacks or close[mode, k]
        if not (adds and lacks):
            for k in range(modes.shape[1] if adds else 0):
                close[mode, k] = close[latest, k]
                for column in range(4):
                    modes[mode, k, column] = modes[latest, k, column]
            odds[mode] = max(odds[mode], likelihood)
            return latest
    odds[latest] = likelihood
    return latest + 1


@inlined
def _bends(track: Array, mode: Array) -> bool:
    """Say whether a mode leaves the track's straight course, or ends a turn that it is in."""
    moved = complex(mode[-1, 1] - track[X], mode[-1, 2] - track[Y])
    aside = (moved * complex(track[VX], -track[VY])).imag / _speed(track)
    turn = abs(cmath.phase(cmath.rect(1.0, mode[-1, 3] - mode[0, 3])))
    turning = abs(track[YAW_RATE]) * (mode[-1, 0] - mode[0, 0])
    return max(turn, turning) > _SIGMA_ANGLE and (abs(aside) > _SAME or turning > 2 * _SIGMA_ANGLE)
