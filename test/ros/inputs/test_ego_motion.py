"""Odometry of any point on the car, with and without a yaw rate."""

import cmath
import math

import numpy as np
import pytest

from admm_ilqr_planner import Settings
from admm_ilqr_planner.ros.geometry import Pose3D
from admm_ilqr_planner.ros.inputs.ego_motion import EgoMotion


def pose(place, yaw):
    return Pose3D.of((place.real, place.imag, 0.0), (math.cos(yaw / 2), 0, 0, math.sin(yaw / 2)))


def motion(**inputs):
    return EgoMotion(
        Settings.load("f1tenth").updated({f"inputs.{k}": v for k, v in inputs.items()})
    )


@pytest.mark.parametrize("turned", [0.0, 0.5, math.pi])
def test_the_odometry_of_any_point_gives_the_centre_of_mass(turned):
    arm, yaw, rate = 0.4 - 0.17145 + 0.1j, 1.0, 0.8
    velocity = (2.0 + 0.05j + 1j * rate * arm) * cmath.exp(-1j * turned)
    reported = pose(3.0 + 4.0j + arm * cmath.exp(1j * yaw), yaw + turned)
    converter = motion(odom_point="rear_axle", odom_ahead=0.4, odom_left=0.1, odom_yaw=turned)
    state, _ = converter.update(0.0, reported, velocity.real, velocity.imag, rate)
    assert state.as_array() == pytest.approx([3.0, 4.0, yaw, 2.0, 0.05, rate])


def test_a_missing_yaw_rate_is_estimated_from_noisy_headings():
    converter, noise = motion(odom_ahead=0.27), np.random.default_rng(0)
    states = [
        converter.update(time, pose(0j, time + noise.normal(0.0, 0.01)), 1.0, 0.0, 0.0)[0]
        for time in np.arange(0.0, 8.0, 0.025).tolist()  # the heading wraps on the way
    ][20:]
    rates = np.array([state.yaw_rate for state in states])
    assert rates.mean() == pytest.approx(1.0, abs=0.02) and rates.std() < 0.15
    assert np.mean([state.vy for state in states]) == pytest.approx(0.154, abs=0.01)


@pytest.mark.parametrize("speed", [0.0, 5.0])
def test_a_car_that_is_put_elsewhere_does_not_spin(speed):
    converter = motion()
    converter.update(0.0, pose(0j, 0.0), speed, 0.0, 0.0)
    assert converter.update(0.02, pose(5j, 2.0), speed, 0.0, 0.0)[0].yaw_rate == 0.0


def test_a_source_that_has_reported_a_yaw_rate_is_believed_when_it_says_zero():
    converter = motion()
    converter.update(0.0, pose(0j, 0.0), 2.0, 0.0, 0.1)
    converter.update(0.02, pose(0j, 0.0), 2.0, 0.0, 0.0)
    assert converter.update(0.04, pose(0j, 0.05), 2.0, 0.0, 0.0)[0].yaw_rate == 0.0
