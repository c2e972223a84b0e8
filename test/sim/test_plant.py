import math

import pytest

from admm_ilqr_planner import Settings, VehicleState
from admm_ilqr_planner.sim import plant as plant_module
from admm_ilqr_planner.sim.plant import GRAVITY, Plant
from admm_ilqr_planner.sim.scenario import Mismatch

CAR = Settings()
MODEL_CAR = CAR.updated(
    {
        "vehicle.mass": 3.74,
        "vehicle.yaw_inertia": 0.047,
        "vehicle.front_axle": 0.15875,
        "vehicle.rear_axle": 0.17145,
        "vehicle.front_stiffness": 94.0,
        "vehicle.rear_stiffness": 101.0,
    }
)


def test_straight_acceleration_is_exact():
    state = Plant(CAR, VehicleState(vx=5.0)).advance(2.0, 1.5, 0.0)
    assert (state.x, state.y, state.vx) == pytest.approx((13.0, 0.0, 8.0))


@pytest.mark.parametrize("settings", [CAR, MODEL_CAR])
def test_brakes_hold_rather_than_reverse(settings):
    plant = Plant(settings, VehicleState(vx=3.0))
    stopped = plant.advance(2.0, -3.0, 0.3)
    later = plant.advance(2.0, -3.0, -0.3)
    assert stopped.vx == 0.0
    assert later.as_array() == pytest.approx(stopped.as_array(), abs=1e-9)


@pytest.mark.parametrize("settings", [CAR, MODEL_CAR])
def test_creeping_from_rest_follows_the_kinematic_circle(settings):
    state = Plant(settings, VehicleState()).advance(2.0, 0.1, 0.4)
    car = settings.vehicle
    assert state.vx > 0.1
    assert state.yaw_rate == pytest.approx(state.vx * math.tan(0.4) / car.wheelbase, rel=0.01)
    assert state.vy == pytest.approx(state.yaw_rate * car.rear_axle, rel=0.02)


@pytest.mark.parametrize(("settings", "speed"), [(CAR, 25.0), (MODEL_CAR, 5.0)])
def test_a_gentle_turn_matches_the_linear_understeer_formula(settings, speed):
    state = Plant(settings, VehicleState(vx=speed)).advance(3.0, 0.0, 0.003)
    car = settings.vehicle
    balance = car.rear_axle / car.front_stiffness - car.front_axle / car.rear_stiffness
    understeer = car.mass * balance / car.wheelbase
    expected = state.vx * 0.003 / (car.wheelbase + understeer * state.vx**2)
    assert state.yaw_rate == pytest.approx(expected, rel=0.01)


def test_tyres_never_give_more_than_the_road_has():
    plant = Plant(CAR, VehicleState(vx=25.0), Mismatch(friction=0.5))

    def velocity(state):
        return complex(state.vx, state.vy) * complex(math.cos(state.yaw), math.sin(state.yaw))

    pulls = []
    for _ in range(100):
        before = velocity(plant.state)
        pulls.append(abs(velocity(plant.advance(0.02, 0.0, 0.3)) - before) / 0.02)
    assert 0.4 * GRAVITY < max(pulls) < 0.51 * GRAVITY


def test_a_heavier_car_brakes_less():
    state = Plant(CAR, VehicleState(vx=10.0), Mismatch(mass=1.25)).advance(1.0, -5.0, 0.0)
    assert state.vx == pytest.approx(6.0)


def test_commands_arrive_after_the_delay_and_through_the_lag():
    plant = Plant(CAR.updated({"actuator.delay": 0.13}), VehicleState(vx=5.0), Mismatch(lag=0.2))
    plant.advance(0.13, 1.0, 0.1)
    assert (plant.acceleration, plant.steering) == (0.0, 0.0)
    plant.advance(0.1, 1.0, 0.1)
    plant.advance(0.1, -3.0, 0.0)  # still in transit
    assert plant.acceleration == pytest.approx(1.0 - math.exp(-1.0))
    assert plant.steering == pytest.approx(0.1 * plant.acceleration)


@pytest.mark.parametrize("sign", [1.0, -1.0])
@pytest.mark.parametrize(("limit", "own", "ramp"), [(5.0, None, 1.0), (0, 2.5, 2.0), (5.0, 0, 0.0)])
def test_a_gate_lets_braking_build_up_no_faster_than_its_jerk(sign, limit, own, ramp):
    settings = CAR.updated({"limits.emergency_jerk": limit})
    plant = Plant(settings, VehicleState(vx=sign * 10.0), Mismatch(jerk=own))
    state = plant.advance(5.0, -sign * 5.0, 0.0, reverse=sign < 0.0)
    assert sign * state.x == pytest.approx(10.0 + 5.0 * ramp - 5.0 * ramp**2 / 24.0, abs=0.03)


def test_a_finer_step_changes_a_swerve_by_under_two_centimetres(monkeypatch):
    def swerve():
        plant = Plant(CAR, VehicleState(vx=15.0))
        plant.advance(1.0, -2.0, 0.06)
        return plant.advance(1.0, 1.0, -0.06).as_array()

    coarse = swerve()
    monkeypatch.setattr(plant_module, "MAX_STEP", 1e-4)
    assert coarse == pytest.approx(swerve(), abs=0.02)


@pytest.mark.parametrize("call", [(0.1, math.nan, 0.0), (0.1, 0.0, math.inf), (-0.1, 0.0, 0.0)])
def test_a_bad_command_is_refused(call):
    with pytest.raises(ValueError, match="cannot advance"):
        Plant(CAR, VehicleState()).advance(*call)
