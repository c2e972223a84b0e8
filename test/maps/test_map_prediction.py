"""Others are predicted along the map's lanes."""

import cmath
import math

import numpy as np
import pytest
from map_files import EAST, NORTH, Osm

from admm_ilqr_planner import (
    Obstacle,
    Planner,
    PredictedPath,
    RoadMap,
    Route,
    Settings,
    VehicleState,
)
from admm_ilqr_planner.planning.recording import replay


def car(x, y, yaw, speed, **more):
    velocity = cmath.rect(speed, yaw)
    return Obstacle(
        "a", x, y, yaw, 4.5, 1.8, velocity.real, velocity.imag, **{"kind": "car"} | more
    )


NORTHWARDS = Route([[1.75, -40], [1.75, 40]])  # over the middle junction


def predicted(road_map, other, route=NORTHWARDS):
    ego = VehicleState(*route.points.mean(axis=0), yaw=math.atan2(other.vy, other.vx) + math.pi)
    return road_map.predictor(0.0, ego, route, [other], Settings())[0]


def paths_of(*arguments):
    return [path.waypoints for path in predicted(*arguments).paths]


def test_each_branch_is_a_mode(town):
    paths = paths_of(town, car(-25.0, -1.75, EAST, 8.0))
    turns = sorted(path[-1, 3] for path in paths)
    assert turns == pytest.approx([-0.5 * math.pi, 0.0, 0.5 * math.pi], abs=0.05)
    for path in paths:
        assert town.graph.covers(path[:, 1] + 1j * path[:, 2], np.zeros(len(path))).all()
        speed = np.hypot(*np.diff(path[:, 1:3], axis=0).T) / np.diff(path[:, 0])
        assert (speed * np.abs(np.diff(path[:, 3])) / np.diff(path[:, 0])).max() < 5.0


def test_branches_away_from_the_route_are_one_mode(town):
    (path,) = paths_of(town, car(-25.0, -1.75, EAST, 8.0), Route([[1.75, 12], [1.75, 40]]))
    assert path[-1, 3] == pytest.approx(NORTH, abs=0.05)


def test_a_turn_that_comes_too_fast_is_no_mode(town):
    (path,) = paths_of(town, car(-13.0, -1.75, EAST, 14.0))
    assert path[:10, 2] == pytest.approx(-1.75)


def test_a_u_turn_is_a_mode_only_once_it_has_begun(tmp_path):
    osm = Osm()
    osm.lane([0, 30]), osm.lane([30, 90]), osm.lane([30 + 3.6j, 3.6j])
    arc = -1j * np.exp(1j * np.linspace(0.0, np.pi, 20))
    osm.lanelet(*(osm.way(30 + 1.8j + r * arc) for r in (0.05, 3.55)), turn_direction="left")
    road_map, route = RoadMap.load(osm.save(tmp_path)), Route([[30, 3.6], [0, 3.6]])
    assert paths_of(road_map, car(24.0, 0.0, EAST, 4.0), route) == []
    (path,) = paths_of(road_map, car(31.8, 1.8, NORTH, 2.0), route)
    assert path[-1, 2] == pytest.approx(3.6, abs=0.1)


def test_a_car_in_the_roundabout_may_go_round_past_the_cars_entry(town):
    entering = town.route((78.25, 40.0, -NORTH), (50.0, 1.75, math.pi))
    paths = paths_of(town, car(93.0, 0.0, NORTH, 6.0, yaw_rate=6.0 / 13.0), entering)
    assert min(np.abs(np.hypot(p[:15, 1] - 80.0, p[:15, 2]) - 13.0).max() for p in paths) < 0.3


@pytest.mark.parametrize(("speed", "stops"), [(7.0, True), (11.0, False)])
def test_a_stop_sign_is_obeyed_for_as_long_as_it_can_be(town, speed, stops):
    paths = paths_of(town, car(-24.0, -81.75, EAST, speed), Route([[-1.75, -60], [-1.75, -82]]))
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
    assert predicted(town, other) is other


def test_a_tick_with_a_map_replays_without_it(town):
    planner, ego = Planner(), VehicleState(1.75, 55.0, NORTH, 6.0)
    route = town.route((ego.x, ego.y, ego.yaw), (30.0, 78.25, EAST))
    plan = planner.plan(0.0, ego, route, [car(-28.0, 78.25, EAST, 8.0)], road_map=town)
    tick = planner.last_tick
    assert [line.rule for line in tick.stop_lines] == ["give_way"]
    assert tick.obstacles[0].paths
    assert plan.states[30, 1] < 69.0  # still behind the line, as the other goes by
    assert (replay(tick).states == plan.states).all()
