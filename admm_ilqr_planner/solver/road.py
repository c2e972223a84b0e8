"""Places on the road: station along it, and offset to its left."""

from __future__ import annotations

import math
from typing import NamedTuple

from .jit import inlined
from .problem import CURVATURE, TANGENT_X, TANGENT_Y, Road, X, Y


class Place(NamedTuple):
    """A point in the road's frame, and the road's direction and curvature there."""

    station: float
    offset: float
    cos: float
    sin: float
    curvature: float
    sample: int


@inlined
def nearest_sample(road: Road, station: float) -> tuple[int, float]:
    """Return the sample nearest to `station`, and its own station, which counts laps."""
    count = len(road.table)
    index = math.floor(station * (1.0 / road.spacing) + 0.5)
    if 0 <= index - road.origin < count:
        return index - road.origin, index * road.spacing
    if road.closed:
        return index % count, index * road.spacing
    index = 0 if index < road.origin else count - 1
    return index, (index + road.origin) * road.spacing


@inlined
def locate(road: Road, x: float, y: float, hint: float) -> Place:
    """Return the place of (x, y) on the stretch of road near the station `hint`.

    The search is local, so its time does not depend on the road's length, and a road that
    crosses itself causes no jump. An open road goes on straight beyond its ends. Far outside a
    sharp bend, Newton's steps would leap from one leg to the other, so they are kept in a bracket.
    """
    table, low, high = road.table, -math.inf, math.inf
    for _ in range(16):
        i, base = nearest_sample(road, hint)
        cos, sin, curvature = table[i, TANGENT_X], table[i, TANGENT_Y], table[i, CURVATURE]
        dx, dy = x - table[i, X], y - table[i, Y]
        along, across = cos * dx + sin * dy, cos * dy - sin * dx
        arc = along / max(1.0 - curvature * across, 0.5)
        hint = base + arc
        if abs(arc) <= road.spacing:
            break
        low, high = (base, high) if arc > 0.0 else (low, base)
        if high - low < math.inf:
            hint = min(max(hint, 0.75 * low + 0.25 * high), 0.25 * low + 0.75 * high)
    turn = curvature * arc if abs(arc) <= road.spacing else 0.0
    offset = across - 0.5 * turn * along
    shrink = 1.0 - 0.5 * turn * turn
    return Place(hint, offset, shrink * cos - turn * sin, shrink * sin + turn * cos, curvature, i)


@inlined
def value_at(road: Road, column: int, station: float) -> tuple[float, float]:
    """Interpolate a column of finite values. Return the value and its slope."""
    i, base = nearest_sample(road, station - 0.5 * road.spacing)
    j, _ = nearest_sample(road, base + road.spacing)
    slope = (road.table[j, column] - road.table[i, column]) / road.spacing
    if station < base:
        slope = 0.0
    return road.table[i, column] + slope * (station - base), slope
