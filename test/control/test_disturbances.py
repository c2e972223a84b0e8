"""The car is not the model: slopes and steering offsets, and cars that do not obey."""

import math

import numpy as np
import pytest
from drives import ONE_LANE, SETTINGS, assert_calm, driven, mover, road

from admm_ilqr_planner import Follower, Obstacle, Planner, Route, VehicleState
from admm_ilqr_planner.sim.scenario import Mismatch


@pytest.mark.parametrize("slope", [-0.1, 0.08])
def test_on_a_hill_the_car_holds_its_speed_and_stops_where_it_should(slope):
    run = driven(Route([[-20, 0], [110, 0]], 8.0), 24.0, plant=Mismatch(slope=slope))
    assert_calm(run)
    assert run.states[(run.times > 7.0) & (run.times < 8.5), 3] == pytest.approx(8.0, abs=0.15)
    assert run.states[-1, 0] == pytest.approx(110.0, abs=0.55) and run.states[-1, 3] == 0.0


def test_a_standing_car_holds_its_brake_on_a_slope_that_it_has_not_felt_yet():
    blocked = [mover("car", 8.0, 0.0)]
    run = driven(road(8.0, ONE_LANE), 10.0, blocked, VehicleState(), plant=Mismatch(slope=-0.15))
    assert run.states[-1, 0] < 0.3


def test_a_steering_offset_is_learned_before_the_car_leaves_its_lane():
    run = driven(road(15.0, ONE_LANE), 12.0, plant=Mismatch(steering_offset=math.radians(1.0)))
    assert_calm(run)
    assert np.abs(run.offsets[run.times > 9.0]).max() < 0.05


def test_the_car_plans_with_the_braking_that_a_slope_leaves():
    wall = [Obstacle("7", 8.0, 0.0, 0.0, 4.5, 1.8)]
    plan = Planner(SETTINGS).plan(
        0.0, VehicleState(vx=8.0), road(8.0, ONE_LANE), wall, disturbance=1.0
    )
    assert plan.controls[0, 0] == -7.0


def corrections(next_state, ego, seconds=30.0):
    """Return what the follower adds to the plan's controls in the end, for a car that moves so."""
    planner, follower, route = Planner(SETTINGS), Follower(SETTINGS), road(10.0)
    for time in np.arange(0.0, seconds, 0.1).tolist():
        plan = planner.plan(time, ego, route)
        command = follower.command(time, plan, ego)
        ego = next_state(ego, command)
    return np.array([command.acceleration, math.tan(command.steering)]), plan.controls[0]


@pytest.mark.parametrize(("speed", "y"), [(9.7, 0.3), (5.0, 0.0), (0.0, 0.3)])
def test_nothing_winds_up_while_someone_else_drives(speed, y):
    sent, planned = corrections(lambda ego, _: ego.advanced(0.1), VehicleState(y=y, vx=speed))
    assert (np.abs(sent - planned) <= 1.4 * np.abs(planned) + 1e-3).all()


def test_nothing_is_left_behind_a_receiver_that_holds_the_speed_itself():
    def sluggish(ego, command):
        return VehicleState(ego.x + 0.1 * ego.vx, vx=ego.vx + 0.2 * (command.speed - ego.vx))

    sent, planned = corrections(sluggish, VehicleState(vx=2.0), 60.0)
    assert sent == pytest.approx(planned, abs=0.02)


def test_a_steep_hill_is_learned_while_the_car_is_already_braking():
    blocked = [mover("car", 42.0, 0.0)]
    run = driven(road(11.0, ONE_LANE), 10.0, blocked, plant=Mismatch(slope=-0.1, mass=1.2))
    assert run.clearances.min() > 1.5 and run.controls[:, 0].min() > -6.0


def test_noise_teaches_no_slope_while_the_car_accelerates_at_its_limit():
    noise, planner, follower = np.random.default_rng(0), Planner(SETTINGS), Follower(SETTINGS)
    route, x, speed = road(30.0), 0.0, 0.0
    for tick in range(400):
        ego = VehicleState(x=x, vx=speed + noise.normal(0.0, 0.03))
        if tick % 5 == 0:
            plan = planner.plan(0.02 * tick, ego, route, disturbance=follower.disturbance)
        speed += 0.02 * follower.command(0.02 * tick, plan, ego).acceleration
        x += 0.02 * speed
    assert abs(follower.disturbance) < 0.1


def test_odometry_that_is_stuck_leaves_no_steering_behind():
    planner, follower, route = Planner(SETTINGS), Follower(SETTINGS), road(5.0)
    for tick in range(80):
        ego = VehicleState(y=0.4 * (tick < 40), vx=5.0)
        command = follower.command(0.1 * tick, planner.plan(0.1 * tick, ego, route), ego)
    assert abs(command.steering) < 1e-4
