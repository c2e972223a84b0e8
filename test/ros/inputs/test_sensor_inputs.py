"""Scans, clouds and grids over DDS become points in the map frame, or a fault that says why not."""

import math

import numpy as np
import pytest
from adapter_rig import stamp
from dds_harness import LATCHED
from full_ros import require_ros
from geometry_msgs.msg import TransformStamped
from rclpy.qos import qos_profile_sensor_data
from sensor_messages import ANGLES, cloud, grid, one_hit, scan

ALONE = {"topics.obstacles": ""}
LEFT = 0.5 * math.pi


def view(rig):
    return rig.inputs.view(rig.now, rig.ego())


def fault(rig):
    return rig.fault(lambda: view(rig))


def connect(rig, topic, values=None, **ego):
    rig.connect({**ALONE, f"topics.{topic}": topic, **(values or {})}).send_ego(**ego)
    return rig


def test_a_best_effort_scan_is_awaited_placed_by_its_mount_and_missed_when_silent(rig):
    mount = {"frames.sensor": "laser", "inputs.sensor_mount": [1.0, 0.0, 0.5, math.pi, 0.0, 0.0]}
    connect(rig, "scan", mount, x=10.0, yaw=LEFT, speed=5.0)
    assert "scan: no publisher" in fault(rig)
    earlier = stamp(rig.now - 0.2)  # when the car was a metre farther back
    rig.send("scan", scan(earlier, one_hit(LEFT, 4.0), "laser"), qos_profile_sensor_data)
    assert view(rig).points == pytest.approx(np.array([[14.0, 0.0]]), abs=1e-4)
    assert 75.0 < view(rig).sensor_range < 80.0
    rig.now += 0.6
    rig.send_ego()
    assert "scan: silent" in fault(rig)


def test_a_hit_is_placed_from_where_the_car_was_when_its_beam_left(rig):
    connect(rig, "scan", speed=10.0)
    rig.send("scan", scan(stamp(rig.now), one_hit(0.0, 9.0), time_increment=0.1 / 540))
    assert view(rig).points == pytest.approx(np.array([[9.5, 0.0]]), abs=1e-4)


@pytest.mark.parametrize(("listed", "driven"), [("", 5 / 6), ("scan", 1 / 6)])
def test_a_driver_may_list_its_last_beam_first(rig, listed, driven):
    connect(rig, "scan", {"inputs.reversed_scans": listed}, speed=10.0)
    rig.send("scan", scan(stamp(rig.now), one_hit(LEFT, 9.0), time_increment=0.1 / 540))
    assert view(rig).points == pytest.approx(np.array([[driven, 9.0]]), abs=1e-4)
    with pytest.raises(ValueError, match=r"reversed_scans names /laser, but topics\.scan is scan"):
        rig.inputs.configure(rig.settings.updated({"inputs.reversed_scans": "/laser"}))


def test_each_of_two_lasers_must_be_heard(rig):
    rig.connect({**ALONE, "topics.scan": "front, rear"}).send_ego()
    rig.send("front", scan(stamp(rig.now), one_hit(0.0, 9.0)))
    assert "rear" in fault(rig)
    rig.send("rear", scan(stamp(rig.now), one_hit(LEFT, 9.0)))
    assert len(view(rig).points) == 2


def test_tf2_places_an_upside_down_laser_as_of_the_stamp(rig):
    require_ros("tf2_ros")
    from tf2_msgs.msg import TFMessage

    def transform(parent, child, time, x, roll=0.0):
        message = TransformStamped(child_frame_id=child)
        message.header.stamp, message.header.frame_id = stamp(time), parent
        message.transform.translation.x = x
        message.transform.rotation.x = math.sin(roll / 2)
        message.transform.rotation.w = math.cos(roll / 2)
        return message

    connect(rig, "scan", x=2.0, speed=0.0)
    mount = transform("base_link", "laser", 0.0, 1.0, math.pi)
    rig.send("tf_static", TFMessage(transforms=[mount]), LATCHED)
    message = scan(stamp(rig.now - 0.1), one_hit(LEFT, 4.0), "laser")
    rig.send("scan", message)  # only the odometry knows where the car is
    assert view(rig).points == pytest.approx(np.array([[3.0, -4.0]]), abs=1e-4)
    drive = [transform("map", "base_link", rig.now + t, x) for t, x in ((-0.2, 0.0), (0.0, 2.0))]
    rig.send("tf", TFMessage(transforms=drive))
    rig.send("scan", message)
    assert view(rig).points[0] == pytest.approx([2.0, -4.0], abs=1e-4)


