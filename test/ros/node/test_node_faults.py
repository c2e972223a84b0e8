"""What a stack may send. One planner process takes it all, and drives again after each fault.

The `stack` fixture checks, for every test, that commands stay finite and within limits, that
nothing is raised, and that driving resumes.
"""

import functools
import itertools
import math
import signal
import statistics
import sys
import time

import pytest
from builtin_interfaces.msg import Time
from dds_harness import Feed, box, boxes, odometry, path, seconds
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry, Path
from visualization_msgs.msg import MarkerArray

from admm_ilqr_planner.common.inputs import MAX_OBSTACLES
from admm_ilqr_planner.road.route import MAX_ROUTE_POINTS

VIEWER = """
import rclpy
from nav_msgs.msg import Path
from trajectory_msgs.msg import MultiDOFJointTrajectory
from visualization_msgs.msg import MarkerArray
rclpy.init()
node = rclpy.create_node("viewer")
node.create_subscription(Path, "plan", lambda _: None, 1, raw=True)
node.create_subscription(MultiDOFJointTrajectory, "trajectory", lambda _: None, 1, raw=True)
node.create_subscription(MarkerArray, "markers", lambda _: print("seen", flush=True), 1, raw=True)
rclpy.spin(node)
"""
NOT_FINITE = [math.nan, math.inf, -math.inf]


def spoiled(message, field, value):
    *parents, name = field.split(".")
    setattr(functools.reduce(getattr, parents, message), name, value)
    return message


def shifted(stamp, by):
    return Time(sec=stamp.sec + by, nanosec=stamp.nanosec)


def stops_because(stack, *words):
    report = stack.planner.says(*words, state="bad_input")
    assert report.level == DiagnosticStatus.ERROR
    stack.planner.stops()


def wall(stack, **fields):
    """Return a marker that blocks the whole road, 25 m ahead."""
    return box(stack.stamp(), 25.0, 2.0, **{"width": 10.0, **fields})


def sees_an_obstacle(stack, *words):
    def near(report):
        close = float(report.values.get("clearance", "inf")) < 20.0
        return close and all(word in report.message for word in words)

    return stack.bus.next(stack.planner.reports, f"a near obstacle and {words}", near)


@pytest.mark.parametrize("topic", ["odom", "obstacles"])
def test_silence_stops_the_car(stack, topic):
    getattr(stack, topic).make = None
    stops_because(stack, topic)
    stack.planner.commands.clear()
    stack.bus.wait_for(lambda: len(stack.planner.commands) > 10, "more commands")
    assert all(command.twist.linear.x == 0.0 for command in stack.planner.commands)


def test_a_stop_cancels_the_published_plan(stack):
    plans = stack.bus.listen(Path, "plan")
    stack.bus.next(plans, "a plan", lambda plan: plan.poses)
    stack.obstacles.make = None
    stack.bus.wait_for(lambda: not plans[-1].poses, "an empty plan")


@pytest.mark.parametrize(("offset", "word"), [(-30, "old"), (30, "future")])
def test_odometry_from_another_time_stops_the_car(stack, offset, word):
    stack.odom.make = lambda: odometry(shifted(stack.stamp(), offset))
    stops_because(stack, "odom", word)


@pytest.mark.parametrize(("offset", "word"), [(-30, "old"), (30, "future")])
def test_obstacles_from_another_time_stop_the_car(stack, offset, word):
    stack.obstacles.make = lambda: boxes(box(shifted(stack.stamp(), offset), 60.0, 4.0))
    stops_because(stack, "obstacles", word)


def test_odometry_with_no_stamp_counts_from_its_arrival(stack):
    stack.odom.make = lambda: odometry(Time())
    stack.planner.says("odom", "stamp", state="ok")
    stack.odom.make = None
    stops_because(stack, "odom")


def test_obstacles_with_no_stamp_are_still_seen(stack):
    stack.obstacles.make = lambda: boxes(spoiled(wall(stack), "header.stamp", Time()))
    sees_an_obstacle(stack, "obstacles", "stamp")


