"""Every parameter is declared here once, and `Settings` is a checked set of their values.

It imports no other layer.
"""

from __future__ import annotations

import dataclasses
import difflib
import functools
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..resources import shipped
from . import adapters, node, planner
from .declaration import Parameter, SettingsError
from .documents import naming
from .files import read_parameter_file
from .node import Node

__all__ = ["Parameter", "Settings", "SettingsError", "declarations"]


@dataclass(frozen=True)
class Settings:
    """Immutable values of all parameters: `settings.limits.steering` is `limits.steering`."""

    vehicle: planner.Vehicle = field(default_factory=planner.Vehicle)
    actuator: planner.Actuator = field(default_factory=planner.Actuator)
    horizon: planner.Horizon = field(default_factory=planner.Horizon)
    weights: planner.Weights = field(default_factory=planner.Weights)
    limits: planner.Limits = field(default_factory=planner.Limits)
    speed: planner.Speed = field(default_factory=planner.Speed)
    clearance: planner.Clearance = field(default_factory=planner.Clearance)
    prediction: planner.Prediction = field(default_factory=planner.Prediction)
    search: planner.Search = field(default_factory=planner.Search)
    solver: planner.Solver = field(default_factory=planner.Solver)
    tracking: adapters.Tracking = field(default_factory=adapters.Tracking)
    topics: adapters.Topics = field(default_factory=adapters.Topics)
    frames: adapters.Frames = field(default_factory=adapters.Frames)
    inputs: adapters.Inputs = field(default_factory=adapters.Inputs)
    outputs: adapters.Outputs = field(default_factory=adapters.Outputs)
    route: node.BuiltInRoute = field(default_factory=node.BuiltInRoute)
    command: node.Commands = field(default_factory=node.Commands)
    recording: node.Recording = field(default_factory=node.Recording)
    behaviour: planner.Behaviour = field(default_factory=planner.Behaviour)
    sensing: adapters.Sensing = field(default_factory=adapters.Sensing)
    nav2: node.Nav2 = field(default_factory=node.Nav2)
    node: Node = field(default_factory=Node)  # it hides the module from here on
    plugins: planner.Plugins = field(default_factory=planner.Plugins)

    @classmethod
    def load(cls, source: str | os.PathLike[str] = "planner") -> Settings:
        """Lay a shipped profile, or a ROS parameter file, over `config/planner.yaml`."""
        profiles = shipped("config")
        path = profiles.get(str(source), Path(source))
        if not os.path.exists(path):
            raise SettingsError(f"{path}: no such file or profile; these are {', '.join(profiles)}")
        settings = cls()
        for layer in dict.fromkeys((profiles["planner"], path)):
            values = read_parameter_file(layer)
            with naming(layer, SettingsError):
                settings = settings.updated(values)
        return settings

    def updated(self, values: Mapping[str, Any]) -> Settings:
        """Return a copy with `values` set by dotted name. If any is bad, raise `SettingsError`."""
        declared = declarations()
        changes: dict[str, dict[str, Any]] = {}
        for name, value in values.items():
            if name not in declared:
                nearest = difflib.get_close_matches(name, declared, n=1, cutoff=0.0)[0]
                raise SettingsError(f"unknown parameter {name}; the nearest is {nearest}")
            group, key = name.split(".")
            changes.setdefault(group, {})[key] = declared[name].check(name, value)
        groups = {
            group: dataclasses.replace(getattr(self, group), **keys)
            for group, keys in changes.items()
        }
        return dataclasses.replace(self, **groups)

    def as_dict(self) -> dict[str, Any]:
        """Return every value by its dotted name."""
        return {name: functools.reduce(getattr, name.split("."), self) for name in declarations()}


@functools.cache
def declarations() -> Mapping[str, Parameter]:
    """Return every parameter's declaration by its dotted name."""
    defaults = Settings()
    return {
        f"{group.name}.{key.name}": key.metadata["parameter"]
        for group in dataclasses.fields(defaults)
        for key in dataclasses.fields(getattr(defaults, group.name))
    }
