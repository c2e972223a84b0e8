"""Each output, as its receiver reads it."""

import math
import sys

import numpy as np
import pytest
from dds_harness import LATCHED, seconds
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from full_ros import require_ros
from geometry_msgs.msg import Twist, TwistStamped

from admm_ilqr_planner import Planner, Route, VehicleState
from admm_ilqr_planner.control.follower import Command
from admm_ilqr_planner.ros.feedback import Elevation, Feedback

BRAKING = Command(-2.0, -0.25, 4.0, -0.35, -0.125, -1.0)
CRUISING = Command(0.0, 0.0, 8.0, 0.0, 0.0, 0.0)
EMERGENCY = Command(-7.0, 0.0, 3.0, 0.0, 0.0, -300.0)
HOLDING = Command(-0.25, 0.0, 0.0, 0.0, 0.0, 0.0)


def sender(rig, outputs, topic, kind, qos=10):
    receive = rig.listen(topic, kind, qos)
    return lambda command: receive(lambda: outputs.publish_command(12.5, command))


def test_a_twist_is_stamped_by_default(rig):
    message = sender(rig, rig.outputs(), "cmd_vel", TwistStamped)(BRAKING)
    assert (seconds(message.header.stamp), message.header.frame_id) == (12.5, "base_link")
    assert (message.twist.linear.x, message.twist.angular.z) == (4.0, -0.35)


def test_a_twist_may_be_plain(rig):
    outputs = rig.outputs({"outputs.cmd_vel_stamped": False})
    message = sender(rig, outputs, "cmd_vel", Twist)(BRAKING)
    assert (message.linear.x, message.angular.z) == (4.0, -0.35)


def test_ackermann_rates_are_magnitudes_and_zero_only_where_nothing_may_hold_back(rig):
    require_ros("ackermann_msgs")
    from ackermann_msgs.msg import AckermannDriveStamped

    send = sender(rig, rig.outputs(), "drive", AckermannDriveStamped)
    drive = send(BRAKING).drive
    assert (drive.speed, drive.steering_angle, drive.acceleration) == (4.0, -0.25, 2.0)
    assert (drive.steering_angle_velocity, drive.jerk) == pytest.approx((0.6, 5.0))
    assert 0.0 < send(CRUISING).drive.acceleration < 0.5
    drive = send(EMERGENCY).drive
    assert (drive.acceleration, drive.jerk) == (7.0, 0.0)


def test_a_slope_that_does_the_braking_does_not_forbid_a_receiver_to_slow(rig):
    require_ros("ackermann_msgs")
    from ackermann_msgs.msg import AckermannDriveStamped

    outputs = rig.outputs()
    assert not outputs.heard
    send = sender(rig, outputs, "drive", AckermannDriveStamped)
    outputs.observe(12.5, Feedback(8.0, disturbance=-1.0))
    assert send(CRUISING).drive.acceleration == 1.0 and outputs.heard


def test_carla_gets_an_unstamped_drive_whose_acceleration_has_a_sign(rig):
    require_ros("ackermann_msgs")
    from ackermann_msgs.msg import AckermannDrive

    outputs = rig.outputs({"topics.drive": "/carla/ego_vehicle/ackermann_cmd"}, "carla")
    assert not [p for p in rig.node.publishers if p.topic_name.endswith("vehicle_control_cmd")]
    send = sender(rig, outputs, "/carla/ego_vehicle/ackermann_cmd", AckermannDrive)
    assert [send(command).acceleration for command in (BRAKING, HOLDING)] == [-2.0, -0.25]


def test_autoware_control_is_signed_latched_and_holds_the_brake(rig):
    require_ros("autoware_control_msgs", "autoware_planning_msgs")
    from autoware_control_msgs.msg import Control

    outputs = rig.outputs(profile="autoware")
    send = sender(rig, outputs, "/control/trajectory_follower/control_cmd", Control, LATCHED)
    message = send(BRAKING)
    along, across = message.longitudinal, message.lateral
    assert (along.velocity, along.acceleration, along.jerk) == (4.0, -2.0, -1.0)
    assert (across.steering_tire_angle, across.steering_tire_rotation_rate) == (-0.25, -0.125)
    assert along.is_defined_acceleration and across.is_defined_steering_tire_rotation_rate
    assert {seconds(part.stamp) for part in (message, along, across)} == {12.5}
    assert send(HOLDING).longitudinal.acceleration == -rig.settings.speed.braking
    outputs.observe(12.5, Feedback(4.0, slope=-0.1))
    pushes = [send(command).longitudinal.acceleration for command in (BRAKING, HOLDING)]
    assert pushes == pytest.approx([-2.98, -2.98], abs=0.01)


def test_the_autoware_trajectory_is_of_the_rear_axle_and_a_stop_takes_its_speed_away(rig):
    require_ros("autoware_control_msgs", "autoware_planning_msgs")
    from autoware_planning_msgs.msg import Trajectory

    outputs = rig.outputs(profile="autoware")
    receive = rig.listen("/planning/scenario_planning/velocity_smoother/trajectory", Trajectory, 1)
    ego = VehicleState(0.0, 10.0, math.pi / 2, 8.0)
    plan = Planner(rig.settings).plan(12.5, ego, Route([[0, 0], [0, 300]]), [])
    points = receive(lambda: outputs.publish_plan(plan)).points
    y = np.array([point.pose.position.y for point in points])
    assert y[-61:] == pytest.approx(plan.states[:, 1] - 1.395)
    assert y[0] < ego.y - 1.395 - 1.0 and np.diff(y).min() > 0.1
    assert points[-1].pose.orientation.z == pytest.approx(math.sqrt(0.5))
    assert points[-1].longitudinal_velocity_mps == pytest.approx(plan.states[-1, 3])
    assert seconds(points[-1].time_from_start) == pytest.approx(6.0)

    points = receive(lambda: outputs.publish_stop(12.6, ego)).points
    assert [point.pose.position.y for point in points] == list(y)
    assert {point.longitudinal_velocity_mps for point in points} == {0.0}
    stamps = [receive(lambda: outputs.publish_stop(12.6, ego)).header.stamp for _ in range(3)]
    assert len({12.6, *map(seconds, stamps)}) == 4  # or the validator would seem to refuse them


