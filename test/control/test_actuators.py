"""Acceleration and steering each have a delay and a lag of their own."""

import math

import numpy as np
import pytest

from admm_ilqr_planner import Settings, VehicleState
from admm_ilqr_planner.common.vehicle import Car
from admm_ilqr_planner.control.delay import anticipate, with_command
from admm_ilqr_planner.sim.plant import Plant

SLOW = {"actuator.delay": 0.4}


def test_each_command_reaches_the_simulated_car_in_its_own_time():
    plant = Plant(Settings.load("autoware"), VehicleState(vx=4.0))
    plant.advance(0.24, 0.01, 0.1)
    assert (plant.acceleration, plant.steering) == (pytest.approx(0.0075, abs=1e-4), 0.0)
    plant.advance(0.27, 0.01, 0.1)
    assert plant.steering == pytest.approx(0.1 * (1.0 - math.exp(-1.0)))


def test_a_file_that_turns_the_delay_off_does_so_for_both():
    actuator = Settings.load("autoware").updated({"actuator.delay": 0, "actuator.lag": 0}).actuator
    assert actuator.acceleration == actuator.steering == (0.0, 0.0)


@pytest.mark.parametrize("quicker", ["acceleration", "steering"])
def test_the_plan_starts_where_the_commands_on_their_way_take_the_car(quicker):
    settings = Settings().updated(SLOW | {f"actuator.{quicker}_delay": 0.1})
    plant, sent = Plant(settings, VehicleState(vx=8.0)), ()
    for accel, steering in [(1.0, -0.04)] * 30 + [(-2.0, 0.04)] * 10:
        sent = with_command(Car(settings), sent, plant.time, accel, steering)
        plant.advance(0.02, accel, steering)
    own, common = (
        anticipate(Car(one), sent, plant.time, plant.state)[:6]
        for one in (settings, Settings().updated(SLOW))
    )
    true = plant.advance(0.4, accel, steering).as_array()
    assert own == pytest.approx(true, abs=0.03)
    assert np.abs(common - true).max() > 0.06