def test_a_cloud_is_read_in_any_layout_within_its_band(rig):
    connect(rig, "cloud")
    points = [(6, 2, 1), (7, -3, 0), (8, 0, 3), (0, 0, 0), (1, 0, 1), (6, -2, 1)]
    for layout in (
        {},
        {"kind": ">f8", "names": "zixy", "padding": 3, "height": 2},
        {"kind": "<i2", "height": 3, "padding": 1},
        {"row_step": 0},
    ):
        rig.send("cloud", cloud(stamp(rig.now), points, **layout))
        assert sorted(view(rig).points.tolist()) == [[6.0, -2.0], [6.0, 2.0]]
    rig.send("cloud", cloud(stamp(rig.now), [(math.nan,) * 3, (math.inf, 0, 1), (6, 2, 1)]))
    assert view(rig).points.tolist() == [[6.0, 2.0]]
    rig.send("cloud", cloud(stamp(rig.now), [], names=""))
    assert not len(view(rig).points)


def test_a_latched_costmap_gives_its_lethal_cells_and_a_streamed_one_may_not_fall_silent(rig):
    rig.latch("grid", grid([[99, 100, 0, -1]], origin=(5.0, 0.0, LEFT)))
    connect(rig, "grid", {"sensing.avoid_unknown": False})
    rig.wait_for(lambda: not fault(rig), "the grid")
    assert view(rig).points.min(axis=0) == pytest.approx([4.75, 0.25])
    assert view(rig).points.max(axis=0) == pytest.approx([5.0, 0.5])
    rig.now += 100.0
    rig.send_ego()
    assert not fault(rig)
    rig.inputs.configure(rig.settings.updated({"inputs.grid_timeout": 1.0}))
    assert "grid: silent" in fault(rig)


def test_a_malformed_scan_is_a_fault_that_names_the_field(rig):
    now = stamp(connect(rig, "scan").now)
    for word, message in {
        "ranges has 0": scan(now, []),
        "ranges has 100001": scan(now, np.ones(100_001)),
        "ranges has 100 beams": scan(now, np.ones(100)),
        "angle_min": scan(now, angle_min=math.nan),
        "angle_increment": scan(now, angle_increment=0.0),
        "range_max": scan(now, range_max=0.0),
        "frame_id": scan(now, frame=""),
        "no transform from nowhere": scan(now, frame="nowhere"),
        "no usable beam": scan(stamp(rig.now + 0.01), ANGLES * math.nan),
    }.items():
        rig.send("scan", message)
        assert word in fault(rig)
    rig.send("scan", scan(stamp(rig.now + 0.01)))
    assert not fault(rig)


def test_a_malformed_cloud_is_a_fault_that_names_the_field(rig):
    now, points = stamp(connect(rig, "cloud").now), np.ones((4, 3))
    unknown = cloud(now, points)
    unknown.fields[1].datatype = 77
    for word, message in {
        "fields has no z": cloud(now, points, names="xy"),
        "datatype": unknown,
        "point_step": cloud(now, points, point_step=8),
        "row_step": cloud(now, points, row_step=12),
        "data has 48 bytes": cloud(now, points, width=5, row_step=60),
        "the limit is": cloud(now, points, width=2**31),
    }.items():
        rig.send("cloud", message)
        assert word in fault(rig)


def test_a_malformed_grid_is_a_fault_that_names_the_field(rig):
    connect(rig, "grid")
    for word, message in {
        "data has 1 cells": grid([[0]], width=2),
        "the limit is": grid([[0]], width=2**30),
        "info.resolution": grid([[0]], resolution=0.0),
        "info.origin": grid([[0]], origin=(math.nan, 0.0, 0.0)),
        "no transform from nowhere": grid([[0]], frame="nowhere"),
    }.items():
        rig.send("grid", message)
        assert word in fault(rig)
