"""The two passes of iLQR.

The previous control is part of the state, so that rates have costs and bounds. With z the state
and previous control, and F the Jacobian of the next z by this step's state and control:

    Q = Fᵀ P F + H,   q = Fᵀ p + g,   [K k] = -Q_uu⁻¹ [Q_uz q_u],   [P p] = [Q_zz q_z] + Q_zu [K k]
"""

from __future__ import annotations

from typing import Any

from ..arrays import Array
from .cost import last_control
from .jit import inlined, kernel
from .model import Jacobian, advance, is_regular, linearise, saturate
from .problem import (
    ACCEL,
    COS,
    LAST_ACCEL,
    LAST_STEER,
    SIN,
    STEER,
    VX,
    VY,
    YAW,
    YAW_RATE,
    Bounds,
    Model,
    Start,
    X,
    Y,
)
from .vectors import Matrix, Vector, transposed, vector

FEEDFORWARD = 8  # the column of the gains that holds k


@inlined
def _pull_back(f: Jacobian, dt: float, v: Matrix | Vector) -> Any:
    """Return the rows of Fᵀ v, leaving out the zeros of F."""
    x, y, yaw, vx, vy, rate = v[X], v[Y], v[YAW], v[VX], v[VY], v[YAW_RATE]
    return (
        x,
        y,
        yaw + f.x_yaw * x + f.y_yaw * y,
        (vx + f.x_vx * x + f.y_vx * y) + (f.vy_vx * vy + f.rate_vx * rate),
        (f.x_vy * x + f.y_vy * y) + (f.vy_vy * vy + f.rate_vy * rate),
        dt * yaw + f.vy_rate * vy + f.rate_rate * rate,
        v[ACCEL] + dt * vx,
        v[STEER] + f.vy_steer * vy + f.rate_steer * rate,
    )


@inlined
def _join(state: Any, accel: float, steer: float) -> Vector:
    """Return the first six entries of `state`, followed by a control."""
    return vector(
        (state[X], state[Y], state[YAW], state[VX], state[VY], state[YAW_RATE], accel, steer)
    )


@inlined
def _plus_hessian(q: Matrix, h: Array) -> Matrix:
    """Add a step's banded Hessian to the states' rows. Only these states share a term."""
    return (
        q[X] + vector((h[X, 0], h[X, 1], h[X, 2], 0.0, 0.0, 0.0, 0.0, 0.0)),
        q[Y] + vector((h[X, 1], h[Y, 0], h[Y, 1], 0.0, 0.0, 0.0, 0.0, 0.0)),
        q[YAW] + vector((h[X, 2], h[Y, 1], h[YAW, 0], 0.0, 0.0, 0.0, 0.0, 0.0)),
        q[VX] + vector((0.0, 0.0, 0.0, h[VX, 0], 0.0, h[VX, 2], 0.0, 0.0)),
        q[VY] + vector((0.0, 0.0, 0.0, 0.0, h[VY, 0], 0.0, 0.0, 0.0)),
        q[YAW_RATE] + vector((0.0, 0.0, 0.0, h[VX, 2], 0.0, h[YAW_RATE, 0], 0.0, 0.0)),
        q[ACCEL],
        q[STEER],
    )


