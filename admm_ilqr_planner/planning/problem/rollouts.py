"""Trajectories that need no solve: along an initial guess, to a stop, and along the last plan.

Each starts from the state in `path[0]`, and keeps its controls within their bounds.
"""

from __future__ import annotations

import math

from ...arrays import Array
from ...solver.constraints import into_frame
from ...solver.cost import last_control, place_on_road
from ...solver.ilqr import forward_pass
from ...solver.jit import inlined, kernel
from ...solver.model import advance, clip, saturate, steering_for
from ...solver.problem import (
    ACCEL,
    COS,
    CURVATURE,
    OFFSET,
    ROAD_COS,
    ROAD_CURVATURE,
    ROAD_SIN,
    SIN,
    STATION,
    STEER,
    VX,
    VY,
    YAW,
    YAW_RATE,
    Model,
    Problem,
    Road,
    X,
    Y,
)
from ...solver.road import locate, value_at

_LOOK_AHEAD = 0.6  # s
_AT_REST = 1e-9  # m/s


@kernel
def pursue(problem: Problem, lateral: float, proposal: Array, path: Array) -> None:
    """Steer for the proposal's offset a little way ahead, at its speed: pure pursuit.

    `lateral` is the most lateral acceleration to ask for.
    """
    model, road, start = problem.model, problem.road, problem.start
    station, ahead = start.station, 0
    for k in range(len(path) - 1):
        vx, look = path[k, VX], _look_ahead(model, path[k, VX])
        _place(road, station, path[k])
        while ahead < len(proposal) - 1 and proposal[ahead, STATION] < path[k, STATION] + look:
            ahead += 1
        bearing = _heading(path[k]) + path[k, VY] / max(vx, look)
        error = math.atan((proposal[ahead, OFFSET] - path[k, OFFSET]) / look) - bearing
        curvature = _bend_ahead(road, model.dt, path[k]) + 2.0 * error / look
        steering = _steering(model, vx, curvature, lateral)
        _drive(problem, (proposal[k + 1, VX] - vx) / model.dt, steering, path, k)
        station = path[k, STATION] + model.dt * vx
    _place(road, station, path[-1])


@kernel
def stop_along(problem: Problem, lateral: float, track: Array, branch: int, path: Array) -> int:
    """Brake to the bound from step `branch` of `path` on, and return the step from which it stands.

    It steers as the trajectory `track` did at the same place, and corrects its error from it. Past
    the track's end it holds the last offset, so a track of one row is a line along the road.
    """
    model, road, i, stands = problem.model, problem.road, 0, len(path) - 1
    station = path[branch - 1, STATION] if branch else problem.start.station
    for k in range(branch, len(path) - 1):
        row, vx, last = path[k], path[k, VX], last_control(problem.start, model.dt, path, k)
        _place(road, station, row)
        station = row[STATION] + model.dt * vx
        while i < len(track) - 1 and track[i + 1, STATION] <= row[STATION]:
            i += 1
        offset, course = track[i, OFFSET], -model.lr * row[ROAD_CURVATURE]
        curvature, most = _bend_ahead(road, model.dt, row), lateral
        if i < len(track) - 1 and track[i, VX] > _AT_REST:
            offset, course, curvature = _track_at(model, track, i, row)
            most = max(lateral, abs(curvature) * vx * vx)
        look = _look_ahead(model, vx)
        error = math.atan((offset - row[OFFSET]) / look) + course - _course(model, row)
        steering = _steering(model, vx, curvature + 2.0 * error / look, most)
        if vx < _AT_REST:  # the wheel stays where it is
            steering, stands = last[1], min(stands, k)
        _drive(problem, -problem.bounds.deceleration, steering, path, k)
    _place(road, station, path[-1])
    return stands


@inlined
def _track_at(model: Model, track: Array, i: int, row: Array) -> tuple[float, float, float]:
    """Return a track's offset, course and steered curvature where `row` is, just past step i."""
    here, there = track[i], track[i + 1]
    share = clip(
        (row[STATION] - here[STATION]) / max(there[STATION] - here[STATION], 1e-9), 0.0, 1.0
    )
    offset = here[OFFSET] + share * (there[OFFSET] - here[OFFSET])
    course = _course(model, here) + share * (_course(model, there) - _course(model, here))
    # Steering shows two steps later, so a slower car needs that of a little earlier.
    when = clip(i + share + 2.0 * min(row[VX] / here[VX] - 1.0, 1.0), 0.0, len(track) - 2.0)
    then, after = track[int(when)], track[min(int(when) + 1, len(track) - 2)]
    steering = then[STEER] + (when % 1.0) * (after[STEER] - then[STEER])
    return offset, course, steering / steering_for(model, then[VX], 1.0)


@inlined
def _course(model: Model, row: Array) -> float:
    """Return the angle to the road at which the rear axle moves over the next step."""
    slip = (row[VY] - model.lr * row[YAW_RATE]) / max(row[VX], 1.0)
    return _heading(row) + slip - 0.5 * model.dt * row[VX] * row[ROAD_CURVATURE]


@inlined
def _heading(row: Array) -> float:
    cos, sin = into_frame(row[COS], row[SIN], row[ROAD_COS], row[ROAD_SIN])
    return math.atan2(sin, cos)


@inlined
def _look_ahead(model: Model, speed: float) -> float:
    return max(_LOOK_AHEAD * speed, 4.0 * model.dt * speed, model.lf + model.lr)


@inlined
def _bend_ahead(road: Road, dt: float, row: Array) -> float:
    """Return the curvature that keeps a row's offset, where its steering will show."""
    curvature = value_at(road, CURVATURE, row[STATION] + 2.0 * dt * row[VX])[0]
    return curvature / max(1.0 - curvature * row[OFFSET], 0.5)


@inlined
def _place(road: Road, hint: float, row: Array) -> None:
    place = locate(road, row[X], row[Y], hint)
    row[STATION], row[OFFSET], row[ROAD_CURVATURE] = place.station, place.offset, place.curvature
    row[ROAD_COS], row[ROAD_SIN] = place.cos, place.sin


@inlined
def _steering(model: Model, speed: float, curvature: float, lateral: float) -> float:
    """Return the steering for a curvature, or for what a lateral acceleration allows of it."""
    sharpest = lateral / max(speed * speed, 1e-9)
    return steering_for(model, speed, clip(curvature, -sharpest, sharpest))


@inlined
def _drive(problem: Problem, accel: float, steering: float, path: Array, k: int) -> None:
    """Roll the car forward by one step, with a control as near to this one as its bounds allow."""
    model, path[k, ACCEL], path[k, STEER] = problem.model, accel, steering
    saturate(problem.bounds, model.dt, path, k, last_control(problem.start, model.dt, path, k))
    advance(model, path, k)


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
