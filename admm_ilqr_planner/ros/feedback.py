"""What the outputs need to know of the inputs, beside the plan."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Array


class Elevation(NamedTuple):
    """The road's height against the distance ahead of the car's rear axle."""

    distances: Array
    heights: Array

    def at(self, distances: Array) -> Array:
        """Return the heights at those distances. Beyond either end, the road is level."""
        return np.asarray(np.interp(distances, self.distances, self.heights))


def _level() -> Elevation:
    return Elevation(np.zeros(1), np.zeros(1))


class Feedback(NamedTuple):
    """The car's measured motion, and the road that it is on."""

    speed: float | None = None  # None while there is no usable odometry
    slope: float = 0.0  # the sine of the car's pitch, positive uphill
    elevation: Callable[[], Elevation] = _level  # worked out only for outputs that need it
    speed_limit: float = math.inf
    in_control: bool = True  # false while the car is known not to obey the commands
    disturbance: float = 0.0  # the acceleration that the commands already make up for
