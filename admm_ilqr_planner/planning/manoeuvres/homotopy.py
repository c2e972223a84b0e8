"""How a trajectory stands to the obstacles: what makes it one manoeuvre and not another.

Only a trajectory's station, offset and speed are read, so an initial guess serves as well.
"""

from __future__ import annotations

import math

from ...arrays import Array
from ...solver.jit import inlined, kernel
from ...solver.problem import OFFSET, STATION, VX
from ..problem.sl_boundaries import DRIFT, FLAT_D, FLAT_S, ROUND_D, ROUND_S, SPEED, D, S

MANOEUVRES = ("keep lane", "pass left", "pass right", "follow", "yield", "go first")
_KEEP_LANE, _PASS_LEFT, _PASS_RIGHT, _FOLLOW, _YIELD, _GO_FIRST = range(6)

# Where the car is at some time, seen from the obstacle. A relation is a sum of these.
_AHEAD, _BEHIND, _LEFT, _RIGHT = 1, 2, 4, 8
_BESIDE = _LEFT | _RIGHT

_SIGHT = 4.0  # s past a trajectory's end, beyond which an obstacle does not name the manoeuvre


@kernel
def classify(boundaries: Array, path: Array) -> tuple[int, int]:
    """Return a trajectory's `homotopy_class`, and its index in `MANOEUVRES`."""
    return homotopy_class(boundaries, path), _manoeuvre(boundaries, path)


@kernel
def are_alike(boundaries: Array, one: Array, other: Array) -> bool:
    """Say whether two trajectories are manoeuvres of the same name."""
    return _manoeuvre(boundaries, one) == _manoeuvre(boundaries, other)


@inlined
def _relation(boundaries: Array, path: Array) -> int:
    """Return the sides of one obstacle on which the car is. 0 if it is only a neighbour."""
    sides, on_route = 0, False
    for k in range(0, len(path), 2):
        boundary = boundaries[k]
        length = boundary[FLAT_S] + boundary[ROUND_S]
        width = boundary[FLAT_D] + boundary[ROUND_D]
        along, across = path[k, STATION] - boundary[S], path[k, OFFSET] - boundary[D]
        if along != along or (abs(along) >= length and abs(across) >= 0.6 * width):
            continue
        along, across = along / length, across / width
        if abs(along) > abs(across):
            if abs(across) < 0.6:
                sides |= _AHEAD if along > 0.0 else _BEHIND
        elif abs(along) < 1.0:
            sides |= _LEFT if across > 0.0 else _RIGHT
            on_route |= abs(boundary[D]) < width or across * boundary[D] > 0.0
    return sides if on_route or sides & (_AHEAD | _BEHIND) else 0


@inlined
def homotopy_class(boundaries: Array, path: Array) -> int:
    """Return a number that is the same for trajectories with the same relations."""
    code = 0
    for j in range(len(boundaries)):
        code = (code * 31 + _relation(boundaries[j], path)) & 0xFFFFFFFFFFFF
    return code


@kernel
def _manoeuvre(boundaries: Array, path: Array) -> int:
    """Return the index in `MANOEUVRES` of how the car treats the nearest obstacle on its route."""
    name, nearest = _KEEP_LANE, math.inf
    sight = path[-1, STATION] + _SIGHT * path[-1, VX]
    for j in range(len(boundaries)):
        for k in range(len(path)):
            boundary = boundaries[j, k]
            on_route = abs(boundary[D]) < boundary[FLAT_D] + boundary[ROUND_D]
            on_route &= boundary[S] - 8.0 * boundary[FLAT_S] < sight
            if on_route and path[0, STATION] - boundary[FLAT_S] < boundary[S] < nearest:
                sides = _relation(boundaries[j], path)
                crosses = abs(boundary[DRIFT]) > abs(boundary[SPEED])
                if crosses and sides & (_AHEAD | _BEHIND):
                    name = _YIELD if sides & _BEHIND else _GO_FIRST
                elif sides & _BESIDE:
                    name = _PASS_LEFT if sides & _LEFT else _PASS_RIGHT
                elif sides & _BEHIND:
                    name = _YIELD if boundary[SPEED] < 0.0 else _FOLLOW
                else:
                    break
                nearest = boundary[S]
                break
    return name
