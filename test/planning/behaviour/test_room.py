"""Room depends on who it is, and on how fast the car goes."""

import numpy as np
import pytest
from drives import (
    ONE_LANE,
    SETTINGS,
    TWO_LANES,
    assert_calm,
    driven,
    has_passed,
    mover,
    reasons,
    road,
    stays_in_lane,
    x_of,
)

from admm_ilqr_planner import Obstacle, Planner, Route, Settings, VehicleState
from admm_ilqr_planner.common.behaviour import required_clearance, speed_for_clearance
from admm_ilqr_planner.common.vehicle import Car
from admm_ilqr_planner.sim.scenario import Actor


@pytest.mark.parametrize(("speed", "room"), [(10.0, 1.5), (18.0, 2.0)])
@pytest.mark.parametrize("informed", [True, False], ids=["with kind and lanes", "with neither"])
def test_a_cyclist_is_passed_with_the_room_that_the_speed_asks(speed, room, informed):
    cyclist = mover("bicycle", 3.5 * speed, -0.9, 4.0, named=informed)
    run = driven(road(speed, marked=informed), 14.0, [cyclist])
    assert_calm(run)
    assert run.clearances.min() > room and has_passed(run)


def test_where_there_is_less_room_the_car_goes_as_slowly_as_that_asks():
    run = driven(road(12.0, ONE_LANE), 14.0, [mover("pedestrian", 60.0, -1.6)])
    nearest = run.clearances.argmin()
    assert 0.7 < run.clearances[nearest] < 1.0 and 2.0 < run.states[nearest, 3] < 5.5
    assert has_passed(run) and "slowing to give obstacle pedestrian room" in reasons(run)


def test_the_car_stays_behind_a_cyclist_whom_it_cannot_give_room():
    run = driven(road(12.0, ONE_LANE), 14.0, [mover("bicycle", 45.0, -1.0, 5.0)])
    assert (x_of(run) - run.states[:, 0]).min() > 8.0
    assert run.states[-1, 3] == pytest.approx(5.0, abs=0.3)


def test_someone_on_the_pavement_is_no_reason_to_slow():
    run = driven(road(13.0), 6.0, [mover("pedestrian", 40.0, -2.7, 1.2)])
    assert run.states[:, 3].min() > 12.8 and stays_in_lane(run)


def test_the_car_does_not_thread_between_two_that_drive_side_by_side():
    pair = [mover("car", 45.0, -0.8, 6.0), mover("car", 46.0, 4.3, 6.0, id="other")]
    run = driven(road(13.0, TWO_LANES), 10.0, pair)
    assert stays_in_lane(run) and run.states[-1, 0] < x_of(run)[-1] - 8.0


def test_a_gap_narrower_than_the_margins_is_crept_through():
    pair = [mover("car", 25.0, -2.3), mover("car", 25.0, 2.3, id="other")]
    run = driven(road(5.0, ONE_LANE), 22.0, pair)
    assert has_passed(run) and run.states[run.clearances.argmin(), 3] < 1.6


def test_the_ellipse_is_wider_for_a_person_and_at_speed():
    def across(kind, speed):
        beside = Obstacle("7", 30.0, 6.0, 0.0, 0.5, 0.5, kind=kind)
        plan = Planner(SETTINGS).plan(
            0.0, VehicleState(vx=speed), Route([[0, 0], [500, 0]], speed), [beside]
        )
        return plan.ellipses[0, 0, 6]

    assert (
        across("static", 8.0) + 0.9 < across("pedestrian", 8.0) < across("pedestrian", 17.0) - 0.4
    )
    assert across("unknown", 8.0) == across("pedestrian", 8.0)


@pytest.mark.parametrize("person", [True, False])
def test_the_speed_for_a_room_is_the_one_at_which_it_is_due(person):
    manners = Car(Settings()).behaviour
    for speed in np.linspace(3.5, 16.5, 14):
        assert speed_for_clearance(
            manners, person, required_clearance(manners, person, speed)
        ) == pytest.approx(speed)


def test_room_shrinks_with_a_small_car():
    small = Car(Settings().updated({"vehicle.width": 0.32, "vehicle.length": 0.58})).behaviour
    assert required_clearance(small, False, 100.0) == pytest.approx(0.2)


def test_someone_who_hesitates_at_the_kerb_may_go_first():
    steps = [[0, 22, -5.0], [2.2, 22, -2.1], [4.6, 22, -2.1], [10, 22, 5.0]]
    walker = Actor("walker", 0.5, 0.5, [[*step, 1.57] for step in steps], kind="pedestrian")
    run = driven(road(5.0, ONE_LANE), 16.0, [walker])
    assert run.states[run.times < 6.5, 0].max() < 20.0 < 30.0 < run.states[-1, 0]
    assert_calm(run)


def test_the_car_creeps_past_what_leaves_it_nearly_its_least_gap():
    run = driven(road(6.0, ONE_LANE), 25.0, [mover("car", 25.0, 1.73)])
    assert has_passed(run) and run.clearances.min() > 0.25
