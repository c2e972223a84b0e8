"""The check that every plan must pass: its rollout against the true shapes, edges and limits.

It shares no constraint code with the solver. The solver sees discs, ellipses and a smoothed road,
at the steps. This sees rectangles and the route's own polyline, between the steps too.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import Array
from ...common.vehicle import Shape
from ...road.drivable_area import (
    CORNER,
    TO_LEFT,
    TO_RIGHT,
    UNIT_X,
    UNIT_Y,
    DrivableArea,
    neighbour,
    room,
)
from ...solver.jit import inlined, kernel
from ...solver.problem import (
    ACCEL,
    ALLOWED_LATERAL,
    ALLOWED_SPEED,
    AXIS_X,
    AXIS_Y,
    COS,
    HALF_LENGTH,
    HALF_WIDTH,
    LIMIT,
    MOVE_X,
    MOVE_Y,
    SEMI_ACROSS,
    SEMI_ALONG,
    SIN,
    STATION,
    STEER,
    VX,
    YAW,
    YAW_RATE,
    Bounds,
    Problem,
    Road,
    X,
    Y,
)
from ...solver.road import nearest_sample
from ...traffic.forecast import BEHIND, REACTS, STOPS_BY, YIELDS_FROM

LIMIT_NAMES = (
    "a finite trajectory",
    "the acceleration limit",
    "the steering limit",
    "the jerk limit",
    "the steering rate limit",
    "the speed limit",
    "the lateral acceleration limit",
    "forward driving",
)
AT_REST = 1e-6  # m/s
_NEAR_MISS = 0.5  # the severity of the nearest of misses. An impact's is at least 1 more.
_EXACT = 1e-9
_SOLVED = 0.02  # m/s and m/s^2: limits on states are met to the solver's tolerance
_MAX_ADVANCES = 40  # within one step; a sweep that needs more counts as a contact
_MARGIN = 3.0  # least gaps
_SPAN = 0.8  # car widths between the points of a side that are measured
_TIGHT = math.cos(0.15)  # where the road turns more than this beside the car, they are doubled


class Contact(NamedTuple):
    """What `check_obstacles` found. A mode is met if the car comes within its least gap."""

    mode: int  # the first that is met, or -1
    step: int
    severity: float  # the squared speeds of every impact, and a little for each near miss
    clearance: float
    excused: int  # a mode that is met only after it is assumed to yield, or -1
    at_fault: int  # a mode that the car meets while it moves, unless that comes from behind
    standing: int  # a mode that it touches while that stands
    avoidable: bool  # whether it stands, and is met only by those who can stop for it
    reacts: bool  # whether those are all known to react


class _Meeting(NamedTuple):
    step: int  # at which the car is first within the gap, or -1
    nearest: float
    impact: float  # the squared speeds, if they touch
    is_standing: bool  # whether the other then stands


class Departure(NamedTuple):
    """What `check_road` found. Distances are beyond an edge, and negative on the road."""

    start: float
    worst: float
    end: float
    wrong_way: bool


class _Box(NamedTuple):
    x: float
    y: float
    cos: float
    sin: float
    half_length: float
    half_width: float


@kernel
def check(
    shape: Shape,
    problem: Problem,
    area: DrivableArea,
    segments: NDArray[np.int64],
    regions: Array,
    traits: Array,
    path: Array,
) -> tuple[int, Contact, Departure]:
    """Return what the three checks find. After a limit of 0, the other two mean nothing."""
    broken = check_limits(problem, path)
    if broken == 0:
        nothing = Contact(-1, 0, math.inf, 0.0, -1, -1, -1, False, False)
        return broken, nothing, Departure(0.0, 0.0, 0.0, False)
    contact = check_obstacles(shape, problem.model.dt, regions, traits, path)
    return broken, contact, check_road(shape, problem.road, area, segments, path)


@kernel
def check_fail_safe(
    shape: Shape,
    dt: float,
    bounds: Bounds,
    where: tuple[Road, DrivableArea, NDArray[np.int64]],
    modes: tuple[Array, Array, Array, Array],
    path: Array,
) -> tuple[bool, int, int, Departure]:
    """Say whether a trajectory stops within the grip, whom it meets moving, and where it goes.

    `modes` are the regions and traits of the nominal modes, and then those of the contingencies.
    """
    stops = path[-1, VX] < AT_REST
    for k in range(len(path) - 1):
        used = math.hypot(path[k, ACCEL], path[k, VX] * path[k, YAW_RATE])
        has_grip = used <= bounds.grip + _SOLVED or k == 0  # how the car turns now is a given
        stops &= has_grip and path[k, ACCEL] >= -bounds.deceleration
    if not stops:
        return False, -1, -1, Departure(0.0, 0.0, 0.0, False)
    met = check_obstacles(shape, dt, modes[0], modes[1], path).at_fault
    braking = check_obstacles(shape, dt, modes[2], modes[3], path).at_fault
    return True, met, braking, check_road(shape, where[0], where[1], where[2], path)


@inlined
def check_limits(problem: Problem, path: Array) -> int:
    """Return the index in `LIMIT_NAMES` of a limit that is broken, or -1."""
    bounds, start, road, dt = problem.bounds, problem.start, problem.road, problem.model.dt
    accel, steer, interval = start.acceleration, start.steering, start.elapsed
    for k in range(len(path) - 1):
        after, allowed = path[k + 1], problem.targets[k + 1]
        if not abs(after[X] + after[Y] + after[YAW] + after[YAW_RATE] + after[STATION]) < math.inf:
            return 0
        fastest = allowed[ALLOWED_SPEED]
        for side in (-0.5, 0.5):
            sample, _ = nearest_sample(road, after[STATION] + side * road.spacing)
            fastest = max(fastest, road.table[sample, LIMIT])
        stands = after[VX] < _EXACT or path[k, VX] < _EXACT  # braking ends as the car stops
        holds = (
            -bounds.deceleration <= path[k, ACCEL] <= bounds.acceleration,
            abs(path[k, STEER]) <= bounds.steering,
            stands or abs(path[k, ACCEL] - accel) <= bounds.jerk * interval + _EXACT,
            abs(path[k, STEER] - steer) <= bounds.steering_rate * interval + _EXACT,
            after[VX] <= fastest + _SOLVED,
            abs(after[VX] * after[YAW_RATE]) <= allowed[ALLOWED_LATERAL] + _SOLVED,
            after[VX] >= 0.0,
        )
        for limit in range(len(holds)):
            if not holds[limit]:
                return limit + 1
        accel, steer, interval = path[k, ACCEL], path[k, STEER], dt
    return -1


@kernel
def check_obstacles(shape: Shape, dt: float, regions: Array, traits: Array, path: Array) -> Contact:
    """Sweep the car along `path` against every mode, and judge each meeting by the mode's tags."""
    met, when, severity, clearance, excused, at_fault = -1, len(path), 0.0, math.inf, -1, -1
    standing, avoidable, reacts = -1, True, True
    for j in range(len(regions)):
        heeded = int(min(traits[j, YIELDS_FROM], len(path)))
        meeting = _meet(shape, dt, regions[j], path, (0, heeded), clearance)
        clearance, step = min(clearance, meeting.nearest), meeting.step
        if meeting.nearest < _MARGIN * shape.gap:
            severity += _NEAR_MISS * (1.0 - meeting.nearest / (_MARGIN * shape.gap))
        if step < 0:
            if heeded < len(path) and excused < 0:
                later = _meet(shape, dt, regions[j], path, (max(heeded - 1, 0), len(path)), 0.0)
                excused = j if later.step >= 0 else -1
            continue
        stands = path[step, VX] < AT_REST
        can_stop = stands and step > traits[j, STOPS_BY]
        severity += 0.0 if can_stop else meeting.impact  # then it counts as the nearest of misses
        standing = j if meeting.is_standing else standing
        avoidable, reacts = avoidable and can_stop, reacts and traits[j, REACTS] > 0.0
        if not stands and traits[j, BEHIND] == 0.0:
            at_fault = j
        if step < when:
            met, when = j, step
    return Contact(met, when, severity, clearance, excused, at_fault, standing, avoidable, reacts)


