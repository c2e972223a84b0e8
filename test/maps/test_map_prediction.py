"""Others are predicted along the map's lanes."""

import cmath
import math

import numpy as np
import pytest
from map_files import EAST, NORTH

from admm_ilqr_planner import Obstacle, Planner, PredictedPath, Settings, VehicleState
from admm_ilqr_planner.planning.recording import replay


def car(x, y, yaw, speed, **more):
    velocity = cmath.rect(speed, yaw)
    return Obstacle(
        "a", x, y, yaw, 4.5, 1.8, velocity.real, velocity.imag, **{"kind": "car"} | more
    )


def paths_of(town, other):
    (predicted,) = town.predictor(0.0, VehicleState(other.x, other.y + 20.0), [other], Settings())
    return [path.waypoints for path in predicted.paths]


def test_each_branch_is_a_mode(town):
    paths = paths_of(town, car(-25.0, -1.75, EAST, 8.0))
    turns = sorted(path[-1, 3] for path in paths)
    assert turns == pytest.approx([-0.5 * math.pi, 0.0, 0.5 * math.pi], abs=0.05)
    for path in paths:
        assert town.graph.covers(path[:, 1] + 1j * path[:, 2], np.zeros(len(path))).all()
        speed = np.hypot(*np.diff(path[:, 1:3], axis=0).T) / np.diff(path[:, 0])
        assert (speed * np.abs(np.diff(path[:, 3])) / np.diff(path[:, 0])).max() < 5.0


def test_a_turn_that_comes_too_fast_is_no_mode(town):
    (path,) = paths_of(town, car(-13.0, -1.75, EAST, 14.0))
    assert path[:10, 2] == pytest.approx(-1.75)


def test_a_car_in_the_roundabout_goes_round_or_leaves(town):
    paths = paths_of(town, car(93.0, 0.0, NORTH, 6.0, yaw_rate=6.0 / 13.0))
    radii = sorted(math.hypot(path[-1, 1] - 80.0, path[-1, 2]) for path in paths)
    assert radii[0] < 16.0 and radii[-1] > 25.0


@pytest.mark.parametrize(("speed", "stops"), [(7.0, True), (11.0, False)])
def test_a_stop_sign_is_obeyed_for_as_long_as_it_can_be(town, speed, stops):
    paths = paths_of(town, car(-24.0, -81.75, EAST, speed))
    assert paths
    noses = np.array([path[-1, 1] + 2.25 for path in paths])
    assert ((noses > -12.0) & (noses < -9.7)).all() == stops


@pytest.mark.parametrize(
    "other",
    [
        car(-25.0, -1.75, 0.3, 8.0),  # it leaves its lane
        car(-25.0, 1.75, EAST, 8.0),  # on the wrong side
        car(-25.0, -20.0, EAST, 8.0),
        car(-25.0, -1.75, EAST, 0.0),
        car(-25.0, -1.75, EAST, 2.0, kind="pedestrian"),
        car(-25.0, -1.75, EAST, 8.0, paths=[PredictedPath([[0, -25, -1.75, 0]])]),
        car(-25.0, -1.75, EAST, 8.0, acceleration=math.nan),
        car("x", -1.75, EAST, 8.0),
    ],
)
def test_whoever_does_not_follow_the_map_is_left_alone(town, other):
    assert town.predictor(0.0, VehicleState(), [other], Settings())[0] is other


def test_a_tick_with_a_map_replays_without_it(town):
    planner, ego = Planner(), VehicleState(1.75, 55.0, NORTH, 6.0)
    route = town.route((ego.x, ego.y, ego.yaw), (30.0, 78.25, EAST))
    plan = planner.plan(0.0, ego, route, [car(-28.0, 78.25, EAST, 8.0)], road_map=town)
    tick = planner.last_tick
    assert [line.rule for line in tick.stop_lines] == ["give_way"]
    assert len(tick.obstacles[0].paths) == 2
    assert plan.states[30, 1] < 69.0  # still behind the line, as the other goes by
    assert (replay(tick).states == plan.states).all()
