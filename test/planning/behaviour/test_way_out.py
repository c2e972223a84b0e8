"""The car keeps a way to stop, answers only for its own nose, and responds in proportion."""

import math

import numpy as np
import pytest
from drives import (
    ONE_LANE,
    SETTINGS,
    TWO_LANES,
    TWO_WAY,
    assert_calm,
    car_with_speeds,
    driven,
    mover,
    reasons,
    road,
    stays_in_lane,
    x_of,
)

from admm_ilqr_planner import Obstacle, Planner, PredictedPath, VehicleState
from admm_ilqr_planner.sim.scenario import Actor


def plan_among(obstacles, speed, lanes=ONE_LANE, **changes):
    return Planner(SETTINGS.updated(changes)).plan(
        0.0, VehicleState(vx=speed), road(speed, lanes), obstacles
    )


@pytest.mark.parametrize("time_gap", [1.2, 0.0])
def test_a_leader_may_brake_as_hard_as_any_car_can(time_gap):
    leader = car_with_speeds(34.0, 0.0, [6.0, 6.0 + 25.0 / 8.0], [25.0, 0.0])
    settings = SETTINGS.updated({"speed.time_gap": time_gap})
    run = driven(road(30.0, ONE_LANE), 14.0, [leader], VehicleState(vx=25.0), settings)
    assert run.clearances.min() > 0.5 and np.abs(run.states[:, 1]).max() < 0.1
    assert "collision" not in {plan.status for plan in run.plans}


def test_measured_braking_overrides_a_supplied_path():
    claim = PredictedPath([[0, 30, 0, 0], [10, 230, 0, 0]])
    steady, braking = (
        plan_among(
            [Obstacle("7", 30.0, 0.0, 0.0, 4.5, 1.8, 20.0, acceleration=a, paths=[claim])], 20.0
        )
        for a in (0.0, -7.0)
    )
    assert steady.states[-1, 3] > 18.0
    assert braking.states[-1, 3] < 0.1 and braking.states[-1, 0] < 30.0 + 20.0**2 / 14.0 - 4.0


def test_a_queue_beyond_the_horizon_gets_the_steady_braking_that_it_needs():
    queue = [mover("car", 170.0, y, id=str(y)) for y in (0.0, 3.5)]
    run = driven(road(35.0, TWO_LANES), 14.0, queue)
    assert -4.6 < run.controls[:, 0].min() < -3.5 and run.states[-1, 3] < 0.5
    assert {plan.status for plan in run.plans} <= {"ok", "blocked", "hard_stop"}


def test_the_car_brakes_for_a_child_rather_than_swerve():
    child = mover("pedestrian", 19.0, -2.0, vy=1.4, appears=True)
    run = driven(road(11.0), 10.0, [child])
    assert run.controls[:, 0].min() < -3.5 and stays_in_lane(run) and run.states[-1, 0] > 25.0


def test_a_car_that_cuts_in_gets_ordinary_braking():
    path = [[0, 28, 3.5, 0], [1, 48, 3.5, 0], [3.5, 98, 0, 0], [4.5, 118, 0, 0]]
    run = driven(road(24.0, TWO_LANES), 6.0, [Actor("cutter", 4.5, 1.8, path)])
    assert_calm(run)
    assert run.clearances.min() > 1.0


def test_a_car_that_follows_makes_no_plan_invalid():
    follower = mover("car", -20.0, 0.0, 10.0, reacts=True)
    run = driven(road(10.0, ONE_LANE), 12.0, [follower, mover("car", 60.0, 0.0, id="parked")])
    assert_calm(run)
    assert run.states[-1, 3] < 0.3


def test_a_car_behind_that_drifts_towards_the_lane_is_its_drivers_concern():
    drifting = Obstacle(
        "7",
        -20.0,
        4.5,
        -0.05,
        4.5,
        1.8,
        23.0,
        -1.2,
        paths=[PredictedPath([[0, -20, 4.5, 0], [10, 210, -7.5, 0]])],
    )
    plan = plan_among([drifting], 20.0, TWO_LANES)
    assert plan.valid and plan.states[:, 3].min() > 19.9 and np.abs(plan.states[:, 1]).max() < 0.05


def test_an_oncoming_wobble_earns_a_lifted_foot_and_a_car_over_the_line_earns_the_brakes():
    def oncoming(y):
        return [Obstacle("7", 80.0, y, math.pi, 4.5, 1.8, -10.0, -0.7, yaw_rate=0.3)]

    wobble, over = (plan_among(oncoming(y), 14.0, TWO_WAY) for y in (3.2, 1.2))
    assert wobble.valid and "may leave its lane" in wobble.reason
    assert 12.0 < wobble.states[:, 3].min() < 13.9 and wobble.controls[:, 0].min() > -1.5
    assert over.states[:, 3].min() < 6.0


@pytest.mark.parametrize(("arrival", "yields"), [(4.0, True), (7.5, False)])
def test_the_car_yields_to_what_crosses_unless_it_is_by_well_before(arrival, yields):
    run = driven(road(10.0), 9.0, [mover("car", 40.0, -8.0 * arrival, vy=8.0)])
    assert_calm(run)
    assert ("yielding to obstacle car" in reasons(run)) == yields == (run.states[:, 3].min() < 9.0)
    assert run.states[-1, 0] > x_of(run)[-1]