@kernel
def _meet(
    shape: Shape, dt: float, other: Array, path: Array, steps: tuple[int, int], clearance: float
) -> _Meeting:
    """Move the car and one mode through some steps, both linearly, up to the first impact.

    A distance above the `clearance` that is known already is not measured.
    """
    when, gap, nearest, impact, is_standing = -1, shape.gap, math.inf, 0.0, False
    radius = math.hypot(shape.half_length + abs(shape.offset), shape.half_width)
    other_radius = math.hypot(other[0, HALF_LENGTH], other[0, HALF_WIDTH])
    for k in range(*steps):
        if other[k, X] != other[k, X]:
            continue
        n = k + 1 if k + 1 < steps[1] and other[k + 1, X] == other[k + 1, X] else k
        dx, dy = other[k, X] - path[k, X], other[k, Y] - path[k, Y]
        move_x, move_y = other[n, X] - path[n, X] - dx, other[n, Y] - path[n, Y] - dy
        if shape.is_point and when < 0 and _in_ellipse(other[k], dx, dy) > shape.intrusion:
            when = k
        near = max(min(clearance, nearest), _MARGIN * gap) + abs(move_x) + abs(move_y)
        if nearest <= _EXACT or dx * dx + dy * dy > (radius + other_radius + near) ** 2:
            continue
        distance = _distance(*_boxes(shape, path, other, k, k, 0.0))
        if k == 0:
            gap = min(gap, 0.5 * distance)
        spin = radius * abs(path[n, YAW] - path[k, YAW])
        spin += other_radius * abs(_turn(other[k, YAW], other[n, YAW]))
        if distance <= gap + abs(move_x) + abs(move_y) + spin:
            least = _sweep(shape, path, other, (k, n), (move_x, move_y, spin), gap)
            if least <= gap + _EXACT and not shape.is_point and when < 0:
                when = k
            distance = min(distance, least)
        nearest = min(nearest, distance)
        if distance <= _EXACT:
            impact = 1.0 + (move_x**2 + move_y**2) / dt**2 + path[k, VX] ** 2
            is_standing = math.hypot(other[k, MOVE_X], other[k, MOVE_Y]) < shape.standstill * dt
    return _Meeting(when, nearest, impact, is_standing)


