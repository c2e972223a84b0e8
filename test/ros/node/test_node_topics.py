"""What the planner node publishes, with no parameter file."""

import math

import numpy as np
import pytest
from dds_harness import box, boxes, odometry, seconds
from full_ros import require_ros
from nav_msgs.msg import Path
from std_msgs.msg import String
from trajectory_msgs.msg import MultiDOFJointTrajectory
from visualization_msgs.msg import Marker, MarkerArray


@pytest.fixture(scope="module")
def pictures(shared_bus):
    return shared_bus.listen(MarkerArray, "markers")


def layer(picture, name):
    return [marker for marker in picture.markers if marker.ns == name]


def test_the_plan_starts_at_the_car_and_each_pose_has_its_time(stack):
    plan = stack.bus.next(stack.bus.listen(Path, "plan"), "a plan", lambda plan: plan.poses)
    times = [seconds(pose.header.stamp) for pose in plan.poses]
    assert {plan.header.frame_id} == {pose.header.frame_id for pose in plan.poses} == {"map"}
    assert plan.poses[0].header.stamp == plan.header.stamp
    assert np.diff(times) == pytest.approx([0.1] * 60, abs=1e-5)
    assert 0.0 < plan.poses[0].pose.position.x < 3.0  # brought forward from the odometry's stamp
    assert plan.poses[-1].pose.position.x > 35.0


def test_the_trajectory_is_in_the_map_frame_and_its_rates_agree_with_its_poses(stack):
    trajectories = stack.bus.listen(MultiDOFJointTrajectory, "trajectory")
    stack.reroute([(0.0, -50.0), (0.0, 500.0)])
    stack.odom.make = lambda: odometry(stack.stamp(), yaw=math.pi / 2)

    def northbound(message):
        return message.points and message.points[-1].transforms[0].translation.y > 35.0

    points = stack.bus.next(trajectories, "a trajectory to the north", northbound).points
    y = np.array([point.transforms[0].translation.y for point in points])
    speed = np.array([point.velocities[0].linear.y for point in points])
    acceleration = np.array([point.accelerations[0].linear.y for point in points])
    assert [seconds(p.time_from_start) for p in points] == pytest.approx(0.1 * np.arange(61))
    assert points[0].transforms[0].rotation.z == pytest.approx(math.sqrt(0.5))
    assert np.diff(y) / 0.1 == pytest.approx(speed[:-1], abs=0.1)
    assert np.diff(speed) / 0.1 == pytest.approx(acceleration[:-1])
    assert acceleration.max() > 0.5


def test_the_command_speeds_up_and_steers_back_to_the_route(stack):
    stack.odom.make = lambda: odometry(stack.stamp(), y=2.0)
    command = stack.bus.next(stack.planner.commands, "a turn", lambda c: c.twist.angular.z < -0.02)
    assert 5.0 < command.twist.linear.x < 5.0 + 1.5 * 0.5


def test_diagnostics_carry_the_figures_of_the_solve_and_the_ages_of_the_inputs(stack):
    stack.obstacles.make = lambda: boxes(box(stack.stamp(), 25.0, 4.0))
    values = stack.bus.next(
        stack.planner.reports, "a clearance", lambda r: r.values.get("clearance", "inf") != "inf"
    ).values
    assert (values["state"], values["valid"]) == ("ok", "true")
    assert float(values["clearance"]) == pytest.approx(2.0, abs=0.3)
    assert int(values["iterations"]) > 0
    for name in ("solve_time", "primal_residual", "dual_residual", "odom_age", "obstacles_age"):
        assert 0.0 <= float(values[name]) < 1.0


