"""A scenario holds the road, the car's start, the traffic, and the errors of car and sensors."""

from __future__ import annotations

import bisect
import functools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array
from ..common.inputs import Obstacle, PredictedPath, VehicleState, check_kind
from ..road.route import Route
from ..road.stop_line import StopLine
from .occupancy_map import OccupancyMap

if TYPE_CHECKING:  # SciPy is slow to load, and most scenarios have no road map
    from ..maps.road_map import RoadMap


class Actor:
    """A rectangle that follows `waypoints` of `[t, x, y, yaw]`.

    After the last waypoint it keeps its velocity, or is gone if it `vanishes`. Before the first it
    stands there, or is absent if it `appears`. Between two headings it turns the shorter way.
    One that `reacts` is slowed by `reacting.Traffic` for whatever is in its way, and obeys its
    `lines`, each at a distance along its path. One that is not `detected` is seen by the laser
    alone.
    """

    def __init__(
        self,
        id: str,
        length: float,
        width: float,
        waypoints: ArrayLike,
        *,
        appears: bool = False,
        vanishes: bool = False,
        kind: str = "unknown",
        reacts: bool = False,
        detected: bool = True,
        lines: Sequence[tuple[float, Signal]] = (),
    ) -> None:
        check_kind(kind)
        self.id, self.length, self.width, self.kind = id, length, width, kind
        self.reacts, self.detected, self.lines = reacts, detected, lines
        self.path = PredictedPath(waypoints, appears=appears, vanishes=vanishes)
        rows = self.path.waypoints
        if (np.diff(rows[:, 0]) <= 0.0).any():
            raise ValueError("the times of waypoints must rise")
        rows[:, 3] = np.unwrap(rows[:, 3])
        slopes = np.diff(rows[:, 1:], axis=0) / np.diff(rows[:, :1], axis=0)
        onward = slopes[-1:] * [1.0, 1.0, 0.0] if len(slopes) else np.zeros((1, 3))
        # One row for before the first waypoint, then one for after each: its start and its rates.
        self._pieces = np.hstack(
            [np.vstack([rows[:1], rows]), np.vstack([np.zeros((1, 3)), slopes, onward])]
        )
        self._times: list[float] = rows[:, 0].tolist()
        self._first = self._times[0] if appears else -math.inf
        self._last = self._times[-1] if vanishes else math.inf

    def at(self, time: float, *, with_future: bool = False) -> Obstacle | None:
        """Return the true state at `time`, or None if the actor is absent then.

        `with_future` adds its true path, and also returns an actor that has yet to appear.
        """
        if time > self._last or (time < self._first and not with_future):
            return None
        start, x, y, yaw, vx, vy, rate = self._pieces[bisect.bisect(self._times, time)].tolist()
        age = time - start
        pose = x + age * vx, y + age * vy, yaw + age * rate
        paths = (self.path,) if with_future else ()
        size = self.length, self.width
        return Obstacle(self.id, *pose, *size, vx, vy, rate, paths=paths, kind=self.kind)

    def boxes(self, times: Array) -> Array:
        """Return `x, y, yaw, length, width` at each time. They are NaN while it is absent."""
        pieces = self._pieces[np.searchsorted(self.path.waypoints[:, 0], times, side="right")]
        boxes = np.empty((len(times), 5))
        boxes[:, :3] = pieces[:, 1:4] + (times - pieces[:, 0])[:, None] * pieces[:, 4:]
        boxes[:, 3:] = self.length, self.width
        boxes[(times < self._first) | (times > self._last)] = np.nan
        return boxes


@dataclass(frozen=True)
class Program:
    """The colours of a light over time."""

    colour: str  # until the first change
    changes: Sequence[tuple[float, str]] = ()  # rising times, each with the colour from then on
    period: float = math.inf  # s after which it all begins again

    def at(self, time: float) -> str:
        """Return the colour at `time`."""
        phase = max(time, 0.0) % self.period
        count = bisect.bisect(self.changes, phase, key=lambda change: change[0])
        return self.changes[count - 1][1] if count else self.colour