def test_in_place_of_autowares_follower_it_sends_what_the_diagnostic_graph_needs(rig):
    require_ros("autoware_control_msgs", "autoware_internal_planning_msgs")
    from autoware_internal_planning_msgs.msg import VelocityLimit
    from autoware_planning_msgs.msg import Trajectory

    outputs, ego = rig.outputs(profile="autoware"), VehicleState(10.0, 0.0, 0.0, 4.0)
    plan = Planner(rig.settings).plan(12.5, ego, Route([[0, 0], [300, 0]], 4.0))
    hill = Elevation(np.array([-100.0, 100.0]), np.array([30.0, 50.0]))
    receive = rig.listen("/planning/scenario_planning/current_max_velocity", VelocityLimit, LATCHED)
    feedback = Feedback(4.0, 0.1, lambda: hill, 2.5)
    assert receive(lambda: outputs.observe(12.5, feedback)).max_velocity == 2.5

    receive = rig.listen("/control/trajectory_follower/lateral/predicted_trajectory", Trajectory, 1)
    poses = [point.pose for point in receive(lambda: outputs.publish_plan(plan, ego)).points]
    ahead = np.array([pose.position.x for pose in poses]) - (ego.x - 1.395)
    assert -1.0 < ahead[0] <= 0.0 < ahead[1]
    assert [pose.position.z for pose in poses] == pytest.approx(40.0 + 0.1 * ahead)
    assert poses[0].orientation.y == pytest.approx(-math.sin(0.5 * math.atan(0.1)))

    send = sender(rig, outputs, "/diagnostics", DiagnosticArray)
    (status,) = send(CRUISING).status
    assert (status.name, status.level) == (
        "controller_node_exe: control_state",
        DiagnosticStatus.OK,
    )
    outputs.publish_stop(12.5, ego)
    assert send(HOLDING).status[0].level == DiagnosticStatus.ERROR


def test_a_file_that_keeps_autowares_follower_and_the_old_topic_does_not_speak_for_it(rig):
    require_ros("autoware_planning_msgs")
    old = {"topics.autoware_control": "", "topics.autoware_trajectory": "/planning/trajectory"}
    rig.outputs(old, "autoware")
    topics = [publisher.topic_name for publisher in rig.node.publishers]
    assert "/planning/trajectory" in topics
    assert not [topic for topic in topics if topic.startswith(("/control", "/diagnostics"))]


def test_carla_gets_pedals_and_a_full_brake_when_it_stands_or_its_speed_is_unknown(rig):
    require_ros("carla_msgs")
    from carla_msgs.msg import CarlaEgoVehicleControl

    outputs = rig.outputs(profile="carla")
    send = sender(rig, outputs, "/carla/ego_vehicle/vehicle_control_cmd", CarlaEgoVehicleControl)
    for command, feedback, pedals in [
        (BRAKING, Feedback(), (0.0, 1.0)),
        (HOLDING, Feedback(0.1), (0.0, 1.0)),
        (CRUISING, Feedback(8.0, slope=0.1), (0.98 / 6.0, 0.0)),
        (HOLDING, Feedback(2.0, slope=0.1), (0.0, 0.0)),
        (BRAKING, Feedback(5.0), (0.0, 0.25)),
    ]:
        outputs.observe(12.5, feedback)
        message = send(command)
        assert (message.throttle, message.brake) == pytest.approx(pedals, abs=1e-3)
    assert message.steer == pytest.approx(0.25 / math.radians(70.0), abs=1e-4)


def test_the_output_of_autowares_safety_gate_is_refused(rig):
    with pytest.raises(ValueError, match="safety gate"):
        rig.outputs({"topics.autoware_control": "/control/command/control_cmd"})


@pytest.mark.parametrize(
    ("values", "package"),
    [
        ({"topics.drive": "/drive"}, "ackermann_msgs"),
        ({"topics.cmd_vel": ""}, "ackermann_msgs"),
        ({"topics.autoware_control": "control"}, "autoware_control_msgs"),
        ({"topics.autoware_trajectory": "path"}, "autoware_planning_msgs"),
        ({"topics.carla_control": "pedals"}, "carla_msgs"),
    ],
)
def test_an_output_that_was_asked_for_needs_its_package(rig, monkeypatch, values, package):
    monkeypatch.setitem(sys.modules, f"{package}.msg", None)
    before = list(rig.node.publishers)
    with pytest.raises(ImportError, match=f"install ros-.*-{package.replace('_', '-')}"):
        rig.outputs(values)
    assert list(rig.node.publishers) == before


def test_without_ackermann_msgs_the_default_runs_on_cmd_vel(rig, monkeypatch):
    monkeypatch.setitem(sys.modules, "ackermann_msgs.msg", None)
    assert sender(rig, rig.outputs(), "cmd_vel", TwistStamped)(BRAKING).twist.linear.x == 4.0
    assert not [p for p in rig.node.publishers if p.topic_name.endswith("drive")]
