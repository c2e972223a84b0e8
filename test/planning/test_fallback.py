"""What the planner does when no plan passes, or its inputs are unusable."""

import dataclasses
import math

import numpy as np
import pytest
from situations import CRUISING, ONE_LANE, TWO_LANES, assert_sound, car, least_clearance, planner

from admm_ilqr_planner import PredictedPath, Route, Settings, VehicleState
from admm_ilqr_planner.planning.recording import replay

SETTINGS = Settings()


def assert_stops(plan, status, words):
    assert (plan.valid, plan.status) == (False, status) and words in plan.reason
    assert plan.controls[:, 0].max() <= 0.0 and plan.states[-1, 3] < 1e-6
    assert_sound(plan, SETTINGS)


@pytest.mark.parametrize(("gap", "braking"), [(8.5, 4.9), (5.5, 8.0)])
def test_the_car_brakes_as_hard_as_it_must_and_no_harder(gap, braking):
    wall = [car(gap + 3.75)]
    plan = planner().plan(0.0, CRUISING, ONE_LANE, wall)
    assert_stops(plan, "hard_stop", "obstacle 7")
    assert plan.controls[0, 0] == pytest.approx(-braking, abs=0.1)
    assert least_clearance(plan, wall, SETTINGS.vehicle) > 0.3


def test_an_impact_that_cannot_be_avoided_is_made_as_slow_as_can_be():
    plan = planner().plan(0.0, CRUISING, ONE_LANE, [car(5.5)])
    assert_stops(plan, "collision", "obstacle 7")
    assert plan.controls[0, 0] == -8.0 and plan.clearance == 0.0


def test_the_car_steers_as_it_brakes_where_braking_alone_would_hit():
    route, obstacles = Route([[-50, 0], [400, 0]], 20.0, 6.0, 2.0), [car(19.5, -0.7)]
    plan = planner().plan(0.0, VehicleState(vx=20.0), route, obstacles)
    assert least_clearance(plan, obstacles, SETTINGS.vehicle) > 0.0


def test_the_previous_plan_is_kept_only_while_it_is_still_valid():
    one = planner()
    first = one.plan(0.0, CRUISING, TWO_LANES, [car(25)])
    one.plan(0.1, VehicleState(*first.states[1]), TWO_LANES, [car(25)])
    out_of_time = dataclasses.replace(one.last_tick, iterations=[0] * 50)
    kept = replay(out_of_time)
    assert (kept.valid, kept.status) == (True, "previous_plan")
    np.testing.assert_allclose(kept.states[:-1], first.states[1:], atol=1e-6)
    blocked = dataclasses.replace(out_of_time, obstacles=[car(25), car(25, 3.5, id="8")])
    assert_stops(replay(blocked), "limits", "time budget")


def test_a_budget_too_small_to_converge_still_gives_only_checked_plans():
    obstacles = [car(20), car(45, 4, id="8")]
    plan = planner(solver__time_budget=1e-5).plan(0.0, CRUISING, TWO_LANES, obstacles)
    assert len(plan.candidates) == 1 and plan.iterations <= 5
    assert least_clearance(plan, obstacles, SETTINGS.vehicle) > 0.1


def test_a_car_from_behind_is_named_and_not_braked_for():
    follower = [car(-15, vx=14.0)]
    plan = planner().plan(0.0, CRUISING, ONE_LANE, follower)
    assert (plan.valid, plan.status) == (False, "rear_threat") and plan.states[:, 3].min() > 7.9
    assert planner(prediction__trust_followers=True).plan(0.0, CRUISING, ONE_LANE, follower).valid


def test_a_car_just_off_the_road_drives_back_and_one_far_off_stops():
    plan = planner().plan(0.0, VehicleState(y=-1.3, vx=5.0), TWO_LANES)
    assert (plan.valid, plan.status) == (False, "recovering") and abs(plan.states[-1, 1]) < 0.3
    assert_stops(planner().plan(0.0, VehicleState(y=-9.0, vx=5.0), TWO_LANES), "off_road", "edge")


def test_a_car_that_faces_the_wrong_way_in_a_lane_does_not_drive_on():
    plan = planner().plan(0.0, VehicleState(yaw=math.pi, vx=3.0), ONE_LANE)
    assert not plan.valid and plan.states[-1, 3] < 1e-6


@pytest.mark.parametrize("route", [None, Route([]), Route([[5, 5]]), Route([[5, 5]] * 9)])
def test_with_nowhere_to_go_the_car_stops_straight(route):
    plan = planner().plan(0.0, CRUISING, route)
    assert_stops(plan, "no_route", "route")
    assert np.abs(plan.states[:, 1]).max() < 1e-6


def test_a_route_withdrawn_in_a_bend_is_still_kept_to_while_stopping():
    circle = 20 * np.exp(1j * np.linspace(-1, 3, 80)) * -1j + 20j
    one, ego = planner(), VehicleState(vx=6.0, yaw_rate=0.3)
    first = one.plan(0.0, ego, Route(np.column_stack([circle.real, circle.imag])))
    plan = one.plan(0.1, VehicleState(*first.states[1]), None)
    assert_stops(plan, "no_route", "no route")
    assert np.abs(np.hypot(plan.states[:, 0], plan.states[:, 1] - 20) - 20).max() < 0.5


@pytest.mark.parametrize("value", [math.nan, math.inf, 1e30])
@pytest.mark.parametrize("name", ["x", "y", "yaw", "vx", "vy", "yaw_rate"])
def test_an_unusable_value_is_named_and_driving_resumes(name, value):
    one = planner()
    bad_ego, bad_car = (dataclasses.replace(it, **{name: value}) for it in (CRUISING, car(40)))
    assert_stops(one.plan(0.0, bad_ego, TWO_LANES), "bad_input", f"car's {name}")
    assert_stops(one.plan(0.05, CRUISING, TWO_LANES, [bad_car]), "bad_input", f"unusable {name}")
    assert one.plan(0.1, CRUISING, TWO_LANES, [car(40)]).valid


@pytest.mark.parametrize(
    ("obstacles", "words"),
    [
        ([car(40, width=-1.0)], "width"),
        ([car(40, vx=None)], "obstacle 7 has a value that is not a number"),
        ([car(40, velocity_covariance=(1.0, 1.0))], "covariance not of three"),
        ([car(40, position_covariance=(math.nan, 0, 0))], "position_covariance"),
        ([car(40, paths=[PredictedPath([[1, 40, 0, 0], [0, 41, 0, 0]])])], "path"),
        ([car(40, paths=[PredictedPath([[0, math.nan, 0, 0]])])], "path"),
        ([car(500)] * 2001, "limit is 2000"),
    ],
)
def test_obstacles_that_cannot_be_read_are_not_free_road(obstacles, words):
    assert_stops(planner().plan(0.0, CRUISING, TWO_LANES, obstacles), "bad_input", words)


def test_an_unreadable_track_does_not_hide_one_that_needs_an_emergency_stop():
    plan = planner().plan(0.0, CRUISING, ONE_LANE, [car(math.nan, id="bad"), car(9.5)])
    assert_stops(plan, "bad_input", "obstacle bad")
    assert plan.controls[0, 0] == -8.0


def test_a_contact_that_is_far_off_and_at_rest_earns_no_hard_braking_on_any_path():
    others = [car(42.0, yaw=math.pi, vx=-5.0), car(9.0, 3.2, "parked")]
    plan = planner().plan(0.0, CRUISING, TWO_LANES, others)
    assert plan.controls[:, 0].min() >= -SETTINGS.limits.deceleration - 1e-9
    assert_sound(plan, SETTINGS)
