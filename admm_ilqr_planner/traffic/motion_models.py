"""Where a track will be. Each model writes the pose and axis of a region at every step."""

from __future__ import annotations

import math

from ..arrays import Array
from ..road.lanes import Lanes, lane_row
from ..road.polyline import angle
from ..solver.jit import inlined, kernel
from ..solver.model import clip
from ..solver.problem import (
    AXIS_X,
    AXIS_Y,
    CURVATURE,
    TANGENT_X,
    TANGENT_Y,
    YAW,
    Road,
    X,
    Y,
)
from ..solver.road import nearest_sample
from .lane_matching import InLane
from .track_table import (
    APPEARS,
    END,
    FIRST,
    LENGTH,
    MAP_VX,
    MAP_VY,
    SPEED_UP,
    STAMP,
    TURN,
    VANISHES,
)

_SPEEDS_UP_FOR = 2.0  # s; braking lasts until the track stands


@inlined
def travel(speed: float, accel: float, elapsed: float, seconds: float) -> tuple[float, float]:
    """Return the distance covered in `seconds`, after `elapsed`, and the speed then."""
    if accel > 0.0 and elapsed >= _SPEEDS_UP_FOR:
        accel = 0.0
    if speed + accel * seconds < 0.0:
        seconds = -speed / accel
    return seconds * (speed + 0.5 * accel * seconds), max(speed + accel * seconds, 0.0)


@kernel
def extrapolate(dt: float, age: float, turns: bool, track: Array, region: Array) -> None:
    """Keep the velocity or, if it `turns`, the turn rate and acceleration.

    A track that brakes keeps its curve rather than its turn rate, and stays stopped.
    """
    x, y, yaw = track[X], track[Y], track[YAW]
    first = speed = math.sqrt(track[MAP_VX] ** 2 + track[MAP_VY] ** 2)
    axis = complex(math.cos(yaw), math.sin(yaw))
    course = complex(track[MAP_VX] / speed, track[MAP_VY] / speed) if speed > 0.0 else axis
    turn, accel = (track[TURN], track[SPEED_UP]) if turns else (0.0, 0.0)
    half, half_turn = 0.0, complex(1.0, 0.0)
    for k in range(len(region)):
        seconds = dt if k else age
        distance, speed = travel(speed, accel, (k - 1) * dt, seconds)
        turned = 0.5 * turn * (distance / first if speed < first else seconds)
        if turned != half:
            half, half_turn = turned, complex(math.cos(turned), math.sin(turned))
        course *= half_turn
        chord = distance * (half_turn.imag / half if half != 0.0 else 1.0)
        x, y, yaw = x + chord * course.real, y + chord * course.imag, yaw + 2.0 * half
        course *= half_turn
        axis *= half_turn * half_turn
        region[k, X], region[k, Y], region[k, YAW] = x, y, yaw
        region[k, AXIS_X], region[k, AXIS_Y] = axis.real, axis.imag


@kernel
def follow_road(
    times: tuple[float, float],
    band: tuple[float, float],
    road: Road,
    lanes: Lanes,
    seen: InLane,
    track: Array,
    region: Array,
) -> bool:
    """Keep acceleration and the angle to the lanes, for a track that is `seen` to drive along them.

    `times` are the step and the track's age. Its drift ends at the offsets of `band`, and the
    result says whether it did.
    """
    (dt, age), (place, along, across, slant) = times, seen
    in_lane, shift = place.offset, lanes.shift[lane_row(road, lanes, place.station)]
    right, left = min(band[0], in_lane), max(band[1], in_lane)
    speed, ended = math.sqrt(along * along + across * across), False
    along, across = along / speed, across / speed
    station, offset, yaw, curvature = place.station, place.offset, track[YAW], place.curvature
    askew = across - slant if slant * (across - slant) > 0.0 else 0.0  # the body has yet to turn
    tangent, axis = complex(place.cos, place.sin), complex(math.cos(yaw), math.sin(yaw))
    for k in range(len(region)):
        distance, speed = travel(speed, track[SPEED_UP], (k - 1) * dt, dt if k else age)
        station += distance * along / max(1.0 - curvature * offset, 0.5)
        i, base = nearest_sample(road, station)
        row, arc = road.table[i], station - base
        drifted = in_lane + distance * across
        in_lane = clip(drifted, right, left)
        ended |= in_lane != drifted
        offset = in_lane + lanes.shift[min(i, len(lanes.shift) - 1)] - shift
        curvature = row[CURVATURE] if abs(arc) <= road.spacing else 0.0
        bend, sampled = curvature * arc, complex(row[TANGENT_X], row[TANGENT_Y])
        direction = sampled * complex(1.0 - 0.5 * bend * bend, bend)
        point = complex(row[X], row[Y]) + sampled * complex(arc, 0.5 * bend * arc)
        point += direction * complex(0.0, offset)
        swing = math.copysign(min(abs(askew), 0.5 * distance / (track[LENGTH] + 1e-9)), askew)
        askew, turned = askew - swing, direction * tangent.conjugate() * complex(1.0, swing)
        if turned.imag != 0.0:
            yaw += angle(turned)
            unit = 1.0 / math.sqrt(turned.real**2 + turned.imag**2)
            tangent, axis = direction, axis * complex(unit * turned.real, unit * turned.imag)
        region[k, X], region[k, Y], region[k, YAW] = point.real, point.imag, yaw
        region[k, AXIS_X], region[k, AXIS_Y] = axis.real, axis.imag
    return ended


