"""Carry tracks along the horizon, and wrap each in a keep-out region at every step."""

from __future__ import annotations

import itertools
import math
import operator
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..solver.jit import inlined, kernel
from ..solver.problem import (
    AXIS_X,
    AXIS_Y,
    HALF_LENGTH,
    HALF_WIDTH,
    MOVE_X,
    MOVE_Y,
    REGION_COLUMNS,
    SEMI_ACROSS,
    SEMI_ALONG,
    VX,
    YAW,
    Array,
    X,
    Y,
)
from .car import Car
from .inputs import MAX_OBSTACLES, Obstacle, PredictedPath

# A row for each future of a track, after X, Y and YAW. FIRST and END index its waypoints.
_LENGTH, _WIDTH, _VX, _VY, _TURN, _ACCEL, _POSITION_COV = range(3, 10)
_VELOCITY_COV = 12
_STAMP, _FIRST, _END, _APPEARS, _VANISHES = range(15, 20)
_SCALARS = ("x", "y", "yaw", "length", "width", "vx", "vy", "yaw_rate", "acceleration")
_NAMES = (*_SCALARS, *["position_covariance"] * 3, *["velocity_covariance"] * 3, "stamp")
_read_scalars = operator.attrgetter(*_SCALARS)
_NO_PATH = (0.0, 0.0, 0.0, 0.0)
_NO_WAYPOINTS = np.empty((0, 4))
_HUGE = 1e12
_MAX_FUTURES = 4 * MAX_OBSTACLES
_DRIFTING_SPEED = 0.5  # m/s: a slower track drifts in proportion, so one that stands does not


class Tracks(NamedTuple):
    """The readable futures of the obstacles."""

    table: Array
    waypoints: Array
    ids: list[str]  # of each row
    fault: str  # what could not be read, if anything


class Forecast(NamedTuple):
    """The futures that come within the car's reach."""

    regions: Array  # (N, T+1, REGION_COLUMNS), around the true rectangles
    ids: list[str]


class _Rules(NamedTuple):
    dt: float
    turns: bool
    along: float  # the semi-axes of a track that stands and is known exactly
    across: float
    headway: float
    sigmas: float
    drift_along: float
    drift_across: float
    most_along: float
    most_across: float


def read_tracks(time: float, obstacles: Sequence[Obstacle], min_confidence: float) -> Tracks:
    """Pack obstacles into arrays. One that cannot be read is a fault, and hides no other."""
    rows: list[tuple[float, ...]] = []
    ids: list[str] = []
    paths, end, fault = [_NO_WAYPOINTS], 0, ""
    if len(obstacles) > MAX_OBSTACLES:
        fault, obstacles = f"{len(obstacles)} obstacles; the limit is {MAX_OBSTACLES}", ()
    for o in obstacles:
        stamp = time if o.stamp is None else o.stamp
        row = (*_read_scalars(o), *o.position_covariance, *o.velocity_covariance, stamp)
        if not o.paths:
            rows.append(row + _NO_PATH)
            ids.append(o.id)
            continue
        for path in _likely(o.paths, min_confidence):
            paths.append(path.waypoints)
            first, end = end, end + len(path.waypoints)
            rows.append((*row, first, end, path.appears, path.vanishes))
            ids.append(o.id)
    if len(rows) > _MAX_FUTURES:
        fault, rows, ids = f"{len(rows)} predicted paths; the limit is {_MAX_FUTURES}", [], []
    flat = np.fromiter(itertools.chain.from_iterable(rows), float)
    table, waypoints = flat.reshape(len(rows), _VANISHES + 1), np.concatenate(paths)

    flaws = np.empty(len(table), dtype=np.int64)
    if _find_flaws(table, waypoints, flaws):
        row, sound = int(np.argmax(flaws >= 0)), flaws < 0
        column = flaws[row]
        what = "path" if column == _FIRST else f"{_NAMES[column]} of {table[row, column]:g}"
        fault = f"obstacle {ids[row]} has an unusable {what}"
        table, ids = table[sound], list(itertools.compress(ids, sound))
    return Tracks(table, waypoints, ids, fault)


def _likely(paths: Sequence[PredictedPath], least: float) -> Sequence[PredictedPath]:
    if len(paths) == 1:
        return paths
    least = min(least, max(path.confidence for path in paths))
    return [path for path in paths if not path.confidence < least]


