"""One tick's problem: the road, the regions and the wanted speeds, seen from where the car is."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..solver.cost import place_on_road, total_cost
from ..solver.problem import (
    HALF_LENGTH,
    HALF_WIDTH,
    LIMIT,
    REGION_COLUMNS,
    SEMI_ACROSS,
    SEMI_ALONG,
    STATION,
    STOP,
    TARGET_COLUMNS,
    TRAJECTORY_COLUMNS,
    VX,
    Array,
    Bounds,
    Problem,
    Start,
)
from .car import Car
from .course import Course
from .footprints import FOOTPRINT_COLUMNS, ROUND_D, ROUND_S, find_followers, place_regions
from .prediction import Forecast
from .relief import edge_breach, relieve_headways, relieve_limits, relieve_regions
from .speed import drive_ghost

_NO_SCHEDULE = np.empty(0)
_LOOK_BEYOND = 4.0  # s past the horizon in which oncoming traffic counts
_BACK_ON_ROAD = 2.5  # s, or car lengths if that is farther


@dataclass
class Scene:
    """What the search, the check and the fallback all read."""

    car: Car
    course: Course
    first: Array  # the trajectory's first row
    problem: Problem  # its targets are those of an empty road
    stop: float  # station of the next stop
    due: Array  # the schedule's station at each step and one more, or empty
    forecast: Forecast  # what a plan is checked against
    rows: NDArray[np.int64]  # the forecast's row of each of the problem's regions
    footprints: Array
    follows: NDArray[np.bool_]  # which of those come from directly behind
    too_near: str | None = None  # a leader whose margin ordinary braking cannot keep

    def new_path(self) -> Array:
        """Return a trajectory with only its first row."""
        path = np.zeros((self.car.steps + 1, TRAJECTORY_COLUMNS))
        path[0] = self.first
        return path

    def cost(self, path: Array) -> float:
        """Return a trajectory's cost against the speeds of an empty road."""
        p = self.problem
        return total_cost(p.weights, p.model, p.start, p.targets, path)

    def reach(self) -> Array:
        """Return how far the car can get by each step; at the last, how far it must look."""
        car, speed = self.car, float(self.first[VX])
        top = max(speed, self.course.top_speed * car.habits.overspeed)
        reach = car.times * (speed + 0.5 * car.bounds.acceleration * car.times)
        if car.habits.shaping:
            np.minimum(reach, car.times * top, out=reach)
            top = min(top, speed + car.bounds.acceleration * car.steps * car.dt)
            gap = car.habits.standstill_gap + car.habits.time_gap * top
            reach[-1] += gap + max(0.5 * top**2 / car.habits.braking, 2.0 * _LOOK_BEYOND * top)
        return reach + car.habits.length

    def with_traffic(self, forecast: Forecast, reach: Array, course: Array) -> Scene:
        """Add the obstacles that can matter. `course` is where the car is already heading."""
        car, p = self.car, self.problem
        footprints = np.empty((*forecast.regions.shape[:2], FOOTPRINT_COLUMNS))
        rows = np.empty(len(footprints), dtype=np.int64)
        count = place_regions(
            car.habits, p.road, self.first, reach, forecast.regions, footprints, rows
        )
        rows, footprints = rows[:count], footprints[:count]
        regions, follows = forecast.regions.take(rows, axis=0), np.empty(count, dtype=bool)
        find_followers(car.habits, footprints, self.first, follows)
        start = p.start
        if car.is_point:
            regions[:, :, HALF_LENGTH : HALF_WIDTH + 1] = 0.0
        else:
            relieve_regions(car.habits, car.body, course, follows, regions, footprints)
            left, right = edge_breach(p, course)
            start = start._replace(left_relief=left, right_relief=right)
        problem = Problem(*p[:5], start, p.targets, regions)
        near = -1 if car.is_point else relieve_headways(car.habits, problem, self.first, footprints)
        return Scene(
            car,
            self.course,
            self.first,
            problem,
            self.stop,
            self.due,
            forecast,
            rows,
            footprints,
            follows,
            forecast.ids[rows[near]] if near >= 0 else None,
        )

    def without_followers(self) -> Scene:
        """Return the scene as if cars from behind kept their distance."""
        kept = np.ones(len(self.forecast.ids), dtype=bool)
        kept[self.rows[self.follows]] = False
        ids = [id for id, keep in zip(self.forecast.ids, kept, strict=True) if keep]
        others = ~self.follows
        return dataclasses.replace(
            self,
            problem=self.problem._replace(regions=self.problem.regions[others]),
            forecast=Forecast(self.forecast.regions[kept], ids),
            rows=(np.cumsum(kept) - 1)[self.rows[others]],
            footprints=self.footprints[others],
            follows=self.follows[others],
        )

    def tightened(self) -> Scene:
        """Return the scene with no room for headway or uncertainty, and half the margin."""
        least = self.car.disc_radius + 0.5 * self.car.habits.margin
        regions, footprints = self.problem.regions.copy(), self.footprints.copy()
        semi_axes = regions[:, :, SEMI_ALONG : SEMI_ACROSS + 1]
        np.minimum(semi_axes, least, out=semi_axes)
        footprints[:, :, ROUND_S : ROUND_D + 1] = least
        problem = self.problem._replace(regions=regions)
        return dataclasses.replace(self, problem=problem, footprints=footprints)


def empty_scene(
    car: Car,
    course: Course,
    bounds: Bounds,
    time: float,
    first: Array,
    hint: float,
    control: tuple[float, float, float],
) -> Scene:
    """Return the scene with no obstacles, for a trajectory that starts at `time` with `first`.

    The car is near the station `hint`. `control` is the one in force, and how long it has been.
    """
    road, habits = course.road, car.habits
    place_on_road(road, hint, car.dt, first[None])
    station, speed = float(first[STATION]), float(first[VX])
    sample = course.sample_at(station)
    stop = float(road.table[sample, STOP])
    if road.closed:
        stop += road.spacing * (round(station / road.spacing) - sample)
    # A stop that is too near to make moves to where the car can make it.
    easing = 0.5 * (control[0] + bounds.deceleration) / bounds.jerk + car.dt
    halt = station + speed * (easing + 0.5 * speed / bounds.deceleration)
    relief_end = station + _BACK_ON_ROAD * max(speed, habits.length)
    start = Start(station, *control, max(stop, halt), 0.0, 0.0, relief_end)

    targets = np.empty((car.steps + 1, TARGET_COLUMNS))
    nobody = Forecast(np.empty((0, car.steps + 1, REGION_COLUMNS)), [])
    problem = Problem(
        car.model,
        car.weights_at(float(road.table[sample, LIMIT])),
        bounds,
        car.body,
        road,
        start,
        targets,
        nobody.regions,
    )
    due = _NO_SCHEDULE
    if course.schedule.size:
        due = np.interp(time + car.dt * np.arange(car.steps + 2), *course.schedule)
    relieve_limits(habits, problem, np.array([first, first]))
    drive_ghost(habits, bounds, road, first, stop, due, car.no_leaders, targets)
    footprints = np.empty((0, car.steps + 1, FOOTPRINT_COLUMNS))
    none = np.empty(0, dtype=np.int64)
    return Scene(car, course, first, problem, stop, due, nobody, none, footprints, none > 0)
