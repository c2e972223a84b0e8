"""The lights, signs and crossings of an OpenDRIVE road."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from ...arrays import Array
from ..lanelet import Contents, Control, Lanelet, checked
from .opendrive_geometry import PlanView
from .signs import meaning, speed_of
from .xml_file import attribute

_NOT_FOR_CARS = "1000002", "1000007", "1000013"  # the lights of pedestrians and cyclists
_STOP_LINE = "294"
_LINE_TO_SIGNAL = 15.0  # m within which a painted line is the one at which to stop for a signal


class Strip(NamedTuple):
    """A lanelet, and where it lies on its road."""

    lanelet: Lanelet
    section: int
    lane: int
    forwards: bool  # whether s rises along it
    s: Array  # of each of its points


def add_signals(
    road: Element,
    view: PlanView,
    strips: Sequence[Strip],
    signals: dict[str, Element],
    contents: Contents,
) -> None:
    """Apply a road's signals, and those that it refers to, to the lanes that they hold for."""
    lines, limits = [], []
    placed = []
    for record in road.findall("signals/signal") + road.findall("signals/signalReference"):
        with contents.skipping(f"signal {(name := record.get('id', ''))}"):
            if (signal := record if record.tag == "signal" else signals.get(name)) is None:
                raise ValueError(f"road {road.get('id')} refers to it, and it is missing")
            s, kind = min(max(attribute(record, "s"), 0.0), view.length), _kind(signal)
            for strip in (one for one in strips if kind and _holds_for(record, one)):
                if kind == "line":
                    lines.append((strip, s))
                elif kind == "speed":
                    limits.append((s if strip.forwards else -s, name, signal, strip))
                elif strip.s.min() <= s <= strip.s.max():
                    placed.append((strip, s, kind, name))
    for strip, s, kind, name in placed:
        painted = [at for one, at in lines if one is strip and abs(at - s) < _LINE_TO_SIGNAL]
        place = complex(strip.lanelet.centre[np.abs(strip.s - [*painted, s][0]).argmin()])
        strip.lanelet.controls.append(Control(kind, place, (name,) if kind == "light" else ()))
    for start, name, signal, strip in sorted(limits, key=lambda limit: limit[0]):
        if attribute(signal, "value", 0.0) > 0.0:
            with contents.skipping(f"signal {name}"):
                limit = speed_of(signal.get("value", ""), signal.get("unit") or "km/h")
                is_past = (strip.s if strip.forwards else -strip.s) >= start
                strip.lanelet.limit_to(np.where(is_past, limit, strip.lanelet.speed))


def _kind(signal: Element) -> str:
    kind = signal.get("type", "")
    if kind == _STOP_LINE:
        return "line"
    is_light = signal.get("dynamic") == "yes" and kind not in _NOT_FOR_CARS
    return meaning(kind) or ("light" if is_light else "")


def _holds_for(record: Element, strip: Strip) -> bool:
    """Lanes that are named on one side overrule the orientation, which CARLA's maps get wrong."""
    ranges = [
        sorted(attribute(one, key) for key in ("fromLane", "toLane"))
        for one in record.findall("validity")
    ]
    if ranges and not any(low <= strip.lane <= high for low, high in ranges):
        return False
    if ranges and np.min(ranges) * np.max(ranges) >= 0:
        return True
    return record.get("orientation") != ("-" if strip.forwards else "+")


def add_crossings(road: Element, view: PlanView, contents: Contents) -> None:
    """Add the outline of each crosswalk on a road."""
    for thing in road.findall("objects/object[@type='crosswalk']"):
        with contents.skipping(f"crosswalk {thing.get('id')}"):
            s, t = attribute(thing, "s"), attribute(thing, "t")
            if on_road := thing.findall(".//cornerRoad"):
                outline = view.at(*np.array([[attribute(c, k) for c in on_road] for k in "st"]))
            else:
                local = thing.findall(".//cornerLocal")
                corners = np.array([complex(attribute(c, "u"), attribute(c, "v")) for c in local])
                if not local:
                    x, y = 0.5 * attribute(thing, "length"), 0.5j * attribute(thing, "width")
                    corners = np.array([x + y, y - x, -x - y, x - y])
                turn = np.exp(1j * (view.heading(s) + attribute(thing, "hdg", 0.0)))
                outline = view.at(s, t) + corners * turn
            contents.crossings.append(checked(outline))
