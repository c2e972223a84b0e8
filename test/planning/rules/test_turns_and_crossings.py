"""Crosswalks and all-way stops, with their line at 60 m."""

import math

import numpy as np
import pytest
from drives import LENGTH, SETTINGS, SIZES, assert_calm, driven, mover, reasons, road

from admm_ilqr_planner import Obstacle, Planner, StopLine, VehicleState
from admm_ilqr_planner.sim.scenario import Actor, Signal

LINE = 60.0
ZEBRA, ALL_WAY = StopLine(LINE, 0.0, "crosswalk", 5.0), StopLine(LINE, 0.0, "all_way_stop", 15.0)


def crosses_line_at(run):
    return run.times[np.argmax(run.states[:, 0] + 0.5 * LENGTH > LINE)]


@pytest.mark.parametrize(
    ("x", "y", "vx", "vy", "waits"),
    [
        (62.5, -2.4, 0.0, 0.0, True),
        (62.5, 6.0, 0.0, 0.0, True),
        (62.5, 10.0, 0.0, -1.4, True),
        (62.5, -7.0, 0.0, 1.4, True),
        (62.5, 4.5, 0.0, 1.4, False),
        (58.0, -2.8, 1.3, 0.0, False),
        (62.5, -6.0, 0.0, 0.0, False),
        (75.0, -2.4, 0.0, 0.0, False),
    ],
    ids=[
        "near kerb",
        "far kerb",
        "from afar",
        "from near",
        "leaves",
        "passes by",
        "back",
        "beyond",
    ],
)
def test_the_car_stops_at_a_crosswalk_for_whoever_wants_it_and_nobody_else(x, y, vx, vy, waits):
    walker = Obstacle("anna", x, y, 0.0, 0.5, 0.5, vx, vy, kind="pedestrian")
    ego = VehicleState(x=30.0, vx=8.0)
    plan = Planner(SETTINGS).plan(0.0, ego, road(8.0), [walker], stop_lines=[ZEBRA])
    assert plan.valid and (plan.states[-1, 0] < LINE) == waits == ("anna" in plan.reason)


def test_someone_who_stays_at_the_kerb_is_not_waited_for_for_ever():
    run = driven(road(8.0), 20.0, [mover("pedestrian", 62.5, -2.6)], signals=[Signal(ZEBRA)])
    assert_calm(run)
    assert "waits to cross" in reasons(run) and 14.0 < crosses_line_at(run) < 19.0


def test_the_car_does_not_stand_on_a_crosswalk():
    queue = [Obstacle("queue", 72.0, 0.0, 0.0, 4.5, 1.8, kind="car")]
    ego = VehicleState(x=45.0, vx=6.0)
    plan = Planner(SETTINGS).plan(0.0, ego, road(8.0), queue, stop_lines=[ZEBRA])
    assert plan.valid and plan.states[-1, 0] + 0.5 * LENGTH < LINE


def from_the_left(halts, goes):
    times = np.arange(0.0, 30.0, 0.1)
    speed = np.interp(times, [halts - 3.0, halts, goes, goes + 4.0], [7.0, 0.0, 0.0, 7.0])
    driven_by = 0.1 * np.cumsum(speed)
    y = 11.5 + np.interp(halts, times, driven_by) - driven_by
    waypoints = np.column_stack([times, 0 * y + LINE + 6.0, y, 0 * y - 0.5 * math.pi])
    return Actor("other", *SIZES["car"], waypoints, kind="car", reacts=True)


@pytest.mark.parametrize(
    ("halts", "goes", "earliest", "latest"),
    [(7.0, 12.5, 15.5, 19.0), (12.0, 18.0, 10.0, 13.0), (7.0, 90.0, 14.0, 18.0)],
    ids=["it came first", "it comes later", "it lets its turn go by"],
)
def test_an_all_way_stop_is_taken_in_the_order_of_arrival(halts, goes, earliest, latest):
    run = driven(road(8.0), 20.0, [from_the_left(halts, goes)], signals=[Signal(ALL_WAY)])
    assert_calm(run)
    assert run.states[run.times < crosses_line_at(run), 3].min() < 0.1
    assert earliest < crosses_line_at(run) < latest
