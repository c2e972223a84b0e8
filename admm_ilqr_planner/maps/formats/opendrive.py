"""OpenDRIVE. A lanelet is one lane of one lane section, and its id is `road:section:lane`."""

from __future__ import annotations

from collections.abc import Iterator
from xml.etree.ElementTree import Element

import numpy as np

from ...arrays import Array
from ..lanelet import (
    BARRIER,
    COUNTRY_SPEED,
    DASHED,
    MOTORWAY_SPEED,
    SOLID,
    TOWN_SPEED,
    Contents,
    Lanelet,
)
from .linking import link_loose_ends
from .opendrive_geometry import PlanView, cubics, in_force
from .opendrive_signals import Strip, add_crossings, add_signals
from .signs import speed_of
from .xml_file import attribute

_DRIVING = {"driving", "entry", "exit", "onramp", "offramp", "connectingramp", "sliplane"}
_DRIVING |= {"mwyentry", "mwyexit", "bidirectional"}
_VERGES = {"shoulder", "border", "stop", "parking", "biking", "restricted", "bus", "taxi"}
_USUAL_SPEEDS = {"motorway": MOTORWAY_SPEED, "rural": COUNTRY_SPEED}
_STEP = 0.5  # m
_NARROWEST = 0.05  # m: a lane that is nowhere wider only keeps its number in use

_End = tuple[str, int, int, bool]  # a road, a section, a lane, and whether it is the end of high s


def read_opendrive(root: Element) -> Contents:
    """Return the contents of an <OpenDRIVE>."""
    contents = Contents()
    signals = {signal.get("id", ""): signal for signal in root.iterfind("road/signals/signal")}
    roads: dict[str, Element] = {}
    strips: dict[tuple[str, int, int], list[Strip]] = {}
    for road in root.findall("road"):
        with contents.skipping(f"road {(name := road.get('id', ''))}"):
            view = PlanView(road)
            found = list(_strips(road, view))
            for strip, for_cars in found:
                contents.add(strip.lanelet, for_cars)
                if for_cars:
                    strips.setdefault((name, strip.section, strip.lane), []).append(strip)
            roads[name] = road
            add_signals(road, view, [one for one, for_cars in found if for_cars], signals, contents)
            add_crossings(road, view, contents)
    joints: list[tuple[_End, _End]] = []
    for name, road in roads.items():
        with contents.skipping(f"the links of road {name}"):
            joints += _road_joints(name, road, roads)
    for junction in root.findall("junction"):
        with contents.skipping(f"junction {junction.get('id')}"):
            joints += _junction_joints(junction, roads)
        for priority in junction.findall("priority"):
            low, high = (_of_road(strips, priority.get(key)) for key in ("low", "high"))
            for lanelet in low:
                lanelet.gives_way_to.update(other.id for other in high)
    for one, other in joints + [joint[::-1] for joint in joints]:
        for strip in strips.get(one[:3], []):
            if strip.forwards == one[3]:
                onward = [it for it in strips.get(other[:3], []) if it.forwards != other[3]]
                strip.lanelet.successors += [it.lanelet.id for it in onward]
    link_loose_ends(contents.lanelets.values())  # some exporters leave the lanes' links out
    return contents


def _of_road(strips: dict[tuple[str, int, int], list[Strip]], road: str | None) -> list[Lanelet]:
    return [strip.lanelet for key in strips if key[0] == road for strip in strips[key]]


def _strips(road: Element, view: PlanView) -> Iterator[tuple[Strip, bool]]:
    """Yield each direction of each paved lane of a road, and whether it is for cars."""
    sections = road.findall("lanes/laneSection")
    starts = [min(max(attribute(one, "s"), 0.0), view.length) for one in sections]
    inside = road.get("junction", "-1") != "-1"
    for index, (section, start) in enumerate(zip(sections, starts, strict=True)):
        # A section of no length still carries the links between its neighbours.
        end = max([*starts, view.length][index + 1], start + 1e-3)
        start = min(start, view.length - 1e-3)
        s = np.linspace(start, end, 2 + int((end - start) / _STEP))
        height = cubics(road.findall("elevationProfile/elevation"), "s", s)
        offset, speed = cubics(road.findall("lanes/laneOffset"), "s", s), _road_speed(road, s)
        for side, sign in (("left", 1), ("right", -1)):
            inner, inner_lane = offset, section.find("center/lane")
            for lane in sorted(section.findall(f"{side}/lane"), key=lambda one: abs(_id(one))):
                if widths := lane.findall("width"):
                    outer = inner + sign * np.maximum(cubics(widths, "sOffset", s - start), 0.0)
                elif borders := lane.findall("border"):
                    outer = offset + cubics(borders, "sOffset", s - start)
                else:
                    outer = inner
                kind = lane.get("type", "").lower()
                if kind in _DRIVING or (kind in _VERGES and abs(outer - inner).max() > _NARROWEST):
                    marks = [
                        _marks(owner, s - start, sign, outwards, inside)
                        for owner, outwards in ((inner_lane, False), (lane, True))
                    ]
                    bounds = view.at(s, inner), view.at(s, outer)
                    limit = _speeds(lane.findall("speed"), "sOffset", s - start, speed)
                    for forwards in _directions(road, lane, sign):
                        way, left = 1 if forwards else -1, int(forwards == (sign > 0))
                        lanelet = Lanelet(
                            f"{road.get('id')}:{index}:{_id(lane)}",
                            bounds[left][::way],
                            bounds[1 - left][::way],
                            limit[::way],
                            height[::way],
                            (marks[left][::way], marks[1 - left][::way]),
                            inside,
                        )
                        lanelet.id += " reversed" * (forwards != _directions(road, lane, sign)[0])
                        yield Strip(lanelet, index, _id(lane), forwards, s[::way]), kind in _DRIVING
                inner, inner_lane = outer, lane


