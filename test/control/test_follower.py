"""Commands between plans."""

import math

import numpy as np
import pytest
from situations import CRUISING, ONE_LANE, TWO_LANES, car, planner

from admm_ilqr_planner import Settings, VehicleState
from admm_ilqr_planner.control.follower import Follower
from admm_ilqr_planner.sim.plant import Plant

SETTINGS = Settings()


def first_command(plan, ego, time=0.0):
    return Follower(SETTINGS).command(time, plan, ego)


def test_on_the_plan_the_command_is_its_control_and_its_speed_a_little_ahead():
    plan = planner().plan(0.0, VehicleState(vx=5.0), TWO_LANES, [car(20)])
    command = first_command(plan, VehicleState(*plan.states[5]), 0.5)
    assert [command.acceleration, math.tan(command.steering)] == pytest.approx(plan.controls[5])
    assert command.speed == pytest.approx(plan.states[7, 3])
    assert command.yaw_rate == pytest.approx(command.speed * math.tan(command.steering) / 2.91)


def test_feedback_steers_back_to_the_plan_across_the_seam_of_the_heading():
    plan = planner().plan(0.0, CRUISING, TWO_LANES)
    assert first_command(plan, VehicleState(y=0.3, vx=8.0)).steering < -1e-3
    assert first_command(plan, VehicleState(vx=7.0)).acceleration > 0.1
    assert first_command(plan, VehicleState(yaw=math.tau, vx=8.0)).steering == pytest.approx(0.0)


def test_commands_keep_to_the_rate_limits_whatever_is_measured():
    plan, follower = planner().plan(0.0, CRUISING, TWO_LANES), Follower(SETTINGS)
    states = np.random.default_rng(0).normal([0, 0, 0, 8], [5, 5, 1, 4], (50, 4))
    sent = [follower.command(0.02 * i, plan, VehicleState(*row)) for i, row in enumerate(states)]
    controls = np.array([[command.acceleration, math.tan(command.steering)] for command in sent])
    assert np.abs(np.diff(controls, axis=0)).max(axis=0) == pytest.approx([0.1, 0.012])
    assert controls[:, 0].min() >= -3.0


def test_an_emergency_stop_is_not_held_back_by_the_jerk_limit():
    follower = Follower(SETTINGS)
    follower.command(0.0, planner().plan(0.0, CRUISING, ONE_LANE), CRUISING)
    emergency = planner().plan(0.02, CRUISING, ONE_LANE, [car(7)])
    assert follower.command(0.02, emergency, CRUISING).acceleration == -8.0
    assert follower.stop(0.04).acceleration == -8.0


@pytest.mark.parametrize(
    ("time", "ego"), [(6.5, CRUISING), (-3.0, CRUISING), (0.0, VehicleState(math.nan))]
)
def test_a_plan_out_of_date_or_a_bad_state_gives_a_stop(time, ego):
    command = first_command(planner().plan(0.0, CRUISING, TWO_LANES), ego, time)
    assert (command.speed, command.acceleration, command.yaw_rate) == (0.0, -3.0, 0.0)


def test_a_stop_steers_as_planned_for_the_place_where_the_car_is():
    plan = planner().plan(0.0, CRUISING, TWO_LANES, [car(18)])
    command = Follower(SETTINGS).stop(3.0, plan, VehicleState(*plan.states[4]))
    assert command.steering == math.atan(plan.controls[4, 1]) != 0.0


@pytest.mark.parametrize("bad", [math.nan, math.inf, -1e300])
@pytest.mark.parametrize("where", ["time", "steering", *vars(CRUISING)])
@pytest.mark.parametrize("when", [0, 20])
def test_one_bad_number_leaves_every_command_finite_and_is_soon_forgotten(bad, where, when):
    settings = SETTINGS.updated({"actuator.delay": 0.1})
    brain, follower = planner(actuator__delay=0.1), Follower(settings)
    plant = Plant(settings, CRUISING)
    for i in range(300):
        if i % 10 == 0:
            plan = brain.plan(plant.time, plant.state, TWO_LANES)
        given = {"time": plant.time, "steering": None, **vars(plant.state)}
        given |= {where: bad} if i == when else {}
        time, wheel = given.pop("time"), given.pop("steering")
        commands = [follower.command(time, plan, VehicleState(**given), wheel)]
        commands += [follower.stop(time, plan, VehicleState(**given))] if i == when else []
        assert all(math.isfinite(value) for one in commands for value in vars(one).values())
        plant.advance(0.02, commands[-1].acceleration, commands[-1].steering)
    assert (plant.state.vx, plant.state.y) == pytest.approx((8.0, 0.0), abs=0.2)
