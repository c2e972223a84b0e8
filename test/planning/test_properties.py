"""What holds for `Planner.plan` on seeded random input."""

import math

import numpy as np
from hypothesis import example, given, settings
from hypothesis import strategies as st
from situations import TWO_LANES, assert_sound, car, finely, least_clearance, planner

from admm_ilqr_planner import Obstacle, Planner, Route, Settings, VehicleState
from admm_ilqr_planner.control.follower import Follower
from admm_ilqr_planner.planning.recording import load_tick, replay, save_tick
from admm_ilqr_planner.settings import declarations
from admm_ilqr_planner.sim.geometry import Road, body_boxes, corners

seeds = st.integers(0, 2**32)


def traffic(rng, count):
    obstacles = []
    for index in range(count):
        yaw = rng.choice([0.0, math.pi, rng.uniform(-3, 3)])
        speed = rng.choice([0.0, rng.uniform(0, 15)])
        x, y, length, width = rng.uniform([-20, -10, 0.1, 0.1], [80, 10, 12, 3])
        motion = {"vx": speed * math.cos(yaw), "vy": speed * math.sin(yaw)}
        obstacles.append(car(x, y, str(index), yaw, length, width, **motion))
    return obstacles


def winding(rng):
    line = np.cumsum(15 * np.exp(1j * np.cumsum(np.r_[0, 0, 0, rng.normal(0, 0.2, 12)]))) - 35
    left, right = rng.uniform([[3], [1.6]], [[6], [3]], (2, len(line)))
    return Route(np.column_stack([line.real, line.imag]), rng.uniform(3, 18), left, right)


@settings(max_examples=150)
@given(seeds)
def test_a_valid_plan_is_clear_of_every_obstacle_and_edge_between_steps_too(seed):
    rng = np.random.default_rng(seed)
    route, obstacles = winding(rng), traffic(rng, rng.integers(0, 8))
    ego = VehicleState(0.0, rng.normal(0, 0.4), rng.normal(0, 0.08), rng.uniform(0, 15))
    one = planner(prediction__model="constant_velocity")
    plan, vehicle = one.plan(0.0, ego, route, obstacles), one.settings.vehicle
    assert_sound(plan, one.settings)
    if plan.valid:
        others = [o for o in obstacles if not (o.x < 0.0 and o.vx > abs(o.vy))]  # not from behind
        assert least_clearance(plan, others, vehicle) > 0.0
        outline = corners(body_boxes(finely(plan, 4)[1], vehicle))
        assert Road(route).project(outline, 0.0, 220.0)[2].min() > 0.0


@settings(max_examples=150)
@given(st.lists(st.floats(), min_size=16, max_size=16), st.integers(0, 15))
def test_any_numbers_give_a_finite_plan_and_command(wild, first):
    one = planner()
    values = [0.05, 0.4, 0.0, 0.0, 8.0, 0.0, 0.0, 25.0, 0.0, 0.0, 4.0, 2.0, 1.0, 0.0, 0.0, 0.0]
    values[first : first + 2] = wild[first : first + 2]
    one.plan(0.0, VehicleState(vx=8.0), TWO_LANES)
    ego = VehicleState(*values[1:7])
    plan = one.plan(values[0], ego, TWO_LANES, [Obstacle("7", *values[7:])])
    assert np.isfinite(plan.states).all() and np.isfinite(plan.controls).all()
    assert not plan.valid or np.isfinite(values).all()
    command = Follower(one.settings).command(plan.time, plan, ego)
    assert np.isfinite(list(vars(command).values())).all()
    assert -8.0 <= command.acceleration <= 1.5 and abs(command.steering) <= 0.6


@settings(max_examples=150)
@given(st.lists(st.tuples(st.floats(-40, 40), st.floats(-40, 40)), max_size=9), st.booleans())
@example([(0.0, 0.0), (0.0, 6.0), (2.0, 2.0)], True)  # a loop that smoothing shrinks to a point
def test_any_polyline_is_a_route(points, closed):
    one = planner()
    plan = one.plan(0.0, VehicleState(vx=3.0), Route(points, left=3.0, right=3.0, closed=closed))
    assert_sound(plan, one.settings)


@settings(max_examples=150)
@given(seeds)
def test_any_setting_at_either_end_of_its_range_gives_a_finite_plan(seed):
    rng = np.random.default_rng(seed)
    ranged = {name: d for name, d in declarations().items() if d.low is not None}
    chosen = rng.choice([name for name in ranged if isinstance(ranged[name].default, float)], 4)
    changes = {name: rng.choice([ranged[name].low, ranged[name].high]) for name in chosen}
    one, ego, route = Planner(Settings().updated(changes)), VehicleState(vx=8.0), winding(rng)
    for time in (0.0, 0.05):
        plan = one.plan(time, ego, route, traffic(rng, 3))
        assert np.isfinite(plan.states).all() and np.isfinite(plan.controls).all()


@settings(max_examples=15)
@given(seeds)
def test_a_saved_tick_replays_to_the_same_plan_even_if_time_ran_out(tmp_path_factory, seed):
    rng = np.random.default_rng(seed)
    one = planner(solver__time_budget=rng.choice([3e-4, 1.0]), actuator__lag=0.1)
    route, obstacles = winding(rng), traffic(rng, 6)
    for tick in range(3):
        plan = one.plan(0.05 * tick, VehicleState(x=0.3 * tick, vx=6.0), route, obstacles)
    again = replay(load_tick(save_tick(one.last_tick, tmp_path_factory.mktemp("ticks"), 10**6)))
    assert again.status == plan.status
    np.testing.assert_array_equal(again.states, plan.states)
