"""Polylines of complex points, x + iy, in plain NumPy: a map loads with nothing compiled."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from ..arrays import Array, Flags

Line = NDArray[np.complex128]


def stations(line: Line) -> Array:
    """Return the distance along a line to each of its points."""
    return np.concatenate([[0.0], np.cumsum(np.abs(np.diff(line)))])


def pairs(points: Line) -> Array:
    """Return points with one more axis, of x and y."""
    return np.stack([points.real, points.imag], axis=-1)


def unit(steps: Line) -> Line:
    """Return the direction of each step."""
    return np.exp(1j * np.angle(steps))


def resampled(line: Line, spacing: float) -> Line:
    """Return evenly spread points of a line, its ends among them, at most `spacing` apart."""
    along = stations(line)
    return np.interp(np.linspace(0.0, along[-1], 2 + int(along[-1] / spacing)), along, line)


def simplified(line: Line) -> Line:
    """Return a line with only a point for each two degrees or so that it turns."""
    line = line[np.diff(line, prepend=np.inf) != 0.0]
    steps = np.diff(line)
    turned = np.cumsum(np.abs(np.angle(steps[1:] * steps[:-1].conj()))) // 0.03
    return np.concatenate([line[:1], line[1:-1][np.diff(turned, prepend=0.0) > 0.0], line[-1:]])


def nearest_on(line: Line, other: Line) -> complex:
    """Return the point of `line` that is nearest to `other`."""
    own, its = resampled(line, 0.1), resampled(other, 0.25)
    return complex(own[cKDTree(pairs(its)).query(pairs(own))[0].argmin()])


def paired(left: Line, right: Line) -> tuple[Line, Line]:
    """Return two bounds that run the same way, with points that lie opposite each other."""
    lengths = stations(left), stations(right)
    shares = np.linspace(0.0, 1.0, 3 + int(2.0 * max(lengths[0][-1], lengths[1][-1])))
    bounds = list(zip(lengths, (left, right), strict=True))
    middle = 0.5 * sum(np.interp(shares * along[-1], along, line) for along, line in bounds)
    found = []
    for along, line in bounds:  # equal shares are askew wherever one bound bends more
        marks = np.linspace(0.0, along[-1], 2 * len(shares))
        dense = np.interp(marks, along, line)
        nearest = cKDTree(pairs(dense)).query(pairs(middle))[1]
        feet = marks[nearest] + ((middle - dense[nearest]) / unit(np.gradient(dense))[nearest]).real
        feet[0], feet[-1] = 0.0, along[-1]
        found.append(np.interp(np.maximum.accumulate(feet), along, line))
    return found[0], found[1]


def area(outline: Line) -> float:
    """Return the area within an outline: positive if that runs anticlockwise."""
    outline = outline - outline[0]
    return 0.5 * float((outline.conj() * np.roll(outline, -1)).imag.sum())


def within(outline: Line, points: Line) -> Flags:
    """Return which points an outline winds round."""
    rays = outline - points[:, None]
    return np.abs(np.angle(np.roll(rays, -1, axis=1) * rays.conj()).sum(axis=1)) > np.pi
