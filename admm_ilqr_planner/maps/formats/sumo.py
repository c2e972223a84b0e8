"""SUMO's networks. A light's id is that of its program, a colon, and the index of its link."""

from __future__ import annotations

from xml.etree.ElementTree import Element

import numpy as np

from ..curves import Line, resampled, stations, unit
from ..lanelet import DASHED, SOLID, Contents, Control, Lanelet, checked
from .xml_file import attribute, number

_WIDTH, _CROSSING_WIDTH = 3.2, 4.0  # m, SUMO's defaults
_STATES = {"M": "priority", "s": "stop", "w": "all_way_stop"} | dict.fromkeys("m=Z", "give_way")
_SIDES = "changeLeft", "changeRight"
_SHORTEST = 0.01  # m: SUMO draws a lane across a junction of no size as a point


def read_sumo(root: Element) -> Contents:
    """Return the contents of a <net>."""
    contents, names = Contents(), {}
    for edge in root.findall("edge"):
        for lane in edge.findall("lane"):
            names[edge.get("id"), lane.get("index")] = lane.get("id", "")
            with contents.skipping(f"lane {lane.get('id')}"):
                _add_lane(lane, edge.get("function", "normal"), contents)
    for link in root.findall("connection"):
        start, end = (names.get((link.get(key), link.get(f"{key}Lane"))) for key in ("from", "to"))
        if start in contents.lanelets and end in contents.lanelets:
            with contents.skipping(f"the connection from lane {start} to lane {end}"):
                _connect(link, contents.lanelets[start], contents.lanelets[end], contents)
    return contents


def _add_lane(lane: Element, function: str, contents: Contents) -> None:
    for_cars = _admits(lane, "passenger")
    is_verge = not for_cars and any(_admits(lane, kind) for kind in ("bicycle", "bus", "emergency"))
    if not (
        function == "crossing" or (function in ("normal", "internal") and (for_cars or is_verge))
    ):
        return
    rows = [point.split(",") for point in lane.get("shape", "").split()]
    if len(rows) < 2 or min(map(len, rows)) < 2:
        raise ValueError("its shape needs two or more points of x,y")
    table = np.array([[number(text, "its shape") for text in [*row, "0"][:3]] for row in rows])
    shape = checked(table[:, 0] + 1j * table[:, 1])
    shape[-1] += _SHORTEST * (shape == shape[0]).all()
    width = attribute(lane, "width", _CROSSING_WIDTH if function == "crossing" else _WIDTH)
    left, right = _bounds(shape, width)
    if function == "crossing":
        contents.crossings.append(np.concatenate([left, right[::-1]]))
        return
    along, inside = stations(shape), function == "internal"
    height = np.interp(np.linspace(0.0, along[-1], len(left)), along, table[:, 2])
    may = [
        not inside and {"all", "passenger"} & {*lane.get(side, "all").split()} for side in _SIDES
    ]
    marks = DASHED if may[0] else SOLID, DASHED if may[1] else SOLID
    speed = attribute(lane, "speed")
    contents.add(Lanelet(lane.get("id", ""), left, right, speed, height, marks, inside), for_cars)


def _admits(lane: Element, kind: str) -> bool:
    allowed, barred = lane.get("allow", "all").split(), lane.get("disallow", "").split()
    return bool({kind, "all"} & {*allowed}) and not {kind, "all"} & {*barred}


def _bounds(shape: Line, width: float) -> tuple[Line, Line]:
    centre = resampled(shape, 0.5)
    aside = 0.5j * width * unit(np.gradient(centre))
    return centre + aside, centre - aside


def _connect(link: Element, start: Lanelet, end: Lanelet, contents: Contents) -> None:
    if (via := link.get("via")) is None:
        across = end if start.in_junction else _bridge(start, end, contents)
    elif via in contents.lanelets:
        across = contents.lanelets[via]
    else:  # it is not for cars
        return
    start.successors.append(across.id)
    place = complex(start.centre[-1])
    if start.in_junction:
        return
    if link.get("tl") and attribute(link, "linkIndex", -1.0) >= 0.0:
        name = f"{link.get('tl')}:{link.get('linkIndex')}"
        across.controls.append(Control("light", place, (name,)))
    elif kind := _STATES.get(link.get("state", "")):
        across.controls.append(Control(kind, place))


def _bridge(start: Lanelet, end: Lanelet, contents: Contents) -> Lanelet:
    """Add a lanelet across a junction, for a network that was made with no internal lanes."""
    (before, first), (last, after) = start.centre[-2:], end.centre[:2]
    reach, t = max(abs(last - first), _SHORTEST) / 3.0, np.linspace(0.0, 1.0, 20)
    pulls = first + reach * unit(first - before), last - reach * unit(after - last)
    shape = (
        (1 - t) ** 3 * first + 3 * t * (1 - t) * ((1 - t) * pulls[0] + t * pulls[1]) + t**3 * last
    )
    left, right = _bounds(shape, abs(end.left[0] - end.right[0]))
    bridge = Lanelet(f"{start.id} to {end.id}", left, right, end.speed, np.ravel(end.height)[0])
    bridge.in_junction, bridge.successors = True, [end.id]
    contents.add(bridge)
    return bridge
