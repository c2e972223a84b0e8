"""A route made ready for one car: the solver's road, the true drivable area and the schedule.

This takes time in proportion to the route's length, once. A tick then reads only what is near.
"""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array, Flags, Indices
from ..common.vehicle import Car
from ..solver.jit import kernel
from ..solver.problem import (
    CURVATURE,
    NO_EDGE,
    ROAD_COLUMNS,
    STOP,
    TANGENT_X,
    TANGENT_Y,
    TRAJECTORY_COLUMNS,
    Road,
    X,
    Y,
)
from ..solver.road import nearest_sample
from .bounds import drivable_area, fill_edges
from .drivable_area import DrivableArea
from .filters import bracket
from .fitted_route import FittedRoute
from .lanes import Lanes, open_ground, sample_lanes
from .polyline import Line, measure, size, thin
from .projection import find_passes, nearest_station
from .route import Route
from .route_edits import changed, resampled
from .smoothing import drivable_line
from .speed_limits import fill_speeds

_SAMPLES = 6.0  # in a car's length
_MAX_REMEMBERED = 4096  # points
_MAX_PASSES = 1024  # of one place
_NO_SCHEDULE = np.empty((2, 0))
_MAX_SAMPLES = 400_000  # a longer road is sampled more coarsely


@dataclass(frozen=True)
class ReferenceLine:
    """What the planner knows of a route."""

    road: Road
    lanes: Lanes
    area: DrivableArea
    segments: Indices  # the drivable area's segment at each sample of the road
    passable: Flags  # whether the car fits the road around each sample
    schedule: Array  # rows of times and of stations, or empty
    top_speed: float
    _passes: dict[tuple[float, float], list[float]] = field(default_factory=dict)

    def sample_at(self, station: float) -> int:
        """Return the road's sample nearest to a station."""
        return nearest_sample(self.road, station)[0]

    def passes_of(self, x: float, y: float, slack: float) -> list[float]:
        """Return the station nearest to a point, and each at which the line comes by again.

        They are in order. `slack` is as for `find_passes`. The answer is remembered.
        """
        if (x, y) not in self._passes:
            if len(self._passes) > _MAX_REMEMBERED:
                self._passes.clear()
            point = np.zeros(TRAJECTORY_COLUMNS)
            point[X], point[Y] = x, y
            self._passes[x, y] = self.passes_like(
                point, nearest_station(self.road, point, 0.0), slack
            )
        return self._passes[x, y]

    def passes_like(self, point: Array, station: float, slack: float) -> list[float]:
        """Return each station at which the line passes a point as it does near `station`."""
        passes = np.empty(_MAX_PASSES)
        return passes[: find_passes(self.road, point, station, slack, passes)].tolist() or [station]

    @property
    def length(self) -> float:
        """From end to end, or of one lap."""
        return self.road.spacing * len(self.road.table)

    def next_stop(self, station: float) -> float:
        """Return the station of the first stop at or after a station, counting laps."""
        sample, base = nearest_sample(self.road, station)
        laps = base - sample * self.road.spacing
        return self.road.table.item(sample, STOP) + laps


