"""A drive does not depend on where the map has its origin, or on which side traffic keeps to."""

import dataclasses
import math

import numpy as np
import pytest

from admm_ilqr_planner import Route, Scenario, Settings
from admm_ilqr_planner.sim.loop import drive
from admm_ilqr_planner.sim.scenario import Actor

TURN = 2.3
ORIGIN = np.array([691_000.0, 5_334_000.0])  # as large as UTM coordinates


def placed(points):
    """Mirror points in the x axis, turn them, and move them far from the origin."""
    cos, sin = math.cos(TURN), math.sin(TURN)
    return np.asarray(points) @ np.array([[cos, sin], [sin, -cos]]) + ORIGIN


def elsewhere(scenario):
    route, ego, actors = scenario.route, scenario.ego, []
    for actor in scenario.actors:
        rows = actor.path.waypoints
        rows = np.column_stack([rows[:, 0], placed(rows[:, 1:3]), TURN - rows[:, 3]])
        actors.append(Actor(actor.id, actor.length, actor.width, rows))
    x, y = placed([ego.x, ego.y])
    return dataclasses.replace(
        scenario,
        route=Route(placed(route.points), route.speed, left=route.right, right=route.left),
        ego=dataclasses.replace(ego, x=x, y=y, yaw=TURN - ego.yaw),
        actors=actors,
    )


@pytest.mark.parametrize("name", ["static", "pedestrian", "u_turn"])
def test_a_mirrored_drive_far_from_the_origin_is_the_same_drive(name):
    scenario = Scenario.load(name)
    here, there = drive(scenario, Settings()), drive(elsewhere(scenario), Settings())
    assert there.outcome == "ok"
    np.testing.assert_allclose(there.states[:, :2], placed(here.states[:, :2]), rtol=0, atol=0.1)
