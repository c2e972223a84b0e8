"""What others are not expected to do, but may: the modes that only a fail-safe has to avoid."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array, Indices
from ..common.vehicle import Car, Shape
from ..solver.constraints import into_frame
from ..solver.jit import kernel
from ..solver.problem import COS, HALF_LENGTH, HALF_WIDTH, MOVE_X, MOVE_Y, SIN, VX, X, Y
from .forecast import BEHIND, CUTS_IN, RANK, Forecast
from .motion_models import brake_along


def contingencies(car: Car, path: Array, forecast: Forecast) -> Forecast:
    """Return a mode for each road user ahead of a trajectory's start, in which it brakes fully.

    It brakes along its likeliest path and as hard as the car can, from the time of the tick on.
    Those who come towards the car have none, since their braking could only help. Nor has one
    who is still cutting in: the car drops back to the safe distance meanwhile.
    """
    nominal, ids, traits = forecast
    regions = np.empty((len(ids), len(path), nominal.shape[2]))
    rows, braking = np.empty(len(ids), np.int64), (car.dt, car.latency, car.emergency)
    count = car.params.shaping and _brake_fully(
        car.shape, braking, path, nominal, traits, regions, rows
    )
    rows = rows[:count]
    names = [*map(ids.__getitem__, rows.tolist())]
    return Forecast(regions[:count], names, traits.take(rows, axis=0))


@kernel
def _brake_fully(
    shape: Shape,
    braking: tuple[float, float, float],
    path: Array,
    nominal: Array,
    traits: Array,
    regions: Array,
    rows: Indices,
) -> int:
    (dt, latency, hardest), count, ego = braking, 0, path[0]
    reach = abs(shape.offset) + shape.half_length + shape.half_width + shape.gap
    reach += dt * len(path) * (ego[VX] + 1.0)
    for j in range(len(nominal)):
        now, out = nominal[j, 0], regions[count]
        ahead, aside = into_frame(now[X] - ego[X], now[Y] - ego[Y], ego[COS], ego[SIN])
        along, across = into_frame(now[MOVE_X], now[MOVE_Y], ego[COS], ego[SIN])
        speed = math.hypot(along, across) / dt
        near = math.hypot(ahead, aside) < reach + now[HALF_LENGTH] + now[HALF_WIDTH]
        leads = (
            ahead > 0.0 and along > -abs(across) and traits[j, BEHIND] + traits[j, CUTS_IN] == 0.0
        )
        if not (near and leads and speed > shape.standstill and traits[j, RANK] == 0.0):
            continue
        for k in range(len(out)):
            for column in range(len(now)):
                out[k, column] = now[column]
        start = now[X] - now[MOVE_X] * latency / dt, now[Y] - now[MOVE_Y] * latency / dt, speed
        brake_along(dt, latency, start, -hardest, nominal[j], out)
        for k in range(len(out)):
            after = out[min(k + 1, len(out) - 1)]
            out[k, MOVE_X], out[k, MOVE_Y] = after[X] - out[k, X], after[Y] - out[k, Y]
        rows[count], count = j, count + 1
    return count
