"""The simulated car: a single-track model in continuous time, unlike the planner's.

Its tyres saturate and share their grip with braking, cornering drags, a heavier car answers the
same pedal more slowly, the brakes hold at standstill, and commands arrive late and smoothed.
A slope pulls at it, though it never rolls against its gear, and its wheels may point beside the
command. A gate may limit how fast the commanded acceleration changes.
"""

from __future__ import annotations

import math
from collections import deque

from ..common.inputs import VehicleState
from ..settings import Settings
from .scenario import Mismatch

GRAVITY = 9.81
MAX_STEP = 0.005  # s
_CREEP = 1e-3  # m/s: slip angles are taken against no less a rolling speed
_LONGITUDINAL_SHARE = 0.95  # of the grip, which leaves some to steer with, as ABS does


class _Actuator:
    """Commands that arrive after a delay, and are then followed with a lag."""

    def __init__(self, timing: tuple[float, float], mismatch: Mismatch, command: tuple[float, ...]):
        self._delay = timing[0] if mismatch.delay is None else mismatch.delay
        self._lag = timing[1] if mismatch.lag is None else mismatch.lag
        self._in_transit: deque[tuple[float, tuple[float, ...]]] = deque()  # by when they are due
        self.command = command

    def send(self, time: float, *command: float) -> None:
        self._in_transit.append((time + self._delay, command))

    def receive(self, time: float) -> float:
        """Take the commands that are due by `time`, and return when the next one is."""
        while self._in_transit and self._in_transit[0][0] <= time + 1e-9:
            self.command = self._in_transit.popleft()[1]
        return self._in_transit[0][0] if self._in_transit else math.inf

    def response(self, dt: float) -> float:
        """Return the share of the way to its command that it goes in `dt`."""
        return -math.expm1(-dt / self._lag) if self._lag > 0.0 else 1.0


