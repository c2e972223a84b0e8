"""Judge a drive on the true shapes, and keep its record."""

from __future__ import annotations

import functools
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..arrays import Array
from ..common.inputs import VehicleState
from ..common.plan import Plan
from ..settings import Settings
from .course import Course
from .geometry import Road, body_boxes, clearance, clearance_to_map
from .scenario import Scenario

_JERK_WINDOW = 0.1  # s over which acceleration, and then jerk, is taken from the speed
_MAP_REACH = 2.0  # car lengths within which the distance to the map is measured
MAP = "map"  # what the car has collided with, if it touched an occupied cell


@dataclass(frozen=True)
class PlanRecord:
    """What a run keeps of one tick's plan."""

    time: float
    path: Array  # (T+1, 3): x, y, speed
    status: str = "ok"
    valid: bool = True
    reason: str = ""
    manoeuvre: str = ""
    solve_time: float = 0.0
    iterations: int = 0
    ellipses: Array = field(default_factory=lambda: np.empty((0, 0, 7)))  # at a few steps
    rejected: Sequence[Array] = ()  # the other candidates' x, y
    obstacle_ids: Sequence[str] = ()  # one for each row of `ellipses`
    outlines: Sequence[Array] = ()  # in their place, if only their lines at those steps are known
    fail_safe: Array = field(default_factory=lambda: np.empty((0, 2)))  # x, y
    indicator: str = "none"

    @classmethod
    def of(cls, time: float, plan: Plan) -> PlanRecord:
        """Return the record of the plan made at `time`."""
        return cls(
            time,
            plan.states[:, [0, 1, 3]],
            str(plan.status),
            plan.valid,
            plan.reason,
            plan.manoeuvre,
            plan.solve_time,
            plan.iterations,
            ellipses=plan.ellipses[:, :: max(1, len(plan.states) // 4)].copy(),
            rejected=[found.states[:, :2].copy() for found in plan.candidates if not found.chosen],
            obstacle_ids=plan.obstacle_ids,
            fail_safe=plan.fail_safe[:, :2].copy(),
            indicator=plan.indicator,
        )


@dataclass(frozen=True)
class Run:
    """A finished drive. Each array has a row for each of `times`."""

    scenario: Scenario
    settings: Settings
    times: Array
    states: Array  # x, y, yaw, vx, vy, yaw_rate
    controls: Array  # acceleration and steering, as commanded
    progress: Array  # metres along the route since the start
    offsets: Array  # of the centre of mass, left of the route
    clearances: Array  # from the body to the nearest obstacle or occupied cell
    edge_clearances: Array  # from the body to the nearer road edge, negative beyond it
    collided_with: str | None  # the run ends at the first contact
    plans: Sequence[PlanRecord] = ()

    @property
    def collision(self) -> bool:
        """Whether the car touched an obstacle or the map."""
        return self.collided_with is not None

    @property
    def off_road(self) -> bool:
        """Whether the body went over a road edge, or farther over than it started."""
        entered = np.maximum.accumulate(self.edge_clearances >= 0.0)
        allowed = np.where(entered, 0.0, min(self.edge_clearances[0], 0.0) - 0.1)
        return bool((self.edge_clearances < allowed).any())

    @functools.cached_property
    def red_lights_run(self) -> int:
        """How often the car's nose crossed a line while its light was red."""
        if not self.scenario.signals:
            return 0
        road, car = Road(self.scenario.route), self.settings.vehicle
        start = road.start_station(*self.states[0, :3]) + car.body_offset + 0.5 * car.length
        nose, count = start + np.maximum.accumulate(self.progress), 0
        for signal in self.scenario.signals:
            past = nose - road.station_of(signal.line.x, signal.line.y)
            crossings = np.diff(past // road.length if road.closed else 1.0 * (past > 0.0)) > 0.0
            count += sum(signal.at(time).rule == "red" for time in self.times[:-1][crossings])
        return count

    @property
    def goal_reached(self) -> bool | None:
        """Whether the car got as far as the scenario's goal, if it has one."""
        goal = self.scenario.goal
        return None if goal is None else bool(self.progress.max() >= goal)

    @property
    def outcome(self) -> str:
        """It is `ok`, or the worst of `collision`, `off_road`, `red_light` and `goal_missed`."""
        if self.collision:
            return "collision"
        if self.off_road:
            return "off_road"
        if self.red_lights_run:
            return "red_light"
        return "goal_missed" if self.goal_reached is False else "ok"

    @property
    def jerk(self) -> Array:
        """The car's longitudinal jerk, ten times a second."""
        speed = np.interp(
            np.arange(self.times[0], self.times[-1], _JERK_WINDOW), self.times, self.states[:, 3]
        )
        return np.diff(speed, 2) / _JERK_WINDOW**2 if len(speed) > 2 else np.zeros(1)

    def metrics(self) -> dict[str, Any]:
        """Return the outcome and the figures, by the names that `drive --json` prints."""
        speeds, pushes = self.states[:, 3], self.controls[:, 0]
        figures = {
            "name": self.scenario.name,
            "outcome": self.outcome,
            "collision": self.collision,
            "collided_with": self.collided_with,
            "off_road": self.off_road,
            "red_lights_run": self.red_lights_run,
            "goal_reached": self.goal_reached,
            "duration": float(self.times[-1] - self.times[0]),
            "progress": float(self.progress[-1]),
            "min_clearance": float(self.clearances.min()),
            "min_edge_clearance": float(self.edge_clearances.min()),
            "mean_speed": float(np.abs(speeds).mean()),
            "max_speed": float(np.abs(speeds).max()),
            "max_deceleration": float(max(0.0, np.where(speeds < 0.0, pushes, -pushes).max())),
            "max_lateral_acceleration": float(np.abs(self.states[:, 3] * self.states[:, 5]).max()),
            "rms_jerk": float(np.sqrt(np.mean(self.jerk**2))),
            "max_jerk": float(np.abs(self.jerk).max()),
            "final_state": self.states[-1].tolist(),
        }
        if self.plans:
            solve_times = [plan.solve_time for plan in self.plans]
            figures |= {
                "ticks": len(self.plans),
                "status": self.plans[-1].status,
                "statuses": dict(Counter(plan.status for plan in self.plans)),
                "fallback_share": sum(not plan.valid for plan in self.plans) / len(self.plans),
                "median_solve_time": float(np.median(solve_times)),
                "max_solve_time": max(solve_times),
            }
        return figures

    def verdict(self) -> str:
        """Return the outcome in words."""
        is_map = self.collided_with == MAP and self.scenario.map is not None
        return {
            "collision": f"COLLISION with {'the' if is_map else 'obstacle'} {self.collided_with}",
            "off_road": f"OFF THE ROAD by {-self.edge_clearances.min():.2f} m",
            "red_light": "RAN A RED LIGHT",
            "goal_missed": "GOAL MISSED",
            "ok": "no collision",
        }[self.outcome]

    def summary(self) -> str:
        """Return the outcome and the main figures in one line."""
        duration = self.times[-1] - self.times[0]
        parts = [self.verdict(), f"{self.progress[-1]:.1f} m in {duration:.1f} s"]
        if math.isfinite(self.clearances.min()):
            parts.append(f"least clearance {self.clearances.min():.2f} m")
        if fallbacks := [plan for plan in self.plans if not plan.valid]:
            cause = Counter(plan.status for plan in fallbacks).most_common(1)[0][0]
            parts.append(f"{len(fallbacks)} of {len(self.plans)} plans were fallbacks ({cause})")
        return f"{self.scenario.name}: {', '.join(parts)}"


class Referee:
    """Watches a drive. `observe` only stores a state, and `judge` measures the states stored."""

    def __init__(self, scenario: Scenario, settings: Settings) -> None:
        self._scenario, self._settings = scenario, settings
        self._course = Course(scenario.route, scenario.ego, settings.vehicle)
        self._new: list[tuple[float, ...]] = []
        self._judged: list[Array] = []
        self.progress = 0.0
        self.collided_with: str | None = None

    def observe(
        self, time: float, state: VehicleState, acceleration: float = 0.0, steering: float = 0.0
    ) -> None:
        """Note the car's true state at the scenario's `time`, and the command it was last sent."""
        motion = state.x, state.y, state.yaw, state.vx, state.vy, state.yaw_rate
        self._new.append((time, *motion, acceleration, steering))

    def judge(self) -> bool:
        """Bring `progress` and `collided_with` up to date, and return whether the run is over."""
        new, self._new = np.array(self._new), []
        for first in range(0, len(new), 25):  # short stretches, since a route may cross itself
            if self.collided_with is None:
                self._judge(new[first : first + 25])
        goal = self._scenario.goal
        return self.collided_with is not None or (goal is not None and self.progress >= goal)

    def finish(self, plans: Sequence[PlanRecord] = ()) -> Run:
        """Return the record of the drive. At least one state must have been observed."""
        self.judge()
        rows = np.concatenate(self._judged)
        times, states, controls = rows[:, 0], rows[:, 1:7], rows[:, 7:9]
        progress, offsets, clearances, edge_clearances = rows[:, 9:].T
        measured = times, states, controls, progress, offsets, clearances, edge_clearances
        kept = [plan for plan in plans if plan.time <= times[-1]]
        return Run(self._scenario, self._settings, *measured, self.collided_with, kept)

    def _judge(self, rows: Array) -> None:
        car = self._settings.vehicle
        body = body_boxes(rows[:, 1:4], car)
        gaps = np.nan_to_num(clearance(body, self._scenario.boxes(rows[:, 0])), nan=np.inf)
        if (grid := self._scenario.map) is not None:
            gaps = np.vstack([gaps, clearance_to_map(body, grid, _MAP_REACH * car.length)])
        least = gaps.min(axis=0, initial=np.inf)
        progress, offsets, room = self._course.follow(rows[:, 1:7])
        rows = np.column_stack([rows, progress, offsets, least, room])
        if (least <= 0.0).any():
            first = int(np.argmax(least <= 0.0))
            names = [*(actor.id for actor in self._scenario.actors), MAP]
            self.collided_with = names[int(gaps[:, first].argmin())]
            rows = rows[: first + 1]
        self._judged.append(rows)
        self.progress = float(rows[-1, 9])
