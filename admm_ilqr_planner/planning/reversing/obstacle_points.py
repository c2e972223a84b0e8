"""All that a manoeuvre's line has to clear, as points: what stands, and the edges of each leg."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator

import numpy as np
from scipy.ndimage import minimum_filter1d

from ...common.inputs import Obstacle
from ...common.vehicle import Car
from ...road.axle_path import ANY_LEG, ObstaclePoints
from ...road.polyline import Line, stations
from ..detour.inputs import read_points
from ..tick import Tick
from .strips import Strip, nearest_of

_STRAY = 0.03  # car lengths that the line keeps beyond what the check asks, for errors in driving
_SPACING = 0.1  # car widths between two points
_EARLY = 5  # points of a strip over which a narrowing counts, as it does for the check
_MOST = 400  # points along one side of a track


def points_near(strips: list[Strip], tick: Tick, car: Car) -> ObstaclePoints:
    """Return the points within the car's reach of the strips of a manoeuvre."""
    params, course = car.params, np.concatenate([strip.line for strip in strips])
    spacing, reach = _SPACING * params.width, params.length + abs(params.body_offset)
    standing = (one for one in tick.obstacles if math.hypot(one.vx, one.vy) < params.standstill)
    outlines = [_outline(one, spacing) for one in standing if _is_near(one, course, reach)]
    given = read_points(tick.points)[0]
    given = given[(np.abs(given) < 1e12).all(axis=1)] @ [1.0, 1j]
    solid = np.concatenate([given, *outlines]) - course[0]
    solid = solid[np.abs(solid) < np.abs(course - course[0]).max() + reach]
    solid = course[0] + solid[np.unique(np.round(solid / spacing), return_index=True)[1]]
    stray = _STRAY * params.length
    kerb = 0.5 * car.settings.clearance.edge + stray
    groups = [(solid[nearest_of(course, solid)[0] < reach], car.shape.gap + stray, ANY_LEG)]
    for number, strip in enumerate(strips):
        groups += [(edge, kerb, number) for edge in _edges(strip, 2.0 * spacing, reach)]
    points, gaps, legs = zip(*groups, strict=True)
    counts = [len(group) for group in points]
    return ObstaclePoints(np.concatenate(points), np.repeat(gaps, counts), np.repeat(legs, counts))


def _is_near(track: Obstacle, course: Line, reach: float) -> bool:
    size = track.length + track.width
    if not math.isfinite(track.x + track.y + track.yaw + size):
        return False
    return bool(np.abs(course - complex(track.x, track.y)).min() < reach + size)


def _outline(track: Obstacle, spacing: float) -> Line:
    along, across = (
        np.linspace(-0.5, 0.5, min(math.ceil(abs(size) / spacing), _MOST) + 1) * size
        for size in (track.length, track.width)
    )
    halves = np.concatenate([along + 1j * across[0], along[0] + 1j * across])
    return complex(track.x, track.y) + np.append(halves, -halves) * cmath.rect(1.0, track.yaw)


def _edges(strip: Strip, spacing: float, reach: float) -> Iterator[Line]:
    """Yield the points on each edge that the car could reach."""
    if min(strip.left.min(), strip.right.min()) >= reach:
        return
    # The road goes on straight beyond its ends, which the body overhangs.
    ends = strip.line[[0, -1]]
    before, beyond = ends + reach * np.exp(1j * np.angle(ends - strip.line[[1, -2]]))
    corners = np.concatenate([[before], strip.line, [beyond]])
    known = stations(corners)
    at = np.arange(0.0, known[-1], spacing)
    line = np.interp(at, known, corners)
    left = 1j * np.exp(1j * np.angle(np.gradient(line)))
    for side, given in ((1.0, strip.left), (-1.0, strip.right)):
        narrowed = minimum_filter1d(np.minimum(given, 2.0 * reach), _EARLY, mode="nearest")
        widths = np.interp(at, known[1:-1], narrowed)
        edge, widths = (line + side * widths * left)[widths < reach], widths[widths < reach]
        # Inside a bend, a point of one stretch's edge may lie on the road of the next.
        yield edge[nearest_of(line, edge)[0] > widths - 0.5 * spacing]