def test_markers_show_the_whole_scene(stack, pictures):
    # The way to its right is shorter but too narrow, so every tick solves and rejects it.
    stack.obstacles.make = lambda: boxes(box(stack.stamp(), 25.0, 1.0))
    picture = stack.bus.next(pictures, "a rejected candidate", lambda p: layer(p, "candidates"))
    assert len({(marker.ns, marker.id) for marker in picture.markers}) == len(picture.markers)
    assert {point.y for point in layer(picture, "road")[0].points} == {6.0, -2.0}
    assert {point.y for point in layer(picture, "route")[0].points} == {0.0}
    assert (layer(picture, "ego")[0].scale.x, layer(picture, "ego")[0].scale.y) == (3.0, 2.0)
    assert layer(picture, "obstacles")[0].pose.position.x == pytest.approx(25.0)
    assert "5.0 m/s" in layer(picture, "status")[0].text
    assert all(marker.color.a < 0.5 for marker in layer(picture, "candidates"))
    alphas = [marker.color.a for marker in layer(picture, "ellipses")]
    assert len(alphas) > 2 and all(np.diff(alphas) < 0.0)
    (plan,) = layer(picture, "plan")
    assert len(plan.colors) == len(plan.points) and plan.colors[0] != plan.colors[-1]


def test_markers_leave_no_ghosts_and_say_why_the_car_stops(stack, pictures):
    stack.obstacles.make = lambda: boxes(box(stack.stamp(), 25.0, 0.0))
    stack.bus.next(pictures, "ellipses", lambda picture: layer(picture, "ellipses"))
    stack.obstacles.make = None
    picture = stack.bus.next(
        pictures, "no plan", lambda p: "obstacles" in layer(p, "status")[0].text
    )
    clear, *drawn = picture.markers
    assert (clear.action, clear.ns) == (Marker.DELETEALL, "")
    assert {marker.ns for marker in drawn} <= {"road", "route", "ego", "status"}
    assert all(seconds(marker.lifetime) > 0.0 for marker in drawn)


def test_at_utm_coordinates_lines_keep_their_shape_in_32_bits(stack, pictures):
    east, north = 691_234.56, 5_334_567.89
    stack.reroute([(east - 50.0, north), (east + 100.0, north)])

    def on_a_hill():
        message = odometry(stack.stamp(), east, north)
        message.pose.pose.position.z = 520.0
        return message

    stack.odom.make = on_a_hill
    picture = stack.bus.next(
        pictures, "the far road", lambda p: layer(p, "goal") and layer(p, "plan")
    )

    def norths(name):
        line = layer(picture, name)[0]
        corner = float(np.float32(line.pose.position.y))
        return [corner + float(np.float32(point.y)) - north for point in line.points]

    assert np.unique(np.round(norths("road"), 3)).tolist() == [-2.0, 6.0]
    assert norths("plan")[0] == pytest.approx(0.0, abs=0.01)
    assert layer(picture, "road")[0].pose.position.z == 520.0
    hint = layer(picture, "status")[1]  # where the camera is left without tf
    assert "from map to base_link" in hint.text and abs(hint.pose.position.x) < 10.0
    assert hint.pose.position.z < 10.0


def test_with_tf_the_car_and_its_text_move_with_the_frame_that_the_camera_follows(stack, pictures):
    require_ros("tf2_msgs")
    from tf2_msgs.msg import TFMessage

    publisher = stack.bus.node.create_publisher(TFMessage, "/tf", 1)
    stack.odom.make = lambda: odometry(stack.stamp(), x=100.0)
    assert stack.planner.set({"inputs.odom_point": "rear_axle"}).successful
    rear_axle = stack.planner.get("vehicle.rear_axle").double_value
    picture = stack.bus.next(
        pictures,
        "the car ahead of its rear axle",
        lambda p: any(m.pose.position.x == pytest.approx(rear_axle) for m in layer(p, "ego")),
    )
    stack.bus.node.destroy_publisher(publisher)
    assert stack.planner.set({"inputs.odom_point": "centre_of_mass"}).successful
    locked = [(m.ns, m.header.frame_id) for m in picture.markers if m.frame_locked]
    assert sorted(locked) == [("ego", "base_link"), ("status", "base_link")]


def test_the_indicator_is_published_for_a_pass(stack):
    signals = stack.bus.listen(String, "indicator")
    stack.obstacles.make = lambda: boxes(box(stack.stamp(), 22.0, 0.0))
    assert stack.bus.next(signals, "a signal", lambda one: one.data != "none").data == "left"
