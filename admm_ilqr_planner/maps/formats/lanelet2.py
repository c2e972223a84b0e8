"""Lanelet2, with Autoware's additions."""

from __future__ import annotations

import re
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from ..curves import Line, area
from ..lanelet import (
    BARRIER,
    COUNTRY_SPEED,
    DASHED,
    MOTORWAY_SPEED,
    SOLID,
    TOWN_SPEED,
    Contents,
    Control,
    Lanelet,
    checked,
)
from .linking import link_loose_ends
from .nearest import nearest_on, paired
from .osm import Osm, Relation, Way
from .signs import meaning, speed_of

_ROADS = "road", "highway", "play_street", "exit"
_VERGES = "road_shoulder", "bicycle_lane", "emergency_lane", "bus_lane", "parking"
_BARRIERS = "curbstone", "road_border", "guard_rail", "fence", "wall", "jersey_barrier"
_YES, _NO = ("yes", "true", "1"), ("no", "false", "0")
_WALKING = 7.0 / 3.6  # m/s in a play street
_BACK = " reversed"  # ends the id of the other direction of a two-way lanelet


def read_lanelet2(root: Element, path: Path, origin: tuple[float, float] | None) -> Contents:
    """Return the contents of an <osm>."""
    osm, contents = Osm(root, path, origin), Contents()
    relations = [one for one in osm.relations.values() if one.tags.get("type") == "lanelet"]
    if not relations:
        raise ValueError("it has no lanelet: a plain OpenStreetMap file is not a Lanelet2 map")
    for relation in relations:
        with contents.skipping(f"lanelet {relation.id}"):
            _add_lanelet(osm, relation, contents)
    for relation in relations:
        if lanelet := contents.lanelets.get(relation.id):
            for name in relation.having("regulatory_element"):
                with contents.skipping(f"regulatory element {name} of lanelet {relation.id}"):
                    if name not in osm.relations:
                        raise ValueError("it is missing")
                    _regulate(osm, osm.relations[name], lanelet)
            if back := contents.lanelets.get(relation.id + _BACK):
                back.speed = lanelet.speed
                _share_controls(lanelet, back)
    for element in osm.relations.values():
        if element.tags.get("subtype") == "right_of_way":
            for name in contents.lanelets.keys() & element.having("yield"):
                contents.lanelets[name].gives_way_to.update(element.having("right_of_way"))
    link_loose_ends(contents.lanelets.values())
    return contents


def _add_lanelet(osm: Osm, relation: Relation, contents: Contents) -> None:
    tags, subtype = relation.tags, relation.tags.get("subtype", "road")
    for_cars = _is_for_cars(tags)
    if not (for_cars or subtype in (*_VERGES, "crosswalk")):
        return
    left, right = (_bound(osm, relation, side) for side in ("left", "right"))
    left_way, right_way = _directions(left.line, right.line)
    lines = left.line[::left_way], right.line[::right_way]
    if subtype == "crosswalk":
        contents.crossings.append(np.concatenate([lines[0], lines[1][::-1]]))
        return
    bounds, heights = paired(*lines), left.heights[::left_way]
    shares = np.linspace(0.0, 1.0, len(bounds[0])), np.linspace(0.0, 1.0, len(heights))
    height, speed = np.interp(*shares, heights), _usual_speed(tags)
    marks = _mark(left.tags, leftward=left_way > 0), _mark(right.tags, leftward=right_way < 0)
    turns = "turn_direction" in tags or tags.get("is_intersection") in _YES
    lanelet = Lanelet(relation.id, *bounds, speed, height, marks, turns)
    contents.add(lanelet, for_cars)
    if "speed_limit" in tags:
        with contents.skipping(f"the speed limit of lanelet {relation.id}"):
            lanelet.limit_to(speed_of(tags["speed_limit"], "km/h"))
    if for_cars and tags.get("one_way:vehicle", tags.get("one_way", "yes")).lower() in _NO:
        back = bounds[1][::-1], bounds[0][::-1], speed, height[::-1], marks[::-1], turns
        contents.add(Lanelet(relation.id + _BACK, *back))


def _is_for_cars(tags: dict[str, str]) -> bool:
    """Say whether cars may use a lanelet. One that names its users is for those alone."""
    if tags.get("subtype") == "road_shoulder":
        return False
    for key in ("participant:vehicle:car", "participant:vehicle"):
        if key in tags:
            return tags[key].lower() in _YES
    named = any(key.startswith("participant:") and tags[key].lower() in _YES for key in tags)
    return not named and tags.get("subtype", "road") in _ROADS


