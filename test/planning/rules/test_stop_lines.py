"""The five rules of a stop line, in closed loop. The line is at 60 m, before 14 m of junction."""

import math

import numpy as np
import pytest
from drives import (
    LENGTH,
    ONE_LANE,
    SETTINGS,
    TWO_WAY,
    WIDTH,
    assert_calm,
    car_with_speeds,
    driven,
    has_passed,
    mover,
    reasons,
    road,
    stays_in_lane,
)

from admm_ilqr_planner import Lane, Obstacle, Planner, Route, StopLine, VehicleState
from admm_ilqr_planner.planning.recording import load_tick, replay, save_tick
from admm_ilqr_planner.sim.scenario import Actor, Signal

LINE, BEYOND = 60.0, 14.0


def at_line(rule, seconds, actors=(), changes=(), speed=12.0, route=None, **more):
    signal = Signal(StopLine(LINE, 0.5, rule, BEYOND), changes)
    return driven(route or road(speed), seconds, actors, signals=[signal], **more)


def nose(run):
    return run.states[:, 0] + 0.5 * LENGTH


def crossed_at(run):
    return run.times[np.argmax(nose(run) > LINE)] if nose(run)[-1] > LINE else math.inf


def crossing(arrival, speed=12.0, id="car"):
    return mover("car", LINE + 5.0, -speed * arrival, vy=speed, id=id)


def test_the_nose_stops_just_before_a_red_line_until_it_is_green():
    run = at_line("red", 15.0, changes=[(12.0, "green")])
    assert_calm(run)
    waiting = [plan for plan in run.plans if 11.0 < plan.time < 12.0]
    assert {(plan.status, plan.reason) for plan in waiting} == {
        ("at_stop_line", "the light is red")
    }
    assert LINE - 1.2 < nose(run)[run.times < 12.0].max() < LINE and crossed_at(run) < 14.0


def test_a_light_that_turns_red_late_gets_hard_braking():
    run = at_line("green", 8.0, changes=[(3.7, "red")])
    assert run.controls[:, 0].min() < -4.0 and nose(run).max() < LINE


@pytest.mark.parametrize(
    ("past", "speed", "clears"), [(0.5, 0.0, False), (5.0, 0.0, True), (0.5, 10.0, True)]
)
def test_a_car_well_into_the_junction_clears_it_on_red(past, speed, clears):
    ego = VehicleState(LINE + past - 0.5 * LENGTH, vx=speed)
    plan = Planner(SETTINGS).plan(
        0.0, ego, road(12.0), stop_lines=[StopLine(LINE, 0.0, "red", BEYOND)]
    )
    assert plan.valid and (plan.states[-1, 0] > LINE + BEYOND + LENGTH) == clears


@pytest.mark.parametrize(("amber", "stops"), [(1.0, True), (2.2, True), (3.2, False)])
def test_amber_stops_the_car_if_ordinary_braking_can(amber, stops):
    run = at_line("green", 10.0, changes=[(amber, "amber"), (amber + 3.0, "red")])
    assert_calm(run)
    assert (crossed_at(run) == math.inf) == stops
    assert stops or run.states[:, 3].min() > 11.8


def test_at_green_the_car_does_not_slow_for_crossing_traffic_that_can_stop():
    t = np.arange(0.0, 10.0, 0.1)
    y = -5.0 - 0.1 * np.cumsum(np.interp(t, [3.0, 7.0], [10.0, 0.0])[::-1])[::-1]
    stopping = Actor(
        "car", 4.5, 1.8, np.column_stack([t, 0 * t + LINE + 5.0, y, 0 * t + math.pi / 2])
    )
    assert at_line("green", 7.0, [stopping]).states[:, 3].min() > 11.5


def test_at_green_the_car_still_brakes_for_one_that_does_not_stop():
    assert at_line("green", 9.0, [crossing(5.4)]).states[:, 3].min() < 9.0


def test_an_empty_give_way_is_crossed_without_slowing():
    assert at_line("give_way", 7.0).states[:, 3].min() > 11.8


def test_the_car_gives_way_until_there_is_a_gap_that_it_fits():
    arrivals = [4.0, 6.0, 8.0, 10.0, 12.0, 14.0, 26.0]
    run = at_line("give_way", 22.0, [crossing(when, id=str(when)) for when in arrivals])
    assert_calm(run)
    assert 13.0 < crossed_at(run) < 17.0 and run.clearances.min() > 2.0
    assert "obstacle 14.0 has priority" in reasons(run)