@inlined
def _in_ellipse(region: Array, dx: float, dy: float) -> float:
    along = (dx * region[AXIS_X] + dy * region[AXIS_Y]) / region[SEMI_ALONG]
    across = (dy * region[AXIS_X] - dx * region[AXIS_Y]) / region[SEMI_ACROSS]
    return 1.0 - along * along - across * across


@inlined
def _turn(start: float, end: float) -> float:
    return end - start - math.tau * math.floor((end - start) / math.tau + 0.5)


@kernel
def _boxes(
    shape: Shape, path: Array, other: Array, k: int, n: int, share: float
) -> tuple[_Box, _Box]:
    """Return the car and the obstacle, `share` of the way from step k to step n."""
    cos, sin, axis_x, axis_y = path[k, COS], path[k, SIN], other[k, AXIS_X], other[k, AXIS_Y]
    if share > 0.0:
        yaw = path[k, YAW] + share * (path[n, YAW] - path[k, YAW])
        other_yaw = other[k, YAW] + share * _turn(other[k, YAW], other[n, YAW])
        cos, sin = math.cos(yaw), math.sin(yaw)
        axis_x, axis_y = math.cos(other_yaw), math.sin(other_yaw)
    x = path[k, X] + share * (path[n, X] - path[k, X]) + shape.offset * cos
    y = path[k, Y] + share * (path[n, Y] - path[k, Y]) + shape.offset * sin
    other_x = other[k, X] + share * (other[n, X] - other[k, X])
    other_y = other[k, Y] + share * (other[n, Y] - other[k, Y])
    return (
        _Box(x, y, cos, sin, shape.half_length, shape.half_width),
        _Box(other_x, other_y, axis_x, axis_y, other[k, HALF_LENGTH], other[k, HALF_WIDTH]),
    )


