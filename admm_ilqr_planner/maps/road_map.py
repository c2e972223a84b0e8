"""A road map, as the user has it."""

from __future__ import annotations

import functools
import logging
import os
import weakref
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..road.route import Route
from ..road.stop_line import StopLine
from ..settings import Settings
from ..settings.documents import naming
from .colours import MapLine, coloured
from .corridor import route_along
from .curves import Line, simplified
from .formats import read_map
from .formats.projection import checked_origin
from .graph import LaneGraph
from .rules import Rules
from .search import Pose, Search

if TYPE_CHECKING:
    from .prediction import LanePredictor

_LOGGED = 20  # warnings of one map


class RoadMap:
    """The lanes, rules and crossings of a map. It never changes, so threads may share it."""

    def __init__(self, path: Path, origin: tuple[float, float] | None) -> None:
        self.path, self.origin, contents = path, origin, read_map(path, origin)
        self.graph, self.crossings = LaneGraph(contents), tuple(contents.crossings)
        self.rules, self._search = Rules(self.graph, self.crossings), Search(self.graph)
        self.warnings = tuple(dict.fromkeys(contents.warnings))
        self._lines: weakref.WeakKeyDictionary[Route, list[MapLine]] = weakref.WeakKeyDictionary()

    def __repr__(self) -> str:
        return f"RoadMap({len(self.graph.lanelets)} lanelets, {self.graph.length.sum():.0f} m)"

    @classmethod
    def load(cls, path: str | os.PathLike[str], origin: Sequence[float] | None = None) -> RoadMap:
        """Read a Lanelet2, OpenDRIVE, SUMO or CommonRoad file, or raise a `ValueError`.

        `origin` is the latitude and longitude from which a Lanelet2 map's x and y count. Elements
        that cannot be used are skipped, logged, and listed in `warnings`.
        """
        place = None if origin is None else checked_origin(origin)
        with naming(path := Path(path).expanduser()):
            road_map = cls(path, place)
        log, warnings = logging.getLogger(__name__), road_map.warnings
        for warning in warnings[:_LOGGED]:
            log.warning("%s: %s", path, warning)
        if len(warnings) > _LOGGED:
            log.warning("%s: skipped %d more elements", path, len(warnings) - _LOGGED)
        return road_map

    @property
    def lights(self) -> list[str]:
        """The ids by which colours can be given."""
        controls = (control for lanelet in self.graph.lanelets for control in lanelet.controls)
        return sorted({name for control in controls for name in control.ids})

    @property
    def outlines(self) -> list[Line]:
        """The bounds of the lanes and of the crossings, to draw."""
        bounds = [bound for one in self.graph.lanelets for bound in (one.left, one.right)]
        return [*map(simplified, bounds), *(np.append(one, one[0]) for one in self.crossings)]

    @functools.cached_property
    def predictor(self) -> LanePredictor:
        """Predicts others along the lanes. It alone needs Numba."""
        from .prediction import LanePredictor

        return LanePredictor(self.graph, self.rules.conflicts)

    def route(
        self,
        start: Sequence[float],
        goal: Sequence[float],
        settings: Settings | None = None,
        blocked: Iterable[Sequence[float]] = (),
    ) -> Route:
        """Return the quickest route between two poses of x, y and yaw, or raise a `ValueError`.

        It suits the vehicle of `settings`, and keeps out of the lanes at the `blocked` x and y.
        """
        ends, settings = (_pose("start", start), _pose("goal", goal)), settings or Settings()
        closed = [_pose("blocked place", place).point for place in blocked]
        path = self._search.path(*ends, settings, closed)
        return route_along(self.graph, path, ends[0].point, ends[1].point, settings)

    def stop_lines(
        self, route: Route, lights: Mapping[Any, str | None] | None = None
    ) -> list[StopLine]:
        """Return the lines of any route. `lights` gives colours by id; one with none means stop."""
        return coloured(self.lines_of(route), lights)

    def unlit_lines(self, route: Route | None) -> tuple[StopLine, ...]:
        """Return those of a route's lines that depend on no light."""
        return tuple([one.line for one in self.lines_of(route) if not one.lights] if route else [])

    def lines_of(self, route: Route) -> list[MapLine]:
        """Return a route's lines with the ids of their lights. They are found once for a route."""
        if not isinstance(route, Route):
            raise ValueError(f"route must be a Route, not {route!r:.60}")
        if (lines := self._lines.get(route)) is None:
            lines = self._lines[route] = self.rules.lines_of(route)
        return lines


def _pose(name: str, given: Any) -> Pose:
    try:
        numbers = [] if isinstance(given, str) else [float(value) for value in given]
    except (TypeError, ValueError):
        numbers = []
    if len(numbers) not in (2, 3) or not all(abs(value) < 1e9 for value in numbers):
        raise ValueError(f"the {name} must be a finite x, y and yaw, not {given!r:.60}")
    return Pose(name, complex(*numbers[:2]), numbers[2] if len(numbers) == 3 else None)
