"""An obstacle whose times are on another clock than the tick's is kept, and named."""

import pytest
from situations import CRUISING, ONE_LANE, car, planner

from admm_ilqr_planner import PredictedPath

EPOCH = 1.7e9


def slow_car(begins, speed=2.0, x=30.0, **flags):
    path = PredictedPath([[begins, x, 0, 0], [begins + 5.0, x + 5.0 * speed, 0, 0]], **flags)
    return car(30.0, vx=speed, paths=[path])


@pytest.mark.parametrize(
    ("time", "obstacle", "words"),
    [
        (EPOCH, slow_car(0.0), "the path's times, from 0.0 s, may be on another clock"),
        (10.0, slow_car(0.0), "is not where its path has it at 10.0 s"),
        (10.0, slow_car(0.0, speed=0.0, vanishes=True), "another clock"),
        (10.0, slow_car(EPOCH), "another clock"),
        (10.0, car(30.0, vx=2.0, stamp=EPOCH), "a stamp on another clock"),
        (EPOCH, car(30.0, vx=2.0, stamp=10.0), "a stamp on another clock"),
    ],
)
def test_it_moves_on_from_where_it_is_and_the_car_stops(time, obstacle, words):
    plan = planner().plan(time, CRUISING, ONE_LANE, [obstacle])
    assert plan.status == "bad_input" and "obstacle 7" in plan.reason and words in plan.reason
    assert plan.ellipses[0, [0, -1], 0] == pytest.approx([30.0, 30.0 + 6.0 * obstacle.vx], abs=0.01)


@pytest.mark.parametrize(
    "obstacle",
    [
        slow_car(100.5),  # it begins a step ahead
        slow_car(0.0, x=-170.0),  # it ended long ago, and its last velocity leads here
        slow_car(900.0, appears=True),
        car(30.0, stamp=0.0),  # what stands may have been seen long ago
    ],
)
def test_times_that_fit_the_obstacle_are_no_fault(obstacle):
    assert planner().plan(100.0, CRUISING, ONE_LANE, [obstacle]).valid