@dataclass(frozen=True)
class Signal:
    """A stop line whose rule may change over time, as a traffic light's does."""

    line: StopLine  # as it is until the first change
    changes: Sequence[tuple[float, str]] = ()  # rising times, each with the rule from then on
    period: float = math.inf  # s after which it all begins again

    def at(self, time: float) -> StopLine:
        """Return the line as it is at `time`."""
        rule = Program(self.line.rule, self.changes, self.period).at(time)
        return self.line if rule == self.line.rule else replace(self.line, rule=rule)


@dataclass(frozen=True)
class Mismatch:
    """How the simulated car differs from the one that the planner's settings describe."""

    delay: float | None = None  # s, of the actuators; None: as in the settings
    lag: float | None = None  # s, likewise
    mass: float = 1.0  # factor on mass and yaw inertia
    stiffness: float = 1.0  # factor on cornering stiffness
    friction: float = 1.0  # coefficient between tyres and road
    slope: float = 0.0  # rise over run towards the nose, so positive uphill
    steering_offset: float = 0.0  # rad by which the wheels point left of the command
    jerk: float | None = None  # m/s^3 that a gate lets through; None: `limits.emergency_jerk`


@dataclass(frozen=True)
class Noise:
    """The standard deviations of the sensors' errors, which are drawn anew for each measurement."""

    position: float = 0.0  # m, of odometry
    yaw: float = 0.0  # rad
    speed: float = 0.0  # m/s
    obstacle_position: float = 0.0  # m
    obstacle_yaw: float = 0.0  # rad
    latency: float = 0.0  # s, the age of obstacles when they arrive
    seed: int = 0


@dataclass(frozen=True)
class Detector:
    """What the obstacle detector misses. By default it sees everything, for every plan."""

    rate: float | None = None  # Hz; None: the planner's
    range: float = math.inf  # m
    occlusion: bool = False  # whether vehicles and things hide what is behind them
    dropouts: float = 0.0  # how often in a second each obstacle is lost, on average
    dropout_time: float = 0.3  # s for which it stays lost


@dataclass(frozen=True)
class Laser:
    """A planar laser, and where it sits on the car."""

    x: float = 0.0  # m ahead of the centre of mass
    y: float = 0.0  # m to its left
    yaw: float = 0.0  # rad from straight ahead to the middle of the view
    field_of_view: float = 1.5 * math.pi  # rad
    beams: int = 1080
    range: float = 30.0  # m
    min_range: float = 0.02  # m
    noise: float = 0.0  # m, the standard deviation of a range
    rate: float | None = None  # Hz; None: the planner's


@dataclass(frozen=True)
class Scenario:
    """A driving problem that starts at time 0."""

    name: str
    duration: float
    route: Route
    ego: VehicleState
    actors: Sequence[Actor] = ()
    description: str = ""
    profile: str | None = None  # the settings to use unless others are asked for
    goal: float | None = None  # metres of progress along the route that end the run
    plant: Mismatch = Mismatch()
    noise: Noise = Noise()
    background: Sequence[Array] = ()  # polylines of a map, to draw
    signals: Sequence[Signal] = ()
    detector: Detector = Detector()
    map: OccupancyMap | None = None
    laser: Laser | None = None
    road_map: RoadMap | None = None
    lights: Mapping[str, Program] = field(default_factory=dict)  # of the road map, by id

    @functools.cached_property
    def obstacles(self) -> list[Obstacle]:
        """The obstacles at time 0, each with its true future as its one path."""
        return self.obstacles_at(0.0, with_future=True)

    def obstacles_at(self, time: float, *, with_future: bool = False) -> list[Obstacle]:
        """Return the true state of the obstacles at `time`."""
        states = (actor.at(time, with_future=with_future) for actor in self.actors)
        return [state for state in states if state is not None]

    def stop_lines_at(self, time: float) -> list[StopLine]:
        """Return the stop lines, each with its rule at `time`."""
        return [signal.at(time) for signal in self.signals]

    def boxes(self, times: Array) -> Array:
        """Return every actor's `boxes`, in an array of shape (actors, times, 5)."""
        boxes = [actor.boxes(times) for actor in self.actors]
        return np.reshape(boxes, (len(boxes), len(times), 5))
