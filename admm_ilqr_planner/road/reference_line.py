"""A route made ready for one car: the solver's road, the true drivable area and the schedule.

This takes time in proportion to the route's length, once. A tick then reads only what is near.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d, minimum_filter1d, uniform_filter1d

from ..arrays import Array
from ..common.vehicle import Car
from ..settings import Settings
from ..solver.jit import kernel
from ..solver.problem import (
    CRUISE,
    CURVATURE,
    LEFT,
    LIMIT,
    NO_EDGE,
    RIGHT,
    ROAD_COLUMNS,
    STOP,
    TANGENT_X,
    TANGENT_Y,
    Road,
    X,
    Y,
)
from ..solver.road import nearest_sample
from .drivable_area import DrivableArea, room
from .route import Route
from .smoothing import Line, smooth, stations, thin

_SLOW_EARLY = 1.0  # s
_SHARP, _AROUND_CORNER = 0.3, 41  # rad, and segments
_MAX_SAMPLES = 400_000  # a longer road is sampled more coarsely


@dataclass(frozen=True)
class ReferenceLine:
    """What the planner knows of a route."""

    road: Road
    area: DrivableArea
    segments: NDArray[np.int64]  # the drivable area's segment at each sample of the road
    passable: NDArray[np.bool_]  # whether the car fits the road around each sample
    schedule: Array  # rows of times and of stations, or empty
    top_speed: float

    def sample_at(self, station: float) -> int:
        """Return the road's sample nearest to a station."""
        return nearest_sample(self.road, station)[0]


def prepare_reference_line(route: Route, car: Car) -> ReferenceLine | None:
    """Return the reference line of a route, or None if it leads nowhere."""
    vehicle = car.settings.vehicle
    points = route.points[:, 0] + 1j * route.points[:, 1]
    if len(points) < 2:
        return None
    closed = route.closed and len(points) > 2
    order = np.append(np.arange(len(points)), 0) if closed else np.arange(len(points))
    corners, given = thin(points[order], vehicle.length / 6.0)
    if given[-1] < 1e-6:
        return None
    closed = closed and len(corners) > 3

    # `marks` are even along the polyline. `source` is the mark that each sample comes from.
    count = min(math.ceil(6.0 * given[-1] / vehicle.length), _MAX_SAMPLES) + 1
    marks = source = np.linspace(0.0, given[-1], count)
    line, length = np.interp(marks, stations(corners), corners), given[-1]
    if len(corners) == 2:
        direction, curvature = np.full(count, (corners[1] - corners[0]) / length), np.zeros(count)
    else:
        # A loop or a zigzag too tight to drive would shrink to nothing, so it is left as it is.
        sampled = line
        for radius in (max(car.params.turning_radius, vehicle.length), 0.0):
            line, direction, curvature = smooth(
                sampled, marks[1], closed, radius, 0.1 * vehicle.width
            )
            along = stations(line)
            if along[-1] > 0.5 * length:
                break
        if along[-1] < 1e-6:
            return None
        length, even = along[-1], np.linspace(0.0, along[-1], count)
        line, source = np.interp(even, along, line), np.interp(even, along, marks)
        curvature = np.interp(even, along, curvature)
        direction = np.exp(1j * np.angle(np.interp(even, along, direction)))

    table = np.empty((count, ROAD_COLUMNS))
    table[:, X], table[:, Y], table[:, CURVATURE] = line.real, line.imag, curvature
    table[:, TANGENT_X], table[:, TANGENT_Y] = direction.real, direction.imag
    road = Road(table[:-1] if closed else table, float(length / (count - 1)), closed)
    kept = len(road.table)

    edges = [np.minimum(side[order], NO_EDGE) for side in (route.left, route.right)]
    area, starts = _drivable_area(corners, marks, given, edges, closed)
    segments = np.searchsorted(starts[1:-1], source[:kept], side="right")
    passable = _fill_edges(road, area, segments, car)
    held = route.speed[order][np.searchsorted(given[1:-1], source, side="right")]
    speed = _with_dips(held, source, given[:-1], route.speed[order][:-1])
    _fill_speeds(road, np.where(passable, speed[:kept], 0.0), car)

    schedule = np.empty((2, 0))
    if route.times is not None:
        even = np.linspace(0.0, length, count)
        schedule = np.array([route.times, np.interp(given[: len(points)], source, even)])
    return ReferenceLine(road, area, segments, passable, schedule, float(route.speed.max()))


def _with_dips(sampled: Array, at: Array, given: Array, values: Array) -> Array:
    """Lower the sample before each given value to it, so that none is lost between samples."""
    np.minimum.at(sampled, np.searchsorted(at[1:], given, side="right"), values)
    return sampled


def _drivable_area(
    corners: Line, marks: Array, given: Array, edges: list[Array], closed: bool
) -> tuple[DrivableArea, Array]:
    """Return the polyline cut at its corners and at `marks`, and the station of each cut."""
    along = stations(corners)
    cuts = np.union1d(along, marks)
    cuts = cuts[np.append(np.diff(cuts) > 1e-3 * marks[1], True)]
    line = np.interp(cuts, along, corners)
    step = np.diff(line)
    size = np.maximum(np.abs(step), 1e-12)
    unit = step / size
    before = np.append(unit[-1 if closed else 0], unit)
    after = np.append(unit, unit[0 if closed else -1])
    left, right = (_with_dips(np.interp(cuts, given, side), cuts, given, side) for side in edges)
    bisector = before + after
    columns = [line.real, line.imag, after.real, after.imag, np.append(size, 1.0), left, right]
    corner = maximum_filter1d(np.abs(after - before) > _SHARP, _AROUND_CORNER, mode="wrap")
    return DrivableArea(
        np.column_stack([*columns, bisector.real, bisector.imag, corner]), closed
    ), cuts


