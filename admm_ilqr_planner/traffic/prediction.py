"""Carry tracks along the horizon, and wrap each in a keep-out region at every step."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array
from ..common.vehicle import Car
from ..road.projection import nearest_stretch
from ..solver.jit import inlined, kernel
from ..solver.problem import (
    AXIS_X,
    AXIS_Y,
    HALF_LENGTH,
    HALF_WIDTH,
    LEFT,
    MOVE_X,
    MOVE_Y,
    REGION_COLUMNS,
    RIGHT,
    SEMI_ACROSS,
    SEMI_ALONG,
    STATION,
    VX,
    Road,
    X,
    Y,
)
from ..solver.road import locate
from .motion_models import course_on_road, extrapolate, follow_path, follow_road
from .track_table import (
    END,
    FIRST,
    LENGTH,
    MAP_VX,
    MAP_VY,
    POSITION_COV,
    SPEED_UP,
    STAMP,
    VELOCITY_COV,
    WIDTH,
    Tracks,
)

_DRIFTING_SPEED = 0.5  # m/s: a slower track drifts in proportion, so one that stands does not
_LANE = 1.6  # car widths
_UNDECIDED = 1.5  # s for which a track may also hold its course
_ROADSIDE = 4.0  # semi-axes beyond an edge within which a track may be in the next lane


class Forecast(NamedTuple):
    """The futures that come within the car's reach."""

    regions: Array  # (N, T+1, REGION_COLUMNS), around the true rectangles
    ids: list[str]


class _Rules(NamedTuple):
    dt: float
    turns: bool
    lane: float  # the farthest that a change of lanes goes
    road_width: float  # a track within this offset may follow the road; 0: none does
    along: float  # the semi-axes of a track that stands and is known exactly
    across: float
    headway: float
    sigmas: float
    drift_along: float
    drift_across: float
    most_along: float
    most_across: float


class Predictor:
    """Makes a `Forecast` of `Tracks` for one car."""

    def __init__(self, car: Car) -> None:
        collision, prediction = car.collision, car.settings.prediction
        self._car = car
        self._rules = _Rules(
            car.dt,
            prediction.model != "constant_velocity",
            _LANE * car.settings.vehicle.width,
            car.params.max_offset if prediction.model == "along_road" else 0.0,
            collision.along,
            collision.across,
            collision.headway,
            collision.sigmas,
            prediction.drift_along,
            prediction.drift_across,
            prediction.max_growth_along,
            prediction.max_growth_across,
        )

    def __call__(
        self, time: float, tracks: Tracks, road: Road, state: Array, reach: Array
    ) -> Forecast:
        """Predict from `time`. `reach` is how far from `state` a track matters at each step."""
        regions = np.empty((2 * len(tracks.table), self._car.steps + 1, REGION_COLUMNS))
        rows = np.empty(len(regions), dtype=np.int64)
        count = _predict(
            self._rules, time, tracks.table, tracks.waypoints, road, state, reach, regions, rows
        )
        return Forecast(regions[:count], [tracks.ids[row] for row in rows[:count].tolist()])


@kernel
def _predict(
    rules: _Rules,
    time: float,
    table: Array,
    waypoints: Array,
    road: Road,
    ego: Array,
    reach: Array,
    regions: Array,
    rows: NDArray[np.int64],
) -> int:
    """Fill `regions` with the futures that come within reach, and `rows` with whose they are."""
    count, horizon = 0, rules.dt * (len(reach) - 1)
    for j in range(len(table)):
        track = table[j]
        speed, age = math.sqrt(track[MAP_VX] ** 2 + track[MAP_VY] ** 2), time - track[STAMP]
        radius = 0.5 * (track[LENGTH] + track[WIDTH]) + rules.along + rules.across
        radius += rules.most_along + rules.most_across + rules.headway * (speed + ego[VX])
        first, futures = count, 1
        if track[END] > track[FIRST]:
            follow_path(time, rules.dt, track, waypoints, regions[first])
        else:
            span = horizon + abs(age)
            farthest = reach[-1] + radius + span * (speed + 0.5 * span * max(track[SPEED_UP], 0.0))
            if (track[X] - ego[X]) ** 2 + (track[Y] - ego[Y]) ** 2 > farthest**2:
                continue
            futures = _model(rules, age, road, (ego[STATION], reach[-1]), track, regions[first:])
        for future in range(first, first + futures):
            if _comes_near(regions[future], ego, reach, radius + rules.dt * speed):
                count = future + 1
        for future in range(first, count):
            _wrap(rules, age, track, regions[future])
            rows[future] = j
    return count


@inlined
def _comes_near(region: Array, ego: Array, reach: Array, radius: float) -> bool:
    for k in range(len(region)):
        if (region[k, X] - ego[X]) ** 2 + (region[k, Y] - ego[Y]) ** 2 <= (reach[k] + radius) ** 2:
            return True
    return False


@inlined
def _model(
    rules: _Rules, age: float, road: Road, window: tuple[float, float], track: Array, out: Array
) -> int:
    """Write one or two futures of a track with no supplied path, and return how many."""
    along = 0.0
    if rules.road_width > 0.0 and abs(track[MAP_VX]) + abs(track[MAP_VY]) > _DRIFTING_SPEED:
        hint = nearest_stretch(road, window[0], window[1], track, math.nan)
        place, beside = locate(road, track[X], track[Y], hint), _ROADSIDE * rules.across
        left = min(road.table[place.sample, LEFT] + beside, rules.road_width)
        right = max(road.table[place.sample, RIGHT] - beside, -rules.road_width)
        if right < place.offset < left and abs(place.offset * place.curvature) < 0.5:
            along = course_on_road(place, track)[0]
    if along == 0.0:
        extrapolate(rules.dt, age, rules.turns, track, out[0])
        return 1

    last = out.shape[1] - 1
    if follow_road(rules.dt, age, rules.lane, road, place, track, out[0]):
        follow_road(rules.dt, age, math.inf, road, place, track, out[1])  # it may drift on
    elif along > 0.0:  # it may not take the bend
        last = min(int(_UNDECIDED / rules.dt), last)
        extrapolate(rules.dt, age, True, track, out[1, : last + 1])
        for k in range(last + 1, out.shape[1]):
            for column in range(REGION_COLUMNS):
                out[1, k, column] = out[1, last, column]
            out[1, k, X] = math.nan
    else:
        return 1
    apart = math.hypot(out[1, last, X] - out[0, last, X], out[1, last, Y] - out[0, last, Y])
    return 2 if apart > 0.3 * rules.across else 1


@inlined
def _wrap(rules: _Rules, age: float, track: Array, region: Array) -> None:
    """Give each pose its rectangle, its motion, and an ellipse of margin and uncertainty."""
    last, p, v = len(region) - 1, POSITION_COV, VELOCITY_COV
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

        region[k, HALF_LENGTH], region[k, HALF_WIDTH] = 0.5 * track[LENGTH], 0.5 * track[WIDTH]
        region[k, SEMI_ALONG] = rules.along + along + rules.headway * speed_along
        # Only a track that moves mainly sideways has its headway there: noise must not close gaps.
        sideways = max(speed_across - speed_along, 0.0)
        region[k, SEMI_ACROSS] = rules.across + across + rules.headway * sideways
        region[k, MOVE_X], region[k, MOVE_Y] = move_x, move_y
