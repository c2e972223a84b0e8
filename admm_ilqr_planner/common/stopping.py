"""The stopping distance, and what follows from it. Everything that has to stop in time uses these.

A vehicle keeps its speed for a `delay`, and then brakes steadily.
"""

from __future__ import annotations

import math

from ..solver.jit import shared


@shared
def stopping_distance(speed: float, braking: float, delay: float) -> float:
    """Return how far a vehicle goes until it stands."""
    return speed * (delay + 0.5 * speed / braking)


@shared
def speed_to_stop_in(distance: float, braking: float, delay: float) -> float:
    """Return the highest speed whose stopping distance is no more than `distance`."""
    lost = braking * delay
    return math.sqrt(lost * lost + 2.0 * braking * max(distance, 0.0)) - lost


@shared
def braking_to_stop_in(distance: float, speed: float, delay: float) -> float:
    """Return the braking whose stopping distance is `distance`. It is huge if there is none."""
    return 0.5 * speed * speed / max(distance - speed * delay, 1e-3)


@shared
def build_up_delay(accel: float, braking: float, jerk: float) -> float:
    """Return the delay that stands for going from `accel` to `braking` at a limited jerk."""
    return 0.5 * max(accel + braking, 0.0) ** 2 / (jerk * braking)
