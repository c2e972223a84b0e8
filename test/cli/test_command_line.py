import json
import os
import subprocess
import sys

import numpy as np
import pytest

from admm_ilqr_planner import Planner, Scenario, Settings
from admm_ilqr_planner.cli.batch import run_batch
from admm_ilqr_planner.resources import share_directory

WALL = [{"id": "wall", "length": 1, "width": 9, "waypoints": [[0, 4, 0, 0]]}]


def test_solve_prints_the_plan_that_the_api_makes(cli):
    result = cli("solve paper_static --profile paper paper_overtake --json")
    assert result.code == 0
    assert [line["name"] for line in result.data] == ["paper_static", "paper_overtake"]
    for line in result.data:
        scenario = Scenario.load(line["name"])
        planner = Planner(Settings.load("paper"))
        plan = planner.plan(0.0, scenario.ego, scenario.route, scenario.obstacles)
        assert (line["status"], line["valid"]) == ("ok", True)
        assert line["cost"] == pytest.approx(plan.cost)
        assert np.array(line["states"]) == pytest.approx(plan.states)
        assert np.array(line["controls"]) == pytest.approx(plan.controls)


def test_classic_reports_its_twenty_iterations_and_its_true_residual(cli):
    (line,) = cli("solve paper_static --profile paper --set solver.method=classic --json").data
    assert line["iterations"] == 20
    assert 1e-3 < line["primal_residual"] < 0.1
    assert line["candidates"][0]["cost"] == pytest.approx(127.598, rel=0.02)


def test_solve_names_the_reason_for_a_fallback(cli, scenario):
    scenario("a.json", obstacles=WALL)
    result = cli("solve a.json")
    assert result.code == 0
    assert result.out.startswith("a: FALLBACK, collision")
    assert "wall" in result.out


def test_set_comes_before_the_profile_and_that_before_the_scenarios_own(cli, scenario, tmp_path):
    for name, steps in (("own", 10), ("asked", 20)):
        (tmp_path / name).write_text(f"/**: {{ros__parameters: {{horizon.steps: {steps}}}}}")
    scenario("a.json", profile="own")
    options = "", "--profile asked", "--profile asked --set horizon.steps:=3e1"
    lengths = [len(cli(f"solve a.json --json {text}").data[0]["controls"]) for text in options]
    assert lengths == [10, 20, 30]


def test_drive_prints_the_outcome_and_the_figures(cli, scenario):
    scenario("a.json")
    result = cli("drive a.json --json")
    (line,) = result.data
    assert (result.code, line["outcome"], line["collision"]) == (0, "ok", False)
    assert (line["duration"], line["ticks"], line["min_clearance"]) == (1.0, 21, None)
    assert line["progress"] == pytest.approx(8.0, abs=0.05)
    assert cli("drive a.json").out == "a: no collision, 8.0 m in 1.0 s\n"


def test_drive_replans_at_the_nodes_rate(cli, scenario):
    scenario("a.json")
    (line,) = cli("drive a.json --json --set node.plan_rate=7 --set node.command_rate=33").data
    assert line["ticks"] == 8
    assert line["progress"] == pytest.approx(8.0, abs=0.05)


def test_drive_fails_on_a_collision_or_a_missed_goal(cli, scenario):
    scenario("crash.json", obstacles=WALL)
    scenario("late.json", goal=50)
    result = cli("drive crash.json late.json --jobs 1")
    assert result.code == 1
    assert "crash: COLLISION with obstacle wall" in result.out
    assert "late: GOAL MISSED" in result.out
    assert result.out.endswith("0 of 2 ok\n")


@pytest.mark.parametrize("command", ["solve", "drive --jobs 2"])
def test_a_bad_file_is_reported_by_name_and_the_batch_goes_on(cli, scenario, tmp_path, command):
    scenario("good.json")
    scenario("bad.json", duration="long")
    (tmp_path / "map.xml").write_text("<commonRoad")
    result = cli(f"{command} bad.json good.json absent.yaml map.xml --json")
    assert result.code == 2
    assert [line["name"] for line in result.data] == ["bad", "good", "absent", "map"]
    assert ["error" in line for line in result.data] == [True, False, True, True]
    for cause in ("bad.json: duration must be a number", "absent.yaml: no such file", "map.xml"):
        assert cause in result.err


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("solve static --set limits.jerck=1", "the nearest is limits.jerk"),
        ("solve static --set limits.jerk", "needs NAME=VALUE"),
        ("solve static --set limits.jerk=-1", "limits.jerk must be from 0"),
        ("solve static --set limits.jerk=[1", "--set limits.jerk=[1"),
        ("solve static --set solver.method=fast", "accelerated or classic"),
        ("solve static --profile papr", "papr: no such file or profile"),
        ("solve static --plot a.gif", "end in .png"),
        ("drive static --jobs 0", "whole number from 1"),
        ("drive static --solutions out", "is for CommonRoad files"),
        ("drive a.xml --solutions .", "would overwrite the scenario a.xml"),
        ("drive a/x.xml b/x.xml --solutions out", "would share one solution file"),
        ("demo statik", "statik: no such file or shipped scenario"),
        ("steer", "invalid choice"),
    ],
)
def test_a_bad_option_is_named_before_anything_is_done(cli, tmp_path, line, cause):
    result = cli(line)
    assert (result.code, result.out) == (2, "")
    assert cause in result.err
    assert list(tmp_path.iterdir()) == []


def test_with_no_arguments_the_help_lists_commands_and_scenarios(cli):
    result = cli("")
    assert result.code == 0
    assert all(word in result.out for word in ("solve", "drive", "demo", "overtake"))


def test_a_reader_that_stops_early_causes_no_traceback():
    command = [sys.executable, "-m", "admm_ilqr_planner.cli", "solve", "--json", *["static"] * 50]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, cwd=share_directory(), text=True, **pipes) as process:
        assert json.loads(process.stdout.readline())["name"] == "static"
        process.stdout.close()
        assert "Error" not in process.stderr.read()
        assert process.wait() == 141


def test_a_job_that_kills_its_process_does_not_end_the_batch():
    assert list(run_batch(os._exit, [3, 4], 2, lambda item: f"{item} died")) == ["3 died", "4 died"]
