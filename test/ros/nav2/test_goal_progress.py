"""When a goal of `follow_path` has succeeded or failed. This needs none of Nav2's messages."""

from types import SimpleNamespace

import numpy as np
import pytest

from admm_ilqr_planner import Settings, Status, VehicleState
from admm_ilqr_planner.ros.nav2.progress import Progress

SETTINGS = Settings.load("nav2")
DRIVING = SimpleNamespace(valid=True, status=Status.OK, reason="")
TRAPPED = SimpleNamespace(valid=False, status=Status.COLLISION, reason="a wall")


def along(*points, yaw=0.0):
    progress = Progress()
    progress.follow(np.array(points, dtype=float), (*points[-1], yaw))
    return progress


def test_a_goal_that_lies_on_an_earlier_leg_is_not_reached_there():
    progress = along((0, 0), (3, 0), (1, 0))
    for x, left in ((0.0, 5.0), (1.0, 4.0), (2.9, 2.1), (3.0, 2.0), (2.0, 1.0)):
        assert progress.judge(0.0, VehicleState(x), DRIVING, [], SETTINGS) is None
        assert progress.remaining == pytest.approx(left)
    assert progress.judge(0.0, VehicleState(1.1, yaw=0.5), DRIVING, [], SETTINGS) is None
    assert progress.judge(0.0, VehicleState(1.1), DRIVING, [], SETTINGS).error == "NONE"


def test_a_new_path_does_not_excuse_a_car_that_is_stuck():
    progress = along((0, 0), (3, 0))
    assert progress.judge(0.0, VehicleState(), DRIVING, [], SETTINGS) is None
    progress.follow(np.array([[0.0, 0.0], [4.0, 0.0]]), (4.0, 0.0, 0.0))
    outcome = progress.judge(10.1, VehicleState(0.1), DRIVING, [], SETTINGS)
    assert outcome.error == "FAILED_TO_MAKE_PROGRESS"


def test_a_turn_of_many_short_legs_is_progress():
    corners = [(0.2 * (k % 2), 0.02 * k) for k in range(9)]
    progress = along(*corners, (3, 0))
    for step, share in enumerate(np.arange(0.0, 8.0, 0.1)):  # 3 s a leg
        x, y = (np.interp(share, range(9), values) for values in zip(*corners, strict=True))
        assert progress.judge(0.3 * step, VehicleState(x, y), DRIVING, [], SETTINGS) is None


def test_plans_that_fail_the_check_are_borne_for_as_long_as_the_tolerance():
    progress = along((0, 0), (3, 0))
    for time, plan in ((0.0, TRAPPED), (0.9, DRIVING), (1.0, TRAPPED), (1.9, TRAPPED)):
        assert progress.judge(time, VehicleState(), plan, [], SETTINGS) is None
    assert progress.judge(2.0, VehicleState(), TRAPPED, [], SETTINGS) == (
        "PATIENCE_EXCEEDED",
        "a wall",
    )
    impatient = SETTINGS.updated({"nav2.failure_tolerance": 0.0})
    outcome = along((0, 0), (3, 0)).judge(0.0, VehicleState(), TRAPPED, [], impatient)
    assert outcome.error == "NO_VALID_CONTROL"
