"""What the launch_testing files share: the installed launch file, on a private domain."""

import atexit
import os
import sys
import tempfile
from pathlib import Path

from ament_index_python import get_package_share_directory
from launch.actions import IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_testing.actions import ReadyToTest

from launch import LaunchDescription

sys.path.insert(0, str(Path(__file__).parents[1]))


def private_bus():
    """Return a `Bus`, and put all that is launched from now on into its domain."""
    from dds_harness import Bus

    folder = tempfile.TemporaryDirectory()
    bus = Bus(Path(folder.name))
    atexit.register(folder.cleanup)
    atexit.register(bus.close)
    os.environ.clear()
    os.environ.update(bus.environment)
    return bus


def planner_launch(name="planner.launch.py", **arguments):
    file = f"{get_package_share_directory('admm_ilqr_planner')}/launch/{name}"
    source = PythonLaunchDescriptionSource(file)
    include = IncludeLaunchDescription(source, launch_arguments=arguments.items())
    return LaunchDescription([include, ReadyToTest()])
