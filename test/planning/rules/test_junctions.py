"""Getting through a junction, from 60 m to 74 m, among those who turn in it."""

import math

import numpy as np
import pytest
from drives import LENGTH, ONE_LANE, SETTINGS, SIZES, assert_calm, driven, mover, reasons, road

from admm_ilqr_planner import Obstacle, Planner, Route, StopLine, VehicleState
from admm_ilqr_planner.sim.scenario import Actor, Signal

LINE, BEYOND = 60.0, 14.0


def line(rule):
    return StopLine(LINE, 0.0, rule, BEYOND)


def noses(states):
    return states[:, 0] + 0.5 * LENGTH


@pytest.mark.parametrize(("away", "waits"), [(15.0, True), (60.0, False)])
def test_the_car_gives_way_to_one_that_may_be_braking_in_order_to_turn(away, waits):
    other = Obstacle("other", LINE + 7.0, -away, 1.571, 4.5, 1.8, 0.0, 7.0, acceleration=-3.0)
    ego = VehicleState(x=LINE - 10.0, vx=5.0)
    plan = Planner(SETTINGS).plan(0.0, ego, road(8.0), [other], stop_lines=[line("give_way")])
    assert plan.valid and (noses(plan.states).max() < LINE) == waits


@pytest.mark.parametrize(("kind", "waits"), [("truck", True), ("car", False)])
def test_the_car_gives_way_to_a_long_vehicle_that_may_cut_the_corner(kind, waits):
    other = Obstacle("other", LINE + 35.0, 3.5, math.pi, *SIZES[kind], -8.0, kind=kind)
    ego = VehicleState(x=LINE - 2.0)
    plan = Planner(SETTINGS).plan(0.0, ego, road(8.0), [other], stop_lines=[line("give_way")])
    assert (plan.status == "at_stop_line") == waits


def waiting_to_turn(nose, until=100.0):
    """An oncoming car that stands in the junction, with its corner at y = `nose`."""
    pose = LINE + 11.0, nose + 1.71, math.pi + 0.4
    waypoints = [[0.0, *pose], [until, *pose]]
    return Actor("turner", *SIZES["car"], waypoints, vanishes=True, kind="car")


def test_the_car_waits_at_the_line_while_someone_stands_in_its_way_through():
    route = road(8.0, ONE_LANE)
    run = driven(route, 20.0, [waiting_to_turn(0.4, 12.0)], signals=[Signal(line("green"))])
    assert_calm(run)
    assert "turner would hold the car up in the junction" in reasons(run)
    assert noses(run.states)[run.times < 12.0].max() < LINE < run.states[-1, 0] - BEYOND


def test_the_car_uses_the_width_of_a_junction_to_get_past_a_waiting_nose():
    x = np.array([-100.0, LINE - 1.0, LINE + 1.0, LINE + BEYOND, LINE + BEYOND + 2.0, 300.0])
    right = np.array([1.75, 1.75, 3.0, 3.0, 1.75, 1.75])
    route = Route(np.column_stack([x, 0.0 * x]), 8.0, 1.75, right, lanes=ONE_LANE)
    run = driven(route, 23.0, [waiting_to_turn(0.4)], signals=[Signal(line("green"))])
    assert_calm(run)
    assert run.states[-1, 0] > LINE + 2.0 * BEYOND and run.clearances.min() > 0.3


def test_the_car_drives_on_from_beside_a_corner_that_it_has_passed():
    other = Obstacle("other", LINE + 11.0, 2.8, math.pi + 0.4, 4.5, 1.8)
    ego = VehicleState(x=LINE + 12.0, y=0.15)
    plan = Planner(SETTINGS).plan(0.0, ego, road(8.0, ONE_LANE), [other])
    assert plan.status == "ok" and plan.states[-1, 0] > LINE + 17.0


