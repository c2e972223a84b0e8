"""What is predicted of vehicles that turn or drift near the road, which runs along +x."""

import math

import numpy as np
import pytest
from drives import ONE_LANE, SETTINGS, TWO_LANES, road

from admm_ilqr_planner import Obstacle, Planner, Route, StopLine, VehicleState

JUNCTION = [StopLine(30.0, 0.0, "green", 12.0)]


def future(x, y, yaw, speed, yaw_rate=0.0, marked=True, lines=(), kind="car"):
    """Return the plan, and the x, y and yaw that it predicts for one car."""
    velocity = speed * math.cos(yaw), speed * math.sin(yaw)
    car = Obstacle("car", x, y, yaw, 4.5, 1.8, *velocity, yaw_rate, kind=kind)
    ego, route = VehicleState(vx=7.0), road(7.0, marked=marked)
    plan = Planner(SETTINGS).plan(0.0, ego, route, [car], stop_lines=lines)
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


def test_a_car_half_way_through_its_turn_is_not_taken_to_cut_across_our_lane():
    plan, poses = future(35.0, 7.0, math.pi + 0.6, 5.0, lines=JUNCTION)
    assert plan.valid and plan.states[:, 3].min() > 5.0
    corner = poses[:, 1] - 2.25 * np.abs(np.sin(poses[:, 2])) - 0.9
    assert corner.min() > 1.7


@pytest.mark.parametrize(
    ("y", "speed", "lines", "kind"),
    [
        (7.0, 5.0, (), "car"),  # there is no junction, so it may be on a road that crosses
        (4.0, 12.0, JUNCTION, "car"),  # it is too fast to straighten out
        (7.0, 5.0, JUNCTION, "bicycle"),  # a person, who is near
    ],
)
def test_a_course_across_our_lane_is_believed_where_it_may_be_meant(y, speed, lines, kind):
    _, poses = future(31.0, y, math.pi + 0.6, speed, lines=lines, kind=kind)
    assert np.nanmin(poses[:, 1]) < 0.0


def test_a_car_that_comes_through_a_junction_on_our_side_stays_there():
    plan, poses = future(45.0, 0.2, math.pi, 6.0, lines=JUNCTION)
    assert np.nanmax(poses[:, 1]) < 0.5 and plan.states[-1, 3] < 1.0


def test_the_car_does_not_brake_hard_for_a_neighbour_who_has_yet_to_take_a_bend():
    route = Route([[-100, 0], [12, 0], [412, 60]], 22.0, 5.25, 1.75, lanes=TWO_LANES)
    car = Obstacle("car", 1.0, 3.5, 0.0, 4.5, 1.8, 22.0, kind="car")
    plan = Planner(SETTINGS).plan(0.0, VehicleState(vx=22.0), route, [car])
    assert plan.valid and plan.controls[:, 0].min() > -3.0