def _id(lane: Element, key: str = "id") -> int:
    return int(attribute(lane, key))


def _directions(road: Element, lane: Element, sign: int) -> list[bool]:
    """Return for each direction of a lane's traffic whether s rises along it."""
    usual = (sign > 0) == (road.get("rule") == "LHT")
    if lane.get("type") == "bidirectional" or lane.get("direction") == "both":
        return [usual, not usual]
    return [usual != (lane.get("direction") == "reversed")]


def _marks(lane: Element | None, ds: Array, sign: int, outwards: bool, inside: bool) -> Array:
    """Return what a lane's outer line is to a car that would cross it outwards, or inwards."""
    records = [] if lane is None else lane.findall("roadMark")
    rising = outwards == (sign > 0)  # towards the lanes with higher ids
    unmarked = SOLID if inside else DASHED
    marks = []
    for record in records:
        lines, allowed = record.get("type", "none").split() or ["none"], record.get("laneChange")
        if lines[0] in ("curb", "grass"):
            marks.append(BARRIER)
        elif allowed in ("increase", "decrease"):
            marks.append(DASHED if rising == (allowed == "increase") else SOLID)
        elif lines[0] == "none":
            marks.append(SOLID if allowed == "none" else unmarked)
        else:  # Editors write laneChange="none" beside any line, so the paint decides.
            marks.append(SOLID if lines[0 if outwards else -1] in ("solid", "edge") else DASHED)
    return np.array([*marks, unmarked])[in_force(records, "sOffset", ds)]


def _road_speed(road: Element, s: Array) -> Array:
    kinds = road.findall("type")
    usual = [_USUAL_SPEEDS.get(kind.get("type", ""), TOWN_SPEED) for kind in kinds]
    limits = [_limit(kind.find("speed")) or one for kind, one in zip(kinds, usual, strict=True)]
    return np.array([*limits, TOWN_SPEED])[in_force(kinds, "s", s)]


def _speeds(records: list[Element], key: str, ds: Array, otherwise: Array) -> Array:
    limits = np.array([*map(_limit, records), 0.0])[in_force(records, key, ds)]
    return np.where(limits > 0.0, limits, otherwise)


def _limit(record: Element | None) -> float:
    """Return the limit in a <speed>, or 0 for none."""
    if record is None or record.get("max", "undefined") in ("undefined", "no limit"):
        return 0.0
    return max(speed_of(record.get("max", ""), record.get("unit", "m/s")), 0.0)


def _end(roads: dict[str, Element], road: str, lane: int, at_end: bool) -> _End:
    last = len(roads[road].findall("lanes/laneSection")) - 1
    return road, last if at_end else 0, lane, at_end


def _road_joints(
    name: str, road: Element, roads: dict[str, Element]
) -> Iterator[tuple[_End, _End]]:
    """Yield the ends of lanes that meet, within a road and with the roads at its two ends."""
    sections = road.findall("lanes/laneSection")
    for kind, step in (("predecessor", -1), ("successor", 1)):
        link = road.find(f"link/{kind}")
        about = {} if link is None else link.attrib
        other = about.get("elementId") if about.get("elementType", "road") == "road" else None
        for index, section in enumerate(sections):
            for lane in section.findall("*/lane"):
                for onward in map(_id, lane.findall(f"link/{kind}")):
                    own = name, index, _id(lane), step > 0
                    if 0 <= index + step < len(sections):
                        yield own, (name, index + step, onward, step < 0)
                    elif other in roads:
                        at_end = about.get("contactPoint", "start" if step > 0 else "end") == "end"
                        yield own, _end(roads, other, onward, at_end)


def _junction_joints(junction: Element, roads: dict[str, Element]) -> Iterator[tuple[_End, _End]]:
    for connection in junction.findall("connection"):
        incoming = connection.get("incomingRoad", "")
        onward = connection.get("connectingRoad", connection.get("linkedRoad", ""))
        if incoming not in roads or onward not in roads:
            continue
        for kind in ("predecessor", "successor"):
            link = roads[incoming].find(f"link/{kind}[@elementType='junction']")
            if link is not None and link.get("elementId") == junction.get("id"):
                for lanes in connection.findall("laneLink"):
                    yield (
                        _end(roads, incoming, _id(lanes, "from"), kind == "successor"),
                        _end(
                            roads, onward, _id(lanes, "to"), connection.get("contactPoint") == "end"
                        ),
                    )
