"""Pose new CommonRoad problems on old maps: take a recorded car out, and drive in its place.

    python -m benchmarks.public.commonroad_takeover FILE... --to FOLDER

The goal is of the kind that CommonRoad gives its recorded US scenarios: a small rectangle where the
car ended, in its last second, near its last speed and heading. A car is used only if our car's
body, on its recorded path, stays on the road and touches nothing.
"""

from __future__ import annotations

import argparse
import contextlib
import io
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from commonroad.common.file_writer import CommonRoadFileWriter, OverwriteExistingFile
from commonroad.common.util import AngleInterval, Interval
from commonroad.geometry.shape import Rectangle
from commonroad.planning.goal import GoalRegion
from commonroad.planning.planning_problem import PlanningProblem, PlanningProblemSet
from commonroad.scenario.state import CustomState, InitialState

from admm_ilqr_planner.sim.commonroad.task import Task, read_task
from admm_ilqr_planner.sim.commonroad.traffic import read_traffic
from admm_ilqr_planner.sim.commonroad.vehicle import LENGTH, WIDTH
from admm_ilqr_planner.sim.geometry import clearance

SHORTEST, LONGEST = 1.5, 15.0  # s of a recording
WINDOW = 1.0  # s
GOAL_SIZE = 2.2, 1.7  # m
SPEED_TOLERANCE, HEADING_TOLERANCE = 3.0, np.radians(5.0)


def takeovers(task: Task) -> Iterator[tuple[Any, PlanningProblem]]:
    """Yield each recorded car that can be taken over, with the problem that it poses."""
    most = round(LONGEST / task.dt)
    traffic = read_traffic(task.scenario, task.road.area, most)
    for car in task.scenario.dynamic_obstacles:
        if car.initial_state.time_step or not hasattr(car.prediction, "trajectory"):
            continue
        states = [car.initial_state, *car.prediction.trajectory.state_list[:most]]
        if any(state.is_uncertain_position or state.is_uncertain_orientation for state in states):
            continue
        poses = np.array([[*state.position, state.orientation] for state in states])
        # Recordings run on over the end of the map.
        count = np.argmin(np.append(task.road.holds(poses, LENGTH, WIDTH), False))
        times = task.dt * np.arange(count)
        body = np.column_stack([poses[:count], np.tile([LENGTH, WIDTH], (count, 1))])
        others = (actor.boxes(times) for actor in traffic if actor.id != str(car.obstacle_id))
        if count * task.dt > SHORTEST and not any((clearance(body, b) <= 0).any() for b in others):
            yield car, _problem(car.obstacle_id, states[0], states[count - 1], task.dt)


def _problem(number: int, first: Any, last: Any, dt: float) -> PlanningProblem:
    start = InitialState(0, first.position, first.orientation, first.velocity, 0.0, 0.0, 0.0)
    goal = CustomState(
        time_step=Interval(last.time_step - round(WINDOW / dt), last.time_step),
        position=Rectangle(*GOAL_SIZE, last.position, last.orientation),
        velocity=Interval(last.velocity - SPEED_TOLERANCE, last.velocity + SPEED_TOLERANCE),
        orientation=AngleInterval(*(last.orientation + HEADING_TOLERANCE * np.array([-1, 1]))),
    )
    return PlanningProblem(number, start, GoalRegion([goal]))


def write_takeovers(source: Path, folder: Path) -> int:
    """Write a file for each car of a scenario that can be taken over, and return how many."""
    task = read_task(source)
    found = list(takeovers(task))
    for car, problem in found:
        task.scenario.remove_obstacle(car)
        target = folder / f"{source.stem}-car{car.obstacle_id}.xml"
        with warnings.catch_warnings(), contextlib.redirect_stdout(io.StringIO()):
            warnings.simplefilter("ignore")
            writer = CommonRoadFileWriter(task.scenario, PlanningProblemSet([problem]))
            writer.write_to_file(str(target), OverwriteExistingFile.ALWAYS)
        task.scenario.add_objects(car)
    return len(found)


def main() -> None:
    """Write the new problems."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("sources", nargs="+", type=Path, help="CommonRoad XML files")
    parser.add_argument("--to", type=Path, required=True, help="folder for the new files")
    options = parser.parse_args()
    options.to.mkdir(parents=True, exist_ok=True)
    for source in options.sources:
        try:
            print(f"{source.name}: {write_takeovers(source, options.to)} problems")
        except ValueError as error:
            parser.error(str(error))


if __name__ == "__main__":
    main()
