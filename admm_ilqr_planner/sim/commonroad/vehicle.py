"""The plant: CommonRoad's own kinematic single-track model of a BMW 320i."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from commonroad.common.solution import VehicleType
from commonroad_dc.feasibility.vehicle_dynamics import VehicleDynamics

from ...common.inputs import VehicleState

MODEL = VehicleDynamics.KS(VehicleType.BMW_320i)
LENGTH: float = MODEL.parameters.l
WIDTH: float = MODEL.parameters.w
REAR_AXLE: float = MODEL.parameters.b  # behind the centre
WHEELBASE: float = MODEL.parameters.a + MODEL.parameters.b
STEERING_RATE: float = MODEL.parameters.steering.v_max
# The judge finds each step's inputs again by a search, which can fail on the limits themselves.
GRIP: float = 0.95 * MODEL.parameters.longitudinal.a_max
STEERING: float = 0.99 * MODEL.parameters.steering.max


class Vehicle:
    """The car and its `states` so far. They are of its centre, and the model uses the rear axle."""

    def __init__(self, initial_state: Any, dt: float) -> None:
        self._dt = dt
        self.states = [MODEL.convert_initial_state(initial_state, starting_steering(initial_state))]

    @property
    def state(self) -> VehicleState:
        """The present state, as odometry would report it."""
        now = self.states[-1]
        yaw_rate = now.velocity * math.tan(now.steering_angle) / WHEELBASE
        x, y = map(float, now.position)
        speed, yaw = float(now.velocity), float(now.orientation)
        return VehicleState(x, y, yaw, speed, REAR_AXLE * yaw_rate, yaw_rate)

    def step(self, acceleration: float, steering: float) -> None:
        """Obey a command for one time step, as far as the tyres and the steering allow."""
        now, dt = self.states[-1], self._dt
        lateral = now.velocity**2 * math.tan(now.steering_angle) / WHEELBASE
        grip = math.sqrt(max(GRIP**2 - lateral**2, 0.0))
        acceleration = _clip(max(acceleration, -now.velocity / dt), -grip, grip)
        limit = _steering_limit(now.velocity + acceleration * dt)
        rate = (_clip(steering, -limit, limit) - now.steering_angle) / dt
        inputs = np.array([_clip(rate, -STEERING_RATE, STEERING_RATE), acceleration])
        state = MODEL.forward_simulation(MODEL.state_to_array(now)[0], inputs, dt)
        state[4] = math.fmod(state[4], 2.0 * math.pi)  # the range that CommonRoad accepts
        self.states.append(MODEL.array_to_state(state, now.time_step + 1))


def starting_steering(initial_state: Any) -> float:
    """Return the steering angle that gives a problem's initial yaw rate."""
    speed, yaw_rate = initial_state.velocity, initial_state.yaw_rate or 0.0
    steering = math.atan(WHEELBASE * yaw_rate / speed) if speed > 1.0 else 0.0
    return _clip(steering, -_steering_limit(speed), _steering_limit(speed))


def _steering_limit(speed: float) -> float:
    """Return the largest steering angle that leaves some grip for braking."""
    return min(STEERING, math.atan2(0.9 * GRIP * WHEELBASE, speed**2))


def _clip(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)
