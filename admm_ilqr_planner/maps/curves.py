"""Polylines of complex points, x + iy, in plain NumPy: a map loads with nothing compiled."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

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


def area(outline: Line) -> float:
    """Return the area within an outline: positive if that runs anticlockwise."""
    outline = outline - outline[0]
    return 0.5 * float((outline.conj() * np.roll(outline, -1)).imag.sum())


def within(outline: Line, points: Line) -> Flags:
    """Return which points an outline winds round."""
    rays = outline - points[:, None]
    return np.abs(np.angle(np.roll(rays, -1, axis=1) * rays.conj()).sum(axis=1)) > np.pi
