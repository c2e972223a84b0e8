"""Read and check the road, the traffic and the planning problems of a CommonRoad file."""

from __future__ import annotations

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from ...settings.documents import naming
from ..scenario import Actor
from .curve import Array, wrapped
from .document import parse_protobuf, parse_xml
from .road import Road
from .shapes import polygon
from .traffic import read_traffic

SHORTEST_STEP, LONGEST_STEP = 0.01, 1.0  # s
LATEST_OPENING = 600.0  # s from the start to a goal's time window
PATIENCE, ANYWHERE_PATIENCE = 300.0, 20.0  # s of a window that are used, with a place and without
TURN_DEPTH = 8.0  # m for each radian: a heading is about as hard to meet as a place that far off


@dataclass(frozen=True)
class Goal:
    """One state that solves a planning problem. What it does not demand is None or unbounded."""

    first_step: int
    last_step: int
    area: Any | None
    speed: tuple[float, float]
    heading: float
    heading_tolerance: float

    @classmethod
    def of(cls, state: Any, first_step: int, dt: float) -> Goal:
        """Convert one state of a goal region. A window that stays open long is cut short."""
        area = polygon(state.position) if state.has_value("position") else None
        speed, heading, tolerance = (-math.inf, math.inf), 0.0, math.inf
        if state.has_value("velocity"):
            speed = (state.velocity.start, state.velocity.end)
        if state.has_value("orientation"):
            tolerance = 0.5 * state.orientation.length
            heading = state.orientation.start + tolerance
        opens = math.ceil(state.time_step.start)
        patience = ANYWHERE_PATIENCE if area is None else PATIENCE
        closes = min(state.time_step.end, max(opens, first_step) + math.ceil(patience / dt))
        return cls(opens, math.floor(closes), area, speed, heading, tolerance)

    def depth(self, x: Array, y: Array, yaw: Array) -> Array:
        """Return the metres by which poses are inside the goal. They are negative outside it."""
        depths = TURN_DEPTH * (self.heading_tolerance - np.abs(wrapped(yaw - self.heading)))
        if self.area is not None:
            distances = shapely.distance(self.area.boundary, shapely.points(x, y))
            inside = shapely.contains_xy(self.area, x, y)
            depths = np.minimum(depths, np.where(inside, distances, -distances))
        return np.asarray(depths)


@dataclass(frozen=True)
class Task:
    """What a CommonRoad file asks for. Time step k is at k * dt seconds."""

    scenario: Any  # CommonRoad's own
    problems: list[Any]
    road: Road
    traffic: list[Actor]

    @property
    def dt(self) -> float:
        """Seconds from one time step to the next."""
        return float(self.scenario.dt)

    @classmethod
    def of(cls, scenario: Any, problem_set: Any) -> Task:
        """Check and convert what CommonRoad's reader returns."""
        problems = list(problem_set.planning_problem_dict.values())
        if not SHORTEST_STEP <= scenario.dt <= LONGEST_STEP:
            limits = f"{SHORTEST_STEP:g} to {LONGEST_STEP:g}"
            raise ValueError(f"timeStepSize must be from {limits} s, not {scenario.dt}")
        if not scenario.lanelet_network.lanelets:
            raise ValueError("it has no lanelets")
        if not problems:
            raise ValueError("it has no planning problem")
        for problem in problems:
            _check(problem, scenario.dt)
        road = Road(scenario.lanelet_network)
        last_step = max(deadline(problem, scenario.dt) for problem in problems)
        return cls(scenario, problems, road, read_traffic(scenario, road.area, last_step))


def read_task(path: Path) -> Task:
    """Read a CommonRoad file, or raise a `ValueError` that names it and the cause."""
    parse = parse_protobuf if path.suffix.lower() == ".pb" else parse_xml
    with naming(path):
        return Task.of(*parse(path.read_bytes()))


def goals(problem: Any, dt: float) -> list[Goal]:
    """Return the goals of a planning problem that are still open after its start."""
    start = problem.initial_state.time_step
    every = (Goal.of(state, start, dt) for state in problem.goal.state_list)
    return [goal for goal in every if goal.last_step > start]


def deadline(problem: Any, dt: float) -> int:
    """Return the time step at which a drive that has not reached its goal ends."""
    return max(goal.last_step for goal in goals(problem, dt))


def _check(problem: Any, dt: float) -> None:
    name, start = f"planning problem {problem.planning_problem_id}", problem.initial_state
    try:
        numbers = [*start.position, start.orientation, start.velocity, start.time_step]
        exact = np.isfinite(np.array(numbers, dtype=float)).all()
    except (TypeError, ValueError):
        exact = False
    if not exact:
        raise ValueError(f"{name} needs an exact, finite initial state")
    if not (found := goals(problem, dt)):
        raise ValueError(f"{name} has no goal later than its start at step {start.time_step}")
    if (max(goal.first_step for goal in found) - start.time_step) * dt > LATEST_OPENING:
        raise ValueError(f"{name} has a goal more than {LATEST_OPENING:g} s after its start")
    if any(goal.area is not None and not 0.0 < goal.area.area < math.inf for goal in found):
        raise ValueError(f"{name} has a goal whose shape has no area")
