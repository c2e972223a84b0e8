"""Estimate what the model gets steadily wrong, as offset-free control does.

A slope or a load adds to the acceleration, and an offset or a camber to the steering. The follower
takes each estimate off its command, so that the car moves as the model says.
"""

from __future__ import annotations

import math

from ..common.inputs import VehicleState
from ..common.vehicle import Car
from ..solver.model import steering_for

_NEGLIGIBLE = 0.05  # share of its range below which an estimate is noise
_BELIEVED = 1.25  # an estimate moves at most this many times as far as the error that was seen
_SETTLED = 0.6  # share of that error below which the car is seen to respond
_WEAK = 0.3  # share of a command from which the car responds to it at all
_NEARLY = 0.85  # share of a limit from which a command counts as being at it
_STEEPEST = 1.6  # m/s^2, which is a slope of 16 %
_MOST_OFFSET = 0.05  # rad
_MOVING = 0.6  # standstill speeds from which the speed answers the pedals
_TURNING = 5.0  # standstill speeds from which the yaw rate tells the steering
_LONGEST_GAP = 0.5  # s between two measurements that are still compared


class Bias:
    """One steady error, of at most `most`. It is the integral of what is left of that error.

    It settles in about `seconds`, and loses `leak` each second unless the error renews it. While
    the command changes by more than `steady`, little is learned. A command below `urgent` must be
    obeyed.
    """

    def __init__(
        self, most: float, seconds: float, leak: float, steady: float, urgent: float = -math.inf
    ) -> None:
        self._most, self._seconds, self._leak, self._steady = most, seconds, leak, steady
        self._urgent = urgent
        self._command = self._measured = self._error = 0.0  # averaged over a moment
        self._sum = self._felt = self._origin = self._peak = 0.0

    @property
    def value(self) -> float:
        """The estimate, which is exactly zero for a car that is like its model."""
        return math.copysign(max(abs(self._sum) - _NEGLIGIBLE * self._most, 0.0), self._sum)

    def turn_round(self) -> None:
        """Go on with the opposite sign."""
        self._sum, self._felt = -self._sum, -self._felt
        self._command = self._measured = self._error = self._peak = 0.0
        self._origin = self._sum

    def update(
        self, dt: float, latency: float, command: float, measured: float, trust: float
    ) -> None:
        """Learn from the response to a command, in so far as `trust`, from 0 to 1, allows."""
        share = -math.expm1(-3.0 * dt / self._seconds)
        self._command += share * (command - self._command)
        self._measured += share * (measured - self._measured)
        self._felt += (self.value - self._felt) * dt / (dt + latency)  # the rest is on its way
        # The actuator's lag is never known exactly, so a change of command looks like an error.
        trust /= 1.0 + ((command - self._command) / self._steady) ** 2
        self._error += trust * share * (measured - command - self._error)
        if self._error * self._peak < _SETTLED * self._peak**2:
            self._origin, self._peak = self._sum, 0.0
        self._peak = max(self._peak, self._error, key=abs)

        # A real disturbance fades as the estimate moves. If it does not, the car does not obey:
        # someone else drives, or a receiver holds the speed.
        farthest = _BELIEVED * abs(self._peak) + _NEGLIGIBLE * self._most
        # A response that is only weak is that of a sluggish receiver, and tells of no disturbance.
        # Weak braking is made up for all the same, since it may be a steep hill.
        weak = _WEAK * self._command**2 < self._measured * self._command < self._command**2
        sluggish = weak and self._command > self._urgent
        change = 0.0 if sluggish else trust * (self._error + self._felt - self.value)
        total = self._sum + change * dt / self._seconds
        total = min(max(total, self._origin - farthest), self._origin + farthest)
        leaked = math.copysign(min(abs(total), dt * trust * self._leak), total)
        total, self._origin = total - leaked, self._origin - leaked
        self._sum = min(max(total, -self._most), self._most)


class DisturbanceObserver:
    """Compares how the car moves with what it was meant to do."""

    def __init__(self) -> None:
        self.acceleration = Bias(_STEEPEST, seconds=1.0, leak=0.03, steady=0.3, urgent=-1.0)
        self.steering = Bias(_MOST_OFFSET, seconds=0.35, leak=1e-4, steady=0.006)
        self._last: tuple[float, float, float] | None = None  # time, speed and yaw rate
        self._doubted_until = -math.inf

    def turn_round(self) -> None:
        """Go on in the other direction, in which a slope that held the car back helps it."""
        self.acceleration.turn_round()
        self._last = None

    def update(
        self,
        car: Car,
        time: float,
        ego: VehicleState,
        accel: float,
        steering: float,
        learns_steering: bool,
    ) -> None:
        """Take a measurement, and the acceleration and steering that should be in effect at it.

        Speed and acceleration count in the direction of travel.
        """
        if self._last and self._last[1:] == (ego.vx, ego.yaw_rate):
            return  # the same measurement again, or a source that is stuck, shows no response
        last, self._last = self._last, (time, ego.vx, ego.yaw_rate)
        dt, standstill = time - last[0] if last else 0.0, car.params.standstill
        if not (last and 0.0 < dt < _LONGEST_GAP and min(ego.vx, last[1]) > _MOVING * standstill):
            return
        measured = (ego.vx - last[1]) / dt
        # Nothing is learned at a limit, where more of the command would not show. Noise takes a
        # command just off its limit, and those moments alone would give a biased sample.
        uphill = -self.acceleration.value
        saturated = uphill >= 0.0 and accel + uphill >= _NEARLY * car.bounds.acceleration
        free = accel >= -car.bounds.deceleration and not saturated
        if abs(measured) > 2.0 * car.emergency + standstill / dt:  # no car does that
            self._doubted_until = time + _LONGEST_GAP
        if self._doubted_until - _LONGEST_GAP <= time < self._doubted_until:
            return
        actuator = car.settings.actuator
        self.acceleration.update(dt, sum(actuator.acceleration), accel, measured, float(free))
        if learns_steering and ego.vx > _TURNING * standstill:
            # In a bend, the error is mostly that of the tyres' stiffness, which ends with the bend.
            straight = 1.0 / (1.0 + (ego.vx * ego.yaw_rate) ** 4 + (steering / _MOST_OFFSET) ** 4)
            turned = steering_for(car.model, ego.vx, ego.yaw_rate / ego.vx)
            self.steering.update(dt, sum(actuator.steering), steering, turned, straight)