@kernel
def _separation(a: _Box, b: _Box) -> tuple[float, float, float]:
    """Return the widest gap along an axis of either box, and that axis, pointing from a to b."""
    cos, sin = abs(a.cos * b.cos + a.sin * b.sin), abs(a.cos * b.sin - a.sin * b.cos)
    best, best_x, best_y = -math.inf, 0.0, 0.0
    for nx, ny, extent in (
        (a.cos, a.sin, a.half_length + cos * b.half_length + sin * b.half_width),
        (-a.sin, a.cos, a.half_width + sin * b.half_length + cos * b.half_width),
        (b.cos, b.sin, b.half_length + cos * a.half_length + sin * a.half_width),
        (-b.sin, b.cos, b.half_width + sin * a.half_length + cos * a.half_width),
    ):
        apart = nx * (b.x - a.x) + ny * (b.y - a.y)
        if abs(apart) - extent > best:
            sign = math.copysign(1.0, apart)
            best, best_x, best_y = abs(apart) - extent, sign * nx, sign * ny
    return best, best_x, best_y


@kernel
def _distance(a: _Box, b: _Box) -> float:
    """Return the distance between two boxes: zero, or that from a corner of one to the other."""
    if _separation(a, b)[0] <= 0.0:
        return 0.0
    least = math.inf
    for box, other in ((a, b), (b, a)):
        for along in (-box.half_length, box.half_length):
            for across in (-box.half_width, box.half_width):
                dx = box.x + along * box.cos - across * box.sin - other.x
                dy = box.y + along * box.sin + across * box.cos - other.y
                beyond_x = max(abs(dx * other.cos + dy * other.sin) - other.half_length, 0.0)
                beyond_y = max(abs(dy * other.cos - dx * other.sin) - other.half_width, 0.0)
                least = min(least, beyond_x * beyond_x + beyond_y * beyond_y)
    return math.sqrt(least)


@inlined
def _sweep(
    shape: Shape,
    path: Array,
    other: Array,
    steps: tuple[int, int],
    motion: tuple[float, float, float],
    gap: float,
) -> float:
    """Return the least separation met within a step, if that is `gap` or less, else infinity.

    Two boxes cannot touch before their separation is used up at the fastest rate at which it can
    shrink, so time advances by that much. No contact is missed, however brief.
    """
    move_x, move_y, spin = motion
    share, least = 0.0, math.inf
    for _ in range(_MAX_ADVANCES):
        separation, nx, ny = _separation(*_boxes(shape, path, other, steps[0], steps[1], share))
        if separation <= 1e-4:
            return 0.0
        if separation <= gap:
            least = min(least, separation)
        closing = spin - move_x * nx - move_y * ny
        if closing * (1.0 - share) < separation:
            return least
        share += separation / closing
    return 0.0


