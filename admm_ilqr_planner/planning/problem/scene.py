"""One tick's problem: the road, the traffic and the wanted speeds, seen from where the car is.

A scene is a value. Each stage of a tick returns a new one, and writes to no array of the old.
"""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from ...arrays import Array, Flags, Indices
from ...common.plan import Status
from ...common.stopping import build_up_delay, stopping_distance
from ...common.vehicle import Car, EgoParameters
from ...road.reference_line import ReferenceLine
from ...solver.cost import place_on_road, total_cost
from ...solver.ilqr import forward_pass
from ...solver.jit import kernel
from ...solver.problem import (
    ACCEL,
    REGION_COLUMNS,
    STATION,
    STEER,
    TARGET_COLUMNS,
    TRAJECTORY_COLUMNS,
    VX,
    Bounds,
    Problem,
    Start,
)
from ...traffic.forecast import TRAIT_COLUMNS, Assumption, Forecast
from .reach import reach_along
from .relaxation import relax_limits
from .rollouts import pursue
from .sl_boundaries import BOUNDARY_COLUMNS
from .speed_profile import set_speeds

_NO_SCHEDULE = np.empty(0)
_BACK_ON_ROAD = 2.5  # s, or car lengths if that is farther


class StopDecision(NamedTuple):
    """The next place at which the car has to stand, and why."""

    station: float  # of its centre of mass
    status: Status = Status.ARRIVED  # while it stands there
    reason: str = ""  # none for a stop of the route's own
    braking: float = 0.0  # what it needs, if ordinary braking will not do


class Scene(NamedTuple):
    """What the behaviour planner, the search, the check and the fallback all read."""

    car: Car
    reference: ReferenceLine
    first: Array  # the trajectory's first row
    problem: Problem  # its targets are those of an empty road
    stop: StopDecision
    due: Array  # the schedule's station at each step and one more, or empty
    emergency_bounds: Bounds  # what the slope leaves a fail-safe
    braking: float  # that is in force, which may be beyond the problem's bounds
    cruise: float  # the highest speed that the car would want within the horizon of an empty road
    reach: Array  # how far the car can get by each step; at the last, how far it must look
    forecast: Forecast  # what a plan is checked against
    rows: Indices  # the forecast's row of each of the problem's regions
    boundaries: Array
    follows: Flags  # which of those come from behind too fast to brake
    points: Array | None = None  # the things with no box that a plan is checked against
    limited_by: str = ""  # the cause of a rule's speed limit, while that slows the car

    @property
    def nose(self) -> float:
        """The station of the car's front."""
        return self.first.item(STATION) + self.car.shape.offset + self.car.shape.half_length

    @property
    def emergency(self) -> float:
        """The hardest braking."""
        return self.emergency_bounds.deceleration

    @property
    def brakes_hard(self) -> bool:
        """Whether the braking in force is beyond the ordinary."""
        return self.braking > self.problem.bounds.deceleration

    @property
    def emergency_problem(self) -> Problem:
        """The problem with the bounds of a fail-safe."""
        p = self.problem
        start = Start(p.start.station, -self.braking, *p.start[2:])
        return Problem(p.model, p.weights, self.emergency_bounds, p.body, p.road, start, *p[6:])

    @property
    def delays(self) -> tuple[float, float]:
        """What the build-up of ordinary braking amounts to, and that of the hardest."""
        p, dt = self.problem, self.car.dt
        calm = _delay(p.bounds, dt, p.start.acceleration)
        return calm, _delay(self.emergency_bounds, dt, -self.braking)

    @property
    def calm_stop(self) -> float:
        """The distance in which ordinary braking stops the car."""
        return stopping_distance(
            self.first.item(VX), self.problem.bounds.deceleration, self.delays[0]
        )

    def name_of(self, region: int) -> str:
        """Return the id of the obstacle that one of the problem's regions belongs to."""
        return self.forecast.ids[self.rows[region]]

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
        return self._holding(0.0, 0.0)

    def standing(self, steering: float) -> Array:
        """Return the rollout of a car that holds its brake, and turns its wheel to an angle."""
        return self._holding(-self.problem.bounds.deceleration, steering)

    def following(self, proposal: Array) -> Array:
        """Return the rollout that follows a proposal's offsets and speeds."""
        path = self.new_path()
        pursue(self.problem, self.car.params.lateral, proposal, path)
        return path

    def along(self, reference: ReferenceLine, stop: float, moved: bool = False) -> Scene:
        """Return the scene on another road, whose own next stop is at `stop`.

        Unless it has `moved`, its line is the same. If it has, the traffic must be placed again.
        """
        p, first, start = self.problem, self.first, self.problem.start
        if moved:
            first = first.copy()
            place_on_road(reference.road, start.station, p.model.dt, first[None])
            here = first.item(STATION)
            start = start._replace(station=here, stop=max(stop, here + self._earliest_halt))
        problem = Problem(*p[:4], reference.road, start, *p[6:])
        scene = self._replace(reference=reference, first=first)
        return scene._aiming_for(problem, self.stop._replace(station=stop))

    def stopping_at(self, stop: StopDecision) -> Scene:
        """Return the scene with this stop, if it comes before the next."""
        if not stop.station < self.stop.station:
            return self
        start = self.problem.start
        last = min(max(stop.station, start.station + self._earliest_halt), start.stop)
        return self._aiming_for(self.problem._replace(start=start._replace(stop=last)), stop)

    def trusting_followers(self) -> Scene:
        """Return the scene in which cars from behind are assumed to keep their distance."""
        if not self.follows.any():
            return self
        forecast = self.forecast.assuming(self.rows[self.follows], Assumption.FOLLOWS)
        return self.posing(~self.follows)._replace(forecast=forecast)

    def posing(self, regions: Flags) -> Scene:
        """Return the scene whose problem has only some of its regions. The check still sees all."""
        return self._replace(
            problem=self.problem._replace(regions=self.problem.regions[regions]),
            rows=self.rows[regions],
            boundaries=self.boundaries[regions],
            follows=self.follows[regions],
        )

    def _holding(self, accel: float, steering: float) -> Array:
        p, wanted, path = self.problem, self.new_path(), self.new_path()
        wanted[:, ACCEL], wanted[:, STEER] = accel, steering
        no_gains = np.zeros((self.car.steps, 2, 9))
        forward_pass(p.model, p.bounds, p.start, wanted, no_gains, 0.0, True, path)
        place_on_road(p.road, p.start.station, p.model.dt, path)
        return path

    @property
    def _earliest_halt(self) -> float:
        p = self.problem
        return _earliest_halt(p.bounds, p.model.dt, self.first.item(VX), p.start.acceleration)

    def _aiming_for(self, problem: Problem, stop: StopDecision) -> Scene:
        problem = Problem(*problem[:6], problem.targets.copy(), problem.regions)
        cruise = set_speeds(self.car.params, problem, self.first, stop.station, self.due)
        return self._replace(problem=problem, stop=stop, cruise=cruise)


