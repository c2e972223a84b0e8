"""The cost of a trajectory, and its Gauss-Newton expansion.

State terms are summed over steps 0 to T and control terms over 0 to T - 1, with no factor of one
half. With only the weights of the paper above zero, it is its cost.
"""

from __future__ import annotations

from ..arrays import Array
from .jit import inlined, kernel
from .problem import (
    ACCEL,
    COS,
    LAST_ACCEL,
    LAST_STEER,
    OFFSET,
    ROAD_COS,
    ROAD_CURVATURE,
    ROAD_SIN,
    SIN,
    STATION,
    STEER,
    VX,
    VY,
    WANTED_CURVATURE,
    WANTED_HEADING,
    WANTED_OFFSET,
    WANTED_SPEED,
    WANTED_STATION,
    YAW,
    YAW_RATE,
    Model,
    Road,
    Start,
    Weights,
    X,
    Y,
)
from .road import locate


@inlined
def last_control(start: Start, dt: float, path: Array, k: int) -> tuple[float, float, float]:
    """Return the acceleration and steering before step k, and the time between the two."""
    if k == 0:
        return start.acceleration, start.steering, start.elapsed
    return path[k - 1, ACCEL], path[k - 1, STEER], dt


@kernel
def place_on_road(road: Road, station: float, dt: float, path: Array) -> None:
    """Fill the trajectory's road columns, following the road from `station`."""
    # Each hint comes from two steps before, so that the processor can work on two steps at once.
    hint, next_hint = station, station + dt * path[0, VX]
    for k in range(len(path)):
        place = locate(road, path[k, X], path[k, Y], hint)
        path[k, STATION], path[k, OFFSET] = place.station, place.offset
        path[k, ROAD_COS], path[k, ROAD_SIN] = place.cos, place.sin
        path[k, ROAD_CURVATURE] = place.curvature
        hint, next_hint = next_hint, place.station + 2.0 * dt * path[k, VX]


@inlined
def _curvature(targets: Array, path: Array, k: int) -> float:
    return path[k, ROAD_CURVATURE] + targets[k, WANTED_CURVATURE]


@inlined
def _extra_steering(w: Weights, model: Model, steer: float, curvature: float) -> float:
    return steer - w.bends * (model.lf + model.lr) * curvature


@inlined
def _heading_error(
    w: Weights, model: Model, targets: Array, path: Array, k: int
) -> tuple[float, float]:
    """Return the cosine and sine of the car's heading error. In a bend it should point outward."""
    cos = path[k, COS] * path[k, ROAD_COS] + path[k, SIN] * path[k, ROAD_SIN]
    sin = path[k, SIN] * path[k, ROAD_COS] - path[k, COS] * path[k, ROAD_SIN]
    outward = w.bends * model.lr * path[k, ROAD_CURVATURE] - targets[k, WANTED_HEADING]
    half = 0.5 * outward  # taken as the tangent of half the angle
    scale = 1.0 / (1.0 + half * half)
    slip_cos, slip_sin = scale * (1.0 - half * half), scale * 2.0 * half
    return cos * slip_cos - sin * slip_sin, sin * slip_cos + cos * slip_sin


@kernel
def total_cost(w: Weights, model: Model, start: Start, targets: Array, path: Array) -> float:
    """Return the cost of a trajectory that has been placed on the road."""
    cost = 0.0
    for k in range(len(path)):
        vx = path[k, VX]
        alignment, _ = _heading_error(w, model, targets, path, k)
        swerve = vx * (path[k, YAW_RATE] - vx * _curvature(targets, path, k))
        cost += (
            w.along * (path[k, STATION] - targets[k, WANTED_STATION]) ** 2
            + w.across * (path[k, OFFSET] - targets[k, WANTED_OFFSET]) ** 2
            + w.heading * 2.0 * (1.0 - alignment)  # the angle squared, with no seam at pi
            + w.speed * (vx - targets[k, WANTED_SPEED]) ** 2
            + w.lateral_acceleration * swerve**2
        )
    for k in range(len(path) - 1):
        accel, steer = path[k, ACCEL], path[k, STEER]
        last_accel, last_steer, interval = last_control(start, model.dt, path, k)
        changes = w.jerk * (accel - last_accel) ** 2 + w.steering_rate * (steer - last_steer) ** 2
        extra = _extra_steering(w, model, steer, _curvature(targets, path, k))
        cost += w.acceleration * accel**2 + w.steering * extra**2
        cost += changes / (interval * model.dt)
    return cost


