"""Routes over a map."""

import numpy as np
import pytest
from map_files import DASHED, EAST, NORTH, SOLID, WEST, Osm, two_lanes

from admm_ilqr_planner import RoadMap, Settings


def length(route):
    return np.hypot(*np.diff(route.points, axis=0).T).sum()


def can_route(road_map, start, goal):
    try:
        return road_map.route(start, goal) is not None
    except ValueError:
        return False


@pytest.mark.parametrize(
    ("line", "backwards", "leftwards", "rightwards"),
    [
        (DASHED, False, True, True),
        (SOLID, False, False, False),
        (SOLID | {"lane_change": "yes"}, False, True, True),
        (SOLID | {"subtype": "solid_dashed"}, False, True, False),
        (SOLID | {"subtype": "solid_dashed"}, True, False, True),
        ({"type": "virtual", "lane_change:right": "yes"}, False, False, True),
    ],
)
def test_lanes_change_only_where_the_marking_allows(
    tmp_path, line, backwards, leftwards, rightwards
):
    road_map = RoadMap.load(two_lanes(line, backwards=backwards).save(tmp_path))
    assert can_route(road_map, (5, 0, EAST), (195, 3.5, EAST)) == leftwards
    assert can_route(road_map, (5, 3.5, EAST), (195, 0, EAST)) == rightwards
    assert len(road_map.route((5, 0, EAST), (195, 0, EAST)).lanes) == 1 + leftwards


def test_a_change_of_lanes_is_early_and_smooth_and_the_lanes_stay_put(tmp_path):
    route = RoadMap.load(two_lanes(DASHED).save(tmp_path)).route((5, 0, EAST), (195, 3.5, EAST))
    x, y = route.points.T
    assert y[x > 90] == pytest.approx(3.5)
    assert np.abs(np.diff(y) / np.diff(x)).max() < 0.15
    middles = np.array([y + 0.5 * (lane.left + lane.right) for lane in route.lanes])
    assert middles == pytest.approx(np.array([[0.0], [3.5]]) + 0.0 * y, abs=0.03)
    assert y + route.left == pytest.approx(5.25, abs=0.05)


@pytest.mark.parametrize(("line", "left"), [(SOLID, 5.25), ({"type": "guard_rail"}, 1.75)])
def test_the_road_goes_on_beyond_paint_and_ends_at_a_barrier(tmp_path, line, left):
    route = RoadMap.load(two_lanes(line).save(tmp_path)).route((5, 0), (195, 0))
    assert route.left == pytest.approx(left)


def test_a_blocked_lane_is_left_in_time(tmp_path):
    road_map = RoadMap.load(two_lanes(DASHED).save(tmp_path))
    x, y = road_map.route((5, 0), (195, 0), blocked=[(100, 0)]).points.T
    assert y[np.abs(x - 100) < 2] == pytest.approx(3.5, abs=0.1)
    with pytest.raises(ValueError, match="every way there is blocked"):
        road_map.route((5, 0), (195, 0), blocked=[(100, 0), (100, 3.5)])


def test_a_goal_behind_the_car_or_beyond_a_blockage_is_reached_round_the_block(town):
    start = -50, -1.75, EAST
    assert length(town.route(start, (-30, -1.75, EAST))) == pytest.approx(20.0)
    assert 270 < length(town.route(start, (-60, -1.75, EAST))) < 290
    assert length(town.route(start, (40, 81.75, WEST))) < 280
    assert length(town.route(start, (40, 81.75, WEST), blocked=[(30, -1.75)])) > 300


def test_a_route_ends_at_the_goal_or_as_near_as_the_car_fits_its_lane(town):
    start = -60, -1.75, EAST
    assert town.route(start, (-20, -2.1, EAST)).points[-1] == pytest.approx([-20, -2.1])
    assert town.route(start, (-20, -3.4, EAST)).points[-1] == pytest.approx([-20, -2.35])
    assert town.route(start, start).points[-1] == pytest.approx(start[:2])


def test_a_turn_that_the_vehicle_cannot_make_is_refused(tmp_path):
    osm = Osm()
    osm.lane([0, 30]), osm.lane([30 + 10j, 10j])
    arc = 30 + 5j - 5j * np.exp(1j * np.linspace(0.0, np.pi, 20))
    osm.lanelet(*(osm.way(30 + 5j + (arc - 30 - 5j) * scale) for scale in (0.65, 1.35)))
    road_map, ends = RoadMap.load(osm.save(tmp_path)), ((5, 0, EAST), (5, 10, WEST))
    assert length(road_map.route(*ends)) == pytest.approx(50 + 5 * np.pi, abs=0.5)
    with pytest.raises(ValueError, match="too tight for this vehicle"):
        road_map.route(*ends, Settings().updated({"limits.steering": 0.3}))


@pytest.mark.parametrize(
    ("goal", "cause"),
    [
        ((-40, -40, EAST), r"goal \(-40.0, -40.0\) is off the lanes: the nearest is 36.5 m away"),
        ((-30, -1.75, WEST), "faces against or across"),
        ((-30, -1.75, NORTH), "faces against or across"),
        ((float("nan"), 0, 0), "goal must be a finite x, y and yaw"),
        (None, "goal must be a finite x, y and yaw"),
    ],
)
def test_a_goal_that_cannot_be_used_says_why(town, goal, cause):
    with pytest.raises(ValueError, match=cause):
        town.route((-60, -1.75, EAST), goal)