def test_odometry_out_of_order_does_not_move_the_car_back(stack):
    plans = stack.bus.listen(Path, "plan")

    def every_second_one_late():
        while True:
            earlier = stack.stamp()
            yield odometry(stack.stamp(), y=1.0)
            yield odometry(earlier, y=3.0)

    stack.odom.make = every_second_one_late().__next__
    stack.planner.says("odom", "order")
    plans.clear()
    stack.bus.wait_for(lambda: sum(bool(plan.poses) for plan in plans) > 10, "plans")
    starts = [plan.poses[0].pose.position.y for plan in plans if plan.poses]
    # A late message is in order after all if the one before it was dropped.
    assert statistics.median(starts) == pytest.approx(1.0)


ODOMETRY_FIELDS = [
    "pose.pose.position.x",
    "pose.pose.position.y",
    "pose.pose.orientation.x",
    "pose.pose.orientation.w",
    "twist.twist.linear.x",
    "twist.twist.linear.y",
    "twist.twist.angular.z",
]


@pytest.mark.parametrize(("index", "field"), list(enumerate(ODOMETRY_FIELDS)))
def test_odometry_that_is_not_finite_stops_the_car(stack, index, field):
    stack.odom.make = lambda: spoiled(odometry(stack.stamp()), field, NOT_FINITE[index % 3])
    stops_because(stack, "odom", "finite")


def test_odometry_with_a_zero_quaternion_stops_the_car(stack):
    stack.odom.make = lambda: spoiled(odometry(stack.stamp()), "pose.pose.orientation.w", 0.0)
    stops_because(stack, "odom", "quaternion")


@pytest.mark.parametrize("field", ["pose.pose.position.x", "twist.twist.linear.x"])
def test_odometry_that_is_finite_but_absurd_stops_the_car(stack, field):
    stack.odom.make = lambda: spoiled(odometry(stack.stamp()), field, 1e300)
    stops_because(stack)


@pytest.mark.parametrize(("field", "value"), [("x", math.nan), ("y", math.inf)])
def test_a_track_with_no_place_is_not_free_road(stack, field, value):
    stack.obstacles.make = lambda: boxes(spoiled(wall(stack), f"pose.position.{field}", value))
    stops_because(stack, "obstacles", "finite")


@pytest.mark.parametrize(
    ("field", "value", "word"),
    [
        ("scale.x", 0.0, "size"),
        ("scale.y", -2.0, "size"),
        ("scale.x", math.nan, "size"),
        ("scale.y", math.inf, "size"),
        ("pose.orientation.w", 0.0, "quaternion"),
        ("pose.orientation.z", math.nan, "quaternion"),
    ],
)
def test_a_track_with_a_bad_size_or_heading_is_still_avoided(stack, field, value, word):
    stack.obstacles.make = lambda: boxes(spoiled(box(stack.stamp(), 25.0, 0.0), field, value))
    assert sees_an_obstacle(stack, "obstacles", word).level >= DiagnosticStatus.WARN


def test_a_bad_track_does_not_hide_the_next(stack):
    stack.obstacles.make = lambda: boxes(
        box(stack.stamp(), 300.0, 4.0, width=0.0), wall(stack, id=1)
    )
    sees_an_obstacle(stack, "size")


@pytest.mark.parametrize("order", [1, -1])
def test_both_tracks_of_a_repeated_id_are_seen(stack, order):
    stack.obstacles.make = lambda: boxes(*[wall(stack), box(stack.stamp(), 300.0, 4.0)][::order])
    sees_an_obstacle(stack, "obstacles", "id")


def test_a_track_in_a_frame_with_no_transform_stops_the_car(stack):
    stack.obstacles.make = lambda: boxes(spoiled(wall(stack), "header.frame_id", "radar"))
    stops_because(stack, "obstacles", "radar")


@pytest.mark.parametrize(("topic", "kind"), [("odom", Odometry), ("obstacles", MarkerArray)])
def test_a_publisher_may_restart(stack, topic, kind):
    getattr(stack, topic).close()
    stops_because(stack, topic)
    setattr(stack, topic, Feed(stack.bus, kind, topic, None, rate=40.0))
    stack.driving()


