"""The benchmark scripts, on problems that take moments."""

import importlib

import pytest
from commonroad_files import LANE, goal, mover, parked, problem, rectangle, two_lanes, write


def benchmark_script(name, needs):
    pytest.importorskip(needs, reason=f"needs {needs}, from the benchmarks extra")
    return importlib.import_module(f"benchmarks.public.{name}")


def test_the_suite_judges_both_planners_and_names_each_failure(tmp_path, capsys):
    suite = benchmark_script("commonroad_suite", "commonroad_rp")
    (tmp_path / "bad.xml").write_text("<commonRoad")
    write(tmp_path, *two_lanes(), problem(goal((6, 9), rectangle(9, 3, 8, 0))), name="easy")
    write(tmp_path, *two_lanes(), problem(goal((2, 3), rectangle(9, 3, 90, 0))), name="far")
    suite.main([str(tmp_path), "--jobs", "1"])
    printed = capsys.readouterr().out
    for planner in suite.PLANNERS.values():
        assert f"| {planner} | 1 of 3 |" in printed
        assert f"{planner}, goal missed (1): far" in printed
    assert "ADMM-iLQR, future known, error (ValueError) (1): bad" in printed
    assert "times shorter" in printed


def test_only_a_car_with_a_clear_path_is_taken_over(tmp_path):
    takeover = benchmark_script("commonroad_takeover", "commonroad_dc")
    traffic = mover(7, 0, LANE, 0, 10, (0, 30)), mover(8, 10, 0, 0, 10, (0, 30)), parked(9, 30, 0)
    source = write(tmp_path, *two_lanes(), *traffic, problem(goal((5, 5))), name="road")
    assert takeover.write_takeovers(source, tmp_path) == 1
    task = takeover.read_task(tmp_path / "road-car7.xml")
    assert sorted(actor.id for actor in task.traffic) == ["8", "9"]
    assert task.problems[0].initial_state.position == pytest.approx([0.0, LANE])
    assert task.problems[0].goal.state_list[0].position.center == pytest.approx([30.0, LANE])


def test_on_the_highway_we_outrun_its_own_driver_unharmed():
    highway = benchmark_script("highway", "highway_env")
    ours, rival = (
        highway.run_episode(driver, 30.0, seed=0, duration=12, vehicles_count=8)
        for driver in highway.DRIVERS
    )
    assert not ours.crashed and not ours.left_road
    assert ours.mean_speed > rival.mean_speed > 15.0
