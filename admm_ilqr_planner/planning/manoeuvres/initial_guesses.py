"""A coarse search over station, offset and time for a few distinct manoeuvres.

Each of some twenty speed profiles fixes where the car is along the road at each step, and so
which offsets each obstacle forbids then. The car keeps to the route until that meets an obstacle;
the search then tries both sides of it, and so on. The cheapest guess of each kind is kept.
An initial guess is a trajectory with only its station, offset and speed.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import Array
from ...common.vehicle import EgoParameters
from ...solver.jit import inlined, kernel
from ...solver.model import clip
from ...solver.problem import (
    ALLOWED_SPEED,
    COS,
    LIMIT,
    OFFSET,
    ROAD_COS,
    ROAD_SIN,
    SIN,
    STATION,
    TRAJECTORY_COLUMNS,
    VX,
    WANTED_OFFSET,
    WANTED_SPEED,
    WANTED_STATION,
    Problem,
)
from ...solver.road import nearest_sample
from ..problem.reach import offset_bounds
from ..problem.sl_boundaries import D, half_width_at, is_level
from .homotopy import homotopy_class

# The cheapest way to gain or lose ground by some time is to change speed by a constant until then.
_CHANGES = (-0.15, 0.15, -0.3, 0.35, -0.5, -0.75, -1.4)  # shares of the wanted speed
_UNTIL = (0.3, 0.6, 1.1)  # shares of the horizon
_RESPONSE = 0.8  # s
_MAX_DEPTH = 8  # obstacles that one guess steers around
_MAX_BRANCHES = 24  # for one speed profile
_STEEPEST = 0.8  # offset for each metre driven
NO_GUESS = -1

# For each step: the offsets that the road and the steering allow, those left by the sides chosen,
# and how far the offset can change from the step before.
_FLOOR, _CEILING, _LOW, _HIGH, _STRIDE = range(5)


class Guesses(NamedTuple):
    """The search's results, cheapest first by `costs`, and its scratch space."""

    paths: Array  # (count + 1, T+1, TRAJECTORY_COLUMNS): the last is the one being tried
    costs: Array  # estimated
    homotopies: NDArray[np.int64]  # or NO_GUESS
    band: Array  # (T+1, 5)
    spans: NDArray[np.int64]  # (obstacles, 3): each one that the profile is level with, from, to
    choices: NDArray[np.int64]  # (_MAX_DEPTH, 2): a row of `spans`, and 1 for left or -1 for right


def make_guesses(count: int, steps: int, obstacles: int) -> Guesses:
    """Allocate for `count` guesses among up to `obstacles` obstacles."""
    return Guesses(
        np.zeros((count + 1, steps + 1, TRAJECTORY_COLUMNS)),
        np.zeros(count),
        np.zeros(count, dtype=np.int64),
        np.zeros((steps + 1, 5)),
        np.zeros((obstacles + 1, 3), dtype=np.int64),
        np.zeros((_MAX_DEPTH, 2), dtype=np.int64),
    )


