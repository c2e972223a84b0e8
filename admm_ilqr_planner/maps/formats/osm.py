"""The nodes, ways and relations of an OSM file, with the nodes in metres."""

from __future__ import annotations

import math
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Array
from ..curves import Line, pairs
from ..lanelet import checked
from .projection import project


class Way(NamedTuple):
    """A line and its tags."""

    line: Line
    heights: Array
    tags: dict[str, str]


class Relation(NamedTuple):
    """A lanelet, a regulatory element or an area."""

    id: str
    tags: dict[str, str]
    members: list[tuple[str, str]]  # role and id

    def having(self, role: str) -> list[str]:
        """Return the ids of the members in a role."""
        return [name for its_role, name in self.members if its_role == role]


class Osm:
    """A file's elements by id, without those that an editor has marked as deleted."""

    def __init__(self, root: Element, path: Path, origin: tuple[float, float] | None) -> None:
        nodes, self._ways = _by_id(root, "node"), _by_id(root, "way")
        self.relations = {
            name: Relation(name, _tags(element), [*map(_member, element.findall("member"))])
            for name, element in _by_id(root, "relation").items()
        }
        self._rows = {name: row for row, name in enumerate(nodes)}
        keys = "lat", "lon", "local_x", "local_y", "ele"
        given = (node.attrib | _tags(node) for node in nodes.values())
        table = np.array([[_number(one.get(key)) for key in keys] for one in given]).reshape(-1, 5)
        degrees, self._heights = table[:, :2], table[:, 4]
        degrees[~(np.abs(degrees) <= (90.0, 180.0)).all(axis=1)] = np.nan
        self._points = table[:, 2] + 1j * table[:, 3]
        has_local, on_earth = np.isfinite(self._points).any(), degrees[np.isfinite(degrees[:, 0])]
        if (on_earth != on_earth[:1]).any():
            if origin is not None or not has_local:
                with np.errstate(all="ignore"):
                    self._points = project(degrees, origin, path)
        elif origin is not None and has_local:
            raise ValueError("its nodes have only local_x and local_y, so give no origin")
        self._fill_heights()

    def _fill_heights(self) -> None:
        """Give a node with no height that of the nearest that has one."""
        placed, known = np.isfinite(self._points), np.isfinite(self._heights)
        if (given := placed & known).any() and (wanting := placed & ~known).any():
            nearest = cKDTree(pairs(self._points[given])).query(pairs(self._points[wanting]))[1]
            self._heights[wanting] = self._heights[given][nearest]
        self._heights = np.nan_to_num(self._heights)

    def way(self, name: str) -> Way:
        """Return a way, or raise a `ValueError` that says what it lacks."""
        if name not in self._ways:
            raise ValueError(f"way {name} is missing")
        nodes = [node.get("ref", "").strip() for node in self._ways[name].findall("nd")]
        if not nodes:
            raise ValueError(f"way {name} has no nodes")
        rows = [self._rows.get(node, -1) for node in nodes]
        if -1 in rows:
            raise ValueError(f"node {nodes[rows.index(-1)]} of way {name} is missing")
        if not (known := np.isfinite(line := self._points[rows])).all():
            raise ValueError(f"node {nodes[known.argmin()]} of way {name} has no usable position")
        return Way(checked(line), self._heights[rows], self.tags_of(name))

    def tags_of(self, way: str) -> dict[str, str]:
        """Return a way's tags, or none if it is missing."""
        return _tags(self._ways[way]) if way in self._ways else {}


def _by_id(root: Element, kind: str) -> dict[str, Element]:
    kept = (element for element in root.findall(kind) if element.get("action") != "delete")
    return {element.get("id", "").strip(): element for element in kept}


def _tags(element: Element) -> dict[str, str]:
    return {tag.get("k", "").strip(): tag.get("v", "").strip() for tag in element.findall("tag")}


def _member(element: Element) -> tuple[str, str]:
    return element.get("role", "").strip(), element.get("ref", "").strip()


def _number(text: str | None) -> float:
    try:
        return value if text and abs(value := float(text)) < 1e9 else math.nan
    except ValueError:
        return math.nan
