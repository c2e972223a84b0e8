"""Read ROS parameter files into flat, dotted names."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml


def read_parameter_file(path: Path) -> dict[str, Any]:
    """Return the planner's parameters in a ROS parameter file."""
    values: dict[str, Any] = {}
    for section in yaml.safe_load(path.read_text(encoding="utf-8-sig")).values():
        values.update(flatten(section["ros__parameters"]))
    return values


def flatten(tree: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Turn nested mappings into one mapping with dotted names."""
    flat: dict[str, Any] = {}
    for key, value in tree.items():
        if isinstance(value, Mapping):
            flat.update(flatten(value, f"{prefix}{key}."))
        else:
            flat[f"{prefix}{key}"] = value
    return flat
