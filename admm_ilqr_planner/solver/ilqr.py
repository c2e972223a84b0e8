"""The two passes of iLQR.

The previous control is part of the state, so that rates have costs and bounds. With z the state
and previous control, and F the Jacobian of the next z by this step's state and control:

    Q = Fᵀ P F + H,   q = Fᵀ p + g,   [K k] = -Q_uu⁻¹ [Q_uz q_u],   [P p] = [Q_zz q_z] + Q_zu [K k]
"""

from __future__ import annotations

from .cost import last_control
from .jit import inlined, kernel, stack_matrix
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
    Array,
    Bounds,
    Model,
    Start,
    X,
    Y,
)

FEEDFORWARD = 8  # the column of the gains that holds k


@inlined
def _pull_back(f: Jacobian, dt: float, v: Array, out: Array) -> None:
    """Write Fᵀ v, leaving out the zeros of F."""
    x, y, yaw, vx, vy, rate = v[X], v[Y], v[YAW], v[VX], v[VY], v[YAW_RATE]
    out[X] = x
    out[Y] = y
    out[YAW] = yaw + f.x_yaw * x + f.y_yaw * y
    out[VX] = vx + f.x_vx * x + f.y_vx * y + f.vy_vx * vy + f.rate_vx * rate
    out[VY] = f.x_vy * x + f.y_vy * y + f.vy_vy * vy + f.rate_vy * rate
    out[YAW_RATE] = dt * yaw + f.vy_rate * vy + f.rate_rate * rate
    out[ACCEL] = v[ACCEL] + dt * vx
    out[STEER] = v[STEER] + f.vy_steer * vy + f.rate_steer * rate


@kernel
def backward_pass(
    model: Model, path: Array, g: Array, h: Array, damping: float, gains: Array
) -> float:
    """Write the gains of each step, and return the decrease that a full step should bring.

    `damping` regularises: it is added to the diagonal of Q_uu.
    """
    big_p, half = stack_matrix(8, 8), stack_matrix(8, 8)
    p, q_uz, policy = stack_matrix(1, 8)[0], stack_matrix(2, 9), stack_matrix(2, 9)
    last = len(gains)
    for i in range(8):
        p[i] = 0.0
        for j in range(8):
            big_p[i, j] = 0.0
    _add_stage(g, h, last, 6, big_p, p)

    decrease = 0.0
    for k in range(last - 1, -1, -1):
        f = linearise(model, path, k)
        for i in range(8):
            _pull_back(f, model.dt, big_p[:, i], half[:, i])
        for i in range(8):
            _pull_back(f, model.dt, half[i], big_p[:, i])
        _pull_back(f, model.dt, p, p)
        _add_stage(g, h, k, 8, big_p, p)  # they now hold Q and q

        aa, ss = big_p[ACCEL, ACCEL] + damping, big_p[STEER, STEER] + damping
        cross = big_p[ACCEL, STEER]
        # Take the control's rows out, and put the previous control's in their place.
        for u in range(2):
            for j in range(6):
                q_uz[u, j] = big_p[ACCEL + u, j]
                big_p[ACCEL + u, j] = big_p[j, ACCEL + u] = 0.0
            q_uz[u, ACCEL + u], q_uz[u, STEER - u] = h[k, ACCEL + u, 2], 0.0
            q_uz[u, FEEDFORWARD] = p[ACCEL + u]
        big_p[ACCEL, ACCEL], big_p[STEER, STEER] = h[k, LAST_ACCEL, 0], h[k, LAST_STEER, 0]
        big_p[ACCEL, STEER] = big_p[STEER, ACCEL] = 0.0
        p[ACCEL], p[STEER] = g[k, LAST_ACCEL], g[k, LAST_STEER]

        inverse = 1.0 / (aa * ss - cross * cross)
        for j in range(9):
            gains[k, 0, j] = policy[0, j] = (cross * q_uz[1, j] - ss * q_uz[0, j]) * inverse
            gains[k, 1, j] = policy[1, j] = (cross * q_uz[0, j] - aa * q_uz[1, j]) * inverse
        for i in range(8):
            p[i] += q_uz[0, i] * policy[0, FEEDFORWARD] + q_uz[1, i] * policy[1, FEEDFORWARD]
            for j in range(8):
                big_p[i, j] += q_uz[0, i] * policy[0, j] + q_uz[1, i] * policy[1, j]
        for u in range(2):
            decrease -= 0.5 * q_uz[u, FEEDFORWARD] * policy[u, FEEDFORWARD]
    return decrease


@inlined
def _add_stage(g: Array, h: Array, k: int, size: int, matrix: Array, vector: Array) -> None:
    """Add the first `size` variables of a step's gradient and banded Hessian."""
    for i in range(size):
        vector[i] += g[k, i]
        matrix[i, i] += h[k, i, 0]
    for i, j in ((X, Y), (X, YAW), (Y, YAW), (VX, YAW_RATE)):  # the only states that share a term
        matrix[i, j] += h[k, i, j - i]
        matrix[j, i] += h[k, i, j - i]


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
    for k in range(len(gains)):
        for u in range(2):
            control = nominal[k, ACCEL + u] + step * gains[k, u, FEEDFORWARD]
            for i in range(6):
                control += gains[k, u, i] * (out[k, i] - nominal[k, i])
            if k > 0:
                for i in range(ACCEL, STEER + 1):
                    control += gains[k, u, i] * (out[k - 1, i] - nominal[k - 1, i])
            out[k, ACCEL + u] = control
        if saturated:
            saturate(bounds, model.dt, out, k, last_control(start, model.dt, out, k))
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
