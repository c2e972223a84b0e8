"""The simulator node's world: a scenario's traffic, and a car that obeys a speed and a yaw rate."""

from __future__ import annotations

import math

from ...common.inputs import Obstacle, VehicleState
from ...settings import Settings
from ...sim.plant import Plant
from ...sim.run import Referee, Run
from ...sim.scenario import Scenario
from ...sim.sensors import Sensors

STEP = 0.02  # s between two decisions of the speed controller, for the usual 50 Hz of odometry
_WATCH = 0.6  # seconds for which the traffic moves before the car does, so that trackers know it
_COMMAND_LIFE = (
    0.5  # s without a command after which the car brakes, as a real base's watchdog does
)


class World:
    """Stands at its start until `begin`, however long the planner compiles.

    After the scenario the traffic is gone and the car drives on unjudged, unless it has crashed.
    Times are on the node's clock.
    """

    def __init__(self, scenario: Scenario, settings: Settings) -> None:
        self._scenario, self._settings = scenario, settings
        self._plant = Plant(settings, scenario.ego, scenario.plant)
        self._sensors = Sensors(scenario)
        self._speed, self._steering = scenario.ego.vx, 0.0
        self._last_command = -math.inf
        self.referee = Referee(scenario, settings)
        self.referee.observe(0.0, scenario.ego)
        self.start: float | None = None  # when the scenario's time is 0
        self.result: Run | None = None

    @property
    def time(self) -> float:
        """The scenario's time."""
        return self._plant.time

    @property
    def time_is_up(self) -> bool:
        """Whether the scenario has run for its duration, and awaits `judge`."""
        return self.result is None and self.time >= self._scenario.duration - 1e-6

    def begin(self, now: float) -> float:
        """Set the traffic going, and return when the car follows."""
        self.start = now + _WATCH
        return self.start

    def command(self, now: float, speed: float, yaw_rate: float) -> None:
        """Obey a finite command from `now` on."""
        self.advance(now)
        self._speed = speed
        if speed > 0.0:  # a stop carries no steering angle, so the wheel stays where it is
            limit = self._settings.limits.steering
            steering = math.atan(yaw_rate * self._settings.vehicle.wheelbase / speed)
            self._steering = min(max(steering, -limit), limit)
        self._last_command = now

    def advance(self, now: float) -> None:
        """Bring the car up to `now`, with the speed due `command.speed_lead` after its effect."""
        if self.start is None or (self.result is not None and self.result.collision):
            return
        plant, limits, actuator = self._plant, self._settings.limits, self._settings.actuator
        lead = max(self._settings.command.speed_lead + actuator.delay + actuator.lag, STEP)
        braking = max(limits.deceleration, limits.emergency_deceleration)
        while (left := now - self.start - plant.time) > 1e-6:
            fresh = self.start + plant.time - self._last_command < _COMMAND_LIFE
            shortfall = (self._speed if fresh else 0.0) - plant.state.vx
            push = min(max(shortfall / lead, -braking), limits.acceleration)
            plant.advance(min(left, STEP), push, self._steering)
            if self.result is None:
                self.referee.observe(plant.time, plant.state, push, self._steering)

    def judge(self) -> None:
        """Look for a collision, and set `result` if the scenario is over."""
        if self.result is None and (self.referee.judge() or self.time_is_up):
            self.result = self.referee.finish()
            if self.result.collision:
                self._plant.state = VehicleState(*self.result.states[-1, :3].tolist())

    def odometry(self) -> VehicleState:
        """Return what the car measures of itself."""
        return self._sensors.odometry(self._plant.state)

    def traffic(self, now: float) -> tuple[float, list[Obstacle]]:
        """Return the stamp and the obstacles of the frame that arrives at `now`."""
        latency = self._scenario.noise.latency
        if self.start is None:
            return now - latency, self._scenario.obstacles_at(0.0)
        if self.result is None:
            stamp, obstacles = self._sensors.obstacles(now - self.start)
            return self.start + stamp, obstacles
        ended = float(self.result.times[-1])
        return now - latency, self._scenario.obstacles_at(ended) if self.result.collision else []
