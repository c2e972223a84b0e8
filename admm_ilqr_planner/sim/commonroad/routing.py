"""A planning problem as a `Route`: a path to the goal, with edges, speeds and a timetable."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from ...planning.route import Route
from ...settings import Settings
from ..scenario import Actor
from .curve import Curve
from .lanes import lanelet_sequences
from .paths import candidate_paths, direct_path
from .task import Goal, Task, goals
from .timetable import Search, Timetable

GOOD_ENOUGH = 40.0  # a timetable's cost, below which no other path is tried
HEADROOM = 4.0  # m/s by which the car may outrun its timetable
NEAR_GOAL = 20.0  # m
SLOWEST = 0.05  # m/s


class Option(NamedTuple):
    """A path to one of the goals, with its timetable."""

    goal: Goal
    path: Curve
    search: Search
    timetable: Timetable


def route_to_goal(
    task: Task, problem: Any, traffic: Sequence[Actor], settings: Settings
) -> tuple[Route, float | None]:
    """Return the route that best solves a problem, and how far along it the goal's place begins."""
    best = best_option(task, problem, traffic, settings)
    inside = best.path.stations[best.goal.depth(*best.path.poses(problem.initial_state.orientation).T) > 0.0]
    return _route(task, best, settings), float(inside[0]) if inside[:1].any() else None


def best_option(task: Task, problem: Any, traffic: Sequence[Actor], settings: Settings) -> Option:
    start = problem.initial_state
    cruise = max(start.velocity, settings.route.speed)
    options = []
    for goal, path in _paths(task, problem, cruise, settings):
        search = Search(path, task.road, start, goal, task.dt, settings)
        options.append(Option(goal, path, search, search.run(traffic, cruise)))
        if options[-1].timetable.cost < GOOD_ENOUGH:
            break
    best = min(options, key=lambda option: option.timetable.cost)
    # What no timing avoids, the planner steers round: keep time with the rest of the traffic.
    avoidable = [one for one in traffic if not best.search.meets(best.timetable, one)]
    if len(avoidable) < len(traffic):
        best = best._replace(timetable=best.search.run(avoidable, cruise))
    return best


def _paths(task: Task, problem: Any, cruise: float, settings: Settings) -> Any:
    start = problem.initial_state
    for goal in goals(problem, task.dt):
        seconds = settings.horizon.steps * settings.horizon.step
        if goal.area is None:
            seconds += task.dt * (goal.last_step - start.time_step)
        reach = (cruise + HEADROOM) * (seconds + 3.0)
        sequences = lanelet_sequences(task.road.network, start, goal, reach)
        near = (
            goal.area is not None and goal.area.distance(shapely.Point(start.position)) < NEAR_GOAL
        )
        for sequence in sequences:
            for path in candidate_paths(sequence, start, goal, task.dt, reach):
                yield goal, path
        if near or goal.area is None or not sequences:
            yield goal, direct_path(start, goal, reach)


def _route(task: Task, option: Option, settings: Settings) -> Route:
    _, path, _, (times, stations, speeds, _) = option
    left, right = task.road.edges(path, stations[-1])
    # After the arrival, keep its speed.
    onward = max(speeds[-1], SLOWEST)
    beyond = path.stations > stations[-1]
    schedule = np.interp(path.stations, stations, times)
    schedule[0] = times[0]
    schedule[beyond] = times[-1] + (path.stations[beyond] - stations[-1]) / onward
    limit = np.full(len(schedule), speeds.max() + HEADROOM)
    return Route(path.points, limit, left, right, times=schedule, closed=False)
