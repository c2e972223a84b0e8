"""Routes, edges, speed limits and goals."""

import math
import struct

import numpy as np
import pytest
from adapter_rig import stamp
from dds_harness import LATCHED, boxes, path, place
from geometry_msgs.msg import Point, PoseStamped
from nav_msgs.msg import Path
from rclpy.qos import qos_profile_sensor_data
from rclpy.serialization import serialize_message
from std_msgs.msg import Float32, Float64, Float64MultiArray, MultiArrayDimension
from traffic_formats import autoware_route

from admm_ilqr_planner.road.route import MAX_ROUTE_POINTS, Route
from admm_ilqr_planner.ros.faults import InputFault
from admm_ilqr_planner.ros.route_table import RoutePublisher

NONE = {"route.points": []}
LINE = [(0.0, 1.0), (50.0, 1.0), (100.0, 1.0)]
OTHER = [(0.0, 2.0), (100.0, 2.0)]


def is_route(rig, points):
    return not rig.fault(rig.route) and np.array_equal(rig.route().points, points)


def at(route, x, values):
    return np.interp(x, route.points[:, 0], values)


def table(label, values):
    message = Float64MultiArray(data=values)
    message.layout.dim = [MultiArrayDimension(), MultiArrayDimension(label=label)]
    return message


def goal(x, y, yaw):
    message = PoseStamped()
    message.header.frame_id = "map"
    place(message.pose, x, y, yaw)
    return message


def test_the_built_in_route_follows_its_parameters_and_is_otherwise_one_object(rig):
    first = rig.connect().route()
    assert (first.speed[0], first.left[0], first.right[0]) == (8.0, 6.0, 2.0)
    rig.inputs.configure(rig.settings.updated({"weights.speed": 3}))
    assert rig.route() is first
    with pytest.raises(ValueError, match=r"route\.points"):
        rig.inputs.configure(rig.settings.updated({"route.points": [0, 0, 1], "route.speed": 1}))
    assert rig.route() is first
    rig.inputs.configure(rig.settings.updated({"route.speed": 3, "route.left": 0}))
    assert (rig.route().speed[0], rig.route().left[0]) == (3.0, math.inf)


@pytest.mark.parametrize("qos", [10, qos_profile_sensor_data, LATCHED])
def test_a_path_of_any_qos_replaces_it_and_may_be_repeated(rig, qos):
    rig.connect().advertise("route", Path, qos)
    rig.send("route", path(LINE))
    first = rig.route()
    rig.send("route", path(LINE))
    assert is_route(rig, LINE) and rig.route() is first


def test_a_latched_path_is_fetched_once_and_does_not_return_over_a_later_one(rig):
    rig.latch("route", path(LINE))
    with pytest.raises(InputFault, match="route: none yet") as fault:
        rig.connect(NONE).route()
    assert fault.value.waiting
    rig.wait_for(lambda: is_route(rig, LINE), "the latched route")
    latched = rig.publishers.pop("route")
    rig.send("route", path(OTHER))
    rig.withdraw("route")
    rig.publishers["route"] = latched
    rig.wait_for(lambda: rig.node.count_publishers("route") == 1, "the publisher to go")
    rig.send("obstacles", boxes())  # is found only by a later poll
    assert is_route(rig, OTHER)


@pytest.mark.parametrize("count", [0, 1, 2, 3, 40])
@pytest.mark.parametrize("frames", [[""], ["map"], ["/map"], ["", "map", "/map", "map"]])
def test_a_path_is_read_however_its_poses_name_the_frame(rig, count, frames):
    points = np.random.default_rng(count).uniform(-1e6, 1e6, (count, 2))
    message = path(points)
    for index, pose in enumerate(message.poses):
        pose.header.frame_id, pose.header.stamp = frames[index % len(frames)], stamp(index)
    rig.connect().send("route", message)
    assert is_route(rig, points)


def test_a_bad_route_is_a_fault_until_a_good_one_comes(rig):
    mixed = path(LINE)
    mixed.poses[2].header.frame_id = "odom"
    too_long = serialize_message(path([]))[:20] + struct.pack("<I", MAX_ROUTE_POINTS + 1)
    rig.connect()
    for message, words in [
        (path([(0.0, 0.0), (math.nan, 0.0)]), "not finite"),
        (mixed, "several frames"),
        (too_long, f"limit is {MAX_ROUTE_POINTS}"),
        (serialize_message(path(LINE))[:-60], "ends early"),
    ]:
        rig.send("route", message)
        assert words in rig.fault(rig.route)
        rig.send("route", path(LINE))
        assert is_route(rig, LINE)


def test_a_route_can_be_made_to_expire(rig):
    rig.connect({"inputs.route_timeout": 1}).send("route", path(LINE))
    rig.now += 1.1
    assert "route: silent" in rig.fault(rig.route)
    rig.send("route", path(LINE))
    assert is_route(rig, LINE)


@pytest.mark.parametrize(
    "route",
    [
        Route([]),
        Route([[1, 2]]),
        Route(LINE, [1, 2, 3], [4, math.inf, 5], None, times=[7, 8, 9]),
        Route([[0, 0], [9, 0], [9, 9]], closed=True),
    ],
)
def test_a_published_route_arrives_whole(rig, route):
    settings = rig.connect(NONE).settings
    topics = {f"topics.{name}": rig.full(name) for name in ("route", "route_table")}
    RoutePublisher(rig.bus.node, settings.updated(topics)).publish(route)
    rig.wait_for(lambda: not rig.fault(rig.route), "the route")
    for name, value in vars(route).items():
        np.testing.assert_array_equal(getattr(rig.route(), name), value)


