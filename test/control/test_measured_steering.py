"""Plans and commands start from where the wheel is, if the car reports that."""

import math

import numpy as np
import pytest

from admm_ilqr_planner import Planner, Route, Settings, VehicleState
from admm_ilqr_planner.control.follower import Follower
from admm_ilqr_planner.planning.recording import load_tick, replay, save_tick

ROUTE, EGO = Route([[0, 0], [200, 0]]), VehicleState(vx=0.5)


@pytest.mark.parametrize("earlier_ticks", [0, 3])
def test_a_wheel_that_someone_else_has_turned_is_brought_back_within_the_rate_limit(
    earlier_ticks, tmp_path
):
    planner, follower = Planner(), Follower(Settings())
    for tick, angle in enumerate([0.0] * earlier_ticks + [0.4]):
        plan = planner.plan(0.05 * tick, EGO, ROUTE, steering=angle)
        command = follower.command(0.05 * tick, plan, EGO, steering=angle)
    assert 0.3 < plan.controls[0, 1] < 0.45 and 0.3 < command.steering < 0.45
    again = replay(load_tick(save_tick(planner.last_tick, tmp_path, 10**7)))
    np.testing.assert_allclose(again.controls, plan.controls)


def test_an_angle_that_is_not_finite_counts_as_no_report():
    plan = Planner().plan(0.0, EGO, ROUTE, steering=math.nan)
    assert Follower(Settings()).command(0.0, plan, EGO, math.inf).steering == pytest.approx(0.0)