@kernel
def follow_path(time: float, dt: float, track: Array, waypoints: Array, region: Array) -> None:
    """Interpolate a supplied path, as `PredictedPath` describes."""
    first, last = int(track[FIRST]), int(track[END]) - 1
    w, facing, cos, sin = first, math.nan, 1.0, 0.0
    for k in range(len(region)):
        t = time + k * dt
        while w < last and waypoints[w, 0] < t:
            w += 1
        t1, x1, y1, yaw1 = waypoints[w, 0], waypoints[w, 1], waypoints[w, 2], waypoints[w, 3]
        t0, x0, y0, yaw0 = track[STAMP], track[X], track[Y], track[YAW]
        if w > first:
            before = waypoints[w - 1]
            t0, x0, y0, yaw0 = before[0], before[1], before[2], before[3]
        share = max((t - t0) / (t1 - t0), 0.0) if t1 > t0 else 1.0
        if first == last:
            share = min(share, 1.0)
        turn = yaw1 - yaw0
        yaw = yaw0 + min(share, 1.0) * (turn - math.tau * math.floor(turn / math.tau + 0.5))
        if yaw != facing:
            facing, cos, sin = yaw, math.cos(yaw), math.sin(yaw)
        region[k, X], region[k, Y] = x0 + share * (x1 - x0), y0 + share * (y1 - y0)
        region[k, YAW], region[k, AXIS_X], region[k, AXIS_Y] = yaw, cos, sin
        # Present for the whole of a step in which it comes or goes.
        early = track[APPEARS] and t <= waypoints[first, 0] - 0.999 * dt
        if early or (track[VANISHES] and t >= waypoints[last, 0] + 0.999 * dt):
            region[k, X] = math.nan


@kernel
def brake_along(
    dt: float,
    age: float,
    start: tuple[float, float, float],
    accel: float,
    claimed: Array,
    region: Array,
) -> float:
    """Move along the `claimed` poses only as far as braking from `start`, x, y and speed, lets it.

    Return how far behind the claim that leaves it.
    """
    i, (x, y, speed) = 0, start
    for k in range(len(region)):
        left, speed = travel(speed, accel, 0.0, dt if k else age)
        while True:
            dx, dy = claimed[i, X] - x, claimed[i, Y] - y
            apart = math.sqrt(dx * dx + dy * dy)
            share = left / apart if apart > max(left, 0.0) else 1.0
            x, y, left = x + share * dx, y + share * dy, left - apart
            if share < 1.0 or i == k:
                break
            i += 1
        region[k, X], region[k, Y], region[k, YAW] = x, y, claimed[i, YAW]
        region[k, AXIS_X], region[k, AXIS_Y] = claimed[i, AXIS_X], claimed[i, AXIS_Y]
    return math.hypot(claimed[-1, X] - x, claimed[-1, Y] - y)


@kernel
def go_straight_from(left: float, region: Array) -> None:
    """Let a mode go straight on at a steady speed, once it has covered the distance `left`."""
    step = 0j
    for k in range(1, len(region)):
        if left > 0.0 or k == 1:
            step = complex(region[k, X] - region[k - 1, X], region[k, Y] - region[k - 1, Y])
            left -= abs(step)
            continue
        region[k, X], region[k, Y] = region[k - 1, X] + step.real, region[k - 1, Y] + step.imag
        for column in (YAW, AXIS_X, AXIS_Y):
            region[k, column] = region[k - 1, column]