def _bound(osm: Osm, relation: Relation, side: str) -> Way:
    """Return a bound. Some data sets draw one as several ways, end to end in any order."""
    if not (ways := [*map(osm.way, dict.fromkeys(relation.having(side)))]):
        raise ValueError(f"it has no {side} bound")
    (line, heights, tags), *rest = ways
    while rest:
        joints = (
            (number, step, at)
            for number, way in enumerate(rest)
            for step in (1, -1)
            for at in (0, -1)
            if way.line[::step][-1 - at] == line[at]
        )
        if (joint := next(joints, None)) is None:
            raise ValueError(f"the ways of its {side} bound do not meet")
        number, step, at = joint
        way, order = rest.pop(number), 1 if at else -1
        line = np.concatenate([line, way.line[::step]][::order])
        heights = np.concatenate([heights, way.heights[::step]][::order])
    return Way(checked(line), heights, tags)


def _directions(left: Line, right: Line) -> tuple[int, int]:
    """Return 1 or -1 for each bound: traffic goes the way that has the left one on its left."""
    straight = abs(left[0] - right[0]) + abs(left[-1] - right[-1])
    crossed = abs(left[0] - right[-1]) + abs(left[-1] - right[0])
    if straight == crossed:  # a ring, whose bounds end where they start
        straight, crossed = (abs(area(left) - way * area(right)) for way in (1, -1))
    agree = 1 if straight <= crossed else -1
    way = 1 if area(np.concatenate([right[::agree], left[::-1]])) >= 0.0 else -1
    return way, way * agree


def _mark(tags: dict[str, str], leftward: bool) -> int:
    """Return what a way is to a car that would cross it to the way's own left, or right."""
    allowed = tags.get("lane_change:left" if leftward else "lane_change:right")
    if allowed := tags.get("lane_change", allowed):
        return DASHED if allowed.lower() in _YES else SOLID
    if tags.get("type") in _BARRIERS:
        return BARRIER
    dashed = "dashed", "solid_dashed" if leftward else "dashed_solid"
    is_painted = tags.get("type") in ("line_thin", "line_thick")
    return DASHED if is_painted and tags.get("subtype") in dashed else SOLID


def _usual_speed(tags: dict[str, str]) -> float:
    if tags.get("subtype") == "highway":
        return MOTORWAY_SPEED
    if tags.get("subtype") == "play_street":
        return _WALKING
    return COUNTRY_SPEED if tags.get("location") == "nonurban" else TOWN_SPEED


def _regulate(osm: Osm, element: Relation, lanelet: Lanelet) -> None:
    """Apply a regulatory element to a lanelet that refers to it."""
    subtype, lines = element.tags.get("subtype"), element.having("ref_line")
    signs = [osm.tags_of(name).get("subtype", "") for name in element.having("refers")]
    signs += [element.tags["sign_type"]] if "sign_type" in element.tags else []
    meanings, yields = [*filter(None, map(meaning, signs))], lanelet.id in element.having("yield")
    kind, ids = "", [element.id, *element.having("refers")]
    if subtype == "speed_limit" and signs:
        lanelet.limit_to(_signed_speed(signs[-1]))
    elif subtype == "traffic_light":
        kind = "light"
    elif subtype == "traffic_sign" and meanings and meanings[0] != "speed":
        kind = meanings[0]
    elif subtype == "all_way_stop" and yields:
        kind = "all_way_stop"
    elif subtype == "right_of_way" and yields and (lines or "stop" in meanings):
        kind = "stop" if "stop" in meanings else "give_way"
    if kind:
        places = [nearest_on(osm.way(name).line, lanelet.centre) for name in lines]
        end = complex(lanelet.centre[0 if lanelet.in_junction else -1])
        place = min(places, key=lambda one: np.abs(lanelet.centre - one).min(), default=end)
        lanelet.controls.append(Control(kind, place, tuple(ids) if kind == "light" else ()))


def _signed_speed(sign: str) -> float:
    """Return the limit of a sign such as `de274-60`, or of one that is written out."""
    if german := re.fullmatch(r"de274(?:_1)?(?:-(\d+))?", sign):
        return speed_of(german[1] or "30", "km/h")
    return speed_of(sign, "km/h")


def _share_controls(forth: Lanelet, back: Lanelet) -> None:
    """Give each control of a two-way lanelet to the direction that ends nearer to its line."""
    start, end = forth.centre[[0, -1]]
    back.controls = [one for one in forth.controls if abs(one.place - start) < abs(one.place - end)]
    forth.controls = [one for one in forth.controls if one not in back.controls]
