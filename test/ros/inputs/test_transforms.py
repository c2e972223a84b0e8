"""Inputs in other frames, through the real tf2."""

import math
import sys

import pytest
from adapter_rig import stamp
from dds_harness import LATCHED, odometry, path
from full_ros import require_ros
from geometry_msgs.msg import TransformStamped
from traffic_formats import FORMATS, Car, header_at, markers, play, show

from admm_ilqr_planner.ros.fields import set_yaw

CAR = Car(0, 20.0, 0.0, speed=3.0)


def send_transform(rig, time, x, y=0.0, yaw=0.0, topic="tf"):
    require_ros("tf2_ros")
    from tf2_msgs.msg import TFMessage

    link = TransformStamped(header=header_at(time), child_frame_id="lidar")
    link.transform.translation.x, link.transform.translation.y = x, y
    set_yaw(link.transform.rotation, yaw)
    rig.send(topic, TFMessage(transforms=[link]), LATCHED if topic == "tf_static" else 10)


@pytest.mark.parametrize("form", FORMATS)
def test_pose_velocity_and_paths_are_turned_into_the_map(rig, form):
    send_transform(rig.connect(), 0.0, 100.0, 200.0, math.pi / 2, "tf_static")
    play(rig, form, [CAR], frame="lidar")
    (track,) = rig.tracks()
    figures = track.x, track.y, track.yaw, track.vx, track.vy
    assert figures == pytest.approx((100.0, 220.0, math.pi / 2, 0.0, 3.0), abs=0.02)
    for future in track.paths:
        assert future.waypoints[2, 1:] == pytest.approx([100.0, 223.0, math.pi / 2])


def test_the_transform_is_that_of_the_stamp_and_is_waited_for(rig):
    send_transform(rig.connect(), rig.now - 0.2, 0.0)
    rig.send("obstacles", markers(header_at(rig.now - 0.1, "lidar"), [CAR])[0])
    assert "no transform from lidar to map" in rig.fault(rig.tracks)
    send_transform(rig, rig.now, 2.0)
    assert rig.tracks()[0].x == pytest.approx(21.0)


def test_a_message_from_before_the_first_transform_holds_up_no_later_one(rig):
    show(rig.connect(), markers, [CAR], "lidar")
    rig.now += 0.1
    send_transform(rig, rig.now, 5.0)
    show(rig, markers, [CAR], "lidar")
    assert rig.tracks()[0].x == pytest.approx(25.0)


def test_a_transform_that_stops_is_a_named_fault_not_an_old_one_reused(rig):
    send_transform(rig.connect(), rig.now, 5.0)
    for _ in range(3):
        show(rig, markers, [CAR], "lidar")
        rig.now += 0.3
    assert "no transform from lidar to map" in rig.fault(rig.tracks)


def test_odometry_and_routes_are_transformed_and_static_transforms_outlast_a_reset(rig):
    rig.connect({"route.points": []})
    route, ego = path([(0.0, 0.0), (10.0, 0.0)]), odometry(stamp(rig.now), 3.0, 0.0)
    route.header.frame_id = ego.header.frame_id = "lidar"
    rig.send("route", route)
    assert rig.fault(rig.route).startswith("route: no transform from lidar")
    send_transform(rig, 0.0, 100.0, 200.0, math.pi / 2, "tf_static")
    rig.inputs.reset()
    rig.send("odom", ego)
    assert rig.route().points.ravel() == pytest.approx([100.0, 200.0, 100.0, 210.0])
    assert rig.ego().as_array() == pytest.approx([100.0, 203.0, math.pi / 2, 5.0, 0.0, 0.0])


def test_without_tf2_another_frame_is_a_fault_that_names_what_to_install(rig, monkeypatch):
    monkeypatch.setitem(sys.modules, "tf2_ros", None)
    show(rig.connect(), markers, [CAR], "lidar")
    assert "lidar" in rig.fault(rig.tracks) and "tf2-ros-py" in rig.fault(rig.tracks)
    rig.now += 0.1
    show(rig, markers, [CAR], "/map")
    assert len(rig.tracks()) == 1


def test_no_frame_is_the_map_with_a_warning(rig):
    show(rig.connect(), markers, [CAR], "")
    assert rig.tracks()[0].x == pytest.approx(20.0) and "no frame" in rig.warnings
