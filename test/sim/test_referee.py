import math

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from admm_ilqr_planner import Route, Scenario, Settings, VehicleState
from admm_ilqr_planner.sim.geometry import Road, clearance, corners
from admm_ilqr_planner.sim.run import Referee
from admm_ilqr_planner.sim.scenario import Actor

STRAIGHT = Route([[0, 0], [100, 0]], left=6.0, right=2.0)


def judged(route, poses, actors=(), settings=None, goal=None):
    """Return the run of a car that passes through `poses`, 50 to the second."""
    scenario = Scenario("test", 10.0, route, VehicleState(*poses[0]), actors, goal=goal)
    referee = Referee(scenario, settings or Settings())
    for index, pose in enumerate(poses):
        referee.observe(0.02 * index, VehicleState(*pose))
    return referee.finish()


def along_x(y, end=20.0):
    return [(x, y, 0.0) for x in np.arange(0.0, end, 0.2)]


@pytest.mark.parametrize(
    ("other", "distance"),
    [
        ((5, 0, 0, 2, 2), 2.0),
        ((6, 6, 0, 2, 2), 5.0),
        ((5, 0, math.pi / 4, 2, 2), 3.0 - math.sqrt(2.0)),
        ((3, 0, 0, 2, 2), 0.0),  # touching
        ((0, 0, 1, 0.2, 0.2), 0.0),  # inside
        ((0, 0, math.pi / 2, 20, 0.2), 0.0),  # across, with no corner of either in the other
    ],
)
def test_clearance_of_known_pairs(other, distance):
    assert clearance((0, 0, 0, 4, 2), other) == pytest.approx(distance)
    assert clearance(other, (0, 0, 0, 4, 2)) == pytest.approx(distance)


def test_clearance_agrees_with_sampled_outlines():
    pairs = np.random.default_rng(0).uniform((-4, -4, -4, 2, 2), (4, 4, 4, 3, 3), (100, 2, 5))
    share = np.linspace(0.0, 1.0, 100)[:, None, None]
    for pair, found in zip(pairs, clearance(pairs[:, 0], pairs[:, 1]), strict=True):
        a, b = ((c + share * (np.roll(c, 1, 0) - c)).reshape(-1, 2) for c in corners(pair))
        assert found == pytest.approx(cdist(a, b).min(), abs=0.03)


def test_a_run_ends_at_the_first_contact_and_names_the_obstacle():
    actors = [Actor("far", 3, 2, [[0, 10, 4, 0]]), Actor("hit", 3, 2, [[0, 13.1, 0, 0]])]
    run = judged(STRAIGHT, along_x(0.0), actors)
    assert (run.outcome, run.collided_with) == ("collision", "hit")
    assert run.states[-1, 0] == pytest.approx(10.2)


def test_an_absent_obstacle_cannot_be_hit():
    gone = Actor("gone", 3, 2, [[0, 15, 0, 0], [0.5, 15, 0, 0]], vanishes=True)
    run = judged(STRAIGHT, along_x(0.0), [gone])
    assert run.outcome == "ok"
    assert run.clearances.min() == pytest.approx(7.0)


def test_the_body_may_lie_ahead_of_the_centre_of_mass():
    settings = Settings().updated({"vehicle.body_offset": 1.0})
    run = judged(STRAIGHT, [(0, 0, 0)], [Actor("a", 3, 2, [[0, 10, 0, 0]])], settings)
    assert run.clearances[0] == pytest.approx(6.0)


@pytest.mark.parametrize(("y", "outcome"), [(-0.99, "ok"), (-1.01, "off_road"), (5.01, "off_road")])
def test_a_side_over_the_edge_is_a_departure(y, outcome):
    assert judged(STRAIGHT, [(0, 0, 0), *along_x(y)]).outcome == outcome


def test_coming_in_from_beyond_the_edge_is_no_departure():
    assert judged(STRAIGHT, [(0, -1.5, 0), (1, -1.2, 0), (2, 0, 0)]).outcome == "ok"
    assert judged(STRAIGHT, [(0, -1.5, 0), (1, -2.0, 0), (2, 0, 0)]).outcome == "off_road"


def test_edges_vary_linearly_and_may_be_absent():
    route = Route([[0, 0], [10, 0], [10, 0], [20, 0]], left=[4, 2, 2, np.inf])
    _, offset, room = Road(route).project(np.array([[5.0, 1.0], [15.0, -1.0]]), 0.0, 20.0)
    assert offset == pytest.approx([1.0, -1.0])
    assert room == pytest.approx([2.0, np.inf])


def test_the_outside_of_a_hairpin_is_on_one_side():
    road = Road(Route([[0, 0], [10, 0], [0, 1]]))
    _, offset, _ = road.project(np.array([[12.0, 1.0], [12.0, -1.0]]), 0.0, 20.0)
    assert offset == pytest.approx([-math.sqrt(5.0)] * 2)


def test_progress_counts_laps_of_a_figure_of_eight():
    angle = np.linspace(0.0, 4.0 * np.pi, 2001)
    points = np.column_stack([40.0 * np.sin(angle), 20.0 * np.sin(2.0 * angle)])
    yaw = np.arctan2(np.cos(2.0 * angle), np.cos(angle))
    run = judged(Route(points[:1001:5], left=2.0, right=2.0), np.column_stack([points, yaw]))
    assert run.progress[-1] == pytest.approx(np.hypot(*np.diff(points, axis=0).T).sum(), rel=1e-3)
    assert run.outcome == "ok"


@pytest.mark.parametrize(("goal", "outcome"), [(15.0, "ok"), (25.0, "goal_missed")])
def test_a_goal_is_a_distance_along_the_route(goal, outcome):
    assert judged(STRAIGHT, along_x(0.0), goal=goal).outcome == outcome


@pytest.mark.parametrize("points", [[], [[1, 1]], [[1, 1], [1, 1]]])
def test_a_route_with_no_length_has_no_edges_and_no_progress(points):
    run = judged(Route(points, left=1.0, right=1.0), along_x(0.0))
    assert (run.outcome, run.progress[-1]) == ("ok", 0.0)
