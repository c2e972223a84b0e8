"""Which lanelets a route runs along. It need not have come from the map."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..road.route import Route
from .curves import Line, resampled, unit
from .graph import LaneGraph

_ALIGNED = 0.7  # cosine of the largest angle between the route and its lane
_UNLINKED = 0.5  # m of misfit that count against a lanelet that does not follow the last one


class Stretch(NamedTuple):
    """A part of a route that lies in one lanelet."""

    lanelet: int
    first: int  # indices of the route's points
    last: int
    station: float  # on the lanelet, of the first of them


def even_points(route: Route, step: float) -> Line:
    """Return a route's points at an even spacing."""
    line = route.points[:, 0] + 1j * route.points[:, 1]
    return resampled(np.append(line, line[:1]) if route.closed else line, step)


def match(graph: LaneGraph, line: Line) -> list[Stretch]:
    """Of the lanelets at each place, take the one that the route keeps nearest to, to its end."""
    found, local = graph.near(line, 8)
    facing = (graph.direction[found] / unit(np.gradient(line))[:, None]).real
    fits = (graph.outside(found, local) < 0.1) & (facing > _ALIGNED)
    here: list[dict[int, tuple[float, float]]] = [{} for _ in line]  # offset and station by lanelet
    columns = graph.owner[found], np.abs(local.imag), graph.station[found] + local.real
    rows = zip(np.nonzero(fits)[0].tolist(), *(one[fits].tolist() for one in columns), strict=True)
    for point, lanelet, offset, station in rows:
        here[point].setdefault(lanelet, (offset, station))

    stretches: list[Stretch] = []
    point = 0
    while point < len(line):
        onward = graph.successors[stretches[-1].lanelet] if stretches else []
        options = []
        for lanelet, (_, station) in here[point].items():
            end = point
            while end < len(line) and lanelet in here[end]:
                end += 1
            misfit = sum(one[lanelet][0] for one in here[point:end]) / (end - point)
            stretch = Stretch(lanelet, point, end - 1, station)
            options.append((misfit + _UNLINKED * (lanelet not in onward), stretch))
        if options:
            stretches.append(min(options)[1])
        point = stretches[-1].last + 1 if options else point + 1
    return stretches
