"""Commands between plans: the plan's controls, corrected by its feedback gains."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..common.gear import Gear, may_reverse, out_of_gear, seen_in, settings_in
from ..common.inputs import VehicleState
from ..common.plan import Plan
from ..common.vehicle import Car
from ..settings import Settings
from ..solver.problem import ACCEL, VX, YAW
from .delay import Sent, anticipate, in_force, with_command, with_steering
from .disturbance import DisturbanceObserver

_STANDING, _SOON = 0.4, 1.0  # a plan under this share of a crawl for this long is held on the brake
_HOLD = 0.7  # share of the ordinary braking with which the car is held: enough for any street
_LONGEST_INTERVAL = 0.1  # s that count towards a rate limit
_HUGE = 1e12  # no real time or state is this large, and powers of it stay finite
_ROLLING = 0.3  # m/s against the gear, from which a car that should stand is braked in the other


@dataclass(frozen=True)
class Command:
    """What to tell the car. Every value is finite and within the limits."""

    acceleration: float  # the rate of change of the signed speed, so positive brakes in reverse
    steering: float
    speed: float  # the plan's, `command.speed_lead` ahead; negative backwards
    yaw_rate: float  # speed · tan(steering) / wheelbase
    steering_rate: float  # since the last command
    jerk: float
    reverse: bool = False  # the gear, which also holds while the car stands


class Follower:
    """Makes commands at any rate, each within the rate limits of the one before.

    Within it, speeds and accelerations count in the direction of the gear, so braking is negative.
    """

    def __init__(self, settings: Settings) -> None:
        self._sign = 1.0  # of the gear
        self.configure(settings)
        self.reset()

    @property
    def disturbance(self) -> float:
        """The acceleration that the slope or the load adds towards the nose, for `Planner.plan`."""
        return self._sign * self._observer.acceleration.value

    def configure(self, settings: Settings) -> None:
        """Use other settings from the next command on."""
        self._car, self._backing = Car(settings), Car(settings_in(Gear.REVERSE, settings))

    def reset(self) -> None:
        """Forget the commands sent, and what was learned from them."""
        self._sent: Sent = ()  # as the model should feel them, before the estimates are taken off
        self._observer, self._held = DisturbanceObserver(), False
        self._estimates = 0.0, 0.0  # that the last command made up for

    def forget_disturbances(self) -> None:
        """Drop the estimates. Call it before each command that the car is known not to obey."""
        self._observer = DisturbanceObserver()

    def command(
        self, time: float, plan: Plan, ego: VehicleState, steering: float | None = None
    ) -> Command:
        """Return the command for a car measured at `ego`. Past the plan's end, it is a stop.

        So it is for a time or a state that is not finite.
        `steering` is the front wheels' measured angle, if the car reports it.
        """
        car = self._car
        if not abs(time) < _HUGE:
            return self.stop(time)
        self._sent = with_steering(car, self._sent, time, steering)
        control = self._control(time, plan, ego)
        if control is None:
            self._brake_against(ego)
            return self.stop(time, plan)
        sign, stands = _sign_of(plan), self._stands(plan, time)
        ahead = time + car.latency + car.settings.command.speed_lead
        # The gear changes with the first speed the other way, which is how most receivers know.
        if stands:
            self._brake_against(ego)
        elif sign != self._sign and _state_at(plan, max(ahead, plan.time + plan.step))[VX]:
            self._change_gear()
        if self._sent and self._sent[0][0] <= time - car.latency:
            pushed = in_force(self._sent, time - sum(car.settings.actuator.acceleration))[1]
            steered = in_force(self._sent, time - sum(car.settings.actuator.steering))[2]
            forwards = self._sign > 0.0
            moving = ego if forwards else replace(ego, vx=-ego.vx)
            self._observer.update(car, time, moving, pushed, steered, forwards)
        accel, steering, planned = control
        speed = sign * float(_state_at(plan, ahead)[VX])
        was_held, self._held = self._held, stands or sign != self._sign
        if self._held:
            accel, speed = min(planned, -_HOLD * car.bounds.deceleration), 0.0
        elif was_held and sign * ego.vx < car.params.standstill:  # letting go then jolts nobody
            self._sent = tuple((t, max(a, 0.0), angle) for t, a, angle in self._sent)
        # Only a plan that itself brakes beyond the limit unlocks the emergency's.
        accel = max(accel, min(planned, -car.bounds.deceleration), -car.emergency)
        hardest = planned if plan.valid else float((sign * plan.controls[:, 0]).min())
        return self._send(time, accel, steering, speed, urgent=hardest < -car.bounds.deceleration)

    def stop(
        self, time: float, plan: Plan | None = None, ego: VehicleState | None = None
    ) -> Command:
        """Return a command to brake to a halt, steering along `plan` or else holding the wheel."""
        if not abs(time) < _HUGE:  # it is taken that no time has passed
            time = self._sent[-1][0] if self._sent else 0.0
        if ego is not None:
            self._brake_against(ego)
        accel, steering = -self._car.bounds.deceleration, self._sent[-1][2] if self._sent else 0.0
        if self._sent:
            accel = max(min(accel, self._sent[-1][1]), -self._car.emergency)
        if plan is not None:
            steering = self._steering_along(plan, time, ego, steering)
        return self._send(time, accel, steering, 0.0, urgent=True)

    def _brake_against(self, ego: VehicleState) -> None:
        """Take the gear in which braking slows the car, if it moves against the present one."""
        if self._sign * ego.vx < -_ROLLING and (
            self._sign < 0.0 or may_reverse(self._car.settings)
        ):
            self._change_gear()

    def _change_gear(self) -> None:
        self._sign, self._estimates = -self._sign, (-self._estimates[0], self._estimates[1])
        self._sent = tuple((time, 0.0, angle) for time, _, angle in self._sent)
        self._observer.turn_round()

    def _stands(self, plan: Plan, time: float) -> bool:
        k = max(int((time + self._car.latency - plan.time) / plan.step), 0)
        soon = [*map(abs, plan.states[k : k + 2 + int(_SOON / plan.step), VX].tolist())]
        sets_off = soon[-1] > soon[0]  # as it does very gently for the last half metre to a stop
        return max(soon) < (0.5 if sets_off else 1.0) * _STANDING * self._car.params.standstill

    def _control(
        self, time: float, plan: Plan, ego: VehicleState
    ) -> tuple[float, float, float] | None:
        """Return acceleration and steering with feedback, and the acceleration planned."""
        due = time + self._car.latency
        step = (due - plan.time) / plan.step + 1e-6
        if not (-1.0 < step < len(plan.controls) and sum(map(abs, vars(ego).values())) < _HUGE):
            return None
        k = max(int(step), 0)
        error = self._anticipate(time, ego) - _state_at(plan, due)
        error[YAW] = math.remainder(error[YAW], math.tau)
        if abs(plan.states[k + 1, VX]) < _STANDING * self._car.params.standstill:
            error[:] = 0.0  # a car that stands cannot correct anything
        accel, steering = (plan.controls[k] + plan.gains[k] @ error).tolist()
        if not math.isfinite(accel + steering):
            return None
        return _sign_of(plan) * accel, steering, _sign_of(plan) * float(plan.controls[k, 0])

    def _anticipate(self, time: float, ego: VehicleState) -> Array:
        """Return the car's state when a command sent now takes effect."""
        if self._sign > 0.0:
            return anticipate(self._car, self._sent, time, ego)[:ACCEL]
        gear = Gear.REVERSE, self._car.settings.vehicle.rear_axle
        sent = tuple((then, accel, -angle) for then, accel, angle in self._sent)
        return out_of_gear(
            *gear, anticipate(self._backing, sent, time, seen_in(*gear, ego))[:ACCEL]
        )

    def _steering_along(
        self, plan: Plan, time: float, ego: VehicleState | None, default: float
    ) -> float:
        """Return the steering planned for the place where a braking car now is."""
        states, speeds = plan.states[:-1], _sign_of(plan) * plan.states[:-1, VX]
        if ego is not None and math.isfinite(ego.x + ego.y):
            if not _sign_of(plan) * ego.vx > self._car.params.standstill:
                return default
            k = int(np.argmin(np.hypot(states[:, 0] - ego.x, states[:, 1] - ego.y)))
        else:  # by dead reckoning
            speed, braking = speeds[0], self._car.bounds.deceleration
            seconds = time + self._car.latency - plan.time
            if not 0.0 <= seconds < speed / braking:
                return default
            driven = plan.step * np.cumsum(speeds)
            k = int(np.searchsorted(driven[:-1], seconds * (speed - 0.5 * braking * seconds)))
        steering = float(plan.controls[k, 1])
        return steering if math.isfinite(steering) else default

    def _send(
        self, time: float, accel: float, steering: float, speed: float, urgent: bool
    ) -> Command:
        """Bring a command within its limits, and remember it. `urgent` braking ignores jerk."""
        car, bounds = self._car, self._car.bounds
        # From here on the values are those sent, which make up for the disturbances.
        slope, offset = self._observer.acceleration.value, self._observer.steering.value
        before, sign = self._estimates, self._sign
        accel, steering, jerk, rate = accel - slope, steering - offset, 0.0, 0.0
        if self._sent and not time >= self._sent[-1][0]:  # the clock went back
            self._sent = ((time, *self._sent[-1][1:]),)
        if self._sent:
            then, last_accel, last_steering = self._sent[-1]
            last_accel, last_steering = last_accel - before[0], last_steering - before[1]
            interval = min(max(time - then, 1e-6), _LONGEST_INTERVAL)
            rate = _within((steering - last_steering) / interval, bounds.steering_rate)
            steering = last_steering + rate * interval
            if not urgent:
                eased = max(last_accel, -bounds.deceleration - slope)
                accel = eased + _within(accel - eased, bounds.jerk * interval)
            jerk = (accel - last_accel) / interval
        accel = min(max(accel, -car.emergency), bounds.acceleration)
        steering, self._estimates = _within(steering, bounds.steering), (slope, offset)
        self._sent = with_command(car, self._sent, time, accel + slope, steering + offset)
        # The model turns in proportion to its steering, and a car to the tangent of its wheels.
        speed = sign * speed + 0.0  # adding zero turns -0.0 into 0.0
        yaw_rate, rate = (
            speed * steering / car.settings.vehicle.wheelbase,
            rate / (1.0 + steering**2),
        )
        return Command(
            sign * accel, math.atan(steering), speed, yaw_rate, rate, sign * jerk, sign < 0.0
        )


def _sign_of(plan: Plan) -> float:
    return -1.0 if plan.reverse else 1.0


def _within(value: float, magnitude: float) -> float:
    return min(max(value, -magnitude), magnitude)


def _state_at(plan: Plan, time: float) -> Array:
    step = min(max((time - plan.time) / plan.step, 0.0), len(plan.controls))
    k = min(int(step), len(plan.controls) - 1)
    return plan.states[k] + (step - k) * (plan.states[k + 1] - plan.states[k])
