"""A manoeuvre has a lane to be in, and an end."""

import numpy as np
import pytest
from drives import (
    LENGTH,
    ONE_LANE,
    SETTINGS,
    TWO_LANES,
    WIDTH,
    assert_calm,
    car_with_speeds,
    driven,
    has_passed,
    mover,
    reasons,
    road,
    stays_in_lane,
    x_of,
)

from admm_ilqr_planner import Lane, Obstacle, Planner, Route, VehicleState
from admm_ilqr_planner.sim.scenario import Actor


def test_a_lorry_is_passed_from_the_middle_of_the_next_lane_and_left_a_gap():
    run = driven(road(30.0, TWO_LANES), 22.0, [mover("truck", 70.0, 0.0, 21.0)])
    assert_calm(run)
    y, lead = run.states[:, 1], run.states[:, 0] - x_of(run)
    astride = np.abs(y - 1.75) < 0.5 * WIDTH
    assert astride.mean() * run.times[-1] < 5.0 and y[np.abs(lead).argmin()] == pytest.approx(
        3.5, abs=0.2
    )
    assert lead[(lead > 0.0) & (y < 2.25)].min() - 0.5 * (12.0 + LENGTH) > 21.0 and has_passed(run)


def test_a_faster_car_in_the_next_lane_goes_by_first():
    traffic = [mover("truck", 60.0, 0.0, 20.0), mover("car", -50.0, 3.5, 36.0)]
    run = driven(road(28.0, TWO_LANES), 12.0, traffic)
    out = run.states[:, 1] > 0.75
    assert out.any() and (x_of(run, 1) > run.states[:, 0])[out].all()
    assert "waiting for obstacle car before passing" in reasons(run)


def test_a_row_of_parked_cars_is_passed_in_one_move_once_the_oncoming_car_has_gone():
    row = [mover("car", 40.0 + 13.0 * k, -0.3, id=str(k)) for k in range(5)]
    run = driven(road(9.0), 32.0, [*row, mover("car", 150.0, 3.5, -9.0)])
    assert_calm(run)
    x, y = run.states[:, :2].T
    assert y[x_of(run, 5) > x].max() < 0.75 and has_passed(run, 4)
    assert np.ptp(y[(x > 50.0) & (x < 92.0)]) < 0.4


def test_a_pass_that_is_given_up_leaves_room_to_pull_out_again():
    late = Actor("late", 4.5, 1.8, [[4.0, 90, 3.5, np.pi], [5.0, 80, 3.5, np.pi]], appears=True)
    run = driven(road(8.0), 22.0, [mover("truck", 55.0, -0.2), late])
    assert run.states[run.times < 4.0, 1].max() > 0.5 and has_passed(run)


@pytest.mark.parametrize("marked", [True, False])
def test_a_car_that_has_just_stopped_is_a_queue_until_patience_runs_out(marked):
    leader = car_with_speeds(25.0, 0.0, [2.0, 6.0], [10.0, 0.0])
    settings = SETTINGS.updated({"behaviour.patience": 8.0})
    run = driven(road(10.0, marked=marked), 26.0, [leader], settings=settings)
    assert np.abs(run.states[run.times < 13.0, 1]).max() < 0.3 and "in a queue" in reasons(run)
    assert has_passed(run)


def test_a_row_of_crawling_cars_is_not_overtaken_in_the_oncoming_lane():
    run = driven(
        road(12.0), 10.0, [mover("car", 50.0 + 10.0 * k, 0.0, 2.5, id=str(k)) for k in range(3)]
    )
    assert stays_in_lane(run)


def test_no_pass_begins_that_could_not_end_before_the_next_stop():
    route = Route([[-50, 0], [60, 0], [300, 0]], [9, 0, 0], 5.25, 1.75)
    run = driven(route, 12.0, [mover("car", 57.0, 0.0), mover("car", 50.0, 0.0, id="last")])
    assert stays_in_lane(run) and run.states[-1, 0] < 45.0


