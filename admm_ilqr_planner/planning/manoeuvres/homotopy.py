"""How a trajectory stands to the obstacles: what makes it one manoeuvre and not another.

Only a trajectory's station, offset and speed are read, so an initial guess serves as well.
"""

from __future__ import annotations

import math

from ...arrays import Array
from ...common.vehicle import EgoParameters
from ...solver.jit import inlined, kernel
from ...solver.problem import OFFSET, STATION, VX
from ..problem.footprints import DRIFT, FLAT_D, FLAT_S, ROUND_D, ROUND_S, SPEED, D, S

MANOEUVRES = ("keep lane", "pass left", "pass right", "follow", "yield", "go first")
_KEEP_LANE, _PASS_LEFT, _PASS_RIGHT, _FOLLOW, _YIELD, _GO_FIRST = range(6)

# Where the car is at some time, seen from the obstacle. A relation is a sum of these.
_AHEAD, _BEHIND, _LEFT, _RIGHT = 1, 2, 4, 8
_BESIDE = _LEFT | _RIGHT

_RETURN_TIME = 2.5  # s to get back into the lane
_LONGEST_PASS = 8.0  # s that a pass is assumed to take beyond the horizon, at most


@kernel
def classify(params: EgoParameters, footprints: Array, path: Array) -> tuple[int, int, float]:
    """Return a trajectory's `homotopy_class`, its `_manoeuvre` and its `_recklessness`."""
    risk = _recklessness(params, footprints, path) if params.shaping else 0.0
    return homotopy_class(footprints, path), _manoeuvre(footprints, path), risk


@inlined
def _relation(footprints: Array, path: Array) -> int:
    """Return the sides of one obstacle on which the car is. 0 if it is only a neighbour."""
    sides, on_route = 0, False
    for k in range(0, len(path), 2):
        footprint = footprints[k]
        length = footprint[FLAT_S] + footprint[ROUND_S]
        width = footprint[FLAT_D] + footprint[ROUND_D]
        along, across = path[k, STATION] - footprint[S], path[k, OFFSET] - footprint[D]
        if along != along or (abs(along) >= length and abs(across) >= 0.6 * width):
            continue
        along, across = along / length, across / width
        if abs(along) > abs(across):
            if abs(across) < 0.6:
                sides |= _AHEAD if along > 0.0 else _BEHIND
        elif abs(along) < 1.0:
            sides |= _LEFT if across > 0.0 else _RIGHT
            on_route |= abs(footprint[D]) < width or across * footprint[D] > 0.0
    return sides if on_route or sides & (_AHEAD | _BEHIND) else 0


@inlined
def homotopy_class(footprints: Array, path: Array) -> int:
    """Return a number that is the same for trajectories with the same relations."""
    code = 0
    for j in range(len(footprints)):
        code = (code * 31 + _relation(footprints[j], path)) & 0xFFFFFFFFFFFF
    return code


@inlined
def _manoeuvre(footprints: Array, path: Array) -> int:
    """Return the index in `MANOEUVRES` of how the car treats the nearest obstacle on its route."""
    name, nearest = _KEEP_LANE, math.inf
    for j in range(len(footprints)):
        for k in range(len(path)):
            footprint = footprints[j, k]
            on_route = abs(footprint[D]) < footprint[FLAT_D] + footprint[ROUND_D]
            if on_route and path[0, STATION] - footprint[FLAT_S] < footprint[S] < nearest:
                sides = _relation(footprints[j], path)
                crosses = abs(footprint[DRIFT]) > abs(footprint[SPEED])
                if crosses and sides & (_AHEAD | _BEHIND):
                    name = _YIELD if sides & _BEHIND else _GO_FIRST
                elif sides & _BESIDE:
                    name = _PASS_LEFT if sides & _LEFT else _PASS_RIGHT
                elif sides & _BEHIND:
                    name = _YIELD if footprint[SPEED] < 0.0 else _FOLLOW
                else:
                    break
                nearest = footprint[S]
                break
    return name


@inlined
def _recklessness(params: EgoParameters, footprints: Array, path: Array) -> float:
    """Return, from 0 to 1, how far a valid plan relies on luck."""
    return max(_short_of_time(params, footprints, path), _heading_off(params, footprints, path))


@inlined
def _heading_off(params: EgoParameters, footprints: Array, path: Array) -> float:
    """Measure how far the car swerves to get in front of something that crosses its route."""
    swerve = 0.0
    for j in range(len(footprints)):
        for k in range(len(path)):
            footprint = footprints[j, k]
            level = abs(path[k, STATION] - footprint[S]) < footprint[FLAT_S] + footprint[ROUND_S]
            if level and abs(footprint[DRIFT]) > max(abs(footprint[SPEED]), params.crawl):
                side = math.copysign(1.0, footprint[DRIFT])
                on_route = abs(footprint[D]) < footprint[FLAT_D] + footprint[ROUND_D]
                if side * (path[k, OFFSET] - footprint[D]) > 0.0 and on_route:
                    swerve = max(swerve, side * path[k, OFFSET])
    return min(max(2.0 * swerve / params.width - 0.5, 0.0), 1.0)


@inlined
def _short_of_time(params: EgoParameters, footprints: Array, path: Array) -> float:
    """Measure how far short of time the car is, if it ends facing oncoming traffic."""
    last = len(path) - 1
    station, offset, speed = path[last, STATION], path[last, OFFSET], path[last, VX]
    needed, available = _RETURN_TIME, math.inf
    for j in range(len(footprints)):
        footprint = footprints[j, last]
        width, ahead = footprint[FLAT_D] + footprint[ROUND_D], footprint[S] - station
        length = footprint[FLAT_S] + footprint[ROUND_S]
        on_route = abs(footprint[D]) < 0.8 * width
        if footprint[SPEED] < -params.crawl:
            if ahead > 0.0 and not on_route and abs(offset - footprint[D]) < width:
                available = min(available, (ahead - length) / (speed - footprint[SPEED]))
        elif on_route and -length < ahead < 2.0 * length + speed:
            closing = max(speed - footprint[SPEED], 4.0 * params.crawl)
            needed = max(needed, _RETURN_TIME + (ahead + length) / closing)
    return min(max(2.0 - 2.0 * available / min(needed, _LONGEST_PASS), 0.0), 1.0)
