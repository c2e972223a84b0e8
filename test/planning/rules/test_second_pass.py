"""A route that goes round the block, and up the same street again."""

import numpy as np
import pytest
from drives import SETTINGS

from admm_ilqr_planner import Planner, Route, StopLine, VehicleState

BLOCK = [[-10, 0], [70, 0], [70, 40], [10, 40], [10, 0], [130, 0]]


def route_of(points):
    return Route(points, 9.0, 4.0, 4.0)


def drive(rule, second_route=None):
    """Follow each plan for 0.4 s. Return the states, the plans, and when the second pass begins."""
    planner, route, ego = Planner(SETTINGS), route_of(BLOCK), VehicleState(vx=8.0)
    states, plans, again = [], [], None
    for tick in range(190):
        has_been_round = any(state[1] > 30.0 for state in states)
        if again is None and has_been_round and ego.y < 2.0 and ego.x > 25.0:
            again, route = tick, route_of(second_route) if second_route else route
        line = StopLine(50.0, 0.0, rule(has_been_round))
        plans.append(planner.plan(0.4 * tick, ego, route, stop_lines=[line]))
        states.append(plans[-1].states[4])
        ego = VehicleState(*states[-1])
    return np.array(states), plans, again


def test_a_red_light_holds_on_the_second_pass():
    states, plans, _ = drive(lambda again: "red" if again else "green")
    assert plans[-1].status == "at_stop_line" and 46.0 < states[-1, 0] < 48.5


def test_a_stop_sign_gets_a_halt_on_both_passes():
    states, _, again = drive(lambda _: "stop")
    at_line = (abs(states[:, 0] - 47.0) < 2.0) & (abs(states[:, 1]) < 2.0) & (states[:, 3] < 0.1)
    assert at_line[:again].any() and at_line[again:].any()


@pytest.mark.parametrize("points", [BLOCK, [[0, 0], *BLOCK[1:]], [[0, 0], *BLOCK[1:-1], [140, 0]]])
def test_the_same_route_sent_again_does_not_send_the_car_round_again(points):
    states, plans, again = drive(lambda _: "green", points)
    assert abs(states[again:, 1]).max() < 2.0 and plans[-1].status == "arrived"
