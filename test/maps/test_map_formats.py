"""Each format gives the lanes, limits and lines that its file describes."""

import gzip
import math

import numpy as np
import pytest
from map_files import EAST, TOWN, WEST, Osm, save_xodr, xodr_lane, xodr_road, xodr_section
from scipy.special import fresnel

from admm_ilqr_planner import RoadMap

KMH = 1.0 / 3.6


def rules(road_map, route, lights=None):
    return [(line.rule, round(line.x)) for line in road_map.stop_lines(route, lights)]


@pytest.mark.parametrize("ways", [(1, 1), (1, -1), (-1, 1), (-1, -1)])
def test_a_lanelet_runs_the_way_that_has_its_left_bound_on_the_left(tmp_path, ways):
    osm = Osm()
    osm.lanelet(osm.way([2j, 50 + 2j][:: ways[0]]), osm.way([-2j, 50 - 2j][:: ways[1]]))
    route = RoadMap.load(osm.save(tmp_path)).route((5, 0, EAST), (45, 0, EAST))
    assert route.points[[0, -1]] == pytest.approx(np.array([[5, 0], [45, 0]]))
    assert route.left == pytest.approx(2.0)


def test_a_bound_may_be_drawn_in_pieces(tmp_path):
    osm = Osm()
    pieces = [osm.way(np.array(ends) + 2j) for ends in ([10, 30], [50, 30], [0, 10])]
    right = ("right", osm.way([-2j, 50 - 2j]))
    osm.relation([*(("left", piece) for piece in pieces), right], type="lanelet")
    assert RoadMap.load(osm.save(tmp_path)).route((5, 0), (45, 0)).left == pytest.approx(2.0)


def test_a_ring_leads_into_itself(tmp_path):
    osm, ring = Osm(), np.exp(1j * np.linspace(0.0, math.tau, 60))
    osm.lanelet(osm.way(18 * ring), osm.way(22 * ring[::-1]))
    route = RoadMap.load(osm.save(tmp_path)).route((0, -20, EAST), (0, 20, WEST))
    assert route.points[:, 0].max() == pytest.approx(20.0, abs=0.1)


def test_opendrive_roads_that_meet_need_no_links(tmp_path):
    roads = xodr_road(1, "<line/>", 50), xodr_road(2, "<line/>", 50, start=(50, 0, 0))
    route = RoadMap.load(save_xodr(tmp_path, *roads)).route((5, -1.75), (95, -1.75))
    assert route.points[-1] == pytest.approx([95, -1.75])


def test_a_two_way_lanelet_is_driven_both_ways_with_no_turn_on_the_spot(tmp_path):
    osm = Osm()
    osm.lane([0, 30], one_way="no"), osm.lane([30, 60], one_way="no")
    road_map = RoadMap.load(osm.save(tmp_path))
    route = road_map.route((55, 0, WEST), (5, 0, WEST))
    assert road_map.stop_lines(route) == []
    with pytest.raises(ValueError, match="no lanes lead"):
        road_map.route((5, 0, EAST), (5, 0, WEST))


@pytest.mark.parametrize(
    ("tags", "speed"),
    [
        ({}, 50 * KMH),
        ({"speed_limit": "30"}, 30 * KMH),
        ({"speed_limit": "25 mph"}, 11.176),
        ({"speed_limit": "fast"}, 50 * KMH),
        ({"subtype": "highway"}, 130 * KMH),
    ],
)
def test_lanelet2_speed_limits(tmp_path, tags, speed):
    osm = Osm()
    osm.lane([0, 50], **tags)
    assert RoadMap.load(osm.save(tmp_path)).route((5, 0), (45, 0)).speed == pytest.approx(speed)


def on_earth(folder, latitude, longitude):
    """Write a lane that starts at a place and runs 0.001 degrees to the north."""
    corners = [(latitude + north, longitude + east) for east in (0, 5e-5) for north in (0, 1e-3)]
    nodes = [f'<node id="{i}" lat="{lat}" lon="{lon}"/>' for i, (lat, lon) in enumerate(corners)]
    ways = [f'<way id="{i}"><nd ref="{i}"/><nd ref="{i + 1}"/></way>' for i in (0, 2)]
    bounds = '<member role="left" ref="0"/><member role="right" ref="2"/>'
    lanelet = f'<relation id="9">{bounds}<tag k="type" v="lanelet"/></relation>'
    (path := folder / "map.osm").write_text(f"<osm>{''.join([*nodes, *ways, lanelet])}</osm>")
    return path


