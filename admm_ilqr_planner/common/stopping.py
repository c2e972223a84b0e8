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
def distance_braked(speed: float, braking: float, delay: float, seconds: float) -> float:
    """Return how much of its stopping distance a vehicle has covered after some seconds."""
    braked = min(max(seconds - delay, 0.0), speed / braking)
    return speed * (min(seconds, delay) + braked) - 0.5 * braking * braked * braked


@shared
def braking_to_cover(distance: float, speed: float, seconds: float) -> float:
    """Return the braking, begun at once, with which a vehicle covers a distance in some seconds."""
    if distance < 0.5 * speed * seconds:
        return braking_to_stop_in(distance, speed, 0.0)
    return 2.0 * (speed * seconds - distance) / max(seconds * seconds, 1e-9)


@shared
def build_up_delay(accel: float, braking: float, jerk: float) -> float:
    """Return the delay that stands for going from `accel` to `braking` at a limited jerk."""
    return 0.5 * max(accel + braking, 0.0) ** 2 / (jerk * braking)
