"""The `nav2` profile in closed loop, with Nav2's own messages and a real action client."""

# ruff: noqa: E402

import math
from types import SimpleNamespace

import numpy as np
import pytest
from full_ros import require_ros

require_ros("nav2_msgs", "bond")

from action_msgs.msg import GoalStatus
from bond.msg import Status
from dds_harness import Feed, PlannerProcess, odometry, path, place, seconds
from geometry_msgs.msg import Twist
from nav2_msgs.action import FollowPath
from nav2_msgs.msg import SpeedLimit
from nav2_msgs.srv import ClearEntireCostmap
from nav_msgs.msg import Odometry
from rclpy.action import ActionClient
from sensor_messages import scan, wall_ahead
from sensor_msgs.msg import LaserScan

CODES = FollowPath.Result
FAR = [(0.1 * k, 0.0) for k in range(300)]


def told(feedback):
    """Return the length left and the speed, wherever this release of Nav2 has them."""
    if tracking := getattr(feedback, "tracking_feedback", None):
        return SimpleNamespace(
            distance_to_goal=tracking.remaining_path_length, speed=tracking.speed
        )
    return feedback


class Robot:
    """A rear axle that obeys `cmd_vel`, and a behaviour tree's end of `follow_path`."""

    def __init__(self, bus):
        self.bus, self.x, self.y, self.yaw = bus, 0.0, 0.0, 0.0
        self.planner = PlannerProcess(bus, {"profile": "nav2"}, command_type=Twist)
        self.commands, self._time = self.planner.commands, seconds(bus.now())
        self.odom = Feed(bus, Odometry, "odom", self._move, rate=50.0)
        self.laser = Feed(bus, LaserScan, "scan", lambda: scan(bus.now()))
        self.limit = bus.node.create_publisher(SpeedLimit, "speed_limit", 1)
        self.beats = bus.listen(Status, "bond")
        self.client = ActionClient(bus.node, FollowPath, "follow_path")

    def _move(self):
        now, twist = self.bus.now(), self.commands[-1] if self.commands else Twist()
        step, self._time = seconds(now) - self._time, seconds(now)
        self.yaw += step * twist.angular.z
        self.x += step * twist.linear.x * math.cos(self.yaw)
        self.y += step * twist.linear.x * math.sin(self.yaw)
        message = odometry(now, self.x, self.y, self.yaw, twist.linear.x)
        message.twist.twist.angular.z = twist.angular.z
        return message

    def send(self, poses, frame="map", **fields):
        message = path([pose[:2] for pose in poses])
        message.header.frame_id = frame
        for stamped, pose in zip(message.poses, poses, strict=True):
            place(stamped.pose, *pose)
        goal, feedback = FollowPath.Goal(path=message, **fields), []
        self.bus.wait_for(self.client.server_is_ready, "the action server")
        sent = self.client.send_goal_async(goal, lambda note: feedback.append(told(note.feedback)))
        handle = self.bus.wait_for(sent.result, "an answer to the goal")
        result = handle.get_result_async() if handle.accepted else None
        return SimpleNamespace(handle=handle, feedback=feedback, result=result)

    def outcome(self, goal):
        response = self.bus.wait_for(goal.result.result, "the goal's result")
        return response.status, response.result.error_code

    def reaches(self, accept):
        self.bus.next(self.commands, "a speed", lambda command: accept(command.linear.x))

    def falls_silent(self):
        """Wait until two idle reports, which are 0.2 s apart, have no command between them."""
        for _ in range(20):
            count = len(self.commands)
            self.planner.says(state="idle"), self.planner.says(state="idle")
            if len(self.commands) == count:
                assert not self.commands or self.commands[-1].linear.x == 0.0
                return
        raise AssertionError("the commands go on")


@pytest.fixture(scope="module")
def managed(shared_bus):
    robot = Robot(shared_bus)
    robot.planner.says(state="unconfigured")
    assert robot.planner.change_state("configure")
    assert not robot.send(FAR).handle.accepted
    assert robot.planner.change_state("activate")
    yield robot
    robot.client.destroy()


@pytest.fixture
def robot(managed):
    managed.x = managed.y = managed.yaw = 0.0
    managed.laser.make = lambda: scan(managed.bus.now())
    managed.falls_silent()
    yield managed
    assert "Traceback" not in managed.planner.process.log


def test_a_path_with_a_cusp_is_driven_to_its_last_pose(robot):
    out = [(x, 0.0, 0.0) for x in np.arange(0.0, 1.5, 0.1)]
    turns = np.linspace(0.0, 0.6, 10)
    back = [(1.5 - 1.5 * math.sin(turn), 1.5 - 1.5 * math.cos(turn), -turn) for turn in turns]
    goal = robot.send(out + back, controller_id="FollowPath")
    robot.reaches(lambda speed: speed < -0.1)
    assert robot.outcome(goal) == (GoalStatus.STATUS_SUCCEEDED, CODES.NONE)
    assert math.dist((robot.x, robot.y), back[-1][:2]) < 0.15
    assert robot.yaw == pytest.approx(-0.6, abs=0.1)
    distances = [feedback.distance_to_goal for feedback in goal.feedback]
    assert distances[0] == pytest.approx(2.4, abs=0.1) and distances[-1] < 0.3
    assert np.diff(distances).max() < 0.1
    robot.falls_silent()


