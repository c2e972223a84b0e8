"""Drive the `carla` profile through models of CARLA's two ways to command a car.

    python -m benchmarks.driving.carla_models

One way is the profile's own throttle and brake. The other is `carla_ackermann_control`, modelled
with its published gains. CARLA's pedals are known only roughly, so each is tried on several cars.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.constants import g

from admm_ilqr_planner import Obstacle, Planner, Route, Settings, VehicleState
from admm_ilqr_planner.control.follower import Command, Follower
from admm_ilqr_planner.ros.feedback import Feedback
from admm_ilqr_planner.ros.outputs.pedals import Pedals
from admm_ilqr_planner.sim.plant import Plant

from ..harness import print_table

STEP = 0.05  # s: the bridge's fixed step, and the period of carla_ackermann_control
LINE = 90.0  # m from the start to the end of the route
APPEARS, GAP = 10.0, 11.0  # s and m: when an obstacle appears, and how far ahead of the bumper

Driver = Callable[[float, Command, float], tuple[float, float]]  # from time, command and speed


class Car(NamedTuple):
    """Accelerations in m/s²: at each full pedal, and of the drag when rolling."""

    throttle: float
    brake: float
    drag: float
    slope: float = 0.0


CARS = {
    "as the bridge assumes": Car(3.0, 8.0, 0.4),
    "strong engine": Car(10.0, 8.0, 2.0),
    "weak brake, 8 % downhill": Car(6.0, 6.0, 0.7, -0.08),
    "8 % uphill": Car(6.0, 10.0, 0.7, 0.08),
}


def pedals(settings: Settings, car: Car) -> Driver:
    """Return the profile's own driver."""
    own = Pedals()
    return lambda time, command, speed: own.update(
        time, command, Feedback(speed, car.slope), settings
    )


class AckermannControl:
    """The speed and acceleration loops of carla_ackermann_control, fed as `drive` feeds them.

    Each loop adds a proportional and a derivative term to its output in every period. The speed
    loop runs only while the commanded acceleration has been under 1 m/s² for five periods.
    """

    def __init__(self, settings: Settings, car: Car) -> None:
        self._least = 0.1 * settings.limits.acceleration
        self._mass, self._slope = settings.vehicle.mass, car.slope
        self._speed = self._measured = self._target = self._pedal = 0.0
        self._calm_periods = 0

    def __call__(self, time: float, command: Command, speed: float) -> tuple[float, float]:
        gained, self._speed = (speed - self._speed) / STEP, speed
        change = 0.2 * (gained - self._measured)
        self._measured += change
        if command.speed == 0.0 and speed < 0.1:
            self._measured = self._target = self._pedal = 0.0
            return 0.0, 1.0
        asked = math.copysign(max(abs(command.acceleration), self._least), command.acceleration)
        asked = np.clip(asked, -8.0, 3.0) if command.speed else -8.0
        self._calm_periods = np.clip(self._calm_periods + (1 if abs(asked) < 1.0 else -1), 0, 5)
        if self._calm_periods == 5:
            step = np.clip(0.05 * (command.speed - speed) - 0.5 * gained, -1.0, 1.0)
            self._target = np.clip(self._target + step, -abs(asked), abs(asked))
        else:
            self._target = asked
        step = np.clip(0.05 * (self._target - self._measured) - 0.05 * change / STEP, -1.0, 1.0)
        self._pedal = np.clip(self._pedal + step, -3.0, 3.0)
        coasting = -g * (0.01 + self._slope) - 0.42 * speed**2 / self._mass
        braking = coasting - 500.0 / self._mass
        throttle, brake = np.clip([self._pedal - coasting, braking - self._pedal], 0.0, 3.0) / 3.0
        return float(throttle), float(brake)


def drive(
    driver: Callable[[Settings, Car], Driver], car: Car, obstacle: bool
) -> tuple[float, float]:
    """Return the top speed, and the room left to the route's end or to a sudden obstacle."""
    settings = Settings.load("carla").updated({"solver.time_budget": 100.0})
    route = Route(
        [[-10.0, 0.0], [500.0 if obstacle else LINE, 0.0]], settings.route.speed, 2.0, 2.0
    )
    planner, follower, press = Planner(settings), Follower(settings), driver(settings, car)
    plant, length = Plant(settings, VehicleState()), settings.vehicle.length
    top, limit, obstacles = 0.0, LINE, []
    for step in range(round((APPEARS + 4.0 if obstacle else 25.0) / STEP)):
        time, ego = step * STEP, plant.state
        if obstacle and time >= APPEARS and not obstacles:
            limit = ego.x + GAP
            obstacles = [Obstacle("wall", limit + 0.5 * length + 0.5, 0.0, 0.0, 1.0, 4.0)]
        command = follower.command(time, planner.plan(time, ego, route, obstacles), ego)
        throttle, brake = press(time, command, ego.vx)
        drag = car.drag * min(ego.vx / 3.0, 1.0) + g * car.slope
        plant.advance(STEP, throttle * car.throttle - brake * car.brake - drag, command.steering)
        top = max(top, plant.state.vx)
    return top, limit - plant.state.x


def main() -> None:
    """Print a row for each car and each way to command it."""
    rows = []
    for name, car in CARS.items():
        for way, driver in (("pedals", pedals), ("ackermann_cmd", AckermannControl)):
            (top, short), (_, gap) = drive(driver, car, False), drive(driver, car, True)
            rows.append([name, way, f"{top:.2f}", f"{short:.2f}", f"{gap:.2f}"])
    print_table(["Car", "Command", "Top speed, m/s", "Short of the goal, m", "Gap left, m"], rows)


if __name__ == "__main__":
    main()
