"""Where the car will be when a command sent now takes effect."""

from __future__ import annotations

import bisect
import cmath
import math

import numpy as np

from ..arrays import Array
from ..common.inputs import VehicleState
from ..common.vehicle import Car
from ..solver.jit import kernel
from ..solver.model import advance
from ..solver.problem import ACCEL, SIN, STEER, TRAJECTORY_COLUMNS, VX, Model

Sent = tuple[tuple[float, float, float], ...]  # time, acceleration and steering, oldest first


def with_command(car: Car, sent: Sent, time: float, acceleration: float, steering: float) -> Sent:
    """Add a command, and forget those that have had their effect."""
    first = 0
    while first + 1 < len(sent) and sent[first + 1][0] <= time - car.latency:
        first += 1
    kept = sent[first:-1] if sent and sent[-1][0] >= time else sent[first:]
    return (*kept, (time, acceleration, steering))


def with_steering(car: Car, sent: Sent, time: float, measured: float | None) -> Sent:
    """Correct the commands by the wheel's measured angle, since someone else may be steering."""
    if measured is None or not math.isfinite(measured):
        return sent
    wheel = min(max(math.tan(measured), -car.bounds.steering), car.bounds.steering)
    reach = car.bounds.steering_rate * (car.latency + car.dt)  # how far an obedient wheel trails
    sent = sent or ((time - car.latency - car.dt, 0.0, wheel),)
    return tuple((t, a, min(max(angle, wheel - reach), wheel + reach)) for t, a, angle in sent)


def anticipate(car: Car, sent: Sent, time: float, ego: VehicleState) -> Array:
    """Return the first row of a trajectory: `ego`, carried through the commands on their way.

    A lag counts as a delay of its time constant, which it equals for commands that change steadily.
    """
    rows = np.zeros((2, TRAJECTORY_COLUMNS))
    first = rows[0]
    state, heading = (ego.x, ego.y, ego.yaw, max(ego.vx, 0.0)), cmath.rect(1.0, ego.yaw)
    first[: SIN + 1] = *state, ego.vy, ego.yaw_rate, 0.0, 0.0, heading.real, heading.imag
    if car.latency:
        since = time - car.latency
        if not sent or sent[0][0] > since:
            sent = ((since, 0.0, car.steering_of(ego)), *sent)
        sent = _as_felt(car, sent)
        starts = [min(max(command[0], since), time) for command in sent]
        spans = zip(starts, [*starts[1:], time], sent, strict=True)
        _carry(car.model, np.array([(end - start, a, d) for start, end, (_, a, d) in spans]), rows)
    return first


def in_force(sent: Sent, time: float) -> tuple[float, float, float]:
    """Return the last command that was sent by `time`, or else the first."""
    return sent[max(bisect.bisect(sent, (time, math.inf)) - 1, 0)]


def _as_felt(car: Car, sent: Sent) -> Sent:
    """Return the commands that would move the car alike, if both actuators had its latency.

    A quicker actuator has had its last command by the time the plan starts, and holds that.
    """
    actuator = car.settings.actuator
    leads = car.latency - sum(actuator.acceleration), car.latency - sum(actuator.steering)
    if not any(leads):
        return sent
    changes = [(one[0] - lead, i, one[1 + i]) for one in sent for i, lead in enumerate(leads)]
    felt, control = [], list(sent[0][1:])
    for time, i, value in sorted(changes):
        control[i] = value
        felt.append((time, control[0], control[1]))
    return tuple(felt)


@kernel
def _carry(model: Model, commands: Array, path: Array) -> None:
    """Move the state in `path[0]` through rows of duration, acceleration and steering."""
    for i in range(len(commands)):
        pieces = 1 + int(4.0 * commands[i, 0] / model.dt)
        dt = commands[i, 0] / pieces
        brief = Model(dt, model.m, model.iz, model.lf, model.lr, model.kf, model.kr)
        for _ in range(pieces if dt > 1e-9 else 0):
            path[0, ACCEL], path[0, STEER] = commands[i, 1], commands[i, 2]
            advance(brief, path, 0)
            for column in range(SIN + 1):
                path[0, column] = path[1, column]
            path[0, VX] = max(path[0, VX], 0.0)
