"""What is predicted of vehicles that turn or drift near the road, which runs along +x."""

import math

import numpy as np
import pytest
from drives import ONE_LANE, SETTINGS, road

from admm_ilqr_planner import Obstacle, Planner, Route, VehicleState


def future(x, y, yaw, speed, yaw_rate=0.0, marked=True):
    """Return the plan, and the x, y and yaw that it predicts for one car."""
    velocity = speed * math.cos(yaw), speed * math.sin(yaw)
    car = Obstacle("car", x, y, yaw, 4.5, 1.8, *velocity, yaw_rate)
    plan = Planner(SETTINGS).plan(0.0, VehicleState(vx=7.0), road(7.0, marked=marked), [car])
    return plan, plan.ellipses[0, :, :3] if len(plan.ellipses) else None


def test_a_car_that_turns_in_from_a_side_road_ends_its_turn_in_its_own_lane():
    plan, poses = future(35.0, 9.0, -1.9, 6.0, yaw_rate=-0.5)
    assert plan.valid and plan.states[:, 3].min() > 5.0
    assert poses[:, 1].min() > 2.5
    assert math.cos(poses[-1, 2]) == pytest.approx(-1.0, abs=0.01)


def test_a_turn_does_not_go_on_into_a_circle():
    _, poses = future(30.0, -8.0, 0.6, 5.0, yaw_rate=0.5)
    assert np.nanmax(np.abs(poses[:, 2] - poses[0, 2])) < 0.5 * math.pi + 0.2


@pytest.mark.parametrize(("x", "comes_over"), [(60.0, False), (25.0, True)])
def test_on_open_ground_an_oncoming_drift_is_believed_only_once_it_is_near(x, comes_over):
    _, poses = future(x, 2.4, math.pi + 0.1, 8.0, marked=False)
    assert (poses[:, 1].min() < 2.0) == comes_over


def test_a_car_on_a_road_that_joins_is_not_taken_to_follow_our_bend():
    angle = np.linspace(0.0, 0.3, 30)
    ramp = np.column_stack([100.0 * np.sin(angle), -100.0 * (1.0 - np.cos(angle))])
    points = [[-50.0, 0.0], *ramp, ramp[-1] + 200.0 * np.array([math.cos(0.3), -math.sin(0.3)])]
    route = Route(points, 12.0, 1.75, 1.75, lanes=ONE_LANE)
    car = Obstacle("car", 5.0, 6.0, -0.3, 4.5, 1.8, 20.0 * math.cos(0.3), -20.0 * math.sin(0.3))
    plan = Planner(SETTINGS).plan(0.0, VehicleState(vx=12.0), route, [car])
    assert plan.ellipses[:, :, 2] == pytest.approx(-0.3, abs=0.01) and len(plan.ellipses)
