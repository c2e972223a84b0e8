"""The hard fail-safes: ADMM-iLQR brakes and steers together, within the grip that they share."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ...arrays import Array
from ...solver.admm import Options, finish, solve
from ...solver.problem import (
    ACCEL,
    ALLOWED_LATERAL,
    ALLOWED_SPEED,
    COS,
    LEFT,
    OFFSET,
    RIGHT,
    ROAD_COS,
    ROAD_SIN,
    SIN,
    SPEED_CAP,
    STATION,
    STEER,
    TARGET_COLUMNS,
    VX,
    WANTED_OFFSET,
    YAW,
    Problem,
    Weights,
    X,
    Y,
    make_workspace,
)
from ...traffic.forecast import BEHIND, YIELDS_FROM, Forecast
from ..problem.keep_out import tight_regions
from ..problem.rollouts import stop_along
from ..problem.scene import Scene

# All that counts is to lose speed. The other weights only make the optimum unique.
_WEIGHTS = Weights(0.0, 0.05, 1.0, 0.1, 0.01, 1.0, 0.001, 0.5, 0.01, bends=1.0)
# It runs outside the time budget, so that a tick that is late still has its fail-safe.
_OPTIONS = Options(50.0, 1.8, 20, 1e-2, 1e-2, math.inf)
_CORNERING = 0.8  # the most of the grip that steering takes
_LATE = 0.35  # s by which the wheel may answer late
_WEAK = 0.3  # share by which a hard stop may be longer than planned
_MOST_MODES = 16  # the nearest are posed; the check sees all


def evasions(scene: Scene, modes: Sequence[Forecast], start: Array, branch: int) -> Iterator[Array]:
    """Yield a stop to the left and one to the right, each as long as `start`.

    They keep its steps up to the `branch`, and avoid the `modes` as well as they can.
    """
    if start.item(branch, VX) < scene.car.behaviour.creep or len(start) < branch + 3:
        return
    problem = _pose(scene, modes, start, branch)
    lateral, steps = problem.targets.item(0, ALLOWED_LATERAL), len(start) - branch - 1
    work = make_workspace(steps, problem.body.discs, len(problem.regions))
    for line in lines_aside(scene, start[branch]):
        path = start.copy()
        stop_along(problem, lateral, line, 0, path[branch:])
        solve(problem, _OPTIONS, work, path[branch:])
        if finish(problem, work, path[branch:]):
            # The solver only nears a standstill, so the last of the speed is braked off exactly.
            slow = np.argmax(np.append(path[branch:-2, VX] < scene.car.behaviour.creep, True))
            stop_along(scene.emergency_problem, lateral, path.copy(), branch + int(slow), path)
            yield path


def overshooting(scene: Scene, path: Array) -> Array:
    """Return a trajectory as a car drives it whose brakes are weak, and whose wheel answers late.

    It rolls on too far, and swings out too far. A change of line is trusted only if this is clear.
    """
    steps, hard = scene.car.dt * path[:-1, VX], path[:-1, ACCEL] < -scene.car.bounds.deceleration
    planned, driven = (np.append(0.0, np.cumsum(steps * by)) for by in (1.0, 1.0 + _WEAK * hard))
    late, beyond = path.copy(), np.maximum(driven - planned[-1], 0.0)
    for column in (X, Y, YAW, STATION):
        late[:, column] = np.interp(driven, planned, path[:, column])
    late[:, COS], late[:, SIN] = np.cos(late[:, YAW]), np.sin(late[:, YAW])

    sideways = np.diff(path[:, OFFSET], prepend=path[0, OFFSET]) / scene.car.dt
    most = np.maximum.accumulate(sideways) + np.minimum.accumulate(sideways)
    shift = _LATE * scene.car.behaviour.time_scale * most
    late[:, X] += beyond * late[:, COS] - shift * path[:, ROAD_SIN]
    late[:, Y] += beyond * late[:, SIN] + shift * path[:, ROAD_COS]
    late[:, STATION] += beyond
    return late


def lines_aside(scene: Scene, state: Array) -> list[Array]:
    """Return a line along the road to the left of a state and one to its right, as one row each."""
    edges = scene.reference.road.table[scene.reference.sample_at(state.item(STATION))]
    left, right, aside = state[None].copy(), state[None].copy(), 1.5 * scene.car.params.width
    left[0, OFFSET] = min(state[OFFSET] + aside, edges[LEFT])
    right[0, OFFSET] = max(state[OFFSET] - aside, edges[RIGHT])
    return [left, right]


def _pose(scene: Scene, modes: Sequence[Forecast], start: Array, branch: int) -> Problem:
    """Return the problem of stopping from the `branch`."""
    car, p, here = scene.car, scene.emergency_problem, start[branch]
    begin = p.start._replace(station=here.item(STATION), stop=math.inf)
    if branch:
        accel, steering = start[branch - 1, ACCEL : STEER + 1].tolist()
        begin = begin._replace(acceleration=accel, steering=steering, elapsed=car.dt)
    targets = np.zeros((len(start) - branch, TARGET_COLUMNS))
    targets[:, [ALLOWED_SPEED, SPEED_CAP]] = math.inf
    targets[:, ALLOWED_LATERAL] = max(
        _CORNERING * min(car.grip, scene.emergency), car.params.lateral
    )
    targets[:, WANTED_OFFSET] = here[OFFSET]

    regions = np.concatenate([_heeded(one, len(start))[:, branch:] for one in modes])
    apart = np.hypot(regions[..., X] - here[X], regions[..., Y] - here[Y])
    nearest = np.nan_to_num(apart, nan=math.inf).min(axis=1).argsort()[:_MOST_MODES]
    regions = tight_regions(car, regions[nearest])
    bounds = p.bounds._replace(acceleration=0.0)
    return p._replace(
        weights=_WEIGHTS, bounds=bounds, start=begin, targets=targets, regions=regions
    )


def _heeded(forecast: Forecast, rows: int) -> Array:
    """Return a copy of the modes that the car answers for, each up to where it yields."""
    ahead = forecast.traits[:, BEHIND] == 0.0
    regions = forecast.regions[ahead, :rows]
    regions[np.arange(rows) >= forecast.traits[ahead, YIELDS_FROM, None], X] = math.nan
    return regions
