"""The node's road map: goals, lights and new routes, over real DDS."""

import math

import pytest
from adapter_rig import stamp
from dds_harness import LATCHED, boxes, path, place
from full_ros import require_ros
from geometry_msgs.msg import PoseStamped
from map_files import DASHED, EAST, NORTH, TOWN, two_lanes
from std_msgs.msg import String
from traffic_formats import header_at
from visualization_msgs.msg import Marker, MarkerArray

from admm_ilqr_planner import Obstacle
from admm_ilqr_planner.ros.outputs.markers.road_map import MapPicture

STRAIGHT_ON, LEFT = (30.0, -1.75, EAST), (1.75, 30.0, NORTH)  # from the west, past light 3


def connect(rig, file=TOWN, x=-30.0, y=-1.75):
    rig.connect({"route.map": str(file)})
    rig.send_ego(x=x, y=y, speed=0.0)
    rig.wait_for(lambda: "being loaded" not in rig.fault(rig.route), "the map")
    return rig


def send_goal(rig, x, y, yaw):
    goal = PoseStamped(header=header_at(rig.now, "map"))
    place(goal.pose, x, y, yaw)
    rig.send("goal_pose", goal)


def drive_to(rig, *goal):
    send_goal(rig, *goal)
    rig.wait_for(
        lambda: not rig.fault(rig.route) and math.dist(rig.route().points[-1], goal[:2]) < 0.1,
        "the route",
    )
    return rig.route()


def rules(rig):
    return [line.rule for line in rig.inputs.stop_lines(rig.now, rig.route())]


def test_the_car_waits_for_a_goal_and_stands_for_one_that_is_off_the_lanes(rig):
    assert "no goal on goal_pose" in connect(rig).fault(rig.route)
    assert [lane.oncoming for lane in drive_to(rig, *STRAIGHT_ON).lanes] == [False, True]
    send_goal(rig, 40.0, 40.0, EAST)
    rig.wait_for(lambda: "is off the lanes" in rig.fault(rig.route), "the refusal")
    drive_to(rig, *LEFT)


def test_a_map_that_cannot_be_used_stops_the_car_with_its_cause(rig, tmp_path):
    (file := tmp_path / "short.osm").write_bytes(TOWN.read_bytes()[:999])
    assert "short.osm: not well-formed XML" in connect(rig, file).fault(rig.route)


def test_lights_are_dark_until_named_and_red_when_stale(rig):
    drive_to(connect(rig), *LEFT)
    assert rules(rig) == ["stop"]
    rig.send("lights", String(data="3=green, 99 = red"))
    assert rules(rig) == ["give_way"]
    assert "the map has no light '99'" in rig.warnings
    rig.send("lights", String(data="3=blue"))
    assert "light 3 has the colour 'blue'" in rig.fault(lambda: rules(rig))
    rig.send("lights", String(data="3=green"))
    rig.now += 1.5
    assert rules(rig) == ["red"]


def test_a_light_from_another_source_colours_the_maps_line(rig):
    drive_to(connect(rig), *LEFT)
    marker = Marker(header=header_at(rig.now, "map"), text="green")
    place(marker.pose, -14.0, -1.75, 0.0)
    rig.send("stop_lines", boxes(marker))
    (line,) = rig.inputs.stop_lines(rig.now, rig.route())
    assert (line.rule, line.x) == pytest.approx(("give_way", -10.0), abs=0.05)


def test_autowares_green_arrow_holds_for_its_own_way(rig):
    require_ros("autoware_perception_msgs.msg._traffic_light_group_array")
    from autoware_perception_msgs.msg import TrafficLightElement as Element
    from autoware_perception_msgs.msg import TrafficLightGroup, TrafficLightGroupArray

    lit = [
        Element(color=Element.RED, shape=Element.CIRCLE, status=Element.SOLID_ON),
        Element(color=Element.GREEN, shape=Element.UP_ARROW, status=Element.SOLID_ON),
    ]
    groups = [TrafficLightGroup(traffic_light_group_id=3, elements=lit)]
    drive_to(connect(rig), *STRAIGHT_ON)
    rig.send("lights", TrafficLightGroupArray(stamp=stamp(rig.now), traffic_light_groups=groups))
    assert rules(rig) == ["green"]
    drive_to(rig, *LEFT)
    assert rules(rig) == ["red"]


def test_a_route_from_a_topic_takes_over_and_gets_the_maps_lines(rig):
    send_goal(connect(rig), 40.0, 40.0, EAST)
    rig.wait_for(lambda: "is off the lanes" in rig.fault(rig.route), "the refusal")
    rig.send("route", path([(-60.0, -1.75), (30.0, -1.75)]))
    assert rules(rig) == ["crosswalk", "stop"]


def watch_until_rerouted(rig, status, obstacles=()):
    old, ego = rig.route(), rig.ego()
    for seconds in (0.0, 6.0):
        rig.inputs.map.watch(rig.now + seconds, ego, status, obstacles)
    rig.wait_for(lambda: rig.route() is not old, "a new route")
    return rig.route().points


def test_a_car_that_took_another_turn_gets_a_new_route(rig):
    drive_to(connect(rig), *STRAIGHT_ON)
    rig.now += 0.1
    rig.send_ego(x=1.75, y=30.0, yaw=NORTH)
    points = watch_until_rerouted(rig, "ok")
    assert [*points[0], *points[-1]] == pytest.approx([1.75, 30.0, 30.0, -1.75])


def test_a_car_that_stands_blocked_gets_a_way_round(rig, tmp_path):
    drive_to(connect(rig, two_lanes(DASHED).save(tmp_path), 20.0, 0.0), 190.0, 0.0, EAST)
    x, y = watch_until_rerouted(rig, "blocked", [Obstacle("a", 45.0, 0.0, 0.0, 4.0, 2.0)]).T
    assert y[(x > 42.0) & (x < 48.0)] == pytest.approx(3.5, abs=0.1)


def test_the_map_is_drawn(rig):
    road_map = connect(rig).inputs.map.road_map
    rig.parts.append(picture := MapPicture(rig.node, rig.settings))
    markers = rig.listen("road_map", MarkerArray, LATCHED)(
        lambda: picture.publish(road_map)
    ).markers
    assert [marker.ns for marker in markers] == ["bounds", "directions"]
    assert max(point.x for point in markers[0].points) == pytest.approx(94.75, abs=0.1)
