"""The lanelets of a CommonRoad scenario in XML, of version 2018b or 2020a."""

from __future__ import annotations

from xml.etree.ElementTree import Element

import numpy as np

from ..curves import Line
from ..lanelet import (
    BARRIER,
    DASHED,
    MOTORWAY_SPEED,
    SOLID,
    TOWN_SPEED,
    Contents,
    Control,
    Lanelet,
    checked,
)
from .nearest import nearest_on
from .signs import meaning
from .xml_file import number

_VERGES = {"shoulder", "bicycleLane", "busLane", "busStop", "parking", "border", "restricted"}
_MOTORWAYS = {"highway", "interstate"}
_MARKS = {"curb": BARRIER} | dict.fromkeys(("solid", "broad_solid", "solid_solid"), SOLID)


def read_commonroad(root: Element) -> Contents:
    """Return the contents of a <commonRoad>."""
    contents = Contents()
    signs = {sign.get("id", ""): sign for sign in root.findall("trafficSign")}
    for element in root.findall("lanelet"):
        with contents.skipping(f"lanelet {element.get('id')}"):
            if lanelet := _add_lanelet(element, contents):
                with contents.skipping(f"the signs and lights of lanelet {lanelet.id}"):
                    _regulate(element, signs, lanelet)
    for element in root.findall("lanelet"):
        for name in contents.lanelets.keys() & _references(element, "predecessor"):
            contents.lanelets[name].successors.append(element.get("id", ""))
    return contents


def _add_lanelet(element: Element, contents: Contents) -> Lanelet | None:
    """Return the lanelet too, if it is for cars."""
    left, right = (_points(element, f"{side}Bound/point") for side in ("left", "right"))
    kinds = {(kind.text or "").strip() for kind in element.findall("laneletType")}
    marks = _mark(element, "Left"), _mark(element, "Right")
    speed = MOTORWAY_SPEED if kinds & _MOTORWAYS else TOWN_SPEED
    following = _references(element, "successor")
    about = speed, 0.0, marks, "intersection" in kinds, following
    lanelet = Lanelet(element.get("id", ""), left, right, *about)
    if "crosswalk" in kinds:
        contents.crossings.append(np.concatenate([left, right[::-1]]))
    elif "sidewalk" not in kinds:
        contents.add(lanelet, for_cars=not kinds & _VERGES)
    return contents.lanelets.get(lanelet.id)


def _mark(element: Element, side: str) -> int:
    """Return a bound's marking. Most files give none, and only name the lane beside it."""
    marking = element.findtext(f"{side.lower()}Bound/lineMarking", "").strip()
    is_beside = element.find(f"adjacent{side}") is not None
    return _MARKS.get(marking, DASHED if is_beside else SOLID)


def _regulate(element: Element, signs: dict[str, Element], lanelet: Lanelet) -> None:
    line = _points(element, "stopLine/point")
    place = nearest_on(line, lanelet.centre) if len(line) else complex(lanelet.centre[-1])
    if lights := _references(element, ".//trafficLightRef"):
        lanelet.controls.append(Control("light", place, tuple(dict.fromkeys(lights))))
    if element.find("speedLimit") is not None:
        lanelet.limit_to(number(element.findtext("speedLimit"), "speedLimit"))
    for name in dict.fromkeys(_references(element, ".//trafficSignRef")):
        if name not in signs:
            raise ValueError(f"sign {name} is missing")
        for part in signs[name].findall("trafficSignElement"):
            if (kind := meaning(part.findtext("trafficSignID", ""))) == "speed":
                lanelet.limit_to(number(part.findtext("additionalValue"), f"sign {name}'s value"))
            elif kind:
                lanelet.controls.append(Control(kind, place))


def _references(element: Element, path: str) -> list[str]:
    return [one.get("ref", "").strip() for one in element.findall(path)]


def _points(element: Element, path: str) -> Line:
    rows = [[number(one.findtext(axis), axis) for axis in "xy"] for one in element.findall(path)]
    return checked(np.array([complex(*row) for row in rows], complex))
