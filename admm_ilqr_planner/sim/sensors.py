"""What the simulated car's sensors report of the truth."""

from __future__ import annotations

import math
import random

from ..common.inputs import Obstacle, VehicleState
from .scenario import Scenario


class Sensors:
    """Odometry and an obstacle detector, with a scenario's noise."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._noise = scenario.noise
        self._gauss = random.Random(scenario.noise.seed).gauss

    def odometry(self, state: VehicleState) -> VehicleState:
        """Return a measurement of the car's true state."""
        gauss, noise = self._gauss, self._noise
        return VehicleState(
            gauss(state.x, noise.position),
            gauss(state.y, noise.position),
            math.remainder(gauss(state.yaw, noise.yaw), math.tau),
            gauss(state.vx, noise.speed),
            state.vy,
            state.yaw_rate,
        )

    def obstacles(self, time: float) -> tuple[float, list[Obstacle]]:
        """Return the stamp of the frame that arrives at `time`, and its poses, sizes and kinds.

        Before time 0, each obstacle was on its way to its start at its first velocity.
        """
        gauss, noise = self._gauss, self._noise
        stamp = time - noise.latency
        early = min(stamp, 0.0)
        return stamp, [
            Obstacle(
                true.id,
                gauss(true.x + early * true.vx, noise.obstacle_position),
                gauss(true.y + early * true.vy, noise.obstacle_position),
                math.remainder(gauss(true.yaw, noise.obstacle_yaw), math.tau),
                true.length,
                true.width,
                kind=true.kind,
            )
            for true in self._scenario.obstacles_at(stamp - early)
        ]
