"""With the profile `autoware`, the car obeys the validator's stop and reverses where told to."""

import math

import numpy as np
import pytest
from adapter_rig import stamp
from full_ros import require_ros
from traffic_formats import autoware_route

from admm_ilqr_planner import Follower, Planner, Settings, VehicleState
from admm_ilqr_planner.ros.cdr.polylines import Polyline, Stamp
from admm_ilqr_planner.ros.inputs.soft_stop import SoftStop
from admm_ilqr_planner.sim.plant import Plant

AUTOWARE = Settings.load("autoware")
OWN_TOPICS = {"topics.odom": "odom", "topics.route": "route", "solver.time_budget": 100.0}
AXLE = AUTOWARE.vehicle.rear_axle


def trajectory(second, stop=math.inf):
    x = np.arange(-5.0, 26.0)
    return Polyline(Stamp(second, 0), "map", np.outer(x, [1, 0, 0]), np.where(x < stop, 4.0, 0.0))


def test_a_repeated_stamp_is_a_stop_that_outlasts_the_plans_that_pass_meanwhile():
    soft, ego = SoftStop(), VehicleState(x=AXLE, vx=4.0)

    def braking(now, line):
        soft.observe(line, now)
        return soft.braking(now, ego, AUTOWARE)

    assert braking(0.0, trajectory(0)) is None and braking(0.1, trajectory(1)) is None
    to_ten = pytest.approx(8.0 / (10.0 - 0.51 * 4.0))
    assert braking(0.2, trajectory(1, stop=10.0)) == to_ten and "validator" in soft.warnings[0]
    assert braking(1.1, trajectory(2)) == to_ten
    assert braking(1.3, trajectory(3)) is None and not soft.warnings
    assert braking(1.4, trajectory(3, stop=20.0)) == to_ten  # the place does not creep on
    assert soft.braking(99.0, ego, AUTOWARE) == to_ten  # nor does silence end a refusal
    assert braking(99.0, trajectory(3, stop=-9.0)) == AUTOWARE.limits.deceleration


def test_it_may_reverse_as_fast_as_autoware_parks_but_never_of_its_own_accord(rig):
    rig.connect(OWN_TOPICS, "autoware").send_ego()
    assert rig.settings.limits.reverse_speed == 1.38
    assert rig.inputs.view(rig.now, rig.ego()).free_behind == 0.0


class Drive:
    """The sample car, which gets its path again with every plan."""

    def __init__(self, rig, speed):
        require_ros("autoware_planning_msgs")
        self.rig = rig.connect(OWN_TOPICS, "autoware")
        self.planner, self.follower = Planner(rig.settings), Follower(rig.settings)
        self.plant = Plant(rig.settings, VehicleState(x=AXLE, vx=speed))

    def along(self, seconds, xs, speeds):
        """Return where the rear axle ends, and the speeds on the way."""
        rig, driven = self.rig, []
        for _ in range(round(seconds / 0.2)):
            rig.send_ego(x=self.plant.state.x - AXLE, speed=self.plant.state.vx)
            rig.send("route", autoware_route("Path", [(x, 0.0) for x in xs], speeds))
            view = rig.inputs.view(rig.now, rig.ego())._asdict()
            plan = self.planner.plan(rig.now, rig.ego(), rig.route(), **view)
            assert plan.valid, plan.reason
            for k in range(10):
                sent = self.follower.command(rig.now + 0.02 * k, plan, self.plant.state)
                driven.append(self.plant.advance(0.02, sent.acceleration, 0.0, sent.reverse).vx)
            rig.now += 0.2
        return self.plant.state.x - AXLE, np.array(driven)


def test_it_stops_where_the_validator_asks_and_goes_on_once_plans_pass_again(rig):
    drive, xs = Drive(rig, 4.0), range(-6, 100, 2)
    refusal = autoware_route("Trajectory", [(x, 0) for x in xs], [4.0 * (x < 14) for x in xs])
    for _ in range(2):
        rig.send("/planning/trajectory", refusal)
    x, speeds = drive.along(10.0, xs, [4.0] * len(xs))
    assert 13.0 < x < 14.3 and speeds[-1] == 0.0 and np.diff(speeds).min() / 0.02 > -1.5
    assert "planning validator refuses" in rig.warnings
    refusal.header.stamp = stamp(rig.now)
    rig.send("/planning/trajectory", refusal)
    assert drive.along(3.0, xs, [4.0] * len(xs))[1][-1] > 1.0 and not rig.warnings


def test_it_backs_along_a_path_with_negative_speeds_and_then_pulls_out(rig):
    drive = Drive(rig, 0.0)
    x, speeds = drive.along(14.0, range(0, -9, -1), [-1.0] * 8 + [0.0])
    assert x == pytest.approx(-8.0, abs=0.2) and speeds.max() == 0.0 > speeds.min() > -1.1
    xs = range(-14, 100, 2)
    x, speeds = drive.along(14.0, xs, [4.0 * (x < 16) for x in xs])
    assert 15.0 < x <= 16.0 and speeds.min() == 0.0 == speeds[-1]
