"""The trajectory for Autoware, against the thresholds of its planning validator."""

import numpy as np
import pytest

from admm_ilqr_planner import Obstacle, Planner, Route, Settings, VehicleState
from admm_ilqr_planner.ros.outputs import axle_path as path

STRAIGHT = Route([[-20, 0], [200, 0]], 8.0, 2.0, 2.0)
CORNER = Route([[-20, 0], [12, 0], [12, 60]], 4.17, 4.0, 4.0)
WALL = [Obstacle("wall", 15.0, 0.0, 0.0, 1.0, 4.0)]


@pytest.mark.parametrize(
    ("route", "speed", "obstacles", "steering"),
    [
        (STRAIGHT, 0.0, [], 0.5),
        (STRAIGHT, 8.0, WALL, 0.0),
        (CORNER, 4.17, [], 0.0),
        (Route([[-20, 0], [0, 0]]), 0.0, [], -0.5),
    ],
    ids=["pulling away", "emergency", "corner", "arrived"],
)
def test_the_validator_would_pass_the_plan_and_its_stop(route, speed, obstacles, steering):
    settings, ego = Settings.load("autoware"), VehicleState(vx=speed)
    planned = path.axle_path(Planner(settings).plan(0.0, ego, route, obstacles, steering), settings)
    for rows in (planned, *(path.stopping_path(last, ego, settings) for last in (planned, None))):
        points = rows[:, path.X] + 1j * rows[:, path.Y]
        assert np.isfinite(rows).all() and np.abs(rows[:, path.ACCELERATION]).max() < 9.8
        assert np.abs(np.diff(points)).min() > 0.1
        # In its first or last segment, the car would count as a shift of the trajectory.
        assert 1 < np.argmin(np.abs(points + settings.vehicle.rear_axle)) < len(points) - 2

        kept = [0]  # the validator thins the points to a metre apart
        for index, point in enumerate(points):
            kept += [index] * (abs(point - points[kept[-1]]) > 1.0).item()
        steps, speeds = np.diff(points[kept]), rows[kept[1:-1], path.SPEED]
        curvature = 2.0 * np.sin(np.angle(steps[1:] / steps[:-1])) / np.abs(steps[1:] + steps[:-1])
        assert np.abs(curvature).max() < 1.0 and np.abs(curvature * speeds**2).max() < 9.8