@kernel
def find_guesses(
    params: EgoParameters,
    problem: Problem,
    first: Array,
    boundaries: Array,
    dearest: float,
    spread: float,
    out: Guesses,
) -> float:
    """Search from the state `first`, and return what the drive would cost on an empty road.

    A guess is not pursued if it would cost `dearest`, or `spread` times as much as the cheapest.
    """
    for i in range(len(out.costs)):
        out.costs[i], out.homotopies[i] = dearest, NO_GUESS
    unavoidable = 0.0
    for profile in range(1 + len(_CHANGES) * len(_UNTIL)):
        change = until = 0.0
        if profile:
            change = _CHANGES[(profile - 1) // len(_UNTIL)]
            until = _UNTIL[(profile - 1) % len(_UNTIL)] * len(problem.targets)
        most = out.costs[-1] if profile else math.inf
        cost = _drive(params, problem, first, (change, until, most), out.paths[-1])
        if profile == 0:
            unavoidable = cost
        elif cost == unavoidable or cost > most:
            continue
        _open_band(params, problem, first, out.paths[-1], out.band)
        if not _branch(params, problem, boundaries, cost, out) and profile == 0:
            break  # nothing is in the way
        for i in range(1, len(out.costs)):
            if out.costs[i] > spread * out.costs[0]:
                out.costs[i], out.homotopies[i] = spread * out.costs[0], NO_GUESS
    return unavoidable


@inlined
def _drive(
    params: EgoParameters,
    problem: Problem,
    first: Array,
    profile: tuple[float, float, float],
    path: Array,
) -> float:
    """Write a speed profile into `path`, and return its cost. Give up once that is too much."""
    weights, bounds, free, dt = problem.weights, problem.bounds, problem.targets, params.dt
    station, speed, accel, cost = first[STATION], first[VX], problem.start.acceleration, 0.0
    change, until, most = profile
    preview = int(_RESPONSE / dt)
    for k in range(len(path)):
        path[k, STATION], path[k, VX] = station, speed
        aim = free[min(k + preview, len(path) - 1), WANTED_SPEED]
        aim += change * max(aim, speed) if k < until else 0.0
        if free[k, ALLOWED_SPEED] < math.inf:
            sample, _ = nearest_sample(problem.road, station)
            aim = min(aim, problem.road.table[sample, LIMIT] / params.overspeed)
        jerk = dt * bounds.jerk
        accel = clip((aim - speed) / max(_RESPONSE, dt), accel - jerk, accel + jerk)
        accel = clip(accel, max(-bounds.deceleration, -speed / dt), bounds.acceleration)
        cost += weights.speed * (speed - free[k, WANTED_SPEED]) ** 2
        cost += weights.along * (station - free[k, WANTED_STATION]) ** 2
        cost += weights.acceleration * accel * accel
        station, speed = station + dt * speed, speed + dt * accel
        if cost > most:
            break
    return cost


@inlined
def _open_band(
    params: EgoParameters, problem: Problem, first: Array, path: Array, band: Array
) -> None:
    """Write the offsets that the car can reach on the road at each step of a speed profile."""
    heading = first[SIN] * first[ROAD_COS] - first[COS] * first[ROAD_SIN]
    offset = first[OFFSET]
    for k in range(len(path)):
        driven, seconds = path[k, STATION] - first[STATION], k * params.dt
        swing = 0.5 * min(params.lateral * seconds**2, driven**2 / params.turning_radius)
        straight_on = offset + heading * driven
        right, left = offset_bounds(params, problem.road, path[k, STATION], offset)
        # The edges give way where the car cannot help being beyond them.
        band[k, _FLOOR] = min(max(right, straight_on - swing), straight_on + swing)
        band[k, _CEILING] = max(
            min(left, straight_on + swing), band[k, _FLOOR], straight_on - swing
        )
        speed = path[max(k - 1, 0), VX]
        sideways = min(_STEEPEST * speed, math.sqrt(1.5 * params.lateral * params.width))
        band[k, _STRIDE] = params.dt * max(sideways, abs(heading) * speed)


@inlined
def _branch(
    params: EgoParameters, problem: Problem, boundaries: Array, cost: float, out: Guesses
) -> bool:
    """Try the sides of each obstacle in the way, depth first. Say whether there was one."""
    path, spans, choices = out.paths[-1], out.spans, out.choices
    level = 0
    for j in range(len(boundaries)):
        start, end = len(path), 0
        for k in range(1, len(path)):
            if is_level(boundaries[j, k], path[k, STATION]):
                start, end = min(start, k), k + 1
        spans[level, 0], spans[level, 1], spans[level, 2] = j, start, end
        level += end > 0

    depth, hindered = 0, False
    for _ in range(_MAX_BRANCHES):
        squeeze = _narrow_band(boundaries, depth, out)
        total = cost + _steer(problem, params.dt, path, out.band)
        total += (squeeze / params.width) ** 2 * (4.0 * total + 100.0 * params.width**2)
        if squeeze < 0.5 * params.width and total < out.costs[-1]:
            met = _first_met(boundaries, level, depth, out)
            if met >= 0 and depth < len(choices):
                choices[depth, 0], choices[depth, 1] = met, 1
                depth, hindered = depth + 1, True
                continue
            _keep(homotopy_class(boundaries, path), total, out)
        while depth > 0 and choices[depth - 1, 1] < 0:
            depth -= 1
        if depth == 0:
            break
        choices[depth - 1, 1] = -1
    return hindered


@inlined
def _narrow_band(boundaries: Array, depth: int, out: Guesses) -> float:
    """Narrow the band to the sides chosen. Return how far its walls then overlap, at most."""
    path, band = out.paths[-1], out.band
    for k in range(len(band)):
        band[k, _LOW], band[k, _HIGH] = band[k, _FLOOR], band[k, _CEILING]
    for choice in range(depth):
        span, side = out.spans[out.choices[choice, 0]], out.choices[choice, 1]
        for k in range(span[1], span[2]):
            boundary = boundaries[span[0], k]
            half = half_width_at(boundary, path[k, STATION])
            if half > 0.0 and side > 0:
                band[k, _LOW] = max(band[k, _LOW], boundary[D] + half)
            elif half > 0.0:
                band[k, _HIGH] = min(band[k, _HIGH], boundary[D] - half)
    squeeze = 0.0
    for k in range(len(band) - 1, 0, -1):
        if depth > 0:
            squeeze = max(squeeze, band[k, _LOW] - band[k, _HIGH])
        band[k - 1, _LOW] = max(band[k - 1, _LOW], band[k, _LOW] - band[k, _STRIDE])
        band[k - 1, _HIGH] = min(band[k - 1, _HIGH], band[k, _HIGH] + band[k, _STRIDE])
    return squeeze


@inlined
def _steer(problem: Problem, dt: float, path: Array, band: Array) -> float:
    """Write the offsets nearest to those wanted within the band, and return their cost."""
    weights = problem.weights
    moving = (0.1 * weights.across + 0.5 * weights.lateral_acceleration) / dt**2
    offset = path[0, OFFSET] = band[0, _FLOOR]
    cost = weights.across * offset * offset
    for k in range(1, len(path)):
        easy = 0.5 * band[k, _STRIDE]
        wanted = problem.targets[k, WANTED_OFFSET]
        aim = offset - clip(offset - wanted, -easy, easy)
        if band[k, _LOW] > band[k, _HIGH]:
            aim = 0.5 * (band[k, _LOW] + band[k, _HIGH])
        else:
            aim = clip(aim, band[k, _LOW], band[k, _HIGH])
        cost += weights.across * (aim - wanted) ** 2 + moving * (aim - offset) ** 2
        offset = path[k, OFFSET] = aim
    return cost


@inlined
def _first_met(boundaries: Array, level: int, depth: int, out: Guesses) -> int:
    """Return the row of `spans` of the first obstacle met whose side is still open, or -1."""
    path, met, when = out.paths[-1], -1, len(out.band)
    for row in range(level):
        span, decided = out.spans[row], False
        for choice in range(depth):
            decided |= out.choices[choice, 0] == row
        for k in range(span[1], 0 if decided else min(span[2], when)):
            boundary = boundaries[span[0], k]
            if abs(path[k, OFFSET] - boundary[D]) < half_width_at(boundary, path[k, STATION]):
                met, when = row, k
                break
    return met


@inlined
def _keep(code: int, cost: float, out: Guesses) -> None:
    """Put the guess just tried in its place, unless a cheaper one of its kind is there."""
    slot = len(out.costs) - 1
    for i in range(len(out.costs)):
        if out.homotopies[i] == code:
            slot = i
    if cost >= out.costs[slot]:
        return
    while slot > 0 and out.costs[slot - 1] > cost:
        out.costs[slot], out.homotopies[slot] = out.costs[slot - 1], out.homotopies[slot - 1]
        _copy_guess(out.paths[slot - 1], out.paths[slot])
        slot -= 1
    out.costs[slot], out.homotopies[slot] = cost, code
    _copy_guess(out.paths[-1], out.paths[slot])


@kernel
def _copy_guess(source: Array, out: Array) -> None:
    for k in range(len(source)):
        for column in (STATION, OFFSET, VX):
            out[k, column] = source[k, column]
