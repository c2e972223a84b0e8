"""The simulator's world: its lead-in, a second run, and the changes that a person makes."""

import dataclasses

import pytest

from admm_ilqr_planner import Route, Settings, VehicleState
from admm_ilqr_planner.ros.simulator.world import PLANNING_LEAD, World
from admm_ilqr_planner.sim.scenario import Actor, Mismatch, Scenario

VAN = Actor("van", 4.0, 2.0, [[0, 40, 10, 0], [1, 43, 10, 0]])
ERRAND = Scenario("errand", 2.0, Route([[-20, 0], [400, 0]]), VehicleState(vx=5.0), [VAN])


@pytest.fixture
def world():
    """A world whose clock equals its scenario's time."""
    world = World(ERRAND, Settings())
    world.start = 0.0
    return world


def drive(world, until, speed=5.0):
    while world.time < until - 1e-6 and not world.crashed:
        world.command(world.time, speed, 0.0)
        world.advance(world.time + 0.1)
        world.judge()


def names(world):
    return [obstacle.id for obstacle in world.traffic(world.time)[1]]


def test_the_car_and_the_traffic_roll_up_to_their_starts_together(world):
    assert world.odometry(-0.2).x == pytest.approx(-1.0)
    assert world.traffic(-0.2)[1][0].x == pytest.approx(39.4)
    assert world.odometry(0.0).x == 0.0


def test_in_a_second_run_the_car_returns_only_once_the_new_tracks_are_known(world):
    drive(world, 3.0)
    again = World(ERRAND, Settings(), world)
    start = again.begin(3.0)
    again.command(3.2, 0.0, 0.0)
    assert again.odometry(3.2).x == pytest.approx(16.0) and again.traffic(3.2)[1]
    again.advance(start - PLANNING_LEAD)
    assert again.odometry(start - PLANNING_LEAD).x == pytest.approx(-5.0 * PLANNING_LEAD)


def test_a_changed_scenario_outlasts_its_duration_and_a_dropped_box_can_be_hit_and_removed(world):
    assert world.toggle_obstacle(20.0, 0.0) == "dropped obstacle box 1"
    drive(world, 3.0)
    assert world.result is None and names(world) == ["van", "box 1"]
    drive(world, 5.0)
    assert world.result.collided_with == "box 1"
    assert world.toggle_obstacle(20.5, 1.0) == "removed obstacle box 1"
    drive(world, 10.0)
    assert world.odometry(10.0).x > 25.0 and names(world) == ["van"]


def test_a_click_just_behind_a_moving_obstacle_removes_it_and_none_drops_on_the_car(world):
    assert world.toggle_obstacle(37.0, 10.0) == "removed obstacle van"
    assert world.is_on_car(1.0, 1.0) and not world.is_on_car(2.2, 0.0)
    assert "would touch" in world.toggle_obstacle(2.2, 0.0) and not names(world)


def test_a_pose_puts_the_car_at_rest_and_brings_no_traffic_back_after_the_end(world):
    drive(world, 3.0)
    world.place_car(100.0, 1.0, 0.5)
    assert world.odometry(3.0) == VehicleState(100.0, 1.0, 0.5) and not names(world)
    drive(world, 5.0)
    assert world.odometry(5.0).y > 1.5 and world.result is None


def sloped(slope):
    world = World(
        dataclasses.replace(ERRAND, duration=60.0, plant=Mismatch(slope=slope)), Settings()
    )
    world.start = 0.0
    return world


def test_an_acceleration_is_obeyed_with_the_slope_and_silence_brakes():
    world = sloped(-0.1)
    for step in range(11):
        world.accelerate(0.1 * step, -1.0, 0.0)
    assert world.odometry(1.0).vx == pytest.approx(5.0 - 1.0 + 0.976, abs=0.01)
    world.advance(6.0)
    assert world.odometry(6.0).vx < 0.01


def test_a_speed_is_held_on_a_slope():
    world = sloped(0.1)
    drive(world, 3.0)
    assert world.odometry(3.0).vx == pytest.approx(5.0, abs=0.01)


def test_traffic_that_reacts_waits_behind_the_car_even_after_an_edit():
    chaser = Actor("chaser", 4.0, 2.0, [[0, -25, 0, 0], [1, -17, 0, 0]], reacts=True)
    world = World(dataclasses.replace(ERRAND, duration=60.0, actors=[chaser]), Settings())
    world.start = 0.0
    drive(world, 6.0, speed=0.0)
    world.toggle_obstacle(60.0, 0.0)
    drive(world, 8.0, speed=0.0)
    assert world.result is None and world.traffic(8.0)[1][0].x < world.odometry(8.0).x - 3.5
