"""Files that earlier releases wrote, in a folder for each release. They are never written anew.

The first release's use every key that it had, with values other than the defaults, so that a key
which is dropped or renamed cannot pass unnoticed. A later one's add its parameters and its tick.
"""

import json
from pathlib import Path

import numpy as np
import pytest
import yaml

from admm_ilqr_planner import Scenario, Settings
from admm_ilqr_planner.planning.recording import load_tick, replay

RELEASES = [file.parent for file in sorted(Path(__file__).parent.glob("*/tick.json"))]
pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def assert_holds(read, written, where=""):
    """Assert that an object has every value of a file's data. It may have more attributes."""
    if isinstance(written, dict):
        for key, value in written.items():
            assert_holds(getattr(read, key), value, f"{where}.{key}")
    elif isinstance(written, list) and hasattr(read, "_fields"):  # stored without its names
        assert_holds(read, {read._fields[index]: one for index, one in enumerate(written)}, where)
    elif isinstance(written, list):
        assert len(read) == len(written), where
        for index, value in enumerate(written):
            assert_holds(read[index], value, f"{where}[{index}]")
    else:
        assert np.all(read == written), where  # one number may stand for all points of a route


def assert_settings(settings, written):
    read = settings.as_dict()
    for name, value in written.items():
        assert_holds(read[name], value, name)


def test_a_parameter_file_is_read_whole(release):
    written = yaml.safe_load((release / "parameters.yaml").read_text())["/**"]["ros__parameters"]
    assert_settings(Settings.load(release / "parameters.yaml"), written)


def test_a_scenario_is_read_whole(release):
    written = yaml.safe_load((release / "scenario.yaml").read_text())
    scenario = Scenario.load(release / "scenario.yaml")
    del written["version"]
    assert Path(scenario.profile) == release / written.pop("profile")
    assert scenario.ego.vx == written["ego"].pop("speed")
    for actor, obstacle in zip(scenario.actors, written.pop("obstacles"), strict=True):
        path = {key: obstacle.pop(key) for key in ("waypoints", "appears", "vanishes")}
        assert_holds(actor, obstacle | {"path": path})
    assert_holds(scenario, written)


def test_a_warm_tick_among_traffic_is_read_whole(release):
    written = json.loads((release / "tick.json").read_text())
    tick = load_tick(release / "tick.json")
    del written["format"], written["version"]
    assert_settings(tick.settings, written.pop("settings"))
    assert written["memory"].pop("route") == "same" and tick.memory.route is tick.route
    if progress := written["memory"].get("progress"):
        for name in ("source", "route"):
            assert progress.pop(name) == "same"
            assert getattr(tick.memory.progress, name) is tick.route
    for name in ("path", "gains"):  # the solver's tables, which may have gained columns since
        table = np.array(written["memory"].pop(name))
        assert (getattr(tick.memory, name)[tuple(map(slice, table.shape))] == table).all()
    assert_holds(tick, written)


def test_that_tick_replays_to_a_valid_plan(release):
    """The states are not compared, since the planner's driving improves between releases."""
    tick = load_tick(release / "tick.json")
    plan = replay(tick)
    assert plan.valid, plan.reason
    assert len(plan.controls) == tick.settings.horizon.steps
    assert plan.states[0, :2] == pytest.approx([tick.ego.x, tick.ego.y], abs=1.0)
    assert plan.states[-1, 0] > tick.ego.x + 10.0
    assert 0.0 < plan.clearance < np.inf
