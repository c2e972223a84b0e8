"""The check against things that have no box: the car's rectangle, swept, against each true point.

It shares no code with the search for a way, which sees thinned points at a few poses.
"""

from __future__ import annotations

import math

from ...arrays import Array
from ...common.vehicle import Shape
from ...solver.jit import inlined, kernel
from ...solver.problem import COS, SIN, VX, YAW, X, Y

_EXACT = 1e-9
_REGAINED = 0.02  # m of gap that are due again for each metre from a start that is too near
_BATCH = 10  # steps that one box is drawn round, so that most points are tested only against that
_TIE = 1e-3  # m within which the clearance is found


@kernel
def check_points(shape: Shape, points: Array, path: Array) -> tuple[int, int, float, float]:
    """Return the first point that is too near or -1, its step, the severity and the clearance."""
    start = math.inf
    for i in range(len(points)):
        start = min(start, _squared(shape, _seen_from(shape, path[0], points[i, X], points[i, Y])))
    start = clearance = math.sqrt(start)
    met, when, begin, end = -1, len(path), 0, len(path) - 1
    while (
        end > 1
        and abs(path[end, X] - path[end - 1, X]) + abs(path[end, Y] - path[end - 1, Y]) < _EXACT
    ):
        end -= 1  # the car stands
    while begin < end:
        last, impact = min(begin + _BATCH, end), len(path)
        middle = path[(begin + last) // 2]
        back, front, right, left = _box_round(shape, path, begin, last, middle)
        for i in range(len(points)):
            x, y = _seen_from(shape, middle, points[i, X], points[i, Y])
            near = max(clearance - _TIE, shape.gap + _TIE)
            if (
                max(back - x, x - front, 0.0) ** 2 + max(right - y, y - left, 0.0) ** 2
                > near * near
            ):
                continue
            x, y = points[i, X], points[i, Y]
            away = math.sqrt(_squared(shape, _seen_from(shape, path[0], x, y)))
            gap = min(shape.gap, 0.5 * start + _REGAINED * (away - start))
            for k in range(begin, min(last, impact)):
                distance = _sweep(shape, path[k], path[k + 1], x, y, near)
                clearance = min(clearance, distance)
                if distance <= gap + _EXACT and k < when:
                    met, when = i, k
                if distance <= _EXACT:
                    impact = min(impact, k)
        if impact < len(path):
            return met, when, 1.5 + 2.0 * path[impact, VX] ** 2, 0.0
        begin = last
    due = min(shape.gap, start)
    return met, when, 0.5 * (1.0 - clearance / due) if clearance < due else 0.0, clearance


@inlined
def _seen_from(shape: Shape, state: Array, x: float, y: float) -> tuple[float, float]:
    """Return a point in the frame of the car's rectangle."""
    dx, dy = x - state[X], y - state[Y]
    return dx * state[COS] + dy * state[SIN] - shape.offset, dy * state[COS] - dx * state[SIN]


@inlined
def _squared(shape: Shape, point: tuple[float, float]) -> float:
    along, across = abs(point[0]) - shape.half_length, abs(point[1]) - shape.half_width
    return max(along, 0.0) ** 2 + max(across, 0.0) ** 2


@inlined
def _box_round(
    shape: Shape, path: Array, begin: int, last: int, frame: Array
) -> tuple[float, float, float, float]:
    """Return the bounds, in the car's `frame` at one state, of all it sweeps in some steps."""
    back = right = math.inf
    front = left = -math.inf
    radius = abs(shape.offset) + shape.half_length + shape.half_width
    for k in range(begin, last + 1):
        state = path[k]
        x, y = state[X] + shape.offset * state[COS], state[Y] + shape.offset * state[SIN]
        x, y = _seen_from(shape, frame, x, y)
        cos = abs(state[COS] * frame[COS] + state[SIN] * frame[SIN])
        sin = abs(state[SIN] * frame[COS] - state[COS] * frame[SIN])
        turn = abs(state[YAW] - path[max(k - 1, begin), YAW])
        turn = max(turn, abs(state[YAW] - path[min(k + 1, last), YAW]))
        bulge = 0.125 * radius * turn * turn  # of a corner's arc between two steps
        along = cos * shape.half_length + sin * shape.half_width + bulge
        across = sin * shape.half_length + cos * shape.half_width + bulge
        back, front = min(back, x - along), max(front, x + along)
        right, left = min(right, y - across), max(left, y + across)
    return back, front, right, left


@inlined
def _sweep(shape: Shape, here: Array, there: Array, x: float, y: float, near: float) -> float:
    """Return no more than the least distance to a point within a step, or infinity if over `near`.

    Seen from the car, the point moves along a curve, which strays from its chord by at most `sag`.
    """
    (ax, ay), (bx, by) = _seen_from(shape, here, x, y), _seen_from(shape, there, x, y)
    dx, dy, turn = bx - ax, by - ay, abs(there[YAW] - here[YAW])
    move = math.sqrt((there[X] - here[X]) ** 2 + (there[Y] - here[Y]) ** 2)
    sag = 0.125 * turn * (turn * (abs(ax) + abs(ay) + abs(shape.offset) + move) + 2.0 * move)
    length, width = shape.half_length, shape.half_width
    apart = max(abs(ax + bx) - abs(dx) - 2.0 * length, abs(ay + by) - abs(dy) - 2.0 * width)
    if 0.5 * apart > near + sag:
        return math.inf
    if apart <= 0.0 and abs(ax * dy - ay * dx) <= length * abs(dy) + width * abs(dx):
        return 0.0
    least = min(_squared(shape, (ax, ay)), _squared(shape, (bx, by)))
    for along in (-length, length):
        for across in (-width, width):
            share = ((along - ax) * dx + (across - ay) * dy) / (dx * dx + dy * dy + 1e-30)
            if 0.0 < share < 1.0:
                least = min(least, (ax + share * dx - along) ** 2 + (ay + share * dy - across) ** 2)
    return max(math.sqrt(least) - sag, 0.0)
