"""Trajectories that need no solve: along an initial guess, and along the last plan.

Each starts from the state in `path[0]`, and keeps its controls within their bounds.
"""

from __future__ import annotations

import math

from ...arrays import Array
from ...solver.cost import last_control, place_on_road
from ...solver.ilqr import forward_pass
from ...solver.jit import kernel
from ...solver.model import advance, clip, saturate, steering_for
from ...solver.problem import (
    ACCEL,
    COS,
    CURVATURE,
    OFFSET,
    SIN,
    STATION,
    STEER,
    VX,
    VY,
    YAW,
    Bounds,
    Problem,
    X,
    Y,
)
from ...solver.road import locate, value_at

_LOOK_AHEAD = 0.6  # s


@kernel
def pursue(
    problem: Problem, bounds: Bounds, lateral: float, guide: Array, brake: bool, path: Array
) -> None:
    """Steer for the guide's offset a little way ahead, at its speed or else braking to the bound.

    `lateral` is the most lateral acceleration to ask for.
    """
    model, road, start = problem.model, problem.road, problem.start
    station, ahead = start.station, 0
    for k in range(len(path) - 1):
        vx, vy = path[k, VX], path[k, VY]
        place = locate(road, path[k, X], path[k, Y], station)
        look = max(_LOOK_AHEAD * vx, 4.0 * model.dt * vx, model.lf + model.lr)
        while ahead < len(guide) - 1 and guide[ahead, STATION] < place.station + look:
            ahead += 1
        sin = path[k, SIN] * place.cos - path[k, COS] * place.sin
        cos = path[k, COS] * place.cos + path[k, SIN] * place.sin
        bearing = math.atan2(sin, cos) + vy / max(vx, look)
        error = math.atan((guide[ahead, OFFSET] - place.offset) / look) - bearing
        curvature = value_at(road, CURVATURE, place.station + 2.0 * model.dt * vx)[0]
        curvature = curvature / max(1.0 - curvature * place.offset, 0.5) + 2.0 * error / look
        sharpest = lateral / max(vx * vx, 1e-9)
        path[k, STEER] = steering_for(model, vx, clip(curvature, -sharpest, sharpest))
        path[k, ACCEL] = -bounds.deceleration if brake else (guide[k + 1, VX] - vx) / model.dt
        last = last_control(start, model.dt, path, k)
        if brake and vx < 1e-9:
            path[k, STEER] = last[1]
        saturate(bounds, model.dt, path, k, last)
        advance(model, path, k)
        station = place.station + model.dt * vx
    place_on_road(road, start.station, model.dt, path)


@kernel
def resume(
    problem: Problem, last: Array, gains: Array, steps: float, path: Array, work: Array
) -> bool:
    """Follow the trajectory `last` from `steps` into it, with its feedback `gains`.

    Past its end, its last control is kept. Say whether the result is finite.
    """
    model, end = problem.model, len(last) - 1
    whole, share = int(steps), steps % 1.0
    turns = math.tau * math.floor((path[0, YAW] - last[min(whole, end), YAW]) / math.tau + 0.5)
    for k in range(len(path)):
        i = k + whole
        if i < end:
            for column in range(STEER + 1):
                after = min(i + 1, end - 1) if column >= ACCEL else i + 1
                work[k, column] = last[i, column] + share * (last[after, column] - last[i, column])
            work[k, YAW] += turns
        else:
            work[k - 1, COS], work[k - 1, SIN] = (
                math.cos(work[k - 1, YAW]),
                math.sin(work[k - 1, YAW]),
            )
            advance(model, work, k - 1)
            work[k, ACCEL], work[k, STEER] = work[k - 1, ACCEL], work[k - 1, STEER]
    if not forward_pass(model, problem.bounds, problem.start, work, gains, 0.0, True, path):
        return False
    place_on_road(problem.road, problem.start.station, model.dt, path)
    return True