@kernel
def check_road(
    shape: Shape, road: Road, area: DrivableArea, segments: NDArray[np.int64], path: Array
) -> Departure:
    """Measure the car's outline against the edges. `segments` has one near each road sample."""
    start = worst = beyond = -math.inf
    segment = 0
    for k in range(len(path)):
        sample, _ = nearest_sample(road, path[k, STATION] - 0.5 * road.spacing)
        n, near = min(k + 1, len(path) - 1), segments[sample]
        move_x, move_y = path[n, X] - path[k, X], path[n, Y] - path[k, Y]
        # The outline of one moment overlaps that of the next.
        lengths = math.sqrt(move_x * move_x + move_y * move_y) / (1.5 * shape.half_length)
        moments = 1 if shape.is_point else 1 + int(min(lengths, 50.0))
        for moment in range(moments):
            share = moment / moments
            x, y = path[k, X] + share * move_x, path[k, Y] + share * move_y
            cos = path[k, COS] + share * (path[n, COS] - path[k, COS])
            sin = path[k, SIN] + share * (path[n, SIN] - path[k, SIN])
            left, right, segment = room(area, x, y, near)
            beyond = -min(left, right)
            if not shape.is_point and beyond > -1e3:
                x, y = x + shape.offset * cos, y + shape.offset * sin
                box = _Box(x, y, cos, sin, shape.half_length, shape.half_width)
                beyond = _outline_beyond(area, segment, box)
            if k == 0 and moment == 0:
                start = beyond
            worst = max(worst, beyond)
    row, end = area.segments[segment], path[len(path) - 1]
    wrong_way = end[COS] * row[UNIT_X] + end[SIN] * row[UNIT_Y] < -0.5 and end[VX] > _SOLVED
    return Departure(start, worst, beyond, wrong_way)


@inlined
def _outline_beyond(area: DrivableArea, segment: int, box: _Box) -> float:
    """Return how far a box's sides go beyond an edge, from a few points along each.

    Where the road turns between two points, its inner edge can bulge in between them by a quarter
    of their distance times the turn. That is allowed for.
    """
    spans = min(max(int(box.half_length / (_SPAN * box.half_width) + 0.5), 3), 16)
    back, on = (
        area.segments[neighbour(area, segment, -3)],
        area.segments[neighbour(area, segment, 3)],
    )
    spans *= 1 + (back[UNIT_X] * on[UNIT_X] + back[UNIT_Y] * on[UNIT_Y] < _TIGHT)
    span, beyond = 2.0 * box.half_length / spans, -math.inf
    for across in (-box.half_width, box.half_width):
        hint, last = segment, 0.0
        for i in range(spans + 1):
            along, before = i * span - box.half_length, area.segments[hint]
            x = box.x + along * box.cos - across * box.sin
            y = box.y + along * box.sin + across * box.cos
            left, right, hint = room(area, x, y, hint)
            inside = min(left, right)
            if inside < (2.0 if area.segments[hint, CORNER] else 0.3) * box.half_width:
                inside, hint = _widest_room(area, x, y, hint, box.half_length)
            here, row = -inside, area.segments[hint]
            turn = before[UNIT_X] * row[UNIT_Y] - before[UNIT_Y] * row[UNIT_X]
            if i > 0 and turn * (right - left) > 0.0:
                chord = math.hypot(row[UNIT_X] - before[UNIT_X], row[UNIT_Y] - before[UNIT_Y])
                bulge, rise = 0.25 * span * chord, here - last
                if abs(rise) < 4.0 * bulge:
                    beyond = max(beyond, last + 0.5 * rise + bulge + rise * rise / (16.0 * bulge))
            beyond, last = max(beyond, here), here
    return beyond


@kernel
def _widest_room(
    area: DrivableArea, x: float, y: float, hint: int, half_length: float
) -> tuple[float, int]:
    """Return a point's room and segment on the stretch that suits it best: a corner has two."""
    row = area.segments[hint]
    width = min(max(row[TO_LEFT], row[TO_RIGHT]), 10.0 * half_length)
    shift = 2 + int(9.0 * width / half_length)  # three widths, in segments
    best, segment = -math.inf, hint
    for start in (hint, neighbour(area, hint, shift), neighbour(area, hint, -shift)):
        left, right, found = room(area, x, y, start)
        if min(left, right) > best:
            best, segment = min(left, right), found
    return best, segment
