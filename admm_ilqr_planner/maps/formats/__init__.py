"""A reader for each format. The file's root element says which it is."""

from __future__ import annotations

from pathlib import Path

from ..lanelet import Contents
from .commonroad import read_commonroad
from .lanelet2 import read_lanelet2
from .opendrive import read_opendrive
from .sumo import read_sumo
from .xml_file import read_xml

_READERS = {"OpenDRIVE": read_opendrive, "net": read_sumo, "commonRoad": read_commonroad}


def read_map(path: Path, origin: tuple[float, float] | None) -> Contents:
    """Return what a file holds, or raise a `ValueError` or an `OSError` with the cause."""
    root = read_xml(path, ("osm", *_READERS))
    contents = read_lanelet2(root, path, origin) if root.tag == "osm" else _READERS[root.tag](root)
    if not contents.lanelets:
        cause = f"; {contents.warnings[0]}" if contents.warnings else ""
        raise ValueError(f"it has no usable lane for cars{cause}")
    return contents
