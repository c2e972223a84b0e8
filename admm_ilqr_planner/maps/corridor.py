"""From a path over the lane graph to a `Route`, with its speeds, lanes and edges."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import gaussian_filter1d, grey_closing, maximum_filter1d

from ..arrays import Array, Indices
from ..road.route import MAX_LANES, Lane, Route
from ..settings import Settings
from .curves import Line, stations, unit
from .graph import LEFT, RIGHT, SIGNS, LaneGraph
from .samples import SPACING
from .search import Path

_NEIGHBOURS = 3  # lanes to either side
_ROUNDING = 1.0  # points over which the corners of a map's polylines are rounded
_PULL_OVER = 15.0  # m before the goal, over which the route leaves the middle of the lane
_BEND = 0.02  # 1/m, from which the car needs more than its lane's width
_PROBES = np.array([0.3, 0.7, 1.1, 1.5])  # m beyond the lanes, where more pavement is looked for
_NOTCH = 5  # points: a road that narrows for fewer only does so in the map's drawing of it
_SPARE = (
    0.2  # m beyond `clearance.edge` that a car needs to either side, as it never tracks exactly
)


def route_along(
    graph: LaneGraph, path: Path, start: complex, goal: complex, settings: Settings
) -> Route:
    """Return the route along a path, from level with `start` to `goal`."""
    if len(path.share) == 1:
        path = Path._make(np.repeat(column, 2) for column in path)
    home = np.where(path.share < 0.5, path.leaves, path.enters)
    line = _line(graph, path)
    line[0], line[-1] = _level_with(graph, home[0], start), _level_with(graph, home[-1], goal)
    if len(line) == 2 and ((line[1] - line[0]) / graph.direction[home[0]]).real < 1e-3:
        line[0] = line[1] - SPACING * graph.direction[home[0]]  # the car is there already
    line = _rounded(line) + _pull_over(graph, home, line, goal, settings)
    tangents = unit(np.gradient(line))
    lanes, outermost = _lanes(graph, path, home, line, tangents)
    left, right = _edges(graph, home, line, tangents, outermost, settings)
    points = np.column_stack([line.real, line.imag])
    return Route(points, graph.speed[home], left, right, closed=False, lanes=lanes)


def _level_with(graph: LaneGraph, sample: Indices, point: Line | complex) -> Line:
    """Return the place on the middle of a sample's lane that is level with a point."""
    centre, direction = graph.centre[sample], graph.direction[sample]
    return centre + direction * ((point - centre) / direction).real


def _line(graph: LaneGraph, path: Path) -> Line:
    leaves = graph.centre[path.leaves]
    across = _level_with(graph, path.enters, leaves) - leaves
    return leaves + across * 0.5 * (1.0 - np.cos(np.pi * path.share))


def _rounded(line: Line) -> Line:
    """Round a line's corners, and leave its ends where they are."""
    pad = int(4.0 * _ROUNDING) + 1
    padded = np.pad(line - line[0], pad, mode="reflect", reflect_type="odd")
    return line[0] + gaussian_filter1d(padded, _ROUNDING)[pad:-pad]


def _pull_over(
    graph: LaneGraph, home: Indices, line: Line, goal: complex, settings: Settings
) -> Line:
    """Return the moves aside that end a line at the goal, or as near as the car fits the lane."""
    along = stations(line)
    room = graph.half_width[home[-1]] - 0.5 * settings.vehicle.width - settings.clearance.edge
    room = max(room, 0.0) * min(along[-1] / _PULL_OVER, 1.0) ** 2
    aside = np.clip(((goal - line[-1]) / graph.direction[home[-1]]).imag, -room, room)
    share = np.clip(1.0 - (along[-1] - along) / min(_PULL_OVER, along[-1]), 0.0, 1.0)
    return 1j * graph.direction[home] * aside * 0.5 * (1.0 - np.cos(np.pi * share))


def _lines_of(graph: LaneGraph, samples: Indices, line: Line, tangents: Line) -> Array:
    """Return the offsets from each point of the left and the right line of a lane."""
    turned = graph.direction[samples] / tangents
    turned = np.where(turned.real < 0.0, -turned, turned)
    slant = np.maximum(turned.real, 0.7)
    middle = ((graph.centre[samples] - line) / (tangents * turned)).imag
    return (middle + np.outer(SIGNS, graph.half_width[samples])) / slant


