"""What the car does about what it cannot see."""

import math

import numpy as np
import pytest
from among_points import wall
from drives import ONE_LANE, SETTINGS, assert_calm, driven, mover, reasons, road
from situations import car

from admm_ilqr_planner import Planner, StopLine, VehicleState
from admm_ilqr_planner.planning.recording import load_tick, replay, save_tick

GIVE_WAY = [StopLine(60.0, 0.0, "give_way", 10.0)]
RECKLESS = SETTINGS.updated({"behaviour.hidden_walker": 0.0})


@pytest.mark.parametrize(
    ("kind", "settings", "slows"),
    [("truck", SETTINGS, True), ("car", SETTINGS, False), ("truck", RECKLESS, False)],
)
def test_the_car_slows_beside_a_lorry_and_not_for_a_parked_car(kind, settings, slows):
    run = driven(road(12.0), 14.0, [mover(kind, 70.0, -0.4, named=False)], settings=settings)
    assert_calm(run)
    at_its_end = np.interp(73.0, run.states[:, 0], run.states[:, 3])
    assert (at_its_end < 6.0) == slows == ("may hide someone" in reasons(run))
    assert run.states[-1, 0] > 85.0


def approach(obstacles=(), x=40.0, lines=GIVE_WAY, **more):
    ego = VehicleState(x=x, vx=8.0 if x < 50.0 else 1.0)
    return Planner(SETTINGS).plan(0.0, ego, road(8.0), obstacles, stop_lines=lines, **more)


HOUSE = [car(45.0, -15.0, "house", length=23.0, width=20.0)]


@pytest.mark.parametrize(
    "blind",
    [
        {"obstacles": HOUSE},
        {"points": wall((30, 7.0), (56.5, 7.0), (56.5, 30), spacing=0.1)},
        {"sensor_range": 40.0},
    ],
    ids=["a house", "a wall", "the sensors' range"],
)
def test_the_car_creeps_up_to_a_line_from_which_it_cannot_see(blind):
    plan = approach(**blind)
    assert plan.valid and "may be hidden" in plan.reason and plan.states[-1, 3] < 1.5
    assert plan.blind_spots[:, 0] == pytest.approx([65.0])


def test_it_goes_once_the_view_is_open_or_if_it_has_priority():
    green = [StopLine(60.0, 0.0, "green", 10.0)]
    for plan in (approach(), approach(HOUSE, x=57.5), approach(HOUSE, lines=green)):
        assert plan.states[-1, 3] > 6.0 and not len(plan.blind_spots)


def test_a_car_that_has_gone_behind_a_house_is_remembered(tmp_path):
    def plan_after(one, house):
        other = car(65.0, -50.0, "other", 0.5 * math.pi, vy=10.0, kind="car")
        one.plan(0.0, VehicleState(x=20.0, vx=8.0), road(8.0), [*house, other])
        return one.plan(0.5, VehicleState(x=24.0, vx=8.0), road(8.0), house)

    one = Planner(SETTINGS)
    plan, in_the_open = plan_after(one, HOUSE), plan_after(Planner(SETTINGS), [])
    assert "other" in plan.obstacle_ids and "other" not in in_the_open.obstacle_ids
    again = replay(load_tick(save_tick(one.last_tick, tmp_path, 10**6)))
    np.testing.assert_array_equal(again.states, plan.states)


@pytest.mark.parametrize(("reach", "overtakes"), [(math.inf, True), (80.0, False)])
def test_no_pass_begins_without_the_view_for_it(reach, overtakes):
    slow = [car(35.0, vx=6.0, kind="car")]
    plan = Planner(SETTINGS).plan(0.0, VehicleState(vx=13.0), road(13.0), slow, sensor_range=reach)
    assert plan.valid and (plan.states[:, 1].max() > 1.5) == overtakes


def test_a_hidden_kerb_slows_the_car_at_a_crosswalk():
    bus, zebra = [car(52.0, -3.2, "bus", length=12.0, width=2.5)], StopLine(60, 0, "crosswalk", 5)
    ego = VehicleState(x=38.0, vx=8.0)
    plan = Planner(SETTINGS).plan(0.0, ego, road(8.0, ONE_LANE), bus, stop_lines=[zebra])
    assert plan.valid and np.interp(58.0, plan.states[:, 0], plan.states[:, 3]) < 3.2
