"""`nav2.launch.py`, with Nav2's own programs."""

import sys
from pathlib import Path

import pytest
from dds_harness import COMPILING
from full_ros import require_ros

from admm_ilqr_planner.resources import PACKAGE
from admm_ilqr_planner.ros.nav2.bringup import PACKAGES
from benchmarks.ament_prefix import make_findable

require_ros("launch", "launch_ros", "launch_testing", "ros2launch")


def finished(bus, *command):
    make_findable(bus.environment, bus.folder / "prefix")
    process = bus.run(*command)
    return process.popen.wait(COMPILING), process.log


def test_launch_testing(bus):
    require_ros("nav2_msgs", "bond", "tf2_ros", programs=PACKAGES)
    bus.environment["PYTHONPATH"] += f":{Path(__file__).parents[3]}"  # for the benchmark's client
    file = Path(__file__).parents[1] / "launch_tests" / "with_nav2.py"
    code, log = finished(bus, sys.executable, "-m", "launch_testing.launch_test", file)
    assert code == 0 and log.count("Ran 1 test") == 2, log


@pytest.mark.parametrize(
    ("argument", "cause"),
    [("scenario:=static", "static has no map"), ("map:=missing.yaml", "missing.yaml")],
)
def test_a_bad_argument_is_named_and_starts_nothing(bus, argument, cause):
    code, log = finished(bus, "ros2", "launch", PACKAGE, "nav2.launch.py", argument)
    assert code != 0 and cause in log and "process started" not in log
