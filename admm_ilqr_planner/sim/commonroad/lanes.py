"""The sequences of lanelets that lead from the start to a goal, and on beyond it."""

from __future__ import annotations

import copy
import itertools
import logging
import math
from typing import Any

import numpy as np
import shapely
from commonroad.common.util import Interval
from commonroad.planning.goal import GoalRegion
from commonroad.planning.planning_problem import PlanningProblem
from commonroad.scenario.state import CustomState
from commonroad_route_planner.route_planner import RoutePlanner

from .curve import Curve, wrapped
from .task import Goal

MOST_SEQUENCES = 4
NEAR = 8.0  # m: with no lanelet this near, the car is off the map
LANE_CHANGE = 15.0  # m of road that a lane change counts for, when sequences are ranked
MISALIGNMENT = 30.0  # m for each radian between a lanelet and the car or the goal, likewise


def lanelet_sequences(network: Any, start: Any, goal: Goal, reach: float) -> list[list[Any]]:
    """Return the likeliest sequences, best first, each carried on for `reach` metres if it can."""
    sequences = [] if goal.area is None else _routed(network, start, goal)
    if not sequences:  # The goal is anywhere, or no rule-abiding route leads there: follow a lane.
        sequences = [
            branch
            for lanelet in _lanelets_at(network, start)
            for branch in _branches(network, lanelet)
        ]
    sequences.sort(key=lambda sequence: _detour(sequence, start, goal))
    distinct = {}
    for sequence in sequences:
        extended = _extended(network, sequence, reach)
        distinct[tuple(lanelet.lanelet_id for lanelet in extended)] = extended
    return list(distinct.values())[:MOST_SEQUENCES]


def centre_line(lanelet: Any) -> Curve:
    """Return the middle of a lanelet."""
    return Curve(lanelet.center_vertices[:, :2])


def _routed(network: Any, start: Any, goal: Goal) -> list[list[Any]]:
    """Ask CommonRoad's route planner for the ways to each lanelet that the goal lies on."""
    overlaps = {
        lanelet.lanelet_id: lanelet.polygon.shapely_object.buffer(0.0).intersection(goal.area).area
        for lanelet in network.lanelets
    }
    enough = min(0.25 * max(overlaps.values()), 10.0)
    targets = [name for name, overlap in overlaps.items() if overlap > enough]
    if not targets:
        return []
    # Name the lanelets: left to itself, it looks only under the centre of the goal's first shape.
    region = GoalRegion([CustomState(time_step=Interval(0, goal.last_step))], {0: targets})
    routes = []
    for lanelet in _lanelets_at(network, start):
        # It starts only from lanelets under the car, which may stand just beside the best one.
        moved = copy.copy(start)
        line = centre_line(lanelet)
        moved.position = line.points[line.nearest(start.position)]
        try:
            planner = RoutePlanner(
                network, PlanningProblem(0, moved, region), logging_level=logging.CRITICAL
            )
            found = [route.lanelet_ids for route in planner.plan_routes()]
        except ValueError:  # its word for "no route"
            continue
        routes += [route for route in found if route[0] == lanelet.lanelet_id]
    sequences = [[network.find_lanelet_by_id(name) for name in route] for route in routes]
    return [sequence for sequence in sequences if all(sequence)]


def _lanelets_at(network: Any, start: Any) -> list[Any]:
    """Return the lanelets that run the car's way under it or, failing that, the nearest."""
    point = shapely.Point(start.position)
    distances = np.array([one.polygon.shapely_object.distance(point) for one in network.lanelets])
    near = [(d, one) for d, one in zip(distances, network.lanelets, strict=True) if d < NEAR]
    if not near:
        return []
    angles = [_angle(one, start.position, start.orientation) for _, one in near]
    limit = max(0.25 * math.pi, min(angles))
    aligned = [pair for pair, angle in zip(near, angles, strict=True) if angle <= limit]
    nearest = min(distance for distance, _ in aligned)
    return [lanelet for distance, lanelet in aligned if distance <= nearest + 0.5]


def _angle(lanelet: Any, position: Any, heading: float) -> float:
    line = centre_line(lanelet)
    return abs(float(wrapped(line.headings[line.nearest(position)] - heading)))


def _successors(network: Any, lanelet: Any) -> list[Any]:
    """Return the lanelets that follow, the straightest first."""
    found = [network.find_lanelet_by_id(name) for name in lanelet.successor]
    return sorted(filter(None, found), key=lambda one: np.ptp(centre_line(one).headings))


def _branches(network: Any, lanelet: Any) -> list[list[Any]]:
    return [[lanelet, after] for after in _successors(network, lanelet)] or [[lanelet]]


def _extended(network: Any, sequence: list[Any], reach: float) -> list[Any]:
    extended, added = list(sequence), 0.0
    while added < reach:
        seen = {lanelet.lanelet_id for lanelet in extended}
        options = [one for one in _successors(network, extended[-1]) if one.lanelet_id not in seen]
        if not options:
            break
        extended.append(options[0])
        added += options[0].distance[-1]
    return extended


def _detour(sequence: list[Any], start: Any, goal: Goal) -> float:
    """Rank a sequence, in metres."""
    first, last = centre_line(sequence[0]), centre_line(sequence[-1])
    here = first.nearest(start.position)
    cost = MISALIGNMENT * _angle(sequence[0], start.position, start.orientation)
    cost += 5.0 * abs(first.offset(here, start.position))
    if goal.area is None:
        return cost + float(np.ptp(last.headings))
    distances = shapely.distance(goal.area, shapely.points(last.points))
    there = int(np.argmin(distances))
    cost += last.stations[there] - first.stations[here] + 5.0 * distances[there]
    if math.isfinite(goal.heading_tolerance):
        cost += MISALIGNMENT * _angle(sequence[-1], last.points[there], goal.heading)
    for lanelet, after in itertools.pairwise(sequence):
        cost += lanelet.distance[-1] if after.lanelet_id in lanelet.successor else LANE_CHANGE
    return float(cost)