def test_a_goal_is_replaced_without_a_stop_limited_in_speed_and_cancelled(robot):
    first = robot.send(FAR)
    robot.reaches(lambda speed: speed > 0.9)
    driving, second = len(robot.commands), robot.send(FAR[1:])
    assert robot.outcome(first) == (GoalStatus.STATUS_ABORTED, CODES.NONE)
    for value, percentage, expected in ((50.0, True, 0.5), (0.3, False, 0.3), (0.0, False, 1.0)):
        robot.limit.publish(SpeedLimit(speed_limit=value, percentage=percentage))
        robot.bus.next(second.feedback, "the limit", lambda f, v=expected: abs(f.speed - v) < 0.03)
    assert min(command.linear.x for command in robot.commands[driving:]) > 0.1
    second.handle.cancel_goal_async()
    assert robot.outcome(second)[0] == GoalStatus.STATUS_CANCELED
    robot.falls_silent()


def test_late_paths_neither_abort_an_arrival_nor_lead_away_from_it(robot):
    loop = [(1.5 + math.sin(turn), 1.0 - math.cos(turn), turn) for turn in np.linspace(0, 6.28, 60)]
    robot.send(FAR[:16])
    robot.bus.wait_for(lambda: robot.x > 1.0, "the car to near the goal")
    for late in ([(1.5, 0.0, 0.0)], loop):
        assert robot.outcome(robot.send(late)) == (GoalStatus.STATUS_SUCCEEDED, CODES.NONE)
        assert math.dist((robot.x, robot.y), (1.5, 0.0)) < 0.25
    assert abs(robot.yaw) < 0.1  # it has not gone round the loop
    robot.falls_silent()


def test_each_failure_has_its_code(robot):
    def code(*arguments, **fields):
        status, code = robot.outcome(robot.send(*arguments, **fields))
        assert status == GoalStatus.STATUS_ABORTED
        return code

    assert code([]) == code([(0.0, 0.0), (math.nan, 1.0)]) == CODES.INVALID_PATH
    assert code(FAR, frame="nowhere") == CODES.TF_ERROR
    assert code(FAR, controller_id="Spin") == CODES.INVALID_CONTROLLER
    assert robot.planner.set({"nav2.progress_timeout": 0.5, "route.speed": 0.0}).successful
    assert code(FAR) == CODES.FAILED_TO_MAKE_PROGRESS
    assert robot.planner.set({"nav2.progress_timeout": 10.0, "route.speed": 1.0}).successful
    robot.laser.make = None
    assert code(FAR) == CODES.CONTROLLER_TIMED_OUT


def test_clearing_the_costmap_forgets_what_is_out_of_view(robot):
    robot.laser.make = lambda: scan(robot.bus.now(), wall_ahead(0.6))
    goal = robot.send(FAR)
    robot.planner.says(state="blocked")
    doubtful = np.where(np.isfinite(wall_ahead(0.6)), math.nan, math.inf)
    robot.laser.make = lambda: scan(robot.bus.now(), doubtful)
    robot.planner.says(state="blocked"), robot.planner.says(state="blocked")
    answer = robot.bus.call(ClearEntireCostmap, "local_costmap/clear_entirely_local_costmap")
    assert getattr(answer, "success", True)  # a field from after Kilted
    robot.reaches(lambda speed: speed > 0.5)
    goal.handle.cancel_goal_async()
    robot.falls_silent()


def test_the_bond_lasts_while_the_node_is_active_and_leaving_aborts_the_goal(robot):
    bus = robot.bus
    beat = bus.next(robot.beats, "a heartbeat")
    assert (beat.id, beat.active) == ("admm_ilqr_planner", True)
    goal = robot.send(FAR)
    assert robot.planner.change_state("deactivate")
    assert robot.outcome(goal)[0] == GoalStatus.STATUS_ABORTED
    bus.wait_for(lambda: not robot.beats[-1].active, "the bond to break")
    for transition in ("cleanup", "configure", "activate"):
        assert robot.planner.change_state(transition)
    bus.next(robot.beats, "a new bond", lambda new: new.instance_id != beat.instance_id)
    goal = robot.send(FAR)
    robot.reaches(lambda speed: speed > 0.1)
    assert robot.planner.process.stop() == 0
    assert robot.outcome(goal)[0] == GoalStatus.STATUS_ABORTED
