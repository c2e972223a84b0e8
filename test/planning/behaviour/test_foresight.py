"""The car expects what the road makes others do, and keeps to what it has begun."""

import math

import numpy as np
import pytest
from drives import SETTINGS, TWO_LANES, assert_calm, driven, mover, road
from situations import car

from admm_ilqr_planner import Lane, Planner, Route, StopLine, VehicleState
from admm_ilqr_planner.sim.scenario import Actor


def mode_of(plan, name):
    return plan.ellipses[plan.obstacle_ids.index(name), :, :2]


@pytest.mark.parametrize("kind", ["static", "unknown"])
def test_a_coned_channel_is_followed_out_of_the_lane(kind):
    def middle(x):
        return np.interp(x, (40, 80, 100), (0.0, 2.4, 2.4))

    places = [(x, middle(x) + side) for x in range(40, 101, 6) for side in (-2.0, 2.0)]
    cones = [Actor(f"{x} {y}", 0.4, 0.4, [[0, x, y, 0]], kind=kind) for x, y in places]
    run = driven(road(11.0, TWO_LANES), 11.0, cones)
    assert_calm(run)
    x, y = run.states[(run.states[:, 0] > 40.0) & (run.states[:, 0] < 100.0), :2].T
    assert abs(y - middle(x)).max() < 0.6 and run.states[-1, 0] > 105.0


def test_a_cyclist_is_expected_to_go_round_a_parked_car():
    rider = car(20.0, -1.2, "rider", length=1.8, width=0.6, vx=5.0, kind="bicycle")
    others = [rider, car(40.0, -1.6, "parked", kind="car")]
    plan = Planner(SETTINGS).plan(0.0, VehicleState(vx=8.0), road(8.0), others)
    assert np.interp(40.0, *mode_of(plan, "rider").T) > 0.0


def test_a_car_on_a_roundabout_is_expected_to_circle_and_has_priority():
    centre, entry = 80.0 + 2.5j, math.acos(0.55)
    bend = 80 - 30 * math.sin(entry) - 14j * (1 - np.exp(-1j * np.linspace(0, entry, 12)))
    circle = centre + 16 * np.exp(1j * (1.5 * math.pi - entry + np.linspace(0.05, 3.0, 40)))
    line = np.concatenate([[0], bend, circle])
    route = Route(np.column_stack([line.real, line.imag]), 8.0, 2.5, 2.5)
    at, yaw = centre + 16 * np.exp(2.2j), 2.2 + 0.5 * math.pi
    other = car(at.real, at.imag, "other", yaw, vx=6 * math.cos(yaw), vy=6 * math.sin(yaw))
    lines = [StopLine(61.5, -1.9, "give_way", 10.0)]
    plan = Planner(SETTINGS).plan(0.0, VehicleState(x=46, vx=6), route, [other], stop_lines=lines)
    assert plan.valid and plan.states[-1, 0] < 61.0
    assert abs(mode_of(plan, "other") @ (1, 1j) - centre) == pytest.approx(16.0, abs=1.0)


def test_a_merge_is_not_undone_to_pass_in_the_lane_that_ends():
    x = np.arange(-60.0, 700.0, 2.0)
    y = np.interp(x, (60, 120), (0.0, 3.5))
    edge = np.interp(x, (250, 290), (-1.75, 1.75))
    lanes = [Lane(edge - y, 1.75 - y), Lane(1.75 - y, 5.25 - y)]
    route = Route(np.column_stack([x, y]), 25.0, 5.25 - y, y - edge, lanes=lanes)
    run = driven(route, 14.0, [mover("car", 35.0, 3.5, 21.0)], VehicleState(vx=18.0))
    assert (np.maximum.accumulate(run.states[:, 1]) - run.states[:, 1]).max() < 0.4
    assert run.states[-1, 1] > 3.0


def test_a_turn_is_taken_at_little_more_than_the_cornering_aimed_at():
    arc = 50 + 9j * (1 - np.exp(1j * np.linspace(0, math.pi / 2, 20)))
    line = np.concatenate([[-10], arc, [arc[-1] + 80j]])
    run = driven(Route(np.column_stack([line.real, line.imag]), 12.0, 2.0, 2.0), 11.0)
    assert_calm(run)
    assert run.metrics()["max_lateral_acceleration"] < 1.35 * SETTINGS.speed.cornering
