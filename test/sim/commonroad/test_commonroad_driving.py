"""Closed loops on CommonRoad files, judged by CommonRoad's own checker."""

import dataclasses
import json
import math

import pytest
from commonroad_files import (
    LANE,
    circle,
    fork,
    goal,
    mover,
    parked,
    problem,
    rectangle,
    two_lanes,
    write,
)
from PIL import Image

pytest.importorskip("commonroad_dc", reason="needs the commonroad extra")

from commonroad.common.file_reader import CommonRoadFileReader
from commonroad.common.solution import CommonRoadSolutionReader
from commonroad_dc.feasibility import solution_checker

from admm_ilqr_planner import Settings
from admm_ilqr_planner.cli import main
from admm_ilqr_planner.sim.commonroad import PROFILE
from admm_ilqr_planner.sim.commonroad.drive import drive_task
from admm_ilqr_planner.sim.commonroad.task import read_task
from admm_ilqr_planner.sim.scenario import Actor

NARROW = (-0.087, 0.087)
IN_BEND = 20.0 + 15.0 * math.sin(1.0), 15.0 * (1.0 - math.cos(1.0))
DRIVES = {
    "a small goal in the next lane, between two cars that do not react": [
        *two_lanes(),
        mover(7, -6, LANE, 0, 12),
        mover(8, 14, LANE, 0, 12),
        problem(goal((55, 60), rectangle(2.2, 1.7, 73, LANE), (9, 15), NARROW)),
    ],
    "a parked car in the way": [
        *two_lanes(),
        parked(7, 22, 0),
        problem(goal((40, 50), rectangle(10, 3, 48, 0))),
    ],
    "a small goal with a heading, in a bend": [
        *fork(),
        problem(goal((45, 50), circle(1.0, *IN_BEND), heading=(0.95, 1.1)), speed=7.0),
    ],
    "from rest to a stop in the goal": [
        *two_lanes(),
        problem(goal((60, 70), rectangle(3, 2, 15, 0), (0.0, 0.3)), speed=0.0),
    ],
    "a faster car from behind, and a goal that is only a time": [
        *two_lanes(),
        mover(7, -14, 0, 0, 14),
        problem(goal((40, 40)), speed=6.0),
    ],
    "a goal that is only a speed, twice the present one": [
        *two_lanes(),
        problem(goal((30, 40), speed=(20.0, 21.0))),
    ],
    "an overtake that must fit a gap in oncoming traffic": [
        *two_lanes(),
        mover(7, 25, 0, 0, 4, (0, 100)),
        mover(8, 70, LANE, math.pi, 10, (0, 100)),
        problem(goal((85, 100), rectangle(10, 3, 90, 0))),
    ],
    "two cars that swap lanes": [
        *two_lanes(),
        problem(goal((50, 60), rectangle(20, 3, 55, LANE))),
        problem(goal((50, 60), rectangle(20, 3, 55, 0)), number=101, y=LANE),
    ],
}


def valid(scenario, solution):
    task = CommonRoadFileReader(scenario).open()
    return solution_checker.valid_solution(*task, CommonRoadSolutionReader.open(str(solution)))[0]


@pytest.mark.parametrize("title", DRIVES)
def test_the_checker_accepts(title, tmp_path):
    path = write(tmp_path, *DRIVES[title])
    assert main(["drive", str(path), "--solutions", str(tmp_path / "out")]) == 0
    assert valid(path, tmp_path / "out" / path.name)


@pytest.mark.parametrize("dt", [0.04, 0.2])
def test_the_files_time_step_need_not_be_the_planners(dt, tmp_path):
    arrival = goal((round(4.0 / dt), round(4.4 / dt)), rectangle(3, 2, 48, LANE), None, NARROW)
    path = write(tmp_path, *two_lanes(), problem(arrival), dt=dt)
    assert main(["drive", str(path), "--solutions", str(tmp_path / "out")]) == 0
    assert valid(path, tmp_path / "out" / path.name)


def test_a_goal_out_of_reach_is_reported_as_the_checker_sees_it(tmp_path, capsys):
    path = write(tmp_path, *two_lanes(), problem(goal((10, 15), rectangle(4, 3, 150, 0))))
    assert main(["drive", str(path), "--json", "--solutions", str(tmp_path / "out")]) != 0
    assert json.loads(capsys.readouterr().out)["outcome"] == "goal_missed"
    with pytest.raises(solution_checker.GoalNotReachedException):
        valid(path, tmp_path / "out" / path.name)


def test_a_bad_file_does_not_end_the_batch(tmp_path, capsys):
    (bad := tmp_path / "bad.xml").write_text("<commonRoad")
    good = write(tmp_path, *two_lanes(), problem(goal((5, 5))), name="good")
    options = ["--solutions", str(tmp_path / "out"), "--jobs", "1"]
    assert main(["drive", str(bad), str(good), *options]) != 0
    assert "bad.xml: not well-formed XML" in capsys.readouterr().err
    assert valid(good, tmp_path / "out" / "good.xml")


def test_a_solution_never_replaces_its_scenario(tmp_path, capsys):
    path = write(tmp_path, *two_lanes(), problem(goal((5, 5))))
    before = path.read_bytes()
    assert main(["drive", str(path), "--solutions", str(tmp_path)]) != 0
    assert "would overwrite" in capsys.readouterr().err
    assert path.read_bytes() == before


def test_the_plot_has_a_frame_for_each_step(tmp_path):
    path = write(tmp_path, *two_lanes(), mover(7, 20, LANE, 0, 8), problem(goal((5, 5))))
    assert main(["drive", str(path), "--plot", str(tmp_path / "run.gif")]) == 0
    with Image.open(tmp_path / "run.gif") as animation:
        assert animation.n_frames == 6


def test_with_the_present_only_a_car_that_has_yet_to_appear_changes_nothing(tmp_path):
    arrival = problem(goal((40, 80), rectangle(6, 3, 60, 0)))
    task, settings = read_task(write(tmp_path, *two_lanes(), arrival)), Settings.load(PROFILE)
    late = Actor("late", 4.5, 1.8, [[3.0, 38.0, 0.0, 0.0], [4.0, 39.0, 0.0, 0.0]], appears=True)

    def first_seconds(traffic, present_only):
        with_traffic = dataclasses.replace(task, traffic=traffic)
        return drive_task(with_traffic, settings, present_only)[0].run.states[:25]

    assert (first_seconds([late], True) == first_seconds([], True)).all()
    assert (first_seconds([late], False) != first_seconds([], False)).any()
