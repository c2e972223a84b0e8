"""The parameter files that the launch file and the demo hand to the nodes. This needs no ROS."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from ..settings import Settings, SettingsError, declarations
from ..settings.adapters import WIRING
from ..settings.documents import read_document
from ..settings.files import NODE_NAME, read_parameter_file
from ..sim import commonroad
from ..sim.loading import Scenario

# What the planner must be told, for each kind of command that the simulator can obey.
COMMAND_WIRING: dict[str, dict[str, Any]] = {
    "cmd_vel": {},
    "drive": {"outputs.signed_acceleration": True},
    "autoware_control": {"topics.autoware_control": "control_cmd"},
}


def simulated_planner(
    lockstep: bool, commands: str = "cmd_vel", scenario: str = ""
) -> dict[str, Any]:
    """Keep a profile's car and tuning, but connect to the simulator and wait for its route.

    In `lockstep` the simulator's clock waits for the planner, so a busy machine is no overrun.
    The planner reads the laser and the maps of the `scenario`, if it has them.
    """
    if commands not in COMMAND_WIRING:
        raise ValueError(f"commands must be {' or '.join(COMMAND_WIRING)}, not {commands!r}")
    defaults = Settings().as_dict()
    wiring = {name: value for name, value in defaults.items() if name.split(".")[0] in WIRING}
    wiring |= COMMAND_WIRING[commands] | (_sensors_of(scenario) if scenario else {})
    no_route = {"route.points": [0.0, 0.0], "route.file": ""}
    no_route |= {name: defaults[name] for name in ("route.lanes", "route.oncoming_lanes")}
    return {
        **wiring,
        **no_route,
        "node.autostart": True,
        **({"node.timeout": 5.0} if lockstep else {}),
    }


def profile_of(scenario: str) -> str:
    """Return the profile that a scenario asks for, or raise `ValueError` if it cannot be read."""
    if _is_commonroad(scenario):
        return commonroad.PROFILE
    return Scenario.load(scenario).profile or ""


def _sensors_of(scenario: str) -> dict[str, Any]:
    if _is_commonroad(scenario):
        return {}
    played = Scenario.load(scenario)
    wiring: dict[str, Any] = {} if played.map is None else {"topics.grid": "map"}
    if played.road_map is not None:
        wiring["route.map"] = str(played.road_map.path.resolve())
        wiring["route.map_origin"] = list(played.road_map.origin or (0.0, 0.0))
    if (laser := played.laser) is not None:  # its mount is stated, so that no tf2 is needed
        wiring |= {"topics.scan": "scan", "frames.sensor": "laser"}
        wiring["inputs.sensor_mount"] = [laser.x, laser.y, 0.0, 0.0, 0.0, laser.yaw]
    return wiring


def _is_commonroad(scenario: str) -> bool:
    """Such a file is not loaded here, since routing takes seconds and the simulator does it."""
    return commonroad.is_scenario(Path(scenario)) and Path(scenario).is_file()


def planner_section(file: Path, namespace: str, name: str = NODE_NAME) -> dict[str, Any]:
    """Return what a parameter file says to the planner in `namespace`, or to the node `name`.

    As in Nav2, a section with the node's bare name counts in any namespace, unless the file has one
    for the full name.
    """

    def said_to(node: str) -> dict[str, Any]:
        try:
            return read_parameter_file(file, node)
        except SettingsError:  # it is for other nodes, or so malformed that the node will refuse it
            return {}

    read_document(file)
    own = said_to(f"{namespace}/{name}")
    return said_to(name) if own == said_to(f"/_{namespace.strip('/')}/{name}") else own


def settings_of(parameters: Mapping[str, Any]) -> Settings:
    """Return the settings that the planner will have with these parameters, `profile` included."""
    known = {name: value for name, value in parameters.items() if name in declarations()}
    return Settings.load(parameters.get("profile") or "planner").updated(known)


def write_parameters(file: Path, node: str, values: Mapping[str, Any]) -> str:
    """Write a parameter file for the node with this full name, and return its path."""
    # Each list is a new one, or PyYAML would write an alias, which rcl refuses.
    plain = {name: list(v) if isinstance(v, (list, tuple)) else v for name, v in values.items()}
    section = {node: {"ros__parameters": plain}}
    file.write_text(yaml.dump(section, Dumper=_Quoting, allow_unicode=True), encoding="utf-8")
    return str(file)


class _Quoting(yaml.SafeDumper):
    """Quotes all text, since rcl reads more words as numbers and booleans than PyYAML does."""


_Quoting.add_representer(
    str, lambda dumper, text: dumper.represent_scalar("tag:yaml.org,2002:str", text, style='"')
)
