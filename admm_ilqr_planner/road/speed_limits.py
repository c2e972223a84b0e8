"""The speeds along the reference line: the limit, the speed to cruise at, and the stops."""

from __future__ import annotations

import math

import numpy as np
from scipy.ndimage import uniform_filter1d

from ..arrays import Array
from ..common.vehicle import Car
from ..settings import Settings
from ..solver.problem import (
    CRUISE,
    CURVATURE,
    LIMIT,
    STOP,
    Road,
)
from .smoothing import ramp_down

_SLOW_EARLY = 1.0  # s by which the cruising speed falls early


def fill_speeds(road: Road, speed: Array, car: Car) -> None:
    """Write the highest and the desired speed, and where the next stop is."""
    table, settings = road.table, car.settings
    if not settings.speed.shaping:
        table[:, LIMIT], table[:, CRUISE], table[:, STOP] = speed, speed, np.inf
        return

    def braking_for(speeds: Array, deceleration: float) -> Array:
        squared = ramp_down(speeds**2, 2.0 * deceleration * road.spacing, road.closed)
        return np.sqrt(np.maximum(squared, 0.0))

    stands = speed <= 0.0
    stands[-1] |= not road.closed
    count = len(speed)
    stop = ramp_down(np.where(stands, 0.0, np.inf), 1.0, road.closed)
    table[:, STOP] = road.spacing * (np.arange(count) + stop)
    speed = np.where(speed > 0.0, speed, speed.max())  # a stop is a place, not a speed limit
    # A limit that rose in a step would give the solver no slope to follow.
    rising = braking_for(speed[::-1], 2.0 * settings.limits.acceleration)[::-1]
    limit = braking_for(rising, max(0.8 * settings.limits.deceleration, car.params.braking))
    speed = braking_for(speed[::-1], settings.limits.acceleration)[::-1]
    table[:, LIMIT] = limit * (1.0 + settings.limits.overspeed)
    if table[:, CURVATURE].any():
        speed = np.minimum(speed, _cornering_speed(road, settings))
    cruise = braking_for(speed, car.params.braking)
    # A plan rounds off the end of each slowing, so that must come early.
    ahead = np.arange(count) + (_SLOW_EARLY / road.spacing * cruise).astype(int)
    table[:, CRUISE] = np.minimum(
        cruise, cruise.take(ahead, mode="wrap" if road.closed else "clip")
    )


def _cornering_speed(road: Road, settings: Settings) -> Array:
    """Return the speed at which a curve is comfortable, and the wheel can turn into it in time."""
    limits, vehicle = settings.limits, settings.vehicle
    window = 2 * round(0.5 * vehicle.length / road.spacing) + 1
    mode = "wrap" if road.closed else "nearest"
    curvature = uniform_filter1d(road.table[:, CURVATURE], window, mode=mode)
    lateral = min(settings.speed.cornering, 0.9 * limits.lateral_acceleration or math.inf)
    speed = np.sqrt(lateral / np.maximum(np.abs(curvature), 1e-9))
    if limits.steering_rate:
        change = np.abs(np.gradient(curvature, road.spacing)) * vehicle.wheelbase
        change = uniform_filter1d(change, window, mode=mode)
        speed = np.minimum(speed, limits.steering_rate / np.maximum(change, 1e-9))
    # The car cannot turn tighter than at full lock, however sharp the line.
    return np.maximum(speed, 0.5 * math.sqrt(lateral * vehicle.wheelbase / limits.steering))