@kernel
def _find_flaws(table: Array, waypoints: Array, flaws: NDArray[np.int64]) -> bool:
    """Write a column of each row that cannot be used, or -1. Say whether there is one."""
    found = False
    for j in range(len(table)):
        flaws[j] = -1
        for i in range(_FIRST):
            if not abs(table[j, i]) < _HUGE or (_LENGTH <= i <= _WIDTH and table[j, i] < 0.0):
                flaws[j] = i
        first = int(table[j, _FIRST])
        for w in range(first, int(table[j, _END])):
            size = abs(waypoints[w, 0]) + abs(waypoints[w, 1]) + abs(waypoints[w, 2])
            falls = w > first and waypoints[w, 0] < waypoints[w - 1, 0]
            if falls or not size + abs(waypoints[w, 3]) < _HUGE:
                flaws[j] = _FIRST
        found |= flaws[j] >= 0
    return found


class Predictor:
    """Makes a `Forecast` of `Tracks` for one car."""

    def __init__(self, car: Car) -> None:
        clearance, prediction = car.settings.clearance, car.settings.prediction
        margin = car.disc_radius + clearance.obstacle
        self._car = car
        self._rules = _Rules(
            car.dt,
            prediction.model == "constant_turn",
            clearance.ellipse_along if car.is_point else margin,
            clearance.ellipse_across if car.is_point else margin,
            0.0 if car.is_point else clearance.headway,
            0.0 if car.is_point else math.sqrt(-2.0 * math.log(prediction.risk)),
            prediction.drift_along,
            prediction.drift_across,
            prediction.max_growth_along,
            prediction.max_growth_across,
        )

    def __call__(self, time: float, tracks: Tracks, state: Array, reach: Array) -> Forecast:
        """Predict from `time`. `reach` is how far from `state` a track matters at each step."""
        regions = np.empty((len(tracks.table), self._car.steps + 1, REGION_COLUMNS))
        rows = np.empty(len(regions), dtype=np.int64)
        count = _predict(
            self._rules, time, tracks.table, tracks.waypoints, state, reach, regions, rows
        )
        return Forecast(regions[:count], [tracks.ids[row] for row in rows[:count].tolist()])


@kernel
def _predict(
    rules: _Rules,
    time: float,
    table: Array,
    waypoints: Array,
    ego: Array,
    reach: Array,
    regions: Array,
    rows: NDArray[np.int64],
) -> int:
    """Fill `regions` with the futures that come within reach, and `rows` with whose they are."""
    count, horizon = 0, rules.dt * (len(reach) - 1)
    for j in range(len(table)):
        track, region = table[j], regions[count]
        speed, age = math.sqrt(track[_VX] ** 2 + track[_VY] ** 2), time - track[_STAMP]
        radius = 0.5 * (track[_LENGTH] + track[_WIDTH]) + rules.along + rules.across
        radius += rules.most_along + rules.most_across + rules.headway * (speed + ego[VX])
        if track[_END] > track[_FIRST]:
            _follow_path(time, rules.dt, track, waypoints, region)
        else:
            span = horizon + abs(age)
            farthest = reach[-1] + radius + span * (speed + 0.5 * span * max(track[_ACCEL], 0.0))
            if (track[X] - ego[X]) ** 2 + (track[Y] - ego[Y]) ** 2 > farthest**2:
                continue
            _extrapolate(rules, age, track, region)
        for k in range(len(region)):
            squared = (region[k, X] - ego[X]) ** 2 + (region[k, Y] - ego[Y]) ** 2
            if squared <= (reach[k] + radius + rules.dt * speed) ** 2:
                _wrap(rules, age, track, region)
                rows[count] = j
                count += 1
                break
    return count


