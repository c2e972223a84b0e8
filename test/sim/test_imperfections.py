"""Slope, steering offset, what the detector misses, traffic that reacts, and red lights."""

import numpy as np
import pytest

from admm_ilqr_planner import Route, Scenario, Settings, StopLine, VehicleState
from admm_ilqr_planner.sim.geometry import body_boxes, clearance
from admm_ilqr_planner.sim.plant import Plant
from admm_ilqr_planner.sim.reacting import Traffic
from admm_ilqr_planner.sim.run import Referee
from admm_ilqr_planner.sim.scenario import Actor, Detector, Mismatch, Signal
from admm_ilqr_planner.sim.sensors import Sensors

CAR = Settings()


def among(*actors, **more):
    return Scenario("test", 30.0, Route([[0, 0], [300, 0]]), VehicleState(), actors, **more)


def standing(name, x, y, kind="car"):
    length, width = (0.5, 0.5) if kind == "pedestrian" else (5.0, 2.0)
    return Actor(name, length, width, [[0, x, y, 0]], kind=kind)


def seen(sensors, time=0.0):
    return {obstacle.id for obstacle in sensors.obstacles(time)[1]}


def test_a_car_rolls_downhill_unless_it_is_braked():
    hill = Mismatch(slope=-0.1)
    assert Plant(CAR, VehicleState(), hill).advance(2, 0, 0).vx == pytest.approx(1.952, abs=1e-3)
    assert Plant(CAR, VehicleState(), hill).advance(2, -1.0, 0).x == 0.0


def test_a_steering_offset_turns_the_car_as_that_command_would():
    start = VehicleState(vx=10.0)
    pulled = Plant(CAR, start, Mismatch(steering_offset=0.02)).advance(2, 0, 0)
    assert pulled == Plant(CAR, start).advance(2, 0, 0.02)
    assert pulled.y > 1.0


def test_a_van_hides_a_person_until_the_car_has_moved_but_a_person_hides_nothing():
    people = standing("near", 10, 0, "pedestrian"), standing("behind", 24, 0, "pedestrian")
    scenario = among(standing("van", 20, 0), *people, detector=Detector(occlusion=True))
    sensors = Sensors(scenario)
    assert seen(sensors) == {"near", "van"}
    sensors.odometry(VehicleState(21.0, 4.0))
    assert "behind" in seen(sensors)


def test_one_corner_in_sight_is_enough_and_range_limits_the_view():
    cars = standing("a", 20, 0), standing("b", 40, 1.5), standing("far", 0, 70)
    assert seen(Sensors(among(*cars, detector=Detector(None, 60.0, True)))) == {"a", "b"}


def test_dropouts_come_as_often_and_last_as_long_as_asked():
    detector = Detector(dropouts=0.5, dropout_time=0.4)
    sensors = Sensors(among(standing("a", 20, 0), detector=detector))
    lost = np.array([not seen(sensors, time) for time in np.arange(0.0, 600.0, 0.1)])
    begins = (np.diff(lost.astype(int)) > 0).sum()
    assert 0.1 * lost.sum() / begins == pytest.approx(0.4, abs=0.02)
    assert begins / (0.1 * (~lost).sum()) == pytest.approx(0.5, rel=0.2)


@pytest.mark.parametrize("reacts", [True, False])
def test_reacting_traffic_queues_behind_the_car_and_drives_on_after_it(reacts):
    def follower(name, x, y=0.0):
        return Actor(name, 4.5, 1.8, [[0, x, y, 0], [1, x + 14, y, 0]], reacts=reacts)

    scenario = among(follower("a", -50), follower("b", -70), follower("beside", -50, 3.5))
    traffic, times = Traffic(scenario, CAR.vehicle), np.arange(0.0, 35.0, 0.1)
    states = np.zeros((len(times), 3))
    states[:, 0] = np.maximum(times - 15.0, 0.0) ** 2
    for time, x in zip(times, states[:, 0], strict=True):
        traffic.advance(time, VehicleState(x, vx=2.0 * max(time - 15.0, 0.0)))
    first, second, beside = traffic.scenario.boxes(times)
    assert (clearance(body_boxes(states, CAR.vehicle), first).min() > 1.0) == reacts
    assert clearance(first, second).min() > 1.0
    assert beside == pytest.approx(scenario.boxes(times)[2])
    speeds = [traffic.scenario.obstacles_at(time)[1].vx for time in (14.9, 34.0)]
    assert speeds == pytest.approx([0.0 if reacts else 14.0, 14.0], abs=0.3)


@pytest.mark.parametrize(("turns_red", "outcome"), [(1.8, "red_light"), (1.9, "ok")])
def test_the_referee_watches_the_nose_at_a_red_light(turns_red, outcome):
    light = Signal(StopLine(20.0, 1.0, "amber"), [(turns_red, "red")])
    referee = Referee(among(signals=[light]), CAR)
    for time in np.arange(0.0, 3.0, 0.02):
        referee.observe(time, VehicleState(10.0 * time, vx=10.0))
    assert referee.finish().outcome == outcome
