"""Find when to be where on a path, so as to meet the goal's time window and speed.

The planner looks a few seconds ahead, and a goal can lie further off than that: the gap in the
traffic that leads to it must be chosen from the start. So this searches station and speed over the
whole drive, in stages of constant acceleration. The planner takes the result as `Route.times`.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.ndimage import distance_transform_edt, uniform_filter1d

from ...settings import Settings
from ..scenario import Actor
from .curve import SPACING, Array, Curve
from .road import Road
from .task import Goal
from .vehicle import LENGTH, MODEL, STEERING_RATE, WHEELBASE, WIDTH, starting_steering

STAGE = 0.5  # s
STAGE_GROWTH = 0.03  # share of the time gone by that a stage may last, where that is longer
BEAM = 2000  # states kept at each stage
CELL = 0.5  # m and m/s: of the states in one cell, only the cheapest is kept
# Shares of the limits on braking and acceleration.
EFFORTS = np.array([-1.0, -0.65, -0.4, -0.22, -0.11, -0.04, 0.0, 0.05, 0.13, 0.25, 0.42, 0.67, 1.0])
LAG = 0.3  # s by which the car's speed may trail the timetable's
CORNERING = 0.55  # share of the lateral limit that bends are meant to take
RESERVE = 0.85  # share of the acceleration limits that is used; the rest is the planner's

# Costs, beside one for each (m/s²)² over a second.
OFF_CRUISE = 0.02  # for each (m/s)² over a second
TOO_FAST = 20.0  # for a bend, likewise
TOO_SOON = 4000.0  # for each metre in a bend, by each rad² that the wheel has had no time to turn
CROWDED = 100.0  # for a second with no gap at all; nothing from these gaps up:
GAP_ALONG, GAP_ACROSS = 4.0, 0.8  # m
BLOCKED = 3000.0  # for a second in contact
KERB, OFF_ROAD, OFF_MAP = 3.0, 300.0, 3000.0  # for each metre grazing it, across it, past its end
GOAL_EDGE = 60.0  # for arriving at the very edge of the goal's place, speed or time window
WRIGGLE = 3e4  # for each (1/m²)² by which the curvature changes around a goal that has a heading
GOAL_MISSED = 1e4


class Timetable(NamedTuple):
    """Rows for each time step from the start to the arrival."""

    times: Array
    stations: Array
    speeds: Array
    cost: float


class Search:
    """The search on one path for one goal."""

    def __init__(
        self, path: Curve, road: Road, start: Any, goal: Goal, dt: float, settings: Settings
    ) -> None:
        self._path, self._goal, self._dt, self._limits = path, goal, dt, settings.limits
        self._first_step, self._speed = int(start.time_step), max(float(start.velocity), 0.0)
        self._times = dt * np.arange(goal.last_step + 1 - self._first_step, dtype=float)
        self._poses = path.poses(start.orientation)
        curvature = path.rate(self._poses[:, 2])
        self._top_speeds = np.minimum(
            np.sqrt(CORNERING * settings.limits.lateral_acceleration / (np.abs(curvature) + 1e-6)),
            STEERING_RATE / (WHEELBASE * np.abs(path.rate(curvature, 6.0)) + 1e-6),
        )
        self._steering = np.abs(np.arctan(WHEELBASE * curvature) - starting_steering(start))
        self._tolls = np.cumsum(SPACING * self._road_costs(road))
        self._place_costs, self._outside = self._goal_place()
        # The planner looks past the arrival, and stops for a path that leaves the road there.
        onward = self._tolls[self._samples(path.stations + 3.0 * LENGTH)] - self._tolls
        self._place_costs += np.minimum(onward, GOAL_EDGE)
        if math.isfinite(goal.heading_tolerance):  # The planner smooths a wriggle away.
            nearby = round(2.0 * LENGTH / SPACING)
            wriggles = uniform_filter1d(path.rate(curvature) ** 2, 2 * nearby + 1, mode="constant")
            self._place_costs += WRIGGLE * wriggles

    def run(self, traffic: Sequence[Actor], cruise: float) -> Timetable:
        """Return the cheapest timetable, even if it touches an obstacle or misses the goal."""
        field = np.zeros((len(self._times), len(self._poses)), dtype=np.float32)
        for obstacle in traffic:
            rows, columns, gaps = self._gaps(obstacle)
            field[rows, columns] += CROWDED * (1.0 - gaps.clip(0.0)) ** 2 + BLOCKED * (gaps < 0.0)

        stations, speeds, costs = np.zeros(1), np.array([self._speed]), np.zeros(1)
        history: list[tuple[int, Any, Array]] = []  # a stage's steps, parents and accelerations
        best = (math.inf, 0, 0)  # cost, stages and state
        for begin, end in itertools.pairwise(self._stage_bounds()):
            seconds = (end - begin) * self._dt
            parents = np.repeat(np.arange(len(stations)), len(EFFORTS))
            pushes = self._accelerations(speeds, seconds).ravel()
            stations, speeds, costs = stations[parents], speeds[parents], costs[parents]
            costs -= self._tolls[self._samples(stations)]
            checks = np.unique(np.linspace(begin, end, 6).round().astype(int))[1:]
            for row in checks:
                elapsed = (row - begin) * self._dt
                samples = self._samples(stations + elapsed * (speeds + 0.5 * elapsed * pushes))
                costs += field[row, samples] * (seconds / len(checks))
                if (turned := STEERING_RATE * self._times[row]) < self._steering.max():
                    moving = (speeds + elapsed * pushes) * (seconds / len(checks))
                    costs += TOO_SOON * moving * (self._steering[samples] - turned).clip(0.0) ** 2
            stations = stations + seconds * (speeds + 0.5 * seconds * pushes)
            speeds = (speeds + seconds * pushes).clip(0.0)
            costs += self._tolls[samples]
            excess = (speeds - self._top_speeds[samples]).clip(0.0)
            costs += seconds * (
                pushes**2 + OFF_CRUISE * (speeds - cruise) ** 2 + TOO_FAST * excess**2
            )
            kept = self._prune(stations, speeds, costs, self._times[-1] - self._times[end])
            stations, speeds, costs = stations[kept], speeds[kept], costs[kept]
            history.append((end - begin, parents[kept], pushes[kept]))
            if self._first_step + end >= self._goal.first_step:
                step = self._first_step + end
                totals = costs + self._arrival_costs(step, stations, speeds, pushes[kept])
                best = min(best, (float(totals.min()), len(history), int(totals.argmin())))
                if costs.min() > best[0]:
                    break
        return self._trace_back(history[: best[1]], best[2], best[0])

    def contacts(self, timetable: Timetable, obstacle: Actor) -> Any:
        """Return the rows of a timetable at which a car on the path would touch an obstacle."""
        rows, columns, gaps = self._gaps(obstacle)
        driven = np.full(len(self._times), -1)
        driven[: len(timetable.stations)] = self._samples(timetable.stations)
        return rows[(gaps < 0.0) & (driven[rows] == columns)]

    def _samples(self, stations: Array) -> Any:
        return np.minimum((stations / SPACING + 0.5).astype(int), len(self._poses) - 1)

    def _stage_bounds(self) -> list[int]:
        """Return rows of `_times`. Several lie in the goal's window, and one at its middle."""
        last = len(self._times) - 1
        opens = min(max(self._goal.first_step - self._first_step, 0), last)
        rows = [0]
        for mark in (opens, (opens + last) // 2, last):
            while (left := mark - rows[-1]) > 0:
                steps = max(STAGE / self._dt, STAGE_GROWTH * rows[-1], 1.0)
                rows.append(rows[-1] + round(left / math.ceil(left / steps)))
        return rows

    def _accelerations(self, speeds: Array, seconds: float) -> Array:
        engine = MODEL.parameters.longitudinal
        power = engine.a_max * engine.v_switch / np.maximum(speeds, engine.v_switch)
        push = np.minimum(self._limits.acceleration, power)[:, None]
        options = RESERVE * EFFORTS * np.where(EFFORTS > 0.0, push, self._limits.deceleration)
        return np.asarray(np.maximum(options, -speeds[:, None] / seconds))

    def _prune(self, stations: Array, speeds: Array, costs: Array, remaining: float) -> Any:
        """Return the most promising states, at most one from each cell."""
        seconds = max(remaining, STAGE)
        slack = min(remaining, self._dt * (self._goal.last_step - self._goal.first_step))
        inside = self._path.stations[self._outside == self._outside.min()]
        short = inside[0] - (stations + speeds * remaining)
        over = stations + speeds * (remaining - slack) - inside[-1]
        # The least effort that makes up a distance d in a time t is 3 d² / t³.
        promise = costs + 3.0 * np.maximum(short, over).clip(0.0) ** 2 / seconds**3
        # And that which makes up a speed v is v² / t.
        promise += (speeds - speeds.clip(*self._goal.speed)) ** 2 / seconds
        promise += GOAL_MISSED * (stations > inside[-1] + CELL)
        order = np.argsort(promise)
        # Standing has cells of its own: a car that creeps on cannot come back.
        cells = 1000.0 * (stations[order] // CELL) + np.ceil(speeds[order] / CELL - 1e-6)
        return order[np.sort(np.unique(cells, return_index=True)[1])[:BEAM]]

    def _road_costs(self, road: Road) -> Array:
        """Return the cost of a metre at each sample."""
        fits = road.holds(self._poses, LENGTH + 0.2, WIDTH + 0.2)
        # The planner can move a body that is only a little over the edge.
        costs = KERB * ~fits + OFF_ROAD * ~road.holds(self._poses, 0.5 * LENGTH, 0.5 * WIDTH)
        if not fits.any():
            return np.zeros(len(fits))
        costs[np.flatnonzero(fits)[-1] + 1 :] = OFF_MAP
        return np.asarray(costs)

    def _goal_place(self) -> tuple[Array, Array]:
        """Return the cost of arriving at each sample, and how far each is outside the goal."""
        depth = self._goal.depth(*self._poses.T)
        outside = (-depth).clip(0.0)
        costs = GOAL_MISSED * np.where(outside > 0.0, 1.0 + 0.1 * outside, 0.0)
        costs += GOAL_EDGE * (1.0 - depth / 0.7).clip(0.0, 1.0) ** 2
        # The car is less sure of its place along the path than across it. It cannot roll back.
        along = SPACING * distance_transform_edt(np.append(outside == 0.0, False))[:-1]
        for weight, wanted in ((GOAL_EDGE, 5.0), (5.0 * GOAL_EDGE, 2.0)):
            costs += weight * (1.0 - along / np.clip(along.max(), SPACING, wanted)).clip(0.0) ** 2
        return costs, outside

    def _arrival_costs(self, step: int, stations: Array, speeds: Array, pushes: Array) -> Array:
        goal = self._goal
        low, high = goal.speed
        # Standing is no edge: the car cannot overshoot it.
        depth = np.minimum(speeds - low if low > 0.0 else math.inf, high - speeds)
        wanted = np.clip(0.5 * (high - low) if low > 0.0 else high, 1e-3, 2.0)
        costs = GOAL_EDGE * (1.0 - (depth - LAG * np.abs(pushes)) / wanted).clip(0.0, 2.0) ** 2
        costs += GOAL_MISSED * np.where(depth < 0.0, 1.0 - 0.1 * depth, 0.0)
        spare = min(0.5 * (goal.last_step - goal.first_step), 1.0 / self._dt)
        if spare >= 1.0:
            early, late = step - goal.first_step, goal.last_step - step
            costs += 0.5 * GOAL_EDGE * max(1.0 - min(early, late) / spare, 0.0) ** 2
        return np.asarray(costs + self._place_costs[self._samples(stations)])

    def _gaps(self, obstacle: Actor) -> tuple[Any, Any, Array]:
        """Return the times and samples near an obstacle, and the gap as a share of that wanted."""
        theirs, ours = obstacle.boxes(self._times), self._poses
        radius = 0.5 * (math.hypot(obstacle.length, obstacle.width) + LENGTH + WIDTH) + GAP_ALONG
        present = np.flatnonzero(~np.isnan(theirs[:, 0]))
        low, high = (
            theirs[present, :2].min(0, initial=np.inf),
            theirs[present, :2].max(0, initial=-np.inf),
        )
        near = np.flatnonzero(((ours[:, :2] > low - radius) & (ours[:, :2] < high + radius)).all(1))
        dx, dy = (theirs[present, axis, None] - ours[near, axis] for axis in (0, 1))
        close = dx**2 + dy**2 < radius**2
        row, column = np.nonzero(close)
        rows, columns, dx, dy = present[row], near[column], dx[close], dy[close]

        # Two rectangles are apart by at least their gap along any of their four axes.
        angle = theirs[rows, 2] - ours[columns, 2]
        cos, sin = np.abs(np.cos(angle)), np.abs(np.sin(angle))
        car, other = (LENGTH, WIDTH), (obstacle.length, obstacle.width)
        gaps = np.full(len(rows), -np.inf)
        for yaw, own, far in ((ours[columns, 2], car, other), (theirs[rows, 2], other, car)):
            along = np.abs(dx * np.cos(yaw) + dy * np.sin(yaw))
            across = np.abs(dy * np.cos(yaw) - dx * np.sin(yaw))
            along -= 0.5 * (own[0] + far[0] * cos + far[1] * sin)
            across -= 0.5 * (own[1] + far[0] * sin + far[1] * cos)
            gaps = np.maximum(gaps, np.maximum(along / GAP_ALONG, across / GAP_ACROSS))
        tight = gaps < 1.0
        return rows[tight], columns[tight], gaps[tight]

    def _trace_back(
        self, history: list[tuple[int, Any, Array]], state: int, cost: float
    ) -> Timetable:
        pushes: list[float] = []
        for steps, parents, accelerations in reversed(history):
            pushes += [accelerations[state]] * steps
            state = parents[state]
        speeds = (self._speed + self._dt * np.cumsum([0.0, *reversed(pushes)])).clip(0.0)
        stations = self._dt * np.cumsum([0.0, *(0.5 * (speeds[1:] + speeds[:-1]))])
        return Timetable(self._times[: len(speeds)], stations, speeds, cost)
