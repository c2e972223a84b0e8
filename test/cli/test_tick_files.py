import copy
import dataclasses
import json
import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from admm_ilqr_planner import Obstacle, Planner, PredictedPath, Route, Settings, VehicleState
from admm_ilqr_planner.planning.recording import load_tick, replay, save_tick

ROUTE = Route([[-10, 0], [40, 0], [90, 10]], [8, 8, 6], left=6.0, right=2.0)
EGO = VehicleState(x=0.4, vx=8.0)
TRAFFIC = (
    Obstacle("parked", 16.0, -1.0, 0.0, 3.0, 2.0),
    Obstacle("van", 30, 4, 0, 5, 2, 6, paths=[PredictedPath([[100, 30, 4, 0], [104, 54, 5, 0]])]),
)


def warm_tick(ego=EGO, route=ROUTE, obstacles=TRAFFIC):
    """Return the second tick of a drive, and its plan."""
    planner = Planner(Settings().updated({"horizon.steps": 30, "actuator.lag": 0.1}))
    planner.plan(100.0, VehicleState(vx=8.0), ROUTE, TRAFFIC)
    plan = planner.plan(100.05, ego, route, obstacles)
    return planner.last_tick, plan


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """A scratch file, and the text of a sound tick."""
    path = save_tick(warm_tick()[0], tmp_path_factory.mktemp("ticks"), 10**6)
    return path, path.read_text()


@pytest.mark.parametrize(
    "inputs",
    [
        {},
        {"ego": VehicleState(x=math.nan), "route": None},
        {
            "obstacles": [
                dataclasses.replace(TRAFFIC[0], length=math.inf),
                dataclasses.replace(TRAFFIC[1], x=math.nan),
            ]
        },
    ],
    ids=["sound", "bad odometry", "bad tracks"],
)
def test_solve_replays_a_tick_to_the_same_plan_and_draws_it(cli, tmp_path, inputs):
    tick, plan = warm_tick(**inputs)
    result = cli(f"solve {save_tick(tick, tmp_path, 10**6).name} --json --plot tick.png")
    assert result.code == 0, result.err
    (line,) = result.data
    assert (line["status"], line["reason"]) == (plan.status, plan.reason)
    assert line["states"] == plan.states.tolist()
    assert (tmp_path / "tick.png").stat().st_size > 20_000


def test_a_stored_tick_of_version_1_still_opens_and_replays():
    """Users keep such files, so this one is never written anew."""
    tick = load_tick(Path(__file__).with_name("tick_version_1.json"))
    assert (tick.time, tick.ego, tick.obstacles[0]) == (100.05, EGO, TRAFFIC[0])
    assert tick.obstacles[1].paths[0].waypoints[-1].tolist() == [104, 54, 5, 0]
    assert tick.route.speed.tolist() == [8, 8, 6]
    assert (tick.settings.actuator.lag, tick.memory.time) == (0.1, 100.0)
    plan = replay(tick)
    assert (plan.status, plan.manoeuvre, len(plan.controls)) == ("ok", "pass left", 30)
    assert plan.clearance > 0.3


def test_a_tick_can_be_replayed_with_other_settings_but_not_driven(cli, tmp_path):
    name = save_tick(warm_tick()[0], tmp_path, 10**6).name
    (line,) = cli(f"solve {name} --json --set horizon.steps=40").data
    assert (len(line["controls"]), line["time"]) == (40, pytest.approx(100.15))
    result = cli(f"drive {name}")
    assert result.code == 2
    assert "replay it with `admm-ilqr solve`" in result.err


@pytest.mark.parametrize(
    ("options", "encoding"),
    [({"indent": 8, "sort_keys": True}, "utf-8"), ({}, "utf-8-sig")],
)
def test_a_tick_that_an_editor_saved_again_replays_alike(cli, saved, tmp_path, options, encoding):
    (tmp_path / "a.json").write_text(saved[1])
    (tmp_path / "b.json").write_text(json.dumps(json.loads(saved[1]), **options), encoding)
    result = cli("solve a.json b.json --json")
    assert result.code == 0, result.err
    assert result.data[0]["states"] == result.data[1]["states"]


def test_a_tick_of_a_later_version_or_cut_short_is_refused_by_name(cli, saved, tmp_path):
    (tmp_path / "later.json").write_text(json.dumps(json.loads(saved[1]) | {"version": 99}))
    (tmp_path / "short.json").write_text(saved[1][:1000])
    later, short = cli("solve later.json short.json --json").data
    assert "later.json" in later["error"]
    assert "version 99" in later["error"]
    assert "short.json" in short["error"]


ANYTHING = (
    st.sampled_from([None, True, "", "same", [], {}, [[]], [1.0], math.nan, math.inf, 1e11, -1, 0])
    | st.floats()
    | st.floats(-100.0, 100.0)
    | st.integers()
)


def damaged(data, value):
    """Return a document with one part, at any depth, replaced or left out."""
    if not (isinstance(value, (dict, list)) and value) or data.draw(st.integers(0, 7)) == 7:
        return data.draw(ANYTHING)
    value = copy.copy(value)
    key = data.draw(st.sampled_from(list(value) if isinstance(value, dict) else range(len(value))))
    if data.draw(st.integers(0, 15)) == 15:
        del value[key]
    else:
        value[key] = damaged(data, value[key])
    return value


@settings(max_examples=300)
@given(st.data())
def test_a_damaged_tick_is_refused_by_name_or_replays_to_a_finite_plan(saved, data):
    path, text = saved
    path.write_text(json.dumps(damaged(data, json.loads(text))))
    try:
        tick = load_tick(path)
    except ValueError as error:
        assert path.name in str(error)
        return
    plan = replay(tick)
    assert np.isfinite(plan.states).all()
    assert np.isfinite(plan.controls).all()
    assert np.abs(plan.controls[:, 1]).max() <= tick.settings.limits.steering
