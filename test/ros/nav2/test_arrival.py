"""Arrival across the paths that replace one another. This needs none of Nav2's messages."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from geometry_msgs.msg import TwistStamped

from admm_ilqr_planner import Settings, Status, VehicleState
from admm_ilqr_planner.ros.faults import InputFault
from admm_ilqr_planner.ros.inputs.raw_route import RawRoute
from admm_ilqr_planner.ros.nav2.drive import Drive, Path
from admm_ilqr_planner.ros.nav2.messages import feedback_values, filled

SETTINGS = Settings.load("nav2")
DRIVING = SimpleNamespace(valid=True, status=Status.OK, reason="")


def path(*points, yaw=0.0):
    return Path(RawRoute(np.array(points, dtype=float)), (*points[-1], yaw))


def loop(radius=1.0):
    turns = np.linspace(0.0, math.tau, 40)
    return path(*zip(3.0 + radius * np.sin(turns), radius - radius * np.cos(turns), strict=True))


STRAIGHT, ONE_POSE = path((0, 0), (3, 0)), path((3, 0))
SHUFFLE = path((2.3, 0.05), (3.4, 0.1), (3, 0))


class Car:
    """Drives along x, and judges a tick wherever it is put."""

    def __init__(self, first=None):
        self.drive, self.time, self.ego = Drive(), 0.0, VehicleState()
        if first:
            self.offer(first)

    def offer(self, new):
        self.drive.offer(new, self.time, self.ego, SETTINGS)
        return self.drive.path

    def tick(self, x, speed, after=0.1, **more):
        self.time, self.ego = self.time + after, VehicleState(x, vx=speed, **more)
        plan = DRIVING if self.drive.path else None
        outcome = self.drive.judge(self.time, self.ego, plan, [], SETTINGS)
        return outcome and outcome.error


@pytest.mark.parametrize("late", [ONE_POSE, SHUFFLE, loop()])
@pytest.mark.parametrize("x", [2.3, 2.9])
def test_a_correction_does_not_disturb_a_car_that_is_rolling_in(late, x):
    car = Car(STRAIGHT)
    assert car.tick(x, 0.4) is None
    assert car.offer(late) is STRAIGHT
    assert car.tick(2.95, 0.2) is None and car.drive.path is STRAIGHT
    assert car.tick(2.98, 0.0) == "NONE"


@pytest.mark.parametrize("late", [ONE_POSE, SHUFFLE, loop()])
def test_a_correction_that_comes_after_the_success_succeeds_when_the_car_stands(late):
    car = Car()
    car.ego = VehicleState(2.9, vx=0.1)
    assert car.offer(late) is None
    assert car.tick(2.92, 0.08, after=2.0) is None
    assert car.tick(2.93, 0.06, after=2.0) is None and car.drive.path is None
    assert car.tick(2.95, 0.0) == "NONE"


def test_the_correction_is_driven_if_the_car_stops_outside_the_tolerance():
    car = Car(STRAIGHT)
    car.tick(2.3, 0.4)
    car.offer(SHUFFLE)
    assert car.tick(2.5, 0.0) is None and car.drive.path is STRAIGHT
    assert car.tick(2.5, 0.0, after=1.0) is None and car.drive.path is SHUFFLE


@pytest.mark.parametrize(
    ("x", "new"), [(1.0, SHUFFLE), (2.9, path((2.9, 0), (4, 0))), (2.9, loop(radius=3.0))]
)
def test_an_early_path_another_goal_and_a_lap_are_driven_at_once(x, new):
    car = Car(STRAIGHT)
    car.tick(x, 0.4)
    assert car.offer(new) is new


def test_a_goal_that_has_moved_a_little_is_the_one_that_counts():
    car, moved = Car(STRAIGHT), path((2.5, 0), (3.2, 0))
    car.tick(2.5, 0.4)
    assert car.offer(moved) is STRAIGHT
    assert car.tick(2.9, 0.0) is None
    assert car.tick(2.9, 0.0, after=1.0) is None and car.drive.path is moved


@pytest.mark.parametrize(
    ("x", "yaw", "error"), [(3.0, 1.0, "FAILED_TO_MAKE_PROGRESS"), (0.0, 0.0, "INVALID_PATH")]
)
def test_one_pose_that_the_car_is_not_at_fails(x, yaw, error):
    assert Car(ONE_POSE).tick(x, 0.0, yaw=yaw) == error


def test_one_pose_fails_without_odometry():
    drive, faults = Car(ONE_POSE).drive, [InputFault("odom", "silent")]
    assert drive.judge(0.0, None, None, faults, SETTINGS) is None
    assert drive.judge(1.0, None, None, faults, SETTINGS).error == "TF_ERROR"


def test_the_feedback_has_the_fields_of_every_release():
    car = Car(path((0, 0), (1, 0), (4, 0), (3, 0)))
    car.tick(2.0, 0.5, y=0.1, yaw=-0.2)
    values = feedback_values(7.5, car.ego, car.drive, SETTINGS)
    tracking = values.pop("tracking_feedback")
    assert values == pytest.approx({"distance_to_goal": 3.0, "speed": 0.5})
    assert tracking.pop("header").stamp.sec == 7
    axle = tracking.pop("robot_pose").pose.position
    assert (axle.x, axle.y) == pytest.approx((1.832, 0.134), abs=1e-3)
    assert tracking == pytest.approx(
        {
            "position_tracking_error": 0.1,
            "heading_tracking_error": 0.2,
            "current_path_index": 1,
            "distance_to_goal": math.hypot(1.0, 0.1),
            "remaining_path_length": 3.0,
            "speed": 0.5,
        }
    )


def test_only_the_fields_that_a_message_has_are_filled():
    message = filled(TwistStamped(), {"twist": {"linear": {"x": 2.0, "w": 1.0}}, "speed": 3.0})
    assert message.twist.linear.x == 2.0
