"""The map for Nav2's map server. It is read here first, so that a bad one starts nothing."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from ...settings.documents import read_document
from ...sim.loading import Scenario, locate
from ...sim.map_file import read_map
from ...sim.scenario_file import LONGEST_LISTS


class MapFile(NamedTuple):
    """A map's YAML file, and the side of its cells."""

    path: str
    resolution: float


def map_file(path: Path) -> MapFile:
    """Check a map, or raise `ValueError`."""
    grid = read_map(path)
    if grid.origin[2]:
        raise ValueError(f"{path}: the yaw of its origin must be 0, since costmaps ignore it")
    return MapFile(str(path.absolute()), grid.resolution)


def map_of_scenario(scenario: str) -> MapFile:
    """Return a scenario's map, or raise `ValueError`."""
    if Scenario.load(scenario).map is None:
        raise ValueError(f"{scenario} has no map, which Nav2 needs; depot has one")
    path = locate(scenario)
    return map_file(path.parent / Path(read_document(path, LONGEST_LISTS)["map"]).expanduser())
