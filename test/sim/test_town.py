"""Scenarios on a road map."""

import numpy as np
import pytest
from map_files import TOWN

from admm_ilqr_planner import Scenario, Settings, VehicleState
from admm_ilqr_planner.sim.loop import drive
from admm_ilqr_planner.sim.reacting import Traffic
from admm_ilqr_planner.sim.scenario_file import parse_scenario

RED_THEN_GREEN = {3: {"colour": "red", "changes": [[10, "green"]]}}


def scenario(lights=RED_THEN_GREEN, **more):
    usual = {"ego": {"x": -60, "y": -1.75}, "route": {"goal": [30, -1.75, 0]}}
    return parse_scenario({"road_map": {"file": str(TOWN), "lights": lights}} | usual | more)


def test_the_car_drives_through_the_shipped_town():
    run = drive(Scenario.load("town"), Settings().updated({"node.plan_rate": 10.0}))
    assert run.outcome == "ok", run.summary()
    assert run.states[-1, :2] == pytest.approx([50.0, -78.25], abs=0.8)
    assert any("the light is red" in plan.reason for plan in run.plans)


@pytest.mark.parametrize(("y", "line", "halts_until"), [(-1.75, -10.0, 10.0), (-81.75, -10.0, 0.0)])
def test_traffic_halts_at_a_red_light_and_at_a_stop_sign(y, line, halts_until):
    other = {"length": 4, "width": 2, "via": [[-30, y, 0], [50, y, 0]]}
    traffic = Traffic(scenario(obstacles=[other]), Settings().vehicle)
    rows = []
    for time in np.arange(0.0, 16.0, 0.1):
        traffic.advance(time, VehicleState(500.0, 500.0))
        rows += [(time, one.x + 2.0, one.vx) for one in traffic.scenario.obstacles_at(time)]
    times, noses, speeds = np.array(rows).T
    assert line - 2.0 < noses[speeds < 0.1].min() <= noses[speeds < 0.1].max() < line
    assert times[noses > line].min() > halts_until


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"lights": {9: {"colour": "red"}}}, "the map has no light '9'"),
        ({"lights": {3: {"colour": "blue"}}}, "road_map.lights.3.colour must be one of"),
        ({"route": {"goal": [40, 40, 0]}}, "is off the lanes"),
        ({"route": {"goal": [40, 40]}}, r"route.goal must be \[x, y, yaw\]"),
        ({"road_map": None}, "route.goal needs a road_map"),
        ({"obstacles": [{"length": 4, "width": 2, "via": [[0, 0, 0]]}]}, "two or more poses"),
    ],
)
def test_a_bad_key_is_named(changes, cause):
    with pytest.raises(ValueError, match=cause):
        scenario(**changes)
