"""Drive a CommonRoad task in closed loop, and write the result as a CommonRoad solution."""

from __future__ import annotations

import dataclasses
import math
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from commonroad.common.solution import (
    CommonRoadSolutionWriter,
    CostFunction,
    PlanningProblemSolution,
    Solution,
)
from commonroad.scenario.trajectory import Trajectory

from ...common.plan import Plan
from ...planning.planner import Planner
from ...settings import Settings
from ..run import PlanRecord, Referee, Run
from ..scenario import Actor
from .routing import as_scenario
from .task import Task, deadline, read_task
from .traffic import recorded
from .vehicle import LENGTH, MODEL, WIDTH, Vehicle


@dataclasses.dataclass(frozen=True)
class MapRun(Run):
    """A run that is judged on CommonRoad's goal and on the whole map, not on the route."""

    reached: bool = False
    left_map: bool = False

    @property
    def goal_reached(self) -> bool:
        """Whether the car met the goal's place, time window, speed and heading at once."""
        return self.reached

    @property
    def off_road(self) -> bool:
        """Whether the body left the lanelets."""
        return self.left_map


class Drive(NamedTuple):
    """One planning problem, driven."""

    problem: Any
    states: list[Any]  # CommonRoad's, one for each time step
    run: MapRun
    set_up: float  # processor seconds spent on the route
    cycles: list[float]  # processor seconds of each call of the planner


def drive_file(path: Path, settings: Settings, solutions: Path | None = None) -> Run:
    """Drive each planning problem of a file, and return the first run that fails, or the last.

    Writes a standard solution to `solutions/<the file's stem>.xml`, whether or not the goal was
    reached. Raises a `ValueError` that names a file that cannot be used.
    """
    target = None if solutions is None else solutions / f"{path.stem}.xml"
    if target is not None and target.exists() and path.exists() and target.samefile(path):
        raise ValueError(f"{path}: its solution would overwrite it; choose another folder")
    task = read_task(path)
    drives = drive_task(task, settings)
    if target is not None:
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_text(CommonRoadSolutionWriter(solution(task, drives)).dump(), encoding="utf-8")
    return next((drive.run for drive in drives if drive.run.outcome != "ok"), drives[-1].run)


def drive_task(task: Task, settings: Settings, present_only: bool = False) -> list[Drive]:
    """Drive the planning problems in turn. Each car is traffic to those after it.

    With `present_only`, neither the route search nor the planner is told the traffic's future.
    """
    drives: list[Drive] = []
    for index, problem in enumerate(task.problems):
        driven = [_as_actor(drive.problem, drive.states, task.dt) for drive in drives]
        waiting = [_setting_off(later, task.dt) for later in task.problems[index + 1 :]]
        drives.append(
            _drive(task, problem, task.traffic + driven + waiting, settings, present_only)
        )
    return drives


def solution(task: Task, drives: Sequence[Drive]) -> Any:
    """Return what was driven as a CommonRoad `Solution`."""
    parts = [
        PlanningProblemSolution(
            drive.problem.planning_problem_id,
            MODEL.vehicle_model,
            MODEL.vehicle_type,
            CostFunction.JB1,
            Trajectory(drive.states[0].time_step, drive.states),
        )
        for drive in drives
    ]
    seconds = sum(drive.set_up + sum(drive.cycles) for drive in drives)
    return Solution(task.scenario.scenario_id, parts, computation_time=seconds or None)


def _drive(
    task: Task, problem: Any, traffic: Sequence[Actor], settings: Settings, present_only: bool
) -> Drive:
    planner = Planner(settings)
    planner.compile()
    started = time.process_time()
    scenario = as_scenario(task, problem, traffic, settings, present_only)
    planner.prepare(scenario.route)
    set_up = time.process_time() - started

    car, referee = Vehicle(problem.initial_state, task.dt), Referee(scenario, settings)
    referee.observe(0.0, car.state)
    plans, cycles = [], []
    reached = False
    for step in range(deadline(problem, task.dt) - problem.initial_state.time_step):
        now = step * task.dt
        obstacles = scenario.obstacles_at(now, with_future=not present_only)
        started = time.process_time()
        plan = planner.plan(now, car.state, scenario.route, obstacles)
        cycles.append(time.process_time() - started)
        plans.append(PlanRecord.of(now, plan))
        command = _command(plan, task.dt)
        car.step(*command)
        referee.observe(now + task.dt, car.state, *command)
        if reached := _reached(problem, car.states[-1]):
            break

    run = referee.finish(plans)
    on_map = task.road.holds(run.states[:, :3], LENGTH, WIDTH)
    left_map = bool((np.maximum.accumulate(on_map) & ~on_map).any())
    judged = MapRun(**vars(run), reached=reached, left_map=left_map)
    return Drive(problem, car.states, judged, set_up, cycles)


def _reached(problem: Any, state: Any) -> bool:
    in_time = any(goal.time_step.contains(state.time_step) for goal in problem.goal.state_list)
    return in_time and bool(problem.goal.is_reached(state))  # which is slow


def _command(plan: Plan, dt: float) -> tuple[float, float]:
    """Return the acceleration and the steering angle to reach over one time step."""
    controls = plan.controls[: max(1, round(dt / plan.step))]
    # The planner's tyres are linear in the angle; the kinematic model turns by its tangent.
    return float(controls[:, 0].mean()), math.atan(controls[-1, 1])


def _as_actor(problem: Any, states: Sequence[Any], dt: float) -> Actor:
    poses = np.array([[*state.position, state.orientation] for state in states])
    name = f"car {problem.planning_problem_id}"
    return recorded(name, LENGTH, WIDTH, states[0].time_step, poses, dt)


def _setting_off(problem: Any, dt: float) -> Actor:
    """Predict the first second of a car that is driven later, in which it can only coast on."""
    car = Vehicle(problem.initial_state, dt)
    for _ in range(math.ceil(1.0 / dt)):
        car.step(0.0, 0.0)
    return _as_actor(problem, car.states, dt)
