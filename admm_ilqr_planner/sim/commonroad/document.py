"""Check and tidy a CommonRoad file before commonroad-io reads it, since that checks little."""

from __future__ import annotations

import math
import warnings
from typing import Any
from xml.etree import ElementTree

from commonroad.common.file_reader import CommonRoadFileReader
from commonroad.common.util import FileFormat

from ...settings.documents import marked_encoding

VERSIONS = ("2018b", "2020a")
LARGEST = 1e9
_NUMBERS = {"x", "y", "length", "width", "radius", "orientation", "exact"}
_BOUNDS = {"intervalStart", "intervalEnd"}  # which may be infinite


def parse_xml(content: bytes) -> tuple[Any, Any]:
    """Return CommonRoad's scenario and planning problem set, or raise a `ValueError`."""
    root = _root(content)
    if root.tag != "commonRoad":
        raise ValueError(f"not a CommonRoad scenario: its root is <{root.tag}>, not <commonRoad>")
    for name in ("timeStepSize", "commonRoadVersion", "benchmarkID"):
        if name not in root.attrib:
            raise ValueError(f"<commonRoad> has no {name}")
    if (version := root.get("commonRoadVersion")) not in VERSIONS:
        raise ValueError(f"commonRoadVersion must be {' or '.join(VERSIONS)}, not {version}")
    for part in root:
        _tidy(part)
    return _open(ElementTree.tostring(root), FileFormat.XML)


def parse_protobuf(content: bytes) -> tuple[Any, Any]:
    """Return the same as `parse_xml`, from CommonRoad's binary format."""
    if not content:
        raise ValueError("the file is empty")
    scenario, problem_set = _open(content, FileFormat.PROTOBUF)
    for lanelet in scenario.lanelet_network.lanelets:
        if not (abs(lanelet.center_vertices) <= LARGEST).all():
            raise ValueError(f"lanelet {lanelet.lanelet_id}: its points must be finite numbers")
    return scenario, problem_set


def _open(content: bytes, file_format: FileFormat) -> tuple[Any, Any]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about names, tags and signs, which are not used
            scenario, problem_set = CommonRoadFileReader(content, file_format).open()
    except Exception as error:  # It fails in any way on a bad element.
        raise ValueError(
            f"commonroad-io cannot read it as {file_format.name}: {error!r}"
        ) from error
    return scenario, problem_set


def _root(content: bytes) -> ElementTree.Element:
    """Parse XML. A byte-order mark overrules the declared encoding, which editors do not update."""
    encoding = marked_encoding(content)
    try:
        text = content.decode(encoding).lstrip("\ufeff") if encoding else content
        return ElementTree.fromstring(text.lstrip())
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise ValueError(f"not well-formed XML: {error}") from error


def _tidy(part: ElementTree.Element) -> None:
    """Trim every text of a lanelet, an obstacle or a problem, and check those that are numbers."""
    for element in part.iter():
        text = element.text = (element.text or "").strip()
        if len(element) or not (element.tag in _NUMBERS or element.tag in _BOUNDS):
            continue
        try:
            number = float(text)
        except ValueError:
            number = math.nan
        if not abs(number) <= (LARGEST if element.tag in _NUMBERS else math.inf):
            where = f"{part.tag} {part.get('id', '')}".strip()
            raise ValueError(f"{where}: <{element.tag}> must be a finite number, not {text!r}")