def first_point(path, origin=None):
    return RoadMap.load(path, origin).graph.lanelets[0].left[0]


def test_latitude_and_longitude_are_projected(tmp_path):
    # On a zone's middle meridian, northing is 0.9996 of the meridian's arc: 4,984,944.378 m to 45°.
    path = on_earth(tmp_path, 45.0, 9.0)
    assert first_point(path, (0.0, 9.0)) == pytest.approx(0.9996j * 4984944.378, abs=0.005)
    assert first_point(path).imag == pytest.approx(0.9996 * 4984944.378 % 1e5, abs=0.005)  # MGRS
    info = "projector_type: LocalCartesianUTM\nmap_origin: {latitude: 45.0, longitude: 9.0}"
    (tmp_path / "map_projector_info.yaml").write_text(info)
    assert first_point(path) == pytest.approx(0.0, abs=1e-6)


def test_a_simulators_map_counts_from_zero_degrees(tmp_path):
    assert first_point(on_earth(tmp_path, 0.0, 0.0)) == pytest.approx(0.0, abs=1e-6)


def clothoid_end(length, curvature):
    scale = math.sqrt(math.pi * length / curvature)
    sine, cosine = fresnel(length / scale)
    return scale * complex(cosine, sine)


@pytest.mark.parametrize(
    ("geometry", "length", "end"),
    [
        ("<line/>", 50, 50),
        ('<arc curvature="0.05"/>', 10 * math.pi, 20 + 20j),
        ('<spiral curvStart="0" curvEnd="0.04"/>', 50, clothoid_end(50, 0.04)),
        ('<poly3 a="0" b="0.75" c="0" d="0"/>', 50, 40 + 30j),
        ('<paramPoly3 bU="40" cV="10" pRange="normalized"/>', 41.609, 40 + 10j),
        ('<paramPoly3 bU="0.8" bV="0.6" pRange="arcLength"/>', 50, 40 + 30j),
    ],
)
def test_opendrive_geometry(tmp_path, geometry, length, end):
    graph = RoadMap.load(save_xodr(tmp_path, xodr_road(1, geometry, length))).graph
    assert graph.lanelets[graph.index["1:0:-1"]].left[-1] == pytest.approx(end, abs=0.005)


@pytest.mark.parametrize(("rule", "y"), [("RHT", -1.75), ("LHT", 1.75)])
def test_opendrive_keeps_to_its_side_across_roads_that_meet_end_to_end(tmp_path, rule, y):
    link = '<successor elementType="road" elementId="{}" contactPoint="end"/>'
    lanes = xodr_section(0, [xodr_lane(1, onward=-1)], [xodr_lane(-1, onward=1)])
    first = xodr_road(1, "<line/>", 50, links=link.format(2), lanes=lanes, rule=rule)
    second = xodr_road(2, "<line/>", 50, start=(100, 0, math.pi), rule=rule)
    route = RoadMap.load(save_xodr(tmp_path, first, second)).route((5, y, EAST), (95, y, EAST))
    assert route.points[:, 1] == pytest.approx(y)
    (oncoming,) = [lane for lane in route.lanes if lane.oncoming]
    assert 0.5 * (oncoming.left + oncoming.right) == pytest.approx(-2.0 * y)


def test_opendrive_leaves_a_lane_before_it_tapers_away(tmp_path):
    tapers = xodr_lane(-2, width='a="3.5" b="-0.07"')
    lanes = xodr_section(0, [], [xodr_lane(-1), xodr_lane(-2)])
    lanes += xodr_section(100, [], [xodr_lane(-1), tapers]) + xodr_section(150, [], [xodr_lane(-1)])
    road_map = RoadMap.load(save_xodr(tmp_path, xodr_road(1, "<line/>", 200, lanes=lanes)))
    route = road_map.route((5, -5.25, EAST), (195, -1.75, EAST))
    assert route.points[route.points[:, 0] > 100, 1] == pytest.approx(-1.75)
    assert road_map.stop_lines(route) == []


def test_opendrive_signals_hold_for_the_traffic_that_they_face(tmp_path):
    more = """<type s="0" type="town"><speed max="25" unit="mph"/></type>
        <objects><object id="9" type="crosswalk" s="30" t="0" length="4" width="9"/></objects>
        <signals><signal id="7" s="60" type="1000001" dynamic="yes" orientation="+"/>
        <signal id="8" s="60" type="1000002" dynamic="yes" orientation="-"/>
        <signal id="5" s="80" type="206" dynamic="no" orientation="-"/>
        <signal id="6" s="70" type="274" value="30" unit="km/h" orientation="+"/></signals>"""
    road_map = RoadMap.load(save_xodr(tmp_path, xodr_road(1, "<line/>", 100, more=more)))
    east, west = road_map.route((5, -2), (95, -2)), road_map.route((95, 2), (5, 2))
    assert rules(road_map, east, {7: "red"}) == [("crosswalk", 27), ("red", 60)]
    assert rules(road_map, west) == [("stop", 80), ("crosswalk", 33)]
    assert east.speed[[0, -1]] == pytest.approx([11.176, 30 * KMH])
    assert road_map.lights == ["7"]


