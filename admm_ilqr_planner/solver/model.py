"""The paper's discrete bicycle model, sound at standstill, and its Jacobian."""

from __future__ import annotations

import math
from typing import NamedTuple

from ..arrays import Array
from .jit import inlined
from .problem import ACCEL, COS, SIN, STEER, VX, VY, YAW, YAW_RATE, Bounds, Model, X, Y

_MOST_CORNERING = 0.95  # share of the grip: a car that skids must still brake


class Jacobian(NamedTuple):
    """The entries of [A B] that are not 0, 1 or dt: `x_yaw` is d(next x) / d(yaw)."""

    x_yaw: float
    x_vx: float
    x_vy: float
    y_yaw: float
    y_vx: float
    y_vy: float
    vy_vx: float
    vy_vy: float
    vy_rate: float
    vy_steer: float
    rate_vx: float
    rate_vy: float
    rate_rate: float
    rate_steer: float


@inlined
def _denominators(model: Model, vx: float) -> tuple[float, float]:
    dt, m, iz, lf, lr, kf, kr = model
    return m * vx - dt * (kf + kr), iz * vx - dt * (lf * lf * kf + lr * lr * kr)


@inlined
def is_regular(model: Model, vx: float) -> bool:
    """Say whether `vx` is well clear of the reverse speeds at which the model divides by zero."""
    lateral, turning = _denominators(model, 2.0 * vx)
    return lateral > 0.0 and turning > 0.0


@inlined
def _cos_sin(angle: float) -> tuple[float, float]:
    """Return both, to the last digit. For one step's turn, their series beats a library call."""
    if abs(angle) > 0.125:
        return math.cos(angle), math.sin(angle)
    s = angle * angle
    cos = 1 - s * (1 / 2 - s * (1 / 24 - s * (1 / 720 - s * (1 / 40320 - s * (1 / 3628800)))))
    return cos, angle * (1 - s * (1 / 6 - s * (1 / 120 - s * (1 / 5040 - s * (1 / 362880)))))


@inlined
def advance(model: Model, path: Array, k: int) -> None:
    """Write the state of step k + 1 from the state and control of step k."""
    dt, m, iz, lf, lr, kf, kr = model
    vx, vy, rate, steer = path[k, VX], path[k, VY], path[k, YAW_RATE], path[k, STEER]
    cos, sin = path[k, COS], path[k, SIN]
    lk = lf * kf - lr * kr
    lateral, turning = _denominators(model, vx)
    per_vy, per_rate = 1.0 / lateral, 1.0 / turning
    path[k + 1, X] = path[k, X] + dt * (vx * cos - vy * sin)
    path[k + 1, Y] = path[k, Y] + dt * (vy * cos + vx * sin)
    path[k + 1, YAW] = path[k, YAW] + dt * rate
    path[k + 1, VX] = vx + dt * path[k, ACCEL]
    # The steering is known last, so all else is ready by then.
    path[k + 1, VY] = (m * vx * vy + dt * (lk - m * vx * vx) * rate - dt * kf * vx * steer) * per_vy
    path[k + 1, YAW_RATE] = (iz * vx * rate + dt * lk * vy - dt * lf * kf * vx * steer) * per_rate
    turn_cos, turn_sin = _cos_sin(dt * rate)
    path[k + 1, COS] = cos * turn_cos - sin * turn_sin
    path[k + 1, SIN] = sin * turn_cos + cos * turn_sin


@inlined
def linearise(model: Model, path: Array, k: int) -> Jacobian:
    """Return the Jacobian of `advance` at step k of a trajectory that it rolled out."""
    dt, m, iz, lf, lr, kf, kr = model
    vx, vy, rate, steer = path[k, VX], path[k, VY], path[k, YAW_RATE], path[k, STEER]
    cos, sin = path[k, COS], path[k, SIN]
    lk = lf * kf - lr * kr
    lateral, turning = _denominators(model, vx)
    return Jacobian(
        x_yaw=-dt * (vx * sin + vy * cos),
        x_vx=dt * cos,
        x_vy=-dt * sin,
        y_yaw=dt * (vx * cos - vy * sin),
        y_vx=dt * sin,
        y_vy=dt * cos,
        vy_vx=(m * (vy - path[k + 1, VY]) - dt * (kf * steer + 2.0 * m * vx * rate)) / lateral,
        vy_vy=m * vx / lateral,
        vy_rate=dt * (lk - m * vx * vx) / lateral,
        vy_steer=-dt * kf * vx / lateral,
        rate_vx=(iz * (rate - path[k + 1, YAW_RATE]) - dt * lf * kf * steer) / turning,
        rate_vy=dt * lk / turning,
        rate_rate=iz * vx / turning,
        rate_steer=-dt * lf * kf * vx / turning,
    )


@inlined
def steering_for(model: Model, speed: float, curvature: float) -> float:
    """Return the steering angle that holds a curvature at a steady speed."""
    wheelbase = model.lf + model.lr
    understeer = model.m * (model.lf / model.kr - model.lr / model.kf) / wheelbase
    return curvature * max(wheelbase + understeer * speed * speed, 0.3 * wheelbase)


@inlined
def clip(value: float, low: float, high: float) -> float:
    """Project onto an interval."""
    raised = low if value < low else value
    return high if raised > high else raised


@inlined
def saturate(
    bounds: Bounds, dt: float, path: Array, k: int, last: tuple[float, float, float]
) -> None:
    """Bring the control of step k within its bounds, rates and grip. Braking ends at standstill.

    `last` is the acceleration and steering before it, and the time between the two.
    """
    last_accel, last_steer, interval = last
    jerk, turn = bounds.jerk * interval, bounds.steering_rate * interval
    accel = clip(path[k, ACCEL], last_accel - jerk, last_accel + jerk)
    steer = clip(path[k, STEER], last_steer - turn, last_steer + turn)
    halting = -max(path[k, VX], 0.0) / dt * (1.0 - 1e-12)  # rounding must not leave vx below zero
    hardest = bounds.deceleration
    if bounds.grip < math.inf:
        cornering = min(abs(path[k, VX] * path[k, YAW_RATE]), _MOST_CORNERING * bounds.grip)
        hardest = min(hardest, math.sqrt(bounds.grip**2 - cornering**2))
    path[k, ACCEL] = clip(accel, max(-hardest, halting), bounds.acceleration)
    path[k, STEER] = clip(steer, -bounds.steering, bounds.steering)
