"""One tick's problem: the road, the regions and the wanted speeds, seen from where the car is."""

from __future__ import annotations

import dataclasses
import functools
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...arrays import Array
from ...common.vehicle import Car
from ...road.reference_line import ReferenceLine
from ...solver.cost import place_on_road, total_cost
from ...solver.ilqr import forward_pass
from ...solver.problem import (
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
    Bounds,
    Problem,
    Start,
)
from ...traffic.prediction import Forecast
from .footprints import FOOTPRINT_COLUMNS, ROUND_D, ROUND_S, place_regions
from .reach import reach_along
from .relaxation import relax, relax_limits
from .speed_profile import reference_speeds

_NO_SCHEDULE = np.empty(0)
_BACK_ON_ROAD = 2.5  # s, or car lengths if that is farther


@dataclass
class Scene:
    """What the search, the check and the fallback all read."""

    car: Car
    reference: ReferenceLine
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

    def coast(self) -> Array:
        """Return the rollout of controls that are zero, or get there as fast as they may."""
        p, path = self.problem, self.new_path()
        no_gains = np.zeros((self.car.steps, 2, 9))
        forward_pass(p.model, p.bounds, p.start, path.copy(), no_gains, 0.0, True, path)
        place_on_road(p.road, p.start.station, p.model.dt, path)
        return path

    def reach(self) -> Array:
        """Return how far the car can get by each step; at the last, how far it must look."""
        car, reach = self.car, np.empty(self.car.steps + 1)
        speeds = self.reference.top_speed, self.first.item(VX)
        reach_along(car.params, car.bounds.acceleration, *speeds, reach)
        return reach

    def with_traffic(self, forecast: Forecast, reach: Array, warm: Array | None) -> Scene:
        """Add the obstacles that can matter. `warm` continues the last plan, if there is one."""
        car, p = self.car, self.problem
        footprints = np.empty((*forecast.regions.shape[:2], FOOTPRINT_COLUMNS))
        rows, follows = np.empty(len(footprints), np.int64), np.empty(len(footprints), bool)
        count = place_regions(
            car.params, p.road, self.first, reach, forecast.regions, footprints, rows, follows
        )
        rows, footprints, follows = rows[:count], footprints[:count], follows[:count]
        regions, start, near = forecast.regions.take(rows, axis=0), p.start, -1
        if car.shape.is_point:
            regions[:, :, HALF_LENGTH : HALF_WIDTH + 1] = 0.0
        else:
            path = self.coast() if warm is None else warm
            left, right, near = relax(car.params, p, path, follows, regions, footprints)
            start = start._replace(left_slack=left, right_slack=right)
        problem = Problem(*p[:5], start, p.targets, regions)
        return Scene(
            car,
            self.reference,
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
        least = self.car.collision.disc_radius + 0.5 * self.car.params.margin
        regions, footprints = self.problem.regions.copy(), self.footprints.copy()
        semi_axes = regions[:, :, SEMI_ALONG : SEMI_ACROSS + 1]
        np.minimum(semi_axes, least, out=semi_axes)
        footprints[:, :, ROUND_S : ROUND_D + 1] = least
        problem = self.problem._replace(regions=regions)
        return dataclasses.replace(self, problem=problem, footprints=footprints)


def empty_scene(
    car: Car,
    reference: ReferenceLine,
    bounds: Bounds,
    time: float,
    first: Array,
    hint: float,
    control: tuple[float, float, float],
) -> Scene:
    """Return the scene with no obstacles, for a trajectory that starts at `time` with `first`.

    The car is near the station `hint`. `control` is the one in force, and how long it has been.
    """
    road, params = reference.road, car.params
    place_on_road(road, hint, car.dt, first[None])
    station, speed = float(first[STATION]), float(first[VX])
    sample = reference.sample_at(station)
    stop = float(road.table[sample, STOP])
    if road.closed:
        stop += road.spacing * (round(station / road.spacing) - sample)
    # A stop that is too near to make moves to where the car can make it.
    easing = 0.5 * (control[0] + bounds.deceleration) / bounds.jerk + car.dt
    halt = station + speed * (easing + 0.5 * speed / bounds.deceleration)
    slack_end = station + _BACK_ON_ROAD * max(speed, params.length)
    start = Start(station, *control, max(stop, halt), 0.0, 0.0, slack_end)

    targets = np.empty((car.steps + 1, TARGET_COLUMNS))
    nobody = _no_traffic(car.steps)
    problem = Problem(
        car.model,
        car.weights_at(float(road.table[sample, LIMIT])),
        bounds,
        car.collision.body,
        road,
        start,
        targets,
        nobody[0].regions,
    )
    due = _NO_SCHEDULE
    if reference.schedule.size:
        due = np.interp(time + car.dt * np.arange(car.steps + 2), *reference.schedule)
    relax_limits(params, problem, np.array([first, first]))
    reference_speeds(params, bounds, road, first, stop, due, car.no_leaders, targets)
    return Scene(car, reference, first, problem, stop, due, *nobody)


@functools.cache
def _no_traffic(steps: int) -> tuple[Forecast, NDArray[np.int64], Array, NDArray[np.bool_]]:
    """Return the forecast, rows, footprints and followers of an empty road."""
    forecast = Forecast(np.empty((0, steps + 1, REGION_COLUMNS)), [])
    footprints = np.empty((0, steps + 1, FOOTPRINT_COLUMNS))
    return forecast, np.empty(0, np.int64), footprints, np.empty(0, bool)
