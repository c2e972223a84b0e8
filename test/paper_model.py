"""The paper's model and cost in plain NumPy, to check the kernels against."""

import numpy as np


def step(vehicle, dt, state, control):
    x, y, yaw, vx, vy, rate = state
    accel, steer = control
    m, iz, lf, lr = vehicle.mass, vehicle.yaw_inertia, vehicle.front_axle, vehicle.rear_axle
    kf, kr = -vehicle.front_stiffness, -vehicle.rear_stiffness
    lk = lf * kf - lr * kr
    return np.array(
        [
            x + dt * (vx * np.cos(yaw) - vy * np.sin(yaw)),
            y + dt * (vy * np.cos(yaw) + vx * np.sin(yaw)),
            yaw + dt * rate,
            vx + dt * accel,
            (m * vx * vy + dt * lk * rate - dt * kf * steer * vx - dt * m * vx**2 * rate)
            / (m * vx - dt * (kf + kr)),
            (iz * vx * rate + dt * lk * vy - dt * lf * kf * steer * vx)
            / (iz * vx - dt * (lf**2 * kf + lr**2 * kr)),
        ]
    )


def rollout(vehicle, dt, state, controls):
    states = [np.asarray(state)]
    for control in controls:
        states.append(step(vehicle, dt, states[-1], control))
    return np.array(states)


def cost(states, controls, y, speed):
    of_states = np.sum((states[:, 1] - y) ** 2 + (states[:, 3] - speed) ** 2)
    return of_states + np.sum(controls[:, 0] ** 2 + 10 * controls[:, 1] ** 2)


def ellipse_violation(states, boxes):
    """The largest h = 1 - d'Ad, with `boxes` as from `Scenario.boxes`."""
    d = (states[:, 0] - boxes[..., 0] + 1j * (states[:, 1] - boxes[..., 1])) * np.exp(
        -1j * boxes[..., 2]
    )
    return np.max(1 - (d.real / 5) ** 2 - (d.imag / 2.5) ** 2)