@kernel
def backward_pass(
    model: Model, path: Array, g: Array, h: Array, damping: float, gains: Array
) -> float:
    """Write the gains of each step, and return the decrease that a full step should bring.

    `damping` regularises: it is added to the diagonal of Q_uu. Below, `a` is the acceleration and
    `s` the steering.
    """
    last, zero = len(gains), vector((0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0))
    big_p = _plus_hessian((zero, zero, zero, zero, zero, zero, zero, zero), h[last])
    p, decrease = _join(g[last], 0.0, 0.0), 0.0
    for k in range(last - 1, -1, -1):
        f, dt = linearise(model, path, k), model.dt
        big_q = _plus_hessian(_pull_back(f, dt, transposed(_pull_back(f, dt, big_p))), h[k])
        q = vector(_pull_back(f, dt, p)) + _join(g[k], g[k, ACCEL], g[k, STEER])

        q_aa = big_q[ACCEL][ACCEL] + (h[k, ACCEL, 0] + damping)
        q_ss = big_q[STEER][STEER] + (h[k, STEER, 0] + damping)
        q_as = big_q[ACCEL][STEER]
        q_az = _join(big_q[ACCEL], h[k, ACCEL, 2], 0.0)
        q_sz = _join(big_q[STEER], 0.0, h[k, STEER, 2])
        inverse = 1.0 / (q_aa * q_ss - q_as * q_as)
        gain_a = inverse * (q_as * q_sz - q_ss * q_az)
        gain_s = inverse * (q_as * q_az - q_aa * q_sz)
        step_a = inverse * (q_as * q[STEER] - q_ss * q[ACCEL])
        step_s = inverse * (q_as * q[ACCEL] - q_aa * q[STEER])
        for i in range(FEEDFORWARD):
            gains[k, 0, i] = gain_a[i]
        for i in range(FEEDFORWARD):
            gains[k, 1, i] = gain_s[i]
        gains[k, 0, FEEDFORWARD], gains[k, 1, FEEDFORWARD] = step_a, step_s
        decrease -= 0.5 * (q[ACCEL] * step_a + q[STEER] * step_s)

        p = _join(q, g[k, LAST_ACCEL], g[k, LAST_STEER]) + step_a * q_az + step_s * q_sz
        big_p = (
            _join(big_q[X], 0.0, 0.0) + q_az[X] * gain_a + q_sz[X] * gain_s,
            _join(big_q[Y], 0.0, 0.0) + q_az[Y] * gain_a + q_sz[Y] * gain_s,
            _join(big_q[YAW], 0.0, 0.0) + q_az[YAW] * gain_a + q_sz[YAW] * gain_s,
            _join(big_q[VX], 0.0, 0.0) + q_az[VX] * gain_a + q_sz[VX] * gain_s,
            _join(big_q[VY], 0.0, 0.0) + q_az[VY] * gain_a + q_sz[VY] * gain_s,
            _join(big_q[YAW_RATE], 0.0, 0.0) + q_az[YAW_RATE] * gain_a + q_sz[YAW_RATE] * gain_s,
            _join(zero, h[k, LAST_ACCEL, 0], 0.0) + q_az[ACCEL] * gain_a,
            _join(zero, 0.0, h[k, LAST_STEER, 0]) + q_sz[STEER] * gain_s,
        )
    return decrease


@inlined
def _feedback(nominal: float, gain: Array, step: float, error: tuple[float, ...]) -> float:
    """Return a control. Each step waits for the one before, so the sum is split in two."""
    early = nominal + step * gain[FEEDFORWARD] + gain[X] * error[X] + gain[Y] * error[Y]
    early += gain[YAW] * error[YAW]
    late = gain[ACCEL] * error[ACCEL] + gain[STEER] * error[STEER] + gain[VX] * error[VX]
    return early + late + gain[VY] * error[VY] + gain[YAW_RATE] * error[YAW_RATE]


@kernel
def forward_pass(
    model: Model,
    bounds: Bounds,
    start: Start,
    nominal: Array,
    gains: Array,
    step: float,
    saturated: bool,
    out: Array,
) -> bool:
    """Roll out from the state in `out[0]`, following `nominal` with feedback.

    `step` scales the feedforward. If `saturated`, the controls obey their bounds exactly.
    Return False if the rollout nears the model's singularity or is not finite.
    """
    accel_change = steer_change = 0.0
    for k in range(len(gains)):
        now, then = out[k], nominal[k]
        error = (
            now[X] - then[X],
            now[Y] - then[Y],
            now[YAW] - then[YAW],
            now[VX] - then[VX],
            now[VY] - then[VY],
            now[YAW_RATE] - then[YAW_RATE],
            accel_change,
            steer_change,
        )
        accel = _feedback(then[ACCEL], gains[k, 0], step, error)
        steer = _feedback(then[STEER], gains[k, 1], step, error)
        now[ACCEL], now[STEER] = accel, steer
        if saturated:
            saturate(bounds, model.dt, out, k, last_control(start, model.dt, out, k))
        accel_change, steer_change = now[ACCEL] - then[ACCEL], now[STEER] - then[STEER]
        advance(model, out, k)
        if not (is_regular(model, out[k + 1, VX]) and abs(out[k + 1, YAW_RATE]) < 1e3):
            return False
    return True


@inlined
def copy_start(source: Array, out: Array) -> None:
    """Give `out` the first state of `source`."""
    for i in (X, Y, YAW, VX, VY, YAW_RATE, COS, SIN):
        out[0, i] = source[0, i]


@inlined
def copy_trajectory(source: Array, out: Array) -> None:
    """Copy without the temporary that slice assignment allocates."""
    for k in range(len(source)):
        for i in range(source.shape[1]):
            out[k, i] = source[k, i]