def empty_scene(
    car: Car,
    reference: ReferenceLine,
    bounds: Bounds,
    time: float,
    first: Array,
    stop: float,
    control: tuple[float, float, float],
    emergency: Bounds,
) -> Scene:
    """Return the scene with no obstacles, for a trajectory that starts at `time` with `first`.

    `control` is the one in force, and how long it has been.
    """
    params, station, speed = car.params, first.item(STATION), first.item(VX)
    accel = min(max(control[0], -bounds.deceleration), bounds.acceleration)
    halt = station + _earliest_halt(bounds, car.dt, speed, accel)
    slack_end = station + _BACK_ON_ROAD * max(speed, params.length)
    start = Start(station, accel, *control[1:], max(stop, halt), 0.0, 0.0, slack_end)

    targets, nobody = np.zeros((car.steps + 1, TARGET_COLUMNS)), _no_traffic(car.steps)
    body, regions = car.collision.body, nobody[0].regions
    problem = Problem(car.model, car.weights, bounds, body, reference.road, start, targets, regions)
    due = _NO_SCHEDULE
    if reference.schedule.size:
        due = np.interp(time + car.dt * np.arange(car.steps + 2), *reference.schedule)
    reach, turning = np.empty(car.steps + 1), np.empty((2, TRAJECTORY_COLUMNS))
    most = car.bounds.acceleration, reference.top_speed
    cruise = _open_road(params, problem, first, stop, due, most, turning, reach)
    ahead, braking = StopDecision(stop), -min(control[0], accel)
    return Scene(
        car, reference, first, problem, ahead, due, emergency, braking, cruise, reach, *nobody
    )


@kernel
def _open_road(
    params: EgoParameters,
    problem: Problem,
    first: Array,
    stop: float,
    due: Array,
    most: tuple[float, float],
    turning: Array,
    reach: Array,
) -> float:
    """Write the targets and the `reach` at the `most` acceleration and speed. Return `cruise`."""
    reach_along(params, most[0], most[1], first[VX], reach)
    relax_limits(params, problem, first, turning)
    return set_speeds(params, problem, first, stop, due)


def _delay(bounds: Bounds, dt: float, accel: float) -> float:
    """The model's speed lags by half a step."""
    return build_up_delay(accel, bounds.deceleration, bounds.jerk) + 0.5 * dt


def _earliest_halt(bounds: Bounds, dt: float, speed: float, accel: float) -> float:
    """Return the least distance in which the solver is asked to stop: half a step to spare."""
    return stopping_distance(speed, bounds.deceleration, _delay(bounds, dt, accel) + 0.5 * dt)


@functools.cache
def _no_traffic(steps: int) -> tuple[Forecast, Indices, Array, Flags]:
    """Return the forecast, rows, boundaries and followers of an empty road."""
    forecast = Forecast(np.empty((0, steps + 1, REGION_COLUMNS)), [], np.empty((0, TRAIT_COLUMNS)))
    boundaries = np.empty((0, steps + 1, BOUNDARY_COLUMNS))
    return forecast, np.empty(0, np.int64), boundaries, np.empty(0, bool)
