"""The stop lines of a route: from the map's lights, signs and crossings, and from its junctions."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..road.route import Route
from ..road.stop_line import StopLine
from .colours import MapLine
from .conflicts import APPROACH, Conflicts
from .curves import Line, unit, within
from .graph import LaneGraph
from .lanelet import Control
from .matching import Stretch, even_points, match

_STEP = 0.5  # m at most between the points of a route
_SIGNS = "all_way_stop", "stop", "give_way"  # the strictest first
_MOUTH = 12.0  # m before the first conflict, within which a junction begins with its lanelet
_CLEAR = 2.0  # m after the last conflict at which it ends
_STORAGE = 6.0  # m between two junctions in which a car can wait; with less, they are one
_SAME_LINE = 6.0  # m between the lines of lights that are really one
_BEFORE_CROSSING = 1.0  # m
_STRAIGHT = 0.8  # cosine of the angle within which a crossing lies straight ahead of a light


@dataclass
class _Junction:
    """A stretch of the route with conflicts or controls. Stations are metres along the route."""

    start: float
    end: float
    meetings: list[tuple[int, int]] = field(default_factory=list)  # its lanelet, and another
    controls: list[tuple[float, Control]] = field(default_factory=list)


class Rules:
    """Finds the lines along any route."""

    def __init__(self, graph: LaneGraph, crossings: Sequence[Line]) -> None:
        self._graph, self._crossings, self.conflicts = graph, crossings, Conflicts(graph)

    def lines_of(self, route: Route) -> list[MapLine]:
        """Return a route's lines in the order in which it meets them."""
        if len(route.points) < 2 or not np.ptp(route.points, axis=0).any():
            return []
        line = even_points(route, _STEP)
        along = np.linspace(0.0, np.abs(np.diff(line)).sum(), len(line))
        stretches = match(self._graph, line)
        junctions = self._junctions(stretches, along)
        for station, control in sorted(self._controls(stretches, line, along), key=lambda c: c[0]):
            near = (one for one in junctions if one.start - APPROACH < station < one.end - _CLEAR)
            if (junction := next(near, None)) is None:
                junctions.append(junction := _Junction(station, station + _SAME_LINE))
            junction.controls.append((station, control))

        def placed(start: float, end: float, rule: str) -> StopLine:
            point = np.interp(start, along, line)
            return StopLine(float(point.real), float(point.imag), rule, float(max(end - start, 0)))

        found, lit, tangents = [], [], unit(np.gradient(line))
        headings = np.unwrap(np.angle(tangents))
        for junction in junctions:
            for start, rule, lights, on_green in self._lines_at(junction):
                end = junction.end if junction.meetings else start
                if start > 0.0:  # or else the route begins past it
                    turn = np.diff(np.interp([start, end], along, headings)).item()
                    found.append((start, MapLine(placed(start, end, rule), lights, on_green, turn)))
                lit += [(start, junction.end + _MOUTH, lights)] if lights else []
        for first, last in self._crossed(line):
            start, lights = max(along[first] - _BEFORE_CROSSING, 0.0), tuple[str, ...]()
            for since, until, names in lit:
                ahead = (tangents[first] / tangents[np.searchsorted(along[:-1], since)]).real
                lights += names * bool(since < along[last] < until and ahead > _STRAIGHT)
            found.append((start, MapLine(placed(start, along[last], "crosswalk"), lights)))
        return [one for _, one in sorted(found, key=lambda one: one[0])]

    def _junctions(self, stretches: Sequence[Stretch], along: np.ndarray) -> list[_Junction]:
        """Group the conflicts. With no room to wait for one, it belongs to the junction before."""
        junctions: list[_Junction] = []
        mouth = None  # where the route entered the lanelets of a junction that it is in
        for lanelet, first, last, station in stretches:
            origin, is_marked = along[first] - station, self._graph.lanelets[lanelet].in_junction
            mouth = origin if mouth is None else mouth
            for other, start, end in sorted(self.conflicts.of[lanelet], key=lambda one: one.start):
                if origin + end < along[first] or origin + start > along[last] + _CLEAR:
                    continue
                begins = mouth if is_marked else max(origin, origin + start - _MOUTH)
                before = junctions[-1].end if junctions else -np.inf
                is_apart = begins > before + _STORAGE
                if not is_apart and origin + start > before and begins > junctions[-1].start:
                    is_apart = not self.conflicts.must_yield(lanelet, other, on_green=False)
                if is_apart:
                    junctions.append(_Junction(max(begins, before), begins))
                junctions[-1].end = max(junctions[-1].end, origin + end + _CLEAR)
                junctions[-1].meetings.append((lanelet, other))
            mouth = mouth if is_marked else None
        return junctions

    def _controls(
        self, stretches: Sequence[Stretch], line: Line, along: np.ndarray
    ) -> Iterator[tuple[float, Control]]:
        """Yield the controls whose lines the route crosses, each with its station."""
        tangents, graph = unit(np.gradient(line)), self._graph
        for lanelet, first, last, _ in stretches:
            low, high = np.searchsorted(along, [along[first] - APPROACH, along[last] + APPROACH])
            for control in graph.lanelets[lanelet].controls:
                nearest = low + np.abs(line[low:high] - control.place).argmin()
                local = (control.place - line[nearest]) / tangents[nearest]
                width = 2.0 * graph.half_width[graph.first[lanelet]]
                is_near = abs(local.imag) < max(0.75 * width, _CLEAR) and abs(local.real) < APPROACH
                if is_near and along[nearest] + local.real < along[-1]:
                    yield along[nearest] + local.real, control

    def _lines_at(self, junction: _Junction) -> Iterator[tuple[float, str, tuple[str, ...], str]]:
        """Yield the station, the rule, the lights and the rule on green of a junction's lines."""

        def rule(on_green: bool) -> str:
            yields = any(self.conflicts.must_yield(*pair, on_green) for pair in junction.meetings)
            return "give_way" if yields else "green"

        lights: list[tuple[float, list[str]]] = []
        for station, control in junction.controls:
            if control.kind == "light":
                if not lights or station > lights[-1][0] + _SAME_LINE:
                    lights.append((station, []))
                lights[-1][1].extend(control.ids)
        for station, names in lights:
            yield station, "stop", tuple(dict.fromkeys(names)), rule(on_green=True)
        if lights:
            return
        stations = {control.kind: station for station, control in junction.controls[::-1]}
        if sign := next((sign for sign in _SIGNS if sign in stations), None):
            others = (self.conflicts.movement(other) for _, other in junction.meetings)
            halts = [other.signs & {"stop", "all_way_stop"} for other in others]
            is_for_all = sign == "stop" and halts and all(halts)
            yield stations[sign], "all_way_stop" if is_for_all else sign, (), ""
        elif junction.meetings:
            yield junction.start, rule(on_green=False), (), ""

    def _crossed(self, line: Line) -> Iterator[tuple[int, int]]:
        """Yield the indices of the points just before and after each crossing on a line."""
        covered = np.zeros(len(line), bool)
        for outline in self._crossings:
            near = np.flatnonzero(np.abs(line - outline[0]) <= np.abs(outline - outline[0]).max())
            if len(near):
                covered[near] |= within(outline, line[near])
        starts, ends = np.flatnonzero(np.diff(covered, prepend=0, append=0)).reshape(-1, 2).T
        for first, last in zip(starts.tolist(), ends.tolist(), strict=True):
            if first > 0:
                yield first - 1, min(last, len(line) - 1)
