"""A valid plan leaves a fail-safe. These tests judge it with the simulator's geometry."""

import dataclasses
import math

import numpy as np
import pytest
from drives import ONE_LANE, SETTINGS, TWO_LANES, TWO_WAY, driven, mover, road
from hypothesis import given, settings
from hypothesis import strategies as st
from situations import car, planner

from admm_ilqr_planner import Follower, Lane, Planner, Route, VehicleState
from admm_ilqr_planner.planning.recording import load_tick, replay, save_tick
from admm_ilqr_planner.sim.geometry import Road, body_boxes, clearance, corners
from admm_ilqr_planner.sim.plant import Plant
from admm_ilqr_planner.sim.scenario import Actor, Mismatch

HARDEST = SETTINGS.limits.emergency_deceleration
REACTION_STEPS = 5


def while_moving(plan):
    """The fail-safe's times and poses, between the steps too, until it stands."""
    states = plan.fail_safe
    times = plan.time + plan.step * np.arange(len(states))
    fine = np.linspace(times[0], times[int(np.argmax(states[:, 3] < 1e-6))], 8 * len(states))
    return fine, np.column_stack([np.interp(fine, times, column) for column in states.T[:3]])


def boxes(obstacle, times, braking=0.0):
    speed = math.hypot(obstacle.vx, obstacle.vy)
    seconds = np.minimum(times, speed / braking) if braking else times
    share = seconds - 0.5 * braking * seconds**2 / max(speed, 1e-9)
    x, y = obstacle.x + obstacle.vx * share, obstacle.y + obstacle.vy * share
    return np.column_stack(np.broadcast_arrays(x, y, obstacle.yaw, obstacle.length, obstacle.width))


def assert_way_out(plan, route, obstacles, vehicle=SETTINGS.vehicle):
    states, (times, poses) = plan.fail_safe, while_moving(plan)
    np.testing.assert_array_equal(states[: REACTION_STEPS + 1], plan.states[: REACTION_STEPS + 1])
    assert states[-1, 3] < 1e-6
    along, across = np.diff(states[:, 3]) / plan.step, (states[:, 3] * states[:, 5])[:-1]
    assert np.hypot(along, across).max() < HARDEST + 0.03
    assert Road(route).project(corners(body_boxes(poses, vehicle)), 0.0, 400.0)[2].min() > -0.01
    for other in obstacles if states[0, 3] > 0.0 else ():
        brakes = other.vx > 0.0 and other.x > 0.0
        for braking in (0.0, HARDEST)[: 1 + brakes]:
            assert clearance(body_boxes(poses, vehicle), boxes(other, times, braking)).min() > 0.0


@settings(max_examples=300)
@given(st.integers(0, 2**32))
def test_a_valid_plan_can_stop_whatever_those_ahead_do(seed):
    rng = np.random.default_rng(seed)
    speed = rng.uniform(1.0, 28.0)
    route = road(rng.uniform(0.8, 1.3) * speed, [ONE_LANE, TWO_LANES, TWO_WAY][rng.integers(3)])
    obstacles = []
    for index in range(rng.integers(1, 5)):
        # Most are near the safe distance, where the guarantee is hardest to keep.
        x, y = 4.0 + speed * rng.uniform(0.2, 2.5), rng.choice([0.0, 3.5]) + rng.normal(0.0, 0.6)
        vx, vy = rng.choice([0.0, speed, speed]) * rng.uniform(0.6, 1.2), 0.0
        if rng.random() < 0.2:
            y, vx, vy = -rng.uniform(2.0, 12.0), 0.01, rng.uniform(1.0, 8.0)
        obstacles.append(car(x, y, str(index), math.atan2(vy, vx), vx=vx, vy=vy))
    one = planner(prediction__model="constant_velocity", speed__time_gap=rng.choice([0.0, 1.2]))
    ego = VehicleState(y=rng.normal(0.0, 0.2), yaw=rng.normal(0.0, 0.01), vx=speed)
    plan = one.plan(0.0, ego, route, obstacles)
    if plan.valid:
        assert_way_out(plan, route, obstacles)
    else:
        assert plan.fail_safe[-1, 3] < 1e-6 and plan.reason


def test_too_near_to_a_leader_no_plan_is_valid_and_the_car_drops_back_calmly():
    plan = planner().plan(0.0, VehicleState(vx=25.0), road(25.0, ONE_LANE), [car(12.0, vx=25.0)])
    assert (plan.status, plan.valid) == ("hard_stop", False)
    assert "if obstacle 7 braked" in plan.reason
    assert -SETTINGS.limits.deceleration <= plan.controls[:, 0].min() < -1.0


def test_where_braking_alone_is_too_late_the_solver_finds_an_evasion(tmp_path):
    route, leader = road(25.0, TWO_LANES), [car(15.0, -0.9, vx=25.0)]
    one = planner()
    plan = one.plan(0.0, VehicleState(vx=25.0), route, leader)
    assert plan.valid and plan.fail_safe[-1, 1] > plan.states[:, 1].max() + 0.3
    assert_way_out(plan, route, leader)
    later = [dataclasses.replace(leader[0], x=17.5)]
    after = one.plan(0.1, VehicleState(*plan.states[1]), route, later)
    again = replay(load_tick(save_tick(one.last_tick, tmp_path, 10**6)))
    np.testing.assert_array_equal(again.fail_safe, after.fail_safe)


def test_a_stop_takes_as_long_as_it_takes_even_beyond_the_horizon():
    plan = planner(horizon__steps=10).plan(0.0, VehicleState(vx=30.0), road(30.0))
    assert plan.valid and len(plan.fail_safe) > 40
    assert_way_out(plan, road(30.0), [])


