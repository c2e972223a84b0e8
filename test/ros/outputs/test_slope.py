"""Outputs that make up for the slope themselves, behind a follower that would do so too."""

import math

import pytest
from scipy.constants import g

from admm_ilqr_planner import Follower, Planner, Route, Settings, VehicleState
from admm_ilqr_planner.control.follower import Command
from admm_ilqr_planner.ros.feedback import Feedback
from admm_ilqr_planner.ros.outputs.pedals import Pedals
from admm_ilqr_planner.sim.plant import Plant
from admm_ilqr_planner.sim.scenario import Mismatch


def cruise(profile, slope, push):
    """Return the speeds, and the follower's estimates, of a car that `push` drives."""
    settings = Settings.load(profile).updated({"solver.time_budget": 100.0})
    planner, follower = Planner(settings), Follower(settings)
    plant = Plant(settings, VehicleState(vx=4.0), Mismatch(slope=slope))
    route, speeds, estimates = Route([[-10, 0], [500, 0]], 4.0), [], []
    for step in range(240):
        time, ego = 0.05 * step, plant.state
        plan = planner.plan(time, ego, route, disturbance=follower.disturbance)
        command = follower.command(time, plan, ego)
        plant.advance(0.05, push(time, command, ego.vx, settings), command.steering)
        speeds.append(ego.vx)
        estimates.append(follower.disturbance)
    return speeds, estimates


@pytest.mark.parametrize("slope", [-0.08, 0.08])
def test_autowares_slope_term_leaves_the_follower_nothing_to_make_up_for(slope):
    climb = g * math.sin(math.atan(slope))
    speeds, estimates = cruise("autoware", slope, lambda _, c, *rest: c.acceleration + climb)
    assert speeds[-1] == pytest.approx(4.0, abs=0.1) and abs(estimates[-1]) < 0.05


@pytest.mark.parametrize("pitch", [-0.08, 0.0])
def test_the_pedals_and_the_follower_do_not_both_make_up_for_a_slope_seen_or_unseen(pitch):
    pedals = Pedals()

    def push(time, command, speed, settings):
        throttle, brake = pedals.update(time, command, Feedback(speed, pitch), settings)
        return throttle * settings.outputs.full_throttle - brake * settings.outputs.full_brake

    speeds, estimates = cruise("carla", -0.08, push)
    assert 3.7 < min(speeds) <= max(speeds) < 4.5 and speeds[-1] == pytest.approx(4.0, abs=0.1)
    assert max(map(abs, estimates)) < 0.3 and abs(estimates[-1]) < 0.05


def test_the_pedals_do_not_wind_up_while_someone_else_holds_the_speed():
    pedals, settings, command = Pedals(), Settings(), Command(1.2, 0.0, 8.0, 0.0, 0.0, 0.0)
    for step in range(100):
        throttle, _ = pedals.update(0.02 * step, command, Feedback(5.0, in_control=False), settings)
    assert throttle == pytest.approx(1.2 / settings.outputs.full_throttle)
