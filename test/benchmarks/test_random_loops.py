import sys

import numpy as np
import pytest

from admm_ilqr_planner import Scenario, Settings
from admm_ilqr_planner.sim.geometry import Road
from admm_ilqr_planner.sim.loop import drive
from admm_ilqr_planner.sim.scenario_file import parse_scenario
from benchmarks.driving import late_surprises, random_loops
from benchmarks.driving.random_hazards import KINDS, braking, cut_in
from benchmarks.driving.random_scenarios import random_scenario


def benchmark(monkeypatch, capsys, *arguments):
    """Return the exit code, the printed lines, and the table's last row by its headings."""
    monkeypatch.setattr(sys, "argv", ["random_loops.py", "--jobs", "1", *map(str, arguments)])
    code, lines = random_loops.main(), capsys.readouterr().out.splitlines()
    table = [line.strip("| ").split(" | ") for line in lines if line.startswith("|")]
    return code, lines, dict(zip(table[0], table[-1], strict=True))


@pytest.mark.parametrize("seed", range(2 * len(KINDS)))
def test_a_seed_gives_one_imperfect_scenario_with_traffic_in_the_way(seed):
    document = random_scenario(seed)
    scenario = parse_scenario(document)
    assert document == random_scenario(seed)
    assert {scenario.plant.mass, scenario.plant.stiffness} <= {0.8, 1.2}
    assert min(scenario.plant.delay, scenario.noise.position, scenario.noise.obstacle_position) > 0
    assert scenario.goal > 20.0
    assert scenario.goal / scenario.ego.vx < scenario.duration
    traffic = scenario.boxes(np.arange(0.0, scenario.duration, 0.1))[..., :2]
    _, offsets, _ = Road(scenario.route).project(traffic, 0.0, 20.0 + scenario.goal)
    assert np.abs(offsets).min() < 1.7


def test_seeds_differ_in_side_slope_and_what_the_planner_is_told():
    scenarios = [parse_scenario(random_scenario(seed)) for seed in range(20)]
    for trait in (
        lambda scenario: scenario.route.left[0] > scenario.route.right[0],
        lambda scenario: scenario.plant.slope > 0.0,
        lambda scenario: scenario.actors[0].kind == "unknown",
        lambda scenario: any(actor.reacts for actor in scenario.actors),
        lambda scenario: not scenario.route.lanes,
        lambda scenario: not scenario.signals,
    ):
        assert set(map(trait, scenarios)) == {True, False}


def test_the_benchmark_prints_its_figures_and_passes(monkeypatch, capsys):
    code, _, row = benchmark(monkeypatch, capsys, "--count", 1)
    assert (code, row["Loops"], row["Collisions"], row["Goal reached"]) == (0, "1", "0", "100.0%")
    for heading in ("Progress", "Jerk, rms", "Least clearance"):
        assert float(row[heading].rstrip("% m")) > 0.0
    assert row["Fallback ticks"].endswith("%")


def test_a_failing_loop_fails_the_benchmark_and_can_be_repeated(monkeypatch, capsys, tmp_path):
    helpless = {f"limits.{name}": 0.01 for name in ("deceleration", "emergency_deceleration")}
    helpless["limits.steering_rate"] = 1e-4
    options = [f"--set={name}={value}" for name, value in helpless.items()]
    code, lines, row = benchmark(
        monkeypatch, capsys, "--seeds", 5, "--failures", tmp_path, *options
    )
    assert (code, row["Goal reached"]) == (1, "0.0%")
    (file,) = tmp_path.glob("*.yaml")
    scenario = Scenario.load(file)
    run = drive(scenario, Settings.load(scenario.profile))
    assert lines[0].startswith(f"{file.stem}: {run.verdict()}")


@pytest.mark.parametrize("seed", [205087, 206392])
def test_the_car_does_not_flee_to_the_kerb_from_one_that_cuts_in(seed):
    settings = Settings().updated({"node.plan_rate": 10.0, "solver.time_budget": 100.0})
    run = drive(parse_scenario(random_scenario(seed, cut_in)), settings)
    assert run.outcome == "ok" and run.controls[:, 0].min() > -3.5
    # Until it has dropped back, the car lacks a fail-safe and says so. Nothing else may be amiss.
    assert all(plan.valid or plan.reason.endswith("cutter0 braked") for plan in run.plans)


def test_a_heavy_car_on_a_steep_hill_stops_behind_a_leader_that_brakes_hard():
    settings = Settings().updated({"node.plan_rate": 10.0, "solver.time_budget": 100.0})
    assert drive(parse_scenario(random_scenario(303611, braking)), settings).outcome == "ok"


def test_the_late_surprises_come_in_the_middle_of_a_pass_and_are_survived(monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["late_surprises.py", "--jobs", "1", "--count", "8"])
    assert late_surprises.main() == 0
    total = capsys.readouterr().out.strip().splitlines()[-1].strip("| ").split(" | ")
    assert total[:2] == ["all", "8"] and int(total[2]) >= 7


@pytest.mark.parametrize("seed", [100749, 100957, 100972, 101201, 101344, 102144, 103026])
def test_a_car_with_weak_brakes_does_not_escape_into_a_parked_one_or_off_the_road(seed):
    loop = late_surprises.drive_seed(Settings().updated(random_loops.RATES), seed)
    assert not loop["Touches what stands and was seen in time"] and not loop["Leaves the road"]
