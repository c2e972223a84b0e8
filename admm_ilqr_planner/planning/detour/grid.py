"""The points near the car, sorted into square cells, and the distances to them."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...arrays import Array, Indices
from ...solver.constraints import into_frame
from ...solver.jit import inlined, kernel
from ...solver.problem import YAW, X, Y
from ...traffic.track_table import LENGTH, MAP_VX, MAP_VY, STAMP, WIDTH
from .parameters import WayParameters

SIDE = 64  # cells along a side of the grid, and the most specks along a side of a cell
_SPECK = 1.0 / 12.0  # car widths: of the points in a square this small, the way heeds one
_SKIN = 0.005  # m beyond the car's outline within which a hit is on the car
_ON_TRACK = 0.5  # margins beyond a track's outline within which a hit is on the track
_OUT_OF_STEP = 0.15  # s by which the points and the tracks may differ in age
_HUGE = 1e12
_WALL, _ON_STANDING, _ON_MOVING = range(3)


class Grid(NamedTuple):
    """The points that the way goes round, thinned, cell by cell and row by row."""

    points: Array
    starts: Indices  # the first point of each cell, and then the end of the last
    frame: Array  # x and y of the grid's corner, and the size of a cell
    owners: Indices  # scratch: what each point belongs to
    specks: Indices  # scratch: the last cell in which each speck was taken


def make_grid(capacity: int) -> Grid:
    """Allocate for up to `capacity` points."""
    starts, specks = np.zeros(SIDE * SIDE + 2, np.int64), np.zeros(SIDE * SIDE, np.int64)
    return Grid(np.empty((capacity, 2)), starts, np.ones(3), np.empty(capacity, np.int64), specks)


@kernel
def sort_points(
    p: WayParameters,
    given: Array,
    pose: tuple[float, float, float],
    radius: float,
    tracks: Array,
    time: float,
    grid: Grid,
    near: Array,
) -> tuple[int, int]:
    """Fill the grid, and write all that the check must test into `near`.

    Points count within `radius` of the car, which was measured at `pose`. Return how many are near,
    and the index of one that is not finite, or -1.
    """
    starts, owners, frame = grid.starts, grid.owners, grid.frame
    size = max(1.5 * p.half_length, 2.0 * radius / (SIDE - 2))
    for axis in (X, Y):  # cells keep their places as the car moves, and so does the thinning
        frame[axis] = size * (math.floor(pose[axis] / size + 0.5) - SIDE // 2)
    frame[2], cos, sin, bad = size, math.cos(pose[YAW]), math.sin(pose[YAW]), -1
    for cell in range(len(starts)):
        starts[cell] = 0
    for i in range(len(given)):
        along, across = into_frame(given[i, X] - pose[X], given[i, Y] - pose[Y], cos, sin)
        owners[i] = -1
        if not abs(along) + abs(across) < _HUGE:
            bad = i if bad < 0 else bad
        elif along * along + across * across < radius * radius and (
            abs(along + p.rear_axle - p.centre) > p.half_length + _SKIN
            or abs(across) > p.half_width + _SKIN
        ):
            owners[i] = SIDE * _index(grid, Y, given[i, Y]) + _index(grid, X, given[i, X])
            starts[owners[i] + 2] += 1
    for cell in range(2, len(starts)):
        starts[cell] += starts[cell - 1]
    for i in range(len(given)):
        if owners[i] >= 0:
            slot = starts[owners[i] + 1]
            near[slot, X], near[slot, Y] = given[i, X], given[i, Y]
            starts[owners[i] + 1] += 1
    for i in range(starts[-1]):
        owners[i] = _WALL
    for j in range(len(tracks)):
        _mark_track(p, tracks[j], time, grid, near)
    return _thin(max(2.0 * _SPECK * p.half_width, size / (SIDE - 1)), grid, near), bad


@inlined
def _index(grid: Grid, axis: int, value: float) -> int:
    cells = (value - grid.frame[axis]) / grid.frame[2]
    return int(min(cells, SIDE - 1.0)) if cells > 0.0 else 0


@inlined
def _window(grid: Grid, axis: int, middle: float, reach: float) -> tuple[int, int]:
    """Return the range of cells along an axis that lie within `reach` of `middle`."""
    return _index(grid, axis, middle - reach), _index(grid, axis, middle + reach) + 1


@inlined
def stands(p: WayParameters, track: Array) -> bool:
    """Say whether a row of the tracks' table is at rest."""
    return abs(track[MAP_VX]) + abs(track[MAP_VY]) < 0.2 * p.creep


