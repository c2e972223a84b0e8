"""Throttle and brake that give a commanded acceleration, on a car that is known roughly."""

from __future__ import annotations

import math

from scipy.constants import g

from ...control.follower import Command
from ...settings import Settings
from ..feedback import Feedback

# The gain, in 1/s, on the speed that the car has failed to gain. With 0.15 s of latency, the loop
# stays stable on a car whose pedals are twice as strong as the settings say.
_GAIN = 2.5
_MAX_CORRECTION = 4.0  # m/s²; enough for drag and a weak pedal, and a bound on windup
_STANDING = 0.3  # m/s; below this, the full brake causes no jolt
_MAX_INTERVAL = 0.25  # s; after a longer gap, the change of speed says nothing of the pedals


def gear_sign(command: Command) -> float:
    """Return -1 in reverse gear, and otherwise 1."""
    return -1.0 if command.reverse else 1.0


class Pedals:
    """Feeds the acceleration and the slope forward, and integrates the error in acceleration.

    The car then obeys as the planner's model does, so an estimator around it finds no error.
    """

    def __init__(self) -> None:
        self._time, self._speed = -math.inf, 0.0
        self._expected = 0.0  # the commanded acceleration, delayed as the car delays it
        self._correction, self._sign = 0.0, 1.0

    def update(
        self, now: float, command: Command, feedback: Feedback, settings: Settings
    ) -> tuple[float, float]:
        """Return the throttle and the brake, each from 0 to 1."""
        sign, outputs = gear_sign(command), settings.outputs
        shifted, self._sign = sign != self._sign, sign
        # From here on, speeds and accelerations count in the direction of the gear.
        speed = None if feedback.speed is None else sign * feedback.speed
        acceleration = sign * command.acceleration
        if speed is None or shifted or (command.speed == 0.0 and speed < _STANDING):
            self._time, self._expected, self._correction = -math.inf, 0.0, 0.0
            return 0.0, 1.0
        interval = now - self._time
        if not feedback.in_control:  # the change of speed is someone else's doing
            self._expected, self._correction = acceleration, 0.0
        elif 0.0 < interval <= _MAX_INTERVAL:
            self._correction += _GAIN * (self._expected * interval - (speed - self._speed))
            latency = sum(settings.actuator.acceleration)
            self._expected += (acceleration - self._expected) * interval / max(latency, interval)
        if interval:
            self._time, self._speed = now, speed

        # The correction stops where a pedal does, and a stop is never given throttle.
        wanted = acceleration + sign * g * feedback.slope
        most = outputs.full_throttle if command.speed else 0.0
        low = max(-_MAX_CORRECTION, min(-outputs.full_brake - wanted, 0.0))
        high = min(_MAX_CORRECTION, max(most - wanted, 0.0))
        self._correction = min(max(self._correction, low), high)
        push = min(max(wanted + self._correction, -outputs.full_brake), most)
        return max(push, 0.0) / outputs.full_throttle, max(-push, 0.0) / outputs.full_brake