def _lanes(
    graph: LaneGraph, path: Path, home: Indices, line: Line, tangents: Line
) -> tuple[list[Lane], Array]:
    """Return the lanes that the car may use, and the outermost lines of all that adjoin them.

    A lane of the car's own way that lies beyond a solid line is road, but not one of its lanes.
    """
    points = np.arange(len(line))
    crosses = np.append(False, (path.share[1:] >= 0.5) & (path.share[:-1] < 0.5))
    number = np.cumsum(crosses * np.take(SIGNS, path.side)).astype(int)  # of the route's lane
    latest = np.maximum.accumulate(points * crosses)
    came_from = np.where(crosses[latest], 1 - path.side[latest], -1)
    table = np.zeros((2, MAX_LANES // 2, 2, len(line)))  # oncoming, lane, side, point
    table[0, number % table.shape[1], :, points] = (own := _lines_of(graph, home, line, tangents)).T
    outermost = own.copy()
    for side in (LEFT, RIGHT):
        samples, oncoming = home, np.zeros(len(line), bool)
        exists, usable = ~oncoming, ~oncoming
        for step in range(1, _NEIGHBOURS + 1):
            outwards = side ^ oncoming
            beside = graph.beside[outwards, samples]
            if not (exists := exists & (beside >= 0)).any():
                break
            # The car may still be in the lane that the route has left, however that is marked.
            is_left = (came_from == side) & graph.may_change[1 - side, beside]
            is_open = graph.may_change[outwards, samples] | is_left
            oncoming = oncoming ^ ~graph.is_same_way[outwards, samples]
            usable &= exists & (oncoming | is_open)
            samples, lines = beside, _lines_of(graph, beside, line, tangents)
            lines[1 - side] = outermost[side]
            exists &= lines[LEFT] > lines[RIGHT]
            outermost[side, exists] = lines[side, exists]
            at = np.flatnonzero(usable & exists)
            lane = (number[at] + step * int(SIGNS[side])) % table.shape[1]
            table[1 * oncoming[at], lane, :, at] = lines[:, at].T
    lanes = [
        Lane(lines[RIGHT], lines[LEFT], oncoming=bool(way))
        for way in (0, 1)
        for lines in table[way]
        if lines.any()
    ]
    return lanes, outermost


def _edges(
    graph: LaneGraph,
    home: Indices,
    line: Line,
    tangents: Line,
    outermost: Array,
    settings: Settings,
) -> Array:
    """Return the distances to the left and right edges.

    They are those of the lanes, and in a bend those of the pavement. Where a map draws the road
    narrower than the path that the vehicle sweeps, they are those of that path.
    """
    vehicle, signs = settings.vehicle, np.array(SIGNS)[:, None]
    edges, reach = signs * outermost, 1 + 2 * round(vehicle.length / SPACING)
    turns = np.angle(tangents[1:] / tangents[:-1]) / np.maximum(np.abs(np.diff(line)), 0.1)
    curvature = gaussian_filter1d(np.append(turns, turns[-1]), 0.5 * vehicle.length / SPACING)
    bends = np.flatnonzero(maximum_filter1d(np.abs(curvature), 2 * reach) > _BEND)
    outwards = 1j * signs * tangents[bends]
    probes = line[bends, None] + outwards[..., None] * (edges[:, bends, None] + _PROBES)
    heights = np.broadcast_to(graph.height[home[bends], None], probes.shape)
    paved = graph.covers(probes, heights)
    paved[~paved] = graph.verges.covers(probes[~paved], heights[~paved])
    edges[:, bends] += (np.logical_and.accumulate(paved, axis=-1) * _PROBES).max(axis=-1)

    nose = vehicle.rear_axle + vehicle.body_offset + 0.5 * vehicle.length
    swept = 0.5 * (nose**2 - vehicle.rear_axle**2) * np.maximum(-signs * curvature, 0.0)
    swept += 0.5 * vehicle.rear_axle**2 * np.maximum(signs * curvature, 0.0)
    needed = 0.5 * vehicle.width + settings.clearance.edge + _SPARE
    needed = needed + maximum_filter1d(swept, reach, axis=1)
    return np.maximum(grey_closing(edges, (1, _NOTCH)), needed)