@pytest.mark.parametrize("rule", ["amber", "red"])
def test_the_car_clears_the_junction_ahead_of_crossing_traffic_that_can_stop(rule):
    other = Obstacle("other", LINE + 10.0, -32.0, 1.571, 4.5, 1.8, 0.0, 10.0, kind="car")
    ego = VehicleState(x=LINE + 1.0, vx=2.0)
    plan = Planner(SETTINGS).plan(0.0, ego, road(8.0), [other], stop_lines=[line(rule)])
    assert plan.valid and np.diff(plan.states[:30, 3]).min() > 0.0


def test_a_turn_at_amber_does_not_count_on_oncoming_traffic_to_stop():
    angle = np.linspace(0.0, 0.5 * math.pi, 12)
    arc = np.column_stack([LINE + 12.0 * np.sin(angle), 12.0 * (1.0 - np.cos(angle))])
    route = Route([[0.0, 0.0], *arc, [LINE + 12.0, 100.0]], 8.0, 1.75, 1.75, lanes=ONE_LANE)
    other = Obstacle("other", LINE + 42.0, 4.0, math.pi, 4.5, 1.8, -12.0, kind="car")
    ego = VehicleState(x=LINE + 1.0, vx=2.0)
    plan = Planner(SETTINGS).plan(0.0, ego, route, [other], stop_lines=[line("amber")])
    assert plan.valid and plan.reason == "yielding to obstacle other"


def test_after_a_red_light_whoever_brakes_on_a_side_road_is_stopping():
    other = Obstacle("other", LINE + 7.0, -20.0, 1.571, 4.5, 1.8, 0.0, 7.0, acceleration=-3.0)
    ego, plans = VehicleState(x=LINE - 2.0), {}
    for before in ("red", "give_way"):
        planner = Planner(SETTINGS)
        planner.plan(0.0, ego, road(8.0), stop_lines=[line(before)])
        for time in np.arange(0.5, 3.0, 0.5):
            plans[before] = planner.plan(
                time, ego, road(8.0), [other], stop_lines=[line("give_way")]
            )
    assert (plans["red"].status, plans["give_way"].status) == ("ok", "at_stop_line")


def left_turn():
    """A route that turns left in the junction, and goes on along x = 69 m."""
    angle = np.linspace(0.0, 0.5 * math.pi, 12)
    arc = np.column_stack([LINE + 9.0 * np.sin(angle), 9.0 * (1.0 - np.cos(angle))])
    return Route([[0.0, 0.0], *arc, [LINE + 9.0, 200.0]], 8.0, 1.75, 1.75, lanes=ONE_LANE)


def test_a_leader_that_has_turned_is_followed_and_not_given_way_to():
    leader = Obstacle("leader", LINE + 8.6, 6.3, 1.27, 4.5, 1.8, 0.6, 1.9, kind="car")
    ego = VehicleState(x=LINE - 6.0, vx=3.0)
    plan = Planner(SETTINGS).plan(0.0, ego, left_turn(), [leader], stop_lines=[line("give_way")])
    assert plan.valid and "priority" not in plan.reason and noses(plan.states)[-1] > LINE + 3.0


def test_once_in_the_junction_the_car_does_not_stop_for_someone_who_will_follow_it():
    other = Obstacle("other", LINE + 9.0, -48.0, 1.571, 4.5, 1.8, 0.0, 14.0, kind="car")
    ego = VehicleState(LINE + 3.0, 0.5, 0.34, 2.0)
    plan = Planner(SETTINGS).plan(0.0, ego, left_turn(), [other], stop_lines=[line("give_way")])
    assert plan.valid and plan.states[:, 3].min() > 1.9


@pytest.mark.parametrize(("starts", "goes_first"), [(7.0, False), (100.0, True)])
def test_the_car_halts_to_see_whether_one_that_waits_beside_its_way_goes_first(starts, goes_first):
    t = np.arange(0.0, 25.0, 0.1)
    y = -7.0 + 0.75 * np.maximum(t - starts, 0.0) ** 2
    waypoints = np.column_stack([t, 0.0 * t + LINE + 5.0, y, 0.0 * t + 0.5 * math.pi])
    lorry = Actor("lorry", 9.0, 2.5, waypoints, kind="truck")
    run = driven(road(8.0), 20.0, [lorry], signals=[Signal(line("give_way"))])
    assert_calm(run)
    assert "lorry may be about to start" in reasons(run)
    assert ("lorry has priority" not in reasons(run)) == goes_first
    assert run.states[-1, 0] > LINE + BEYOND


