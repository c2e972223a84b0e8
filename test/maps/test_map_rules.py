"""The stop lines that a map gives a route."""

import numpy as np
import pytest
from map_files import EAST, NORTH, SOUTH, TOWN, WEST, Osm

from admm_ilqr_planner import RoadMap, Route

FROM_THE_WEST = -30, -1.75, EAST  # towards light 3
GOALS = {"left": (1.75, 30, NORTH), "straight": (30, -1.75, EAST), "right": (-1.75, -30, SOUTH)}


def rules(road_map, start, goal, lights=None):
    return [line.rule for line in road_map.stop_lines(road_map.route(start, goal), lights)]


@pytest.mark.parametrize(
    ("way", "lights", "rule"),
    [
        ("straight", {"3": "red", "1": "green"}, "red"),
        ("straight", {3: "Yellow"}, "amber"),
        ("straight", {"3": "green"}, "green"),
        ("right", {"3": "green"}, "green"),
        ("left", {"3": "green"}, "give_way"),
        ("straight", {"3": "unknown"}, "stop"),
        ("straight", None, "stop"),
    ],
)
def test_a_light(town, way, lights, rule):
    (line,) = town.stop_lines(town.route(FROM_THE_WEST, GOALS[way]), lights)
    assert (line.rule, line.x, line.y) == pytest.approx((rule, -10.0, -1.75), abs=0.05)
    assert 10.0 < line.beyond < 23.0


def test_an_unknown_colour_is_refused(town):
    with pytest.raises(ValueError, match="light 3 has the colour 'blue'"):
        rules(town, FROM_THE_WEST, GOALS["left"], {"3": "blue"})


def test_where_traffic_keeps_left_it_is_the_right_turn_that_gives_way(tmp_path):
    text = TOWN.read_text().replace('k="local_y" v="', 'k="local_y" v="-').replace('"--', '"')
    text = text.replace('role="left"', 'role="was"').replace('role="right"', 'role="left"')
    (path := tmp_path / "mirrored.osm").write_text(text.replace('role="was"', 'role="right"'))
    road_map, start = RoadMap.load(path), (-30, 1.75, EAST)
    assert rules(road_map, start, (1.75, -30, SOUTH), {"3": "green"}) == ["give_way"]
    assert rules(road_map, start, (-1.75, 30, NORTH), {"3": "green"}) == ["green"]


@pytest.mark.parametrize(
    ("start", "goal", "expected"),
    [
        ((1.75, 50, NORTH), (30, 78.25, EAST), ["give_way"]),  # at the sign
        ((-30, 78.25, EAST), (30, 78.25, EAST), ["green"]),  # on the major road
        ((30, 81.75, WEST), (-1.75, 50, SOUTH), ["give_way"]),  # off it, across oncoming traffic
        ((-20, 1.75, WEST), (-78.25, 30, NORTH), ["crosswalk", "stop"]),
        ((-30, -81.75, EAST), (30, -81.75, EAST), ["all_way_stop"]),
        ((30, -1.75, EAST), (81.75, 50, NORTH), ["give_way", "green"]),  # into the ring, and on it
        ((-50, 81.75, WEST), (-81.75, 50, SOUTH), []),  # a bend
    ],
)
def test_signs_and_priority(town, start, goal, expected):
    assert rules(town, start, goal) == expected


def test_a_crossing_lies_within_beyond(town):
    (line,) = town.stop_lines(town.route((-60, -1.75, EAST), (-20, -1.75, EAST)))
    assert -43.5 < line.x < -41.75
    assert -38.25 <= line.x + line.beyond < -37.5


@pytest.mark.parametrize(("height", "expected"), [(0.0, ["give_way"]), (6.0, [])])
def test_an_unmarked_crossroads_gives_way_and_a_bridge_does_not(tmp_path, height, expected):
    osm = Osm()
    osm.lane([0, 100]), osm.lane([50 - 50j, 50 + 50j], ele=height)
    assert rules(RoadMap.load(osm.save(tmp_path)), (5, 0), (95, 0)) == expected


def test_a_crossing_behind_a_light_counts_only_while_that_is_dark(tmp_path):
    osm = Osm()
    line = osm.way([45 - 2j, 45 + 2j])
    light = osm.relation([("ref_line", line)], type="regulatory_element", subtype="traffic_light")
    osm.lane([0, 100], light), osm.lane([50 - 5j, 50 + 5j], subtype="crosswalk")
    road_map = RoadMap.load(osm.save(tmp_path))
    assert rules(road_map, (5, 0), (95, 0), {light: "green"}) == ["green"]
    assert rules(road_map, (5, 0), (95, 0)) == ["stop", "crosswalk"]


def test_a_route_from_elsewhere_gets_the_same_lines(town):
    own = town.route((-60, -1.75, EAST), (30, 78.25, EAST))
    noise = np.random.default_rng(0).normal(0.0, 0.15, own.points[::3].shape)
    lines = [town.stop_lines(one, {"3": "green"}) for one in (own, Route(own.points[::3] + noise))]
    assert [line.rule for line in lines[1]] == ["crosswalk", "give_way", "give_way"]
    for ours, theirs in zip(*lines, strict=True):
        assert (theirs.x, theirs.y) == pytest.approx((ours.x, ours.y), abs=1.0)
    assert town.stop_lines(Route([[500, 0], [600, 0]])) == town.stop_lines(Route([])) == []
