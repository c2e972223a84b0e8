"""The real launch file, under launch_testing and under the `ros2` command."""

import os
import signal
import sys
from pathlib import Path

import pytest
from dds_harness import COMPILING, PATIENCE, PlannerProcess, reports_of
from full_ros import require_ros

from admm_ilqr_planner.resources import PACKAGE
from benchmarks.ament_prefix import make_findable

require_ros("launch", "launch_ros", "launch_testing", "ros2launch", "ros2lifecycle", "ros2param")

LAUNCH = ("ros2", "launch", PACKAGE, "planner.launch.py")


@pytest.fixture
def bus(bus, tmp_path):
    """A domain whose processes find this package: installed, as under colcon, or the checkout."""
    make_findable(bus.environment, tmp_path / "prefix")
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        bus.environment.pop(name, None)
    return bus


def finished(bus, *command):
    """Run a command to its end, and return its exit code and output."""
    process = bus.run(*command)
    return process.popen.wait(COMPILING), process.log


@pytest.mark.parametrize("name", ["alone", "with_scenario"])
def test_launch_testing(bus, name):
    file = Path(__file__).with_name("launch_tests") / f"{name}.py"
    code, log = finished(bus, sys.executable, "-m", "launch_testing.launch_test", file)
    assert code == 0 and log.count("Ran 1 test") == 2, log


def test_the_arguments_reach_the_nodes_and_the_ros2_command_runs_them(bus, tmp_path):
    file = tmp_path / "my car.yaml"  # for the node's bare name, which counts in any namespace
    file.write_text("admm_ilqr_planner:\n  ros__parameters: {weights.across: 2, route.speed: 1e0}")
    arguments = ["scenario:=static", "namespace:=fleet/car", "profile:=paper", "autostart:=false"]
    process = bus.run(*LAUNCH, *arguments, f"params_file:={file}", "log_level:=warn")
    planner = PlannerProcess(bus, namespace="/fleet/car", process=process).started()
    reports = reports_of(bus, "fleet/car/simulator: scenario")
    assert planner.state() == "unconfigured"
    assert planner.get("clearance.model").string_value == "centre"
    assert planner.get("weights.across").double_value == 2.0
    assert planner.get("route.speed").double_value == 1.0

    def ros2(command, *words):
        # The command looks for the node once, and Fast DDS announces one only every 3 s.
        direct = "--no-daemon", "--spin-time", "7"
        return finished(bus, "ros2", command, "set", *direct, planner.name, *words)[1]

    assert planner.change_state("configure")
    assert "successful" in ros2("lifecycle", "activate")
    bus.next(reports, "the car to move", lambda report: float(report.values["progress"]) > 1.0)
    assert "successful" in ros2("param", "weights.speed", "3")
    assert "must be from 0.01 to 1.5 rad" in ros2("param", "limits.steering", "9")
    assert planner.get("weights.speed").double_value == 3.0

    os.killpg(process.popen.pid, signal.SIGINT)  # as a terminal does
    assert process.popen.wait(PATIENCE) == 0
    assert process.log.count("process has finished cleanly") == 2
    assert "Traceback" not in process.log and "compiled in" not in process.log


@pytest.mark.parametrize(
    ("argument", "cause"),
    [
        ("scenario:=overtak", "overtake"),
        ("map:=nowhere.osm", "nowhere.osm is not a file"),
        ("profile:=papr", "paper"),
        ("params_file:=missing.yaml", "missing.yaml"),
        ("use_sim_time:=yes please", "use_sim_time must be true or false"),
    ],
)
def test_a_bad_argument_is_named_and_starts_nothing(bus, argument, cause):
    code, log = finished(bus, *LAUNCH, argument)
    assert code != 0 and cause in log and "process started" not in log


@pytest.mark.parametrize("scenario", ["none", "static"])
def test_the_launch_fails_when_the_planner_dies_at_start(bus, tmp_path, scenario):
    file = tmp_path / "odd.yaml"
    file.write_text("/**:\n  ros__parameters: {limits.steering: 9.0}")
    code, log = finished(bus, *LAUNCH, f"params_file:={file}", f"scenario:={scenario}")
    assert code == 1 and "has ended with exit code 2" in log


def test_a_scan_is_turned_on_by_an_argument_and_nav2s_profile_awaits_its_manager(bus):
    process = bus.run(*LAUNCH, "profile:=nav2", "scan:=/laser", "obstacles:=none")
    planner = PlannerProcess(bus, process=process).started()
    assert planner.state() == "unconfigured"
    assert planner.get("topics.scan").string_value == "/laser"
    assert planner.get("topics.obstacles").string_value == ""


@pytest.mark.parametrize(("choice", "topic"), [("auto", "/tf"), ("true", "/a/tf")])
def test_a_namespace_has_a_tf_of_its_own_only_if_asked(bus, choice, topic):
    require_ros("tf2_ros")
    process = bus.run(*LAUNCH, "namespace:=a", f"namespace_tf:={choice}")
    PlannerProcess(bus, namespace="/a", process=process).started()
    count = bus.node.count_subscribers
    bus.wait_for(lambda: count(topic) and count(f"{topic}_static"), f"a listener on {topic}")
    assert count("/tf") + count("/a/tf") == 1