def prepare_reference_line(route: Route, car: Car) -> ReferenceLine | None:
    """Return the reference line of a route, or None if it leads nowhere."""
    count, length = len(route.points), car.params.length
    if count < 2:
        return None
    closed = route.closed and count > 2  # and then its first point is its last as well
    points, columns = np.empty(count + closed, complex), np.empty((3, count + closed))
    points[:count] = route.points.view(complex)[:, 0]
    columns[0, :count], columns[1, :count], columns[2, :count] = (
        route.left,
        route.right,
        route.speed,
    )
    if closed:
        points[-1], columns[:, -1] = points[0], columns[:, 0]
    corners, along, given = thin(points, length / _SAMPLES)
    if along.item(-1) < 1e-6:
        return None
    if along.item(-1) < 0.5 * length / _SAMPLES and not isinstance(route, FittedRoute):
        return prepare_reference_line(_led_in(route, corners[-1] - corners[0], length), car)
    closed = closed and len(corners) > 3

    samples = min(math.ceil(_SAMPLES * along.item(-1) / length), _MAX_SAMPLES) + 1
    edges = np.minimum(columns[:2], NO_EDGE)
    area, cuts = drivable_area(corners, along, samples, given, edges, closed)
    if isinstance(route, FittedRoute):
        line = route.sampled(samples)
    elif len(corners) == 2:
        line = corners, np.array([corners.item(1) - corners.item(0)] * 2), np.zeros(2)
    else:
        line = drivable_line(corners, along, samples, area, cuts, car)

    # `source` is the station on the polyline that each sample comes from.
    table, source = np.empty((samples, ROAD_COLUMNS)), np.empty(samples)
    segments, scratch = np.empty(samples, np.int64), np.empty(len(line[0]))
    spacing = _resample(*line, cuts, scratch, table, source, segments)
    if spacing * samples < 1e-6:
        return None
    road, segments = Road(table[: samples - closed], spacing, closed), segments[: samples - closed]
    passable = fill_edges(road, area, segments, car)
    fill_speeds(road, source, given, columns[2], passable, car)

    lanes = open_ground(car.behaviour.lane_width)
    if route.lanes:
        varies = len(corners) > 2 or any(lane.right.ndim or lane.left.ndim for lane in route.lanes)
        kept = source[: len(segments) if varies else 1]
        index = np.interp(kept, given, np.arange(len(given)))
        # NumPy before 1.23 cannot view a slice of columns as complex.
        centre, direction = table[: len(kept), : TANGENT_Y + 1].copy().view(complex).T
        aside = ((centre - np.interp(kept, along, corners)) * direction.conj()).imag
        widths = car.params.width, car.behaviour.lane_width
        lanes = sample_lanes(route.lanes, index, aside, spacing, widths)
    schedule = _NO_SCHEDULE
    if route.times is not None:
        due = np.interp(given[:count], source, spacing * np.arange(samples))
        schedule = np.array([route.times, due])
    return ReferenceLine(road, lanes, area, segments, passable, schedule, max(columns[2].tolist()))


def _led_in(route: Route, step: complex, length: float) -> Route:
    """Return a very short route with more of it behind, so that its samples are not as short.

    That changes no place, since a road goes on straight beyond its ends.
    """
    longer = resampled(changed(route, closed=False), np.array([0.0, len(route.points) - 1.0]))
    back = complex(*route.points[-1]) - cmath.rect(length, cmath.phase(step))
    return changed(longer, points=[(back.real, back.imag), route.points[-1]])


@kernel
def _resample(
    line: Line,
    direction: Line,
    curvature: Array,
    cuts: Array,
    along: Array,
    table: Array,
    source: Array,
    segments: Indices,
) -> float:
    """Sample evenly a line whose points come from even places on the polyline. Return the spacing.

    Each sample gets its `source` on the polyline, and the segment of the `cuts` there.
    """
    measure(line, along)
    spacing, marks = along[-1] / (len(table) - 1), cuts[-1] / (len(line) - 1)
    j = segment = 0
    for i in range(len(table)):
        j, share = bracket(along, i * spacing, j)
        point = line[j] + share * (line[j + 1] - line[j])
        tangent = direction[j] + share * (direction[j + 1] - direction[j])
        length = size(tangent)
        tangent = tangent * (1.0 / length) if length > 0.0 else 1.0 + 0.0j
        table[i, X], table[i, Y] = point.real, point.imag
        table[i, TANGENT_X], table[i, TANGENT_Y] = tangent.real, tangent.imag
        table[i, CURVATURE] = curvature[j] + share * (curvature[j + 1] - curvature[j])
        source[i] = (j + share) * marks
        segments[i] = segment = bracket(cuts, source[i], segment)[0]
    return spacing
