"""Lanes as they are given and as they are sorted, and routes that need more than following."""

import math

import numpy as np
import pytest
from drives import SETTINGS, assert_calm, driven

from admm_ilqr_planner import Lane, Route, VehicleState
from admm_ilqr_planner.common.vehicle import Car
from admm_ilqr_planner.road.edges import with_edges
from admm_ilqr_planner.road.goal_route import way_to
from admm_ilqr_planner.road.lanes import HOME, NO_LANE, ONCOMING, OPEN, SAME_WAY
from admm_ilqr_planner.road.reference_line import prepare_reference_line

POINTS = [[0, 0], [50, 0], [60, 0], [100, 0]]


def lanes_at(x, lanes):
    reference = prepare_reference_line(Route(POINTS, lanes=lanes), Car(SETTINGS))
    return reference.lanes.table[
        reference.sample_at(x) if lanes else 0, HOME - 1 : HOME + 2
    ].tolist()


def test_lanes_come_in_any_order_and_on_either_side():
    given = [Lane(-5, -2, oncoming=True), Lane(2, 5), Lane(-2, 2)]
    assert lanes_at(10, given) == [[-5, -2, ONCOMING], [-2, 2, SAME_WAY], [2, 5, SAME_WAY]]


@pytest.mark.parametrize("absent", [0.0, 2.0, 5.0])
def test_a_lane_is_absent_where_its_lines_are_equal(absent):
    given = [Lane(-2, 2), Lane([2, 2, absent, absent], [5, 5, absent, absent])]
    assert [lanes_at(x, given)[2][2] for x in (45, 65)] == [SAME_WAY, NO_LANE]
    assert lanes_at(55, given)[1] == [-2, 2, SAME_WAY]


def test_a_lane_beyond_a_median_is_no_neighbour_and_no_lanes_are_open_ground():
    assert lanes_at(10, [Lane(-2, 2), Lane(4, 8, oncoming=True)])[2][2] == NO_LANE
    assert [lane[2] for lane in lanes_at(10, [])] == [OPEN] * 3


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: [Lane(2, -2)], "left line lies right of its right line"),
        (lambda: [Lane(math.nan, 2)], "right line must be a finite number"),
        (lambda: [Lane(-2, "wide")], "left line must be numbers"),
        (lambda: [Lane(-2, 2, "no")], "oncoming must be true or false"),
        (lambda: [Lane([-2, -2], [2, 2, 2])], "of one length"),
        (lambda: [Lane(-2, 2), Lane([2, 2], 5)], "lane 1's right line must be one number or 4"),
        (lambda: [(-2, 2)], "lane 0 must be a Lane"),
        (lambda: Lane(-2, 2), "must be a list of Lane"),
        (lambda: [Lane(-2, 2)] * 17, "the limit is 16"),
    ],
)
def test_a_bad_lane_is_refused_by_name(make, words):
    with pytest.raises(ValueError, match=words):
        Route(POINTS, lanes=make())


def test_a_bus_swings_wide_for_a_corner_that_it_would_cut():
    bus = {"length": 12.0, "width": 2.55, "front_axle": 3.2, "rear_axle": 2.7}
    settings = SETTINGS.updated({f"vehicle.{name}": value for name, value in bus.items()})
    angle = np.linspace(0.0, math.pi / 2, 20)
    arc = np.column_stack([40.0 + 10.0 * np.sin(angle), -10.0 * (1.0 - np.cos(angle))])
    run = driven(
        Route([[-20, 0], *arc, [50, -90]], 6.0, 5.25, 1.9), 25.0, settings=settings, goal=85.0
    )
    assert_calm(run)
    assert run.offsets.max() > 1.0


def test_a_car_that_has_slid_over_a_stop_stays_stopped():
    run = driven(Route([[-10, 0], [11, 0], [12, 0], [300, 0]], [8, 0, 8, 8]), 8.0)
    assert 12.0 < run.states[-1, 0] < 14.0 and run.plans[-1].status == "arrived"


@pytest.mark.parametrize(
    "goal", [(25.0, 20.0, math.pi / 2), (0.0, 18.0, math.pi), (22.0, -5.0, 0.0)]
)
def test_a_goal_pose_is_reached_facing_its_way(goal):
    run = driven(
        Route(way_to((0.0, 0.0, 0.0), goal, SETTINGS), 4.0, closed=False), 22.0, ego=VehicleState()
    )
    x, y, yaw = run.states[-1, :3]
    assert math.dist((x, y), goal[:2]) < 0.5 and abs(math.remainder(yaw - goal[2], math.tau)) < 0.1


def test_a_lane_that_ends_stays_out_of_its_neighbour_when_edges_are_added():
    ending = Lane([1.75, 0.0], [5.25, 0.0])
    route = Route([[0, 0], [50, 0]], lanes=[Lane(-1.75, 1.75), ending])
    edged = with_edges(route, np.array([[0.0, 6.0], [50.0, 6.0]]), None, 4.0)
    lane = edged.lanes[1]
    assert len(edged.points) > 10 and lane.right[lane.left > lane.right].min() >= 1.75
