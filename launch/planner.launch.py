"""Start the planner and, with `scenario:=NAME`, a simulated car for it to drive."""

import os
from pathlib import Path

from ament_index_python import get_packages_with_prefixes
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from admm_ilqr_planner import Scenario
from admm_ilqr_planner.resources import PACKAGE, share_directory
from admm_ilqr_planner.ros.simulation import planner_parameters

ARGUMENTS = {
    "scenario": ("none", "Also simulate this scenario: a shipped name, or a file"),
    "rviz": (
        "auto",
        "Open RViz: true, false, or auto, which is true with a scenario and a display",
    ),
    "profile": ("none", "Lay config/PROFILE.yaml, or a file, over config/planner.yaml"),
    "params_file": ("none", "A ROS parameter file, laid over the profile"),
    "namespace": ("", "The namespace of the nodes and their topics"),
    "use_sim_time": ("false", "Follow /clock. With a scenario, the simulator publishes it"),
    "autostart": ("true", "Configure and activate the planner, with no lifecycle manager"),
    "log_level": ("info", "debug, info, warn, error or fatal"),
}


def generate_launch_description():
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in ARGUMENTS.items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=nodes)])


def nodes(context):
    def text(name):
        value = context.launch_configurations[name]
        return "" if value.lower() == "none" else os.path.expanduser(value)

    def flag(name):
        if text(name).lower() not in ("true", "1", "false", "0"):
            raise ValueError(f"{name} must be true or false, not {text(name)!r}")
        return text(name).lower() in ("true", "1")

    def node(package, executable, values=(), files=(), arguments=()):
        values = {"use_sim_time": flag("use_sim_time"), **dict(values)}
        for name, value in values.items():
            if isinstance(value, str):  # else launch reads it as YAML
                values[name] = ParameterValue(value, value_type=str)
        return Node(
            package=package,
            executable=executable,
            namespace=text("namespace") or None,
            parameters=[*files, values],
            arguments=list(arguments),
            ros_arguments=["--log-level", text("log_level")],
            # Each simulated car has a transform tree of its own.
            remappings=[("/tf", "tf"), ("/tf_static", "tf_static")] if scenario else [],
            output="screen",
        )

    scenario, profile, params_file = text("scenario"), text("profile"), text("params_file")
    if params_file and not Path(params_file).is_file():  # launch would only warn, and drive on
        raise ValueError(f"params_file: {params_file} is not a file")

    actions = []
    planner = {"node.autostart": flag("autostart")}
    if scenario:
        profile = profile or Scenario.load(scenario).profile or ""
        planner |= planner_parameters()
        simulator = {"scenario": scenario, "profile": profile, "params_file": params_file}
        actions.append(node(PACKAGE, "simulator_node", simulator))
    if profile:
        planner["profile"] = profile
    actions.append(node(PACKAGE, "planner_node", planner, [params_file] if params_file else []))

    display = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    automatic = text("rviz") == "auto"
    if (scenario and display) if automatic else flag("rviz"):
        if automatic and "rviz2" not in get_packages_with_prefixes():
            actions.append(LogInfo(msg="rviz2 is not installed, so there is no window"))
        else:
            config = share_directory() / "rviz" / "planner.rviz"
            actions.append(node("rviz2", "rviz2", arguments=["-d", str(config)]))
    return actions