def _fill_edges(
    road: Road, area: DrivableArea, segments: NDArray[np.int64], car: Car
) -> NDArray[np.bool_]:
    """Bound the offset of the car's discs. Return where the road is wide enough all around."""
    table, keep = road.table, car.collision.disc_radius + car.settings.clearance.edge
    _march(table, area, segments, keep)
    # A disc must clear a narrowing before it is level with it.
    window = 2 * math.ceil(0.42 * car.collision.disc_radius / road.spacing) + 1
    mode = "wrap" if road.closed else "nearest"
    left, right = (minimum_filter1d(table[:, side], window, mode=mode) for side in (LEFT, RIGHT))
    passable = left + right + 2.0 * keep >= car.collision.width + 1.5 * car.settings.clearance.edge
    squeeze = 0.5 * np.minimum(left + right, 0.0)  # where the margins do not fit, the middle
    for column, sign, side in ((LEFT, 1.0, left - squeeze), (RIGHT, -1.0, right - squeeze)):
        ahead = _ramp_down(side, road.spacing, road.closed)
        table[:, column] = sign * _ramp_down(ahead[::-1], road.spacing, road.closed)[::-1]
    squeeze = 0.5 * np.minimum(table[:, LEFT] - table[:, RIGHT], 0.0)
    table[:, LEFT] -= squeeze
    table[:, RIGHT] += squeeze
    return minimum_filter1d(
        passable, 2 * math.ceil(car.params.length / road.spacing) + 1, mode=mode
    )


@kernel
def _march(table: Array, area: DrivableArea, segments: NDArray[np.int64], keep: float) -> None:
    """Write how far each sample can move to either side and stay `keep` inside the edge."""
    for i in range(len(table)):
        for column, sign in ((LEFT, 1.0), (RIGHT, -1.0)):
            reach, segment = 0.0, segments[i]
            for _ in range(4):
                x = table[i, X] - sign * reach * table[i, TANGENT_Y]
                y = table[i, Y] + sign * reach * table[i, TANGENT_X]
                left, right, segment = room(area, x, y, segment)
                spare = (left if sign > 0.0 else right) - keep
                reach += spare
                if abs(spare) < 1e-3 or reach > 20.0 * keep:
                    break
            table[i, column] = reach


def _ramp_down(values: Array, rise: float, closed: bool) -> Array:
    """Lower values so that none is more than `rise` a sample above a later one."""
    laps = np.tile(values, 2) if closed else values
    ramp = rise * np.arange(len(laps))
    return (np.minimum.accumulate((laps + ramp)[::-1])[::-1] - ramp)[: len(values)]


def _fill_speeds(road: Road, speed: Array, car: Car) -> None:
    """Write the highest and the desired speed, and where the next stop is."""
    table, settings = road.table, car.settings
    if not settings.speed.shaping:
        table[:, LIMIT], table[:, CRUISE], table[:, STOP] = speed, speed, np.inf
        return

    def braking_for(speeds: Array, deceleration: float) -> Array:
        squared = _ramp_down(speeds**2, 2.0 * deceleration * road.spacing, road.closed)
        return np.sqrt(np.maximum(squared, 0.0))

    stands = speed <= 0.0
    stands[-1] |= not road.closed
    count = len(speed)
    stop = _ramp_down(np.where(stands, 0.0, np.inf), 1.0, road.closed)
    table[:, STOP] = road.spacing * (np.arange(count) + stop)
    speed = np.where(speed > 0.0, speed, speed.max())  # a stop is a place, not a speed limit
    # A limit that rose in a step would give the solver no slope to follow.
    rising = braking_for(speed[::-1], 2.0 * settings.limits.acceleration)[::-1]
    limit = braking_for(rising, max(0.8 * settings.limits.deceleration, car.params.braking))
    speed = braking_for(speed[::-1], settings.limits.acceleration)[::-1]
    table[:, LIMIT] = limit * (1.0 + settings.limits.overspeed)
    if table[:, CURVATURE].any():
        speed = np.minimum(speed, _cornering_speed(road, settings))
    cruise = braking_for(speed, car.params.braking)
    # A plan rounds off the end of each slowing, so that must come early.
    ahead = np.arange(count) + (_SLOW_EARLY / road.spacing * cruise).astype(int)
    table[:, CRUISE] = np.minimum(
        cruise, cruise.take(ahead, mode="wrap" if road.closed else "clip")
    )


def _cornering_speed(road: Road, settings: Settings) -> Array:
    """Return the speed at which a curve is comfortable, and the wheel can turn into it in time."""
    limits, vehicle = settings.limits, settings.vehicle
    window = 2 * round(0.5 * vehicle.length / road.spacing) + 1
    mode = "wrap" if road.closed else "nearest"
    curvature = uniform_filter1d(road.table[:, CURVATURE], window, mode=mode)
    lateral = min(settings.speed.cornering, 0.9 * limits.lateral_acceleration or math.inf)
    speed = np.sqrt(lateral / np.maximum(np.abs(curvature), 1e-9))
    if limits.steering_rate:
        change = np.abs(np.gradient(curvature, road.spacing)) * vehicle.wheelbase
        change = uniform_filter1d(change, window, mode=mode)
        speed = np.minimum(speed, limits.steering_rate / np.maximum(change, 1e-9))
    # The car cannot turn tighter than at full lock, however sharp the line.
    return np.maximum(speed, 0.5 * math.sqrt(lateral * vehicle.wheelbase / limits.steering))