class Plant:
    """A car that `advance` moves. `acceleration` and `steering` are what its actuators deliver."""

    def __init__(self, settings: Settings, ego: VehicleState, mismatch: Mismatch | None = None):
        mismatch = mismatch or Mismatch()
        car = self._car = settings.vehicle
        self._pedals = _Actuator(settings.actuator.acceleration, mismatch, (0.0, ego.vx < 0.0))
        self._wheel = _Actuator(settings.actuator.steering, mismatch, (0.0,))
        jerk = settings.limits.emergency_jerk if mismatch.jerk is None else mismatch.jerk
        self._jerk, self._gated = jerk or math.inf, 0.0
        self._mass = car.mass * mismatch.mass
        self._inertia = car.yaw_inertia * mismatch.mass
        self._front_stiffness = car.front_stiffness * mismatch.stiffness
        self._rear_stiffness = car.rear_stiffness * mismatch.stiffness
        incline = math.atan(mismatch.slope)
        self._grip = mismatch.friction * GRAVITY * math.cos(incline)
        self._pull = -GRAVITY * math.sin(incline)
        self._steering_offset = mismatch.steering_offset
        self.time = 0.0
        self.state = ego
        self.acceleration = 0.0
        self.steering = 0.0

    def advance(
        self, seconds: float, acceleration: float, steering: float, reverse: bool = False
    ) -> VehicleState:
        """Send a command now, let `seconds` pass, and return the new state.

        The acceleration is that of the signed speed, so a positive one brakes in `reverse`.
        """
        if not (math.isfinite(acceleration + steering) and 0.0 <= seconds < math.inf):
            raise ValueError(f"cannot advance {seconds} s with {acceleration=} and {steering=}")
        self._pedals.send(self.time, acceleration, reverse)
        self._wheel.send(self.time, steering)
        end = self.time + seconds
        while self.time < end:
            until = min(end, self._pedals.receive(self.time), self._wheel.receive(self.time))
            self._integrate(until - self.time)
            self.time = until
        return self.state

    def _integrate(self, seconds: float) -> None:
        steps = max(1, math.ceil(seconds / MAX_STEP - 1e-6))
        dt = seconds / steps
        pushing, turning = self._pedals.response(dt), self._wheel.response(dt)
        state = self.state
        x, y, yaw, vx, vy, rate = state.x, state.y, state.yaw, state.vx, state.vy, state.yaw_rate
        for _ in range(steps):
            self.acceleration += pushing * (self._through_gate(dt) - self.acceleration)
            self.steering += turning * (self._wheel.command[0] - self.steering)
            next_vx, next_vy, next_rate = self._next_velocity(dt, vx, vy, rate)
            turn = 0.5 * dt * (rate + next_rate)
            forward, sideways = 0.5 * dt * (vx + next_vx), 0.5 * dt * (vy + next_vy)
            cos, sin = math.cos(yaw + 0.5 * turn), math.sin(yaw + 0.5 * turn)
            x += forward * cos - sideways * sin
            y += forward * sin + sideways * cos
            yaw += turn
            vx, vy, rate = next_vx, next_vy, next_rate
        self.state = VehicleState(x, y, math.remainder(yaw, math.tau), vx, vy, rate)

    @property
    def _gear(self) -> float:
        return -1.0 if self._pedals.command[1] else 1.0

    def _through_gate(self, dt: float) -> float:
        """Return the acceleration that the gate passes on. It counts in the gear's direction."""
        wanted, most = self._gear * self._pedals.command[0], self._jerk * dt
        self._gated = min(max(wanted, self._gated - most), self._gated + most)
        return self._gear * self._gated

    def _next_velocity(
        self, dt: float, vx: float, vy: float, rate: float
    ) -> tuple[float, float, float]:
        """Step the body's velocity. The step is implicit, as tyre forces are stiff at low speed."""
        mass, inertia = self._mass, self._inertia
        front, rear = self._car.front_axle, self._car.rear_axle
        most = _LONGITUDINAL_SHARE * self._grip
        push = min(max(self.acceleration * self._car.mass / mass, -most), most)
        peak = mass * math.sqrt(self._grip**2 - push**2) / (front + rear)  # times the other lever
        push += self._pull
        wheels = self.steering + self._steering_offset
        cos, sin = math.cos(wheels), math.sin(wheels)

        front_vy = vy + front * rate
        front_roll, front_slide = vx * cos + front_vy * sin, front_vy * cos - vx * sin
        kf = dt * _damping(self._front_stiffness, peak * rear, front_roll, front_slide)
        kr = dt * _damping(self._rear_stiffness, peak * front, vx, vy - rear * rate)

        # Lateral and yaw momentum after the step: a symmetric 2 by 2 system.
        gear = self._gear
        way = math.copysign(1.0, vx) if vx else gear  # in which it rolls, until it has stopped
        held = vx == 0.0 and gear * push <= 0.0
        rolled = way * max(way * (vx + dt * (push + vy * rate)), 0.0)
        kfc = kf * cos * cos
        a, b = mass + kfc + kr, kfc * front - kr * rear
        c = inertia + kfc * front * front + kr * rear * rear
        steer = kf * cos * sin * rolled
        lateral, angular = mass * (vy - dt * vx * rate) + steer, inertia * rate + front * steer
        determinant = a * c - b * b
        vy = (c * lateral - b * angular) / determinant
        rate = (a * angular - b * lateral) / determinant

        drag = kf * (rolled * sin - (vy + front * rate) * cos) * sin / mass
        return 0.0 if held else way * max(way * (rolled - drag), 0.0), vy, rate


def _damping(stiffness: float, peak: float, roll: float, slide: float) -> float:
    """Return an axle's side force for each m/s that it slides, on a tanh tyre curve."""
    roll = max(abs(roll), _CREEP)
    if abs(slide) < 1e-9:
        return stiffness / roll
    return peak * math.tanh(stiffness * math.atan(slide / roll) / peak) / slide
