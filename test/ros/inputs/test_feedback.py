"""The measured steering angle, and the slope and heights of the road."""

import math

import numpy as np
import pytest
from adapter_rig import stamp
from dds_harness import odometry, path
from full_ros import require_ros
from std_msgs.msg import Bool


def test_the_steering_report_counts_only_while_it_is_fresh_and_finite(rig):
    require_ros("autoware_vehicle_msgs")
    from autoware_vehicle_msgs.msg import SteeringReport

    rig.connect(profile="autoware")
    assert rig.inputs.steering(rig.now) is None and not rig.warnings
    for angle, age, read in ((0.25, 0.0, 0.25), (0.25, 1.0, None), (math.nan, 0.0, None)):
        report = SteeringReport(stamp=stamp(rig.now - age), steering_tire_angle=angle)
        rig.send("/vehicle/status/steering_status", report)
        assert rig.inputs.steering(rig.now) == read
        assert ("steering" in rig.warnings) == (read is None)


def test_heights_come_from_the_route_or_else_from_the_cars_pitch(rig):
    rig.connect({"inputs.odom_point": "rear_axle"})
    message, pitch = odometry(stamp(rig.now), x=20.0), -math.atan(0.1)
    pose = message.pose.pose
    pose.position.z = 42.0
    pose.orientation.y, pose.orientation.w = math.sin(pitch / 2), math.cos(pitch / 2)
    rig.send("odom", message)
    feedback, ahead = rig.inputs.feedback(rig.ego()), np.array([0.0, 10.0, 50.0])
    assert feedback.slope == pytest.approx(math.sin(-pitch))
    assert feedback.elevation().at(ahead) == pytest.approx([42.0, 43.0, 47.0])

    route = path([(0.0, 0.0), (40.0, 0.0), (100.0, 0.0)])
    for point, height in zip(route.poses, (40.0, 44.0, 44.0), strict=True):
        point.pose.position.z = height
    rig.send("route", route)
    assert feedback.elevation().at(ahead) == pytest.approx([42.0, 43.0, 44.0])


def test_a_flag_says_that_someone_else_drives(rig):
    assert not rig.connect(profile="carla").inputs.overridden
    for value in (True, False):
        rig.send(rig.settings.topics.manual_override, Bool(data=value))
        assert rig.inputs.overridden is value


def test_autoware_obeys_only_in_autonomous_mode_with_its_control_enabled(rig):
    require_ros("autoware_adapi_v1_msgs")
    from autoware_adapi_v1_msgs.msg import OperationModeState as State

    rig.connect(profile="autoware")
    for mode, enabled in (State.REMOTE, True), (State.AUTONOMOUS, False), (State.AUTONOMOUS, True):
        rig.send("/api/operation_mode/state", State(mode=mode, is_autoware_control_enabled=enabled))
        assert rig.inputs.overridden != (mode == State.AUTONOMOUS and enabled)
