"""Start the planner and, with `scenario:=NAME`, a simulated car for it to drive."""

import atexit
import os
import shutil
import tempfile
import time
from functools import partial
from pathlib import Path

from ament_index_python import get_packages_with_prefixes
from launch.actions import DeclareLaunchArgument, EmitEvent, LogInfo, OpaqueFunction, Shutdown
from launch.events import matches_action
from launch.events.process import ShutdownProcess
from launch_ros.actions import Node

from admm_ilqr_planner import Settings
from admm_ilqr_planner.resources import PACKAGE
from admm_ilqr_planner.ros.launch_arguments import (
    argument_flag,
    argument_text,
    fail,
    full_namespace,
)
from admm_ilqr_planner.ros.launch_parameters import (
    planner_section,
    profile_of,
    settings_of,
    simulated_planner,
    write_parameters,
)
from admm_ilqr_planner.ros.rviz_config import write_rviz_config
from admm_ilqr_planner.settings.files import NODE_NAME
from admm_ilqr_planner.sim.loading import Scenario
from launch import LaunchDescription

RVIZ_START = 10.0  # s; a later crash of RViz is no failure, since it often crashes on being closed
ARGUMENTS = {
    "scenario": ("none", "Also simulate this scenario: a shipped name, or a file"),
    "rviz": ("auto", "Open RViz: true, false, or auto: true with a scenario and a display"),
    "rviz_config": ("none", "An RViz file of your own. Else the shipped one, fitted to the car"),
    "loop": ("auto", "Start the scenario again when it ends: true, false, or auto: true with RViz"),
    "commands": ("cmd_vel", "What drives the simulated car: cmd_vel, drive or autoware_control"),
    "profile": ("none", "Lay config/PROFILE.yaml, or a file, over config/planner.yaml"),
    "params_file": ("none", "A ROS parameter file, laid over the profile"),
    "map": ("none", "A road map to route goals over: Lanelet2, OpenDRIVE, SUMO or CommonRoad"),
    "scan": ("auto", "A LaserScan topic to drive by, none, or auto: as the parameters say"),
    "cloud": ("auto", "Likewise a PointCloud2 topic"),
    "grid": ("auto", "Likewise an OccupancyGrid topic"),
    "obstacles": ("auto", "Likewise the topic of tracks. With no tracker, give none"),
    "namespace": ("", "The namespace of the nodes and their topics"),
    "namespace_tf": ("auto", "Use the namespace's tf: true, false, or auto: true with a scenario"),
    "use_sim_time": ("false", "Follow /clock. With a scenario, the simulator publishes it"),
    "autostart": ("auto", "Activate the planner itself: true, false, or auto: as the profile says"),
    "log_level": ("info", "debug, info, warn, error or fatal"),
}


def generate_launch_description():
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in ARGUMENTS.items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=nodes)])


def nodes(context):
    text, flag = partial(argument_text, context), partial(argument_flag, context)

    def node(package, executable, name, values, files=(), **options):
        # Under the node's full name, these values win over those of any other file.
        values = {**values, "use_sim_time": flag("use_sim_time")}
        file = write_parameters(folder / f"{name}.yaml", f"{namespace}/{name}", values)
        return Node(
            package=package,
            executable=executable,
            name=name,
            namespace=text("namespace") or None,
            parameters=[*files, file],
            ros_arguments=["--log-level", text("log_level")],
            remappings=[("/tf", "tf"), ("/tf_static", "tf_static")] if own_tf else [],
            output="screen",
            on_exit=on_exit,
            **options,
        )

    def on_exit(event, context):
        """End a simulation with any of its parts. Without one, the planner ends only its RViz."""
        if context.is_shutdown:
            return None
        closed = event.action in windows and time.monotonic() - began > RVIZ_START
        if event.returncode and not closed:
            fail(context, f"{event.process_name} has ended with exit code {event.returncode}")
        if scenario:
            return Shutdown(reason=f"{event.process_name} has ended")
        others = [window for window in windows if window is not event.action]
        return [EmitEvent(event=ShutdownProcess(process_matcher=matches_action(w))) for w in others]

    scenario, params_file = text("scenario"), text("params_file")
    namespace = full_namespace(context, text("namespace"))
    # Each simulated car has a transform tree of its own. Real ones often share one.
    own_tf = bool(scenario) if text("namespace_tf") == "auto" else flag("namespace_tf")
    folder = Path(tempfile.mkdtemp(prefix=f"{PACKAGE}_"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)

    # Files are read here too, so that a bad one ends the launch with an error and starts nothing.
    planner = planner_section(Path(params_file), namespace) if params_file else {}
    profile = text("profile") or planner.get("profile")
    if scenario:
        suggested = profile_of(scenario)
        profile = profile or suggested
        planner |= simulated_planner(flag("use_sim_time"), text("commands"), scenario)
    Settings.load(profile or "planner")
    planner["profile"] = profile or ""
    for name in ("scan", "cloud", "grid", "obstacles"):
        if text(name) != "auto":
            planner[f"topics.{name}"] = text(name)
    if road_map := text("map"):
        if not (file := Path(road_map).expanduser()).is_file():
            raise ValueError(f"map: {road_map} is not a file")
        planner["route.map"] = str(file.resolve())
    if text("autostart") != "auto":
        planner["node.autostart"] = flag("autostart")

    notes, windows, began = [], [], time.monotonic()
    display = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    automatic = text("rviz") == "auto"
    if (scenario and display) if automatic else flag("rviz"):
        if automatic and "rviz2" not in get_packages_with_prefixes():
            notes.append(LogInfo(msg="rviz2 is not installed, so there is no window"))
        else:
            if not (config := text("rviz_config")):
                played = Scenario.load(scenario) if scenario else None
                config = write_rviz_config(folder / "planner.rviz", settings_of(planner), played)
            elif not Path(config).is_file():
                raise ValueError(f"rviz_config: {config} is not a file")
            windows.append(node("rviz2", "rviz2", "rviz", {}, arguments=["-d", config]))

    files = [params_file] if params_file else []
    actions = [node(PACKAGE, "planner_node", NODE_NAME, planner, files)]
    loop = bool(windows) if text("loop") == "auto" else flag("loop")
    if scenario:
        simulator = {"scenario": scenario, "profile": profile or "", "params_file": params_file}
        simulator |= {"hold_route": True, "loop": loop, "commands": text("commands")}
        actions.append(node(PACKAGE, "simulator_node", "simulator", simulator))
    return actions + windows + notes