@inlined
def _mark_track(p: WayParameters, track: Array, time: float, grid: Grid, near: Array) -> None:
    """Mark the points that lie on a track, or where one that moves has just been."""
    cos, sin, age = math.cos(track[YAW]), math.sin(track[YAW]), time - track[STAMP]
    age -= 0.5 * _OUT_OF_STEP
    x, y = track[X] + age * track[MAP_VX], track[Y] + age * track[MAP_VY]
    forward, sideways = into_frame(track[MAP_VX], track[MAP_VY], cos, sin)
    length = 0.5 * track[LENGTH] + _ON_TRACK * p.margin + _OUT_OF_STEP * abs(forward)
    width = 0.5 * track[WIDTH] + _ON_TRACK * p.margin + _OUT_OF_STEP * abs(sideways)
    owner = _ON_STANDING if stands(p, track) else _ON_MOVING
    left, right = _window(grid, X, x, abs(cos) * length + abs(sin) * width)
    low, high = _window(grid, Y, y, abs(sin) * length + abs(cos) * width)
    for row in range(low, high):
        for i in range(grid.starts[SIDE * row + left], grid.starts[SIDE * row + right]):
            along, across = into_frame(near[i, X] - x, near[i, Y] - y, cos, sin)
            if abs(along) < length and abs(across) < width:
                grid.owners[i] = max(grid.owners[i], owner)


@inlined
def _thin(speck: float, grid: Grid, near: Array) -> int:
    """Copy one point of each speck into the grid. Drop those that move, and count the rest."""
    for i in range(len(grid.specks)):
        grid.specks[i] = -1
    kept = count = begin = 0
    for cell in range(SIDE * SIDE):
        end, grid.starts[cell] = grid.starts[cell + 1], kept
        for i in range(begin, end):
            x, y = near[i, X], near[i, Y]
            slot = SIDE * (math.floor(y / speck) % SIDE) + math.floor(x / speck) % SIDE
            if grid.owners[i] == _WALL and grid.specks[slot] != cell:
                grid.specks[slot], grid.points[kept, X], grid.points[kept, Y] = cell, x, y
                kept += 1
            near[count, X], near[count, Y] = x, y
            count += grid.owners[i] != _ON_MOVING
        begin = end
    grid.starts[SIDE * SIDE] = kept
    return count


@kernel
def room_around(
    p: WayParameters, grid: Grid, pose: tuple[float, float, float, float], reach: float, out: Array
) -> float:
    """Return the distance from the body to the nearest point, or `reach` if that is less.

    `pose` is x, y, cosine and sine. A point within the body counts negative, by its depth from the
    side. `out` gets a row for the nearest point of each quarter that steering moves the body from:
    its distance, how far it is ahead of the rear axle, and what a move to the left gains.
    """
    cos, sin = pose[2], pose[3]
    x, y = pose[X] + p.centre * cos, pose[Y] + p.centre * sin
    left, right = _window(grid, X, x, abs(cos) * p.half_length + abs(sin) * p.half_width + reach)
    low, high = _window(grid, Y, y, abs(sin) * p.half_length + abs(cos) * p.half_width + reach)
    least = most = reach * reach
    for quarter in range(4):
        out[quarter, 0], out[quarter, 2] = most, 0.0
    for row in range(low, high):
        for i in range(grid.starts[SIDE * row + left], grid.starts[SIDE * row + right]):
            along, across = into_frame(grid.points[i, X] - x, grid.points[i, Y] - y, cos, sin)
            ahead, aside = max(abs(along) - p.half_length, 0.0), abs(across) - p.half_width
            squared = aside * abs(aside) if ahead == 0.0 else ahead * ahead + max(aside, 0.0) ** 2
            if squared < most:
                least, quarter = min(least, squared), 2 * (along > 0.0) + (across > 0.0)
                if squared < out[quarter, 0] and (aside > 0.0 or ahead == 0.0):
                    out[quarter, 0], out[quarter, 1], out[quarter, 2] = squared, along, aside
    for quarter in range(4):
        distance = math.copysign(math.sqrt(abs(out[quarter, 0])), out[quarter, 0])
        gain = out[quarter, 2] / distance if distance != 0.0 else 1.0
        out[quarter, 0], out[quarter, 2] = distance, -gain if quarter % 2 else gain
        out[quarter, 1] = p.centre + min(max(out[quarter, 1], -p.half_length), p.half_length)
    return math.copysign(math.sqrt(abs(least)), least)


@kernel
def gap_across(
    grid: Grid, pose: tuple[float, float, float, float], radius: float, reach: float
) -> tuple[float, float]:
    """Return the offsets from `pose` between which a disc touches no point.

    Either is infinite if it is beyond `reach`.
    """
    x, y, cos, sin = pose
    left, right = _window(grid, X, x, abs(sin) * reach + radius)
    low, high = _window(grid, Y, y, abs(cos) * reach + radius)
    lowest, highest = -reach, reach
    for row in range(low, high):
        for i in range(grid.starts[SIDE * row + left], grid.starts[SIDE * row + right]):
            along, across = into_frame(grid.points[i, X] - x, grid.points[i, Y] - y, cos, sin)
            if abs(along) < radius:
                half = math.sqrt(radius * radius - along * along)
                if across > 0.0:
                    highest = min(highest, across - half)
                else:
                    lowest = max(lowest, across + half)
    return lowest if lowest > -reach else -math.inf, highest if highest < reach else math.inf