@pytest.mark.parametrize(("speed", "gap", "seconds"), [(8.0, 2.8, 12.0), (0.6, 8.0, 55.0)])
def test_the_car_gets_round_a_parked_one_from_close_behind_and_at_a_crawl(speed, gap, seconds):
    parked = mover("car", gap + 0.5 * (4.5 + LENGTH), 0.0)
    run = driven(road(speed), seconds, [parked], VehicleState())
    assert has_passed(run) and run.clearances.min() > 0.2


def test_the_car_pulls_away_from_the_kerb():
    run = driven(road(8.0, ONE_LANE), 9.0, ego=VehicleState(y=-0.73))
    assert run.states[-1, 0] > 40.0 and abs(run.states[-1, 1]) < 0.1


def merging_road(speed):
    """The route moves into the left lane from 60 m to 100 m, and the right lane ends at 160 m."""
    x, y = np.array([-100, 60, 100, 160, 170, 2000]), np.array([0, 0, 3.5, 3.5, 3.5, 3.5])
    right = np.array([-1.75] * 4 + [1.75] * 2)
    lanes = [Lane(right - y, 1.75 - y), Lane(1.75 - y, 5.25 - y)]
    return Route(np.column_stack([x, y]), speed, 5.25 - y, y - right, lanes=lanes)


def test_a_route_that_changes_lanes_is_followed_as_it_is_on_an_empty_road():
    run = driven(merging_road(14.0), 10.0)
    assert np.abs(run.offsets).max() < 0.25 and run.states[:, 3].min() > 13.0


@pytest.mark.parametrize("lead", [-8.0, 0.0, 5.0])
def test_the_car_finds_a_gap_before_its_lane_ends(lead):
    run = driven(merging_road(14.0), 22.0, [mover("car", lead, 3.5, 14.0)])
    assert_calm(run)
    apart = np.abs(x_of(run) - run.states[:, 0])[run.states[:, 1] > 1.6]
    assert apart.min() > 9.0 and run.states[-1, 0] > 200.0
    assert run.clearances.min() > 1.3  # it keeps to its lane until then


def test_the_car_does_not_merge_where_a_faster_driver_would_have_to_brake_firmly():
    run = driven(merging_road(14.0), 14.0, [mover("car", -125.0, 3.5, 26.0)])
    assert_calm(run)
    assert (x_of(run) > run.states[:, 0])[run.states[:, 1] > 1.0].all()


def test_the_car_holds_back_for_a_later_gap_rather_than_stop_at_the_end_of_its_lane():
    stream = [mover("car", -15.0 - 30.0 * k, 3.5, 18.0, id=str(k)) for k in range(3)]
    run = driven(merging_road(14.0), 20.0, stream)
    assert_calm(run)
    assert run.states[:, 3].min() > 6.0 and run.states[-1, 0] > 200.0


@pytest.mark.parametrize(("yaw", "speed", "goes"), [(0.0, 0.0, False), (0.15, 2.5, True)])
def test_a_merge_from_rest_is_not_given_up_halfway_for_someone_far_behind(yaw, speed, goes):
    other = Obstacle("other", 5.0, 3.5, 0.0, 4.5, 1.8, 27.0, kind="car")
    ego = VehicleState(150.0, 0.3, yaw, speed)
    plan = Planner(SETTINGS).plan(0.0, ego, merging_road(28.0), [other])
    assert plan.valid and (plan.states[35, 1] > 2.0) == goes


def test_a_cyclist_is_passed_although_the_car_will_have_to_wait_farther_on():
    others = mover("car", 125.0, -0.9, id="parked"), mover("car", 242.0, 3.5, -9.0, id="oncoming")
    run = driven(road(10.0), 8.0, [mover("bicycle", 26.0, -1.0, 4.0), *others])
    assert_calm(run)
    assert run.states[-1, 0] > x_of(run)[-1] + 10.0