def test_a_leader_whose_track_shows_no_braking_is_not_hit_either():
    one, follower, route = Planner(SETTINGS), Follower(SETTINGS), road(25.0, ONE_LANE)
    plant, gaps = Plant(SETTINGS, VehicleState(vx=25.0), Mismatch()), []
    for time in np.arange(0.0, 6.0, 0.1).tolist():
        braked = min(time, 25.0 / HARDEST)
        leader = car(22.0 + (25.0 - 0.5 * HARDEST * braked) * braked, vx=25.0 - HARDEST * braked)
        command = follower.command(time, one.plan(time, plant.state, route, [leader]), plant.state)
        gaps.append(leader.x - plant.state.x - 3.75)
        plant.advance(0.1, command.acceleration, command.steering)
    assert min(gaps) > 0.0 and plant.state.vx < 1.0


@pytest.mark.parametrize("shows", [3.5, 4.0, 4.5, 5.0, 5.5])
def test_an_oncoming_car_that_shows_during_a_pass_does_not_send_the_car_into_the_van(shows):
    van = Actor("van", 6.5, 2.2, [[0.0, 55.0, -0.3, 0.0]], kind="truck")
    course = [[shows, 90.0, 3.5, math.pi], [shows + 1.0, 79.0, 3.5, math.pi]]
    other = Actor("other", 4.5, 1.8, course, kind="car", reacts=True, appears=True)
    run = driven(road(8.0), shows + 5.0, [van, other])
    is_hard = run.controls[:, 0] < -SETTINGS.limits.deceleration - 0.5
    assert np.count_nonzero(np.diff(is_hard)) <= 2, "the braking wavers"


@pytest.mark.parametrize(("crawl", "takes", "behind"), [(1.2, 11, 42), (0.8, 12, 50), (3, 8, 30)])
def test_a_crawling_car_that_changes_lanes_gets_timely_braking(crawl, takes, behind):
    times = np.arange(0.0, 14.0, 0.25)
    share = np.clip((times - 1.0) / takes, 0.0, 1.0)
    x = 12.0 + behind + 3.8 + crawl * (times - 1.0)
    y = 3.5 * (1.0 - share**3 * (10.0 - 15.0 * share + 6.0 * share**2))
    yaw = np.arctan2(np.gradient(y), np.gradient(x))
    crawler = Actor("crawler", 4.6, 1.85, np.column_stack([times, x, y, yaw]), kind="car")
    run = driven(road(12.0, TWO_LANES), 10.0, [crawler])
    assert run.clearances.min() > 0.4 and run.controls[:, 0].min() > -5.0


@pytest.mark.parametrize(("radius", "takes"), [(11.0, 1.25), (11.0, 0.6), (20.0, 1.2), (-9.0, 1.0)])
def test_a_car_parked_on_the_inside_of_a_turn_gets_its_room(radius, takes):
    def place(angle, inside=0.0):
        turn = np.exp(1j * np.sign(radius) * angle)
        return 40.0 + 1j * radius - 1j * (radius - np.sign(radius) * inside) * turn

    arc = place(np.linspace(0.0, 0.5 * math.pi, 18))
    line = np.concatenate([[-10.0], arc, [arc[-1] + 100j * np.sign(radius)]])
    route = Route(np.column_stack([line.real, line.imag]), 10.0, 2.1, 2.1)
    at = place(0.25 * math.pi, 2.1 - takes + 0.95)
    pose = [0.0, at.real, at.imag, 0.25 * math.pi * np.sign(radius)]
    run = driven(route, 11.0, [Actor("parked", 4.8, 1.9, [pose], kind="car")])
    assert run.clearances.min() > 0.13 and run.controls[:, 0].min() > -3.3
    assert all(plan.valid for plan in run.plans)


@pytest.mark.parametrize("ego", [{"vx": -6.0}, {"vx": 6.0, "yaw": math.pi}], ids=["back", "nose"])
@pytest.mark.parametrize("angle", [-0.25, -0.1, 0.0, 0.1, 0.25])
def test_a_car_that_rolls_against_the_route_is_checked_against_the_true_edges(ego, angle):
    route = Route([[-100, 0], [100, 0]], 8.0, 3.0, 1.75, lanes=[Lane(-1.75, 1.75)])
    state = VehicleState(**ego | {"yaw": ego.get("yaw", 0.0) + angle})
    plan = planner(limits__reverse_speed=2.0).plan(0.0, state, route)
    outline = corners(body_boxes(np.vstack([plan.states, plan.fail_safe]), SETTINGS.vehicle))
    is_on_road = outline[..., 1].min() > -1.75 and outline[..., 1].max() < 3.0
    assert abs(plan.states[-1, 3]) < 1e-6
    assert is_on_road or not plan.valid
    assert plan.valid or angle


def test_a_limit_on_emergency_jerk_is_planned_with():
    gate = SETTINGS.updated({"limits.emergency_deceleration": 5.0, "limits.emergency_jerk": 5.0})
    plan = Planner(gate).plan(0.0, VehicleState(vx=10.0), road(10.0, ONE_LANE), [car(14.5)])
    assert plan.status == "collision"  # braking at once would clear it by 0.25 m
    assert np.diff(plan.controls[:, 0], prepend=0.0).min() > -0.5 - 1e-9
    run = driven(
        road(10.0, ONE_LANE),
        4.0,
        [mover("car", 20.5, 0.0)],
        settings=gate,
        plant=Mismatch(jerk=5.0),
    )
    assert run.clearances.min() > 0.3
