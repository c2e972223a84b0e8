"""Turn a planning problem into a `Scenario`, whose route has edges, speeds and a timetable."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from ...road.route import Route
from ...settings import Settings
from ..scenario import Actor, Scenario
from . import PROFILE
from .curve import SPACING, Curve, arc_lengths
from .lanes import lanelet_sequences
from .paths import candidate_paths, detours, direct_path
from .road import Road
from .task import Goal, Task, deadline, goals, read_task
from .timetable import Search, Timetable
from .traffic import earlier
from .vehicle import LENGTH, Vehicle

GOOD_ENOUGH = 40.0  # a timetable's cost, below which no other path is tried
HINDERED = 150.0  # and above which a way round an obstacle is sought
MOST_DETOURS = 4
HEADROOM = 4.0  # m/s by which the car may outrun its timetable
NEAR_GOAL = 50.0  # m
SLOWEST = 0.05  # m/s


class Option(NamedTuple):
    """A path to one of the goals, with its timetable."""

    goal: Goal
    path: Curve
    search: Search
    timetable: Timetable


def read_scenario(path: Path) -> Scenario:
    """Return a file's first planning problem, or raise a `ValueError` that names the file."""
    task = read_task(path)
    return as_scenario(task, task.problems[0], task.traffic, Settings.load(PROFILE))


def as_scenario(
    task: Task,
    problem: Any,
    traffic: Sequence[Actor],
    settings: Settings,
    present_only: bool = False,
) -> Scenario:
    """Return a planning problem on a clock that starts with it. Its map shows the goals too.

    With `present_only`, the route and its timetable are those of an empty road.
    """
    start = problem.initial_state
    actors = [earlier(actor, start.time_step * task.dt) for actor in traffic]
    best = best_option(task, problem, () if present_only else actors, settings)
    areas = [goal.area for goal in goals(problem, task.dt)]
    rings = shapely.get_rings(shapely.get_parts(areas))
    name = str(task.scenario.scenario_id)
    inside = best.path.stations[best.goal.depth(*best.path.poses(start.orientation).T) > 0.0]
    return Scenario(
        name if len(task.problems) == 1 else f"{name} problem {problem.planning_problem_id}",
        (deadline(problem, task.dt) - start.time_step) * task.dt,
        _route(best, task.road, start.orientation),
        Vehicle(start, task.dt).state,
        actors,
        profile=PROFILE,
        goal=float(inside[0]) if inside[:1].any() else None,  # none to be reached by standing
        background=task.road.outlines + [shapely.get_coordinates(ring) for ring in rings],
    )


def best_option(task: Task, problem: Any, traffic: Sequence[Actor], settings: Settings) -> Option:
    """Return the path whose timetable is the cheapest."""
    start = problem.initial_state
    cruise = max(start.velocity, settings.route.speed)

    def cheapest(paths: Iterable[tuple[Goal, Curve]]) -> Option:
        options = []
        for goal, path in paths:
            search = Search(path, task.road, start, goal, task.dt, settings)
            options.append(Option(goal, path, search, search.run(traffic, cruise)))
            if options[-1].timetable.cost < GOOD_ENOUGH:
                break
        return min(options, key=lambda option: option.timetable.cost)

    best = cheapest(_paths(task, problem, cruise, settings))
    for _ in range(MOST_DETOURS):
        if best.timetable.cost < HINDERED or not (met := _hindrance(best, traffic, cruise)):
            break
        around = cheapest((best.goal, path) for path in detours(best.path, *met))
        if around.timetable.cost > 0.8 * best.timetable.cost:
            break
        best = around
    # What is still in the way is the planner's to steer round: keep time with the rest.
    avoidable = [one for one in traffic if not len(best.search.contacts(best.timetable, one))]
    if len(avoidable) < len(traffic):
        best = best._replace(timetable=best.search.run(avoidable, cruise))
    return best


def _hindrance(
    option: Option, traffic: Sequence[Actor], cruise: float
) -> tuple[float, float, float] | None:
    """Return the stations between which the first obstacle is met, and the speed there.

    If the timetable waits for every obstacle, the timetable for an empty road is tried instead.
    """
    for timetable in (option.timetable, option.search.run([], cruise)):
        contacts = [option.search.contacts(timetable, obstacle) for obstacle in traffic]
        rows = min(filter(len, contacts), key=min, default=None)
        if rows is not None:
            stations = timetable.stations[rows]
            return stations.min(), stations.max(), timetable.speeds[rows.min()]
    return None


def _paths(
    task: Task, problem: Any, cruise: float, settings: Settings
) -> Iterator[tuple[Goal, Curve]]:
    start = problem.initial_state
    for goal in goals(problem, task.dt):
        seconds = settings.horizon.steps * settings.horizon.step
        if goal.area is None:
            seconds += task.dt * (goal.last_step - start.time_step)
        reach = (cruise + HEADROOM) * (seconds + 3.0)
        sequences = lanelet_sequences(task.road.network, start, goal, reach)
        for sequence in sequences:
            for path in candidate_paths(sequence, start, goal, task.dt, reach):
                yield goal, path
        here = shapely.Point(start.position)
        if not sequences or goal.area is None or goal.area.distance(here) < NEAR_GOAL:
            yield goal, direct_path(start, goal, reach)


def _route(option: Option, road: Road, yaw: float) -> Route:
    path, (times, stations, speeds, _) = option.path, option.timetable
    schedule = np.interp(path.stations, stations, times)
    schedule[0] = times[0]
    # After the arrival, keep its speed.
    beyond = path.stations > stations[-1]
    schedule[beyond] = times[-1] + (path.stations[beyond] - stations[-1]) / max(speeds[-1], SLOWEST)
    # The route starts behind the car, so that its rear has the edges that are really there.
    behind = SPACING * np.arange(-round(LENGTH / SPACING), 0)[:, None]
    points = np.vstack([path.points[0] + behind * [math.cos(yaw), math.sin(yaw)], path.points])
    whole = Curve(points)
    given = arc_lengths(points)
    schedule = np.interp(whole.stations, given[len(behind) :], schedule)
    left, right = road.edges(whole, LENGTH + stations[-1])
    return Route(whole.points, speeds.max() + HEADROOM, left, right, times=schedule, closed=False)
