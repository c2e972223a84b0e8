"""Start Nav2 with the planner as its controller and, with `scenario:=depot`, a simulated car."""

import atexit
import os
import shutil
import tempfile
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from ament_index_python import get_packages_with_prefixes
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch.events.process import ProcessExited
from launch_ros.actions import Node

from admm_ilqr_planner.resources import PACKAGE
from admm_ilqr_planner.ros.faults import install_hint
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
from admm_ilqr_planner.ros.nav2.bringup import (
    COSTMAP,
    PACKAGES,
    SERVERS,
    planner_wiring,
    server_parameters,
)
from admm_ilqr_planner.ros.nav2.maps import map_file, map_of_scenario
from admm_ilqr_planner.ros.nav2.trees import write_trees
from admm_ilqr_planner.ros.rviz_config import write_rviz_config
from admm_ilqr_planner.settings.files import NODE_NAME
from launch import LaunchContext, LaunchDescription

ARGUMENTS = {
    "scenario": ("none", "Also simulate this scenario, such as depot. It needs a map"),
    "map": (
        "auto",
        "A map's YAML file, none if another node publishes it, or auto: the scenario's",
    ),
    "params_file": ("none", "Your car, and any parameters of Nav2's servers"),
    "profile": ("auto", "What params_file is laid over, or auto: the scenario's, or else nav2"),
    "rviz": ("auto", "Open RViz: true, false, or auto: true with a scenario and a display"),
    "namespace": ("", "The namespace of the nodes, their topics and their transforms"),
    "use_sim_time": ("false", "Follow /clock. With a scenario, the simulator publishes it"),
    "autostart": ("true", "Have the lifecycle manager start the nodes"),
    "log_level": ("info", "debug, info, warn, error or fatal"),
}


def generate_launch_description() -> LaunchDescription:
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in ARGUMENTS.items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=nodes)])


def nodes(context: LaunchContext) -> list[Node]:
    text, flag = partial(argument_text, context), partial(argument_flag, context)

    def file_for(name: str, values: dict) -> str:
        # Under the node's full name, these values win over those of any other file.
        values = {**values, "use_sim_time": flag("use_sim_time")}
        return write_parameters(folder / f"{Path(name).name}.yaml", f"{namespace}/{name}", values)

    def own(name: str) -> dict:
        return planner_section(Path(params_file), namespace, name) if params_file else {}

    def node(
        package: str, executable: str, files: list[str], remappings: Sequence = (), **options: Any
    ) -> Node:
        return Node(
            package=package,
            executable=executable,
            namespace=text("namespace") or None,
            parameters=[*files, clock],
            ros_arguments=["--log-level", text("log_level")],
            remappings=[("/tf", "tf"), ("/tf_static", "tf_static"), *remappings],
            output="screen",
            **{"on_exit": on_exit, **options},
        )

    def on_exit(event: ProcessExited, context: LaunchContext) -> Shutdown | None:
        """End a simulation with any of its parts. A robot's nodes are the lifecycle manager's."""
        if context.is_shutdown:
            return None
        if event.returncode:
            fail(context, f"{event.process_name} has ended with exit code {event.returncode}")
        return Shutdown(reason=f"{event.process_name} has ended") if scenario else None

    scenario, params_file = text("scenario"), text("params_file")
    namespace, release = (
        full_namespace(context, text("namespace")),
        os.environ.get("ROS_DISTRO", ""),
    )
    folder = Path(tempfile.mkdtemp(prefix=f"{PACKAGE}_"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    # It is for every node, since Nav2's servers make more of them within their processes.
    clock = write_parameters(folder / "clock.yaml", "/**", {"use_sim_time": flag("use_sim_time")})

    planner = own(NODE_NAME)
    if text("profile") != "auto":
        planner["profile"] = text("profile")
    planner.setdefault("profile", (scenario and profile_of(scenario)) or "nav2")
    if scenario:
        planner |= simulated_planner(flag("use_sim_time"), scenario=scenario)
        if planner["topics.scan"]:  # as on a robot, the map is then for Nav2 alone
            planner["topics.grid"] = ""
    planner |= planner_wiring(settings_of(planner))
    settings = settings_of(planner)

    if text("map") == "auto":
        grid = map_of_scenario(scenario) if scenario else None
    else:
        grid = map_file(Path(text("map"))) if text("map") else None
    servers = server_parameters(settings, namespace, grid, release)
    servers["bt_navigator"] |= write_trees(folder, settings, release)
    servers["lifecycle_manager"]["autostart"] = flag("autostart")
    files = {name: [file_for(name, values | own(name))] for name, values in servers.items()}
    files["planner_server"] += files.pop(COSTMAP)

    installed = get_packages_with_prefixes()
    if missing := [package for package in PACKAGES if package not in installed]:
        raise ValueError(f"Nav2 lacks {', '.join(missing)}: {install_hint('navigation2')}")
    commands = [("cmd_vel", settings.topics.cmd_vel or "cmd_vel")]
    actions = [node(SERVERS[name], name, files[name], commands) for name in files]
    # Nav2's planner has the topic `plan`, and its controllers have `local_plan`.
    given = [*filter(None, [params_file]), file_for(NODE_NAME, planner)]
    actions.append(node(PACKAGE, "planner_node", given, [("plan", "local_plan")]))
    if scenario:
        simulator = {"scenario": scenario, "profile": planner["profile"], "free_play": True}
        simulator["params_file"] = params_file
        given = [file_for("simulator", own("simulator") | simulator)]
        actions.append(node(PACKAGE, "simulator_node", given, [("map", "simulator/map")]))

    display = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    if (scenario and display and "rviz2" in installed) if text("rviz") == "auto" else flag("rviz"):
        shown = settings.updated({"topics.grid": "global_costmap/costmap"})
        config = write_rviz_config(folder / "nav2.rviz", shown)
        actions.append(node("rviz2", "rviz2", [], arguments=["-d", config], on_exit=None))
    return actions