@pytest.mark.parametrize(("rule", "passes"), [("green", True), ("give_way", False)])
def test_no_pass_begins_that_would_be_out_of_lane_where_the_car_may_have_to_wait(rule, passes):
    run = driven(road(12.0), 6.0, [mover("bicycle", 22.0, -1.2, 5.5)], signals=[Signal(line(rule))])
    assert (run.states[:, 1].max() > 1.0) == passes


@pytest.mark.parametrize("red_from", [3.0, 4.0])
def test_a_pass_that_a_light_cuts_short_ends_as_near_to_the_lane_as_it_can(red_from):
    t = np.arange(0.0, 20.0, 0.1)
    x = 22.0 + 0.1 * np.cumsum(np.interp(t, [0.0, 5.6, 7.6], [5.5, 5.5, 0.0]))
    waypoints = np.column_stack([t, x, 0.0 * t - 1.2, 0.0 * t])
    cyclist = Actor("cyclist", *SIZES["bicycle"], waypoints, kind="bicycle")
    signal = Signal(line("green"), [(red_from, "red")])
    run = driven(road(12.0), 13.0, [cyclist], VehicleState(vx=9.0), signals=[signal])
    assert run.states[:, 1].max() > 1.7 and run.clearances.min() > 0.5
    assert run.states[-1, 3] < 0.1 and run.states[-1, 1] < 1.2


@pytest.mark.parametrize(("away", "waits"), [(52.0, True), (25.0, False)])
def test_the_car_does_not_set_off_to_pass_close_behind_someone_who_may_yet_slow_down(away, waits):
    other = Obstacle("other", LINE + 9.0 + away, 9.0, math.pi, 4.5, 1.8, -14.0, kind="car")
    ego = VehicleState(x=LINE - 2.0)
    plan = Planner(SETTINGS).plan(0.0, ego, left_turn(), [other], stop_lines=[line("give_way")])
    assert (plan.status == "at_stop_line") == waits


def test_the_car_creeps_away_from_a_cyclist_who_has_stopped_close_beside_it():
    cyclist = Obstacle("cyclist", -0.5, -1.2, 0.0, *SIZES["bicycle"], kind="bicycle")
    plan = Planner(SETTINGS).plan(0.0, VehicleState(y=0.25), road(8.0), [cyclist])
    assert plan.status == "ok" and plan.states[-1, 0] > 4.0 and plan.states[:15, 3].max() < 2.0


@pytest.mark.parametrize(("kind", "waits"), [("truck", True), ("car", False)])
def test_at_green_the_car_does_not_meet_a_long_vehicle_in_its_turn(kind, waits):
    other = Obstacle("other", LINE + 5.5, 30.0, -1.571, *SIZES[kind], 0.0, -6.0, kind=kind)
    ego = VehicleState(x=LINE - 15.0, vx=5.0)
    plan = Planner(SETTINGS).plan(0.0, ego, left_turn(), [other], stop_lines=[line("green")])
    assert plan.valid and ("needs the room to turn" in plan.reason) == waits


def test_a_lorry_that_pauses_before_its_turn_is_still_waited_for():
    planner, ego, statuses = Planner(SETTINGS), VehicleState(x=LINE - 2.0), []
    for time, speed in ((0.0, 1.0), (0.5, 0.0), (1.5, 0.0), (2.5, 0.0)):
        lorry = Obstacle("lorry", LINE + 5.5, 17.0, -1.571, *SIZES["truck"], 0.0, -speed)
        statuses += [
            planner.plan(time, ego, left_turn(), [lorry], None, 0.0, [line("green")]).status
        ]
    assert statuses == ["at_stop_line", "at_stop_line", "at_stop_line", "ok"]