def test_a_table_may_leave_columns_out_but_must_name_the_others(rig):
    rig.connect().send("route_table", table("y x speed", [1.0, 0.0, 4.0, 1.0, 9.0, 5.0]))
    assert is_route(rig, [(0.0, 1.0), (9.0, 1.0)])
    assert (list(rig.route().speed), rig.route().left[0]) == ([4.0, 5.0], 6.0)
    for message, words in [
        (table("x,y,sped", []), "must name"),
        (table("x,y", [1.0]), "do not fill"),
        (table("x,y,speed", [0.0, 0.0, math.nan]), "not finite"),
        (table("x,y,left,right", [0.0, 0.0, 1.0, -2.0]), "left edge lies right"),
    ]:
        rig.send("route_table", message)
        assert words in rig.fault(rig.route)


def test_edges_replace_the_parameters_and_an_empty_one_withdraws(rig):
    rig.connect().send("route", path(LINE))
    rig.send("left_edge", path([(0.0, 9.0), (40.0, 9.0), (60.0, 3.0), (100.0, 3.0)]))
    route = rig.route()
    assert at(route, [10.0, 80.0], route.left) == pytest.approx([8.0, 2.0])
    assert set(route.right) == {2.0}
    rig.send("right_edge", path([(100.0, -3.0), (0.0, -3.0)]))
    assert rig.route().right == pytest.approx(4.0)
    rig.send("left_edge", path([(0.0, math.inf), (1.0, 0.0)]))
    assert rig.fault(rig.route).startswith("left_edge: a point is not finite")
    rig.send("left_edge", path([]))
    assert set(rig.route().left) == {6.0}


@pytest.mark.parametrize("kind", [Float64, Float32])
def test_a_speed_limit_caps_the_routes_speed(rig, kind):
    rig.connect()
    for limit, speed in ((3.0, 3.0), (0.0, 0.0), (math.nan, None), (-1.0, None), (math.inf, 8.0)):
        rig.send("speed_limit", kind(data=limit))
        if speed is None:
            assert rig.fault(rig.route).startswith("speed_limit")
        else:
            assert set(rig.route().speed) == {speed}


def test_a_goal_pose_waits_for_the_car_and_leads_from_it(rig):
    rig.connect(NONE).send("goal_pose", goal(40.0, 30.0, math.pi / 2))
    assert "odom" in rig.fault(rig.route)
    rig.send_ego(x=5.0)
    route = rig.route()
    assert route.points[[0, -1]].ravel() == pytest.approx([5.0, 0.0, 40.0, 30.0])
    rig.send_ego(x=6.0)
    assert rig.route() is route
    rig.send("goal_pose", goal(math.nan, 0.0, 0.0))
    assert "goal_pose is not finite" in rig.fault(rig.route)


@pytest.mark.parametrize("kind", ["Path", "Trajectory"])
@pytest.mark.parametrize("frame", ["map", "/map", "////map"])  # each length aligns differently
def test_an_autoware_route_brings_its_speeds_and_is_that_of_the_rear_axle(rig, kind, frame):
    message = autoware_route(kind, LINE, [4.0, 6.5, 0.0])
    message.header.frame_id = frame
    rig.connect().send("route", message)
    assert rig.route().points == pytest.approx(np.add(LINE, [1.85, 0.0]))
    assert list(rig.route().speed) == [4.0, 6.5, 0.0] and not rig.warnings
    rig.send("route", autoware_route(kind, LINE, [4.0, -1.0, -1.0]))
    assert list(rig.route().speed) == [4.0, 0.0, 0.0] and "reverse" in rig.warnings
    rig.send("route", autoware_route(kind, [], []))
    assert is_route(rig, np.empty((0, 2)))


def test_an_autoware_path_brings_its_bounds(rig):
    message = autoware_route("Path", LINE, [4.0, 6.5, 0.0])
    message.left_bound = [Point(x=x, y=y) for x, y in ((-5.0, 9.0), (50.0, 9.0), (110.0, 9.0))]
    message.right_bound = [Point(x=x, y=-0.5) for x in (-5.0, 110.0)]
    rig.connect().send("route", message)
    route = rig.route()
    assert (route.left, route.right) == (pytest.approx(8.0), pytest.approx(1.5))
    assert list(at(route, [20.0, 70.0], route.speed)) == [4.0, 6.5]
    rig.send("left_edge", path([(0.0, 4.0), (200.0, 4.0)]))
    assert rig.route().left == pytest.approx(3.0)


def test_a_route_file_replaces_the_points_and_a_bad_one_changes_nothing(rig, tmp_path):
    file = tmp_path / "track.csv"
    file.write_text("x,y,left,speed\n0,0,1,2\n80,0,1,3\n80,50,1,4\n0,50,1,5\n")
    route = rig.connect({"route.file": str(file)}).route()
    assert (route.closed, list(route.speed), route.left[0], route.right[0]) == (
        True,
        [2, 3, 4, 5],
        1,
        2,
    )
    assert set(rig.inputs.unused_parameters()) == {"route.points", "route.speed", "route.left"}
    with pytest.raises(ValueError, match=r"route\.file: .*other\.csv: No such file"):
        rig.inputs.configure(rig.settings.updated({"route.file": str(tmp_path / "other.csv")}))
    assert rig.route() is route
    rig.inputs.configure(rig.settings.updated({"route.closed": False, "route.max_speed": 3}))
    assert (rig.route().closed, list(rig.route().speed)) == (False, [2, 3, 3, 3])
