"""Turn road edges that are given as lines of their own into distances from a route."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array
from .lanes import lines_at
from .route import MAX_ROUTE_POINTS, Lane, Route

_MAX_ADDED = 50_000  # points that a line gains, however long it is


def with_edges(route: Route, left: Array | None, right: Array | None, car_length: float) -> Route:
    """Return `route`, kept within the lines `left` and `right`, (N, 2), as well as its own edges.

    The lines may run either way and have any spacing. The route gains points where it is too sparse
    to follow them. Beyond the end of a line, its last distance holds.
    """
    lines = {side: _distinct(line) for side, line in ((1, left), (-1, right)) if line is not None}
    lines = {side: line for side, line in lines.items() if len(line) > 1}
    if not lines or len(_distinct(route.points)) < 2:
        return route
    room = min(_MAX_ADDED, MAX_ROUTE_POINTS - len(route.points))
    index = _subdivision(route.points, 0.25 * car_length, room)
    points = _at(index, route.points)
    corners = np.concatenate(list(lines.values()))
    low, high = corners.min(axis=0) - 10.0 * car_length, corners.max(axis=0) + 10.0 * car_length
    wanted = (index % 1.0 == 0.0) | ((low <= points) & (points <= high)).all(axis=1)
    index, points = index[wanted], points[wanted]

    distances = {1: _at(index, route.left), -1: _at(index, route.right)}
    for side, line in lines.items():
        distances[side] = np.minimum(distances[side], _distance(points, line, side, car_length))
    times = None if route.times is None else _at(index, route.times)
    speed = route.speed[index.astype(int)]
    sampled = ((lines_at(one, index), one.oncoming) for one in route.lanes)
    lanes = [Lane(pair[:, 0], pair[:, 1], oncoming) for pair, oncoming in sampled]
    edges = distances[1], distances[-1]
    return Route(points, speed, *edges, times=times, closed=route.closed, lanes=lanes)


def shifted_ahead(points: Array, distance: float) -> Array:
    """Return the path of a point of the car that lies `distance` ahead of the one on `points`."""
    if len(points) < 2:
        return points
    return points + distance * _directions(points, 0.25 * distance)


def _distance(points: Array, line: Array, side: int, car_length: float) -> Array:
    """Return the distance from each point to a line on its `side`: negative beyond the line."""
    samples = _at(_subdivision(line, 0.125 * car_length, _MAX_ADDED), line)
    # Where a route crosses itself, so do its edges. The nearest that runs alongside is its own.
    heading = _directions(points, car_length)
    course = _directions(samples, 2.0 * car_length)
    tree = cKDTree(np.hstack([samples, 0.7 * car_length * _unsigned(course)]))
    nearest = tree.query(np.hstack([points, 0.7 * car_length * _unsigned(heading)]))[1]

    sides = np.diff(samples, axis=0)
    units = sides / np.hypot(*sides.T)[:, None]
    distance, offset = np.full(len(points), np.inf), np.zeros_like(points)
    tangent, alongside = np.zeros_like(points), np.zeros(len(points), dtype=bool)
    last = len(sides) - 1
    for step in range(-6, 6):  # the heading's pull may have moved the match by a few samples
        k = np.clip(nearest + step, 0, last)
        share = ((points - samples[k]) * sides[k]).sum(axis=1) / (sides[k] ** 2).sum(axis=1)
        to_line = samples[k] + np.clip(share, 0.0, 1.0)[:, None] * sides[k] - points
        gap = np.hypot(*to_line.T)
        closer = gap < distance
        beside = np.clip(k + (share >= 1.0) - (share <= 0.0), 0, last)  # shares the nearest corner
        distance[closer], offset[closer] = gap[closer], to_line[closer]
        tangent[closer] = (units[k] + units[beside])[closer]
        within = ((k > 0) | (share > -1e-6)) & ((k < last) | (share < 1.0 + 1e-6))
        alongside[closer] = within[closer]
    if not alongside.any():
        return np.full(len(points), np.inf)

    votes = (heading * course[nearest]).sum(axis=1) / (distance + car_length) ** 2
    way = side if votes[alongside].sum() >= 0.0 else -side
    inside = way * (tangent[:, 0] * offset[:, 1] - tangent[:, 1] * offset[:, 0]) >= 0.0
    stations = _stations(points)
    signed = np.where(inside, distance, -distance)
    result: Array = np.interp(stations, stations[alongside], signed[alongside])
    return np.where(alongside, signed, result)


def _distinct(line: Array) -> Array:
    return line[np.diff(_stations(line), prepend=-1.0) > 1e-6] if len(line) else line


def _stations(line: Array) -> Array:
    return np.concatenate([[0.0], np.cumsum(np.hypot(*np.diff(line, axis=0).T))])


def _subdivision(line: Array, spacing: float, most: int) -> Array:
    """Return fractional indices that keep every point, and add at most `most` between them."""
    lengths = np.diff(_stations(line))
    spacing = max(spacing, lengths.sum() / most) if most else np.inf
    parts = np.maximum(np.ceil(lengths / spacing), 1.0)
    ends = np.concatenate([[0.0], np.cumsum(parts)])
    return np.asarray(np.interp(np.arange(ends[-1] + 1.0), ends, np.arange(len(line))))


def _at(index: Array, values: Array) -> Array:
    """Interpolate rows, or keep one number. Between a number and infinity, the number holds."""
    if not values.ndim:
        return values
    before, after = values[np.floor(index).astype(int)], values[np.ceil(index).astype(int)]
    share = (index % 1.0).reshape(-1, *[1] * (values.ndim - 1))
    with np.errstate(invalid="ignore"):
        between = before + share * (after - before)
    return np.where(np.isfinite(between), between, np.minimum(before, after))


def _directions(line: Array, reach: float) -> Array:
    """Return the unit chord at each point, from `reach` behind it to `reach` ahead."""
    stations = _stations(line)
    x, y = (
        np.interp(stations + reach, stations, values)
        - np.interp(stations - reach, stations, values)
        for values in line.T
    )
    chords: Array = np.column_stack([x, y]) / np.maximum(np.hypot(x, y), 1e-12)[:, None]
    return chords


def _unsigned(directions: Array) -> Array:
    """Double each angle, so that opposite directions are equal."""
    x, y = directions.T
    return np.column_stack([x * x - y * y, 2.0 * x * y])
