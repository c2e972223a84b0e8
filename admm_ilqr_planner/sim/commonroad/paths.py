"""Paths along a sequence of lanelets, from the car's own pose through the goal's place and heading.

The lanes' centre lines are laid end to end, and jump sideways at each lane change. The car's offset
at the start and the goal's offset are two more jumps. A path spreads each jump over a stretch of
road, and the paths differ in where those stretches lie.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import shapely
import shapely.ops
from scipy.integrate import cumulative_trapezoid

from .curve import SPACING, Array, Curve, wrapped
from .lanes import centre_line
from .task import Goal
from .vehicle import REAR_AXLE, WHEELBASE, starting_steering

LANE_SMOOTHING = 10.0  # m
PATH_SMOOTHING = 2.0  # m
GOAL_DEPTH = 1.2  # m inside the goal's outline that is deep enough
SHIFT_TIME = 3.0  # s that a sideways move takes, where there is room
SWERVE_TIME = 2.0  # s, likewise, round an obstacle
DETOURS = (1.0, -1.0, 2.0, -2.0, 3.2, -3.2)  # m to the left
SHORTEST_SHIFT = 12.0  # m
HEADING_ROUNDS = 4
SHARPEST_ARC = 0.3  # 1/m
RUN_OUT = 8.0  # m beyond the goal in which a direct path straightens
# Where between start and goal to move sideways, as shares of the way.
STRETCHES = ((0, 1), (0, 0.5), (0.25, 0.75), (0.5, 1), (0, 0.3), (0.35, 0.65), (0.7, 1))


class Jump(NamedTuple):
    """A sideways step of the centre line."""

    sample: int  # the first after it
    size: float  # to the left
    room: float  # length of road on which both lanes are known to exist


class Lanes(NamedTuple):
    """Centre lines end to end from beside the car, a row every `SPACING` metres."""

    points: Array
    normals: Array
    headings: Array
    jumps: list[Jump]


def candidate_paths(
    sequence: list[Any], start: Any, goal: Goal, dt: float, reach: float
) -> Iterator[Curve]:
    """Yield paths that start at the car. Past the last lanelet they run straight on."""
    lanes = _lay_out(sequence, start.position, reach)
    stations = SPACING * np.arange(len(lanes.points), dtype=float)
    seconds = dt * (0.5 * (goal.first_step + goal.last_step) - start.time_step)
    aim, aim_offset = _aim(lanes, goal, max(start.velocity, 3.0) * max(seconds, SHIFT_TIME))
    way = max(stations[aim], 2.0 * SPACING)
    shift = min(max(SHORTEST_SHIFT, SHIFT_TIME * start.velocity), way)

    start_offset = float((start.position - lanes.points[0]) @ lanes.normals[0])
    jumps = [jump for jump in lanes.jumps if jump.sample <= aim]
    sizes = [-start_offset, *(jump.size for jump in jumps), aim_offset]
    staying = np.full_like(stations, start_offset)  # the offsets of a car that never moves over
    for jump in jumps:
        staying[jump.sample :] -= jump.size

    # As routed: each lane change where the route planner has it.
    layouts = [[(0.0, shift), *(_beside(jump, shift, way) for jump in jumps), (way - shift, way)]]
    if sum(map(abs, sizes)) > 1.0:
        layouts += [
            [(way * begin, way * end)] * len(sizes)
            for begin, end in STRETCHES
            if way * (end - begin) >= 0.5 * shift
        ]
    for layout in layouts:
        offsets = staying.copy()
        for size, (begin, end) in zip(sizes, layout, strict=True):
            offsets += size * _ease(stations, begin, end)
        offsets += _veer(stations, start.orientation - lanes.headings[0], shift)
        yield _facing_goal(lanes, offsets, start.orientation, goal, aim, shift)


def direct_path(start: Any, goal: Goal, reach: float) -> Curve:
    """Return the gentlest curve from the car to well inside the goal, which then runs straight on.

    It ignores the lanes: it serves a goal too near to follow them, and a car that is off the map.
    Its curvature is the car's at first, and changes linearly to one value and then to another.
    """
    way = 2.0 if goal.area is None else goal.area.distance(shapely.Point(start.position)) + 2.0
    lengths = np.linspace(0.0, way + RUN_OUT, 120)
    sharpest = min(SHARPEST_ARC, 3.0 / way)
    levels = sharpest * np.sinh(np.linspace(-3.0, 3.0, 31)) / math.sinh(3.0)
    first = math.tan(starting_steering(start)) / WHEELBASE
    knots = np.array([(first, a, b, 0.0) for a in levels for b in levels])
    places = [0.0, way / 3.0, way, lengths[-1]]
    bends = knots @ [np.interp(lengths, places, knot) for knot in np.eye(len(places))]
    yaws = start.orientation + cumulative_trapezoid(bends, lengths, initial=0.0)
    # It is the rear axle that moves along the car's heading.
    forward = np.exp(1j * yaws)
    centres = complex(*start.position) + REAR_AXLE * (forward - forward[:, :1])
    centres += cumulative_trapezoid(forward, lengths, initial=0.0)

    near = (lengths >= way - 2.0) & (lengths <= way + 2.0)
    depths = goal.depth(centres[:, near].real, centres[:, near].imag, yaws[:, near]).max(axis=1)
    effort = (np.diff(knots) ** 2).sum(axis=1) / sharpest**2
    best = np.argmax(np.minimum(depths, 0.5 * GOAL_DEPTH) - 0.1 * effort)
    points = np.append(centres[best], centres[best, -1] + reach * forward[best, -1])
    return Curve(np.column_stack([points.real, points.imag]))


def detours(path: Curve, begin: float, end: float, speed: float) -> Iterator[Curve]:
    """Yield the path moved to either side from station `begin` to `end`, and perhaps for good."""
    shift = max(SHORTEST_SHIFT, SWERVE_TIME * speed)
    begin = max(begin, 0.5 * shift)
    away = _ease(path.stations, max(begin - shift, 0.0), begin)
    for rejoin in (end, end + shift, path.stations[-1]):
        shape = away - _ease(path.stations, max(rejoin, begin), max(rejoin, begin) + shift)
        for offset in DETOURS:
            yield Curve(path.points + offset * shape[:, None] * path.normals)


def _ease(stations: Array, begin: float, end: float) -> Array:
    """Return a smooth step from 0 at station `begin` to 1 at `end`."""
    share = np.clip((stations - begin) / (end - begin), 0.0, 1.0)
    return np.asarray(share**2 * (3.0 - 2.0 * share))


def _lay_out(sequence: list[Any], position: Array, reach: float) -> Lanes:
    runs = [[sequence[0]]]  # lanelets that follow one another with no lane change
    for lanelet in sequence[1:]:
        if lanelet.lanelet_id in runs[-1][-1].successor:
            runs[-1].append(lanelet)
        else:
            runs.append([lanelet])

    rows: list[Array] = []
    jumps: list[Jump] = []
    for run in runs:
        vertices = np.concatenate([lanelet.center_vertices[:, :2] for lanelet in run])
        if run is runs[-1]:
            heading = centre_line(run[-1]).headings[-8:].mean()
            onward = reach * np.array([math.cos(heading), math.sin(heading)])
            vertices = np.vstack([vertices, vertices[-1] + onward])
        line = Curve(vertices, LANE_SMOOTHING)
        on_first = line.points[: int(run[0].distance[-1] / SPACING) + 2]
        first = int(np.argmin(np.hypot(*(on_first - position).T)))
        if index := sum(map(len, rows)):
            size = -line.offset(first, position)
            jumps.append(Jump(index, size, run[0].distance[-1] - SPACING * first))
        # The lane is left where its last lanelet begins.
        last = len(line.points)
        if run is not runs[-1]:
            last = min(max(first, last - int(run[-1].distance[-1] / SPACING)), last - 1)
            position = line.points[last]
        rows.append(np.column_stack([line.points, line.normals, line.headings])[first:last])
    table = np.concatenate(rows)
    return Lanes(table[:, :2], table[:, 2:4], table[:, 4], jumps)


def _aim(lanes: Lanes, goal: Goal, coasting: float) -> tuple[int, float]:
    """Return the sample beside which to be well inside the goal, and the offset from it."""
    likely = min(int(coasting / SPACING), len(lanes.points) - 1)
    if goal.area is None:
        return likely, 0.0
    depth = GOAL_DEPTH
    while (core := goal.area.buffer(-depth)).is_empty and depth > 1e-3:
        depth *= 0.85
    core = goal.area if core.is_empty else core
    distances = shapely.distance(core, shapely.points(lanes.points))
    closest = np.flatnonzero(distances <= distances.min() + 0.1)
    index = int(closest[np.argmin(np.abs(closest - likely))])
    target = shapely.ops.nearest_points(core, shapely.Point(lanes.points[index]))[0]
    offset = (np.array([target.x, target.y]) - lanes.points[index]) @ lanes.normals[index]
    return index, float(offset)


def _beside(jump: Jump, shift: float, way: float) -> tuple[float, float]:
    """Return a stretch `shift` long, centred on the start of the road that both lanes share."""
    middle = SPACING * jump.sample + 0.5 * min(jump.room, shift)
    begin = min(max(middle - 0.5 * shift, 0.0), way - shift)
    return begin, begin + shift


def _facing_goal(
    lanes: Lanes, offsets: Array, yaw: float, goal: Goal, aim: int, length: float
) -> Curve:
    """Return the path at `offsets`, bent over `length` so that the body faces the goal at `aim`."""
    distances, angle = SPACING * (np.arange(len(offsets), dtype=float) - aim), 0.0
    for _ in range(HEADING_ROUNDS):
        bent = offsets + _veer(distances, angle, min(length, max(-distances[0], SPACING)))
        points = lanes.points + bent[:, None] * lanes.normals
        path = Curve(points, PATH_SMOOTHING)
        turn = _turn_to_goal(path.poses(yaw)[path.nearest(points[aim]), 2], goal)
        if abs(turn) < 0.1 * goal.heading_tolerance:
            break
        angle += 1.3 * turn  # The body follows only part of a turn that short.
    return path


def _turn_to_goal(heading: float, goal: Goal) -> float:
    """Return the least turn that brings a heading into the middle third of the goal's range."""
    error = float(wrapped(goal.heading - heading))
    return math.copysign(max(abs(error) - goal.heading_tolerance / 3.0, 0.0), error)


def _veer(distances: Array, angle: float, length: float) -> Array:
    """Return offsets that cross distance 0 at an angle, and die away within `length` of it."""
    slope = math.tan(np.clip(wrapped(angle), -0.8, 0.8))
    return np.asarray(slope * distances * np.clip(1.0 - (distances / length) ** 2, 0.0, 1.0) ** 3)