def turn(side):
    """A route that turns by a right angle just behind the line, with a lane for each way."""
    radius, angle = 9.0 if side > 0 else 6.0, np.linspace(0.0, math.pi / 2, 12)
    arc = np.column_stack([LINE + radius * np.sin(angle), side * radius * (1.0 - np.cos(angle))])
    points = [[-50, 0], *arc, [LINE + radius, side * 300.0]]
    return Route(
        points, 12.0, 5.25, 1.75, lanes=[Lane(-1.75, 1.75), Lane(1.75, 5.25, oncoming=True)]
    )


@pytest.mark.parametrize(("arrival", "first"), [(10.5, False), (22.0, True)])
def test_the_car_merges_only_where_nobody_would_catch_up_with_it(arrival, first):
    other = mover("car", LINE + 6.0, 13.0 * arrival, vy=-13.0)
    run = at_line("give_way", 18.0, [other], route=turn(-1))
    assert_calm(run)
    assert (crossed_at(run) < arrival) == first and run.states[-1, 1] < -15.0


def test_a_turn_across_oncoming_traffic_waits_for_it():
    stream = [mover("car", 140.0 + 35.0 * k, 3.5, -12.0, id=str(k)) for k in range(3)]
    run = at_line("give_way", 20.0, stream, route=turn(1))
    assert_calm(run)
    assert 11.0 < crossed_at(run) < 16.0 and run.states[-1, 1] > 10.0


def test_the_car_yields_to_someone_on_the_crossing_as_it_turns_at_green():
    walker = mover("pedestrian", LINE + 16.5, -9.0, -1.3)
    run = at_line("green", 18.0, [walker], route=turn(-1))
    assert_calm(run)
    assert "yielding to obstacle pedestrian" in reasons(run) and run.states[-1, 1] < -15.0


def test_the_car_halts_at_a_stop_sign_and_then_goes():
    run = at_line("stop", 15.0)
    slowest = run.states[:, 3].argmin()
    assert (
        run.states[slowest, 3] < 0.1
        and LINE - 2.0 < nose(run)[slowest] < LINE < nose(run)[-1] - 5.0
    )


def test_the_car_does_not_enter_a_junction_that_it_could_not_leave():
    queue = car_with_speeds(LINE + BEYOND + 5.0, 0.0, [11.0, 15.0], [0.0, 8.0])
    run = at_line("green", 17.0, [queue], route=road(12.0, ONE_LANE))
    assert 11.0 < crossed_at(run) < 16.0 and "leaves no room behind the junction" in reasons(run)


def test_cars_that_stand_before_a_line_are_not_overtaken():
    queue = [mover("car", LINE - 3.0 - 7.0 * k, 0.0, id=str(k)) for k in range(2)]
    assert stays_in_lane(at_line("green", 10.0, queue, route=road(12.0, TWO_WAY)))


def test_a_line_that_the_car_has_crossed_holds_it_again_on_the_next_lap():
    circle = 30.0 * np.exp(1j * np.linspace(0.0, math.tau, 100))
    route, line = Route(np.column_stack([circle.real, circle.imag])), StopLine(30.0, -15.0, "red")
    before, after = (
        Planner(SETTINGS).plan(
            0.0, VehicleState(at.real, at.imag, np.angle(1j * at), 5.0), route, stop_lines=[line]
        )
        for at in (circle[85], circle[2])
    )
    assert before.states[-1, 3] < 0.5 and after.states[-1, 3] > 7.0


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (StopLine(LINE, 0.0, "purple"), "'purple'"),
        (StopLine(math.nan, 0.0, "green"), "x of nan"),
        (StopLine(LINE, None, "green"), "y of None"),
        (StopLine(LINE, 0.0, "green", -1.0), "beyond of -1"),
        ((LINE, 0.0, "red"), "not a stop line"),
    ],
)
def test_an_unusable_line_stops_the_car_and_is_named(line, words):
    plan = Planner(SETTINGS).plan(0.0, VehicleState(vx=8.0), road(8.0), stop_lines=[line])
    assert plan.status == "bad_input" and words in plan.reason and plan.states[-1, 3] < 1e-6


