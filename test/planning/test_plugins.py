"""A user's own predictor and rules."""

import itertools
import math
import sys
from pathlib import Path

import numpy as np
import pytest
from drives import ONE_LANE, SETTINGS, driven, mover, reasons, road
from situations import CRUISING, car

from admm_ilqr_planner import (
    KeepClear,
    Planner,
    PredictedPath,
    SettingsError,
    SpeedLimit,
    Stop,
    StopLine,
    VehicleState,
)
from admm_ilqr_planner.planning.recording import load_tick, replay, save_tick

EXAMPLES = Path(__file__).parents[2] / "examples"
ROUTE = road(8.0, ONE_LANE)


def plan_with(obstacles=(), ego=CRUISING, **plugins):
    return Planner(SETTINGS, **plugins).plan(0.0, ego, ROUTE, obstacles)


def test_the_example_rule_slows_the_car_beside_a_walker_and_nowhere_else():
    rule = {"plugins.rules": f"{EXAMPLES / 'slow_near_people.py'}:slow_near_people"}
    walker = mover("pedestrian", 70.0, -4.5, id="anna")
    run = driven(road(12.0), 16.0, [walker], settings=SETTINGS.updated(rule))
    assert run.states[abs(run.states[:, 0] - 67.0) < 4.0, 3].max() < 5.6
    assert run.states[-1, 3] > 11.0 and all(plan.valid for plan in run.plans)
    assert "slowing, since anna is on foot" in reasons(run)


def test_the_example_predictor_has_the_car_allow_for_a_walker_who_may_stop():
    predictor = {"plugins.predictor": f"{EXAMPLES / 'go_or_stop.py'}:go_or_stop"}
    walker = [car(35.0, -1.5, yaw=1.57, length=0.5, width=0.5, vy=1.5, kind="pedestrian")]
    wary = Planner(SETTINGS.updated(predictor)).plan(0.0, CRUISING, ROUTE, walker)
    assert wary.valid and wary.states[-1, 0] < 33.0 < plan_with(walker).states[-1, 0]


def test_a_stop_holds_the_nose_back_and_gives_its_cause():
    def gate(situation):
        return Stop(situation.locate(25.0, 0.0)[0], "the gate is shut")

    plan = plan_with(rules=[gate])
    assert plan.valid and plan.states[:, 0].max() + 1.5 < 25.0 and "the gate is shut" in plan.reason
    waits = plan_with(ego=VehicleState(x=23.0), rules=[gate])
    assert (waits.status, waits.reason) == ("at_stop_line", "the gate is shut")


def test_a_stretch_to_keep_clear_is_not_entered_if_the_car_would_stand_in_it():
    queue = [car(45.0, kind="car")]
    plan = plan_with(queue, rules=[lambda _: KeepClear(25.0, 42.0, "the level crossing")])
    assert plan.valid and plan.states[:, 0].max() < 25.0 and "the level crossing" in plan.reason
    assert plan_with(queue).states[:, 0].max() > 30.0


def test_supplied_paths_are_believed_at_a_junction():
    def plan_for(*paths):
        other = car(12.0, 30.0, yaw=-0.5 * math.pi, vy=-8.0, kind="car", paths=paths)
        line = StopLine(5.0, 0.0, "give_way", 14.0)
        return Planner(SETTINGS).plan(0.0, VehicleState(x=3.0), ROUTE, [other], stop_lines=[line])

    turns_off = PredictedPath([[0, 12, 30, -1.57], [1.5, 12, 18, -1.57], [5, 40, 16, 0.0]])
    assert plan_for().status == "at_stop_line" and plan_for(turns_off).states[-1, 0] > 15.0


def raises(*_):
    raise KeyError("lamp")


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        (raises, "the rule raises raised KeyError: 'lamp'"),
        (lambda _: sys.exit(3), "raised SystemExit"),
        (lambda _: "stop", "returned 'stop', which is no Stop"),
        (lambda _: [Stop(math.nan, "x")], "a Stop with a distance of nan"),
        (lambda _: SpeedLimit(-1.0, "x"), "a SpeedLimit with a speed of -1.0"),
        (lambda _: KeepClear(9.0, 3.0, "x"), "ends before it starts"),
        (lambda _: itertools.repeat(Stop(900.0, "x")), "more than 1000"),
    ],
)
def test_a_rule_that_fails_gives_a_stop_that_names_it(rule, words):
    plan = plan_with(rules=[rule])
    assert (plan.status, plan.valid) == ("bad_input", False) and words in plan.reason
    assert rule.__name__ in plan.reason and plan.states[-1, 3] < 1e-6


@pytest.mark.parametrize("bound", [Stop(math.inf, "x"), SpeedLimit(math.inf, "x"), Stop(-99, "x")])
def test_a_bound_that_binds_nowhere_changes_nothing(bound):
    np.testing.assert_allclose(plan_with(rules=[lambda _: bound]).states, plan_with().states)


@pytest.mark.parametrize(
    ("predictor", "words"),
    [
        (raises, "the predictor raises raised KeyError"),
        (lambda *_: [1, 2], "no mapping"),
        (lambda *_: {"8": []}, "no obstacle's id"),
        (lambda *_: {"7": [[0, 0, 0, 0]]}, "no PredictedPath"),
        (lambda *_: {"7": PredictedPath([[0, math.nan, 0, 0]])}, "not finite"),
    ],
)
def test_a_predictor_that_fails_gives_a_stop_that_still_heeds_the_obstacles(predictor, words):
    plan = plan_with([car(10.0)], predictor=predictor)
    assert (plan.status, plan.valid) == ("bad_input", False) and words in plan.reason
    assert plan.clearance > 0.0 and plan.controls[0, 0] < -4.0


@pytest.mark.parametrize(
    ("name", "words"),
    [("nowhere:f", "No module named"), ("math", "module:name"), ("math:pi", "no function pi")],
)
def test_a_plug_in_that_cannot_be_loaded_is_refused_by_name(name, words):
    with pytest.raises(SettingsError, match=f"plugins.rules.*{words}"):
        Planner(SETTINGS.updated({"plugins.rules": name}))


def test_a_saved_tick_replays_what_they_answered_without_running_them(tmp_path):
    source = tmp_path / "mine.py"
    source.write_text(
        "from admm_ilqr_planner import PredictedPath, SpeedLimit\n"
        "def slow(situation): return SpeedLimit(6, 'of rain', start=20)\n"
        "class Stands:\n"
        "    def __call__(self, *_): return {'7': PredictedPath([[0, 50, 0, 0]])}\n"
    )
    names = {"plugins.rules": f"{source}:slow", "plugins.predictor": f"{source}:Stands"}
    one = Planner(SETTINGS.updated(names))
    plan = one.plan(0.0, CRUISING, ROUTE, [car(50.0, vx=9.0)])
    assert plan.valid and plan.states[-1, 3] < 6.0
    source.unlink()
    again = replay(load_tick(save_tick(one.last_tick, tmp_path, 10**6)))
    np.testing.assert_array_equal(again.states, plan.states)
