"""The settings, turned into what the kernels take."""

from __future__ import annotations

import math
from typing import NamedTuple

from ..settings import Settings
from ..solver.problem import Bounds, Model, Weights
from .behaviour import behaviour_parameters
from .formulation import collision_model
from .inputs import VehicleState

_NO_LIMIT = 1e9  # finite, since it is multiplied by zero


class Shape(NamedTuple):
    """The car's rectangle, and how it is judged."""

    half_length: float
    half_width: float
    offset: float  # of its centre ahead of the centre of mass
    gap: float  # the least distance to an obstacle, unless the plan starts nearer
    is_point: bool  # judge the centre against the ellipses instead, as the paper does
    intrusion: float  # that the paper's h = 1 - dᵀAd may then reach
    standstill: float  # the speed below which something counts as standing


class EgoParameters(NamedTuple):
    """The car's size and limits, for the kernels that pose the problem."""

    dt: float
    length: float
    width: float
    body_offset: float
    rear_axle: float  # its distance behind the centre of mass
    disc_span: float  # from the middle of the row of discs to either end
    disc_reach: float  # from there to the bumper
    margin: float
    max_offset: float
    turning_radius: float
    lateral: float  # the limit on lateral acceleration
    braking: float
    time_gap: float
    standstill_gap: float
    overspeed: float  # factor on the route's speed
    standstill: float  # below this speed, something counts as standing
    shaping: bool
    extent: float  # as in `CollisionModel`


class Car:
    """The model, cost, bounds and shape that one set of settings describes."""

    def __init__(self, settings: Settings) -> None:
        vehicle, limits, clearance = settings.vehicle, settings.limits, settings.clearance
        self.settings = settings
        self.steps, self.dt = settings.horizon.steps, settings.horizon.step
        self.latency = settings.actuator.delay + settings.actuator.lag
        self.emergency = max(limits.emergency_deceleration, limits.deceleration)
        self.model = Model(
            self.dt,
            vehicle.mass,
            vehicle.yaw_inertia,
            vehicle.front_axle,
            vehicle.rear_axle,
            -vehicle.front_stiffness,
            -vehicle.rear_stiffness,
        )
        self.weights = Weights(**vars(settings.weights), bends=float(settings.speed.shaping))
        emergency_jerk = limits.emergency_jerk or math.inf
        self.bounds = Bounds(
            limits.acceleration,
            limits.deceleration,
            limits.steering,
            min(limits.jerk or math.inf, emergency_jerk),
            limits.steering_rate or math.inf,
        )
        # A fail-safe may use the grip that the hardest braking, or the ordinary limits, take.
        lateral = limits.lateral_acceleration or math.inf
        self.grip = max(self.emergency, math.hypot(limits.deceleration, lateral))
        self.emergency_bounds = self.bounds._replace(
            deceleration=self.emergency, jerk=emergency_jerk, grip=self.grip
        )

        self.collision = collision = collision_model(settings)
        span = 0.5 * (collision.body.discs - 1) * collision.body.pitch
        half_length, half_width = 0.5 * vehicle.length, 0.5 * vehicle.width
        standstill = min(0.1 * vehicle.length, 0.3)
        self.shape = Shape(
            half_length,
            half_width,
            vehicle.body_offset,
            clearance.obstacle / 3.0,
            not collision.extent,
            2e-3,
            standstill,
        )
        # A fail-safe strays a little from the line of its plan, which may use all of its own gap.
        self.fail_safe_shape = self.shape._replace(gap=0.5 * self.shape.gap, intrusion=0.2)
        self.params = EgoParameters(
            dt=self.dt,
            length=vehicle.length,
            width=vehicle.width,
            body_offset=collision.body.rear + span,
            rear_axle=vehicle.rear_axle,
            disc_span=span,
            disc_reach=half_length - span,
            margin=clearance.obstacle,
            max_offset=settings.search.max_offset,
            turning_radius=vehicle.wheelbase / limits.steering,
            lateral=limits.lateral_acceleration or _NO_LIMIT,
            braking=min(settings.speed.braking, limits.deceleration),
            time_gap=settings.speed.time_gap,
            standstill_gap=settings.speed.standstill_gap,
            overspeed=1.0 + limits.overspeed,
            standstill=standstill,
            shaping=settings.speed.shaping,
            extent=collision.extent,
        )
        self.behaviour = behaviour_parameters(
            settings, collision.disc_radius, self.params.disc_reach
        )

        # A fail-safe branches off a plan once the car can have reacted, and no sooner than a tick.
        self.tick_steps = self._steps_in(1.0 / settings.node.plan_rate)
        self.reaction_steps = max(self._steps_in(self.behaviour.reaction_time), self.tick_steps)

    def _steps_in(self, seconds: float) -> int:
        return min(math.ceil(seconds / self.dt - 1e-9), self.steps)

    def steering_of(self, ego: VehicleState) -> float:
        """Guess the steering angle from the yaw rate."""
        if ego.vx < 3.0 * self.params.standstill:
            return 0.0
        steering = ego.yaw_rate * self.settings.vehicle.wheelbase / ego.vx
        return min(max(steering, -self.bounds.steering), self.bounds.steering)
