"""Single plans: which manoeuvre is chosen, and what it keeps to."""

import numpy as np
import pytest
from situations import CRUISING, ONE_LANE, TWO_LANES, assert_sound, car, least_clearance, planner

from admm_ilqr_planner import Route, Settings, VehicleState

SETTINGS = Settings()
WIDE = Route([[-50, 0], [400, 0]], speed=8.0, left=6.0, right=6.0)


@pytest.mark.parametrize(
    ("route", "obstacle", "name"),
    [
        (TWO_LANES, car(200), "keep lane"),
        (TWO_LANES, car(25, 0.3), "pass left"),
        (WIDE, car(25, 0.6), "pass right"),
        (ONE_LANE, car(20, vx=5.0), "follow"),
        (ONE_LANE, car(30, -17, yaw=np.pi / 2, vy=5.0), "yield"),
        (ONE_LANE, car(15, -25, yaw=np.pi / 2, vy=5.0), "go first"),
    ],
)
def test_the_expected_manoeuvre_is_chosen(route, obstacle, name):
    plan = planner().plan(0.0, CRUISING, route, [obstacle])
    assert (plan.valid, plan.manoeuvre) == (True, name)
    assert [one.name for one in plan.candidates if one.chosen] == [name]
    assert least_clearance(plan, [obstacle], SETTINGS.vehicle) > 0.35
    assert_sound(plan, SETTINGS)


def test_both_sides_are_solved_and_the_present_one_is_kept_against_a_slightly_better():
    warm = planner()
    first = warm.plan(0.0, CRUISING, WIDE, [car(30, -0.05)])
    assert {"pass left", "pass right"} <= {one.name for one in first.candidates}
    moved = VehicleState(*first.states[1])
    assert planner().plan(0.1, moved, WIDE, [car(30, 0.05)]).manoeuvre == "pass right"
    assert warm.plan(0.1, moved, WIDE, [car(30, 0.05)]).manoeuvre == "pass left"
    assert warm.plan(0.1, moved, WIDE, [car(30, 1.5)]).manoeuvre == "pass right"


def test_no_overtake_begins_that_oncoming_traffic_would_meet_just_past_the_horizon():
    slow = car(24, vx=4.0)
    assert planner().plan(0.0, CRUISING, TWO_LANES, [slow]).manoeuvre == "pass left"
    oncoming = car(135, 4.0, id="oncoming", yaw=np.pi, vx=-12.0)
    plan = planner().plan(0.0, CRUISING, TWO_LANES, [slow, oncoming])
    assert plan.valid and plan.states[:, 1].max() < 1.0


def test_a_small_obstacle_is_not_jumped_between_two_steps():
    fast = Route([[-50, 0], [900, 0]], speed=40.0, left=6.0, right=6.0)
    for x in np.linspace(100.0, 104.0, 5):
        post = car(x, length=0.1, width=0.1)
        plan = planner(horizon__step=0.2).plan(0.0, VehicleState(vx=40.0), fast, [post])
        assert plan.valid and least_clearance(plan, [post], SETTINGS.vehicle) > 0.2


def test_comfort_limits_hold_in_a_hard_swerve():
    strict = planner(limits__lateral_acceleration=2.0, limits__steering_rate=0.2, limits__jerk=1.0)
    plan = strict.plan(0.0, CRUISING, TWO_LANES, [car(18)])
    lateral = np.abs(plan.states[:, 3] * plan.states[:, 5]).max()
    assert plan.manoeuvre == "pass left" and 1.9 < lateral <= 2.02
    assert np.abs(np.diff(plan.controls[:, 0])).max() <= 0.1 + 1e-9
    assert plan.states[:, 3].max() <= 8.06
    assert_sound(plan, strict.settings)


def test_a_timed_route_is_driven_to_its_schedule():
    times, xs = [0.0, 2.0, 4.0, 10.0], [0.0, 10.0, 18.0, 48.0]
    route = Route([[x, 0.0] for x in xs], speed=12.0, times=np.add(times, 100.0))
    plan = planner(weights__along=5.0).plan(100.0, VehicleState(vx=5.0), route)
    np.testing.assert_allclose(plan.states[:, 0], np.interp(plan.times - 100, times, xs), atol=0.4)


def test_the_car_stops_before_a_stretch_of_zero_speed_and_one_too_narrow_for_it():
    points = [[-50, 0], [25, 0], [26, 0], [100, 0]]
    for route in (Route(points, [8, 8, 0, 0]), Route(points, 8, left=[2, 2, -0.5, -0.5], right=2)):
        plan = planner().plan(0.0, VehicleState(x=14.0, vx=5.0), route)
        assert plan.valid and 22.0 < plan.states[-1, 0] <= 26.01 and plan.states[-1, 3] < 0.3


def test_the_plan_starts_where_the_car_will_be_when_its_command_acts():
    plan = planner(actuator__delay=0.2, actuator__lag=0.1).plan(5.0, CRUISING, TWO_LANES)
    assert plan.time == pytest.approx(5.3)
    assert plan.states[0, 0] == pytest.approx(2.4)


@pytest.mark.parametrize(("time", "x"), [(0.1, 100.0), (-5.0, 0.8)], ids=["teleport", "clock"])
def test_a_jump_starts_cold(time, x):
    warm, ego, obstacles = planner(), VehicleState(x=x, vx=8.0), [car(x + 25)]
    warm.plan(0.0, CRUISING, TWO_LANES, [car(15)])
    cold = planner().plan(time, ego, TWO_LANES, obstacles)
    np.testing.assert_array_equal(warm.plan(time, ego, TWO_LANES, obstacles).states, cold.states)


def test_new_settings_and_a_new_route_apply_to_the_next_plan():
    one = planner()
    one.plan(0.0, VehicleState(vx=2.0), TWO_LANES)
    one.configure(one.settings.updated({"limits.acceleration": 0.5, "horizon.steps": 80}))
    plan = one.plan(0.05, VehicleState(x=0.1, vx=2.0), Route([[-9, 3], [400, 3]]))
    assert plan.valid and len(plan.controls) == 80 and plan.controls[:, 0].max() == 0.5
    assert plan.states[-1, 1] == pytest.approx(3.0, abs=0.3)