@inlined
def _extrapolate(rules: _Rules, age: float, track: Array, region: Array) -> None:
    """Keep turn rate and acceleration. A track that brakes keeps its curve, and stays stopped."""
    x, y, yaw = track[X], track[Y], track[YAW]
    first = speed = math.sqrt(track[_VX] ** 2 + track[_VY] ** 2)
    axis = complex(math.cos(yaw), math.sin(yaw))
    course = complex(track[_VX] / speed, track[_VY] / speed) if speed > 0.0 else axis
    turn, accel = (track[_TURN], track[_ACCEL]) if rules.turns else (0.0, 0.0)
    half, half_turn = 0.0, complex(1.0, 0.0)
    for k in range(len(region)):
        seconds = rules.dt if k else age
        if speed + accel * seconds < 0.0:
            seconds = -speed / accel
        mean = speed + 0.5 * accel * seconds
        angle = 0.5 * turn * seconds * (mean / first if mean < first else 1.0)
        if angle != half:
            half, half_turn = angle, complex(math.cos(angle), math.sin(angle))
        course *= half_turn
        chord = mean * seconds * (half_turn.imag / half if half != 0.0 else 1.0)
        x, y, yaw = x + chord * course.real, y + chord * course.imag, yaw + 2.0 * half
        course *= half_turn
        axis *= half_turn * half_turn
        speed = max(speed + accel * seconds, 0.0)
        region[k, X], region[k, Y], region[k, YAW] = x, y, yaw
        region[k, AXIS_X], region[k, AXIS_Y] = axis.real, axis.imag


@inlined
def _follow_path(time: float, dt: float, track: Array, waypoints: Array, region: Array) -> None:
    """Interpolate a supplied path, as `PredictedPath` describes."""
    first, last = int(track[_FIRST]), int(track[_END]) - 1
    w, facing, cos, sin = first, math.nan, 1.0, 0.0
    for k in range(len(region)):
        t = time + k * dt
        while w < last and waypoints[w, 0] < t:
            w += 1
        t1, x1, y1, yaw1 = waypoints[w, 0], waypoints[w, 1], waypoints[w, 2], waypoints[w, 3]
        t0, x0, y0, yaw0 = track[_STAMP], track[X], track[Y], track[YAW]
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
        early = track[_APPEARS] and t <= waypoints[first, 0] - 0.999 * dt
        if early or (track[_VANISHES] and t >= waypoints[last, 0] + 0.999 * dt):
            region[k, X] = math.nan


@inlined
def _wrap(rules: _Rules, age: float, track: Array, region: Array) -> None:
    """Give each pose its rectangle, its motion, and an ellipse of margin and uncertainty."""
    last, p, v = len(region) - 1, _POSITION_COV, _VELOCITY_COV
    for k in range(last + 1):
        i = k if k < last and region[k + 1, X] == region[k + 1, X] else max(k - 1, 0)
        move_x, move_y = region[i + 1, X] - region[i, X], region[i + 1, Y] - region[i, Y]
        if move_x != move_x:
            move_x = move_y = 0.0
        ax, ay = region[k, AXIS_X], region[k, AXIS_Y]
        speed_along = abs(move_x * ax + move_y * ay) / rules.dt
        speed_across = abs(move_y * ax - move_x * ay) / rules.dt
        moving = min((speed_along + speed_across) / _DRIFTING_SPEED, 1.0)

        squared = (age + k * rules.dt) ** 2
        xx, xy = track[p] + squared * track[v], track[p + 1] + squared * track[v + 1]
        yy = track[p + 2] + squared * track[v + 2]
        along = ax * ax * xx + 2.0 * ax * ay * xy + ay * ay * yy
        across = xx + yy - along
        skew = abs(ax * ay * (yy - xx) + (ax * ax - ay * ay) * xy)  # covers a tilted covariance
        along = max(along, 0.0) + skew + squared * (moving * rules.drift_along) ** 2
        across = max(across, 0.0) + skew + squared * (moving * rules.drift_across) ** 2
        along = min(rules.sigmas * math.sqrt(along), rules.most_along)
        across = min(rules.sigmas * math.sqrt(across), rules.most_across)

        region[k, HALF_LENGTH], region[k, HALF_WIDTH] = 0.5 * track[_LENGTH], 0.5 * track[_WIDTH]
        region[k, SEMI_ALONG] = rules.along + along + rules.headway * speed_along
        # Only a track that moves mainly sideways has its headway there: noise must not close gaps.
        sideways = max(speed_across - speed_along, 0.0)
        region[k, SEMI_ACROSS] = rules.across + across + rules.headway * sideways
        region[k, MOVE_X], region[k, MOVE_Y] = move_x, move_y