def test_opendrive_junction(tmp_path):
    incoming = xodr_road(
        1, "<line/>", 50, links='<successor elementType="junction" elementId="9"/>'
    )
    onward = '<successor elementType="road" elementId="3" contactPoint="start"/>'
    turn = '<arc curvature="0.1"/>', 5 * math.pi
    across = xodr_road(2, *turn, start=(50, 0, 0), links=onward, junction=9)
    outgoing = xodr_road(3, "<line/>", 50, start=(60, 10, 0.5 * math.pi))
    junction = """<junction id="9"><connection incomingRoad="1" connectingRoad="2"
        contactPoint="start"><laneLink from="-1" to="-1"/></connection></junction>"""
    road_map = RoadMap.load(save_xodr(tmp_path, incoming, across, outgoing, junction))
    route = road_map.route((0, -1.75), (61.75, 60))
    length = np.hypot(*np.diff(route.points, axis=0).T).sum()
    assert length == pytest.approx(100 + 0.5 * math.pi * 11.75, abs=0.2)


SUMO = """<net>
<edge id=":j" function="internal"><lane id=":j_0" index="0" speed="5" shape="50,0 60,0"/></edge>
<edge id="a"><lane id="a_0" index="0" speed="10" allow="pedestrian" shape="0,-3.2 50,-3.2"/>
  <lane id="a_1" index="1" speed="10" shape="0,0 50,0"/></edge>
<edge id="b"><lane id="b_0" index="0" speed="20" shape="60,0 100,0"/></edge>
<connection from="a" to="b" fromLane="1" toLane="0" {}/>
<connection from=":j" to="b" fromLane="0" toLane="0" state="M"/></net>"""


@pytest.mark.parametrize(
    ("link", "rule"),
    [
        ('via=":j_0" tl="j" linkIndex="3" state="o"', "amber"),
        ('via=":j_0" state="m"', "give_way"),
        ('state="w"', "all_way_stop"),
    ],
)
def test_sumo(tmp_path, link, rule):
    (path := tmp_path / "map.net.xml.gz").write_bytes(gzip.compress(SUMO.format(link).encode()))
    road_map = RoadMap.load(path)
    route = road_map.route((5, 0, EAST), (95, 0, EAST))
    assert rules(road_map, route, {"j:3": "yellow"}) == [(rule, 50)]
    assert (route.speed[0], route.speed[-1], route.right[0]) == pytest.approx((10, 20, 1.6))


def test_commonroad(tmp_path):
    def lanelet(number, x, more):
        bounds = "".join(
            f"<{side}Bound>"
            + "".join(f"<point><x>{at}</x><y>{y}</y></point>" for at in (x, x + 50))
            + f"</{side}Bound>"
            for side, y in (("left", 2), ("right", -2))
        )
        return f'<lanelet id="{number}">{bounds}{more}</lanelet>'

    first = lanelet(1, 0, '<successor ref="2"/><trafficLightRef ref="7"/>')
    second = lanelet(2, 50, '<trafficSignRef ref="8"/>')
    sign = """<trafficSign id="8"><trafficSignElement><trafficSignID>274</trafficSignID>
        <additionalValue>8.5</additionalValue></trafficSignElement></trafficSign>"""
    (path := tmp_path / "map.xml").write_text(f"<commonRoad>{first}{second}{sign}</commonRoad>")
    road_map = RoadMap.load(path)
    route = road_map.route((5, 0, EAST), (95, 0, EAST))
    assert rules(road_map, route, {"7": "red"}) == [("red", 50)]
    assert route.speed[-1] == 8.5


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-16"),
        lambda text: b"\xef\xbb\xbf\r\n" + text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("<osm ", '<osm xmlns="urn:example" ').encode(),
    ],
)
def test_a_map_is_the_same_however_it_was_saved(tmp_path, town, save):
    (path := tmp_path / "town").write_bytes(save(TOWN.read_text()))
    assert (RoadMap.load(path).graph.centre == town.graph.centre).all()
