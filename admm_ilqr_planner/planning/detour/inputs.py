"""The caller's points and sensor's range, made usable, or the fault in them."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Array
from ...common.stopping import build_up_delay, speed_to_stop_in
from ...common.vehicle import Car
from ...solver.problem import Bounds

MAX_POINTS = 2_000_000  # several times what the densest lidar gives
_STALE = 2.0  # plans from a thing's coming into range until one knows of it
_NO_POINTS = np.empty((0, 2))


def read_points(points: ArrayLike | None) -> tuple[Array, str]:
    """Return the points as rows of x and y, or none and the fault in them."""
    try:
        array = _NO_POINTS if points is None else np.asarray(points)
    except (TypeError, ValueError):
        return _NO_POINTS, "the points must be rows of two numbers"
    if array.dtype.kind not in "fiu":
        return _NO_POINTS, f"the points must be numbers, and are of type {array.dtype}"
    if array.shape[:1] == (0,):
        return _NO_POINTS, ""
    if array.shape[1:] != (2,):
        return _NO_POINTS, f"the points must have the shape (N, 2), and have {array.shape}"
    if len(array) > MAX_POINTS:
        return _NO_POINTS, f"{len(array)} points; the limit is {MAX_POINTS}"
    array = np.ascontiguousarray(array, dtype=float)
    # Any other kind of array would have the kernels compiled again.
    return array if array.flags.writeable and array.flags.aligned else array.copy(), ""


def read_range(sensor_range: float) -> tuple[float, str]:
    """Return the sensors' range, or 0 and the fault in it."""
    try:
        reach = float(sensor_range)
    except (TypeError, ValueError):
        reach = math.nan
    return (reach, "") if reach >= 0.0 else (0.0, f"the sensor's range is {sensor_range}")


def top_speed(car: Car, bounds: Bounds, reach: float) -> float:
    """Return the speed from which ordinary braking stops the nose within the sensors' reach."""
    delay = car.latency + _STALE / car.settings.node.plan_rate + car.dt
    delay += build_up_delay(0.0, bounds.deceleration, bounds.jerk)
    return speed_to_stop_in(reach - car.params.margin, bounds.deceleration, delay)
