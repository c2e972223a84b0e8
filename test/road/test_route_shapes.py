"""Edges given as lines, the way to a goal, and a plan as a path of the rear axle."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from admm_ilqr_planner.common.inputs import VehicleState
from admm_ilqr_planner.common.plan import Plan, Status
from admm_ilqr_planner.road.edges import with_edges
from admm_ilqr_planner.road.goal_route import way_to
from admm_ilqr_planner.road.route import Route
from admm_ilqr_planner.ros.outputs import axle_path as axle
from admm_ilqr_planner.settings import Settings

SETTINGS = Settings()
STRAIGHT = Route([[0, 0], [100, 0]])


def left_at(line, *places, route=STRAIGHT):
    edged = with_edges(route, np.array(line, dtype=float), None, 3.0)
    return np.interp(places, edged.points[:, 0], edged.left)


def offset(points, distance):
    ahead = np.gradient(points, axis=0)
    return points + distance * ahead[:, ::-1] * [-1, 1] / np.hypot(*ahead.T)[:, None]


@pytest.mark.parametrize("way", [1, -1])
def test_a_step_in_an_edge_narrows_the_road_by_then_and_no_sooner_than_it_must(way):
    line = [(0, 6), (50, 6), (50, 2), (100, 2)][::way]
    assert left_at(line, 40, 50, 60) == pytest.approx([6, 2, 2], abs=0.05)


def test_a_spike_between_two_route_points_is_not_missed():
    line = [(0, 5), (49.9, 5), (50.2, 1.5), (50.5, 5), (100, 5)]
    assert left_at(line, 20, 50.2) == pytest.approx([5, 1.5], abs=0.05)


def test_an_edge_may_cross_the_route():
    assert left_at([(0, 3), (40, 3), (60, -1), (100, -1)], 20, 80) == pytest.approx([3, -1])


def test_beyond_its_ends_an_edge_holds_and_one_elsewhere_changes_nothing():
    assert left_at([(30, 3), (60, 3)], 0, 45, 100) == pytest.approx([3, 3, 3])
    assert left_at([(300, 1), (400, 1)], 50, route=Route(STRAIGHT.points, left=5)) == [5]


@pytest.mark.parametrize("share", [1.0, 0.3])
def test_the_edges_of_a_figure_of_eight_do_not_close_its_crossing(share):
    turn = np.linspace(0.0, math.tau, 400)
    points = np.column_stack([60 * np.sin(turn + 0.5), 30 * np.sin(2 * turn + 1.0)])
    route = Route(points[int(120 * (1 - share)) :][: int(400 * share) + 100])
    edged = with_edges(route, offset(points, 4.0), offset(points, -2.0), 3.0)
    assert (edged.left, edged.right) == (pytest.approx(4, abs=0.1), pytest.approx(2, abs=0.1))
    assert edged.closed == route.closed


def test_added_points_keep_the_speeds_and_the_schedule():
    route = Route([[0, 0], [50, 0], [50, 0], [100, 0]], [3, 4, 5, 0], times=[0, 10, 12, 22])
    edged = with_edges(route, np.array([[0.0, 3.0], [100.0, 3.0]]), None, 3.0)
    x = edged.points[:, 0]
    assert set(edged.speed[x < 50]) == {3} and set(edged.speed[(x > 50) & (x < 100)]) == {5}
    assert np.interp([25, 75], x, edged.times) == pytest.approx([5, 17])


@given(st.floats(-80, 80), st.floats(-80, 80), st.floats(-4, 4), st.floats(-4, 4))
def test_the_way_to_any_goal_can_be_driven(x, y, yaw, start_yaw):
    points = way_to((0.0, 0.0, start_yaw), (x, y, yaw), SETTINGS) @ [1, 1j]
    assert points[-1] == pytest.approx(complex(x, y), abs=1e-3)
    if len(points) > 1:
        steps = np.diff(points)
        steps = steps[abs(steps) > 1e-6]
        headings = np.concatenate([[np.exp(1j * start_yaw)], steps, [np.exp(1j * yaw)]])
        turns = abs(np.angle(headings[1:] / headings[:-1]))
        assert abs(points[0]) < 1e-3 and turns.max() < 0.051
        assert (turns[1:-1] < 0.5 * (abs(steps[1:]) + abs(steps[:-1])) / 5.0 + 1e-5).all()


def test_a_goal_straight_ahead_is_a_straight_line():
    points = way_to((0.0, 0.0, 0.3), (50 * math.cos(0.3), 50 * math.sin(0.3), 0.3), SETTINGS)
    assert np.hypot(*np.diff(points, axis=0).T).sum() == pytest.approx(50.0)


def straight_plan(speeds):
    states = np.zeros((61, 6))
    states[:, 3] = speeds
    states[1:, 0] = 0.1 * np.cumsum(states[:-1, 3])
    controls = np.column_stack([np.diff(states[:, 3]) / 0.1, np.zeros(60)])
    return Plan(5.0, 0.1, states, controls, np.zeros((60, 2, 6)), 0.0, Status.OK, True)


TIME = 0.1 * np.arange(61)


@pytest.mark.parametrize(
    ("speeds", "stop"),
    [
        (8.0, None),
        (0.0, 0.0),
        (0.5 * TIME**2, None),  # pulls away
        (np.maximum(TIME - 2.0, 0.0), 0.0),  # waits, and then pulls away
        (np.maximum(4.0 - 2.0 * TIME, 0.0), 4.2),
        (np.maximum(abs(4.0 - 2.0 * TIME) - 2.0, 0.0), 1.1),  # stops, waits and goes on
    ],
)
def test_a_follower_in_space_gets_distinct_points_and_a_first_zero_where_to_stop(speeds, stop):
    rows = axle.axle_path(straight_plan(speeds), SETTINGS)
    x = rows[:, axle.X] + SETTINGS.vehicle.rear_axle
    assert np.diff(x).min() > 0.1 and (x < 0.0).sum() >= 3 and (x > 0.0).sum() >= 3
    assert rows[0, axle.TIME] == 0.0 and np.diff(rows[:, axle.TIME]).min() >= 0.0
    standing = rows[:, axle.SPEED] == 0.0
    if stop is None:
        assert not standing.any()
    else:
        assert max(x[standing][0], 0.0) == pytest.approx(stop) and standing[x >= stop - 1e-6].all()


def test_a_stop_keeps_to_the_last_path_while_the_car_is_on_it():
    last = axle.axle_path(straight_plan(8.0), SETTINGS)
    assert axle.stopping_path(None, None, SETTINGS) is None
    for ego, y in ((None, 0.0), (VehicleState(10.0, 0.3), 0.0), (VehicleState(10.0, 9.0), 9.0)):
        rows = axle.stopping_path(last, ego, SETTINGS)
        assert set(rows[:, axle.Y]) == {y} and not rows[:, axle.SPEED].any()