@kernel
def expand_cost(
    w: Weights, model: Model, start: Start, targets: Array, path: Array, g: Array, h: Array
) -> None:
    """Write the cost's gradient `g` and banded Hessian `h` at each step."""
    for k in range(len(path)):
        # Everything is read first: after a write, the compiler would have to read it again.
        cos, sin, curvature = path[k, ROAD_COS], path[k, ROAD_SIN], _curvature(targets, path, k)
        vx, rate, accel, steer = path[k, VX], path[k, YAW_RATE], path[k, ACCEL], path[k, STEER]
        along = 2.0 * w.along * (path[k, STATION] - targets[k, WANTED_STATION])
        across = 2.0 * w.across * (path[k, OFFSET] - targets[k, WANTED_OFFSET])
        too_fast = vx - targets[k, WANTED_SPEED]
        askew = _heading_error(w, model, targets, path, k)[1]
        extra = _extra_steering(w, model, steer, curvature)
        last_accel, last_steer, interval = last_control(start, model.dt, path, k)

        swerve, by_vx = vx * (rate - vx * curvature), rate - 2.0 * vx * curvature
        lateral, per_change = 2.0 * w.lateral_acceleration, 2.0 / (interval * model.dt)
        jerk, turn = w.jerk * per_change, w.steering_rate * per_change
        by_last_accel, by_last_steer = jerk * (last_accel - accel), turn * (last_steer - steer)
        g[k, X], g[k, Y] = along * cos - across * sin, along * sin + across * cos
        g[k, YAW] = 2.0 * w.heading * askew
        g[k, VX] = 2.0 * w.speed * too_fast + lateral * swerve * by_vx
        g[k, VY], g[k, YAW_RATE] = 0.0, lateral * swerve * vx
        g[k, ACCEL] = 2.0 * w.acceleration * accel - by_last_accel
        g[k, STEER] = 2.0 * w.steering * extra - by_last_steer
        g[k, LAST_ACCEL], g[k, LAST_STEER] = by_last_accel, by_last_steer

        cross = 2.0 * (w.along - w.across) * cos * sin
        _set(h, k, X, 2.0 * (w.along * cos**2 + w.across * sin**2), cross, 0.0)
        _set(h, k, Y, 2.0 * (w.along * sin**2 + w.across * cos**2), 0.0, 0.0)
        _set(h, k, YAW, 2.0 * w.heading, 0.0, 0.0)
        _set(h, k, VX, 2.0 * w.speed + lateral * by_vx**2, 0.0, lateral * by_vx * vx)
        _set(h, k, VY, 0.0, 0.0, 0.0)
        _set(h, k, YAW_RATE, lateral * vx**2, 0.0, 0.0)
        _set(h, k, ACCEL, 2.0 * w.acceleration + jerk, 0.0, -jerk)
        _set(h, k, STEER, 2.0 * w.steering + turn, 0.0, -turn)
        _set(h, k, LAST_ACCEL, jerk, 0.0, 0.0)
        _set(h, k, LAST_STEER, turn, 0.0, 0.0)


@inlined
def _set(h: Array, k: int, i: int, diagonal: float, first: float, second: float) -> None:
    h[k, i, 0], h[k, i, 1], h[k, i, 2] = diagonal, first, second