def test_a_saved_tick_keeps_its_lanes_its_lines_and_its_decision(tmp_path):
    planner, route, lines = Planner(SETTINGS), road(12.0), [StopLine(30.0, 0.0, "amber", BEYOND)]
    planner.plan(0.0, VehicleState(x=-2.0, vx=12.0), route, stop_lines=lines)
    plan = planner.plan(0.3, VehicleState(x=1.6, vx=12.0), route, stop_lines=lines)
    tick = load_tick(save_tick(planner.last_tick, tmp_path, 10**6))
    assert tick.stop_lines == tuple(lines) and tick.route.lanes[1].oncoming
    assert plan.controls[0, 0] < -0.5 and (replay(tick).states == plan.states).all()


def test_the_car_waits_at_the_line_for_people_who_cross_behind_it():
    x, standing = LINE + 10.0, VehicleState(x=LINE - 0.5 * LENGTH - 0.5)
    people = [mover("pedestrian", x, -2.0 - 3.0 * i, vy=1.2, id=f"walker{i}") for i in range(3)]
    run = at_line("green", 14.0, people, ego=standing)
    assert "is crossing" in reasons(run)
    assert 3.0 < crossed_at(run) < 10.0
    assert run.states[nose(run) > LINE + 1.0, 3].min() > 1.0  # it never stands in the junction


def test_no_cyclist_is_overtaken_through_the_oncoming_lane_in_a_junction():
    run = at_line("green", 26.0, [mover("bicycle", 35.0, -1.0, 4.0)], speed=10.0)
    inside = (nose(run) > LINE) & (run.states[:, 0] < LINE + BEYOND)
    assert run.states[inside, 1].max() + 0.5 * WIDTH < 1.75
    assert has_passed(run)


def test_a_car_parked_at_the_kerb_behind_the_junction_is_no_queue():
    run = at_line("green", 12.0, [mover("car", LINE + BEYOND + 4.0, -1.5)])
    assert has_passed(run) and "no room" not in reasons(run)


def test_a_walker_who_is_far_from_the_end_of_a_long_junction_does_not_hold_the_car():
    line, ego = StopLine(LINE, 0.0, "green", 50.0), VehicleState(x=LINE - 2.0)
    walker = Obstacle("walker", LINE + 45.0, -12.0, 1.57, 0.5, 0.5, 0.0, 1.4, kind="pedestrian")
    plan = Planner(SETTINGS).plan(0.0, ego, road(12.0), [walker], stop_lines=[line])
    assert plan.status == "ok" and plan.states[-1, 0] > LINE + 10.0


@pytest.mark.parametrize(("kind", "status"), [("car", "at_stop_line"), ("unknown", "collision")])
def test_the_car_does_not_cross_a_red_line_to_dodge_someone(kind, status):
    ego, line = VehicleState(x=LINE - 2.2), StopLine(LINE, 0.0, "red", BEYOND)
    other = Obstacle("other", ego.x - 2.0, -12.0, 1.57, 4.5, 1.8, 0.0, 2.0, kind=kind)
    plan = Planner(SETTINGS).plan(0.0, ego, road(12.0), [other], stop_lines=[line])
    assert plan.status == status and plan.states[:, 3].max() == 0.0


def test_the_car_waits_in_its_lane_behind_a_cyclist_at_the_line():
    run = at_line("red", 14.0, [mover("bicycle", LINE - 1.5, -1.2)])
    assert stays_in_lane(run)


def test_the_car_brakes_firmly_for_someone_with_priority_who_shows_late():
    waypoints = [[2.4, LINE + 8.0, -16.0, 1.57], [12.4, LINE + 8.0, 34.0, 1.57]]
    other = Actor("other", 4.5, 1.8, waypoints, appears=True, kind="car")
    run = at_line("give_way", 5.5, [other], speed=13.0)
    assert nose(run).max() < LINE and np.diff(run.states[:, 3]).min() > -5.0 * run.times[1]


def test_the_car_keeps_away_from_an_oncoming_car_that_slows_to_turn():
    ego, line = VehicleState(x=LINE - 30.0, vx=12.0), StopLine(LINE, 0.0, "green", BEYOND)
    turner = Obstacle("turner", LINE + 14.0, 3.0, math.pi, 4.5, 1.8, -6.0, acceleration=-3.0)
    plan = Planner(SETTINGS).plan(0.0, ego, road(12.0), [turner], stop_lines=[line])
    assert plan.valid and plan.states[:, 1].min() < -0.3
