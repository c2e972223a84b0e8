"""Predicted motion and its ellipses, as plans report them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from situations import CRUISING, TWO_LANES, car, planner

from admm_ilqr_planner import PredictedPath, Route, VehicleState

OPEN = Route([[-50, 0], [400, 0]])
TIMES = np.arange(61) / 10


def ellipses(obstacle, route=OPEN, **changes):
    return planner(**changes).plan(0.0, CRUISING, route, [obstacle]).ellipses


def test_constant_velocity_ignores_turn_and_acceleration_and_counts_from_the_stamp():
    moving = car(20, 5, vx=3.0, vy=-0.5, yaw_rate=0.3, acceleration=1.0, stamp=-0.2)
    (seen,) = ellipses(moving, prediction__model="constant_velocity")
    assert_allclose(seen[:, :2], np.outer(TIMES + 0.2, [3.0, -0.5]) + np.array([20, 5]))


def test_a_constant_turn_is_a_circle():
    (seen,) = ellipses(car(20, -4, vx=4.0, yaw_rate=0.5), prediction__model="constant_turn")
    assert_allclose(seen[:, 0] + 1j * seen[:, 1], 20 + 4j - 8j * np.exp(0.5j * TIMES))
    assert_allclose(seen[:, 2], 0.5 * TIMES)


@pytest.mark.parametrize("model", ["constant_turn", "along_road"])
def test_a_braking_track_stops_and_does_not_reverse(model):
    (seen,) = ellipses(car(30, vx=6.0, acceleration=-3.0), prediction__model=model)
    assert_allclose(seen[20:, 0], 36.0)


def test_a_track_along_the_road_follows_its_bend_and_one_across_it_does_not():
    arc = 60 * np.exp(1j * np.linspace(0, 2, 100)) * -1j + 20 + 60j
    bend = Route([[-50, 0], *zip(arc.real, arc.imag, strict=True)], left=6.0, right=2.0)
    seen = ellipses(car(10, 4, vx=8.0), bend)[0]
    assert_allclose(np.hypot(seen[20:, 0] - 20, seen[20:, 1] - 60), 56.0, atol=0.4)
    (seen,) = ellipses(car(30, -10, vy=3.0), bend)
    assert_allclose(seen[:, 0], 30.0)


def test_a_change_of_lanes_may_end_or_go_on():
    settles, drifts_on = ellipses(car(30, 4, vx=8.0, vy=-1.5))
    assert_allclose(settles[30:, 1], 0.8)
    assert_allclose(drifts_on[:, 1], 4 - 1.5 * TIMES, atol=1e-9)


def test_a_neighbour_that_shows_no_turn_may_hold_its_course_for_a_while():
    bend = Route([[-50, 0], [12, 0], [100, 40]], left=6.0, right=2.0)
    turns, holds = ellipses(car(0, 3.5, vx=12.0), bend)
    assert turns[15, 1] > 4.5 and holds[15, 1] == pytest.approx(3.5)
    assert np.isnan(holds[16:, 0]).all()


def test_every_supplied_path_is_avoided_unless_it_is_too_unlikely():
    stays = PredictedPath([[0, 25, 4, 0], [6, 37, 4, 0]], 0.9)
    cuts_in = PredictedPath([[0, 25, 4, 0], [2, 29, 0, 0], [3, 31, 0, 0]], 0.1)
    obstacle = car(25, 4, paths=[stays, cuts_in])
    plan = planner().plan(0.0, CRUISING, TWO_LANES, [obstacle])
    assert plan.valid and plan.obstacle_ids == ("7", "7") and plan.states[-1, 0] < 33
    assert_allclose(plan.ellipses[1, -1, :2], [37, 0])
    assert len(ellipses(obstacle, prediction__min_confidence=0.5)) == 1
    assert len(ellipses(obstacle, prediction__min_confidence=1.0)) == 1


def test_a_path_may_appear_and_vanish_and_turns_the_short_way():
    path = PredictedPath([[2, 40, 4, 3.1], [4, 30, 4, -3.1]], appears=True, vanishes=True)
    (seen,) = ellipses(car(40, 4, paths=[path]))
    assert_allclose(np.isfinite(seen[:, 0]), (TIMES >= 2) & (TIMES <= 4))
    assert_allclose(np.cos(seen[20:41, 2]), -1, atol=1e-3)


def test_ellipses_grow_with_covariance_and_with_caution_up_to_a_cap():
    unsure = car(30, 5, velocity_covariance=(0.04, 0.0, 0.04))
    exact, usual, careful = (ellipses(unsure, prediction__risk=r)[0] for r in (1.0, 0.05, 1e-3))
    assert np.ptp(exact[:, 5:]) == 0.0
    assert usual[10, 5] - exact[10, 5] == pytest.approx(0.2 * np.sqrt(-2 * np.log(0.05)))
    assert careful[10, 5] > usual[10, 5]
    assert_allclose(careful[-1, 5:] - exact[-1, 5:], [3.0, 0.6])


def test_only_tracks_that_can_matter_reach_the_solver_and_the_dangerous_always_do():
    harmless = [car(x, y, id=f"{x},{y}") for x in range(-200, 600, 8) for y in (-30, -12, 15)]
    dangerous = [
        car(30, -200, id="crossing", yaw=np.pi / 2, vy=50.0),
        car(300, 4, id="oncoming", yaw=np.pi, vx=-50.0),
        car(40, 60, id="long", yaw=np.pi / 2, length=112.0),
    ]
    plan = planner().plan(0.0, VehicleState(vx=8.0), TWO_LANES, harmless + dangerous)
    assert plan.obstacle_ids == ("crossing", "oncoming", "long")


def test_a_car_parked_well_off_a_straight_road_does_not_reach_the_solver():
    parked = [car(30, 8.0, id="off"), car(30, 6.5, id="on the edge"), car(30, -4.0, id="right")]
    assert planner().plan(0.0, CRUISING, TWO_LANES, parked).obstacle_ids == ("on the edge",)


@pytest.mark.parametrize("radius", [-500.0, -40.0, 9.0, 25.0, 150.0])
def test_whatever_juts_onto_the_road_ahead_reaches_the_solver_in_any_bend(radius):
    def at(station, offset):
        return 1j * radius + (offset - radius) * 1j * np.exp(1j * station / radius)

    line = at(np.linspace(-5.0, min(200.0, 5.0 * abs(radius)), 200), 0.0)
    bend = Route(np.column_stack([line.real, line.imag]), left=4.0, right=2.0)
    rng, jutting = np.random.default_rng(0), []
    for index in range(100):
        station, turn, length = rng.uniform([12, 0, 1], [35, np.pi, 8])
        side = rng.choice([-1, 1])
        yaw = station / radius + side * turn
        centre = at(station, 1.0 + side * 2.8) + 0.5 * length * np.exp(1j * yaw)
        jutting.append(car(centre.real, centre.imag, str(index), yaw, length, 0.5))
    assert len(planner().plan(0.0, CRUISING, bend, jutting).obstacle_ids) == len(jutting)