def test_too_many_tracks_are_refused(stack):
    crowd = boxes(*(box(Time(), 500.0 + n, 50.0, id=n) for n in range(MAX_OBSTACLES + 1)))
    frames = iter([crowd])
    stack.obstacles.make = lambda: next(frames, None)
    stops_because(stack, "obstacles", str(MAX_OBSTACLES))


@pytest.mark.parametrize("value", NOT_FINITE[:2])
def test_a_route_that_is_not_finite_stops_the_car_until_a_good_one(stack, value):
    stack.reroute([(0.0, 0.0), (50.0, value)])
    stops_because(stack, "route", "finite")


def test_an_empty_route_stops_the_car(stack):
    stack.reroute([])
    stack.planner.says("route")
    stack.bus.next(stack.planner.commands, "braking", lambda c: c.twist.linear.x < 5.0)


def test_too_long_a_route_is_refused(stack):
    route = path([])
    route.poses = [PoseStamped()] * (MAX_ROUTE_POINTS + 1)
    stack.reroute(route)
    stops_because(stack, "route", str(MAX_ROUTE_POINTS))


def test_stop_commands_go_out_while_a_solve_overruns(stack):
    usual = {"solver.method": "accelerated", "horizon.steps": 60, "solver.admm_iterations": 20}
    slow = {"solver.method": "classic", "horizon.steps": 1000, "solver.admm_iterations": 1500}
    stack.obstacles.make = lambda: boxes(wall(stack))
    assert stack.planner.set({**slow, "solver.time_budget": 0.8}).successful
    stack.planner.says("held the node", state="overrun")
    stack.planner.stops()
    assert stack.planner.says("the solve took", state="overrun").level == DiagnosticStatus.ERROR
    assert stack.planner.set({**usual, "solver.time_budget": 0.025}).successful


def test_a_process_that_was_frozen_does_not_go_on_with_its_old_plan(stack):
    process = stack.planner.process.popen
    process.send_signal(signal.SIGSTOP)
    thaw = seconds(stack.stamp()) + 1.0
    stack.odom.make = stack.obstacles.make = None
    stack.bus.wait_for(lambda: seconds(stack.stamp()) > thaw + 0.6, "the inputs to grow old")
    process.send_signal(signal.SIGCONT)
    first = stack.bus.next(
        stack.planner.commands, "a command", lambda command: seconds(command.header.stamp) > thaw
    )
    assert first.twist.linear.x == 0.0


def test_a_viewer_that_hangs_does_not_hold_the_node(stack):
    viewer = stack.bus.run(sys.executable, "-c", VIEWER)
    stack.obstacles.make = lambda: boxes(*(box(stack.stamp(), 9 * n, 8, id=n) for n in range(9)))
    stack.bus.wait_for(lambda: "seen" in viewer.log, "the viewer")
    viewer.popen.send_signal(signal.SIGSTOP)
    try:
        commands = stack.planner.commands
        commands.clear()
        stack.bus.wait_for(lambda: len(commands) > 100, "commands")
    finally:
        viewer.popen.send_signal(signal.SIGCONT)
        viewer.close()
    stamps = [seconds(command.header.stamp) for command in commands]
    # DDS may block a reliable publisher for 0.1 s, and each of the three topics would add that.
    assert statistics.median(b - a for a, b in itertools.pairwise(stamps)) < 0.1
    assert sum(command.twist.linear.x > 0.0 for command in commands) > 50


def test_a_fault_that_comes_and_goes_does_not_flood_the_log(stack):
    lines, began = stack.planner.process.log.count("\n"), time.monotonic()
    for _ in range(10):
        stack.odom.make = lambda: odometry(stack.stamp(), x=math.nan)
        stack.planner.says("odom")
        stack.driving()
    assert stack.planner.process.log.count("\n") - lines <= time.monotonic() - began + 2
